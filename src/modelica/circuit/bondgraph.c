/* The graph is built already simplified. Ports in series share one 1-junction, and the nodes between them, whose
 * 0-junctions would have two bonds, get none. A lone port to ground is bonded straight to its node. */
#include "modelica/circuit/bondgraph.h"

typedef struct {
    Arena *arena;
    const Circuit *circuit;
    BondGraph *graph;
    int32_t *junctions; /* by node: 1 more than its 0-junction */
    bool *is_placed;    /* by port */
} Construction;

static int32_t add_junction(Construction *work, int32_t node)
{
    PUSH(work->arena, work->graph->junctions, (Junction){.node = node});
    return work->graph->junctions.count - 1;
}

static int32_t junction_at(Construction *work, int32_t end)
{
    const int32_t node = circuit_node_at(work->circuit, end);
    if (!work->junctions[node])
        work->junctions[node] = add_junction(work, node) + 1;
    return work->junctions[node] - 1;
}

static void add_bond(Construction *work, Bond bond)
{
    BondGraph *graph = work->graph;
    if (bond.from != NONE)
        PUSH(work->arena, graph->junctions.at[bond.from].bonds, graph->bonds.count);
    if (bond.to != NONE)
        PUSH(work->arena, graph->junctions.at[bond.to].bonds, graph->bonds.count);
    PUSH(work->arena, graph->bonds, bond);
}

/* Power is drawn as leaving a source and the second port of a two-port. */
static bool gives_power(const Circuit *circuit, int32_t index)
{
    const Port *port = &circuit->ports.at[index];
    if (port->partner == NONE)
        return port->kind <= PORT_SF && port->voltage != NONE;
    return port->partner < index && port->kind != PORT_I;
}

/* The one other end at this end's node, or NONE if the node is ground or no mere joint. */
static int32_t in_series_with(const Circuit *circuit, int32_t end)
{
    const int32_t node = circuit_node_at(circuit, end);
    const int32_t first = circuit->first_ends[node], second = circuit->next_ends[first];
    if (node == GROUND_NODE || second == NONE || circuit->next_ends[second] != NONE)
        return NONE;
    return first == end ? second : first;
}

/* The chain's flow enters at `first`. Every island is grounded, so no chain is a ring. */
static void add_chain(Construction *work, int32_t first)
{
    const Circuit *circuit = work->circuit;
    const int32_t junction = add_junction(work, NONE);
    int32_t last = first;
    for (int32_t entry = first; entry != NONE; entry = in_series_with(circuit, last)) {
        last = entry ^ 1;
        work->is_placed[entry / 2] = true;
        add_bond(work, gives_power(circuit, entry / 2) ? (Bond){NONE, junction, last} : (Bond){junction, NONE, entry});
    }
    const int32_t start = circuit_node_at(circuit, first), finish = circuit_node_at(circuit, last);
    if (start != finish && start != GROUND_NODE)
        add_bond(work, (Bond){junction_at(work, first), junction, first});
    if (start != finish && finish != GROUND_NODE)
        add_bond(work, (Bond){junction, junction_at(work, last), last});
}

static void place_port(Construction *work, int32_t index)
{
    const Circuit *circuit = work->circuit;
    const int32_t *nodes = circuit->ports.at[index].nodes;
    const int32_t live = 2 * index + (nodes[0] == GROUND_NODE);
    if ((nodes[0] == GROUND_NODE) != (nodes[1] == GROUND_NODE) && in_series_with(circuit, live) == NONE) {
        const int32_t junction = junction_at(work, live);
        add_bond(work, gives_power(circuit, index) ? (Bond){NONE, junction, live} : (Bond){junction, NONE, live});
        work->is_placed[index] = true;
        return;
    }
    int32_t first = 2 * index + gives_power(circuit, index);
    while (in_series_with(circuit, first) != NONE)
        first = in_series_with(circuit, first) ^ 1;
    add_chain(work, first);
}

static void require_ports(Instancer *in, const Circuit *circuit)
{
    for (int32_t i = 0; i < circuit->pins.count; i++) {
        const Object *owner = circuit->pins.at[i].object->member->scope->object;
        if (circuit->pins.at[i].role == PIN_OPAQUE)
            fault(in, owner->blame,
                  "'%s' has no bond graph, since it extends neither the library's OnePort nor TwoPort",
                  object_name(in, owner));
    }
    if (!circuit->ports.count)
        fault(in, in->top->blame, "this model has no bond graph, since it has none of the built-in electrical parts");
}

const BondGraph *bondgraph_of(Instancer *in, const Circuit *circuit)
{
    require_ports(in, circuit);
    Construction work = {temporary(in), circuit, TEMPORARY(in, BondGraph, 1),
                         TEMPORARY(in, int32_t, circuit->node_count), TEMPORARY(in, bool, circuit->ports.count)};
    work.graph->circuit = circuit;
    /* A chain that holds a source takes its direction from it. */
    for (int pass = 0; pass < 2; pass++)
        for (int32_t i = 0; i < circuit->ports.count; i++)
            if (!work.is_placed[i] && (pass || gives_power(circuit, i)))
                place_port(&work, i);
    return work.graph;
}

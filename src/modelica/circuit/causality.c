/* Sequential causality assignment: sources, then storages, then the rest, each choice being followed by all that it
 * forces. The ports that give their voltage must form a spanning tree of the circuit. So a port that would close a loop
 * of them is forced to take effort, and one that is the last path to some node is forced to give it. Passing strokes
 * from junction to junction would miss both where the junctions themselves form a loop.
 *
 * Each free choice costs one pass over the circuit. */
#include "base/partition.h"
#include "modelica/circuit/bondgraph.h"

enum { MOST_RETRIES = 32 };

typedef struct {
    const Circuit *circuit;
    Causality *result;
    bool *is_decided;  /* by port */
    Partition *joined; /* nodes, by the ports that give effort */
    uint64_t *marks;   /* by node */
    bool *is_bridge;   /* by port */
} Assignment;

static bool closes_loop(Assignment *work, int32_t index)
{
    const int32_t *nodes = work->circuit->ports.at[index].nodes;
    return partition_find(work->joined, nodes[0]) == partition_find(work->joined, nodes[1]);
}

/* The finalizer of SplitMix64 (Steele, Lea and Flood 2014). */
static uint64_t mark_of(int32_t index)
{
    uint64_t bits = ((uint64_t)index + 1) * 0x9E3779B97F4A7C15U;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBU;
    return bits ^ bits >> 31;
}

/* Each port outside a spanning tree marks both its nodes. Below a bridge, all marks cancel (Pritchard and Thurimella
 * 2011). */
static void find_bridges(Assignment *work)
{
    const Circuit *circuit = work->circuit;
    Tree *tree = &work->result->tree;
    tree_span(tree, circuit, work->result->takes_effort);
    memset(work->marks, 0, (size_t)circuit->node_count * sizeof *work->marks);
    for (int32_t i = 0; i < circuit->ports.count; i++) {
        const int32_t *nodes = circuit->ports.at[i].nodes;
        work->is_bridge[i] = false;
        if (work->result->takes_effort[i] || tree->arrivals[nodes[0]] == 2 * i || tree->arrivals[nodes[1]] == 2 * i + 1)
            continue;
        work->marks[nodes[0]] ^= mark_of(i);
        work->marks[nodes[1]] ^= mark_of(i);
    }
    for (int32_t i = tree->count - 1; i > 0; i--) {
        const int32_t node = tree->order[i], end = tree->arrivals[node];
        work->is_bridge[end / 2] = !work->marks[node];
        work->marks[circuit_node_at(circuit, end ^ 1)] ^= work->marks[node];
    }
}

static void decide(Assignment *work, int32_t index, bool takes_effort)
{
    const int32_t *nodes = work->circuit->ports.at[index].nodes;
    const bool is_forced = closes_loop(work, index) || work->is_bridge[index];
    takes_effort = is_forced ? !work->is_bridge[index] : takes_effort;
    work->is_decided[index] = true;
    work->result->takes_effort[index] = takes_effort;
    if (!takes_effort)
        partition_join(work->joined, nodes[0], nodes[1]);
    else if (!is_forced)
        find_bridges(work);
}

/* A transformer passes effort through; a gyrator turns it into flow. */
static bool partner_takes_effort(const Assignment *work, int32_t index)
{
    return work->result->takes_effort[index] == (work->circuit->ports.at[index].kind == PORT_GY);
}

static void settle_two_ports(Assignment *work)
{
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (int32_t i = 0; i < work->circuit->ports.count; i++) {
            const Port *port = &work->circuit->ports.at[i];
            if (port->kind < PORT_TF || work->is_decided[i])
                continue;
            if (work->is_decided[port->partner] || closes_loop(work, i) || work->is_bridge[i]) {
                decide(work, i, partner_takes_effort(work, port->partner));
                has_changed = true;
            }
        }
    }
}

static void choose(Assignment *work, int32_t index)
{
    const PortKind kind = work->circuit->ports.at[index].kind;
    const bool is_free = !closes_loop(work, index) && !work->is_bridge[index];
    const bool prefers_effort = kind == PORT_SF || kind == PORT_I;
    decide(work, index, prefers_effort);
    if (kind >= PORT_R && is_free)
        work->result->causes[index] = CAUSE_LOOP;
    else if (kind < PORT_R && work->result->takes_effort[index] != prefers_effort)
        work->result->causes[index] = kind <= PORT_SF ? CAUSE_CONFLICT : CAUSE_DERIVATIVE;
    if (is_free)
        settle_two_ports(work);
}

/* `presets` is by port: whether it takes effort before anything else is decided, or NONE. */
static const Causality *assign(Instancer *in, const Circuit *circuit, const int32_t *presets)
{
    const int32_t count = circuit->ports.count;
    Causality *result = TEMPORARY(in, Causality, 1);
    *result = (Causality){TEMPORARY(in, bool, count), TEMPORARY(in, Cause, count), tree_new(temporary(in), circuit)};
    Assignment work = {.circuit = circuit,
                       .result = result,
                       .is_decided = TEMPORARY(in, bool, count),
                       .joined = partition_new(temporary(in)),
                       .marks = TEMPORARY(in, uint64_t, circuit->node_count),
                       .is_bridge = TEMPORARY(in, bool, count)};
    find_bridges(&work);
    for (int32_t i = 0; i < count; i++)
        if (presets[i] != NONE)
            decide(&work, i, presets[i]);
    settle_two_ports(&work);
    for (PortKind kind = PORT_SE; kind < PORT_KINDS; kind++)
        for (int32_t i = 0; i < count; i++)
            if (circuit->ports.at[i].kind == kind && !work.is_decided[i])
                choose(&work, i);
    for (int32_t i = 0; i < count; i++) {
        const Port *port = &circuit->ports.at[i];
        if (port->kind >= PORT_TF && result->takes_effort[port->partner] != partner_takes_effort(&work, i))
            result->causes[i] = CAUSE_CONFLICT;
    }
    tree_span(&result->tree, circuit, result->takes_effort);
    return result;
}

/* One conflict outweighs all storages in derivative causality. */
static int64_t blemishes(const Circuit *circuit, const Causality *causality)
{
    int64_t total = 0;
    for (int32_t i = 0; i < circuit->ports.count; i++)
        total +=
            causality->causes[i] == CAUSE_CONFLICT ? circuit->ports.count : causality->causes[i] == CAUSE_DERIVATIVE;
    return total;
}

/* A choice may force both ports of a two-port at once, against each other. Such a one is tried both ways first. */
const Causality *causality_of(Instancer *in, const Circuit *circuit)
{
    int32_t *presets = TEMPORARY(in, int32_t, circuit->ports.count);
    for (int32_t i = 0; i < circuit->ports.count; i++)
        presets[i] = NONE;
    const Causality *best = assign(in, circuit, presets);
    for (int32_t i = 0, retries = 0; i < circuit->ports.count && retries < MOST_RETRIES; i++) {
        if (circuit->ports.at[i].kind < PORT_TF || best->causes[i] != CAUSE_CONFLICT)
            continue;
        int32_t kept = NONE;
        for (presets[i] = 0; presets[i] < 2; presets[i]++, retries++) {
            const Causality *trial = assign(in, circuit, presets);
            if (blemishes(circuit, trial) < blemishes(circuit, best)) {
                best = trial;
                kept = presets[i];
            }
        }
        presets[i] = kept;
    }
    return best;
}

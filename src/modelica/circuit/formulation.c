/* The equations of a bond graph. Junctions relate the voltages and currents of ports, and elements keep their own laws,
 * but for the storages, whose states become charges and fluxes. Potentials play no part, and are worked out last. */
#include "modelica/circuit/bondgraph.h"

/* der(state) = rate, and the state is a sum of parameters times variables. */
typedef struct {
    const char *class_name, *state, *rate;
    struct {
        const char *parameter, *variable;
    } terms[2];
} Storage;

static const Storage STORAGES[] = {{"Capacitor", "q", "i", {{"C", "v"}}},
                                   {"Inductor", "phi", "v", {{"L", "i"}}},
                                   {"Transformer", "phi1", "v1", {{"L1", "i1"}, {"M", "i2"}}},
                                   {"Transformer", "phi2", "v2", {{"L2", "i2"}, {"M", "i1"}}}};
enum { STORAGE_COUNT = sizeof STORAGES / sizeof *STORAGES };

bool bondgraph_replaces(const Instancer *in, const Scope *scope)
{
    bool is_storage = false;
    for (int i = 0; is_in_library(in, scope->definition->position) && i < STORAGE_COUNT; i++) {
        if (strcmp(scope->definition->name, STORAGES[i].class_name) != 0)
            continue;
        /* A class that extends it may have a charge of its own. */
        if (object_find(scope->object, STORAGES[i].state))
            return false;
        is_storage = true;
    }
    return is_storage;
}

static Scalar value_in(Instancer *in, const Object *object, const char *name)
{
    return place_value(in, (Place){object_find(object, name), 0});
}

/* The state takes over the start value of the variable that it replaces. */
static void add_storage(Instancer *in, const Object *object, const Storage *storage)
{
    Model *model = in->flat.model;
    const char *name = arena_format(temporary(in), "%s%s", object->prefix, storage->state);
    const int32_t state = model_declare(model, name, VARIABLE_CONTINUOUS, 0, NULL, object->blame);
    builder_reset(in->flat.builder);
    Scalar stored = scalar_literal(0);
    Figure start = figure_of(0);
    for (int i = 0; i < 2 && storage->terms[i].parameter; i++) {
        const Scalar factor = value_in(in, object, storage->terms[i].parameter);
        const Scalar variable = value_in(in, object, storage->terms[i].variable);
        const Figure level = model_get(model, QUANTITY_START, variable.index);
        start = ledger_op(model->ledger, OP_ADD, start, ledger_op(model->ledger, OP_MUL, scalar_figure(factor), level));
        stored = scalar_binary(in, OP_ADD, stored, scalar_binary(in, OP_MUL, factor, variable));
    }
    model_set(model, QUANTITY_START, state, start);
    Variable *replaced = &model->variables.at[value_in(in, object, storage->terms[0].variable).index];
    model->variables.at[state].has_start = replaced->has_start;
    model->variables.at[state].fixed = replaced->fixed;
    replaced->fixed = replaced->has_start = false;
    usage_of(in, state)->uses |= USE_DERIVED;
    add_equation(in, stored, scalar_variable(state), object->blame);
    const Scalar derivative = scalar_unary(in, OP_DER, scalar_variable(state));
    add_equation(in, derivative, value_in(in, object, storage->rate), object->blame);
}

static void add_storages(Instancer *in, const Object *object)
{
    for (const Scope *scope = object->scopes; scope; scope = scope->next)
        for (int i = 0; i < STORAGE_COUNT && bondgraph_replaces(in, scope); i++)
            if (strcmp(scope->definition->name, STORAGES[i].class_name) == 0)
                add_storage(in, object, &STORAGES[i]);
}

/* `inner` is the effort of a bond between two junctions; its flow is the next variable. */
static Scalar bond_value(Instancer *in, const Circuit *circuit, const Bond *bond, int32_t inner, bool is_flow)
{
    if (inner != NONE)
        return scalar_variable(inner + is_flow);
    const Port *port = &circuit->ports.at[bond->end / 2];
    const int32_t variable = is_flow ? circuit->pins.at[port->pins[0]].current : port->voltage;
    const Scalar value = variable == NONE ? scalar_literal(0) : scalar_variable(variable);
    const bool is_reversed = (bond->end % 2 == 1) != (is_flow && bond->from == NONE);
    return is_reversed ? scalar_unary(in, OP_NEG, value) : value;
}

/* At a 0-junction the efforts are equal and the flows sum to 0; at a 1-junction it is the other way about. */
static void add_junction(Instancer *in, const BondGraph *graph, int32_t index, const int32_t *inners)
{
    const Junction *junction = &graph->junctions.at[index];
    const bool shares_flow = junction->node == NONE;
    builder_reset(in->flat.builder);
    Scalar common = {0}, sum = scalar_literal(0);
    for (int32_t i = 0; i < junction->bonds.count; i++) {
        const Bond *bond = &graph->bonds.at[junction->bonds.at[i]];
        const int32_t inner = inners[junction->bonds.at[i]];
        in->at = graph->circuit->ports.at[bond->end / 2].object->blame;
        const Scalar shared = bond_value(in, graph->circuit, bond, inner, shares_flow);
        if (i)
            add_equation(in, shared, common, in->at);
        else
            common = shared;
        const Scalar term = bond_value(in, graph->circuit, bond, inner, !shares_flow);
        sum = scalar_binary(in, bond->to == index ? OP_ADD : OP_SUB, sum, term);
    }
    add_equation(in, sum, scalar_literal(0), in->at);
}

static void add_junctions(Instancer *in, const BondGraph *graph)
{
    int32_t *inners = TEMPORARY(in, int32_t, graph->bonds.count);
    for (int32_t i = 0; i < graph->bonds.count; i++) {
        const Bond *bond = &graph->bonds.at[i];
        in->at = graph->circuit->ports.at[bond->end / 2].object->blame;
        inners[i] = bond->from == NONE || bond->to == NONE ? NONE : hidden_variable(in, "effort", VARIABLE_CONTINUOUS);
        if (inners[i] != NONE)
            hidden_variable(in, "flow", VARIABLE_CONTINUOUS);
    }
    for (int32_t i = 0; i < graph->junctions.count; i++)
        add_junction(in, graph, i, inners);
}

static void give_potential(Instancer *in, const Circuit *circuit, const Tree *tree, const Pin *pin)
{
    const int32_t end = tree->arrivals[circuit->nets.at[pin->net].node];
    const Pin *giver = end == NONE ? NULL : &circuit->pins.at[circuit->ports.at[end / 2].pins[end % 2]];
    builder_reset(in->flat.builder);
    add_equation(in, scalar_variable(pin->potential), giver ? scalar_variable(giver->potential) : scalar_literal(0),
                 pin->object->blame);
}

/* One pin of each port is given its node's potential, and the port's own v = p.v - n.v gives the other. Along a tree
 * from ground, that other pin gives its node's. */
static void add_potentials(Instancer *in, const Circuit *circuit)
{
    Tree tree = tree_new(temporary(in), circuit);
    tree_span(&tree, circuit, NULL);
    for (int32_t i = 0; i < circuit->ports.count; i++) {
        const Port *port = &circuit->ports.at[i];
        give_potential(in, circuit, &tree, &circuit->pins.at[port->pins[tree.arrivals[port->nodes[1]] != 2 * i + 1]]);
    }
    for (int32_t i = 0; i < circuit->pins.count; i++)
        if (circuit->pins.at[i].role == PIN_PROBE)
            give_potential(in, circuit, &tree, &circuit->pins.at[i]);
}

void bondgraph_formulate(Instancer *in, const BondGraph *graph)
{
    const Circuit *circuit = graph->circuit;
    for (int32_t i = 0; i < in->objects.count; i++)
        add_storages(in, in->objects.at[i]);
    add_junctions(in, graph);
    add_potentials(in, circuit);
    /* The sum of currents at a Ground stays, since it gives the Ground's own. */
    for (int32_t i = 0; i < circuit->nets.count; i++)
        if (!circuit->nets.at[i].has_ground)
            connections_drop_sum(in, circuit->pins.at[circuit->nets.at[i].first_pin].current);
}

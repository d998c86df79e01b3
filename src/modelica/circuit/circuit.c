#include "modelica/circuit/circuit.h"

#include "base/partition.h"

/* What the library's classes are in a bond graph. The first that a component extends decides. */
static const struct {
    const char *name;
    int ports;
    PortKind kinds[2];
} CLASSES[] = {
    {"Capacitor", 1, {PORT_C}},
    {"Inductor", 1, {PORT_I}},
    {"SaturatingInductor", 1, {PORT_I}},
    {"ConstantVoltage", 1, {PORT_SE}},
    {"SignalVoltage", 1, {PORT_SE}},
    {"TimedVoltage", 1, {PORT_SE}},
    {"CurrentSensor", 1, {PORT_SE}},
    {"ConstantCurrent", 1, {PORT_SF}},
    {"SignalCurrent", 1, {PORT_SF}},
    {"TimedCurrent", 1, {PORT_SF}},
    {"OnePort", 1, {PORT_R}},
    {"Transformer", 2, {PORT_I, PORT_I}},
    {"IdealTransformer", 2, {PORT_TF, PORT_TF}},
    {"Gyrator", 2, {PORT_GY, PORT_GY}},
    {"VCV", 2, {PORT_SF, PORT_SE}},
    {"VCC", 2, {PORT_SF, PORT_SF}},
    {"CCV", 2, {PORT_SE, PORT_SE}},
    {"CCC", 2, {PORT_SE, PORT_SF}},
    {"TwoPort", 2, {PORT_R, PORT_R}},
};

typedef struct {
    const char *positive, *negative, *voltage, *current;
} PortNames;

typedef struct {
    Instancer *in;
    Circuit *circuit;
    int32_t *pins; /* by potential: 1 more than its pin */
    int32_t *nets; /* by the least of connected potentials: 1 more than their net */
} Survey;

bool circuit_is_pin(const Instancer *in, const Object *object)
{
    return object_library_base(in, object, "Pin");
}

static int32_t variable_in(const Object *object, const char *name)
{
    const Member *member = object_find(object, name);
    return member ? member->variable : NONE;
}

static PinRole role_of(Instancer *in, const Object *owner, int32_t current)
{
    if (object_library_base(in, owner, "Ground"))
        return PIN_GROUND;
    const bool is_sensor =
        object_library_base(in, owner, "VoltageSensor") || object_library_base(in, owner, "PotentialSensor");
    return is_sensor || owner == in->top || (usage_of(in, current)->uses & USE_WIRED) ? PIN_PROBE : PIN_OPAQUE;
}

static void add_pin(Survey *survey, const Object *object)
{
    Instancer *in = survey->in;
    Circuit *circuit = survey->circuit;
    Pin pin = {.object = object, .potential = variable_in(object, "v"), .current = variable_in(object, "i")};
    if (pin.potential == NONE || pin.current == NONE)
        return;
    pin.role = role_of(in, object->member->scope->object, pin.current);
    int32_t *net = &survey->nets[connections_node(in, pin.potential)];
    if (!*net) {
        PUSH(in->flat.scratch, circuit->nets, (Net){.first_pin = circuit->pins.count});
        *net = circuit->nets.count;
    }
    pin.net = *net - 1;
    circuit->nets.at[pin.net].has_ground |= pin.role == PIN_GROUND;
    PUSH(in->flat.scratch, circuit->pins, pin);
    survey->pins[pin.potential] = circuit->pins.count;
}

/* NONE unless the component's own equations speak for the pin. */
static int32_t find_port_pin(const Survey *survey, const Object *object, const char *name)
{
    const int32_t potential = variable_in(object_find(object, name)->objects, "v");
    const int32_t pin = potential == NONE ? NONE : survey->pins[potential] - 1;
    return pin != NONE && survey->circuit->pins.at[pin].role == PIN_OPAQUE ? pin : NONE;
}

/* A user's own element stores energy if it takes the derivative of its voltage or its current. */
static PortKind kind_by_use(Instancer *in, const Object *object, const PortNames *names)
{
    const int32_t voltage = variable_in(object, names->voltage), current = variable_in(object, names->current);
    if (usage_of(in, voltage)->uses & USE_DERIVED)
        return PORT_C;
    return usage_of(in, current)->uses & USE_DERIVED ? PORT_I : PORT_R;
}

static void add_ports(Survey *survey, const Object *object, int count, const PortKind *kinds)
{
    static const PortNames NAMES[] = {{"p", "n", "v", "i"}, {"p1", "n1", "v1", "i1"}, {"p2", "n2", "v2", "i2"}};
    Circuit *circuit = survey->circuit;
    Port ports[2];
    for (int i = 0; i < count; i++) {
        const PortNames *names = &NAMES[count - 1 + i];
        ports[i] = (Port){
            .kind = kinds[i],
            .object = object,
            .pins = {find_port_pin(survey, object, names->positive), find_port_pin(survey, object, names->negative)},
            .voltage = variable_in(object, names->voltage),
            .partner = count == 2 ? circuit->ports.count + 1 - i : NONE};
        if (ports[i].pins[0] == NONE || ports[i].pins[1] == NONE)
            return;
        if (kinds[i] == PORT_R)
            ports[i].kind = kind_by_use(survey->in, object, names);
    }
    for (int i = 0; i < count; i++) {
        circuit->pins.at[ports[i].pins[0]].role = circuit->pins.at[ports[i].pins[1]].role = PIN_PORT;
        PUSH(survey->in->flat.scratch, circuit->ports, ports[i]);
    }
}

static void add_element(Survey *survey, const Object *object)
{
    if (!object_find(object, "p") && !object_find(object, "p1"))
        return;
    for (size_t i = 0; i < sizeof CLASSES / sizeof *CLASSES; i++) {
        if (object_library_base(survey->in, object, CLASSES[i].name)) {
            add_ports(survey, object, CLASSES[i].ports, CLASSES[i].kinds);
            return;
        }
    }
}

/* An island is what ports join; a transformer has one on each side. Where nothing can tie an island's potentials down,
 * the negative pin of its first source, or else of its first port, is taken as ground. */
static void choose_references(Instancer *in, Circuit *circuit)
{
    Partition *islands = partition_new(temporary(in));
    for (int32_t i = 0; i < circuit->ports.count; i++) {
        const int32_t *pins = circuit->ports.at[i].pins;
        partition_join(islands, circuit->pins.at[pins[0]].net, circuit->pins.at[pins[1]].net);
    }
    bool *is_tied = TEMPORARY(in, bool, circuit->nets.count);
    for (int32_t i = 0; i < circuit->pins.count; i++) {
        const Pin *pin = &circuit->pins.at[i];
        is_tied[partition_find(islands, pin->net)] |= pin->role == PIN_GROUND || pin->role == PIN_OPAQUE;
    }
    for (int pass = 0; pass < 2; pass++) {
        for (int32_t i = 0; i < circuit->ports.count; i++) {
            const int32_t net = circuit->pins.at[circuit->ports.at[i].pins[1]].net;
            bool *tied = &is_tied[partition_find(islands, net)];
            if (!*tied && (pass || circuit->ports.at[i].kind <= PORT_SF))
                *tied = circuit->nets.at[net].is_reference = true;
        }
    }
}

static void number_nodes(Arena *arena, Circuit *circuit)
{
    circuit->node_count = 1;
    for (int32_t i = 0; i < circuit->nets.count; i++) {
        Net *net = &circuit->nets.at[i];
        net->node = net->has_ground || net->is_reference ? GROUND_NODE : circuit->node_count++;
    }
    circuit->first_ends = NEW(arena, int32_t, circuit->node_count);
    circuit->next_ends = NEW(arena, int32_t, 2 * circuit->ports.count);
    for (int32_t node = 0; node < circuit->node_count; node++)
        circuit->first_ends[node] = NONE;
    for (int32_t end = 2 * circuit->ports.count - 1; end >= 0; end--) {
        Port *port = &circuit->ports.at[end / 2];
        const int32_t node = port->nodes[end % 2] = circuit->nets.at[circuit->pins.at[port->pins[end % 2]].net].node;
        circuit->next_ends[end] = circuit->first_ends[node];
        circuit->first_ends[node] = end;
    }
}

const Circuit *circuit_of(Instancer *in)
{
    const int32_t variable_count = in->flat.model->variables.count;
    Survey survey = {in, NEW(in->flat.scratch, Circuit, 1), TEMPORARY(in, int32_t, variable_count),
                     TEMPORARY(in, int32_t, variable_count)};
    for (int32_t i = 1; i < in->objects.count; i++)
        if (circuit_is_pin(in, in->objects.at[i]))
            add_pin(&survey, in->objects.at[i]);
    for (int32_t i = 1; i < in->objects.count; i++)
        add_element(&survey, in->objects.at[i]);
    choose_references(in, survey.circuit);
    number_nodes(in->flat.scratch, survey.circuit);
    return survey.circuit;
}

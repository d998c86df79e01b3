/* Connected potentials are equal, and connected flows sum to 0. A flow has two ends, numbered 2v and 2v + 1: as its
 * component's neighbours see it, and as the component's own parts do. */
#include "base/partition.h"
#include "modelica/circuit/circuit.h"

typedef struct {
    int32_t end;
    Position position;
} End;

struct Connections {
    Partition *potentials, *flows;
    VECTOR(End) ends; /* each connected one, at least once */
    Indices dropped;
};

/* One side of a connection. */
typedef struct {
    Place place;
    bool is_own; /* a connector of the class that makes the connection */
} Side;

Connections *connections_new(Instancer *in)
{
    Connections *connections = NEW(in->flat.scratch, Connections, 1);
    connections->potentials = partition_new(in->flat.scratch);
    connections->flows = partition_new(in->flat.scratch);
    return connections;
}

static int32_t add_end(Instancer *in, Side side)
{
    const int32_t variable = member_variable(in, side.place.member) + side.place.offset;
    usage_of(in, variable)->uses |= side.is_own ? USE_WIRED : USE_CONNECTED;
    PUSH(in->flat.scratch, in->connections->ends, (End){2 * variable + side.is_own, user_position(in, in->at)});
    return 2 * variable + side.is_own;
}

/* An output seen from outside, or an input seen from inside. */
static bool is_signal_source(Side side)
{
    const Member *holder = side.place.member->scope->object->member;
    return !(holder && member_is_expandable(holder)) &&
           side.place.member->prefixes & (side.is_own ? PREFIX_INPUT : PREFIX_OUTPUT) &&
           !(side.place.member->prefixes & PREFIX_PROTECTED);
}

static void join_scalars(Instancer *in, Side a, Side b)
{
    const Member *left = a.place.member, *right = b.place.member;
    if (left->is_overdetermined || right->is_overdetermined)
        fault_outside(in, in->at, "connecting an overdetermined type that is not a record");
    const char *clash = NULL;
    if (left->type.kind != right->type.kind)
        clash = "they differ in type";
    else if ((left->prefixes ^ right->prefixes) & PREFIX_FLOW)
        clash = "only one is a flow";
    else if (left->is_stored != right->is_stored)
        clash = "only one is a parameter";
    else if (is_signal_source(a) && is_signal_source(b))
        clash = "both give a signal";
    if (clash)
        fault(in, in->at, "cannot connect '%s' and '%s': %s", place_name(in, a.place), place_name(in, b.place), clash);
    const Scalar x = place_value(in, a.place), y = place_value(in, b.place);
    if (left->is_stored) {
        if (!scalar_is_true(scalar_compare(in, OP_EQ, x, y, false)))
            fault(in, in->at, "'%s' and '%s' are connected, but not equal", place_name(in, a.place),
                  place_name(in, b.place));
    } else if (left->prefixes & PREFIX_FLOW) {
        const int32_t end = add_end(in, a);
        partition_join(in->connections->flows, end, add_end(in, b));
    } else if (partition_join(in->connections->potentials, x.index, y.index)) {
        /* Between pins, a bond graph gives the potentials. */
        if (!in->choices->by_bondgraph || !circuit_is_pin(in, left->scope->object))
            add_equation(in, x, y, in->at);
    }
}

static int32_t component_count(const Object *object)
{
    int32_t count = 0;
    for (int32_t i = 0; i < object->members.count; i++)
        count += !member_is_class(object->members.at[i]) && !object->members.at[i]->is_absent;
    return count;
}

static void join(Instancer *in, Side a, Side b)
{
    if (a.place.member->type.kind != TYPE_RECORD || b.place.member->type.kind != TYPE_RECORD) {
        join_scalars(in, a, b);
        return;
    }
    const Object *left = member_object(in, a.place.member, a.place.offset);
    const Object *right = member_object(in, b.place.member, b.place.offset);
    if (object_is_overdetermined(left) && !graph_keeps(in, left, right))
        return;
    if ((a.place.member->prefixes & PREFIX_FLOW) && type_has_operators(in, a.place.member->type))
        overload_require_sum(in, a.place.member->type);
    for (int32_t i = 0; i < left->members.count; i++) {
        Member *own = left->members.at[i], *other = object_find(right, member_word(own));
        if (member_is_class(own) || own->is_absent)
            continue;
        if (!other || member_is_class(other) || other->is_absent || other->rank != own->rank ||
            other->count != own->count || component_count(left) != component_count(right))
            fault(in, in->at, "cannot connect '%s' and '%s': a %s and a %s do not hold the same variables",
                  place_name(in, a.place), place_name(in, b.place), left->definition->name, right->definition->name);
        for (int32_t k = 0; k < own->count; k++)
            join(in, (Side){{own, k}, a.is_own}, (Side){{other, k}, b.is_own});
    }
}

static bool is_connectable(const Member *member)
{
    const Member *holder = member->scope->object->member;
    return member->is_connector || (holder && member_is_expandable(holder));
}

static Selection select_connectors(Instancer *in, const Term *path)
{
    const Selection selection = path_select(in, path);
    if (selection.choice.kind != SCALAR_UNSET)
        fault(in, path->position, "the subscripts of a connection must be known before the run");
    if (!selection.is_absent && selection.count && !is_connectable(selection_at(&selection, 0).member))
        fault(in, path->position, "'%s' is not a pin or another connector",
              place_name(in, selection_at(&selection, 0)));
    return selection;
}

/* It says nothing. In a circuit of the built-in library, where no loop over phases would come to it, it is a slip. */
static void note_self_connection(Instancer *in, Place place)
{
    if (place.member->type.kind == TYPE_RECORD && !in->frame.iterators &&
        circuit_is_pin(in, member_object(in, place.member, place.offset)))
        fault(in, in->at, "'%s' is connected to itself", place_name(in, place));
}

void connections_add(Instancer *in, const Term *call)
{
    if (call->operands.count != 3)
        fault(in, call->position, "connect() takes two connectors");
    if (in->buses.count && expandable_skips(in, call))
        return;
    const Selection a = select_connectors(in, call->operands.at[1]), b = select_connectors(in, call->operands.at[2]);
    if (a.is_absent || b.is_absent)
        return;
    in->at = call->position;
    tensor_require_shape(in, &(Tensor){.rank = b.rank, .sizes = b.sizes}, a.rank, a.sizes, "the second connector");
    for (int32_t i = 0; i < a.count; i++) {
        const Place left = selection_at(&a, i), right = selection_at(&b, i);
        if (left.member == right.member && left.offset == right.offset)
            note_self_connection(in, left);
        else
            join(in, (Side){left, a.starts_at_connector}, (Side){right, b.starts_at_connector});
    }
}

int32_t connections_node(Instancer *in, int32_t potential)
{
    return partition_find(in->connections->potentials, potential);
}

void connections_drop_sum(Instancer *in, int32_t flow)
{
    PUSH(in->flat.scratch, in->connections->dropped, 2 * flow);
}

bool connections_is_open(Instancer *in, int32_t flow)
{
    return !(usage_of(in, flow)->uses & USE_CONNECTED);
}

static bool is_in_connector(const Member *member)
{
    while (member && !member->is_connector)
        member = member->scope->object->member;
    return member;
}

/* A flow that nothing outside its component is connected to is a sum by itself. */
static void add_open_ends(Instancer *in)
{
    for (int32_t i = 0; i < in->objects.count; i++) {
        const Object *object = in->objects.at[i];
        for (int32_t k = 0; k < object->members.count; k++) {
            Member *member = object->members.at[k];
            const bool is_flow =
                (member->prefixes & PREFIX_FLOW) && member->variable != NONE && is_in_connector(member);
            in->at = object->blame;
            for (int32_t offset = 0; is_flow && offset < member->count; offset++)
                if (connections_is_open(in, member->variable + offset))
                    add_end(in, (Side){{member, offset}, false});
        }
    }
}

void connections_finish(Instancer *in)
{
    Connections *connections = in->connections;
    add_open_ends(in);
    if (!connections->ends.count)
        return;
    /* Each set is a list through `next`, from its least end. Every entry is 1 more than the end that it names. */
    const int32_t end_count = 2 * in->flat.model->variables.count;
    int32_t *heads = TEMPORARY(in, int32_t, end_count), *next = TEMPORARY(in, int32_t, end_count);
    bool *is_listed = TEMPORARY(in, bool, end_count);
    for (int32_t i = connections->ends.count - 1; i >= 0; i--) {
        const int32_t end = connections->ends.at[i].end, set = partition_find(connections->flows, end);
        if (!is_listed[end]) {
            next[end] = heads[set];
            heads[set] = end + 1;
        }
        is_listed[end] = true;
    }
    for (int32_t i = 0; i < connections->dropped.count; i++)
        heads[partition_find(connections->flows, connections->dropped.at[i])] = 0;
    for (int32_t i = 0; i < connections->ends.count; i++) {
        int32_t *head = &heads[partition_find(connections->flows, connections->ends.at[i].end)];
        if (!*head)
            continue;
        builder_reset(in->flat.builder);
        Scalar sum = scalar_literal(0);
        for (int32_t end = *head - 1; end != NONE; end = next[end] - 1)
            sum = scalar_binary(in, end % 2 ? OP_SUB : OP_ADD, sum, scalar_variable(end / 2));
        add_equation(in, sum, scalar_literal(0), connections->ends.at[i].position);
        *head = 0;
    }
}

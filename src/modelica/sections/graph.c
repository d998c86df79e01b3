/* Overdetermined records, such as the reference angle of a quasi-static circuit. Components pass one on from pin to
 * pin, so equating it around a loop of connections would say the same thing twice. The branches that components declare
 * and the connections form a graph; a connection that closes a loop in it, or joins two roots, gives only the residue
 * of the record's equalityConstraint(). */
#include "base/partition.h"
#include "modelica/sections/sections.h"

/* All roots are joined to this node. */
enum { ORIGIN = 0 };

typedef struct {
    int32_t node;
    double priority;
} Candidate;

struct ConnectionGraph {
    Map nodes; /* from an object to its number */
    VECTOR(const Object *) objects;
    Partition *trees; /* by the branches, the roots and the connections that have been kept */
    Partition *sets;  /* by the connections that have been read */
    Partition *parts; /* by all edges */
    Map roots;
    VECTOR(Candidate) candidates;
};

const char *graph_operator(Instancer *in, const Term *call)
{
    const Term *path = call->operands.at[0];
    if (path->operands.count != 2 || strcmp(path->operands.at[0]->text, "Connections") != 0 ||
        scope_find(in, in->frame.scope, path))
        return NULL;
    return path->operands.at[1]->text;
}

bool object_is_overdetermined(const Object *object)
{
    const Member *constraint = object_find(object, "equalityConstraint");
    return constraint && member_is_class(constraint) && object->definition->kind == CLASS_RECORD;
}

static int32_t node_of(Instancer *in, const Object *object)
{
    ConnectionGraph *graph = in->graph;
    const uintptr_t key = (uintptr_t)object;
    int32_t *node = map_slot(&graph->nodes, in->flat.scratch, &key, sizeof key);
    if (*node == NONE) {
        PUSH(in->flat.scratch, graph->objects, object);
        *node = graph->objects.count;
    }
    return *node;
}

static int32_t node_named(Instancer *in, const Term *call, int32_t place)
{
    const Term *term = place + 1 < call->operands.count ? call->operands.at[place + 1] : call;
    const Selection named = path_select(in, term);
    if (!named.is_absent && named.count && selection_at(&named, 0).member->is_overdetermined)
        fault_outside(in, term->position, "connecting an overdetermined type that is not a record");
    const bool is_record = !named.is_absent && !named.rank && !named.places && named.type.kind == TYPE_RECORD;
    const Object *object = is_record ? member_object(in, named.one.member, named.one.offset) : NULL;
    if (!object || !object_is_overdetermined(object))
        fault(in, term->position, "a record with an equalityConstraint() is needed here");
    return node_of(in, object);
}

static void add_edges(Instancer *in, Place a, Place b)
{
    if (a.member->type.kind != TYPE_RECORD || b.member->type.kind != TYPE_RECORD)
        return;
    const Object *left = member_object(in, a.member, a.offset), *right = member_object(in, b.member, b.offset);
    if (object_is_overdetermined(left)) {
        const int32_t node = node_of(in, left);
        partition_join(in->graph->parts, node, node_of(in, right));
        return;
    }
    for (int32_t i = 0; i < left->members.count; i++) {
        Member *own = left->members.at[i], *other = object_find(right, member_word(own));
        for (int32_t k = 0; other && own->count == other->count && k < own->count; k++)
            add_edges(in, (Place){own, k}, (Place){other, k});
    }
}

static void make_root(Instancer *in, int32_t node)
{
    ConnectionGraph *graph = in->graph;
    int32_t *slot = map_slot(&graph->roots, in->flat.scratch, &node, sizeof node);
    if (!partition_join(graph->trees, ORIGIN, node) && *slot == NONE)
        fault(in, in->at, "branches alone join this root to another");
    *slot = node;
    partition_join(graph->parts, ORIGIN, node);
}

static void declare(Instancer *in, const Link *link)
{
    ConnectionGraph *graph = in->graph;
    const int32_t node = node_named(in, link->call, 0);
    if (strcmp(link->graph_operator, "root") == 0) {
        make_root(in, node);
    } else if (strcmp(link->graph_operator, "potentialRoot") == 0) {
        const Term *priority = call_argument(link->call, 1, "priority");
        const Candidate candidate = {node, priority ? term_size(in, priority, "a priority") : 0};
        PUSH(in->flat.scratch, graph->candidates, candidate);
    } else if (strcmp(link->graph_operator, "branch") == 0) {
        const int32_t other = node_named(in, link->call, 1);
        if (!partition_join(graph->trees, node, other))
            fault(in, link->call->position, "this branch closes a loop, or joins two roots, with no connection to cut");
        partition_join(graph->parts, node, other);
    } else {
        fault_outside(in, link->call->position, arena_format(temporary(in), "Connections.%s()", link->graph_operator));
    }
}

/* A part of the graph with no root takes the first of its candidates with the lowest priority. */
static void choose_roots(Instancer *in)
{
    ConnectionGraph *graph = in->graph;
    const Candidate **best = TEMPORARY(in, const Candidate *, graph->objects.count + 1);
    for (int32_t i = 0; i < graph->candidates.count; i++) {
        const Candidate *candidate = &graph->candidates.at[i],
                        **rival = &best[partition_find(graph->parts, candidate->node)];
        if (!*rival || candidate->priority < (*rival)->priority)
            *rival = candidate;
    }
    for (int32_t node = ORIGIN + 1; node <= graph->objects.count; node++) {
        if (partition_find(graph->parts, node) == ORIGIN)
            continue;
        const Object *object = graph->objects.at[node - 1];
        if (!best[node])
            fault(in, object->blame, "no root is connected to '%s'", object_name(in, object));
        make_root(in, best[node]->node);
    }
}

static ConnectionGraph *graph_of(Instancer *in)
{
    const Links links = survey_links(in);
    if (in->graph)
        return in->graph;
    Arena *arena = in->flat.scratch;
    in->graph = NEW(arena, ConnectionGraph, 1);
    *in->graph =
        (ConnectionGraph){.trees = partition_new(arena), .sets = partition_new(arena), .parts = partition_new(arena)};
    const Frame outer = in->frame;
    const Position at = in->at;
    for (int32_t i = 0; i < links.count; i++) {
        Selection ends[2];
        const int32_t count = link_ends(in, &links.at[i], ends) ? ends[0].count : 0;
        for (int32_t k = 0; k < count; k++)
            add_edges(in, selection_at(&ends[0], k), selection_at(&ends[1], k));
        if (links.at[i].graph_operator)
            declare(in, &links.at[i]);
    }
    choose_roots(in);
    in->frame = outer;
    in->at = at;
    return in->graph;
}

void graph_statement(Instancer *in, const Term *call)
{
    if (in->frame.mode != MODE_EQUATION || in->frame.in_algorithm || in->frame.in_function ||
        !scalar_is_true(in->frame.guard))
        fault(in, call->position, "the connection graph is made by equations, and cannot change during the run");
    graph_of(in);
}

Tensor graph_value(Instancer *in, const Term *call)
{
    const char *name = graph_operator(in, call);
    if (strcmp(name, "isRoot") != 0 || in->frame.in_function)
        fault_outside(in, call->position, arena_format(temporary(in), "Connections.%s() as a value", name));
    const ConnectionGraph *graph = graph_of(in);
    const int32_t node = node_named(in, call, 0);
    return tensor_of(TYPE_BOOLEAN, scalar_parameter(map_find(&graph->roots, &node, sizeof node) != NONE));
}

bool graph_keeps(Instancer *in, const Object *left, const Object *right)
{
    ConnectionGraph *graph = graph_of(in);
    const int32_t a = node_of(in, left), b = node_of(in, right);
    if (!partition_join(graph->sets, a, b))
        return false;
    if (partition_join(graph->trees, a, b))
        return true;
    const Position position = in->at;
    const Type type = {TYPE_RECORD, left->definition};
    Argument arguments[] = {{NULL, tensor_scalar(type, object_record(in, left)), position},
                            {NULL, tensor_scalar(type, object_record(in, right)), position}};
    const Resolved callee =
        class_resolve(in, member_loaded(in, object_find(left, "equalityConstraint")), temporary(in));
    const bool is_function = callee.type.kind == TYPE_RECORD && callee.type.definition->kind == CLASS_FUNCTION;
    const Record *outputs = is_function ? invocation_run(in, &(Invocation){callee, arguments, 2, position}) : NULL;
    if (!outputs || outputs->count != 1 || outputs->fields[0].type.kind != TYPE_REAL)
        fault(in, position, "equalityConstraint() must be a function with one Real output");
    for (int32_t i = 0; i < outputs->fields[0].count; i++)
        add_equation(in, tensor_at(&outputs->fields[0], i), scalar_literal(0), position);
    return false;
}

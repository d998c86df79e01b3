/* Modelica's when-equations hold together, and the engine's statements run one after another. So each equation is put
 * after those that it reads, and each clause likewise, whether it reads them directly or through plain equations of the
 * form `variable = expression`. */
#include "modelica/partition.h"
#include "modelica/sections/sections.h"

#include <stdlib.h>

/* Each node reads the nodes on its list. Nodes are the variables, then the clauses. */
typedef struct {
    Arena *arena;
    int32_t *heads; /* by node: 1 + its first edge */
    Indices targets, nexts;
    Partition *aliases;
} Graph;

static void add_edge(Graph *graph, int32_t reader, int32_t read)
{
    PUSH(graph->arena, graph->targets, read);
    PUSH(graph->arena, graph->nexts, graph->heads[reader]);
    graph->heads[reader] = graph->targets.count;
}

/* The variables that an expression reads other than through pre(). */
static void list_reads(const Model *model, Expr expr, Arena *arena, Indices *reads)
{
    const Shape *shape = expr_shape(model, expr);
    reads->count = 0;
    for (int32_t i = 0; i < shape->node_count; i++) {
        const Node node = shape->nodes[i];
        if (node.op == OP_VARIABLE && shape->node_count == 1)
            PUSH(arena, *reads, expr_row(model, expr)[node.a]);
        const int32_t operands[] = {node.a, node.b, node.c};
        for (int k = 0; node.op > OP_VARIABLE && node.op != OP_PRE && k < 3; k++)
            if (operands[k] != NONE && shape->nodes[operands[k]].op == OP_VARIABLE)
                PUSH(arena, *reads, expr_row(model, expr)[shape->nodes[operands[k]].a]);
    }
}

static void add_reads(const Model *model, Graph *graph, int32_t reader, Expr expr, Indices *reads)
{
    list_reads(model, expr, graph->arena, reads);
    for (int32_t i = 0; i < reads->count; i++)
        add_edge(graph, reader, partition_find(graph->aliases, reads->at[i]));
}

int32_t residual_left(const Model *model, Expr residual)
{
    const Shape *shape = expr_shape(model, residual);
    const Node root = shape->nodes[shape->node_count - 1];
    const bool is_plain = root.op == OP_SUB && shape->nodes[root.a].op == OP_VARIABLE;
    return is_plain ? expr_row(model, residual)[shape->nodes[root.a].a] : NONE;
}

static Graph graph_of_equations(Instancer *in, Arena *arena)
{
    const Model *model = in->flat.model;
    Graph graph = {.arena = arena, .heads = NEW(arena, int32_t, model->variables.count + in->clauses->all.count)};
    graph.aliases = partition_new(arena);
    for (int32_t i = 0; i < model->equations.count; i++) {
        const Expr residual = model->equations.at[i].residual;
        const Shape *shape = expr_shape(model, residual);
        if (shape->node_count == 3 && shape->variable_slots == 2 && residual_left(model, residual) != NONE)
            partition_join(graph.aliases, expr_row(model, residual)[0], expr_row(model, residual)[1]);
    }
    /* A state or a discrete is not given by an equation that it stands on the left of. */
    bool *is_held = NEW(arena, bool, model->variables.count);
    for (int32_t i = 0; i < model->variables.count; i++)
        is_held[partition_find(graph.aliases, i)] |= (usage_of(in, i)->uses & (USE_DERIVED | USE_ASSIGNED)) != 0;
    Indices reads = {0};
    for (int32_t i = 0; i < model->equations.count; i++) {
        const int32_t left = residual_left(model, model->equations.at[i].residual);
        if (left != NONE && !is_held[partition_find(graph.aliases, left)])
            add_reads(model, &graph, partition_find(graph.aliases, left), model->equations.at[i].residual, &reads);
    }
    return graph;
}

/* Numbers the nodes that the roots reach, from 1, each after those that it reads unless they read it too. */
static int32_t *rank_nodes(const Graph *graph, int32_t count, int32_t first_root)
{
    int32_t *ranks = NEW(graph->arena, int32_t, count), *edges = NEW(graph->arena, int32_t, count), rank = 0;
    memcpy(edges, graph->heads, (size_t)count * sizeof *edges);
    Indices stack = {0};
    for (int32_t root = first_root; root < count; root++) {
        if (!ranks[root])
            PUSH(graph->arena, stack, root);
        while (stack.count) {
            const int32_t node = stack.at[stack.count - 1], edge = edges[node] - 1;
            ranks[node] = edge == NONE ? ++rank : NONE;
            if (edge == NONE) {
                stack.count--;
                continue;
            }
            edges[node] = graph->nexts.at[edge];
            if (!ranks[graph->targets.at[edge]])
                PUSH(graph->arena, stack, graph->targets.at[edge]);
        }
    }
    return ranks;
}

typedef struct {
    int32_t rank, index;
} Ranked;

static int compare_ranks(const void *left, const void *right)
{
    const Ranked *a = left, *b = right;
    return a->rank != b->rank ? a->rank - b->rank : a->index - b->index;
}

static void refuse_loops(Instancer *in, const Statement *equations, int32_t count, Arena *arena)
{
    Indices reads = {0};
    for (int32_t i = count - 1; i >= 0; i--) {
        usage_of(in, equations[i].target)->uses |= USE_TOUCHED;
        list_reads(in->flat.model, equations[i].value, arena, &reads);
        for (int32_t k = 0; k < reads.count; k++) {
            if (!(usage_of(in, reads.at[k])->uses & USE_TOUCHED))
                continue;
            const char *name = model_name(in->flat.model, reads.at[k], arena);
            fault(in, equations[i].position, "'%s' depends on itself inside this 'when'; its old value is pre(%s)",
                  name, name);
        }
    }
    for (int32_t i = 0; i < count; i++)
        usage_of(in, equations[i].target)->uses &= ~(unsigned)USE_TOUCHED;
}

static void sort_equations(Instancer *in, Arena *arena)
{
    const Model *model = in->flat.model;
    const Clauses *clauses = in->clauses;
    Graph graph = graph_of_equations(in, arena);
    Indices reads = {0};
    for (int32_t i = 0; i < clauses->branches.count; i++) {
        const Statement *equations = model->statements.at + clauses->branches.at[i].body.first;
        for (int32_t k = 0; k < clauses->equations.at[i]; k++)
            add_reads(model, &graph, partition_find(graph.aliases, equations[k].target), equations[k].value, &reads);
    }
    const int32_t *ranks = rank_nodes(&graph, model->variables.count, 0);
    for (int32_t i = 0; i < clauses->branches.count; i++) {
        const int32_t count = clauses->equations.at[i];
        if (!count)
            continue;
        Statement *equations = model->statements.at + clauses->branches.at[i].body.first;
        const Statement *unsorted = memcpy(NEW(arena, Statement, count), equations, (size_t)count * sizeof *equations);
        Ranked *order = NEW(arena, Ranked, count);
        for (int32_t k = 0; k < count; k++)
            order[k] = (Ranked){ranks[partition_find(graph.aliases, equations[k].target)], k};
        qsort(order, (size_t)count, sizeof *order, compare_ranks);
        for (int32_t k = 0; k < count; k++)
            equations[k] = unsorted[order[k].index];
        refuse_loops(in, equations, count, arena);
    }
}

static void sort_clauses(Instancer *in, Ranked *order, Arena *arena)
{
    const Model *model = in->flat.model;
    const Clauses *clauses = in->clauses;
    Graph graph = graph_of_equations(in, arena);
    Indices reads = {0};
    for (int32_t i = 0; i < clauses->all.count; i++) {
        const Span branches = clauses->all.at[i].branches;
        const int32_t node = model->variables.count + i;
        for (int32_t branch = branches.first; branch < branches.first + branches.count; branch++) {
            const Span body = clauses->branches.at[branch].body;
            for (int32_t k = body.first; k < body.first + body.count; k++) {
                const Statement statement = model->statements.at[k];
                add_reads(model, &graph, node, statement.value, &reads);
                if (statement.kind == STATEMENT_ASSIGN)
                    add_edge(&graph, partition_find(graph.aliases, statement.target), node);
            }
        }
    }
    const int32_t *ranks = rank_nodes(&graph, model->variables.count + clauses->all.count, model->variables.count);
    for (int32_t i = 0; i < clauses->all.count; i++)
        order[i].rank = ranks[model->variables.count + i];
    qsort(order, (size_t)clauses->all.count, sizeof *order, compare_ranks);
}

void order_clauses(Instancer *in)
{
    Model *model = in->flat.model;
    const Clauses *clauses = in->clauses;
    Arena *arena = temporary(in);
    Ranked *order = NEW(arena, Ranked, clauses->all.count);
    bool has_equations = false;
    for (int32_t i = 0; i < clauses->all.count; i++) {
        order[i].index = i;
        has_equations |= !clauses->all.at[i].is_algorithm;
    }
    if (has_equations)
        sort_equations(in, arena);
    if (clauses->all.count > 1 && !in->is_dialect)
        sort_clauses(in, order, arena);
    for (int32_t i = 0; i < clauses->all.count; i++) {
        const Span branches = clauses->all.at[order[i].index].branches;
        for (int32_t k = branches.first; k < branches.first + branches.count; k++)
            PUSH(model->arena, model->branches, clauses->branches.at[k]);
    }
    for (int32_t i = 0; i < clauses->last.count; i++)
        PUSH(model->arena, model->branches, clauses->last.at[i]);
}

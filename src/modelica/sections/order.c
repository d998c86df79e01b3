/* Modelica's when-equations hold together, and the engine's branches run one after another. So each clause is put after
 * those whose results it reads, directly or through the equations. */
#include "modelica/sections/sections.h"

#include <btf.h>

/* Each node reads the nodes on its list. Nodes are the variables, then the clauses. */
typedef struct {
    Arena *arena;
    int32_t count;
    int32_t *heads; /* by node: 1 + its first edge */
    Indices targets, nexts;
} Graph;

static Graph graph_new(Instancer *in)
{
    const int32_t count = in->flat.model->variables.count + in->clauses->all.count;
    return (Graph){temporary(in), count, .heads = TEMPORARY(in, int32_t, count)};
}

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

static bool is_algebraic(Instancer *in, int32_t variable)
{
    return model_declaration(in->flat.model, variable)->kind == VARIABLE_CONTINUOUS &&
           !(usage_of(in, variable)->uses & USE_DERIVED) && !is_discrete(in, variable);
}

/* A state counts only under der(). */
static void list_unknowns(Instancer *in, Expr residual, Indices *unknowns)
{
    const Shape *shape = expr_shape(in->flat.model, residual);
    const int32_t *row = expr_row(in->flat.model, residual);
    for (int32_t i = 0; i < shape->node_count; i++) {
        const Node node = shape->nodes[i];
        if (node.op == OP_VARIABLE && is_algebraic(in, row[node.a]))
            PUSH(temporary(in), *unknowns, row[node.a]);
        else if (node.op == OP_DER && shape->nodes[node.a].op == OP_VARIABLE)
            PUSH(temporary(in), *unknowns, row[shape->nodes[node.a].a]);
    }
}

/* An algebraic unknown reads all that is in the equation which a maximum matching gives it. */
static void add_equations(Instancer *in, Graph *graph)
{
    const Model *model = in->flat.model;
    const int32_t count = model->equations.count;
    int32_t *starts = TEMPORARY(in, int32_t, count + 1), *matches = TEMPORARY(in, int32_t, model->variables.count);
    Indices unknowns = {0};
    for (int32_t i = 0; i < count; i++) {
        list_unknowns(in, model->equations.at[i].residual, &unknowns);
        starts[i + 1] = unknowns.count;
    }
    double effort;
    btf_maxtrans(model->variables.count, count, starts, unknowns.at, 0, &effort, matches,
                 TEMPORARY(in, int32_t, 5 * (size_t)count + 1));
    for (int32_t i = 0; i < model->variables.count; i++) {
        if (matches[i] < 0 || !is_algebraic(in, i))
            continue;
        const Expr residual = model->equations.at[matches[i]].residual;
        for (int32_t k = 0; k < expr_shape(model, residual)->variable_slots; k++)
            add_edge(graph, i, expr_row(model, residual)[k]);
    }
}

/* Also notes which branches read algebraic unknowns. */
static void add_clause(Instancer *in, Graph *graph, int32_t index, Indices *reads)
{
    const Model *model = in->flat.model;
    const Span branches = in->clauses->all.at[index].branches;
    const int32_t node = model->variables.count + index;
    for (int32_t i = branches.first; i < branches.first + branches.count; i++) {
        Branch *branch = &in->clauses->branches.at[i];
        for (int32_t k = branch->body.first; k < branch->body.first + branch->body.count; k++) {
            const Statement statement = model->statements.at[k];
            list_reads(model, statement.value, graph->arena, reads);
            for (int32_t m = 0; m < reads->count; m++) {
                add_edge(graph, node, reads->at[m]);
                branch->reads_fresh |= !in->is_dialect && is_algebraic(in, reads->at[m]);
            }
            if (statement.kind == STATEMENT_ASSIGN)
                add_edge(graph, statement.target, node);
        }
    }
}

/* Numbers the nodes that the roots reach, from 1, each after those that it reads unless they read it too. */
static int32_t *rank_nodes(const Graph *graph, int32_t first_root)
{
    const int32_t count = graph->count;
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

/* Among equations alone, one that is ranked before what it reads lies on a loop. */
static void refuse_loops(Instancer *in)
{
    const Model *model = in->flat.model;
    Graph graph = graph_new(in);
    Indices reads = {0};
    for (int32_t i = 0; i < in->clauses->all.count; i++)
        if (in->clauses->all.at[i].is_equation)
            add_clause(in, &graph, i, &reads);
    const int32_t *ranks = rank_nodes(&graph, 0);
    for (int32_t node = 0; node < model->variables.count; node++) {
        const int32_t clause = graph.heads[node] ? graph.targets.at[graph.heads[node] - 1] : NONE;
        for (int32_t edge = clause == NONE ? 0 : graph.heads[clause]; edge; edge = graph.nexts.at[edge - 1]) {
            if (ranks[graph.targets.at[edge - 1]] < ranks[node])
                continue;
            const char *name = model_name(model, graph.targets.at[edge - 1], graph.arena);
            const Span branches = in->clauses->all.at[clause - model->variables.count].branches;
            fault(in, in->clauses->branches.at[branches.first].position,
                  "'%s' depends on itself inside 'when'; its old value is pre(%s)", name, name);
        }
    }
}

/* The clause of each rank, and NONE at the ranks of variables. */
static const int32_t *sort_clauses(Instancer *in, Graph *graph)
{
    const int32_t first = in->flat.model->variables.count;
    Indices reads = {0};
    /* QSS Solver's when-statements keep their order. */
    for (int32_t i = 0; i < in->clauses->all.count; i++)
        if (!in->is_dialect || in->clauses->all.at[i].is_equation)
            add_clause(in, graph, i, &reads);
    if (graph->targets.count)
        add_equations(in, graph);
    const int32_t *ranks = rank_nodes(graph, first);
    int32_t *order = TEMPORARY(in, int32_t, graph->count);
    for (int32_t i = 0; i < graph->count; i++)
        order[i] = NONE;
    for (int32_t i = first; i < graph->count; i++)
        order[ranks[i] - 1] = i - first;
    return order;
}

void order_clauses(Instancer *in)
{
    Model *model = in->flat.model;
    const Clauses *clauses = in->clauses;
    if (clauses->all.count) {
        refuse_loops(in);
        Graph graph = graph_new(in);
        const int32_t *order = sort_clauses(in, &graph);
        for (int32_t i = 0; i < graph.count; i++) {
            const Span branches = order[i] == NONE ? (Span){0} : clauses->all.at[order[i]].branches;
            for (int32_t k = branches.first; k < branches.first + branches.count; k++)
                PUSH(model->arena, model->branches, clauses->branches.at[k]);
        }
    }
    for (int32_t i = 0; i < clauses->last.count; i++)
        PUSH(model->arena, model->branches, clauses->last.at[i]);
}

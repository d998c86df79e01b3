/* Modelica's when-equations hold together, and the engine's branches run one after another. So each clause is put after
 * those whose results it reads, directly or through the equations. If its condition reads them, it is put in a later
 * stage, so that it does not fire on a value that they are about to change. */
#include "modelica/sections/sections.h"

#include <btf.h>

/* Each node reads the nodes on its list. Nodes are the variables, then the clauses. */
typedef struct {
    Arena *arena;
    int32_t count;
    int32_t *heads; /* by node: 1 + its first edge */
    Indices targets, nexts;
    int32_t first_condition; /* the edges from this one on are those of conditions */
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

/* The clauses of one `when` read each other, so that they fire together. */
static void add_conditions(Instancer *in, Graph *graph)
{
    const Model *model = in->flat.model;
    const int32_t first = model->variables.count;
    for (int32_t i = 0; i < in->clauses->all.count; i++) {
        if (in->clauses->all.at[i].continues) {
            add_edge(graph, first + i, first + i - 1);
            add_edge(graph, first + i - 1, first + i);
        }
    }
    graph->first_condition = graph->targets.count;
    for (int32_t i = 0; i < in->clauses->all.count; i++) {
        const Clause clause = in->clauses->all.at[i];
        for (int32_t k = 0; !clause.continues && k < clause.branches.count; k++) {
            const Expr condition = in->clauses->branches.at[clause.branches.first + k].condition;
            for (int32_t m = 0; m < expr_shape(model, condition)->variable_slots; m++)
                add_edge(graph, first + i, expr_row(model, condition)[m]);
        }
    }
}

/* By node: 1 + the stage of the latest clause that it depends on, or 0. Nodes on one loop are of one stage. */
static const int32_t *find_depths(const Graph *graph, int32_t first_clause)
{
    const int32_t count = graph->count;
    int32_t *starts = NEW(graph->arena, int32_t, count + 1),
            *reads = NEW(graph->arena, int32_t, graph->targets.count + 1);
    for (int32_t node = 0; node < count; node++) {
        starts[node + 1] = starts[node];
        for (int32_t edge = graph->heads[node]; edge; edge = graph->nexts.at[edge - 1])
            reads[starts[node + 1]++] = graph->targets.at[edge - 1];
    }
    int32_t *order = NEW(graph->arena, int32_t, count), *bounds = NEW(graph->arena, int32_t, count + 1);
    int32_t *depths = NEW(graph->arena, int32_t, count);
    const int32_t loops =
        btf_strongcomp(count, starts, reads, NULL, order, bounds, NEW(graph->arena, int32_t, 4 * (size_t)count));
    for (int32_t loop = 0; loop < loops; loop++) {
        int32_t depth = 0;
        for (int32_t at = bounds[loop]; at < bounds[loop + 1]; at++) {
            depth = order[at] >= first_clause && depth == 0 ? 1 : depth;
            for (int32_t edge = graph->heads[order[at]]; edge; edge = graph->nexts.at[edge - 1]) {
                const int32_t needed = depths[graph->targets.at[edge - 1]] + (edge > graph->first_condition);
                depth = needed > depth ? needed : depth;
            }
        }
        for (int32_t at = bounds[loop]; at < bounds[loop + 1]; at++)
            depths[order[at]] = depth;
    }
    return depths;
}

static void file_at(Model *model, Branch branch, int32_t stage)
{
    branch.stage = stage;
    PUSH(model->arena, model->branches, branch);
}

static void file_clauses(Instancer *in)
{
    Model *model = in->flat.model;
    Clauses *clauses = in->clauses;
    const int32_t first = model->variables.count;
    Graph graph = graph_new(in);
    const int32_t *order = sort_clauses(in, &graph);
    if (!in->is_dialect)
        add_conditions(in, &graph);
    const int32_t *depths = in->is_dialect ? NULL : find_depths(&graph, first);
    for (int32_t i = 0; i < graph.count; i++) {
        const Span branches = order[i] == NONE ? (Span){0} : clauses->all.at[order[i]].branches;
        for (int32_t k = branches.first; k < branches.first + branches.count; k++)
            file_at(model, clauses->branches.at[k], depths ? depths[first + order[i]] - 1 : STAGE_FIRST);
    }
    for (int32_t i = 0; i < clauses->resets.count; i++) {
        Reset *reset = &clauses->resets.at[i];
        reset->filed = model->branches.count;
        file_at(model, reset->branch, depths ? depths[first + reset->clause] - 1 : STAGE_FIRST);
    }
}

void order_clauses(Instancer *in)
{
    Model *model = in->flat.model;
    int32_t stage = STAGE_FIRST;
    if (in->clauses->all.count) {
        refuse_loops(in);
        file_clauses(in);
    }
    for (int32_t i = 0; i < model->branches.count; i++)
        stage = model->branches.at[i].stage > stage ? model->branches.at[i].stage : stage;
    for (int32_t i = 0; i < in->clauses->last.count; i++)
        file_at(model, in->clauses->last.at[i], stage);
}

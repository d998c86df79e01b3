#include "analysis/graph.h"

#include <btf.h>
#include <stdlib.h>

bool is_unknown(const Analysis *analysis, Unknowns unknowns, int32_t variable)
{
    if (unknowns == UNKNOWNS_UNSTARTED && is_marked(analysis, variable, MARK_DIFFERENTIATED))
        return false;
    return unknowns == UNKNOWNS_ALGEBRAIC ? is_algebraic(analysis, variable)
                                          : is_marked(analysis, variable, MARK_UNKNOWN);
}

/* Returns each variable's column plus 1, or 0. */
static const int32_t *number_columns(Graph *graph, const Analysis *analysis, Unknowns unknowns)
{
    const int32_t count = analysis->model->variables.count;
    int32_t *column_of = NEW(graph->arena, int32_t, count);
    graph->variable_of = NEW(graph->arena, int32_t, count);
    for (int32_t variable = 0; variable < count; variable++) {
        if (!is_unknown(analysis, unknowns, variable) ||
            (unknowns == UNKNOWNS_MERGED && analysis->integrals.at[variable] != NONE))
            continue;
        graph->variable_of[graph->column_count++] = variable;
        for (int32_t same = variable; same != NONE;
             same = unknowns == UNKNOWNS_MERGED ? analysis->derivatives.at[same] : NONE)
            column_of[same] = graph->column_count;
    }
    return column_of;
}

Graph graph_new(const Analysis *analysis, const Equations *equations, Unknowns unknowns)
{
    Graph graph = {arena_child(analysis->arena), .equation_count = equations->count};
    const int32_t *column_of = number_columns(&graph, analysis, unknowns);
    size_t room = 1;
    for (int32_t k = 0; k < equations->count; k++)
        room += (size_t)expr_reads(analysis->model, equations->at[k].residual).count;
    graph.columns = (Lists){NEW(graph.arena, int32_t, equations->count + 1), NEW(graph.arena, int32_t, room)};
    for (int32_t k = 0, end = 0; k < equations->count; k++) {
        const Reads reads = expr_reads(analysis->model, equations->at[k].residual);
        for (int32_t slot = 0; slot < reads.count; slot++)
            if (column_of[reads.at[slot]])
                graph.columns.entries[end++] = column_of[reads.at[slot]] - 1;
        graph.columns.starts[k + 1] = end;
    }
    return graph;
}

/* One round of searches, which share their marks. */
typedef struct {
    Graph *graph;
    bool *is_matched;      /* by equation */
    int32_t *seen_in;      /* by column: the last round that reached it */
    int32_t *unfree;       /* by equation: how many of its first columns are known to be matched */
    int32_t *path, *tried; /* by depth: an equation, and how many of its columns have been tried */
    int32_t round;
} Search;

/* Rounds go through an equation's columns in opposite orders. */
static int32_t column_tried(const Search *search, int32_t depth)
{
    const Lists columns = search->graph->columns;
    const int32_t equation = search->path[depth], tried = search->tried[depth];
    return columns
        .entries[search->round % 2 ? columns.starts[equation] + tried - 1 : columns.starts[equation + 1] - tried];
}

static int32_t free_column(const Search *search, int32_t equation)
{
    const Lists columns = search->graph->columns;
    for (int32_t *k = &search->unfree[equation]; columns.starts[equation] + *k < columns.starts[equation + 1]; ++*k)
        if (search->graph->equation_of[columns.entries[columns.starts[equation] + *k]] == NONE)
            return columns.entries[columns.starts[equation] + *k];
    return NONE;
}

static bool search_from(const Search *search, int32_t root)
{
    Graph *graph = search->graph;
    search->path[0] = root;
    search->tried[0] = 0;
    for (int32_t depth = 0; depth >= 0;) {
        const int32_t equation = search->path[depth], found = free_column(search, equation);
        if (found != NONE) {
            graph->equation_of[found] = equation;
            while (--depth >= 0)
                graph->equation_of[column_tried(search, depth)] = search->path[depth];
            return true;
        }
        if (search->tried[depth]++ == graph->columns.starts[equation + 1] - graph->columns.starts[equation]) {
            depth--;
            continue;
        }
        const int32_t column = column_tried(search, depth);
        if (search->seen_in[column] != search->round) {
            search->seen_in[column] = search->round;
            search->path[++depth] = graph->equation_of[column];
            search->tried[depth] = 0;
        }
    }
    return false;
}

/* Pothen and Fan (1990). BTF's searches each start afresh, which takes quadratic time where many of them fail. */
static void finish_matching(Graph *graph)
{
    Arena *arena = graph->arena;
    const int32_t count = graph->equation_count + 1;
    Search search = {graph,
                     NEW(arena, bool, count),
                     NEW(arena, int32_t, graph->column_count + 1),
                     NEW(arena, int32_t, count),
                     NEW(arena, int32_t, count),
                     NEW(arena, int32_t, count),
                     0};
    for (int32_t column = 0; column < graph->column_count; column++)
        if (graph->equation_of[column] != NONE)
            search.is_matched[graph->equation_of[column]] = true;
    for (int32_t before = NONE; graph->matched > before;) {
        before = graph->matched;
        search.round++;
        for (int32_t k = 0; k < graph->equation_count; k++) {
            if (!search.is_matched[k] && search_from(&search, k)) {
                search.is_matched[k] = true;
                graph->matched++;
            }
        }
    }
}

bool graph_match(Graph *graph)
{
    static const double MOST_EFFORT = 4; /* in passes over the graph */
    double effort;
    graph->equation_of = NEW(graph->arena, int32_t, graph->column_count + 1);
    int32_t *work = NEW(graph->arena, int32_t, 5 * (size_t)graph->equation_count + 1);
    graph->matched = btf_maxtrans(graph->column_count, graph->equation_count, graph->columns.starts,
                                  graph->columns.entries, MOST_EFFORT, &effort, graph->equation_of, work);
    if (effort < 0)
        finish_matching(graph);
    return graph->matched == graph->equation_count && graph->matched == graph->column_count;
}

Lists graph_transpose(const Graph *graph)
{
    const Lists columns = graph->columns;
    const int32_t total = columns.starts[graph->equation_count];
    const Lists lists = {NEW(graph->arena, int32_t, graph->column_count + 1), NEW(graph->arena, int32_t, total + 1)};
    for (int32_t at = 0; at < total; at++)
        lists.starts[columns.entries[at]]++;
    for (int32_t column = 1; column <= graph->column_count; column++)
        lists.starts[column] += lists.starts[column - 1];
    for (int32_t k = graph->equation_count - 1; k >= 0; k--)
        for (int32_t at = columns.starts[k]; at < columns.starts[k + 1]; at++)
            lists.entries[--lists.starts[columns.entries[at]]] = k;
    return lists;
}

void graph_follow(const Graph *graph, Settler *settles, void *context)
{
    const Lists columns = graph->columns, readers = graph_transpose(graph);
    int32_t *open = NEW(graph->arena, int32_t, graph->equation_count + 1);
    bool *known = NEW(graph->arena, bool, graph->column_count + 1);
    Indices ready = {0};
    for (int32_t k = 0; k < graph->equation_count; k++)
        if ((open[k] = columns.starts[k + 1] - columns.starts[k]) == 1)
            PUSH(graph->arena, ready, k);
    for (int32_t next = 0; next < ready.count; next++) {
        const int32_t equation = ready.at[next], *column = columns.entries + columns.starts[equation];
        if (open[equation] == 0)
            continue;
        while (known[*column])
            column++;
        if (!settles(context, equation, graph->variable_of[*column]))
            continue;
        known[*column] = true;
        for (int32_t at = readers.starts[*column]; at < readers.starts[*column + 1]; at++)
            if (--open[readers.entries[at]] == 1)
                PUSH(graph->arena, ready, readers.entries[at]);
    }
}

Components graph_components(const Graph *graph)
{
    const int32_t size = graph->equation_count;
    Components components = {0, NEW(graph->arena, int32_t, size + 1), NEW(graph->arena, int32_t, size + 1),
                             NEW(graph->arena, int32_t, size + 1)};
    if (size == 0)
        return components;
    memcpy(components.equations, graph->equation_of, (size_t)size * sizeof(int32_t));
    components.count =
        btf_strongcomp(size, graph->columns.starts, graph->columns.entries, components.equations, components.unknowns,
                       components.starts, NEW(graph->arena, int32_t, 4 * (size_t)size));
    for (int32_t k = 0; k < size; k++)
        components.unknowns[k] = graph->variable_of[components.unknowns[k]];
    return components;
}

static void matcher_cover(Matcher *matcher)
{
    Arena *arena = matcher->analysis->arena;
    indices_resize(arena, &matcher->equation_of, matcher->analysis->model->variables.count);
    indices_resize(arena, &matcher->reached_from, matcher->analysis->model->variables.count);
    indices_resize(arena, &matcher->variable_of, matcher->equations->count);
}

void matcher_pair(Matcher *matcher, int32_t equation, int32_t variable)
{
    matcher_cover(matcher);
    matcher->equation_of.at[variable] = equation;
    matcher->variable_of.at[equation] = variable;
}

Matcher matcher_new(const Analysis *analysis, const Equations *equations, Unknowns unknowns)
{
    Matcher matcher = {analysis, equations, .unknowns = unknowns};
    Graph graph = graph_new(analysis, equations, UNKNOWNS_ALGEBRAIC);
    graph_match(&graph);
    matcher_cover(&matcher);
    for (int32_t column = 0; column < graph.column_count; column++)
        if (graph.equation_of[column] != NONE)
            matcher_pair(&matcher, graph.equation_of[column], graph.variable_of[column]);
    arena_free(graph.arena);
    return matcher;
}

/* Adds an equation's unknowns to the search. Returns one that is free, or NONE. */
static int32_t reach(Matcher *matcher, int32_t equation)
{
    const Reads reads = expr_reads(matcher->analysis->model, matcher->equations->at[equation].residual);
    for (int32_t slot = 0; slot < reads.count; slot++) {
        const int32_t variable = reads.at[slot];
        if (!is_unknown(matcher->analysis, matcher->unknowns, variable) || matcher->reached_from.at[variable] != NONE)
            continue;
        matcher->reached_from.at[variable] = equation;
        PUSH(matcher->analysis->arena, matcher->reached, variable);
        if (matcher->equation_of.at[variable] == NONE)
            return variable;
    }
    return NONE;
}

bool matcher_augment(Matcher *matcher, int32_t equation)
{
    matcher_cover(matcher);
    matcher->reached.count = 0;
    int32_t variable = reach(matcher, equation);
    for (int32_t k = 0; variable == NONE && k < matcher->reached.count; k++)
        variable = reach(matcher, matcher->equation_of.at[matcher->reached.at[k]]);
    if (variable == NONE)
        return false;
    while (variable != NONE) {
        const int32_t taker = matcher->reached_from.at[variable], released = matcher->variable_of.at[taker];
        matcher_pair(matcher, taker, variable);
        variable = released;
    }
    for (int32_t k = 0; k < matcher->reached.count; k++)
        matcher->reached_from.at[matcher->reached.at[k]] = NONE;
    return true;
}

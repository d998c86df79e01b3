/* Says why equations cannot be matched to unknowns, by the coarse decomposition of Dulmage and Mendelsohn (1958). */
#include "analysis/graph.h"

enum { MOST_NAMED = 6 };

/* The vertices of one side that alternating paths reach from its unmatched ones. `partners` has the matches of the
 * other side. */
static Indices reach_from_unmatched(Arena *arena, int32_t count, Lists neighbours, const int32_t *own_partners,
                                    const int32_t *partners)
{
    Indices reached = {0};
    bool *seen = NEW(arena, bool, count + 1);
    for (int32_t k = count - 1; k >= 0; k--)
        if ((seen[k] = own_partners[k] == NONE))
            PUSH(arena, reached, k);
    for (int32_t next = 0; next < reached.count; next++) {
        for (int32_t at = neighbours.starts[reached.at[next]]; at < neighbours.starts[reached.at[next] + 1]; at++) {
            const int32_t partner = partners[neighbours.entries[at]];
            if (!seen[partner])
                PUSH(arena, reached, partner);
            seen[partner] = true;
        }
    }
    return reached;
}

static const char *name_columns(const Analysis *analysis, const Graph *graph, Indices columns)
{
    const char *names = "";
    for (int32_t k = 0; k < columns.count && k < MOST_NAMED; k++)
        names = arena_format(analysis->arena, "%s%s'%s'", names, k ? ", " : "",
                             variable_name(analysis, graph->variable_of[columns.at[k]]));
    return columns.count > MOST_NAMED
               ? arena_format(analysis->arena, "%s and %d more", names, columns.count - MOST_NAMED)
               : names;
}

static const char *plural(int32_t count)
{
    return count == 1 ? "" : "s";
}

static void report_surplus(const Analysis *analysis, const Graph *graph, Indices equations, const int32_t *column_of)
{
    Indices columns = {0};
    for (int32_t k = 0; k < equations.count; k++)
        if (column_of[equations.at[k]] != NONE)
            PUSH(graph->arena, columns, column_of[equations.at[k]]);
    const Position position = analysis->equations.at[equations.at[0]].position;
    if (columns.count == 0)
        report_error(analysis->report, position, "the model is singular: no unknown is left in this equation");
    else
        report_error(analysis->report, position, "the model is singular: %d equations determine only %s",
                     equations.count, name_columns(analysis, graph, columns));
    for (int32_t k = 1; k < equations.count && k < MOST_NAMED; k++)
        if (analysis->equations.at[equations.at[k]].position != analysis->equations.at[equations.at[k - 1]].position)
            report_detail(analysis->report, analysis->equations.at[equations.at[k]].position,
                          columns.count ? "this is another of them" : "nor in this one");
}

static void report_shortage(const Analysis *analysis, const Graph *graph, Indices columns)
{
    const int32_t equations = columns.count - (graph->column_count - graph->matched);
    const Position position = model_declaration(analysis->model, graph->variable_of[columns.at[0]])->position;
    const char *names = name_columns(analysis, graph, columns);
    if (equations == 0)
        report_error(analysis->report, position, "the model is singular: no equation determines %s", names);
    else
        report_error(analysis->report, position, "the model is singular: the %d unknowns %s share only %d equation%s",
                     columns.count, names, equations, plural(equations));
    for (int32_t k = 0, shown = 0; k < columns.count && shown < MOST_NAMED / 2; k++) {
        if (graph->equation_of[columns.at[k]] != NONE) {
            report_detail(analysis->report, analysis->equations.at[graph->equation_of[columns.at[k]]].position,
                          equations == 1 ? "this is the one" : "this is one of them");
            shown++;
        }
    }
}

bool structure_check(Analysis *analysis)
{
    Graph graph = graph_new(analysis, &analysis->equations, UNKNOWNS_MERGED);
    if (graph_match(&graph)) {
        arena_free(graph.arena);
        return true;
    }
    Indices column_of = {0};
    indices_resize(graph.arena, &column_of, graph.equation_count + 1);
    for (int32_t column = 0; column < graph.column_count; column++)
        if (graph.equation_of[column] != NONE)
            column_of.at[graph.equation_of[column]] = column;
    const Indices surplus =
        reach_from_unmatched(graph.arena, graph.equation_count, graph.columns, column_of.at, graph.equation_of);
    const Indices shortage =
        reach_from_unmatched(graph.arena, graph.column_count, graph_transpose(&graph), graph.equation_of, column_of.at);
    if (surplus.count)
        report_surplus(analysis, &graph, surplus, column_of.at);
    if (shortage.count)
        report_shortage(analysis, &graph, shortage);
    if (graph.equation_count != graph.column_count)
        report_detail(analysis->report, NOWHERE, "in all there %s %d equation%s for %d unknown%s",
                      graph.equation_count == 1 ? "is" : "are", graph.equation_count, plural(graph.equation_count),
                      graph.column_count, plural(graph.column_count));
    return false;
}

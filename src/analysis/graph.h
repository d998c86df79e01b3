/* The bipartite graph of equations and unknowns: its matching and its block triangular form, both by SuiteSparse. */
#ifndef QSOLVE_ANALYSIS_GRAPH_H
#define QSOLVE_ANALYSIS_GRAPH_H

#include "analysis/analysis.h"

/* List k is entries[starts[k]] up to entries[starts[k + 1]]. */
typedef struct {
    int32_t *starts, *entries;
} Lists;

typedef struct {
    Arena *arena; /* holds all of it */
    int32_t equation_count, column_count;
    int32_t *variable_of; /* by column */
    Lists columns;        /* by equation */
    int32_t *equation_of; /* by column: its match, or NONE */
    int32_t matched;
} Graph;

typedef enum {
    UNKNOWNS_ALGEBRAIC, /* derivatives included; the states are known */
    UNKNOWNS_ALL,
    UNKNOWNS_UNSTARTED, /* all but those that the model differentiates */
    UNKNOWNS_MERGED     /* a variable and its derivatives are one */
} Unknowns;

bool is_unknown(const Analysis *analysis, Unknowns unknowns, int32_t variable);

Graph graph_new(const Analysis *analysis, const Equations *equations, Unknowns unknowns);
/* Finds a largest matching, and returns whether it leaves nothing over. */
bool graph_match(Graph *graph);
/* The equations of each column. */
Lists graph_transpose(const Graph *graph);

/* Offers each equation that has one unknown left. If the caller says that it settles it, that unknown counts as known.
 */
typedef bool Settler(void *context, int32_t equation, int32_t variable);
void graph_follow(const Graph *graph, Settler *settles, void *context);

/* impulse.c: replaces the states that would have to jump. Returns whether there were any. The graph is matched. */
bool impulses_absorb(Analysis *analysis, const Graph *graph);

typedef struct {
    int32_t count;
    int32_t *starts, *equations, *unknowns;
} Components;

/* For a perfect matching. Each component comes after those that it reads. */
Components graph_components(const Graph *graph);

static inline Component component_at(const Components *components, int32_t k)
{
    const int32_t first = components->starts[k];
    return (Component){components->equations + first, components->unknowns + first, components->starts[k + 1] - first};
}

/* angles.c: in a model with a loop, takes the switches off the angles that only the rows read. Returns whether it has.
 */
bool angles_release(Analysis *analysis, const Graph *graph, const Components *components);

/* Extends a matching by one equation at a time, while equations and variables are being added. */
typedef struct {
    const Analysis *analysis;
    const Equations *equations;
    Unknowns unknowns;
    Indices equation_of;  /* by variable */
    Indices reached_from; /* by variable: an equation, or NONE */
    Indices variable_of;  /* by equation */
    Indices reached;      /* the variables of the last search */
} Matcher;

/* Starts from a largest matching of the equations so far, with the states known. */
Matcher matcher_new(const Analysis *analysis, const Equations *equations, Unknowns unknowns);
void matcher_pair(Matcher *matcher, int32_t equation, int32_t variable);
/* If it fails, the variables reached, whose equations determine them all, are closed to later searches. */
bool matcher_augment(Matcher *matcher, int32_t equation);

#endif

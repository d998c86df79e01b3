/* What the passes of the analysis share. They run in the order in which they are declared here. */
#ifndef QSOLVE_ANALYSIS_ANALYSIS_H
#define QSOLVE_ANALYSIS_ANALYSIS_H

#include "analysis/algebra.h"
#include "analysis/system.h"

typedef VECTOR(Equation) Equations;

typedef enum {
    MARK_UNKNOWN = 1 << 0,        /* the equations decide it, or its derivative: a continuous variable or an input */
    MARK_STEPWISE = 1 << 1,       /* it changes only when an event sets it */
    MARK_RATED = 1 << 2,          /* a state whose rate is in System.states already, with no variable for it */
    MARK_DIFFERENTIATED = 1 << 3, /* by the model itself */
    MARK_ASSIGNED = 1 << 4,       /* by an event body */
    MARK_KEPT = 1 << 5,           /* its start value holds, unless an initial equation frees it */
    MARK_TORN = 1 << 6,           /* --tear names it */
    MARK_DRIFT = 1 << 7,          /* it measures how far projected states have left their constraint */
    MARK_SET = 1 << 8,            /* --set gives its start value */
    MARK_OVERRULED = 1 << 9       /* the initial system has no room for its start value */
} Mark;

/* Two equations or two variables, of which the second is the derivative of the first. */
typedef struct {
    int32_t lower, higher;
} Derivation;

typedef struct {
    Model *model;
    Report *report;
    System *system;
    System *initial_system; /* as System.initial, but open to change */
    Arena *arena;           /* freed when the analysis ends */
    Algebra *algebra;
    Equations equations; /* the inputs' come first */
    Equations initial;
    /* By variable. A variable that has a derivative is a state. */
    Indices marks, derivatives, integrals;
    VECTOR(Derivation) derived, dummies; /* the equations and the variables of index reduction */
    Indices source_of;                   /* by variable: of Model.sources */
    Indices slots;                       /* scratch, by slot */
    Figure start;                        /* the time */
    int32_t differentiations;            /* the most that an equation has needed */
    bool failed;
    bool prefers_set;     /* start values from --set go before the model's own */
    int32_t switch_names; /* how many have been given out */
} Analysis;

/* A view of the variables that an expression reads. Valid until the next expression is built. */
typedef struct {
    const int32_t *at;
    int32_t count;
} Reads;

static inline Reads expr_reads(const Model *model, Expr expr)
{
    return (Reads){expr_row(model, expr), expr_shape(model, expr)->variable_slots};
}

static inline bool is_marked(const Analysis *analysis, int32_t variable, Mark mark)
{
    return (analysis->marks.at[variable] & (int32_t)mark) != 0;
}

static inline bool is_state(const Analysis *analysis, int32_t variable)
{
    return is_marked(analysis, variable, MARK_RATED) || analysis->derivatives.at[variable] != NONE;
}

static inline bool is_algebraic(const Analysis *analysis, int32_t variable)
{
    return is_marked(analysis, variable, MARK_UNKNOWN) && !is_state(analysis, variable);
}

/* histories.c: turns each delay's history into an equation. */
void histories_expand(Analysis *analysis);

/* variables.c */
void variables_begin(Analysis *analysis);
/* A hidden scalar. */
int32_t variable_new(Analysis *analysis, const char *name, VariableKind kind, Position position);
/* A hidden one, to be integrated in place of this variable, with its quantum. */
int32_t variable_stand_in(Analysis *analysis, int32_t variable);
const char *variable_name(const Analysis *analysis, int32_t variable);
/* Declares it if need be. */
int32_t variable_derivative(Analysis *analysis, int32_t variable);
/* Makes a state and its derivative two algebraic unknowns. */
void variable_demote(Analysis *analysis, int32_t variable);
/* Any variable's time derivative, as a handle. */
int32_t variable_rate(Analysis *analysis, int32_t variable, Position position);
/* The time derivative of an expression that holds no OP_DER, as a handle. */
int32_t time_derivative(Analysis *analysis, Expr expr, Position position);
/* variable - value. */
Equation equation_for(Analysis *analysis, int32_t variable, int32_t value, Position position);
/* Analysis.slots, with room for an expression's variable slots, all NONE. */
int32_t *slots_for(Analysis *analysis, Expr expr);

/* zeros.c: takes out of the model's equations the derivatives whose coefficients are unknowns that are 0. */
void zeros_drop_derivatives(Analysis *analysis);

/* rates.c: sorts the model's equations into explicit rates, x' = f with x' read nowhere else, and the rest. */
void rates_extract(Analysis *analysis);
/* Makes equations of those rates again. */
void rates_restore(Analysis *analysis);
/* Completes System.states, once the states are final. */
void rates_complete(Analysis *analysis);

/* lower.c: replaces der() by variables, and whatever switches on a continuous value by a Switch. */
void lower_model(Analysis *analysis);

/* presets.c. Marks what --set names, and gives derivatives their start values. False after reporting one that has none.
 */
bool presets_apply(Analysis *analysis);
/* Takes away the initial equations, such as x = 1, that have overruled --set x. Returns whether any start value that is
 * set was overruled. */
bool presets_displace(Analysis *analysis);
/* Once the system is complete: warns of the start values that are set in vain. */
void presets_check(const Analysis *analysis);

/* constants.c: substitutes the unknowns that an equation fixes, so that the structure shows what is really there. */
void constants_propagate(Analysis *analysis);

/* guess.c: a likely value at the start for each variable, or NaN. */
const Figure *start_guesses(Analysis *analysis, Arena *arena);

/* singular.c: false after reporting that no index reduction can give each unknown an equation. */
bool structure_check(Analysis *analysis);

/* pantelides.c and dummy.c: reduce the index to 1. */
typedef struct {
    Indices lower, higher; /* by equation: the one it is the derivative of, and its own derivative; or NONE */
} Lineage;

enum { MOST_DIFFERENTIATIONS = 12 }; /* each may double the size of an equation */

Lineage pantelides(Analysis *analysis);
bool dummies_choose(Analysis *analysis, const Lineage *lineage);

/* One strongly connected component: equation k is matched to unknown k. */
typedef struct {
    const int32_t *equations, *unknowns;
    int32_t size;
} Component;

/* dependent.c: replaces equations by combinations in which the unknowns cancel. Returns whether there were any. */
bool dependent_combine(Analysis *analysis, Component component);
/* lower.c. Gives switches to a loop's limiters under noEvent, which makes it linear between events, and lets it jump
 * where positive feedback folds it. Returns whether it has. */
bool lower_limiters(Analysis *analysis, Component component);

/* tear.c: orders a loop so that each step solves one equation for one unknown. The unknowns left are the tears. */
typedef struct {
    Indices equations, unknowns; /* of the steps */
    Indices residuals, tears;
} Tearing;

Tearing tear(Analysis *analysis, Arena *arena, const Equations *equations, Component component);

/* define.c: adds a component's definitions to a system. False after reporting an unknown that cancels out. */
bool define_component(Analysis *analysis, System *system, const Equations *equations, Component component);
/* Adds a formula for an unknown. */
void define_as(System *system, Arena *arena, int32_t unknown, Expr value, Position position);
/* Gives every variable its role in a system. */
void define_roles(Analysis *analysis, System *system);
/* Lists what each definition reads, once its expressions are final. */
void define_reads(Analysis *analysis, System *system);
/* How a block's residuals depend on its unknowns. */
Form block_form(const System *system, const Definition *block, Arena *arena);

/* initial.c: makes System.initial, if the states' start values are not all that is needed. */
bool initial_build(Analysis *analysis);

/* inline.c: decides which definitions are live, and inlines the others where the integration reads them. */
void inline_definitions(Analysis *analysis);

/* columns.c: gives each of Model.columns a variable. False after reporting a derivative that it cannot take. */
bool columns_define(Analysis *analysis);

#endif

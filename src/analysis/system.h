/* The analysed model, in the form of Kofman (2003): x' = f(x, u, z) (13a) and blocks 0 = g(x_r, u_r, z) (13b).
 *
 * Each variable has one role. Rates, switches, delays and live definitions read only time, states, discretes, sources,
 * delays and the unknowns of live definitions, and hold only operations that a kernel can take. Whatever else they
 * needed has been inlined. */
#ifndef QSOLVE_ANALYSIS_SYSTEM_H
#define QSOLVE_ANALYSIS_SYSTEM_H

#include "model/model.h"

typedef enum {
    ROLE_UNUSED,
    ROLE_TIME,
    ROLE_STATE,    /* index: of System.states */
    ROLE_DISCRETE, /* index: of System.switches if a switch sets it, else NONE */
    ROLE_SOURCE,   /* index: of Model.sources */
    ROLE_DELAY,    /* index: of System.delays */
    ROLE_DEFINED   /* index: of System.definitions */
} RoleKind;

typedef struct {
    RoleKind kind;
    int32_t index;
} Role;

typedef struct {
    int32_t variable;
    Expr rate;
    Position position;
} State;

typedef enum {
    DEFINITION_FORMULA, /* one unknown = one expression */
    DEFINITION_INPUT,   /* the same, for a declared input; never inlined */
    DEFINITION_SUM,     /* one unknown = the sum of many expressions, each with few operands */
    DEFINITION_BLOCK    /* n unknowns, on which to iterate, and n residuals */
} DefinitionKind;

typedef struct {
    DefinitionKind kind;
    /* The integration follows it. Every block is live, with all that it reads. The others are computed only for output
     * rows and event bodies, and may read any variable defined before them. */
    bool live;
    bool linear;   /* a block whose Jacobian reads nothing but constants and discretes */
    Span unknowns; /* of System.lists */
    Span reads;    /* of System.lists: each other variable that its expressions read, once */
    Span members;  /* of System.lists: a block's unknowns before tearing, those torn at included */
    Span exprs;    /* of System.exprs */
    Position position;
} Definition;

/* A discrete variable that follows a continuous expression g, so that everything else is smooth between events. */
typedef enum {
    SWITCH_POSITIVE,    /* variable = g > 0 */
    SWITCH_NONNEGATIVE, /* variable = g >= 0 */
    SWITCH_SIGN,        /* variable = sign(g), where both of those are wanted. They are its parts */
    SWITCH_FLOOR,       /* variable = floor(g) */
    /* variable = how many of the table's abscissas are <= g. The parts are that segment's g0, y0 and slope: the table's
     * value is y0 + slope (g - g0). */
    SWITCH_TABLE
} SwitchKind;

typedef struct {
    SwitchKind kind;
    int32_t table;
    union {
        int32_t variable;
        int32_t variables[4]; /* that one, then its parts */
    };
    Expr g;
    Position position;
} Switch;

static inline int switch_variable_count(const Switch *relation)
{
    return relation->kind == SWITCH_TABLE ? 4 : relation->kind == SWITCH_SIGN ? 3 : 1;
}

typedef struct System {
    const Model *model;
    Role *roles;          /* by variable */
    VECTOR(State) states; /* in declaration order */
    Indices stand_ins;    /* by variable, as far as it goes: the hidden state from which it follows, or NONE */
    VECTOR(Definition) definitions; /* each after those that it reads */
    VECTOR(Switch) switches;        /* one for equal relations */
    VECTOR(Delay) delays;
    /* The model's, with conditions that read only discretes and sample or initial sources. Their bodies are in
     * Model.statements, hold no OP_DER, may read any variable, and assign to discretes and states. */
    VECTOR(Branch) branches;
    VECTOR(Assertion) assertions; /* conditions read only discretes */
    Indices guessed;              /* variables whose start values the model meant, but the constraints decide */
    Indices lists;
    VECTOR(Expr) exprs;
    int32_t index; /* the differential index; 0 if there is no block */
    /* NULL, or a system over the same variables that is solved once, at the start. The values of its defined variables
     * replace their start values. Its states are those that keep theirs; it has no rates, branches or assertions. */
    const struct System *initial;
    /* These are set only in a part of a system. */
    Indices outlets;           /* the variables that other parts read */
    bool outlets_are_forecast; /* they are asked for ahead, and not sent as they come */
    bool outlets_follow_x;     /* and not q */
    int32_t last_stage;        /* of the whole system's branches */
} System;

static inline int32_t system_last_stage(const System *system)
{
    const int32_t count = system->branches.count;
    return count > 0 && !system->model->whole ? system->branches.at[count - 1].stage : system->last_stage;
}

/* The switch that sets a variable, or NULL. */
static inline const Switch *system_switch_of(const System *system, int32_t variable)
{
    const Role role = system->roles[variable];
    return role.kind == ROLE_DISCRETE && role.index != NONE ? &system->switches.at[role.index] : NULL;
}

/* Whether a variable is the position of a switch, and not one of its parts. */
static inline bool system_is_position(const System *system, int32_t variable)
{
    const Switch *relation = system_switch_of(system, variable);
    return relation && relation->variable == variable;
}

/* The state that is integrated in a variable's place, or else the variable. */
static inline int32_t system_integrated(const System *system, int32_t variable)
{
    while (variable < system->stand_ins.count && system->stand_ins.at[variable] != NONE)
        variable = system->stand_ins.at[variable];
    return variable;
}

typedef struct {
    const char *const *tears; /* --tear */
    int32_t tear_count;
} AnalysisRequest;

/* Uses up the model's equations, and adds variables and expressions to it. Returns NULL after reporting what is wrong.
 */
const System *analyse(Model *model, Report *report, const AnalysisRequest *request);
/* The same system over the model that model_replayed has given. */
const System *system_replayed(const System *original, const Model *model, Arena *arena);

#endif

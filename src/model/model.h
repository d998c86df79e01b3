/* The flat model: scalar variables, equations and events, with no names left to resolve. Reading makes it, analysis
 * adds to it, and solving only reads it. */
#ifndef QSOLVE_MODEL_MODEL_H
#define QSOLVE_MODEL_MODEL_H

#include "base/report.h"
#include "model/ledger.h"

enum { TIME_VARIABLE = 0, NONE = -1 };

/* at[first] to at[first + count - 1] of some vector. */
typedef struct {
    int32_t first, count;
} Span;

typedef enum {
    VARIABLE_TIME,
    VARIABLE_CONTINUOUS, /* an unknown of the equations: var and let */
    VARIABLE_INPUT,      /* given by Model.inputs */
    VARIABLE_DISCRETE,   /* changed only by event bodies, or by a switch that analysis made */
    VARIABLE_SOURCE,     /* given by Model.sources */
    VARIABLE_DELAY       /* given by Model.delays */
} VariableKind;

typedef struct {
    const char *name;
    VariableKind kind;
    Span variables; /* the last index varies fastest */
    int32_t rank;
    const int32_t *sizes;
    Position position;
    bool hidden;    /* made by qsolve, so never a default column */
    double nominal; /* scales the general absolute quantum; 1 unless the model says otherwise */
} Declaration;

typedef struct {
    double start;
    double quantum; /* its own, or 0 */
    int32_t declaration;
    bool has_start; /* the model or --set gave one */
    bool fixed;     /* Modelica's fixed = true: the start value is an initial equation, even of an algebraic unknown */
    int8_t preference; /* Modelica's stateSelect, from -2 for never to 2 for always */
} Variable;

typedef struct {
    Expr residual; /* left side minus right side: an OP_SUB, unless one side is the number 0 */
    Position position;
} Equation;

typedef struct {
    int32_t variable;
    Expr value; /* of time, sources, constants and other inputs */
    Position position;
} Input;

/* Piecewise linear functions of time, with exact breakpoints. */
typedef enum {
    SOURCE_STEP,      /* t0 */
    SOURCE_RAMP,      /* t0, t1 */
    SOURCE_PULSE,     /* period, duty, t0 */
    SOURCE_TRAPEZOID, /* rise, high, fall, period, t0 */
    SOURCE_TABLE,     /* `table`, against time */
    SOURCE_INLET,     /* in a part of a model, a variable of another part: see run/inlet.h */
    SOURCE_SAMPLE,    /* t0, period: 1 only while the events of one of its instants run */
    SOURCE_INITIAL,   /* Modelica's initial(): 1 only while the events of the start run */
} SourceKind;

enum { SOURCE_ARGUMENTS = 5 };

typedef struct {
    SourceKind kind;
    int32_t variable, table;
    double arguments[SOURCE_ARGUMENTS];
    Position position;
    bool is_slope; /* its value is that function's derivative */
    struct Inlet *inlet;
} Source;

static inline bool source_has_slope(const Source *source)
{
    return !source->is_slope &&
           (source->kind == SOURCE_RAMP || source->kind == SOURCE_TRAPEZOID || source->kind == SOURCE_TABLE);
}

/* Abscissas never decrease; a repeated one is a jump. */
typedef struct {
    const char *path, *column;
    int32_t count;
    const double *abscissas, *values;
} Table;

typedef struct {
    int32_t variable;
    Expr value;
    double tau; /* if it varies, the most that it may be, or INFINITY */
    Position position;
    bool varies, has_history;
    Expr length;  /* of one that varies */
    Expr history; /* of time alone: the operand before the start. Analysis makes an equation of it */
} Delay;

/* An event body is a list with forward jumps, counted from the statement that jumps. */
typedef enum {
    STATEMENT_ASSIGN, /* target := value */
    STATEMENT_UNLESS, /* if value is 0, skip the next `target` statements */
    STATEMENT_SKIP,   /* skip the next `target` statements */
    STATEMENT_ASSERT, /* fail with Model.messages[target] if value is 0 */
    STATEMENT_TERMINATE
} StatementKind;

typedef struct {
    StatementKind kind;
    int32_t target;
    Expr value;
    Position position;
} Statement;

static inline bool statement_has_value(const Statement *statement)
{
    return statement->kind != STATEMENT_SKIP && statement->kind != STATEMENT_TERMINATE;
}

/* One branch of a `when`, in file order. An `elsewhen` follows the branch before it. */
typedef struct {
    Expr condition;
    Span body; /* of Model.statements */
    bool is_elsewhen;
    Position position;
    bool is_sequel;   /* it is part of an event that another branch is counted for */
    bool reads_fresh; /* as in Modelica, algebraic unknowns are solved again if a branch before it has changed anything
                       */
    /* It is looked at only once the branches of earlier stages have nothing more to do. Stages never fall from one
     * branch to the next. */
    int32_t stage;
} Branch;

typedef struct {
    Expr condition;
    int32_t message; /* of Model.messages */
    Position position;
} Assertion;

/* What the file's `option` statements say: NAN or NULL where they say nothing. */
typedef struct {
    double start, stop, dt, samples, dq, rel, hysteresis, seed;
    double tolerance; /* where the choice of quanta starts, if neither dq nor rel is given */
    const char *method;
    Position method_position;
} ModelOptions;

/* The numbers that a swept value may reach. Reading and analysis get and set them only as figures. */
typedef enum {
    QUANTITY_CONSTANT,
    QUANTITY_START,    /* by variable */
    QUANTITY_QUANTUM,  /* by variable */
    QUANTITY_NOMINAL,  /* by declaration */
    QUANTITY_ARGUMENT, /* SOURCE_ARGUMENTS for each source */
    QUANTITY_DELAY,
    QUANTITY_OPTION, /* by OPTION_INDEX */
    QUANTITY_COUNT
} Quantity;

#define OPTION_INDEX(name) ((int32_t)(offsetof(ModelOptions, name) / sizeof(double)))

/* One column that --vars asks for: a variable or a parameter, or a derivative of it. */
typedef struct {
    int32_t variable; /* NONE for a parameter */
    int32_t order;    /* of the derivative */
    Figure value;     /* of a parameter */
    const char *name; /* NULL for the variable's own */
} Column;

/* One --set of start values. Those of order 0 are in the variables already. */
typedef struct {
    const char *name; /* as typed */
    Span variables;
    int32_t order; /* of the derivative that is set */
    Figure value;
} Preset;

typedef struct ShapeIndex ShapeIndex;

typedef struct Model {
    Arena *arena;
    VECTOR(Declaration) declarations;
    VECTOR(Variable) variables;
    VECTOR(Shape) shapes;
    ShapeIndex *shape_index;
    Indices operands;
    Numbers constants;
    VECTOR(Equation) equations, initial_equations;
    VECTOR(Input) inputs;
    VECTOR(Source) sources;
    VECTOR(Table) tables;
    VECTOR(Delay) delays;
    VECTOR(Statement) statements;
    VECTOR(Branch) branches;
    VECTOR(Assertion) assertions;
    VECTOR(const char *) messages;
    VECTOR(Preset) presets;
    VECTOR(Column) columns;    /* none without --vars. After analysis, each has its variable in `outputs` */
    int32_t column_variables;  /* so many variables, the last, exist only for those columns */
    Indices outputs;           /* the columns that are variables */
    bool outputs_states;       /* the states, which only analysis knows, are default columns too */
    bool resets_choose_states; /* as in Modelica, an unknown that an event sets becomes a state if it can */
    ModelOptions options;
    Ledger *ledger;                  /* NULL outside a sweep */
    Indices origins[QUANTITY_COUNT]; /* as far as they go: the entry that made each, or 0 */
    const struct Model *whole;       /* NULL, or the model that this is a part of */
    const int32_t *originals;        /* by variable: its number there */
} Model;

/* An empty model, but for the variable `time`. */
Model *model_new(Arena *arena);
/* Declares an array (a scalar if rank is 0), copies its name and sizes, and returns its first variable. */
int32_t model_declare(Model *model, const char *name, VariableKind kind, int32_t rank, const int32_t *sizes,
                      Position position);

/* quantities.c */
Figure model_get(Model *model, Quantity quantity, int32_t index);
void model_set(Model *model, Quantity quantity, int32_t index, Figure figure);
/* Sets has_start too. */
void model_give_start(Model *model, int32_t variable, Figure start);
void model_copy(Model *model, Quantity quantity, int32_t to, int32_t from);
/* Returns the new constant's index. */
int32_t model_constant(Model *model, Figure value);
/* The model with the numbers that a replay of its ledger has given. It shares all else with the original. */
const Model *model_replayed(const Model *original, const Replay *replay);

/* Returns the index of the shape with these nodes, copying them if it is new. */
int32_t model_shape(Model *model, const Node *nodes, int32_t node_count, int32_t variable_slots,
                    int32_t constant_slots);

/* "x" or "w[1,2]", for the element of an array that is so far from its first. */
const char *element_name(Arena *arena, const char *array, int32_t rank, const int32_t *sizes, int32_t offset);
const char *model_name(const Model *model, int32_t variable, Arena *arena);
/* The variables that "x", "u" or "u[3]" stands for; none if there is no such name or element. */
Span model_find(const Model *model, const char *name);
/* Which element of an array "[1,2]" is, from 0; NONE if the text is not one of them. */
int32_t subscript_offset(const char *text, int32_t rank, const int32_t *sizes);

static inline const Declaration *model_declaration(const Model *model, int32_t variable)
{
    return &model->declarations.at[model->variables.at[variable].declaration];
}

/* The name in the header of a column, which shows this variable. */
static inline const char *model_column_name(const Model *model, int32_t column, int32_t variable, Arena *arena)
{
    const char *name = column < model->columns.count ? model->columns.at[column].name : NULL;
    return name ? name : model_name(model, variable, arena);
}

/* How many variables count when work is priced, so that no choice of method depends on the columns. */
static inline int32_t model_size(const Model *model)
{
    return model->variables.count - (model->whole ? 0 : model->column_variables);
}

static inline int32_t model_inlet_count(const Model *model)
{
    int32_t count = 0;
    for (int32_t k = 0; k < model->sources.count; k++)
        count += model->sources.at[k].kind == SOURCE_INLET;
    return count;
}

static inline bool model_may_terminate(const Model *model)
{
    for (int32_t k = 0; k < model->statements.count; k++)
        if (model->statements.at[k].kind == STATEMENT_TERMINATE)
            return true;
    return false;
}

static inline const Shape *expr_shape(const Model *model, Expr expr)
{
    return &model->shapes.at[expr.shape];
}

/* Valid until the next expression is built. */
static inline const int32_t *expr_row(const Model *model, Expr expr)
{
    return model->operands.at + expr.row;
}

#endif

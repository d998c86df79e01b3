/* The QSS engine's own data, shared by its parts and by nothing else.
 *
 * Everything that has a value is a cell with two polynomials. Equations read q; conditions read x. A computed variable
 * that both need has two cells: a node, computed from the q of its operands, and a twin, computed from their x.
 * Cells are numbered in the order in which a change passes through them, and a cell's number is its place in the queue.
 */
#ifndef QSOLVE_QSS_ENGINE_H
#define QSOLVE_QSS_ENGINE_H

#include "base/heap.h"
#include "numeric/polynomial.h"
#include "numeric/queue.h"
#include "run/block.h"
#include "run/run.h"

#include <float.h>

typedef enum {
    CELL_HORIZON = 1 << 0,  /* its time in the queue is a horizon, not a step */
    CELL_MEETS = 1 << 1,    /* the step ends when x meets q */
    CELL_FEEDS = 1 << 2,    /* nodes read its q */
    CELL_WATCHED = 1 << 3,  /* twins or switches read its x */
    CELL_REFRESH = 1 << 4,  /* its own step calls for an evaluation */
    CELL_LOOPED = 1 << 5,   /* its rate may depend on itself through nodes */
    CELL_MUTUAL = 1 << 6,   /* it may be one of a pair of states that read each other */
    CELL_OBSERVED = 1 << 7, /* its steps are traced or probed */
    CELL_TRACED = 1 << 8,
    CELL_STALE = 1 << 9,    /* it is on a list of cells to bring up to date */
    CELL_VISITED = 1 << 10, /* by the search in progress */
    CELL_FENCED = 1 << 11,  /* a state that only thresholds watch; or such a threshold */
    CELL_BOOKED = 1 << 12,  /* a switch with a time in the queue */
    CELL_GRACED = 1 << 13,  /* a switch with a margin */
    CELL_ROOMED = 1 << 14,  /* a threshold whose room is up to date */
    CELL_RESTED = 1 << 15,  /* a state that has been seen at rest since its last step or jump: see rest.h */
    CELL_PROXY = 1 << 16,   /* a state that judges some switch */
    CELL_PROXIED = 1 << 17, /* such a switch; its interval is widened */
    CELL_AFFINE = 1 << 18   /* a switch whose series drops no term */
} CellFlag;

/* Two cache lines. Kernels see the cells as one array of doubles. */
typedef struct {
    double tq, q[3];
    double tx;
    union {
        double x[JET_TERMS]; /* a twin keeps the terms that its readers will drop */
        struct {
            double state_x[4];
            int64_t steps;
            int32_t group;         /* of Engine.groups */
            int32_t state_readers; /* how many of its readers are states, itself included */
        };
        struct {
            double switch_x[4];
            Interval interval; /* of g, for the switch's position */
        };
    };
    union {
        double a;       /* of a state, df/dx; of a node, its change with the state being studied */
        double certain; /* a switch will be looked at again by this time in any case */
    };
    double quantum; /* of a node, the sum of abs(dz/dx) D over its operands */
    const Kernel *kernel;
    int32_t row;      /* of Engine.rows */
    int32_t readers;  /* of Engine.readers, up to the next cell's; in rising order */
    uint32_t flags;   /* of CellFlag */
    int32_t variable; /* NONE for a term of a sum or the operand of a delay */
} Cell;

/* States of one declaration that share a tolerance. */
typedef struct {
    Tolerance tolerance;
    bool moved; /* by ten quanta */
} Group;

typedef enum {
    NODE_FORMULA,
    NODE_INPUT,
    NODE_TERM,   /* of the sum at `target` */
    NODE_SUM,    /* its terms are the `size` cells before it */
    NODE_BLOCK,  /* its `size` unknowns are this cell and those after it */
    NODE_MEMBER, /* a later unknown of the block at `target` */
    NODE_DELAYED /* the operand of Engine.histories[target] */
} NodeKind;

/* What a node or twin has beyond its cell. */
typedef struct {
    NodeKind kind;
    int32_t target, size;
    int32_t operands; /* how many cells its row names */
    int32_t updates;  /* of a sum, since it was summed afresh */
    Position position;
    bool curved;        /* it drops terms, or something that it reads does */
    bool timed;         /* it reads time or a source, however indirectly */
    bool quantized;     /* so many read it that they are told only when x is a band away from q */
    double band;        /* of one that is quantized: the most that its readers allow */
    double least, most; /* of the values seen */
    Block *block;
} Computed;

/* What a switch has beyond its cell, which holds its position. */
typedef struct {
    Interval room; /* for a threshold, which is affine in one state: the values of that state that keep its position */
    double slack;  /* the rounding error of g, as seen at its last crossing */
    double margin; /* how far g may stray beyond the interval, after a grace */
    double moved_at;
    double clearance; /* how far inside g stays until its next look, or 0; kept once a state has rested */
    int32_t moves;    /* at that instant */
    int32_t graces;   /* in a row */
    int32_t state;    /* of a threshold; else NONE */
    bool reads_twins, noted;
    bool graced;    /* at its last crossing */
    bool realigned; /* at that instant */
    bool lapsed;    /* its margin is left from a proxy, and lasts until g is as far inside */
} Watch;

typedef struct {
    double t, q[3], quantum;
} Segment;

/* The segments of a delay's operand that are still to be replayed. */
typedef struct {
    VECTOR(Segment) segments;
    int32_t next;
} History;

typedef enum { RULE_EXPLICIT, RULE_BACKWARD, RULE_IMPLICIT, RULE_PAIRS } Rule;

typedef struct Monitor Monitor;
typedef struct Noise Noise;
typedef struct Memos Memos;
typedef struct Rests Rests;
typedef struct Engine Engine;

/* The parts that are compiled once for each order and rule. */
typedef struct {
    /* Runs what is due, until the budget is spent or the next time is after the pause. */
    void (*advance)(Engine *engine);
    /* Evaluates a state's equation now, and returns when the state is next due. */
    double (*evaluate)(Engine *engine, Cell *state);
    void (*requantize)(Engine *engine, Cell *state);
} Stepper;

struct Engine {
    Integrator integrator;
    Cell *cells;
    const int32_t *rows, *readers;
    const double *constants;
    Group *groups;
    Queue queue;
    double t, pause;
    int32_t budget;
    int64_t steps, evaluations;
    int32_t disturbed;  /* a state whose derivatives the step in progress changed markedly, or NONE */
    double partner_due; /* the first time of the mutual states that it has reached through nodes */

    /* Where each kind of cell starts; the states start at 0. Time is the first that is never due, then the discretes.
     */
    int32_t first_node, first_twin, first_switch, first_source, first_delay, time_cell, cell_count;
    int32_t *cell_of; /* by variable; NONE if the integration does not need it */
    uint8_t *degrees; /* by cell: of the polynomial that conditions, for a twin, or else equations read */
    Computed *nodes;  /* by cell - first_node, twins too */
    Watch *watches;   /* by cell - first_switch */
    Interval *fences; /* by fenced state: the room that all its thresholds leave it */
    Rests *rests;     /* NULL until a watched state rests */
    int32_t *cursors; /* by source */
    History *histories;
    double *gradient; /* scratch, with room for the widest row */
    double *changes;  /* scratch, with room for the largest block */

    Indices stale_nodes, stale_twins; /* heaps */
    Indices stale_states, stale_switches, stale_rests;
    Indices noted;          /* switches that were last seen in the wrong position */
    Indices trail, reached; /* scratch for searches */
    bool stale;             /* a list holds something */
    bool jumped;            /* what is being passed on began with a discontinuity */
    bool starting;          /* q is not yet complete, so nothing is predicted */
    bool holding;           /* quantized nodes hold their q; not while the start still finds its derivatives */
    bool failed;
    double instant; /* the first time of the events that wait to be settled; INFINITY if none do */

    bool scattered;      /* the work jumps about a large model */
    double sampled_t;    /* when that was last looked at */
    int32_t *footprints; /* NULL, or for each switch FOOTPRINT_LINES lines; a 0 ends them early */

    Stepper stepper;
    int order;
    Rule rule;
    const Method *method;
    double hysteresis, stop, span, time_floor; /* the span is from the start to the stop */
    Monitor *monitor;
    Noise *noise;
    Memos *memos;
    Run *run;
    Arena *arena;
    const System *system;
    const Model *model;
};

static inline int32_t cell_id(const Engine *engine, const Cell *cell)
{
    return (int32_t)(cell - engine->cells);
}

static inline Computed *cell_node(const Engine *engine, int32_t id)
{
    return &engine->nodes[id - engine->first_node];
}

static inline bool cell_is_computed(const Engine *engine, int32_t id)
{
    return id >= engine->first_node && id < engine->first_switch;
}

static inline void cell_expand(const Engine *engine, const Cell *cell, const Kernel *kernel, double t, Expansion *out)
{
    kernel->function(kernel, (const double *)engine->cells, engine->rows + cell->row, engine->constants, t, out,
                     engine->gradient);
}

/* About one unit in the last place of the present time, but never 0. */
static inline double engine_tick(const Engine *engine)
{
    return DBL_EPSILON * greater(fabs(engine->t), engine->time_floor);
}

/* No quantum is so small that the band drowns in the rounding of x. */
static inline double tolerance_quantum(Tolerance tolerance, double value)
{
    return greater(tolerance.absolute, greater(tolerance.relative, 0x1p-40) * fabs(value));
}

static inline double state_own_quantum(const Engine *engine, const Cell *state)
{
    return tolerance_quantum(engine->groups[state->group].tolerance, state->x[0]);
}

/* Bounds on what a cubic adds to its first coefficient within the time s. */
static inline Interval cubic_sweep(const double c[4], double s)
{
    return (Interval){((lesser(c[3], 0) * s + lesser(c[2], 0)) * s + lesser(c[1], 0)) * s,
                      ((greater(c[3], 0) * s + greater(c[2], 0)) * s + greater(c[1], 0)) * s};
}

/* The time from now until a little after `certain`, so that a crossing at that instant, or at the stop, is seen. */
static inline double engine_reach(const Engine *engine, double certain)
{
    return lesser(certain, engine->stop) - engine->t + 8 * engine_tick(engine);
}

/* Whether conditions must look at a state's new x, which holds until `due`. x has been brought to the present. */
static inline bool state_alerts(const Engine *engine, const Cell *state, double due)
{
    if (!(state->flags & CELL_FENCED))
        return state->flags & CELL_WATCHED;
    const Interval fence = engine->fences[cell_id(engine, state)],
                   sweep = cubic_sweep(state->x, engine_reach(engine, due));
    return !((state->x[0] + sweep.low > fence.low) & (state->x[0] + sweep.high < fence.high));
}

/* wiring.c */
Engine *engine_new(Run *run, const Method *method);

/* cell.c */
/* The cells that a cell is computed from; none for a sum, whose terms lie before it. */
Span cell_operands(const Engine *engine, int32_t id);
Position cell_position(const Engine *engine, int32_t id);
const char *cell_name(const Engine *engine, int32_t id);
/* Fills Engine.gradient for a state's rate or a switch's g, and returns its value. */
double cell_gradient(Engine *engine, int32_t id);

/* step.c */
Stepper stepper_for(int order, Rule rule);

/* propagate.c */
void mark_stale(Engine *engine, int32_t id);
void mark_q_readers(Engine *engine, int32_t id);
/* `certain` is a time by which this will be called for the cell again. */
void mark_x_readers(Engine *engine, int32_t id, double certain);
/* Brings every stale cell, and all that depends on it, up to date. */
void propagate(Engine *engine);
void engine_fail(Engine *engine);

/* signal.c: sources, delays and jumps */
void signal_start(Engine *engine);
void source_due(Engine *engine, int32_t id);
void delay_due(Engine *engine, int32_t id);
void delay_record(Engine *engine, int32_t delay, const Cell *operand);
void signal_assign(Engine *engine, int32_t variable, double value);
/* Something is about to jump, or waits to be settled. */
void engine_open_instant(Engine *engine);

/* node.c */
void node_update(Engine *engine, int32_t id);

/* margin.c */
void watch_place(Engine *engine, int32_t id, double position);

/* watch.c */
/* Empties Engine.stale_switches, unless it first makes a state stale. */
void watch_predict_stale(Engine *engine);
/* Asks for the position that the switch has where its expression is g. */
void watch_request(Engine *engine, int32_t id, double g);
void watch_due(Engine *engine, int32_t id);
void watch_recheck_noted(Engine *engine);

/* sensitivity.c: df_i/dx_j for each of `count` states i, through nodes too. */
void sensitivity(Engine *engine, int32_t j, const int32_t *states, int count, double *partials);
/* The same for any kernel on q that gives its gradient. */
double sensitivity_of_row(Engine *engine, int32_t j, const Kernel *kernel, const int32_t *row);

#endif

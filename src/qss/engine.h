/* The network of cells on which the QSS engine works, and its clock. Every part of the engine stands on this.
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
    CELL_HORIZON = 1 << 0,      /* its time in the queue is a horizon, not a step */
    CELL_MEETS = 1 << 1,        /* the step ends when x meets q */
    CELL_FEEDS = 1 << 2,        /* nodes read its q */
    CELL_WATCHED = 1 << 3,      /* twins or switches read its x */
    CELL_REFRESH = 1 << 4,      /* its own step calls for an evaluation */
    CELL_LOOPED = 1 << 5,       /* its rate may depend on itself through nodes */
    CELL_MUTUAL = 1 << 6,       /* it may be one of a pair of states that read each other */
    CELL_TRACED = 1 << 7,       /* its steps are traced, or its changes gauged */
    CELL_STALE = 1 << 9,        /* it is on a list of cells to bring up to date */
    CELL_VISITED = 1 << 10,     /* by the search in progress */
    CELL_RANGED = 1 << 11,      /* a state that only thresholds watch; or such a threshold */
    CELL_BOOKED = 1 << 12,      /* a switch with a time in the queue */
    CELL_HELD = 1 << 13,        /* a switch with a deadband */
    CELL_RANGE_KNOWN = 1 << 14, /* a threshold whose range is up to date */
    CELL_STEADY = 1 << 15,      /* a state that has been seen steady since its last step or jump: see steady.h */
    CELL_JUDGES = 1 << 16,      /* a state that judges some switch */
    CELL_JUDGED = 1 << 17,      /* such a switch; its interval is widened */
    CELL_AFFINE = 1 << 18,      /* a switch whose series drops no term */
    CELL_SLIDES = 1 << 19,      /* a switch on a sliding surface */
    CELL_SLIDE_STALE = 1 << 20, /* the first of those, while its slide is on the agenda */
    CELL_FEEDS_SLIDE = 1 << 21, /* a slide reads its q */
    CELL_LISTENS = 1 << 22,     /* a switch in the audience of a twin: see audience.h */
    CELL_NEAR = 1 << 23         /* one that is listed there as near */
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
    int32_t variable; /* NONE for a term of a sum, and the operand or length of a delay */
} Cell;

/* Neighbouring states that share a tolerance. */
typedef struct {
    Tolerance tolerance;
    bool is_plain;  /* it is given, and has no limit by digits */
    bool is_chosen; /* its absolute part follows the range of the states */
    uint8_t stride; /* that range is looked at in one step of this many, less 1 */
} Group;

typedef enum {
    NODE_FORMULA,
    NODE_INPUT,
    NODE_TERM,   /* of the sum at `target` */
    NODE_SUM,    /* its terms are the `size` cells before it */
    NODE_BLOCK,  /* its `size` unknowns are this cell and those after it */
    NODE_MEMBER, /* a later unknown of the block at `target` */
    NODE_RELAY,  /* a twin that copies the x of the state at `target`, which many conditions share */
    NODE_OUTLET, /* it sends its operand to other parts of the model, as System.outlets[target] */
    NODE_LENGTH, /* a twin: the length of System.delays[target], if that varies */
    NODE_DELAYED /* the operand of System.delays[target] */
} NodeKind;

typedef struct Audience Audience;

/* What a node or twin has beyond its cell. */
typedef struct {
    NodeKind kind;
    int32_t target, size;
    int32_t operands; /* how many cells its row names */
    int32_t updates;  /* of a sum, since it was summed afresh; of a delay's, with next to no quantum */
    Position position;
    bool curved;        /* it drops terms, or something that it reads does */
    bool timed;         /* it reads time or a source, however indirectly */
    bool quantized;     /* so many read it that they are told only when x is a band away from q */
    double band;        /* of one that is quantized: the most that its readers allow */
    double least, most; /* of the values seen */
    Block *block;
    Audience *audience; /* of a twin that is quantized, or NULL */
} Computed;

typedef enum { RULE_EXPLICIT, RULE_BACKWARD, RULE_IMPLICIT, RULE_PAIRS } Rule;

/* Of a state: its looks for a pair step that have failed in a row, and the chances that it is still to let pass. */
typedef struct {
    uint8_t failures, wait;
} PairHabit;

typedef struct Engine Engine;

/* Each of these belongs to the module of its name, and no other looks inside it. */
typedef struct Agenda Agenda;
typedef struct Delays Delays;
typedef struct Manifold Manifold;
typedef struct Memos Memos;
typedef struct Monitor Monitor;
typedef struct Prefetch Prefetch;
typedef struct Signals Signals;
typedef struct Slides Slides;
typedef struct StateRule StateRule;
typedef struct Watch Watch;

struct Engine {
    Integrator integrator;

    /* The network, which wiring.c lays out. */
    Cell *cells;
    const int32_t *rows, *readers;
    const double *constants;
    Group *groups;
    Computed *nodes;  /* by cell - first_node, twins too */
    int32_t *cell_of; /* by variable; NONE if the integration does not need it */
    uint8_t *degrees; /* by cell: of the polynomial that conditions, for a twin, or else equations read */
    /* Where each kind of cell starts; the states start at 0. Time is the first that is never due, then the discretes.
     */
    int32_t first_node, first_twin, first_switch, first_source, first_delay, time_cell, cell_count;

    /* The present. */
    Queue queue;
    double t, pause;
    double instant; /* the first time of the events that wait to be settled; INFINITY if none do */
    int32_t budget;
    uint32_t jumps; /* how many there have been, from 1 */
    int64_t steps, evaluations;
    int32_t disturbed;    /* of the states whose derivatives the step in progress changed markedly, the first due */
    double disturbed_due; /* INFINITY if there is none */
    double partner_due;   /* the first time of the mutual states that it has reached through nodes */
    bool stale;           /* the agenda holds something */
    bool jumped;          /* what is being passed on began with a discontinuity */
    bool starting;        /* q is not yet complete, so nothing is predicted */
    bool holding;         /* quantized nodes hold their q; not while the start still finds its derivatives */
    bool scattered;       /* the work jumps about a large model, so data is fetched ahead */
    bool failed;

    /* The parts. */
    Agenda *agenda;
    const StateRule *state_rule;
    Watch *watches;         /* by cell - first_switch */
    Interval *safe_ranges;  /* by state that only thresholds watch; switches.h says more */
    PairHabit *pair_habits; /* by state, under RULE_PAIRS */
    Manifold *manifold;     /* NULL until a watched state is steady */
    Signals *signals;
    Delays *delays;
    Slides *slides; /* NULL until a surface slides */
    Prefetch *prefetch;
    Monitor *monitor;
    Memos *memos;

    /* Scratch, for any part until it calls another. */
    double *gradient; /* with room for the widest row */
    double *changes;  /* with room for the largest block, twice */
    Indices trail, reached;

    /* The task. */
    int order;
    Rule rule;
    const Method *method;
    double hysteresis, stop, span, time_floor; /* the span is from the start to the stop */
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

/* A chosen quantum may be next to nothing at first. It is never less than x travels while time cannot be told apart,
 * nor so small that its square underflows. But a state that runs away from a settled range must not take its quantum
 * along, or it would pass far beyond the threshold that resets it. */
static inline double state_chosen_quantum(const Engine *engine, const Cell *state, Group *group)
{
    if (group->is_chosen && (state->steps & group->stride) == 0)
        group->tolerance.absolute = scales_note(engine->run->settings->scales, cell_id(engine, state), state->x[0]);
    double quantum = tolerance_quantum(group->tolerance, state->x[0]);
    if (group->tolerance.digits > 0 && state->x[0] != 0)
        quantum = lesser(quantum, greater(greater(group->tolerance.digits, 0x1p-40) * fabs(state->x[0]), 1e-130));
    const double s = 64 * engine_tick(engine);
    const double travel = ((fabs(state->x[3]) * s + fabs(state->x[2])) * s + fabs(state->x[1])) * s;
    if (travel <= quantum)
        return quantum;
    const Scales *scales = engine->run->settings->scales;
    const bool runs_away = state->x[1] * state->x[2] > 0 && fabs(state->x[1]) < 1e3 * s * fabs(state->x[2]) &&
                           group->is_chosen && 3 * travel * scales->accuracy < group->tolerance.absolute;
    return runs_away ? quantum : travel;
}

/* x has been brought to the present. */
static inline double state_own_quantum(const Engine *engine, const Cell *state)
{
    Group *group = &engine->groups[state->group];
    return RARELY(!group->is_plain) ? state_chosen_quantum(engine, state, group)
                                    : tolerance_quantum(group->tolerance, state->x[0]);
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

#endif

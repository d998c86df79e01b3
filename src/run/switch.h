/* What a switch's position means: which values of its expression g belong to it, and which values its variables have.
 */
#ifndef QSOLVE_RUN_SWITCH_H
#define QSOLVE_RUN_SWITCH_H

#include "analysis/system.h"

#include <math.h>

/* In ticks. What a switch's expression does within this time, about 1e-10 of the time itself, is taken for rounding. */
static const double GLANCE = 0x1p19;

int32_t switch_table_row(const System *system, const Switch *relation, double g);

/* The position that a switch has when its expression is exactly g. */
static inline double switch_position(const System *system, const Switch *relation, double g)
{
    switch (relation->kind) {
    case SWITCH_POSITIVE:
        return g > 0;
    case SWITCH_NONNEGATIVE:
        return g >= 0;
    case SWITCH_SIGN:
        return (g > 0) - (g < 0);
    case SWITCH_FLOOR:
        return floor(g);
    default:
        return switch_table_row(system, relation, g);
    }
}

/* Whether g is affine in states, time and discretes, with constant coefficients: a jump leaves no noise in it. */
bool switch_is_plain(const System *system, const Switch *relation);

/* The values of g between which a switch keeps a position; either may be infinite. */
typedef struct {
    double low, high;
} Interval;

static inline Interval switch_interval(const System *system, const Switch *relation, double position)
{
    if (relation->kind == SWITCH_POSITIVE || relation->kind == SWITCH_NONNEGATIVE)
        return position != 0 ? (Interval){0, INFINITY} : (Interval){-INFINITY, 0};
    if (relation->kind == SWITCH_FLOOR)
        return (Interval){position, position + 1};
    if (relation->kind == SWITCH_SIGN)
        return (Interval){position < 0 ? -INFINITY : 0, position > 0 ? INFINITY : 0};
    const Table *table = &system->model->tables.at[relation->table];
    const int32_t at = (int32_t)position;
    return (Interval){at > 0 ? table->abscissas[at - 1] : -INFINITY,
                      at < table->count ? table->abscissas[at] : INFINITY};
}

/* The values of the switch's variables, from its first on, in a position. Returns how many there are. */
int switch_values(const System *system, const Switch *relation, double position, double values[4]);

/* Writes them into `values`, which is by variable. Returns whether any has changed. */
bool switch_place(const System *system, const Switch *relation, double position, double *values);

/* The border between two neighbouring positions, at which g is `level`. That of a sign lies between -1 and 1. */
typedef struct {
    double level, below, above;
} Border;

/* The border of a position that is nearest to g. */
Border switch_border(const System *system, const Switch *relation, double position, double g);

/* A switch and a position for it. */
typedef struct {
    int32_t index;    /* of System.switches */
    bool is_crossing; /* g is on the border, and only its direction calls for the move */
    bool is_late;     /* the engine has let g pass the border by a deadband of its own */
    double position;
} Move;

typedef VECTOR(Move) Moves;

#endif

/* What a switch's position means: which values of its expression g belong to it, and which values its variables have.
 */
#ifndef QSOLVE_RUN_SWITCH_H
#define QSOLVE_RUN_SWITCH_H

#include "analysis/system.h"

/* In ticks. What a switch's expression does within this time, about 1e-10 of the time itself, is taken for rounding. */
static const double GLANCE = 0x1p19;

/* The position that a switch has when its expression is exactly g. */
double switch_position(const System *system, const Switch *relation, double g);

/* Whether g is affine in states, time and discretes, with constant coefficients: a jump leaves no noise in it. */
bool switch_is_plain(const System *system, const Switch *relation);

/* The values of g between which a switch keeps a position; either may be infinite. */
typedef struct {
    double low, high;
} Interval;

Interval switch_interval(const System *system, const Switch *relation, double position);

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
    double position;
    bool is_late; /* the engine has let g pass the border by a deadband of its own */
} Move;

typedef VECTOR(Move) Moves;

#endif

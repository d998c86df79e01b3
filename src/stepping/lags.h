/* Delays whose lengths vary, under time stepping. The time at which one meets a break of its history is not known
 * beforehand. So each stays on its piece during a step, and the step is then searched, as for a switch, for the time
 * at which a delayed time leaves its piece, by either end. */
#ifndef QSOLVE_STEPPING_LAGS_H
#define QSOLVE_STEPPING_LAGS_H

#include "stepping/recording.h"

typedef struct Lags Lags;

/* NULL if no delay varies. */
Lags *lags_new(Ode *ode, Stepper *stepper);
/* The first time in this span of the last step at which lags_follow has something to do, or INFINITY. */
double lags_crossing(Lags *lags, double from, double to);

typedef struct {
    bool has_moved, has_jumped; /* some lag is on another piece; and its value has jumped there */
    int generation;             /* as in recording_pass */
} Following;

/* Moves each to the piece that holds its delayed time. False after reporting one that is caught at a jump. */
bool lags_follow(Lags *lags, double t, const double *y, Following *following);
/* Once an instant is settled. False after reporting a length that is out of bounds. */
bool lags_check(const Lags *lags, double t, const double *y, bool has_jumped);
/* Shortens *h, for a step from the last look ahead. */
void lags_limit(const Lags *lags, double *h);

/* An instant begins at t: what is read before it will be what the lags are now. */
void lags_hold(Lags *lags, double t, const double *y);
/* Whether lags_value knows the values at t, and how to tell it. They are forgotten when anything jumps. */
bool lags_are_known(const Lags *lags, double t);
void lags_learn(Lags *lags, double t, const double *y);
void lags_forget(Lags *lags);
/* By the index of System.delays. */
double lags_value(const Lags *lags, int32_t index, double t);

#endif

/* The value of any variable at one instant, computed on demand from the states: what output rows and event bodies
 * read. The cost is that of what the variable depends on. */
#ifndef QSOLVE_RUN_POINT_H
#define QSOLVE_RUN_POINT_H

#include "analysis/system.h"
#include "kernel/kernel.h"
#include "run/inlet.h"
#include "run/past.h"
#include "run/settings.h"

typedef enum { FRAME_END, FRAME_ROW, FRAME_SAMPLE } Frame;

/* What an integrator offers to the parts that all integrators share. Embed it first in a struct of your own. */
typedef struct Integrator Integrator;
struct Integrator {
    /* The value at t of a state or a delay; for a block's unknown, a guess that is on the right branch. */
    double (*read)(Integrator *integrator, int32_t variable, double t);
    /* A state or a discrete jumps now. `read` gives the new value at once; the consequences may wait for `review`. */
    void (*assign)(Integrator *integrator, int32_t variable, double value);
    /* Follows up the jumps so far, and calls events_switch for each switch that they leave in the wrong position.
     * False after reporting a failure. */
    bool (*review)(Integrator *integrator);
    /* Whether only conditions read a variable, so that the review of its jump can wait. May be NULL. */
    bool (*is_inert)(Integrator *integrator, int32_t variable);
    /* Called before and after a row or a sample is read at the point. In between, `read` may give better values. May
     * be NULL, as may those that follow. */
    void (*frame_row)(Integrator *integrator, Frame frame);
    /* Under QSS: how many steps a state has taken, and when a state or a switch is next due. */
    int64_t (*steps)(Integrator *integrator, int32_t variable);
    double (*due)(Integrator *integrator, int32_t variable);
    /* Under time stepping, in a pause: a leg for each outlet from now on. Returns for how long the legs may hold at
     * most. */
    double (*forecast)(Integrator *integrator, Leg *legs);
    /* The rate of change of a delay whose length varies, if two reads a moment apart would not show it. */
    double (*slope)(Integrator *integrator, int32_t variable, double t);
    /* What the operand of System.delays[index] has been up to t. */
    Past (*past)(Integrator *integrator, int32_t index, double t, Arena *arena);
};

typedef struct PointWork PointWork;

typedef struct {
    /* By variable. Discretes live here and are always current; others are valid once asked for. */
    double *values;
    /* By variable: the largest error that has excused it for lying outside a domain. A tank keeps the error with which
     * it ran dry, though its quantum then shrinks. */
    double *doubts;
    double t;
    Integrator *integrator; /* while NULL, states, delays and guesses are taken from `values` */
    bool guessing;          /* a definition that has a guess is not computed, and its unknowns keep their values */
    const bool *given;      /* NULL, or by definition: it is never computed, and its unknowns keep their values */
    PointWork *work;
} Point;

Point *point_new(Arena *arena, const System *system, const Settings *settings, Kernels *kernels, Report *report);
/* Whether a definition is a block, or its unknown was given a start value. */
bool definition_has_guess(const System *system, const Definition *definition);
/* Moves to time t and forgets what was computed, in constant time. Call it after a jump too. */
void point_move(Point *point, double t);
/* Makes values[variable] valid. False after reporting a value that is not finite or a block with no solution. */
bool point_compute(Point *point, int32_t variable);
/* The same without a report: what cannot be computed is not finite. */
double point_value(Point *point, int32_t variable);
double point_evaluate(Point *point, Expr expr);
/* Whether an expression is outside the domain of one of its functions, by more than a few quanta. */
bool point_is_outside(Point *point, Expr expr);

/* In how many directions a block's solution may be open here. */
int32_t point_open_count(Point *point, const Definition *block);
/* Until the next move, takes another solution of the block, in one of those directions. False if there is none. */
bool point_shift(Point *point, const Definition *block, int32_t direction);
/* Warns that a block's unknowns are open, once. */
void point_warn_open(const Point *point, const Definition *block);
/* Reports that they are open, and that it matters. Returns false. */
bool point_report_open(const Point *point, const Definition *block);

#endif

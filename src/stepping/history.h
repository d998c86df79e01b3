/* What the operand of a delay has been, as polynomial segments, and the breaks between them at which it is not smooth.
 * Like a source, the delayed value stays on one smooth piece until the driver has stopped at the piece's end and moved
 * it on. Beyond the last segment it is extrapolated, which serves a step that is longer than the delay.
 *
 * The history of a delay that varies has a tau of 0, so that all its times are the operand's, and is read by the
 * functions at the end. Its present piece may move either way. */
#ifndef QSOLVE_STEPPING_HISTORY_H
#define QSOLVE_STEPPING_HISTORY_H

#include "run/past.h"
#include "run/switch.h"

#include <math.h>

enum { SEGMENT_DEGREE = 7 };

/* Its times are those of the operand. */
typedef struct {
    double from, to;
    double c[SEGMENT_DEGREE + 1]; /* of the Chebyshev polynomials over that span */
} Segment;

typedef struct {
    double due;      /* when it reaches the delayed value */
    int32_t segment; /* the first one after it */
    int generation;  /* how many delays lie between it and the event that it comes from */
} Break;

typedef struct {
    double tau;
    VECTOR(Segment) segments;
    VECTOR(Break) breaks; /* from `passed` on, they are still to come */
    int32_t passed;
    Break last;     /* the start of the present piece */
    int32_t cursor; /* the segment last read */
    int32_t spare;  /* nothing is forgotten while there are fewer segments */
    bool has_forgotten;
} History;

/* The operand has had this value up to time t. */
History history_new(Arena *arena, double tau, double t, double value);
/* The delayed value at t, which is not before the last call of history_forget. */
double history_value(History *history, double t);
/* Its first and second Taylor coefficients. */
void history_slopes(History *history, double t, double *slope, double *bend);
/* The operand at time t, which is at or beyond the end of the segments. */
double history_extrapolate(const History *history, double t);
/* How long a step from t may be and still sample whatever the operand's own steps have resolved. */
double history_horizon(History *history, double t);

/* Where the operand is sampled for a segment: node 0 is at its start, and node SEGMENT_DEGREE at its end. */
double segment_node(double from, double to, int node);
Segment segment_through(double from, double to, const double values[SEGMENT_DEGREE + 1]);
void history_add(History *history, Arena *arena, Segment segment);
/* From time t, the end of the segments, the operand goes on from this value. */
void history_break(History *history, Arena *arena, double t, double value, int generation);
/* Moves on to the piece after the next break. Returns the height of the jump there. */
double history_pass(History *history);
/* The delayed value will not be asked for before t again. */
void history_forget(History *history, double t);

/* The operand's first Taylor coefficients at time s. Outside the present piece they are those of its tangent. */
void history_recall(History *history, double s, double series[3]);
/* The times of the present piece, which may be infinite. */
Interval history_piece(const History *history);
/* The times around s that one step may read, as for history_horizon. */
Interval history_surroundings(History *history, double s);
/* The height of the jump at a break, or 0. */
double history_height(const History *history, Break passed);
/* Moves back to the piece before. Returns the height of the jump there. */
double history_return(History *history);
/* Joins the two segments before the last, if one polynomial is within the tolerance of both. */
void history_merge(History *history, double tolerance);
/* Nothing before time s will be read again. */
void history_keep_from(History *history, double s);
/* The first Taylor coefficients of a segment, at a time within it. */
void segment_expand(const Segment *segment, double t, double series[3]);

/* transfer.c: to and from the form in which a past is saved. The breaks that are due by `now` have been passed. */
Past history_to_past(const History *history, double t, Arena *arena);
History history_from_past(Arena *arena, const Past *past, double tau, double now);

/* INFINITY if there is no break to come. */
static inline double history_due(const History *history)
{
    return history->passed < history->breaks.count ? history->breaks.at[history->passed].due : INFINITY;
}

#endif

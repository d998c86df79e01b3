/* Events that come ever sooner, as a ball's bounces do, are infinitely many before a finite time (Zeno). They are
 * followed until the next could not be resolved. Then the limit is taken: the switch stays where the last crossing put
 * it, so the ball is on the floor, and stays there in the model's eyes. A model with a rule of its own for that, such
 * as turning gravity off, comes to rest. One that has none sinks through the floor. Which it is shows only later, so
 * the run is *on trial* for as long as its longest gap was, and its rows are held back until then. */
#ifndef QSOLVE_RUN_ACCUMULATION_H
#define QSOLVE_RUN_ACCUMULATION_H

#include "run/probe.h"
#include "run/rhythm.h"

typedef struct Accumulations Accumulations;

Accumulations *accumulations_new(Arena *arena, Probe *probe, Report *report);

/* The cheap test: whether a switch's last gap was far shorter than its longest. */
static inline bool accumulation_is_possible(const Rhythm *rhythm)
{
    return rhythm->gap > 0 && (rhythm->gap < 1e-2 * rhythm->longest_gap || rhythm->gap < 1e-2 * rhythm->first_gap);
}

/* For a switch that has just crossed, and whose g a jump may have turned round. If the excursion that follows is beyond
 * resolution, begins a trial and returns the deadband that hides it. Otherwise returns 0. */
double accumulation_take_limit(Accumulations *accumulations, int32_t index, const Rhythm *rhythm);
/* The switch has left its position after all, which ends its trial. */
void accumulation_forget(Accumulations *accumulations, int32_t index);
/* When the first trial ends; INFINITY if there is none. */
double accumulation_deadline(const Accumulations *accumulations);
/* Ends the trials that are due by t, or all of them. False after reporting a model that has not come to rest. */
bool accumulation_judge(Accumulations *accumulations, double t, bool all);
/* Occurrences that crowd each other with no jump between them have no limit to take. False after reporting that. */
bool accumulation_allow(const Accumulations *accumulations, int crowded, Position position, double t);
/* The same for a switch whose moves have converged, and then go on for ever far below the uncertainty of its g. */
bool accumulation_allow_hop(Accumulations *accumulations, int32_t index, const Rhythm *rhythm);

#endif

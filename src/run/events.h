/* The event core, for every engine. An engine's part is to find the instants at which an expression crosses or a source
 * jumps. At each, the switches find consistent positions (positions.h), then the `when` branches that have become true
 * run in file order, and so on until nothing changes. Each of these touches only what reads the change. */
#ifndef QSOLVE_RUN_EVENTS_H
#define QSOLVE_RUN_EVENTS_H

#include "run/footprint.h"
#include "run/outcome.h"
#include "run/slide.h"

typedef struct Events Events;

/* The point holds the start values. */
Events *events_new(Arena *arena, const System *system, const Settings *settings, Point *point, Report *report,
                   Stats *stats);
/* At the start: see dormant.h. */
void events_warn_of_dormant(const Events *events);
/* Whether any surface slides. */
bool events_slide(const Events *events);
/* An engine begins to run. One that ends before the run does must detach itself. */
void events_attach(Events *events, const Switching *switching, Kernels *kernels);
void events_detach(Events *events);
/* For slide.h and runaway.h. */
Probe *events_probe(const Events *events);
/* Whether a `when` condition that reads the switch is true. */
bool events_holds_branch(const Events *events, int32_t index);
/* Whether a branch's condition held when it was last looked at. */
bool events_truth(const Events *events, int32_t branch);
/* As conditions_recall. */
void events_recall(Events *events, const bool *truths);
/* As conditions_decides and conditions_decides_any. */
bool events_decides(const Events *events, int32_t index, Expr reader);
bool events_decides_condition(const Events *events, int32_t index);

/* Notes that a switch must take a position, or that a sample source has reached one of its instants. A sliding surface
 * is released by asking for one of its sides, for its first member. */
void events_switch(Events *events, Move move);
void events_tick(Events *events, int32_t source_variable);
/* Whether anything has been noted. */
bool events_pending(const Events *events);
/* Works through what has been noted, at time t, by way of the point's integrator. It fails on a false assertion, and on
 * conditions that chatter. */
Outcome events_settle(Events *events, double t);
/* Between instants: audits switches for this much work (audit.h), and notes a move that is overdue. False after
 * reporting one that is lost. */
bool events_audit(Events *events, int64_t credit, double t);

/* While this is finite, the run is on trial after an accumulation of events, until then at least. */
double events_deadline(const Events *events);
/* At a deadline, or with `all` at the end of the run. False after reporting that events pile up. */
bool events_judge(Events *events, double t, bool all);
/* A variable's value at the run's point, which is its average while a surface that it depends on slides. */
double events_average(Events *events, int32_t variable);

/* Adds what events_settle touches when System.switches[index] moves. */
void events_footprint(const Events *events, int32_t index, Footprint *footprint);

#endif

/* One run of one model: what the QSS engine and the time-stepping methods share, and hand to each other. */
#ifndef QSOLVE_RUN_RUN_H
#define QSOLVE_RUN_RUN_H

#include "run/events.h"

/* QSS quantizes a computed variable with more readers than this, or each step upstream would evaluate them all. */
enum { MANY_READERS = 32 };

enum { LARGE_MODEL = 10000 }; /* variables */

typedef struct RunWork RunWork;

typedef struct {
    Arena *arena;
    const System *system;
    const Settings *settings;
    Kernels *kernels;
    Report *report;
    Observer *observer;
    Stats *stats;
    Point *point;
    Events *events;
    /* An integrator starts at time t from point->values, which then holds every state, discrete and block unknown,
     * and each delay. One that hands over leaves the same behind. */
    double t;
    double next_due;      /* run_rows_before has nothing to do up to this time */
    bool can_hand_over;   /* a time-stepping method stands ready to take the run on */
    double handover_cost; /* in QSS steps, beyond what any such method costs */
    const bool *stayed; /* after a handover, NULL or by state: QSS took a real part of the run and hardly saw it move */
    RunWork *work;
} Run;

/* It has no values until start_run. */
Run *run_new(Arena *arena, const System *system, const Settings *settings, Kernels *kernels, Report *report,
             Observer *observer, Stats *stats);
/* An integrator calls this once it has all its kernels: set-up ends, and the integration's clock starts. */
void run_begin(Run *run, Integrator *integrator, const Switching *switching);
/* Stops that clock. */
void run_end(Run *run);
/* Writes the rows before time t. A row that is short of t only by the rounding of the grid waits for t's events. */
bool run_rows_before(Run *run, double t);
/* The first and the last thing to do at an instant that may hold events: the row before them under --events, to be
 * called before anything jumps; then events_settle, and the row after. */
bool run_before_events(Run *run, double t);
Outcome run_settle(Run *run, double t);
/* Call about every millisecond: native kernels, progress and interrupts. False ends the run. */
bool run_poll(Run *run, double t);
/* Writes the rows up to t and a last one at t, the stop time or that of `terminate`. */
bool run_finish(Run *run, double t);
/* Warns that a variable, or its array, has moved by no more than `motion`, and notes a quantum in Stats.advice. */
void run_warn_coarse(const Run *run, int32_t variable, double motion, double quantum);

#endif

/* The least, the greatest, the mean and the root mean square of each column, from the path itself and not from rows.
 *
 * A column is fitted by one cubic after another, each as long as the fit allows, and their extremes and integrals are
 * exact. A stepper's dense output is fitted a step at a time. Under QSS a cubic is fitted to the polynomials ahead, and
 * is cut short when something that the column reads steps or jumps, so a column costs only its own steps. One that
 * reads a great many variables, as a mean does, is renewed once one in 200 of them has changed. */
#ifndef QSOLVE_RUN_GAUGE_H
#define QSOLVE_RUN_GAUGE_H

#include "run/events.h"

typedef struct Gauges Gauges;

Gauges *gauges_new(Arena *arena, const System *system, const Settings *settings, Indices columns, Point *point,
                   const Stats *stats);
Indices gauges_columns(const Gauges *gauges);
/* A column goes on from t with what a column of other gauges has found until then. */
void gauges_take_over(Gauges *gauges, int32_t column, const Gauges *other, int32_t its_column, double t);
/* Whether some column reads this state, discrete, source or delay. */
bool gauges_read(const Gauges *gauges, int32_t variable);
/* It has a new polynomial from t on. */
void gauges_notice(Gauges *gauges, int32_t variable, double t);
/* All have. */
void gauges_notice_all(Gauges *gauges, double t);

double gauges_due(const Gauges *gauges);
/* Renews what is due first. The engine can be read from then until t, and nothing has jumped since `settled_at`. These
 * two return false after reporting a column that has no value. */
bool gauges_renew(Gauges *gauges, Events *events, double settled_at, double t);
/* At the end of the run. */
bool gauges_finish(Gauges *gauges, Events *events, double t, Gauging *gaugings);

#endif

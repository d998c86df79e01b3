/* Runs .dae text in this process, with options as on the command line, and keeps all that it writes. */
#ifndef QSOLVE_TESTS_SUPPORT_H
#define QSOLVE_TESTS_SUPPORT_H

#include "solve/solve.h"

#include <check.h>
#include <math.h>

#define COUNT(array) (int)(sizeof(array) / sizeof *(array))

typedef struct {
    Observer observer;
    Job job; /* its system, settings and stats are set unless the model was refused */
    bool refused, ok;
    char *messages; /* errors, warnings and notes */
    size_t message_length;
    Numbers times, values; /* by row; and by row, then column. Under --trace a row is a step's variable, x and q */
    int32_t width;
} Simulation;

/* `options` is a format for words with blanks between them. Kernels are interpreted. */
Simulation *simulation_prepare(const char *text, const char *options, ...) __attribute__((format(printf, 2, 3)));
/* Runs a prepared model, unless it was refused, and returns it. */
Simulation *simulation_run(Simulation *simulation);
/* Fails the test, with the messages, unless the run succeeds. */
Simulation *simulation_succeed(Simulation *simulation);
void simulation_free(Simulation *simulation);

#define SIMULATE(...) simulation_succeed(simulation_prepare(__VA_ARGS__))
#define TRY_TO_SIMULATE(...) simulation_run(simulation_prepare(__VA_ARGS__))

/* Rows count from 0, or back from -1. */
double simulation_value(const Simulation *simulation, int32_t row, const char *column);
/* The largest distance of a column from a function of time. */
double simulation_error(const Simulation *simulation, const char *column, double (*exact)(double t));
/* Fails the test unless the messages hold this text. */
void assert_says(const Simulation *simulation, const char *text);

#endif

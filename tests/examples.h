/* Tables of small models, each with the value that one column must end at, or the message that it must end with. */
#ifndef QSOLVE_TESTS_EXAMPLES_H
#define QSOLVE_TESTS_EXAMPLES_H

#include "support.h"

typedef struct {
    const char *text;
    double value; /* of the column x, in the last row */
} Example;

typedef struct {
    const char *text, *message;
} Fault;

static inline void check_example(Example example, const char *options, double tolerance)
{
    Simulation *run = TRY_TO_SIMULATE(example.text, "%s --final", options);
    ck_assert_msg(run->ok, "%s\n%s: %s", example.text, options, run->messages);
    const double value = simulation_value(run, -1, "x");
    ck_assert_msg(fabs(value - example.value) <= tolerance, "%s\n%s: x is %.12g, not %.12g", example.text, options,
                  value, example.value);
    simulation_free(run);
}

static inline void check_fault(Fault fault, const char *options, bool refused)
{
    Simulation *run = TRY_TO_SIMULATE(fault.text, "%s", options);
    ck_assert_msg(!run->ok && run->refused == refused, "%s\n%s: %s", fault.text, options,
                  run->ok ? "ran" : run->messages);
    assert_says(run, fault.message);
    simulation_free(run);
}

#endif

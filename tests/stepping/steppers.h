/* The time-stepping methods of this build, the explicit ones first. */
#ifndef QSOLVE_TESTS_STEPPING_STEPPERS_H
#define QSOLVE_TESTS_STEPPING_STEPPERS_H

static const char *const STEPPERS[] = {
    "rk8pd",
    "bdf",
#ifdef HAVE_SUNDIALS
    "cvode",
#endif
};

enum { STEPPER_COUNT = sizeof STEPPERS / sizeof *STEPPERS };

#endif

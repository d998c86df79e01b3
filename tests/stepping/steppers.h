/* The time-stepping methods of this build, the explicit ones first. */
#ifndef QSOLVE_TESTS_STEPPING_STEPPERS_H
#define QSOLVE_TESTS_STEPPING_STEPPERS_H

static const char *const STEPPERS[] = {
    "dopri",
    "rk8pd",
    "bdf",
#ifdef HAVE_SUNDIALS
    "cvode",
#endif
};

enum { FIRST_IMPLICIT = 2, STEPPER_COUNT = sizeof STEPPERS / sizeof *STEPPERS };

#endif

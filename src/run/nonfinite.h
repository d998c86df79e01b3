/* Says why a value is not finite. */
#ifndef QSOLVE_RUN_NONFINITE_H
#define QSOLVE_RUN_NONFINITE_H

#include "run/run.h"

/* Reports that `subject` has a value that is not finite. Returns false. */
bool run_report_value(const Run *run, Position position, double t, double value, const char *subject);

#endif

/* Time stepping on the same model, kernels and event semantics as QSS: dopri, rk8pd, bdf and cvode. */
#ifndef QSOLVE_STEPPING_STEPPING_H
#define QSOLVE_STEPPING_STEPPING_H

#include "run/run.h"

/* Whether the settings' time-stepping method can take the model; if not, reports why. */
bool stepping_check(Arena *arena, const System *system, const Settings *settings, Report *report);
/* The methods that `auto` may take for this model; NULL if there is none of that kind. */
const Method *stepping_explicit(void);
const Method *stepping_implicit(const System *system);
bool stepping_has_cvode(void);
/* NULL unless the system is small, and linear between events. */
const Method *stepping_linear(Arena *arena, const System *system);
/* A step counts once in Stats.steps, and once for each state in Stats.steps_by_state. */
Motor *stepping_open(Run *run, const Method *method);
/* Only asks for the kernels that the engine would use. */
void stepping_request_kernels(Run *run, const Method *method);

#endif

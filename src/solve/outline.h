/* The parts with which a run would begin, for --show structure. */
#ifndef QSOLVE_SOLVE_OUTLINE_H
#define QSOLVE_SOLVE_OUTLINE_H

#include "solve/job.h"

/* As lines of text, or as the value of a JSON key. There are none if the run begins whole, or cannot begin. */
void outline_write(const Job *job, bool as_json, FILE *stream);

#endif

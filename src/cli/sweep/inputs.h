/* The files that a sweep's output must not overwrite. Which tables a later run reads is not known at the start. */
#ifndef QSOLVE_CLI_SWEEP_INPUTS_H
#define QSOLVE_CLI_SWEEP_INPUTS_H

#include "cli/sweep/sweep.h"

/* Adds the path of each text that is swept, set or quoted in the model. */
void inputs_add_possible_tables(Words *paths, Arena *arena, const ModelFile *file, const Sweep *sweep);

#endif

/* --resume. The model is read as the first run read it: from the same start time, with the same seed, and with that
 * run's
 * --set before this one's. Each job is then moved on to the saved state. */
#ifndef QSOLVE_CLI_RESUME_H
#define QSOLVE_CLI_RESUME_H

#include "cli/model_file.h"
#include "run/saved.h"

struct Resumption {
    const Saved *saved;
    const Options *given; /* by this command line alone */
};

/* Reads the state, and gives the file its resumption and the options that follow from it. */
bool resume_open(ModelFile *file, Arena *arena, Report *report);
/* Gives a job its settings, and a system that starts at the saved state. Both return false after reporting why not. */
bool resume_settle(const ModelFile *file, Job *job, Assignments swept, Settings *settings);

#endif

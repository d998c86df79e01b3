/* The two things that qsolve does with a model. */
#ifndef QSOLVE_CLI_COMMANDS_H
#define QSOLVE_CLI_COMMANDS_H

#include "cli/model_file.h"

/* `began` is seconds_now() before the model was read. */
ExitStatus command_simulate(const ModelFile *file, Arena *arena, Report *report, double began);
ExitStatus command_show(const ModelFile *file, Arena *arena, Report *report);

#endif

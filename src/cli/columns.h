/* The columns of the output, from --vars or else from the model. */
#ifndef QSOLVE_CLI_COLUMNS_H
#define QSOLVE_CLI_COLUMNS_H

#include "analysis/system.h"
#include "cli/options.h"

/* Their variables. */
Indices columns_choose(const System *system, Arena *arena);

/* Reports that an option names no variable, with a suggestion. Returns false. */
bool columns_refuse_name(const Model *model, Report *report, const char *option, const char *name);

#endif

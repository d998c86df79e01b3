/* A run's settings: the command line's, else the model's, else the defaults. Faults are reported. */
#ifndef QSOLVE_CLI_SETTINGS_H
#define QSOLVE_CLI_SETTINGS_H

#include "analysis/system.h"
#include "cli/options.h"
#include "run/settings.h"

/* NULL if there is no such method. */
const Method *settings_method(const char *name, Report *report, Position position);
/* Writes the command line's options and quanta into a model that has not been analysed. */
bool settings_override(Model *model, const Options *options, Report *report);
/* From a model that settings_override has seen. `resumed` is as in Settings. */
bool settings_choose(Settings *settings, const System *system, const Options *options, const Snapshot *resumed,
                     Arena *arena, Report *report);
/* What these options give, or else the default. */
double settings_stop(const ModelOptions *own);
uint64_t settings_seed(const ModelOptions *own);

#endif

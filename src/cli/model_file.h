/* The model that the command line names: parsed, then made ready to run. Faults are reported. */
#ifndef QSOLVE_CLI_MODEL_FILE_H
#define QSOLVE_CLI_MODEL_FILE_H

#include "cli/options.h"
#include "modelica/modelica.h"
#include "solve/solve.h"

typedef struct Resumption Resumption;

/* Only read once it is parsed, so threads may share it. */
typedef struct {
    const Options *options;
    const char *directory;
    const Program *program; /* one of these two */
    const ModelicaFile *classes;
    const char *text;
    const Resumption *resumption; /* or NULL */
} ModelFile;

bool model_file_read(ModelFile *file, Arena *arena, Report *report, const Options *options);
/* With the command line's options in it. `drawing` is NULL, or takes the bond graph. */
Model *model_file_flatten(const ModelFile *file, Arena *arena, Report *report, FILE *drawing);
/* Flattens and analyses. `swept` is set after --set, and is the input of the ledger, if there is one. */
const System *model_file_analyse(const ModelFile *file, Arena *arena, Report *report, Assignments swept,
                                 Ledger *ledger);
/* Gives a job that has its system its settings and counts, and checks it. */
bool model_file_settle(const ModelFile *file, Job *job, Assignments swept);
/* Both, without a sweep and in the job's arena. The job needs its report and kernels, and gets all the rest but an
 * observer. */
bool model_file_prepare(const ModelFile *file, Job *job);
/* The paths of the files that the command reads. */
Words model_file_inputs(const ModelFile *file, const Model *model, Arena *arena);
/* The names that --set takes; none if the model is too wrong to tell. Reports nothing. */
SettableNames model_file_names(const ModelFile *file, Arena *arena, const Report *report);

#endif

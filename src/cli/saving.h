/* --save. The state is written beside its file, and takes that file's place only once it and the rows are complete, so
 * an older state is never lost to a failure. */
#ifndef QSOLVE_CLI_SAVING_H
#define QSOLVE_CLI_SAVING_H

#include "cli/model_file.h"

typedef struct Saving Saving;

/* Changes nothing yet. NULL after reporting that the run cannot be saved, or not there. It may replace the state that
 * is resumed, but none of the other `inputs`. */
Saving *saving_open(const ModelFile *file, Arena *arena, Report *report, Words inputs);
/* After the job: writes the state that goes with its rows, if there is one. */
void saving_write(Saving *saving, const Job *job, bool has_rows);
/* Puts it in place, unless the rows are incomplete. False after saying that it has not. */
bool saving_commit(Saving *saving, Report *report, bool has_all_rows);

#endif

/* The counts and times of all the runs together: --stats, --stats-json, and the estimate of --verify. */
#ifndef QSOLVE_CLI_SUMMARY_H
#define QSOLVE_CLI_SUMMARY_H

#include "cli/options.h"
#include "solve/solve.h"

typedef struct Summary Summary;

/* For runs like this one, whose preparation took so many seconds. `columns` must outlive the summary. */
Summary *summary_new(Arena *arena, const Job *job, Words columns, double seconds, bool is_sweep);
/* Counts add up, errors take their largest, and the method is that of the last turn. Threads may call it at once. */
void summary_add(Summary *summary, const Job *job, int64_t turn, double preparation_seconds);
void summary_count_analyses(Summary *summary, int64_t analyses);
void summary_print(const Summary *summary, FILE *stream);
void summary_print_json(const Summary *summary, FILE *stream);
/* Nothing, unless errors were estimated. */
void summary_print_errors(const Summary *summary, FILE *stream);

#endif

/* A file or standard output that receives whole lines, and is left with whole lines if a write fails. */
#ifndef QSOLVE_CLI_OUTPUT_H
#define QSOLVE_CLI_OUTPUT_H

#include "cli/options.h"

typedef struct Output Output;

/* Opens a file without changing it yet; one that is new goes again if the arena is freed before output_begin. A path of
 * NULL or "-" is standard output. NULL after reporting why it cannot be written, or that it is one of `inputs`. */
Output *output_open(Arena *arena, Report *report, const char *path, Words inputs);
/* Empties the file. */
void output_begin(Output *output);
/* These two return false once a write has failed. */
bool output_write(Output *output, const char *bytes, size_t length);
bool output_flush(Output *output);
/* Begins, and gives a stream whose text is kept in memory, and written when the output is closed. */
FILE *output_stream(Output *output);
bool output_is_terminal(const Output *output);
/* Whether another program reads it as it is written. */
bool output_is_piped(const Output *output);
/* False if a write has failed, which is reported unless it was to a closed pipe. */
bool output_close(Output *output, Report *report);

#endif

/* What the fuzzers run. Each target takes any bytes, and aborts if a refusal comes without an error message, or an
 * error message without a refusal, or a sweep replays a model wrongly; the sanitizers find the other faults. */
#ifndef QSOLVE_FUZZ_TARGETS_H
#define QSOLVE_FUZZ_TARGETS_H

#include <stddef.h>

typedef enum {
    FUZZ_DAE,      /* .dae text, to the flat model and back to text */
    FUZZ_MO,       /* Modelica text, to the flat model by connections and by bond graph */
    FUZZ_CSV,      /* a table, to its numbers */
    FUZZ_ANALYSIS, /* .dae text, through the analysis and the first steps of a run */
    FUZZ_MATRIX,   /* a file of Modelica's tables, to the numbers of its matrix "a" */
    FUZZ_SAVED,    /* a saved state, whose checksum is put right, to the first steps of a resumed run */
    FUZZ_LISTS,    /* a sweep file or a file of times, and its first line as a list for --sweep and --at */
    FUZZ_TARGET_COUNT
} FuzzTarget;

extern const char *const FUZZ_TARGET_NAMES[FUZZ_TARGET_COUNT];

void fuzz_run(FuzzTarget target, const char *bytes, size_t length);

#endif

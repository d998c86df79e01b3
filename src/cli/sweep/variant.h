/* A variant is a model that is flattened and analysed for one run of a sweep, and then serves each run whose values
 * give the same structure: see model/ledger.h. */
#ifndef QSOLVE_CLI_SWEEP_VARIANT_H
#define QSOLVE_CLI_SWEEP_VARIANT_H

#include "cli/model_file.h"

typedef struct Variant Variant;

enum { KEPT_VARIANTS = 8 };

/* Those that one thread has at hand. */
typedef struct {
    const ModelFile *file;
    Arena *arena;
    const Variant *shared;        /* or NULL */
    Variant *kept[KEPT_VARIANTS]; /* the last used comes first */
    int32_t count;
    Variant *failed;  /* NULL, or the last that was made, if it is wrong */
    int64_t analyses; /* how many it has made */
} Variants;

/* As model_file_prepare, with the same result and messages. The job's system lasts until the next call. */
bool variants_prepare(Variants *variants, Assignments swept, Job *job);
/* Whether these values would meet the fault that the last ones did. */
bool variants_fail_again(const Variants *variants, Assignments swept, Arena *arena);
/* Makes the last used the shared one. Threads may then use it side by side, for as long as the arena lasts. */
const Variant *variants_share(Variants *variants);
/* Frees all but so many of those that are kept. */
void variants_forget(Variants *variants, int32_t kept);

#endif

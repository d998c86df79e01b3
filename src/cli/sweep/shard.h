/* --shard: which share of a sweep this process takes. */
#ifndef QSOLVE_CLI_SWEEP_SHARD_H
#define QSOLVE_CLI_SWEEP_SHARD_H

#include "base/report.h"

typedef struct {
    int64_t number, count; /* K, from 1, of N */
} Shard;

/* From "K/N", from the environment for "auto", or 1/1 for NULL. False after reporting what is wrong. */
bool shard_read(Shard *shard, const char *text, Report *report);
/* The path with K for each {shard}. */
const char *shard_path(Shard shard, const char *path, Arena *arena);

#endif

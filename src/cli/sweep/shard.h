/* --shard: which share of a sweep this process takes. */
#ifndef QSOLVE_CLI_SWEEP_SHARD_H
#define QSOLVE_CLI_SWEEP_SHARD_H

#include "base/report.h"

/* Slurm does not tell a new array from some tasks of an old one that are submitted again. */
typedef enum {
    ARRAY_NONE,
    ARRAY_USUAL,  /* several tasks, counted from 0 or 1 */
    ARRAY_UNUSUAL /* likely to be what was left of a larger one */
} ArrayKind;

typedef struct {
    int64_t number, count; /* K, from 1, of N */
    ArrayKind array;       /* that they come from */
} Shard;

typedef enum {
    LEFTOVER_NONE,    /* nothing, or what may be replaced */
    LEFTOVER_TO_KEEP, /* it may be another task's */
    LEFTOVER_REFUSED
} Leftover;

/* From "K/N", from the environment for "auto", or 1/1 for NULL. False after reporting what is wrong. */
bool shard_read(Shard *shard, const char *text, Report *report);
/* The path with K for each {shard}. */
const char *shard_path(Shard shard, const char *path, Arena *arena);
/* What lies at that path, for a task of an array. It refuses, with an error, if the array is unusual and the file is
 * surely a part of a sweep that was divided in another way. */
Leftover shard_find_leftover(Shard shard, const char *path, Arena *arena, Report *report);
/* Renames the file to the first free PATH.~N~, with a warning. False after reporting that it cannot. */
bool shard_set_aside(const char *path, Arena *arena, Report *report);
/* For a shard in which a run has failed. True, after saying so, if an exit status of failure would end the others. */
bool shard_must_hide_failure(Shard shard, Report *report);

#endif

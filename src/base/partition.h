/* Disjoint sets of numbers from 0. A number is alone until it is joined, and a set is named by its least member. */
#ifndef QSOLVE_BASE_PARTITION_H
#define QSOLVE_BASE_PARTITION_H

#include "base/arena.h"

typedef struct Partition Partition;

Partition *partition_new(Arena *arena);
int32_t partition_find(Partition *partition, int32_t member);
/* Whether they were apart. */
bool partition_join(Partition *partition, int32_t a, int32_t b);

#endif

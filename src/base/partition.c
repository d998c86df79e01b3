#include "base/partition.h"

struct Partition {
    Arena *arena;
    Indices parents;
};

Partition *partition_new(Arena *arena)
{
    Partition *partition = NEW(arena, Partition, 1);
    partition->arena = arena;
    return partition;
}

/* Halving the path keeps the mean cost logarithmic. */
int32_t partition_find(Partition *partition, int32_t member)
{
    int32_t *parents = partition->parents.at;
    while (member < partition->parents.count && parents[member] != member)
        member = parents[member] = parents[parents[member]];
    return member;
}

bool partition_join(Partition *partition, int32_t a, int32_t b)
{
    a = partition_find(partition, a);
    b = partition_find(partition, b);
    const int32_t larger = a > b ? a : b;
    while (partition->parents.count <= larger)
        PUSH(partition->arena, partition->parents, partition->parents.count);
    partition->parents.at[larger] = a + b - larger;
    return a != b;
}

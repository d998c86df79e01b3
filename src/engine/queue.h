/* The queue of next times: a winner tree over a fixed set of owners. Ties go to the lower index. Times are kept as
 * integers of the same order, so that a level of the tree costs one comparison and two conditional moves. */
#ifndef QSOLVE_ENGINE_QUEUE_H
#define QSOLVE_ENGINE_QUEUE_H

#include "base/arena.h"

#include <string.h>

typedef struct {
    int64_t key, owner;
} Entry;

/* Leaves are at [size, 2 size), and the winner of all at 1. */
typedef struct {
    Entry *entries;
    size_t size;
} Queue;

/* Every owner starts at infinity. */
Queue queue_new(Arena *arena, int32_t owners);
/* Restores the order after any number of queue_put. */
void queue_rebuild(Queue queue);

/* Its own inverse: negative times count down as integers. */
static inline int64_t queue_fold(int64_t bits)
{
    return bits < 0 ? bits ^ INT64_MAX : bits;
}

static inline int64_t queue_key(double time)
{
    int64_t bits;
    memcpy(&bits, &time, sizeof bits);
    return queue_fold(bits);
}

static inline double entry_time(Entry entry)
{
    const int64_t bits = queue_fold(entry.key);
    double time;
    memcpy(&time, &bits, sizeof time);
    return time;
}

static inline Entry queue_first(Queue queue)
{
    return queue.entries[1];
}

static inline double queue_time(Queue queue, int32_t owner)
{
    return entry_time(queue.entries[queue.size + (size_t)owner]);
}

/* Changes a time and leaves the tree above it stale. */
static inline void queue_put(Queue queue, int32_t owner, double time)
{
    queue.entries[queue.size + (size_t)owner].key = queue_key(time);
}

/* Replays the matches above a leaf, one for each binary digit of `reach`. */
static inline void queue_climb(Queue queue, int32_t leaf, size_t reach)
{
    size_t node = queue.size + (size_t)leaf;
    int64_t key = queue.entries[node].key, owner = leaf;
    for (; reach; reach /= 2) {
        const Entry rival = queue.entries[node ^ 1];
        const bool beaten = rival.key - (int64_t)(node & 1) < key;
        /* A mask, since compilers turn a second conditional move into a branch that cannot be predicted. */
        owner ^= (owner ^ rival.owner) & -(int64_t)beaten;
        key = beaten ? rival.key : key;
        node /= 2;
        queue.entries[node].key = key;
        queue.entries[node].owner = owner;
    }
}

static inline void queue_set(Queue queue, int32_t owner, double time)
{
    if (queue.entries[queue.size + (size_t)owner].key == queue_key(time))
        return;
    queue_put(queue, owner, time);
    queue_climb(queue, owner, queue.size - 1);
}

/* Restores the order after queue_put for one or more owners, given in rising order. Each climbs only until its path
 * joins the next one's, so neighbours share the way to the root. */
static inline void queue_restore(Queue queue, const int32_t *owners, int32_t count)
{
    for (int32_t k = 0; k + 1 < count; k++)
        queue_climb(queue, owners[k], (size_t)(owners[k] ^ owners[k + 1]) / 2);
    queue_climb(queue, owners[count - 1], queue.size - 1);
}

#endif

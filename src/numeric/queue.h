/* The queue of next times: a winner tree over a fixed set of owners. Ties go to the lower index. Times are kept as
 * integers of the same order, so that a level of the tree costs one comparison and two conditional moves. */
#ifndef QSOLVE_NUMERIC_QUEUE_H
#define QSOLVE_NUMERIC_QUEUE_H

#include "base/arena.h"

#include <string.h>

typedef struct {
    int64_t key, owner;
} Entry;

_Static_assert(sizeof(Entry) == 1 << 4, "queue_match tests this bit of an offset");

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

/* The walks up the tree name a node by its offset in bytes, which saves a third of their instructions. */
static inline Entry *queue_entry(Queue queue, size_t offset)
{
    return (Entry *)((char *)queue.entries + offset);
}

static inline size_t queue_parent(size_t offset)
{
    return offset / 2 & ~(sizeof(Entry) - 1);
}

/* The winner of the match between the entry at this offset and its sibling. The left one wins a tie. */
static inline Entry queue_match(Queue queue, size_t offset, Entry entry)
{
    const Entry *rival = queue_entry(queue, offset ^ sizeof(Entry));
#if defined(__x86_64__)
    /* Compilers turn the second conditional move into a branch that cannot be predicted. */
    int64_t difference = rival->key;
    __asm__(
        "bt $4, %k[offset]\n\tsbb %[key], %[difference]\n\tcmovl %[rival_key], %[key]\n\tcmovl %[rival_owner], %[owner]"
        : [key] "+&r"(entry.key), [owner] "+&r"(entry.owner), [difference] "+&r"(difference)
        : [offset] "r"(offset), [rival_key] "m"(rival->key), [rival_owner] "m"(rival->owner)
        : "cc");
    return entry;
#else
    return rival->key - ((offset & sizeof(Entry)) != 0) < entry.key ? *rival : entry;
#endif
}

/* Replays the matches above a leaf, one for each binary digit of `reach`. */
static inline void queue_climb(Queue queue, int32_t leaf, size_t reach)
{
    size_t offset = (queue.size + (size_t)leaf) * sizeof(Entry);
    Entry winner = {queue_entry(queue, offset)->key, leaf};
    for (; reach; reach /= 2) {
        winner = queue_match(queue, offset, winner);
        offset = queue_parent(offset);
        queue_entry(queue, offset)->key = winner.key;
        queue_entry(queue, offset)->owner = winner.owner;
    }
}

/* It climbs only as far as it changes a winner. */
static inline void queue_set(Queue queue, int32_t owner, double time)
{
    Entry winner = {queue_key(time), owner};
    for (size_t offset = (queue.size + (size_t)owner) * sizeof(Entry);; offset = queue_parent(offset)) {
        Entry *entry = queue_entry(queue, offset);
        if (((entry->key ^ winner.key) | (entry->owner ^ winner.owner)) == 0)
            return;
        entry->key = winner.key;
        entry->owner = winner.owner;
        if (offset == sizeof(Entry))
            return;
        winner = queue_match(queue, offset, winner);
    }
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

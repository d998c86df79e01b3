#include "numeric/queue.h"

#include <math.h>

Queue queue_new(Arena *arena, int32_t owners)
{
    Queue queue = {.size = 1};
    while (queue.size < (size_t)owners)
        queue.size *= 2;
    queue.entries = NEW(arena, Entry, 2 * queue.size);
    for (size_t leaf = 0; leaf < queue.size; leaf++)
        queue.entries[queue.size + leaf] = (Entry){queue_key(INFINITY), (int64_t)leaf};
    queue_rebuild(queue);
    return queue;
}

void queue_rebuild(Queue queue)
{
    for (size_t node = queue.size - 1; node >= 1; node--) {
        const Entry *rivals = &queue.entries[2 * node];
        queue.entries[node] = rivals[rivals[1].key < rivals[0].key];
    }
}

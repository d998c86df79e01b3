/* The threads of one run. A task is cut into shares, which are done side by side. Share k is offered to thread k first,
 * so that its data stays in one cache. But the caller takes what has not been begun when it is free, so a task never
 * waits for a thread that is asleep or has no processor. No result may depend on the number of shares or on who does
 * them. */
#ifndef QSOLVE_BASE_TEAM_H
#define QSOLVE_BASE_TEAM_H

#include "base/arena.h"

#include <pthread.h>
#include <stdbool.h>

typedef struct Team Team;

/* Embed it first in a struct of your own. */
typedef struct Task Task;
struct Task {
    void (*work)(Task *task, int32_t share);
};

/* With the usual stack of a main thread, for which the limits on nesting are sized. */
bool thread_start(pthread_t *thread, void *(*function)(void *object), void *object);

/* It has this many threads, the caller's included, and starts them at its first task. They end with the arena. NULL,
 * which is the caller alone, if the size is 1. */
Team *team_new(Arena *arena, int32_t size);
int32_t team_size(const Team *team);
bool team_has_started(const Team *team);

/* Returns when all the shares are done; they are no more than the team's size. One thread at a time may call it, and
 * not from a task. If a share has run out of memory, the team's own arena then does. Each share treats subnormal
 * numbers as the caller does. */
void team_run(Team *team, Task *task, int32_t shares);

/* For a task to call: the only arena from which that share may allocate. It lasts as long as the team. */
Arena *team_arena(Team *team, int32_t share);

#endif

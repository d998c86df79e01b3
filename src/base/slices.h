/* Shares a loop over a long vector among a team's threads. The vector is cut into slices by its length alone, and a sum
 * is taken over each slice and then over the slices in order, so no result depends on the number of threads. A thread
 * is offered the same neighbouring slices every time. A short vector is one slice, and costs a plain call. */
#ifndef QSOLVE_BASE_SLICES_H
#define QSOLVE_BASE_SLICES_H

#include "base/team.h"

/* A simple loop over the shortest slice takes about as long as handing it to a thread. */
enum { SHORTEST_SLICE = 4096, MOST_SLICES = 64 };

typedef struct {
    Team *team;
    int32_t size;
    int32_t count; /* a power of two. Halving it joins neighbours */
} Slices;

typedef struct {
    int32_t index, first, end;
} Slice;

/* The body of a loop. Embed it first in a struct of your own. */
typedef struct Chore Chore;
struct Chore {
    double (*work)(const Chore *chore, Slice slice);
};

Slices slices_of(Team *team, int32_t size);
Slice slices_at(const Slices *slices, int32_t index);
/* How many threads can be kept busy. */
int32_t slices_threads(const Slices *slices);

/* Does the chore on each slice, and gives the results by slice, unless that is NULL. */
void slices_map(const Slices *slices, const Chore *chore, double *results);
/* The same, but returns the largest. */
double slices_max(const Slices *slices, const Chore *chore);

/* For the three below, where there are several slices. */
double slices_sum_several(const Slices *slices, const Chore *chore);
void slices_copy_several(const Slices *slices, double *to, const double *from);

/* For a chore whose results do not matter. */
static inline void slices_run(const Slices *slices, const Chore *chore)
{
    if (slices->count == 1)
        (void)chore->work(chore, (Slice){0, 0, slices->size});
    else
        slices_map(slices, chore, NULL);
}

static inline double slices_sum(const Slices *slices, const Chore *chore)
{
    return slices->count == 1 ? chore->work(chore, (Slice){0, 0, slices->size}) : slices_sum_several(slices, chore);
}

static inline void slices_copy(const Slices *slices, double *to, const double *from)
{
    if (slices->count == 1)
        memcpy(to, from, (size_t)slices->size * sizeof *to);
    else
        slices_copy_several(slices, to, from);
}

#endif

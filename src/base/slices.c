#include "base/slices.h"

typedef struct {
    Task task;
    Slices slices;
    int32_t shares;
    const Chore *chore;
    double *results; /* or NULL */
} Mapping;

typedef struct {
    Chore chore;
    double *to;
    const double *from;
} Copy;

Slices slices_of(Team *team, int32_t size)
{
    int32_t count = 1;
    while (count < MOST_SLICES && size / (2 * count) >= SHORTEST_SLICE)
        count *= 2;
    return (Slices){team, size, count};
}

/* Neighbours have no cache line in common. */
static int32_t border(const Slices *slices, int32_t index)
{
    enum { LINE = 8 };
    if (index == slices->count)
        return slices->size;
    return (int32_t)((int64_t)slices->size * index >> __builtin_ctz((unsigned)slices->count)) / LINE * LINE;
}

Slice slices_at(const Slices *slices, int32_t index)
{
    return (Slice){index, border(slices, index), border(slices, index + 1)};
}

int32_t slices_threads(const Slices *slices)
{
    return team_size(slices->team) < slices->count ? team_size(slices->team) : slices->count;
}

static void map_share(Task *task, int32_t share)
{
    const Mapping mapping = *(const Mapping *)task;
    const int32_t count = mapping.slices.count, end = count * (share + 1) / mapping.shares;
    for (int32_t k = count * share / mapping.shares; k < end; k++) {
        const double result = mapping.chore->work(mapping.chore, slices_at(&mapping.slices, k));
        if (mapping.results)
            mapping.results[k] = result;
    }
}

void slices_map(const Slices *slices, const Chore *chore, double *results)
{
    _Alignas(64) Mapping mapping = {{map_share}, *slices, slices_threads(slices), .chore = chore};
    mapping.results = results;
    team_run(mapping.shares > 1 ? slices->team : NULL, &mapping.task, mapping.shares);
}

double slices_sum_several(const Slices *slices, const Chore *chore)
{
    double results[MOST_SLICES], sum = 0;
    slices_map(slices, chore, results);
    for (int32_t k = 0; k < slices->count; k++)
        sum += results[k];
    return sum;
}

double slices_max(const Slices *slices, const Chore *chore)
{
    double results[MOST_SLICES];
    slices_map(slices, chore, results);
    double most = results[0];
    for (int32_t k = 1; k < slices->count; k++)
        most = results[k] > most ? results[k] : most;
    return most;
}

static double copy_slice(const Chore *chore, Slice slice)
{
    const Copy *copy = (const Copy *)chore;
    memcpy(copy->to + slice.first, copy->from + slice.first, (size_t)(slice.end - slice.first) * sizeof(double));
    return 0;
}

void slices_copy_several(const Slices *slices, double *to, const double *from)
{
    Copy copy = {{copy_slice}, .from = from};
    copy.to = to;
    slices_map(slices, &copy.chore, NULL);
}

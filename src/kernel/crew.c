#include "kernel/crew.h"

#include "base/slices.h"

/* In nanoseconds: the least work that repays a thread, and what a row costs if its data must come from another core. */
static const double LEAST_SHARE = 4000, MOVING_A_ROW = 2;

typedef struct {
    _Alignas(64) VECTOR(LoopCall) calls;
    int32_t *left, left_count; /* the calls that its thread could not finish */
} Share;

struct Crew {
    Team *team;
    Share *shares;
    int32_t count;
};

typedef struct {
    Task task;
    Share *shares;
    const double *operands;
    double *results;
} Shift;

/* The vectors of a large group are already spread over the threads' caches. */
static int32_t count_shares(Team *team, double cost, int32_t rows)
{
    const Slices slices = slices_of(team, rows);
    return (int32_t)fmax(fmin((cost - MOVING_A_ROW * rows) / LEAST_SHARE, team_size(team)), slices_threads(&slices));
}

/* By place: the share of an expression. */
static const int32_t *allot(Arena *scratch, const double *costs, int32_t expressions, double share_cost, int32_t shares)
{
    int32_t *owners = NEW(scratch, int32_t, expressions);
    double before = 0;
    for (int32_t k = 0; k < expressions; before += costs[k++])
        owners[k] = (int32_t)fmin(before / share_cost, shares - 1);
    return owners;
}

static void deal(const Crew *crew, Arena *arena, LoopCall loop, const int32_t *places, const int32_t *owners)
{
    for (int32_t first = 0, end = 0; first < loop.row[0]; first = end) {
        const int32_t owner = owners[places[first]];
        while (end < loop.row[0] && owners[places[end]] == owner)
            end++;
        const LoopCall piece = loop_cut(arena, loop, first, end);
        PUSH(arena, crew->shares[owner].calls, piece);
    }
}

Crew *crew_new(Arena *arena, Team *team, const LoopCall *loops, int32_t count, const int32_t *places,
               int32_t expressions)
{
    double cost = 0;
    int32_t rows = 0;
    for (int32_t k = 0; k < count; rows += loops[k++].row[0])
        cost += loop_cost(loops[k]);
    const int32_t shares = count_shares(team, cost, rows);
    if (shares < 2)
        return NULL;
    Crew *crew = NEW(arena, Crew, 1);
    *crew = (Crew){team, NEW(arena, Share, shares), shares};
    Arena *scratch = arena_child(arena);
    double *costs = NEW(scratch, double, expressions);
    for (int32_t k = 0, at = 0; k < count; k++)
        for (int32_t m = 0; m < loops[k].row[0]; m++)
            costs[places[at++]] = loop_cost(loops[k]) / loops[k].row[0];
    const int32_t *owners = allot(scratch, costs, expressions, cost / shares, shares);
    for (int32_t k = 0; k < count; places += loops[k++].row[0])
        deal(crew, arena, loops[k], places, owners);
    for (int32_t k = 0; k < shares; k++)
        crew->shares[k].left = NEW(arena, int32_t, crew->shares[k].calls.count);
    arena_free(scratch);
    return crew;
}

static void work_share(Task *task, int32_t number)
{
    const Shift shift = *(const Shift *)task;
    Share *share = &shift.shares[number];
    for (int32_t k = 0; k < share->calls.count; k++) {
        const LoopCall *call = &share->calls.at[k];
        Expansion out;
        if (!kernel_try(call->kernel, shift.operands, call->row, call->constants, &out, shift.results))
            share->left[share->left_count++] = k;
    }
}

bool crew_run(const Crew *crew, const double *operands, double *results)
{
    Shift shift = {{work_share}, crew->shares, operands, results};
    team_run(crew->team, &shift.task, crew->count);
    bool is_finite = true;
    for (Share *share = crew->shares; share < crew->shares + crew->count; share++)
        while (share->left_count > 0)
            is_finite &= loop_call(&share->calls.at[share->left[--share->left_count]], operands, results);
    return is_finite;
}

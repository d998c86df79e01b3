/* A team does each share once, and nothing that time stepping computes depends on the team's size. */
#include "support.h"

#include "base/slices.h"
#include "numeric/simd.h"
#include "stepping/stepping.h"

#include <float.h>
#include <unistd.h>

enum { MOST_SHARES = 48 };

typedef struct {
    Task task;
    Team *team;
    int32_t counts[MOST_SHARES];
    double halves[MOST_SHARES];
} Roll;

static void answer(Task *task, int32_t share)
{
    Roll *roll = (Roll *)task;
    const volatile double least = DBL_MIN;
    roll->counts[share]++;
    roll->halves[share] = least / 3;
}

/* The last team has more threads than most machines have cores. Once, the threads are left to fall asleep. */
START_TEST(every_share_is_done_once_and_as_by_the_caller)
{
    const int32_t size = (const int32_t[]){1, 2, 5, MOST_SHARES}[_i];
    Arena *arena = arena_new(NULL);
    Team *team = team_new(arena, size);
    ck_assert(team_size(team) == size && !team_has_started(team));
    for (int32_t round = 0; round < 200; round++) {
        const int32_t shares = size - round % size;
        Roll roll = {{answer}, .team = team}, own = roll;
        if (round == 100)
            (void)usleep(20000);
        flush_subnormals(round % 3 == 0);
        answer(&own.task, 0);
        team_run(team, &roll.task, shares);
        flush_subnormals(false);
        bool is_right = true;
        for (int32_t k = 0; k < MOST_SHARES; k++)
            is_right &= k < shares ? roll.counts[k] == 1 && roll.halves[k] == own.halves[0] : roll.counts[k] == 0;
        ck_assert(is_right);
    }
    ck_assert(team_has_started(team) == (size > 1));
    arena_free(arena);
}

static void run_out_in_one(Task *task, int32_t share)
{
    Roll *roll = (Roll *)task;
    Arena *arena = team_arena(roll->team, share);
    if (share == 2)
        arena_exhausted(arena);
    roll->counts[share] = 1 + *NEW(arena, int32_t, 1);
}

START_TEST(a_share_that_runs_out_of_memory_ends_the_task_after_the_others)
{
    static jmp_buf escape;
    static Roll roll;
    Arena *volatile arena = arena_new(&escape);
    roll = (Roll){{run_out_in_one}, .team = team_new(arena, 4)};
    if (!setjmp(escape)) {
        team_run(roll.team, &roll.task, 4);
        ck_abort_msg("the task has returned");
    }
    for (int32_t k = 0; k < 4; k++)
        ck_assert_int_eq(roll.counts[k], k != 2);
    arena_free(arena);
}

static double add_reciprocals(const Chore *chore, Slice slice)
{
    double sum = 0;
    (void)chore;
    for (int32_t k = slice.first; k < slice.end; k++)
        sum += 1.0 / (k + 1);
    return sum;
}

/* The harmonic numbers are log n + gamma + 1/2n, to within 1/12n^2. */
START_TEST(a_sum_over_slices_is_the_same_for_any_team)
{
    const int32_t size = (const int32_t[]){2 * SHORTEST_SLICE - 1, 2 * SHORTEST_SLICE, 100003, 1000003}[_i];
    const Chore chore = {add_reciprocals};
    const Slices alone = slices_of(NULL, size);
    const double sum = slices_sum(&alone, &chore);
    ck_assert_double_eq_tol(sum, log(size) + 0.57721566490153286 + 0.5 / size, 2e-9);
    for (int32_t threads = 2; threads <= 5; threads++) {
        Arena *arena = arena_new(NULL);
        const Slices shared = slices_of(team_new(arena, threads), size);
        ck_assert(slices_sum(&shared, &chore) == sum);
        ck_assert(team_has_started(shared.team) == (_i > 0));
        arena_free(arena);
    }
}

/* In each, x is exp(-t). */
static const char *const MODELS[] = {
    /* A cube, on which cvode iterates in bands. It starts on an eigenvector. */
    "param N = 21, w = 3.141592653589793/(N + 1), c = 1/(6 - 6*cos(w))\n"
    "var x, u[i in 1:N, j in 1:N, k in 1:N] = sin(w*i)*sin(w*j)*sin(w*k)\n"
    "for i in 1:N; for j in 1:N; for k in 1:N\n"
    "  u[i,j,k]' = c*((if i == 1 then 0 else u[i-1,j,k]) + (if i == N then 0 else u[i+1,j,k]) +\n"
    "    (if j == 1 then 0 else u[i,j-1,k]) + (if j == N then 0 else u[i,j+1,k]) +\n"
    "    (if k == 1 then 0 else u[i,j,k-1]) + (if k == N then 0 else u[i,j,k+1]) - 6*u[i,j,k])\n"
    "end; end; end\n"
    "x = u[11,11,11]\n",
    /* States in two stretches, and definitions that several rates read. Some rows need their rescue
     * for 0/0, and some are beyond the quick sine. */
    "param N = 4100\n"
    "var x, u[N] = 1, f[N], v[i in 1:N] = if i == 3000 then 1e7 else mod(i, 1500)/1000\n"
    "for i in 1:N\n"
    "  f[i] = sin(v[i])/v[i] + cos(v[i])*u[i]\n"
    "  u[i]' = -u[i] + (if i > 1 then f[i-1] - f[i] else 0)\n"
    "  v[i]' = -sin(v[i])*u[i]\n"
    "end\n"
    "x = u[1]\n"};

typedef struct {
    bool is_native;
    int32_t threads;
} Way;

/* ThreadSanitizer is slow, and would see nothing new in the others. */
static const Way WAYS[] = {{true, 1}, {true, 5},
#ifndef __SANITIZE_THREAD__
                           {true, 2}, {false, 1}, {false, 2},
                           {false, 5}
#endif
};

START_TEST(a_run_is_the_same_on_any_number_of_threads)
{
    Simulation *run =
        simulation_prepare(MODELS[_i / 2], "-m %s --stop 0.02 --dq 1e-4 --samples 2 --vars x,u --no-check",
                           _i % 2 && stepping_has_cvode() ? "cvode" : "dopri");
    ck_assert_msg(!run->refused, "%s", run->messages);
    Job *job = &run->job;
    Settings settings = *job->settings;
    const Stats blank = *job->stats;
    Numbers first = {0};
    double work = 0;
    job->settings = &settings;
    for (int k = 0; k < COUNT(WAYS); k++) {
        settings.threads = WAYS[k].threads;
        job->kernels = kernels_new(job->arena, WAYS[k].is_native ? KERNELS_NATIVE : KERNELS_INTERPRETED);
        *job->stats = blank;
        run->times = run->values = (Numbers){0};
        ck_assert_double_eq_tol(simulation_value(simulation_succeed(run), -1, "x"), exp(-0.02), 2e-4);
        ck_assert(kernels_are_native(job->kernels) == WAYS[k].is_native);
        first = k ? first : run->values;
        work = k ? work : job->stats->work;
        ck_assert(run->values.count == first.count && job->stats->work == work);
        ck_assert_mem_eq(run->values.at, first.at, (size_t)first.count * sizeof(double));
    }
    simulation_free(run);
}

Suite *threads_suite(void);
Suite *threads_suite(void)
{
    Suite *suite = suite_create("threads");
    TCase *all = tcase_create("all");
    tcase_add_loop_test(all, every_share_is_done_once_and_as_by_the_caller, 0, 4);
    tcase_add_test(all, a_share_that_runs_out_of_memory_ends_the_task_after_the_others);
    tcase_add_loop_test(all, a_sum_over_slices_is_the_same_for_any_team, 0, 4);
    tcase_add_loop_test(all, a_run_is_the_same_on_any_number_of_threads, 0, 2 * COUNT(MODELS));
    suite_add_tcase(suite, all);
    return suite;
}

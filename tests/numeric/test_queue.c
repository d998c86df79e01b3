#include "numeric/queue.h"

#include <check.h>
#include <gsl/gsl_rng.h>
#include <math.h>

enum { MOST_OWNERS = 100 };

/* Few distinct times, negative ones among them, so that ties are common. */
static double random_time(gsl_rng *rng)
{
    const unsigned long pick = gsl_rng_uniform_int(rng, 12);
    return pick == 0 ? INFINITY : (double)pick - 5.5;
}

START_TEST(first_is_the_earliest_with_the_lowest_index)
{
    static const int32_t SIZES[] = {1, 2, 3, 16, 17, MOST_OWNERS};
    const int32_t owners = SIZES[_i];
    Arena *arena = arena_new(NULL);
    const Queue queue = queue_new(arena, owners);
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    double times[MOST_OWNERS];
    for (int32_t k = 0; k < MOST_OWNERS; k++)
        times[k] = INFINITY;
    for (int round = 0; round < 2000; round++) {
        int32_t changed[MOST_OWNERS], count = 0, earliest = 0;
        for (int32_t k = 0; k < owners; k++) {
            if (gsl_rng_uniform(rng) * owners < 3) {
                changed[count++] = k;
                times[k] = random_time(rng);
                (round % 2 ? queue_set : queue_put)(queue, k, times[k]);
            }
            earliest = times[k] < times[earliest] ? k : earliest;
        }
        if (round % 2 == 0 && count > 0)
            queue_restore(queue, changed, count);
        ck_assert_int_eq(queue_first(queue).owner, earliest);
        ck_assert(entry_time(queue_first(queue)) == times[earliest]);
    }
    gsl_rng_free(rng);
    arena_free(arena);
}
END_TEST

Suite *queue_suite(void);
Suite *queue_suite(void)
{
    Suite *suite = suite_create("queue");
    TCase *cases = tcase_create("order");
    tcase_add_loop_test(cases, first_is_the_earliest_with_the_lowest_index, 0, 6);
    suite_add_tcase(suite, cases);
    return suite;
}

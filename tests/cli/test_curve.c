/* A thinned curve looks as the whole one would. */
#include "cli/options.h"
#include "cli/plot/curve.h"

#include <check.h>
#include <math.h>

enum { ROOM = 4096 };

static const int LENGTHS[] = {3, ROOM, ROOM + 1, 1000003};

START_TEST(a_graph_keeps_its_spikes)
{
    Arena *arena = arena_new(NULL);
    Curve *curve = curves_new(arena, 1, CURVE_GRAPH, ROOM, LOG_NONE);
    const int length = LENGTHS[_i], up = length / 3, down = 2 * length / 3;
    for (int i = 0; i < length; i++)
        curve_add(curve, (Spot){i, (i == up) - (i == down)});
    int spikes = 0;
    for (int i = 0; i < curve->count; i++) {
        spikes += curve->points[i].y != 0;
        ck_assert(i == 0 || curve->points[i].x > curve->points[i - 1].x);
    }
    ck_assert_int_eq(spikes, 2);
    ck_assert(length > ROOM || curve->count == length);
    ck_assert(curve->points[0].x == 0 && curve->points[curve->count - 1].x == length - 1);
    arena_free(arena);
}
END_TEST

START_TEST(a_logarithmic_graph_keeps_its_first_decades_and_its_gaps)
{
    Arena *arena = arena_new(NULL);
    Curve *curve = curves_new(arena, 1, CURVE_GRAPH, ROOM, LOG_X | LOG_Y);
    for (int i = 0; i < 200000; i++)
        curve_add(curve, (Spot){i, i > 1000 && i < 2000 ? -1 : i});
    int gaps = 0;
    for (int i = 0; i < curve->count; i++)
        gaps += isnan(curve->points[i].y) != 0;
    ck_assert_int_eq(gaps, 1);
    ck_assert_double_eq(curve->points[19].x, log10(20));
    ck_assert_uint_eq(curve->left_out, LOG_X | LOG_Y);
    arena_free(arena);
}
END_TEST

/* Thinning by time would leave a few points of each lap, and chords across the circle. */
START_TEST(a_path_of_many_laps_stays_on_its_circle_and_covers_it)
{
    Arena *arena = arena_new(NULL);
    Curve *curve = curves_new(arena, 1, CURVE_PATH, ROOM, LOG_NONE);
    for (int i = 0; i < 300000; i++)
        curve_add(curve, (Spot){cos(0.03 * i), sin(0.03 * i)});
    enum { SECTORS = 100 };
    bool is_drawn[SECTORS] = {0};
    for (const Spot *point = curve->points + 1; point < curve->points + curve->count; point++) {
        const Spot middle = {(point[-1].x + point->x) / 2, (point[-1].y + point->y) / 2};
        if (isnan(middle.y))
            continue;
        ck_assert_double_eq_tol(hypot(middle.x, middle.y), 1, 2.0 / RASTER_SIDE);
        is_drawn[(int)((atan2(middle.y, middle.x) / acos(-1) + 1) / 2 * (SECTORS - 1e-9))] = true;
    }
    for (int i = 0; i < SECTORS; i++)
        ck_assert(is_drawn[i]);
    arena_free(arena);
}
END_TEST

START_TEST(a_quick_excursion_outlasts_a_long_rest)
{
    Arena *arena = arena_new(NULL);
    Curve *curve = curves_new(arena, 1, CURVE_PATH, ROOM, LOG_NONE);
    for (int i = 0; i < 100000; i++)
        curve_add(curve, i >= 500 && i < 520 ? (Spot){i - 499, i % 2} : (Spot){1e-6 * sin(i), 1e-6 * cos(i)});
    int away = 0;
    for (int i = 0; i < curve->count; i++)
        away += curve->points[i].x >= 1 && !isnan(curve->points[i].y);
    ck_assert_int_eq(away, 20);
    arena_free(arena);
}
END_TEST

/* The logistic map fills the interval, and as a path with gaps it is the worst that can come. */
START_TEST(chaos_fits_the_least_room)
{
    Arena *arena = arena_new(NULL);
    Curve *curve = curves_new(arena, 1, _i ? CURVE_PATH : CURVE_DOTS, CURVE_LEAST_ROOM, LOG_NONE);
    double y = 0.3;
    for (int i = 0; i < 10000; i++) {
        curve_add(curve, (Spot){_i ? sin(i) : 1, i % 7 ? y : NAN});
        y = 3.99 * y * (1 - y);
        ck_assert_int_le(curve->count, CURVE_LEAST_ROOM);
    }
    Range across = range_empty(), up = range_empty();
    curve_measure(curve, &across, &up);
    ck_assert(up.low < 0.3 && up.high > 0.7);
    arena_free(arena);
}
END_TEST

Suite *curve_suite(void);
Suite *curve_suite(void)
{
    Suite *suite = suite_create("curve");
    TCase *tcase = tcase_create("all");
    tcase_add_loop_test(tcase, a_graph_keeps_its_spikes, 0, sizeof LENGTHS / sizeof *LENGTHS);
    tcase_add_test(tcase, a_logarithmic_graph_keeps_its_first_decades_and_its_gaps);
    tcase_add_test(tcase, a_path_of_many_laps_stays_on_its_circle_and_covers_it);
    tcase_add_test(tcase, a_quick_excursion_outlasts_a_long_rest);
    tcase_add_loop_test(tcase, chaos_fits_the_least_room, 0, 2);
    suite_add_tcase(suite, tcase);
    return suite;
}

/* The parts of a chart: ticks, arrays, the times of a profile, and the cells of a map. */
#include "cli/plot/arrays.h"
#include "cli/plot/chart.h"
#include "cli/plot/film.h"
#include "cli/words.h"

#include <check.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>

static void check_ticks(Range range, bool is_logarithmic, TickRoom room)
{
    Arena *arena = arena_new(NULL);
    Scale scale = {"", range, .is_logarithmic = is_logarithmic};
    scale_widen(&scale, room.is_upright ? 0.04 : 0);
    const Ticks ticks = scale_ticks(&scale, room, arena);
    double last = -INFINITY;
    int count = 0;
    for (const Tick *tick = ticks.at; tick < ticks.at + ticks.count; tick++) {
        if (!*tick->label)
            continue;
        const double value = strtod(tick->label, NULL);
        if (!(value > last &&
              fabs(range_share(scale.range, is_logarithmic ? log10(value) : value) - tick->share) < 1e-6))
            ck_abort_msg("%s in %.17g to %.17g", tick->label, range.low, range.high);
        last = value;
        count++;
    }
    ck_assert_msg(count >= 2 && count <= 24, "%d ticks in %.17g to %.17g", count, range.low, range.high);
    arena_free(arena);
}

START_TEST(labels_rise_and_say_where_they_are)
{
    static const double ENDS[] = {0, 1, -1, 0.3, 101325, -9.999999e-7, 1.7e9, 1e-150, 1e150, 1e-300, -DBL_MAX / 4};
    const TickRoom room = _i ? (TickRoom){15, true} : (TickRoom){60, false};
    for (size_t i = 0; i < sizeof ENDS / sizeof *ENDS; i++) {
        for (int k = 0; k < 50; k++) {
            const double low = ENDS[i], high = low + (low != 0 ? fabs(low) : 1) * 4 * pow(2.3, -k);
            check_ticks((Range){low, high}, false, room);
            if (low > 1e-200)
                check_ticks((Range){log10(low), log10(high)}, true, room);
        }
    }
    for (int k = 0; k < 60; k++)
        check_ticks((Range){-0.3 * pow(1.12, k), 0.37 * pow(1.12, k)}, true, room);
    check_ticks((Range){-DBL_MAX, DBL_MAX}, false, room);
}
END_TEST

START_TEST(arrays_are_found_by_their_names)
{
    Arena *arena = arena_new(NULL);
    Words columns = {0};
    words_split(&columns, arena, "x,p[10].v,p[10].i,p[9].v,p[9].i,m[2,1],m[2,7],one[1],max(T[1,1]),max(T[2,3]),a1,a2",
                ',');
    const ColumnArrays arrays = arrays_find(columns, arena);
    static const char *const NAMES[] = {"p.v", "p.i", "m[2,:]", "max(T)"};
    ck_assert_int_eq(arrays.count, 4);
    for (int i = 0; i < 4; i++) {
        ck_assert_str_eq(arrays.at[i].name, NAMES[i]);
        ck_assert_int_eq(arrays.at[i].rank, 1 + (i == 3));
    }
    ck_assert(arrays.at[0].elements.at[0].column == 3 && arrays.at[0].elements.at[0].index[0] == 9);
    ck_assert(arrays.at[2].indices[0].high == 7 && arrays.at[3].indices[1].high == 3);
    arena_free(arena);
}
END_TEST

typedef struct {
    Film film;
    double stored[FILM_SLOTS];
} Album;

static void store(Film *film, int32_t slot, const double *values)
{
    ((Album *)film)->stored[slot] = *values;
}

START_TEST(a_film_of_any_length_has_even_stills_from_end_to_end)
{
    for (int rows = 1; rows < 4000; rows += 1 + rows / 70) {
        Arena *arena = arena_new(NULL);
        Album album = {.film = film_new(arena, 1, store)};
        for (int i = 0; i < rows; i++)
            film_add_row(&album.film, 1e6 + i, &(double){i});
        const Stills stills = film_end(&album.film, 16, arena);
        bool is_right = rows <= 16 ? stills.count == rows : stills.count >= 4 && stills.count <= 6;
        for (int i = 0; is_right && i < stills.count; i++) {
            const double row = i == stills.count - 1 ? rows - 1 : i * album.stored[stills.at[1].slot];
            is_right = album.stored[stills.at[i].slot] == row &&
                       strtod(stills.at[i].title + strlen("t = "), NULL) == 1e6 + row;
        }
        ck_assert_msg(is_right, "%d stills of %d rows", stills.count, rows);
        arena_free(arena);
    }
}
END_TEST

START_TEST(a_map_keeps_a_spike_in_its_place)
{
    enum { WIDTH = 10, HEIGHT = 4, LENGTH = 100000 };
    Arena *arena = arena_new(NULL);
    Heat heat = heat_new(arena, 256, 2 * HEIGHT);
    for (int i = 0; i <= LENGTH; i++) {
        Range *cells = heat_add_column(&heat, i);
        for (int row = 0; row < heat.rows; row++)
            cells[row].low = cells[row].high = (i == 25000 && row == 5) - (i == 75000 && row == 0);
    }
    const double *pixels = heat_paint(&heat, (Range){0, LENGTH}, heat_range(&heat), WIDTH, HEIGHT, arena);
    for (int i = 0; i < WIDTH * HEIGHT; i++)
        ck_assert_double_eq(pixels[i], i == 2 * WIDTH + 2 ? 1 : i == 7 ? 0 : 0.5);
    arena_free(arena);
}
END_TEST

Suite *chart_suite(void);
Suite *chart_suite(void)
{
    Suite *suite = suite_create("chart");
    TCase *tcase = tcase_create("all");
    tcase_add_loop_test(tcase, labels_rise_and_say_where_they_are, 0, 2);
    tcase_add_test(tcase, arrays_are_found_by_their_names);
    tcase_add_test(tcase, a_film_of_any_length_has_even_stills_from_end_to_end);
    tcase_add_test(tcase, a_map_keeps_a_spike_in_its_place);
    suite_add_tcase(suite, tcase);
    return suite;
}

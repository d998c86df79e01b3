/* A thinned curve keeps its order, its span and its spikes. */
#include "cli/plot/curve.h"

#include <check.h>

static const int LENGTHS[] = {3, CURVE_POINTS, CURVE_POINTS + 1, 1000003};

START_TEST(no_spike_is_lost)
{
    static Curve curve;
    curve = (Curve){0};
    const int length = LENGTHS[_i], up = length / 3, down = 2 * length / 3;
    for (int i = 0; i < length; i++)
        curve_add(&curve, (CurvePoint){i, (i == up) - (i == down)});
    int spikes = 0;
    for (int i = 0; i < curve.count; i++) {
        spikes += curve.points[i].y != 0;
        ck_assert(i == 0 || curve.points[i].x > curve.points[i - 1].x);
    }
    ck_assert_int_eq(spikes, 2);
    ck_assert(length <= CURVE_POINTS ? curve.count == length : curve.count >= CURVE_POINTS / 2);
    ck_assert(curve.points[0].x == 0 && curve.points[curve.count - 1].x == length - 1);
}
END_TEST

Suite *curve_suite(void);
Suite *curve_suite(void)
{
    Suite *suite = suite_create("curve");
    TCase *tcase = tcase_create("all");
    tcase_add_loop_test(tcase, no_spike_is_lost, 0, sizeof LENGTHS / sizeof *LENGTHS);
    suite_add_tcase(suite, tcase);
    return suite;
}

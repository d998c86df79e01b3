#include "numeric/cubic.h"

#include <check.h>
#include <gsl/gsl_rng.h>

enum { TRIALS = 20000 };

static long double value_at(const double p[4], long double s)
{
    return p[0] + s * (p[1] + s * (p[2] + s * p[3]));
}

/* The reference: walks a fine geometric grid in long double to the first point outside, then bisects. The extrema are
 * visited too, so that no brief excursion is stepped over. */
static double search_exit(const double p[4], double below, double above, double scale)
{
    const long double a = 3.0L * p[3], b = 2.0L * p[2], c = p[1], discriminant = b * b - 4 * a * c;
    const long double half = discriminant > 0 ? -(b + copysignl(sqrtl(discriminant), b)) / 2 : NAN;
    const long double extrema[2] = {half / a, c / half};
    long double inside = 0, outside = 1e-12L * scale;
    while (value_at(p, outside) >= below && value_at(p, outside) <= above) {
        if (outside > 1e30L * scale)
            return INFINITY;
        inside = outside;
        outside *= 4;
        for (int k = 0; k < 2; k++)
            outside = extrema[k] > inside && extrema[k] < outside ? extrema[k] : outside;
    }
    for (int round = 0; round < 80; round++) {
        const long double middle = (inside + outside) / 2, value = value_at(p, middle);
        *(value >= below && value <= above ? &inside : &outside) = middle;
    }
    return (double)outside;
}

/* Coefficients of either sign over eight decades, some of them 0, on a time scale from femtoseconds to aeons. */
static double random_cubic(gsl_rng *rng, int degree, double p[4])
{
    const double scale = pow(10, 30 * gsl_rng_uniform(rng) - 15);
    p[0] = 1.998 * gsl_rng_uniform(rng) - 0.999;
    for (int k = 1; k < 4; k++) {
        const double size = pow(10, 8 * gsl_rng_uniform(rng) - 4) / pow(scale, k);
        p[k] = k > degree || gsl_rng_uniform(rng) < 0.1 ? 0 : gsl_rng_uniform(rng) < 0.5 ? size : -size;
    }
    return scale;
}

static void expect_time(double found, double wanted, double tolerance)
{
    ck_assert_msg(found == wanted || fabs(found - wanted) <= tolerance * wanted, "%.17g, wanted %.17g", found, wanted);
}

START_TEST(band_exit_matches_a_search)
{
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    gsl_rng_set(rng, (unsigned long)_i);
    for (int trial = 0; trial < TRIALS; trial++) {
        double p[4];
        const double scale = random_cubic(rng, _i, p), wanted = search_exit(p, -1, 1, scale);
        const double found = _i == 1   ? linear_exit(p[0], p[1], 1, 1)
                             : _i == 2 ? quadratic_exit(p[0], p[1], p[2], 1)
                                       : cubic_exit(p, 1);
        /* A cubic's exit is promised to five digits; the others are closed forms. */
        if (found != wanted && !(fabs(found - wanted) <= (_i == 3 ? 1e-5 : 1e-10) * wanted))
            expect_time(found, wanted, 0);
    }
    gsl_rng_free(rng);
}
END_TEST

START_TEST(fall_matches_a_search)
{
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    gsl_rng_set(rng, (unsigned long)_i);
    for (int trial = 0; trial < TRIALS; trial++) {
        double p[4];
        const double scale = random_cubic(rng, _i, p);
        p[0] = fabs(p[0]);
        const double found = cubic_fall(p), wanted = search_exit(p, 0, INFINITY, scale);
        if (found != wanted && !(fabs(found - wanted) <= 1e-10 * wanted))
            expect_time(found, wanted, 0);
    }
    gsl_rng_free(rng);
}
END_TEST

START_TEST(edges)
{
    expect_time(quadratic_exit(0, 0, 0, 1), INFINITY, 0);
    expect_time(quadratic_exit(0, -0.0, -0.0, 1), INFINITY, 0);
    expect_time(quadratic_exit(1.5, -1, 0, 1), 0, 0);
    expect_time(cubic_exit((const double[4]){0, 0, 0, -8}, 1), 0.5, 1e-9);
    expect_time(cubic_fall((const double[4]){0, -1, 0, 1}), 0, 0);
    expect_time(cubic_fall((const double[4]){0, 1, 0, -1}), 1, 1e-14);
    expect_time(cubic_rise((const double[4]){1, 3, 3, 1}, 27), 2, 1e-14);
}
END_TEST

Suite *polynomial_suite(void);
Suite *polynomial_suite(void)
{
    Suite *suite = suite_create("polynomial");
    TCase *cases = tcase_create("roots");
    tcase_set_timeout(cases, 60);
    tcase_add_loop_test(cases, band_exit_matches_a_search, 1, 4);
    tcase_add_loop_test(cases, fall_matches_a_search, 1, 4);
    tcase_add_test(cases, edges);
    suite_add_tcase(suite, cases);
    return suite;
}

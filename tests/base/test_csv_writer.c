/* Numbers are written byte for byte as printf writes them, and text stays text. */
#include "base/csv_writer.h"

#include <check.h>
#include <float.h>
#include <gsl/gsl_rng.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SAMPLES = 100000 };

static void compare(double value, int digits)
{
    char own[CSV_NUMBER_BYTES], wanted[CSV_NUMBER_BYTES];
    *csv_put_number(own, value, digits) = '\0';
    (void)snprintf(wanted, sizeof wanted, "%.*g", digits, value);
    if (strcmp(own, wanted) != 0)
        ck_abort_msg("%a to %d digits is %s, not %s", value, digits, wanted, own);
}

static void compare_around(double value, int digits)
{
    compare(nextafter(value, 0), digits);
    compare(value, digits);
    compare(-nextafter(value, INFINITY), digits);
}

START_TEST(edges_print_as_by_printf)
{
    static const double EDGES[] = {0,      -0.0,    0.5,          1.5,     2.5,     0.125, 0.00009999995,
                                   123456, DBL_MIN, DBL_TRUE_MIN, DBL_MAX, INFINITY};
    for (int digits = 1; digits <= CSV_MAX_DIGITS; digits++) {
        for (size_t i = 0; i < sizeof EDGES / sizeof *EDGES; i++)
            compare_around(EDGES[i], digits);
        for (int power = DBL_MIN_10_EXP; power <= DBL_MAX_10_EXP; power++) {
            compare_around(pow(10, power), digits);
            compare_around(pow(10, power) * (1 - 0.5 * pow(10, -digits)), digits);
        }
    }
}
END_TEST

START_TEST(random_numbers_and_near_ties_print_as_by_printf)
{
    gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
    for (int i = 0; i < SAMPLES; i++) {
        const int digits = 1 + i % CSV_MAX_DIGITS;
        uint64_t bits = (uint64_t)gsl_rng_get(random) << 32;
        bits |= gsl_rng_get(random);
        double any;
        memcpy(&any, &bits, sizeof any);
        compare(any, digits);
        compare(ldexp((double)(bits >> 11), i % 100 - 80), digits);
        const double tie = (double)(bits % (uint64_t)pow(10, digits)) + 0.5;
        compare_around(tie * pow(10, i % 41 - 30), digits);
    }
    gsl_rng_free(random);
}
END_TEST

static const struct {
    const char *text, *cell;
} TEXTS[] = {{"u[1]", "u[1]"},
             {"w[1,2]", "\"w[1,2]\""},
             {"a\"b", "\"a\"\"b\""},
             {"a\nb", "\"a\nb\""},
             {"=1+1", "'=1+1"},
             {"@a,b", "\"'@a,b\""},
             {"", ""}};

START_TEST(text_is_quoted_and_never_a_formula)
{
    char *cell = malloc(csv_text_room(TEXTS[_i].text));
    *csv_put_text(cell, TEXTS[_i].text, ',') = '\0';
    ck_assert_str_eq(cell, TEXTS[_i].cell);
    free(cell);
}
END_TEST

Suite *csv_writer_suite(void);
Suite *csv_writer_suite(void)
{
    Suite *suite = suite_create("csv_writer");
    TCase *tcase = tcase_create("all");
    tcase_add_test(tcase, edges_print_as_by_printf);
    tcase_add_test(tcase, random_numbers_and_near_ties_print_as_by_printf);
    tcase_add_loop_test(tcase, text_is_quoted_and_never_a_formula, 0, sizeof TEXTS / sizeof *TEXTS);
    suite_add_tcase(suite, tcase);
    return suite;
}

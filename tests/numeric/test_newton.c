/* Newton's method and its chord steps, on a chain of equations whose root is known. */
#include "numeric/chord.h"
#include "numeric/newton.h"

#include <check.h>

enum { SIZE = 30 };

/* 2 z[k] - z[k - 1] - z[k + 1] + cubic z[k]^3 = load[k], with each equation times its scale. */
typedef struct {
    Newton newton;
    double z[SIZE], root[SIZE], load[SIZE], scale[SIZE], cubic;
    int32_t starts[SIZE + 1], columns[3 * SIZE];
    int jacobians;
} Chain;

static Arena *arena;
static Chain chain;

static double left_side(const double *z, int k)
{
    return 2 * z[k] - (k > 0 ? z[k - 1] : 0) - (k < SIZE - 1 ? z[k + 1] : 0) + chain.cubic * z[k] * z[k] * z[k];
}

static bool residuals(Newton *newton)
{
    for (int k = 0; k < SIZE; k++)
        newton->g[k] = chain.scale[k] * (left_side(chain.z, k) - chain.load[k]);
    return true;
}

static bool evaluate(Newton *newton)
{
    chain.jacobians++;
    newton->at_rounding = residuals(newton);
    for (int k = 0; k < SIZE; k++) {
        newton->terms[k] = chain.scale[k] * fabs(chain.load[k]);
        for (int32_t at = chain.starts[k]; at < chain.starts[k + 1]; at++) {
            const double z = chain.z[chain.columns[at]];
            newton->jacobian[at] = chain.scale[k] * (chain.columns[at] == k ? 2 + 3 * chain.cubic * z * z : -1);
            newton->terms[k] += fabs(newton->jacobian[at] * z);
        }
        newton->at_rounding &= fabs(newton->g[k]) <= ROUNDED_RESIDUAL * newton->terms[k];
    }
    return true;
}

static double whole_step(Newton *newton)
{
    (void)newton;
    return 1;
}

static void set_up(void)
{
    arena = arena_new(NULL);
    chain =
        (Chain){{SIZE, 1, chain.z, chain.starts, chain.columns, .evaluate = evaluate, .reach = whole_step}, .cubic = 1};
    for (int k = 0; k < SIZE; k++) {
        chain.scale[k] = 1;
        chain.starts[k + 1] = chain.starts[k];
        for (int column = k - 1; column <= k + 1; column++)
            if (column >= 0 && column < SIZE)
                chain.columns[chain.starts[k + 1]++] = column;
    }
    newton_init(&chain.newton, arena);
}

static void tear_down(void)
{
    arena_free(arena);
}

/* The condition number is below 400, so rounding leaves less than 1e-12. */
static void follow_to(double size, double phase)
{
    for (int k = 0; k < SIZE; k++)
        chain.root[k] = size * (2 + sin(phase + k));
    for (int k = 0; k < SIZE; k++)
        chain.load[k] = left_side(chain.root, k);
    ck_assert(newton_follow(&chain.newton, false));
    for (int k = 0; k < SIZE; k++)
        ck_assert_double_eq_tol(chain.z[k] / chain.root[k], 1, 1e-12);
}

START_TEST(chord_steps_need_one_jacobian_a_root)
{
    enum { ROOTS = 100 };
    chain.newton.chord = chord_new(&chain.newton, residuals, 0);
    follow_to(1, 0);
    chain.jacobians = 0;
    for (int k = 1; k <= ROOTS; k++)
        follow_to(1, 0.02 * k);
    ck_assert_int_lt(chain.jacobians, 3 * ROOTS / 2); /* Newton's steps take four a root */
}
END_TEST

/* As when a switch opens: by the old factors and terms, that equation would seem to be met already. */
START_TEST(factors_that_are_far_too_steep_give_no_false_root)
{
    chain.newton.chord = chord_new(&chain.newton, residuals, 0);
    chain.scale[7] = 1e18;
    follow_to(1, 0);
    chain.scale[7] = 1;
    follow_to(1, 0.01);
}
END_TEST

START_TEST(linear_equations_take_one_step_unless_it_cancels)
{
    chain.cubic = 0;
    chain.newton.is_linear = true;
    follow_to(1, 0);
    ck_assert_int_eq(chain.jacobians, 1);
    follow_to(1e-9, 1);
}
END_TEST

/* abs(z) + 1 = 0, with a slope that points the wrong way, so that no part of a step helps. */
static bool misleading(Newton *newton)
{
    chain.jacobians++;
    newton->g[0] = newton->terms[0] = fabs(chain.z[0]) + 1;
    newton->jacobian[0] = -1;
    return true;
}

START_TEST(a_step_that_cannot_move_ends_the_iteration)
{
    chain = (Chain){{1, 1, chain.z, chain.starts, chain.columns, .evaluate = misleading, .reach = whole_step},
                    .z = {1},
                    .starts = {0, 1}};
    newton_init(&chain.newton, arena);
    ck_assert(!newton_follow(&chain.newton, false));
    ck_assert_int_lt(chain.jacobians, 300); /* five attempts, each of up to 60 halvings */
    ck_assert(chain.z[0] == 1);
}
END_TEST

Suite *newton_suite(void);
Suite *newton_suite(void)
{
    Suite *suite = suite_create("newton");
    TCase *cases = tcase_create("chain");
    tcase_add_checked_fixture(cases, set_up, tear_down);
    tcase_add_test(cases, chord_steps_need_one_jacobian_a_root);
    tcase_add_test(cases, factors_that_are_far_too_steep_give_no_false_root);
    tcase_add_test(cases, linear_equations_take_one_step_unless_it_cancels);
    tcase_add_test(cases, a_step_that_cannot_move_ends_the_iteration);
    suite_add_tcase(suite, cases);
    return suite;
}

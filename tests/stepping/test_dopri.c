/* The orders of dopri's steps and of its interpolant, and the smoothness of its results. */
#include "support.h"

static double logistic(double t)
{
    return 1 / (1 + 9 * exp(-t));
}

/* At order 5, a tolerance 1e5 times finer takes 10 times the steps. Rows are good to 100 local tolerances. */
START_TEST(steps_and_rows_have_their_order)
{
    Simulation *coarse = SIMULATE("var x = 0.1; x' = x*(1 - x)", "-m dopri --dq 1e-8 --stop 10 --no-check");
    Simulation *fine = SIMULATE("var x = 0.1; x' = x*(1 - x)", "-m dopri --dq 1e-13 --stop 10 --no-check");
    ck_assert_double_le(simulation_error(coarse, "x", logistic), 1e-6);
    ck_assert_double_le(simulation_error(fine, "x", logistic), 1e-11);
    ck_assert_int_lt(fine->job.stats->steps, 10 * coarse->job.stats->steps);
    ck_assert_int_lt(fine->job.stats->evaluations, 7 * fine->job.stats->steps);
    simulation_free(coarse);
    simulation_free(fine);
}

static double oscillator_at_end(double stiffness)
{
    Simulation *run = SIMULATE("param k = 1; var x = 1, v; x' = v; v' = -k*x",
                               "-m dopri --dq 1e-6 --stop 10 --final --no-check --set k=%.17g", stiffness);
    const double x = simulation_value(run, -1, "x");
    simulation_free(run);
    return x;
}

/* The difference is far below the tolerance, so any jump in the steps would swamp it. */
START_TEST(differences_of_runs_give_derivatives)
{
    const double k = 1 + 0.1 * _i, slope = (oscillator_at_end(k + 1e-8) - oscillator_at_end(k)) / 1e-8;
    ck_assert_double_eq_tol(slope, -5 / sqrt(k) * sin(10 * sqrt(k)), 1e-3);
}

Suite *dopri_suite(void);
Suite *dopri_suite(void)
{
    Suite *suite = suite_create("dopri");
    TCase *all = tcase_create("all");
    tcase_add_test(all, steps_and_rows_have_their_order);
    tcase_add_loop_test(all, differences_of_runs_give_derivatives, 0, 10);
    suite_add_tcase(suite, all);
    return suite;
}

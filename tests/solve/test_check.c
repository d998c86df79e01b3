/* States that the quanta of others shake. */
#include "support.h"

/* The angles grow to 500, so their quanta to 0.05, while the shaft twists by 1e-4. */
static const char SHAFT[] =
    "var x, p, q, w; let torque = 5000*(p - q) + 0.5*(w - x)\n"
    "0.01*w' = 1 - 0.01*w - torque; 0.02*x' = torque - 0.005*x; p' = w; q' = x; option stop = 10";
static const char TWIST[] = "var x, d, w; let torque = 5000*d + 0.5*(w - x)\n"
                            "0.01*w' = 1 - 0.01*w - torque; 0.02*x' = torque - 0.005*x; d' = w - x; option stop = 10";

/* That of one rigid inertia. */
static double rigid_speed(void)
{
    return (1 - exp(-0.015 / 0.03 * 10)) / 0.015;
}

START_TEST(auto_hands_over)
{
    Simulation *run = SIMULATE(SHAFT, "--final");
    assert_says(run, "takes over");
    ck_assert_double_eq_tol(simulation_value(run, -1, "x"), rigid_speed(), 0.02);
    simulation_free(run);
}
END_TEST

START_TEST(another_method_warns)
{
    Simulation *run = SIMULATE(SHAFT, "--final -m %s", _i ? "liqss2" : "qss2");
    assert_says(run, "shakes");
    simulation_free(run);
}
END_TEST

/* The charge is a thousandth of its quantum, so all that QSS did before the handover is noise. */
START_TEST(a_handover_hides_no_coarse_quantum)
{
    Simulation *run =
        SIMULATE("var q, i; q' = i; 1e-3*i' = step(1e-6) - 120*i - q/1e-9; option stop = 5e-5", "--final");
    assert_says(run, "takes over");
    assert_says(run, "'q' moved, but never by ten");
    simulation_free(run);
}
END_TEST

START_TEST(the_twist_as_a_state_is_not_shaken)
{
    Simulation *run = SIMULATE(TWIST, "--final -m liqss2 --dq 1e-6");
    ck_assert_ptr_null(strstr(run->messages, "shakes"));
    ck_assert_double_eq_tol(simulation_value(run, -1, "x"), rigid_speed(), 0.02);
    simulation_free(run);
}
END_TEST

/* A controller whose derivative term magnifies the quantum of its filter f. While the output saturates, anti-windup
 * ties I to that term. */
static const char WINDUP[] = "param N = 2000; var x, v, I, f; let e = step(1) - x; let u = 5.4*e + I + 3*(e - f)*N\n"
                             "let us = max(min(u, 2), -2); f' = (e - f)*N; I' = e + 47000*(us - u)\n"
                             "x' = v; v' = us - v - 0.3*x; option stop = 5";

START_TEST(a_release_that_keeps_an_error_warns)
{
    Simulation *run = SIMULATE(WINDUP, "--final");
    assert_says(run, "the quantum of 'f' blurs the switch at t = 1.00");
    assert_says(run, "may leave 'I' off by 0.6,");
    simulation_free(run);
}
END_TEST

START_TEST(a_mild_filter_does_not)
{
    Simulation *run = SIMULATE(WINDUP, "--final --set N=10"), *tight = SIMULATE(WINDUP, "--final --set N=10 -m bdf");
    ck_assert_ptr_null(strstr(run->messages, "blurs"));
    ck_assert_double_eq_tol(simulation_value(run, -1, "x"), simulation_value(tight, -1, "x"), 2e-3);
    simulation_free(run);
    simulation_free(tight);
}
END_TEST

Suite *check_suite(void);
Suite *check_suite(void)
{
    Suite *suite = suite_create("noise");
    TCase *all = tcase_create("all");
    tcase_set_timeout(all, 60);
    tcase_add_test(all, auto_hands_over);
    tcase_add_loop_test(all, another_method_warns, 0, 2);
    tcase_add_test(all, a_handover_hides_no_coarse_quantum);
    tcase_add_test(all, the_twist_as_a_state_is_not_shaken);
    tcase_add_test(all, a_release_that_keeps_an_error_warns);
    tcase_add_test(all, a_mild_filter_does_not);
    suite_add_tcase(suite, all);
    return suite;
}

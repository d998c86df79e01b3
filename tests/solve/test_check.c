/* Chosen quanta, and the check that every run makes of itself. */
#include "support.h"

#include <stdlib.h>

/* The angles grow to 500, so relative quanta grow to 0.05, while the shaft twists by 1e-4. */
static const char SHAFT[] =
    "var x, p, q, w; let torque = 5000*(p - q) + 0.5*(w - x)\n"
    "0.01*w' = 1 - 0.01*w - torque; 0.02*x' = torque - 0.005*x; p' = w; q' = x; option stop = 10";

/* That of one rigid inertia. */
static double rigid_speed(double t)
{
    return (1 - exp(-0.015 / 0.03 * t)) / 0.015;
}

/* QSS spends its steps on noise here, and loses the race. No row may keep what it had done by then. */
START_TEST(a_change_of_method_keeps_no_damage)
{
    Simulation *run = SIMULATE(SHAFT, "%s", _i ? "--rel 1e-4" : "");
    ck_assert(method_steps_in_time(run->job.stats->method));
    ck_assert_double_lt(simulation_error(run, "x", rigid_speed), 0.1); /* the shaft rings by 0.07 */
    ck_assert_int_eq(run->times.count, 1001);
    simulation_free(run);
}

static const struct {
    const char *text, *options, *message;
} WRONG[] = {
    {SHAFT, "-m liqss2 --rel 1e-4", "may be off by"},
    /* The charge is a thousandth of its quantum. */
    {"var q, i; q' = i; 1e-3*i' = step(1e-6) - 120*i - q/1e-9; option stop = 5e-5", "-m qss2 --rel 1e-4",
     "try --dq q="},
    /* A derivative term magnifies the quantum of its filter, and anti-windup ties I to that term. */
    {"param N = 2000; var x, v, I, f; let e = step(1) - x; let u = 5.4*e + I + 3*(e - f)*N\n"
     "let us = max(min(u, 2), -2); f' = (e - f)*N; I' = e + 47000*(us - u); x' = v; v' = us - v - 0.3*x; option stop = "
     "5",
     "-m mlegqss2 --rel 1e-3", "may be off by"},
    /* A coarser run loses the seed alike. */
    {"var x = 1; x' = if t < 40 then -x else x; option stop = 80", "-m liqss2 --dq 1e-6", "'x' may be off by"},
    {"var x = -8, y = 8, z = 27; x' = 10*(y - x); y' = 28*x - y - x*z; z' = x*y - 8/3*z; option stop = 100", "",
     "no longer help, as under chaos (2 other variables may be off too)"},
};

START_TEST(a_wrong_run_is_warned_of_and_delivered)
{
    Simulation *run = SIMULATE(WRONG[_i].text, "%s", WRONG[_i].options);
    Simulation *unchecked = SIMULATE(WRONG[_i].text, "%s --no-check", WRONG[_i].options);
    assert_says(run, WRONG[_i].message);
    ck_assert_ptr_null(strstr(unchecked->messages, "may be off"));
    ck_assert_int_eq(run->times.count, 1001);
    if (*WRONG[_i].options)
        ck_assert_mem_eq(run->values.at, unchecked->values.at, (size_t)run->values.count * sizeof(double));
    simulation_free(run);
    simulation_free(unchecked);
}

static const struct {
    const char *text, *options;
} RIGHT[] = {
    /* Jumps that are slightly early. */
    {"var x; x' = 1.1 - x; when x > 1 then x := 0 end; option stop = 50", "-m qss2 --dq 1e-5"},
    /* Variables that are truly constant, and so all error or all rounding. */
    {"var x = 1, v; let drift = x^2 + v^2 - 1; x' = v; v' = -x; option stop = 20", ""},
    {"var a = 0.3, b = 0.1, x, y; a' = -sin(a); 3*b' = -sin(3*b); x' = a - 3*b; y' = x; let z = a/3 - b", "--stop 9"},
    /* The two rooms draw in another order in each run, unless they share their draws. */
    {"var x[2]; discrete r[2] = 1; x[1]' = r[1] - x[1]/4; x[2]' = r[2] - x[2]/4\n"
     "when x[1] > 1 then x[1] := 0; r[1] := uniform(1, 1.0001) end\n"
     "when x[2] > 1 then x[2] := 0; r[2] := uniform(1, 1.0001) end; option stop = 40",
     "-m qss2 --dq 1e-5"},
    /* It ends long before its stop time. */
    {"var h = 1, v; h' = v; v' = -9.8 + v^2; when h < 0 then terminate end; option stop = 1e6", ""},
    /* A state that has rested sets out at a kink. */
    {"var x, y; x' = noEvent(max(t - 5, 0)); y' = x; option stop = 9", ""},
    {"var x, y; x' = noEvent(if t > 5 then 1 else 0); y' = x; option stop = 9", "-m bdf"},
};

START_TEST(a_right_run_is_silent)
{
    Simulation *run = SIMULATE(RIGHT[_i].text, "%s", RIGHT[_i].options);
    ck_assert_str_eq(run->messages, "");
    ck_assert_int_lt(run->job.stats->steps, 100000);
    simulation_free(run);
}

static const char *const METHODS_TRIED[] = {"auto", "qss2", "mlegqss2", "eliqss3", "dopri", "rk8pd", "bdf"};

/* Van der Pol's oscillator, with each state in units of its own and about a level of its own. */
static Simulation *in_other_units(const char *method, double x_unit, double v_unit, double x_level, double v_level)
{
    return SIMULATE("param a = 1, b = 1, c = 0, d = 0; var p = a*(2 + c), w = b*d; let x = p/a - c, v = w/b - d\n"
                    "p' = a*v; w' = b*((1 - x^2)*v - x); option stop = 10",
                    "-m %s --set a=%.17g --set b=%.17g --set c=%.17g --set d=%.17g --final", method, x_unit, v_unit,
                    x_level, v_level);
}

START_TEST(units_and_offsets_hardly_matter)
{
    const double exact = -2.00834078258; /* from SciPy's DOP853 at 1e-13 */
    unsigned short seed[3] = {1, 2, (unsigned short)_i};
    Simulation *plain = in_other_units(METHODS_TRIED[_i], 1, 1, 0, 0);
    for (int draw = 0; draw < 6; draw++) {
        double numbers[4];
        for (int k = 0; k < 4; k++)
            numbers[k] = k < 2 ? pow(10, 24 * erand48(seed) - 12) : draw % 2 ? 1000 * erand48(seed) : 0;
        Simulation *run = in_other_units(METHODS_TRIED[_i], numbers[0], numbers[1], numbers[2], numbers[3]);
        ck_assert_str_eq(run->messages, "");
        ck_assert_double_eq_tol(simulation_value(run, -1, "x"), exact, 4e-4); /* a tenth of the aim */
        ck_assert_double_eq_tol(log((double)run->job.stats->steps / (double)plain->job.stats->steps), 0, log(2));
        simulation_free(run);
    }
    simulation_free(plain);
}

/* It falls by 87 decades, and comes back. */
START_TEST(a_seed_keeps_its_digits)
{
    Simulation *run =
        SIMULATE("var x = 1; x' = if t < 200 then -x else x", "-m %s --stop 400 --final", METHODS_TRIED[_i]);
    ck_assert_double_eq_tol(simulation_value(run, -1, "x"), 1, 5e-3);
    simulation_free(run);
}

START_TEST(a_state_that_fades_keeps_its_sign)
{
    Simulation *run = SIMULATE("var x = 1, y; x' = -50*x; y' = x", "-m %s --stop 10", METHODS_TRIED[_i]);
    for (int32_t row = 0; row < run->times.count; row++)
        ck_assert_double_ge(simulation_value(run, row, "x"), 0);
    simulation_free(run);
}

START_TEST(the_implicit_rule_does_not_turn_growth_round)
{
    static const char *const IMPLICIT[] = {"liqss1", "liqss2", "mlegqss2", "cheqss2", "eliqss3"};
    Simulation *run = SIMULATE("var x = 1e-8; x' = x", "-m %s --rel 1e-4 --stop 20 --final -q", IMPLICIT[_i]);
    ck_assert_double_gt(simulation_value(run, -1, "x"), 0);
    simulation_free(run);
}

/* The amplitude is 1, and a coarse quantum pumps it up. */
START_TEST(a_false_failure_is_not_blamed_on_the_model)
{
    static const char MODEL[] = "var x = 1, v; x' = v; v' = -x; assert x < 1.00001, \"too far\"; option stop = 100";
    Simulation *coarse = TRY_TO_SIMULATE(MODEL, "-m qss2 --dq 1e-2"), *chosen = SIMULATE(MODEL, "--final");
    ck_assert(!coarse->ok);
    assert_says(coarse, "and not the model, are at fault");
    ck_assert_double_eq_tol(simulation_value(chosen, -1, "x"), cos(100), 1e-5);
    simulation_free(coarse);
    simulation_free(chosen);
}

START_TEST(neither_rows_nor_columns_change_a_step)
{
    static const char *const ROWS[] = {"--final", "--samples 7 --vars r", "--samples 30000", "--events", "--verify"};
    static const char ORBIT[] =
        "var x = 0.1, y, u, v = 4.3; let r = sqrt(x^2 + y^2); discrete n\n"
        "x' = u; y' = v; u' = -x/r^3; v' = -y/r^3; when y > 0 then n := n + 1 end; option stop = 200";
    Simulation *plain = SIMULATE(ORBIT, "--vars r"), *run = SIMULATE(ORBIT, "%s", ROWS[_i]);
    ck_assert_int_eq(run->job.stats->steps, plain->job.stats->steps);
    ck_assert_double_eq(simulation_value(run, -1, "r"), simulation_value(plain, -1, "r"));
    simulation_free(plain);
    simulation_free(run);
}

START_TEST(a_quantum_of_its_own_is_obeyed_beside_chosen_ones)
{
    Simulation *run = SIMULATE("var x, y = 1; x' = 1; y' = -y; quantum x = 0.125", "-m qss1 --final");
    ck_assert_int_eq(run->job.stats->steps_by_state[0], 8);
    ck_assert_double_eq_tol(simulation_value(run, -1, "y"), exp(-1), 1e-4);
    simulation_free(run);
}

Suite *check_suite(void);
Suite *check_suite(void)
{
    Suite *suite = suite_create("check");
    TCase *all = tcase_create("all");
    tcase_add_loop_test(all, a_change_of_method_keeps_no_damage, 0, 2);
    tcase_add_loop_test(all, a_wrong_run_is_warned_of_and_delivered, 0, COUNT(WRONG));
    tcase_add_loop_test(all, a_right_run_is_silent, 0, COUNT(RIGHT));
    tcase_add_loop_test(all, units_and_offsets_hardly_matter, 0, COUNT(METHODS_TRIED));
    tcase_add_loop_test(all, a_seed_keeps_its_digits, 0, COUNT(METHODS_TRIED));
    tcase_add_loop_test(all, a_state_that_fades_keeps_its_sign, 0, COUNT(METHODS_TRIED));
    tcase_add_loop_test(all, the_implicit_rule_does_not_turn_growth_round, 0, 5);
    tcase_add_test(all, a_false_failure_is_not_blamed_on_the_model);
    tcase_add_loop_test(all, neither_rows_nor_columns_change_a_step, 0, 5);
    tcase_add_test(all, a_quantum_of_its_own_is_obeyed_beside_chosen_ones);
    suite_add_tcase(suite, all);
    return suite;
}

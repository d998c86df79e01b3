/* Delays under time stepping, against the method of steps and other closed forms. */
#include "stepping/steppers.h"
#include "support.h"

/* A model, and the value of `a` at t = 4. */
typedef struct {
    const char *text;
    double value, tolerance;
} Ending;

/* Times of jumps and their integrals are good to rounding; the rest to 1,000 local tolerances. */
static const Ending ENDINGS[] = {
    {"var a = 1; a' = -delay(a, 1)", 5.0 / 24, 1e-6},
    {"var a; a' = delay(step(1), 0.25)", 2.75, 1e-9},
    {"var a; a' = delay(delay(pulse(1, 0.25), 0.5), 0.125)", 1 + 0.625, 1e-9},
    {"var x; discrete a; x' = 1; when delay(x, 1.5) > 1 then a := time end", 2.5, 1e-9},
    {"var x; discrete a, n; x' = 1; when x > 1 then n := 1 end; when delay(n, 0.3) > 0.5 then a := time end", 1.3,
     1e-12},
    {"var x, a; x' = 1; a' = delay(x, 2); when x > 1 then x := 0 end", 1, 1e-8},
    {"discrete a; when delay(sin(40*time), 1) > 0.9999 then a := a + 1 end", 19, 0},
    {"var a; a' = delay(exp(-((time - 1)/1e-3)^2), 2)", 1.772453850905516e-3, 1e-6},
    {"let a = delay(sin(9*time), 1)", 0.956375928404503, 1e-6},
    /* An echo, whose jumps are never smoothed. */
    {"var y, a; y = step(0.5) + delay(y, 1)/2; a' = y", 3.5 + 2.5 / 2 + 1.5 / 4 + 0.5 / 8, 1e-8},
    /* It slides on a surface that a delayed value moves. */
    {"var x, a; x' = 1; a' = if a > delay(x, 1) then -2 else 2", 3, 1e-6},
};

START_TEST(ends_at_the_known_value)
{
    const Ending *ending = &ENDINGS[_i / STEPPER_COUNT];
    Simulation *run = SIMULATE(ending->text, "-m %s --dq 1e-9 --stop 4 --final", STEPPERS[_i % STEPPER_COUNT]);
    const double value = simulation_value(run, -1, "a");
    ck_assert_msg(fabs(value - ending->value) <= ending->tolerance, "%s gives %.15g on: %s",
                  STEPPERS[_i % STEPPER_COUNT], value, ending->text);
    simulation_free(run);
}

/* With a delay of d, the solution is exp(-(1 + d) t), to within d^2. */
START_TEST(steps_are_longer_than_a_short_delay)
{
    Simulation *run = SIMULATE("var x = 1; x' = -delay(x, 1e-5)", "-m %s --dq 1e-10 --stop 4 --final", STEPPERS[_i]);
    ck_assert_double_eq_tol(simulation_value(run, -1, "x"), exp(-4 * (1 + 1e-5)), 1e-7);
    ck_assert_int_lt(run->job.stats->steps, 4000);
    simulation_free(run);
}

/* A chosen tolerance starts at the rounding of the state, which extrapolation cannot meet. */
START_TEST(a_delay_may_be_shorter_than_time_resolves)
{
    Simulation *run =
        SIMULATE("var x = 1; x' = -delay(x, 1e-20)", "-m %s --stop 4 --final --max-steps 50000", STEPPERS[_i]);
    ck_assert_double_eq_tol(simulation_value(run, -1, "x"), exp(-4), 1e-5);
    simulation_free(run);
}

START_TEST(a_delayed_jump_is_one_pair_of_rows)
{
    Simulation *run = SIMULATE("let y = delay(step(1), 0.5)", "-m %s --stop 2 --samples 1 --events", STEPPERS[_i]);
    ck_assert_int_eq(run->times.count, 6);
    ck_assert_double_eq(run->times.at[3], 1.5);
    ck_assert_double_eq(run->times.at[4], 1.5);
    ck_assert_double_eq(simulation_value(run, 3, "y"), 0);
    ck_assert_double_eq(simulation_value(run, 4, "y"), 1);
    simulation_free(run);
}

START_TEST(rows_change_no_step)
{
    static const char MODEL[] = "var x = 1.2; x' = 0.2*delay(x, 17)/(1 + delay(x, 17)^10) - 0.1*delay(x, 0.01)";
    Simulation *few = SIMULATE(MODEL, "-m %s --stop 100 --final", STEPPERS[_i]);
    Simulation *many = SIMULATE(MODEL, "-m %s --stop 100 --samples 777", STEPPERS[_i]);
    ck_assert_double_eq(simulation_value(few, -1, "x"), simulation_value(many, -1, "x"));
    simulation_free(few);
    simulation_free(many);
}

Suite *delays_suite(void);
Suite *delays_suite(void)
{
    Suite *suite = suite_create("delays");
    TCase *all = tcase_create("all");
    tcase_add_loop_test(all, ends_at_the_known_value, 0, COUNT(ENDINGS) * STEPPER_COUNT);
    tcase_add_loop_test(all, steps_are_longer_than_a_short_delay, 0, STEPPER_COUNT);
    tcase_add_loop_test(all, a_delayed_jump_is_one_pair_of_rows, 0, STEPPER_COUNT);
    tcase_add_loop_test(all, a_delay_may_be_shorter_than_time_resolves, 0, STEPPER_COUNT);
    tcase_add_loop_test(all, rows_change_no_step, 0, STEPPER_COUNT);
    suite_add_tcase(suite, all);
    return suite;
}

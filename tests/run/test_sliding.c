/* Sliding modes at their corners: many surfaces, jumps, averages, and what cannot be decided. */
#include "examples.h"

static const char *const METHODS_TRIED[] = {"-m qss1 --dq 1e-3",     "-m bqss --dq 1e-3",    "-m qss2 --dq 1e-6",
                                            "-m mlegqss2 --dq 1e-6", "-m eliqss3 --dq 1e-6", "-m rk8pd --dq 1e-7",
                                            "-m bdf --dq 1e-7"};

static const Example EXAMPLES[] = {
    /* Forty rooms reach 1 in turn, and each then needs its loss of k/40. */
    {"var T[40]; let heat[k in 1:40] = if T[k] < 1 then 5 else 0; let x = sum(heat)\n"
     "for k in 1:40\n T[k]' = heat[k] - k/40*T[k]\n end",
     20.5},
    /* One relay for the mean of forty. */
    {"var T[40]; let m = sum(T)/40, x = if m < 1 then 5 else 0\n for k in 1:40\n T[k]' = x - k/40\n end", 20.5 / 40},
    /* The set point jumps away, and is reached again at t = 0.75. */
    {"var x; discrete goal = 0.25; x' = sign(goal - x); when t > 0.5 then goal := 0.5 end", 0.5},
    {"var x; x' = sign(0.25 - x); when t > 0.9 then x := 0 end", 0.1},
    {"var x; x' = sign(0.25 + step(0.9) - x)", 0.35},
    /* The relay is switched off, and the surface lets go at once. */
    {"var x; x' = (if x < 0.1 and t < 0.8 then 2 else 0) - 1", -0.1},
    /* A staircase slides on one of its steps. */
    {"var x; x' = 5*(2.5 - floor(10*x))", 0.3},
    /* The surface follows a source with corners. */
    {"var x; x' = 9*sign(ramp(0.2, 0.6) - ramp(0.7, 1.7) - x)", 0.7},
    /* An integral and a sample of the relay see its average. */
    {"var y, x; let u = if y < 0 then 4 else 0; y' = u - 1; x' = u^2", 4},
    {"var y; discrete x; let u = if y < 0 then 4 else 0; y' = u - 2*t; when t > 0.5 then x := u end", 1},
    /* Two surfaces in one product. Their fractions are 1/4 and 1/2. */
    {"var y, z, x; let a = y < 0, b = z < 0; y' = a - 0.25; z' = b - 0.5; x' = a*b", 0.125},
    /* Three brakes between three shafts are one too many, and the shafts turn as one. */
    {"var x, y, z; x' = 0.3 - sign(x - y) - sign(x - z); y' = sign(x - y) - sign(y - z); z' = sign(x - z) + sign(y - "
     "z)",
     0.1},
    /* A stiff state is driven by the average. */
    {"var y, x; let u = if y < 0 then 4 else 0; y' = u - 2*t; x' = 2e3*(u - x)", 2 - 1e-3},
};

START_TEST(ends_at_the_closed_form)
{
    const int method = _i % COUNT(METHODS_TRIED);
    check_example(EXAMPLES[_i / COUNT(METHODS_TRIED)], METHODS_TRIED[method], method < 2 ? 5e-2 : 5e-5); /* 50 quanta */
}

START_TEST(sliding_takes_the_steps_of_smooth_motion)
{
    Simulation *slides =
        SIMULATE("var x, y; x' = 9*sign(sin(t) - x); y' = x - y", "%s --stop 20 --final", METHODS_TRIED[_i]);
    Simulation *smooth = SIMULATE("var x, y; x' = cos(t); y' = x - y", "%s --stop 20 --final", METHODS_TRIED[_i]);
    ck_assert_int_lt(slides->job.stats->steps, 2 * smooth->job.stats->steps);
    ck_assert_int_lt(slides->job.stats->events, 5);
    simulation_free(slides);
    simulation_free(smooth);
}

START_TEST(a_when_on_a_sliding_surface_is_warned_of)
{
    Simulation *run = SIMULATE("var x = 0.5; discrete n; x' = -0.1 - 0.9*sign(x)\nwhen x <= 0 then n := n + 1 end",
                               "%s", METHODS_TRIED[_i]);
    assert_says(run, "model.dae:2: warning: this condition slides from t = 0.5");
    ck_assert_double_eq(simulation_value(run, -1, "n"), 1);
    simulation_free(run);
}

START_TEST(what_cannot_be_decided_is_named)
{
    check_fault((Fault){"var x = 0.5, y\nlet u = if x > 0 then -1 else 1\nx' = u; y' = delay(u, 0.1)",
                        ":2: error: this condition chatters"},
                "-m qss2", false);
}

Suite *sliding_suite(void);
Suite *sliding_suite(void)
{
    Suite *suite = suite_create("sliding");
    TCase *all = tcase_create("all");
    tcase_add_loop_test(all, ends_at_the_closed_form, 0, COUNT(EXAMPLES) * COUNT(METHODS_TRIED));
    tcase_add_loop_test(all, sliding_takes_the_steps_of_smooth_motion, 2, COUNT(METHODS_TRIED));
    tcase_add_loop_test(all, a_when_on_a_sliding_surface_is_warned_of, 0, COUNT(METHODS_TRIED));
    tcase_add_test(all, what_cannot_be_decided_is_named);
    suite_add_tcase(suite, all);
    return suite;
}

/* Events that come ever sooner, states that outrun the clock, and branches that can never run. */
#include "examples.h"

static const char *const METHODS_TRIED[] = {"-m qss2 --dq 1e-3",    "-m qss3 --dq 1e-6",  "-m mlegqss2 --dq 1e-6",
                                            "-m eliqss3 --dq 1e-9", "-m rk8pd --dq 1e-6", "-m bdf --dq 1e-8",
                                            "-m liqss1 --dq 1e-3"};

/* Each ball is dropped from 1 under a gravity of 2, so its bounces end at t = (1 + e)/(1 - e). */
static const Example RESTING[] = {
    /* It stops flying once a bounce does not lift it off the floor. */
    {"var x = 1, v; discrete flying = 1; x' = v; v' = -2*flying\n"
     "when x <= 0 then v := -0.7*v elsewhen x <= 0 and v <= 0 then v := 0; flying := 0 end; option stop = 20",
     0},
    /* It is caught a little below the floor. */
    {"var x = 1, v; discrete g = 2; x' = v; v' = -g; when x < 0 then v := -0.9*v end\n"
     "when x < -0.01 then g := 0; v := 0 end; option stop = 50",
     -0.01},
    /* The same on a raised floor, where rounding ends the bounces sooner. Later it is thrown up to 0.25 above that. */
    {"var x = 101, v; discrete g = 2; x' = v; v' = -g; when x < 100 then v := -v/2 end\n"
     "when x < 99.99 then g := 0; v := 0 end; when t > 10 then g := 2; v := sqrt(1.04) end\n"
     "option stop = 10 + sqrt(1.04)/2",
     100.25},
};

START_TEST(a_model_with_a_rule_for_rest_goes_on)
{
    check_example(RESTING[_i / COUNT(METHODS_TRIED)], METHODS_TRIED[_i % COUNT(METHODS_TRIED)], 5e-3); /* five quanta */
}

START_TEST(a_model_without_one_fails_at_the_limit_and_writes_no_later_row)
{
    Simulation *run = TRY_TO_SIMULATE("var x = 1, v; discrete n; x' = v; v' = -2 - 1e-9*abs(v)\n"
                                      "when x < 0 then v := -v/2 end; when sample(0, 0.1) then n := n + 1 end",
                                      "%s --stop 9", METHODS_TRIED[_i + 1]);
    ck_assert(!run->ok);
    assert_says(run, "pile up");
    ck_assert_double_eq_tol(run->job.report->failed_at, 3, 1e-2);
    ck_assert_double_le(run->times.at[run->times.count - 1], 3.01);
    simulation_free(run);
}

/* u = -log(1 - t) reaches any threshold within exp(-threshold) of t = 1, and so is reset at each whole time. */
START_TEST(a_state_that_outruns_the_clock_is_reset)
{
    check_example(
        (Example){"var u; discrete x; u' = exp(u); when u > 100 then u := 0; x := x + 1 end; option stop = 5.5", 5},
        METHODS_TRIED[_i], 0);
}

START_TEST(one_with_no_threshold_ahead_blows_up)
{
    check_fault((Fault){"var u; discrete x; u' = exp(u); when u < -1 then x := 1 end; option stop = 2", "'u'"},
                METHODS_TRIED[_i], false);
}

static const struct {
    const char *text;
    bool is_dormant;
} BRANCHES[] = {
    {"when t >= 0 then x := 1 end", true},
    {"when not 2*t < 0 and t > -1 then x := 1 end", true},
    {"when t >= x then x := x + 0.1 end", true},
    {"let due = t >= 0; when due then x := 1 end", true},
    {"when t > 0 then x := 1 end", false},
    {"when t < 0.5 or t > 0.7 then x := 1 end", false},
    {"when cos(9*t) > 0 then x := 1 end", false},
    {"when t >= x then x := x + 0.1 end; when t > 0.5 then x := 0.6 end", false},
    {"var y = 1; y' = 1; when y > 0 then x := 1 end", false},
};

START_TEST(a_branch_that_can_never_run_is_warned_of)
{
    char text[200];
    (void)snprintf(text, sizeof text, "discrete x\n%s", BRANCHES[_i].text);
    Simulation *run = SIMULATE(text, "--final");
    ck_assert_msg((strstr(run->messages, "model.dae:2: warning: this 'when' can never run") != NULL) ==
                      BRANCHES[_i].is_dormant,
                  "%s: %s", text, run->messages);
    if (BRANCHES[_i].is_dormant)
        ck_assert_double_eq(simulation_value(run, -1, "x"), 0);
    simulation_free(run);
}

Suite *accumulation_suite(void);
Suite *accumulation_suite(void)
{
    Suite *suite = suite_create("accumulation");
    TCase *all = tcase_create("all");
    tcase_add_loop_test(all, a_model_with_a_rule_for_rest_goes_on, 0, COUNT(RESTING) * COUNT(METHODS_TRIED));
    tcase_add_loop_test(all, a_model_without_one_fails_at_the_limit_and_writes_no_later_row, 0, 5);
    tcase_add_loop_test(all, a_state_that_outruns_the_clock_is_reset, 0, COUNT(METHODS_TRIED));
    tcase_add_loop_test(all, one_with_no_threshold_ahead_blows_up, 0, 6);
    tcase_add_loop_test(all, a_branch_that_can_never_run_is_warned_of, 0, COUNT(BRANCHES));
    suite_add_tcase(suite, all);
    return suite;
}

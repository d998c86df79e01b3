/* Delays that vary, and histories, under both engines and against closed forms. */
#include "run/lag.h"
#include "support.h"

/* Each with a quantum that makes its errors small. */
static const char *const METHODS_TRIED[] = {"-m qss1 --dq 3e-4", "-m qss2 --dq 1e-6",  "-m liqss2 --dq 1e-6",
                                            "-m qss3 --dq 1e-7", "-m dopri --dq 1e-8", "-m rk8pd --dq 1e-8",
                                            "-m bdf --dq 1e-8",  "-m mlegqss2",        "-m auto"};

/* A model, and the value of `a` at t = 4. */
typedef struct {
    const char *text;
    double value;
} Ending;

static const Ending ENDINGS[] = {
    {"var x, a; x' = 1; a' = delay(x, 0.1 + x/2)", 3.61},
    {"let a = delay(sin(3*t), 1 + sin(t)/2)", -0.6521566089084309},
    /* The pantograph equation, whose delay starts at 0. Its series is the sum of (-t)^n / (n! 2^(n (n - 1)/2)). */
    {"var a = 1; a' = -delay(a, t/2)", -0.17482793294352422},
    /* The delayed time, 2 - (t - 3)^2, passes the jump forward at t = 2.5 and backward at 3.5. */
    {"var a; a' = delay(step(1.75), t - 2 + (t - 3)^2)", 1},
    {"var x; discrete a; x' = 1; when delay(step(1), x/2) > 0.5 then a := a + time end", 2},
    /* It passes the jump back and forth, and each time counts once. */
    {"discrete a; when delay(step(1.5), t - (if t > 2 then 1.5 + sin(4*pi*t + 1)/4 else 0)) > 0.5 then a := a + 1 end",
     5},
    /* The length jumps, by a source and by an event. */
    {"var a; a' = delay(t, 2*step(3))", 6},
    {"discrete d, a; when t > 3 then d := 2.5 end; when delay(step(1), d) < 0.5 then a := time end", 3},
    /* The history ends just as the length jumps, and what lies between is never seen. */
    {"discrete a; when delay(a, 1.5 - step(1.5)*1.4, step(-0.2)) > 0.5 then a := a + 1 end", 1},
    /* A hold: the delayed time rests on a break. */
    {"var a; a' = delay(t^2, mod(t, 1))", 14},
    {"var a = 1; discrete d; a' = -delay(a, d)", 0.01831563888873418},
    {"var a; a' = delay(2*t, 0)", 16},
    /* The length decays to 0, or touches it. */
    {"var x = 1; x' = -9*x; let a = delay(t, x)", 4},
    {"let a = delay(t, (t - 2)^2/4)", 3},
    /* The length reads another delay, or this one. */
    {"let a = delay(t^2, delay(t, t/2)/2)", 9},
    {"var a; a = delay(t, a/3)", 3},
    /* A narrow pulse, swept quickly. */
    {"var a; a' = 1e3*(delay(max(2 - 100*abs(t - 1), 1), t - 20*max(t - 3, 0)*(1 - step(3.1))) - 1)", 0.5},
    /* It slides on a surface that a lag moves. */
    {"var x, a; x' = 1; a' = if a > delay(x^2, x/2) then -9 else 9", 4},
    {"var a = 1; a' = -pi/2*delay(a, 1, cos(pi*t/2))", 1},
    {"var a; a' = delay(2, 3, -1)", -1},
    {"var a; a' = delay(0, 2*t, t)", -8},
    {"var a; a' = delay(0, 4, u); input u = 2*step(-1) + v; input v = ramp(-4, 0)", 4},
    {"function f(u) = delay(0, 1, u); var a; a' = f(t)", -0.5},
};

START_TEST(ends_at_the_known_value)
{
    const Ending *ending = &ENDINGS[_i / COUNT(METHODS_TRIED)];
    const char *method = METHODS_TRIED[_i % COUNT(METHODS_TRIED)];
    Simulation *run = SIMULATE(ending->text, "%s --stop 4 --final --no-check", method);
    const double value = simulation_value(run, -1, "a");
    /* The first order is within a few quanta, times the size of the rates. */
    const double tolerance = (_i % COUNT(METHODS_TRIED) == 0 ? 5e-3 : 2e-4) * fmax(fabs(ending->value), 1);
    ck_assert_msg(fabs(value - ending->value) <= tolerance, "%s gives %.15g on: %s", method, value, ending->text);
    simulation_free(run);
}

/* A length, and the most that its expression allows. */
static const Ending BOUNDS[] = {{"1 + sin(x)/2", 1.5},   {"2/(1 + x^2)", 2},
                                {"limited", 3},          {"if x > 1 then 1 else 4*pulse(1, 0.5)", 4},
                                {"max(x, 1)", INFINITY}, {"t/2", INFINITY}};

START_TEST(the_past_is_kept_as_far_as_the_length_can_reach)
{
    char text[200];
    (void)snprintf(text, sizeof text, "var x, a; x' = 1; let limited = min(2*x, 3); a' = delay(x, %s)",
                   BOUNDS[_i].text);
    Simulation *run = SIMULATE(text, "-m %s --final", "dopri");
    const System *system = run->job.system;
    const double longest = lag_longest(system, system->delays.at, run->job.arena);
    ck_assert_double_ge(longest, BOUNDS[_i].value);
    ck_assert_double_le(longest, 1.5 * BOUNDS[_i].value);
    simulation_free(run);
}

START_TEST(rows_change_no_step)
{
    static const char MODEL[] = "var x = 1.2; x' = 2*delay(x, 2 + sin(x))/(1 + delay(x, 2 + sin(x))^10) - x";
    Simulation *few = SIMULATE(MODEL, "%s --stop 10 --final", METHODS_TRIED[_i]);
    Simulation *many = SIMULATE(MODEL, "%s --stop 10 --samples 777", METHODS_TRIED[_i]);
    ck_assert_double_eq(simulation_value(few, -1, "x"), simulation_value(many, -1, "x"));
    simulation_free(few);
    simulation_free(many);
}

typedef struct {
    const char *text, *message;
} Failure;

static const Failure FAILURES[] = {
    {"var x = 1; x' = -1\nlet a = delay(t, x)", ":2: error: this delay becomes negative at t = 1;"},
    {"var x; x' = 1\nlet a = delay(x, 1 - 2*step(3))", ":2: error: this delay becomes negative at t = 3;"},
    {"var y = 0.5; y' = 4*delay(step(1), y)", "caught at the jump that its operand made at time 1,"},
};

START_TEST(fails_with_its_position)
{
    const Failure *failure = &FAILURES[_i / 2];
    Simulation *run = TRY_TO_SIMULATE(failure->text, "-m %s --stop 4", _i % 2 ? "qss3" : "dopri");
    ck_assert(!run->ok);
    assert_says(run, failure->message);
    simulation_free(run);
}

Suite *lags_suite(void);
Suite *lags_suite(void)
{
    Suite *suite = suite_create("lags");
    TCase *all = tcase_create("all");
    tcase_add_loop_test(all, ends_at_the_known_value, 0, COUNT(ENDINGS) * COUNT(METHODS_TRIED));
    tcase_add_loop_test(all, the_past_is_kept_as_far_as_the_length_can_reach, 0, COUNT(BOUNDS));
    tcase_add_loop_test(all, rows_change_no_step, 1, COUNT(METHODS_TRIED));
    tcase_add_loop_test(all, fails_with_its_position, 0, 2 * COUNT(FAILURES));
    suite_add_tcase(suite, all);
    return suite;
}

/* Conditions on stiff states, whose quanta blur them. Most are ideal diodes. */
#include "examples.h"

static const char *const METHODS_TRIED[] = {"liqss1",  "bqss", "liqss2", "eliqss2", "cheqss2",
                                            "mliqss2", "auto", "liqss3", "eliqss3", "legqss3"};

#define DIODE(resistance) "function D(d) = if d > 0 then d/" #resistance " else d*1e-9\n"
#define MAINS "10*sin(100*pi*t)"
#define CHARGED(current) "var x; 1e-3*x' = " current " - x/100; option stop = 0.035"

/* Charged to the peak at t = 0.025, and a little more until the source falls faster than the load drains it. */
#define HALF_WAVE 9.05296

static const Example EXAMPLES[] = {
    {DIODE(1e-5) "let u = " MAINS ";" CHARGED("D(u - x)"), HALF_WAVE},
    {DIODE(1e-3) "let u = " MAINS ";" CHARGED("D(u - x)"), HALF_WAVE},
    {DIODE(1e-5) "input u = " MAINS ";" CHARGED("D(u - x)"), HALF_WAVE},
    /* Among many other conditions. */
    {DIODE(1e-5) "input u = " MAINS
                 "; let y[k in 1:80] = x > 20 + k; var w; w' = sum(y); let i = D(u - x);" CHARGED("i"),
     HALF_WAVE},
    /* Behind a long sum. */
    {DIODE(1e-5) "input u = " MAINS "; let d = sum((u - x)*k/210 for k in 1:20);" CHARGED("D(d)"), HALF_WAVE},
    /* Behind a loop. */
    {"input u = " MAINS
     "; var s, i; i = if s > 0 then s else s*1e-9; u - x = 5e-6*i + (if s > 0 then 5e-6*s else s);" CHARGED("i"),
     HALF_WAVE},
    /* The diode blocks until t = 0.5, and then the current is the integral of t - 0.5. */
    {"var x; x' = 8*(t - 0.5 - (if x > 0 then 0 else 1e7*x))", 1},
    /* Two tanks run dry together, and are filled again. The value is that of bdf and qss3 at 1e-10 and 1e-8. */
    {"var x = 0.1, h = 1; let q = 3.3*sign(h - x)*sqrt(abs(h - x)); h' = 0.3*pulse(4, 0.5) - q\n"
     "x' = q - 0.95*sqrt(max(x, 0)); option stop = 9",
     0.06018136},
    /* Each rise through the threshold counts once. */
    {"var z; discrete x; z' = 1e6*(" MAINS " - z); when z > 3 then x := x + 1 end; option stop = 0.095", 5},
    /* The threshold jumps to within a quantum below a state that will never step again. */
    {"var z = 1; discrete x, level = 2; z' = 1e6*(1 - z); when t > 0.2 then level := 1.0001 end\n"
     "when t > 0.5 then level := 0.9999 end; when z > level then x := t end",
     0.5},
};

START_TEST(a_condition_on_a_stiff_state_is_not_blind)
{
    char options[64];
    (void)snprintf(options, sizeof options, "--dq 1e-3 -m %s", METHODS_TRIED[_i / COUNT(EXAMPLES)]);
    check_example(EXAMPLES[_i % COUNT(EXAMPLES)], options, 5e-3);
}
END_TEST

static const char *const FINE_METHODS[] = {"liqss2", "eliqss2", "cheqss2", "mliqss2", "eliqss3", "legqss3"};

static const Example DIODES[] = {
    {"var x; let d = 10*sin(100*pi*t) - x; 1e-3*x' = (if d > 0 then d/1e-5 else d*1e-9) - x/100; option stop = 0.035",
     HALF_WAVE},
    {"var x; x' = 8*(t - 0.5 - (if x > 0 then 0 else 1e7*x))", 1},
};

START_TEST(a_finer_quantum_gives_a_finer_result)
{
    char options[64];
    (void)snprintf(options, sizeof options, "--dq 1e-4 -m %s", FINE_METHODS[_i / COUNT(DIODES)]);
    check_example(DIODES[_i % COUNT(DIODES)], options, 1e-3);
}
END_TEST

/* A voltage doubler. The value is that of bdf and cvode at a tolerance of 1e-11. */
START_TEST(nor_is_one_between_two_stiff_states)
{
    static const char *const PAIR_METHODS[] = {"liqss2", "legqss2", "mlegqss2", "eliqss3"};
    const Example doubler = {DIODE(6e-4) "var x, a; let m = 1.2*sin(100*pi*t) + a; 1.4e-4*a' = D(-m) - D(m - x)\n"
                                         "1.4e-4*x' = D(m - x) - x/160; option stop = 0.01",
                             0.448256859};
    char options[64];
    (void)snprintf(options, sizeof options, "--dq 1e-4 -m %s", PAIR_METHODS[_i]);
    check_example(doubler, options, 1e-3);
}
END_TEST

static double charging_current(double t)
{
    return M_PI * cos(100 * M_PI * t) + 0.1 * sin(100 * M_PI * t);
}

/* A quantum of x is 100 A of it. */
START_TEST(a_row_shows_the_current_and_not_the_blur)
{
    Simulation *run = SIMULATE(DIODE(1e-5) "input u = " MAINS "; let i = D(u - x);" CHARGED("i"),
                               "--dq 1e-3 -m %s --stop 0.004 --samples 40 --vars i", _i ? "eliqss3" : "eliqss2");
    for (int32_t row = 1; row < run->times.count; row++)
        ck_assert_double_eq_tol(simulation_value(run, row, "i"), charging_current(run->times.at[row]), 0.1);
    simulation_free(run);
}
END_TEST

Suite *steady_suite(void);
Suite *steady_suite(void)
{
    Suite *suite = suite_create("steady");
    TCase *all = tcase_create("all");
    tcase_set_timeout(all, 60);
    tcase_add_loop_test(all, a_condition_on_a_stiff_state_is_not_blind, 0, COUNT(EXAMPLES) * COUNT(METHODS_TRIED));
    tcase_add_loop_test(all, a_finer_quantum_gives_a_finer_result, 0, COUNT(DIODES) * COUNT(FINE_METHODS));
    tcase_add_loop_test(all, nor_is_one_between_two_stiff_states, 0, 4);
    tcase_add_loop_test(all, a_row_shows_the_current_and_not_the_blur, 0, 2);
    suite_add_tcase(suite, all);
    return suite;
}

/* Events, failures and refusals under time stepping, and the handover to it. */
#include "stepping/steppers.h"
#include "support.h"

#include <gsl/gsl_randist.h>
#include <stdlib.h>
#include <string.h>

/* A model, and the value of `a` at t = 4. */
typedef struct {
    const char *text;
    double value, tolerance;
} Ending;

/* Counts are exact. Times and integrals of polynomials are good to rounding; the rest to 1,000 local tolerances. */
static const Ending ENDINGS[] = {
    {"var x; discrete a; x' = 25; when sin(x) > 0.999999 then a := a + 1 end", 16, 0},
    {"var x; discrete a; x' = 1; when (x - 3)^2 < 1e-12 then a := time end", 3 - 1e-6, 1e-10},
    {"var x; discrete a; x' = 1; when (x - 2)*(x - 2.001)*(x - 2.002)*(x - 2.003) < 0 then a := a + 1 end", 2, 0},
    {"discrete a; when exp(-((time - 2.71)/1e-5)^2) > 0.5 then a := a + 1 end", 1, 0},
    {"var a; a' = if time > 1 and time < 1.001 then 1000 else 0", 1, 1e-9},
    {"var a; a' = floor(time) + mod(time, 1)", 8, 1e-6},
    {"var a; a' = acos(cos(time))", 8 * M_PI - 8 - M_PI *M_PI, 1e-6},
    {"var a; a' = pulse(1e-2, 0.3)", 1.2, 1e-9},
    {"var a; a' = abs(sin(pi*time))", 8 / M_PI, 1e-6},
    {"var a; let y = max(1 - time, 0); a' = if y > 0 then 1 else 0", 1, 1e-9},
    {"discrete a; when sample(0, 0.1) then a := a + 1 end", 41, 0},
    {"discrete a; when time >= 4 then a := 1 end", 1, 0},
    {"var h, v = -1; discrete a; h' = v; v' = -0.1; when h < 0 then v := -v; a := a + 1 end", 1, 0},
    {"var h = 1, v; discrete a; h' = v; v' = -2; when h < 0 then v := -0.9*v; a := time end", 2.8, 1e-6},
    {"var x, z; discrete a; x' = 1; z' = 0; when x > 1 then z := 5 end; when z > 3 then a := time end", 1, 1e-12},
    {"var x, y; discrete a; x' = 0.1; y' = 0.3; when y > 0.3 then a := 10*a + 1 end\n"
     "when x > 0.1 then a := 10*a + 2 end",
     12, 0},
    {"var x; discrete a = 1; x' = 1; when x > a then a := a + 0.7 end", 4.5, 1e-12},
    {"var s, a; let i = if s < 0 then 0 else s; sin(2*pi*time) = (if s < 0 then s else 0) + 2*i; a' = i", 2 / M_PI,
     1e-6},
    {"var a; a' = 1; when a > 2.5 then terminate end", 2.5, 1e-12},
    {"var a; a' = 100*(step(3) - a)", 1, 1e-6},
    {"param N = 50; var u[N] = 1; let a = sum(u)/N; for k in 1:N; u[k]' = -a; end", 0.01831563888873418, 1e-6},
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

/* A model, what its failure says, and when it comes. */
typedef struct {
    const char *text, *message;
    double time;
} Failure;

static const Failure FAILURES[] = {
    {"var x = 1; x' = x^2", "'x' b", 1},
    {"var x = 1, y; x' = -1; y' = sqrt(x)", "the derivative of 'y' is outside the domain", 1},
    {"var y; y' = sqrt(1 - time)", "the derivative of 'y' is outside the domain", 1},
    {"var z = 1; z^2 + z^4 = 2*(1 - time)", "'z' have no solution", 1},
    {"var x = 1, y; x' = -1; y' = log(x)", "the derivative of 'y'", 1},
    {"var x = 1, z = 1; x' = -1; z^2 + z^4 = 2*x", "'z' have no solution", 1},
    {"var x = 1; discrete u = 1; x' = -u; when x < 0 then u := -1 elsewhen x > 0 then u := 1 end", "chatters", 1},
    {"var h = 1, v; h' = v; v' = -2; when h < 0 then v := -v/2 end", "pile up", 3},
    {"var h = 1, v; h' = v; v' = -2; when h < 0 then v := -0.05*v; h := 0 end", "pile up", 1.05 / 0.95},
    {"var h = 1, v; h' = v; v' = -200; when h < 0 then v := -0.9*v end", "pile up", 1.9},
    {"var x; x' = 1; assert x < 2, \"too far\"", "too far", 2},
};

/* Twelve unknowns near their folds together. One that slipped to its middle branch would bring the end 7e-4 forward.
 * The time is the one that Newton's steps alone give, under dopri and rk8pd alike. */
START_TEST(chord_steps_cross_no_fold)
{
    Simulation *run =
        TRY_TO_SIMULATE("param N = 12; var x, v[N] = -1.5; x' = 1 + 1e-3*v[2]\n"
                        "for i in 1:N; v[i]^3 - 3*v[i] = x + 0.01*(v[if i == 1 then N else i - 1]^3 - v[i]^3*i/N); end",
                        "-m dopri --rel 1e-%d --stop 4 --final", _i);
    assert_says(run, "have no solution on the branch followed at t = 2.00352");
    simulation_free(run);
}

START_TEST(fails_at_the_known_time)
{
    const Failure *failure = &FAILURES[_i / STEPPER_COUNT];
    Simulation *run = TRY_TO_SIMULATE(failure->text, "-m %s --rel 1e-9 --stop 4", STEPPERS[_i % STEPPER_COUNT]);
    ck_assert(!run->refused && !run->ok);
    assert_says(run, failure->message);
    assert_says(run, "at t = ");
    /* A bounce lower than the tolerance is followed only roughly. */
    ck_assert_double_eq_tol(strtod(strstr(run->messages, "at t = ") + strlen("at t = "), NULL), failure->time, 1e-3);
    simulation_free(run);
}

START_TEST(a_bounce_is_one_pair_of_rows)
{
    Simulation *run = SIMULATE("var h = 1, v; h' = v; v' = -2; when h < 0 then v := -v/2 end",
                               "-m %s --dq 1e-9 --stop 1.5 --samples 1 --events", STEPPERS[_i]);
    ck_assert_int_eq(run->times.count, 4);
    ck_assert_double_eq(run->times.at[1], run->times.at[2]);
    ck_assert_double_eq_tol(simulation_value(run, 1, "v"), -2, 1e-6);
    ck_assert_double_eq_tol(simulation_value(run, 2, "v"), 1, 1e-6);
    simulation_free(run);
}

START_TEST(refuses_what_it_cannot_do)
{
    static const char *const CASES[][3] = {
        {"var x = 1; x' = -x", "-m bdf --trace", "--trace"},
        {"var x[2001]; for k in 1:2001; x[k]' = 1; end", "-m bdf", "limit of 2000"},
    };
    Simulation *run = simulation_prepare(CASES[_i][0], "%s", CASES[_i][1]);
    ck_assert(run->refused);
    assert_says(run, CASES[_i][2]);
    simulation_free(run);
}

START_TEST(stops_at_the_step_limit)
{
    Simulation *run = TRY_TO_SIMULATE("var x = 1, v; x' = v; v' = -x", "-m %s --stop 1e3 --max-steps 20", STEPPERS[_i]);
    ck_assert(!run->ok);
    assert_says(run, "limit of 20 steps");
    simulation_free(run);
}

/* A period from the level is 4 K(1/sqrt(2)). The multipliers that hold the rod's length are only rounding. */
START_TEST(a_pendulum_of_index_3_comes_back)
{
    Simulation *run = SIMULATE("var x = 1, y, u, v, l; x' = u; y' = v; u' = -l*x; v' = -l*y - 1; x^2 + y^2 = 1",
                               "-m %s --rel 1e-10 --stop 7.416298709205487 --final --max-steps 5000", STEPPERS[_i]);
    ck_assert_double_eq_tol(simulation_value(run, -1, "y"), 0, 1e-6);
    ck_assert_double_eq_tol(simulation_value(run, -1, "v"), 0, 1e-6);
    simulation_free(run);
}

/* A sine is an eigenvector of the discrete Laplacian. */
static double slowest_mode(double t)
{
    return exp(-4e4 * pow(sin(M_PI / 200), 2) * t);
}

START_TEST(auto_hands_diffusion_over)
{
    Simulation *run =
        SIMULATE("var u[k in 1:99] = sin(pi*k/100)\n"
                 "for k in 1:99\n"
                 "  u[k]' = 1e4*((if k == 1 then 0 else u[k-1]) - 2*u[k] + (if k == 99 then 0 else u[k+1]))\n"
                 "end",
                 "--rel 1e-6 --stop 0.5 --vars u[50]");
    ck_assert(method_steps_in_time(run->job.stats->method));
    ck_assert_str_eq(run->messages, "");
    ck_assert_int_eq(run->times.count, 1001);
    ck_assert_double_le(simulation_error(run, "u[50]", slowest_mode), 1e-4);
    simulation_free(run);
}

/* Late on, b = 4e-6 a, so a' = -4.8e-4 a^2 and a = 1/(4.8e-4 t), which is far below the default dq. */
START_TEST(auto_takes_robertson_to_the_end)
{
    Simulation *run =
        SIMULATE("var a = 1, b, c; a' = -0.04*a + 1e4*b*c; b' = -a' - 3e7*b^2; a + b + c = 1", "--stop 1e11 --final");
    ck_assert_double_eq_tol(simulation_value(run, -1, "a"), 2.083e-8, 2e-9);
    simulation_free(run);
}

/* Its tolerance lets a stray below 0, from where it would run away. */
START_TEST(a_loose_tolerance_does_not_spoil_robertson)
{
    Simulation *run = SIMULATE("var a = 1, b, c; a' = -0.04*a + 1e4*b*c; c' = 3e7*b^2; b' = -a' - c'",
                               "-m %s --dq 1e-4 --stop 1e11 --final", STEPPERS[_i]);
    ck_assert_double_eq_tol(simulation_value(run, -1, "a"), 0, 1e-3);
    ck_assert_double_eq_tol(simulation_value(run, -1, "c"), 1, 1e-3);
    simulation_free(run);
}

/* Near its peak the neuron moves by tens of millivolts in one rounding of the time. SciPy at 1e-11 gives 17 spikes. */
START_TEST(a_spike_that_outruns_the_clock_is_reset_at_its_threshold)
{
    Simulation *run = SIMULATE(
        "var V = -70.6, w; discrete spikes, peak\n"
        "281*V' = 30*(-70.6 - V) + 60*exp((V + 50.4)/2) - w + 1000; 144*w' = 4*(V + 70.6) - w\n"
        "when V > 20 then peak := max(peak, V); V := -70.6; w := w + 80.5; spikes := spikes + 1 end",
        "-m %s --dq 1e-%d --stop 500 --final --no-check", STEPPERS[_i % STEPPER_COUNT], 3 + _i / STEPPER_COUNT);
    ck_assert_double_eq(simulation_value(run, -1, "spikes"), 17);
    ck_assert_double_eq_tol(simulation_value(run, -1, "peak"), 20, 1e-3);
    simulation_free(run);
}

/* Neither side is stiff, but on the surface the motion is y' = 5e5 (sin(t) - y). */
START_TEST(stiff_sliding_takes_long_steps)
{
    Simulation *run = SIMULATE("var x, y; let u = if x > 0 then -1 else 1; x' = u + (y - sin(t))/2; y' = 1e6*u",
                               "-m %s --dq 1e-7 --stop 10 --final --no-check", STEPPERS[_i]);
    ck_assert_double_eq_tol(simulation_value(run, -1, "y"), sin(10 - 2e-6), 1e-6);
    ck_assert_int_lt(run->job.stats->steps, 3000);
    simulation_free(run);
}

/* The spring magnifies each step of x into hundreds of v's quanta. */
START_TEST(auto_hands_a_stiff_spring_over)
{
    Simulation *run = SIMULATE("var x, v; x' = v; v' = -1e8*(x - sin(t)) - 2e4*v", "--stop 10 --final");
    ck_assert_int_lt(run->job.stats->steps, 200000);
    ck_assert_double_eq_tol(simulation_value(run, -1, "x"), sin(10 - 2e-4), 1e-4);
    simulation_free(run);
}

START_TEST(no_method_passes_a_pole)
{
    static const char *const METHODS_TRIED[] = {"-m qss1", "-m qss2 --dq 1e-3", "-m liqss1", "-m bdf"};
    Simulation *run = TRY_TO_SIMULATE("var x = 1; x' = -1/x", "%s --final", METHODS_TRIED[_i]);
    ck_assert(!run->refused && !run->ok);
    assert_says(run, "'x'");
    ck_assert_double_eq_tol(strtod(strstr(run->messages, "at t = ") + strlen("at t = "), NULL), 0.5, 1e-2);
    simulation_free(run);
}

/* Three damped states, with a field that jumps across each of three random planes. Each plane has hysteresis, so that
 * nothing slides, and a saturation adds kinks. `moment` sums the times of the events. */
static const char *switching_system(Arena *arena, gsl_rng *rng)
{
    const char *text = "var x[3]; discrete on[3], count[3], moment[3]\n";
    for (int k = 1; k <= 3; k++) {
        double c[8];
        for (int m = 0; m < 8; m++)
            c[m] = gsl_ran_flat(rng, -0.4, 0.4);
        text =
            arena_format(arena,
                         "%sx[%d]' = -x[%d] + (%g)*x[%d] + (%g)*max(x[%d], 0) + (%g)*on[%d] + %g*(1 - 2*on[%d])\n"
                         "let g%d = x[%d] + (%g)*x[%d]\n"
                         "when g%d > %g then on[%d] := 1; count[%d] := count[%d] + 1; moment[%d] := moment[%d] + time\n"
                         "elsewhen g%d < %g then on[%d] := 0 end\n",
                         text, k, k, c[0], k % 3 + 1, c[1], (k + 1) % 3 + 1, c[2], k % 3 + 1, 2 + c[3], k, k, k, c[4],
                         k % 3 + 1, k, 0.5 + c[5], k, k, k, k, k, k, -0.5 + c[6], k);
    }
    return text;
}

START_TEST(random_switching_systems_have_the_events_of_qss3)
{
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    Arena *arena = arena_new(NULL);
    gsl_rng_set(rng, (unsigned long)_i + 1);
    const char *text = switching_system(arena, rng);
    Simulation *quantized = SIMULATE(text, "-m qss3 --dq 1e-9 --stop 10 --final");
    Simulation *stepped = SIMULATE(text, "-m rk8pd --dq 1e-11 --stop 10 --final");
    ck_assert_int_gt(stepped->job.stats->events, 20);
    ck_assert_int_eq(quantized->job.stats->events, stepped->job.stats->events);
    /* Counts are whole, and some 50 events each move the later ones by a few quanta. */
    for (int32_t k = 0; k < stepped->width; k++)
        ck_assert_double_eq_tol(quantized->values.at[k], stepped->values.at[k], 1e-5);
    simulation_free(quantized);
    simulation_free(stepped);
    arena_free(arena);
    gsl_rng_free(rng);
}

/* The rate is 0 but for rounding until t = 1, and no state is there to nudge. */
START_TEST(a_rate_that_is_only_rounding_does_not_hold_the_steps_back)
{
    Simulation *run = SIMULATE("var x; x' = ((0.7 + 12*sin(314*t)) - 0.7) - 12*sin(314*t) + step(1)",
                               "-m %s --stop 2 --final --max-steps 100000", STEPPERS[_i]);
    ck_assert_double_eq_tol(simulation_value(run, -1, "x"), 1, 1e-6);
    simulation_free(run);
}

Suite *stepping_suite(void);
Suite *stepping_suite(void)
{
    Suite *suite = suite_create("stepping");
    TCase *all = tcase_create("all");
    tcase_add_loop_test(all, ends_at_the_known_value, 0, COUNT(ENDINGS) * STEPPER_COUNT);
    tcase_add_loop_test(all, chord_steps_cross_no_fold, 3, 8);
    tcase_add_loop_test(all, fails_at_the_known_time, 0, COUNT(FAILURES) * STEPPER_COUNT);
    tcase_add_loop_test(all, a_bounce_is_one_pair_of_rows, 0, STEPPER_COUNT);
    tcase_add_loop_test(all, refuses_what_it_cannot_do, 0, 2);
    tcase_add_loop_test(all, stops_at_the_step_limit, 0, STEPPER_COUNT);
    tcase_add_loop_test(all, a_pendulum_of_index_3_comes_back, 0, STEPPER_COUNT);
    tcase_add_test(all, auto_takes_robertson_to_the_end);
    tcase_add_test(all, auto_hands_diffusion_over);
    tcase_add_test(all, auto_hands_a_stiff_spring_over);
    tcase_add_loop_test(all, a_loose_tolerance_does_not_spoil_robertson, FIRST_IMPLICIT, STEPPER_COUNT);
    tcase_add_loop_test(all, stiff_sliding_takes_long_steps, FIRST_IMPLICIT, STEPPER_COUNT);
    tcase_add_loop_test(all, a_spike_that_outruns_the_clock_is_reset_at_its_threshold, 0, 6 * STEPPER_COUNT);
    tcase_add_loop_test(all, no_method_passes_a_pole, 0, 4);
    tcase_add_loop_test(all, random_switching_systems_have_the_events_of_qss3, 0, 30);
    tcase_add_loop_test(all, a_rate_that_is_only_rounding_does_not_hold_the_steps_back, 0, STEPPER_COUNT);
    suite_add_tcase(suite, all);
    return suite;
}

/* pwl against closed forms, and against a tight run of another stepper on random switched circuits. */
#include "stepping/steppers.h"
#include "support.h"

#include <gsl/gsl_rng.h>
#include <stdio.h>

static double falling(double t)
{
    return 1 + 2 * t - t * t * t / 6;
}

static double cascaded(double t)
{
    return t * t / 2 * exp(-t);
}

static double shared_decay(double t)
{
    return t > 0 ? exp(-t) / 2 : 1;
}

static double follower(double t)
{
    return (1e6 * sin(t) - cos(t) + exp(-1e6 * t)) * 1e6 / (1e12 + 1);
}

static double rescaled(double t)
{
    return t < 2 ? exp(-t) : exp(-2 - 3 * (t - 2));
}

static double seeded(double t)
{
    return 1e-30 * exp(14 * t);
}

static double held(double t)
{
    return t < 1 ? 1 - t : 0;
}

static double recharged(double t)
{
    return t < log(2) ? exp(-t) : t < log(8) ? 2 * exp(-t) : 8 * exp(-t);
}

static double ringing(double t)
{
    return 1e-3 * cos(200 * t);
}

static const struct {
    const char *text;
    double (*exact)(double t);
    int64_t most_steps;
} CASES[] = {
    /* Neither of these has a full set of eigenvectors. */
    {"var x = 1, v = 2, a; x' = v; v' = a; a' = -1", falling, 12},
    {"var a = 1, b, x; a' = -a; b' = a - b; x' = b - x", cascaded, 15},
    /* The fast mode lies between the states, and then on one that follows an input. */
    {"var x = 1, y; x' = 1e9*(y - x) - x; y' = 1e9*(x - y) - y", shared_decay, 25},
    {"var x; x' = 1e6*(sin(t) - x)", follower, 40},
    /* A source, and not an event, changes A. */
    {"var x = 1; x' = -(1 + 2*step(2))*x", rescaled, 20},
    /* A mode that grows is followed, though it is far below the tolerance. */
    {"var x = 1e-30, y = 1; x' = 14*x; y' = -y", seeded, 300},
    /* Sliding is left to another stepper. */
    {"var x = 1; x' = if x > 0 then -1 else 1", held, 200},
    /* An event changes G alone. */
    {"var x = 1; discrete k = 2, n; x' = -x; when k*x < 1 and n < 2 then x := 1; k := 4; n := n + 1 end", recharged,
     25},
    {"var x = 1e-3, v; x' = 200*v; v' = -200*x", ringing, 400},
};

START_TEST(follows_the_closed_form_in_few_steps)
{
    Simulation *run = SIMULATE(CASES[_i].text, "-m pwl --dq 1e-9 --stop 4.9 --samples 97 --no-check");
    const double size = fmax(1, fabs(CASES[_i].exact(4.9)));
    ck_assert_double_le(simulation_error(run, "x", CASES[_i].exact), (CASES[_i].exact == seeded ? 0.2 : 1e-7) * size);
    ck_assert_int_le(run->job.stats->steps, CASES[_i].most_steps);
    simulation_free(run);
}

/* The whole excursion is over in microseconds, in a step of seconds. */
START_TEST(a_fast_transient_carries_a_condition)
{
    Simulation *run = SIMULATE("var a, b; discrete n; a' = -1e6*a; b' = 3e6*(a - b)\n"
                               "when t > 1 then a := 1 end\nwhen b > 0.5 then n := n + 1 end",
                               "-m pwl --dq 1e-3 --stop 10 --final --no-check");
    ck_assert_double_eq(simulation_value(run, -1, "n"), 1);
    simulation_free(run);
}

/* The current is far below its tolerance, but the voltage that it makes decides. */
START_TEST(a_small_transient_carries_a_condition)
{
    Simulation *run = SIMULATE("var i; discrete n; i' = 1e3*(1e-3*(t - 1)*step(2) - 1e6*i)\n"
                               "when 1e6*i > 5e-4 then n := t end",
                               "-m pwl --dq 1e-3 --stop 10 --final --no-check");
    ck_assert_double_eq_tol(simulation_value(run, -1, "n"), 2 + log(2) / 1e9, 1e-11);
    simulation_free(run);
}

static const char *const CONDITIONS[] = {"3*t >= n + 1", "3*t > n + 1", "x > 0.3", "x + t/100 < 0.1"};

START_TEST(an_event_finds_its_condition_true)
{
    char text[200];
    (void)snprintf(text, sizeof text,
                   "var x = 1, v; discrete n, lies; x' = v; v' = -x\n"
                   "when %s then lies := lies + (if %s then 0 else 1); n := n + 1 end",
                   CONDITIONS[_i], CONDITIONS[_i]);
    Simulation *run = SIMULATE(text, "-m pwl --stop 99.9 --final --no-check");
    ck_assert_double_ge(simulation_value(run, -1, "n"), 15);
    ck_assert_double_eq(simulation_value(run, -1, "lies"), 0);
    simulation_free(run);
}

/* The expression is x with an error of a tenth, so its sign is right. */
START_TEST(rounding_that_vanishes_with_the_states_does_not_delay_a_crossing)
{
    Simulation *run = SIMULATE("var x = 1, v; discrete k = 1e15, m = 1e15, n, late; x' = v; v' = -x\n"
                               "when (k*x + x) - m*x > 0 then n := n + 1; late := late + abs(x) end",
                               "-m pwl --stop 100 --final --no-check");
    ck_assert_double_eq(simulation_value(run, -1, "n"), 16);
    ck_assert_double_le(simulation_value(run, -1, "late"), 1e-8);
    simulation_free(run);
}

/* The three clocks differ by rounding, either way round. */
START_TEST(crossings_and_breakpoints_meet_at_one_instant)
{
    Simulation *run = SIMULATE("var x; discrete a, b, c, apart; x' = a - x\n"
                               "when sample(0.07, 0.07) then a := a + 1 end\n"
                               "when t >= 0.07*b + 0.07 then b := b + 1; apart := apart + abs(a - b) end\n"
                               "when t/0.07 > c + 1 then c := c + 1; apart := apart + abs(a - c) end",
                               "-m %s --stop 6 --final --no-check", _i < STEPPER_COUNT ? STEPPERS[_i] : "pwl");
    ck_assert_double_eq(simulation_value(run, -1, "c"), 85);
    ck_assert_double_eq(simulation_value(run, -1, "apart"), 0);
    simulation_free(run);
}

/* They are two roundings of the time apart. */
START_TEST(clocks_meet_at_one_instant_late_in_time)
{
    Simulation *run = SIMULATE("param t0 = 1.7e9; var x; discrete b, c, apart; x' = b - x\n"
                               "when t >= t0 + 0.07*b + 0.07 + 5e-7 then b := b + 1 end\n"
                               "when t >= t0 + 0.07*c + 0.07 then c := c + 1; apart := apart + abs(b - c) end",
                               "-m pwl --start 1.7e9 --stop 1700000006 --final --no-check");
    ck_assert_double_eq(simulation_value(run, -1, "c"), 85);
    ck_assert_double_eq(simulation_value(run, -1, "apart"), 0);
    simulation_free(run);
}

/* A voltage doubler, whose fast mode hides the direction of each turn-off. */
START_TEST(a_disputed_crossing_is_not_put_off)
{
    Simulation *run = SIMULATE("var c1, c2, i, i1, i2, u1, u2, a\n"
                               "i1 = if u1 > 0 then u1/0.001 else u1/1e4\n"
                               "i2 = if u2 > 0.7 then (u2 - 0.7)/0.001 + 0.7/1e4 else u2/1e4\n"
                               "a = 10*sin(314*t) - 0.108*i - c1; u1 = -a; u2 = a - c2; i = i2 - i1\n"
                               "1.55e-6*c1' = i; 1.55e-6*c2' = i2 - c2/575e3",
                               "-m pwl --stop 0.268 --final --no-check");
    /* From cvode at a tolerance of 1e-10. */
    ck_assert_double_eq_tol(simulation_value(run, -1, "c2"), 10.619936, 1e-5);
    simulation_free(run);
}

/* Each has a diode whose voltage is u and whose current is i, and a bound on both at every row. */
static const struct {
    const char *text, *options;
    double least_current, most_voltage;
} DIODES[] = {
    /* As the carrier wraps round, the switch closes and opens within the instant, and the diode must follow. */
    {"var j, s; let r = if abs(2*mod(t/1e-4, 1) - 1) < 0.5 then 1e-9 else 1e12\n"
     "let u = s*(if s > 0 then 1e-9 else 1), i = s*(if s > 0 then 1 else 1e-12)\n"
     "24 + u = (j - i)*r; 1e-2*j' = -u - j; assert t < 5e-5 or j > 0.04, \"the current is lost\"",
     "--stop 1e-3", -1e-6, 1e-6},
    /* Of two in series, the first to turn off is out by megavolts until the second has. */
    {"var j, v, a, b, i, i4, s2, s3; let u = a - v\n"
     "i = if u > 0.7 then (u - 0.7)/1e-9 + 0.7e-12 else u/1e12; i4 = if -b > 0 then -b/1e-9 else -b/1e12\n"
     "b - v = s2*(if s2 > 0 then 1e-9 else 1); -a = s3*(if s3 > 0 then 1e-9 else 1)\n"
     "let i2 = s2*(if s2 > 0 then 1 else 1e-12); j = i - s3*(if s3 > 0 then 1 else 1e-12); -j = i2 - i4\n"
     "5.2e-5*j' = 311*sin(314*t + 1) - (a - b) - 0.214*j; 1.49e-3*v' = i + i2 - v/7.1",
     "--stop 0.025", -0.01, 0.71},
};

START_TEST(an_ideal_diode_switches_in_time)
{
    Simulation *run = SIMULATE(DIODES[_i].text, "-m pwl %s --samples 997 --no-check", DIODES[_i].options);
    for (int row = 1; row <= 997; row++) {
        ck_assert_double_ge(simulation_value(run, row, "i"), DIODES[_i].least_current);
        ck_assert_double_le(simulation_value(run, row, "u"), DIODES[_i].most_voltage);
    }
    simulation_free(run);
}

/* Until the switch first closes, the diode's voltage is 0 but for rounding, and so is the fast mode. */
START_TEST(a_condition_at_rest_on_its_border_does_not_keep_the_steps_short)
{
    Simulation *run = SIMULATE("var j, v, i, u, k; i = if u > 0 then u/1e-3 else u/1e9; k + i = j\n"
                               "let w = k*(if sin(2*pi*t/4.12e-4) > 0.746 then 1e-3 else 1e9)\n"
                               "24 - w = v - u; 2.0394e-3*j' = 24 - w; 3.76568e-4*v' = -i - v/15.9",
                               "-m pwl --tear u --stop 8.4048e-3 --final --no-check --max-steps 5000");
    /* From cvode at a tolerance of 1e-11. */
    ck_assert_double_eq_tol(simulation_value(run, -1, "v"), -8.405629, 1e-5);
    simulation_free(run);
}

/* A tear at i would leave the diode's voltage with the rounding of 1e9 times its current. */
START_TEST(a_switched_resistance_does_not_magnify_rounding)
{
    Simulation *run = SIMULATE("var j, v, i, u, k, w; w = k*(if pulse(3.81e-6, 0.31) > 0.5 then 1e-6 else 1e9)\n"
                               "i = if u > 0 then u/1e-6 else u/1e9; 24 - w = v - u; k + i = j\n"
                               "4.4577e-6*j' = 24 - w; 1.35636e-6*v' = -i - v/6.05",
                               "--stop 1.47e-4 --samples 997");
    for (int row = 1; row <= 997; row++)
        ck_assert_double_ge(simulation_value(run, row, "i"), -1e-6);
    simulation_free(run);
}

/* It falls to 1e-39, and each step may lose 1e-4 of it. */
START_TEST(a_mode_that_has_decayed_can_grow_again)
{
    Simulation *run = SIMULATE("var a = 1, b = 1; let k = 1.8*step(100) - 1; a' = k*a + b/10; b' = k*b + a/10",
                               "-m pwl --stop 200 --final --no-check");
    ck_assert_double_eq_tol(simulation_value(run, -1, "a"), 1, 0.01);
    simulation_free(run);
}

static const char *const NOT_LINEAR[] = {"var x = 1, y = 1\nx' = -x*y; y' = -y", "var x = 1\nx' = -t*x",
                                         "var x = 1; discrete n; x' = -x\nwhen x*x < 0.5 then n := 1 end",
                                         "var x = 1\nx' = -delay(x, 1)"};

START_TEST(what_is_not_linear_is_refused_at_its_place)
{
    Simulation *run = TRY_TO_SIMULATE(NOT_LINEAR[_i], "-m pwl --stop 1");
    ck_assert(!run->ok);
    assert_says(run, "model.dae:2:");
    assert_says(run, "pwl needs a model that is linear");
    simulation_free(run);
}

static double spread(gsl_rng *rng, double least, double most)
{
    return least * pow(most / least, gsl_rng_uniform(rng));
}

/* A ladder of inductors and capacitors, with a chopped and a sinusoidal source, a diode on each rung, and a small
 * capacitor at the end that makes it stiff. */
static void write_circuit(gsl_rng *rng, char *text, size_t room)
{
    const int rungs = 1 + (int)gsl_rng_uniform_int(rng, 3);
    const double period = spread(rng, 0.7, 3), frequency = spread(rng, 0.5, 5), small = spread(rng, 1e-7, 1e-2);
    size_t length = (size_t)snprintf(text, room, "var u0, x\nu0 = pulse(%g, 0.4, 0.1) + sin(%g*t)\n%g*x' = u%d - x\n",
                                     period, frequency, small, rungs);
    for (int k = 1; k <= rungs; k++) {
        const double inductance = spread(rng, 0.05, 2), capacitance = spread(rng, 0.05, 2), on = spread(rng, 1e-4, 1);
        length += (size_t)snprintf(text + length, room - length,
                                   "var i%d, u%d\n%g*i%d' = u%d - u%d - 0.3*i%d\n"
                                   "%g*u%d' = i%d - %s%.0d - (if u%d > 0.6 then (u%d - 0.6)/%g else 0)\n",
                                   k, k, inductance, k, k - 1, k, k, capacitance, k, k, k < rungs ? "i" : "x",
                                   k < rungs ? k + 1 : 0, k, k, on);
    }
}

START_TEST(random_circuits_match_another_stepper)
{
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    gsl_rng_set(rng, 100 + (unsigned long)_i);
    char text[2000];
    write_circuit(rng, text, sizeof text);
    Simulation *run = SIMULATE(text, "--dq 1e-6 --stop 6 --samples 53 --no-check -m pwl");
    Simulation *tight =
        SIMULATE(text, "--dq 1e-10 --stop 6 --samples 53 --no-check -m %s", STEPPERS[STEPPER_COUNT - 1]);
    ck_assert_int_eq(run->values.count, tight->values.count);
    for (int32_t k = 0; k < run->values.count; k++)
        ck_assert_msg(fabs(run->values.at[k] - tight->values.at[k]) < 1e-5, "value %d differs on: %s", k, text);
    simulation_free(run);
    simulation_free(tight);
    gsl_rng_free(rng);
}

Suite *pwl_suite(void);
Suite *pwl_suite(void)
{
    Suite *suite = suite_create("pwl");
    TCase *all = tcase_create("all");
    tcase_add_loop_test(all, follows_the_closed_form_in_few_steps, 0, COUNT(CASES));
    tcase_add_test(all, a_fast_transient_carries_a_condition);
    tcase_add_test(all, a_small_transient_carries_a_condition);
    tcase_add_loop_test(all, an_event_finds_its_condition_true, 0, COUNT(CONDITIONS));
    tcase_add_test(all, rounding_that_vanishes_with_the_states_does_not_delay_a_crossing);
    tcase_add_loop_test(all, crossings_and_breakpoints_meet_at_one_instant, 0, STEPPER_COUNT + 1);
    tcase_add_test(all, clocks_meet_at_one_instant_late_in_time);
    tcase_add_test(all, a_disputed_crossing_is_not_put_off);
    tcase_add_loop_test(all, an_ideal_diode_switches_in_time, 0, COUNT(DIODES));
    tcase_add_test(all, a_condition_at_rest_on_its_border_does_not_keep_the_steps_short);
    tcase_add_test(all, a_switched_resistance_does_not_magnify_rounding);
    tcase_add_test(all, a_mode_that_has_decayed_can_grow_again);
    tcase_add_loop_test(all, what_is_not_linear_is_refused_at_its_place, 0, COUNT(NOT_LINEAR));
    tcase_add_loop_test(all, random_circuits_match_another_stepper, 0, 16);
    suite_add_tcase(suite, all);
    return suite;
}

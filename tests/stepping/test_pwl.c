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
    tcase_add_loop_test(all, what_is_not_linear_is_refused_at_its_place, 0, COUNT(NOT_LINEAR));
    tcase_add_loop_test(all, random_circuits_match_another_stepper, 0, 16);
    suite_add_tcase(suite, all);
    return suite;
}

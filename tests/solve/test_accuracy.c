/* The error bound, --verify and --error. */
#include "solve/bound.h"
#include "support.h"

#include <gsl/gsl_blas.h>
#include <gsl/gsl_linalg.h>
#include <gsl/gsl_randist.h>
#include <string.h>

static const char OSCILLATOR[] = "var x = 1, v; x' = v; v' = -x";

static const Bound *bound_of(const Simulation *run)
{
    ck_assert_msg(!run->refused, "%s", run->messages);
    return bound_new(&run->job, BOUND_MOST_STATES, run->job.report);
}

typedef struct {
    const char *text, *options;
    double first, digits; /* the first state's bound, and the last place to which that is known */
} KnownBound;

static const KnownBound KNOWN_BOUNDS[] = {
    /* Kofman (2003), section 5.1, through a loop; Migoni and Kofman (2009), section V.A. */
    {"var uC, iL, iC, uR; uC' = iC; iL' = iC - 2*iL + 1; iC = 2*iL - uC - 1 - uR; uR = iC", "-m qss1 --dq 0.01", 0.0344,
     1e-4},
    {"var a, b = 20; a' = 0.01*b; b' = -100*a - 100*b + 2020", "-m liqss2 --dq 1", 2, 1e-2},
    /* For one state, dq + abs(B/A) du, with du only where the input must be quantized. */
    {"input u = sin(time); var x; x' = 6*u - 2*x", "-m qss3 --dq 1", 4, 1e-12},
    {"input u = ramp(0, 1); var x; x' = 6*u - 2*x", "-m qss1 --dq 1", 4, 1e-12},
    {"input u = ramp(0, 1); var x; x' = 6*u - 2*x", "-m qss2 --dq 1", 1, 1e-12},
    {"var x; x' = (if time > 0.5 then 1 else 0) - x", "-m qss1 --dq 1 --hysteresis 3", 3, 1e-12},
    {"var x, y; x' = -x; y' = -y", "-m qss2 --dq 1", 1, 1e-12},
    /* Triangular, with units 1e9 apart: dq + 2e9 dq. */
    {"var y, x; x' = -x; y' = 1e9*x - 2*y", "-m qss2 --dq 1", 2e9 + 1, 1e-3},
};

START_TEST(bound_has_the_known_value)
{
    Simulation *run = simulation_prepare(KNOWN_BOUNDS[_i].text, "%s", KNOWN_BOUNDS[_i].options);
    const Bound *bound = bound_of(run);
    ck_assert_ptr_nonnull(bound);
    ck_assert_double_eq_tol(bound_of_state(bound, run->job.settings, 0), KNOWN_BOUNDS[_i].first,
                            KNOWN_BOUNDS[_i].digits);
    simulation_free(run);
}

static const char *const UNBOUNDED[][3] = {
    {"var x = 1; x' = -x^3", "qss2", "nonlinear"},
    {"var x = 1; x' = -(2 + sin(time))*x", "qss2", "coefficient"},
    {"var x = 1; x' = -abs(x)", "qss2", "switches"},
    {"var x = 1, z; x' = -z; z^3 + z = x", "qss2", "nonlinear"},
    {"var x = 1; x' = -x; when x < 0.5 then x := 1 end", "qss2", "resets"},
    {"var x = 1; x' = -delay(x, 0.1)", "qss2", "nonlinear"},
    {"var x; x' = sin(time) - x", "qss2", "declare it as an input"},
    {OSCILLATOR, "qss2", "not asymptotically stable"},
    {"var x; x' = 1", "qss2", "not asymptotically stable"},
    {"var x = 1, v; x' = v; v' = -x - 2*v", "qss2", "not diagonalizable"},
    {"var x = 1, y; x' = -x; y' = x - y", "qss2", "not diagonalizable"},
    {"var x[501]; for k in 1:501; x[k]' = -x[k]; end", "qss2", "too large"},
    {"var x = 1; x' = -x", "bqss", "no bound is known for bqss"},
    {"var x = 1; x' = -x", "rk8pd", "no bound is known for rk8pd"},
};

START_TEST(says_why_there_is_no_bound)
{
    Simulation *run = simulation_prepare(UNBOUNDED[_i][0], "-m %s --dq 1e-3", UNBOUNDED[_i][1]);
    ck_assert_ptr_null(bound_of(run));
    assert_says(run, UNBOUNDED[_i][2]);
    simulation_free(run);
}

/* The states, then sin(t), cos(t) and 1, so that the matrix exponential covers the forcing too. */
enum { MOST_STATES = 4, SINE = MOST_STATES, COSINE, UNIT, SIZE, SAMPLES = 200 };

typedef struct {
    int states;
    double a[SIZE][SIZE], start[SIZE];
    const char *text;
} Linear;

/* A skew part and a negative diagonal are stable whatever their size. Rows are then sped up by up to 100, for
 * stiffness, and the states given units up to 1e6 apart. */
static Linear random_linear(Arena *arena, gsl_rng *rng)
{
    Linear linear = {.states = 1 + (int)gsl_rng_uniform_int(rng, MOST_STATES), .start = {[COSINE] = 1, [UNIT] = 1}};
    double units[SIZE] = {[SINE] = 1, [UNIT] = 1};
    linear.text = "input u = sin(time); quantum u = 1e-3\n";
    linear.a[SINE][COSINE] = 1;
    linear.a[COSINE][SINE] = -1;
    for (int i = 0; i < linear.states; i++) {
        units[i] = pow(10, gsl_ran_flat(rng, -3, 3));
        linear.a[i][i] = -gsl_ran_flat(rng, 0.3, 2);
        linear.a[i][UNIT] = gsl_ran_flat(rng, -1, 1);
        linear.a[i][SINE] = gsl_rng_uniform(rng) < 0.3;
        for (int j = 0; j < i; j++)
            linear.a[j][i] = -(linear.a[i][j] = gsl_ran_flat(rng, -2, 2));
    }
    for (int i = 0; i < linear.states; i++) {
        const double speed = pow(100, pow(gsl_rng_uniform(rng), 2));
        double *row = linear.a[i];
        for (int j = 0; j < SIZE; j++)
            row[j] = row[j] != 0 ? row[j] * speed * units[i] / units[j] : 0;
        linear.start[i] = units[i] * gsl_ran_flat(rng, -1, 1);
        linear.text =
            arena_format(arena, "%svar x%d = %.17g; quantum x%d = %g; x%d' = (%.17g) + (%.17g)*u", linear.text, i,
                         linear.start[i], i, units[i] * pow(10, gsl_ran_flat(rng, -3, -2)), i, row[UNIT], row[SINE]);
        for (int j = 0; j < linear.states; j++)
            linear.text = arena_format(arena, "%s + (%.17g)*x%d", linear.text, row[j], j);
        linear.text = arena_format(arena, "%s\n", linear.text);
    }
    return linear;
}

/* Balanced first, since scaling and squaring goes by the largest entry. */
static void solve_exactly(Linear linear, double dt, double exact[SAMPLES + 1][SIZE])
{
    double step[SIZE][SIZE], scales[SIZE];
    gsl_matrix_view a = gsl_matrix_view_array(linear.a[0], SIZE, SIZE), e = gsl_matrix_view_array(step[0], SIZE, SIZE);
    gsl_vector_view d = gsl_vector_view_array(scales, SIZE);
    gsl_matrix_scale(&a.matrix, dt);
    gsl_linalg_balance_matrix(&a.matrix, &d.vector);
    gsl_linalg_exponential_ss(&a.matrix, &e.matrix, GSL_PREC_DOUBLE);
    memcpy(exact[0], linear.start, sizeof linear.start);
    for (int row = 1; row <= SAMPLES; row++) {
        for (int i = 0; i < SIZE; i++) {
            exact[row][i] = 0;
            for (int j = 0; j < SIZE; j++)
                exact[row][i] += scales[i] * step[i][j] / scales[j] * exact[row - 1][j];
        }
    }
}

static void check_within_bound(const Linear *linear, const Method *method, double exact[SAMPLES + 1][SIZE])
{
    Simulation *run = SIMULATE(linear->text, "-m %s --dq 1e-3 --stop 5 --samples %d", method->name, SAMPLES);
    const Bound *bound = bound_of(run);
    ck_assert_ptr_nonnull(bound);
    for (int i = 0; i < linear->states; i++) {
        double error = 0;
        for (int row = 0; row <= SAMPLES; row++)
            error = fmax(error, fabs(run->values.at[row * run->width + 1 + i] - exact[row][i]));
        const double share = error / bound_of_state(bound, run->job.settings, i);
        ck_assert_msg(share <= 1 + 1e-6, "%s: x%d is off by %g bounds in\n%s", method->name, i, share, linear->text);
    }
    simulation_free(run);
}

START_TEST(random_linear_systems_stay_within_the_bound)
{
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    Arena *arena = arena_new(NULL);
    double exact[SAMPLES + 1][SIZE];
    gsl_rng_set(rng, (unsigned long)_i + 1);
    const Linear linear = random_linear(arena, rng);
    solve_exactly(linear, 5.0 / SAMPLES, exact);
    for (size_t k = 0; k < METHOD_COUNT; k++)
        if (METHODS[k].bound_factor > 0)
            check_within_bound(&linear, &METHODS[k], exact);
    arena_free(arena);
    gsl_rng_free(rng);
}

static const char *const VERIFIED[] = {"-m qss1 --dq 1e-3", "-m qss2 --dq 1e-3",  "-m eliqss3 --rel 1e-4",
                                       "-m bdf --dq 1e-5",  "--dq 1e-3 --events", "-m dopri --dq 1e-3 --final"};

/* The finer run's own error is a tenth or less, and is allowed for. */
START_TEST(verify_tells_the_true_error)
{
    Simulation *run = SIMULATE(OSCILLATOR, "%s --stop 20 --verify", VERIFIED[_i]);
    Simulation *plain = SIMULATE(OSCILLATOR, "%s --stop 20", VERIFIED[_i]);
    const double error = simulation_error(run, "x", cos);
    ck_assert_double_eq_tol(run->job.stats->error_estimate[0], error, 0.2 * error);
    ck_assert_int_eq(run->job.stats->steps, plain->job.stats->steps);
    ck_assert_int_eq(run->values.count, plain->values.count);
    ck_assert_mem_eq(run->values.at, plain->values.at, (size_t)run->values.count * sizeof(double));
    simulation_free(run);
    simulation_free(plain);
}

START_TEST(verify_sees_a_state_that_its_quantum_hides)
{
    Simulation *run = SIMULATE("var x = 1e-12; x' = -x", "-m qss2 --dq 1e-6 --stop 5 --verify");
    const double error = fabs(simulation_value(run, -1, "x") - 1e-12 * exp(-5));
    ck_assert_double_gt(error, 1e-12);
    ck_assert_double_eq_tol(run->job.stats->error_estimate[0], error, 0.2 * error);
    simulation_free(run);
}

START_TEST(verify_admits_that_rounding_blinds_it)
{
    Simulation *run = SIMULATE(OSCILLATOR, "-m rk8pd --rel 1e-16 --verify");
    assert_says(run, "near rounding");
    simulation_free(run);
}

static double decay(double t)
{
    return exp(-t);
}

static double large_decay(double t)
{
    return 1e3 * exp(-t);
}

static double hyperbola(double t)
{
    return 1 / (1 + t);
}

typedef struct {
    const char *text, *method;
    double error;
    double (*exact)(double t);
} Request;

static const Request REQUESTS[] = {
    {OSCILLATOR, "auto", 1e-6, cos},
    {OSCILLATOR, "qss2", 1e-4, cos},
    {OSCILLATOR, "bdf", 1e-7, cos},
    {"var x = 1; x' = -x", "liqss2", 1e-5, decay},
    {"var x = 1; x' = -x", "auto", 1e-7, decay},
    {"var y = 1; y' = -y; let x = 1e3*y", "qss2", 1e-3, large_decay},
    {"var y = 1e-12; y' = -y^2*1e12; let x = 1e12*y", "qss2", 1e-3, hyperbola},
    {"var x = 1; x' = -x^2", "qss1", 1e-4, hyperbola},
    /* The first trials blow up, or break the assertion. */
    {"var x = 1; x' = -x^2; quantum x = 0.5", "qss3", 1e-6, hyperbola},
    {"var x = 1, v; x' = v; v' = -x; assert x < 1.00001, \"drift\"; option dq = 1e-2", "bdf", 1e-6, cos},
};

START_TEST(error_is_met)
{
    const Request *request = &REQUESTS[_i];
    Simulation *run = SIMULATE(request->text, "-m %s --error %g --stop 20 --vars x", request->method, request->error);
    ck_assert_int_eq(run->times.count, 1001);
    ck_assert_double_le(simulation_error(run, "x", request->exact), request->error);
    ck_assert_double_le(run->job.stats->error_estimate[0], request->error);
    simulation_free(run);
}

static const char *const OUT_OF_REACH[][2] = {
    {"var x = 1, y = 1, z = 1; x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8/3*z",
     "-m rk8pd --stop 100 --error 1e-3"},
    {OSCILLATOR, "-m qss3 --error 1e-17"},
    {"var x; x' = 1e9 - x", "-m qss3 --error 1e-5"}, /* it has a bound, but grows beyond its quantum's reach */
    {"var x = 1; x' = -x", "-m qss3 --error 1e-17"},
};

START_TEST(an_error_out_of_reach_writes_no_row)
{
    Simulation *run = TRY_TO_SIMULATE(OUT_OF_REACH[_i][0], "%s", OUT_OF_REACH[_i][1]);
    ck_assert(!run->refused && !run->ok);
    ck_assert_int_eq(run->times.count, 0);
    assert_says(run, "out of reach: at best");
    simulation_free(run);
}

Suite *accuracy_suite(void);
Suite *accuracy_suite(void)
{
    Suite *suite = suite_create("accuracy");
    TCase *all = tcase_create("all");
    tcase_add_loop_test(all, bound_has_the_known_value, 0, COUNT(KNOWN_BOUNDS));
    tcase_add_loop_test(all, says_why_there_is_no_bound, 0, COUNT(UNBOUNDED));
    tcase_add_loop_test(all, random_linear_systems_stay_within_the_bound, 0, 40);
    tcase_add_loop_test(all, verify_tells_the_true_error, 0, COUNT(VERIFIED));
    tcase_add_test(all, verify_sees_a_state_that_its_quantum_hides);
    tcase_add_test(all, verify_admits_that_rounding_blinds_it);
    tcase_add_loop_test(all, error_is_met, 0, COUNT(REQUESTS));
    tcase_add_loop_test(all, an_error_out_of_reach_writes_no_row, 0, COUNT(OUT_OF_REACH));
    suite_add_tcase(suite, all);
    return suite;
}

/* Every row of METHODS faces the same models, each with a closed form. */
#include "support.h"

typedef struct {
    const char *text;
    double (*exact)(double t);
    double quanta; /* the error allowed in x */
    bool is_nonlinear;
} Problem;

static double decay(double t)
{
    return exp(-t);
}

static double damped(double t)
{
    return 2 / sqrt(3) * exp(-t / 2) * sin(sqrt(3) / 2 * t);
}

static double logistic(double t)
{
    return 1 / (1 + 9 * exp(-t));
}

static double forced(double t)
{
    return (sin(t) - cos(t) + exp(-t)) / 2;
}

static double frozen(double t)
{
    return 1 - cos(t);
}

static double ramped(double t)
{
    return t < 1 ? 0 : t < 2 ? (t - 1) * (t - 1) / 2 : t - 1.5;
}

static double rising(double t)
{
    return log(1 + t);
}

static double sawtooth(double t)
{
    return exp(-fmod(t, log(2)));
}

static double emptied(double t)
{
    return t < 2 ? (1 - t / 2) * (1 - t / 2) : 0;
}

static double pulsed(double t)
{
    return t > 3.0123;
}

/* The allowance is the linear bound, twice over for liqss, with room for the inputs and horizons. Where nothing damps
 * an error, as under a plain integral, it is a quantum for each unit of time or each event. The
 * logistic curve magnifies its early errors threefold. */
static const Problem PROBLEMS[] = {
    {"var x = 1; x' = -x", decay, 4, false},
    {"var y, x; y' = x; x' = 1 - y - x", damped, 10, false},
    {"var x = 0.1; x' = x*(1 - x)", logistic, 30, true},
    {"input u = sin(time); var x; x' = u - x", forced, 6, false},
    {"var clock, x; clock' = 1; x' = sin(clock)", frozen, 100, true},
    {"var x; x' = ramp(1, 2)", ramped, 100, false},
    {"var x, z = 1; x' = z; z*exp(x) + z^3 = 1 + exp(-3*x)", rising, 10, true},
    {"var x = 1, a, b; x' = -a - b; a = 2*b - x/2; b = x - a", decay, 4, false},
    {"var x = 1; x' = -x; when x < 0.5 then x := 1 end", sawtooth, 40, false},
    {"var x = 1; x' = if x > 0 then -sqrt(x) else 0", emptied, 20, true},
    {"var x; x' = exp(-((time - 3.0123)/1e-3)^2) / (1e-3*sqrt(pi))", pulsed, 200, false},
};

enum { PROBLEM_COUNT = sizeof PROBLEMS / sizeof *PROBLEMS };

/* About the same number of steps at each order. */
static double quantum_for(const Method *method)
{
    return method->order == 1 ? 1e-4 : method->order <= 2 ? 1e-6 : 1e-8;
}

static bool is_built(const Method *method)
{
#ifdef HAVE_SUNDIALS
    return method != NULL;
#else
    return method->family != FAMILY_CVODE;
#endif
}

START_TEST(follows_the_closed_form)
{
    const Method *method = &METHODS[_i / PROBLEM_COUNT];
    const Problem *problem = &PROBLEMS[_i % PROBLEM_COUNT];
    Simulation *run =
        simulation_prepare(problem->text, "-m %s --dq %g --stop 5 --samples 50", method->name, quantum_for(method));
    if (method->family == FAMILY_PWL && problem->is_nonlinear) {
        assert_says(run, "pwl needs a model that is linear");
    } else if (is_built(method)) {
        /* Time stepping bounds the error of each of some hundred steps, and not their sum. */
        const double allowed = quantum_for(method) * (method_steps_in_time(method) ? 300 : problem->quanta);
        const double error = simulation_error(simulation_succeed(run), "x", problem->exact);
        ck_assert_int_eq(run->times.count, 51);
        ck_assert_msg(error <= allowed, "%s is off by %g on: %s", method->name, error, problem->text);
    } else {
        assert_says(run, "libsundials-dev");
    }
    simulation_free(run);
}

START_TEST(rows_change_no_step)
{
    static const char TEXT[] = "var x = 1, v, z; discrete n; x' = v; v' = -z - step(2)*v; z^3 + z = 2*x\n"
                               "when x < 0 then n := n + 1 end";
    const Method *method = &METHODS[_i];
    if (!is_built(method) || method->family == FAMILY_PWL)
        return;
    Simulation *sparse = SIMULATE(TEXT, "-m %s --dq 1e-3 --stop 6 --final --vars x", method->name);
    Simulation *dense = SIMULATE(TEXT, "-m %s --dq 1e-3 --stop 6 --samples 777 --events", method->name);
    ck_assert_int_eq(sparse->job.stats->steps, dense->job.stats->steps);
    ck_assert_int_eq(sparse->job.stats->loop_solves, dense->job.stats->loop_solves);
    ck_assert_double_eq(simulation_value(sparse, -1, "x"), simulation_value(dense, -1, "x"));
    simulation_free(sparse);
    simulation_free(dense);
}

/* The fast mode, at -1e4, would hold an explicit method to millions of steps. */
START_TEST(implicit_methods_stride_over_stiffness)
{
    const Method *method = &METHODS[_i];
    if (!is_built(method) || method->family == FAMILY_QSS || method->family == FAMILY_DOPRI ||
        method->family == FAMILY_RK8PD)
        return;
    Simulation *run =
        SIMULATE("var y = 1, x; y' = -y/100; x' = 1e4*(y - x)", "-m %s --dq 1e-3 --stop 100", method->name);
    ck_assert_int_lt(run->job.stats->steps, 5000);
    ck_assert_double_eq_tol(simulation_value(run, -1, "x"), exp(-1), 1e-2);
    simulation_free(run);
}

/* The stages of a converter disturb the load and it disturbs them, but an answer dies out within a step. */
START_TEST(pairs_that_are_loosely_coupled_step_alone)
{
    static const char *const TEXT = "var i, u; i' = 1e4*(24*pulse(1e-4, 0.5, 0) - u); u' = 1e4*(i - u/10)";
    Simulation *alone = SIMULATE(TEXT, "-m legqss2 --dq 1e-3 --stop 0.01");
    Simulation *paired = SIMULATE(TEXT, "-m mlegqss2 --dq 1e-3 --stop 0.01");
    ck_assert_int_eq(paired->job.stats->steps, alone->job.stats->steps);
    simulation_free(alone);
    simulation_free(paired);
}

/* Smooth paths between scattered resets: too many events for a stepper, and long steps at order 3. */
START_TEST(auto_raises_the_order_where_that_pays)
{
    Simulation *run = SIMULATE("param N = 60\nvar x[k in 1:N] = k/N/2\n"
                               "for k in 1:N\n x[k]' = 1 + x[k]^2\n when x[k] > 1 then x[k] := 0 end\nend",
                               "--dq 1e-5 --stop 20 --vars x[60] --no-check");
    ck_assert_str_eq(run->job.stats->method->name, "legqss3");
    ck_assert_double_eq_tol(simulation_value(run, -1, "x[60]"), tan(fmod(20 + atan(0.5), atan(1))), 1e-3);
    simulation_free(run);
}

Suite *methods_suite(void);
Suite *methods_suite(void)
{
    Suite *suite = suite_create("methods");
    TCase *all = tcase_create("all");
    tcase_add_loop_test(all, follows_the_closed_form, 0, (int)METHOD_COUNT * PROBLEM_COUNT);
    tcase_add_loop_test(all, rows_change_no_step, 0, (int)METHOD_COUNT);
    tcase_add_loop_test(all, implicit_methods_stride_over_stiffness, 0, (int)METHOD_COUNT);
    tcase_add_test(all, pairs_that_are_loosely_coupled_step_alone);
    tcase_add_test(all, auto_raises_the_order_where_that_pays);
    suite_add_tcase(suite, all);
    return suite;
}

/* Models that need each pass of the analysis, against closed forms at t = 1. */
#include "examples.h"

#include <gsl/gsl_rng.h>
#include <string.h>

#define E1 0.36787944117144233 /* exp(-1) */
#define SIN1 0.8414709848078965
#define COS1 0.5403023058681398

static const Example EXAMPLES[] = {
    /* Solving for what is linear, aliases and constants. */
    {"var x = 1; -2*x' = 2*x", E1},
    {"var x = 1; (1 + x^2)*(x' + x) = 0", E1},
    {"var x = 1, a, b, c; x' = c; c + b = 0; a = b; x = a", E1},
    {"var x, y = 1; y' = -y; x = y'", -E1},
    {"param C = 0; var x = 5; C*x' = sin(t) - x", SIN1},
    {"var x, R, v, i; R = 0; v = R*i; v + i = 2; x' = i", 2},
    {"var x, z; x' = z; (if t < 0.5 then z else 2*z) = 1", 0.75},
    {"var x, a, b; x' = a; a = 1e9*(b - a); b = 1 + 1e-9*a", 1},
    /* Derivatives of expressions, inputs and sources. */
    {"var x = 1; der(x^3) = -3*x^3", E1},
    {"var x = 1; x'' = -x", COS1},
    {"input u = sin(t); let x = u''", -SIN1},
    {"let x = der(exp(2*t)/(1 + t))", 0.75 / (E1 * E1)},
    {"let x = der(tan(t) + atan(t) + sqrt(1 + 3*t) + log(1 + t) + asin(t/2)^2 + 2^t)", 7.166412970},
    {"let x = der(tanh(t) + cosh(t) + sinh(t) + erf(t) + atan2(t, 2) + acos(t/2) + log10(1 + t))", 3.593160639},
    {"var x; x' = der(ramp(0.25, 0.75)) + der(abs(t - 0.25))", 1.5},
    /* Higher index. */
    {"var x = 1, y = 1, i; x' = -i - 4*x; 3*y' = i; x = y", E1},
    {"var x, y = 1, i; x' = -i - 4*x; 3*y' = i; x = y", E1},
    {"var x, a, b, c; a = t^4; a' = b; b' = c; c' = x", 24},
    {"var x, y, f; x' = f; y' = 2*x; y = x^2; initial x = 1", 2},
    {"var x = 1, y, m; x' = -y + m*x; y' = x + m*y; x^2 + y^2 = 1; option stop = 1 + 2*pi", COS1},
    {"var x = 1, y = 1, i; x' = -i - 2*x; y' = i; x = y; when t > 0.5 then x := 1 end", 0.6065306597126334},
    {"var x = 1, y, m; x' = -y + m*x; y' = x + m*y; x^2 + y^2 = 1\n"
     "when t > 0.5 then x := -x; y := -y end",
     -COS1},
    /* Only the values at the start show that y cannot be solved for. The line turns, and x = cos(t) r, r'' = r. */
    {"var x = 1, y = 0, m; let c = cos(t), s = sin(t); x'' = -m*s; y'' = m*c; c*y = s*x", COS1 *(1 / E1 + E1) / 2},
    /* The start value is x's, though y's coefficient is the smaller. */
    {"var x = 3, y, m; x'' = -2*x*m; y'' = m; y = x^2", 3},
    /* A jump in a constraint leaves the charge as it is. */
    {"var x; input u = step(0.5); der(u - x) = x' + 4*x", 0.5 * E1},
    {"var x, a, i; a + x = 4*step(0.5); a' = i; 3*x' = i - 8*x", E1},
    {"var x, y; x' - y' = 2*step(0.5) - 4*x; y' - x' = -4*y", 0.5 - 0.25 * E1},
    /* y = u' + w, where w' = -2 w - 2 u' jumps by -2. */
    {"var x, y, a, u; u = step(0.5); a = u'; y' = a' - 2*y; x = y", -2 * E1},
    /* Singular mass matrices. */
    {"var x = 0.5, y = -0.5; x' - y' = -2*x; y' - x' = -2*y", 0.5 * E1},
    {"var x = 0.5, y; 0.3*der(x - y) = -0.6*x; 0.7*der(y - x) = -1.4*y", 0.5 * E1},
    {"var x = 0.5, y; (1 + t)*(x' - y') = -2*x; (1 + t)*(y' - x') = -2*y", 0.25},
    {"var x, a, b, y; y' = a; a + b = y; 2*a + 2*b = 2*sin(t); x = b", SIN1 - COS1},
    /* Initial equations. */
    {"var x; x' = -x; initial x = 1", E1},
    {"var x, y = 1; x' = -x; y' = 0; initial x + y = 3", 2 * E1},
    {"var x = 1, z; x' = -x; z = x^3 + x; initial z = 10", 2 * E1},
    {"var x; x' = 2 - x; initial x' = 0", 2},
    {"var y = 0, x = 2; x' = -x; y' = -y; initial x*y = 4", 2 * E1},
    {"var y, x = 1, z; x' = -x; y' = -y; z = x + y; initial z - y = 3", 3 * E1},
    /* Sums, and formulas that are shared. */
    {"var u[40] = 1; for k in 1:40\n u[k]' = -x\n end; let x = sum(u)/40", E1},
    {"var u[40] = 1, x; for k in 1:40\n u[k]' = -u[k]\n end; x' = 1 - sum(u[k]^2 for k in 1:40)/20", E1 *E1},
};

static const char *const METHODS_TRIED[] = {"-m qss2 --dq 1e-8", "-m liqss3 --dq 1e-8", "--dq 1e-8",
                                            "-m rk8pd --dq 1e-10"};

START_TEST(ends_at_the_closed_form)
{
    /* A hundred quanta: errors add up along the undamped ones. */
    check_example(EXAMPLES[_i / COUNT(METHODS_TRIED)], METHODS_TRIED[_i % COUNT(METHODS_TRIED)], 1e-6);
}

static const Fault FAULTS[] = {
    {"var x, y; x' = 1", "no equation determines 'y'"},
    {"var x; x' = 1; x = 2", "2 equations determine only 'x'"},
    {"var x, y, z; x' = y + z; y = z + x^2; 1 = 2", "no unknown is left"},
    {"var a, b; a + b = 1; 2*a + 2*b = 3", "singular"},
    {"var x, a, b; x' = a; a + b = x; 3*a + 3*b = 3*x", "singular"},
    {"var x, z; x' = z; z - z = x", "cancels out"},
    {"var x, z; x' = 1; z = x; when t > 1 then z := 0 end", "cannot set 'z'"},
    {"var x; x' = 1; initial x = 1; initial x = 2", "no state left to free"},
    {"var x, y; y' = 1; x = der(delay(y, 1))", "derivative of a delay"},
};

START_TEST(is_refused)
{
    check_fault(FAULTS[_i], "", true);
}

START_TEST(a_start_value_that_moves_is_named)
{
    Simulation *run = SIMULATE("var x = 1, y = 2, i; x' = -i; y' = i; x = y", "--final");
    assert_says(run, "'y' starts at 1, not at its start value 2");
    ck_assert_int_eq(run->job.system->index, 2);
    simulation_free(run);
}

/* Its energy starts at 32 and is a sum of terms of that size. 160 turns at rel 1e-4 each may add 1e-4 of it. */
START_TEST(a_pendulum_keeps_its_energy)
{
    Simulation *run = SIMULATE("var x = 1, y, vx, vy = 8, T; x' = vx; y' = vy; vx' = -T*x; vy' = -T*y - 9.81\n"
                               "x^2 + y^2 = 1; let E = (vx^2 + vy^2)/2 + 9.81*y",
                               "--final --stop 100 -m qss3 --rel 1e-4 -q");
    ck_assert_double_eq_tol(simulation_value(run, -1, "E"), 32, 0.5);
    simulation_free(run);
}

START_TEST(a_long_sum_in_a_rate_is_updated_by_terms)
{
    char text[2048] = "var x, u[100] = 1; for k in 1:100\n u[k]' = -u[k]\n end; 100*x' = 0";
    for (int k = 1; k <= 100; k++)
        (void)sprintf(text + strlen(text), " + u[%d]", k);
    Simulation *run = SIMULATE(text, "--final --dq 1e-8");
    ck_assert_int_eq(run->job.system->definitions.at[0].kind, DEFINITION_SUM);
    ck_assert_double_eq_tol(simulation_value(run, -1, "x"), 1 - E1, 1e-6);
    simulation_free(run);
}

static const Definition *first_block(const Simulation *run)
{
    const System *system = run->job.system;
    for (int32_t k = 0; k < system->definitions.count; k++)
        if (system->definitions.at[k].kind == DEFINITION_BLOCK)
            return &system->definitions.at[k];
    return NULL;
}

START_TEST(a_loop_is_torn_where_asked)
{
    static const char *const NAMES[] = {"a", "b", "c"};
    Simulation *run = SIMULATE("var x, a, b, c; x' = a; a = 1 - b; b = 2*c; c = 3*a", "--final --tear %s", NAMES[_i]);
    const Definition *block = first_block(run);
    ck_assert(block->linear && block->members.count == 3 && block->unknowns.count == 1);
    ck_assert_int_eq(run->job.system->lists.at[block->unknowns.first],
                     model_find(run->job.system->model, NAMES[_i]).first);
    ck_assert_double_eq_tol(simulation_value(run, -1, "x"), 1.0 / 7, 1e-12);
    simulation_free(run);
}

/* Shooting along this chain from one tear would multiply the rounding by 1000 at each link. */
START_TEST(tearing_loses_no_digits)
{
    check_example((Example){"var v[30]; let x = v[8]*1e24\n for k in 1:30\n"
                            "1000.001*v[k] = (if k == 1 then 1 else v[k-1]) + (if k == 30 then 0 else v[k+1])\n end",
                            1},
                  "", 1e-9);
}

/* M x' = -M x + N (x - exp(-t) x0), where M has rank 2 of 4 and N = I: the solution is exp(-t) x0 whatever M is. */
START_TEST(random_singular_mass_matrices)
{
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    gsl_rng_set(rng, (unsigned long)_i + 1);
    int factors[4][2];
    for (int k = 0; k < 8; k++)
        factors[k / 2][k % 2] = 1 + (int)gsl_rng_uniform_int(rng, 9);
    char text[2048] = "var u[k in 1:4] = k; let x = u[4]\n";
    for (int row = 0; row < 4; row++) {
        for (int column = 0; column < 4; column++)
            (void)sprintf(text + strlen(text), "%d/70*(u[%d]' + u[%d]) + ",
                          factors[row][0] * factors[column][0] + factors[row][1] * factors[column][1], column + 1,
                          column + 1);
        (void)sprintf(text + strlen(text), "u[%d] = %d*exp(-t)\n", row + 1, row + 1);
    }
    check_example((Example){text, 4 * E1}, "--dq 1e-8", 1e-5);
    gsl_rng_free(rng);
}

Suite *analysis_suite(void);
Suite *analysis_suite(void)
{
    Suite *suite = suite_create("analysis");
    TCase *all = tcase_create("all");
    tcase_add_loop_test(all, ends_at_the_closed_form, 0, COUNT(EXAMPLES) * COUNT(METHODS_TRIED));
    tcase_add_loop_test(all, is_refused, 0, COUNT(FAULTS));
    tcase_add_test(all, a_start_value_that_moves_is_named);
    tcase_add_test(all, a_pendulum_keeps_its_energy);
    tcase_add_test(all, a_long_sum_in_a_rate_is_updated_by_terms);
    tcase_add_loop_test(all, a_loop_is_torn_where_asked, 0, 3);
    tcase_add_test(all, tearing_loses_no_digits);
    tcase_add_loop_test(all, random_singular_mass_matrices, 0, 20);
    suite_add_tcase(suite, all);
    return suite;
}

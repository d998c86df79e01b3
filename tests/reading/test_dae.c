/* What the .dae language means: values worked out by hand, and the flat model that each statement comes to. */
#include "reading_fixture.h"

#include "model/evaluate.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

static double start_of(const Model *model, const char *name)
{
    const Span span = model_find(model, name);
    ck_assert_msg(span.count == 1, "no scalar '%s'", name);
    return model->variables.at[span.first].start;
}

/* With a = 2, b = 3 and u = {1, 4, 9}. */
static const struct {
    const char *text;
    double value;
} VALUES[] = {
    {"1/2 + .5 + 5. + 1e-1 + 1E+1", 16.1},
    {"a + b*a^b", 26},
    {"-a^2", -4},
    {"a^-1", 0.5},
    {"a^b^a", 512},
    {"a**b", 8},
    {"a^-b^a", 1.0 / 512},
    {"a - b - a", -3},
    {"12/a/b", 2},
    {"a*-b", -6},
    {"+a - +b", -1},
    {"- -a", 2},
    {"−a·b×a", -12},
    {"a\u00A0+\u00A0b", 5},
    {"(a < b) + 2*(a <= a) + 4*(a > b) + 8*(a >= b)", 3},
    {"(floor(a) == 2) + 2*(floor(a) != 2) + 4*(floor(a) <> 3)", 5},
    {"not a > b", 1},
    {"a < b or a > b and a > b", 1},
    {"not a < b or a < b", 1},
    {"not a > b and a > b", 0},
    {"true + true + false", 2},
    {"a + 1 > b - 1", 1},
    {"if a > b then 1 elseif a > 1 then 2 else 3", 2},
    {"if a < b then 1 else 2 + 10", 1},
    {"10 + (if a > b then 1 else if a > 5 then 2 else 3)", 13},
    {"sin(pi/6*a/2) + cos(pi/b) + tan(pi/a/2)", 2},
    {"asin(1/a) + acos(1/a) + atan(a - 1)", 0.75 * M_PI},
    {"atan2(a, -a)", 0.75 * M_PI},
    {"cosh(a)^2 - sinh(a)^2 + tanh(log(a))", 1.6},
    {"exp(ln(a)) + log10(50*a) + sqrt(8*a)", 8},
    {"erf(a - 1)", 0.8427007929497149},
    {"abs(-a) + sign(-b) + sign(a - a)", 1},
    {"min(a, b) + 10*max(a, b)", 32},
    {"floor(-b/a) + 10*ceil(-b/a)", -12},
    {"mod(7, b) + 10*mod(-7, b) + 100*mod(7, -b)", -179},
    {"sum(u)", 14},
    {"sum(u[k]*k for k in 1:3)", 36},
    {"sum(a for k in 1:0)", 0},
    {"sum(k*a for k in 10:-3:1)", 44},
    {"sum(sum(u[j] for j in 1:k) for k in 1:3)", 20},
    {"sum(a for k in 0:0.1:0.3)", 8},
    {"sum(a for a in 1:3) + a", 8},
    {"square(a + b) + scaled(b)", 55},
    {"u[N - 1] + u[0.1*30]", 13},
    {"sum((if k > 1 then u[k-1] else 0) for k in 1:3)", 5},
    {"(a +\n b) * # comment\n\n a // comment", 10},
    {"if a < b then\n a else\n b", 2},
};

static const char *const COMMON = "param N = 3, gain = 10\nfunction square(a) = a*a\nfunction scaled(x) = gain*x\n";

START_TEST(a_constant_expression_has_its_value)
{
    const char *text =
        arena_format(fixture_arena(), "%sparam a = 2, b = 3, u[k in 1:N] = k^2\nvar y = %s", COMMON, VALUES[_i].text);
    ck_assert_double_eq_tol(start_of(dae_read(text), "y"), VALUES[_i].value, 1e-13); /* a few roundings */
}
END_TEST

static double first_residual(const Model *model)
{
    double *values = NEW(model->arena, double, model->variables.count);
    for (int32_t i = 0; i < model->variables.count; i++)
        values[i] = model->variables.at[i].start;
    const Evaluator evaluator = {
        .model = model, .values = values, .scratch = NEW(model->arena, double, evaluate_scratch_count(model))};
    return evaluate(&evaluator, model->equations.at[0].residual);
}

START_TEST(the_same_expression_of_variables_has_it_too_and_reads_back)
{
    const char *text =
        arena_format(fixture_arena(), "%svar a = 2, b = 3, u[k in 1:N] = k^2, y\ny = %s", COMMON, VALUES[_i].text);
    const Model *model = dae_read(text);
    ck_assert_double_eq_tol(-first_residual(model), VALUES[_i].value, 1e-13);
    ck_assert_double_eq(first_residual(dae_read(dae_listing(model))), first_residual(model));
}
END_TEST

static const struct {
    const char *text, *listed;
} STATEMENTS[] = {
    {"x' = -k*x; var x = k; param k = 2*j, j = 3;;", "var x = 6\n\nder(x) = -6*x\n"},
    {"var x\nx’ = x′′", "der(x) = der(der(x))\n"},
    {"var x, y\nder(x*y) = (x + y)'", "der(x*y) = der(x + y)\n"},
    {"var ω = 2, Ω\nω' = Ω", "var `ω` = 2\nvar `Ω`\n"},
    {"var `a.b[1].c`, `end`\n`a.b[1].c` = `end`", "`a.b[1].c` = `end`\n"},
    {"var x\nx' = t", "der(x) = time\n"},
    {"var t, pi\nt' = pi + time", "der(t) = pi + time\n"},
    {"var step\nstep = step(2)", "step = step(2)\n"},
    {"var x\nlet y = 2*x", "var y\n\ny = 2*x\n"},
    {"param k = 0\nvar x\nx' = k*x", "der(x) = `0`*x\n"},
    {"var x, y\ndiscrete d = 2\ninput u = 2*time\nlet z = x", "output x, y, d, u, z\n"},
    {"var x, u[2]\noutput u[2], x\noutput u", "output u[2], x, u[1], u[2]\n"},
    {"var w[i in 1:2, j in 1:3] = 10*i + j", "var w[2,3] = {{11, 12, 13}, {21, 22, 23}}\n"},
    {"param a[2, 2] = {{1, 2}, {3, 4}}\nvar x = a[2, 1], y[2, 2] = 2*a", "var x = 3\nvar y[2,2] = {{2, 4}, {6, 8}}\n"},
    {"var u[3] = 7, none[0]", "var u[3] = 7\n"},
    {"input u[k in 1:2] = sin(k*time + 2)", "input u[2] = {sin(`1`*time + 2), sin(2*time + 2)}\n"},
    {"var u[3]\nlet f[k in 1:2] = u[k+1] - u[k]", "f[1] = u[2] - u[1]\nf[2] = u[3] - u[2]\n"},
    {"var u[5]\nfor k in 5:-2:1; u[k] = 2 end", "\nu[5] = 2\nu[3] = 2\nu[1] = 2\n\n"},
    {"var u[2]\nfor k in 3:2\n u[k] = 2\nend", "var u[2]\n\n\n"},
    {"var w[2,2]\nfor i in 1:2\nfor j in i:2\nw[i,j]' = 5\nend end",
     "\nder(w[1,1]) = 5\nder(w[1,2]) = 5\nder(w[2,2]) = 5\n\n"},
    {"param k = 9\nvar u[2]\nfor k in 2:2\nu[k] = k\nend\nu[1] = k", "u[2] = 2\nu[1] = 9\n"},
    {"var u[2]\nfor k in 1:2\nu[k]' = if k == 1 then 5 else u[k-1]\nend", "der(u[1]) = 5\nder(u[2]) = u[1]\n"},
    {"var u[2]\nfor k in 1:2\ninitial u[k] = 2*k\nquantum u[k] = k/4\nend",
     "initial u[2] = 4\n\nquantum u[1] = 0.25\nquantum u[2] = 0.5\n"},
    {"var u[2]\nquantum u[2] = 3, u = 2", "quantum u[1] = 2\nquantum u[2] = 3\n"},
    {"param T = 4\nvar x\noption stop = 2*T, method = QSS2, seed = 3",
     "option stop = 8\noption seed = 3\noption method = \"QSS2\"\n"},
    {"let y = ramp(2, 3) + pulse(2, 0.5) + trapezoid(1, 2, 3, 9)",
     "ramp(2, 3) + pulse(2, 0.5, 0) + trapezoid(1, 2, 3, 9, 0)\n"},
    {"var x\nx' = delay(2*delay(x, 3), 0.5)", "der(x) = delay(2*delay(x, 3), 0.5)\n"},
    {"var u[17]\nlet y = sum(u)/17", "y = `sum#1`/17\n"},
    {"var x\nassert x < 2, \"a # b\\\"", "assert x < 2, \"a # b\\\"\n"},
    {"var x\nwhen x > 2 then x := pre(x)/2 elsewhen sample(0, 2) then terminate end",
     "when x > 2 then\n  x := pre(x)/2\nelsewhen sample(0, 2) then\n  terminate\nend\n"},
    {"var u[2]\nfor k in 1:2\nwhen u[k] > 2 then u[k] := uniform(2, 3) end\nend",
     "end\nwhen u[2] > 2 then\n  u[2] := uniform(2, 3)\nend\n"},
    {"discrete n\nwhen time > 2 then\nif n == 2 then if n > 3 then n := 4 else n := 5 end elseif n > 6 then\nelse n := "
     "7; terminate end\nn := 8\nend",
     "  if n == 2 then\n    if n > 3 then\n      n := 4\n    else\n      n := 5\n    end\n  elseif n > 6 then\n  "
     "else\n    n := 7\n    terminate\n  end\n  n := 8\nend\n"},
    {"discrete n\nwhen time > 2 then if n > 2 then n := 3 else if n > 4 then n := 5 end; n := 6 end end",
     "  else\n    if n > 4 then\n      n := 5\n    end\n    n := 6\n  end\nend\n"},
    {"discrete n\nwhen time > 2 then if 1 > 2 then n := 3 else n := 4 end end", "then\n  n := 4\nend\n"},
};

START_TEST(a_statement_flattens_as_stated_and_reads_back)
{
    const char *listing = dae_listing(dae_read(STATEMENTS[_i].text));
    ck_assert_msg(strstr(listing, STATEMENTS[_i].listed), "%s", listing);
    ck_assert_str_eq(dae_listing(dae_read(listing)), listing);
}
END_TEST

START_TEST(a_loop_is_one_shape)
{
    const Model *model = dae_read("param N = 1000\nvar u[N]\nfor k in 2:N\nu[k]' = k*(u[k-1] - u[k])\nend");
    ck_assert_int_eq(model->equations.count, 999);
    ck_assert_int_eq(model->shapes.count, 1);
}
END_TEST

START_TEST(what_is_set_reaches_sizes_and_dependent_values)
{
    const Override set[] = {{"u[2]", "7", 0}, {"u", "5", 0},     {"N", "4", 0},
                            {"a", "3", 0},    {"p[1]", "-1", 0}, {"free", "true", 0}};
    const Model *model =
        dae_try("param N = 2, a = 1, b = 2*a, p[2] = {1, 2}, free\nvar u[N] = 1, x = b + sum(p) + free", set, 6);
    ck_assert_msg(model, "%s", fixture_complaint());
    ck_assert_ptr_nonnull(strstr(dae_listing(model), "var u[4] = {5, 7, 5, 5}\nvar x = 8\n"));
}
END_TEST

START_TEST(an_array_with_one_start_value_is_listed_by_element)
{
    const char *listing = dae_listing(dae_try("var u[2]\nu[1] = u[2]", &(Override){"u[2]", "3", 0}, 1));
    ck_assert_ptr_nonnull(strstr(listing, "var `u[1]`\nvar `u[2]` = 3\n\n`u[1]` = `u[2]`\n"));
}
END_TEST

enum { DRAWS = 10000 };

static double *draws_of(const Model *model, const char *name)
{
    double *draws = NEW(model->arena, double, DRAWS);
    const Span span = model_find(model, name);
    for (int32_t i = 0; i < DRAWS; i++)
        draws[i] = model->variables.at[span.first + i].start;
    return draws;
}

/* The tolerances are four standard errors. */
START_TEST(draws_have_their_distribution_and_follow_the_seed)
{
    const char *text = "param s = 1\nvar u[10000] = uniform(2, 4), n[10000] = normal(5, 3)\noption seed = s";
    const Model *model = dae_read(text);
    const double *u = draws_of(model, "u"), *n = draws_of(model, "n");
    ck_assert(gsl_stats_min(u, 1, DRAWS) >= 2 && gsl_stats_max(u, 1, DRAWS) <= 4);
    ck_assert_double_eq_tol(gsl_stats_mean(u, 1, DRAWS), 3, 0.024);
    ck_assert_double_eq_tol(gsl_stats_mean(n, 1, DRAWS), 5, 0.12);
    ck_assert_double_eq_tol(gsl_stats_sd(n, 1, DRAWS), 3, 0.085);
    ck_assert_double_eq_tol(gsl_stats_correlation(u, 1, n, 1, DRAWS), 0, 0.04);
    ck_assert_double_eq(start_of(dae_try(text, &(Override){"u[1]", "0", 0}, 1), "u[2]"), u[1]);
    ck_assert_double_ne(start_of(dae_try(text, &(Override){"s", "2", 0}, 1), "u[2]"), u[1]);
}
END_TEST

Suite *dae_suite(void);
Suite *dae_suite(void)
{
    Suite *suite = suite_create("dae");
    TCase *tcase = fixture_case(suite);
    ADD_ROWS(tcase, a_constant_expression_has_its_value, VALUES);
    ADD_ROWS(tcase, the_same_expression_of_variables_has_it_too_and_reads_back, VALUES);
    ADD_ROWS(tcase, a_statement_flattens_as_stated_and_reads_back, STATEMENTS);
    tcase_add_test(tcase, a_loop_is_one_shape);
    tcase_add_test(tcase, what_is_set_reaches_sizes_and_dependent_values);
    tcase_add_test(tcase, an_array_with_one_start_value_is_listed_by_element);
    tcase_add_test(tcase, draws_have_their_distribution_and_follow_the_seed);
    return suite;
}

/* The Taylor rules, against Cauchy's integral of the C library's complex functions, and native code against the
 * interpreter. */
#include "kernel/kernel.h"
#include "model/builder.h"

#include <check.h>
#include <complex.h>
#include <gsl/gsl_rng.h>
#include <math.h>

enum { STRIDE = 6, FIRST = 1, ORIGIN = 5, DEGREE = 3, TERMS = 6, CIRCLE_POINTS = 64 };
enum { X = 1, Y, Z, VARIABLES };

static const uint8_t CUBICS[] = {DEGREE, DEGREE, DEGREE};
static const KernelSpec PLAIN = {STRIDE, FIRST, -1, CUBICS, TERMS, false, false, PARTIAL_NONE, false};

static Arena *arena;
static Model *model;
static Builder *builder;
static Kernels *kernels;
static gsl_rng *rng;
static double operands[VARIABLES][STRIDE], gradient[VARIABLES];

static void set_up(void)
{
    arena = arena_new(NULL);
    model = model_new(arena);
    builder = builder_new(model, arena);
    kernels = kernels_new(arena, KERNELS_INTERPRETED);
    rng = gsl_rng_alloc(gsl_rng_mt19937);
    memset(operands, 0, sizeof operands);
}

static void tear_down(void)
{
    gsl_rng_free(rng);
    arena_free(arena);
}

static int32_t variable(int32_t index)
{
    return builder_variable(builder, index);
}

static int32_t number(double value)
{
    return builder_number(builder, value);
}

static int32_t constant(double value)
{
    return builder_constant(builder, model_constant(model, figure_of(value)));
}

/* Operands beyond the operation's arity are ignored. */
static int32_t apply(Op op, int32_t a, int32_t b)
{
    return builder_op(builder, op, a, OPS[op].arity > 1 ? b : NONE, NONE);
}

static Expr of_variables(Op op)
{
    return builder_finish(builder, builder_op(builder, op, variable(X), OPS[op].arity > 1 ? variable(Y) : NONE,
                                              OPS[op].arity > 2 ? variable(Z) : NONE));
}

static const Kernel *kernel_of(Expr expr, KernelSpec spec)
{
    return kernels_get(kernels, expr_shape(model, expr), &spec);
}

static Expansion run(const Kernel *kernel, Expr expr, double t)
{
    Expansion out = {0};
    kernel->function(kernel, (const double *)operands, expr_row(model, expr), model->constants.at, t, &out, gradient);
    return out;
}

static Expansion expand(int32_t root, KernelSpec spec)
{
    const Expr expr = builder_finish(builder, root);
    return run(kernel_of(expr, spec), expr, 0);
}

static void set_line(int32_t index, double value, double slope)
{
    operands[index][FIRST] = value;
    operands[index][FIRST + 1] = slope;
}

static void randomize(double low, double high)
{
    for (int32_t index = X; index < VARIABLES; index++) {
        operands[index][FIRST] = low + (high - low) * gsl_rng_uniform(rng);
        for (int k = 1; k <= DEGREE; k++)
            operands[index][FIRST + k] = 0.4 * gsl_rng_uniform(rng) - 0.2;
    }
}

static double complex operand_at(int32_t index, double complex s)
{
    const double *c = operands[index] + FIRST;
    return c[0] + s * (c[1] + s * (c[2] + s * c[3]));
}

static double complex complex_erf(double complex z)
{
    double complex term = z, total = 0;
    for (int n = 0; n < 40; n++) {
        total += term / (2 * n + 1);
        term *= -z * z / (n + 1);
    }
    return M_2_SQRTPI * total;
}

/* The operation's analytic continuation from the operands' values. */
static double complex continued(Op op, double complex a, double complex b)
{
    static double complex (*const FUNCTIONS[OP_COUNT])(double complex) = {
        [OP_SIN] = csin,        [OP_COS] = ccos,     [OP_TAN] = ctan,     [OP_ASIN] = casin,
        [OP_ACOS] = cacos,      [OP_ATAN] = catan,   [OP_SINH] = csinh,   [OP_COSH] = ccosh,
        [OP_TANH] = ctanh,      [OP_EXP] = cexp,     [OP_LOG] = clog,     [OP_SQRT] = csqrt,
        [OP_ERF] = complex_erf, [OP_ASINH] = casinh, [OP_ACOSH] = cacosh, [OP_ATANH] = catanh};
    const double a0 = operands[X][FIRST], b0 = operands[Y][FIRST];
    const double complex others[OP_COUNT] = {[OP_NEG] = -a,
                                             [OP_ADD] = a + b,
                                             [OP_SUB] = a - b,
                                             [OP_MUL] = a * b,
                                             [OP_DIV] = a / b,
                                             [OP_POW] = cpow(a, b),
                                             [OP_LOG10] = clog(a) / M_LN10,
                                             [OP_EXPM1] = cexp(a) - 1,
                                             [OP_LOG1P] = clog(1 + a),
                                             [OP_ERFC] = 1 - complex_erf(a),
                                             [OP_ATAN2] = atan2(a0, b0) + catan((a * b0 - b * a0) / (b * b0 + a * a0))};
    return FUNCTIONS[op] ? FUNCTIONS[op](a) : others[op];
}

/* On this circle the operands move by under 0.14, and no singularity is nearer than 0.3. So the trapezoidal rule is
 * exact but for rounding, which the fifth coefficient magnifies 2.5^5 times. */
static void assert_series(const Expansion *out, Op op)
{
    const double radius = 0.4;
    double complex sums[TERMS] = {0};
    for (int point = 0; point < CIRCLE_POINTS; point++) {
        const double complex s = radius * cexp(2 * M_PI * I * point / CIRCLE_POINTS);
        double complex term = continued(op, operand_at(X, s), operand_at(Y, s)) / CIRCLE_POINTS;
        for (int k = 0; k < TERMS; k++, term /= s)
            sums[k] += term;
    }
    for (int k = 0; k < TERMS; k++)
        ck_assert_msg(fabs(out->f[k] - creal(sums[k])) < 1e-11 * (1 + fabs(out->f[0])), "%s, term %d: %.17g, not %.17g",
                      OPS[op].name, k, out->f[k], creal(sums[k]));
}

static void randomize_inside(Op op)
{
    randomize(0.3, 0.7);
    const bool needs_positive = op == OP_POW || op == OP_LOG || op == OP_LOG10 || op == OP_SQRT || op == OP_ACOSH;
    operands[X][FIRST] += op == OP_ACOSH;
    operands[X][FIRST] *= !needs_positive && gsl_rng_uniform(rng) < 0.5 ? -1 : 1;
    operands[Y][FIRST] *= gsl_rng_uniform(rng) < 0.5 ? -1 : 1;
}

START_TEST(smooth_series_match_cauchys_integral)
{
    const Expr expr = of_variables((Op)_i);
    for (int round = 0; round < 20; round++) {
        randomize_inside((Op)_i);
        const Expansion out = run(kernel_of(expr, PLAIN), expr, 0);
        assert_series(&out, (Op)_i);
    }
}
END_TEST

/* The central difference is off by about h^2 + 1e-16 / h. */
START_TEST(partials_and_gradients_match_differences)
{
    const Op op = (Op)_i;
    const Expr expr = of_variables(op);
    const double h = 1e-6;
    randomize(0.3, 0.7);
    operands[X][FIRST] += op == OP_ACOSH;
    KernelSpec spec = PLAIN;
    spec.partial = PARTIAL_ALL;
    const double a = operands[X][FIRST], b = operands[Y][FIRST], c = operands[Z][FIRST];
    ck_assert_double_eq_tol(run(kernel_of(expr, spec), expr, 0).f[0], op_apply(op, a, b, c), 1e-15);
    for (spec.partial = 0; spec.partial < OPS[op].arity; spec.partial++) {
        const double da = h * (spec.partial == 0), db = h * (spec.partial == 1), dc = h * (spec.partial == 2);
        const double slope = (op_apply(op, a + da, b + db, c + dc) - op_apply(op, a - da, b - db, c - dc)) / (2 * h);
        ck_assert_double_eq_tol(gradient[spec.partial], slope, 1e-8);
        ck_assert_double_eq_tol(run(kernel_of(expr, spec), expr, 0).partial, slope, 1e-8);
    }
}
END_TEST

START_TEST(steady_exponents_match_cauchys_integral)
{
    static const double EXPONENTS[] = {2, 3, 7, 0.5, 1.5, -1, -2, -0.5};
    const double p = EXPONENTS[_i / 2];
    randomize(0.5, 0.9);
    operands[X][FIRST] *= p == floor(p) ? -1 : 1;
    memset(operands[Y], 0, sizeof operands[Y]);
    operands[Y][FIRST] = p;
    KernelSpec spec = PLAIN;
    spec.partial = 0;
    const Expansion out = expand(apply(OP_POW, variable(X), _i % 2 ? constant(p) : number(p)), spec);
    assert_series(&out, OP_POW);
    ck_assert_double_eq_tol(out.partial, p * pow(operands[X][FIRST], p - 1), 1e-13);
}
END_TEST

START_TEST(switching_operations_follow_the_side_they_are_on)
{
    const Op op = (Op)_i;
    const Expr expr = of_variables(op);
    for (int round = 0; round < 40; round++) {
        for (int32_t index = X; index < VARIABLES; index++)
            set_line(index, (double)gsl_rng_uniform_int(rng, 5) * 0.75 - 1.5, 0);
        const double expected = op_apply(op, operands[X][FIRST], operands[Y][FIRST], operands[Z][FIRST]);
        ck_assert_double_eq(run(kernel_of(expr, PLAIN), expr, 0).f[0], expected);
    }
    set_line(X, -1.25, 2);
    set_line(Y, 0.5, 3);
    static const double SLOPES[OP_COUNT] = {[OP_ABS] = -2, [OP_MIN] = 2, [OP_MAX] = 3, [OP_SELECT] = 3};
    ck_assert_double_eq(run(kernel_of(expr, PLAIN), expr, 0).f[1], SLOPES[op]);
}
END_TEST

/* x y + sin(x y) + x */
START_TEST(a_shared_term_counts_once_for_each_use)
{
    set_line(X, 0.5, 0);
    set_line(Y, 3, 0);
    const int32_t product = apply(OP_MUL, variable(X), variable(Y));
    KernelSpec spec = PLAIN;
    spec.partial = PARTIAL_ALL;
    expand(apply(OP_ADD, apply(OP_ADD, product, apply(OP_SIN, product, NONE)), variable(X)), spec);
    ck_assert_double_eq_tol(gradient[0], 3 * (1 + cos(1.5)) + 1, 1e-15);
    ck_assert_double_eq_tol(gradient[1], 0.5 * (1 + cos(1.5)), 1e-15);
}
END_TEST

/* 1 + 2 s + 3 s^2 + 4 s^3 about s = 2, and the same cut to a line. */
START_TEST(operands_move_from_their_origins)
{
    memcpy(operands[X], (double[STRIDE]){NAN, 1, 2, 3, 4, 10}, sizeof operands[X]);
    const Expr expr = builder_finish(builder, variable(X));
    KernelSpec spec = PLAIN;
    spec.origin = ORIGIN;
    ck_assert_mem_eq(run(kernel_of(expr, spec), expr, 12).f, ((double[]){49, 62, 27, 4, 0}), 5 * sizeof(double));
    spec.degrees = (const uint8_t[]){1};
    ck_assert_mem_eq(run(kernel_of(expr, spec), expr, 12).f, ((double[]){5, 2, 0}), 3 * sizeof(double));
}
END_TEST

START_TEST(dropped_terms_are_all_of_a_polynomial_and_two_of_the_rest)
{
    const KernelSpec spec = {STRIDE, FIRST, -1, (const uint8_t[]){1, 1}, 2, true, false, PARTIAL_NONE, false};
    const int32_t fifth_power = apply(OP_POW, variable(X), number(5));
    const Kernel *sum = kernel_of(of_variables(OP_ADD), spec), *sine = kernel_of(of_variables(OP_SIN), spec);
    const Kernel *power = kernel_of(builder_finish(builder, fifth_power), spec);
    ck_assert(sum->polynomial && sum->terms == 2);
    ck_assert(power->polynomial && power->terms == 6);
    ck_assert(!sine->polynomial && sine->terms == 4);
    ck_assert_ptr_eq(kernel_of(of_variables(OP_SIN), spec), sine);
    set_line(X, 1, 1);
    ck_assert_mem_eq(expand(fifth_power, spec).f, ((double[]){1, 5, 10, 10, 5, 1}), 6 * sizeof(double));
    set_line(X, 4, -3);
    ck_assert_double_eq(expand(apply(OP_SIN, variable(X), NONE), spec).speed[0], 3);
    ck_assert_double_eq(expand(apply(OP_LOG, variable(X), NONE), spec).speed[0], 1.5);
}
END_TEST

START_TEST(leniency_takes_the_value_at_the_edge)
{
    static const struct {
        Op op;
        double edge, beyond, value;
    } EDGES[] = {{OP_SQRT, 0, -0.1, 0},
                 {OP_POW, 0, -0.1, 0},
                 {OP_ASIN, 1, 1.1, M_PI_2},
                 {OP_ACOS, -1, -1.1, M_PI},
                 {OP_ACOSH, 1, 0.9, 0}};
    const int32_t root = apply(EDGES[_i].op, variable(X), constant(1.5));
    KernelSpec spec = PLAIN;
    spec.partial = 0;
    set_line(X, EDGES[_i].beyond, 1);
    ck_assert(isnan(expand(root, spec).f[0]));
    for (int beyond = 0; beyond < 2; beyond++) {
        set_line(X, beyond ? EDGES[_i].beyond : EDGES[_i].edge, 1);
        spec.lenient = beyond;
        const Expansion out = expand(root, spec);
        ck_assert_double_eq(out.f[0], EDGES[_i].value);
        ck_assert(out.f[1] == 0 && out.f[2] == 0 && out.partial == 0 && (out.outside != 0) == beyond);
        ck_assert(beyond || (isinf(out.speed[0]) && out.speed[1] == 0));
    }
}
END_TEST

/* if x then log(y) + sqrt(y) else 2 y */
START_TEST(a_branch_that_is_not_selected_leaves_no_trace)
{
    set_line(Y, -1, 3);
    const int32_t bad = apply(OP_ADD, apply(OP_LOG, variable(Y), NONE), apply(OP_SQRT, variable(Y), NONE));
    KernelSpec spec = PLAIN;
    spec.partial = 1;
    spec.lenient = _i;
    const int32_t good = apply(OP_MUL, constant(2), variable(Y));
    const Expansion out = expand(builder_op(builder, OP_SELECT, variable(X), bad, good), spec);
    ck_assert(out.f[0] == -2 && out.f[1] == 6 && out.partial == 2 && out.outside == 0 && out.speed[0] == 0);
}
END_TEST

static Expr random_expression(void)
{
    int32_t pool[16] = {variable(X), variable(Y), variable(Z), constant(0.3), number(2), number(-0.7)};
    for (int count = 6; count < 16; count++) {
        const Op op = (Op)(OP_NEG + gsl_rng_uniform_int(rng, OP_SELECT - OP_NEG + 1));
        const int32_t b = pool[gsl_rng_uniform_int(rng, (unsigned long)count)];
        const int32_t mixed = apply(count % 2 ? OP_ADD : OP_MUL, pool[count - 1], pool[count % 3]);
        pool[count] = op == OP_SELECT ? builder_op(builder, op, b, mixed, pool[1]) : apply(op, mixed, b);
    }
    return builder_finish(builder, pool[15]);
}

/* A NaN's sign is never seen. */
static void assert_same_bits(const double *left, const double *right, int count)
{
    for (int k = 0; k < count; k++)
        ck_assert_msg((isnan(left[k]) && isnan(right[k])) ||
                          (left[k] == right[k] && !signbit(left[k]) == !signbit(right[k])),
                      "%a is not %a", left[k], right[k]);
}

static void assert_same_results(const Kernel *interpreted, const Kernel *native, Expr expr)
{
    const Expansion left = run(interpreted, expr, 0.3);
    double left_gradient[VARIABLES];
    memcpy(left_gradient, gradient, sizeof gradient);
    const Expansion right = run(native, expr, 0.3);
    assert_same_bits(left.f, right.f, MAX_TERMS);
    assert_same_bits(left.speed, right.speed, SPEED_TERMS);
    assert_same_bits(&left.outside, &right.outside, 1);
    assert_same_bits(left_gradient, gradient, VARIABLES);
}

START_TEST(native_code_gives_the_interpreters_bits)
{
    enum { SINGLES = OP_SELECT - OP_NEG + 1, COUNT = SINGLES + 8 };
    const KernelSpec spec = {STRIDE, FIRST, ORIGIN, (const uint8_t[]){2, 1, 2}, 2, true, true, PARTIAL_ALL, false};
    Kernels *compiled = kernels_new(arena, KERNELS_NATIVE);
    Expr exprs[COUNT];
    const Kernel *native[COUNT];
    for (int k = 0; k < COUNT; k++) {
        exprs[k] = k < SINGLES ? of_variables((Op)(OP_NEG + k)) : random_expression();
        native[k] = kernels_get(compiled, expr_shape(model, exprs[k]), &spec);
    }
    kernels_prepare(compiled, report_new(arena, stderr));
    for (int k = 0; k < COUNT; k++) {
        const Kernel *interpreted = kernel_of(exprs[k], spec);
        ck_assert(native[k]->function != interpreted->function);
        for (int round = 0; round < 30; round++) {
            randomize(-1.5, 1.5);
            assert_same_results(interpreted, native[k], exprs[k]);
        }
    }
}
END_TEST

Suite *kernel_suite(void);
Suite *kernel_suite(void)
{
    Suite *suite = suite_create("kernel");
    TCase *cases = tcase_create("taylor");
    tcase_add_checked_fixture(cases, set_up, tear_down);
    tcase_add_loop_test(cases, smooth_series_match_cauchys_integral, OP_NEG, OP_ERF + 1);
    tcase_add_loop_test(cases, partials_and_gradients_match_differences, OP_NEG, OP_NOT + 1);
    tcase_add_loop_test(cases, steady_exponents_match_cauchys_integral, 0, 16);
    tcase_add_loop_test(cases, switching_operations_follow_the_side_they_are_on, OP_ABS, OP_SELECT + 1);
    tcase_add_test(cases, a_shared_term_counts_once_for_each_use);
    tcase_add_test(cases, operands_move_from_their_origins);
    tcase_add_test(cases, dropped_terms_are_all_of_a_polynomial_and_two_of_the_rest);
    tcase_add_loop_test(cases, leniency_takes_the_value_at_the_edge, 0, 5);
    tcase_add_loop_test(cases, a_branch_that_is_not_selected_leaves_no_trace, 0, 2);
    tcase_add_test(cases, native_code_gives_the_interpreters_bits);
    suite_add_tcase(suite, cases);
    return suite;
}

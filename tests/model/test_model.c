/* The flat model's names, its builder and its evaluator. */
#include "model/builder.h"
#include "model/evaluate.h"

#include <check.h>
#include <gsl/gsl_rng.h>
#include <math.h>

static const double VALUES[] = {0, 0.5, -2, 3, 0.25, 7, 11};

static Model *model;
static Builder *builder;

/* Variables 1 to 6 are w[2,3]. */
static void set_up(void)
{
    model = model_new(arena_new(NULL));
    model_declare(model, "w", VARIABLE_CONTINUOUS, 2, (const int32_t[]){2, 3}, NOWHERE);
    builder = builder_new(model, model->arena);
}

static void tear_down(void)
{
    arena_free(model->arena);
}

static int32_t binary(Op op, int32_t a, int32_t b)
{
    return builder_op(builder, op, a, b, NONE);
}

static double value_of(int32_t root)
{
    const Expr expr = builder_finish(builder, root);
    double *scratch = NEW(model->arena, double, evaluate_scratch_count(model));
    return evaluate(&(Evaluator){.model = model, .values = VALUES, .scratch = scratch}, expr);
}

START_TEST(elements_are_named_and_found)
{
    ck_assert_str_eq(model_name(model, 4, model->arena), "w[2,1]");
    ck_assert_int_eq(model_find(model, "w").count, 6);
    for (int32_t variable = 0; variable <= 6; variable++) {
        const Span found = model_find(model, model_name(model, variable, model->arena));
        ck_assert(found.first == variable && found.count == 1);
    }
    ck_assert_int_eq(model_find(model, "w[1, 3]").first, 3);
    static const char *const ABSENT[] = {"", "v", "w[1]", "w[0,1]", "w[3,1]", "w[1,1,1]", "w[1,1]x", "time[1]"};
    for (size_t k = 0; k < sizeof ABSENT / sizeof *ABSENT; k++)
        ck_assert_int_eq(model_find(model, ABSENT[k]).count, 0);
}
END_TEST

START_TEST(a_loop_files_one_shape_whatever_the_order_of_building)
{
    for (int32_t k = 1; k <= 6; k++) {
        builder_reset(builder);
        if (k % 2)
            builder_variable(builder, k);
        const int32_t factor = builder_constant(builder, model_constant(model, figure_of(k - 1)));
        ck_assert_double_eq(value_of(binary(OP_MUL, factor, builder_variable(builder, k))), (k - 1) * VALUES[k]);
    }
    ck_assert_int_eq(model->shapes.count, 1);
    ck_assert_int_eq(model->operands.count, 12);
}
END_TEST

START_TEST(identities_are_dropped_but_constants_and_draws_are_kept)
{
    const int32_t x = builder_variable(builder, 1), zero = builder_number(builder, 0), one = builder_number(builder, 1);
    ck_assert(binary(OP_ADD, zero, x) == x && binary(OP_MUL, x, one) == x && binary(OP_POW, x, one) == x);
    ck_assert(binary(OP_MUL, x, zero) == zero && binary(OP_SUB, one, one) == zero);
    ck_assert_int_eq(binary(OP_NEG, binary(OP_SUB, zero, x), NONE), x);
    ck_assert_int_eq(builder_op(builder, OP_SELECT, zero, one, x), x);
    ck_assert_int_eq(builder_node(builder, binary(OP_DIV, one, zero)).op, OP_DIV);
    ck_assert_int_ne(binary(OP_MUL, x, builder_constant(builder, model_constant(model, figure_of(1)))), x);
    const int32_t sine = binary(OP_SIN, x, NONE), draw = binary(OP_UNIFORM, zero, one);
    ck_assert_int_eq(binary(OP_SIN, x, NONE), sine);
    ck_assert_int_ne(binary(OP_UNIFORM, zero, one), draw);
}
END_TEST

START_TEST(simplifying_keeps_the_value)
{
    enum { LEAVES = 6, POOL = 60 };
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    for (int round = 0; round < 100; round++) {
        builder_reset(builder);
        int32_t handles[POOL];
        double values[POOL];
        for (int32_t k = 0; k < LEAVES; k++) {
            values[k] = k < 4 ? k - 1 : VALUES[k - 3];
            handles[k] = k < 4 ? builder_number(builder, k - 1) : builder_variable(builder, k - 3);
        }
        for (unsigned long count = LEAVES; count < POOL;) {
            const Op op = (Op)(OP_NEG + gsl_rng_uniform_int(rng, round % 2 ? OP_SELECT - OP_NEG + 1 : 6));
            const unsigned long a = gsl_rng_uniform_int(rng, count), b = gsl_rng_uniform_int(rng, count);
            values[count] = op_apply(op, values[a], values[b], values[count - 1]);
            if (!isfinite(values[count]) || op == OP_ATAN2) /* which tells 0 from -0 */
                continue;
            handles[count] = builder_op(builder, op, handles[a], OPS[op].arity > 1 ? handles[b] : NONE,
                                        OPS[op].arity > 2 ? handles[count - 1] : NONE);
            ck_assert_double_eq(value_of(handles[count]), values[count]);
            count++;
        }
    }
    gsl_rng_free(rng);
}
END_TEST

START_TEST(importing_replaces_chosen_slots)
{
    const int32_t first = builder_variable(builder, 1);
    const Expr difference = builder_finish(builder, binary(OP_SUB, first, builder_variable(builder, 2)));
    builder_reset(builder);
    const int32_t replacements[] = {NONE, builder_variable(builder, 5)};
    ck_assert_double_eq(value_of(builder_import(builder, difference, replacements)), 0.5 - 7);
    ck_assert_double_eq(value_of(builder_import(builder, difference, NULL)), 0.5 + 2);
}
END_TEST

START_TEST(depth_needs_no_stack)
{
    int32_t total = builder_variable(builder, 1);
    for (int k = 1; k < 200000; k++)
        total = binary(OP_ADD, total, builder_variable(builder, 1));
    ck_assert_double_eq(value_of(total), 100000);
}
END_TEST

START_TEST(a_domain_fault_shows_unless_its_branch_is_not_selected)
{
    const int32_t x = builder_variable(builder, 1), bad = binary(OP_SQRT, builder_variable(builder, 2), NONE);
    ck_assert(isnan(value_of(binary(OP_MAX, bad, x))) && isnan(value_of(binary(OP_LT, x, bad))));
    ck_assert(isnan(value_of(builder_op(builder, OP_SELECT, bad, x, x))));
    ck_assert_double_eq(value_of(builder_op(builder, OP_SELECT, x, x, bad)), 0.5);
    ck_assert_double_eq(value_of(binary(OP_OR, x, bad)), 1);
}
END_TEST

START_TEST(a_table_is_level_outside_and_takes_the_new_value_at_a_jump)
{
    const Table table = {.count = 4, .abscissas = (const double[]){0, 2, 2, 4}, .values = (const double[]){1, 3, 8, 0}};
    static const double POINTS[][2] = {{-1, 1}, {0, 1}, {1.5, 2.5}, {2, 8}, {3, 4}, {4, 0}, {INFINITY, 0}};
    for (size_t k = 0; k < sizeof POINTS / sizeof *POINTS; k++)
        ck_assert_double_eq(table_value(&table, POINTS[k][0]), POINTS[k][1]);
    ck_assert(isnan(table_value(&table, NAN)));
}
END_TEST

Suite *model_suite(void);
Suite *model_suite(void)
{
    Suite *suite = suite_create("model");
    TCase *cases = tcase_create("model");
    tcase_add_checked_fixture(cases, set_up, tear_down);
    tcase_add_test(cases, elements_are_named_and_found);
    tcase_add_test(cases, a_loop_files_one_shape_whatever_the_order_of_building);
    tcase_add_test(cases, identities_are_dropped_but_constants_and_draws_are_kept);
    tcase_add_test(cases, simplifying_keeps_the_value);
    tcase_add_test(cases, importing_replaces_chosen_slots);
    tcase_add_test(cases, depth_needs_no_stack);
    tcase_add_test(cases, a_domain_fault_shows_unless_its_branch_is_not_selected);
    tcase_add_test(cases, a_table_is_level_outside_and_takes_the_new_value_at_a_jump);
    suite_add_tcase(suite, cases);
    return suite;
}

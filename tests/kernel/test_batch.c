/* Loops, interpreted or native, give the bits of a call for each row. */
#include "kernel/assembler.h"
#include "kernel/batch.h"
#include "kernel/joint.h"

#include <check.h>
#include <math.h>

enum { ROWS = 45, OPERANDS = 200 };

/* c sin(a) / a / b, with slots for a, b and then c. */
static const Node NODES[] = {{OP_VARIABLE, 0, -1, -1, 0}, {OP_VARIABLE, 1, -1, -1, 0}, {OP_CONSTANT, 0, -1, -1, 0},
                             {OP_SIN, 0, -1, -1, 0},      {OP_MUL, 2, 3, -1, 0},       {OP_DIV, 4, 0, -1, 0},
                             {OP_DIV, 5, 1, -1, 0}};
static const Shape SHAPE = {NODES, 7, 2, 1, 0};
static const KernelSpec VALUE = {.stride = 1, .origin = -1, .terms = 1, .lenient = true, .partial = PARTIAL_NONE};

/* The operands are 0 at index 7, where a has a limit and b a pole. */
static void make_row(int pattern, int32_t k, int32_t *row)
{
    const int32_t rows[][3] = {
        {k + 8, k + 9, 0}, {3 * k, 150 - 2 * k, k}, {k * k % 91 + 8, 9, k % 3}, {k, k + 8, 1}, {k + 8, k, 2}};
    memcpy(row, rows[pattern], sizeof *rows);
}

static const KernelMode MODES[] = {KERNELS_INTERPRETED, KERNELS_NATIVE, KERNELS_AUTO};

START_TEST(loops_give_the_values_of_single_calls)
{
    const int pattern = _i / 3;
    Arena *arena = arena_new(NULL);
    Kernels *kernels = kernels_new(arena, MODES[_i % 3]);
    const Kernel *element = kernels_get(kernels, &SHAPE, &VALUE);
    const Kernel *plain = kernels_get(kernels_new(arena, KERNELS_INTERPRETED), &SHAPE, &VALUE);
    double operands[OPERANDS], constants[ROWS], results[ROWS];
    int32_t rows[ROWS][3];
    for (int k = 0; k < OPERANDS; k++)
        operands[k] = constants[k % ROWS] = (k - 7) / 3.0;
    Batch *batch = batch_new(arena, kernels, NULL, constants);
    for (int32_t k = 0; k < ROWS; k++) {
        make_row(pattern, k, rows[k]);
        batch_add(batch, element, rows[k], ROWS - 1 - k);
    }
    ck_assert_int_eq(batch_close(batch), 1);
    kernels_prepare(kernels, report_new(arena, stderr));
    ck_assert(kernels_are_native(kernels) == (_i % 3 == 1 || (_i % 3 == 2 && assembler_suits_processor())));
    ck_assert(batch_run(batch, 0, 1, operands, results) == (pattern != 4));
    for (int32_t k = 0; k < ROWS; k++) {
        Expansion out;
        plain->function(plain, operands, rows[k], constants, 0, &out, NULL);
        ck_assert(results[ROWS - 1 - k] == out.f[0] || fabs(results[ROWS - 1 - k] - out.f[0]) < 1e-14);
    }
    arena_free(arena);
}

/* The last operand is beyond the reach of the quick sine in every other test, so that the C library takes over. */
START_TEST(quick_sines_are_accurate_and_the_same_when_compiled)
{
    enum { COUNT = 4001 };
    const Node nodes[] = {{OP_VARIABLE, 0, -1, -1, 0}, {_i / 2 ? OP_COS : OP_SIN, 0, -1, -1, 0}};
    const Shape shape = {nodes, 2, 1, 0, 0};
    static double operands[COUNT], results[3][COUNT];
    static int32_t rows[COUNT];
    Arena *arena = arena_new(NULL);
    for (int native = 0; native < 3; native++) {
        Kernels *kernels = kernels_new(arena, MODES[native]);
        Batch *batch = batch_new(arena, kernels, NULL, operands);
        for (int32_t k = 0; k < COUNT; k++) {
            operands[k] = _i % 2 && k == COUNT - 1 ? 1e15 : sinh((k - 2000) / 140.0);
            rows[k] = k;
            batch_add(batch, kernels_get(kernels, &shape, &VALUE), &rows[k], k);
        }
        const int32_t calls = batch_close(batch);
        kernels_prepare(kernels, report_new(arena, stderr));
        ck_assert(batch_run(batch, 0, calls, operands, results[native]));
    }
    for (int32_t k = 0; k < COUNT; k++) {
        ck_assert(results[0][k] == results[1][k] && results[0][k] == results[2][k]);
        ck_assert_double_eq_tol(results[0][k], _i / 2 ? cos(operands[k]) : sin(operands[k]), 1e-15);
    }
    arena_free(arena);
}

/* Rows that read the same operands share their instructions, and one of them needs its rescue. */
START_TEST(a_joint_gives_the_results_of_single_calls)
{
    enum { MEMBERS = 4 };
    static const KernelSpec GRADIENT = {.stride = 1, .origin = -1, .terms = 1, .lenient = true, .partial = PARTIAL_ALL};
    static const int32_t ALL_ROWS[3 * MEMBERS] = {1, 2, 0, 1, 3, 0, 2, 1, 1, 0, 2, 1};
    const double operands[] = {_i / 3 ? 0 : 0.25, 0.5, -1.5, 2}, constants[] = {3, 5};
    Arena *arena = arena_new(NULL);
    Kernels *kernels = kernels_new(arena, MODES[_i % 3]);
    const Kernel *element = kernels_get(kernels, &SHAPE, &GRADIENT);
    const JointMember members[MEMBERS] = {{element, 0}, {element, 3}, {element, 6}, {element, 9}};
    const Joint *joint = joint_new(arena, kernels, members, MEMBERS, ALL_ROWS);
    ck_assert_double_lt(joint_cost(joint), MEMBERS * element->cost);
    kernels_prepare(kernels, report_new(arena, stderr));
    double gradients[3 * MEMBERS], gradient[2];
    const Expansion *joined = joint_run(joint, operands, constants, gradients);
    for (int k = 0; k < MEMBERS; k++) {
        Expansion out;
        element->function(element, operands, ALL_ROWS + members[k].row, constants, 0, &out, gradient);
        ck_assert(joined[k].f[0] == out.f[0]);
        ck_assert(gradients[members[k].row + 1] == gradient[1]);
    }
    arena_free(arena);
}

Suite *batch_suite(void);
Suite *batch_suite(void)
{
    Suite *suite = suite_create("batch");
    TCase *all = tcase_create("all");
    tcase_add_loop_test(all, loops_give_the_values_of_single_calls, 0, 15);
    tcase_add_loop_test(all, a_joint_gives_the_results_of_single_calls, 0, 6);
    tcase_add_loop_test(all, quick_sines_are_accurate_and_the_same_when_compiled, 0, 4);
    suite_add_tcase(suite, all);
    return suite;
}

/* Random tapes, long enough to run out of registers, give the interpreter's bits once they are assembled. */
#include "kernel/assembler.h"
#include "kernel/loop.h"
#include "kernel/machine.h"
#include "support.h"

#include <gsl/gsl_rng.h>

enum { VARIABLES = 9, SLOTS = VARIABLES + 3, TABLE = 400, MOST_ROWS = 23, RESULTS = 12 };

static Arena *arena;
static gsl_rng *rng;
static double operands[TABLE], constants[TABLE];
static int rescues;

static int32_t below(int32_t end)
{
    return (int32_t)gsl_rng_uniform_int(rng, (unsigned long)end);
}

static void begin(int seed)
{
    arena = arena_new(NULL);
    rng = gsl_rng_alloc(gsl_rng_mt19937);
    gsl_rng_set(rng, 1 + (unsigned long)seed);
    for (int k = 0; k < TABLE; k++) {
        operands[k] = below(8) ? 4 * gsl_rng_uniform(rng) - 2 : below(3) - 1;
        constants[k] = gsl_rng_uniform(rng) + 0.1;
    }
}

static void end(void)
{
    gsl_rng_free(rng);
    arena_free(arena);
}

/* NOLINTBEGIN(readability-non-const-parameter): it is a KernelFunction. */
static void count_rescue(const Kernel *kernel, const double *values, const int32_t *row, const double *table, double t,
                         Expansion *out, double *gradient)
{
    ck_assert(kernel->rescue == count_rescue && values == operands && row && table == constants && t == 0.75);
    ck_assert(out && gradient);
    rescues++;
}
/* NOLINTEND(readability-non-const-parameter) */

/* Without `is_wild`, every value is finite, so that nothing is left to a rescue. */
static Value random_value(Recorder *recorder, Value count, int32_t stride, bool has_calls, bool is_wild)
{
    static const Code TAME[] = {CODE_NEG,     CODE_ADD,   CODE_SUB, CODE_SELECT, CODE_MAX,   CODE_LESS,
                                CODE_AT_MOST, CODE_EQUAL, CODE_ABS, CODE_ADD,    CODE_ATAN2, CODE_TANH};
    const int32_t kind = below(12);
    if (kind == 0)
        return record_number(recorder, gsl_rng_uniform(rng));
    if (kind <= 2)
        return record(recorder, CODE_OPERAND, below(VARIABLES), below(stride), ZERO);
    if (kind == 3)
        return below(5) ? record(recorder, CODE_CONSTANT, VARIABLES + below(SLOTS - VARIABLES), ZERO, ZERO)
                        : record(recorder, CODE_TIME, ZERO, ZERO, ZERO);
    if (kind == 4 && !is_wild)
        return record(recorder, below(2) ? CODE_MUL : CODE_DIV, below(count),
                      record(recorder, CODE_CONSTANT, VARIABLES, ZERO, ZERO), ZERO);
    const Code code = is_wild ? (Code)(CODE_NEG + below((has_calls && kind == 4 ? CODE_COUNT : CODE_FLOOR) - CODE_NEG))
                              : TAME[below(COUNT(TAME) - (has_calls ? 0 : 2))];
    return record_as_it_is(
        recorder, (Instruction){code, below(count), below(count), code == CODE_SELECT ? below(count) : ZERO, 0});
}

static Kernel *random_kernel(int32_t length, int32_t stride, bool has_calls, bool for_loop)
{
    Recorder *recorder = recorder_new(arena);
    while (recorder_length(recorder) < length)
        (void)random_value(recorder, recorder_length(recorder), stride, has_calls, !for_loop);
    Value sum = length - 1;
    for (int32_t k = 0; for_loop && k < length; k += 3)
        sum = record(recorder, CODE_ADD, sum, below(length), ZERO);
    record_result(recorder, PLACE(f), sum);
    for (int32_t k = 1; !for_loop && k < RESULTS; k++) {
        record_result(recorder, PLACE(f) + k, below(length));
        record_result(recorder, -k, below(length));
    }
    if (!for_loop)
        record_alarm(recorder, below(length));
    Kernel *kernel = NEW(arena, Kernel, 1);
    *kernel = (Kernel){count_rescue, tape_run, .variable_slots = VARIABLES, .slots = SLOTS,
                       .tape = recorder_finish(recorder, arena, stride)};
    return kernel;
}

static Kernel *assembled(const Kernel *original)
{
    Kernel *copy = arena_duplicate(arena, original, sizeof *original);
    Kernels *kernels = kernels_new(arena, KERNELS_AUTO);
    PUSH(arena, kernels->all, copy);
    machine_presume_hot(kernels);
    ck_assert(machine_take_hot(kernels) == assembler_suits_processor());
    ck_assert((copy->function != original->function) == assembler_suits_processor());
    return copy;
}

static void assert_alike(const double *left, const double *right, int count)
{
    for (int k = 0; k < count; k++)
        ck_assert_msg(isnan(left[k]) ? isnan(right[k]) : left[k] == right[k] && !signbit(left[k]) == !signbit(right[k]),
                      "value %d is %a, and not %a", k, right[k], left[k]);
}

START_TEST(a_tape_gives_the_interpreters_bits)
{
    begin(_i);
    const Kernel *kernel = random_kernel(10 + below(_i % 2 ? 900 : 60), 1 + below(16), _i % 3 == 0, false);
    const Kernel *ways[] = {kernel, assembled(kernel)};
    for (int round = 0; round < 20; round++) {
        int32_t row[SLOTS];
        int counts[2];
        Expansion outs[2];
        double gradients[2][RESULTS];
        for (int k = 0; k < SLOTS; k++)
            row[k] = below(TABLE / 16);
        for (int k = 0; k < 2; k++) {
            rescues = 0;
            ways[k]->function(ways[k], operands, row, constants, 0.75, &outs[k], gradients[k]);
            counts[k] = rescues;
        }
        ck_assert_int_eq(counts[0], counts[1]);
        assert_alike(outs[0].f, outs[1].f, RESULTS);
        assert_alike(gradients[0], gradients[1], RESULTS - 1);
    }
    end();
}

START_TEST(a_loop_gives_the_interpreters_bits)
{
    begin(_i);
    const bool is_listed = _i % 4 == 0;
    int32_t steps[1 + SLOTS], row[1 + MOST_ROWS * (1 + SLOTS)];
    for (int k = 0; k <= SLOTS; k++)
        steps[k] = below(2) ? 1 : k == 0 ? 5 * below(2) - 2 : below(7) - 3;
    Kernel *loop = NEW(arena, Kernel, 1);
    loop_build(loop, arena, random_kernel(10 + below(_i % 3 ? 300 : 30), 1, _i % 5 == 0, true),
               is_listed ? NULL : steps);
    const Kernel *ways[] = {loop, assembled(loop)};
    for (row[0] = 1; row[0] <= MOST_ROWS; row[0] += 1 + below(3)) {
        for (int k = 1; k < COUNT(row); k++)
            row[k] = is_listed && k % (1 + SLOTS) == 1 ? TABLE - k : 100 + below(200);
        double results[2][TABLE] = {{0}};
        ck_assert(loop_call(&(LoopCall){ways[0], row, constants}, operands, results[0]));
        const int64_t interpreted = loop->tape->calls;
        ck_assert(loop_call(&(LoopCall){ways[1], row, constants}, operands, results[1]));
        ck_assert((loop->tape->calls == interpreted) == (row[0] >= 4 && assembler_suits_processor()));
        assert_alike(results[0], results[1], TABLE);
    }
    end();
}

Suite *assembler_suite(void);
Suite *assembler_suite(void)
{
    Suite *suite = suite_create("assembler");
    TCase *all = tcase_create("all");
    tcase_add_loop_test(all, a_tape_gives_the_interpreters_bits, 0, 60);
    tcase_add_loop_test(all, a_loop_gives_the_interpreters_bits, 0, 60);
    suite_add_tcase(suite, all);
    return suite;
}

/* Computes a kernel's results again where doubles have failed. */
#include "kernel/rescue.h"

#include "kernel/taylor.h"
#include "model/limit.h"

#include <math.h>

struct Rescue {
    Shape shape;
    KernelSpec spec;
    double *values, *scratch; /* by node */
    double *offsets;          /* by variable slot */
    double *sums;             /* by result */
    Wide *registers;
};

/* The arguments of a kernel's call. */
typedef struct {
    const double *operands, *constants;
    const int32_t *row;
    double t;
} Inputs;

bool rescue_is_needed(Arena *scratch, const Shape *shape)
{
    bool *varies = NEW(scratch, bool, shape->node_count);
    for (int32_t k = 0; k < shape->node_count; k++) {
        const Node *node = &shape->nodes[k];
        const Op op = node->op;
        varies[k] = op == OP_VARIABLE || (op > OP_VARIABLE && (varies[node->a] || (node->b >= 0 && varies[node->b]) ||
                                                               (node->c >= 0 && varies[node->c])));
        if (op == OP_DIV ? varies[node->b]
                         : OPS[op].boundary == BOUNDARY_OVERFLOW || OPS[op].boundary == BOUNDARY_POLE ||
                               (op == OP_POW && !taylor_whole_exponent(&shape->nodes[node->b])))
            return true;
    }
    return false;
}

static double operand_value(const KernelSpec *spec, const Inputs *in, int32_t slot)
{
    const double *operand = in->operands + (size_t)spec->stride * (size_t)in->row[slot];
    const int degree = spec->degrees && spec->origin >= 0 ? spec->degrees[slot] : 0;
    double value = operand[spec->first + degree];
    for (int k = degree - 1; k >= 0; k--)
        value = operand[spec->first + k] + (in->t - operand[spec->origin]) * value;
    return value;
}

/* Returns whether a part is so large that it, or its series, may have overflowed. */
static bool compute_values(const Rescue *rescue, const Inputs *in)
{
    double *values = rescue->values;
    bool is_extreme = false;
    for (int32_t k = 0; k < rescue->shape.node_count; k++) {
        const Node *node = &rescue->shape.nodes[k];
        if (node->op == OP_VARIABLE)
            values[k] = operand_value(&rescue->spec, in, node->a);
        else if (node->op == OP_CONSTANT)
            values[k] = in->constants[in->row[rescue->shape.variable_slots + node->a]];
        else if (node->op == OP_NUMBER)
            values[k] = node->number;
        else
            values[k] = op_apply(node->op, values[node->a], node->b < 0 ? 0 : values[node->b],
                                 node->c < 0 ? 0 : values[node->c]);
        is_extreme |= fabs(values[k]) > 1e100 || (node->op == OP_DIV && fabs(values[node->b]) < 1e-100);
    }
    return is_extreme;
}

static Wide apply(Code code, Wide a, Wide b, Wide c)
{
    static const Op OP_OF[] = {
        [CODE_NEG] = OP_NEG,     [CODE_ADD] = OP_ADD,     [CODE_SUB] = OP_SUB,     [CODE_MUL] = OP_MUL,
        [CODE_DIV] = OP_DIV,     [CODE_MAX] = OP_GT,      [CODE_LESS] = OP_LT,     [CODE_AT_MOST] = OP_LE,
        [CODE_EQUAL] = OP_EQ,    [CODE_ABS] = OP_ABS,     [CODE_SQRT] = OP_SQRT,   [CODE_FLOOR] = OP_FLOOR,
        [CODE_CEIL] = OP_CEIL,   [CODE_POW] = OP_POW,     [CODE_EXP] = OP_EXP,     [CODE_LOG] = OP_LOG,
        [CODE_LOG10] = OP_LOG10, [CODE_SIN] = OP_SIN,     [CODE_COS] = OP_COS,     [CODE_TAN] = OP_TAN,
        [CODE_ASIN] = OP_ASIN,   [CODE_ACOS] = OP_ACOS,   [CODE_ATAN] = OP_ATAN,   [CODE_ATAN2] = OP_ATAN2,
        [CODE_SINH] = OP_SINH,   [CODE_COSH] = OP_COSH,   [CODE_TANH] = OP_TANH,   [CODE_ERF] = OP_ERF,
        [CODE_ERFC] = OP_ERFC,   [CODE_ROUND] = OP_ROUND, [CODE_EXPM1] = OP_EXPM1, [CODE_LOG1P] = OP_LOG1P,
        [CODE_ASINH] = OP_ASINH, [CODE_ACOSH] = OP_ACOSH, [CODE_ATANH] = OP_ATANH};
    if (code == CODE_SELECT)
        return a.digits != 0 ? b : c;
    const Wide result = wide_apply(OP_OF[code], a, b, c);
    if (code == CODE_MAX)
        return result.digits == 1 ? a : b;
    /* On a tape, a comparison with NaN is false. */
    return code >= CODE_LESS && code <= CODE_EQUAL ? wide_of(result.digits == 1) : result;
}

static void run_wide(const Rescue *rescue, const Tape *tape, const Inputs *in)
{
    Wide *r = rescue->registers;
    for (int32_t k = 0; k < tape->length; k++) {
        const Instruction *at = &tape->instructions[k];
        if (at->code == CODE_OPERAND)
            r[k] = wide_of(in->operands[(size_t)tape->stride * (size_t)in->row[at->a] + (size_t)at->b] +
                           (at->b == rescue->spec.first ? rescue->offsets[at->a] : 0));
        else if (at->code == CODE_CONSTANT)
            r[k] = wide_of(in->constants[in->row[at->a]]);
        else if (at->code < CODE_NEG)
            r[k] = wide_of(at->code == CODE_TIME ? in->t : at->number);
        else
            r[k] = apply(at->code, r[at->a], r[at->b], r[at->c]);
    }
}

/* Leaves the mean of each result over the limit's samples. */
static void average(const Rescue *rescue, const Tape *tape, const Inputs *in, const Limit *limit)
{
    const int count = __builtin_popcount(limit->samples);
    memset(rescue->sums, 0, (size_t)tape->result_count * sizeof(double));
    for (int sample = 0; sample < LIMIT_SAMPLES; sample++) {
        if (!(limit->samples >> sample & 1))
            continue;
        for (int32_t k = 0; k < rescue->shape.node_count; k++)
            if (rescue->shape.nodes[k].op == OP_VARIABLE)
                rescue->offsets[rescue->shape.nodes[k].a] = limit->distance > 0 ? limit_offset(limit, k, sample) : 0;
        run_wide(rescue, tape, in);
        for (int32_t k = 0; k < tape->result_count; k++)
            rescue->sums[k] += wide_narrow(rescue->registers[tape->results[k].value]) / count;
    }
}

static void rescue_run(const Kernel *kernel, const double *operands, const int32_t *row, const double *constants,
                       double t, Expansion *out, double *gradient)
{
    const Tape *tape = kernel->tape;
    const Rescue *rescue = tape->rescue;
    const Inputs in = {operands, constants, row, t};
    Limit limit = {.shape = &rescue->shape, .values = rescue->values, .scratch = rescue->scratch};
    const bool is_extreme = compute_values(rescue, &in);
    if (!is_extreme)
        return;
    /* Without a limit the tape may still succeed, by its leniency. */
    (void)limit_find(&limit);
    average(rescue, tape, &in, &limit);
    if (!isfinite(rescue->sums[0]))
        return;
    for (int32_t k = 0; k < tape->result_count; k++) {
        const int32_t place = tape->results[k].place, order = place - PLACE(speed);
        if (place < 0)
            gradient[-1 - place] = rescue->sums[k];
        else if (order < 0 || order >= SPEED_TERMS)
            memcpy((char *)out + (size_t)place * sizeof(double), &rescue->sums[k], sizeof(double));
        else /* a divisor that has overflowed is far from 0, and doubles give it no speed */
            out->speed[order] = limit.distance > 0 ? rescue->sums[k] : fmin(out->speed[order], rescue->sums[k]);
    }
    if (limit.distance > 0)
        out->f[0] = limit.value;
}

void rescue_attach(Kernel *kernel, Arena *arena, const Shape *shape, const KernelSpec *spec)
{
    Rescue *rescue = kernel->tape->rescue = NEW(arena, Rescue, 1);
    *rescue = (Rescue){*shape,
                       *spec,
                       NEW(arena, double, shape->node_count),
                       NEW(arena, double, LIMIT_SCRATCH * shape->node_count),
                       NEW(arena, double, shape->variable_slots + 1),
                       NEW(arena, double, kernel->tape->result_count),
                       NEW(arena, Wide, kernel->tape->length)};
    rescue->shape.nodes =
        memcpy(NEW(arena, Node, shape->node_count), shape->nodes, (size_t)shape->node_count * sizeof(Node));
    if (spec->degrees)
        rescue->spec.degrees =
            memcpy(NEW(arena, uint8_t, shape->variable_slots + 1), spec->degrees, (size_t)shape->variable_slots);
    kernel->rescue = rescue_run;
}

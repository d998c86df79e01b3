/* The rule of each operation: its series, its partial derivatives, its trust radius and the edge of its domain. */
#include "kernel/taylor.h"

#include <math.h>

#define UNARY(code, a) record(taylor->recorder, CODE_##code, a, ZERO, ZERO)
#define BINARY(code, a, b) record(taylor->recorder, CODE_##code, a, b, ZERO)
#define CHOOSE(a, b, c) record(taylor->recorder, CODE_SELECT, a, b, c)
#define NUMBER(number) record_number(taylor->recorder, number)

static const Series UNIT = {{ONE}};

static Series sum(const Taylor *taylor, Code code, const Series *a, const Series *b)
{
    Series f = {{ZERO}};
    for (int k = 0; k < taylor->terms; k++)
        f.c[k] = record(taylor->recorder, code, a->c[k], b->c[k], ZERO);
    return f;
}

/* The sum of a[j] b[k - j] for j from `first` to `last`. */
static Value convolve(const Taylor *taylor, const Series *a, const Series *b, int k, int first, int last)
{
    Value total = ZERO;
    for (int j = first; j <= last; j++)
        total = BINARY(ADD, total, BINARY(MUL, a->c[j], b->c[k - j]));
    return total;
}

static Series product(const Taylor *taylor, const Series *a, const Series *b)
{
    Series f = {{ZERO}};
    for (int k = 0; k < taylor->terms; k++)
        f.c[k] = convolve(taylor, a, b, k, 0, k);
    return f;
}

static Series scaled(const Taylor *taylor, const Series *a, Value factor)
{
    return product(taylor, a, &(Series){{factor}});
}

static Series quotient(const Taylor *taylor, const Series *a, const Series *b)
{
    const Value inverse = BINARY(DIV, ONE, b->c[0]);
    Series f = {{taylor->terms == 1 ? BINARY(DIV, a->c[0], b->c[0]) : BINARY(MUL, a->c[0], inverse)}};
    for (int k = 1; k < taylor->terms; k++)
        f.c[k] = BINARY(MUL, BINARY(SUB, a->c[k], convolve(taylor, b, &f, k, 1, k)), inverse);
    return f;
}

static Series choice(const Taylor *taylor, Value condition, const Series *a, const Series *b)
{
    Series f = {{ZERO}};
    for (int k = 0; k < taylor->terms; k++)
        f.c[k] = CHOOSE(condition, a->c[k], b->c[k]);
    return f;
}

/* Term k of f, where f' = g a'. It needs g only below k. */
static Value chain_term(const Taylor *taylor, const Series *a, const Series *g, int k)
{
    Value total = ZERO;
    for (int j = 1; j <= k; j++)
        total = BINARY(ADD, total, BINARY(MUL, BINARY(MUL, NUMBER((double)j / k), a->c[j]), g->c[k - j]));
    return total;
}

static Expanded chain(const Taylor *taylor, Value value, const Series *a, const Series *g, Value pace)
{
    Expanded e = {.f = {{value}}, .da = g->c[0], .pace_a = pace};
    for (int k = 1; k < taylor->terms; k++)
        e.f.c[k] = chain_term(taylor, a, g, k);
    return e;
}

/* For an argument that may move by half its size, or by 1 if that is more. */
static Value wide_pace(const Taylor *taylor, Value size)
{
    return BINARY(DIV, NUMBER(2), BINARY(MAX, size, NUMBER(2)));
}

static Value half_size_pace(const Taylor *taylor, Value a)
{
    return BINARY(DIV, NUMBER(2), UNARY(ABS, a));
}

static Expanded exponential(const Taylor *taylor, Value value, const Series *a)
{
    /* The argument may go half way back to the range in which the value neither vanishes nor overflows. */
    const Value beyond = BINARY(MAX, UNARY(NEG, a->c[0]), BINARY(SUB, a->c[0], NUMBER(710)));
    Expanded e = {.f = {{value}}, .da = value, .pace_a = wide_pace(taylor, beyond)};
    for (int k = 1; k < taylor->terms; k++)
        e.f.c[k] = chain_term(taylor, a, &e.f, k);
    return e;
}

static Expanded logarithm(const Taylor *taylor, Value value, const Series *a, double factor)
{
    const Series g = quotient(taylor, &(Series){{NUMBER(factor)}}, a);
    return chain(taylor, value, a, &g, half_size_pace(taylor, a->c[0]));
}

/* f' = g a' and g' = sign f a': the sines and cosines, circular and hyperbolic. */
static Expanded wave(const Taylor *taylor, Value f0, Value g0, Code sign, const Series *a)
{
    Expanded e = {.f = {{f0}}, .da = g0, .pace_a = ONE};
    Series g = {{g0}};
    for (int k = 1; k < taylor->terms; k++) {
        e.f.c[k] = chain_term(taylor, a, &g, k);
        g.c[k] = record(taylor->recorder, sign, ZERO, chain_term(taylor, a, &e.f, k), ZERO);
    }
    return e;
}

/* f' = (1 + sign f^2) a'. */
static Expanded tangent(const Taylor *taylor, Value value, Code sign, const Series *a)
{
    Expanded e = {.f = {{value}}};
    Series g = {{ZERO}};
    for (int k = 0; k < taylor->terms; k++) {
        if (k > 0)
            e.f.c[k] = chain_term(taylor, a, &g, k);
        g.c[k] = record(taylor->recorder, sign, UNIT.c[k], convolve(taylor, &e.f, &e.f, k, 0, k), ZERO);
    }
    e.da = g.c[0];
    /* tan's argument may go about half way to the pole. */
    e.pace_a = sign == CODE_ADD ? BINARY(MUL, NUMBER(2), UNARY(SQRT, g.c[0])) : wide_pace(taylor, UNARY(ABS, a->c[0]));
    return e;
}

/* a^p for a steady p, from a f' = p f a'. At a = 0 the derivatives are taken as 0. */
static Expanded steady_power(const Taylor *taylor, const Series *a, Value p, bool is_root)
{
    const Value a0 = a->c[0], fractional = BINARY(LESS, UNARY(FLOOR, p), p);
    const Value may_clamp = taylor->lenient ? BINARY(MUL, fractional, BINARY(LESS, ZERO, p)) : ZERO;
    Expanded e = {.outside = BINARY(MUL, may_clamp, BINARY(LESS, a0, ZERO)), .pace_a = half_size_pace(taylor, a0)};
    const Value base = CHOOSE(e.outside, ZERO, a0), inverse = CHOOSE(base, BINARY(DIV, ONE, base), ZERO);
    e.f.c[0] = is_root ? UNARY(SQRT, base) : BINARY(POW, base, p);
    e.da = CHOOSE(base, BINARY(MUL, BINARY(MUL, p, e.f.c[0]), inverse), BINARY(EQUAL, p, ONE));
    e.db = CHOOSE(BINARY(LESS, ZERO, base), BINARY(MUL, e.f.c[0], UNARY(LOG, base)), ZERO);
    for (int k = 1; k < taylor->terms; k++) {
        Value total = ZERO;
        for (int j = 1; j <= k; j++) {
            const Value weight = BINARY(SUB, BINARY(MUL, p, NUMBER((double)j / k)), NUMBER((double)(k - j) / k));
            total = BINARY(ADD, total, BINARY(MUL, BINARY(MUL, weight, a->c[j]), e.f.c[k - j]));
        }
        e.f.c[k] = BINARY(MUL, total, inverse);
    }
    return e;
}

static Series whole_power(const Taylor *taylor, const Series *a, int exponent)
{
    Series f = UNIT, square = *a;
    for (; exponent; exponent /= 2) {
        if (exponent % 2)
            f = product(taylor, &f, &square);
        square = product(taylor, &square, &square);
    }
    return f;
}

bool taylor_whole_exponent(const Node *b)
{
    return b->op == OP_NUMBER && b->number >= 0 && b->number <= 1024 && b->number == floor(b->number);
}

static bool moves(const Taylor *taylor, const Series *a)
{
    for (int k = 1; k < taylor->terms; k++)
        if (a->c[k] != ZERO)
            return true;
    return false;
}

static Expanded power(const Taylor *taylor, const Series *a, const Series *b, const Node *exponent)
{
    if (taylor_whole_exponent(exponent)) {
        const int p = (int)exponent->number;
        const Value slope = p ? BINARY(MUL, b->c[0], whole_power(taylor, a, p - 1).c[0]) : ZERO;
        return (Expanded){.f = whole_power(taylor, a, p), .da = slope};
    }
    Expanded e = steady_power(taylor, a, b->c[0], exponent->op == OP_NUMBER && exponent->number == 0.5);
    if (moves(taylor, b)) {
        const Series log_a = logarithm(taylor, UNARY(LOG, a->c[0]), a, 1).f, product_ab = product(taylor, b, &log_a);
        const Expanded general = exponential(taylor, e.f.c[0], &product_ab);
        e.f = choice(taylor, BINARY(LESS, ZERO, a->c[0]), &general.f, &e.f);
        e.pace_b = BINARY(MUL, general.pace_a, UNARY(ABS, log_a.c[0]));
    }
    return e;
}

static Expanded arcsine(const Taylor *taylor, Code code, const Series *a)
{
    const Value size = UNARY(ABS, a->c[0]), outside = taylor->lenient ? BINARY(LESS, ONE, size) : ZERO;
    const Value clamped = CHOOSE(outside, BINARY(DIV, a->c[0], size), a->c[0]);
    const Series square = product(taylor, a, a), rest = sum(taylor, CODE_SUB, &UNIT, &square);
    const Series root = steady_power(taylor, &rest, NUMBER(0.5), true).f;
    const Series slope = quotient(taylor, &(Series){{NUMBER(code == CODE_ASIN ? 1 : -1)}}, &root);
    const Series g = choice(taylor, BINARY(LESS, size, ONE), &slope, &(Series){{ZERO}});
    Expanded e = chain(taylor, record(taylor->recorder, code, clamped, ZERO, ZERO), a, &g,
                       half_size_pace(taylor, BINARY(SUB, ONE, size)));
    e.outside = outside;
    return e;
}

/* 1 - a^2, as a product, which keeps its digits near 1 and -1. */
static Series one_less_square(const Taylor *taylor, const Series *a)
{
    const Series below = sum(taylor, CODE_SUB, &UNIT, a), above = sum(taylor, CODE_ADD, &UNIT, a);
    return product(taylor, &below, &above);
}

static Expanded area_sine(const Taylor *taylor, const Series *a)
{
    const Series square = product(taylor, a, a), norm = sum(taylor, CODE_ADD, &UNIT, &square);
    const Series root = steady_power(taylor, &norm, NUMBER(0.5), true).f, g = quotient(taylor, &UNIT, &root);
    return chain(taylor, UNARY(ASINH, a->c[0]), a, &g, half_size_pace(taylor, root.c[0]));
}

static Expanded area_cosine(const Taylor *taylor, const Series *a)
{
    const Value a0 = a->c[0], outside = taylor->lenient ? BINARY(LESS, a0, ONE) : ZERO;
    const Series opposite = one_less_square(taylor, a), rest = scaled(taylor, &opposite, NUMBER(-1));
    const Series root = steady_power(taylor, &rest, NUMBER(0.5), true).f, slope = quotient(taylor, &UNIT, &root);
    const Series g = choice(taylor, BINARY(LESS, ONE, a0), &slope, &(Series){{ZERO}});
    Expanded e =
        chain(taylor, UNARY(ACOSH, CHOOSE(outside, ONE, a0)), a, &g, half_size_pace(taylor, BINARY(SUB, a0, ONE)));
    e.outside = outside;
    return e;
}

static Expanded area_tangent(const Taylor *taylor, const Series *a)
{
    const Series rest = one_less_square(taylor, a), g = quotient(taylor, &UNIT, &rest);
    return chain(taylor, UNARY(ATANH, a->c[0]), a, &g, half_size_pace(taylor, BINARY(SUB, ONE, UNARY(ABS, a->c[0]))));
}

/* The angle of (b, a). */
static Expanded angle(const Taylor *taylor, Value value, const Series *a, const Series *b)
{
    const Series aa = product(taylor, a, a), bb = product(taylor, b, b), norm = sum(taylor, CODE_ADD, &aa, &bb);
    const Series minus_a = scaled(taylor, a, NUMBER(-1));
    const Series by_a = quotient(taylor, b, &norm), by_b = quotient(taylor, &minus_a, &norm);
    const Value pace = BINARY(DIV, NUMBER(2), UNARY(SQRT, norm.c[0]));
    Expanded e = {.f = {{value}}, .pace_a = pace, .pace_b = pace};
    for (int k = 1; k < taylor->terms; k++)
        e.f.c[k] =
            CHOOSE(norm.c[0], BINARY(ADD, chain_term(taylor, a, &by_a, k), chain_term(taylor, b, &by_b, k)), ZERO);
    e.da = CHOOSE(norm.c[0], by_a.c[0], ZERO);
    e.db = CHOOSE(norm.c[0], by_b.c[0], ZERO);
    return e;
}

static Expanded error_function(const Taylor *taylor, Code code, const Series *a)
{
    const Series square = product(taylor, a, a), exponent = scaled(taylor, &square, NUMBER(-1));
    const Series bell = exponential(taylor, UNARY(EXP, exponent.c[0]), &exponent).f;
    const Series g = scaled(taylor, &bell, NUMBER(code == CODE_ERF ? M_2_SQRTPI : -M_2_SQRTPI));
    /* The tail of erfc counts in its own right, so its argument moves only as far as it would in exp(-a^2). */
    const Value pace = BINARY(MUL, NUMBER(code == CODE_ERF ? 1 : 2), wide_pace(taylor, UNARY(ABS, a->c[0])));
    return chain(taylor, record(taylor->recorder, code, a->c[0], ZERO, ZERO), a, &g, pace);
}

/* An operation that switches where `gap` is 0 is trusted up to there. */
static Expanded switching(const Taylor *taylor, Series f, Value da, Value db, Value gap)
{
    const Value pace = BINARY(DIV, ONE, UNARY(ABS, gap));
    return (Expanded){.f = f, .da = da, .db = db, .pace_a = pace, .pace_b = pace};
}

static Expanded switch_rule(const Taylor *taylor, Op op, const Series *a, const Series *b)
{
    const Value a0 = a->c[0], b0 = b->c[0], gap = BINARY(SUB, a0, b0);
    Value value;
    switch (op) {
    case OP_ABS:
        value = CHOOSE(BINARY(LESS, a0, ZERO), NUMBER(-1), ONE);
        return switching(taylor, scaled(taylor, a, value), value, ZERO, a0);
    case OP_MIN:
    case OP_MAX:
        value = op == OP_MIN ? BINARY(LESS, b0, a0) : BINARY(LESS, a0, b0);
        return switching(taylor, choice(taylor, value, b, a), BINARY(SUB, ONE, value), value, gap);
    case OP_FLOOR:
    case OP_CEIL:
        value = op == OP_FLOOR ? UNARY(FLOOR, a0) : UNARY(CEIL, a0);
        return switching(taylor, (Series){{value}}, ZERO, ZERO,
                         BINARY(SUB, a0, UNARY(FLOOR, BINARY(ADD, a0, NUMBER(0.5)))));
    case OP_ROUND:
        return switching(taylor, (Series){{UNARY(ROUND, a0)}}, ZERO, ZERO,
                         BINARY(SUB, a0, BINARY(ADD, UNARY(FLOOR, a0), NUMBER(0.5))));
    case OP_SIGN:
        value = BINARY(SUB, BINARY(LESS, ZERO, a0), BINARY(LESS, a0, ZERO));
        break;
    case OP_LT:
    case OP_GT:
        value = op == OP_LT ? BINARY(LESS, a0, b0) : BINARY(LESS, b0, a0);
        break;
    case OP_LE:
    case OP_GE:
        value = op == OP_LE ? BINARY(AT_MOST, a0, b0) : BINARY(AT_MOST, b0, a0);
        break;
    default:
        value = op == OP_EQ ? BINARY(EQUAL, a0, b0) : BINARY(SUB, ONE, BINARY(EQUAL, a0, b0));
    }
    return switching(taylor, (Series){{value}}, ZERO, ZERO, gap);
}

Expanded taylor_apply(const Taylor *taylor, Op op, const Series *a, const Series *b, const Series *c,
                      const Node *exponent)
{
    const Value a0 = a->c[0], b0 = b->c[0];
    switch (op) {
    case OP_NEG:
        return (Expanded){.f = sum(taylor, CODE_SUB, b, a), .da = NUMBER(-1)};
    case OP_ADD:
        return (Expanded){.f = sum(taylor, CODE_ADD, a, b), .da = ONE, .db = ONE};
    case OP_SUB:
        return (Expanded){.f = sum(taylor, CODE_SUB, a, b), .da = ONE, .db = NUMBER(-1)};
    case OP_MUL:
        return (Expanded){.f = product(taylor, a, b), .da = b0, .db = a0};
    case OP_DIV: {
        Expanded e = {.f = quotient(taylor, a, b), .da = BINARY(DIV, ONE, b0)};
        e.db = UNARY(NEG, BINARY(MUL, e.f.c[0], e.da));
        e.pace_b = BINARY(MUL, NUMBER(2), UNARY(ABS, e.da));
        return e;
    }
    case OP_POW:
        return power(taylor, a, b, exponent);
    case OP_SQRT:
        return steady_power(taylor, a, NUMBER(0.5), true);
    case OP_EXP:
        return exponential(taylor, UNARY(EXP, a0), a);
    case OP_EXPM1: {
        Expanded e = exponential(taylor, UNARY(EXP, a0), a);
        e.f.c[0] = UNARY(EXPM1, a0);
        return e;
    }
    case OP_LOG1P: {
        const Series whole = sum(taylor, CODE_ADD, &UNIT, a);
        return logarithm(taylor, UNARY(LOG1P, a0), &whole, 1);
    }
    case OP_LOG:
        return logarithm(taylor, UNARY(LOG, a0), a, 1);
    case OP_LOG10:
        return logarithm(taylor, UNARY(LOG10, a0), a, M_LOG10E);
    case OP_SIN:
        return wave(taylor, UNARY(SIN, a0), UNARY(COS, a0), CODE_SUB, a);
    case OP_COS:
        return wave(taylor, UNARY(COS, a0), UNARY(NEG, UNARY(SIN, a0)), CODE_SUB, a);
    case OP_SINH:
        return wave(taylor, UNARY(SINH, a0), UNARY(COSH, a0), CODE_ADD, a);
    case OP_COSH:
        return wave(taylor, UNARY(COSH, a0), UNARY(SINH, a0), CODE_ADD, a);
    case OP_TAN:
        return tangent(taylor, UNARY(TAN, a0), CODE_ADD, a);
    case OP_TANH:
        return tangent(taylor, UNARY(TANH, a0), CODE_SUB, a);
    case OP_ASIN:
    case OP_ACOS:
        return arcsine(taylor, op == OP_ASIN ? CODE_ASIN : CODE_ACOS, a);
    case OP_ATAN:
        return angle(taylor, UNARY(ATAN, a0), a, &UNIT);
    case OP_ATAN2:
        return angle(taylor, BINARY(ATAN2, a0, b0), a, b);
    case OP_ASINH:
        return area_sine(taylor, a);
    case OP_ACOSH:
        return area_cosine(taylor, a);
    case OP_ATANH:
        return area_tangent(taylor, a);
    case OP_ERF:
    case OP_ERFC:
        return error_function(taylor, op == OP_ERF ? CODE_ERF : CODE_ERFC, a);
    case OP_AND:
        return (Expanded){.f = {{CHOOSE(a0, CHOOSE(b0, ONE, ZERO), ZERO)}}};
    case OP_OR:
        return (Expanded){.f = {{CHOOSE(a0, ONE, CHOOSE(b0, ONE, ZERO))}}};
    case OP_NOT:
        return (Expanded){.f = {{BINARY(EQUAL, a0, ZERO)}}};
    case OP_SELECT:
        return (Expanded){.f = choice(taylor, a0, b, c)};
    default:
        return op >= OP_ABS && op <= OP_NE ? switch_rule(taylor, op, a, b) : (Expanded){.f = {{NUMBER(NAN)}}};
    }
}

/* Arithmetic on wide numbers. One of ordinary size has the exponent 0, and is computed as a double would be. */
#include "model/wide.h"

#include <gsl/gsl_sf_erf.h>
#include <math.h>

/* The product of two numbers below 2^ORDINARY is a double. */
enum { ORDINARY = 500 };

static bool has_size(double value)
{
    return value != 0 && isfinite(value);
}

static double scaled(double value, double exponent)
{
    return exponent == 0 ? value : ldexp(value, (int)fmax(fmin(exponent, 8 * ORDINARY), -8 * ORDINARY));
}

static Wide normal(double digits, double exponent)
{
    if (!has_size(digits) || (exponent == 0 && fabs(digits) < 0x1p499 && fabs(digits) > 0x1p-499))
        return (Wide){digits, 0};
    int own;
    digits = frexp(digits, &own);
    exponent += own;
    return fabs(exponent) < ORDINARY ? (Wide){scaled(digits, exponent), 0} : (Wide){digits, exponent};
}

Wide wide_of(double value)
{
    return normal(value, 0);
}

double wide_narrow(Wide number)
{
    return scaled(number.digits, number.exponent);
}

static Wide sum(Wide a, double sign, Wide b)
{
    const double exponent = a.digits == 0 || (b.digits != 0 && b.exponent > a.exponent) ? b.exponent : a.exponent;
    return normal(scaled(a.digits, a.exponent - exponent) + sign * scaled(b.digits, b.exponent - exponent), exponent);
}

static Wide exponential(double x)
{
    if (!(fabs(x) > ORDINARY && fabs(x) < 1e300))
        return wide_of(exp(x));
    const double whole = floor(x * M_LOG2E);
    return normal(exp2(x * M_LOG2E - whole), whole);
}

static double logarithm(Wide a)
{
    return log(a.digits) + M_LN2 * a.exponent;
}

static Wide power(Wide a, double p)
{
    const double plain = pow(wide_narrow(a), p);
    if (!has_size(a.digits) || (a.exponent == 0 && has_size(plain)))
        return wide_of(plain);
    const Wide size = exponential(p * logarithm((Wide){fabs(a.digits), a.exponent}));
    return normal(pow(copysign(1, a.digits), p) * size.digits, size.exponent);
}

Wide wide_apply(Op op, Wide a, Wide b, Wide c)
{
    const double x = wide_narrow(a);
    switch (op) {
    case OP_NEG:
    case OP_ABS:
        return (Wide){op == OP_NEG ? -a.digits : fabs(a.digits), a.exponent};
    case OP_ADD:
    case OP_SUB:
        return sum(a, op == OP_ADD ? 1 : -1, b);
    case OP_MUL:
        return normal(a.digits * b.digits, a.exponent + b.exponent);
    case OP_DIV:
        return normal(a.digits / b.digits, a.exponent - b.exponent);
    case OP_POW:
        return power(a, wide_narrow(b));
    case OP_SQRT:
        return a.exponent == 0 ? wide_of(sqrt(x)) : power(a, 0.5);
    case OP_EXP:
        return exponential(x);
    case OP_LOG:
    case OP_LOG10:
        return wide_of(logarithm(a) * (op == OP_LOG ? 1 : M_LOG10E));
    case OP_SINH:
    case OP_COSH:
        if (!(fabs(x) > ORDINARY))
            break;
        a = exponential(fabs(x));
        return normal(a.digits * (op == OP_SINH && x < 0 ? -0.5 : 0.5), a.exponent);
    case OP_EXPM1:
        if (!(x > ORDINARY))
            break;
        return exponential(x);
    case OP_ERFC:
        if (!(x > 0 && x * x > ORDINARY && x < 1e30))
            break;
        return exponential(gsl_sf_log_erfc(x));
    case OP_LOG1P:
    case OP_ACOSH:
        if (a.exponent <= 0)
            break;
        return wide_of(logarithm(a) + (op == OP_ACOSH ? M_LN2 : 0));
    case OP_ASINH:
        if (a.exponent <= 0)
            break;
        return wide_of(copysign(logarithm((Wide){fabs(a.digits), a.exponent}) + M_LN2, a.digits));
    case OP_SELECT:
        return isnan(x) ? a : a.digits != 0 ? b : c;
    default:
        break;
    }
    if (a.exponent != 0 || b.exponent != 0) {
        const double difference = sum(a, -1, b).digits;
        if (op >= OP_LT && op <= OP_NE)
            return wide_of(op_apply(op, difference, 0, 0));
        if ((op == OP_MIN || op == OP_MAX) && !isnan(difference))
            return (difference > 0) == (op == OP_MAX) ? a : b;
    }
    return wide_of(op_apply(op, x, wide_narrow(b), 0));
}

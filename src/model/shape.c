#include "model/shape.h"

#include <math.h>

const OpInfo OPS[OP_COUNT] = {
    [OP_NUMBER] = {"number", 0, BOUNDARY_NONE},
    [OP_CONSTANT] = {"constant", 0, BOUNDARY_NONE},
    [OP_VARIABLE] = {"variable", 0, BOUNDARY_NONE},
    [OP_NEG] = {"-", 1, BOUNDARY_NONE},
    [OP_ADD] = {"+", 2, BOUNDARY_NONE},
    [OP_SUB] = {"-", 2, BOUNDARY_NONE},
    [OP_MUL] = {"*", 2, BOUNDARY_NONE},
    [OP_DIV] = {"/", 2, BOUNDARY_NONE},
    [OP_POW] = {"^", 2, BOUNDARY_NONE},
    [OP_SIN] = {"sin", 1, BOUNDARY_NONE},
    [OP_COS] = {"cos", 1, BOUNDARY_NONE},
    [OP_TAN] = {"tan", 1, BOUNDARY_NONE},
    [OP_ASIN] = {"asin", 1, BOUNDARY_FINITE},
    [OP_ACOS] = {"acos", 1, BOUNDARY_FINITE},
    [OP_ATAN] = {"atan", 1, BOUNDARY_NONE},
    [OP_ATAN2] = {"atan2", 2, BOUNDARY_NONE},
    [OP_SINH] = {"sinh", 1, BOUNDARY_OVERFLOW},
    [OP_COSH] = {"cosh", 1, BOUNDARY_OVERFLOW},
    [OP_TANH] = {"tanh", 1, BOUNDARY_NONE},
    [OP_ASINH] = {"asinh", 1, BOUNDARY_NONE},
    [OP_ACOSH] = {"acosh", 1, BOUNDARY_FINITE},
    [OP_ATANH] = {"atanh", 1, BOUNDARY_POLE},
    [OP_EXP] = {"exp", 1, BOUNDARY_OVERFLOW},
    [OP_EXPM1] = {"expm1", 1, BOUNDARY_OVERFLOW},
    [OP_LOG] = {"log", 1, BOUNDARY_POLE},
    [OP_LOG1P] = {"log1p", 1, BOUNDARY_POLE},
    [OP_LOG10] = {"log10", 1, BOUNDARY_POLE},
    [OP_SQRT] = {"sqrt", 1, BOUNDARY_FINITE},
    [OP_ERFC] = {"erfc", 1, BOUNDARY_NONE},
    [OP_ERF] = {"erf", 1, BOUNDARY_NONE},
    [OP_ABS] = {"abs", 1, BOUNDARY_NONE},
    [OP_SIGN] = {"sign", 1, BOUNDARY_NONE},
    [OP_MIN] = {"min", 2, BOUNDARY_NONE},
    [OP_MAX] = {"max", 2, BOUNDARY_NONE},
    [OP_FLOOR] = {"floor", 1, BOUNDARY_NONE},
    [OP_ROUND] = {"round", 1, BOUNDARY_NONE},
    [OP_CEIL] = {"ceil", 1, BOUNDARY_NONE},
    [OP_LT] = {"<", 2, BOUNDARY_NONE},
    [OP_LE] = {"<=", 2, BOUNDARY_NONE},
    [OP_GT] = {">", 2, BOUNDARY_NONE},
    [OP_GE] = {">=", 2, BOUNDARY_NONE},
    [OP_EQ] = {"==", 2, BOUNDARY_NONE},
    [OP_NE] = {"!=", 2, BOUNDARY_NONE},
    [OP_AND] = {"and", 2, BOUNDARY_NONE},
    [OP_OR] = {"or", 2, BOUNDARY_NONE},
    [OP_NOT] = {"not", 1, BOUNDARY_NONE},
    [OP_SELECT] = {"if", 3, BOUNDARY_NONE},
    [OP_DER] = {"der", 1, BOUNDARY_NONE},
    [OP_NOEVENT] = {"noEvent", 1, BOUNDARY_NONE},
    [OP_TABLE] = {"table", 2, BOUNDARY_NONE},
    [OP_PRE] = {"pre", 1, BOUNDARY_NONE},
    [OP_XOR] = {"xor", 2, BOUNDARY_NONE},
    [OP_UNIFORM] = {"uniform", 2, BOUNDARY_NONE},
    [OP_NORMAL] = {"normal", 2, BOUNDARY_NONE},
};

static double apply_switching(Op op, double a, double b)
{
    if (op == OP_AND && (a == 0 || b == 0))
        return 0;
    if (op == OP_OR && (fabs(a) > 0 || fabs(b) > 0))
        return 1;
    if (isnan(a) || (OPS[op].arity == 2 && isnan(b)))
        return NAN;
    switch (op) {
    case OP_ABS:
        return fabs(a);
    case OP_SIGN:
        return (a > 0) - (a < 0);
    case OP_MIN:
        return a < b ? a : b;
    case OP_MAX:
        return a > b ? a : b;
    case OP_FLOOR:
        return floor(a);
    case OP_ROUND:
        return round(a);
    case OP_CEIL:
        return ceil(a);
    case OP_LT:
        return a < b;
    case OP_LE:
        return a <= b;
    case OP_GT:
        return a > b;
    case OP_GE:
        return a >= b;
    case OP_EQ:
        return a == b;
    case OP_NE:
        return a != b;
    case OP_AND:
        return 1;
    case OP_OR:
        return 0;
    case OP_NOT:
        return a == 0;
    default:
        return NAN;
    }
}

double op_apply(Op op, double a, double b, double c)
{
    switch (op) {
    case OP_NEG:
        return -a;
    case OP_ADD:
        return a + b;
    case OP_SUB:
        return a - b;
    case OP_MUL:
        return a * b;
    case OP_DIV:
        return a / b;
    case OP_POW:
        return pow(a, b);
    case OP_SIN:
        return sin(a);
    case OP_COS:
        return cos(a);
    case OP_TAN:
        return tan(a);
    case OP_ASIN:
        return asin(a);
    case OP_ACOS:
        return acos(a);
    case OP_ATAN:
        return atan(a);
    case OP_ATAN2:
        return atan2(a, b);
    case OP_SINH:
        return sinh(a);
    case OP_COSH:
        return cosh(a);
    case OP_TANH:
        return tanh(a);
    case OP_EXP:
        return exp(a);
    case OP_LOG:
        return log(a);
    case OP_LOG10:
        return log10(a);
    case OP_SQRT:
        return sqrt(a);
    case OP_ERF:
        return erf(a);
    case OP_ERFC:
        return erfc(a);
    case OP_ASINH:
        return asinh(a);
    case OP_ACOSH:
        return acosh(a);
    case OP_ATANH:
        return atanh(a);
    case OP_EXPM1:
        return expm1(a);
    case OP_LOG1P:
        return log1p(a);
    case OP_XOR:
        return a >= 0 && a <= UINT32_MAX && b >= 0 && b <= UINT32_MAX ? (double)((uint32_t)a ^ (uint32_t)b) : NAN;
    case OP_NOEVENT:
        return a;
    case OP_SELECT:
        if (isnan(a))
            return a;
        return a != 0 ? b : c;
    default:
        return apply_switching(op, a, b);
    }
}

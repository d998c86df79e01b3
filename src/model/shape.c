#include "model/shape.h"

#include <math.h>

const OpInfo OPS[OP_COUNT] = {
    [OP_NUMBER] = {"number", 0},
    [OP_CONSTANT] = {"constant", 0},
    [OP_VARIABLE] = {"variable", 0},
    [OP_NEG] = {"-", 1},
    [OP_ADD] = {"+", 2},
    [OP_SUB] = {"-", 2},
    [OP_MUL] = {"*", 2},
    [OP_DIV] = {"/", 2},
    [OP_POW] = {"^", 2},
    [OP_SIN] = {"sin", 1},
    [OP_COS] = {"cos", 1},
    [OP_TAN] = {"tan", 1},
    [OP_ASIN] = {"asin", 1},
    [OP_ACOS] = {"acos", 1},
    [OP_ATAN] = {"atan", 1},
    [OP_ATAN2] = {"atan2", 2},
    [OP_SINH] = {"sinh", 1},
    [OP_COSH] = {"cosh", 1},
    [OP_TANH] = {"tanh", 1},
    [OP_EXP] = {"exp", 1},
    [OP_LOG] = {"log", 1},
    [OP_LOG10] = {"log10", 1},
    [OP_SQRT] = {"sqrt", 1},
    [OP_ERF] = {"erf", 1},
    [OP_ABS] = {"abs", 1},
    [OP_SIGN] = {"sign", 1},
    [OP_MIN] = {"min", 2},
    [OP_MAX] = {"max", 2},
    [OP_FLOOR] = {"floor", 1},
    [OP_CEIL] = {"ceil", 1},
    [OP_LT] = {"<", 2},
    [OP_LE] = {"<=", 2},
    [OP_GT] = {">", 2},
    [OP_GE] = {">=", 2},
    [OP_EQ] = {"==", 2},
    [OP_NE] = {"!=", 2},
    [OP_AND] = {"and", 2},
    [OP_OR] = {"or", 2},
    [OP_NOT] = {"not", 1},
    [OP_SELECT] = {"if", 3},
    [OP_DER] = {"der", 1},
    [OP_NOEVENT] = {"noEvent", 1},
    [OP_TABLE] = {"table", 2},
    [OP_PRE] = {"pre", 1},
    [OP_XOR] = {"xor", 2},
    [OP_UNIFORM] = {"uniform", 2},
    [OP_NORMAL] = {"normal", 2},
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

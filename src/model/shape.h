/* Expressions as shapes and rows. A shape is an expression with numbered slots, kept once however many equations have
 * it; an Expr is a shape and one row of indices that fills the slots. */
#ifndef QSOLVE_MODEL_SHAPE_H
#define QSOLVE_MODEL_SHAPE_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

typedef enum {
    /* Leaves. */
    OP_NUMBER,   /* `number`: exponents, and what algebra makes. Parameters are never numbers */
    OP_CONSTANT, /* a is a constant slot */
    OP_VARIABLE, /* a is a variable slot */
    /* Smooth. */
    OP_NEG,
    OP_ADD,
    OP_SUB,
    OP_MUL,
    OP_DIV,
    OP_POW,
    OP_SIN,
    OP_COS,
    OP_TAN,
    OP_ASIN,
    OP_ACOS,
    OP_ATAN,
    OP_ATAN2,
    OP_SINH,
    OP_COSH,
    OP_TANH,
    OP_ASINH,
    OP_ACOSH,
    OP_ATANH,
    OP_EXP,
    OP_EXPM1,
    OP_LOG,
    OP_LOG1P,
    OP_LOG10,
    OP_SQRT,
    OP_ERFC,
    OP_ERF, /* ranges of the smooth operations end here */
    /* Switching. After analysis they remain only on discrete operands, under noEvent, and in event bodies. */
    OP_ABS,
    OP_SIGN,
    OP_MIN,
    OP_MAX,
    OP_FLOOR,
    OP_ROUND, /* halves go away from 0 */
    OP_CEIL,  /* ranges of the named functions end here */
    OP_LT,
    OP_LE,
    OP_GT,
    OP_GE,
    OP_EQ,
    OP_NE,
    OP_AND,
    OP_OR,
    OP_NOT,
    OP_SELECT, /* if a then b else c; the other branch may be outside its domain */
    /* Never in a kernel: analysis removes these, except from event bodies and `when` conditions. */
    OP_DER,     /* of any expression */
    OP_NOEVENT, /* a, with no switches made for it */
    OP_TABLE,   /* at a; b is an OP_NUMBER, the table's index */
    OP_PRE,     /* a is an OP_VARIABLE */
    OP_XOR,     /* of two whole numbers from 0 to 2^32 - 1 */
    OP_UNIFORM,
    OP_NORMAL,
    OP_COUNT
} Op;

/* Where a function stops having a value. For a power that depends on the exponent. */
typedef enum {
    BOUNDARY_NONE,
    BOUNDARY_FINITE,  /* its domain ends, and it has a value there, as sqrt has */
    BOUNDARY_POLE,    /* its domain ends, and it is infinite there, as log is */
    BOUNDARY_OVERFLOW /* it grows as exp does */
} Boundary;

typedef struct {
    const char *name; /* as the .dae language writes it */
    int arity;
    Boundary boundary;
} OpInfo;

extern const OpInfo OPS[OP_COUNT];

/* The value of a smooth or switching operation. It is NaN if an operand that decides it is, in comparisons too. */
double op_apply(Op op, double a, double b, double c);

typedef struct {
    Op op;
    int32_t a, b, c; /* earlier nodes; -1 where unused */
    double number;
} Node;

static inline uint64_t node_bits(Node node)
{
    uint64_t bits;
    memcpy(&bits, &node.number, sizeof bits);
    return bits;
}

/* The high bits are the well mixed ones. */
static inline uint64_t node_hash(Node node)
{
    const uint64_t head = (uint64_t)(uint32_t)node.a << 8 | (uint64_t)node.op;
    const uint64_t tail = (uint64_t)(uint32_t)node.c << 32 | (uint32_t)node.b;
    const uint64_t bits = node_bits(node);
    return head * 0x9E3779B97F4A7C15U + tail * 0xC2B2AE3D27D4EB4FU + (bits ^ bits >> 32) * 0xD6E8FEB86659FD93U;
}

static inline bool node_equal(Node left, Node right)
{
    return left.op == right.op && left.a == right.a && left.b == right.b && left.c == right.c &&
           node_bits(left) == node_bits(right);
}

/* Nodes are in evaluation order and the last is the result. Equal subexpressions are one node, and a variable has one
 * slot. */
typedef struct {
    const Node *nodes;
    int32_t node_count, variable_slots, constant_slots;
    uint64_t hash;
} Shape;

static inline bool shape_draws(const Shape *shape)
{
    for (int32_t k = 0; k < shape->node_count; k++)
        if (shape->nodes[k].op >= OP_UNIFORM)
            return true;
    return false;
}

static inline int32_t shape_row_length(const Shape *shape)
{
    return shape->variable_slots + shape->constant_slots;
}

/* Model.operands[row ...] holds a variable for each variable slot, then an index into Model.constants for each
 * constant slot. */
typedef struct {
    int32_t shape, row;
} Expr;

#endif

/* An expression with its names resolved and its functions inlined. It is made once for a statement, and expanded once
 * for each pass of the loops around it. */
#ifndef QSOLVE_FLATTEN_CODE_H
#define QSOLVE_FLATTEN_CODE_H

#include "model/model.h"

typedef struct Code Code;
typedef struct Symbol Symbol;

/* What an expansion gives: a constant, or a handle of the builder. A string is the constant that numbers it. */
typedef struct {
    Figure number;
    int32_t *home;   /* NULL, or where all uses of this constant keep its index in the model, plus 1 */
    int32_t handle;  /* NONE for a constant */
    bool is_literal; /* typed as a number, so that no parameter can change it */
} Value;

/* What may be true of an expression, whichever branches are taken. */
typedef enum {
    TRAIT_VARYING = 1,    /* it reads time or a variable */
    TRAIT_CONTINUOUS = 2, /* it changes between events */
    TRAIT_RANDOM = 4,
    TRAIT_PARTIAL = 8, /* it has no value for some values of its variables */
    TRAIT_ARRAY = 16,  /* it is taken element by element */
    TRAIT_STRING = 32,
    TRAIT_INSTANT = 64 /* it is true only during an event */
} Trait;

/* A loop variable or a function's argument. */
typedef struct Local {
    const char *name;
    struct Local *outer;
    unsigned traits;
    uint64_t loops;
    Value value;
} Local;

/* Runs over a range, or else over the elements of an array. */
typedef struct {
    Position position;
    int32_t level;   /* 1 for the outermost */
    bool is_certain; /* it makes the same passes at each pass of the loop around it */
    Code *first, *step, *last;
    int32_t rank;
    bool has_rank; /* until then, the arrays that it meets give it its sizes */
    int32_t *sizes;
    Local *indices;
} Loop;

typedef enum {
    CODE_NUMBER,
    CODE_LOCAL,
    CODE_TIME,
    CODE_PARAMETER, /* symbol[operands] */
    CODE_VARIABLE,  /* symbol[operands] */
    CODE_CHAIN,     /* the operands from left to right, each joined on by its own `joiner` */
    CODE_OP,
    CODE_SELECT,
    CODE_MOD,
    CODE_DRAW,   /* op */
    CODE_ARRAY,  /* the operand that `local` counts to */
    CODE_CALL,   /* the last operand, with the others in the array `local` */
    CODE_SUM,    /* of the operand, over `loop`; or its extreme, if `op` is OP_MIN or OP_MAX */
    CODE_SOURCE, /* source */
    CODE_TABLE,  /* form */
    CODE_DELAY
} CodeKind;

/* The first three operands of a CODE_TABLE. Options follow them. */
typedef enum {
    TABLE_BY_NAME,   /* file, column, abscissa */
    TABLE_BY_NUMBER, /* the same */
    TABLE_OF_POINTS, /* abscissas and values, both over `loop`; abscissa */
    TABLE_OF_GRID    /* file, two abscissas */
} TableForm;

enum { TABLE_FIRST_OPTION = 3 };

struct Code {
    CodeKind kind;
    Op op, joiner;
    SourceKind source;
    TableForm form;
    Position position;
    unsigned traits;
    bool may_hide; /* a long sum here may become a variable of its own */
    int32_t count;
    Code **operands;
    Symbol *symbol;
    Local *local;
    Loop *loop;
    int64_t weight; /* about how many terms one expansion visits */
    uint64_t loops; /* bit k - 1 is set if it depends on the loop at level k */
    int32_t level;  /* the innermost of those, or 0 */

    /* The last result, if it was a constant or a hidden variable. It holds while that loop is on the same pass. */
    uint64_t pass;
    Value value;
    int32_t variable, constant;
};

static inline int32_t innermost_level(uint64_t loops)
{
    return loops ? 64 - __builtin_clzll(loops) : 0;
}

#endif

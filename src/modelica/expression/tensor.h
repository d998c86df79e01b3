/* What an expression comes to while a model is read: an array of scalars, each either known or left to the run. */
#ifndef QSOLVE_MODELICA_EXPRESSION_TENSOR_H
#define QSOLVE_MODELICA_EXPRESSION_TENSOR_H

#include "model/ledger.h"
#include "syntax/classes.h"

typedef struct Instancer Instancer;
typedef struct Record Record;

typedef enum { TYPE_REAL, TYPE_INTEGER, TYPE_BOOLEAN, TYPE_STRING, TYPE_ENUMERATION, TYPE_RECORD } TypeKind;

typedef struct {
    TypeKind kind;
    const Class *definition; /* of an enumeration, or of a record, which here is any class with components */
} Type;

typedef enum {
    SCALAR_UNSET,
    SCALAR_LITERAL,   /* number, which no parameter can change. An enumeration counts from 1 */
    SCALAR_PARAMETER, /* number */
    SCALAR_VARIABLE,  /* index: of the model's variables */
    SCALAR_PREVIOUS,  /* pre() of that variable, if it turns out to be needed */
    SCALAR_NODE,      /* index: a handle of the builder */
    SCALAR_TEXT,
    SCALAR_RECORD
} ScalarKind;

typedef struct {
    ScalarKind kind;
    union {
        int32_t index;
        int32_t entry; /* with `number` it makes a sorted figure: see model/ledger.h */
    };
    union {
        double number;
        const char *text;
        const Record *record;
    };
} Scalar;

/* The last index varies fastest. The arrays are temporary, and may be shared. */
typedef struct {
    Type type;
    int32_t rank, count;
    const int32_t *sizes;
    Scalar *items;
    Scalar one; /* in place of the items at rank 0, so that a scalar needs no memory */
} Tensor;

struct Record {
    int32_t count;
    const char **names;
    Tensor *fields;
};

/* scalar.c. What is known folds; the rest goes to the builder. */

static inline Scalar scalar_literal(double number)
{
    return (Scalar){.kind = SCALAR_LITERAL, .number = number};
}

static inline Scalar scalar_parameter(double number)
{
    return (Scalar){.kind = SCALAR_PARAMETER, .number = number};
}

static inline Scalar scalar_of_figure(Figure figure)
{
    return (Scalar){.kind = SCALAR_PARAMETER, .entry = figure.entry, .number = figure.value};
}

static inline Scalar scalar_variable(int32_t variable)
{
    return (Scalar){.kind = SCALAR_VARIABLE, .index = variable};
}

static inline bool scalar_is_known(Scalar scalar)
{
    return scalar.kind == SCALAR_LITERAL || scalar.kind == SCALAR_PARAMETER;
}

/* Of a scalar that is known. */
static inline Figure scalar_figure(Scalar scalar)
{
    return (Figure){scalar.number, scalar.kind == SCALAR_PARAMETER ? scalar.entry : 0};
}

static inline bool scalar_is_true(Scalar scalar)
{
    return scalar_is_known(scalar) && scalar.number != 0;
}

static inline bool scalar_is_false(Scalar scalar)
{
    return scalar_is_known(scalar) && scalar.number == 0;
}

static inline bool scalar_varies(Scalar scalar)
{
    return scalar.kind >= SCALAR_VARIABLE && scalar.kind <= SCALAR_NODE;
}

/* Its number, for what decides the structure. */
double scalar_pin(const Instancer *in, Scalar scalar);
/* Which operand it is tells apart the constants of one place in the text. */
int32_t scalar_handle(Instancer *in, Scalar scalar, int operand);
Scalar scalar_of_handle(const Instancer *in, int32_t handle);
Expr scalar_finish(Instancer *in, Scalar scalar);
Scalar scalar_unary(Instancer *in, Op op, Scalar a);
Scalar scalar_binary(Instancer *in, Op op, Scalar a, Scalar b);
/* A branch that is unset gives way to the other. */
Scalar scalar_select(Instancer *in, Scalar condition, Scalar a, Scalar b);
Scalar scalar_compare(Instancer *in, Op op, Scalar a, Scalar b, bool are_whole);
/* A long sum becomes a variable of its own, which the engine keeps up to date by differences. */
Scalar scalar_sum(Instancer *in, const Scalar *terms, int32_t count);

/* tensor.c */

static inline Tensor tensor_scalar(Type type, Scalar scalar)
{
    return (Tensor){.type = type, .count = 1, .one = scalar};
}

static inline Tensor tensor_of(TypeKind kind, Scalar scalar)
{
    return tensor_scalar((Type){kind, NULL}, scalar);
}

/* A scalar stands for every element. */
static inline Scalar tensor_at(const Tensor *tensor, int32_t offset)
{
    return tensor->rank ? tensor->items[offset] : tensor->one;
}

static inline Scalar *tensor_items(Tensor *tensor)
{
    return tensor->rank ? tensor->items : &tensor->one;
}

static inline bool type_is_number(Type type)
{
    return type.kind == TYPE_REAL || type.kind == TYPE_INTEGER;
}

/* The product of the sizes, within the limit on elements. */
int32_t shape_count(Instancer *in, int32_t rank, const int32_t *sizes);
/* "a scalar" or "an array of size [2, 3]". */
const char *shape_text(Instancer *in, int32_t rank, const int32_t *sizes);
const char *type_text(Type type);
/* The type that holds both; a fault if there is none. */
Type type_join(Instancer *in, Type a, Type b);
/* A fault unless a `given` may be stored in a `wanted`. */
void type_require(Instancer *in, Type wanted, Type given, const char *what);

/* With its items unset. */
Tensor tensor_new(Instancer *in, Type type, int32_t rank, const int32_t *sizes);
void tensor_require_shape(Instancer *in, const Tensor *tensor, int32_t rank, const int32_t *sizes, const char *what);
/* The parts, all of one shape, along a new first dimension. */
Tensor tensor_stack(Instancer *in, const Tensor *parts, int32_t count);
/* What lies at one index, from 0, of the first dimension. */
Tensor tensor_row(const Tensor *tensor, int32_t row);
/* With dimensions of size 1 added at the end, up to this rank. */
Tensor tensor_promote(Instancer *in, Tensor tensor, int32_t rank);
/* The parts end to end along one dimension, from 0. */
Tensor tensor_concatenate(Instancer *in, const Tensor *parts, int32_t count, int32_t dimension);
Tensor tensor_select(Instancer *in, Scalar condition, Tensor a, Tensor b);
/* NULL if there is none of that name. */
const Tensor *record_field(const Record *record, const char *name);

/* arithmetic.c: Modelica's operators, with their rules for types and sizes. */
Tensor tensor_unary(Instancer *in, Op op, Tensor a);
Tensor tensor_binary(Instancer *in, Op op, bool is_dotted, const Tensor *a, const Tensor *b);

#endif

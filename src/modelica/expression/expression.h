/* From terms to tensors, in the instancer's present frame. */
#ifndef QSOLVE_MODELICA_EXPRESSION_EXPRESSION_H
#define QSOLVE_MODELICA_EXPRESSION_EXPRESSION_H

#include "modelica/instancer.h"

/* expression.c */
Tensor term_value(Instancer *in, const Term *term);
/* A scalar Boolean. */
Scalar term_condition(Instancer *in, const Term *term);
/* A scalar number that is known before the run; `what` names it in a fault. */
Figure term_known(Instancer *in, const Term *term, const char *what);
/* The same, whole and not negative. */
int32_t term_size(Instancer *in, const Term *term, const char *what);
const char *term_text(Instancer *in, const Term *term);
/* Evaluates it as if only where the condition holds. */
Tensor term_value_if(Instancer *in, Scalar condition, const Term *term);

/* iteration.c. The values that an iterator takes; a range's are not stored. */
typedef struct {
    Type type;
    int32_t count;
    double first, step;
    const Scalar *items; /* or NULL */
} Sequence;

Sequence sequence_of_range(Instancer *in, const Term *range);
/* An iterator with no range takes that of the array that it indexes, in the body or the term. */
Sequence sequence_of_iterator(Instancer *in, const Term *iterator, Items body, const Term *term);
Tensor sequence_at(const Sequence *sequence, int32_t pass);
/* The values of a comprehension, with a dimension for each iterator, the last iterator's first. */
Tensor generator_value(Instancer *in, const Term *generator);

/* reference.c. The elements that a path names. */
typedef struct {
    Type type;
    int32_t rank, count;
    const int32_t *sizes;
    Place *places;
    Place one;     /* in place of the places, when they are NULL */
    Scalar choice; /* if set, the places are several alternatives of this shape, and this says which, from 0 */
    bool is_absent;
    bool starts_at_connector;
} Selection;

static inline Place selection_at(const Selection *selection, int32_t offset)
{
    return selection->places ? selection->places[offset] : selection->one;
}

Selection path_select(Instancer *in, const Term *path);
Tensor path_value(Instancer *in, const Term *path);
/* The class that a term names, or NULL if it names anything else. */
Member *path_class(Instancer *in, const Term *term);
/* Whether the term is this one name, with no subscripts. */
bool path_is(const Term *term, const char *name);
Scalar place_value(Instancer *in, Place place);
Tensor member_tensor(Instancer *in, Member *member);
Scalar object_record(Instancer *in, const Object *object);

/* function.c */
typedef struct {
    const char *name; /* NULL if it is positional */
    Tensor value;
    Position position;
} Argument;

typedef struct {
    Resolved callee;
    Argument *arguments;
    int32_t count;
    Position position;
} Invocation;

/* All its outputs. */
const Record *invocation_run(Instancer *in, const Invocation *invocation);
Tensor call_value(Instancer *in, const Term *call);
/* All the outputs of a function that is not built in. */
const Record *call_outputs(Instancer *in, const Term *call);
/* An argument by its place or its name; NULL if it is not given. */
const Term *call_argument(const Term *call, int32_t place, const char *name);
/* A call that stands alone: assert, terminate, or a function. */
void call_statement(Instancer *in, const Term *call);

/* external.c: gives the outputs of the call that the scope belongs to. */
void external_run(Instancer *in, Scope *scope);

/* overload.c. Those that return a bool return whether a function of the operator record fits. */
void overload_register(Instancer *in, Member *record);
bool type_has_operators(const Instancer *in, Type type);
/* `name` is the operator's, with its quotes. The operands `a` and `b` may be NULL. */
bool overload_call(Instancer *in, Type type, const char *name, Invocation invocation, Tensor *result);
bool overload_apply(Instancer *in, Type type, const char *name, const Tensor *a, const Tensor *b, Tensor *result);
/* Makes each element of the value into the type, by a constructor. */
bool overload_convert(Instancer *in, Type type, Tensor *value);
bool overload_binary(Instancer *in, Op op, const Tensor *a, const Tensor *b, Tensor *result);
/* A fault unless the record has what a flow needs: a zero, a sum and a negation. */
void overload_require_sum(Instancer *in, Type type);
/* These are a fault if none fits. `b` is NULL for a unary operator. */
Tensor overload_scalars(Instancer *in, Op op, const Tensor *a, const Tensor *b);
Tensor overload_fold(Instancer *in, Op op, Type type, const Scalar *items, int32_t count);

/* builtin.c and arrays.c */
typedef struct {
    const char *name;
    const Term *const *arguments;
    int32_t count;
    int variant; /* the table's: an Op or a SourceKind */
    Position position;
    const Term *term;
} Call;

typedef struct {
    const char *name;
    Tensor (*value)(Instancer *in, const Call *call);
    int32_t least, most; /* arguments */
    int variant;
} BuiltIn;

extern const BuiltIn ARRAY_FUNCTIONS[];
/* NULL if there is none. */
const BuiltIn *builtin_find(const char *name);
void builtin_suggest(Suggestion *suggestion);
Tensor builtin_value(Instancer *in, const BuiltIn *builtin, const Term *term);
/* Applies a function of two numbers element by element, and from left to right if there are more. */
Tensor builtin_pairwise(Instancer *in, const Call *call);

/* borrowed.c: the flattener's own. Strings are among the arguments of a table. */
Scalar borrowed_source(Instancer *in, SourceKind kind, const Scalar *arguments, int32_t count);
Scalar borrowed_table(Instancer *in, const char *file, const char *column, Scalar abscissa);
Scalar borrowed_delay(Instancer *in, Scalar value, Scalar tau, Figure most);
Scalar borrowed_draw(Instancer *in, Op op, Scalar a, Scalar b);

#endif

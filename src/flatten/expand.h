/* From codes to the builder's nodes, for the present pass of each loop. What holds no variable is folded. Recursion
 * follows the codes, whose depth is bounded. */
#ifndef QSOLVE_FLATTEN_EXPAND_H
#define QSOLVE_FLATTEN_EXPAND_H

#include "flatten/flattener.h"

static inline Value value_constant(Figure number)
{
    return (Value){.number = number, .handle = NONE};
}

static inline Value value_literal(double number)
{
    return (Value){.number = figure_of(number), .handle = NONE, .is_literal = true};
}

static inline Value value_node(int32_t handle)
{
    return (Value){.handle = handle};
}

Value expand(Flattener *f, Code *code);
/* The finite value of a code that is not varying. */
Figure expand_figure(Flattener *f, Code *code);
/* The same, pinned: for what decides the structure. */
double expand_number(Flattener *f, Code *code);
/* Which element of its symbol a CODE_PARAMETER or CODE_VARIABLE stands for, from 0. */
int32_t expand_offset(Flattener *f, const Code *code);
/* Files the residual of two handles. */
Equation equation_of(Flattener *f, int32_t left, int32_t right, Position position);

/* values.c. The position is for a constant that is not finite. */
int32_t value_handle(Flattener *f, Value value, Position position);
Value value_binary(Flattener *f, Op op, Value a, Value b, Position position);
Value value_select(Flattener *f, Value condition, Value a, Value b, Position position);
Value value_unary(Flattener *f, Op op, Value a);
Value value_mod(Flattener *f, Value a, Value b, Position position);
/* Whether it is a multiple of 1/2, which becomes part of the shape. */
bool is_plain_exponent(Ledger *ledger, Figure exponent);
_Noreturn void fail_not_finite(Flattener *f, double number, Position position);
/* Makes a variable that the user has not declared. */
int32_t declare_hidden(Flattener *f, const char *stem, VariableKind kind, Position position);
/* The code stands for this variable until one of its loops moves on. */
Value value_remember(Flattener *f, Code *code, int32_t variable);

/* loops.c */
typedef struct {
    int32_t count;
    double first, step, last;
} Passes;

/* Refuses at once what would pass a limit. `outer` is the level of the innermost loop that makes this one run again,
 * and `builds` says that each pass adds to the model. */
Passes loop_begin(Flattener *f, const Loop *loop, int32_t outer, int64_t weight, bool builds);
void loop_enter(Flattener *f, const Loop *loop, const Passes *passes, int32_t pass);
Value expand_sum(Flattener *f, Code *code);
Value expand_extreme(Flattener *f, const Code *code);
/* Whether the number is whole, but for rounding. */
bool is_whole(double number);

/* sources.c */
Value expand_source(Flattener *f, Code *code);
/* The same function as conditions on time. */
Value source_written_out(Flattener *f, SourceKind kind, const Value arguments[SOURCE_ARGUMENTS], Position position);
/* Unused arguments are 0. */
Value source_variable(Flattener *f, Code *code, SourceKind kind, int32_t table,
                      const Figure arguments[SOURCE_ARGUMENTS]);

/* delays.c. The operands are e, tau and perhaps the history. */
Value expand_delay(Flattener *f, Code *code);

/* tables.c */
Value expand_table(Flattener *f, Code *code);

/* draws.c */
Value expand_draw(Flattener *f, const Code *code);

#endif

/* A tape: straight-line code on doubles, in which each instruction's result is named by its index. */
#ifndef QSOLVE_KERNEL_TAPE_H
#define QSOLVE_KERNEL_TAPE_H

#include "kernel/kernel.h"

#include <math.h>

/* Each arithmetic instruction once, as C. The interpreter compiles this text and the emitter quotes it. */
// clang-format off
#define ARITHMETIC(X)                                                                                                  \
    X(NEG, -a) X(ADD, a + b) X(SUB, a - b) X(MUL, a * b) X(DIV, a / b)                                                 \
    X(SELECT, a != 0 ? b : c) X(MAX, a > b ? a : b) X(LESS, a < b ? 1.0 : 0.0) X(AT_MOST, a <= b ? 1.0 : 0.0)          \
    X(EQUAL, a == b ? 1.0 : 0.0) X(ABS, __builtin_fabs(a)) X(SQRT, __builtin_sqrt(a))                                  \
    X(FLOOR, floor(a)) X(ROUND, round(a)) X(CEIL, ceil(a)) X(POW, pow(a, b)) X(EXP, exp(a)) X(EXPM1, expm1(a))         \
    X(LOG, log(a)) X(LOG1P, log1p(a)) X(LOG10, log10(a)) X(ASINH, asinh(a)) X(ACOSH, acosh(a)) X(ATANH, atanh(a))      \
    X(SIN, sin(a)) X(COS, cos(a)) X(TAN, tan(a)) X(ASIN, asin(a)) X(ACOS, acos(a)) X(ATAN, atan(a))                    \
    X(ATAN2, atan2(a, b)) X(SINH, sinh(a)) X(COSH, cosh(a)) X(TANH, tanh(a)) X(ERF, erf(a)) X(ERFC, erfc(a))
// clang-format on

#define AS_CODE(name, text) CODE_##name,

typedef enum {
    CODE_NUMBER,
    CODE_TIME,
    CODE_CONSTANT, /* constants[row[a]] */
    CODE_OPERAND,  /* operands[stride * row[a] + b] */
    ARITHMETIC(AS_CODE) CODE_COUNT
} Code;

static inline bool code_is_load(Code code)
{
    return code == CODE_CONSTANT || code == CODE_OPERAND;
}

static inline __attribute__((always_inline)) double code_apply(Code code, double a, double b, double c)
{
#define AS_CASE(name, text)                                                                                            \
    case CODE_##name:                                                                                                  \
        return text;
    switch (code) {
        ARITHMETIC(AS_CASE)
    default:
        return NAN;
    }
}

/* An instruction's result. */
typedef int32_t Value;
enum { ZERO = 0, ONE = 1 };

typedef struct {
    Code code;
    Value a, b, c; /* ZERO where unused */
    double number;
} Instruction;

typedef struct {
    Value value;
    int32_t place; /* in the Expansion, seen as doubles; or -1 - slot, in the gradient */
} Result;

#define PLACE(member) ((int32_t)(offsetof(Expansion, member) / sizeof(double)))

typedef struct Rescue Rescue;
typedef struct Loop Loop;
typedef struct Splice Splice;
typedef struct Schedule Schedule;

struct Tape {
    const Instruction *instructions;
    const Result *results;
    int32_t length, result_count, stride;
    int32_t first_work; /* the numbers come first, and are already in the registers */
    double *registers;
    Value alarm; /* the kernel calls its rescue if this is not finite; ZERO for never */
    Rescue *rescue;
    const Loop *loop;         /* NULL unless it is the body of one */
    const Splice *splice;     /* NULL unless it is a part of a joint */
    const Schedule *schedule; /* NULL if the interpreter keeps to the order of the instructions */
    int64_t calls;            /* by the interpreter */
    bool is_native;
};

/* Builds a tape, folding zeros and ones and sharing equal instructions. */
typedef struct Recorder Recorder;

Recorder *recorder_new(Arena *scratch);
Value record_number(Recorder *recorder, double number);
Value record(Recorder *recorder, Code code, Value a, Value b, Value c);
/* For an instruction from another tape: it is shared, but not rewritten. */
Value record_as_it_is(Recorder *recorder, Instruction instruction);
int32_t recorder_length(const Recorder *recorder);
void record_result(Recorder *recorder, int32_t place, Value value);
/* Adds a value to the alarm. */
void record_alarm(Recorder *recorder, Value value);
/* Keeps what the results need. */
Tape *recorder_finish(const Recorder *recorder, Arena *arena, int32_t stride);

/* About the nanoseconds that native code takes for one row, alone or in a regular loop. */
double tape_cost(const Tape *tape, bool in_vectors);

/* The interpreter. */
KernelFunction tape_run;

#endif

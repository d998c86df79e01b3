#include "kernel/emit.h"

#include "kernel/loop.h"

#include <ctype.h>
#include <math.h>

void emit_preamble(FILE *stream)
{
    (void)fputs("/* qsolve's kernels: Taylor coefficients of the model's shapes. */\n"
                "double floor(double), ceil(double), pow(double, double), exp(double), log(double), log10(double),\n"
                "    sin(double), cos(double), tan(double), asin(double), acos(double), atan(double),\n"
                "    atan2(double, double), sinh(double), cosh(double), tanh(double), erf(double), erfc(double),\n"
                "    round(double), expm1(double), log1p(double), asinh(double), acosh(double), atanh(double);\n"
                "typedef void Rescue(const void *, const double *, const int *, const double *, double, double *,\n"
                "    double *);\n"
                "static inline long long bits(double x) { return (union { double x; long long bits; }){x}.bits; }\n",
                stream);
}

/* The instruction's own text, with its operands in place of a, b and c. */
static void emit_arithmetic(FILE *stream, const Instruction *instruction)
{
#define AS_TEXT(name, text) [CODE_##name] = #text,
    static const char *const TEXTS[] = {ARITHMETIC(AS_TEXT)};
    const Value operands[] = {instruction->a, instruction->b, instruction->c};
    char before = ' ';
    for (const char *at = TEXTS[instruction->code]; *at; before = *at++) {
        const bool alone = !isalnum((unsigned char)before) && before != '_' && !isalnum((unsigned char)at[1]);
        if (alone && *at >= 'a' && *at <= 'c')
            (void)fprintf(stream, "v%d", operands[*at - 'a']);
        else
            (void)fputc(*at, stream);
    }
}

static void emit_value(FILE *stream, const Tape *tape, const Instruction *instruction)
{
    if (instruction->code == CODE_NUMBER && isfinite(instruction->number))
        (void)fprintf(stream, "%a", instruction->number);
    else if (instruction->code == CODE_NUMBER)
        (void)fprintf(stream, "%d / 0.0", (instruction->number > 0) - (instruction->number < 0));
    else if (instruction->code == CODE_TIME)
        (void)fputc('t', stream);
    else if (instruction->code == CODE_CONSTANT)
        (void)fprintf(stream, "constants[row[%d]]", instruction->a);
    else if (instruction->code == CODE_OPERAND)
        (void)fprintf(stream, "operands[%dL * row[%d] + %d]", tape->stride, instruction->a, instruction->b);
    else
        emit_arithmetic(stream, instruction);
}

static void emit_rescue(FILE *stream)
{
    (void)fputs("        (*(Rescue *const *)kernel)(kernel, operands, row, constants, t, out, gradient);\n", stream);
}

static void emit_body(FILE *stream, const Tape *tape, const char *indent)
{
    for (int32_t k = 0; k < tape->length; k++) {
        (void)fprintf(stream, "%sconst double v%d = ", indent, k);
        emit_value(stream, tape, &tape->instructions[k]);
        (void)fputs(";\n", stream);
    }
}

static void emit_single(FILE *stream, const Tape *tape)
{
    emit_body(stream, tape, "    ");
    for (int32_t k = 0; k < tape->result_count; k++) {
        const Result result = tape->results[k];
        (void)fprintf(stream, "    %s[%d] = v%d;\n", result.place < 0 ? "gradient" : "out",
                      result.place < 0 ? -1 - result.place : result.place, result.value);
    }
    if (tape->alarm != ZERO) {
        (void)fprintf(stream, "    if (__builtin_expect(!__builtin_isfinite(v%d), 0))\n", tape->alarm);
        emit_rescue(stream);
    }
}

/* Writes the instructions that differ from row to row, or else those that do not. */
static void emit_regular_part(FILE *stream, const Tape *tape, const bool *varies, bool inside)
{
    for (int32_t k = 0; k < tape->length; k++) {
        const Instruction *at = &tape->instructions[k];
        const char *table = at->code == CODE_OPERAND ? "operands" : "constants";
        if (code_is_load(at->code) && !inside)
            (void)fprintf(stream, "    const double *const p%d = %s + row[%d];\n", k, table, 2 + at->a);
        if (varies[k] != inside)
            continue;
        (void)fprintf(stream, "%sconst double v%d = ", inside ? "        " : "    ", k);
        if (code_is_load(at->code) && inside)
            (void)fprintf(stream, "p%d[%d * i]", k, tape->loop->steps[1 + at->a]);
        else if (code_is_load(at->code))
            (void)fprintf(stream, "*p%d", k);
        else
            emit_value(stream, tape, at);
        (void)fputs(";\n", stream);
    }
}

static void emit_regular_start(FILE *stream, Arena *scratch, const Tape *tape)
{
    const bool *varies = loop_find_varying(scratch, tape);
    emit_regular_part(stream, tape, varies, false);
    (void)fputs("    double *const results = gradient + row[1];\n"
                "#pragma omp simd reduction(| : failed)\n"
                "    for (long i = 0; i < count; i++) {\n",
                stream);
    emit_regular_part(stream, tape, varies, true);
    (void)fprintf(stream, "        results[%d * i] = ", tape->loop->steps[0]);
}

static void emit_listed_start(FILE *stream, const Tape *tape)
{
    (void)fprintf(stream,
                  "    const int *const rows = row + 2;\n"
                  "    for (long i = 0; i < count; i++) {\n"
                  "        const int *const row = rows + %d * i;\n",
                  1 + tape->loop->element->slots);
    emit_body(stream, tape, "        ");
    (void)fputs("        gradient[row[-1]] = ", stream);
}

static void emit_loop(FILE *stream, Arena *scratch, const Tape *tape)
{
    const Value value = tape->results[0].value;
    (void)fputs("    const long count = row[0];\n    long long failed = 0;\n", stream);
    if (tape->loop->steps)
        emit_regular_start(stream, scratch, tape);
    else
        emit_listed_start(stream, tape);
    (void)fprintf(stream,
                  "0.0 + v%d;\n"
                  "        failed |= bits(v%d - v%d);\n"
                  "    }\n    out[0] = 0;\n    if (failed)\n",
                  value, value, value);
    emit_rescue(stream);
}

void emit_kernel(FILE *stream, Arena *scratch, const Tape *tape, int32_t number)
{
    (void)fprintf(
        stream,
        "\nvoid kernel_%d(const void *kernel, const double *operands, const int *row, const double *constants,\n"
        "    double t, double *out, double *gradient)\n{\n",
        number);
    if (tape->loop)
        emit_loop(stream, scratch, tape);
    else
        emit_single(stream, tape);
    (void)fputs("}\n", stream);
}

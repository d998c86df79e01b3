#include "kernel/emit.h"

#include <ctype.h>
#include <math.h>

void emit_preamble(FILE *stream)
{
    (void)fputs("/* qsolve's kernels: Taylor coefficients of the model's shapes. */\n"
                "double floor(double), ceil(double), pow(double, double), exp(double), log(double), log10(double),\n"
                "    sin(double), cos(double), tan(double), asin(double), acos(double), atan(double),\n"
                "    atan2(double, double), sinh(double), cosh(double), tanh(double), erf(double);\n"
                "typedef void Rescue(const void *, const double *, const int *, const double *, double, double *,\n"
                "    double *);\n",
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

void emit_kernel(FILE *stream, const Tape *tape, int32_t number)
{
    (void)fprintf(
        stream,
        "\nvoid kernel_%d(const void *kernel, const double *operands, const int *row, const double *constants,\n"
        "    double t, double *out, double *gradient)\n{\n",
        number);
    for (int32_t k = 0; k < tape->length; k++) {
        (void)fprintf(stream, "    const double v%d = ", k);
        emit_value(stream, tape, &tape->instructions[k]);
        (void)fputs(";\n", stream);
    }
    for (int32_t k = 0; k < tape->result_count; k++) {
        const Result result = tape->results[k];
        (void)fprintf(stream, "    %s[%d] = v%d;\n", result.place < 0 ? "gradient" : "out",
                      result.place < 0 ? -1 - result.place : result.place, result.value);
    }
    if (tape->alarm != ZERO)
        (void)fprintf(stream,
                      "    if (__builtin_expect(!__builtin_isfinite(v%d), 0))\n"
                      "        (*(Rescue *const *)kernel)(kernel, operands, row, constants, t, out, gradient);\n",
                      tape->alarm);
    (void)fputs("}\n", stream);
}

/* libFuzzer's entry points, for the target that FUZZ_TARGET names. Changes to single bytes seldom get past a parser,
 * so most mutations of a model work on its words and lines. */
#include "targets.h"

#include <ctype.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerInitialize(const int *argc, char **const *argv);
int LLVMFuzzerTestOneInput(const char *bytes, size_t length);
size_t LLVMFuzzerCustomMutator(char *bytes, size_t length, size_t room, unsigned seed);
size_t LLVMFuzzerMutate(char *bytes, size_t length, size_t room);

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* What may take a word's place: $ is that word, and @ is another of the text's. */
// clang-format off
static const char *const PHRASES[] = {
    "@", "@", "@", "@", "0", "1", "(-1)", "0.5", "3", "1e308", "1e-320", "2147483648", "time", "true", "\"text\"",
    "der($)", "der(@)", "der(der($))", "($ + @)", "($ - @)", "($*@)", "($/@)", "($^@)", "($^2)", "(0*$)", "$[@]", "$(@)",
    "abs($)", "sign($)", "floor($)", "ceil($)", "sqrt($)", "log($)", "exp($)", "sin($)", "tan($)", "asin($)",
    "round($)", "expm1($)", "log1p($)", "asinh($)", "acosh($)", "atanh($)", "erfc($)", "max($, $, $)",
    "atan2($, @)", "min($, @)", "max($, @)", "mod($, @)", "sum($)", "sum($ for k in 1:@)", "pre($)", "delay($, @)",
    "delay($, @, sin(t))", "delay($, 1 + sin(@))",
    "(if @ > @ then $ else @)", "($ < @)", "($ == @)", "(not $)", "($ and @)", "($ or @)", "sample($, @)", "{$, @}",
    "step($)", "ramp($, @)", "pulse($, @)", "trapezoid($, @, @, @)", "uniform($, @)", "normal($, @)",
    "table(\"table_input.flow.csv\", \"flow\", $)", "initial $",
    "$.@", "$[:]", "$[end]", "$[@:@]", "$(@ = @)", "[$, @; @, @]", "fill($, @)", "size($, 1)", "zeros($)", "noEvent($)",
    "{$ for k in 1:@}", "edge($)", "change($)", "integer($)", "div($, @)", "product($)", "initial()", "extends @; $"};
// clang-format on

enum { PLAIN_PHRASES = 12 }; /* the first are words and numbers */

typedef struct {
    size_t first, end;
} Piece;

static FuzzTarget target;

int LLVMFuzzerInitialize(const int *argc, char **const *argv)
{
    (void)argc, (void)argv;
    const char *name = getenv("FUZZ_TARGET");
    for (target = 0; name && target < FUZZ_TARGET_COUNT; target++)
        if (strcmp(name, FUZZ_TARGET_NAMES[target]) == 0)
            return 0;
    (void)fputs("FUZZ_TARGET must be dae, mo, csv, analysis, matrix, saved or lists\n", stderr);
    exit(EXIT_FAILURE);
}

int LLVMFuzzerTestOneInput(const char *bytes, size_t length)
{
    fuzz_run(target, bytes, length);
    return 0;
}

static size_t draw(unsigned *seed, size_t count)
{
    return (size_t)rand_r(seed) % count;
}

static int in_word(int byte)
{
    return isalnum(byte) || byte == '_';
}

static int in_line(int byte)
{
    return byte != '\n';
}

/* A run of bytes that belong, at or after a random place. */
static Piece pick(const char *bytes, size_t length, int (*belongs)(int), unsigned *seed)
{
    size_t at = draw(seed, length);
    while (at < length && !belongs((unsigned char)bytes[at]))
        at++;
    Piece piece = {at, at};
    while (piece.first > 0 && belongs((unsigned char)bytes[piece.first - 1]))
        piece.first--;
    while (piece.end < length && belongs((unsigned char)bytes[piece.end]))
        piece.end++;
    return piece;
}

static size_t rewrite(char *bytes, size_t length, size_t room, int (*belongs)(int), const char *phrase, unsigned *seed)
{
    char *text = NULL;
    size_t text_length = 0;
    FILE *stream = open_memstream(&text, &text_length);
    if (!stream)
        return length;
    const Piece old = pick(bytes, length, belongs, seed);
    (void)fwrite(bytes, 1, old.first, stream);
    for (; *phrase; phrase++) {
        const Piece piece = *phrase == '@' ? pick(bytes, length, belongs, seed) : old;
        if (*phrase == '$' || *phrase == '@')
            (void)fwrite(bytes + piece.first, 1, piece.end - piece.first, stream);
        else
            (void)fputc(*phrase, stream);
    }
    (void)fwrite(bytes + old.end, 1, length - old.end, stream);
    if (fclose(stream) == 0 && text_length <= room)
        memcpy(bytes, text, length = text_length);
    free(text);
    return length;
}

size_t LLVMFuzzerCustomMutator(char *bytes, size_t length, size_t room, unsigned seed)
{
    static const char *const LINES[] = {"", "@", "$\n@", "$\noption method = qss3", "$\noption method = cvode"};
    const size_t kind = draw(&seed, target == FUZZ_ANALYSIS ? 16 : 6);
    if (target == FUZZ_CSV || target == FUZZ_MATRIX || target == FUZZ_LISTS || length == 0 || kind == 0 ||
        (kind == 1 && target != FUZZ_ANALYSIS))
        return LLVMFuzzerMutate(bytes, length, room);
    if (kind <= 2)
        return rewrite(bytes, length, room, in_line, LINES[draw(&seed, COUNT(LINES))], &seed);
    const size_t phrases = target == FUZZ_SAVED ? PLAIN_PHRASES : COUNT(PHRASES);
    return rewrite(bytes, length, room, in_word, PHRASES[draw(&seed, phrases)], &seed);
}

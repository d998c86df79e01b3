#include "cli/plot/scale.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

enum { MOST_NUMBERS = 11, MOST_WORDS = 40, SHORT_LABEL = 7, PLAIN_DECADES = 4, WORD_CHARACTERS = 24, WORD_BYTES = 40 };

/* Ticks closer than this, relative to their size, would need more than the 15 digits that a double holds. */
static const double NARROWEST = 1e-13;
static const double SMALLEST = 1e-290, SLACK = 1e-9;

void scale_widen(Scale *scale, double margin)
{
    Range *range = &scale->range;
    const double size = fmax(fmax(-range->low, range->high), scale->is_logarithmic ? 1 : 0);
    const double half = range->high / 2 - range->low / 2;
    double more = 2 * margin * half;
    if (scale->words)
        more = 0.5;
    else if (size < SMALLEST)
        more = 1;
    else if (half < NARROWEST * size)
        more = scale->is_logarithmic ? 0.5 : scale->is_whole ? 1 : size / 100;
    *range = (Range){fmax(range->low - more, -DBL_MAX), fmin(range->high + more, DBL_MAX)};
}

static bool starts_character(char byte)
{
    return ((unsigned char)byte & 0xC0) != 0x80;
}

int32_t ticks_width(Ticks ticks)
{
    int32_t widest = 0;
    for (int32_t i = 0; i < ticks.count; i++) {
        int32_t width = 0;
        for (const char *byte = ticks.at[i].label; *byte; byte++)
            width += starts_character(*byte);
        widest = width > widest ? width : widest;
    }
    return widest;
}

static bool fit(Ticks ticks, TickRoom room, int32_t most)
{
    const double needed = room.is_upright ? 2 : ticks_width(ticks) + 2;
    int32_t count = 0;
    double last = -INFINITY;
    for (const Tick *tick = ticks.at; tick < ticks.at + ticks.count; tick++) {
        if (!*tick->label)
            continue;
        if ((tick->share - last) * room.length < needed)
            return false;
        last = tick->share;
        count++;
    }
    return count <= most;
}

static void add_tick(Ticks *ticks, const Scale *scale, double value, const char *label, Arena *arena)
{
    const double share = range_share(scale->range, scale->is_logarithmic ? log10(value) : value);
    if (share >= -SLACK && share <= 1 + SLACK)
        PUSH(arena, *ticks, (Tick){fmin(fmax(share, 0), 1), label});
}

/* The double that is nearest to digits * 10^exponent. */
static double decimal(double digits, int exponent)
{
    char text[48];
    (void)snprintf(text, sizeof text, "%.0fe%d", digits + 0.0, exponent); /* the sum turns -0 into 0 */
    return strtod(text, NULL);
}

/* The multiples of factor * 10^exponent, all in one notation. */
static Ticks multiples(const Scale *scale, Range values, int factor, int exponent, Arena *arena)
{
    const double step = decimal(factor, exponent), first = ceil(values.low / step - SLACK);
    const int count = (int)(floor(values.high / step + SLACK) - first) + 1;
    const double largest = decimal(fmax(fmax(-first, first + count - 1), 1) * factor, exponent);
    const int decimals = exponent < 0 ? -exponent : 0, digits = (int)floor(log10(largest) + DBL_EPSILON) - exponent;
    const int plain_length = snprintf(NULL, 0, "%.*f", decimals, largest);
    const bool is_plain =
        scale->is_whole || plain_length <= SHORT_LABEL || plain_length <= snprintf(NULL, 0, "%.*e", digits, largest);
    Ticks ticks = {0};
    for (int i = 0; i < count; i++) {
        const double value = decimal((first + i) * factor, exponent);
        add_tick(&ticks, scale, value,
                 is_plain     ? arena_format(arena, "%.*f", decimals, value)
                 : value == 0 ? "0"
                              : arena_format(arena, "%.*e", digits, value),
                 arena);
    }
    return ticks;
}

/* Steps of 1, 2, 5, 10 and so on are tried until the labels fit, or until the next would leave fewer than two. */
static Ticks even_ticks(const Scale *scale, Range values, TickRoom room, Arena *arena)
{
    static const int FACTORS[] = {1, 2, 5};
    const int finest = (int)floor(log10((values.high / 2 - values.low / 2) / MOST_NUMBERS * 2));
    const int exponent = scale->is_whole && finest < 0 ? 0 : finest;
    Ticks ticks = multiples(scale, values, 1, exponent, arena);
    for (int i = 1; !fit(ticks, room, MOST_NUMBERS); i++) {
        const Ticks fewer = multiples(scale, values, FACTORS[i % 3], exponent + i / 3, arena);
        if (fewer.count < 2)
            break;
        ticks = fewer;
    }
    return ticks;
}

/* Every so many powers of ten, and 2 and 5 times each if wanted. */
static Ticks decades(const Scale *scale, int step, bool names_between, Arena *arena)
{
    const Range range = scale->range;
    const bool is_plain = range.low >= -PLAIN_DECADES && range.high <= PLAIN_DECADES + 1;
    const bool has_minor = step == 1 && range.high - range.low <= MOST_NUMBERS;
    Ticks ticks = {0};
    for (int power = (int)floor(range.low / step) * step; power <= range.high + SLACK; power += step) {
        for (int digit = 1; digit <= (has_minor ? 9 : 1); digit++) {
            const double value = decimal(digit, power);
            const bool is_named = digit == 1 || (names_between && (digit == 2 || digit == 5));
            add_tick(&ticks, scale, value,
                     !is_named                ? ""
                     : is_plain || power == 0 ? arena_format(arena, "%g", value)
                                              : arena_format(arena, "%de%d", digit, power),
                     arena);
        }
    }
    return ticks;
}

static Ticks logarithmic_ticks(const Scale *scale, TickRoom room, Arena *arena)
{
    static const int STEPS[] = {1, 2, 3, 5, 10, 20, 50, 100, 200};
    const Range range = scale->range;
    const Range values = {pow(10, range.low), pow(10, range.high)};
    if (range.high - range.low < 1 && values.low > SMALLEST && isfinite(values.high))
        return even_ticks(scale, values, room, arena);
    Ticks ticks = decades(scale, 1, true, arena);
    if (range.high - range.low < 2 || (range.high - range.low < 3 && fit(ticks, room, MOST_NUMBERS)))
        return ticks;
    for (size_t i = 0; i == 0 || (i < sizeof STEPS / sizeof *STEPS && !fit(ticks, room, MOST_NUMBERS)); i++)
        ticks = decades(scale, STEPS[i], false, arena);
    return ticks;
}

/* Of a long word, the part is shown that begins just before it differs from the others. */
static const char *shorten(const char *word, size_t shared, Arena *arena)
{
    enum { SHOWN = WORD_CHARACTERS - 4, LEAD = 6 };
    const size_t length = strlen(word);
    if (length <= WORD_BYTES && ticks_width((Ticks){&(Tick){0, word}, 1, 1}) <= WORD_CHARACTERS)
        return word;
    size_t first = shared > 2 * LEAD ? shared - LEAD : 0;
    first = first < length - SHOWN ? first : length - SHOWN;
    size_t end = first + SHOWN;
    while (first && !starts_character(word[first]))
        first--;
    while (end > first && !starts_character(word[end]))
        end--;
    return arena_format(arena, "%s%.*s%s", first ? ".." : "", (int)(end - first), word + first, word[end] ? ".." : "");
}

/* How many bytes a word begins with that a different one of the ticks does too, at most. */
static size_t shared_start(Ticks ticks, const char *word)
{
    size_t most = 0;
    for (const Tick *tick = ticks.at; tick < ticks.at + ticks.count; tick++) {
        size_t length = 0;
        while (word[length] && word[length] == tick->label[length])
            length++;
        most = word[length] != tick->label[length] && length > most ? length : most;
    }
    return most;
}

static Ticks word_ticks(const Scale *scale, TickRoom room, Arena *arena)
{
    const int64_t first = (int64_t)ceil(scale->range.low), count = (int64_t)floor(scale->range.high) - first + 1;
    for (int64_t step = (count + MOST_WORDS - 1) / MOST_WORDS;; step += (step + 3) / 4) {
        Ticks whole = {0}, ticks = {0};
        for (int64_t i = first; i < first + count; i += step)
            add_tick(&whole, scale, (double)i, scale->words[i], arena);
        for (const Tick *tick = whole.at; tick < whole.at + whole.count; tick++)
            PUSH(arena, ticks, (Tick){tick->share, shorten(tick->label, shared_start(whole, tick->label), arena)});
        if (fit(ticks, room, MOST_WORDS))
            return ticks;
    }
}

Ticks scale_ticks(const Scale *scale, TickRoom room, Arena *arena)
{
    return scale->words            ? word_ticks(scale, room, arena)
           : scale->is_logarithmic ? logarithmic_ticks(scale, room, arena)
                                   : even_ticks(scale, scale->range, room, arena);
}

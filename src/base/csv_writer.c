#include "base/csv_writer.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

/* A number's significant digits, as an integer, and the power of ten of the first. */
typedef struct {
    uint64_t digits;
    int exponent;
} Decimal;

/* The power of ten of a normal number's first digit, or one less. */
static int estimate_exponent(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    /* log10(2) is 78913 / 2^18, and the bias makes the shift round down. */
    const int binary = (int)(bits >> (DBL_MANT_DIG - 1)) - (DBL_MAX_EXP - 1);
    return ((binary * 78913 + (400 << 18)) >> 18) - 400;
}

static const double TENS[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                              1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/* For few digits of an ordinary number. Those powers are exact, so scaling rounds once. False if that could decide. */
static bool round_quickly(double value, int count, Decimal *decimal)
{
    enum { MOST_DIGITS = 13, MOST_POWER = 22 };
    const int exponent = estimate_exponent(value);
    const int power = count - 1 - exponent;
    if (count > MOST_DIGITS || power < 1 || power > MOST_POWER)
        return false;
    const int is_longer = value * TENS[power] >= TENS[count];
    const double scaled = value * TENS[power - is_longer];
    const int64_t nearest = (int64_t)(scaled + 0.5);
    *decimal = (Decimal){(uint64_t)nearest, exponent + is_longer};
    return 0.5 - fabs(scaled - (double)nearest) > DBL_EPSILON * scaled && (double)nearest < TENS[count];
}

#if LDBL_MANT_DIG >= 64 && LDBL_MAX_10_EXP > 336

enum { STRIDE = 16, LEAST_POWER = -304 };

static const long double FINE[] = {1e0L, 1e1L,  1e2L,  1e3L,  1e4L,  1e5L,  1e6L,  1e7L,  1e8L,
                                   1e9L, 1e10L, 1e11L, 1e12L, 1e13L, 1e14L, 1e15L, 1e16L, 1e17L};
static const long double COARSE[] = {1e-304L, 1e-288L, 1e-272L, 1e-256L, 1e-240L, 1e-224L, 1e-208L, 1e-192L, 1e-176L,
                                     1e-160L, 1e-144L, 1e-128L, 1e-112L, 1e-96L,  1e-80L,  1e-64L,  1e-48L,  1e-32L,
                                     1e-16L,  1e0L,    1e16L,   1e32L,   1e48L,   1e64L,   1e80L,   1e96L,   1e112L,
                                     1e128L,  1e144L,  1e160L,  1e176L,  1e192L,  1e208L,  1e224L,  1e240L,  1e256L,
                                     1e272L,  1e288L,  1e304L,  1e320L,  1e336L};

static long double scale(double value, int power)
{
    if (power >= 0 && power <= CSV_MAX_DIGITS)
        return value * FINE[power];
    const unsigned index = (unsigned)(power - LEAST_POWER);
    return value * COARSE[index / STRIDE] * FINE[index % STRIDE];
}

/* Scaling rounds three times at most, so it is off by less than two epsilons. False if that could decide the rounding.
 */
static bool round_decimal(double value, int count, Decimal *decimal)
{
    if (!(value >= DBL_MIN && value < 1e300))
        return false;
    int exponent = estimate_exponent(value);
    long double scaled = scale(value, count - 1 - exponent);
    if (scaled >= FINE[count])
        scaled = scale(value, count - 1 - ++exponent);
    const long long nearest = llrintl(scaled);
    if (0.5L - fabsl(scaled - (long double)nearest) <= 2 * LDBL_EPSILON * scaled)
        return false;
    const bool carries = (long double)nearest == FINE[count];
    *decimal = (Decimal){(uint64_t)(carries ? nearest / 10 : nearest), exponent + carries};
    return true;
}

#else

static bool round_decimal(double value, int count, Decimal *decimal)
{
    (void)value, (void)count, (void)decimal;
    return false;
}

#endif

/* The eight digits of a number, one in each byte from the lowest up. All are divided at once. */
static uint64_t spread_digits(uint64_t number)
{
    uint64_t parts = number / 10000 | number % 10000 << 32, high = (parts * 10486 >> 20) & UINT64_C(0x7F0000007F);
    parts = high | (parts - 100 * high) << 16;
    high = (parts * 103 >> 10) & UINT64_C(0x000F000F000F000F);
    return high | (parts - 10 * high) << 8;
}

static void put_eight(char *at, uint64_t digits)
{
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    digits = __builtin_bswap64(digits);
#endif
    digits += UINT64_C(0x0101010101010101) * '0';
    memcpy(at, &digits, sizeof digits);
}

/* Writes 17 digits. Returns how many are left without the trailing zeros. */
static inline int spell(char *text, uint64_t digits, int count)
{
    const uint64_t eight = 100000000, all = digits * (uint64_t)(int64_t)TENS[CSV_MAX_DIGITS - count],
                   first_nine = all / eight;
    const uint64_t middle = spread_digits(first_nine % eight), last = spread_digits(all % eight);
    text[0] = (char)('0' + first_nine / eight);
    put_eight(text + 1, middle);
    put_eight(text + 9, last);
    return last ? 17 - __builtin_clzll(last) / 8 : middle ? 9 - __builtin_clzll(middle) / 8 : 1;
}

/* With a point after the first `whole` digits, unless only zeros would follow it. */
static char *put_digits(char *at, uint64_t digits, int count, int whole)
{
    const int kept = spell(at + 1, digits, count);
    for (int i = 0; i < whole; i++)
        at[i] = at[i + 1];
    at[whole] = '.';
    return at + (kept > whole ? kept + 1 : whole);
}

static char *put_exponent(char *at, int exponent)
{
    const int size = exponent < 0 ? -exponent : exponent;
    *at++ = 'e';
    *at++ = exponent < 0 ? '-' : '+';
    if (size >= 100)
        *at++ = (char)('0' + size / 100);
    *at++ = (char)('0' + size / 10 % 10);
    *at++ = (char)('0' + size % 10);
    return at;
}

char *csv_put_number(char *at, double value, int digits)
{
    Decimal decimal = {0, 0};
    if (value != 0 && !round_quickly(fabs(value), digits, &decimal) && !round_decimal(fabs(value), digits, &decimal))
        return at + snprintf(at, CSV_NUMBER_BYTES, "%.*g", digits, value);
    if (signbit(value))
        *at++ = '-';
    if (value == 0) {
        *at = '0';
        return at + 1;
    }
    if (decimal.exponent < -4 || decimal.exponent >= digits)
        return put_exponent(put_digits(at, decimal.digits, digits, 1), decimal.exponent);
    if (decimal.exponent >= 0)
        return put_digits(at, decimal.digits, digits, decimal.exponent + 1);
    memcpy(at, "0.000", sizeof "0.000");
    at += 1 - decimal.exponent;
    return at + spell(at, decimal.digits, digits);
}

size_t csv_text_room(const char *text)
{
    return 2 * strlen(text) + sizeof "\"'\"";
}

char *csv_put_text(char *at, const char *text, char separator)
{
    const bool is_quoted = strchr(text, separator) || strpbrk(text, "\"\r\n");
    if (is_quoted)
        *at++ = '"';
    if (*text && strchr("=+-@\t\r", *text))
        *at++ = '\'';
    for (; *text; text++) {
        if (*text == '"')
            *at++ = '"';
        *at++ = *text;
    }
    if (is_quoted)
        *at++ = '"';
    return at;
}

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
    static const double LOG10_2 = 0.30102999566398120;
    enum { BIAS = 400 }; /* makes the conversion round down */
    if (!(value >= DBL_MIN && value < 1e300))
        return false;
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    int exponent = (int)(((int)(bits >> (DBL_MANT_DIG - 1)) - (DBL_MAX_EXP - 1)) * LOG10_2 + BIAS) - BIAS;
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

/* Returns how many digits are left without the trailing zeros. */
static int spell(char *text, uint64_t digits, int count)
{
    int left = count;
    for (; left >= 2; left -= 2, digits /= 100) {
        const unsigned pair = (unsigned)(digits % 100);
        text[left - 2] = (char)('0' + pair / 10);
        text[left - 1] = (char)('0' + pair % 10);
    }
    if (left)
        text[0] = (char)('0' + digits);
    while (text[count - 1] == '0')
        count--;
    return count;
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
    if (value != 0 && !round_decimal(fabs(value), digits, &decimal))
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

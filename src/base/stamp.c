#include "base/stamp.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

enum { MINUTE = 60, HOUR = 60 * MINUTE, DAY = 24 * HOUR };

/* Each of these moves `at` past what it takes, and leaves it anywhere if it fails. */

static bool take_digits(const char **at, int least, int most, int *number)
{
    int count = 0;
    for (*number = 0; count < most && isdigit((unsigned char)**at); count++)
        *number = 10 * *number + (*(*at)++ - '0');
    return count >= least;
}

/* This one takes nothing if it fails. */
static bool take(const char **at, const char *word)
{
    const bool is_there = strncasecmp(*at, word, strlen(word)) == 0;
    *at += is_there ? strlen(word) : 0;
    return is_there;
}

static bool count_days(int year, int month, int day, int64_t *days)
{
    static const int BEFORE[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    const bool is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    if (year < 1 || month < 1 || month > 12 || day < 1 ||
        day > BEFORE[month] - BEFORE[month - 1] + (is_leap && month == 2))
        return false;
    const int past = year - 1;
    *days = 365 * past + past / 4 - past / 100 + past / 400 + BEFORE[month - 1] + (is_leap && month > 2) + day;
    return true;
}

static bool take_date(const char **at, int64_t *days)
{
    const size_t digits = strspn(*at, "0123456789");
    const char mark[] = {(*at)[digits], '\0'};
    int year, month, day;
    bool is_read = false;
    if (digits == 8 && *mark == 'T')
        is_read = take_digits(at, 4, 4, &year) && take_digits(at, 2, 2, &month) && take_digits(at, 2, 2, &day);
    else if (digits == 4 && *mark && strchr("-/.", *mark))
        is_read = take_digits(at, 4, 4, &year) && take(at, mark) && take_digits(at, 1, 2, &month) && take(at, mark) &&
                  take_digits(at, 1, 2, &day);
    else if (*mark == '.')
        is_read = take_digits(at, 1, 2, &day) && take(at, mark) && take_digits(at, 1, 2, &month) && take(at, mark) &&
                  take_digits(at, 4, 4, &year);
    return is_read && count_days(year, month, day, days);
}

static bool take_fraction(const char **at, double *fraction)
{
    double digits = 0, scale = 1;
    for (; isdigit((unsigned char)**at); ++*at) {
        if (scale < 1e15) {
            digits = 10 * digits + (**at - '0');
            scale *= 10;
        }
    }
    *fraction = digits / scale;
    return scale > 1;
}

/* With no date it may be a stopwatch's, whose hours go on past 24. */
static bool take_clock(const char **at, Stamp *stamp)
{
    const bool is_packed = stamp->has_date && strspn(*at, "0123456789") >= 4;
    int hour, minute, second = 0;
    if (!take_digits(at, 1, stamp->has_date ? 2 : 6, &hour) || !(is_packed || take(at, ":")) ||
        !take_digits(at, 2, 2, &minute))
        return false;
    if (is_packed ? isdigit((unsigned char)**at) : take(at, ":")) {
        if (!take_digits(at, 2, 2, &second) ||
            ((take(at, ".") || take(at, ",")) && !take_fraction(at, &stamp->fraction)))
            return false;
    }
    const bool is_afternoon = take(at, " PM");
    if (is_afternoon || take(at, " AM")) {
        if (hour < 1 || hour > 12)
            return false;
        hour = hour % 12 + 12 * is_afternoon;
    }
    const int64_t seconds = (int64_t)hour * HOUR + (int64_t)minute * MINUTE + second;
    stamp->seconds += seconds;
    stamp->has_clock = true;
    return minute < 60 && second <= 60 && (!stamp->has_date || seconds <= DAY);
}

static bool take_zone(const char **at, Stamp *stamp)
{
    take(at, " ");
    stamp->has_zone = true;
    if ((take(at, "Z") || take(at, "UTC") || take(at, "GMT")) && !**at)
        return true;
    const bool is_west = take(at, "-");
    int hour, minute = 0;
    if (!(is_west || take(at, "+")) || !take_digits(at, 2, 2, &hour) ||
        ((take(at, ":") || **at) && !take_digits(at, 2, 2, &minute)))
        return false;
    stamp->seconds += (int64_t)(is_west ? 1 : -1) * (hour * HOUR + minute * MINUTE);
    return hour < 24 && minute < 60;
}

bool stamp_parse(const char *text, Stamp *stamp)
{
    *stamp = (Stamp){0};
    if (!isdigit((unsigned char)*text))
        return false;
    const char *at = text;
    int64_t days = 0;
    stamp->has_date = take_date(&at, &days);
    if (!stamp->has_date) {
        int elapsed;
        at = text;
        stamp->has_date = take_digits(&at, 1, 6, &elapsed) && (take(&at, " days") || take(&at, " day"));
        days = stamp->has_date ? elapsed : 0;
        at = stamp->has_date ? at : text;
    }
    stamp->seconds = days * DAY;
    if (stamp->has_date && !*at)
        return true;
    if (stamp->has_date && !take(&at, "T") && !take(&at, " "))
        return false;
    return take_clock(&at, stamp) && (!*at || (take_zone(&at, stamp) && !*at));
}

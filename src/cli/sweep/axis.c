#include "cli/sweep/axis.h"

#include "base/csv_writer.h"
#include "base/limits.h"
#include "base/text.h"
#include "cli/words.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* A point this close to the end of a range, in steps, is the end. */
static const double END_SLACK = 1e-9;

typedef struct {
    Axis *axis;
    Arena *arena;
    Report *report;
    const char *subject, *text;
} Reader;

const char *axis_spell_number(double value, Arena *arena)
{
    char *text = NEW(arena, char, CSV_NUMBER_BYTES);
    *csv_put_number(text, value, CSV_MAX_DIGITS) = '\0';
    return text;
}

const char *axis_spell_truth(const char *text)
{
    return strcasecmp(text, "true") == 0 ? "1" : strcasecmp(text, "false") == 0 ? "0" : NULL;
}

static bool take_count(const Reader *reader, double count)
{
    reader->axis->count = count <= LIMIT_RUNS ? (int64_t)count : 0;
    return count <= LIMIT_RUNS || report_error(reader->report, NOWHERE, "%s: '%s' has too many values: the limit is %d",
                                               reader->subject, reader->text, LIMIT_RUNS);
}

static bool read_range(const Reader *reader, Words parts)
{
    Axis *axis = reader->axis;
    axis->step = 1;
    if (parts.count > 3 || !text_number(parts.at[0], &axis->first) ||
        !text_number(parts.at[parts.count - 1], &axis->last) ||
        (parts.count == 3 && !text_number(parts.at[1], &axis->step)))
        return report_error(reader->report, NOWHERE, "%s: '%s' is no range; write from:step:to, with decimal points",
                            reader->subject, reader->text);
    const double steps = floor((axis->last - axis->first) / axis->step + END_SLACK);
    if (axis->step == 0 || steps < 0)
        return report_error(reader->report, NOWHERE, "%s: steps of %g never lead from %g to %g; write from:step:to",
                            reader->subject, axis->step, axis->first, axis->last);
    if (steps == 0 && parts.count == 3 && axis->first != axis->last)
        report_warning(reader->report, NOWHERE, "%s: '%s' is a single %s; a range is from:step:to", reader->subject,
                       reader->text, axis->name ? "run" : "time");
    return take_count(reader, steps + 1);
}

static bool read_logarithmic(const Reader *reader, Words parts)
{
    Axis *axis = reader->axis;
    double count;
    if (parts.count != 4 || !text_number(parts.at[1], &axis->first) || !text_number(parts.at[2], &axis->last) ||
        !text_number(parts.at[3], &count) || count != floor(count) || count < 2)
        return report_error(reader->report, NOWHERE,
                            "%s: '%s' is no range; write log:from:to:count, with a count of 2 or more", reader->subject,
                            reader->text);
    if (axis->first == 0 || axis->last == 0 || (axis->first > 0) != (axis->last > 0))
        return report_error(reader->report, NOWHERE, "%s: a logarithmic range cannot reach or cross 0, as '%s' does",
                            reader->subject, reader->text);
    axis->is_logarithmic = true;
    axis->step = (log10(fabs(axis->last)) - log10(fabs(axis->first))) / (count - 1);
    return take_count(reader, count);
}

static bool read_list(const Reader *reader)
{
    Words items = {0};
    words_split(&items, reader->arena, reader->text, ',');
    const char *word = NULL;
    bool has_number = false;
    for (int32_t i = 0; i < items.count; i++) {
        double number;
        if (axis_spell_truth(items.at[i]))
            items.at[i] = axis_spell_truth(items.at[i]);
        if (!*items.at[i])
            return report_error(reader->report, NOWHERE, "%s: a value is missing in '%s'", reader->subject,
                                reader->text);
        if (text_number(items.at[i], &number))
            has_number = true;
        else
            word = items.at[i];
    }
    reader->axis->list = items.at;
    reader->axis->count = items.count;
    return !word || !has_number ||
           report_error(reader->report, NOWHERE, "%s: '%s' is not a finite number", reader->subject, word);
}

bool axis_read(Axis *axis, Arena *arena, Report *report, const char *subject, const char *text)
{
    const Reader reader = {axis, arena, report, subject, text};
    Words parts = {0};
    double number;
    words_split(&parts, arena, text, ':');
    if (parts.count > 1 && strcmp(parts.at[0], "log") == 0 && text_number(parts.at[1], &number))
        return read_logarithmic(&reader, parts);
    return parts.count > 1 && strchr("+-.0123456789:", *text) ? read_range(&reader, parts) : read_list(&reader);
}

bool sweep_is_text(const Axis *axis)
{
    double number;
    return axis->is_label || (axis->list && !text_number(axis->list[0], &number));
}

/* The last digits are the rounding of the exponent. Without them, a value that should be round is so. */
static double logarithmic_number(const Axis *axis, int64_t k)
{
    char text[CSV_NUMBER_BYTES];
    if (k == 0 || k == axis->count - 1)
        return k == 0 ? axis->first : axis->last;
    *csv_put_number(text, copysign(pow(10, log10(fabs(axis->first)) + (double)k * axis->step), axis->first),
                    DBL_DIG - 1) = '\0';
    return strtod(text, NULL);
}

double sweep_number(const Axis *axis, int64_t run)
{
    const int64_t k = axis_position(axis, run);
    if (axis->list)
        return strtod(axis->list[k], NULL);
    if (axis->is_logarithmic)
        return logarithmic_number(axis, k);
    const double value = axis->first + (double)k * axis->step;
    return fabs(value - axis->last) <= END_SLACK * fabs(axis->step) ? axis->last : value;
}

const char *axis_value(const Axis *axis, int64_t run, Arena *arena)
{
    return axis->list ? axis->list[axis_position(axis, run)] : axis_spell_number(sweep_number(axis, run), arena);
}

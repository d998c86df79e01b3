#include "base/csv_split.h"

#include "base/limits.h"
#include "base/stamp.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { LONGEST_NUMBER = 400 };

static const char NO_BREAK_SPACE[] = "\xC2\xA0", MINUS_SIGN[] = "\xE2\x88\x92";

static bool spells_number(const char *text, size_t length, double *number)
{
    char plain[LONGEST_NUMBER + 1];
    size_t count = 0;
    if (!length || length > LONGEST_NUMBER || text[length - 1] == ',')
        return false;
    for (size_t i = 0; i < length; i++) {
        if (length - i >= 3 && memcmp(text + i, MINUS_SIGN, 3) == 0) {
            plain[count++] = '-';
            i += 2;
        } else if (isdigit((unsigned char)text[i]) || strchr("+-.,eE", text[i])) {
            plain[count++] = (char)(text[i] == ',' ? '.' : text[i]);
        } else if (strchr("dD", text[i]) && (memchr(plain, '.', count) || strspn(text + i + 1, "+-"))) {
            /* A bare 1d6 is more likely a label. */
            plain[count++] = 'e';
        } else {
            return false;
        }
    }
    plain[count] = '\0';
    char *end;
    *number = strtod(plain, &end);
    return !*end && isfinite(*number);
}

bool csv_cell_is_number(CsvCell cell, double *number)
{
    return spells_number(cell.text, strlen(cell.text), number);
}

bool csv_cell_is_value(CsvCell cell)
{
    double number;
    Stamp stamp;
    return csv_cell_is_number(cell, &number) || stamp_parse(cell.text, &stamp);
}

static const char *skip_padding(const char *at, char separator)
{
    for (;;) {
        if (*at == ' ' || *at == '\f' || (*at == '\t' && separator != '\t'))
            at++;
        else if (strncmp(at, NO_BREAK_SPACE, 2) == 0)
            at += 2;
        else
            return at;
    }
}

static const char *trim_padding(const char *start, const char *end)
{
    for (;;) {
        if (end > start && isblank((unsigned char)end[-1]))
            end--;
        else if (end - start >= 2 && memcmp(end - 2, NO_BREAK_SPACE, 2) == 0)
            end -= 2;
        else
            return end;
    }
}

static const char *next_line(const char *at)
{
    at += strcspn(at, "\n");
    return *at ? at + 1 : at;
}

/* The character that a sep= line names, or 0 for any other line. */
static char named_separator(const char *line)
{
    line += *line == '"';
    if (strncasecmp(line, "sep=", 4) != 0 || !line[4] || !strchr(",;\t |:", line[4]))
        return 0;
    return line[4];
}

/* As in "0,5 1,5". */
static bool is_numbers_between_blanks(const char *at, const char *end)
{
    int count = 0;
    for (double number; at < end; count++) {
        const size_t length = strcspn(at, " \t\n");
        if (*at == ',' || !spells_number(at, length, &number))
            return false;
        at = skip_padding(at + length, ' ');
    }
    return count > 1;
}

/* 0 for a line of one cell. */
static char line_separator(const char *start, const char *end)
{
    bool seen[256] = {false}, is_quoted = false;
    for (const char *at = start; at < end; at++) {
        is_quoted ^= *at == '"';
        const bool pads_comma = *at == '\t' && at > start && (at[-1] == ',' || at[1] == ',');
        seen[(unsigned char)*at] |= !is_quoted && !pads_comma;
    }
    if (seen[','] && is_numbers_between_blanks(start, end) && !seen['\t'])
        return ' ';
    for (const char *candidate = ";\t|, "; *candidate; candidate++)
        if (seen[(unsigned char)*candidate])
            return *candidate;
    return 0;
}

/* Rows of numbers show the separator better than titles do. */
char csv_guess_separator(Text text)
{
    enum { SAMPLED_LINES = 200 };
    static const char CANDIDATES[] = ",;\t| ";
    int votes[2][sizeof CANDIDATES] = {{0}}, lines = 0;
    bool has_numbers = false;
    for (const char *line = text.at; *line && lines < SAMPLED_LINES; line = next_line(line)) {
        const char *start = skip_padding(line, ' '), *end = trim_padding(start, start + strcspn(start, "\n"));
        if (!lines && named_separator(start))
            return named_separator(start);
        if (start == end || *start == '#')
            continue;
        const char *digit = start + strspn(start, "\"+-.,;|");
        const bool is_numeric = isdigit((unsigned char)*digit) || strncmp(digit, MINUS_SIGN, 3) == 0;
        has_numbers |= is_numeric;
        /* Later lines count for a little more, so that rows outvote a title. */
        votes[is_numeric][strchr(CANDIDATES, line_separator(start, end)) - CANDIDATES] += SAMPLED_LINES + lines++;
    }
    size_t best = 0;
    for (size_t i = 1; CANDIDATES[i]; i++)
        if (votes[has_numbers][i] > votes[has_numbers][best])
            best = i;
    return CANDIDATES[best];
}

typedef struct {
    const char *at, *start;
    char *out; /* where the next cell's text goes */
    Position first;
    char separator;
} Cutter;

static bool ends_cell(const Cutter *cutter, char byte)
{
    return !byte || byte == '\n' || byte == cutter->separator || (cutter->separator == ' ' && byte == '\t');
}

/* Returns false, having taken nothing, unless the quotes hold the whole cell. */
static bool cut_quoted(Cutter *cutter, bool one_line)
{
    char *out = cutter->out;
    const char *at = cutter->at + 1;
    for (; *at != '"' || at[1] == '"'; at += *at == '"' ? 2 : 1) {
        if (!*at || (one_line && *at == '\n'))
            return false;
        *out++ = *at;
    }
    if (!ends_cell(cutter, at[1]) && !ends_cell(cutter, *skip_padding(at + 1, cutter->separator)))
        return false;
    cutter->at = cutter->separator == ' ' ? at + 1 : skip_padding(at + 1, cutter->separator);
    cutter->out = out;
    return true;
}

static CsvCell cut_cell(Cutter *cutter, bool in_comment)
{
    cutter->at = skip_padding(cutter->at, cutter->separator);
    const Position position = cutter->first + (Position)(cutter->at - cutter->start);
    char *text = cutter->out;
    const bool is_quoted = *cutter->at == '"' && cut_quoted(cutter, in_comment);
    while (!is_quoted && !ends_cell(cutter, *cutter->at))
        *cutter->out++ = *cutter->at++;
    *cutter->out++ = '\0';
    text[trim_padding(text, cutter->out - 1) - text] = '\0';
    return (CsvCell){skip_padding(text, ' '), position, is_quoted};
}

/* #DIV/0!, #NAME?, #N/A and their translations, or the #### of a column too narrow. Taken for a comment, such a cell
 * would drop its row in silence. */
static bool is_spreadsheet_error(const Cutter *cutter)
{
    const char *word = cutter->at + strspn(cutter->at, "#");
    size_t length = 0;
    for (; !ends_cell(cutter, word[length]); length++)
        if (islower((unsigned char)word[length]) || word[length] == ' ')
            return false;
    if (length == 0)
        return *word == cutter->separator && *word != ' ' && word - cutter->at > 2;
    return strchr("!?", word[length - 1]) || (length == 3 && strncmp(word, "N/", 2) == 0) ||
           (length == 2 && strncmp(word, "NV", 2) == 0);
}

static bool is_ruled(const char *line)
{
    const char end = line[strspn(line, "-=+|: \t")];
    return (!end || end == '\n') && (strspn(line + (*line == '|'), "-= ") > 3 && strchr("-=|", *line));
}

bool csv_split(Arena *arena, Report *report, Text text, Position first, Records *records)
{
    Cutter cutter = {text.at, text.at, NEW(arena, char, text.length + 2), first, records->separator};
    while (*cutter.at) {
        cutter.at = skip_padding(cutter.at, cutter.separator);
        if (is_ruled(cutter.at) || (!records->records.count && named_separator(cutter.at))) {
            cutter.at = next_line(cutter.at);
            continue;
        }
        Record record = {.first = records->cells.count,
                         .is_comment = *cutter.at == '#' && !is_spreadsheet_error(&cutter)};
        if (record.is_comment)
            cutter.at += strspn(cutter.at, "#");
        for (bool more = true; more; cutter.at += *cutter.at != '\0') {
            const CsvCell cell = cut_cell(&cutter, record.is_comment);
            if (records->cells.count == LIMIT_CSV_CELLS)
                return report_error(report, cell.position, "too many cells: the limit is %d", LIMIT_CSV_CELLS);
            PUSH(arena, records->cells, cell);
            if (*cell.text)
                record.width = records->cells.count - record.first;
            more = *cutter.at && *cutter.at != '\n';
        }
        records->cells.count = record.first + record.width;
        if (record.width)
            PUSH(arena, records->records, record);
    }
    return true;
}

void csv_put_first(Arena *arena, Records *records, const CsvCell *cells, int32_t count)
{
    const Record first = {records->cells.count, count, false};
    for (int32_t i = 0; i < count; i++)
        PUSH(arena, records->cells, cells[i]);
    PUSH(arena, records->records, first);
    memmove(records->records.at + 1, records->records.at, (size_t)(records->records.count - 1) * sizeof first);
    records->records.at[0] = first;
}

int32_t csv_leading_empties(const Records *records, int32_t index)
{
    int32_t count = 0;
    while (count + 1 < records->records.at[index].width && !*csv_cells(records, index)[count].text)
        count++;
    return count;
}

bool csv_records_equal(const Records *records, int32_t a, int32_t b)
{
    bool are_equal = records->records.at[a].width == records->records.at[b].width;
    for (int32_t i = 0; are_equal && i < records->records.at[a].width; i++)
        are_equal = strcmp(csv_cells(records, a)[i].text, csv_cells(records, b)[i].text) == 0;
    return are_equal;
}

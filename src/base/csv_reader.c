#include "base/csv_reader.h"

#include "base/csv_split.h"
#include "base/limits.h"
#include "base/suggest.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

enum { ABSENT = -1, QUOTED_BYTES = 60 };

static bool spells_number(CsvCell cell)
{
    double number;
    return csv_spells_number(cell.text, strlen(cell.text), &number);
}

static const CsvCell *cells_of(const Records *records, int32_t index)
{
    return records->cells.at + records->records.at[index].first;
}

static bool has_number(const Records *records, int32_t index)
{
    for (int32_t i = 0; i < records->records.at[index].width; i++)
        if (spells_number(cells_of(records, index)[i]))
            return true;
    return false;
}

static int32_t leading_empties(const Records *records, int32_t index)
{
    int32_t count = 0;
    while (!*cells_of(records, index)[count].text)
        count++;
    return count;
}

/* The width that most records have; of two as common, the later. Boyer and Moore's vote. */
static int32_t usual_width(const Records *records)
{
    int32_t width = 0, lead = 0;
    for (int32_t i = 0; i < records->records.count; i++) {
        const Record record = records->records.at[i];
        if (record.is_comment)
            continue;
        lead += record.width == width ? 1 : -1;
        if (lead <= 0) {
            width = record.width;
            lead = 1;
        }
    }
    return width;
}

/* The first record that is surely a row: one that starts with a number, or else one that holds any. */
static int32_t first_row(const Records *records, int32_t width)
{
    int32_t fallback = ABSENT;
    for (int32_t i = 0; i < records->records.count; i++) {
        const Record record = records->records.at[i];
        if (record.is_comment || record.width < width)
            continue;
        if (spells_number(cells_of(records, i)[leading_empties(records, i)]))
            return i;
        if (fallback == ABSENT && has_number(records, i))
            fallback = i;
    }
    return fallback;
}

/* The best of the records above the rows, and of equals the lowest: one without numbers beats one with some, then a
 * wide enough one beats a title. A comment serves if there is nothing else, as gnuplot and NumPy write their headers.
 */
static int32_t find_header(const Records *records)
{
    const int32_t width = usual_width(records), row = first_row(records, width);
    int32_t header = ABSENT, best = 0;
    for (int32_t i = 0; i < (row == ABSENT ? records->records.count : row); i++) {
        const Record record = records->records.at[i];
        const bool is_wide = record.width >= width;
        if (row == ABSENT && is_wide && !record.is_comment)
            return i;
        if (spells_number(cells_of(records, i)[0]))
            continue;
        const int32_t merit =
            record.is_comment ? 1 + 4 * (record.width == width) : 2 + 4 * is_wide + !has_number(records, i);
        if (merit >= best) {
            header = i;
            best = merit;
        }
    }
    return header;
}

static bool check_row(Report *report, const Records *records, int32_t index, int32_t width)
{
    const int32_t own = records->records.at[index].width;
    if (own > width)
        return report_error(report, cells_of(records, index)[width].position,
                            "this row has %d cells, but the header has %d%s", own, width,
                            records->separator == ',' ? "; with decimal commas, separate cells by ';'" : "");
    /* Between blanks there is no telling which cell is the empty one. */
    if (own < width && records->separator == ' ')
        return report_error(report, cells_of(records, index)[0].position,
                            "this row has %d cell%s, but the header has %d", own, own == 1 ? "" : "s", width);
    return true;
}

/* As "1,234" and "12.000" could be. */
static bool could_group_thousands(const char *text)
{
    static const char DIGITS[] = "0123456789";
    text += strcspn(text, DIGITS);
    const size_t whole = strspn(text, DIGITS);
    return *text != '0' && whole <= 3 && text[whole] && strchr(".,", text[whole]) &&
           strspn(text + whole + 1, DIGITS) == 3 && !text[whole + 4];
}

static void note_decimal_marks(Csv *csv, CsvCell cell)
{
    const bool is_news =
        (!csv->decimal_comma && strchr(cell.text, ',')) || (!csv->decimal_point && strchr(cell.text, '.'));
    if (is_news && spells_number(cell)) {
        csv->decimal_comma |= strchr(cell.text, ',') != NULL;
        csv->decimal_point |= strchr(cell.text, '.') != NULL;
    }
    if (csv->column_count == 1 && spells_number(cell)) {
        csv->sure_comma |= strchr(cell.text, ',') && !could_group_thousands(cell.text);
        csv->bare_number |= !strpbrk(cell.text, ",.");
    }
}

static const Csv *lay_out(Arena *arena, Report *report, const Records *records, int32_t header, Csv *csv)
{
    const int32_t width = records->records.at[header].width;
    int32_t margin = leading_empties(records, header);
    for (int32_t i = header + 1; i < records->records.count; i++) {
        if (records->records.at[i].is_comment)
            continue;
        if (!check_row(report, records, i, width))
            return NULL;
        if (leading_empties(records, i) < margin)
            margin = leading_empties(records, i);
        csv->row_count++;
    }
    csv->header = cells_of(records, header) + margin;
    csv->column_count = width - margin;
    if (!csv->row_count)
        report_error(report, csv->header->position, "there are no rows below this header");
    else if ((int64_t)csv->row_count * csv->column_count > LIMIT_CSV_CELLS)
        report_error(report, csv->header->position, "too many cells: the limit is %d", LIMIT_CSV_CELLS);
    else if (!*csv->header->text)
        report_error(report, csv->header->position,
                     "the first column has no name; if it only numbers the rows, remove it");
    else
        csv->cells = NEW(arena, CsvCell, csv->row_count * csv->column_count);
    CsvCell *cell = csv->cells;
    for (int32_t i = header + 1; cell && i < records->records.count; i++) {
        const Record record = records->records.at[i];
        for (int32_t k = margin; k < width && !record.is_comment; k++) {
            *cell = k < record.width ? cells_of(records, i)[k]
                                     : (CsvCell){"", cells_of(records, i)[record.width - 1].position};
            note_decimal_marks(csv, *cell++);
        }
    }
    return cell ? csv : NULL;
}

static bool ends_in_comma(CsvCell cell)
{
    return *cell.text && cell.text[strlen(cell.text) - 1] == ',';
}

static void number_columns(Arena *arena, Records *records, Position first)
{
    const Record numbers = {records->cells.count, usual_width(records) ? usual_width(records) : 1, false};
    for (int32_t i = 0; i < numbers.width; i++)
        PUSH(arena, records->cells, ((CsvCell){arena_format(arena, "%d", i + 1), first}));
    PUSH(arena, records->records, numbers);
    memmove(records->records.at + 1, records->records.at, (size_t)(records->records.count - 1) * sizeof numbers);
    records->records.at[0] = numbers;
}

const Csv *csv_parse(Arena *arena, Report *report, const char *name, Text text)
{
    const Position first = report_add_source(report, name, text.at, text.length);
    Records records = {.separator = csv_guess_separator(text)};
    if (!csv_split(arena, report, text, first, &records))
        return NULL;
    int32_t header = find_header(&records);
    /* Under a single name, a comma or a blank separates nothing, unless a comma follows that name too. */
    if (header != ABSENT && records.records.at[header].width == 1 && strchr(", ", records.separator) &&
        !strpbrk(cells_of(&records, header)->text, ";\t")) {
        Records whole = {.separator = ';'};
        if (!csv_split(arena, report, text, first, &whole))
            return NULL;
        const int32_t name_row = find_header(&whole);
        if (name_row == ABSENT || !ends_in_comma(*cells_of(&whole, name_row))) {
            records = whole;
            header = name_row;
        }
    }
    if (!records.records.count) {
        report_error(report, first, "this file is empty");
        return NULL;
    }
    Csv *csv = NEW(arena, Csv, 1);
    csv->has_header = header != ABSENT;
    if (header == ABSENT) {
        number_columns(arena, &records, first);
        header = 0;
    }
    csv->name = name;
    csv->separator = records.separator;
    return lay_out(arena, report, &records, header, csv);
}

const Csv *csv_read(Arena *arena, Report *report, const char *path, Position wanted_at)
{
    const Text text = text_read(arena, report, path, wanted_at);
    return text.at ? csv_parse(arena, report, path, text) : NULL;
}

static void report_no_column(const Csv *csv, Report *report, const char *name, Position wanted_at)
{
    if (!csv->has_header) {
        report_error(report, csv->header->position, "there is no header, so the columns are called \"1\" to \"%d\"",
                     csv->column_count);
        return;
    }
    Suggestion suggestion = {.typed = name};
    for (int32_t i = 0; i < csv->column_count; i++)
        suggestion_consider(&suggestion, csv->header[i].text);
    report_error(report, wanted_at, "'%s' has no column '%s'%s", csv->name, name,
                 suggestion_text(&suggestion, report->arena));
    report_detail(report, csv->header->position, "this is its header; if it is a row of units, remove it");
}

int32_t csv_column(const Csv *csv, Report *report, const char *name, Position wanted_at)
{
    int32_t found = ABSENT;
    for (int exact = 1; exact >= 0 && found == ABSENT; exact--) {
        for (int32_t i = 0; i < csv->column_count; i++) {
            if ((exact ? strcmp(csv->header[i].text, name) : strcasecmp(csv->header[i].text, name)) != 0)
                continue;
            if (found != ABSENT) {
                report_error(report, csv->header[i].position, "two columns are called '%s'", name);
                return ABSENT;
            }
            found = i;
        }
    }
    if (found == ABSENT)
        report_no_column(csv, report, name, wanted_at);
    return found;
}

static bool is_ambiguous(const Csv *csv, CsvCell cell)
{
    const bool is_in_doubt =
        csv->separator == ',' ? strchr(cell.text, ',') != NULL : csv->decimal_comma && csv->decimal_point;
    /* A lone column has no separator to go by. Whoever writes 500 for 500,000 does not write 1,000 for 1. */
    const bool is_padded =
        csv->bare_number && !csv->sure_comma && strchr(cell.text, ',') && cell.text[strlen(cell.text) - 1] == '0';
    return (is_in_doubt || is_padded) && could_group_thousands(cell.text);
}

bool csv_is_number(const Csv *csv, CsvCell cell, double *number)
{
    return csv_spells_number(cell.text, strlen(cell.text), number) && !is_ambiguous(csv, cell);
}

bool csv_number(const Csv *csv, Report *report, int32_t row, int32_t column, double *number)
{
    const CsvCell cell = csv_cell(csv, row, column);
    const char *name = csv->header[column].text;
    if (csv_is_number(csv, cell, number))
        return true;
    if (!*cell.text)
        return report_error(report, cell.position, "the cell of column '%s' is empty, but a number is needed", name);
    if (spells_number(cell))
        return report_error(report, cell.position,
                            "'%s' is ambiguous: its mark may be decimal or group thousands; write one decimal mark "
                            "throughout, and no grouping",
                            cell.text);
    const bool is_grouped = isdigit((unsigned char)cell.text[strlen(cell.text) - 1]) && strpbrk(cell.text, ",.' ") &&
                            strspn(cell.text, "+-0123456789,.' ") == strlen(cell.text);
    return report_error(report, cell.position, "'%.*s' in column '%s' is not a finite number%s", QUOTED_BYTES,
                        cell.text, name, is_grouped ? "; do not group thousands" : "");
}

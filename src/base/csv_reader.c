#include "base/csv_reader.h"

#include "base/csv_instruments.h"
#include "base/csv_layout.h"
#include "base/csv_words.h"
#include "base/limits.h"

#include <ctype.h>
#include <string.h>

enum { QUOTED_BYTES = 60 };

static bool spells_number(CsvCell cell)
{
    double number;
    return csv_cell_is_number(cell, &number);
}

static bool check_row(Report *report, const Records *records, int32_t index, int32_t width, bool has_header)
{
    const int32_t own = records->records.at[index].width;
    if (own > width)
        return report_error(report, csv_cells(records, index)[width].position,
                            "this row has %d cells, but the header has %d%s", own, width,
                            records->separator == ',' ? "; with decimal commas, separate cells by ';'" : "");
    /* Between blanks there is no telling which cell is the empty one. */
    if (own < width && records->separator == ' ')
        return report_error(report, csv_cells(records, index)[0].position, "this row has %d cell%s, but %s has %d", own,
                            own == 1 ? "" : "s", has_header ? "the header" : "another", width);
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

/* A logger that is started again writes its headings again. */
static Indices rows_of(Arena *arena, const Records *records, Layout layout, Indices headings)
{
    enum { MOST_REPEATED = 4 };
    Indices rows = {0};
    /* In a file of words, or under a header that starts with a value, a row may equal the header. */
    const bool may_repeat =
        layout.has_values && headings.count && !csv_cell_is_value(*csv_cells(records, headings.at[0]));
    for (int32_t i = layout.first_row; i < records->records.count; i++) {
        bool is_row = !records->records.at[i].is_comment;
        for (int32_t k = 1; may_repeat && k <= headings.count && k <= MOST_REPEATED; k++)
            is_row &= !csv_records_equal(records, i, headings.at[headings.count - k]);
        if (is_row)
            PUSH(arena, rows, i);
    }
    return rows;
}

/* The header, what is as wide above it, and all between it and the rows. */
static Indices headings_of(Arena *arena, const Records *records, Layout layout)
{
    Indices headings = {0};
    for (int32_t i = 0; layout.header != CSV_NONE && i < layout.first_row; i++) {
        const Record record = records->records.at[i], header = records->records.at[layout.header];
        if (record.is_comment == header.is_comment &&
            (i > layout.header ? !record.is_comment || record.width == header.width : record.width == header.width))
            PUSH(arena, headings, i);
    }
    return headings;
}

typedef enum { NO_ROW_NAMES, SURE_ROW_NAMES, LIKELY_ROW_NAMES } RowNames;

/* R names the rows, and gives that column no cell in the header. Decimal commas between commas look much the same. */
static RowNames find_row_names(const Records *records, int32_t width, Indices rows)
{
    bool are_words = true, are_counted = width > 1, has_point = records->separator != ',';
    double previous = 0;
    for (int32_t i = 0; i < rows.count; i++) {
        const CsvCell *cells = csv_cells(records, rows.at[i]);
        if (records->records.at[rows.at[i]].width != width + 1)
            return NO_ROW_NAMES;
        double number = -1;
        are_words &= !csv_cell_is_number(*cells, &number) || cells->is_quoted;
        are_counted &= csv_is_digits(cells->text) && (number == previous + 1 || (!i && number == 0));
        previous = number;
        for (int32_t k = 1; k <= width; k++)
            has_point |= strchr(cells[k].text, '.') != NULL;
    }
    if (!rows.count)
        return NO_ROW_NAMES;
    return are_words ? SURE_ROW_NAMES : are_counted && has_point ? LIKELY_ROW_NAMES : NO_ROW_NAMES;
}

/* From cell `skipped` of each record, which may be -1. Those that it lacks are empty. */
static CsvCell *copy_cells(Arena *arena, const Records *records, Indices chosen, int32_t skipped, int32_t count)
{
    CsvCell *cells = NEW(arena, CsvCell, chosen.count * count), *cell = cells;
    for (int32_t i = 0; i < chosen.count; i++) {
        const CsvCell *own = csv_cells(records, chosen.at[i]);
        const int32_t width = records->records.at[chosen.at[i]].width;
        for (int32_t k = skipped; k < skipped + count; k++)
            *cell++ =
                k >= 0 && k < width ? own[k] : (CsvCell){.text = "", .position = own[k < 0 ? 0 : width - 1].position};
    }
    return cells;
}

static const CsvCell *numbers_for_names(Arena *arena, const Csv *csv)
{
    CsvCell *names = NEW(arena, CsvCell, csv->column_count);
    for (int32_t i = 0; i < csv->column_count; i++)
        names[i] =
            (CsvCell){.text = arena_format(arena, "%d", csv->margin + i + 1), .position = csv->cells[i].position};
    return names;
}

/* Finds the margin and the counts, and checks them. */
static bool measure(Csv *csv, Report *report, const Records *records, Indices rows, int32_t width)
{
    for (int32_t i = 0; i < rows.count; i++) {
        if (!check_row(report, records, rows.at[i], width, csv->heading_count > 0))
            return false;
        if (csv_leading_empties(records, rows.at[i]) < csv->margin)
            csv->margin = csv_leading_empties(records, rows.at[i]);
    }
    csv->row_count = rows.count;
    csv->column_count = width - csv->margin;
    return ((int64_t)rows.count + csv->heading_count) * csv->column_count <= LIMIT_CSV_CELLS ||
           report_error(report, records->cells.at->position, "too many cells: the limit is %d", LIMIT_CSV_CELLS);
}

static bool lay_out(Csv *csv, Arena *arena, Report *report, const Records *records, Layout layout)
{
    Indices headings = headings_of(arena, records, layout);
    const Indices rows = rows_of(arena, records, layout, headings);
    if (!rows.count)
        return report_error(report, csv_cells(records, headings.count ? layout.header : 0)->position,
                            "there are no rows below this header");
    int32_t width = headings.count ? records->records.at[layout.header].width : layout.width;
    const RowNames row_names = headings.count ? find_row_names(records, width, rows) : NO_ROW_NAMES;
    const int32_t indent = row_names != NO_ROW_NAMES;
    if (headings.count && width == 1 && layout.width > 1 && !indent && layout.has_values) {
        headings.count = 0;
        width = layout.width;
    }
    csv->heading_count = headings.count;
    csv->guesses_row_names = row_names == LIKELY_ROW_NAMES;
    csv->margin = headings.count ? csv_leading_empties(records, layout.header) : width;
    if (!measure(csv, report, records, rows, width + indent))
        return false;
    csv->cells = copy_cells(arena, records, rows, csv->margin, csv->column_count);
    csv->headings = copy_cells(arena, records, headings, csv->margin - indent, csv->column_count);
    csv->header = headings.count ? csv->headings : numbers_for_names(arena, csv);
    for (int32_t i = 0; i < headings.count && headings.at[i] < layout.header; i++)
        csv->header += csv->column_count;
    for (int32_t i = 0; i < csv->row_count * csv->column_count; i++)
        note_decimal_marks(csv, csv->cells[i]);
    return true;
}

static bool ends_in_comma(CsvCell cell)
{
    return *cell.text && cell.text[strlen(cell.text) - 1] == ',';
}

static bool has_lone_name(const Records *records, Layout layout)
{
    return layout.header != CSV_NONE && records->records.at[layout.header].width == 1 &&
           strchr(", ", records->separator) && !strpbrk(csv_cells(records, layout.header)->text, ";\t");
}

static bool ends_in_values(const Records *records)
{
    const int32_t last = records->records.count - 1;
    for (int32_t i = 0; i < records->records.at[last].width; i++)
        if (!csv_cell_is_value(csv_cells(records, last)[i]))
            return false;
    return true;
}

const Csv *csv_parse(Arena *arena, Report *report, const char *name, Text text)
{
    const Position first = report_add_source(report, name, text.at, text.length);
    const bool is_listing = csv_is_listing(text);
    Records records = {.separator = (char)(is_listing ? ' ' : csv_guess_separator(text))};
    if (!csv_split(arena, report, text, first, &records) || (is_listing && !csv_join_pages(arena, report, &records)))
        return NULL;
    if (!records.records.count) {
        report_error(report, first, "this file is empty");
        return NULL;
    }
    Csv *csv = NEW(arena, Csv, 1);
    csv_drop_side_settings(arena, &records);
    csv->clock = csv_take_clock(&records);
    Layout layout = csv_find_layout(&records);
    /* Under a single name, a comma or a blank separates nothing, unless a comma follows that name too, or the rows are
     * numbers only when they are cut. */
    if (has_lone_name(&records, layout)) {
        Records whole = {.separator = ';'};
        if (!csv_split(arena, report, text, first, &whole))
            return NULL;
        const Layout own = csv_find_layout(&whole);
        if (own.header != CSV_NONE && !ends_in_comma(*csv_cells(&whole, own.header)) &&
            (own.has_values || !ends_in_values(&records))) {
            records = whole;
            layout = own;
        }
    }
    csv->name = name;
    csv->separator = records.separator;
    return lay_out(csv, arena, report, &records, layout) ? csv : NULL;
}

const Csv *csv_read(Arena *arena, Report *report, const char *path, Position wanted_at)
{
    const Text text = text_read(arena, report, path, wanted_at);
    return text.at ? csv_parse(arena, report, path, text) : NULL;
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
    return csv_cell_is_number(cell, number) && !is_ambiguous(csv, cell);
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

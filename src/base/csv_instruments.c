#include "base/csv_instruments.h"

#include "base/csv_words.h"

#include <ctype.h>

bool csv_is_listing(Text text)
{
    for (const char *at = text.at; (at = strstr(at, "Index ")); at++) {
        if (at > text.at && at[-1] != '\n' && at[-1] != '\f')
            continue;
        const char *end = at + strcspn(at, "\n");
        if (strncmp(end, "\n---", 4) == 0 && strcspn(at, ",;|\n") == (size_t)(end - at))
            return true;
    }
    return false;
}

static bool is_page_header(const Records *records, int32_t index)
{
    return records->records.at[index].width > 1 && strcmp(csv_cells(records, index)->text, "Index") == 0;
}

/* The records of one table's header and rows. */
typedef VECTOR(Indices) Tables;

static Tables gather_tables(Arena *arena, const Records *records)
{
    Tables tables = {0};
    for (int32_t i = 0; i < records->records.count; i++) {
        const char *first = csv_cells(records, i)->text;
        const bool is_new = is_page_header(records, i) &&
                            (!tables.count || !csv_records_equal(records, i, tables.at[tables.count - 1].at[0]));
        if (is_new)
            PUSH(arena, tables, (Indices){0});
        if (is_new || (tables.count && csv_is_digits(first)))
            PUSH(arena, tables.at[tables.count - 1], i);
    }
    return tables;
}

bool csv_join_pages(Arena *arena, Report *report, Records *records)
{
    const Tables tables = gather_tables(arena, records);
    if (!tables.count)
        return true;
    const Indices first = tables.at[0];
    for (const Indices *table = tables.at; table < tables.at + tables.count; table++) {
        const int32_t width = records->records.at[table->at[0]].width;
        if (table->count != first.count)
            return report_error(report, csv_cells(records, table->at[0])->position,
                                "this table has %d rows, but the first has %d; print one analysis to a file",
                                table->count - 1, first.count - 1);
        for (int32_t row = 0; row < table->count; row++) {
            const CsvCell *cells = csv_cells(records, table->at[row]);
            if (records->records.at[table->at[row]].width != width)
                return report_error(report, cells->position, "this row has %d cells, but the header has %d",
                                    records->records.at[table->at[row]].width, width);
            if (strcmp(cells[1].text, csv_cells(records, first.at[row])[1].text) != 0)
                return report_error(report, cells[1].position,
                                    "this differs from the first table's; print one analysis to a file");
        }
    }
    Records joined = {.separator = records->separator};
    for (int32_t row = 0; row < first.count; row++) {
        const int32_t start = joined.cells.count;
        for (int32_t k = 0; k < tables.count; k++)
            for (int32_t i = k ? 2 : 0; i < records->records.at[tables.at[k].at[row]].width; i++)
                PUSH(arena, joined.cells, csv_cells(records, tables.at[k].at[row])[i]);
        PUSH(arena, joined.records, (Record){start, joined.cells.count - start, false});
    }
    joined.cells.at->text = "";
    *records = joined;
    return true;
}

enum { SETTING_COLUMNS = 3, CHANNEL_COLUMNS = SETTING_COLUMNS + 2 };

static bool starts_channel(const Records *records, int32_t column)
{
    const CsvCell *cells = csv_cells(records, 0) + column;
    return column + CHANNEL_COLUMNS <= records->records.at[0].width && strcmp(cells->text, "Record Length") == 0 &&
           csv_cell_is_value(cells[SETTING_COLUMNS]) && csv_cell_is_value(cells[SETTING_COLUMNS + 1]);
}

/* Empties the settings that start at this column, and returns the name that they give the channel. */
static const char *clear_settings(Records *records, int32_t column)
{
    const char *source = "value";
    for (int32_t i = 0; i < records->records.count; i++) {
        const Record record = records->records.at[i];
        if (record.width <= column + SETTING_COLUMNS)
            continue;
        CsvCell *cells = records->cells.at + record.first + column;
        if (strcmp(cells->text, "Source") == 0 && isalpha((unsigned char)*cells[1].text))
            source = cells[1].text;
        for (int k = 0; k < SETTING_COLUMNS; k++)
            cells[k].text = "";
    }
    return source;
}

void csv_drop_side_settings(Arena *arena, Records *records)
{
    if (!starts_channel(records, 0))
        return;
    const int32_t width = records->records.at[0].width;
    CsvCell *names = NEW(arena, CsvCell, width);
    for (int32_t i = 0; i < width; i++)
        names[i] = (CsvCell){.text = "", .position = csv_cells(records, 0)[i].position};
    int32_t kept = 0;
    for (int32_t i = 0; i < records->records.count; i++)
        if (records->records.at[i].width > SETTING_COLUMNS)
            records->records.at[kept++] = records->records.at[i];
    records->records.count = kept;
    for (int32_t i = 0; i < width; i++) {
        if (starts_channel(records, i)) {
            names[i + SETTING_COLUMNS].text = "time";
            names[i + SETTING_COLUMNS + 1].text = clear_settings(records, i);
        }
    }
    csv_put_first(arena, records, names, width);
}

CsvClock csv_take_clock(Records *records)
{
    const int32_t width = records->records.at[0].width;
    const CsvCell *names = csv_cells(records, 0);
    if (width < 4 || strcmp(names[0].text, "X") != 0 || strcmp(names[width - 2].text, "Start") != 0 ||
        strcmp(names[width - 1].text, "Increment") != 0)
        return (CsvClock){0};
    for (int32_t i = 1; i < 3 && i < records->records.count; i++) {
        const CsvCell *cells = csv_cells(records, i);
        CsvClock clock;
        if (records->records.at[i].width == width && csv_cell_is_number(cells[width - 2], &clock.start) &&
            csv_cell_is_number(cells[width - 1], &clock.step) && clock.step > 0 &&
            !csv_cell_is_value(*csv_cells(records, 1))) {
            records->records.at[0].width -= 2;
            /* What is left of the row must not end in an empty cell, nor be empty. */
            Record *row = &records->records.at[i];
            for (row->width -= 2; row->width > 1 && !*cells[row->width - 1].text;)
                row->width--;
            return clock;
        }
    }
    return (CsvClock){0};
}

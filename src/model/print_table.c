/* Tables as .dae text: by their file and column, or else by their points. */
#include "model/printer.h"

#include <limits.h>
#include <stdlib.h>

enum { NUMBERS_IN_A_LINE = 8 };

/* A table has a column only if table(path, column) gives these very points. */
static bool is_in_file(const Table *table)
{
    return table->column && table->path && *table->path;
}

void printer_table(const Printer *printer, int32_t index)
{
    const Table *table = &printer->model->tables.at[index];
    if (!is_in_file(table) && (printer->is_for_reading || !table->path)) {
        (void)fprintf(printer->stream, "`table#%d x`, `table#%d y`", index + 1, index + 1);
        return;
    }
    /* Text that is read back may be saved in another folder. */
    char absolute[PATH_MAX];
    printer_string(printer, printer->is_for_reading && realpath(table->path, absolute) ? absolute : table->path);
    (void)fputs(", ", printer->stream);
    if (table->column)
        printer_string(printer, table->column);
    else
        (void)fprintf(printer->stream, "\"part %d\"", index + 1);
}

static void print_array(const Printer *printer, int32_t index, char axis, const double *numbers, int32_t count)
{
    (void)fprintf(printer->stream, "param `table#%d %c`[%d] = {", index + 1, axis, count);
    for (int32_t k = 0; k < count; k++) {
        (void)fputs(!k ? "" : k % NUMBERS_IN_A_LINE ? ", " : ",\n  ", printer->stream);
        printer_number(printer, numbers[k]);
    }
    (void)fputs("}\n", printer->stream);
}

void printer_table_points(const Printer *printer, Arena *arena)
{
    const Model *model = printer->model;
    bool *is_read = NEW(arena, bool, model->tables.count);
    for (int32_t i = 0; i < model->sources.count; i++)
        if (model->sources.at[i].kind == SOURCE_TABLE)
            is_read[model->sources.at[i].table] = true;
    for (int32_t i = 0; i < model->shapes.count; i++) {
        const Shape *shape = &model->shapes.at[i];
        for (int32_t k = 0; k < shape->node_count; k++)
            if (shape->nodes[k].op == OP_TABLE)
                is_read[(int32_t)shape->nodes[shape->nodes[k].b].number] = true;
    }
    for (int32_t i = 0; i < model->tables.count; i++) {
        const Table *table = &model->tables.at[i];
        if (is_read[i] && !is_in_file(table)) {
            print_array(printer, i, 'x', table->abscissas, table->count);
            print_array(printer, i, 'y', table->values, table->count);
        }
    }
}

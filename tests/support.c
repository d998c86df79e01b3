#include "support.h"

#include "cli/model_file.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

static bool keep_row(Observer *observer, double t, const double *values)
{
    Simulation *simulation = (Simulation *)observer;
    PUSH(simulation->job.arena, simulation->times, t);
    for (int32_t k = 0; k < simulation->width; k++)
        PUSH(simulation->job.arena, simulation->values, values[k]);
    return true;
}

static bool keep_step(Observer *observer, double t, int32_t variable, double x, double q)
{
    return keep_row(observer, t, (const double[]){variable, x, q});
}

static Words split(Arena *arena, char *line)
{
    Words words = {0};
    char *rest;
    for (const char *word = strtok_r(line, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
        PUSH(arena, words, word);
    return words;
}

Simulation *simulation_prepare(const char *text, const char *options, ...)
{
    char line[1000];
    va_list arguments;
    va_start(arguments, options);
    (void)vsnprintf(line, sizeof line, options, arguments);
    va_end(arguments);

    Arena *arena = arena_new(NULL);
    Simulation *simulation = NEW(arena, Simulation, 1);
    Report *report = report_new(arena, open_memstream(&simulation->messages, &simulation->message_length));
    simulation->observer = (Observer){keep_row, keep_step, NULL, NULL};
    simulation->job = (Job){.arena = arena, .report = report, .observer = &simulation->observer};
    simulation->job.kernels = kernels_new(arena, KERNELS_INTERPRETED);
    const Words words = split(arena, arena_format(arena, "model.dae %s", line));
    Options *parsed = NEW(arena, Options, 1);
    ck_assert_msg(options_parse(parsed, arena, report, words.count, (char *const *)words.at), "bad options: %s", line);
    const size_t length = strlen(text);
    const ModelFile file = {parsed, ".",
                            program_parse(arena, report, "model.dae", arena_copy(arena, text, length), length), NULL,
                            .text = text};
    simulation->refused = !file.program || !model_file_prepare(&file, &simulation->job);
    if (!simulation->refused)
        simulation->width = parsed->trace ? 3 : simulation->job.settings->column_count;
    (void)fflush(report->stream);
    return simulation;
}

Simulation *simulation_run(Simulation *simulation)
{
    simulation->ok = !simulation->refused && solve(&simulation->job);
    (void)fflush(simulation->job.report->stream);
    return simulation;
}

Simulation *simulation_succeed(Simulation *simulation)
{
    ck_assert_msg(simulation_run(simulation)->ok, "%.1000s", simulation->messages);
    return simulation;
}

void simulation_free(Simulation *simulation)
{
    (void)fclose(simulation->job.report->stream);
    free(simulation->messages);
    arena_free(simulation->job.arena);
}

static const double *column_of(const Simulation *simulation, const char *name)
{
    const Span variable = model_find(simulation->job.system->model, name);
    int32_t column = 0;
    while (column < simulation->width && simulation->job.settings->columns[column] != variable.first)
        column++;
    ck_assert_msg(variable.count == 1 && column < simulation->width, "no column '%s'", name);
    ck_assert_int_gt(simulation->times.count, 0);
    return simulation->values.at + column;
}

double simulation_value(const Simulation *simulation, int32_t row, const char *column)
{
    const int32_t rows = simulation->times.count;
    ck_assert_msg(row >= -rows && row < rows, "no row %d in %d", row, rows);
    return column_of(simulation, column)[(ptrdiff_t)(row < 0 ? rows + row : row) * simulation->width];
}

double simulation_error(const Simulation *simulation, const char *column, double (*exact)(double t))
{
    const double *values = column_of(simulation, column);
    double error = 0;
    for (ptrdiff_t row = 0; row < simulation->times.count; row++) {
        const double distance = fabs(values[row * simulation->width] - exact(simulation->times.at[row]));
        error = isnan(distance) ? INFINITY : fmax(error, distance);
    }
    return error;
}

void assert_says(const Simulation *simulation, const char *text)
{
    (void)fflush(simulation->job.report->stream);
    ck_assert_msg(strstr(simulation->messages, text), "'%s' is not in: %.1000s", text, simulation->messages);
}

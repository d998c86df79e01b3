#include "cli/settings.h"

#include "cli/columns.h"
#include "run/snapshot.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double DEFAULT_REL = 1e-4, DEFAULT_DQ = 1e-6, DQ_PER_REL = 100, DEFAULT_SAMPLES = 1000;

static double either(double given, double otherwise)
{
    return isnan(given) ? otherwise : given;
}

double settings_stop(const ModelOptions *own)
{
    return either(own->stop, 1);
}

uint64_t settings_seed(const ModelOptions *own)
{
    return (uint64_t)either(own->seed, 1);
}

const Method *settings_method(const char *name, Report *report, Position position)
{
    const Method *method = method_find(name);
    if (method)
        return method;
    const char *all = METHODS[0].name;
    for (size_t i = 1; i < METHOD_COUNT; i++)
        all = arena_format(report->arena, "%s, %s", all, METHODS[i].name);
    report_error(report, position, "unknown method '%s'; the methods are %s", name, all);
    return NULL;
}

/* Arrays go first, so that an element beats its array in either order. */
static bool override_quanta(Model *model, Assignments quanta, Report *report)
{
    for (int elements = 0; elements <= 1; elements++) {
        for (int32_t i = 0; i < quanta.count; i++) {
            const Span span = model_find(model, quanta.at[i].name);
            if (!span.count)
                return columns_refuse_name(model, report, "--dq", quanta.at[i].name);
            const VariableKind kind = model_declaration(model, span.first)->kind;
            if (kind != VARIABLE_CONTINUOUS && kind != VARIABLE_INPUT)
                return report_error(report, NOWHERE, "--dq: '%s' is neither a state nor an input, so it has no quantum",
                                    quanta.at[i].name);
            const double quantum = strtod(quanta.at[i].value, NULL);
            for (int32_t k = 0; k < span.count && (span.count == 1) == elements; k++)
                model_set(model, QUANTITY_QUANTUM, span.first + k, figure_of(quantum));
        }
    }
    return true;
}

static void override_option(Model *model, int32_t option, double value)
{
    if (!isnan(value))
        model_set(model, QUANTITY_OPTION, option, figure_of(value));
}

/* Either one replaces both. */
static void override_pair(Model *model, int32_t first, double first_value, int32_t second, double second_value)
{
    if (isnan(first_value) && isnan(second_value))
        return;
    model_set(model, QUANTITY_OPTION, first, figure_of(first_value));
    model_set(model, QUANTITY_OPTION, second, figure_of(second_value));
}

bool settings_override(Model *model, const Options *options, Report *report)
{
    override_option(model, OPTION_INDEX(start), options->start);
    override_option(model, OPTION_INDEX(stop),
                    either(options->stop, options->times.count ? options->times.at[options->times.count - 1] : NAN));
    override_option(model, OPTION_INDEX(hysteresis), options->hysteresis);
    override_option(model, OPTION_INDEX(seed), isnan(model->options.seed) ? options->seed : NAN);
    override_pair(model, OPTION_INDEX(dq), options->dq, OPTION_INDEX(rel), options->rel);
    override_pair(model, OPTION_INDEX(dt), options->dt, OPTION_INDEX(samples), options->samples);
    if (options->method)
        model->options.method = options->method->name;
    return override_quanta(model, options->quanta, report);
}

static bool choose_quanta(Settings *settings, const ModelOptions *own, Report *report)
{
    settings->accuracy = isnan(own->dq) && isnan(own->rel) ? fmax(fmin(own->tolerance, DEFAULT_REL), 1e-12) : 0;
    settings->rel_given = !isnan(own->rel);
    settings->rel = either(own->rel, isnan(own->dq) ? DEFAULT_REL : 0);
    settings->dq = either(own->dq, settings->rel_given ? own->rel / DQ_PER_REL : DEFAULT_DQ);
    if (settings->dq == 0)
        return report_error(report, NOWHERE, "with rel = 0 there is no quantum; give --dq too");
    const double finest = settings->dq / settings->refine;
    return (finest > 0 && isfinite(finest) && isfinite(settings->rel / settings->refine)) ||
           report_error(report, NOWHERE, "--refine %g takes the quantum out of the range of numbers", settings->refine);
}

/* Where every state has a quantum of its own, nothing is left to choose. */
static bool has_state_to_choose_for(const System *system)
{
    for (int32_t i = 0; i < system->states.count; i++)
        if (system->model->variables.at[system->states.at[i].variable].quantum == 0)
            return true;
    return system->states.count == 0;
}

/* There is nothing to check or to refine. The engine is set up for a span that it does not enter. */
static void choose_instant(Settings *settings)
{
    settings->is_instant = true;
    settings->dt = fmax(1, fabs(settings->start));
    settings->stop = settings->start + settings->dt;
    settings->rows = settings->rows == ROWS_TRACE ? ROWS_TRACE : ROWS_FINAL;
    settings->accuracy = settings->error = 0;
    settings->verify = settings->checks = false;
}

static bool choose_times(Settings *settings, const Options *options, Report *report)
{
    const double stop = settings->is_instant ? settings->start : settings->stop;
    Numbers times = options->times;
    settings->from = fmax(settings->start, options->from);
    if (settings->from > stop)
        return report_error(report, NOWHERE, "--from %.15g is after the stop time, %.15g, and would leave nothing",
                            settings->from, stop);
    if (times.count && times.at[0] < settings->start)
        return report_error(report, NOWHERE, "--at begins at %.15g, before the start time, %.15g%s", times.at[0],
                            settings->start, settings->resumed ? "" : "; give --start");
    while (times.count && times.at[times.count - 1] > stop)
        times.count--;
    if (options->at && times.count == 0)
        return report_error(report, NOWHERE, "--at has no time up to the stop time, %.15g", stop);
    if (times.count && times.at[times.count - 1] < settings->from && !options->final && !options->summary.count &&
        !options->events && !options->save)
        return report_error(report, NOWHERE, "--at has no time from %.15g to the stop time, %.15g", settings->from,
                            stop);
    if (times.count && settings->rows == ROWS_GRID) {
        settings->times = times.at;
        settings->time_count = times.count;
        settings->dt = (stop - settings->start) / times.count;
    }
    return true;
}

static bool choose_grid(Settings *settings, const ModelOptions *own, Report *report)
{
    settings->start = either(own->start, 0);
    settings->stop = settings_stop(own);
    const double span = settings->stop - settings->start;
    if (span == 0) {
        choose_instant(settings);
        return true;
    }
    if (span < 0)
        return report_error(report, NOWHERE, "the stop time, %.15g, must not come before the start time, %.15g",
                            settings->stop, settings->start);
    if (!isfinite(span))
        return report_error(report, NOWHERE, "the time from start to stop is out of the range of numbers");
    if (!isnan(own->dt) && !isnan(own->samples))
        return report_error(report, NOWHERE, "the options dt and samples both set the output grid; give one");
    settings->dt = either(own->dt, (settings->resumed ? settings->stop - settings->resumed->grid : span) /
                                       either(own->samples, DEFAULT_SAMPLES));
    const double latest = fmax(fabs(settings->start), fabs(settings->stop));
    return settings->rows != ROWS_GRID || settings->dt > 2 * DBL_EPSILON * latest ||
           report_error(report, NOWHERE,
                        "rows %g apart are below the limit of precision at time %g; give a larger --dt", settings->dt,
                        latest);
}

static bool is_quantized(const System *system, int32_t variable)
{
    return system->roles[system_integrated(system, variable)].kind == ROLE_STATE ||
           model_declaration(system->model, variable)->kind == VARIABLE_INPUT;
}

static void note_idle_quanta(const System *system, const Options *options, Report *report)
{
    const Model *model = system->model;
    for (int32_t i = 0; i < options->quanta.count; i++) {
        const Span span = model_find(model, options->quanta.at[i].name);
        bool is_used = false;
        for (int32_t k = 0; k < span.count; k++)
            is_used |= is_quantized(system, span.first + k);
        if (!is_used)
            report_warning(report, NOWHERE,
                           "--dq %s has no effect: it is neither a state nor an input; --show structure lists them",
                           options->quanta.at[i].name);
    }
    if (isnan(options->dq) || !system->states.count)
        return;
    for (int32_t i = 0; i < system->states.count; i++)
        if (model->variables.at[system->states.at[i].variable].quantum == 0)
            return;
    bool reaches_input = false;
    for (int32_t i = 0; i < model->inputs.count; i++)
        reaches_input |= model->variables.at[model->inputs.at[i].variable].quantum == 0;
    report_note(report, NOWHERE,
                "--dq has no effect%s, since every state has a quantum of its own; use --refine K, or --dq NAME=V",
                reaches_input ? " but on inputs" : "");
}

bool settings_choose(Settings *settings, const System *system, const Options *options, const Snapshot *resumed,
                     Arena *arena, Report *report)
{
    const ModelOptions *own = &system->model->options;
    const Indices columns = columns_choose(system, arena);
    *settings = (Settings){
        .method = settings_method(own->method ? own->method : "auto", report, own->method_position),
        .refine = options->refine,
        .hysteresis = either(own->hysteresis, 1),
        .rows = options->trace                                                                            ? ROWS_TRACE
                : options->final || (options->summary.count && !options->verify && isnan(options->error)) ? ROWS_FINAL
                                                                                                          : ROWS_GRID,
        .event_rows = options->events,
        .columns = columns.at,
        .column_count = columns.count,
        .loop_solver = (LoopSolver)options->loop_solver,
        .max_steps = (int64_t)either(options->max_steps, 0),
        .seed = settings_seed(own),
        .resumed = resumed,
        .saves = options->save != NULL,
        .error = either(options->error, 0),
        .verify = options->verify,
        .gauges = options->summary.count > 0,
    };
    if (!settings->method || !choose_quanta(settings, own, report))
        return false;
    if (!has_state_to_choose_for(system))
        settings->accuracy = 0;
    settings->checks = options->verify || (!options->no_check && !(options->quiet && settings->accuracy == 0));
    if (!choose_grid(settings, own, report) || !choose_times(settings, options, report))
        return false;
    note_idle_quanta(system, options, report);
    return true;
}

#include "cli/resume.h"

#include "cli/fingerprint.h"
#include "cli/settings.h"
#include "run/naming.h"

/* An element would beat a new value for its whole array. */
static bool is_replaced(const char *name, Assignments sets)
{
    for (int32_t i = 0; i < sets.count; i++) {
        const size_t length = strlen(sets.at[i].name);
        if (strncmp(name, sets.at[i].name, length) == 0 && (name[length] == '\0' || name[length] == '['))
            return true;
    }
    return false;
}

static const Options *merge_options(const Saved *saved, const Options *given, Arena *arena)
{
    Options *options = arena_duplicate(arena, given, sizeof *given);
    options->start = saved->origin;
    options->seed = saved->has_state || isnan(given->seed) ? saved->seed : given->seed;
    options->stop = isnan(given->stop) && !given->at ? saved->stop : given->stop;
    options->sets = (Assignments){0};
    for (int32_t i = 0; i < saved->settings.count; i++)
        if (!is_replaced(saved->settings.at[i].name, given->sets))
            PUSH(arena, options->sets, (Assignment){saved->settings.at[i].name, saved->settings.at[i].value});
    for (int32_t i = 0; i < given->sets.count; i++)
        PUSH(arena, options->sets, given->sets.at[i]);
    for (; saved->has_state && options->times.count > 1 && options->times.at[0] < saved->t; options->times.count--)
        options->times.at++;
    return options;
}

bool resume_open(ModelFile *file, Arena *arena, Report *report)
{
    const Options *given = file->options;
    const Text text = text_read(arena, report, given->resume, NOWHERE);
    const Saved *saved = text.at ? saved_parse(arena, report, given->resume, text) : NULL;
    if (!saved)
        return false;
    if (saved->model != fingerprint_of(file))
        return report_error(
            report, NOWHERE,
            "'%s' is from another model, or this one has changed in more than its parameters, options and "
            "comments",
            given->resume);
    const double t = saved->has_state ? saved->t : saved->origin;
    if (!isnan(given->start) && given->start != t)
        return report_error(report, NOWHERE, "'%s' goes on from time %.15g; leave out --start", given->resume, t);
    file->resumption = arena_duplicate(arena, &(Resumption){saved, given}, sizeof(Resumption));
    file->options = merge_options(saved, given, arena);
    return true;
}

/* Analysis calls x' "der(x)", and hides it. */
static Span find_derivative(const Model *model, const char *name, Arena *arena)
{
    size_t length = strlen(name), order = 0;
    for (; length > 0 && name[length - 1] == '\''; length--)
        order++;
    for (name = arena_copy(arena, name, length); order > 0; order--)
        name = arena_format(arena, "der(%s)", name);
    for (int32_t k = 0; k < model->declarations.count; k++)
        if (strcmp(model->declarations.at[k].name, name) == 0)
            return model->declarations.at[k].variables;
    return (Span){0, 0};
}

/* Flattening has checked the value, and has taken care of a parameter, whose column may be a variable of its name. */
static bool set_state(const Job *job, Snapshot *snapshot, Assignment set, bool of_elements)
{
    const System *system = job->system;
    Span span = model_find(system->model, set.name);
    const bool is_derivative =
        !span.count && (set.name[strlen(set.name) - 1] == '\'' || strncmp(set.name, "der(", 4) == 0);
    span = is_derivative ? find_derivative(system->model, set.name, job->arena) : span;
    if ((!span.count && !is_derivative) || (!is_derivative && span.first >= model_size(system->model)) ||
        (span.count == 1) != of_elements)
        return true;
    double value;
    value = text_number(set.value, &value) ? value : strcmp(set.value, "true") == 0;
    bool is_taken = false;
    for (int32_t variable = span.first; variable < span.first + span.count; variable++) {
        is_taken |= system->roles[variable].kind == ROLE_STATE || system->roles[variable].kind == ROLE_DISCRETE;
        snapshot->values[variable] = value;
    }
    return is_taken ||
           report_error(job->report, NOWHERE,
                        "cannot set '%s' on resuming: it follows from the states, which --show structure lists",
                        set.name);
}

/* Arrays go first, so that an element beats its array in either order. */
static bool set_states(const Job *job, Snapshot *snapshot, Assignments sets, Assignments swept)
{
    for (int of_elements = 0; of_elements <= 1; of_elements++)
        for (int32_t i = 0; i < sets.count + swept.count; i++)
            if (!set_state(job, snapshot, i < sets.count ? sets.at[i] : swept.at[i - sets.count], of_elements))
                return false;
    return true;
}

/* The events' stream goes on, unless the command line or the model gives a seed that is new. */
static void choose_stream(const Resumption *resumption, Settings *settings, Snapshot *snapshot)
{
    const Saved *saved = resumption->saved;
    const double given = resumption->given->seed;
    const bool is_new = !isnan(given) && given != saved->seed && given != (double)saved->stream;
    if (is_new || settings->seed != saved->model_seed)
        snapshot->drawn = 0;
    settings->seed = is_new ? (uint64_t)given : settings->seed != saved->model_seed ? settings->seed : saved->stream;
}

bool resume_settle(const ModelFile *file, Job *job, Assignments swept, Settings *settings)
{
    const Saved *saved = file->resumption->saved;
    const char *name = file->options->resume;
    Snapshot *snapshot = naming_restore(saved, job->system, name, job->arena, job->report);
    if (!snapshot || !set_states(job, snapshot, file->resumption->given->sets, swept))
        return false;
    const ModelOptions *own = &job->system->model->options;
    const double stop = settings_stop(own);
    if (stop < saved->t)
        return report_error(job->report, NOWHERE,
                            "'%s' was saved at time %.15g, after the stop time, %.15g; give --stop", name, saved->t,
                            stop);
    if (stop == saved->t && isnan(file->resumption->given->stop))
        report_note(job->report, NOWHERE, "'%s' was saved at the stop time; to go further, give --stop", name);
    job->system = naming_system(job->system, snapshot, job->arena);
    if (isnan(own->dt) && stop != saved->stop)
        snapshot->grid = saved->t;
    if (!settings_choose(settings, job->system, file->options, snapshot, job->arena, job->report))
        return false;
    choose_stream(file->resumption, settings, snapshot);
    return true;
}

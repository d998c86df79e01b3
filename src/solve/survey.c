#include "solve/survey.h"

#include <math.h>

enum {
    MOST_TIMES = 120,
    LEAST_TIMES = 40,
    EARLY_TIMES = 4,
    EARLY_TIMES_TO_TERMINATE = 120,
    MOST_VARIABLES = 600,
    MOST_VALUES = 24000,
    MOST_EXTRA_COLUMNS = 200
};

/* Of the span: the two times of a pair are this far apart. */
static const double SLIGHT_SHIFT = 4e-4;

static bool is_watched(const System *system, int32_t variable)
{
    const RoleKind kind = system->roles[variable].kind;
    return (kind == ROLE_STATE || kind == ROLE_DEFINED || kind == ROLE_DISCRETE) &&
           !model_declaration(system->model, variable)->hidden;
}

/* The largest share for which no kindred needs more, and all fit. */
static int32_t fair_share(const Kindreds *kindreds, const int32_t *watched)
{
    for (int32_t share = MOST_VARIABLES; share > 1; share = share * 3 / 4) {
        int64_t total = 0;
        for (int32_t k = 0; k < kindreds->count; k++)
            total += watched[k] < share ? watched[k] : share;
        if (total <= MOST_VARIABLES)
            return share;
    }
    return 1;
}

/* Of a kindred that is too large, the two ends and evenly spaced members between. */
static void choose_variables(Survey *survey, Arena *arena, const System *system)
{
    const Model *model = system->model;
    int32_t *watched = NEW(arena, int32_t, survey->kindreds.count), *seen = NEW(arena, int32_t, survey->kindreds.count);
    for (int32_t variable = 0; variable < model->variables.count; variable++)
        watched[survey->kindreds.of_declaration[model->variables.at[variable].declaration]] +=
            is_watched(system, variable);
    const int64_t share = fair_share(&survey->kindreds, watched);
    for (int32_t variable = 0; variable < model->variables.count; variable++) {
        const int32_t kindred = survey->kindreds.of_declaration[model->variables.at[variable].declaration];
        if (!is_watched(system, variable))
            continue;
        const int64_t place = seen[kindred]++, last = watched[kindred] - 1;
        if (place == 0 || place * (share - 1) / last != (place - 1) * (share - 1) / last)
            PUSH(arena, survey->variables, variable);
    }
    /* Where there are very many names, only states are kept, and some of the rest. */
    const int32_t stride = 1 + survey->variables.count / (4 * MOST_VARIABLES);
    for (int32_t k = 0; k < survey->variables.count; k++)
        if (k % stride == 0 ||
            (system->states.count <= MOST_VARIABLES && system->roles[survey->variables.at[k]].kind == ROLE_STATE))
            survey->variables.at[survey->decisive++] = survey->variables.at[k];
    survey->variables.count = survey->decisive;
}

static int32_t place_of(const Survey *survey, int32_t variable)
{
    int32_t low = 0, high = survey->decisive;
    while (low < high) {
        const int32_t middle = low + (high - low) / 2;
        if (survey->variables.at[middle] < variable)
            low = middle + 1;
        else
            high = middle;
    }
    return low < survey->decisive && survey->variables.at[low] == variable ? low : NONE;
}

static void add_columns(Survey *survey, Arena *arena, const System *system, const Settings *settings)
{
    survey->is_shown = NEW(arena, bool, survey->decisive + MOST_EXTRA_COLUMNS);
    for (int32_t k = 0; k < survey->decisive; k++)
        survey->is_shown[k] = system->roles[system_integrated(system, survey->variables.at[k])].kind == ROLE_STATE;
    for (int32_t k = 0; k < settings->column_count; k++) {
        int32_t place = place_of(survey, settings->columns[k]);
        if (place == NONE && settings->column_count <= MOST_EXTRA_COLUMNS && is_watched(system, settings->columns[k])) {
            place = survey->variables.count;
            PUSH(arena, survey->variables, settings->columns[k]);
        }
        if (place != NONE)
            survey->is_shown[place] = true;
    }
}

static void add_pair(Survey *survey, const Settings *settings, double part, double shift)
{
    survey->times[survey->time_count++] = settings->start + (settings->stop - settings->start) * part;
    survey->times[survey->time_count++] = settings->start + (settings->stop - settings->start) * (part + shift);
}

/* Each even time is displaced within its interval by the golden ratio's sequence, so that no period of the model can
 * keep in step with them, and none falls on a round time, where jumps are. */
static void choose_times(Survey *survey, Arena *arena, const Settings *settings)
{
    const int32_t even = (int32_t)fmax(LEAST_TIMES, fmin(MOST_TIMES, (double)MOST_VALUES / (survey->decisive + 1)));
    const int32_t early = survey->may_terminate ? EARLY_TIMES_TO_TERMINATE : EARLY_TIMES;
    survey->times = NEW(arena, double, 1 + 2 * (early + even));
    survey->times[survey->time_count++] = settings->start;
    const double ratio = pow(1e9, 1.0 / early);
    double part = 0.1e-9 / even;
    for (int32_t k = 0; k < early; k++, part *= ratio)
        add_pair(survey, settings, part, part * SLIGHT_SHIFT);
    survey->first_even = survey->time_count;
    double turn = 0;
    for (int32_t k = 0; k < even; k++) {
        turn += turn < 0.381966011250105 ? 0.618033988749895 : -0.381966011250105;
        add_pair(survey, settings, (k + 0.1 + 0.8 * turn) / even, SLIGHT_SHIFT);
    }
}

Survey survey_new(Arena *arena, const System *system, const Settings *settings)
{
    const Model *model = system->model;
    Survey survey = {.kindreds = kindreds_find(arena, model)};
    survey.may_terminate = model_may_terminate(model);
    choose_variables(&survey, arena, system);
    add_columns(&survey, arena, system, settings);
    choose_times(&survey, arena, settings);
    return survey;
}

Sampler *survey_sampler(const Survey *survey, Arena *arena, const System *system)
{
    return sampler_new(arena, system, survey->times, survey->time_count, survey->variables.at, survey->variables.count);
}

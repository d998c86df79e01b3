#include "run/naming.h"

#include "base/map.h"

#include <float.h>

/* Switches and delays are saved by their order, inputs and sources follow from time, and the last variables are only
 * columns. */
static bool is_named(const System *system, const Declaration *declaration)
{
    return declaration->variables.count > 0 && declaration->variables.first < model_size(system->model) &&
           (declaration->kind == VARIABLE_CONTINUOUS ||
            (declaration->kind == VARIABLE_DISCRETE && system->roles[declaration->variables.first].index == NONE));
}

/* Without the serial numbers of hidden variables, which any other of them may shift. */
static const char *stem_of(const Declaration *declaration, Arena *arena)
{
    char *stem = arena_copy(arena, declaration->name, strlen(declaration->name));
    for (char *mark = strchr(stem, '#'); declaration->hidden && mark; mark = strchr(mark, '#')) {
        const char *rest = mark + 1 + strspn(mark + 1, "0123456789");
        memmove(mark, rest, strlen(rest) + 1);
    }
    const char *name = stem;
    for (int32_t axis = 0; axis < declaration->rank; axis++)
        name = arena_format(arena, "%s%c%d%s", name, axis ? ',' : '[', declaration->sizes[axis],
                            axis + 1 == declaration->rank ? "]" : "");
    return name;
}

/* By declaration; NULL for one that is not saved by name. The second of three hidden sums is "sum#2/3". */
static const char **list_names(const System *system, Arena *arena)
{
    const Model *model = system->model;
    const char **names = NEW(arena, const char *, model->declarations.count);
    int32_t *places = NEW(arena, int32_t, model->declarations.count);
    Map last_places = {0};
    for (int32_t k = 0; k < model->declarations.count; k++) {
        names[k] = is_named(system, &model->declarations.at[k]) ? stem_of(&model->declarations.at[k], arena) : NULL;
        if (names[k] && model->declarations.at[k].hidden)
            places[k] = ++*map_slot(&last_places, arena, names[k], strlen(names[k])) + 1;
    }
    for (int32_t k = 0; k < model->declarations.count; k++)
        if (places[k])
            names[k] = arena_format(arena, "%s#%d/%d", names[k], places[k],
                                    map_find(&last_places, names[k], strlen(names[k])) + 1);
    return names;
}

void naming_save(Saved *saved, const System *system, const Snapshot *snapshot, Arena *arena)
{
    const Model *model = system->model;
    const char **names = list_names(system, arena);
    saved->has_state = true;
    saved->t = snapshot->t;
    saved->passed = snapshot->passed;
    saved->drawn = snapshot->drawn;
    for (int32_t k = 0; k < model->declarations.count; k++) {
        const Span span = model->declarations.at[k].variables;
        if (names[k])
            PUSH(arena, saved->variables, (SavedVariable){names[k], {snapshot->values + span.first, span.count, 0}});
    }
    for (int32_t k = 0; k < system->switches.count; k++)
        PUSH(arena, saved->positions, snapshot->values[system->switches.at[k].variable]);
    for (int32_t k = 0; k < system->branches.count; k++)
        PUSH(arena, saved->truths, snapshot->truths[k]);
    for (int32_t k = 0; k < system->delays.count; k++)
        PUSH(arena, saved->delays, (SavedDelay){snapshot->values[system->delays.at[k].variable], snapshot->pasts[k]});
}

/* Returns a state or a discrete that is left with no value, or NONE. */
static int32_t restore_values(const Saved *saved, const System *system, double *values, Arena *scratch)
{
    const Model *model = system->model;
    const char **names = list_names(system, scratch);
    Map places = {0};
    for (int32_t k = 0; k < saved->variables.count; k++)
        *map_slot(&places, scratch, saved->variables.at[k].name, strlen(saved->variables.at[k].name)) = k;
    for (int32_t k = 0; k < model->declarations.count; k++) {
        const Span span = model->declarations.at[k].variables;
        const int32_t place = names[k] ? map_find(&places, names[k], strlen(names[k])) : NONE;
        const bool fits = place != NONE && saved->variables.at[place].values.count == span.count;
        for (int32_t m = 0; m < span.count; m++) {
            const RoleKind role = system->roles[span.first + m].kind;
            values[span.first + m] = fits ? saved->variables.at[place].values.at[m] : NAN;
            if (names[k] && (role == ROLE_STATE || role == ROLE_DISCRETE) && isnan(values[span.first + m]))
                return span.first + m;
        }
    }
    return NONE;
}

static bool is_position(const System *system, const Switch *relation, double position)
{
    const double least = relation->kind == SWITCH_FLOOR ? -DBL_MAX : relation->kind == SWITCH_SIGN ? -1 : 0;
    const double most = relation->kind == SWITCH_FLOOR   ? DBL_MAX
                        : relation->kind == SWITCH_TABLE ? system->model->tables.at[relation->table].count
                                                         : 1;
    return position >= least && position <= most && position == floor(position);
}

/* A position matters only where the expression leaves it open. One that has come to the wrong switch is put right
 * before any condition is looked at. */
static bool restore_positions(const Saved *saved, const System *system, double *values)
{
    bool fit = saved->positions.count == system->switches.count;
    for (int32_t k = 0; fit && k < system->switches.count; k++)
        fit = is_position(system, &system->switches.at[k], saved->positions.at[k]);
    for (int32_t k = 0; fit && k < system->switches.count; k++)
        (void)switch_place(system, &system->switches.at[k], saved->positions.at[k], values);
    return fit;
}

static bool restore_pasts(const Saved *saved, const System *system, Snapshot *snapshot, const char *name,
                          Report *report)
{
    for (int32_t k = 0; k < system->delays.count; k++) {
        const Delay *delay = &system->delays.at[k];
        const Past *past = &saved->delays.at[k].past;
        const double kept = saved->t - past->episodes.at[0].from;
        snapshot->values[delay->variable] = saved->delays.at[k].value;
        snapshot->pasts[k] = *past;
        if (!delay->varies && !past->is_whole && delay->tau > kept + 16 * DBL_EPSILON * (fabs(saved->t) + kept))
            return report_error(
                report, delay->position,
                "this delay is %.10g, and '%s' holds only the last %.10g of its past; give the first run a "
                "delay that is as long",
                delay->tau, name, kept);
    }
    return true;
}

Snapshot *naming_restore(const Saved *saved, const System *system, const char *name, Arena *arena, Report *report)
{
    const Model *model = system->model;
    Snapshot *snapshot = NEW(arena, Snapshot, 1);
    *snapshot = (Snapshot){saved->t,
                           saved->passed,
                           isnan(saved->grid) ? saved->t : saved->grid,
                           NEW(arena, double, model->variables.count),
                           false,
                           NEW(arena, bool, system->branches.count),
                           NEW(arena, Past, system->delays.count),
                           saved->drawn};
    Arena *scratch = arena_child(arena);
    const int32_t missing = restore_values(saved, system, snapshot->values, scratch);
    arena_free(scratch);
    const char *misfit = missing != NONE ? arena_format(arena, "it has no value for '%s' at this size",
                                                        model_declaration(model, missing)->name)
                         : saved->truths.count != system->branches.count
                             ? arena_format(arena, "it has %d branches of 'when', and not %d", saved->truths.count,
                                            system->branches.count)
                         : saved->delays.count != system->delays.count
                             ? arena_format(arena, "it has the pasts of %d delays, and not of %d", saved->delays.count,
                                            system->delays.count)
                             : NULL;
    if (misfit) {
        report_error(report, NOWHERE, "'%s' is from another model, or from parameters that give another structure: %s",
                     name, misfit);
        return NULL;
    }
    snapshot->has_positions = restore_positions(saved, system, snapshot->values);
    for (int32_t k = 0; k < system->branches.count; k++)
        snapshot->truths[k] = saved->truths.at[k] != 0;
    return restore_pasts(saved, system, snapshot, name, report) ? snapshot : NULL;
}

const System *naming_system(const System *system, const Snapshot *snapshot, Arena *arena)
{
    Model *model = arena_duplicate(arena, system->model, sizeof *model);
    VECTOR_UNSHARE(arena, model->variables);
    for (int32_t k = 0; k < model->variables.count; k++)
        if (isfinite(snapshot->values[k]))
            model->variables.at[k].start = snapshot->values[k];
    model->options.start = snapshot->t;
    System *copy = arena_duplicate(arena, system, sizeof *copy);
    copy->model = model;
    copy->initial = NULL;
    copy->guessed.count = 0;
    return copy;
}

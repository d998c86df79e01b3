#include "run/conditions.h"

#include "model/evaluate.h"

#include <math.h>

/* Conditions are numbered with the branches first, then the assertions. */
struct Conditions {
    Arena *arena;
    const System *system;
    Point *point;
    Report *report;
    Evaluator evaluator;
    int32_t *first_reader, *readers; /* by variable: the conditions that read it */
    bool *holds, *stale;             /* by condition */
    int32_t *when_of;                /* by branch: the first branch of its `when` */
    Indices stale_branches, stale_assertions, firing;
};

static Expr condition_of(const System *system, int32_t condition)
{
    return condition < system->branches.count ? system->branches.at[condition].condition
                                              : system->assertions.at[condition - system->branches.count].condition;
}

static void list_readers(Conditions *conditions, int32_t count)
{
    const Model *model = conditions->system->model;
    int32_t *first = conditions->first_reader = NEW(conditions->arena, int32_t, model->variables.count + 1);
    for (int filling = 0; count > 0 && filling < 2; filling++) {
        for (int32_t condition = count - 1; condition >= 0; condition--) {
            const Expr expr = condition_of(conditions->system, condition);
            for (int32_t k = 0; k < expr_shape(model, expr)->variable_slots; k++) {
                if (filling)
                    conditions->readers[--first[expr_row(model, expr)[k]]] = condition;
                else
                    first[expr_row(model, expr)[k]]++;
            }
        }
        for (int32_t k = 1; !filling && k <= model->variables.count; k++)
            first[k] += first[k - 1];
        if (!filling)
            conditions->readers = NEW(conditions->arena, int32_t, first[model->variables.count]);
    }
}

static bool look_at(Conditions *conditions, int32_t condition)
{
    conditions->stale[condition] = false;
    return conditions->holds[condition] =
               evaluate(&conditions->evaluator, condition_of(conditions->system, condition)) != 0;
}

Conditions *conditions_new(Arena *arena, const System *system, Point *point, Report *report)
{
    const int32_t branches = system->branches.count, count = branches + system->assertions.count;
    Conditions *conditions = NEW(arena, Conditions, 1);
    *conditions = (Conditions){arena, system, point, report, .holds = NEW(arena, bool, count)};
    conditions->evaluator =
        (Evaluator){system->model, point->values, .scratch = NEW(arena, double, evaluate_scratch_count(system->model))};
    conditions->stale = NEW(arena, bool, count);
    conditions->when_of = NEW(arena, int32_t, branches);
    list_readers(conditions, count);
    for (int32_t k = 0; k < count; k++) {
        const bool holds = look_at(conditions, k);
        if (k < branches)
            conditions->when_of[k] = system->branches.at[k].is_elsewhen ? conditions->when_of[k - 1] : k;
        else if (!holds)
            PUSH(arena, conditions->stale_assertions, k);
    }
    return conditions;
}

const bool *conditions_holding(const Conditions *conditions)
{
    return conditions->holds;
}

void conditions_mark(Conditions *conditions, int32_t variable)
{
    for (int32_t at = conditions->first_reader[variable]; at < conditions->first_reader[variable + 1]; at++) {
        const int32_t condition = conditions->readers[at];
        Indices *list = condition < conditions->system->branches.count ? &conditions->stale_branches
                                                                       : &conditions->stale_assertions;
        if (!conditions->stale[condition])
            PUSH(conditions->arena, *list, condition);
        conditions->stale[condition] = true;
    }
}

bool conditions_have_stale_branches(const Conditions *conditions)
{
    return conditions->stale_branches.count > 0;
}

bool conditions_have_stale_assertions(const Conditions *conditions)
{
    return conditions->stale_assertions.count > 0;
}

const Indices *conditions_choose(Conditions *conditions)
{
    const Branch *all = conditions->system->branches.at;
    Indices *stale = &conditions->stale_branches;
    if (stale->count > 2 || (stale->count == 2 && stale->at[0] > stale->at[1]))
        indices_sort(stale->at, stale->count);
    conditions->firing.count = 0;
    int32_t looks = 0;
    for (int32_t when = NONE; looks < stale->count; looks++) {
        const int32_t branch = stale->at[looks];
        const bool held = conditions->holds[branch];
        if (when != NONE && all[branch].stage > all[when].stage)
            break;
        if (!look_at(conditions, branch) || held || conditions->when_of[branch] == when)
            continue;
        when = conditions->when_of[branch];
        PUSH(conditions->arena, conditions->firing, branch);
    }
    stale->count -= looks;
    if (stale->count)
        memmove(stale->at, stale->at + looks, (size_t)stale->count * sizeof *stale->at);
    return &conditions->firing;
}

bool conditions_check_assertions(Conditions *conditions, double t)
{
    const System *system = conditions->system;
    for (int32_t k = 0; k < conditions->stale_assertions.count; k++) {
        const int32_t condition = conditions->stale_assertions.at[k];
        const Assertion *assertion = &system->assertions.at[condition - system->branches.count];
        if (!look_at(conditions, condition))
            return report_failure(conditions->report, assertion->position, t, NULL, "assertion failed: %s",
                                  system->model->messages.at[assertion->message]);
    }
    conditions->stale_assertions.count = 0;
    return true;
}

int32_t conditions_branch_on(const Conditions *conditions, int32_t index, bool is_true)
{
    const Switch *relation = &conditions->system->switches.at[index];
    for (int k = 0; k < switch_variable_count(relation); k++) {
        const int32_t *first = &conditions->first_reader[relation->variables[k]];
        for (int32_t at = first[0]; at < first[1] && conditions->readers[at] < conditions->system->branches.count;
             at++) {
            const Branch *branch = &conditions->system->branches.at[conditions->readers[at]];
            if (is_true ? evaluate(&conditions->evaluator, branch->condition) != 0 : !branch->is_sequel)
                return conditions->readers[at];
        }
    }
    return NONE;
}

bool conditions_decides(const Conditions *conditions, int32_t index, Expr reader)
{
    const Switch *relation = &conditions->system->switches.at[index];
    double *values = conditions->point->values, kept[4];
    if (isnan(point_evaluate(conditions->point, reader)))
        return false;
    for (int k = 0; k < switch_variable_count(relation); k++) {
        kept[k] = values[relation->variables[k]];
        values[relation->variables[k]] = NAN;
    }
    const bool decides = isnan(evaluate(&conditions->evaluator, reader));
    for (int k = 0; k < switch_variable_count(relation); k++)
        values[relation->variables[k]] = kept[k];
    return decides;
}

bool conditions_decides_any(const Conditions *conditions, int32_t index)
{
    const Switch *relation = &conditions->system->switches.at[index];
    for (int k = 0; k < switch_variable_count(relation); k++) {
        const int32_t *first = &conditions->first_reader[relation->variables[k]];
        for (int32_t at = first[0]; at < first[1]; at++)
            if (conditions_decides(conditions, index, condition_of(conditions->system, conditions->readers[at])))
                return true;
    }
    return false;
}

int32_t conditions_footprint(const Conditions *conditions, int32_t variable, Footprint *footprint, int32_t *branches,
                             int32_t most)
{
    const int32_t *first = &conditions->first_reader[variable];
    int32_t count = 0;
    footprint_add(footprint, first);
    for (int32_t at = first[0]; at < first[1] && count < most; at++) {
        const int32_t condition = conditions->readers[at];
        footprint_add(footprint, &conditions->readers[at]);
        footprint_add(footprint, &conditions->stale[condition]);
        footprint_add(footprint, &conditions->holds[condition]);
        footprint_add(footprint, expr_row(conditions->system->model, condition_of(conditions->system, condition)));
        if (condition < conditions->system->branches.count) {
            footprint_add(footprint, &conditions->when_of[condition]);
            branches[count++] = condition;
        }
    }
    return count;
}

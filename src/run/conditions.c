#include "run/conditions.h"

#include "model/evaluate.h"

#include <math.h>

struct Conditions {
    Arena *arena;
    const System *system;
    Point *point;
    Trigger *triggers;
    Backlog *backlog;
    Report *report;
    Evaluator evaluator;
    int32_t *first_reader, *readers; /* by variable: the triggers that read it */
    Indices firing;
};

static void list_readers(Conditions *conditions, int32_t count)
{
    const Model *model = conditions->system->model;
    int32_t *first = conditions->first_reader = NEW(conditions->arena, int32_t, model->variables.count + 1);
    for (int filling = 0; count > 0 && filling < 2; filling++) {
        for (int32_t condition = count - 1; condition >= 0; condition--) {
            const Expr expr = conditions->triggers[condition].condition;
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

static inline bool look_at(const Conditions *conditions, Trigger *trigger)
{
    trigger->is_stale = false;
    return trigger->holds = (trigger->variable != NONE ? conditions->evaluator.values[trigger->variable]
                                                       : evaluate(&conditions->evaluator, trigger->condition)) != 0;
}

Conditions *conditions_new(Arena *arena, const System *system, Point *point, Trigger *triggers, Backlog *backlog,
                           Report *report)
{
    const int32_t branches = system->branches.count, count = branches + system->assertions.count;
    Conditions *conditions = NEW(arena, Conditions, 1);
    *conditions = (Conditions){arena, system, point, triggers, backlog, .report = report};
    conditions->evaluator =
        (Evaluator){system->model, point->values, .scratch = NEW(arena, double, evaluate_scratch_count(system->model))};
    list_readers(conditions, count);
    for (int32_t k = 0; k < count; k++)
        if (!look_at(conditions, &triggers[k]) && k >= branches)
            PUSH(arena, backlog->assertions, k);
    return conditions;
}

void conditions_recall(Conditions *conditions, const bool *truths)
{
    for (int32_t k = 0; k < conditions->system->branches.count; k++) {
        Trigger *trigger = &conditions->triggers[k];
        trigger->is_stale = trigger->holds != truths[k];
        trigger->holds = truths[k];
        if (trigger->is_stale)
            PUSH(conditions->arena, conditions->backlog->branches, k);
    }
}

static void mark_readers(const Conditions *conditions, int32_t variable)
{
    Backlog *backlog = conditions->backlog;
    const int32_t end = conditions->first_reader[variable + 1];
    for (int32_t at = conditions->first_reader[variable]; at < end; at++) {
        const int32_t index = conditions->readers[at];
        Trigger *trigger = &conditions->triggers[index];
        if (trigger->is_stale)
            continue;
        trigger->is_stale = true;
        Indices *list = index < conditions->system->branches.count ? &backlog->branches : &backlog->assertions;
        PUSH(conditions->arena, *list, index);
    }
}

const Indices *conditions_choose(Conditions *conditions)
{
    Indices *changes = &conditions->backlog->changes, *stale = &conditions->backlog->branches;
    for (int32_t k = 0; k < changes->count; k++)
        mark_readers(conditions, changes->at[k]);
    changes->count = conditions->firing.count = 0;
    const int32_t count = stale->count;
    if (count > 2 || (count == 2 && stale->at[0] > stale->at[1]))
        indices_sort(stale->at, count);
    int32_t looks = 0;
    for (const Trigger *chosen = NULL; looks < count; looks++) {
        Trigger *trigger = &conditions->triggers[stale->at[looks]];
        const bool held = trigger->holds;
        if (chosen && trigger->stage > conditions->triggers[chosen->when].stage)
            break;
        if (!look_at(conditions, trigger) || held || (chosen && trigger->when == chosen->when))
            continue;
        chosen = trigger;
        PUSH(conditions->arena, conditions->firing, stale->at[looks]);
    }
    stale->count = count - looks;
    if (stale->count)
        memmove(stale->at, stale->at + looks, (size_t)stale->count * sizeof *stale->at);
    return &conditions->firing;
}

bool conditions_check_assertions(Conditions *conditions, double t)
{
    const System *system = conditions->system;
    for (int32_t k = 0; k < conditions->backlog->assertions.count; k++) {
        const int32_t condition = conditions->backlog->assertions.at[k];
        const Assertion *assertion = &system->assertions.at[condition - system->branches.count];
        if (!look_at(conditions, &conditions->triggers[condition]))
            return report_failure(conditions->report, assertion->position, t, NULL, "assertion failed: %s",
                                  system->model->messages.at[assertion->message]);
    }
    conditions->backlog->assertions.count = 0;
    return true;
}

int32_t conditions_branch_on(const Conditions *conditions, int32_t index, bool is_true)
{
    const Switch *relation = &conditions->system->switches.at[index];
    for (int k = 0; k < switch_variable_count(relation); k++) {
        const int32_t *first = &conditions->first_reader[relation->variables[k]];
        for (int32_t at = first[0]; at < first[1] && conditions->readers[at] < conditions->system->branches.count;
             at++) {
            const Trigger *branch = &conditions->triggers[conditions->readers[at]];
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
            if (conditions_decides(conditions, index, conditions->triggers[conditions->readers[at]].condition))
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
        const Trigger *trigger = &conditions->triggers[condition];
        footprint_add(footprint, trigger);
        if (trigger->variable == NONE)
            footprint_add(footprint, expr_row(conditions->system->model, trigger->condition));
        if (condition < conditions->system->branches.count)
            branches[count++] = condition;
    }
    return count;
}

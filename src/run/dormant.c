#include "run/dormant.h"

#include "base/map.h"

#include <math.h>

static const Position MANY_PLACES = UINT32_MAX;

typedef struct {
    Probe *probe;
    Arena *arena;
    Position *setters; /* by variable: the branch that assigns it, MANY_PLACES, or NOWHERE */
    Position position; /* of the branch in question */
} Question;

static Position *find_setters(const System *system, Arena *arena)
{
    Position *setters = NEW(arena, Position, system->model->variables.count);
    for (int32_t k = 0; k < system->branches.count; k++) {
        const Branch *branch = &system->branches.at[k];
        for (int32_t m = branch->body.first; m < branch->body.first + branch->body.count; m++) {
            const Statement *statement = &system->model->statements.at[m];
            Position *setter = statement->kind == STATEMENT_ASSIGN ? &setters[statement->target] : NULL;
            if (setter)
                *setter = *setter == NOWHERE || *setter == branch->position ? branch->position : MANY_PLACES;
        }
    }
    return setters;
}

static bool is_frozen(const Question *question, Expr expr, bool may_read_time);

/* Whether a switch compares time with something that is frozen, and has already gone to the side where it stays. */
static bool has_come_to_stay(const Question *question, int32_t index)
{
    Probe *probe = question->probe;
    const Switch *relation = &probe->system->switches.at[index];
    if (!is_frozen(question, relation->g, switch_is_plain(probe->system, relation)))
        return false;
    Point *point = probe->present;
    const double t = point->t;
    point_move(point, 1e100);
    const double last = switch_position(probe->system, relation, point_evaluate(point, relation->g));
    point_move(point, t);
    return last == point->values[relation->variable];
}

/* Whether all that an expression reads keeps its value, as long as the branch in question does not run. */
static bool is_frozen(const Question *question, Expr expr, bool may_read_time)
{
    const System *system = question->probe->system;
    const Indices bases = dependence_support(question->probe->dependence, question->arena, &expr, 1).bases;
    for (int32_t k = 0; k < bases.count; k++) {
        const Role role = system->roles[bases.at[k]];
        if (role.kind == ROLE_TIME ? !may_read_time : role.kind != ROLE_DISCRETE)
            return false;
    }
    for (int32_t k = 0; k < bases.count; k++) {
        const Role role = system->roles[bases.at[k]];
        Position *setter = &question->setters[bases.at[k]];
        const Position own = *setter;
        if (own != NOWHERE && own != question->position)
            return false;
        if (role.kind == ROLE_TIME || role.index == NONE)
            continue;
        *setter = MANY_PLACES; /* a switch that depends on itself is not frozen */
        const bool stays = has_come_to_stay(question, role.index);
        *setter = own;
        if (!stays)
            return false;
    }
    return true;
}

/* Modelica's `when {initial(), c}` is several branches at one position, of which one may well run. */
static bool has_other_condition(const System *system, int32_t branch)
{
    const Branch *all = system->branches.at;
    return (all[branch].is_elsewhen && all[branch - 1].position == all[branch].position) ||
           (branch + 1 < system->branches.count && all[branch + 1].is_elsewhen &&
            all[branch + 1].position == all[branch].position);
}

void dormant_warn(Probe *probe, Arena *arena, const Trigger *triggers, Report *report)
{
    const System *system = probe->system;
    Question question = {.probe = probe};
    Map warned = {0};
    for (int32_t k = 0; k < system->branches.count; k++) {
        const Branch *branch = &system->branches.at[k];
        if (!triggers[k].holds || branch->is_sequel || has_other_condition(system, k))
            continue;
        if (!question.arena) {
            question.arena = arena_child(arena);
            question.setters = find_setters(system, question.arena);
        }
        question.position = branch->position;
        if (map_find(&warned, &branch->position, sizeof branch->position) != NONE ||
            !is_frozen(&question, branch->condition, false))
            continue;
        *map_slot(&warned, question.arena, &branch->position, sizeof branch->position) = k;
        report_warning(report, branch->position,
                       "this 'when' can never run, since its condition holds from the start; to run it there, "
                       "compare with > in place of >=");
    }
    arena_free(question.arena);
}

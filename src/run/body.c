#include "run/body.h"

#include "model/evaluate.h"

#include <math.h>

typedef struct {
    int32_t variable;
    double value;
} Former;

struct Bodies {
    Integrator past; /* reads the states as they were before this instant */
    Integrator *present;
    Arena *arena;
    const System *system;
    Point *point;
    const Trigger *triggers;
    Backlog *backlog;
    Sliding *sliding;
    Report *report;
    Evaluator evaluator;
    Draws *draws;
    int32_t statement;       /* that is being run */
    VECTOR(Former) formers;  /* of what has jumped at this instant */
    int32_t *former_of;      /* by variable: of `formers`, if that entry names it; NULL if no body has a pre() */
    double *pre;             /* by variable */
    VECTOR(Former) averages; /* of what the bodies that are about to run read, while a surface slides */
};

static const Former *find_former(const Bodies *bodies, int32_t variable)
{
    const int32_t at = bodies->former_of[variable];
    return at < bodies->formers.count && bodies->formers.at[at].variable == variable ? &bodies->formers.at[at] : NULL;
}

static double read_past(Integrator *integrator, int32_t variable, double t)
{
    const Bodies *bodies = (const Bodies *)integrator;
    const Former *former = find_former(bodies, variable);
    return former ? former->value : bodies->present->read(bodies->present, variable, t);
}

static double read_pre(void *context, int32_t variable)
{
    return ((const Bodies *)context)->pre[variable];
}

static double draw(void *context, Op op, double a, double b)
{
    const Bodies *bodies = context;
    return draws_next(bodies->draws, bodies->statement, op, a, b);
}

Bodies *bodies_new(Arena *arena, const System *system, Point *point, const Trigger *triggers, Backlog *backlog,
                   Sliding *sliding, Report *report, Draws *draws)
{
    const Model *model = system->model;
    Bodies *bodies = NEW(arena, Bodies, 1);
    *bodies =
        (Bodies){{.read = read_past}, NULL, arena, system, point, triggers, backlog, sliding, report, .draws = draws};
    bodies->evaluator =
        (Evaluator){model, point->values, NEW(arena, double, evaluate_scratch_count(model)), read_pre, draw, bodies};
    bool reads_past = false;
    for (int32_t k = 0; k < system->branches.count; k++)
        reads_past |= triggers[k].reads_past;
    if (reads_past) {
        bodies->former_of = NEW(arena, int32_t, model->variables.count);
        bodies->pre = NEW(arena, double, model->variables.count);
    }
    return bodies;
}

void bodies_begin_instant(Bodies *bodies)
{
    bodies->formers.count = 0;
}

static __attribute__((noinline)) void keep_former(Bodies *bodies, int32_t variable, double before)
{
    if (find_former(bodies, variable))
        return;
    bodies->former_of[variable] = bodies->formers.count;
    PUSH(bodies->arena, bodies->formers, (Former){variable, before});
}

static inline void note_jump(Bodies *bodies, int32_t variable, double value)
{
    double *kept = &bodies->point->values[variable];
    if (bodies->former_of)
        keep_former(bodies, variable, *kept);
    *kept = value;
    PUSH(bodies->arena, bodies->backlog->changes, variable);
}

void bodies_set_discrete(Bodies *bodies, int32_t variable, double value)
{
    const Point *point = bodies->point;
    if (point->values[variable] == value)
        return;
    note_jump(bodies, variable, value);
    point->integrator->assign(point->integrator, variable, value);
}

void bodies_assign(Bodies *bodies, int32_t variable, double value)
{
    Point *point = bodies->point;
    const RoleKind role = bodies->system->roles[variable].kind;
    if (role != ROLE_STATE && point->values[variable] == value)
        return;
    if (role == ROLE_STATE && bodies->former_of)
        point_value(point, variable);
    note_jump(bodies, variable, value);
    if (role != ROLE_SOURCE)
        point->integrator->assign(point->integrator, variable, value);
}

/* Trades the discretes' present values for their former ones, or back again. */
static void swap_formers(const Bodies *bodies)
{
    for (int32_t k = 0; k < bodies->formers.count; k++) {
        Former *former = &bodies->formers.at[k];
        const double value = former->value;
        if (bodies->system->roles[former->variable].kind == ROLE_STATE)
            continue;
        former->value = bodies->point->values[former->variable];
        bodies->point->values[former->variable] = value;
    }
}

static double value_before(Bodies *bodies, int32_t variable)
{
    Point *point = bodies->point;
    const Former *former = find_former(bodies, variable);
    if (former || bodies->system->roles[variable].kind != ROLE_DEFINED || bodies->formers.count == 0)
        return former ? former->value : point_value(point, variable);
    bodies->present = point->integrator;
    point->integrator = &bodies->past;
    swap_formers(bodies);
    point_move(point, point->t);
    const double value = point_value(point, variable);
    swap_formers(bodies);
    point->integrator = bodies->present;
    point_move(point, point->t);
    return value;
}

static void read_present(Bodies *bodies, int32_t variable)
{
    if (sliding_is_active(bodies->sliding))
        PUSH(bodies->arena, bodies->averages, (Former){variable, sliding_average(bodies->sliding, variable)});
    else
        point_value(bodies->point, variable);
}

/* Finds the values that a body reads: the former ones or the present ones. */
static __attribute__((noinline)) void prepare(Bodies *bodies, Span body, bool former)
{
    const Model *model = bodies->system->model;
    for (int32_t k = body.first; k < body.first + body.count; k++) {
        const Expr expr = model->statements.at[k].value;
        if (!statement_has_value(&model->statements.at[k]))
            continue;
        const Shape *shape = expr_shape(model, expr);
        const int32_t *row = expr_row(model, expr);
        for (int32_t slot = 0; !former && slot < shape->variable_slots; slot++)
            read_present(bodies, row[slot]);
        for (int32_t node = 0; former && node < shape->node_count; node++) {
            if (shape->nodes[node].op == OP_PRE) {
                const int32_t variable = row[shape->nodes[shape->nodes[node].a].a];
                bodies->pre[variable] = value_before(bodies, variable);
            }
        }
    }
}

static Outcome run_body(Bodies *bodies, const Trigger *branch, double t)
{
    const Span body = branch->body;
    const Model *model = bodies->system->model;
    Outcome outcome = OUTCOME_OK;
    for (int32_t k = body.first; k < body.first + body.count; k++) {
        const Statement *statement = &model->statements.at[k];
        bodies->statement = k;
        const double value = statement_has_value(statement) ? evaluate(&bodies->evaluator, statement->value) : 0;
        if (!isfinite(value)) {
            const bool assigns = statement->kind == STATEMENT_ASSIGN;
            report_failure(bodies->report, statement->position, t,
                           "look for a sqrt, log, power or division whose argument leaves its range",
                           assigns ? "the value assigned to '%s' is not a finite number" : "%s is not a finite number",
                           assigns ? model_name(model, statement->target, bodies->arena) : "a condition");
            return OUTCOME_FAILED;
        }
        if (statement->kind == STATEMENT_ASSIGN) {
            (branch->resets ? bodies_assign : bodies_set_discrete)(bodies, statement->target, value);
        } else if (statement->kind == STATEMENT_TERMINATE) {
            outcome = OUTCOME_TERMINATED;
        } else if (value == 0 && statement->kind == STATEMENT_ASSERT) {
            report_failure(bodies->report, statement->position, t, NULL, "assertion failed: %s",
                           model->messages.at[statement->target]);
            return OUTCOME_FAILED;
        } else if (value == 0) {
            k += statement->target;
        }
    }
    return outcome;
}

Outcome bodies_run(Bodies *bodies, const Indices *branches, double t)
{
    const Trigger *all = bodies->triggers;
    Outcome outcome = OUTCOME_OK;
    point_move(bodies->point, t);
    for (int32_t k = 0; bodies->former_of && k < branches->count; k++)
        if (all[branches->at[k]].reads_past)
            prepare(bodies, all[branches->at[k]].body, true);
    for (int32_t k = 0; k < branches->count; k++)
        if (all[branches->at[k]].reads_moving)
            prepare(bodies, all[branches->at[k]].body, false);
    for (; bodies->averages.count; bodies->averages.count--) {
        const Former average = bodies->averages.at[bodies->averages.count - 1];
        bodies->point->values[average.variable] = average.value;
    }
    for (int32_t k = 0; k < branches->count && outcome != OUTCOME_FAILED; k++) {
        const Outcome own = run_body(bodies, &all[branches->at[k]], t);
        outcome = own != OUTCOME_OK ? own : outcome;
    }
    return outcome;
}

void bodies_assignment_footprint(const Bodies *bodies, int32_t variable, Footprint *footprint)
{
    if (footprint_is_full(footprint))
        return;
    footprint->variables[footprint->variable_count++] = variable;
    footprint_add(footprint, &bodies->point->values[variable]);
    if (bodies->former_of)
        footprint_add(footprint, &bodies->former_of[variable]);
}

void bodies_footprint(const Bodies *bodies, const Trigger *branch, Footprint *footprint)
{
    const Span body = branch->body;
    const Model *model = bodies->system->model;
    for (int32_t k = body.first; k < body.first + body.count && !footprint_is_full(footprint); k++) {
        const Statement *statement = &model->statements.at[k];
        footprint_add(footprint, statement);
        if (statement_has_value(statement))
            footprint_add(footprint, expr_row(model, statement->value));
        if (statement->kind == STATEMENT_ASSIGN && branch->resets)
            footprint_add(footprint, &bodies->system->roles[statement->target]);
        if (statement->kind == STATEMENT_ASSIGN)
            bodies_assignment_footprint(bodies, statement->target, footprint);
    }
}

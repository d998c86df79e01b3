#include "run/point.h"

#include "model/evaluate.h"
#include "run/block.h"
#include "run/edge.h"
#include "run/source.h"

#include <math.h>

struct PointWork {
    Arena *arena;
    const System *system;
    const Settings *settings;
    Kernels *kernels;
    Report *report;
    Evaluator evaluator;
    int64_t stamp;
    int64_t *computed; /* by definition: the stamp at which it was */
    Block **blocks;    /* by definition */
    int32_t *cursors;  /* by source */
    bool *warned;      /* by definition */
    Indices stack;
    int32_t culprit; /* the first definition that failed since the last move, or NONE */
};

Point *point_new(Arena *arena, const System *system, const Settings *settings, Kernels *kernels, Report *report)
{
    const Model *model = system->model;
    Point *point = NEW(arena, Point, 1);
    PointWork *work = point->work = NEW(arena, PointWork, 1);
    point->values = NEW(arena, double, model->variables.count);
    point->doubts = NEW(arena, double, model->variables.count);
    for (int32_t k = 0; k < model->variables.count; k++)
        point->values[k] = model->variables.at[k].start;
    *work = (PointWork){arena, system, settings, kernels, report, .stamp = 1, .culprit = NONE};
    work->evaluator = (Evaluator){model, point->values, .scratch = NEW(arena, double, evaluate_scratch_count(model))};
    work->computed = NEW(arena, int64_t, system->definitions.count);
    work->blocks = NEW(arena, Block *, system->definitions.count);
    work->warned = NEW(arena, bool, system->definitions.count);
    work->cursors = NEW(arena, int32_t, model->sources.count);
    for (int32_t k = 0; k < system->definitions.count; k++)
        if (system->definitions.at[k].kind == DEFINITION_BLOCK)
            work->blocks[k] = block_new(arena, system, &system->definitions.at[k], kernels, LOOP_NEWTON, 1, false);
    return point;
}

void point_move(Point *point, double t)
{
    point->t = point->values[TIME_VARIABLE] = t;
    point->work->stamp++;
    point->work->culprit = NONE;
}

/* Anything but a defined variable. */
static inline void fetch(Point *point, int32_t variable, Role role)
{
    const PointWork *work = point->work;
    if ((role.kind == ROLE_STATE || role.kind == ROLE_DELAY) && point->integrator) {
        point->values[variable] = point->integrator->read(point->integrator, variable, point->t);
    } else if (role.kind == ROLE_SOURCE) {
        const Model *model = work->system->model;
        const Source *source = &model->sources.at[role.index];
        if (source->kind < SOURCE_SAMPLE)
            point->values[variable] =
                source_piece(model, source, point->t, work->settings->stop, &work->cursors[role.index]).value;
    }
}

typedef struct {
    Edge edge;
    const Point *point;
    const Kernel *kernel;
    const int32_t *row;
} PointEdge;

/* As far as either engine lets a variable stray. */
static double *edge_operand(const Edge *edge, int32_t slot, double *doubt)
{
    const PointEdge *at = (const PointEdge *)edge;
    const PointWork *work = at->point->work;
    const RoleKind role = work->system->roles[at->row[slot]].kind;
    const Tolerance tolerance = settings_tolerance(work->settings, work->system->model, at->row[slot]);
    double *value = &at->point->values[at->row[slot]];
    *doubt = role == ROLE_STATE || role == ROLE_DEFINED
                 ? 10 * fmax(tolerance.absolute, tolerance.relative * fabs(*value))
                 : 0;
    *doubt = fmax(*doubt, at->point->doubts[at->row[slot]]);
    return value;
}

static void edge_expand(const Edge *edge, Expansion *out)
{
    const PointEdge *at = (const PointEdge *)edge;
    at->kernel->function(at->kernel, at->point->values, at->row, at->point->work->system->model->constants.at,
                         at->point->t, out, NULL);
}

/* For a value that is NaN: that at the edge of the domain, as the integration takes it, if the edge is near. */
static double value_at_edge(const Point *point, Expr expr, double value)
{
    static const KernelSpec LENIENT = {1, 0, -1, NULL, 1, false, true, PARTIAL_NONE, false};
    if (!point->integrator)
        return value;
    const Model *model = point->work->system->model;
    const Shape *shape = expr_shape(model, expr);
    const PointEdge at = {{shape->variable_slots, edge_operand, edge_expand},
                          point,
                          kernels_get_rare(point->work->kernels, shape, &LENIENT),
                          expr_row(model, expr)};
    Expansion f;
    edge_expand(&at.edge, &f);
    return edge_is_near(&at.edge) ? f.f[0] : value;
}

static bool solve_block(const Point *point, const Definition *definition, Block *block)
{
    const int32_t *lists = point->work->system->lists.at, *unknowns = lists + definition->unknowns.first;
    Integrator *integrator = point->integrator;
    for (int32_t k = 0; k < definition->reads.count; k++)
        block->reads[k].c[0] = point->values[lists[definition->reads.first + k]];
    for (int32_t k = 0; k < definition->unknowns.count; k++) {
        const double guess =
            integrator ? integrator->read(integrator, unknowns[k], point->t) : point->values[unknowns[k]];
        block->unknowns[k].c[0] = isfinite(guess) ? guess : point->work->system->model->variables.at[unknowns[k]].start;
    }
    const bool found = integrator ? block_solve(block) && !block->strained : block_search(block);
    for (int32_t k = 0; k < definition->unknowns.count; k++)
        point->values[unknowns[k]] = found ? block->unknowns[k].c[0] : NAN;
    return found;
}

bool definition_has_guess(const System *system, const Definition *definition)
{
    return definition->kind == DEFINITION_BLOCK ||
           system->model->variables.at[system->lists.at[definition->unknowns.first]].has_start;
}

static void define(Point *point, int32_t index)
{
    PointWork *work = point->work;
    const Definition *definition = &work->system->definitions.at[index];
    bool finite;
    if (point->guessing && definition_has_guess(work->system, definition)) {
        finite = true;
    } else if (definition->kind == DEFINITION_BLOCK) {
        finite = solve_block(point, definition, work->blocks[index]);
    } else {
        double total = 0;
        for (int32_t k = 0; k < definition->exprs.count; k++) {
            const Expr expr = work->system->exprs.at[definition->exprs.first + k];
            const double value = evaluate(&work->evaluator, expr);
            total += isnan(value) ? value_at_edge(point, expr, value) : value;
        }
        point->values[work->system->lists.at[definition->unknowns.first]] = total;
        finite = isfinite(total);
    }
    work->computed[index] = work->stamp;
    if (!finite && work->culprit == NONE)
        work->culprit = index;
}

static __attribute__((noinline)) void define_with_operands(Point *point, int32_t wanted)
{
    PointWork *work = point->work;
    const System *system = work->system;
    PUSH(work->arena, work->stack, wanted);
    while (work->stack.count) {
        const int32_t depth = work->stack.count, index = work->stack.at[depth - 1];
        const Span reads = system->definitions.at[index].reads;
        if (point->given && point->given[index])
            work->computed[index] = work->stamp;
        for (int32_t k = 0; work->computed[index] != work->stamp && k < reads.count; k++) {
            const int32_t read = system->lists.at[reads.first + k];
            const Role role = system->roles[read];
            if (role.kind != ROLE_DEFINED)
                fetch(point, read, role);
            else if (work->computed[role.index] != work->stamp)
                PUSH(work->arena, work->stack, role.index);
        }
        if (work->stack.count > depth)
            continue;
        if (work->computed[index] != work->stamp)
            define(point, index);
        work->stack.count--;
    }
}

double point_value(Point *point, int32_t variable)
{
    const Role role = point->work->system->roles[variable];
    if (role.kind == ROLE_STATE && point->integrator)
        return point->values[variable] = point->integrator->read(point->integrator, variable, point->t);
    if (role.kind == ROLE_DEFINED)
        define_with_operands(point, role.index);
    else
        fetch(point, variable, role);
    return point->values[variable];
}

double point_evaluate(Point *point, Expr expr)
{
    const Model *model = point->work->system->model;
    for (int32_t k = 0; k < expr_shape(model, expr)->variable_slots; k++)
        point_value(point, expr_row(model, expr)[k]);
    return evaluate(&point->work->evaluator, expr);
}

static Block *block_of(const Point *point, const Definition *block)
{
    return point->work->blocks[block - point->work->system->definitions.at];
}

int32_t point_open_count(Point *point, const Definition *block)
{
    const bool solved = isfinite(point_value(point, point->work->system->lists.at[block->unknowns.first]));
    return solved ? block_open_count(block_of(point, block)) : 0;
}

bool point_shift(Point *point, const Definition *block, int32_t direction)
{
    point_move(point, point->t);
    if (point_open_count(point, block) == 0 || !block_shift(block_of(point, block), direction))
        return false;
    for (int32_t k = 0; k < block->unknowns.count; k++)
        point->values[point->work->system->lists.at[block->unknowns.first + k]] =
            block_of(point, block)->unknowns[k].c[0];
    return true;
}

void point_warn_open(const Point *point, const Definition *block)
{
    bool *warned = &point->work->warned[block - point->work->system->definitions.at];
    if (!*warned)
        report_warning(point->work->report, block->position,
                       "the equations for %s have many solutions at t = %.10g; no rate depends on which, and the rows "
                       "show one of them",
                       block_names(block_of(point, block)), point->t);
    *warned = true;
}

bool point_report_open(const Point *point, const Definition *block)
{
    return report_failure(point->work->report, block->position, point->t,
                          "look for equations that repeat each other there; the states depend on what they leave open",
                          "the equations for %s are singular", block_names(block_of(point, block)));
}

bool point_is_outside(Point *point, Expr expr)
{
    const double value = point_evaluate(point, expr);
    return isnan(value) && isnan(value_at_edge(point, expr, value));
}

bool point_compute(Point *point, int32_t variable)
{
    const PointWork *work = point->work;
    const Model *model = work->system->model;
    if (isfinite(point_value(point, variable)))
        return true;
    Position position = model_declaration(model, variable)->position;
    if (work->culprit != NONE) {
        const Definition *definition = &work->system->definitions.at[work->culprit];
        if (definition->kind == DEFINITION_BLOCK)
            return block_report(work->blocks[work->culprit], work->report, point->t);
        position = definition->position;
        variable = work->system->lists.at[definition->unknowns.first];
    }
    return report_failure(
        work->report, position, point->t, "look for a sqrt, log, power or division whose argument leaves its range",
        isnan(point->values[variable]) ? "'%s' is outside the domain of one of its functions" : "'%s' becomes infinite",
        model_name(model, variable, work->arena));
}

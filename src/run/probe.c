#include "run/probe.h"

#include "model/evaluate.h"
#include "run/block.h"
#include "run/source.h"

#include <float.h>
#include <math.h>

struct ProbeWork {
    Integrator own; /* reads what has been loaded */
    Probe *probe;
    Arena *arena;
    Integrator *from;
    const Kernel **gradients; /* by shape */
    Block **blocks;           /* by definition */
    Support **supports;       /* by switch */
    double *blurs;            /* by switch */
    int32_t *cursors;         /* by source */
    Numbers scratch;
    Evaluator evaluator;
};

static double read_loaded(Integrator *integrator, int32_t variable, double t)
{
    (void)t;
    return ((const ProbeWork *)integrator)->probe->point->values[variable];
}

Probe *probe_new(Arena *arena, const System *system, const Settings *settings, Point *present, Dependence *dependence)
{
    Probe *probe = NEW(arena, Probe, 1);
    *probe = (Probe){system, settings, dependence, present, .work = NEW(arena, ProbeWork, 1)};
    *probe->work = (ProbeWork){{.read = read_loaded}, probe, .arena = arena};
    return probe;
}

static void equip(Probe *probe)
{
    ProbeWork *work = probe->work;
    const Model *model = probe->system->model;
    probe->point =
        point_new(work->arena, probe->system, probe->settings, probe->kernels, report_new(work->arena, NULL));
    probe->point->integrator = &work->own;
    probe->slopes = NEW(work->arena, double, model->variables.count);
    work->evaluator =
        (Evaluator){model, probe->point->values, .scratch = NEW(work->arena, double, evaluate_scratch_count(model))};
    work->gradients = NEW(work->arena, const Kernel *, model->shapes.count);
    work->blocks = NEW(work->arena, Block *, probe->system->definitions.count);
    work->blurs = NEW(work->arena, double, probe->system->switches.count);
    work->cursors = NEW(work->arena, int32_t, model->sources.count);
}

void probe_load(Probe *probe, const Support *support, Integrator *from, double t)
{
    const System *system = probe->system;
    if (!probe->point)
        equip(probe);
    double *values = probe->point->values;
    probe->work->from = from;
    for (int32_t k = 0; k < support->bases.count; k++) {
        const int32_t variable = support->bases.at[k];
        const RoleKind kind = system->roles[variable].kind;
        values[variable] =
            kind == ROLE_STATE || kind == ROLE_DELAY ? from->read(from, variable, t) : probe->present->values[variable];
    }
    for (int32_t k = 0; k < support->definitions.count; k++) {
        const Definition *definition = &system->definitions.at[support->definitions.at[k]];
        const int32_t *unknowns = system->lists.at + definition->unknowns.first;
        for (int32_t m = 0; definition->kind == DEFINITION_BLOCK && m < definition->unknowns.count; m++)
            values[unknowns[m]] = from->read(from, unknowns[m], t);
    }
    point_move(probe->point, t);
}

static double own_slope(const Probe *probe, int32_t variable)
{
    const Role role = probe->system->roles[variable];
    const Model *model = probe->system->model;
    const Settings *settings = probe->settings;
    const double t = probe->point->t;
    if (role.kind == ROLE_SOURCE)
        return source_piece(model, &model->sources.at[role.index], t, settings->stop, &probe->work->cursors[role.index])
            .slope;
    if (role.kind != ROLE_DELAY)
        return role.kind == ROLE_TIME;
    Integrator *from = probe->work->from;
    const Delay *delay = &probe->system->delays.at[role.index];
    if (delay->varies && from->slope)
        return from->slope(from, variable, t);
    const double later = t + 1e-7 * fmin(settings->stop - settings->start, delay->tau);
    return later > t ? (from->read(from, variable, later) - from->read(from, variable, t)) / (later - t) : 0;
}

void probe_aim(Probe *probe, const Support *support, bool in_time)
{
    for (int32_t k = 0; k < support->bases.count; k++)
        probe->slopes[support->bases.at[k]] = in_time ? own_slope(probe, support->bases.at[k]) : 0;
}

static double *scratch_for(ProbeWork *work, int32_t count)
{
    while (work->scratch.count <= count)
        PUSH(work->arena, work->scratch, 0);
    return work->scratch.at;
}

/* By slot, in the scratch. */
static const double *expr_gradient(Probe *probe, Expr expr)
{
    static const KernelSpec GRADIENT = {.stride = 1, .origin = -1, .terms = 1, .lenient = true, .partial = PARTIAL_ALL};
    const Model *model = probe->system->model;
    const Shape *shape = expr_shape(model, expr);
    const int32_t *row = expr_row(model, expr);
    const Kernel **kernel = &probe->work->gradients[expr.shape];
    if (!*kernel)
        *kernel = kernels_get_rare(probe->kernels, shape, &GRADIENT);
    for (int32_t k = 0; k < shape->variable_slots; k++)
        point_value(probe->point, row[k]);
    double *gradient = scratch_for(probe->work, shape->variable_slots);
    Expansion value;
    (*kernel)->function(*kernel, probe->point->values, row, model->constants.at, 0, &value, gradient);
    return gradient;
}

static double expr_slope(Probe *probe, Expr expr)
{
    const int32_t *row = expr_row(probe->system->model, expr);
    const int32_t slots = expr_shape(probe->system->model, expr)->variable_slots;
    const double *gradient = NULL; /* along one variable, nearly all the terms of a large sum stand still */
    double total = 0;
    for (int32_t k = 0; k < slots; k++) {
        if (probe->slopes[row[k]] == 0)
            continue;
        gradient = gradient ? gradient : expr_gradient(probe, expr);
        total += gradient[k] * probe->slopes[row[k]];
    }
    return total;
}

static void block_slopes(Probe *probe, int32_t index)
{
    ProbeWork *work = probe->work;
    const Definition *definition = &probe->system->definitions.at[index];
    const int32_t *reads = probe->system->lists.at + definition->reads.first;
    const int32_t *unknowns = probe->system->lists.at + definition->unknowns.first;
    if (!work->blocks[index])
        work->blocks[index] = block_new(work->arena, probe->system, definition, probe->kernels, LOOP_NEWTON, 1, false);
    Block *block = work->blocks[index];
    double *changes = scratch_for(work, definition->reads.count + definition->unknowns.count);
    double *results = changes + definition->reads.count;
    for (int32_t k = 0; k < definition->reads.count; k++) {
        block->reads[k].c[0] = point_value(probe->point, reads[k]);
        changes[k] = probe->slopes[reads[k]];
    }
    for (int32_t k = 0; k < definition->unknowns.count; k++)
        block->unknowns[k].c[0] = point_value(probe->point, unknowns[k]);
    const bool found = block_solve(block);
    if (found)
        block_sensitivity(block, changes, results);
    for (int32_t k = 0; k < definition->unknowns.count; k++)
        probe->slopes[unknowns[k]] = found ? results[k] : NAN;
}

double probe_slope(Probe *probe, const Support *support, Expr expr)
{
    const System *system = probe->system;
    for (int32_t k = 0; k < support->definitions.count; k++) {
        const Definition *definition = &system->definitions.at[support->definitions.at[k]];
        if (definition->kind == DEFINITION_BLOCK) {
            block_slopes(probe, support->definitions.at[k]);
            continue;
        }
        double total = 0;
        for (int32_t m = 0; m < definition->exprs.count; m++)
            total += expr_slope(probe, system->exprs.at[definition->exprs.first + m]);
        probe->slopes[system->lists.at[definition->unknowns.first]] = total;
    }
    return expr_slope(probe, expr);
}

const Support *probe_support(Probe *probe, int32_t index)
{
    ProbeWork *work = probe->work;
    if (!work->supports)
        work->supports = NEW(work->arena, Support *, probe->system->switches.count);
    if (!work->supports[index]) {
        work->supports[index] = NEW(work->arena, Support, 1);
        *work->supports[index] =
            dependence_support(probe->dependence, work->arena, &probe->system->switches.at[index].g, 1);
    }
    return work->supports[index];
}

static bool is_quantized(const Probe *probe, int32_t variable)
{
    const Role role = probe->system->roles[variable];
    return role.kind == ROLE_STATE || role.kind == ROLE_DELAY ||
           (role.kind == ROLE_SOURCE && probe->system->model->sources.at[role.index].inlet);
}

static void add_partial(Probe *probe, int32_t variable, double partial, double weight, Reading *reading, double *most)
{
    if (!isfinite(partial))
        return;
    const double part = fabs(partial) * probe->switching->quantum(probe->present->integrator, variable);
    reading->uncertainty += weight * part;
    reading->rounding += weight * fabs(partial * probe->point->values[variable]);
    if (part > *most && probe->system->roles[variable].kind == ROLE_STATE) {
        *most = part;
        reading->lever = variable;
        reading->partial = partial;
    }
}

/* Adds an expression's gradient, times a weight, to the slopes of its variables. */
static void pass_back(Probe *probe, Expr expr, double weight)
{
    const int32_t *row = expr_row(probe->system->model, expr);
    const double *gradient = expr_gradient(probe, expr);
    for (int32_t k = 0; k < expr_shape(probe->system->model, expr)->variable_slots; k++)
        probe->slopes[row[k]] += gradient[k] != 0 ? weight * gradient[k] : 0;
}

static bool has_block(const System *system, const Support *support)
{
    for (int32_t k = 0; k < support->definitions.count; k++)
        if (system->definitions.at[support->definitions.at[k]].kind == DEFINITION_BLOCK)
            return true;
    return false;
}

/* Through formulas and sums, one pass from g back to the bases gives all the partial derivatives. */
static void add_partials_backward(Probe *probe, const Support *support, Expr g, Reading *reading)
{
    const System *system = probe->system;
    const Definition *all = system->definitions.at;
    for (int32_t k = 0; k < support->definitions.count; k++)
        probe->slopes[system->lists.at[all[support->definitions.at[k]].unknowns.first]] = 0;
    pass_back(probe, g, 1);
    for (int32_t k = support->definitions.count - 1; k >= 0; k--) {
        const Definition *definition = &all[support->definitions.at[k]];
        const double weight = probe->slopes[system->lists.at[definition->unknowns.first]];
        for (int32_t m = 0; weight != 0 && m < definition->exprs.count; m++)
            pass_back(probe, system->exprs.at[definition->exprs.first + m], weight);
    }
    double most = 0;
    for (int32_t k = 0; k < support->bases.count; k++) {
        const int32_t variable = support->bases.at[k];
        if (is_quantized(probe, variable))
            add_partial(probe, variable, probe->slopes[variable], 1, reading, &most);
        probe->slopes[variable] = 0;
    }
}

/* Through a block, each takes a pass forward. Where there are many, a sample stands for all. */
static void add_partials_forward(Probe *probe, const Support *support, Expr g, Reading *reading)
{
    enum { MOST_PASSES = 64 };
    const int32_t stride = 1 + support->bases.count / MOST_PASSES;
    double most = 0;
    for (int32_t k = 0, seen = 0; k < support->bases.count; k++) {
        const int32_t variable = support->bases.at[k];
        if (!is_quantized(probe, variable) || seen++ % stride != 0)
            continue;
        probe->slopes[variable] = 1;
        add_partial(probe, variable, probe_slope(probe, support, g), stride, reading, &most);
        probe->slopes[variable] = 0;
    }
}

/* The two sides of a comparison may cancel in every derivative, and yet round differently. */
static double size_of_sides(Probe *probe, Expr g)
{
    const Shape *shape = expr_shape(probe->system->model, g);
    const Node root = shape->nodes[shape->node_count - 1];
    const Evaluator evaluator = probe->work->evaluator;
    const double value = evaluate(&evaluator, g);
    return fabs(root.op == OP_SUB || root.op == OP_ADD ? evaluator.scratch[root.a] : value);
}

Reading probe_read(Probe *probe, int32_t index)
{
    const Support *support = probe_support(probe, index);
    const Expr g = probe->system->switches.at[index].g;
    Reading reading = {point_evaluate(probe->point, g), .lever = NONE};
    probe_aim(probe, support, true);
    const double drift = probe_slope(probe, support, g);
    reading.rounding = isfinite(drift) ? fabs(drift) * fmax(fabs(probe->point->t), fabs(probe->settings->start)) : 0;
    probe_aim(probe, support, false);
    if (has_block(probe->system, support))
        add_partials_forward(probe, support, g, &reading);
    else
        add_partials_backward(probe, support, g, &reading);
    reading.rounding = 4 * DBL_EPSILON * fmax(reading.rounding, size_of_sides(probe, g));
    reading.uncertainty += 16 * reading.rounding + probe->work->blurs[index];
    return reading;
}

void probe_blur(Probe *probe, int32_t index, double uncertainty)
{
    probe->work->blurs[index] = uncertainty;
}

Reading probe_read_now(Probe *probe, int32_t index, double t)
{
    probe_load(probe, probe_support(probe, index), probe->present->integrator, t);
    return probe_read(probe, index);
}

static double read_displaced(Integrator *integrator, int32_t variable, double t)
{
    const Displaced *self = (const Displaced *)integrator;
    return self->other->read(self->other, variable, t) + (variable == self->variable ? self->by : 0);
}

Displaced displaced(Integrator *other, int32_t variable, double by)
{
    return (Displaced){{.read = read_displaced}, other, variable, by};
}

#include "parts/waste.h"

#include <math.h>
#include <string.h>

/* A definition that reads more states than this is a mean field, and couples none of them tightly. */
enum { MOST_ENTRIES = 16 };

/* The part of a change that comes back through a neighbour, above which the two are coupled tightly. */
static const double TIGHT_GAIN = 0.05;

typedef struct {
    int32_t state;
    double value;
} Partial;

/* The Jacobian of the rates, through formulas and small sums. */
typedef struct {
    Arena *arena;
    Run *run;
    const Kernel **kernels; /* by shape */
    double *gradient;
    VECTOR(Partial) entries;
    Span *rows; /* by variable: of a state's rate, or of a definition's value */
    double *rates;
} Sketch;

static void add_entry(Sketch *sketch, int32_t first, Partial partial)
{
    for (int32_t k = first; k < sketch->entries.count; k++) {
        if (sketch->entries.at[k].state == partial.state) {
            sketch->entries.at[k].value += partial.value;
            return;
        }
    }
    if (sketch->entries.count - first <= MOST_ENTRIES)
        PUSH(sketch->arena, sketch->entries, partial);
}

/* Adds to the row that starts at `first`, and returns the expression's value. */
static double add_expr(Sketch *sketch, int32_t first, Expr expr)
{
    static const KernelSpec GRADIENT = {.stride = 1, .origin = -1, .terms = 1, .lenient = true, .partial = PARTIAL_ALL};
    const System *system = sketch->run->system;
    Point *point = sketch->run->point;
    const Shape *shape = expr_shape(system->model, expr);
    const int32_t *row = expr_row(system->model, expr);
    const Kernel **kernel = &sketch->kernels[expr.shape];
    *kernel = *kernel ? *kernel : kernels_get_rare(sketch->run->kernels, shape, &GRADIENT);
    for (int32_t k = 0; k < shape->variable_slots; k++)
        (void)point_value(point, row[k]);
    Expansion f;
    (*kernel)->function(*kernel, point->values, row, system->model->constants.at, 0, &f, sketch->gradient);
    for (int32_t k = 0; k < shape->variable_slots; k++) {
        const Role role = system->roles[row[k]];
        const double slope = isfinite(sketch->gradient[k]) ? sketch->gradient[k] : 0;
        const Span through = role.kind == ROLE_DEFINED ? sketch->rows[row[k]] : (Span){0, 0};
        if (role.kind == ROLE_STATE)
            add_entry(sketch, first, (Partial){role.index, slope});
        for (int32_t m = through.first; through.count <= MOST_ENTRIES && m < through.first + through.count; m++)
            add_entry(sketch, first, (Partial){sketch->entries.at[m].state, slope * sketch->entries.at[m].value});
    }
    return f.f[0];
}

static Sketch sketch_new(Arena *arena, Run *run)
{
    const System *system = run->system;
    const Model *model = system->model;
    Sketch sketch = {arena,
                     run,
                     NEW(arena, const Kernel *, model->shapes.count),
                     NEW(arena, double, model->variables.count),
                     .rows = NEW(arena, Span, model->variables.count),
                     .rates = NEW(arena, double, system->states.count)};
    for (int32_t k = 0; k < system->definitions.count; k++) {
        const Definition *definition = &system->definitions.at[k];
        const int32_t first = sketch.entries.count;
        if (!definition->live || definition->kind == DEFINITION_BLOCK || definition->reads.count > MOST_ENTRIES)
            continue;
        for (int32_t m = 0; m < definition->exprs.count; m++)
            (void)add_expr(&sketch, first, system->exprs.at[definition->exprs.first + m]);
        sketch.rows[system->lists.at[definition->unknowns.first]] = (Span){first, sketch.entries.count - first};
    }
    for (int32_t k = 0; k < system->states.count; k++) {
        const int32_t first = sketch.entries.count;
        sketch.rates[k] = add_expr(&sketch, first, system->states.at[k].rate);
        sketch.rows[system->states.at[k].variable] = (Span){first, sketch.entries.count - first};
    }
    return sketch;
}

static Span row_of(const Sketch *sketch, int32_t state)
{
    return sketch->rows[sketch->run->system->states.at[state].variable];
}

static double entry(const Sketch *sketch, int32_t state, int32_t by)
{
    const Span row = row_of(sketch, state);
    for (int32_t k = row.first; k < row.first + row.count; k++)
        if (sketch->entries.at[k].state == by)
            return sketch->entries.at[k].value;
    return 0;
}

/* The products a_ij a_ji, like the diagonal, do not depend on the states' units. */
static bool is_diffusive(const Sketch *sketch, int32_t state, double pace)
{
    const Span row = row_of(sketch, state);
    const double decay = -entry(sketch, state, state);
    double shared = 0;
    for (int32_t k = row.first; decay > 1.5 * pace && k < row.first + row.count; k++) {
        const Partial other = sketch->entries.at[k];
        shared += other.state == state ? 0 : sqrt(fmax(other.value * entry(sketch, other.state, state), 0));
    }
    return shared > 0.7 * decay && decay > 0;
}

/* Marks the states that have taken more steps than the mean, if they have taken most. One that is stepped in time
 * already stays so while it moves. */
static void mark_busy(const Sketch *sketch, double t, bool *marks)
{
    const Run *run = sketch->run;
    const System *system = run->system;
    Integrator *integrator = run->point->integrator;
    if (!integrator || !integrator->steps)
        return;
    int64_t *steps = NEW(sketch->arena, int64_t, system->states.count), total = 0, counted = 0, busiest = 0, busy = 0;
    for (int32_t k = 0; k < system->states.count; k++) {
        steps[k] = integrator->steps(integrator, system->states.at[k].variable);
        total += steps[k] > 0 ? steps[k] : 0;
        counted += steps[k] >= 0;
    }
    for (int32_t k = 0; k < system->states.count; k++) {
        busiest += steps[k] * counted > total ? steps[k] : 0;
        busy += steps[k] * counted > total;
    }
    const bool stands_out = 4 * busiest > 3 * total && busiest * (counted - busy) > 8 * busy * (total - busiest);
    for (int32_t k = 0; k < system->states.count; k++) {
        const int32_t variable = system->states.at[k].variable;
        const Tolerance tolerance = settings_tolerance(run_asked(run), system->model, variable);
        const double quantum = fmax(tolerance.absolute, tolerance.relative * fabs(run->point->values[variable]));
        marks[k] |= steps[k] < 0 ? fabs(sketch->rates[k]) * (t - run->settings->start) > 10 * quantum
                                 : stands_out && steps[k] * counted > total;
    }
}

static void spread_tightly(const Sketch *sketch, double pace, const bool *is_reset, bool *marks)
{
    Indices stack = {0};
    for (int32_t k = 0; k < sketch->run->system->states.count; k++)
        if ((marks[k] &= !is_reset[k]))
            PUSH(sketch->arena, stack, k);
    while (stack.count) {
        const int32_t state = stack.at[--stack.count];
        const Span row = row_of(sketch, state);
        for (int32_t k = row.first; k < row.first + row.count; k++) {
            const int32_t other = sketch->entries.at[k].state;
            if (marks[other] || is_reset[other])
                continue;
            const double loop = fabs(sketch->entries.at[k].value * entry(sketch, other, state));
            marks[other] = loop > TIGHT_GAIN * (pace + fabs(entry(sketch, state, state))) *
                                      (pace + fabs(entry(sketch, other, other)));
            if (marks[other])
                PUSH(sketch->arena, stack, other);
        }
    }
}

static const bool *find_resets(Arena *arena, const System *system)
{
    bool *is_reset = NEW(arena, bool, system->states.count);
    for (int32_t k = 0; k < system->model->statements.count; k++) {
        const Statement *statement = &system->model->statements.at[k];
        if (statement->kind == STATEMENT_ASSIGN && system->roles[statement->target].kind == ROLE_STATE)
            is_reset[system->roles[statement->target].index] = true;
    }
    return is_reset;
}

Waste waste_find(Arena *arena, Run *run, double t)
{
    const System *system = run->system;
    const int32_t count = system->states.count;
    const double pace = AFFORDABLE_STEPS / (run->settings->stop - t);
    Arena *scratch = arena_child(arena);
    /* The blocks' guesses are put back as they were. */
    const size_t bytes = (size_t)system->model->variables.count * sizeof(double);
    const double *values = arena_duplicate(scratch, run->point->values, bytes);
    point_move(run->point, t);
    const Sketch sketch = sketch_new(scratch, run);
    bool *marks = NEW(scratch, bool, count);
    Waste waste = {0};
    for (int32_t k = 0; k < count; k++)
        waste.is_stiff |= marks[k] = is_diffusive(&sketch, k, pace);
    mark_busy(&sketch, t, marks);
    spread_tightly(&sketch, pace, find_resets(scratch, system), marks);
    int32_t moving = 0;
    for (int32_t k = 0; k < count; k++) {
        if (marks[k])
            PUSH(arena, waste.states, k);
        moving += !marks[k] && sketch.rates[k] != 0;
    }
    const int32_t rest = count - waste.states.count;
    waste.rest_is_idle = 2 * moving < rest;
    waste.states.count = 8 * (rest + system->switches.count) < count ? 0 : waste.states.count;
    memcpy(run->point->values, values, bytes);
    point_move(run->point, t);
    arena_free(scratch);
    return waste;
}

#include "stepping/jacobian.h"

#include "stepping/linear.h"

/* An expression whose gradient, times `sign`, is added to a row. */
typedef struct {
    Term term;
    int32_t slots;
    int32_t place; /* of its first slot */
    double sign;
} Part;

struct Jacobian {
    Ode *ode;
    Arena *arena; /* of all that follows, which is made again when the slides change */
    int64_t regroupings;
    Slide **slide_of; /* by state: the one that gives its rate, or NULL */
    int32_t size;
    int32_t *column_of; /* by variable, or NONE. Rows are numbered as columns */
    Slices rows;
    VECTOR(Part) parts;
    Indices first_parts;     /* by row, and one more */
    int32_t most_slots;      /* of a part */
    Indices places;          /* for each slot of each part in turn: its entry, or NONE */
    Indices starts, columns; /* the pattern, by rows. That of a state or a formula starts with its diagonal */
    bool *is_formula;        /* by row: its diagonal is 1 */
    int32_t *entry_of;       /* by column: its latest entry */
    const Kernel **cache;
    double *derivatives, *entries, *vector;
    double *gradients; /* scratch, for each slice of the rows */
    double *weights;   /* by row, for an iteration */
    Linear *matrix;
    bool may_iterate;
    double work; /* but for that of the present matrix */
};

/* A loop over the rows. */
typedef struct {
    Chore chore;
    const Jacobian *jacobian;
    double gamma;
} Rows;

static int32_t entry_for(Jacobian *jacobian, int32_t column)
{
    if (jacobian->entry_of[column] < jacobian->starts.at[jacobian->starts.count - 1]) {
        jacobian->entry_of[column] = jacobian->columns.count;
        PUSH(jacobian->arena, jacobian->columns, column);
    }
    return jacobian->entry_of[column];
}

static void add_part(Jacobian *jacobian, Expr expr, double sign)
{
    static const KernelSpec GRADIENT = {1, 0, -1, NULL, 1, false, true, PARTIAL_ALL, false};
    const Ode *ode = jacobian->ode;
    const Part part = {ode_term(ode, expr, &GRADIENT, jacobian->cache), expr_shape(ode->model, expr)->variable_slots,
                       jacobian->places.count, sign};
    jacobian->most_slots = part.slots > jacobian->most_slots ? part.slots : jacobian->most_slots;
    PUSH(jacobian->arena, jacobian->parts, part);
    for (int32_t k = 0; k < part.slots; k++) {
        const int32_t column = jacobian->column_of[part.term.row[k]];
        const int32_t place = column == NONE ? NONE : entry_for(jacobian, column);
        PUSH(jacobian->arena, jacobian->places, place);
    }
}

static void end_row(Jacobian *jacobian)
{
    PUSH(jacobian->arena, jacobian->starts, jacobian->columns.count);
    PUSH(jacobian->arena, jacobian->first_parts, jacobian->parts.count);
}

static void add_stage(Jacobian *jacobian, const Stage *stage)
{
    const Span exprs = stage->definition->exprs;
    if (!stage->block) {
        (void)entry_for(jacobian, jacobian->column_of[stage->unknowns[0]]);
        jacobian->is_formula[jacobian->column_of[stage->unknowns[0]]] = true;
    }
    for (int32_t k = 0; k < exprs.count; k++) {
        add_part(jacobian, jacobian->ode->system->exprs.at[exprs.first + k], -1);
        if (stage->block || k == exprs.count - 1)
            end_row(jacobian);
    }
}

static void number_columns(Jacobian *jacobian)
{
    const Ode *ode = jacobian->ode;
    jacobian->column_of = NEW(jacobian->arena, int32_t, ode->model->variables.count);
    for (int32_t k = 0; k < ode->model->variables.count; k++)
        jacobian->column_of[k] = ode->system->roles[k].kind == ROLE_STATE ? ode->system->roles[k].index : NONE;
    jacobian->size = ode->size;
    for (int32_t k = 0; k < ode->stages.count; k++)
        for (int32_t m = 0; ode->stages.at[k].for_rates && m < ode->stages.at[k].definition->unknowns.count; m++)
            jacobian->column_of[ode->stages.at[k].unknowns[m]] = jacobian->size++;
    jacobian->entry_of = NEW(jacobian->arena, int32_t, jacobian->size);
    for (int32_t k = 0; k < jacobian->size; k++)
        jacobian->entry_of[k] = NONE;
}

static int32_t state_of(const Ode *ode, int32_t variable)
{
    return ode->system->roles[variable].kind == ROLE_STATE ? ode->system->roles[variable].index : NONE;
}

/* A rate that a slide gives depends on every state that the slide reads. */
static void add_sliding_row(Jacobian *jacobian, const Slide *slide)
{
    for (int32_t k = 0; k < slide->support.bases.count; k++)
        if (state_of(jacobian->ode, slide->support.bases.at[k]) != NONE)
            (void)entry_for(jacobian, state_of(jacobian->ode, slide->support.bases.at[k]));
}

/* With a cache line to spare, so that no two threads write to one. */
static size_t gradient_room(const Jacobian *jacobian)
{
    return (size_t)jacobian->most_slots + 8;
}

static void make_pattern(Jacobian *jacobian)
{
    const Jacobian old = *jacobian;
    Ode *ode = old.ode;
    Arena *arena = arena_child(ode->arena);
    *jacobian = (Jacobian){ode,
                           arena,
                           ode->regroupings,
                           NEW(arena, Slide *, ode->size),
                           .cache = old.cache,
                           .may_iterate = old.may_iterate,
                           .work = old.work};
    for (int32_t k = 0; k < ode->slides.count; k++)
        for (int32_t m = 0; m < ode->slides.at[k]->driven; m++)
            jacobian->slide_of[ode->slides.at[k]->states.at[m]] = ode->slides.at[k];
    number_columns(jacobian);
    jacobian->rows = slices_of(ode->slices.team, jacobian->size);
    jacobian->is_formula = NEW(arena, bool, jacobian->size);
    end_row(jacobian);
    for (int32_t k = 0; k < ode->size; k++) {
        (void)entry_for(jacobian, k);
        if (jacobian->slide_of[k])
            add_sliding_row(jacobian, jacobian->slide_of[k]);
        else if (k < ode->states)
            add_part(jacobian, ode->system->states.at[k].rate, 1);
        end_row(jacobian);
    }
    for (int32_t k = 0; k < ode->stages.count; k++)
        if (ode->stages.at[k].for_rates)
            add_stage(jacobian, &ode->stages.at[k]);
    jacobian->derivatives = NEW(arena, double, jacobian->columns.count);
    jacobian->entries = NEW(arena, double, jacobian->columns.count);
    jacobian->gradients = NEW(arena, double, gradient_room(jacobian) * (size_t)jacobian->rows.count);
    jacobian->vector = NEW(arena, double, jacobian->size);
    jacobian->matrix = linear_new(arena, ode->slices.team, jacobian->size, jacobian->starts.at, jacobian->columns.at,
                                  jacobian->may_iterate);
    jacobian->weights = linear_iterates(jacobian->matrix) ? NEW(arena, double, jacobian->size) : NULL;
}

static Jacobian *create(Ode *ode, bool may_iterate)
{
    /* The rows of a block need not have a diagonal. */
    for (int32_t k = 0; k < ode->stages.count; k++)
        may_iterate &= !(ode->stages.at[k].block && ode->stages.at[k].for_rates);
    Jacobian *jacobian = NEW(ode->arena, Jacobian, 1);
    *jacobian =
        (Jacobian){ode, .cache = NEW(ode->arena, const Kernel *, ode->model->shapes.count), .may_iterate = may_iterate};
    make_pattern(jacobian);
    return jacobian;
}

Jacobian *jacobian_new(Ode *ode)
{
    return create(ode, false);
}

Jacobian *jacobian_new_for_solving(Ode *ode)
{
    return create(ode, true);
}

double jacobian_work(const Jacobian *jacobian)
{
    return jacobian->work + linear_work(jacobian->matrix);
}

/* From the change of the slide's rates since they were put in `vector`. */
static void set_column(const Jacobian *jacobian, const Slide *slide, int32_t column, double weight)
{
    for (int32_t k = 0; k < slide->driven; k++) {
        int32_t at = jacobian->starts.at[slide->states.at[k]];
        while (jacobian->columns.at[at] != column)
            at++;
        const double change = weight * (slide->rates[k] - jacobian->vector[k]);
        jacobian->derivatives[at] = isfinite(change) ? change : 0;
    }
}

/* The fractions move with the states, so the mixture is differenced as a whole. */
static void difference_slide(const Jacobian *jacobian, Slide *slide)
{
    Ode *ode = jacobian->ode;
    memcpy(jacobian->vector, slide->rates, (size_t)slide->driven * sizeof(double));
    for (int32_t k = 0; k < slide->support.bases.count; k++) {
        const int32_t variable = slide->support.bases.at[k], state = state_of(ode, variable);
        if (state == NONE)
            continue;
        const double value = ode->values[variable];
        ode->values[variable] += fmax(1e-8 * fabs(value), tolerance_at(&ode->tolerances[state], value));
        if (ode_evaluate_slide(ode, slide))
            set_column(jacobian, slide, state, 1 / (ode->values[variable] - value));
        ode->values[variable] = value;
    }
    (void)ode_evaluate_slide(ode, slide);
}

/* False if it is on a shared thread, and needs what only the caller's may do. */
static bool add_gradient(const Jacobian *jacobian, const Part *part, double *gradient, bool is_shared)
{
    const Ode *ode = jacobian->ode;
    Expansion value;
    if (!is_shared)
        term_expand(ode, part->term, ode->values, &value, gradient);
    else if (!kernel_try(part->term.kernel, ode->values, part->term.row, ode->model->constants.at, &value, gradient))
        return false;
    for (int32_t slot = 0; slot < part->slots; slot++) {
        const int32_t place = jacobian->places.at[part->place + slot];
        if (place != NONE && isfinite(gradient[slot]))
            jacobian->derivatives[place] += part->sign * gradient[slot];
    }
    return true;
}

/* Returns the row at which it had to stop, or the slice's end. */
static int32_t differentiate(const Jacobian *jacobian, Slice slice, bool is_shared)
{
    const int32_t *starts = jacobian->starts.at, *first_parts = jacobian->first_parts.at;
    double *gradient = jacobian->gradients + gradient_room(jacobian) * (size_t)slice.index;
    memset(jacobian->derivatives + starts[slice.first], 0,
           (size_t)(starts[slice.end] - starts[slice.first]) * sizeof(double));
    for (int32_t row = slice.first; row < slice.end; row++) {
        if (jacobian->is_formula[row])
            jacobian->derivatives[starts[row]] = 1;
        for (int32_t k = first_parts[row]; k < first_parts[row + 1]; k++)
            if (!add_gradient(jacobian, &jacobian->parts.at[k], gradient, is_shared))
                return row;
    }
    return slice.end;
}

static double try_to_differentiate(const Chore *chore, Slice slice)
{
    return differentiate(((const Rows *)chore)->jacobian, slice, true);
}

void jacobian_update(Jacobian *jacobian)
{
    if (jacobian->regroupings != jacobian->ode->regroupings) {
        jacobian->work = jacobian_work(jacobian);
        arena_free(jacobian->arena);
        make_pattern(jacobian);
    }
    jacobian->work += 6.0 * jacobian->parts.count + 3.0 * jacobian->places.count;
    double reached[MOST_SLICES];
    slices_map(&jacobian->rows, &(Rows){{try_to_differentiate}, .jacobian = jacobian}.chore, reached);
    for (int32_t k = 0; k < jacobian->rows.count; k++) {
        const Slice rest = {k, (int32_t)reached[k], slices_at(&jacobian->rows, k).end};
        if (rest.first < rest.end)
            (void)differentiate(jacobian, rest, false);
    }
    for (int32_t k = 0; k < jacobian->ode->slides.count; k++)
        difference_slide(jacobian, jacobian->ode->slides.at[k]);
}

static double form_entries(const Chore *chore, Slice slice)
{
    const Rows *rows = (const Rows *)chore;
    const int32_t *starts = rows->jacobian->starts.at, states = rows->jacobian->ode->size;
    const int32_t end = starts[slice.end], border = starts[states];
    const double *derivatives = rows->jacobian->derivatives, factor = -rows->gamma;
    double *entries = rows->jacobian->entries;
#pragma omp simd
    for (int32_t k = starts[slice.first]; k < end; k++)
        entries[k] = (k < border ? factor : 1) * derivatives[k];
    for (int32_t row = slice.first; row < slice.end && row < states; row++)
        entries[starts[row]] += 1;
    return 0;
}

bool jacobian_factor(Jacobian *jacobian, double gamma)
{
    slices_run(&jacobian->rows, &(Rows){{form_entries}, jacobian, gamma}.chore);
    jacobian->work += 2.0 * jacobian->columns.count;
    return linear_factor(jacobian->matrix, jacobian->entries);
}

double jacobian_fastest_decay(const Jacobian *jacobian)
{
    double fastest = 0;
    for (int32_t k = 0; k < jacobian->ode->states; k++) {
        /* Through a definition, the diagonal does not show it. */
        for (int32_t at = jacobian->starts.at[k]; at < jacobian->starts.at[k + 1]; at++)
            if (jacobian->columns.at[at] >= jacobian->ode->size)
                return INFINITY;
        fastest = fmax(fastest, fabs(jacobian->derivatives[jacobian->starts.at[k]]));
    }
    return fastest;
}

/* A residual in a formula's row counts as much as it would move any row that reads the formula. Those come earlier if
 * they are states, and later if they are formulas. */
static const double *weigh_rows(const Jacobian *jacobian, const double *state_weights)
{
    const int32_t states = jacobian->ode->size, *starts = jacobian->starts.at;
    if (jacobian->size == states)
        return state_weights;
    double *weights = jacobian->weights;
    slices_copy(&jacobian->ode->slices, weights, state_weights);
    memset(weights + states, 0, (size_t)(jacobian->size - states) * sizeof(double));
    for (int32_t k = 0; k < jacobian->size; k++) {
        const int32_t row = k < states ? k : jacobian->size - 1 - (k - states);
        for (int32_t at = starts[row] + 1; at < starts[row + 1]; at++) {
            const int32_t column = jacobian->columns.at[at];
            if (column >= states)
                weights[column] = greater(fabs(jacobian->entries[at]) * weights[row], weights[column]);
        }
    }
    return weights;
}

bool jacobian_solve(Jacobian *jacobian, const double *weights, const double *b, double *x)
{
    /* Of the root mean square of the errors. Newton's iteration itself stops at about a tenth. */
    static const double RESIDUAL = 0.02;
    const size_t size = (size_t)jacobian->ode->size;
    double *vector = (size_t)jacobian->size == size ? x : jacobian->vector;
    if (vector != b)
        slices_copy(&jacobian->ode->slices, vector, b);
    memset(vector + size, 0, ((size_t)jacobian->size - size) * sizeof *b);
    const double *row_weights = linear_iterates(jacobian->matrix) ? weigh_rows(jacobian, weights) : NULL;
    const bool is_solved = linear_solve(jacobian->matrix, row_weights, RESIDUAL * sqrt((double)size), vector);
    if (vector != x)
        slices_copy(&jacobian->ode->slices, x, vector);
    return is_solved;
}

void jacobian_column(Jacobian *jacobian, int32_t variable, double *column, size_t stride)
{
    memset(jacobian->vector, 0, (size_t)jacobian->size * sizeof(double));
    if (jacobian->column_of[variable] != NONE)
        jacobian->vector[jacobian->column_of[variable]] = 1;
    if (jacobian->size > jacobian->ode->size)
        (void)linear_solve(jacobian->matrix, NULL, 0, jacobian->vector);
    for (int32_t row = 0; row < jacobian->ode->states; row++) {
        double total = 0;
        for (int32_t k = jacobian->starts.at[row]; k < jacobian->starts.at[row + 1]; k++)
            total += jacobian->derivatives[k] * jacobian->vector[jacobian->columns.at[k]];
        column[(size_t)row * stride] = total;
    }
}

bool jacobian_goes_stale(const Ode *ode)
{
    for (int32_t k = 0; k < ode->stages.count; k++) {
        const Stage *stage = &ode->stages.at[k];
        if (stage->block && stage->for_rates && !stage->definition->linear)
            return true;
    }
    return false;
}

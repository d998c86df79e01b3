#include "stepping/jacobian.h"

#include "numeric/sparse.h"

/* An expression whose gradient, times `sign`, is added to a row. */
typedef struct {
    Term term;
    int32_t slots;
    double sign;
} Part;

struct Jacobian {
    Ode *ode;
    int32_t size;
    int32_t *column_of; /* by variable, or NONE. Rows are numbered as columns */
    VECTOR(Part) parts;
    Indices places;          /* for each slot of each part in turn: its entry, or NONE */
    Indices starts, columns; /* the pattern, by rows. That of a state or a formula starts with its diagonal */
    Indices formulas;        /* the entries that are 1 */
    int32_t *entry_of;       /* by column: its latest entry */
    const Kernel **cache;
    double *derivatives, *entries, *gradient, *vector;
    Sparse *matrix;
};

static int32_t entry_for(Jacobian *jacobian, int32_t column)
{
    if (jacobian->entry_of[column] < jacobian->starts.at[jacobian->starts.count - 1]) {
        jacobian->entry_of[column] = jacobian->columns.count;
        PUSH(jacobian->ode->arena, jacobian->columns, column);
    }
    return jacobian->entry_of[column];
}

static void add_part(Jacobian *jacobian, Expr expr, double sign)
{
    static const KernelSpec GRADIENT = {1, 0, -1, NULL, 1, false, true, PARTIAL_ALL, false};
    const Ode *ode = jacobian->ode;
    const Part part = {ode_term(ode, expr, &GRADIENT, jacobian->cache), expr_shape(ode->model, expr)->variable_slots,
                       sign};
    PUSH(ode->arena, jacobian->parts, part);
    for (int32_t k = 0; k < part.slots; k++) {
        const int32_t column = jacobian->column_of[part.term.row[k]];
        const int32_t place = column == NONE ? NONE : entry_for(jacobian, column);
        PUSH(ode->arena, jacobian->places, place);
    }
}

static void end_row(Jacobian *jacobian)
{
    PUSH(jacobian->ode->arena, jacobian->starts, jacobian->columns.count);
}

static void add_stage(Jacobian *jacobian, const Stage *stage)
{
    const Span exprs = stage->definition->exprs;
    if (!stage->block) {
        const int32_t diagonal = entry_for(jacobian, jacobian->column_of[stage->unknowns[0]]);
        PUSH(jacobian->ode->arena, jacobian->formulas, diagonal);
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
    jacobian->column_of = NEW(ode->arena, int32_t, ode->model->variables.count);
    for (int32_t k = 0; k < ode->model->variables.count; k++)
        jacobian->column_of[k] = ode->system->roles[k].kind == ROLE_STATE ? ode->system->roles[k].index : NONE;
    jacobian->size = ode->size;
    for (int32_t k = 0; k < ode->stages.count; k++)
        for (int32_t m = 0; ode->stages.at[k].for_rates && m < ode->stages.at[k].definition->unknowns.count; m++)
            jacobian->column_of[ode->stages.at[k].unknowns[m]] = jacobian->size++;
    jacobian->entry_of = NEW(ode->arena, int32_t, jacobian->size);
    for (int32_t k = 0; k < jacobian->size; k++)
        jacobian->entry_of[k] = NONE;
}

Jacobian *jacobian_new(Ode *ode)
{
    Arena *arena = ode->arena;
    Jacobian *jacobian = NEW(arena, Jacobian, 1);
    jacobian->ode = ode;
    jacobian->cache = NEW(arena, const Kernel *, ode->model->shapes.count);
    number_columns(jacobian);
    end_row(jacobian);
    for (int32_t k = 0; k < ode->size; k++) {
        (void)entry_for(jacobian, k);
        if (k < ode->states)
            add_part(jacobian, ode->system->states.at[k].rate, 1);
        end_row(jacobian);
    }
    for (int32_t k = 0; k < ode->stages.count; k++)
        if (ode->stages.at[k].for_rates)
            add_stage(jacobian, &ode->stages.at[k]);
    jacobian->derivatives = NEW(arena, double, jacobian->columns.count);
    jacobian->entries = NEW(arena, double, jacobian->columns.count);
    jacobian->gradient = NEW(arena, double, ode->model->variables.count);
    jacobian->vector = NEW(arena, double, jacobian->size);
    jacobian->matrix = sparse_new(arena, jacobian->size, jacobian->starts.at, jacobian->columns.at);
    return jacobian;
}

void jacobian_update(Jacobian *jacobian)
{
    const int32_t *place = jacobian->places.at;
    memset(jacobian->derivatives, 0, (size_t)jacobian->columns.count * sizeof(double));
    for (int32_t k = 0; k < jacobian->formulas.count; k++)
        jacobian->derivatives[jacobian->formulas.at[k]] = 1;
    for (int32_t k = 0; k < jacobian->parts.count; k++) {
        const Part *part = &jacobian->parts.at[k];
        Expansion value;
        term_expand(jacobian->ode, part->term, jacobian->ode->values, &value, jacobian->gradient);
        for (int32_t slot = 0; slot < part->slots; slot++, place++)
            if (*place != NONE && isfinite(jacobian->gradient[slot]))
                jacobian->derivatives[*place] += part->sign * jacobian->gradient[slot];
    }
}

bool jacobian_factor(Jacobian *jacobian, double gamma)
{
    const int32_t *starts = jacobian->starts.at, size = jacobian->ode->size;
    for (int32_t k = 0; k < jacobian->columns.count; k++)
        jacobian->entries[k] = (k < starts[size] ? -gamma : 1) * jacobian->derivatives[k];
    for (int32_t k = 0; k < size; k++)
        jacobian->entries[starts[k]] += 1;
    return sparse_factor(jacobian->matrix, jacobian->entries);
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

void jacobian_solve(Jacobian *jacobian, const double *b, double *x)
{
    const size_t size = (size_t)jacobian->ode->size;
    memcpy(jacobian->vector, b, size * sizeof *b);
    memset(jacobian->vector + size, 0, ((size_t)jacobian->size - size) * sizeof *b);
    sparse_solve(jacobian->matrix, jacobian->vector);
    memcpy(x, jacobian->vector, size * sizeof *b);
}

void jacobian_column(Jacobian *jacobian, int32_t variable, double *column, size_t stride)
{
    memset(jacobian->vector, 0, (size_t)jacobian->size * sizeof(double));
    if (jacobian->column_of[variable] != NONE)
        jacobian->vector[jacobian->column_of[variable]] = 1;
    if (jacobian->size > jacobian->ode->size)
        sparse_solve(jacobian->matrix, jacobian->vector);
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

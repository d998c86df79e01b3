#include "flatten/interpolate.h"

#include "model/evaluate.h"

static Value number(double value)
{
    return value == 0 || value == 1 ? value_literal(value) : value_constant(figure_of(value));
}

static Value apply(const Interpolation *how, Op op, Value a, Value b)
{
    return value_binary(how->flattener, op, a, b, how->position);
}

/* Equal tables are filed once, and so share a switch where they have the same abscissa. */
static int32_t file_table(const Interpolation *how, Table table)
{
    Flattener *f = how->flattener;
    const size_t bytes = (size_t)table.count * sizeof(double);
    /* The key begins with a zero, as that of no file does. */
    double *key = NEW(how->arena, double, 2 * (size_t)table.count + 1);
    memcpy(key + 1, table.abscissas, bytes);
    memcpy(key + 1 + table.count, table.values, bytes);
    int32_t *slot = map_slot(&f->tables, f->scratch, key, 2 * bytes + sizeof *key);
    if (*slot == NONE) {
        Arena *arena = f->model->arena;
        const double *points = arena_duplicate(arena, key + 1, 2 * bytes);
        *slot = f->model->tables.count;
        const Table kept = {arena_format(arena, "%s", how->name), arena_format(arena, "part %d", *slot + 1),
                            table.count, points, points + table.count};
        PUSH(arena, f->model->tables, kept);
    }
    return *slot;
}

static Value look_up(const Interpolation *how, Table table, Value x)
{
    Flattener *f = how->flattener;
    int32_t level = 1;
    while (level < table.count && table.values[level] == table.values[0])
        level++;
    if (level >= table.count)
        return number(table.count ? table.values[0] : 0);
    if (x.handle == NONE)
        return number(table_value(&table, ledger_pin(f->model->ledger, x.number)));
    return table_at(f, &(Code){.position = how->position}, file_table(how, table), x.handle);
}

Value interpolate_periods(const Interpolation *how, const Spline *spline, Value x, bool is_time)
{
    if (spline->extrapolation != EXTRAPOLATION_PERIODIC || !spline->count)
        return number(0);
    const double first = spline->knots[0], period = spline->knots[spline->count] - first;
    const Value turns = apply(how, OP_DIV, apply(how, OP_SUB, x, number(first)), number(period));
    const Value begun = value_unary(how->flattener, OP_FLOOR, turns);
    if (is_time)
        return begun;
    const Value ended = apply(how, OP_SUB, value_unary(how->flattener, OP_CEIL, turns), number(1));
    return apply(how, OP_ADD, apply(how, OP_MIN, begun, number(0)), apply(how, OP_MAX, ended, number(0)));
}

Value interpolate_spline(const Interpolation *how, const Spline *spline, Value x, bool is_time)
{
    Spline own = *spline;
    if (own.extrapolation == EXTRAPOLATION_PERIODIC && own.count) {
        const Value period = number(own.knots[own.count] - own.knots[0]);
        x = apply(how, OP_SUB, x, apply(how, OP_MUL, period, interpolate_periods(how, spline, x, is_time)));
        /* Rounding may put x just outside, where no jump must wait for it. */
        own.ends[0] = own.pieces[0].chord[0];
        own.ends[1] = is_time ? own.pieces[own.count - 1].chord[1] : own.ends[1];
    }
    Value y = look_up(how, spline_part(how->arena, &own, SPLINE_CHORD), x);
    const Value bend = look_up(how, spline_part(how->arena, &own, SPLINE_BEND), x);
    if (bend.handle != NONE || bend.number.value != 0) {
        const Value z = look_up(how, spline_part(how->arena, &own, SPLINE_ZIGZAG), x);
        const Value arch = apply(how, OP_MUL, z, apply(how, OP_SUB, number(1), z));
        y = apply(how, OP_ADD, y, apply(how, OP_MUL, arch, bend));
    }
    for (int side = 0; side < 2; side++) {
        if (own.rays[side] == 0)
            continue;
        const Value offset = apply(how, OP_SUB, x, number(own.knots[side ? own.count : 0]));
        const Value beyond = apply(how, side ? OP_MAX : OP_MIN, offset, number(0));
        y = apply(how, OP_ADD, y, apply(how, OP_MUL, number(own.rays[side]), beyond));
    }
    return y;
}

/* A table that gives data[k] near k. */
static Table staircase(Arena *arena, const double *data, int32_t count)
{
    double *borders = NEW(arena, double, count);
    for (int32_t k = 0; k < count; k++)
        borders[k] = k - 0.5;
    const Spline steps = spline_through(arena, borders, data, count, SMOOTHNESS_CONSTANT, EXTRAPOLATION_HOLD);
    return spline_part(arena, &steps, SPLINE_CHORD);
}

Value interpolate_grid(const Interpolation *how, const Grid *grid, const Value at[2], const int orders[2])
{
    Value weights[2][4] = {0}, nodes[2][4] = {0};
    for (int axis = 0; axis < 2; axis++) {
        for (int32_t k = 0; k < grid->axes[axis].term_count; k++) {
            const GridTerm *term = &grid->axes[axis].terms[k];
            Spline weight = term->weight;
            for (int order = 0; order < orders[axis]; order++)
                weight = spline_derivative(how->arena, &weight);
            weights[axis][k] = interpolate_spline(how, &weight, at[axis], false);
            nodes[axis][k] = interpolate_spline(how, &term->node, at[axis], false);
        }
    }
    const GridAxis *first = &grid->axes[0], *second = &grid->axes[1];
    Table data[2][2] = {0};
    for (int k = 0; k < 4; k++)
        if (grid->data[k / 2][k % 2])
            data[k / 2][k % 2] =
                staircase(how->arena, grid->data[k / 2][k % 2], first->node_count * second->node_count);
    Value sum = number(0);
    for (int32_t a = 0; a < first->term_count; a++) {
        const Value row = apply(how, OP_MUL, nodes[0][a], value_literal(second->node_count));
        Value along = number(0);
        for (int32_t b = 0; b < second->term_count; b++) {
            const Table table = data[first->terms[a].takes_slope][second->terms[b].takes_slope];
            const Value datum = look_up(how, table, apply(how, OP_ADD, row, nodes[1][b]));
            along = apply(how, OP_ADD, along, apply(how, OP_MUL, weights[1][b], datum));
        }
        sum = apply(how, OP_ADD, sum, apply(how, OP_MUL, weights[0][a], along));
    }
    return sum;
}

#include "flatten/interpolate.h"

#include "model/evaluate.h"

/* It enters the model when it is first looked up at something that may change. */
typedef struct {
    Table table;
    int32_t filed; /* or NONE */
    bool is_level;
} Part;

struct Curve {
    Spline spline;
    bool is_time;
    Part chord, bend, zigzag;
};

struct Sheet {
    Grid grid;
    Curve *weights[2][4], *nodes[2][4];
    Part data[2][2];
};

typedef struct {
    LedgerRule rule;
    Table table;
} Replayed;

static double look_up_again(const LedgerRule *rule, Replay *replay, double x, double unused)
{
    (void)replay, (void)unused;
    return table_value(&((const Replayed *)rule)->table, x);
}

static Figure look_up_figure(const Model *model, const Table *table, Figure x)
{
    const double value = table_value(table, x.value);
    if (!x.entry)
        return figure_of(value);
    Replayed *replayed = NEW(model->arena, Replayed, 1);
    *replayed = (Replayed){{look_up_again}, *table};
    return ledger_sort(model->ledger, ledger_rule(model->ledger, &replayed->rule, x, figure_of(0), value));
}

Value interpolate_table(Flattener *f, Code *code, int32_t table, Value x)
{
    if (x.handle == NONE)
        return value_constant(look_up_figure(f->model, &f->model->tables.at[table], x.number));
    const Node node = builder_node(f->builder, x.handle);
    if (node.op == OP_VARIABLE && node.a == TIME_VARIABLE)
        return source_variable(f, code, SOURCE_TABLE, table, (Figure[SOURCE_ARGUMENTS]){{0}});
    return value_node(builder_op(f->builder, OP_TABLE, x.handle, builder_number(f->builder, table), NONE));
}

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
        const Table kept = {how->name ? arena_format(arena, "%s", how->name) : NULL, NULL, table.count, points,
                            points + table.count};
        PUSH(arena, f->model->tables, kept);
    }
    return *slot;
}

static Part part_of(Table table)
{
    int32_t level = 1;
    while (level < table.count && table.values[level] == table.values[0])
        level++;
    return (Part){table, NONE, level >= table.count};
}

static Value look_up(const Interpolation *how, Part *part, Value x)
{
    if (part->is_level)
        return number(part->table.count ? part->table.values[0] : 0);
    if (x.handle == NONE && !x.number.entry)
        return number(table_value(&part->table, x.number.value));
    if (part->filed == NONE)
        part->filed = file_table(how, part->table);
    return interpolate_table(how->flattener, &(Code){.position = how->position}, part->filed, x);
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

Curve *curve_new(Arena *arena, const Spline *spline, bool is_time)
{
    Spline own = *spline;
    if (own.extrapolation == EXTRAPOLATION_PERIODIC && own.count) {
        /* Rounding may put x just outside, where no jump must wait for it. */
        own.ends[0] = own.pieces[0].chord[0];
        own.ends[1] = is_time ? own.pieces[own.count - 1].chord[1] : own.ends[1];
    }
    Curve *curve = NEW(arena, Curve, 1);
    *curve = (Curve){own, is_time, part_of(spline_part(arena, &own, SPLINE_CHORD)),
                     part_of(spline_part(arena, &own, SPLINE_BEND)), part_of(spline_part(arena, &own, SPLINE_ZIGZAG))};
    return curve;
}

Value curve_at(const Interpolation *how, Curve *curve, Value x)
{
    const Spline *spline = &curve->spline;
    if (spline->extrapolation == EXTRAPOLATION_PERIODIC && spline->count) {
        const Value period = number(spline->knots[spline->count] - spline->knots[0]);
        x = apply(how, OP_SUB, x, apply(how, OP_MUL, period, interpolate_periods(how, spline, x, curve->is_time)));
    }
    Value y = look_up(how, &curve->chord, x);
    const Value bend = look_up(how, &curve->bend, x);
    if (bend.handle != NONE || bend.number.entry || bend.number.value != 0) {
        const Value z = look_up(how, &curve->zigzag, x);
        const Value arch = apply(how, OP_MUL, z, apply(how, OP_SUB, number(1), z));
        y = apply(how, OP_ADD, y, apply(how, OP_MUL, arch, bend));
    }
    for (int side = 0; side < 2; side++) {
        if (spline->rays[side] == 0)
            continue;
        const Value offset = apply(how, OP_SUB, x, number(spline->knots[side ? spline->count : 0]));
        const Value beyond = apply(how, side ? OP_MAX : OP_MIN, offset, number(0));
        y = apply(how, OP_ADD, y, apply(how, OP_MUL, number(spline->rays[side]), beyond));
    }
    return y;
}

Value interpolate_spline(const Interpolation *how, const Spline *spline, Value x, bool is_time)
{
    return curve_at(how, curve_new(how->arena, spline, is_time), x);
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

Sheet *sheet_new(Arena *arena, const Grid *grid, const int orders[2])
{
    Sheet *sheet = NEW(arena, Sheet, 1);
    sheet->grid = *grid;
    for (int axis = 0; axis < 2; axis++) {
        for (int32_t k = 0; k < grid->axes[axis].term_count; k++) {
            const GridTerm *term = &grid->axes[axis].terms[k];
            Spline weight = term->weight;
            for (int order = 0; order < orders[axis]; order++)
                weight = spline_derivative(arena, &weight);
            sheet->weights[axis][k] = curve_new(arena, &weight, false);
            sheet->nodes[axis][k] = curve_new(arena, &term->node, false);
        }
    }
    const int32_t count = grid->axes[0].node_count * grid->axes[1].node_count;
    for (int k = 0; k < 4; k++)
        if (grid->data[k / 2][k % 2])
            sheet->data[k / 2][k % 2] = part_of(staircase(arena, grid->data[k / 2][k % 2], count));
    return sheet;
}

Value sheet_at(const Interpolation *how, Sheet *sheet, const Value at[2])
{
    Value weights[2][4] = {0}, nodes[2][4] = {0};
    for (int axis = 0; axis < 2; axis++) {
        for (int32_t k = 0; k < sheet->grid.axes[axis].term_count; k++) {
            weights[axis][k] = curve_at(how, sheet->weights[axis][k], at[axis]);
            nodes[axis][k] = curve_at(how, sheet->nodes[axis][k], at[axis]);
        }
    }
    const GridAxis *first = &sheet->grid.axes[0], *second = &sheet->grid.axes[1];
    Value sum = number(0);
    for (int32_t a = 0; a < first->term_count; a++) {
        const Value row = apply(how, OP_MUL, nodes[0][a], value_literal(second->node_count));
        Value along = number(0);
        for (int32_t b = 0; b < second->term_count; b++) {
            Part *data = &sheet->data[first->terms[a].takes_slope][second->terms[b].takes_slope];
            const Value datum = look_up(how, data, apply(how, OP_ADD, row, nodes[1][b]));
            along = apply(how, OP_ADD, along, apply(how, OP_MUL, weights[1][b], datum));
        }
        sum = apply(how, OP_ADD, sum, apply(how, OP_MUL, weights[0][a], along));
    }
    return sum;
}

Value interpolate_grid(const Interpolation *how, const Grid *grid, const Value at[2], const int orders[2])
{
    return sheet_at(how, sheet_new(how->arena, grid, orders), at);
}

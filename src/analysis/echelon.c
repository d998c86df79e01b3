#include "analysis/echelon.h"

#include "base/heap.h"

#include <math.h>

typedef struct {
    LedgerRule rule;
    uint64_t seed;
    Op op;
} Scramble;

static double scramble(const LedgerRule *rule, Replay *replay, double a, double b)
{
    (void)replay;
    const Scramble *own = (const Scramble *)rule;
    const uint64_t first = node_hash((Node){own->op, (int32_t)own->seed, 0, 0, a});
    const uint64_t both = (first ^ first >> 31) * 0xBF58476D1CE4E5B9U + node_hash((Node){own->op, 0, 0, 0, b});
    return 0.5 + (double)(((both ^ both >> 29) * 0x94D049BB133111EBU) >> 11) * 0x1p-53;
}

static Figure arbitrary(const Sampler *sampler, Op op, Figure a, Figure b)
{
    const Model *model = sampler->algebra->model;
    const Scramble rule = {{scramble}, sampler->seed, op};
    const double value = scramble(&rule.rule, NULL, a.value, b.value);
    if (!a.entry && !b.entry)
        return figure_of(value);
    Scramble *kept = NEW(model->arena, Scramble, 1);
    *kept = rule;
    return ledger_rule(model->ledger, &kept->rule, a, b, value);
}

static Figure sample_variable(const Sampler *sampler, int32_t variable)
{
    const Figure any = arbitrary(sampler, OP_VARIABLE, figure_of(variable), figure_of(0));
    if (sampler->seed)
        return any;
    /* A start value that nobody gave is 0 only for want of a better guess. */
    return isnan(sampler->guesses[variable].value) ? figure_of(any.value / 64) : sampler->guesses[variable];
}

static Figure sample_selection(const Sampler *sampler, Figure a, Figure b, Figure c)
{
    Ledger *ledger = sampler->algebra->model->ledger;
    if (!sampler->seed)
        return ledger_sort(ledger, a).value != 0 ? b : c;
    const Figure share =
        ledger_op(ledger, OP_MUL, ledger_op(ledger, OP_SUB, b, c), arbitrary(sampler, OP_SELECT, a, figure_of(0)));
    return ledger_op(ledger, OP_ADD, c, ledger_op(ledger, OP_DIV, share, figure_of(2)));
}

static bool is_finite(Ledger *ledger, Figure figure)
{
    return ledger_outweighs(ledger, figure_of(INFINITY), figure);
}

static Figure sample_node(const Sampler *sampler, Node node)
{
    Model *model = sampler->algebra->model;
    if (node.op < OP_VARIABLE)
        return node.op == OP_NUMBER ? figure_of(node.number) : model_get(model, QUANTITY_CONSTANT, node.a);
    if (node.op == OP_VARIABLE)
        return sample_variable(sampler, node.a);
    const Figure *values = sampler->values.at;
    const Figure a = values[node.a], b = node.b == NONE ? figure_of(0) : values[node.b];
    if (node.op != OP_SELECT && sampler->seed && node.op > OP_POW)
        return arbitrary(sampler, node.op, a, b);
    const Figure value = node.op == OP_SELECT ? sample_selection(sampler, a, b, values[node.c])
                                              : ledger_op(model->ledger, node.op, a, b);
    return is_finite(model->ledger, value) ? value : arbitrary(sampler, node.op, a, b);
}

Figure sample(Sampler *sampler, int32_t handle)
{
    while (sampler->values.count <= handle) {
        const Figure value = sample_node(sampler, builder_node(sampler->algebra->builder, sampler->values.count));
        PUSH(sampler->arena, sampler->values, value);
    }
    return sampler->values.at[handle];
}

Echelon echelon_new(Arena *arena, Ledger *ledger, Algebra *algebra, int32_t columns)
{
    return (Echelon){arena, ledger, algebra, .pivot_of = NEW(arena, int32_t, columns),
                     .place_of = NEW(arena, int32_t, columns)};
}

static void enter(Echelon *echelon, int32_t place)
{
    const int32_t column = echelon->row.at[place].column;
    echelon->place_of[column] = place + 1;
    if (echelon->pivot_of[column])
        heap_push(echelon->arena, &echelon->heap, echelon->pivot_of[column] - 1);
}

static void subtract(Echelon *echelon, Element multiple, Element term)
{
    Algebra *algebra = echelon->algebra;
    if (!echelon->place_of[term.column]) {
        PUSH(echelon->arena, echelon->row,
             (Element){.column = term.column, .handle = algebra ? algebra_zero(algebra) : NONE});
        enter(echelon, echelon->row.count - 1);
    }
    Element *element = &echelon->row.at[echelon->place_of[term.column] - 1];
    element_add(echelon->ledger, element, OP_SUB, ledger_op(echelon->ledger, OP_MUL, multiple.value, term.value));
    if (algebra)
        element->handle =
            algebra_op(algebra, OP_SUB, element->handle, algebra_op(algebra, OP_MUL, multiple.handle, term.handle));
}

void echelon_reduce(Echelon *echelon)
{
    echelon->first_multiple = echelon->multiples.count;
    for (int32_t k = 0; k < echelon->row.count; k++)
        enter(echelon, k);
    while (echelon->heap.count) {
        const int32_t index = heap_pop(&echelon->heap);
        const Pivot pivot = echelon->pivots.at[index];
        const Element own = echelon->row.at[echelon->place_of[pivot.element.column] - 1];
        if (element_cancels(echelon->ledger, own))
            continue;
        const int32_t ratio =
            echelon->algebra ? algebra_op(echelon->algebra, OP_DIV, own.handle, pivot.element.handle) : NONE;
        const Element multiple = {index, ratio,
                                  .value = ledger_op(echelon->ledger, OP_DIV, own.value, pivot.element.value)};
        PUSH(echelon->arena, echelon->multiples, multiple);
        for (int32_t k = 0; k < pivot.rest.count; k++)
            subtract(echelon, multiple, echelon->filed.at[pivot.rest.first + k]);
    }
    int32_t kept = 0;
    for (int32_t k = 0; k < echelon->row.count; k++) {
        const Element element = echelon->row.at[k];
        echelon->place_of[element.column] = 0;
        if (!echelon->pivot_of[element.column] && !element_cancels(echelon->ledger, element))
            echelon->row.at[kept++] = element;
    }
    echelon->row.count = kept;
}

void echelon_load(Echelon *echelon, Sampler *sampler, Expr expr, const bool *wanted)
{
    const Model *model = sampler->algebra->model;
    const int32_t count = expr_shape(model, expr)->variable_slots;
    indices_resize(echelon->arena, &echelon->partials, count + 1);
    algebra_gradient(sampler->algebra, expr, echelon->partials.at);
    echelon->row.count = 0;
    for (int32_t k = 0; k < count; k++) {
        const int32_t variable = expr_row(model, expr)[k], partial = echelon->partials.at[k];
        const Figure value = wanted[variable] ? sample(sampler, partial) : figure_of(0);
        if (ledger_sort(echelon->ledger, value).value != 0)
            PUSH(echelon->arena, echelon->row, element_new(echelon->ledger, variable, partial, value));
    }
    echelon_reduce(echelon);
}

void echelon_pivot(Echelon *echelon, int32_t place)
{
    const Pivot pivot = {{echelon->filed.count, echelon->row.count - 1},
                         {echelon->first_multiple, echelon->multiples.count - echelon->first_multiple},
                         echelon->row.at[place]};
    for (int32_t k = 0; k < echelon->row.count; k++)
        if (k != place)
            PUSH(echelon->arena, echelon->filed, echelon->row.at[k]);
    PUSH(echelon->arena, echelon->pivots, pivot);
    echelon->pivot_of[pivot.element.column] = echelon->pivots.count;
}

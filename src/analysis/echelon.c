#include "analysis/echelon.h"

#include "base/heap.h"

#include <math.h>

static double arbitrary(const Sampler *sampler, Op op, double a, double b)
{
    const uint64_t first = node_hash((Node){op, (int32_t)sampler->seed, 0, 0, a});
    const uint64_t both = (first ^ first >> 31) * 0xBF58476D1CE4E5B9U + node_hash((Node){op, 0, 0, 0, b});
    return 0.5 + (double)(((both ^ both >> 29) * 0x94D049BB133111EBU) >> 11) * 0x1p-53;
}

static double sample_node(const Sampler *sampler, Node node)
{
    const Model *model = sampler->algebra->model;
    if (node.op < OP_VARIABLE)
        return node.op == OP_NUMBER ? node.number : model->constants.at[node.a];
    if (node.op == OP_VARIABLE) {
        /* A start value that nobody gave is 0 only for want of a better guess. */
        const double any = arbitrary(sampler, node.op, node.a, 0);
        return sampler->seed ? any : isnan(sampler->guesses[node.a]) ? any / 64 : sampler->guesses[node.a];
    }
    const double *values = sampler->values.at;
    const double a = values[node.a], b = node.b == NONE ? 0 : values[node.b], c = node.c == NONE ? 0 : values[node.c];
    const double any = arbitrary(sampler, node.op, a, b);
    if (sampler->seed && node.op == OP_SELECT)
        return c + (b - c) * arbitrary(sampler, node.op, a, 0) / 2;
    const double value = sampler->seed && node.op > OP_POW ? any : op_apply(node.op, a, b, c);
    return isfinite(value) ? value : any;
}

double sample(Sampler *sampler, int32_t handle)
{
    while (sampler->values.count <= handle) {
        const double value = sample_node(sampler, builder_node(sampler->algebra->builder, sampler->values.count));
        PUSH(sampler->arena, sampler->values, value);
    }
    return sampler->values.at[handle];
}

Echelon echelon_new(Arena *arena, Algebra *algebra, int32_t columns)
{
    return (Echelon){arena, algebra, .pivot_of = NEW(arena, int32_t, columns),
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
        PUSH(echelon->arena, echelon->row, (Element){term.column, algebra ? algebra_value(algebra, 0) : NONE, 0, 0});
        enter(echelon, echelon->row.count - 1);
    }
    Element *element = &echelon->row.at[echelon->place_of[term.column] - 1];
    element->value -= multiple.value * term.value;
    element->size += fabs(multiple.value * term.value);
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
        if (element_cancels(own))
            continue;
        const int32_t ratio =
            echelon->algebra ? algebra_op(echelon->algebra, OP_DIV, own.handle, pivot.element.handle) : NONE;
        const Element multiple = {index, ratio, own.value / pivot.element.value, 0};
        PUSH(echelon->arena, echelon->multiples, multiple);
        for (int32_t k = 0; k < pivot.rest.count; k++)
            subtract(echelon, multiple, echelon->filed.at[pivot.rest.first + k]);
    }
    int32_t kept = 0;
    for (int32_t k = 0; k < echelon->row.count; k++) {
        const Element element = echelon->row.at[k];
        echelon->place_of[element.column] = 0;
        if (!echelon->pivot_of[element.column] && !element_cancels(element))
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
        const double value = wanted[variable] ? sample(sampler, partial) : 0;
        if (value != 0)
            PUSH(echelon->arena, echelon->row, (Element){variable, partial, value, fabs(value)});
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

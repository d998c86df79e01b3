/* Takes a shape through the rules: forward for the series, then backward for the partial derivatives and the speeds. */
#include "kernel/taylor.h"

#include "kernel/rescue.h"

#include <math.h>

enum { ENDLESS = MAX_TERMS };

static int capped(int degree)
{
    return degree < ENDLESS ? degree : ENDLESS;
}

/* A node's degree in time, from its operands'. */
static int node_degree(const Shape *shape, const Node *node, const int *degrees)
{
    const int a = degrees[node->a], b = node->b < 0 ? 0 : degrees[node->b], c = node->c < 0 ? 0 : degrees[node->c];
    switch (node->op) {
    case OP_NEG:
    case OP_ADD:
    case OP_SUB:
        return a > b ? a : b;
    case OP_MUL:
        return capped(a + b);
    case OP_DIV:
        return b ? ENDLESS : a;
    case OP_SELECT:
        return a ? ENDLESS : b > c ? b : c;
    default:
        if (node->op == OP_POW && taylor_whole_exponent(&shape->nodes[node->b]))
            return capped(a * (int)shape->nodes[node->b].number);
        return a || b ? ENDLESS : 0;
    }
}

int kernel_degree(Arena *scratch, const Shape *shape, const uint8_t *slot_degrees)
{
    int *degrees = NEW(scratch, int, shape->node_count);
    for (int32_t k = 0; k < shape->node_count; k++) {
        const Node *node = &shape->nodes[k];
        if (node->op == OP_VARIABLE)
            degrees[k] = slot_degrees ? slot_degrees[node->a] : 0;
        else if (node->op > OP_VARIABLE)
            degrees[k] = node_degree(shape, node, degrees);
    }
    return degrees[shape->node_count - 1];
}

static void count_terms(Kernel *kernel, Arena *scratch, const Shape *shape, const KernelSpec *spec)
{
    bool has_edge = false;
    for (int32_t k = 0; k < shape->node_count; k++) {
        const Node *node = &shape->nodes[k];
        has_edge |= OPS[node->op].boundary == BOUNDARY_FINITE ||
                    (node->op == OP_POW && !taylor_whole_exponent(&shape->nodes[node->b]));
    }
    const int degree = kernel_degree(scratch, shape, spec->degrees);
    kernel->polynomial = degree < ENDLESS && !has_edge;
    kernel->terms = !spec->dropped || degree < spec->terms ? spec->terms
                    : kernel->polynomial                   ? degree + 1
                                                           : spec->terms + 2;
}

/* A slot's polynomial, expanded about t. */
static Series load_operand(const Taylor *taylor, const KernelSpec *spec, int32_t slot)
{
    Recorder *recorder = taylor->recorder;
    const int degree = spec->degrees ? spec->degrees[slot] : 0;
    Series series = {{ZERO}};
    for (int k = 0; k <= degree; k++)
        series.c[k] = record(recorder, CODE_OPERAND, slot, spec->first + k, ZERO);
    if (spec->origin < 0)
        return series;
    const Value elapsed = record(recorder, CODE_SUB, record(recorder, CODE_TIME, ZERO, ZERO, ZERO),
                                 record(recorder, CODE_OPERAND, slot, spec->origin, ZERO), ZERO);
    for (int done = 0; done < degree; done++)
        for (int k = degree - 1; k >= done; k--)
            series.c[k] = record(recorder, CODE_ADD, series.c[k],
                                 record(recorder, CODE_MUL, elapsed, series.c[k + 1], ZERO), ZERO);
    return series;
}

static Value is_nan(Recorder *recorder, const Expanded *done, int32_t node)
{
    if (node < 0 || !done[node].may_be_nan)
        return ZERO;
    return record(recorder, CODE_SUB, ONE, record(recorder, CODE_EQUAL, done[node].f.c[0], done[node].f.c[0], ZERO),
                  ZERO);
}

/* A comparison or a choice is NaN if an operand that decides it is, as in op_apply. */
static Value pass_on_nan(Recorder *recorder, const Node *node, const Expanded *done, Value value)
{
    Value in_a = is_nan(recorder, done, node->a), in_b = node->op == OP_SELECT ? ZERO : is_nan(recorder, done, node->b);
    if (node->op == OP_AND || node->op == OP_OR) {
        const Value a = done[node->a].f.c[0], b = done[node->b].f.c[0];
        const bool is_and = node->op == OP_AND;
        const Value by_a = record(recorder, CODE_SELECT, b, is_and ? in_a : in_b, is_and ? ZERO : ONE);
        const Value by_b = record(recorder, CODE_SELECT, a, is_and ? in_b : in_a, is_and ? ZERO : ONE);
        in_a = record(recorder, CODE_MUL, in_a, by_a, ZERO);
        in_b = record(recorder, CODE_MUL, in_b, by_b, ZERO);
    }
    return record(recorder, CODE_SELECT, record(recorder, CODE_ADD, in_a, in_b, ZERO), record_number(recorder, NAN),
                  value);
}

static Expanded expand_node(const Taylor *taylor, const Shape *shape, const KernelSpec *spec, const Node *node,
                            const Expanded *done)
{
    static const Series NOTHING = {{ZERO}};
    if (node->op == OP_NUMBER)
        return (Expanded){.f = {{record_number(taylor->recorder, node->number)}}};
    if (node->op == OP_CONSTANT)
        return (Expanded){
            .f = {{record(taylor->recorder, CODE_CONSTANT, shape->variable_slots + node->a, ZERO, ZERO)}}};
    if (node->op == OP_VARIABLE)
        return (Expanded){.f = load_operand(taylor, spec, node->a)};
    Expanded e = taylor_apply(taylor, node->op, &done[node->a].f, node->b < 0 ? &NOTHING : &done[node->b].f,
                              node->c < 0 ? &NOTHING : &done[node->c].f, node->b < 0 ? NULL : &shape->nodes[node->b]);
    if (spec->for_reach && (node->op >= OP_ABS || node->op == OP_SQRT))
        e.pace_a = e.pace_b = ZERO;
    if (spec->for_reach && node->op == OP_POW)
        e.pace_a = record(taylor->recorder, CODE_SELECT,
                          record(taylor->recorder, CODE_LESS, done[node->b].f.c[0], ZERO, ZERO), e.pace_a, ZERO);
    const bool inherits = done[node->a].may_be_nan || (node->b >= 0 && done[node->b].may_be_nan) ||
                          (node->c >= 0 && done[node->c].may_be_nan);
    if (inherits && node->op >= OP_SIGN && node->op <= OP_SELECT)
        e.f.c[0] = pass_on_nan(taylor->recorder, node, done, e.f.c[0]);
    e.may_be_nan = inherits || OPS[node->op].boundary == BOUNDARY_POLE ||
                   (node->op == OP_POW && !taylor_whole_exponent(&shape->nodes[node->b]));
    return e;
}

/* What the backward pass knows of a node. */
typedef struct {
    Value selected; /* whether the result uses it */
    Value adjoint;  /* the result's derivative by it */
} Use;

typedef struct {
    const Taylor *taylor;
    const Expanded *nodes;
    Use *uses;
    Value speed[SPEED_TERMS], outside;
} Backward;

/* Passes a node's use down to one operand. What is not selected may be NaN, so it is chosen away, not multiplied by 0.
 */
static void pass_down(Backward *pass, int32_t operand, Use use, Value partial, Value pace)
{
    if (operand < 0)
        return;
    Recorder *recorder = pass->taylor->recorder;
    Use *below = &pass->uses[operand];
    const Value share =
        record(recorder, CODE_SELECT, use.selected, record(recorder, CODE_MUL, use.adjoint, partial, ZERO), ZERO);
    below->adjoint = record(recorder, CODE_ADD, below->adjoint, share, ZERO);
    if (below->selected == ZERO || use.selected == ONE)
        below->selected = use.selected;
    else if (below->selected != use.selected)
        below->selected = record(recorder, CODE_SELECT, below->selected, ONE, use.selected);
    for (int k = 1; k <= SPEED_TERMS && k < pass->taylor->terms; k++) {
        const Value size = record(recorder, CODE_ABS, pass->nodes[operand].f.c[k], ZERO, ZERO);
        const Value speed =
            record(recorder, CODE_SELECT, use.selected, record(recorder, CODE_MUL, size, pace, ZERO), ZERO);
        if (speed != ZERO) /* MAX passes over a NaN in its first place */
            pass->speed[k - 1] = record(recorder, CODE_MAX, speed, pass->speed[k - 1], ZERO);
    }
}

static void pass_node(Backward *pass, const Node *node, int32_t index)
{
    Recorder *recorder = pass->taylor->recorder;
    const Expanded *e = &pass->nodes[index];
    const Use use = pass->uses[index];
    pass->outside =
        record(recorder, CODE_ADD, pass->outside, record(recorder, CODE_MUL, use.selected, e->outside, ZERO), ZERO);
    pass_down(pass, node->a, use, e->da, e->pace_a);
    if (node->op != OP_SELECT) {
        pass_down(pass, node->b, use, e->db, e->pace_b);
        return;
    }
    const Value condition = pass->nodes[node->a].f.c[0];
    pass_down(pass, node->b, (Use){record(recorder, CODE_SELECT, condition, use.selected, ZERO), use.adjoint}, ONE,
              ZERO);
    pass_down(pass, node->c, (Use){record(recorder, CODE_SELECT, condition, ZERO, use.selected), use.adjoint}, ONE,
              ZERO);
}

void taylor_build(Kernel *kernel, Arena *arena, const Shape *shape, const KernelSpec *spec)
{
    Arena *scratch = arena_child(arena);
    count_terms(kernel, scratch, shape, spec);
    const Taylor taylor = {recorder_new(scratch), kernel->terms, spec->lenient};
    Recorder *recorder = taylor.recorder;
    const int32_t root = shape->node_count - 1;
    Expanded *nodes = NEW(scratch, Expanded, shape->node_count);
    for (int32_t k = 0; k <= root; k++)
        nodes[k] = expand_node(&taylor, shape, spec, &shape->nodes[k], nodes);
    const int written = spec->for_reach ? 1 : kernel->terms;
    for (int k = 0; k < written; k++)
        record_result(recorder, PLACE(f) + k, nodes[root].f.c[k]);

    Backward pass = {.taylor = &taylor, .nodes = nodes, .uses = NEW(scratch, Use, shape->node_count)};
    Value partial = ZERO;
    pass.uses[root] = (Use){ONE, ONE};
    for (int32_t k = root; k >= 0; k--) {
        const Node *node = &shape->nodes[k];
        if (node->op > OP_VARIABLE)
            pass_node(&pass, node, k);
        else if (node->op == OP_VARIABLE && spec->partial == PARTIAL_ALL)
            record_result(recorder, -1 - node->a, pass.uses[k].adjoint);
        else if (node->op == OP_VARIABLE && spec->partial == node->a)
            partial = pass.uses[k].adjoint;
    }
    record_result(recorder, PLACE(partial), partial);
    if (!kernel->polynomial) {
        for (int k = 0; k < SPEED_TERMS; k++)
            record_result(recorder, PLACE(speed) + k, pass.speed[k]);
        record_result(recorder, PLACE(outside), pass.outside);
    }
    /* What is not finite in one term of a series reaches its last. */
    const bool may_fail = rescue_is_needed(scratch, shape);
    if (may_fail) {
        record_alarm(recorder, nodes[root].f.c[0]);
        record_alarm(recorder, written > 1 ? nodes[root].f.c[written - 1] : ZERO);
        for (int k = 0; spec->for_reach && k < SPEED_TERMS; k++)
            record_alarm(recorder, pass.speed[k]);
        record_alarm(recorder, partial);
        for (int32_t k = 0; spec->partial == PARTIAL_ALL && k <= root; k++)
            record_alarm(recorder, shape->nodes[k].op == OP_VARIABLE ? pass.uses[k].adjoint : ZERO);
    }
    kernel->tape = recorder_finish(recorder, arena, spec->stride);
    if (may_fail)
        rescue_attach(kernel, arena, shape, spec);
    arena_free(scratch);
}

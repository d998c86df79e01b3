#include "run/lag.h"

static const Interval ANYTHING = {-INFINITY, INFINITY};

/* Interval arithmetic on a length and the formulas that it reads. It gives up after so many nodes. */
enum { MOST_NODES = 1000 };

typedef struct {
    const System *system;
    Arena *arena;
    int32_t nodes;
} Bounds;

/* A node of an expression. */
typedef struct {
    Expr expr;
    int32_t index;
} Place;

static Interval bound_expr(Bounds *bounds, Expr expr);

static Interval hull(Interval a, Interval b)
{
    return (Interval){fmin(a.low, b.low), fmax(a.high, b.high)};
}

/* For an operation whose extremes lie at the corners. fmin and fmax pass over 0 times infinity. */
static Interval by_corners(Op op, Interval a, Interval b)
{
    Interval all = {NAN, NAN};
    for (int corner = 0; corner < 4; corner++) {
        const double value = op_apply(op, corner & 1 ? a.high : a.low, corner & 2 ? b.high : b.low, 0);
        all = hull(all, (Interval){value, value});
    }
    return isnan(all.low) ? ANYTHING : all;
}

static Interval magnitude(Interval a)
{
    return (Interval){fmax(fmax(a.low, -a.high), 0), fmax(-a.low, a.high)};
}

static Interval bound_op(Op op, Interval a, Interval b)
{
    switch (op) {
    case OP_SIN:
    case OP_COS:
        return (Interval){-1, 1};
    case OP_ABS:
        return magnitude(a);
    case OP_POW:
        a = b.low == b.high && fmod(b.low, 2) == 0 ? magnitude(a) : a;
        return a.low >= 0 ? by_corners(op, a, b) : ANYTHING;
    case OP_DIV:
        return b.low > 0 || b.high < 0 ? by_corners(op, a, b) : ANYTHING;
    case OP_SQRT:
        return by_corners(op, (Interval){fmax(a.low, 0), a.high}, b);
    case OP_NEG:
    case OP_ADD:
    case OP_SUB:
    case OP_MUL:
    case OP_ATAN:
    case OP_TANH:
    case OP_EXP:
    case OP_EXPM1:
    case OP_ASINH:
    case OP_ERF:
    case OP_ERFC:
    case OP_MIN:
    case OP_MAX:
        return by_corners(op, a, b);
    default:
        return op >= OP_LT && op <= OP_NOT ? (Interval){0, 1} : ANYTHING;
    }
}

static Interval bound_source(const Model *model, const Source *source)
{
    if (source->is_slope || source->kind == SOURCE_INLET)
        return ANYTHING;
    if (source->kind != SOURCE_TABLE)
        return (Interval){0, 1};
    const Table *table = &model->tables.at[source->table];
    Interval all = {INFINITY, -INFINITY};
    for (int32_t k = 0; k < table->count; k++)
        all = hull(all, (Interval){table->values[k], table->values[k]});
    return all;
}

static const Switch *relation_of(const System *system, int32_t variable)
{
    const Switch *relation = system_switch_of(system, variable);
    return relation && relation->kind <= SWITCH_SIGN ? relation : NULL;
}

static Interval bound_variable(Bounds *bounds, int32_t variable)
{
    const System *system = bounds->system;
    const Role role = system->roles[variable];
    if (role.kind == ROLE_SOURCE)
        return bound_source(system->model, &system->model->sources.at[role.index]);
    if (role.kind == ROLE_DEFINED && system->definitions.at[role.index].kind <= DEFINITION_INPUT)
        return bound_expr(bounds, system->exprs.at[system->definitions.at[role.index].exprs.first]);
    return relation_of(system, variable) ? (Interval){-1, 1} : ANYTHING;
}

static Node node_at(const Model *model, Place place)
{
    const Shape *shape = expr_shape(model, place.expr);
    const int32_t *row = expr_row(model, place.expr);
    const Node node = shape->nodes[place.index];
    if (node.op == OP_CONSTANT)
        return (Node){OP_NUMBER, NONE, NONE, NONE, model->constants.at[row[shape->variable_slots + node.a]]};
    return node.op == OP_VARIABLE ? (Node){OP_VARIABLE, row[node.a], NONE, NONE, 0} : node;
}

static bool are_equal(Bounds *bounds, Place one, Place other)
{
    if (one.index == NONE || other.index == NONE)
        return one.index == other.index;
    const Node a = node_at(bounds->system->model, one), b = node_at(bounds->system->model, other);
    if (a.op != b.op || ++bounds->nodes > MOST_NODES)
        return false;
    if (a.op <= OP_VARIABLE)
        return a.op == OP_NUMBER ? a.number == b.number : a.a == b.a;
    return are_equal(bounds, (Place){one.expr, a.a}, (Place){other.expr, b.a}) &&
           are_equal(bounds, (Place){one.expr, a.b}, (Place){other.expr, b.b}) &&
           are_equal(bounds, (Place){one.expr, a.c}, (Place){other.expr, b.c});
}

/* Analysis has made min(a, b) into `if a - b > 0 then b else a`. */
static bool is_minimum(Bounds *bounds, Expr expr, Node select)
{
    const Model *model = bounds->system->model;
    const Node test = node_at(model, (Place){expr, select.a});
    const Switch *relation = test.op == OP_VARIABLE ? relation_of(bounds->system, test.a) : NULL;
    if (!relation)
        return false;
    const Node g = node_at(model, (Place){relation->g, expr_shape(model, relation->g)->node_count - 1});
    return g.op == OP_SUB && are_equal(bounds, (Place){relation->g, g.a}, (Place){expr, select.c}) &&
           are_equal(bounds, (Place){relation->g, g.b}, (Place){expr, select.b});
}

static Interval bound_expr(Bounds *bounds, Expr expr)
{
    const Model *model = bounds->system->model;
    const int32_t count = expr_shape(model, expr)->node_count;
    bounds->nodes += count;
    if (bounds->nodes > MOST_NODES)
        return ANYTHING;
    Interval *all = NEW(bounds->arena, Interval, count);
    for (int32_t k = 0; k < count; k++) {
        const Node node = node_at(model, (Place){expr, k});
        if (node.op == OP_NUMBER)
            all[k] = (Interval){node.number, node.number};
        else if (node.op == OP_VARIABLE)
            all[k] = bound_variable(bounds, node.a);
        else if (node.op != OP_SELECT)
            all[k] = bound_op(node.op, all[node.a], all[node.b == NONE ? node.a : node.b]);
        else if (is_minimum(bounds, expr, node))
            all[k] = by_corners(OP_MIN, all[node.b], all[node.c]);
        else
            all[k] = hull(all[node.b], all[node.c]);
    }
    return all[count - 1];
}

/* The margin is for the error with which a length is computed. */
double lag_longest(const System *system, const Delay *delay, Arena *arena)
{
    if (!delay->varies)
        return delay->tau;
    Bounds bounds = {system, arena_child(arena), 0};
    const double longest = fmin(bound_expr(&bounds, delay->length).high, delay->tau);
    arena_free(bounds.arena);
    return 1.25 * fmax(longest, 0);
}

/* The earliest time of which a resumed run knows the operand. */
static double known_from(const Run *run, const Delay *delay)
{
    const Past *past = run->pasts ? &run->pasts[delay - run->system->delays.at] : NULL;
    return past && !past->is_whole ? past->episodes.at[0].from : -INFINITY;
}

Interval lag_allowed(const Run *run, const Delay *delay, double t, double doubt)
{
    const double slack = doubt + 1e-10 * (run->settings->stop - run->settings->start);
    return (Interval){-slack, fmin(delay->tau, t - known_from(run, delay)) + slack};
}

/* A length that has drifted out is noticed a little late, so the time is taken back along its tangent. */
bool lag_report_length(const Run *run, const Delay *delay, double t, double length, double rate)
{
    const double since = (length - (length < 0 ? 0 : delay->tau)) / rate;
    const double when = since > 0 && since < t - run->settings->start ? t - since : t;
    if (!isfinite(length))
        return report_failure(run->report, delay->position, t, NULL, "the length of this delay is not a finite number");
    if (length < 0)
        return report_failure(run->report, delay->position, when,
                              "the future cannot be read, so limit its length, as in max(tau, 0)",
                              "this delay becomes negative");
    if (length <= delay->tau)
        return report_failure(run->report, delay->position, t, "give the first run a delay that is as long",
                              "the saved past begins at time %.10g, and this delay reaches back further",
                              known_from(run, delay));
    return report_failure(run->report, delay->position, when, "raise that limit",
                          "this delay becomes longer than its limit of %.10g", delay->tau);
}

bool lag_pass(const Run *run, const Delay *delay, Passage *passage, double jump, double t, double tick)
{
    enum { MOST_PASSAGES = 64 };
    const bool is_again = jump == passage->jump && t - passage->t <= GLANCE * tick;
    *passage = (Passage){jump, t, is_again ? passage->count + 1 : 0};
    return passage->count < MOST_PASSAGES ||
           report_failure(run->report, delay->position, t, "smooth that jump",
                          "this delay is caught at the jump that its operand made at time %.10g, since the value on "
                          "each side sends it to the other,",
                          jump);
}

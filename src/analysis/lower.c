/* Rewrites the model's expressions so that they are smooth between events and hold no der(). */
#include "analysis/analysis.h"
#include "model/figure_map.h"

#include <math.h>

/* A node under noEvent is copied as it is. One that is also read from outside is lowered both ways. */
typedef enum { WAY_SWITCHED, WAY_PLAIN, WAY_COUNT } Way;

enum { WANTED = -2 };

typedef struct {
    Analysis *analysis;
    Algebra *algebra;
    Indices images[WAY_COUNT]; /* by node: a handle, WANTED or NONE */
    Indices moving;            /* by handle: whether it varies between events */
    Indices plain_shapes;      /* by shape: 1 if there is nothing to lower, 0 if there is, or NONE */
    FigureMap known;           /* from a switch's description to its index */
    Figures key;
    Position position;
    bool in_body;
} Lowering;

static bool moves(Lowering *lowering, int32_t handle)
{
    Indices *moving = &lowering->moving;
    while (moving->count <= handle) {
        const Node node = builder_node(lowering->algebra->builder, moving->count);
        bool varies = node.op == OP_VARIABLE && !is_marked(lowering->analysis, node.a, MARK_STEPWISE);
        if (node.op > OP_VARIABLE)
            varies =
                moving->at[node.a] || (node.b != NONE && moving->at[node.b]) || (node.c != NONE && moving->at[node.c]);
        PUSH(lowering->analysis->arena, *moving, varies);
    }
    return handle != NONE && moving->at[handle];
}

/* Constants count by value, since each mention of a number is a constant of its own. */
static int32_t *known_switch(Lowering *lowering, const Switch *relation)
{
    Arena *arena = lowering->analysis->arena;
    Model *model = lowering->analysis->model;
    const Shape *shape = expr_shape(model, relation->g);
    const int32_t *row = expr_row(model, relation->g);
    lowering->key.count = 0;
    PUSH(arena, lowering->key,
         figure_of(relation->kind == SWITCH_TABLE ? -1.0 - relation->table : relation->kind == SWITCH_FLOOR));
    PUSH(arena, lowering->key, figure_of(relation->g.shape));
    for (int32_t k = 0; k < shape_row_length(shape); k++)
        PUSH(arena, lowering->key,
             k < shape->variable_slots ? figure_of(row[k]) : model_get(model, QUANTITY_CONSTANT, row[k]));
    return figure_map_slot(&lowering->known, model, arena, lowering->key.at, lowering->key.count);
}

static int32_t new_position(Lowering *lowering)
{
    char name[32];
    (void)snprintf(name, sizeof name, "switch%d", ++lowering->analysis->switch_names);
    return variable_new(lowering->analysis, name, VARIABLE_DISCRETE, lowering->position);
}

/* Valid until the next is made. g > 0 and g >= 0 share one. */
static Switch *find_switch(Lowering *lowering, SwitchKind kind, int32_t g, int32_t table)
{
    Analysis *analysis = lowering->analysis;
    Switch relation = {kind, table, .g = builder_finish(lowering->algebra->builder, g), .position = lowering->position};
    int32_t *index = known_switch(lowering, &relation);
    if (*index != NONE) {
        analysis->model->operands.count = relation.g.row;
    } else {
        for (int k = 0; k < switch_variable_count(&relation); k++)
            relation.variables[k] = new_position(lowering);
        *index = analysis->system->switches.count;
        PUSH(analysis->model->arena, analysis->system->switches, relation);
    }
    return &analysis->system->switches.at[*index];
}

static int32_t switch_on(Lowering *lowering, SwitchKind kind, int32_t g)
{
    Switch *relation = find_switch(lowering, kind, g, NONE);
    const int part = kind == SWITCH_POSITIVE ? 1 : 2;
    if (relation->kind != kind && relation->kind != SWITCH_SIGN) {
        relation->kind = SWITCH_SIGN;
        relation->variables[3 - part] = relation->variable;
        relation->variables[part] = new_position(lowering);
        relation->variable = new_position(lowering);
    }
    return builder_variable(lowering->algebra->builder, relation->variables[relation->kind == kind ? 0 : part]);
}

static int32_t compare(Lowering *lowering, Op op, int32_t g)
{
    Algebra *algebra = lowering->algebra;
    const int32_t above = op == OP_GE || op == OP_LT ? NONE : switch_on(lowering, SWITCH_POSITIVE, g);
    const int32_t not_below = op == OP_GT || op == OP_LE ? NONE : switch_on(lowering, SWITCH_NONNEGATIVE, g);
    if (op == OP_EQ || op == OP_NE)
        return algebra_op(algebra, op == OP_EQ ? OP_NE : OP_EQ, above, not_below);
    if (op == OP_SIGN)
        return algebra_op(algebra, OP_SUB, above, algebra_op(algebra, OP_NOT, not_below, NONE));
    const int32_t position = above != NONE ? above : not_below;
    return op == OP_GT || op == OP_GE ? position : algebra_op(algebra, OP_NOT, position, NONE);
}

static int32_t truth(Lowering *lowering, int32_t handle)
{
    return moves(lowering, handle) ? compare(lowering, OP_NE, handle) : handle;
}

/* A relation that still moves is under noEvent, so what it decides gets no switch either. */
static int32_t decision(Lowering *lowering, int32_t handle)
{
    const Op op = handle == NONE ? OP_NUMBER : builder_node(lowering->algebra->builder, handle).op;
    return op >= OP_LT && op <= OP_NOT ? handle : truth(lowering, handle);
}

static int32_t lower_table(Lowering *lowering, int32_t g, int32_t table)
{
    Algebra *algebra = lowering->algebra;
    const int32_t *parts = find_switch(lowering, SWITCH_TABLE, g, table)->variables;
    const int32_t offset = algebra_op(algebra, OP_SUB, g, builder_variable(algebra->builder, parts[1]));
    const int32_t rise = algebra_op(algebra, OP_MUL, builder_variable(algebra->builder, parts[3]), offset);
    return algebra_op(algebra, OP_ADD, builder_variable(algebra->builder, parts[2]), rise);
}

/* Left of the origin the angle is measured from the other side, so that only a switch makes it jump at the cut. */
static int32_t lower_angle(Lowering *lowering, int32_t y, int32_t x)
{
    Algebra *algebra = lowering->algebra;
    const int32_t right =
        moves(lowering, x) ? compare(lowering, OP_GE, x) : algebra_op(algebra, OP_GE, x, algebra_zero(algebra));
    if (algebra_constant(algebra, right).value == 1 || !moves(lowering, y))
        return algebra_op(algebra, OP_ATAN2, y, x);
    const int32_t side =
        algebra_select(algebra, right, builder_number(algebra->builder, 1), builder_number(algebra->builder, -1));
    const int32_t turn = algebra_select(algebra, compare(lowering, OP_GE, y), builder_number(algebra->builder, M_PI),
                                        builder_number(algebra->builder, -M_PI));
    const int32_t angle =
        algebra_op(algebra, OP_ATAN2, algebra_op(algebra, OP_MUL, side, y), algebra_op(algebra, OP_MUL, side, x));
    return algebra_op(algebra, OP_ADD, angle, algebra_select(algebra, right, algebra_zero(algebra), turn));
}

/* The size is rounded, so that halves go away from 0. With the largest number below 1/2 in place of 1/2, the rounding
 * of the sum carries a half over to the next whole number, and nothing smaller. */
static int32_t lower_round(Lowering *lowering, int32_t a)
{
    Algebra *algebra = lowering->algebra;
    const int32_t is_above = compare(lowering, OP_GE, a);
    const int32_t size = algebra_select(algebra, is_above, a, algebra_op(algebra, OP_NEG, a, NONE));
    const int32_t half = builder_number(algebra->builder, nextafter(0.5, 0));
    const int32_t whole = switch_on(lowering, SWITCH_FLOOR, algebra_op(algebra, OP_ADD, size, half));
    return algebra_select(algebra, is_above, whole, algebra_op(algebra, OP_NEG, whole, NONE));
}

/* A switching operation, of which an operand moves. */
static int32_t lower_switching(Lowering *lowering, Op op, int32_t a, int32_t b, int32_t c)
{
    Algebra *algebra = lowering->algebra;
    switch (op) {
    case OP_ABS:
        return algebra_select(algebra, compare(lowering, OP_GE, a), a, algebra_op(algebra, OP_NEG, a, NONE));
    case OP_SIGN:
        return compare(lowering, op, a);
    case OP_MIN:
    case OP_MAX:
        return algebra_select(algebra, compare(lowering, OP_GT, algebra_op(algebra, OP_SUB, a, b)),
                              op == OP_MAX ? a : b, op == OP_MAX ? b : a);
    case OP_FLOOR:
        return switch_on(lowering, SWITCH_FLOOR, a);
    case OP_ROUND:
        return lower_round(lowering, a);
    case OP_CEIL:
        return algebra_op(algebra, OP_NEG, switch_on(lowering, SWITCH_FLOOR, algebra_op(algebra, OP_NEG, a, NONE)),
                          NONE);
    case OP_AND:
    case OP_OR:
    case OP_NOT:
        a = decision(lowering, a);
        return algebra_op(algebra, op, a, decision(lowering, b));
    case OP_SELECT:
        return algebra_select(algebra, decision(lowering, a), b, c);
    default:
        return compare(lowering, op, algebra_op(algebra, OP_SUB, a, b));
    }
}

/* Whether a node is a product with this factor, or with its power, size or sign. The search does not enter `apart`. */
static bool has_factor(const Shape *shape, int32_t node, int32_t factor, int32_t apart, int depth)
{
    const Node own = shape->nodes[node];
    if (node == factor || node == apart || depth == 0)
        return node == factor;
    const bool left = own.op == OP_MUL || own.op == OP_DIV || own.op == OP_NEG || own.op == OP_POW ||
                      own.op == OP_SQRT || own.op == OP_ABS || own.op == OP_SIGN;
    return (left && has_factor(shape, own.a, factor, apart, depth - 1)) ||
           (own.op == OP_MUL && has_factor(shape, own.b, factor, apart, depth - 1));
}

/* Whether this is the abs or the sign in q*abs(q) or sign(q)*q^2, for an algebraic q, as in the law of an orifice. The
 * product is continuous, and with a switch held still its equation would fold just where the switch must move. */
static bool is_signed_power(const Lowering *lowering, Expr expr, int32_t index)
{
    enum { DEPTH = 5, MOST_NODES = 256 };
    const Shape *shape = expr_shape(lowering->algebra->model, expr);
    const Op op = shape->nodes[index].op;
    const int32_t operand = shape->nodes[index].a;
    if ((op != OP_ABS && op != OP_SIGN) || shape->nodes[operand].op != OP_VARIABLE)
        return false;
    const int32_t variable = expr_row(lowering->algebra->model, expr)[shape->nodes[operand].a];
    if (variable == TIME_VARIABLE || is_state(lowering->analysis, variable))
        return false;
    bool found = false;
    for (int32_t k = index + 1; k < shape->node_count && k < index + MOST_NODES; k++) {
        const Node user = shape->nodes[k];
        const bool is_product = has_factor(shape, k, index, NONE, DEPTH) && has_factor(shape, k, operand, index, DEPTH);
        /* A sign that is also a term of its own, as in dry friction, jumps. */
        if (op == OP_SIGN && user.op != OP_MUL && user.op != OP_DIV && user.op != OP_NEG && user.op > OP_VARIABLE)
            for (int side = 0; side < 2; side++) {
                const int32_t term = side ? user.b : user.a;
                if (term != NONE && has_factor(shape, term, index, NONE, DEPTH) &&
                    !has_factor(shape, term, operand, index, DEPTH))
                    return false;
            }
        found |= is_product;
    }
    return found;
}

/* Whether a node is an abs(x) or a max(x, 0) that has become a switch. While that is held, q may take it below 0. */
static bool is_guard(const Lowering *lowering, Expr expr, int32_t index, int32_t image)
{
    const Algebra *algebra = lowering->algebra;
    const Op op = expr_shape(algebra->model, expr)->nodes[index].op;
    const Node node = builder_node(algebra->builder, image);
    if (node.op != OP_SELECT)
        return false;
    return op == OP_ABS || (op == OP_MAX && (algebra_constant(algebra, node.b).value == 0 ||
                                             algebra_constant(algebra, node.c).value == 0));
}

static int32_t lower_node(Lowering *lowering, Expr expr, int32_t index, Way way)
{
    Algebra *algebra = lowering->algebra;
    const Node node = expr_shape(algebra->model, expr)->nodes[index];
    const int32_t *images = lowering->images[node.op == OP_NOEVENT ? WAY_PLAIN : way].at;
    if (node.op == OP_VARIABLE)
        return builder_variable(algebra->builder, expr_row(algebra->model, expr)[node.a]);
    if (node.op == OP_ATAN2 && way == WAY_SWITCHED)
        return lower_angle(lowering, images[node.a], images[node.b]);
    if (node.op == OP_SQRT && way == WAY_SWITCHED && is_guard(lowering, expr, node.a, images[node.a]))
        return algebra_op(algebra, OP_SQRT, algebra_op(algebra, OP_MAX, images[node.a], algebra_zero(algebra)), NONE);
    if (node.op < OP_ABS)
        return algebra_copy(algebra, expr, node, images);
    const int32_t a = images[node.a], b = node.b == NONE ? NONE : images[node.b];
    if (node.op == OP_NOEVENT || (node.op == OP_PRE && !lowering->in_body))
        return a;
    if (node.op == OP_DER)
        return time_derivative(lowering->analysis, builder_finish(algebra->builder, a), lowering->position);
    if (node.op == OP_TABLE && !lowering->in_body)
        return lower_table(lowering, a, (int32_t)algebra_constant(algebra, b).value);
    if (way == WAY_SWITCHED && node.op <= OP_SELECT && (moves(lowering, a) || moves(lowering, b)) &&
        !is_signed_power(lowering, expr, index))
        return lower_switching(lowering, node.op, a, b, node.c == NONE ? NONE : images[node.c]);
    return algebra_copy(algebra, expr, node, images);
}

static void want_nodes(Lowering *lowering, const Shape *shape, Way root_way)
{
    for (int way = 0; way < WAY_COUNT; way++) {
        lowering->images[way].count = 0;
        indices_resize(lowering->analysis->arena, &lowering->images[way], shape->node_count);
    }
    lowering->images[root_way].at[shape->node_count - 1] = WANTED;
    for (int32_t k = shape->node_count - 1; k >= 0; k--) {
        const Node node = shape->nodes[k];
        const int32_t operands[] = {node.a, node.b, node.c};
        for (int way = 0; node.op > OP_VARIABLE && way < WAY_COUNT; way++)
            for (int m = 0; lowering->images[way].at[k] == WANTED && m < 3 && operands[m] != NONE; m++)
                lowering->images[node.op == OP_NOEVENT ? WAY_PLAIN : way].at[operands[m]] = WANTED;
    }
}

static int32_t lower(Lowering *lowering, Expr expr, Position position)
{
    const Shape shape = *expr_shape(lowering->algebra->model, expr);
    const Way root_way = lowering->in_body ? WAY_PLAIN : WAY_SWITCHED;
    builder_reset(lowering->algebra->builder);
    lowering->moving.count = 0;
    lowering->position = position;
    want_nodes(lowering, &shape, root_way);
    for (int32_t k = 0; k < shape.node_count; k++)
        for (int way = 0; way < WAY_COUNT; way++)
            if (lowering->images[way].at[k] == WANTED)
                lowering->images[way].at[k] = lower_node(lowering, expr, k, (Way)way);
    return lowering->images[root_way].at[shape.node_count - 1];
}

static bool is_plain(Lowering *lowering, Expr expr)
{
    const Model *model = lowering->algebra->model;
    indices_resize(lowering->analysis->arena, &lowering->plain_shapes, model->shapes.count);
    int32_t *plain = &lowering->plain_shapes.at[expr.shape];
    if (*plain == NONE) {
        *plain = true;
        for (int32_t k = 0; k < expr_shape(model, expr)->node_count; k++)
            *plain &= expr_shape(model, expr)->nodes[k].op < OP_ABS && expr_shape(model, expr)->nodes[k].op != OP_ATAN2;
    }
    return *plain;
}

static Expr lower_value(Lowering *lowering, Expr expr, Position position)
{
    return is_plain(lowering, expr) ? expr
                                    : builder_finish(lowering->algebra->builder, lower(lowering, expr, position));
}

static Expr lower_condition(Lowering *lowering, Expr expr, Position position)
{
    return builder_finish(lowering->algebra->builder, truth(lowering, lower(lowering, expr, position)));
}

static void lower_events(Lowering *lowering)
{
    Model *model = lowering->analysis->model;
    System *system = lowering->analysis->system;
    for (int32_t k = 0; k < model->branches.count; k++) {
        Branch branch = model->branches.at[k];
        branch.condition = lower_condition(lowering, branch.condition, branch.position);
        PUSH(model->arena, system->branches, branch);
    }
    for (int32_t k = 0; k < model->assertions.count; k++) {
        Assertion assertion = model->assertions.at[k];
        assertion.condition = lower_condition(lowering, assertion.condition, assertion.position);
        PUSH(model->arena, system->assertions, assertion);
    }
    lowering->in_body = true;
    for (int32_t k = 0; k < model->statements.count; k++) {
        Statement *statement = &model->statements.at[k];
        if (statement_has_value(statement))
            statement->value = lower_value(lowering, statement->value, statement->position);
    }
}

void lower_model(Analysis *analysis)
{
    Model *model = analysis->model;
    System *system = analysis->system;
    Lowering lowering = {analysis, analysis->algebra, .in_body = false};
    for (int32_t k = 0; k < system->states.count; k++)
        system->states.at[k].rate = lower_value(&lowering, system->states.at[k].rate, system->states.at[k].position);
    for (int32_t k = 0; k < analysis->equations.count; k++) {
        Equation *equation = &analysis->equations.at[k];
        equation->residual = lower_value(&lowering, equation->residual, equation->position);
    }
    for (int32_t k = 0; k < model->initial_equations.count; k++) {
        Equation equation = model->initial_equations.at[k];
        equation.residual = lower_value(&lowering, equation.residual, equation.position);
        PUSH(analysis->arena, analysis->initial, equation);
    }
    for (int32_t k = 0; k < model->delays.count; k++) {
        Delay delay = model->delays.at[k];
        delay.value = lower_value(&lowering, delay.value, delay.position);
        if (delay.varies)
            delay.length = lower_value(&lowering, delay.length, delay.position);
        PUSH(model->arena, system->delays, delay);
    }
    if (model->branches.count + model->assertions.count > 0)
        lower_events(&lowering);
    figure_map_close(&lowering.known, model, analysis->arena);
    for (int32_t variable = 0; variable < model->variables.count; variable++)
        if (is_state(analysis, variable))
            analysis->marks.at[variable] |= MARK_DIFFERENTIATED | MARK_KEPT;
}

/* Whether an expression has kinks, but nothing that they could be guarding. */
static bool is_limiter(const Model *model, Expr expr)
{
    const Shape *shape = expr_shape(model, expr);
    bool has_kink = false;
    for (int32_t k = 0; k < shape->node_count; k++) {
        const Node node = shape->nodes[k];
        if ((node.op >= OP_POW && node.op <= OP_ERF) || (node.op == OP_DIV && shape->nodes[node.b].op >= OP_VARIABLE))
            return false;
        has_kink |= node.op >= OP_ABS && node.op <= OP_NE;
    }
    return has_kink;
}

bool lower_limiters(Analysis *analysis, Component component)
{
    const int32_t switches = analysis->system->switches.count;
    Lowering lowering = {analysis, analysis->algebra, .in_body = false};
    for (int32_t k = 0; k < component.size; k++) {
        Equation *equation = &analysis->equations.at[component.equations[k]];
        if (!is_limiter(analysis->model, equation->residual))
            continue;
        equation->residual = lower_value(&lowering, equation->residual, equation->position);
    }
    figure_map_close(&lowering.known, analysis->model, analysis->arena);
    return analysis->system->switches.count > switches;
}

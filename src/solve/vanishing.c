#include "solve/vanishing.h"

/* What is known of a node: whether it has the factor x, and the signs that it may have with that factor taken out. */
typedef struct {
    bool vanishes;
    bool may_be_positive, may_be_negative;
} Form;

typedef struct {
    Arena *arena;
    const System *system;
    int32_t variable;
    int32_t budget; /* of nodes in other definitions, so that the search is linear in the model */
    VECTOR(Form) stack;
} Search;

enum { BUDGET = 1000, MOST_DEPTH = 4 };

static const Form UNKNOWN = {false, true, true};

static Form of_number(double value)
{
    return (Form){value == 0, value > 0, value < 0};
}

/* A factor x that is not the one taken out has a sign of its own. */
static Form as_factor(Form form)
{
    const bool is_zero = !form.may_be_positive && !form.may_be_negative;
    return form.vanishes && !is_zero ? UNKNOWN : form;
}

static Form negated(Form a)
{
    return (Form){a.vanishes, a.may_be_negative, a.may_be_positive};
}

static Form either(Form a, Form b)
{
    if (a.vanishes != b.vanishes)
        return UNKNOWN;
    return (Form){a.vanishes, a.may_be_positive || b.may_be_positive, a.may_be_negative || b.may_be_negative};
}

static Form product(Form a, Form b)
{
    const Form other = as_factor(a.vanishes ? b : a), own = a.vanishes ? a : b;
    return (Form){own.vanishes,
                  (own.may_be_positive && other.may_be_positive) || (own.may_be_negative && other.may_be_negative),
                  (own.may_be_positive && other.may_be_negative) || (own.may_be_negative && other.may_be_positive)};
}

static Form of_operation(const Shape *shape, const Node *node, Form a, Form b, Form c)
{
    switch (node->op) {
    case OP_NEG:
        return negated(a);
    case OP_ADD:
        return either(a, b);
    case OP_SUB:
        return either(a, negated(b));
    case OP_MUL:
        return product(a, b);
    case OP_DIV:
        return b.vanishes ? UNKNOWN : product(a, b);
    case OP_SELECT:
        return either(b, c);
    case OP_EXP:
    case OP_COSH:
    case OP_ERFC:
        return (Form){false, true, false};
    case OP_POW: /* a root would take x to 0 in a finite time */
        return (Form){a.vanishes && shape->nodes[node->b].op == OP_NUMBER && shape->nodes[node->b].number >= 1, true,
                      true};
    case OP_TANH:
    case OP_ATAN:
    case OP_SINH:
    case OP_ERF:
    case OP_ASINH:
    case OP_ATANH:
    case OP_EXPM1:
    case OP_LOG1P:
        return a;
    case OP_SIN:
    case OP_TAN:
    case OP_ABS:
        return (Form){a.vanishes, true, true};
    default:
        return UNKNOWN;
    }
}

static Form of_expr(Search *search, Expr expr, int depth);

static Form of_variable(Search *search, int32_t variable, int depth)
{
    const System *system = search->system;
    const Role role = system->roles[variable];
    if (variable == search->variable)
        return (Form){true, true, false};
    if (role.kind != ROLE_DEFINED || system->definitions.at[role.index].kind != DEFINITION_FORMULA ||
        depth == MOST_DEPTH)
        return UNKNOWN;
    const Expr formula = system->exprs.at[system->definitions.at[role.index].exprs.first];
    search->budget -= expr_shape(system->model, formula)->node_count;
    return search->budget < 0 ? UNKNOWN : of_expr(search, formula, depth + 1);
}

static Form of_expr(Search *search, Expr expr, int depth)
{
    const Model *model = search->system->model;
    const Shape *shape = expr_shape(model, expr);
    const int32_t *row = expr_row(model, expr), base = search->stack.count;
    Form form = UNKNOWN;
    for (int32_t k = 0; k < shape->node_count; k++) {
        const Node *node = &shape->nodes[k];
        if (node->op == OP_VARIABLE)
            form = of_variable(search, row[node->a], depth);
        else if (node->op < OP_VARIABLE)
            form = of_number(node->op == OP_NUMBER ? node->number
                                                   : model->constants.at[row[shape->variable_slots + node->a]]);
        else
            form = of_operation(shape, node, search->stack.at[base + node->a],
                                node->b == NONE ? UNKNOWN : search->stack.at[base + node->b],
                                node->c == NONE ? UNKNOWN : search->stack.at[base + node->c]);
        PUSH(search->arena, search->stack, form);
    }
    search->stack.count = base;
    return form;
}

uint8_t *vanishing_kinds(Arena *arena, const System *system)
{
    const Model *model = system->model;
    uint8_t *kinds = NEW(arena, uint8_t, system->states.count);
    Search search = {arena, .system = system};
    for (int32_t k = 0; k < system->states.count; k++) {
        search.variable = system->states.at[k].variable;
        search.budget = BUDGET;
        const Form form = of_expr(&search, system->states.at[k].rate, 0);
        kinds[k] = !form.vanishes ? STATE_ORDINARY : form.may_be_positive ? STATE_SEEDS : STATE_FADES;
    }
    /* An event may give it the other sign. */
    for (int32_t k = 0; k < model->statements.count; k++) {
        const Statement *statement = &model->statements.at[k];
        const Role role = system->roles[statement->kind == STATEMENT_ASSIGN ? statement->target : TIME_VARIABLE];
        if (role.kind == ROLE_STATE && kinds[role.index] == STATE_FADES)
            kinds[role.index] = STATE_ORDINARY;
    }
    return kinds;
}

/* A formula that the integration needs is inlined into its readers, unless it is large and shared or has very many
 * readers. Then it stays live, with a polynomial of its own; a long sum is split into its terms. */
#include "analysis/analysis.h"

enum {
    TINY_NODES = 5,     /* with at most one variable, as an alias is */
    SHARED_NODES = 60,  /* of a formula with several readers */
    SINGLE_NODES = 400, /* of a formula with one */
    FEW_READERS = 32,
    LONG_SUM = 16
};

typedef struct {
    int32_t handle;
    Figure weight;
} Weighted;

typedef struct {
    Analysis *analysis;
    System *system;
    int32_t *uses;     /* by definition: how often the integration reads it, up to FEW_READERS + 1 */
    bool *feeds_block; /* by definition */
    Expr *expanded;    /* by definition that is to be inlined */
    VECTOR(Weighted) stack;
    Indices terms;
} Inliner;

static void count_uses(const Inliner *inliner, Expr expr, int32_t weight, bool for_block)
{
    const Reads reads = expr_reads(inliner->system->model, expr);
    for (int32_t k = 0; k < reads.count; k++) {
        const Role role = inliner->system->roles[reads.at[k]];
        if (role.kind != ROLE_DEFINED)
            continue;
        inliner->feeds_block[role.index] |= for_block;
        if ((inliner->uses[role.index] += weight) > FEW_READERS)
            inliner->uses[role.index] = FEW_READERS + 1;
    }
}

static bool is_tiny(const Shape *shape)
{
    return shape->variable_slots <= 1 && shape->node_count <= TINY_NODES;
}

static void count_all_uses(const Inliner *inliner)
{
    const System *system = inliner->system;
    for (int32_t k = 0; k < system->states.count; k++)
        count_uses(inliner, system->states.at[k].rate, 1, false);
    for (int32_t k = 0; k < system->switches.count; k++)
        count_uses(inliner, system->switches.at[k].g, 1, false);
    for (int32_t k = 0; k < system->delays.count; k++) {
        count_uses(inliner, system->delays.at[k].value, 1, false);
        if (system->delays.at[k].varies)
            count_uses(inliner, system->delays.at[k].length, 1, false);
    }
    for (int32_t index = system->definitions.count - 1; index >= 0; index--) {
        const Definition *definition = &system->definitions.at[index];
        for (int32_t k = 0; (definition->live || inliner->uses[index]) && k < definition->exprs.count; k++) {
            const Expr expr = system->exprs.at[definition->exprs.first + k];
            const bool passes_on = definition->kind == DEFINITION_FORMULA && is_tiny(expr_shape(system->model, expr));
            count_uses(inliner, expr, passes_on ? inliner->uses[index] : 1,
                       definition->kind == DEFINITION_BLOCK || inliner->feeds_block[index]);
        }
    }
}

static Expr expand(const Inliner *inliner, Expr expr)
{
    const System *system = inliner->system;
    Algebra *algebra = inliner->analysis->algebra;
    const Reads reads = expr_reads(system->model, expr);
    int32_t *replacements = NULL;
    for (int32_t k = 0; k < reads.count; k++) {
        const Role role = system->roles[reads.at[k]];
        if (role.kind != ROLE_DEFINED || system->definitions.at[role.index].live)
            continue;
        if (!replacements) {
            replacements = slots_for(inliner->analysis, expr);
            builder_reset(algebra->builder);
        }
        replacements[k] = algebra_import(algebra, inliner->expanded[role.index], NULL);
    }
    return replacements ? builder_finish(algebra->builder, algebra_import(algebra, expr, replacements)) : expr;
}

static void push_term(Inliner *inliner, int32_t handle, Figure weight)
{
    PUSH(inliner->analysis->arena, inliner->stack, (Weighted){handle, weight});
}

static int32_t weighted_term(Algebra *algebra, Weighted term)
{
    Ledger *ledger = algebra->model->ledger;
    if (ledger_test(ledger, term.weight, OP_EQ, figure_of(1)))
        return term.handle;
    return ledger_test(ledger, term.weight, OP_EQ, figure_of(-1))
               ? algebra_op(algebra, OP_NEG, term.handle, NONE)
               : algebra_op(algebra, OP_MUL, algebra_value(algebra, term.weight), term.handle);
}

static void open_term(Inliner *inliner, Weighted term)
{
    Algebra *algebra = inliner->analysis->algebra;
    Ledger *ledger = algebra->model->ledger;
    const Node node = builder_node(algebra->builder, term.handle);
    if (node.op == OP_NEG) {
        push_term(inliner, node.a, ledger_unary(ledger, OP_NEG, term.weight));
    } else if (node.op == OP_ADD || node.op == OP_SUB) {
        push_term(inliner, node.b, node.op == OP_SUB ? ledger_unary(ledger, OP_NEG, term.weight) : term.weight);
        push_term(inliner, node.a, term.weight);
    } else if (node.op == OP_MUL && algebra_is_constant(algebra, node.a)) {
        push_term(inliner, node.b, ledger_op(ledger, OP_MUL, term.weight, algebra_constant(algebra, node.a)));
    } else if ((node.op == OP_MUL || node.op == OP_DIV) && algebra_is_constant(algebra, node.b)) {
        push_term(inliner, node.a, ledger_op(ledger, node.op, term.weight, algebra_constant(algebra, node.b)));
    } else {
        PUSH(inliner->analysis->arena, inliner->terms, weighted_term(algebra, term));
    }
}

/* Lists the terms of an expression, with constant factors multiplied out. One that is shared inside it may make them
 * too many; then it lists none. */
static void find_terms(Inliner *inliner, Expr expr)
{
    Algebra *algebra = inliner->analysis->algebra;
    builder_reset(algebra->builder);
    inliner->terms.count = inliner->stack.count = 0;
    push_term(inliner, algebra_import(algebra, expr, NULL), figure_of(1));
    for (int32_t budget = 4 * expr_shape(algebra->model, expr)->node_count; inliner->stack.count; budget--) {
        if (budget == 0)
            inliner->terms.count = inliner->stack.count = 0;
        else
            open_term(inliner, inliner->stack.at[--inliner->stack.count]);
    }
}

static void split_if_long(Inliner *inliner, Definition *definition)
{
    System *system = inliner->system;
    const Expr expr = system->exprs.at[definition->exprs.first];
    if (expr_shape(system->model, expr)->variable_slots <= LONG_SUM)
        return;
    find_terms(inliner, expr);
    if (inliner->terms.count <= LONG_SUM)
        return;
    definition->kind = DEFINITION_SUM;
    definition->exprs = (Span){system->exprs.count, inliner->terms.count};
    for (int32_t k = 0; k < inliner->terms.count; k++)
        PUSH(inliner->analysis->model->arena, system->exprs,
             builder_finish(inliner->analysis->algebra->builder, inliner->terms.at[k]));
}

/* A formula with switches may have several consistent values, and its start value then chooses one. */
static bool needs_its_guess(const System *system, const Definition *definition)
{
    const Reads reads = expr_reads(system->model, system->exprs.at[definition->exprs.first]);
    if (system->model->variables.at[system->lists.at[definition->unknowns.first]].start == 0)
        return false;
    for (int32_t k = 0; k < reads.count; k++)
        if (system->roles[reads.at[k]].kind == ROLE_DISCRETE && system->roles[reads.at[k]].index != NONE)
            return true;
    return false;
}

static bool has_function(const Shape *shape)
{
    for (int32_t k = 0; k < shape->node_count; k++)
        if (shape->nodes[k].op >= OP_POW && shape->nodes[k].op <= OP_ERF)
            return true;
    return false;
}

static void decide(Inliner *inliner, int32_t index)
{
    System *system = inliner->system;
    Definition *definition = &system->definitions.at[index];
    const int32_t uses = inliner->uses[index];
    if (definition->kind == DEFINITION_FORMULA)
        split_if_long(inliner, definition);
    if (definition->kind != DEFINITION_FORMULA) {
        for (int32_t k = definition->exprs.first; k < definition->exprs.first + definition->exprs.count; k++)
            system->exprs.at[k] = expand(inliner, system->exprs.at[k]);
        definition->live = true;
        return;
    }
    inliner->expanded[index] = expand(inliner, system->exprs.at[definition->exprs.first]);
    const Shape *shape = expr_shape(system->model, inliner->expanded[index]);
    definition->live =
        !is_tiny(shape) && (uses > FEW_READERS || shape->node_count > (uses == 1 ? SINGLE_NODES : SHARED_NODES));
    /* Inside a block it would be evaluated and differentiated in every iteration. And a block and its readers must cut
     * a curve's series alike, since across a small resistance the difference is a current. */
    definition->live |= uses > 1 && inliner->feeds_block[index] && has_function(shape);
    definition->live |= needs_its_guess(system, definition);
    if (definition->live)
        system->exprs.at[definition->exprs.first] = inliner->expanded[index];
}

void inline_definitions(Analysis *analysis)
{
    System *system = analysis->system;
    const int32_t count = system->definitions.count;
    if (count == 0)
        return;
    Inliner inliner = {analysis, system, NEW(analysis->arena, int32_t, count),
                       .feeds_block = NEW(analysis->arena, bool, count), .expanded = NEW(analysis->arena, Expr, count)};
    count_all_uses(&inliner);
    for (int32_t index = 0; index < count; index++)
        if (inliner.uses[index] || system->definitions.at[index].live)
            decide(&inliner, index);
    for (int32_t k = 0; k < system->states.count; k++) {
        State *state = &system->states.at[k];
        const Shape *shape = expr_shape(system->model, state->rate);
        const Role role =
            system->roles[shape->variable_slots ? expr_row(system->model, state->rate)[0] : TIME_VARIABLE];
        if (role.kind == ROLE_DEFINED && state->position == model_declaration(system->model, state->variable)->position)
            state->position = system->definitions.at[role.index].position;
        state->rate = expand(&inliner, state->rate);
    }
    for (int32_t k = 0; k < system->switches.count; k++)
        system->switches.at[k].g = expand(&inliner, system->switches.at[k].g);
    for (int32_t k = 0; k < system->delays.count; k++) {
        system->delays.at[k].value = expand(&inliner, system->delays.at[k].value);
        if (system->delays.at[k].varies)
            system->delays.at[k].length = expand(&inliner, system->delays.at[k].length);
    }
}

#include "modelica/sections/sections.h"

int32_t when_add(Instancer *in, StatementKind kind, int32_t target, Scalar value)
{
    const Statement statement = {kind, target, scalar_finish(in, value), user_position(in, in->at)};
    PUSH(in->flat.scratch, *in->body, statement);
    return in->body->count - 1;
}

Span when_file_body(Instancer *in, Statements body)
{
    Model *model = in->flat.model;
    const Span span = {model->statements.count, body.count};
    for (int32_t i = 0; i < body.count; i++)
        PUSH(model->arena, model->statements, body.at[i]);
    return span;
}

int32_t when_reset_target(Instancer *in, Scalar target)
{
    if (target.kind != SCALAR_VARIABLE || target.index == TIME_VARIABLE ||
        (usage_of(in, target.index)->uses & (USE_WHOLE | USE_DISCRETE)))
        fault(in, in->at, "reinit() needs a continuous Real variable");
    usage_of(in, target.index)->uses |= USE_RESET;
    return target.index;
}

Scalar when_previous(Instancer *in, int32_t variable)
{
    if (in->frame.mode == MODE_EVENT)
        return scalar_unary(in, OP_PRE, scalar_variable(variable));
    if (in->frame.mode != MODE_EQUATION)
        return scalar_variable(variable);
    if (!usage_of(in, variable)->previous) {
        const int32_t copy = hidden_variable(in, "pre", VARIABLE_DISCRETE);
        usage_of(in, variable)->previous = copy;
        in->has_previous = true;
    }
    return scalar_variable(usage_of(in, variable)->previous);
}

static bool is_initial_call(const Term *term)
{
    return term->kind == TERM_APPLY && path_is(term->operands.at[0], "initial");
}

/* Any one of a vector of conditions sets a branch off. `initial() or c` is read as {initial(), c}, so that it does so
 * at the start even if c is true then. */
static Tensor conditions_of(Instancer *in, const Term *term)
{
    if (term->kind == TERM_OP && term->op == OP_OR &&
        (is_initial_call(term->operands.at[0]) || is_initial_call(term->operands.at[1]))) {
        const Tensor first = tensor_of(TYPE_BOOLEAN, term_condition(in, term->operands.at[0]));
        const Tensor both[] = {first, tensor_of(TYPE_BOOLEAN, term_condition(in, term->operands.at[1]))};
        return tensor_stack(in, both, 2);
    }
    const Tensor conditions = term_value(in, term);
    in->at = term->position;
    if (conditions.count)
        type_require(in, (Type){TYPE_BOOLEAN, NULL}, conditions.type, "a condition");
    if (conditions.rank > 1)
        fault(in, term->position, "the condition of a 'when' is a scalar or a vector");
    return conditions;
}

static void file_branches(Instancer *in, const Item *branch, const Tensor *conditions, Statements body,
                          int32_t equations, int32_t first)
{
    Clauses *clauses = in->clauses;
    in->at = branch->value->position;
    for (int32_t i = 0; i < conditions->count; i++) {
        const Branch filed = {scalar_finish(in, tensor_at(conditions, i)), when_file_body(in, body),
                              clauses->branches.count > first, user_position(in, branch->position)};
        PUSH(in->flat.scratch, clauses->branches, filed);
        PUSH(in->flat.scratch, clauses->equations, equations);
    }
    Clause *clause = &clauses->all.at[clauses->all.count - 1];
    clause->branches.count = clauses->branches.count - clause->branches.first;
}

static void begin_clause(Instancer *in, Position position, bool is_algorithm)
{
    const Clause clause = {{in->clauses->branches.count, 0}, is_algorithm, user_position(in, position)};
    PUSH(in->flat.scratch, in->clauses->all, clause);
}

void when_begin_algorithm(Instancer *in, Position position)
{
    begin_clause(in, position, true);
}

static void begin_body(Instancer *in)
{
    in->body = &in->clauses->body;
    in->body->count = 0;
    in->frame.mode = MODE_EVENT;
}

void when_statement(Instancer *in, const Item *item, void (*run)(Instancer *in, Items body))
{
    const int32_t first = in->clauses->branches.count;
    if (!in->targets.count && !in->branching && !(in->frame.iterators && scalar_varies(in->frame.iterators->value.one)))
        builder_reset(in->flat.builder);
    for (int32_t i = 0; i < item->body.count; i++) {
        const Item *branch = item->body.at[i];
        const Tensor conditions = conditions_of(in, branch->value);
        begin_body(in);
        run(in, branch->body);
        in->frame.mode = MODE_EQUATION;
        file_branches(in, branch, &conditions, *in->body, 0, first);
    }
}

/* Returns how many there are. */
static int32_t write_equations(Instancer *in, const Pairs *pairs, Indices *targets)
{
    for (int32_t i = 0; i < pairs->count; i++) {
        const Pair pair = pairs->at[i];
        if (pair.guard.kind != SCALAR_UNSET)
            continue;
        in->at = pair.position;
        if (pair.left.kind != SCALAR_VARIABLE || pair.left.index == TIME_VARIABLE)
            fault(in, pair.position, "inside 'when', an equation has a variable alone on its left, in every branch");
        Usage *usage = usage_of(in, pair.left.index);
        if (usage->uses & (USE_ASSIGNED | USE_TOUCHED))
            fault(in, pair.position, "'%s' is given more than one equation inside 'when'",
                  model_name(in->flat.model, pair.left.index, temporary(in)));
        usage->uses |= USE_TOUCHED;
        PUSH(temporary(in), *targets, pair.left.index);
        when_add(in, STATEMENT_ASSIGN, pair.left.index, pair.right);
    }
    for (int32_t i = 0; i < targets->count; i++)
        usage_of(in, targets->at[i])->uses &= ~(unsigned)USE_TOUCHED;
    return in->body->count;
}

/* Every clause that fires must see the states as they were, so a reinit() only notes its value here, and `resets`,
 * which run after all clauses, make the jump. */
static void write_resets(Instancer *in, const Pairs *pairs, Statements *resets)
{
    Statements *body = in->body;
    for (int32_t i = 0; i < pairs->count; i++) {
        const Pair pair = pairs->at[i];
        if (pair.guard.kind == SCALAR_UNSET)
            continue;
        in->at = pair.position;
        Scalar guard = pair.guard;
        if (!scalar_is_true(guard)) {
            guard = scalar_variable(hidden_variable(in, "resets", VARIABLE_DISCRETE));
            when_add(in, STATEMENT_ASSIGN, guard.index, pair.guard);
            when_add(in, STATEMENT_UNLESS, 1, guard);
        }
        const int32_t value = hidden_variable(in, "reset", VARIABLE_DISCRETE);
        when_add(in, STATEMENT_ASSIGN, value, pair.right);
        in->body = resets;
        if (!scalar_is_true(guard))
            when_add(in, STATEMENT_UNLESS, 1, guard);
        when_add(in, STATEMENT_ASSIGN, pair.left.index, scalar_variable(value));
        in->body = body;
    }
}

/* Returns whether it has resets. */
static bool read_branch(Instancer *in, const Item *branch, int32_t first, Indices *targets)
{
    Clauses *clauses = in->clauses;
    const Tensor conditions = conditions_of(in, branch->value);
    Pairs pairs = {.arena = temporary(in)};
    Statements checks = {0}, resets = {0};
    in->frame.mode = MODE_EVENT;
    in->body = &checks;
    equations_read(in, branch->body, &pairs);
    begin_body(in);
    const int32_t equations = write_equations(in, &pairs, targets);
    write_resets(in, &pairs, &resets);
    for (int32_t i = 0; i < checks.count; i++)
        PUSH(in->flat.scratch, *in->body, checks.at[i]);
    in->frame.mode = MODE_EQUATION;
    file_branches(in, branch, &conditions, *in->body, equations, first);
    for (int32_t i = clauses->branches.count - conditions.count; i < clauses->branches.count; i++) {
        Branch later = clauses->branches.at[i];
        later.body = when_file_body(in, resets);
        PUSH(in->flat.scratch, clauses->last, later);
    }
    return resets.count > 0;
}

void when_equation(Instancer *in, const Item *item)
{
    Clauses *clauses = in->clauses;
    const int32_t first = clauses->branches.count, first_later = clauses->last.count;
    begin_clause(in, item->position, false);
    Indices targets = {0};
    bool has_resets = false;
    for (int32_t i = 0; i < item->body.count; i++)
        has_resets |= read_branch(in, item->body.at[i], first, &targets);
    if (!has_resets)
        clauses->last.count = first_later;
    for (int32_t i = 0; i < targets.count; i++)
        usage_of(in, targets.at[i])->uses |= USE_ASSIGNED;
}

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

void when_file_branch(Instancer *in, Scalar condition, Statements body, bool is_elsewhen, int32_t stage)
{
    Model *model = in->flat.model;
    const Branch branch = {
        scalar_finish(in, condition), when_file_body(in, body), is_elsewhen, in->at, .is_sequel = true, .stage = stage};
    PUSH(model->arena, model->branches, branch);
}

int32_t when_reset_target(Instancer *in, Scalar target)
{
    if (target.kind != SCALAR_VARIABLE || target.index == TIME_VARIABLE ||
        (usage_of(in, target.index)->uses & (USE_WHOLE | USE_DISCRETE)))
        fault(in, in->at, "reinit() needs a continuous Real variable");
    usage_of(in, target.index)->uses |= USE_RESET;
    in->flat.model->resets_choose_states = true;
    return target.index;
}

Scalar when_previous(Instancer *in, int32_t variable)
{
    if (in->frame.mode == MODE_EVENT)
        return scalar_unary(in, OP_PRE, scalar_variable(variable));
    if (in->frame.mode != MODE_EQUATION) {
        usage_of(in, variable)->uses |= USE_PRE_AT_START;
        return scalar_variable(variable);
    }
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
static Tensor list_conditions(Instancer *in, const Term *term)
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

static Tensor conditions_of(Instancer *in, const Term *term)
{
    in->frame.in_trigger = true;
    const Tensor conditions = list_conditions(in, term);
    in->frame.in_trigger = false;
    return conditions;
}

static void begin_clause(Instancer *in, bool is_equation, bool continues)
{
    PUSH(in->flat.scratch, in->clauses->all, (Clause){{in->clauses->branches.count, 0}, is_equation, continues});
}

void when_begin_algorithm(Instancer *in)
{
    begin_clause(in, false, false);
}

static void extend_clause(Instancer *in, Branch branch)
{
    PUSH(in->flat.scratch, in->clauses->branches, branch);
    in->clauses->all.at[in->clauses->all.count - 1].branches.count++;
}

static Branch branch_of(Instancer *in, const Item *branch, Scalar condition, Statements body)
{
    in->at = branch->value->position;
    return (Branch){.condition = scalar_finish(in, condition),
                    .body = when_file_body(in, body),
                    .position = user_position(in, branch->position)};
}

static void begin_body(Instancer *in)
{
    in->body = &in->clauses->body;
    in->body->count = 0;
    in->frame.mode = MODE_EVENT;
}

/* What only a skipped `when` assigns keeps its start value. */
static void hold_target(Instancer *in, const Term *target)
{
    for (int32_t i = 0; target->kind == TERM_TUPLE && i < target->operands.count; i++)
        if (target->operands.at[i]->kind != TERM_COLON)
            hold_target(in, target->operands.at[i]);
    const Selection places = target->kind == TERM_TUPLE ? (Selection){0} : path_select(in, target);
    for (int32_t i = 0; !places.is_absent && i < places.count; i++) {
        const Place place = selection_at(&places, i);
        if (place.member->is_stored || place.member->type.kind == TYPE_RECORD)
            fault_outside(in, target->position, "giving anything but a plain variable under terminal()");
        usage_of(in, member_variable(in, place.member) + place.offset)->uses |= USE_ASSIGNED;
    }
}

static void hold_targets(Instancer *in, Items items)
{
    for (int32_t i = 0; i < items.count; i++) {
        const Item *item = items.at[i];
        descend(in, item->position);
        if (item->kind == ITEM_FOR)
            fault_outside(in, item->position, "a loop under terminal()");
        if (item->kind == ITEM_ASSIGN || item->kind == ITEM_EQUATION)
            hold_target(in, item->target);
        hold_targets(in, item->body);
        ascend(in);
    }
}

bool when_skip_terminal(Instancer *in, const Item *item)
{
    const Term *condition = item->body.at[0]->value;
    if (item->body.count > 1 || condition->kind != TERM_APPLY || condition->operands.count > 1 ||
        !path_is(condition->operands.at[0], "terminal") || scope_find(in, in->frame.scope, condition->operands.at[0]))
        return false;
    hold_targets(in, item->body.at[0]->body);
    report_warning(in->flat.report, user_position(in, item->position),
                   "this 'when terminal()' is not run, so it assigns, checks and writes nothing");
    return true;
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
        for (int32_t k = 0; k < conditions.count; k++) {
            Branch filed = branch_of(in, branch, tensor_at(&conditions, k), *in->body);
            filed.is_elsewhen = in->clauses->branches.count > first;
            extend_clause(in, filed);
        }
    }
}

/* One condition of a when-equation, with its branch's statements in three parts. */
typedef struct {
    Branch branch; /* its body notes the values of resets, and checks assertions */
    Statements equations, resets;
} Arm;

typedef VECTOR(Arm) Arms;

static void write_equations(Instancer *in, const Pairs *pairs)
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
        when_add(in, STATEMENT_ASSIGN, pair.left.index, pair.right);
    }
    for (int32_t i = 0; i < in->body->count; i++)
        usage_of(in, in->body->at[i].target)->uses &= ~(unsigned)USE_TOUCHED;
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

static void read_arms(Instancer *in, const Item *branch, Arms *arms)
{
    const Tensor conditions = conditions_of(in, branch->value);
    Pairs pairs = {.arena = temporary(in)};
    Statements rest = {0}, equations = {0}, resets = {0};
    in->frame.mode = MODE_EVENT;
    in->body = &rest;
    equations_read(in, branch->body, &pairs);
    write_resets(in, &pairs, &resets);
    in->body = &equations;
    write_equations(in, &pairs);
    in->body = NULL;
    in->frame.mode = MODE_EQUATION;
    for (int32_t i = 0; i < conditions.count; i++) {
        Arm arm = {branch_of(in, branch, tensor_at(&conditions, i), rest), equations, resets};
        arm.branch.is_elsewhen = arms->count > 0;
        PUSH(temporary(in), *arms, arm);
    }
}

static Branch sequel_of(Instancer *in, const Arm *arm, Statements body)
{
    Branch branch = arm->branch;
    branch.body = when_file_body(in, body);
    branch.is_sequel = true;
    return branch;
}

/* Each variable gets a clause of its own, since other clauses may have to come between. */
static void file_equations(Instancer *in, Arms arms)
{
    Map rows = {0};
    VECTOR(Statements *) table = {0};
    for (int32_t arm = 0; arm < arms.count; arm++) {
        for (int32_t i = 0; i < arms.at[arm].equations.count; i++) {
            Statement *equation = &arms.at[arm].equations.at[i];
            int32_t *row = map_slot(&rows, temporary(in), &equation->target, sizeof equation->target);
            if (*row == NONE) {
                *row = table.count;
                spend(in, arms.count);
                PUSH(temporary(in), table, TEMPORARY(in, Statements, arms.count));
            }
            table.at[*row][arm] = (Statements){equation, 1, 1};
            usage_of(in, equation->target)->uses |= USE_ASSIGNED;
        }
    }
    for (int32_t row = 0; row < table.count; row++) {
        begin_clause(in, true, row > 0);
        for (int32_t arm = 0; arm < arms.count; arm++)
            extend_clause(in, sequel_of(in, &arms.at[arm], table.at[row][arm]));
    }
}

void when_equation(Instancer *in, const Item *item)
{
    Arms arms = {0};
    for (int32_t i = 0; i < item->body.count; i++)
        read_arms(in, item->body.at[i], &arms);
    const int32_t first = in->clauses->all.count;
    file_equations(in, arms);
    begin_clause(in, false, in->clauses->all.count > first);
    bool has_resets = false;
    for (int32_t i = 0; i < arms.count; i++) {
        extend_clause(in, arms.at[i].branch);
        has_resets |= arms.at[i].resets.count > 0;
    }
    for (int32_t i = 0; has_resets && i < arms.count; i++)
        PUSH(in->flat.scratch, in->clauses->resets,
             (Reset){sequel_of(in, &arms.at[i], arms.at[i].resets), .clause = in->clauses->all.count - 1});
}

/* Algorithms are run while the model is read. Where only the run can decide an `if`, both branches are run, and each
 * variable that they leave different becomes a selection. The body of a `when` is instead written out, with jumps. */
#include "modelica/sections/sections.h"

typedef struct {
    Scalar running; /* no `return` has been met */
    Scalar looping; /* no `break` has been met in the innermost loop */
    bool in_loop;
    Indices breaks; /* the jumps that lead out of it, in the body of a `when` */
} Flow;

static void run_items(Instancer *in, Items items, Flow *flow);

static Flow flow_start(void)
{
    return (Flow){.running = scalar_literal(1), .looping = scalar_literal(1)};
}

static bool writes_event(const Instancer *in)
{
    return in->frame.mode == MODE_EVENT && !in->frame.in_function;
}

static void land_jump(Instancer *in, int32_t jump)
{
    in->body->at[jump].target = in->body->count - jump - 1;
}

/* Undoes the changes since the mark, and returns where they were and what they came to. */
static Change *rewind_changes(Instancer *in, int32_t mark, int32_t *count)
{
    *count = in->changes.count - mark;
    Change *results = TEMPORARY(in, Change, *count);
    for (int32_t i = 0; i < *count; i++)
        results[i] = (Change){in->changes.at[mark + i].slot, *in->changes.at[mark + i].slot};
    while (in->changes.count > mark) {
        const Change change = in->changes.at[--in->changes.count];
        *change.slot = change.value;
    }
    return results;
}

/* What each of the slots holds once a branch's results are in place. */
static Scalar *read_after(Instancer *in, const Change *results, int32_t count, const Change *slots, int32_t slot_count)
{
    const int32_t mark = in->changes.count;
    for (int32_t i = 0; i < count; i++)
        assignment_store(in, results[i].slot, results[i].value);
    Scalar *values = TEMPORARY(in, Scalar, slot_count);
    for (int32_t i = 0; i < slot_count; i++)
        values[i] = *slots[i].slot;
    rewind_changes(in, mark, &count);
    return values;
}

static void run_branches(Instancer *in, Items branches, int32_t first, Flow *flow);

static void run_both(Instancer *in, Scalar condition, Items branches, int32_t which, Flow *flow)
{
    const Scalar guard = in->frame.guard;
    const int32_t mark = in->changes.count;
    int32_t chosen_count, other_count;
    in->branching++;
    in->frame.guard = scalar_binary(in, OP_AND, guard, condition);
    run_items(in, branches.at[which]->body, flow);
    const Change *chosen = rewind_changes(in, mark, &chosen_count);
    in->frame.guard = scalar_binary(in, OP_AND, guard, scalar_unary(in, OP_NOT, condition));
    run_branches(in, branches, which + 1, flow);
    const Change *other = rewind_changes(in, mark, &other_count);
    const Scalar *if_not = read_after(in, other, other_count, chosen, chosen_count);
    const Scalar *if_so = read_after(in, chosen, chosen_count, other, other_count);
    in->branching--;
    in->frame.guard = guard;
    in->at = branches.at[which]->position;
    spend(in, chosen_count + other_count);
    for (int32_t i = 0; i < chosen_count; i++)
        assignment_store(in, chosen[i].slot, scalar_select(in, condition, chosen[i].value, if_not[i]));
    for (int32_t i = 0; i < other_count; i++)
        assignment_store(in, other[i].slot, scalar_select(in, condition, if_so[i], other[i].value));
}

/* A `break` in a branch is a jump, so what follows the `if` is written out whatever the branch held. */
static void write_both(Instancer *in, Scalar condition, Items branches, int32_t which, Flow *flow)
{
    const int32_t test = when_add(in, STATEMENT_UNLESS, 0, condition);
    run_items(in, branches.at[which]->body, flow);
    flow->looping = scalar_literal(1);
    const int32_t skip = which + 1 < branches.count ? when_add(in, STATEMENT_SKIP, 0, scalar_literal(0)) : NONE;
    land_jump(in, test);
    run_branches(in, branches, which + 1, flow);
    flow->looping = scalar_literal(1);
    if (skip != NONE)
        land_jump(in, skip);
}

static void run_branches(Instancer *in, Items branches, int32_t first, Flow *flow)
{
    for (int32_t i = first; i < branches.count; i++) {
        const Item *branch = branches.at[i];
        const Scalar condition = branch->value ? term_condition(in, branch->value) : scalar_literal(1);
        if (scalar_is_false(condition))
            continue;
        descend(in, branch->position);
        if (scalar_is_true(condition))
            run_items(in, branch->body, flow);
        else if (writes_event(in))
            write_both(in, condition, branches, i, flow);
        else
            run_both(in, condition, branches, i, flow);
        ascend(in);
        return;
    }
}

static bool has_stopped(const Flow *flow)
{
    return scalar_is_false(flow->running) || scalar_is_false(flow->looping);
}

static void run_for(Instancer *in, const Item *item, Flow *flow)
{
    const Sequence sequence = sequence_of_iterator(in, item->value, item->body, NULL);
    Iterator iterator = {.name = item->value->text, .outer = in->frame.iterators};
    in->frame.iterators = &iterator;
    for (int32_t pass = 0; pass < sequence.count && !has_stopped(flow); pass++) {
        spend(in, 1);
        iterator.value = sequence_at(&sequence, pass);
        run_items(in, item->body, flow);
    }
    in->frame.iterators = iterator.outer;
}

/* A pass of a `while` that only the run decides on. It is run as if it were certain, so that a counter stays known, and
 * what it changes is merged once the loop has ended. */
typedef struct {
    Scalar condition;
    int32_t mark; /* of the changes before it */
} Pass;

static void merge_pass(Instancer *in, Pass pass)
{
    Arena *outer = temporary_begin(in);
    int32_t count;
    const Change *results = rewind_changes(in, pass.mark, &count);
    in->branching--;
    spend(in, count);
    Map merged = {0};
    for (int32_t i = 0; i < count; i++) {
        const uintptr_t key = (uintptr_t)results[i].slot;
        int32_t *seen = map_slot(&merged, temporary(in), &key, sizeof key);
        if (*seen == NONE)
            assignment_store(in, results[i].slot,
                             scalar_select(in, pass.condition, results[i].value, *results[i].slot));
        *seen = i;
    }
    temporary_end(in, outer);
}

/* As in `while i < n and x >= knots[i]`: the pass before has only counted, and the count will end the loop. */
static bool is_search(Instancer *in, const Term *condition, int32_t mark)
{
    for (int32_t i = mark; i < in->changes.count; i++)
        if (!scalar_is_known(*in->changes.at[i].slot))
            return false;
    return condition->kind == TERM_OP && condition->op == OP_AND &&
           scalar_is_true(term_condition(in, condition->operands.at[0]));
}

/* Returns whether there is another pass, and under what condition. One that only the run can end is written out a fixed
 * number of times, and the run checks that this was enough. */
static Scalar next_pass(Instancer *in, const Item *item, const Flow *flow, const Pass *last, int32_t *undecided)
{
    Arena *outer = temporary_begin(in);
    const Scalar guard = in->frame.guard, active = scalar_binary(in, OP_AND, flow->running, flow->looping);
    in->frame.guard = scalar_binary(in, OP_AND, guard, active);
    const Scalar condition = term_condition(in, item->value);
    Scalar goes_on = scalar_binary(in, OP_AND, active, condition);
    if (!scalar_is_known(goes_on))
        *undecided += last && is_search(in, item->value, last->mark) ? 1 : LIMIT_SEARCHED / LIMIT_UNROLLED;
    if (*undecided > LIMIT_SEARCHED) {
        in->at = item->position;
        add_assertion(in, scalar_unary(in, OP_NOT, condition),
                      arena_format(temporary(in), "this loop needs more than %d passes", LIMIT_UNROLLED));
        goes_on = scalar_literal(0);
    }
    in->frame.guard = guard;
    temporary_end(in, outer);
    return goes_on;
}

static void run_while(Instancer *in, const Item *item, Flow *flow)
{
    const Scalar guard = in->frame.guard;
    int64_t since = in->work; /* the last pass that was in doubt */
    VECTOR(Pass) passes = {0};
    for (int32_t undecided = 0; !has_stopped(flow);) {
        spend(in, 1 + item->body.count / 2);
        const Scalar goes_on =
            next_pass(in, item, flow, passes.count ? &passes.at[passes.count - 1] : NULL, &undecided);
        if (scalar_is_false(goes_on))
            break;
        since = scalar_is_known(goes_on) ? since : in->work;
        if (in->work - since > LIMIT_WHILE)
            fault(in, item->position, "this loop makes too many passes, and may never end: the limit is %d",
                  LIMIT_WHILE);
        if (writes_event(in) && !scalar_is_known(goes_on)) {
            PUSH(in->flat.scratch, flow->breaks, when_add(in, STATEMENT_UNLESS, 0, goes_on));
        } else if (!scalar_is_known(goes_on)) {
            PUSH(temporary(in), passes, (Pass){goes_on, in->changes.count});
            in->branching++;
            in->frame.guard = scalar_binary(in, OP_AND, in->frame.guard, goes_on);
            assignment_store(in, &flow->running, scalar_literal(1));
            assignment_store(in, &flow->looping, scalar_literal(1));
        }
        run_items(in, item->body, flow);
    }
    in->frame.guard = guard;
    in->at = item->position;
    while (passes.count)
        merge_pass(in, passes.at[--passes.count]);
}

static void run_loop(Instancer *in, const Item *item, Flow *flow)
{
    const Flow outer = *flow;
    flow->in_loop = true;
    (item->kind == ITEM_FOR ? run_for : run_while)(in, item, flow);
    for (; flow->breaks.count > outer.breaks.count; flow->breaks.count--)
        land_jump(in, flow->breaks.at[flow->breaks.count - 1]);
    flow->in_loop = outer.in_loop;
    assignment_store(in, &flow->looping, outer.looping);
}

static void run_break(Instancer *in, const Item *item, Flow *flow)
{
    if (!flow->in_loop)
        fault(in, item->position, "'break' belongs inside a loop");
    if (writes_event(in))
        PUSH(in->flat.scratch, flow->breaks, when_add(in, STATEMENT_SKIP, 0, scalar_literal(0)));
    assignment_store(in, &flow->looping, scalar_literal(0));
}

/* It takes effect only where no `break` has been met. */
static void run_return(Instancer *in, const Item *item, Flow *flow)
{
    if (!in->frame.in_function)
        fault(in, item->position, "'return' belongs inside a function");
    const Scalar has_broken = scalar_unary(in, OP_NOT, flow->looping);
    assignment_store(in, &flow->running, scalar_binary(in, OP_AND, flow->running, has_broken));
}

static void run_afresh(Instancer *in, Items body)
{
    Flow flow = flow_start();
    run_items(in, body, &flow);
}

static void run_reinit(Instancer *in, const Term *call)
{
    if (call->operands.count != 3)
        fault(in, call->position, "reinit takes a state and its new value");
    const Tensor state = term_value(in, call->operands.at[1]);
    for (int32_t i = 0; i < state.count; i++)
        when_reset_target(in, tensor_at(&state, i));
    const Item assignment = {.position = call->position, .target = call->operands.at[1], .value = call->operands.at[2]};
    assignment_run(in, &assignment, scalar_literal(1));
}

static void run_item(Instancer *in, const Item *item, Flow *flow, Scalar is_active)
{
    switch (item->kind) {
    case ITEM_ASSIGN:
        assignment_run(in, item, is_active);
        break;
    case ITEM_CALL:
        if (writes_event(in) && path_is(item->value->operands.at[0], "reinit"))
            run_reinit(in, item->value);
        else
            call_statement(in, item->value);
        break;
    case ITEM_IF:
        run_branches(in, item->body, 0, flow);
        break;
    case ITEM_FOR:
    case ITEM_WHILE:
        run_loop(in, item, flow);
        break;
    case ITEM_BREAK:
        run_break(in, item, flow);
        break;
    case ITEM_RETURN:
        run_return(in, item, flow);
        break;
    case ITEM_WHEN:
        if (in->frame.mode != MODE_EQUATION || in->frame.in_function || !scalar_is_true(in->frame.guard))
            fault(in, item->position, "a 'when' cannot be initial, or inside a function, a 'when' or an 'if'");
        if (!when_skip_terminal(in, item))
            when_statement(in, item, run_afresh);
        break;
    default:
        fault(in, item->position, "an algorithm assigns with ':='");
    }
}

static void run_items(Instancer *in, Items items, Flow *flow)
{
    const Scalar guard = in->frame.guard;
    for (int32_t i = 0; i < items.count && !has_stopped(flow); i++) {
        Arena *outer = temporary_begin(in);
        descend(in, items.at[i]->position);
        in->at = items.at[i]->position;
        const Scalar is_active = scalar_binary(in, OP_AND, flow->running, flow->looping);
        in->frame.guard = scalar_binary(in, OP_AND, guard, is_active);
        run_item(in, items.at[i], flow, is_active);
        ascend(in);
        temporary_end(in, outer);
    }
    in->frame.guard = guard;
}

/* A function changes only its own variables, so the caller's `if` has nothing of it to undo. */
void algorithm_run_function(Instancer *in, Items items)
{
    const int32_t branching = in->branching;
    in->branching = 0;
    run_afresh(in, items);
    in->branching = branching;
}

void algorithm_run_section(Instancer *in, const Section *section)
{
    builder_reset(in->flat.builder);
    in->frame.in_algorithm = true;
    if (section->kind == SECTION_ALGORITHM)
        when_begin_algorithm(in);
    assignment_claim_all(in, section->items);
    run_afresh(in, section->items);
    in->frame.in_algorithm = false;
    assignment_release(in, section->position);
}

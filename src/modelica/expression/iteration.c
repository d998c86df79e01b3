#include "modelica/expression/expression.h"

#include <math.h>

static Tensor range_bound(Instancer *in, const Term *term)
{
    const Tensor bound = term_value(in, term);
    if (bound.rank || bound.type.kind == TYPE_STRING || bound.type.kind == TYPE_RECORD)
        fault(in, term->position, "a range is made of scalar numbers, Booleans or an enumeration's values");
    if (!scalar_is_known(bound.one))
        fault_outside(in, term->position, "a range that changes during the run");
    (void)scalar_pin(in, bound.one);
    return bound;
}

Sequence sequence_of_range(Instancer *in, const Term *range)
{
    const Terms bounds = range->operands;
    const Tensor first = range_bound(in, bounds.at[0]), last = range_bound(in, bounds.at[bounds.count - 1]);
    const Tensor step = bounds.count == 3 ? range_bound(in, bounds.at[1]) : (Tensor){.one = scalar_literal(1)};
    in->at = range->position;
    Type type = type_join(in, first.type, last.type);
    if (bounds.count == 3)
        type = type_join(in, type, step.type);
    if (step.one.number == 0 || (bounds.count == 3 && !type_is_number(type)))
        fault(in, range->position, "a range's step must be a number other than 0");
    /* A point within 1e-9 steps of the end is the end. */
    const double count = fmax(0, floor((last.one.number - first.one.number) / step.one.number + 1e-9) + 1);
    if (count > LIMIT_PASSES)
        fault(in, range->position, "this range is too long: the limit is %d", LIMIT_PASSES);
    return (Sequence){type, (int32_t)count, first.one.number, step.one.number, NULL};
}

static Sequence sequence_of_indices(Type type, int32_t count)
{
    return (Sequence){type, count, type.kind != TYPE_BOOLEAN, 1, NULL};
}

/* Finds the dimensions that the name indexes in the term. The count is NONE until there is one. */
static void find_indexed(Instancer *in, const char *name, const Term *term, Sequence *found)
{
    if (!term)
        return;
    descend(in, term->position);
    const Term *first = term->kind == TERM_PATH ? term->operands.at[0] : NULL;
    for (int32_t i = 0; first && i < first->operands.count; i++) {
        Member *member = path_is(first->operands.at[i], name) ? scope_find(in, in->frame.scope, term) : NULL;
        if (!member || member_is_class(member))
            continue;
        member_shape(in, member);
        if (i < member->rank && found->count != NONE && found->count != member->sizes[i])
            fault(in, term->position, "'%s' has no range, and indexes dimensions of different sizes", name);
        if (i < member->rank)
            *found = sequence_of_indices(member->index_types[i], member->sizes[i]);
    }
    for (int32_t i = 0; i < term->operands.count; i++)
        find_indexed(in, name, term->operands.at[i], found);
    ascend(in);
}

static void find_indexed_in_body(Instancer *in, const char *name, Items body, Sequence *found)
{
    for (int32_t i = 0; i < body.count; i++) {
        descend(in, body.at[i]->position);
        find_indexed(in, name, body.at[i]->target, found);
        find_indexed(in, name, body.at[i]->value, found);
        find_indexed_in_body(in, name, body.at[i]->body, found);
        ascend(in);
    }
}

Sequence sequence_of_iterator(Instancer *in, const Term *iterator, Items body, const Term *term)
{
    if (!iterator->operands.count) {
        Sequence found = {.count = NONE};
        find_indexed(in, iterator->text, term, &found);
        find_indexed_in_body(in, iterator->text, body, &found);
        if (found.count == NONE)
            fault(in, iterator->position, "'%s' has no range, and is no array's subscript", iterator->text);
        return found;
    }
    const Term *range = iterator->operands.at[0];
    if (range->kind == TERM_RANGE)
        return sequence_of_range(in, range);
    if (path_is(range, "Boolean"))
        return sequence_of_indices((Type){TYPE_BOOLEAN, NULL}, 2);
    Member *named = path_class(in, range);
    const Type type = named ? class_resolve(in, named, temporary(in)).type : (Type){0};
    if (type.kind == TYPE_ENUMERATION)
        return sequence_of_indices(type, type.definition->literals.count);
    const Tensor vector = term_value(in, range);
    if (vector.rank != 1)
        fault(in, range->position, "a loop runs over a vector, but this is %s",
              shape_text(in, vector.rank, vector.sizes));
    return (Sequence){vector.type, vector.count, 0, 0, vector.items};
}

Tensor sequence_at(const Sequence *sequence, int32_t pass)
{
    if (sequence->items)
        return tensor_scalar(sequence->type, sequence->items[pass]);
    return tensor_scalar(sequence->type, scalar_parameter(sequence->first + pass * sequence->step));
}

static Tensor generate(Instancer *in, const Term *generator, int32_t level)
{
    const Term *term = generator->operands.at[0], *index = generator->operands.at[level];
    if (level == 0)
        return term_value(in, term);
    descend(in, index->position);
    const Sequence sequence = sequence_of_iterator(in, index, (Items){0}, term);
    spend(in, shape_count(in, 1, &sequence.count));
    Tensor *parts = TEMPORARY(in, Tensor, sequence.count);
    Iterator iterator = {.name = index->text, .outer = in->frame.iterators};
    in->frame.iterators = &iterator;
    for (int32_t pass = 0; pass < sequence.count; pass++) {
        iterator.value = sequence_at(&sequence, pass);
        parts[pass] = generate(in, generator, level - 1);
    }
    in->frame.iterators = iterator.outer;
    ascend(in);
    in->at = generator->position;
    return tensor_stack(in, parts, sequence.count);
}

Tensor generator_value(Instancer *in, const Term *generator)
{
    return generate(in, generator, generator->operands.count - 1);
}

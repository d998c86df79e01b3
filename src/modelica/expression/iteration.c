#include "modelica/expression/expression.h"

#include <math.h>

static Tensor range_bound(Instancer *in, const Term *term)
{
    const Tensor bound = term_value(in, term);
    if (bound.rank || bound.type.kind == TYPE_STRING || bound.type.kind == TYPE_RECORD)
        fault(in, term->position, "a range is made of scalar numbers, Booleans or an enumeration's values");
    if (!scalar_is_known(bound.one))
        fault_outside(in, term->position, "a range that changes during the run");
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

/* The size of the first dimension that the name indexes in the term, or NONE. */
static int32_t indexed_size(Instancer *in, const char *name, const Term *term)
{
    int32_t size = NONE;
    if (!term)
        return size;
    descend(in, term->position);
    const Term *first = term->kind == TERM_PATH ? term->operands.at[0] : NULL;
    for (int32_t i = 0; first && size == NONE && i < first->operands.count; i++) {
        Member *member = path_is(first->operands.at[i], name) ? scope_find(in, in->frame.scope, term) : NULL;
        if (member && !member_is_class(member)) {
            member_shape(in, member);
            size = i < member->rank ? member->sizes[i] : NONE;
        }
    }
    for (int32_t i = 0; size == NONE && i < term->operands.count; i++)
        size = indexed_size(in, name, term->operands.at[i]);
    ascend(in);
    return size;
}

static int32_t indexed_size_in_body(Instancer *in, const char *name, Items body)
{
    int32_t size = NONE;
    for (int32_t i = 0; size == NONE && i < body.count; i++) {
        descend(in, body.at[i]->position);
        size = indexed_size(in, name, body.at[i]->target);
        if (size == NONE)
            size = indexed_size(in, name, body.at[i]->value);
        if (size == NONE)
            size = indexed_size_in_body(in, name, body.at[i]->body);
        ascend(in);
    }
    return size;
}

Sequence sequence_of_iterator(Instancer *in, const Term *iterator, Items body, const Term *term)
{
    if (!iterator->operands.count) {
        const char *name = iterator->text;
        const int32_t size = term ? indexed_size(in, name, term) : indexed_size_in_body(in, name, body);
        if (size == NONE)
            fault(in, iterator->position, "'%s' has no range, and is no array's subscript", name);
        return (Sequence){{TYPE_INTEGER, NULL}, size, 1, 1, NULL};
    }
    const Term *range = iterator->operands.at[0];
    if (range->kind == TERM_RANGE)
        return sequence_of_range(in, range);
    if (path_is(range, "Boolean"))
        return (Sequence){{TYPE_BOOLEAN, NULL}, 2, 0, 1, NULL};
    Member *named = path_class(in, range);
    const Type type = named ? class_resolve(in, named, temporary(in)).type : (Type){0};
    if (type.kind == TYPE_ENUMERATION)
        return (Sequence){type, type.definition->literals.count, 1, 1, NULL};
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

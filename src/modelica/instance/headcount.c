/* A few lines can nest components so that there are 2^60 of them. This tells how many a model will have without making
 * them: objects of one class whose shapes came from the same values are counted once. */
#include "modelica/instancer.h"

typedef struct {
    Map keys;
    Numbers counts;
} Headcount;

static double count_object(Instancer *in, Headcount *headcount, Object *object);

static double count_member(Instancer *in, Headcount *headcount, Member *member)
{
    if (member_is_class(member) || member->is_absent || member->type.kind != TYPE_RECORD || !member->count)
        return 1;
    const double first = count_object(in, headcount, member_object(in, member, 0));
    const double last = count_object(in, headcount, member_object(in, member, member->count - 1));
    /* Elements that differ may be far smaller in between. */
    return 1 + (first == last ? first * member->count : first + last);
}

static double count_object(Instancer *in, Headcount *headcount, Object *object)
{
    VECTOR(double) key = {0};
    PUSH(temporary(in), key, (double)object->definition->position);
    for (int32_t i = 0; i < object->members.count; i++)
        if (!member_is_class(object->members.at[i]))
            member_shape(in, object->members.at[i]);
    for (int32_t i = 0; i < object->members.count; i++) {
        const Member *member = object->members.at[i];
        PUSH(temporary(in), key, member->type.kind == TYPE_RECORD ? (double)member->type.definition->position : 0);
        PUSH(temporary(in), key, member->count);
        /* Whole numbers may be handed on, to shape what lies further in. */
        if (member->is_stored && member->count == 1 &&
            (member->type.kind == TYPE_INTEGER || member->type.kind == TYPE_BOOLEAN) && modifier_binding(member))
            PUSH(temporary(in), key, member_values(in, object->members.at[i])->number);
    }
    const size_t bytes = (size_t)key.count * sizeof *key.at;
    const int32_t known = map_find(&headcount->keys, key.at, bytes);
    if (known != NONE)
        return headcount->counts.at[known];
    double count = 0;
    for (int32_t i = 0; i < object->members.count; i++)
        count += count_member(in, headcount, object->members.at[i]);
    if (count > LIMIT_ELEMENTS)
        fault(in, object->blame, "the model has too many components: the limit is %d", LIMIT_ELEMENTS);
    *map_slot(&headcount->keys, temporary(in), key.at, bytes) = headcount->counts.count;
    PUSH(temporary(in), headcount->counts, count);
    return count;
}

void headcount_check(Instancer *in)
{
    Headcount headcount = {0};
    count_object(in, &headcount, in->top);
}

/* `inner` and `outer`. An outer member holds nothing: whatever names it is led to the nearest inner of its name among
 * the instances around it. */
#include "modelica/expression/expression.h"

static const Object *object_around(const Object *object)
{
    if (object->member)
        return object->member->scope->object;
    return object->kind != OBJECT_INSTANCE && object->scope->enclosing ? object->scope->enclosing->object : NULL;
}

/* Modelica lets the model itself be given the inner that it lacks, with its class's defaults. */
static Member *add_inner(Instancer *in, const Member *outer)
{
    const Element *element = outer->element;
    if (!in->top || member_is_class(outer) || object_find(in->top, element->name) ||
        (scope_resolve(in, outer->origin, element->path, temporary(in)).prefixes & PREFIX_PARTIAL))
        fault(in, element->position, "'%s' is outer, but no model around it declares it as inner", element->name);
    Element *inner = element_new(in->top->arena, *element);
    inner->prefixes = (element->prefixes & ~(PREFIX_OUTER | PREFIX_PROTECTED)) | PREFIX_INNER;
    inner->modifier = NULL;
    inner->condition = NULL;
    Member *member = object_add(in, in->top->scope, inner, 0);
    member->origin = outer->origin;
    member->sizing = outer->sizing;
    report_warning(in->flat.report, user_position(in, element->position),
                   "no model declares '%s' as inner, so one is added with its defaults", element->name);
    return member;
}

static void check_match(Instancer *in, const Member *outer, Member *inner)
{
    const Element *element = outer->element;
    if (member_is_class(outer) != member_is_class(inner))
        fault(in, element->position, "only one of the outer '%s' and its inner is a class", element->name);
    if (outer->layers && !(outer->prefixes & PREFIX_INNER))
        fault(in, outer->layers->position, "'%s' is outer, so only its inner can be modified", element->name);
    if (member_is_class(outer))
        return;
    const Resolved wanted = scope_resolve(in, outer->origin, element->path, temporary(in));
    const Resolved given = scope_resolve(in, inner->origin, inner->element->path, temporary(in));
    require_subtype(in, element, &wanted, &given);
    if (element->sizes.count + wanted.dimensions.count != inner->element->sizes.count + given.dimensions.count)
        fault(in, element->position, "the outer '%s' and its inner differ in their dimensions", element->name);
    const Frame frame = frame_enter(in, outer->sizing, MODE_FIXED);
    for (int32_t i = 0; i < element->sizes.count; i++) {
        const Term *size = element->sizes.at[i];
        if (size->kind == TERM_COLON || path_class(in, size) || path_is(size, "Boolean"))
            continue;
        member_shape(in, inner);
        if (!inner->is_absent && term_size(in, size, "a size") != inner->sizes[i])
            fault(in, size->position, "the inner '%s' has the size %d here", element->name, inner->sizes[i]);
    }
    in->frame = frame;
}

Member *member_actual(Instancer *in, Member *member)
{
    if (!(member->prefixes & PREFIX_OUTER))
        return member;
    if (member->inner)
        return member->inner;
    Member *inner = NULL;
    for (const Object *object = object_around(member->scope->object); object && !inner;
         object = object_around(object)) {
        inner = member_loaded(in, object_find(object, member_word(member)));
        inner = inner && (inner->prefixes & PREFIX_INNER) ? inner : NULL;
    }
    if (!inner && (member->prefixes & PREFIX_INNER) && member->scope->object == in->top)
        inner = member;
    member->inner = inner ? inner : add_inner(in, member);
    check_match(in, member, member->inner);
    return member->inner;
}

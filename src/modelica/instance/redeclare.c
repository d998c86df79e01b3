/* Redeclaration. A member is worked out only when it is first asked for, so until then its declaration can simply be
 * exchanged. The modifiers of the constraining class stay, and those of a declaration that is replaced go with it. */
#include "modelica/instancer.h"

static const Prefixes VARIABILITY = UNCHANGING | PREFIX_DISCRETE;

static Layer *layer_before(Arena *arena, Layer layer, Layer *next)
{
    layer.next = next;
    return arena_duplicate(arena, &layer, sizeof layer);
}

static bool says_something(const Modifier *modifier)
{
    return modifier && (modifier->value || modifier->arguments.count);
}

void member_declare(Member *member, const Layer *within, bool is_first)
{
    const Element *element = member->element;
    Arena *arena = member->scope->object->arena;
    Layer layer = {.position = element->position, .scope = member->origin, .picks = within ? within->picks : NULL};
    if (element->constraint && says_something(element->constraint->modifier)) {
        layer.modifier = element->constraint->modifier;
        layer.is_each = member_is_class(member);
        Layer **layers = member_is_class(member) ? &member->defaults : &member->layers;
        *layers = layer_before(arena, layer, *layers);
    }
    if (says_something(element->modifier)) {
        layer.modifier = element->modifier;
        layer.value = element->modifier->value;
        layer.is_replaceable = !is_first || element->constraint;
        member->layers = layer_before(arena, layer, member->layers);
    }
}

static void drop_replaceable(Layer **link)
{
    while (*link) {
        if ((*link)->is_replaceable)
            *link = (*link)->next;
        else
            link = &(*link)->next;
    }
}

/* What has modified a class so far gives way to the modifiers of its new definition. */
static void demote_layers(Member *member)
{
    const Class *definition = member->element->definition;
    if (!member->replaced && !member->element->constraint && definition->is_short) {
        const Element *base = definition->elements.at[0];
        const Layer layer = {
            .modifier = base->modifier, .position = base->position, .scope = member->origin, .is_each = true};
        member->defaults = layer_before(member->scope->object->arena, layer, member->defaults);
    }
    Layer **end = &member->layers;
    while (*end)
        end = &(*end)->next;
    *end = member->defaults;
    member->defaults = member->layers;
    member->layers = NULL;
}

static Prefixes merged_prefixes(Prefixes old, Prefixes given)
{
    const Prefixes groups[] = {VARIABILITY, PREFIX_INPUT | PREFIX_OUTPUT, PREFIX_FLOW | PREFIX_STREAM,
                               PREFIX_INNER | PREFIX_OUTER};
    for (size_t i = 0; i < sizeof groups / sizeof *groups; i++)
        given |= given & groups[i] ? 0 : old & groups[i];
    return (given & ~(PREFIX_EACH | PREFIX_REDECLARE)) | (old & PREFIX_PROTECTED);
}

/* What is not replaceable may still be declared again with its own class, to give it sizes or narrower prefixes. */
static bool keeps_class(Instancer *in, const Member *member, const Element *element, Scope *origin)
{
    if (member_is_class(member))
        return false;
    const Resolved old = scope_resolve(in, member->origin, member->element->path, temporary(in));
    const Type given = scope_resolve(in, origin, element->path, temporary(in)).type;
    return old.type.kind == given.kind && old.type.definition == given.definition;
}

static void check_redeclaration(Instancer *in, const Member *member, const Element *element, Scope *origin)
{
    const Element *old = member->element;
    if (old->kind != element->kind)
        fault(in, element->position, "'%s' is a %s, and must be redeclared as one", old->name,
              member_is_class(member) ? "class" : "component");
    if (old->prefixes & PREFIX_FINAL)
        fault(in, element->position, "'%s' is final, and cannot be redeclared", old->name);
    if (member->shaping != STAGE_NEW || member->objects || member->is_relied_on)
        fault(in, element->position, "'%s' is a base class, or holds one, so it cannot be redeclared", old->name);
    if (!(old->prefixes & PREFIX_REPLACEABLE) && !keeps_class(in, member, element, origin))
        fault(in, element->position, "'%s' is not replaceable", old->name);
    const Prefixes given = element->prefixes & VARIABILITY;
    if (given && (((old->prefixes & PREFIX_CONSTANT) && given != PREFIX_CONSTANT) ||
                  ((old->prefixes & PREFIX_PARAMETER) && given == PREFIX_DISCRETE)))
        fault(in, element->position, "'%s' cannot be redeclared to vary more than it did", old->name);
}

void member_redeclare(Instancer *in, Member *member, const Element *element, const Layer *within)
{
    Arena *arena = member->scope->object->arena;
    check_redeclaration(in, member, element, within->scope);
    Member *old = arena_duplicate(arena, member, sizeof *member);
    if (!member_is_class(member)) {
        drop_replaceable(&member->layers);
    } else if (element->definition->is_extension) {
        member->layers = member->defaults = NULL;
    } else {
        old->layers = old->defaults = NULL;
        demote_layers(member);
    }
    Element *merged = element_new(arena, *element);
    merged->prefixes = merged_prefixes(old->element->prefixes, element->prefixes);
    merged->condition = old->element->condition;
    if (element->sizes.count)
        member->sizing = within->scope;
    else
        merged->sizes = old->element->sizes;
    member->prefixes = (member->prefixes & ~old->element->prefixes) | merged->prefixes;
    member->element = merged;
    member->origin = within->scope;
    member->replaced = old;
    member_declare(member, within, false);
}

/* The class's members, with no modifiers and nothing worked out. */
static const Object *outline_of(Instancer *in, const Member *base)
{
    Object *object = TEMPORARY(in, Object, 1);
    *object = (Object){.kind = OBJECT_PACKAGE, .arena = temporary(in), .prefix = ""};
    object_expand(in, object, base, NULL, NULL);
    return object;
}

/* The name of a public member of `wanted` that `given` has no match for, or NULL. */
static const char *find_lacking(Instancer *in, const Object *wanted, const Object *given)
{
    for (int32_t i = 0; i < wanted->members.count; i++) {
        const Member *own = wanted->members.at[i], *other = object_find(given, member_word(own));
        if (own->prefixes & PREFIX_PROTECTED)
            continue;
        if (!other || (other->prefixes & PREFIX_PROTECTED) || member_is_class(own) != member_is_class(other) ||
            ((own->prefixes ^ other->prefixes) & PREFIX_FLOW))
            return member_word(own);
        if (!member_is_class(own) &&
            scope_resolve(in, own->origin, own->element->path, temporary(in)).type.kind !=
                scope_resolve(in, other->origin, other->element->path, temporary(in)).type.kind)
            return member_word(own);
    }
    return NULL;
}

void require_subtype(Instancer *in, const Element *element, const Resolved *wanted, const Resolved *given)
{
    if (wanted->type.kind != given->type.kind)
        fault(in, element->position, "'%s' must be compatible with %s, but this is %s", element->name,
              type_text(wanted->type), type_text(given->type));
    if (wanted->type.kind != TYPE_RECORD || wanted->type.definition == given->type.definition)
        return;
    const uintptr_t key[] = {(uintptr_t)wanted->type.definition, (uintptr_t)given->type.definition};
    int32_t *is_checked = map_slot(&in->subtypes, in->flat.scratch, key, sizeof key);
    if (*is_checked != NONE)
        return;
    *is_checked = 1;
    const Object *outline = outline_of(in, wanted->base);
    const char *lacking = find_lacking(in, outline, outline_of(in, given->base));
    if (lacking)
        fault(in, element->position, "'%s' must be compatible with '%s', but '%s' has no matching '%s'", element->name,
              type_text(wanted->type), type_text(given->type), lacking);
}

/* The dimensions that a short class definition adds to its base. */
static int32_t own_rank(const Member *member)
{
    const Class *definition = member->element->definition;
    return definition && definition->is_short ? definition->elements.at[0]->sizes.count : 0;
}

/* Each constraint, from the latest back to the first declaration, must be met by what came after it. */
void member_check_constraint(Instancer *in, Member *member, const Resolved *resolved)
{
    Resolved given = *resolved;
    descend(in, member->element->position);
    in->outlining++;
    for (Member *bound = member; bound; bound = bound->replaced) {
        const Element *declared = bound->element->constraint ? bound->element->constraint : bound->element;
        if (declared == bound->element && (bound->replaced || bound == member))
            continue;
        const Resolved wanted = declared->kind == ELEMENT_CLASS
                                    ? class_resolve(in, bound, temporary(in))
                                    : scope_resolve(in, bound->origin, declared->path, temporary(in));
        require_subtype(in, member->element, &wanted, &given);
        if (bound == member && declared->kind == ELEMENT_EXTENDS &&
            wanted.dimensions.count != given.dimensions.count - own_rank(member))
            fault(in, declared->position, "this constraint and the class of '%s' differ in their dimensions",
                  member_word(member));
        given = wanted;
    }
    in->outlining--;
    ascend(in);
}

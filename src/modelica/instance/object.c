#include "modelica/instancer.h"

enum { LONGEST_UNINDEXED = 16 };

static const Prefixes PASSED_DOWN =
    PREFIX_PARAMETER | PREFIX_CONSTANT | PREFIX_DISCRETE | PREFIX_FLOW | PREFIX_INPUT | PREFIX_OUTPUT;

Member *object_find(const Object *object, const char *name)
{
    if (object->members.count > LONGEST_UNINDEXED) {
        const int32_t index = map_find(&object->index, name, strlen(name));
        return index == NONE ? NULL : object->members.at[index];
    }
    for (int32_t i = 0; i < object->members.count; i++) {
        const char *word = member_word(object->members.at[i]);
        if (word[0] == name[0] && strcmp(word, name) == 0)
            return object->members.at[i];
    }
    return NULL;
}

static void index_members(Object *object)
{
    for (int32_t i = (int32_t)object->index.count; i < object->members.count; i++) {
        const char *word = member_word(object->members.at[i]);
        *map_slot(&object->index, object->arena, word, strlen(word)) = i;
    }
}

static bool are_same_terms(const Term *a, const Term *b, int32_t depth)
{
    if (!a || !b || a == b)
        return a == b;
    bool same = depth < LIMIT_NESTING && a->kind == b->kind && a->op == b->op && a->number == b->number &&
                a->operands.count == b->operands.count && strcmp(a->text ? a->text : "", b->text ? b->text : "") == 0;
    for (int32_t i = 0; same && i < a->operands.count; i++)
        same = are_same_terms(a->operands.at[i], b->operands.at[i], depth + 1);
    return same;
}

static bool are_same_modifiers(const Modifier *a, const Modifier *b)
{
    if (!a || !b)
        return a == b;
    bool same =
        a->element == b->element && are_same_terms(a->value, b->value, 0) && a->arguments.count == b->arguments.count;
    for (int32_t i = 0; same && i < a->arguments.count; i++)
        same = strcmp(a->arguments.at[i]->name, b->arguments.at[i]->name) == 0 &&
               are_same_modifiers(a->arguments.at[i], b->arguments.at[i]);
    return same;
}

/* A name may be inherited twice if it is declared alike both times. */
static bool are_same_elements(const Element *a, const Element *b)
{
    if (a == b)
        return true;
    bool same = !a->stored && !b->stored && a->kind == b->kind && a->prefixes == b->prefixes &&
                a->sizes.count == b->sizes.count && are_same_modifiers(a->modifier, b->modifier) &&
                are_same_terms(a->condition, b->condition, 0);
    for (int32_t i = 0; same && i < a->sizes.count; i++)
        same = are_same_terms(a->sizes.at[i], b->sizes.at[i], 0);
    if (!same || a->kind != ELEMENT_CLASS)
        return same && are_same_terms(a->path, b->path, 0);
    const Elements left = a->definition->elements, right = b->definition->elements;
    same = left.count == right.count && !a->definition->sections.count && !b->definition->sections.count;
    for (int32_t i = 0; same && i < left.count; i++)
        same = (!left.at[i]->name || (right.at[i]->name && strcmp(left.at[i]->name, right.at[i]->name) == 0)) &&
               are_same_elements(left.at[i], right.at[i]);
    return same;
}

Member *object_add(Instancer *in, Scope *scope, const Element *element, Prefixes inherited)
{
    Object *object = scope->object;
    if (object->kind == OBJECT_INSTANCE && ++in->elements > LIMIT_ELEMENTS)
        fault(in, element->position, "the model has too many components: the limit is %d", LIMIT_ELEMENTS);
    Member *member = NEW(object->arena, Member, 1);
    *member = (Member){.element = element,
                       .scope = scope,
                       .origin = scope,
                       .sizing = scope,
                       .prefixes = element->prefixes | inherited,
                       .variable = NONE};
    member_declare(member, NULL, true);
    PUSH(object->arena, object->members, member);
    if (object->members.count > LONGEST_UNINDEXED)
        index_members(object);
    return member;
}

static void add_member(Instancer *in, Scope *scope, const Element *element, Prefixes inherited)
{
    Object *object = scope->object;
    restrict_element(in, scope->definition, element);
    if (element->prefixes & PREFIX_REDECLARE)
        return;
    Member *member = object_find(object, element->name);
    if (member) {
        const Member *first = member_loaded(in, member);
        while (first->replaced)
            first = first->replaced;
        if (element->stored && member->scope != scope)
            element = member_loaded(in, &(Member){.element = element})->element;
        if (member->scope == scope || !are_same_elements(first->element, element))
            fault(in, element->position, "'%s' is declared twice", element->name);
        member->is_shared = true;
        return;
    }
    object_add(in, scope, element, inherited);
}

/* Among a class's elements, it replaces one that is inherited. */
static void redeclare_element(Instancer *in, Scope *scope, const Element *element)
{
    Member *member = member_loaded(in, object_find(scope->object, element->name));
    if (!member || member->origin == scope)
        fault(in, element->position, "no base class has '%s', so it cannot be redeclared here", element->name);
    if ((member->prefixes ^ element->prefixes) & PREFIX_PROTECTED & (member->element->prefixes | element->prefixes))
        fault(in, element->position, "a redeclaration cannot change whether '%s' is protected", element->name);
    member_redeclare(in, member, element, &(Layer){.scope = scope});
}

static void distribute_inner_first(Instancer *in, const Scope *scope, const Layer *layer, const Pick *picks,
                                   bool is_outside)
{
    if (!layer)
        return;
    distribute_inner_first(in, scope, layer->next, picks, is_outside);
    modifier_distribute(in, scope, layer, picks, is_outside);
}

/* A class that is inherited twice gives its equations once. */
static void list_scope(Scope *scope)
{
    Scope **link = &scope->object->scopes;
    while (*link && (*link)->definition != scope->definition)
        link = &(*link)->next;
    if (!*link)
        *link = scope;
}

static bool may_extend(ClassKind derived, ClassKind base)
{
    if (derived == base || base == CLASS_CLASS || derived == CLASS_CLASS)
        return true;
    if (base == CLASS_RECORD)
        return derived == CLASS_MODEL || derived == CLASS_BLOCK || derived == CLASS_CONNECTOR;
    return base == CLASS_BLOCK && derived == CLASS_MODEL;
}

static void fill_scope(Instancer *in, Scope *scope, Prefixes inherited);

/* `model extends M` extends the class that it replaces. */
static Resolved resolve_base(Instancer *in, Scope *scope, const Element *element)
{
    if (element->path) {
        /* The library keeps some of its partial classes in partial packages. */
        in->outlining++;
        const Resolved resolved = scope_resolve(in, scope, element->path, scope->object->arena);
        in->outlining--;
        return resolved;
    }
    if (!scope->replaced)
        fault(in, element->position, "no base class has '%s', so it cannot be extended here", scope->definition->name);
    return class_resolve(in, scope->replaced, scope->object->arena);
}

static void inherit(Instancer *in, Scope *scope, const Element *element, Prefixes inherited)
{
    Object *object = scope->object;
    const Resolved resolved = resolve_base(in, scope, element);
    if (resolved.type.kind != TYPE_RECORD && object_find(object, "equalityConstraint"))
        fault_outside(in, element->position, "an overdetermined type");
    if (resolved.type.kind != TYPE_RECORD || resolved.dimensions.count || (resolved.prefixes & PASSED_DOWN))
        fault(in, element->position, "a class that extends '%s' can hold nothing else",
              element->path ? path_text(temporary(in), element->path) : scope->definition->name);
    const Class *definition = resolved.type.definition;
    for (const Scope *derived = scope; derived; derived = derived->derived)
        if (derived->definition == definition)
            fault(in, element->position, "'%s' extends itself", definition->name);
    if ((definition->prefixes & PREFIX_OPERATOR) && definition->kind == CLASS_RECORD)
        fault(in, element->position, "an operator record can be extended only by a short definition");
    if (!may_extend(scope->definition->kind, definition->kind))
        fault(in, element->position, "'%s' is of a kind of class that '%s' cannot extend", definition->name,
              scope->definition->name);
    Scope *base = NEW(object->arena, Scope, 1);
    *base = (Scope){.object = object,
                    .definition = definition,
                    .enclosing = resolved.base->origin,
                    .replaced = resolved.base->replaced,
                    .derived = scope};
    if (++object->scope_count > LIMIT_BASES)
        fault(in, element->position, "'%s' has too many base classes: the limit is %d", object->definition->name,
              LIMIT_BASES);
    spend(in, 1);
    fill_scope(in, base, inherited | (element->prefixes & PREFIX_PROTECTED));
    const Layer own = {
        .modifier = element->modifier, .position = element->position, .scope = scope, .next = resolved.layers};
    distribute_inner_first(in, base, &own, NULL, false);
}

/* Classes and imports come first, since a base class may be among them. */
static void fill_scope(Instancer *in, Scope *scope, Prefixes inherited)
{
    const Class *definition = scope->definition;
    descend(in, definition->position);
    refuse_prefixes(in, definition->prefixes, definition->position);
    for (int32_t i = 0; i < definition->elements.count; i++) {
        const Element *element = definition->elements.at[i];
        if (element->kind == ELEMENT_IMPORT)
            PUSH(scope->object->arena, scope->imports, element);
        else if (element->kind == ELEMENT_CLASS)
            add_member(in, scope, element, inherited);
    }
    for (int32_t i = 0; i < definition->elements.count; i++) {
        const Element *element = definition->elements.at[i];
        if (element->kind == ELEMENT_EXTENDS)
            inherit(in, scope, element, inherited);
        else if (element->kind == ELEMENT_COMPONENT)
            add_member(in, scope, element, inherited | scope->object->prefixes);
    }
    for (int32_t i = 0; i < definition->elements.count; i++)
        if (definition->elements.at[i]->prefixes & PREFIX_REDECLARE)
            redeclare_element(in, scope, definition->elements.at[i]);
    list_scope(scope);
    ascend(in);
}

static void expand_class(Instancer *in, Object *object, const Class *definition, Scope *enclosing, Member *replaced)
{
    object->definition = definition;
    object->scope = NEW(object->arena, Scope, 1);
    *object->scope = (Scope){.object = object, .definition = definition, .enclosing = enclosing, .replaced = replaced};
    fill_scope(in, object->scope, 0);
}

void object_expand(Instancer *in, Object *object, const Member *base, const Layer *layers, const Pick *picks)
{
    const Position blame = in->frame.blame;
    in->frame.blame = object->blame ? object->blame : blame;
    expand_class(in, object, base->element->definition, base->origin, base->replaced);
    distribute_inner_first(in, object->scope, layers, picks, true);
    in->frame.blame = blame;
}

static Object *package_new(Arena *arena, const char *prefix)
{
    Object *object = NEW(arena, Object, 1);
    *object = (Object){.kind = OBJECT_PACKAGE, .arena = arena, .prefix = prefix};
    return object;
}

Object *object_root(Instancer *in, const Class *definition, Scope *enclosing)
{
    Object *root = package_new(in->flat.scratch, "");
    root->is_root = true;
    expand_class(in, root, definition, enclosing, NULL);
    return root;
}

/* An enumeration's literals are constants in it, so that they can be imported. */
static void expand_literals(Instancer *in, Object *object, const Resolved *resolved)
{
    object->definition = resolved->type.definition;
    object->scope = NEW(object->arena, Scope, 1);
    *object->scope = (Scope){.object = object, .definition = object->definition, .enclosing = resolved->base->origin};
    for (int32_t i = 0; i < object->definition->literals.count; i++) {
        const Term *literal = object->definition->literals.at[i];
        const Element element = {.kind = ELEMENT_COMPONENT, .position = literal->position, .name = literal->text};
        Member *member = object_add(in, object->scope, element_new(object->arena, element), PREFIX_CONSTANT);
        member->shaping = member->valuing = STAGE_DONE;
        member->is_stored = true;
        member->type = resolved->type;
        member->count = 1;
        member->values = NEW(object->arena, Scalar, 1);
        member->values[0] = scalar_literal(i + 1);
    }
}

Object *class_object(Instancer *in, Member *member)
{
    member = member_actual(in, member);
    if (member->objects)
        return member->objects;
    Arena *arena = member->scope->object->arena;
    const Resolved resolved = class_resolve(in, member, arena);
    if (resolved.is_overdetermined)
        fault_outside(in, in->at, "the constraint of an overdetermined type that is not a record");
    if (resolved.type.kind != TYPE_RECORD && resolved.type.kind != TYPE_ENUMERATION)
        fault(in, in->at, "'%s' is a type, with nothing inside it", member_word(member));
    if ((resolved.prefixes & PREFIX_PARTIAL) && resolved.type.definition->kind == CLASS_PACKAGE && !in->outlining)
        fault(in, in->at, "'%s' is partial, so it can only be extended", member_word(member));
    if (!member->objects) {
        member->objects = package_new(arena, arena_format(arena, "%s.", member_word(member)));
        if (resolved.type.kind == TYPE_ENUMERATION)
            expand_literals(in, member->objects, &resolved);
        else
            object_expand(in, member->objects, resolved.base, resolved.layers, NULL);
    }
    return member->objects;
}

static const Pick *picks_of(Arena *arena, const Member *member, int32_t offset)
{
    Pick *picks = NEW(arena, Pick, member->rank);
    for (int32_t i = member->rank - 1; i >= 0; i--) {
        const int32_t size = member->sizes[i];
        picks[i] = (Pick){.before = i ? &picks[i - 1] : NULL, .index = offset % size, .size = size};
        offset /= size;
    }
    return &picks[member->rank - 1];
}

Object *member_object(Instancer *in, Member *member, int32_t offset)
{
    const Object *owner = member->scope->object;
    if (!member->objects)
        member->objects = NEW(owner->arena, Object, member->count);
    Object *object = &member->objects[offset];
    if (object->arena)
        return object;
    const Position position = member->element->position;
    if (owner->depth >= LIMIT_LOOP_NESTING)
        fault(in, position, "components are nested too deeply: the limit is %d; does '%s' contain itself?",
              LIMIT_LOOP_NESTING, member->type.definition->name);
    const bool is_argument = owner->kind == OBJECT_LOCAL;
    *object = (Object){
        .kind = owner->kind,
        .arena = owner->arena,
        .member = member,
        .prefix = arena_format(owner->arena, "%s.", place_name(in, (Place){member, offset})),
        .blame = is_in_library(in, position) ? owner->blame : position,
        .prefixes = member->prefixes & PASSED_DOWN & (is_argument ? ~PREFIX_OUTPUT : ~0),
        .depth = owner->depth + 1,
    };
    const Pick *picks = member->rank ? picks_of(owner->arena, member, offset) : NULL;
    object_expand(in, object, member->base, member->layers, picks);
    return object;
}

const char *member_name(Instancer *in, const Member *member)
{
    const char *prefix = member->scope->object->prefix;
    return *prefix ? arena_format(temporary(in), "%s%s", prefix, member_word(member)) : member_word(member);
}

const char *place_name(Instancer *in, Place place)
{
    const Member *member = place.member;
    return element_name(temporary(in), member_name(in, member), member->rank, member->sizes, place.offset);
}

Position object_declared_at(const Object *object)
{
    while (object->member && object->blame >= FIRST_SHARED && object->depth > 1)
        object = object->member->scope->object;
    return object->blame;
}

const Scope *object_library_base(const Instancer *in, const Object *object, const char *name)
{
    for (const Scope *scope = object->scopes; scope; scope = scope->next)
        if (is_in_library(in, scope->definition->position) && strcmp(scope->definition->name, name) == 0)
            return scope;
    return NULL;
}

const char *object_name(Instancer *in, const Object *object)
{
    return *object->prefix ? arena_copy(temporary(in), object->prefix, strlen(object->prefix) - 1)
                           : object->definition->name;
}

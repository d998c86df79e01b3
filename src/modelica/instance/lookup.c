#include "modelica/expression/expression.h"

/* In the library, this class answers to any name. */
static const char ANY_NAME[] = "'*'";

Member *member_loaded(Instancer *in, Member *member)
{
    if (!member || !member->element->stored)
        return member;
    const Element *element = shelf_load(member->element, in->flat.report);
    if (!element)
        flatten_abandon(&in->flat);
    if (member->scope)
        restrict_element(in, member->scope->definition, element);
    member->element = element;
    member->prefixes |= element->prefixes;
    return member;
}

/* A base class does not see what is declared by the classes that extend it. */
static Member *find_visible(const Scope *scope, const char *name)
{
    Member *member = object_find(scope->object, name);
    if (!member || member->is_shared)
        return member;
    const Scope *owner = member->scope;
    while (owner && owner != scope)
        owner = owner->derived;
    return owner ? member : NULL;
}

static Member *find_global(const Scope *scope, const char *name)
{
    for (; scope; scope = scope->enclosing) {
        Member *member = scope->object->is_root ? object_find(scope->object, name) : NULL;
        if (member)
            return member;
    }
    return NULL;
}

static Member *find_any(const Instancer *in, const Object *object)
{
    Member *member = object_find(object, ANY_NAME);
    return member && is_in_library(in, member->element->position) ? member : NULL;
}

Member *scope_find_inside(Instancer *in, Object *object, const Term *name)
{
    Member *member = member_loaded(in, object_find(object, name->text));
    if (!member)
        member = find_any(in, object);
    if (member && (member->prefixes & PREFIX_PROTECTED) && !in->sees_protected)
        fault(in, name->position, "'%s' is protected", name->text);
    if (member)
        return member;
    Suggestion suggestion = {.typed = name->text};
    const char *connectors = "";
    for (int32_t i = 0, listed = 0; i < object->members.count; i++) {
        Member *other = object->members.at[i];
        suggestion_consider(&suggestion, member_word(other));
        if (other->is_connector && !other->is_absent && listed++ < LIMIT_RANK)
            connectors = arena_format(temporary(in), "%s%s%s", connectors, listed > 1 ? ", " : "; its connectors are ",
                                      member_word(other));
    }
    const bool is_built_in = object->kind == OBJECT_PACKAGE && is_in_library(in, object->definition->position);
    const char *advice = connectors;
    if (is_built_in)
        advice = arena_format(temporary(in), "; qsolve-modelica(5) lists what the built-in library holds. For more, %s",
                              file_advice("Modelica"));
    fault(in, name->position, "'%.*s' has no %s '%s'%s", (int)strlen(object->prefix) - 1, object->prefix,
          object->definition->is_enumeration ? "value"
          : object->kind == OBJECT_PACKAGE   ? "class or constant"
                                             : "pin or component",
          name->text, suggestion.best ? suggestion_text(&suggestion, temporary(in)) : advice);
}

static Member *follow(Instancer *in, Member *member, const Term *path)
{
    for (int32_t i = 1; i < path->operands.count; i++) {
        const Term *part = path->operands.at[i];
        in->at = part->position;
        member = member_actual(in, member);
        if (!member_is_class(member))
            member_shape(in, member);
        if (!member_is_class(member) && (member->type.kind != TYPE_RECORD || member->rank))
            fault(in, part->position, "'%s' has no class inside it", member_word(member));
        Object *object = member_is_class(member) ? class_object(in, member) : member_object(in, member, 0);
        member = scope_find_inside(in, object, part);
    }
    return member;
}

static Member *find_imported(Instancer *in, const Scope *scope, const Element *import)
{
    const Term *first = import->path->operands.at[0];
    Member *member = member_loaded(in, find_global(scope, first->text));
    if (!member)
        fault(in, first->position, "unknown package '%s'; %s", first->text, file_advice(first->text));
    descend(in, import->position);
    member = follow(in, member, import->path);
    ascend(in);
    return member;
}

/* NULL unless the import brings in all of a package, as QSS Solver's `import math` does too. */
static Object *opened_package(Instancer *in, const Scope *scope, const Element *import)
{
    if (import->name && (import->path->operands.count > 1 || strcmp(import->name, "math") != 0))
        return NULL;
    Member *package = find_imported(in, scope, import);
    if (!member_is_class(package))
        fault(in, import->position, "'%s' is not a package", member_word(package));
    return class_object(in, package);
}

static Member *find_in_imports(Instancer *in, const Scope *scope, const Term *name, bool takes_any)
{
    Member *found = NULL;
    for (int32_t i = 0; i < scope->imports.count; i++) {
        const Element *import = scope->imports.at[i];
        if (!import->name || strcmp(import->name, name->text) != 0)
            continue;
        Member *member = find_imported(in, scope, import);
        if (found && found != member)
            fault(in, import->position, "'%s' is imported twice", name->text);
        found = member;
    }
    const bool is_named = found;
    for (int32_t i = 0; !is_named && i < scope->imports.count; i++) {
        const Object *package = opened_package(in, scope, scope->imports.at[i]);
        Member *member = package ? member_loaded(in, object_find(package, name->text)) : NULL;
        if (package && takes_any && !found)
            member = find_any(in, package);
        if (!member || (member->prefixes & PREFIX_PROTECTED))
            continue;
        if (found && found != member)
            fault(in, name->position, "'%s' is in more than one imported package", name->text);
        found = member;
    }
    return found;
}

static Member *find_first(Instancer *in, Scope *start, const Term *path, bool takes_any)
{
    const Term *name = path->operands.at[0];
    if (path->text)
        return member_loaded(in, find_global(start, name->text));
    for (const Scope *scope = start; scope; scope = scope->enclosing) {
        Member *member = member_loaded(in, find_visible(scope, name->text));
        if (!member && scope->imports.count)
            member = find_in_imports(in, scope, name, takes_any);
        if (member)
            return member;
        if (scope->definition->prefixes & PREFIX_ENCAPSULATED)
            break;
    }
    /* The predefined enumerations are seen from everywhere. */
    Member *predefined = object_find(in->library, name->text);
    return predefined && predefined->element->definition->is_enumeration ? predefined : NULL;
}

Member *scope_find(Instancer *in, Scope *scope, const Term *path)
{
    return find_first(in, scope, path, false);
}

static void suggest_members(const Object *object, Suggestion *suggestion)
{
    for (int32_t i = 0; object && i < object->members.count; i++)
        suggestion_consider(suggestion, member_word(object->members.at[i]));
}

void scope_suggest(Instancer *in, Scope *scope, Suggestion *suggestion)
{
    for (; scope; scope = scope->enclosing) {
        suggest_members(scope->object, suggestion);
        for (int32_t i = 0; i < scope->imports.count; i++) {
            if (scope->imports.at[i]->name)
                suggestion_consider(suggestion, scope->imports.at[i]->name);
            suggest_members(opened_package(in, scope, scope->imports.at[i]), suggestion);
        }
        if (scope->definition->prefixes & PREFIX_ENCAPSULATED)
            break;
    }
}

static const char *const TYPE_NAMES[] = {"Real", "Integer", "Boolean", "String"};

Member *scope_find_class(Instancer *in, Scope *scope, const Term *path)
{
    const Term *first = path->operands.at[0];
    Member *member = find_first(in, scope, path, false);
    /* As in `Ground Ground`, a component does not hide the class that it is named after. */
    if (member && !member_is_class(member) && path->operands.count == 1) {
        Member *imported = find_in_imports(in, member->scope, first, true);
        Scope *outer = member->scope->enclosing;
        member = imported || !outer ? imported : find_first(in, outer, path, false);
    }
    if (!member)
        member = find_first(in, scope, path, true);
    if (!member && strcmp(first->text, "Clock") == 0)
        fault_outside(in, first->position, "a clock");
    if (!member && strcmp(first->text, "der") == 0)
        fault_outside(in, first->position, "the partial derivative of a function");
    if (!member) {
        Suggestion suggestion = {.typed = first->text};
        for (size_t i = 0; i < sizeof TYPE_NAMES / sizeof *TYPE_NAMES; i++)
            suggestion_consider(&suggestion, TYPE_NAMES[i]);
        scope_suggest(in, scope, &suggestion);
        if (!suggestion.best && (path->operands.count > 1 || strcmp(first->text, "Complex") == 0))
            fault(in, first->position, "unknown class '%s'; %s", first->text, file_advice(first->text));
        fault(in, first->position, "unknown class '%s'%s", first->text, suggestion_text(&suggestion, temporary(in)));
    }
    member = follow(in, member, path);
    if (!member_is_class(member))
        fault(in, path->position, "'%s' is a component, not a class", member_word(member));
    return member_actual(in, member);
}

/* Whether the class only renames or modifies another: a short definition, or a long one around a built-in type. */
static bool is_alias(const Class *definition)
{
    const Elements elements = definition->elements;
    const bool has_constraint = definition->kind == CLASS_TYPE && elements.count == 2 &&
                                elements.at[1]->kind == ELEMENT_CLASS &&
                                strcmp(elements.at[1]->name, "equalityConstraint") == 0;
    const bool only_extends = (elements.count == 1 || has_constraint) && elements.at[0]->kind == ELEMENT_EXTENDS &&
                              !definition->sections.count && !definition->is_extension;
    return definition->is_short ||
           (only_extends && (definition->kind == CLASS_TYPE || definition->kind == CLASS_CONNECTOR));
}

static Layer *push_layer(Arena *arena, Layer layer, Layer *next)
{
    Layer *copy = NEW(arena, Layer, 1);
    *copy = layer;
    copy->next = next;
    return copy;
}

static Layer *push_layers(Arena *arena, const Layer *layers, Layer *next)
{
    return layers ? push_layer(arena, *layers, push_layers(arena, layers->next, next)) : next;
}

static Resolved resolve_alias(Instancer *in, Member *member, Arena *arena)
{
    const Element *base = member->element->definition->elements.at[0];
    if (member->shaping == STAGE_BUSY)
        fault(in, base->position, "'%s' is defined by itself", member_word(member));
    member->shaping = STAGE_BUSY;
    descend(in, base->position);
    Resolved resolved = scope_resolve(in, member->origin, base->path, arena);
    ascend(in);
    member->shaping = STAGE_NEW;
    const Resolved inner = resolved;
    resolved.dimensions = (Resolved){0}.dimensions;
    for (int32_t i = 0; i < base->sizes.count; i++)
        PUSH(arena, resolved.dimensions, (Dimension){base->sizes.at[i], member->origin});
    for (int32_t i = 0; i < inner.dimensions.count; i++)
        PUSH(arena, resolved.dimensions, inner.dimensions.at[i]);
    resolved.prefixes |= base->prefixes & ~PREFIX_PROTECTED;
    resolved.layers = push_layers(arena, member->defaults, resolved.layers);
    if (base->modifier->arguments.count) {
        const Layer layer = {.modifier = base->modifier,
                             .position = base->position,
                             .scope = member->origin,
                             .is_each = !base->sizes.count};
        resolved.layers = push_layer(arena, layer, resolved.layers);
    }
    return resolved;
}

Resolved class_resolve(Instancer *in, Member *member, Arena *arena)
{
    const Class *definition = member->element->definition;
    member->is_relied_on = true;
    if ((definition->prefixes & PREFIX_OPERATOR) && definition->kind == CLASS_RECORD && !definition->is_short)
        overload_register(in, member);
    Resolved resolved = {.type = {definition->is_enumeration ? TYPE_ENUMERATION : TYPE_RECORD, definition},
                         .base = member};
    if (is_alias(definition)) {
        resolved = resolve_alias(in, member, arena);
        resolved.is_overdetermined |= definition->elements.count > 1;
        resolved.prefixes &= definition->is_short ? ~0 : ~PREFIX_PARTIAL;
    } else {
        resolved.layers = push_layers(arena, member->defaults, NULL);
    }
    resolved.layers = push_layers(arena, member->layers, resolved.layers);
    resolved.prefixes |= definition->prefixes & PREFIX_PARTIAL;
    resolved.is_connector |= definition->kind == CLASS_CONNECTOR;
    if (!member->is_checked && (member->replaced || member->element->constraint)) {
        member->is_checked = true;
        member_check_constraint(in, member, &resolved);
    }
    return resolved;
}

Resolved scope_resolve(Instancer *in, Scope *scope, const Term *path, Arena *arena)
{
    for (TypeKind kind = TYPE_REAL; path->operands.count == 1 && kind <= TYPE_STRING; kind++)
        if (strcmp(path->operands.at[0]->text, TYPE_NAMES[kind]) == 0)
            return (Resolved){.type = {kind, NULL}};
    return class_resolve(in, scope_find_class(in, scope, path), arena);
}

#include "syntax/classes.h"

#include <string.h>

Class *class_new(Arena *arena)
{
    return NEW(arena, Class, 1);
}

void class_add(Arena *arena, Class *definition, Elements elements)
{
    for (int32_t i = 0; i < elements.count; i++) {
        elements.at[i]->prefixes |= definition->gathering;
        PUSH(arena, definition->elements, elements.at[i]);
    }
}

void class_annotate(Arena *arena, Class *definition, Modifiers annotations)
{
    for (int32_t i = 0; i < annotations.count; i++)
        PUSH(arena, definition->annotations, annotations.at[i]);
}

Class *class_short(Arena *arena, Prefixes prefixes, const Term *path, Terms sizes, const Modifier *modifier)
{
    Class *definition = class_new(arena);
    definition->is_short = true;
    Element *base = element_new(arena, (Element){.kind = ELEMENT_EXTENDS,
                                                 .position = path->position,
                                                 .prefixes = prefixes,
                                                 .path = path,
                                                 .sizes = sizes,
                                                 .modifier = modifier});
    PUSH(arena, definition->elements, base);
    return definition;
}

Class *class_extension(Arena *arena, Class *definition, const char *name, const Modifier *modifier)
{
    const Elements own = definition->elements;
    const Element base = {.kind = ELEMENT_EXTENDS, .position = modifier->position, .modifier = modifier};
    definition->elements = elements_add(arena, (Elements){0}, element_new(arena, base));
    for (int32_t i = 0; i < own.count; i++)
        PUSH(arena, definition->elements, own.at[i]);
    definition->name = name;
    definition->is_extension = true;
    definition->prefixes |= PREFIX_REDECLARE;
    return definition;
}

Element *element_new(Arena *arena, Element element)
{
    Element *copy = NEW(arena, Element, 1);
    *copy = element;
    return copy;
}

Element *element_of_class(Arena *arena, Class *definition)
{
    return element_new(arena, (Element){.kind = ELEMENT_CLASS,
                                        .position = definition->position,
                                        .prefixes = definition->prefixes,
                                        .name = definition->name,
                                        .definition = definition});
}

Elements elements_add(Arena *arena, Elements elements, Element *element)
{
    PUSH(arena, elements, element);
    return elements;
}

Elements elements_declare(Arena *arena, Elements names, Prefixes prefixes, const Term *path, Terms sizes)
{
    for (int32_t i = 0; i < names.count; i++) {
        Element *element = names.at[i];
        element->prefixes = prefixes;
        element->path = path;
        for (int32_t k = 0; k < sizes.count; k++)
            PUSH(arena, element->sizes, sizes.at[k]);
    }
    return names;
}

Elements elements_constrain(Elements elements, const Element *constraint)
{
    for (int32_t i = 0; i < elements.count; i++)
        elements.at[i]->constraint = constraint;
    return elements;
}

Elements elements_import(Arena *arena, const Term *path, Terms names)
{
    Elements elements = {0};
    for (int32_t i = 0; i < names.count; i++) {
        const Term *name = names.at[i];
        Term *whole = term_new(arena, TERM_PATH, path->position, path->text, (Terms){0});
        for (int32_t k = 0; k < path->operands.count; k++)
            PUSH(arena, whole->operands, path->operands.at[k]);
        PUSH(arena, whole->operands, name);
        const Element import = {.kind = ELEMENT_IMPORT, .position = name->position, .name = name->text, .path = whole};
        elements = elements_add(arena, elements, element_new(arena, import));
    }
    return elements;
}

Modifier *modifier_new(Arena *arena, Modifiers arguments, const Term *value, Position position)
{
    Modifier *modifier = NEW(arena, Modifier, 1);
    *modifier = (Modifier){.position = position, .arguments = arguments, .value = value};
    return modifier;
}

Modifier *modifier_name(Arena *arena, Modifier *modifier, const Term *path, Prefixes prefixes)
{
    modifier->prefixes = prefixes & ~PREFIX_EACH;
    for (int32_t i = path->operands.count - 1;; i--) {
        modifier->name = path->operands.at[i]->text;
        modifier->position = path->operands.at[i]->position;
        if (i == 0)
            break;
        modifier = modifier_new(arena, modifiers_add(arena, (Modifiers){0}, modifier), NULL, NOWHERE);
    }
    modifier->prefixes |= prefixes & PREFIX_EACH;
    return modifier;
}

Modifier *modifier_redeclaring(Arena *arena, const Element *element)
{
    Modifier *modifier = modifier_new(arena, (Modifiers){0}, NULL, element->position);
    modifier->name = element->name;
    modifier->prefixes = element->prefixes & PREFIX_EACH;
    modifier->element = element;
    return modifier;
}

Modifiers modifiers_add(Arena *arena, Modifiers modifiers, Modifier *modifier)
{
    PUSH(arena, modifiers, modifier);
    return modifiers;
}

Item *item_loops(Arena *arena, Position position, Terms iterators, Items body)
{
    Item *loop = NULL;
    for (int32_t i = iterators.count - 1; i >= 0; i--) {
        loop = item_new(arena, (Item){.kind = ITEM_FOR, .position = position, .value = iterators.at[i], .body = body});
        body = items_add(arena, (Items){0}, loop);
    }
    return loop;
}

Term *path_add(Arena *arena, const Term *path, const char *name, Terms subscripts, Position position)
{
    const Term *part = term_new(arena, TERM_NAME, position, name, subscripts);
    if (!path)
        return term_new(arena, TERM_PATH, position, NULL, terms_of(arena, part, NULL, NULL));
    return term_new(arena, TERM_PATH, path->position, path->text, terms_add(arena, path->operands, part));
}

const char *path_text(Arena *arena, const Term *path)
{
    size_t length = 0;
    for (int32_t i = 0; i < path->operands.count; i++)
        length += strlen(path->operands.at[i]->text) + 1;
    char *text = NEW(arena, char, length + 1), *end = text;
    for (int32_t i = 0; i < path->operands.count; i++) {
        if (i > 0)
            *end++ = '.';
        end = stpcpy(end, path->operands.at[i]->text);
    }
    return text;
}

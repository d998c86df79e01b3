#include "syntax/tree.h"

Term *term_new(Arena *arena, TermKind kind, Position position, const char *text, Terms operands)
{
    Term *term = NEW(arena, Term, 1);
    *term = (Term){.kind = kind, .position = position, .text = text, .operands = operands};
    return term;
}

Term *term_number(Arena *arena, Position position, double number)
{
    Term *term = term_new(arena, TERM_NUMBER, position, NULL, (Terms){0});
    term->number = number;
    return term;
}

Term *term_op(Arena *arena, Op op, Position position, const Term *a, const Term *b, const Term *c)
{
    Term *term = term_new(arena, TERM_OP, position, NULL, terms_of(arena, a, b, c));
    term->op = op;
    return term;
}

Terms terms_of(Arena *arena, const Term *a, const Term *b, const Term *c)
{
    const int32_t count = (a != NULL) + (b != NULL) + (c != NULL);
    Terms terms = {NEW(arena, const Term *, count), 0, count};
    const Term *const given[] = {a, b, c};
    for (int i = 0; i < 3; i++)
        if (given[i])
            terms.at[terms.count++] = given[i];
    return terms;
}

Terms terms_add(Arena *arena, Terms terms, const Term *term)
{
    PUSH(arena, terms, term);
    return terms;
}

Terms terms_join(Arena *arena, Terms terms, Terms more)
{
    for (int32_t i = 0; i < more.count; i++)
        PUSH(arena, terms, more.at[i]);
    return terms;
}

Items items_add(Arena *arena, Items items, const Item *item)
{
    PUSH(arena, items, item);
    return items;
}

Items items_join(Arena *arena, Items items, Items more)
{
    for (int32_t i = 0; i < more.count; i++)
        PUSH(arena, items, more.at[i]);
    return items;
}

Item *item_new(Arena *arena, Item item)
{
    Item *copy = NEW(arena, Item, 1);
    *copy = item;
    return copy;
}

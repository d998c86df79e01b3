/* The tree that the grammar builds and that flattening reads. It is never changed once built, so nodes may be shared.
 * A left operand may lie at any depth, as in a long sum: walk it without recursion. */
#ifndef QSOLVE_SYNTAX_TREE_H
#define QSOLVE_SYNTAX_TREE_H

#include "base/report.h"
#include "model/shape.h"

typedef struct Term Term;
typedef struct Item Item;
typedef VECTOR(const Term *) Terms;
typedef VECTOR(const Item *) Items;

typedef enum {
    TERM_NUMBER,    /* number; true and false too */
    TERM_STRING,    /* text */
    TERM_TIME,      /* the reserved word */
    TERM_NAME,      /* text[operands]; the text may be anything, as "room[1].port.T" */
    TERM_OP,        /* op on operands: the operators, OP_SELECT for `if` and OP_DER for a prime */
    TERM_CALL,      /* text(operands) */
    TERM_ARRAY,     /* {operands} */
    TERM_RANGE,     /* operands first:last or first:step:last */
    TERM_ITERATOR,  /* text in operands[0], a range */
    TERM_GENERATOR, /* operands[0] for operands[1], an iterator; Modelica may have more iterators */
    /* Only in Modelica, where a range is an expression and an iterator runs over any vector. */
    TERM_INTEGER,     /* number */
    TERM_BOOLEAN,     /* number */
    TERM_PATH,        /* operands, each a TERM_NAME, joined by dots; the text is "." after a leading dot, else NULL */
    TERM_APPLY,       /* operands[0](the other operands), the first being a path */
    TERM_NAMED,       /* the argument text = operands[0] */
    TERM_ELEMENTWISE, /* op, written with a dot, on operands */
    TERM_MATRIX,      /* [rows], each a TERM_ARRAY */
    TERM_TUPLE,       /* (operands), some of which may be TERM_COLON */
    TERM_COLON,       /* a whole dimension, or a place left empty in a tuple */
    TERM_LAST,        /* `end` in a subscript */
    TERM_REFUSED      /* text names what is outside the subset */
} TermKind;

/* An expression. */
struct Term {
    TermKind kind;
    Op op;
    Position position;
    double number;
    const char *text;
    Terms operands;
};

typedef enum {
    /* name[terms] = value. Each of the terms is a size or an iterator, and the value may be NULL. */
    ITEM_PARAM,
    ITEM_VAR,
    ITEM_DISCRETE,
    ITEM_INPUT,
    ITEM_LET,
    ITEM_FUNCTION, /* name(terms) = value */
    ITEM_OPTION,   /* name = value */
    ITEM_OUTPUT,   /* target */
    /* These may be in loops. */
    ITEM_EQUATION, /* target = value */
    ITEM_INITIAL,  /* target = value */
    ITEM_QUANTUM,  /* target = value */
    ITEM_WHEN,     /* the body is its branches */
    /* These may also be in events. */
    ITEM_FOR,    /* the value is an iterator; body */
    ITEM_IF,     /* the body is its branches. Outside an event, constants must decide it */
    ITEM_BRANCH, /* the value is the condition, or NULL for `else`; body */
    ITEM_ASSERT, /* value, with the message in name */
    /* These are only in events. */
    ITEM_ASSIGN, /* target := value */
    ITEM_TERMINATE,
    /* These are only in Modelica. */
    ITEM_CALL,  /* value, standing alone */
    ITEM_WHILE, /* the value is the condition; body */
    ITEM_BREAK,
    ITEM_RETURN
} ItemKind;

/* A statement, or one of the names that a statement lists. */
struct Item {
    ItemKind kind;
    Position position;
    const char *name;
    Terms terms;
    const Term *target, *value;
    Items body;
    const Term *fixed, *nominal; /* Modelica's attributes of a variable, or NULL */
};

typedef struct Program {
    Items items;
    Position position; /* of the start of its text */
    /* Allows equations between whole arrays, element by element, == on any values, and pre() anywhere. */
    bool is_modelica;
    bool outputs_states; /* the states are default columns, besides those of ITEM_OUTPUT */
} Program;

Term *term_new(Arena *arena, TermKind kind, Position position, const char *text, Terms operands);
Term *term_number(Arena *arena, Position position, double number);
/* Unused operands are NULL. */
Term *term_op(Arena *arena, Op op, Position position, const Term *a, const Term *b, const Term *c);
/* A list of those that are not NULL. */
Terms terms_of(Arena *arena, const Term *a, const Term *b, const Term *c);
/* These return the longer list, after which the shorter must not be added to. */
Terms terms_add(Arena *arena, Terms terms, const Term *term);
Terms terms_join(Arena *arena, Terms terms, Terms more);
Items items_add(Arena *arena, Items items, const Item *item);
Items items_join(Arena *arena, Items items, Items more);
Item *item_new(Arena *arena, Item item);

#endif

/* The tree of a Modelica file: classes, their elements and modifiers. Expressions, equations and statements are the
 * Terms and Items of tree.h. */
#ifndef QSOLVE_SYNTAX_CLASSES_H
#define QSOLVE_SYNTAX_CLASSES_H

#include "syntax/tree.h"

typedef struct Class Class;
typedef struct Element Element;
typedef struct Modifier Modifier;
typedef struct StoredClass StoredClass;
typedef VECTOR(Element *) Elements;
typedef VECTOR(Modifier *) Modifiers;

typedef enum {
    PREFIX_PARAMETER = 1 << 0,
    PREFIX_CONSTANT = 1 << 1,
    PREFIX_DISCRETE = 1 << 2,
    PREFIX_INPUT = 1 << 3,
    PREFIX_OUTPUT = 1 << 4,
    PREFIX_FLOW = 1 << 5,
    PREFIX_FINAL = 1 << 6,
    PREFIX_EACH = 1 << 7,
    PREFIX_PROTECTED = 1 << 8,
    PREFIX_PARTIAL = 1 << 9,
    PREFIX_ENCAPSULATED = 1 << 10,
    PREFIX_REPLACEABLE = 1 << 11,
    PREFIX_PURITY = 1 << 12,
    PREFIX_INNER = 1 << 13,
    PREFIX_OUTER = 1 << 14,
    PREFIX_STREAM = 1 << 15, /* read so that it can be refused by name, and only where it is used */
    PREFIX_REDECLARE = 1 << 16,
    PREFIX_EXPANDABLE = 1 << 17,
    PREFIX_OPERATOR = 1 << 18
} Prefix;

/* A set of Prefix. */
typedef int32_t Prefixes;

/* name(arguments) = value. The parser writes a.b = 1 as a(b = 1). */
struct Modifier {
    const char *name;
    Position position;
    Prefixes prefixes;
    Modifiers arguments;
    const Term *value;      /* or NULL */
    const Element *element; /* NULL, or what it redeclares; it then has no arguments or value of its own */
};

typedef enum {
    ELEMENT_COMPONENT, /* path name[sizes] modifier if condition */
    ELEMENT_CLASS,     /* definition; among a file's classes, the path is its `within`, or NULL */
    ELEMENT_EXTENDS,   /* path modifier; in a short definition, sizes and prefixes too */
    ELEMENT_IMPORT     /* name = path, or path.* if the name is NULL */
} ElementKind;

struct Element {
    ElementKind kind;
    Position position;
    Prefixes prefixes;
    const char *name;
    const Term *path;
    Terms sizes;
    const Modifier *modifier; /* never NULL in a component or an extends */
    const Term *condition;
    const Element *constraint; /* NULL, or its `constrainedby` clause, as an extends */
    Class *definition;
    StoredClass *stored; /* NULL, or the file that this stands for until it is read; the definition is then empty */
};

typedef enum {
    CLASS_CLASS,
    CLASS_MODEL,
    CLASS_BLOCK,
    CLASS_RECORD,
    CLASS_CONNECTOR,
    CLASS_TYPE,
    CLASS_PACKAGE,
    CLASS_FUNCTION
} ClassKind;

typedef enum { SECTION_EQUATION, SECTION_ALGORITHM, SECTION_INITIAL_EQUATION, SECTION_INITIAL_ALGORITHM } SectionKind;

typedef struct {
    SectionKind kind;
    Position position;
    Items items;
} Section;

/* external "language" result = call. */
typedef struct {
    Position position;
    const char *language;
    const Term *result, *call; /* either may be NULL */
} External;

struct Class {
    ClassKind kind;
    const char *name;
    Position position;
    Prefixes prefixes;
    Elements elements; /* a short definition is one extends */
    VECTOR(Section) sections;
    Modifiers annotations;
    const External *external; /* or NULL */
    bool is_short, is_enumeration;
    bool is_extension;  /* `model extends M`: its first element is an extends with no path */
    Terms literals;     /* of an enumeration: TERM_NAMEs */
    Prefixes gathering; /* while it is parsed: PREFIX_PROTECTED after `protected` */
};

/* For the grammar. */
Class *class_new(Arena *arena);
void class_add(Arena *arena, Class *definition, Elements elements);
void class_annotate(Arena *arena, Class *definition, Modifiers annotations);
Class *class_short(Arena *arena, Prefixes prefixes, const Term *path, Terms sizes, const Modifier *modifier);
Class *class_extension(Arena *arena, Class *definition, const char *name, const Modifier *modifier);
Element *element_new(Arena *arena, Element element);
Element *element_of_class(Arena *arena, Class *definition);
Elements elements_add(Arena *arena, Elements elements, Element *element);
/* Gives each of the names that one clause declares the clause's prefixes, type and sizes. */
Elements elements_declare(Arena *arena, Elements names, Prefixes prefixes, const Term *path, Terms sizes);
Elements elements_constrain(Elements elements, const Element *constraint);
Elements elements_import(Arena *arena, const Term *path, Terms names);
Modifier *modifier_new(Arena *arena, Modifiers arguments, const Term *value, Position position);
Modifier *modifier_name(Arena *arena, Modifier *modifier, const Term *path, Prefixes prefixes);
Modifier *modifier_redeclaring(Arena *arena, const Element *element);
Modifiers modifiers_add(Arena *arena, Modifiers modifiers, Modifier *modifier);
/* One loop inside another for each iterator. */
Item *item_loops(Arena *arena, Position position, Terms iterators, Items body);
/* A path with one more name; `path` may be NULL. */
Term *path_add(Arena *arena, const Term *path, const char *name, Terms subscripts, Position position);
/* "a.b.c", without subscripts. */
const char *path_text(Arena *arena, const Term *path);

#endif

/* What the lexer and the grammar share while they read one text. All their memory is the arena's, so running out of it
 * leaks nothing. */
#ifndef QSOLVE_SYNTAX_PARSE_H
#define QSOLVE_SYNTAX_PARSE_H

#include "syntax/classes.h"

/* From a token's first byte to just past its last. */
typedef struct {
    Position first, end;
} Extent;

typedef struct {
    int kind; /* as the grammar numbers it */
    Extent extent;
} Token;

typedef struct {
    Arena *arena;   /* for the tree */
    Arena *scratch; /* for the lexer */
    Report *report;
    const char *text;
    size_t length;
    Position first, cursor;
    Token latest, previous;
    Token opening;             /* the first token of the statement */
    VECTOR(Position) brackets; /* those that are open */
    Position closed;           /* the bracket that the latest token closed, or NOWHERE */
    Items items;               /* the result */
    int herald;                /* 0, or the token that is still to tell the grammar what kind of text this is */
    const Term *column;        /* the result, for --vars */
    bool is_modelica;
    Elements classes;   /* the result, for Modelica */
    const Term *within; /* the latest such clause's path, or NULL */
} Parse;

/* Adds the text to the report's sources. Returns NULL after reporting what is wrong. */
Program *parse_dae(Arena *arena, Report *report, const char *name, const char *text, size_t length);
/* The same for Modelica, giving the file's classes. */
bool parse_modelica(Arena *arena, Report *report, const char *name, const char *text, size_t length, Elements *classes);

/* The same for so many bytes from `offset` of a name in --vars: a Modelica path, or else subscripts in brackets, which
 * give a TERM_ARRAY. */
const Term *parse_column(Arena *arena, Report *report, const char *name, size_t offset, size_t length,
                         bool is_modelica);

static inline const char *parse_text(const Parse *parse, Position position)
{
    return parse->text + (position - parse->first);
}

/* For the lexer. Those that return a bool return false after reporting. */
int parse_token(Parse *parse, int kind, Extent extent);
bool parse_line_ends_statement(const Parse *parse);
bool parse_open_bracket(Parse *parse, Position position);
bool parse_number(Parse *parse, const char *text, Position position, double *number);
/* A Modelica string without its quotes and escapes. */
const char *parse_string(Parse *parse, const char *text, size_t length);

#endif

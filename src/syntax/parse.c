#include "syntax/parse.h"

#include "base/limits.h"
#include "grammar/parser.h"

#include "grammar/lexer.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static Parse parse_start(Arena *arena, Report *report, const char *name, const char *text, size_t length)
{
    const Position first = report_add_source(report, name, text, length);
    return (Parse){
        .arena = arena,
        .scratch = arena_child(arena),
        .report = report,
        .text = text,
        .length = length,
        .first = first,
        .cursor = first,
        .latest = {TOKEN_SEPARATOR, {first, first}},
    };
}

static bool parse_all(Parse *parse)
{
    yyscan_t scanner;
    if (yylex_init_extra(parse, &scanner) != 0)
        arena_exhausted(parse->arena);
    yy_scan_bytes(parse->text, (int)parse->length, scanner);
    const bool parsed = yyparse(scanner, parse) == 0;
    arena_free(parse->scratch);
    return parsed;
}

Program *parse_dae(Arena *arena, Report *report, const char *name, const char *text, size_t length)
{
    Parse parse = parse_start(arena, report, name, text, length);
    if (!parse_all(&parse))
        return NULL;
    Program *program = NEW(arena, Program, 1);
    *program = (Program){.items = parse.items, .position = parse.first};
    return program;
}

bool parse_modelica(Arena *arena, Report *report, const char *name, const char *text, size_t length, Elements *classes)
{
    Parse parse = parse_start(arena, report, name, text, length);
    parse.is_modelica = true;
    parse.herald = TOKEN_MODELICA;
    const bool parsed = parse_all(&parse);
    *classes = parse.classes;
    return parsed;
}

const Term *parse_column(Arena *arena, Report *report, const char *name, size_t offset, size_t length, bool is_modelica)
{
    Parse parse = parse_start(arena, report, "--vars", name, strlen(name));
    parse.text += offset;
    parse.length = length;
    parse.cursor = parse.first += (Position)offset;
    parse.is_modelica = is_modelica;
    parse.herald = TOKEN_COLUMN;
    return parse_all(&parse) ? parse.column : NULL;
}

int parse_token(Parse *parse, int kind, Extent extent)
{
    parse->previous = parse->latest;
    parse->latest = (Token){kind, extent};
    if (parse->previous.kind == TOKEN_SEPARATOR)
        parse->opening = parse->latest;
    const bool closes = kind == ')' || kind == ']' || kind == '}';
    parse->closed = closes && parse->brackets.count ? parse->brackets.at[--parse->brackets.count] : NOWHERE;
    return kind;
}

bool parse_line_ends_statement(const Parse *parse)
{
    static const int CONTINUING[] = {'+',       '-',      '*',       '/',          '^',        '<',       '>',
                                     '=',       ',',      ':',       TOKEN_LE,     TOKEN_GE,   TOKEN_EQ,  TOKEN_NE,
                                     TOKEN_AND, TOKEN_OR, TOKEN_NOT, TOKEN_ASSIGN, TOKEN_THEN, TOKEN_ELSE};
    for (size_t i = 0; i < sizeof CONTINUING / sizeof *CONTINUING; i++)
        if (parse->latest.kind == CONTINUING[i])
            return false;
    return !parse->brackets.count;
}

bool parse_open_bracket(Parse *parse, Position position)
{
    if (parse->brackets.count == LIMIT_NESTING)
        return report_error(parse->report, position, "brackets are nested too deeply: the limit is %d", LIMIT_NESTING);
    PUSH(parse->scratch, parse->brackets, position);
    return true;
}

bool parse_number(Parse *parse, const char *text, Position position, double *number)
{
    *number = strtod(text, NULL);
    return isfinite(*number) || report_error(parse->report, position, "this number is too large: the limit is 1.8e308");
}

const char *parse_string(Parse *parse, const char *text, size_t length)
{
    char *string = NEW(parse->arena, char, length), *end = string;
    for (size_t i = 1; i + 1 < length; i++) {
        const bool escaped = text[i] == '\\';
        i += escaped;
        *end = text[i];
        if (escaped && strchr("abfnrtv", text[i]))
            *end = ' ';
        end++;
    }
    return string;
}

/* The tokens of a model. The text is UTF-8 with \n line ends. */

%option reentrant bison-bridge bison-locations 8bit never-interactive warn nodefault
%option noyywrap noinput nounput noyyalloc noyyrealloc noyyfree
%option extra-type="Parse *"

%top{
#include "grammar/parser.h"
}

%{
#include "syntax/slips.h"

/* Flex's own handler exits. With the whole text in one buffer, only a lack of memory could call it. */
#define YY_FATAL_ERROR(message) ((void)yy_fatal_error, arena_exhausted(yyget_extra(yyscanner)->arena))
#define YY_USER_ACTION                                                                                                 \
    *yylloc = (Extent){yyextra->cursor, yyextra->cursor + (Position)yyleng};                                           \
    yyextra->cursor = yylloc->end;
#define EMIT(kind) return parse_token(yyextra, (kind), *yylloc)
#define EMIT_IF(ok, kind) EMIT((ok) ? (kind) : TOKEN_YYerror)
%}

TAIL     [\x80-\xBF]
/* Every character beyond ASCII is a letter, except Latin-1's signs, the punctuation and symbols from U+2000 to U+2BFF
 * (where subscripts and letterlike symbols do count), and the byte-order mark. */
LATIN    \xC2[\xAA\xB5\xBA]|\xC3[\x80-\x96\x98-\xB6\xB8-\xBF]|[\xC4-\xDF]{TAIL}
SYMBOLIC \xE2\x82[\x80-\x9F]|\xE2[\x84\xB0-\xB7]{TAIL}
OTHER    [\xE0\xE1\xE4-\xEE]{TAIL}{TAIL}|\xE3[\x81-\xBF]{TAIL}|\xEF[\x80-\xBA]{TAIL}|[\xF0-\xF4]{TAIL}{TAIL}{TAIL}
LETTER   [A-Za-z_]|{LATIN}|{SYMBOLIC}|{OTHER}
NAME     ({LETTER})({LETTER}|[0-9])*
NUMBER   ([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?
/* With the no-break, thin and zero-width spaces. */
BLANK    [ \t\f\v\r]|\xC2\xA0|\xE2\x80[\x80-\x8B\xAF]|\xEF\xBB\xBF

%%

({BLANK})+          ;
("#"|"//")[^\n]*    ;
\n                  { if (parse_line_ends_statement(yyextra)) EMIT(TOKEN_SEPARATOR); }
";"                 EMIT(TOKEN_SEPARATOR);

"and"               EMIT(TOKEN_AND);
"assert"            EMIT(TOKEN_ASSERT);
"discrete"          EMIT(TOKEN_DISCRETE);
"else"              EMIT(TOKEN_ELSE);
"elseif"            EMIT(TOKEN_ELSEIF);
"elsewhen"          EMIT(TOKEN_ELSEWHEN);
"end"               EMIT(TOKEN_END);
"false"             EMIT(TOKEN_FALSE);
"for"               EMIT(TOKEN_FOR);
"function"          EMIT(TOKEN_FUNCTION);
"if"                EMIT(TOKEN_IF);
"in"                EMIT(TOKEN_IN);
"initial"           EMIT(TOKEN_INITIAL);
"input"             EMIT(TOKEN_INPUT);
"let"               EMIT(TOKEN_LET);
"not"               EMIT(TOKEN_NOT);
"option"            EMIT(TOKEN_OPTION);
"or"                EMIT(TOKEN_OR);
"output"            EMIT(TOKEN_OUTPUT);
"param"             EMIT(TOKEN_PARAM);
"quantum"           EMIT(TOKEN_QUANTUM);
"terminate"         EMIT(TOKEN_TERMINATE);
"then"              EMIT(TOKEN_THEN);
"time"              EMIT(TOKEN_TIME);
"true"              EMIT(TOKEN_TRUE);
"var"               EMIT(TOKEN_VAR);
"when"              EMIT(TOKEN_WHEN);

{NAME}              { yylval->text = arena_copy(yyextra->arena, yytext, (size_t)yyleng); EMIT(TOKEN_NAME); }
{NUMBER}            EMIT_IF(parse_number(yyextra, yytext, yylloc->first, &yylval->number), TOKEN_NUMBER);
{NUMBER}{NAME}      { slip_suffix(yyextra, *yylloc); EMIT(TOKEN_YYerror); }
\"[^"\n]*\"         { yylval->text = arena_copy(yyextra->arena, yytext + 1, (size_t)yyleng - 2); EMIT(TOKEN_STRING); }

"<="                EMIT(TOKEN_LE);
">="                EMIT(TOKEN_GE);
"=="                EMIT(TOKEN_EQ);
"!="|"<>"           EMIT(TOKEN_NE);
":="                EMIT(TOKEN_ASSIGN);
"**"                EMIT('^');
"−"                 EMIT('-');
"·"|"×"             EMIT('*');
"’"|"′"             EMIT('\'');
[(\[{]              EMIT_IF(parse_open_bracket(yyextra, yylloc->first), yytext[0]);
[-+*/^<>=,:')\]}]   EMIT(yytext[0]);

"&&"|"||"|"~="|"/*"|.{TAIL}* { slip_character(yyextra, *yylloc); EMIT(TOKEN_YYerror); }

<<EOF>>             { *yylloc = (Extent){yyextra->cursor, yyextra->cursor}; EMIT(TOKEN_YYEOF); }

%%

void *yyalloc(yy_size_t size, yyscan_t scanner)
{
    return arena_alloc(yyget_extra(scanner)->scratch, size, 1);
}

/* Only a buffer that is refilled, or a stack of buffers, is ever resized. */
void *yyrealloc(void *block, yy_size_t size, yyscan_t scanner)
{
    (void)block, (void)size;
    arena_exhausted(yyget_extra(scanner)->scratch);
}

void yyfree(void *block, yyscan_t scanner)
{
    (void)block, (void)scanner;
}

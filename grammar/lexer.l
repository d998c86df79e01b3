/* The tokens of a model. The text is UTF-8 with \n line ends. */

%option reentrant bison-bridge bison-locations 8bit never-interactive warn nodefault
%option noyywrap noinput nounput noyyalloc noyyrealloc noyyfree
%option extra-type="Parse *"
%x MODELICA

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
SPACE    ({BLANK}|\n)+

%%

%{
    if (yyextra->herald) {
        const int herald = yyextra->herald;
        yyextra->herald = 0;
        BEGIN(yyextra->is_modelica ? MODELICA : INITIAL);
        *yylloc = (Extent){yyextra->cursor, yyextra->cursor};
        EMIT(herald);
    }
%}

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
`[^`\n]+`           { yylval->text = arena_copy(yyextra->arena, yytext + 1, (size_t)yyleng - 2); EMIT(TOKEN_NAME); }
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

 /* Modelica. Its names and opening brackets are tokens of their own, which keeps its forms out of .dae files. */
<MODELICA>{
    {SPACE}|"//"[^\n]*       ;
    "/*"([^*]|\*+[^*/])*\*+"/" ;
    "/*"|\"                  { slip_unclosed(yyextra, *yylloc); EMIT(TOKEN_YYerror); }

    "algorithm"              EMIT(TOKEN_ALGORITHM);
    "and"                    EMIT(TOKEN_AND);
    "annotation"             EMIT(TOKEN_ANNOTATION);
    "break"                  EMIT(TOKEN_BREAK);
    "constrainedby"          EMIT(TOKEN_CONSTRAINEDBY);
    "else"                   EMIT(TOKEN_ELSE);
    "elseif"                 EMIT(TOKEN_ELSEIF);
    "elsewhen"               EMIT(TOKEN_ELSEWHEN);
    "enumeration"            EMIT(TOKEN_ENUMERATION);
    "equation"               EMIT(TOKEN_EQUATION);
    "extends"                EMIT(TOKEN_EXTENDS);
    "external"               EMIT(TOKEN_EXTERNAL);
    "for"                    EMIT(TOKEN_FOR);
    "function"               EMIT(TOKEN_FUNCTION);
    "if"                     EMIT(TOKEN_IF);
    "import"                 EMIT(TOKEN_IMPORT);
    "in"                     EMIT(TOKEN_IN);
    "loop"                   EMIT(TOKEN_LOOP);
    "not"                    EMIT(TOKEN_NOT);
    "operator"               EMIT(TOKEN_OPERATOR);
    "or"                     EMIT(TOKEN_OR);
    "protected"              EMIT(TOKEN_PROTECTED);
    "public"                 EMIT(TOKEN_PUBLIC);
    "return"                 EMIT(TOKEN_RETURN);
    "then"                   EMIT(TOKEN_THEN);
    "when"                   EMIT(TOKEN_WHEN);
    "while"                  EMIT(TOKEN_WHILE);
    "within"                 EMIT(TOKEN_WITHIN);
    "end"                    EMIT(yyextra->brackets.count ? TOKEN_LAST : TOKEN_END);
    "initial"{SPACE}"equation" EMIT(TOKEN_INITIAL_EQUATION);
    "initial"{SPACE}"algorithm" EMIT(TOKEN_INITIAL_ALGORITHM);
    "true"|"false"           { yylval->number = yytext[0] == 't'; EMIT(TOKEN_BOOLEAN); }
    "block"                  { yylval->class_kind = CLASS_BLOCK; EMIT(TOKEN_CLASS); }
    "class"                  { yylval->class_kind = CLASS_CLASS; EMIT(TOKEN_CLASS); }
    "connector"              { yylval->class_kind = CLASS_CONNECTOR; EMIT(TOKEN_CLASS); }
    "model"                  { yylval->class_kind = CLASS_MODEL; EMIT(TOKEN_CLASS); }
    "package"                { yylval->class_kind = CLASS_PACKAGE; EMIT(TOKEN_CLASS); }
    "record"                 { yylval->class_kind = CLASS_RECORD; EMIT(TOKEN_CLASS); }
    "type"                   { yylval->class_kind = CLASS_TYPE; EMIT(TOKEN_CLASS); }
    "constant"               { yylval->prefixes = PREFIX_CONSTANT; EMIT(TOKEN_PREFIX); }
    "discrete"               { yylval->prefixes = PREFIX_DISCRETE; EMIT(TOKEN_PREFIX); }
    "each"                   { yylval->prefixes = PREFIX_EACH; EMIT(TOKEN_PREFIX); }
    "encapsulated"           { yylval->prefixes = PREFIX_ENCAPSULATED; EMIT(TOKEN_PREFIX); }
    "expandable"             { yylval->prefixes = PREFIX_EXPANDABLE; EMIT(TOKEN_PREFIX); }
    "final"                  { yylval->prefixes = PREFIX_FINAL; EMIT(TOKEN_PREFIX); }
    "flow"                   { yylval->prefixes = PREFIX_FLOW; EMIT(TOKEN_PREFIX); }
    "impure"                 { yylval->prefixes = PREFIX_PURITY; EMIT(TOKEN_PREFIX); }
    "inner"                  { yylval->prefixes = PREFIX_INNER; EMIT(TOKEN_PREFIX); }
    "input"                  { yylval->prefixes = PREFIX_INPUT; EMIT(TOKEN_PREFIX); }
    "outer"                  { yylval->prefixes = PREFIX_OUTER; EMIT(TOKEN_PREFIX); }
    "output"                 { yylval->prefixes = PREFIX_OUTPUT; EMIT(TOKEN_PREFIX); }
    "parameter"              { yylval->prefixes = PREFIX_PARAMETER; EMIT(TOKEN_PREFIX); }
    "partial"                { yylval->prefixes = PREFIX_PARTIAL; EMIT(TOKEN_PREFIX); }
    "pure"                   { yylval->prefixes = PREFIX_PURITY; EMIT(TOKEN_PREFIX); }
    "redeclare"              { yylval->prefixes = PREFIX_REDECLARE; EMIT(TOKEN_PREFIX); }
    "replaceable"            { yylval->prefixes = PREFIX_REPLACEABLE; EMIT(TOKEN_PREFIX); }
    "stream"                 { yylval->prefixes = PREFIX_STREAM; EMIT(TOKEN_PREFIX); }

    {NAME}|'([^'\\\n]|\\.)+' { yylval->text = arena_copy(yyextra->arena, yytext, (size_t)yyleng); EMIT(TOKEN_IDENT); }
    [0-9]{1,10}              EMIT_IF(parse_number(yyextra, yytext, yylloc->first, &yylval->number), TOKEN_INTEGER);
    {NUMBER}                 EMIT_IF(parse_number(yyextra, yytext, yylloc->first, &yylval->number), TOKEN_NUMBER);
    {NUMBER}{NAME}           { slip_suffix(yyextra, *yylloc); EMIT(TOKEN_YYerror); }
    \"([^"\\]|\\(.|\n))*\"   { yylval->text = parse_string(yyextra, yytext, (size_t)yyleng); EMIT(TOKEN_STRING); }

    "<="                     EMIT(TOKEN_LE);
    ">="                     EMIT(TOKEN_GE);
    "=="                     EMIT(TOKEN_EQ);
    "<>"                     EMIT(TOKEN_NE);
    ":="                     EMIT(TOKEN_ASSIGN);
    ":"                      EMIT(TOKEN_COLON);
    ".^"                     EMIT(TOKEN_DOT_POWER);
    ".+"|".-"                { yylval->op = yytext[1] == '+' ? OP_ADD : OP_SUB; EMIT(TOKEN_DOT_SUM); }
    ".*"|"./"                { yylval->op = yytext[1] == '*' ? OP_MUL : OP_DIV; EMIT(TOKEN_DOT_PRODUCT); }
    "("                      EMIT_IF(parse_open_bracket(yyextra, yylloc->first), TOKEN_PAREN);
    "["                      EMIT_IF(parse_open_bracket(yyextra, yylloc->first), TOKEN_BRACKET);
    "{"                      EMIT_IF(parse_open_bracket(yyextra, yylloc->first), TOKEN_BRACE);
    [-+*/^<>=,;.)\]}]        EMIT(yytext[0]);
    .{TAIL}*                 { slip_character(yyextra, *yylloc); EMIT(TOKEN_YYerror); }
}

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

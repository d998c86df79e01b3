/* The grammar of a model. It stops at the first fault. */

%require "3.6"
%expect 0
%define api.pure full
%define api.token.prefix {TOKEN_}
%define api.location.type {Extent}
%define parse.error custom
%locations
%param {yyscan_t scanner}
%parse-param {Parse *parse}

%code requires {
#include "syntax/parse.h"

#ifndef YY_TYPEDEF_YY_SCANNER_T
#define YY_TYPEDEF_YY_SCANNER_T
typedef void *yyscan_t;
#endif
}

%code {
#include "base/limits.h"
#include "syntax/slips.h"

/* The stacks never grow, so the parser allocates nothing. */
#define YYINITDEPTH (8 * LIMIT_NESTING)
#define YYMAXDEPTH YYINITDEPTH
#define YYLLOC_DEFAULT(whole, parts, count)                                                                            \
    ((whole) = (Extent){(count) ? YYRHSLOC(parts, 1).first : YYRHSLOC(parts, 0).end, YYRHSLOC(parts, count).end})

#define TERM(kind, at, text, operands) term_new(parse->arena, (kind), (at).first, (text), (operands))
#define TERMS(a, b, c) terms_of(parse->arena, (a), (b), (c))
#define OP(op, at, a, b) term_op(parse->arena, (op), (at).first, (a), (b), NULL)
#define ITEM(which, at, ...) item_new(parse->arena, (Item){.kind = (which), .position = (at).first, __VA_ARGS__})
#define ADD(items, item) items_add(parse->arena, (items), (item))
#define ONE(item) ADD((Items){0}, (item))
#define CLOSE(closed, at, word)                                                                                        \
    if (!(closed)) {                                                                                                   \
        report_error(parse->report, (at).first, "this '%s' has no 'end'", (word));                                     \
        YYABORT;                                                                                                       \
    }

int yylex(YYSTYPE *value, YYLTYPE *location, yyscan_t scanner);
static void yyerror(const YYLTYPE *location, yyscan_t scanner, Parse *parse, const char *message);
}

%union {
    bool flag;
    double number;
    const char *text;
    Op op;
    ItemKind kind;
    const Term *term;
    Terms terms;
    Item *item;
    Items items;
}

%token <number> NUMBER "a number"
%token <text> NAME "a name" STRING "a string"
%token SEPARATOR "the end of the statement"
%token LE "'<='" GE "'>='" EQ "'=='" NE "'!='" ASSIGN "':='"
%token AND "'and'" ASSERT "'assert'" DISCRETE "'discrete'" ELSE "'else'" ELSEIF "'elseif'" ELSEWHEN "'elsewhen'"
%token END "'end'" FALSE "'false'" FOR "'for'" FUNCTION "'function'" IF "'if'" IN "'in'" INITIAL "'initial'"
%token INPUT "'input'" LET "'let'" NOT "'not'" OPTION "'option'" OR "'or'" OUTPUT "'output'" PARAM "'param'"
%token QUANTUM "'quantum'" TERMINATE "'terminate'" THEN "'then'" TIME "'time'" TRUE "'true'" VAR "'var'" WHEN "'when'"

%type <flag> end
%type <op> comparator
%type <kind> declarer
%type <term> expression alternative disjunction conjunction negation comparison sum product signed power primary
%type <term> reference range iterator dimension binding
%type <terms> expressions arguments dimensions dimension_list formals formal_list
%type <item> declaration assertion action
%type <items> block lines statement declarations options outputs quanta when_branches if_branches actions action_lines

%%

file: block { parse->items = $1; };

/* Statements */

block
    : lines
    | lines statement { $$ = items_join(parse->arena, $1, $2); }
    ;

lines
    : %empty { $$ = (Items){0}; }
    | lines SEPARATOR
    | lines statement SEPARATOR { $$ = items_join(parse->arena, $1, $2); }
    ;

statement
    : declarations
    | OPTION options { $$ = $2; }
    | OUTPUT outputs { $$ = $2; }
    | QUANTUM quanta { $$ = $2; }
    | assertion { $$ = ONE($1); }
    | FUNCTION NAME '(' formals ')' '=' expression
        { $$ = ONE(ITEM(ITEM_FUNCTION, @2, .name = $2, .terms = $4, .value = $7)); }
    | expression '=' expression { $$ = ONE(ITEM(ITEM_EQUATION, @1, .target = $1, .value = $3)); }
    | INITIAL expression '=' expression { $$ = ONE(ITEM(ITEM_INITIAL, @1, .target = $2, .value = $4)); }
    | FOR iterator SEPARATOR block end { CLOSE($5, @1, "for") $$ = ONE(ITEM(ITEM_FOR, @1, .value = $2, .body = $4)); }
    | when_branches end { CLOSE($2, @1, "when") $$ = ONE(ITEM(ITEM_WHEN, @1, .body = $1)); }
    ;

end: END { $$ = true; } | YYEOF { $$ = false; };

declarer
    : PARAM { $$ = ITEM_PARAM; }
    | VAR { $$ = ITEM_VAR; }
    | DISCRETE { $$ = ITEM_DISCRETE; }
    | INPUT { $$ = ITEM_INPUT; }
    | LET { $$ = ITEM_LET; }
    ;

declarations
    : declarer declaration { $2->kind = $1; $$ = ONE($2); }
    | declarations ',' declaration { $3->kind = $1.at[0]->kind; $$ = ADD($1, $3); }
    ;

declaration: NAME dimensions binding { $$ = ITEM(ITEM_VAR, @1, .name = $1, .terms = $2, .value = $3); };
binding: %empty { $$ = NULL; } | '=' expression { $$ = $2; };
dimensions: %empty { $$ = (Terms){0}; } | '[' dimension_list ']' { $$ = $2; };
dimension: expression | iterator;

dimension_list
    : dimension { $$ = TERMS($1, NULL, NULL); }
    | dimension_list ',' dimension { $$ = terms_add(parse->arena, $1, $3); }
    ;

formals: %empty { $$ = (Terms){0}; } | formal_list;

formal_list
    : NAME { $$ = TERMS(TERM(TERM_NAME, @1, $1, (Terms){0}), NULL, NULL); }
    | formal_list ',' NAME { $$ = terms_add(parse->arena, $1, TERM(TERM_NAME, @3, $3, (Terms){0})); }
    ;

options
    : NAME '=' expression { $$ = ONE(ITEM(ITEM_OPTION, @1, .name = $1, .value = $3)); }
    | options ',' NAME '=' expression { $$ = ADD($1, ITEM(ITEM_OPTION, @3, .name = $3, .value = $5)); }
    ;

outputs
    : reference { $$ = ONE(ITEM(ITEM_OUTPUT, @1, .target = $1)); }
    | outputs ',' reference { $$ = ADD($1, ITEM(ITEM_OUTPUT, @3, .target = $3)); }
    ;

quanta
    : reference '=' expression { $$ = ONE(ITEM(ITEM_QUANTUM, @1, .target = $1, .value = $3)); }
    | quanta ',' reference '=' expression { $$ = ADD($1, ITEM(ITEM_QUANTUM, @3, .target = $3, .value = $5)); }
    ;

assertion: ASSERT expression ',' STRING { $$ = ITEM(ITEM_ASSERT, @1, .value = $2, .name = $4); };

/* Events */

when_branches
    : WHEN expression THEN actions { $$ = ONE(ITEM(ITEM_BRANCH, @1, .value = $2, .body = $4)); }
    | when_branches ELSEWHEN expression THEN actions { $$ = ADD($1, ITEM(ITEM_BRANCH, @2, .value = $3, .body = $5)); }
    ;

if_branches
    : IF expression THEN actions { $$ = ONE(ITEM(ITEM_BRANCH, @1, .value = $2, .body = $4)); }
    | if_branches ELSEIF expression THEN actions { $$ = ADD($1, ITEM(ITEM_BRANCH, @2, .value = $3, .body = $5)); }
    ;

actions
    : action_lines
    | action_lines action { $$ = ADD($1, $2); }
    ;

action_lines
    : %empty { $$ = (Items){0}; }
    | action_lines SEPARATOR
    | action_lines action SEPARATOR { $$ = ADD($1, $2); }
    ;

action
    : reference ASSIGN expression { $$ = ITEM(ITEM_ASSIGN, @1, .target = $1, .value = $3); }
    | TERMINATE { $$ = ITEM(ITEM_TERMINATE, @1, .name = NULL); }
    | assertion
    | if_branches end { CLOSE($2, @1, "if") $$ = ITEM(ITEM_IF, @1, .body = $1); }
    | if_branches ELSE actions end
        { CLOSE($4, @1, "if") $$ = ITEM(ITEM_IF, @1, .body = ADD($1, ITEM(ITEM_BRANCH, @2, .body = $3))); }
    ;

/* Expressions, from the loosest to the tightest */

expression
    : disjunction
    | IF expression THEN expression alternative { $$ = term_op(parse->arena, OP_SELECT, @1.first, $2, $4, $5); }
    ;

alternative
    : ELSE expression { $$ = $2; }
    | ELSEIF expression THEN expression alternative { $$ = term_op(parse->arena, OP_SELECT, @1.first, $2, $4, $5); }
    ;

disjunction: conjunction | disjunction OR conjunction { $$ = OP(OP_OR, @2, $1, $3); };
conjunction: negation | conjunction AND negation { $$ = OP(OP_AND, @2, $1, $3); };
negation: comparison | NOT negation { $$ = OP(OP_NOT, @1, $2, NULL); };
comparison: sum | sum comparator sum { $$ = OP($2, @2, $1, $3); };

comparator
    : '<' { $$ = OP_LT; }
    | LE { $$ = OP_LE; }
    | '>' { $$ = OP_GT; }
    | GE { $$ = OP_GE; }
    | EQ { $$ = OP_EQ; }
    | NE { $$ = OP_NE; }
    ;

sum
    : product
    | sum '+' product { $$ = OP(OP_ADD, @2, $1, $3); }
    | sum '-' product { $$ = OP(OP_SUB, @2, $1, $3); }
    ;

product
    : signed
    | product '*' signed { $$ = OP(OP_MUL, @2, $1, $3); }
    | product '/' signed { $$ = OP(OP_DIV, @2, $1, $3); }
    ;

signed
    : power
    | '-' signed { $$ = OP(OP_NEG, @1, $2, NULL); }
    | '+' signed { $$ = $2; }
    ;

power: primary | primary '^' signed { $$ = OP(OP_POW, @2, $1, $3); };

primary
    : NUMBER { $$ = term_number(parse->arena, @1.first, $1); }
    | TRUE { $$ = term_number(parse->arena, @1.first, 1); }
    | FALSE { $$ = term_number(parse->arena, @1.first, 0); }
    | STRING { $$ = TERM(TERM_STRING, @1, $1, (Terms){0}); }
    | reference
    | NAME '(' arguments ')' { $$ = TERM(TERM_CALL, @1, $1, $3); }
    | INITIAL '(' ')' { $$ = TERM(TERM_CALL, @1, "initial", (Terms){0}); }
    | '(' expression ')' { $$ = $2; }
    | '{' expressions '}' { $$ = TERM(TERM_ARRAY, @1, NULL, $2); }
    | primary '\'' { $$ = OP(OP_DER, @1, $1, NULL); }
    ;

reference
    : TIME { $$ = TERM(TERM_TIME, @1, "time", (Terms){0}); }
    | NAME { $$ = TERM(TERM_NAME, @1, $1, (Terms){0}); }
    | NAME '[' expressions ']' { $$ = TERM(TERM_NAME, @1, $1, $3); }
    ;

arguments
    : %empty { $$ = (Terms){0}; }
    | expressions
    | expression FOR iterator { $$ = TERMS(TERM(TERM_GENERATOR, @2, NULL, TERMS($1, $3, NULL)), NULL, NULL); }
    ;

expressions
    : expression { $$ = TERMS($1, NULL, NULL); }
    | expressions ',' expression { $$ = terms_add(parse->arena, $1, $3); }
    ;

iterator: NAME IN range { $$ = TERM(TERM_ITERATOR, @1, $1, TERMS($3, NULL, NULL)); };

range
    : disjunction ':' disjunction { $$ = TERM(TERM_RANGE, @1, NULL, TERMS($1, $3, NULL)); }
    | disjunction ':' disjunction ':' disjunction { $$ = TERM(TERM_RANGE, @1, NULL, TERMS($1, $3, $5)); }
    ;

%%

/* Bison calls this only when its stack is full. */
static void yyerror(const YYLTYPE *location, yyscan_t scanner, Parse *parse, const char *message)
{
    (void)scanner, (void)message;
    report_error(parse->report, location->first, "this is nested too deeply: the limit is %d", LIMIT_NESTING);
}

/* Names the tokens that would fit, if they are few. */
static const char *describe_expected(const yypcontext_t *context, Arena *arena)
{
    enum { MOST_NAMED = 3 };
    yysymbol_kind_t symbols[YYNTOKENS];
    const int count = yypcontext_expected_tokens(context, symbols, YYNTOKENS);
    const char *names[YYNTOKENS];
    int named = 0;
    for (int i = 0; i < count; i++) {
        if (symbols[i] == YYSYMBOL_NUMBER)
            return "an expression";
        if (symbols[i] != YYSYMBOL_YYEOF && symbols[i] != YYSYMBOL_TIME)
            names[named++] = yysymbol_name(symbols[i]);
    }
    if (named == 0 || named > MOST_NAMED)
        return NULL;
    const char *text = names[0];
    for (int i = 1; i < named; i++)
        text = arena_format(arena, "%s or %s", text, names[i]);
    return text;
}

static int yyreport_syntax_error(const yypcontext_t *context, yyscan_t scanner, Parse *parse)
{
    (void)scanner;
    slip_unexpected(parse, describe_expected(context, parse->scratch));
    return 0;
}

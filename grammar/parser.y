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

#include <string.h>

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
#define NO_TERMS ((Terms){0})
#define MORE(terms, term) terms_add(parse->arena, (terms), (term))
#define ELEMENT(which, at, ...)                                                                                        \
    element_new(parse->arena, (Element){.kind = (which), .position = (at).first, __VA_ARGS__})
#define ALONE(element) elements_add(parse->arena, (Elements){0}, (element))
#define MODIFIER(at, arguments, value) modifier_new(parse->arena, (arguments), (value), (at).first)
#define NO_MODIFIERS ((Modifiers){0})
#define REQUIRE(condition, at, ...)                                                                                    \
    if (!(condition)) {                                                                                                \
        report_error(parse->report, (at).first, __VA_ARGS__);                                                          \
        YYABORT;                                                                                                       \
    }
#define CLOSE(closed, at, word)                                                                                        \
    if (!(closed)) {                                                                                                   \
        report_error(parse->report, (at).first, "this '%s' has no 'end'", (word));                                     \
        YYABORT;                                                                                                       \
    }

int yylex(YYSTYPE *value, YYLTYPE *location, yyscan_t scanner);
static void yyerror(const YYLTYPE *location, yyscan_t scanner, Parse *parse, const char *message);

static const Term *retyped(Term *term, TermKind kind)
{
    term->kind = kind;
    return term;
}

#define LITERAL(kind, at, number) retyped(term_number(parse->arena, (at).first, (number)), (kind))
#define DOTTED(op, at, a, b) retyped(OP((op), (at), (a), (b)), TERM_ELEMENTWISE)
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
    Prefixes prefixes;
    ClassKind class_kind;
    SectionKind section_kind;
    Class *definition;
    Element *element;
    Elements elements;
    Modifier *modifier;
    Modifiers modifiers;
    External external;
}

%token <number> NUMBER "a number"
%token <text> NAME "a name" STRING "a string"
%token SEPARATOR "the end of the statement"
%token LE "'<='" GE "'>='" EQ "'=='" NE "'!='" ASSIGN "':='"
%token AND "'and'" ASSERT "'assert'" DISCRETE "'discrete'" ELSE "'else'" ELSEIF "'elseif'" ELSEWHEN "'elsewhen'"
%token END "'end'" FALSE "'false'" FOR "'for'" FUNCTION "'function'" IF "'if'" IN "'in'" INITIAL "'initial'"
%token INPUT "'input'" LET "'let'" NOT "'not'" OPTION "'option'" OR "'or'" OUTPUT "'output'" PARAM "'param'"
%token QUANTUM "'quantum'" TERMINATE "'terminate'" THEN "'then'" TIME "'time'" TRUE "'true'" VAR "'var'" WHEN "'when'"

/* Modelica's own. They come last, so that messages about a .dae file can leave them out. */
%token MODELICA "Modelica text" COLUMN "a column"
%token <text> IDENT "an identifier"
%token <number> INTEGER "an integer" BOOLEAN "'true' or 'false'"
%token <prefixes> PREFIX "a prefix"
%token <class_kind> CLASS "a class"
%token <op> DOT_SUM "'.+'" DOT_PRODUCT "'.*'"
%token DOT_POWER "'.^'" COLON "a colon" PAREN "an opening '('" BRACKET "an opening '['" BRACE "an opening '{'"
%token ALGORITHM "'algorithm'" ANNOTATION "'annotation'" BREAK "'break'" CONSTRAINEDBY "'constrainedby'"
%token ENUMERATION "'enumeration'" EQUATION "'equation'" EXTENDS "'extends'" EXTERNAL "'external'" IMPORT "'import'"
%token INITIAL_ALGORITHM "'initial algorithm'" INITIAL_EQUATION "'initial equation'" LAST "the last index"
%token LOOP "'loop'" OPERATOR "'operator'" PROTECTED "'protected'" PUBLIC "'public'" RETURN "'return'"
%token WHILE "'while'" WITHIN "'within'"

%type <prefixes> prefixes
%type <class_kind> operator_kind
%type <external> external
%type <text> language
%type <section_kind> section_word
%type <definition> class class_head class_body composition declaring section literals
%type <element> component constraint redeclaration
%type <elements> element components import
%type <modifier> modification argument
%type <modifiers> extension class_modification modifiers annotation comment
%type <term> operand call path type_path condition subscript call_argument index place
%type <terms> subscripts subscript_list call_arguments call_list indices rows places names
%type <item> clause
%type <items> clauses if_clauses when_clauses

%type <flag> end
%type <op> comparator
%type <kind> declarer
%type <term> expression alternative disjunction conjunction negation comparison sum product signed power primary
%type <term> reference range iterator dimension binding cut
%type <terms> expressions arguments dimensions dimension_list formals formal_list cuts
%type <item> declaration assertion action
%type <items> block lines statement declarations options outputs quanta when_branches if_branches actions action_lines

%%

file: block { parse->items = $1; } | MODELICA classes | COLUMN column;

/* What --vars names: the subscripts after a name in a .dae model, or a path in Modelica. */

column
    : '[' cuts ']' { parse->column = TERM(TERM_ARRAY, @1, NULL, $2); }
    | path { parse->column = $1; }
    ;

cuts: cut { $$ = TERMS($1, NULL, NULL); } | cuts ',' cut { $$ = MORE($1, $3); };
cut: expression | range | ':' { $$ = TERM(TERM_COLON, @1, NULL, NO_TERMS); };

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

/* Modelica's classes */

classes
    : %empty
    | classes WITHIN ';' { parse->within = NULL; }
    | classes WITHIN type_path ';' { parse->within = $3; }
    | classes class ';'
        {
            Element *element = element_of_class(parse->arena, $2);
            element->path = parse->within;
            parse->classes = elements_add(parse->arena, parse->classes, element);
        }
    ;

prefixes
    : %empty { $$ = 0; }
    | prefixes PREFIX { REQUIRE(!($1 & $2), @2, "this prefix is given twice") $$ = $1 | $2; }
    ;

class_head
    : prefixes CLASS { $$ = class_new(parse->arena); $$->prefixes = $1; $$->kind = $2; }
    | prefixes FUNCTION { $$ = class_new(parse->arena); $$->prefixes = $1; $$->kind = CLASS_FUNCTION; }
    | prefixes OPERATOR operator_kind { $$ = class_new(parse->arena); $$->prefixes = $1 | PREFIX_OPERATOR; $$->kind = $3; }
    ;

operator_kind: %empty { $$ = CLASS_PACKAGE; } | CLASS | FUNCTION { $$ = CLASS_FUNCTION; };

class
    : class_head class_body { $$ = $2; $$->kind = $1->kind; $$->prefixes |= $1->prefixes; $$->position = @2.first; }
    ;

class_body
    : IDENT description composition END IDENT
        { REQUIRE(strcmp($1, $5) == 0, @5, "expected 'end %s'", $1) $$ = $3; $$->name = $1; }
    | EXTENDS IDENT extension description composition END IDENT
        {
            REQUIRE(strcmp($2, $7) == 0, @7, "expected 'end %s'", $2)
            $$ = class_extension(parse->arena, $5, $2, MODIFIER(@2, $3, NULL));
        }
    | IDENT '=' prefixes type_path subscripts modification comment
        {
            REQUIRE(!$6->value, @6, "a class cannot be given a value")
            $$ = class_short(parse->arena, $3, $4, $5, $6);
            $$->name = $1;
            $$->annotations = $7;
        }
    | IDENT '=' ENUMERATION PAREN literals ')' comment { $$ = $5; $$->name = $1; $$->is_enumeration = true; }
    ;

literals
    : %empty { $$ = class_new(parse->arena); }
    | COLON { $$ = class_new(parse->arena); }
    | names { $$ = class_new(parse->arena); $$->literals = $1; }
    ;

names
    : IDENT comment { $$ = TERMS(TERM(TERM_NAME, @1, $1, NO_TERMS), NULL, NULL); }
    | names ',' IDENT comment { $$ = MORE($1, TERM(TERM_NAME, @3, $3, NO_TERMS)); }
    ;

composition: declaring | section;

declaring
    : %empty { $$ = class_new(parse->arena); }
    | declaring element ';' { class_add(parse->arena, $1, $2); $$ = $1; }
    | declaring annotation ';' { class_annotate(parse->arena, $1, $2); $$ = $1; }
    | composition PUBLIC { $$ = $1; $$->gathering = 0; }
    | composition PROTECTED { $$ = $1; $$->gathering = PREFIX_PROTECTED; }
    | composition EXTERNAL external ';'
        { $$ = $1; $3.position = @2.first; $$->external = arena_duplicate(parse->arena, &$3, sizeof $3); }
    ;

external
    : language remark { $$ = (External){.language = $1}; }
    | language call comment { $$ = (External){.language = $1, .call = $2}; }
    | language path '=' call comment { $$ = (External){.language = $1, .result = $2, .call = $4}; }
    ;

language: %empty { $$ = "C"; } | STRING;
remark: %empty | annotation {};

section
    : composition section_word { PUSH(parse->arena, $1->sections, (Section){$2, @2.first, {0}}); $$ = $1; }
    | section annotation ';' { class_annotate(parse->arena, $1, $2); $$ = $1; }
    | section clause comment ';' { PUSH(parse->arena, $1->sections.at[$1->sections.count - 1].items, $2); $$ = $1; }
    ;

section_word
    : EQUATION { $$ = SECTION_EQUATION; }
    | ALGORITHM { $$ = SECTION_ALGORITHM; }
    | INITIAL_EQUATION { $$ = SECTION_INITIAL_EQUATION; }
    | INITIAL_ALGORITHM { $$ = SECTION_INITIAL_ALGORITHM; }
    ;

element
    : IMPORT import comment { $$ = $2; }
    | EXTENDS type_path modification comment
        {
            REQUIRE(!$3->value, @3, "a base class cannot be given a value")
            $$ = ALONE(ELEMENT(ELEMENT_EXTENDS, @2, .path = $2, .modifier = $3));
        }
    | class constraint { $$ = elements_constrain(ALONE(element_of_class(parse->arena, $1)), $2); }
    | prefixes type_path subscripts components constraint
        { $$ = elements_constrain(elements_declare(parse->arena, $4, $1, $2, $3), $5); }
    ;

constraint
    : %empty { $$ = NULL; }
    | CONSTRAINEDBY type_path extension comment
        { $$ = ELEMENT(ELEMENT_EXTENDS, @2, .path = $2, .modifier = MODIFIER(@2, $3, NULL)); }
    ;

extension: %empty { $$ = NO_MODIFIERS; } | class_modification;

import
    : type_path
        { $$ = ALONE(ELEMENT(ELEMENT_IMPORT, @1, .path = $1, .name = $1->operands.at[$1->operands.count - 1]->text)); }
    | IDENT '=' type_path { $$ = ALONE(ELEMENT(ELEMENT_IMPORT, @3, .path = $3, .name = $1)); }
    | type_path DOT_PRODUCT
        { REQUIRE($2 == OP_MUL, @2, "expected '.*'") $$ = ALONE(ELEMENT(ELEMENT_IMPORT, @1, .path = $1)); }
    | type_path '.' '*' { $$ = ALONE(ELEMENT(ELEMENT_IMPORT, @1, .path = $1)); }
    | type_path '.' BRACE names '}' { $$ = elements_import(parse->arena, $1, $4); }
    ;

components: component { $$ = ALONE($1); } | components ',' component { $$ = elements_add(parse->arena, $1, $3); };

component: IDENT subscripts modification condition comment
    { $$ = ELEMENT(ELEMENT_COMPONENT, @1, .name = $1, .sizes = $2, .modifier = $3, .condition = $4); };

condition: %empty { $$ = NULL; } | IF expression { $$ = $2; };

modification
    : %empty { $$ = MODIFIER(@$, NO_MODIFIERS, NULL); }
    | class_modification { $$ = MODIFIER(@1, $1, NULL); }
    | class_modification '=' expression { $$ = MODIFIER(@1, $1, $3); }
    | '=' expression { $$ = MODIFIER(@1, NO_MODIFIERS, $2); }
    | ASSIGN expression { $$ = MODIFIER(@1, NO_MODIFIERS, $2); }
    ;

class_modification: PAREN ')' { $$ = NO_MODIFIERS; } | PAREN modifiers ')' { $$ = $2; };

modifiers
    : argument { $$ = modifiers_add(parse->arena, NO_MODIFIERS, $1); }
    | modifiers ',' argument { $$ = modifiers_add(parse->arena, $1, $3); }
    ;

argument
    : prefixes type_path modification description { $$ = modifier_name(parse->arena, $3, $2, $1); }
    | redeclaration constraint
        {
            REQUIRE($1->prefixes & (PREFIX_REDECLARE | PREFIX_REPLACEABLE), @1, "a declaration in a modifier needs 'redeclare'")
            $1->constraint = $2;
            $$ = modifier_redeclaring(parse->arena, $1);
        }
    ;

redeclaration
    : class { $$ = element_of_class(parse->arena, $1); }
    | prefixes type_path component { $$ = elements_declare(parse->arena, ALONE($3), $1, $2, NO_TERMS).at[0]; }
    ;

type_path
    : IDENT { $$ = path_add(parse->arena, NULL, $1, NO_TERMS, @1.first); }
    | '.' IDENT { $$ = path_add(parse->arena, TERM(TERM_PATH, @1, ".", NO_TERMS), $2, NO_TERMS, @2.first); }
    | type_path '.' IDENT { $$ = path_add(parse->arena, $1, $3, NO_TERMS, @3.first); }
    ;

comment: description { $$ = NO_MODIFIERS; } | description annotation { $$ = $2; };
annotation: ANNOTATION class_modification { $$ = $2; };
description: %empty | strings;
strings: STRING | strings '+' STRING;

/* Modelica's equations and statements. Which of them a section may hold is checked when it is used. */

clauses: %empty { $$ = (Items){0}; } | clauses clause comment ';' { $$ = ADD($1, $2); };

clause
    : disjunction '=' expression { $$ = ITEM(ITEM_EQUATION, @1, .target = $1, .value = $3); }
    | disjunction ASSIGN expression { $$ = ITEM(ITEM_ASSIGN, @1, .target = $1, .value = $3); }
    | call { $$ = ITEM(ITEM_CALL, @1, .value = $1); }
    | BREAK { $$ = ITEM(ITEM_BREAK, @1, .name = NULL); }
    | RETURN { $$ = ITEM(ITEM_RETURN, @1, .name = NULL); }
    | FOR indices LOOP clauses END FOR { $$ = item_loops(parse->arena, @1.first, $2, $4); }
    | WHILE expression LOOP clauses END WHILE { $$ = ITEM(ITEM_WHILE, @1, .value = $2, .body = $4); }
    | when_clauses END WHEN { $$ = ITEM(ITEM_WHEN, @1, .body = $1); }
    | if_clauses END IF { $$ = ITEM(ITEM_IF, @1, .body = $1); }
    | if_clauses ELSE clauses END IF { $$ = ITEM(ITEM_IF, @1, .body = ADD($1, ITEM(ITEM_BRANCH, @2, .body = $3))); }
    ;

if_clauses
    : IF expression THEN clauses { $$ = ONE(ITEM(ITEM_BRANCH, @1, .value = $2, .body = $4)); }
    | if_clauses ELSEIF expression THEN clauses { $$ = ADD($1, ITEM(ITEM_BRANCH, @2, .value = $3, .body = $5)); }
    ;

when_clauses
    : WHEN expression THEN clauses { $$ = ONE(ITEM(ITEM_BRANCH, @1, .value = $2, .body = $4)); }
    | when_clauses ELSEWHEN expression THEN clauses { $$ = ADD($1, ITEM(ITEM_BRANCH, @2, .value = $3, .body = $5)); }
    ;

/* Modelica's operands */

operand
    : INTEGER { $$ = LITERAL(TERM_INTEGER, @1, $1); }
    | BOOLEAN { $$ = LITERAL(TERM_BOOLEAN, @1, $1); }
    | LAST { $$ = TERM(TERM_LAST, @1, NULL, NO_TERMS); }
    | path
    | call
    | PAREN places ')' { $$ = $2.count == 1 && $2.at[0]->kind != TERM_COLON ? $2.at[0] : TERM(TERM_TUPLE, @1, NULL, $2); }
    | BRACE call_arguments '}' { $$ = TERM(TERM_ARRAY, @1, NULL, $2); }
    | BRACKET rows ']' { $$ = TERM(TERM_MATRIX, @1, NULL, $2); }
    ;

call: path PAREN call_arguments ')'
    { $$ = TERM(TERM_APPLY, @1, NULL, terms_join(parse->arena, TERMS($1, NULL, NULL), $3)); };

path
    : IDENT subscripts { $$ = path_add(parse->arena, NULL, $1, $2, @1.first); }
    | '.' IDENT subscripts { $$ = path_add(parse->arena, TERM(TERM_PATH, @1, ".", NO_TERMS), $2, $3, @2.first); }
    | path '.' IDENT subscripts { $$ = path_add(parse->arena, $1, $3, $4, @3.first); }
    ;

subscripts: %empty { $$ = NO_TERMS; } | BRACKET subscript_list ']' { $$ = $2; };
subscript_list: subscript { $$ = TERMS($1, NULL, NULL); } | subscript_list ',' subscript { $$ = MORE($1, $3); };
subscript: expression | COLON { $$ = TERM(TERM_COLON, @1, NULL, NO_TERMS); };
places: place { $$ = TERMS($1, NULL, NULL); } | places ',' place { $$ = MORE($1, $3); };
place: expression | %empty { $$ = TERM(TERM_COLON, @$, NULL, NO_TERMS); };

rows
    : expressions { $$ = TERMS(TERM(TERM_ARRAY, @1, NULL, $1), NULL, NULL); }
    | rows ';' expressions { $$ = MORE($1, TERM(TERM_ARRAY, @3, NULL, $3)); }
    ;

call_arguments
    : %empty { $$ = NO_TERMS; }
    | call_list
    | expression FOR indices
        { $$ = TERMS(TERM(TERM_GENERATOR, @2, NULL, terms_join(parse->arena, TERMS($1, NULL, NULL), $3)), NULL, NULL); }
    ;

call_list: call_argument { $$ = TERMS($1, NULL, NULL); } | call_list ',' call_argument { $$ = MORE($1, $3); };

call_argument
    : expression
    | IDENT '=' call_argument { $$ = TERM(TERM_NAMED, @1, $1, TERMS($3, NULL, NULL)); }
    | FUNCTION type_path PAREN call_arguments ')' { $$ = TERM(TERM_REFUSED, @1, "a function as an argument", NO_TERMS); }
    ;

indices: index { $$ = TERMS($1, NULL, NULL); } | indices ',' index { $$ = MORE($1, $3); };

index
    : IDENT { $$ = TERM(TERM_ITERATOR, @1, $1, NO_TERMS); }
    | IDENT IN expression { $$ = TERM(TERM_ITERATOR, @1, $1, TERMS($3, NULL, NULL)); }
    ;

/* Expressions, from the loosest to the tightest */

expression
    : disjunction
    | disjunction COLON disjunction { $$ = TERM(TERM_RANGE, @1, NULL, TERMS($1, $3, NULL)); }
    | disjunction COLON disjunction COLON disjunction { $$ = TERM(TERM_RANGE, @1, NULL, TERMS($1, $3, $5)); }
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
    | sum DOT_SUM product { $$ = DOTTED($2, @2, $1, $3); }
    ;

product
    : signed
    | product '*' signed { $$ = OP(OP_MUL, @2, $1, $3); }
    | product '/' signed { $$ = OP(OP_DIV, @2, $1, $3); }
    | product DOT_PRODUCT signed { $$ = DOTTED($2, @2, $1, $3); }
    ;

signed
    : power
    | '-' signed { $$ = OP(OP_NEG, @1, $2, NULL); }
    | '+' signed { $$ = $2; }
    ;

power
    : primary
    | primary '^' signed { $$ = OP(OP_POW, @2, $1, $3); }
    | primary DOT_POWER signed { $$ = DOTTED(OP_POW, @2, $1, $3); }
    ;

primary
    : NUMBER { $$ = term_number(parse->arena, @1.first, $1); }
    | TRUE { $$ = term_number(parse->arena, @1.first, 1); }
    | FALSE { $$ = term_number(parse->arena, @1.first, 0); }
    | STRING { $$ = TERM(TERM_STRING, @1, $1, (Terms){0}); }
    | reference
    | operand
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
static const char *describe_expected(const yypcontext_t *context, const Parse *parse)
{
    enum { MOST_NAMED = 3 };
    yysymbol_kind_t symbols[YYNTOKENS];
    const int count = yypcontext_expected_tokens(context, symbols, YYNTOKENS);
    const char *names[YYNTOKENS];
    int named = 0;
    for (int i = 0; i < count; i++) {
        if (symbols[i] == YYSYMBOL_NUMBER)
            return "an expression";
        const bool is_foreign = !parse->is_modelica && symbols[i] >= YYSYMBOL_MODELICA && symbols[i] <= YYSYMBOL_WITHIN;
        if (symbols[i] != YYSYMBOL_YYEOF && symbols[i] != YYSYMBOL_TIME && !is_foreign)
            names[named++] = yysymbol_name(symbols[i]);
    }
    if (named == 0 || named > MOST_NAMED)
        return NULL;
    const char *text = names[0];
    for (int i = 1; i < named; i++)
        text = arena_format(parse->scratch, "%s or %s", text, names[i]);
    return text;
}

static int yyreport_syntax_error(const yypcontext_t *context, yyscan_t scanner, Parse *parse)
{
    (void)scanner;
    slip_unexpected(parse, describe_expected(context, parse));
    return 0;
}

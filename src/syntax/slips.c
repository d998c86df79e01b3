#include "syntax/slips.h"

#include "base/suggest.h"
#include "grammar/parser.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_QUOTE = 60 };

typedef struct {
    const char *typed, *meant;
} Replacement;

#define FIND_REPLACEMENT(table, typed) find_replacement((table), sizeof(table) / sizeof *(table), (typed))

static const char *find_replacement(const Replacement *table, size_t count, const char *typed)
{
    for (size_t i = 0; i < count; i++)
        if (strcmp(table[i].typed, typed) == 0)
            return table[i].meant;
    return NULL;
}

static const char *quote(const Parse *parse, Extent extent)
{
    const char *text = parse_text(parse, extent.first);
    size_t length = extent.end - extent.first;
    if (length > LONGEST_QUOTE)
        for (length = LONGEST_QUOTE; length && ((unsigned char)text[length] & 0xC0) == 0x80;)
            length--;
    return arena_copy(parse->scratch, text, length);
}

static bool is_decimal_comma(const Parse *parse, Token token)
{
    const size_t offset = token.extent.first - parse->first;
    return token.kind == ',' && offset > 0 && offset + 1 < parse->length &&
           isdigit((unsigned char)parse->text[offset - 1]) && isdigit((unsigned char)parse->text[offset + 1]);
}

static bool is_reserved_word(const Parse *parse, Token token)
{
    return token.kind != TOKEN_NAME && token.kind != TOKEN_YYEOF &&
           isalpha((unsigned char)*parse_text(parse, token.extent.first));
}

static bool ends_operand(int kind)
{
    return kind == TOKEN_NUMBER || kind == TOKEN_NAME || kind == TOKEN_TIME || kind == ')' || kind == ']' ||
           kind == '\'';
}

static bool starts_operand(int kind)
{
    return kind == TOKEN_NUMBER || kind == TOKEN_NAME || kind == TOKEN_TIME || kind == '(';
}

static bool is_comparison(int kind)
{
    return kind == '<' || kind == '>' || kind == TOKEN_LE || kind == TOKEN_GE || kind == TOKEN_EQ || kind == TOKEN_NE;
}

/* For a statement that starts with two names. */
static const char *keyword_hint(const Parse *parse)
{
    static const Replacement OTHER_LANGUAGES[] = {{"parameter", "param"}, {"const", "param"}, {"constant", "param"},
                                                  {"variable", "var"},    {"Real", "var"},    {"state", "var"},
                                                  {"def", "function"},    {"elif", "elseif"}};
    static const char *const KEYWORDS[] = {"param",    "var",     "discrete", "input",   "let",
                                           "function", "initial", "for",      "when",    "elsewhen",
                                           "elseif",   "output",  "option",   "quantum", "assert"};
    Suggestion suggestion = {.typed = quote(parse, parse->opening.extent)};
    if (strcmp(suggestion.typed, "model") == 0 || strcmp(suggestion.typed, "within") == 0)
        return "; a Modelica file's name must end in .mo";
    suggestion.best = FIND_REPLACEMENT(OTHER_LANGUAGES, suggestion.typed);
    for (size_t i = 0; strlen(suggestion.typed) > 2 && i < sizeof KEYWORDS / sizeof *KEYWORDS; i++)
        suggestion_consider(&suggestion, KEYWORDS[i]);
    return suggestion.best ? suggestion_text(&suggestion, parse->scratch) : NULL;
}

static const char *operand_hint(const Parse *parse)
{
    const int opening = parse->opening.kind;
    const bool follows_first_name =
        opening == TOKEN_NAME && parse->opening.extent.first == parse->previous.extent.first;
    const char *keyword = follows_first_name ? keyword_hint(parse) : NULL;
    if (keyword)
        return keyword;
    const char *before = quote(parse, parse->previous.extent);
    for (Op op = OP_SIN; op <= OP_CEIL; op++)
        if (strcmp(before, OPS[op].name) == 0)
            return arena_format(parse->scratch, "; a function's argument goes in parentheses, as in %s(x)", before);
    const bool lists = opening == TOKEN_PARAM || opening == TOKEN_VAR || opening == TOKEN_DISCRETE ||
                       opening == TOKEN_OUTPUT || opening == TOKEN_OPTION || opening == TOKEN_QUANTUM;
    if (lists)
        return "; is a ',', '=' or '*' missing before it?";
    if (parse->previous.kind == '\'' &&
        strncmp(parse_text(parse, parse->latest.extent.first), "(t)", strlen("(t)")) == 0)
        return "; variables take no argument, so write x' = -x";
    if (opening == TOKEN_FOR)
        return "; a loop's body starts on a new line, or after ';'";
    return "; to multiply, write '*'";
}

static const char *line_start_hint(int kind)
{
    if (kind == TOKEN_END)
        return "; there is no 'for', 'when' or 'if' left to close";
    if (kind == '*' || kind == '/' || kind == '^' || kind == '=')
        return "; to continue a statement, end the line before with the operator";
    return NULL;
}

static bool has_compared(const Parse *parse)
{
    const Position first = parse->opening.extent.first;
    const char *text = parse_text(parse, first);
    for (Position k = 1; k < parse->latest.extent.first - first; k++)
        if (text[k - 1] == '=' && text[k] == '=')
            return true;
    return false;
}

static const char *modelica_hint(const Parse *parse, const char *expected)
{
    const Token token = parse->latest, previous = parse->previous;
    const bool starts_line =
        report_line(parse->report, previous.extent.first) != report_line(parse->report, token.extent.first);
    if (previous.kind == TOKEN_END && token.kind == TOKEN_IDENT && expected && *expected == '\'' &&
        isalpha((unsigned char)expected[1]))
        return arena_format(parse->scratch, "; the last %s above is still open, and needs its 'end %s", expected,
                            expected + 1);
    if (starts_line && previous.kind != ';' && previous.kind != TOKEN_MODELICA && previous.kind != TOKEN_COLUMN)
        return "; is a ';' missing at the end of the line before?";
    if (is_decimal_comma(parse, token) || is_decimal_comma(parse, previous))
        return "; write a decimal point, not a decimal comma";
    if (token.kind == TOKEN_IF && !starts_line && previous.kind != TOKEN_END)
        return "; an 'if' that is an operand needs parentheses";
    if (token.kind == '=' && expected && strcmp(expected, "'then'") == 0)
        return "; to compare, write '=='";
    return NULL;
}

static const char *hint(const Parse *parse, const char *expected)
{
    if (parse->is_modelica)
        return modelica_hint(parse, expected);
    const int kind = parse->latest.kind, previous = parse->previous.kind, opening = parse->opening.kind;
    if (is_decimal_comma(parse, parse->latest) || is_decimal_comma(parse, parse->previous))
        return "; write a decimal point, not a decimal comma";
    if (previous == TOKEN_SEPARATOR)
        return line_start_hint(kind);
    if (previous == TOKEN_END)
        return "; 'end' stands alone";
    if (expected && strcmp(expected, "a name") == 0 && is_reserved_word(parse, parse->latest))
        return "; it is a reserved word, so choose another name";
    if (ends_operand(previous) && starts_operand(kind))
        return operand_hint(parse);
    if (kind == TOKEN_SEPARATOR && (opening == '+' || opening == '-'))
        return "; to continue a statement, end the line before with the operator";
    if (kind == TOKEN_IF)
        return "; an 'if' that is an operand needs parentheses";
    if (kind == TOKEN_ASSIGN)
        return "; ':=' belongs inside 'when', and an equation has '='";
    if (expected && strcmp(expected, "'='") == 0 && (kind == TOKEN_EQ || has_compared(parse)))
        return "; an equation has a single '='";
    if (is_comparison(kind) && ends_operand(previous))
        return "; comparisons do not chain, so join them with 'and'";
    if (kind == '=' && expected && strcmp(expected, "'then'") == 0)
        return "; to compare, write '=='";
    if (kind == '=' && expected && strstr(expected, "'else'"))
        return "; 'if' chooses between values, as in y = if c then a else b";
    if (kind == '=' && expected && strstr(expected, "':='"))
        return "; inside 'when', assign with ':='";
    return NULL;
}

void slip_unexpected(Parse *parse, const char *expected)
{
    const Token token = parse->latest;
    const char *found = "end of file";
    if (token.kind != TOKEN_YYEOF && *parse_text(parse, token.extent.first) == '\n')
        found = "end of line";
    else if (token.kind != TOKEN_YYEOF)
        found = arena_format(parse->scratch, token.kind == '\'' ? "%s" : "'%s'", quote(parse, token.extent));
    const Position open = parse->brackets.count ? parse->brackets.at[parse->brackets.count - 1] : NOWHERE;
    const Position at = token.kind == TOKEN_YYEOF ? parse->previous.extent.end : token.extent.first;
    if (open && token.kind == TOKEN_YYEOF) {
        report_error(parse->report, open, "this '%c' is never closed", *parse_text(parse, open));
        return;
    }
    const bool runs_on = open && report_line(parse->report, open) != report_line(parse->report, at);
    const char *advice = runs_on ? NULL : hint(parse, expected);
    if (!advice)
        advice = expected ? arena_format(parse->scratch, "; expected %s", expected) : "";
    report_error(parse->report, at, "unexpected %s%s", found, advice);
    if (runs_on)
        report_detail(parse->report, open, "this '%c' is still open", *parse_text(parse, open));
}

static size_t number_length(const char *text)
{
    static const char DIGITS[] = "0123456789";
    size_t length = strspn(text, DIGITS);
    if (text[length] == '.')
        length += 1 + strspn(text + length + 1, DIGITS);
    if (text[length] != 'e' && text[length] != 'E')
        return length;
    const size_t exponent = length + 1 + (text[length + 1] == '+' || text[length + 1] == '-');
    const size_t digits = strspn(text + exponent, DIGITS);
    return digits ? exponent + digits : length;
}

void slip_suffix(Parse *parse, Extent extent)
{
    static const Replacement PREFIXES[] = {{"f", "e-15"}, {"p", "e-12"}, {"n", "e-9"}, {"u", "e-6"}, {"µ", "e-6"},
                                           {"μ", "e-6"},  {"m", "e-3"},  {"k", "e3"},  {"K", "e3"},  {"M", "e6"},
                                           {"meg", "e6"}, {"Meg", "e6"}, {"G", "e9"}};
    static const char *const UNITS[] = {"", "F", "H", "s", "V", "A", "W", "Hz", "Ω", "Ohm", "ohm"};
    const char *text = quote(parse, extent);
    const int digits = (int)number_length(text);
    const char *suffix = text + digits, *scaled = "";
    const bool has_exponent = (int)strcspn(text, "eE") < digits;
    const size_t letters = strcspn(suffix, "0123456789");
    const char *infix = FIND_REPLACEMENT(PREFIXES, arena_copy(parse->scratch, suffix, letters));
    if (infix && suffix[letters] && (int)strspn(text, "0123456789") == digits &&
        !suffix[letters + strspn(suffix + letters, "0123456789")])
        scaled =
            arena_format(parse->scratch, "%.*s.%s%s for a unit prefix, or ", digits, text, suffix + letters, infix);
    for (size_t i = 0; i < sizeof UNITS / sizeof *UNITS; i++) {
        const size_t length = strlen(suffix), unit = strlen(UNITS[i]);
        if (length <= unit || strcmp(suffix + length - unit, UNITS[i]) != 0)
            continue;
        const char *power = FIND_REPLACEMENT(PREFIXES, arena_copy(parse->scratch, suffix, length - unit));
        if (power)
            scaled = arena_format(parse->scratch, "%.*s%s%s for a unit prefix, or ", digits, text,
                                  has_exponent ? "*1" : "", power);
    }
    report_error(parse->report, extent.first, "'%s' is not a number; write %s%.*s*%s to multiply", text, scaled, digits,
                 text, suffix);
}

void slip_character(Parse *parse, Extent extent)
{
    static const Replacement FIXES[] = {{"&", "write 'and'"},
                                        {"&&", "write 'and'"},
                                        {"|", "write 'or', or abs()"},
                                        {"||", "write 'or'"},
                                        {"!", "write 'not'"},
                                        {"~", "write 'not'"},
                                        {"~=", "write '!='"},
                                        {"%", "a comment starts with '#', and a remainder is mod(a, b)"},
                                        {"/*", "a comment starts with '#'"},
                                        {"\"", "this string is not closed on its line"},
                                        {"“", "write a straight '\"'"},
                                        {"”", "write a straight '\"'"},
                                        {"–", "write '-'"},
                                        {"—", "write '-'"},
                                        {"²", "write '^2'"},
                                        {"³", "write '^3'"},
                                        {"÷", "write '/'"},
                                        {"≤", "write '<='"},
                                        {"≥", "write '>='"},
                                        {"≠", "write '!='"},
                                        {"√", "write sqrt()"},
                                        {"⋅", "write '*'"},
                                        {"∗", "write '*'"},
                                        {"″", "write ''"},
                                        {"?", "write if c then a else b"},
                                        {"\\", "a statement goes on after a line that ends in an operator"}};
    const char *text = quote(parse, extent), *fix = parse->is_modelica ? NULL : FIND_REPLACEMENT(FIXES, text);
    if (iscntrl((unsigned char)*text))
        report_error(parse->report, extent.first, "unexpected control character 0x%02X", (unsigned char)*text);
    else
        report_error(parse->report, extent.first, "unexpected '%s'%s%s", text, fix ? "; " : "", fix ? fix : "");
}

void slip_unclosed(Parse *parse, Extent extent)
{
    report_error(parse->report, extent.first, "this %s is never closed",
                 *parse_text(parse, extent.first) == '"' ? "string" : "comment");
}

#include "flatten/columns.h"

#include "flatten/expand.h"
#include "flatten/resolve.h"
#include "syntax/parse.h"

enum { MOST_ORDER = 8 }; /* each derivative may be several times as long as the one before */

const Term *columns_parse(Flattener *f, const Mention *mention, size_t from, bool is_modelica)
{
    const Term *term = parse_column(f->scratch, f->report, mention->text, mention->offset + from,
                                    strlen(mention->stem) - from, is_modelica);
    if (!term)
        flatten_abandon(f);
    return term;
}

static void add(Flattener *f, Column column)
{
    Model *model = f->model;
    if (model->columns.count == LIMIT_ELEMENTS)
        flatten_fail(f, NOWHERE, "--vars names too many columns: the limit is %d", LIMIT_ELEMENTS);
    column.name = column.name ? arena_copy(model->arena, column.name, strlen(column.name)) : NULL;
    PUSH(model->arena, model->columns, column);
}

void columns_add_variable(Flattener *f, int32_t variable, const char *name)
{
    add(f, (Column){variable, .name = name});
}

void columns_add_parameter(Flattener *f, Figure value, const char *name)
{
    add(f, (Column){NONE, .value = value, .name = name});
}

_Noreturn void columns_refuse_string(Flattener *f, const Mention *mention)
{
    flatten_fail(f, NOWHERE, "--vars: '%s' is a string, and a column holds numbers", mention->stem);
}

static void add_element(Flattener *f, const Code *code)
{
    const Symbol *symbol = code->symbol;
    const int32_t offset = expand_offset(f, code);
    if (code->kind == CODE_VARIABLE)
        columns_add_variable(f, symbol->first + offset, NULL);
    else
        columns_add_parameter(f, symbol->values[offset],
                              element_name(f->codes, symbol->item->name, symbol->rank, symbol->sizes, offset));
}

static void add_elements(Flattener *f, const Code *code, Loop *const *loops, int32_t count)
{
    if (!count) {
        add_element(f, code);
        return;
    }
    const Passes passes = loop_begin(f, *loops, (*loops)->level - 1, 1, false);
    for (int32_t pass = 0; pass < passes.count; pass++) {
        loop_enter(f, *loops, &passes, pass);
        add_elements(f, code, loops + 1, count - 1);
    }
}

/* A range becomes a loop, whose variable takes its place. A subscript that is left out takes its whole dimension. */
static void add_slice(Flattener *f, const Symbol *symbol, Terms cuts, Position position)
{
    Arena *arena = f->codes;
    Scope scope = {.context = CONTEXT_EQUATION};
    VECTOR(Loop *) loops = {0};
    Terms subscripts = {0};
    for (int32_t axis = 0; axis < symbol->rank || axis < cuts.count; axis++) {
        const Term *cut = axis < cuts.count ? cuts.at[axis] : NULL;
        const Position at = cut ? cut->position : position;
        if (!cut || cut->kind == TERM_COLON) {
            const Term *last = term_number(arena, at, axis < symbol->rank ? symbol->sizes[axis] : 1);
            cut = term_new(arena, TERM_RANGE, at, NULL, terms_of(arena, term_number(arena, at, 1), last, NULL));
        }
        if (cut->kind == TERM_RANGE) {
            const char *index = arena_format(arena, "`%d", axis);
            Loop *loop =
                resolve_range(f, term_new(arena, TERM_ITERATOR, at, index, terms_of(arena, cut, NULL, NULL)), &scope);
            PUSH(arena, loops, loop);
            cut = term_new(arena, TERM_NAME, at, index, (Terms){0});
        }
        PUSH(arena, subscripts, cut);
    }
    const Code *code = resolve(f, term_new(arena, TERM_NAME, position, symbol->item->name, subscripts), scope);
    add_elements(f, code, loops.at, loops.count);
}

void columns_select(Flattener *f, const Mention *mention)
{
    flatten_begin_statement(f);
    const char *stem = mention->stem;
    const size_t length = symbol_find(f, &f->names, stem) ? strlen(stem) : mention_array_length(stem);
    Suggestion suggestion = {.typed = arena_copy(f->codes, stem, length)};
    const Symbol *symbol = symbol_find(f, &f->names, suggestion.typed);
    if (!symbol) {
        symbols_suggest(f, false, &suggestion);
        flatten_fail(f, NOWHERE, "--vars: the model has no variable or parameter '%s'%s", stem,
                     suggestion_text(&suggestion, f->scratch));
    }
    if (symbol->is_string)
        columns_refuse_string(f, mention);
    const Term *cuts = stem[length] ? columns_parse(f, mention, length, false) : NULL;
    add_slice(f, symbol, cuts ? cuts->operands : (Terms){0}, cuts ? cuts->position : NOWHERE);
}

static void read_name(Flattener *f, const char *text, ColumnSelector *select)
{
    Model *model = f->model;
    const int32_t first = model->columns.count;
    const Mention mention = model_find(model, text).count ? (Mention){text, text, 0, 0} : mention_of(f->scratch, text);
    const Span span = model_find(model, mention.stem);
    if (span.count && span.first == TIME_VARIABLE && !mention.order)
        return;
    if (mention.order > MOST_ORDER)
        flatten_fail(f, NOWHERE, "--vars: '%s' is too high a derivative: the limit is %d", text, MOST_ORDER);
    for (int32_t k = 0; k < span.count; k++)
        columns_add_variable(f, span.first + k, NULL);
    if (!span.count)
        select(f, &mention);
    if (model->columns.count == first)
        flatten_fail(f, NOWHERE, "--vars: '%s' has no elements", mention.stem);
    /* u[N] may be another element in each run of a sweep, and all runs have one header. */
    if (model->ledger && !span.count && model->columns.count == first + 1 && strchr(mention.stem, '[') &&
        !strchr(mention.stem, ':'))
        model->columns.at[first].name = arena_format(model->arena, "%s", mention.stem);
    for (Column *column = model->columns.at + first; column < model->columns.at + model->columns.count; column++) {
        column->order = mention.order;
        if (mention.order)
            column->name = mention_with(model->arena, &mention,
                                        column->name ? column->name : model_name(model, column->variable, f->scratch));
        else if (column->variable != NONE)
            PUSH(model->arena, model->outputs, column->variable);
    }
}

void columns_read(Flattener *f, ColumnSelector *select)
{
    if (!f->request->column_count)
        return;
    f->model->outputs.count = 0;
    f->model->outputs_states = false;
    for (int32_t i = 0; i < f->request->column_count; i++)
        read_name(f, f->request->columns[i], select);
}

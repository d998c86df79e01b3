/* Sizes and values of parameters and variables. */
#include "flatten/expand.h"
#include "flatten/resolve.h"

#include <math.h>

static double evaluate_size(Flattener *f, const Term *dimension)
{
    Scope scope = {.context = CONTEXT_CONSTANT};
    Code *size;
    if (dimension->kind == TERM_ITERATOR) {
        const Loop *loop = resolve_range(f, dimension, &scope);
        if (expand_number(f, loop->first) != 1 || expand_number(f, loop->step) != 1)
            flatten_fail(f, loop->position, "arrays count from 1 in steps of 1, so this range must be 1:N");
        size = loop->last;
    } else {
        size = resolve_constant(f, dimension, scope, "a size");
    }
    const double number = expand_number(f, size);
    if (number > LIMIT_ELEMENTS)
        flatten_fail(f, size->position, "a size of %.15g is too large: the limit is %d elements", number,
                     LIMIT_ELEMENTS);
    if (!is_whole(number) || (round(number) < 0 && dimension->kind != TERM_ITERATOR))
        flatten_fail(f, size->position, "a size must be a whole number, 0 or more, but this is %.15g", number);
    return fmax(round(number), 0);
}

/* `before` elements of the same kind count toward the limit. */
static void evaluate_sizes(Flattener *f, Symbol *symbol, int64_t before)
{
    const Item *item = symbol->item;
    if (item->terms.count > LIMIT_RANK)
        flatten_fail(f, item->position, "'%s' has too many dimensions: the limit is %d", item->name, LIMIT_RANK);
    symbol->rank = item->terms.count;
    symbol->sizes = NEW(f->scratch, int32_t, symbol->rank);
    double count = 1, bulk = 1;
    for (int32_t i = 0; i < symbol->rank; i++) {
        symbol->sizes[i] = (int32_t)evaluate_size(f, item->terms.at[i]);
        count *= symbol->sizes[i];
        bulk *= fmax(symbol->sizes[i], 1);
    }
    if (bulk + (double)before > LIMIT_ELEMENTS)
        flatten_fail(f, item->position, "with '%s' the model has %.15g elements: the limit is %d", item->name,
                     bulk + (double)before, LIMIT_ELEMENTS);
    symbol->count = (int32_t)count;
}

/* An expression that is taken once for each element of a declaration. */
typedef struct {
    Loop *loop;
    Code *code;
    Passes passes;
} Elementwise;

static Elementwise resolve_elementwise(Flattener *f, const Symbol *symbol, const Term *term, Scope scope)
{
    const Item *item = symbol->item;
    Elementwise each = {.loop = resolve_elements(f, item->position, symbol, &scope)};
    for (int32_t i = 0; i < symbol->rank; i++) {
        if (item->terms.at[i]->kind != TERM_ITERATOR)
            continue;
        Local *index = &each.loop->indices[i];
        index->name = item->terms.at[i]->text;
        for (const Local *other = scope.locals; other; other = other->outer)
            if (strcmp(other->name, index->name) == 0)
                flatten_fail(f, item->terms.at[i]->position, "'%s' is an index twice", index->name);
        index->outer = scope.locals;
        scope.locals = index;
    }
    each.code = item->kind == ITEM_PARAM ? resolve_any(f, term, scope) : resolve(f, term, scope);
    each.passes = loop_begin(f, each.loop, 0, each.code->weight, false);
    f->drawing_for = symbol;
    return each;
}

static Figure element_number(Flattener *f, const Elementwise *each, int32_t element)
{
    loop_enter(f, each->loop, &each->passes, element);
    return expand_figure(f, each->code);
}

/* NaN if neither --set nor the model gives one. */
static Figure element_value(Flattener *f, const Elementwise *each, const Given *given, int32_t element)
{
    Figure value = given->has_all ? given->all : figure_of(NAN);
    if (given->elements && !isnan(given->elements[element].value))
        value = given->elements[element];
    /* An element that is set is drawn all the same, so that those after it keep their values. */
    if (!each->code || given->has_all || (!isnan(value.value) && !(each->code->traits & TRAIT_RANDOM)))
        return value;
    const Figure own = element_number(f, each, element);
    return isnan(value.value) ? own : value;
}

void define_parameter(Flattener *f, Symbol *symbol)
{
    const Item *item = symbol->item;
    evaluate_sizes(f, symbol, f->parameter_elements);
    f->parameter_elements += symbol->count;
    symbol->values = NEW(f->scratch, Figure, symbol->count);
    symbol->homes = NEW(f->scratch, int32_t, symbol->count);
    Elementwise each = {0};
    if (item->value) {
        each = resolve_elementwise(f, symbol, item->value, (Scope){.context = CONTEXT_VALUE, .subject = "a parameter"});
        symbol->is_string = each.code->traits & TRAIT_STRING;
    }
    const Given given = overrides_given(f, symbol);
    for (; symbol->known < symbol->count; symbol->known++) {
        symbol->values[symbol->known] = element_value(f, &each, &given, symbol->known);
        if (isnan(symbol->values[symbol->known].value))
            flatten_fail(f, item->position, "the parameter '%s' has no value; give it one here, or with --set",
                         item->name);
    }
}

void declare_variable(Flattener *f, Symbol *symbol)
{
    static const VariableKind KINDS[] = {[ITEM_VAR] = VARIABLE_CONTINUOUS,
                                         [ITEM_DISCRETE] = VARIABLE_DISCRETE,
                                         [ITEM_INPUT] = VARIABLE_INPUT,
                                         [ITEM_LET] = VARIABLE_CONTINUOUS};
    const Item *item = symbol->item;
    if (item->terms.count)
        flatten_begin_statement(f);
    evaluate_sizes(f, symbol, f->model->variables.count - 1);
    symbol->first = model_declare(f->model, item->name, KINDS[item->kind], symbol->rank, symbol->sizes, item->position);
}

static void define_attributes(Flattener *f, const Symbol *symbol)
{
    const Item *item = symbol->item;
    const Scope scope = {.context = CONTEXT_CONSTANT, .subject = "an attribute"};
    if (item->fixed) {
        const Elementwise each = resolve_elementwise(f, symbol, item->fixed, scope);
        for (int32_t i = 0; i < symbol->count; i++)
            f->model->variables.at[symbol->first + i].fixed = element_number(f, &each, i).value != 0;
    }
    if (item->nominal && symbol->count) {
        const Elementwise each = resolve_elementwise(f, symbol, item->nominal, scope);
        Ledger *ledger = f->model->ledger;
        Figure least = figure_of(INFINITY);
        for (int32_t i = 0; i < symbol->count; i++)
            least = ledger_fold(ledger, OP_MIN, least, ledger_unary(ledger, OP_ABS, element_number(f, &each, i)));
        if (least.value == 0)
            flatten_fail(f, item->nominal->position, "a nominal value cannot be 0");
        model_set(f->model, QUANTITY_NOMINAL, f->model->variables.at[symbol->first].declaration, least);
    }
}

void define_start(Flattener *f, Symbol *symbol)
{
    const Item *item = symbol->item;
    const bool has_start = item->value && (item->kind == ITEM_VAR || item->kind == ITEM_DISCRETE);
    if (!has_start && !symbol->overrides.count && !item->fixed && !item->nominal)
        return;
    flatten_begin_statement(f);
    define_attributes(f, symbol);
    Elementwise each = {0};
    if (has_start)
        each =
            resolve_elementwise(f, symbol, item->value, (Scope){.context = CONTEXT_VALUE, .subject = "a start value"});
    const Given given = overrides_given(f, symbol);
    for (int32_t i = 0; i < symbol->count; i++) {
        const Figure start = element_value(f, &each, &given, i);
        if (!isnan(start.value))
            model_give_start(f->model, symbol->first + i, start);
    }
}

void define_formula(Flattener *f, const Symbol *symbol)
{
    Model *model = f->model;
    const Item *item = symbol->item;
    const bool is_input = item->kind == ITEM_INPUT;
    if (!item->value)
        flatten_fail(f, item->position, "'%s' needs a formula, as in %s %s = sin(time)", item->name,
                     is_input ? "input" : "let", item->name);
    const Elementwise each =
        resolve_elementwise(f, symbol, item->value, (Scope){.context = is_input ? CONTEXT_INPUT : CONTEXT_EQUATION});
    for (int32_t i = 0; i < symbol->count; i++) {
        loop_enter(f, each.loop, &each.passes, i);
        builder_reset(f->builder);
        const int32_t value = value_handle(f, expand(f, each.code), each.code->position);
        if (is_input) {
            const Input input = {symbol->first + i, builder_finish(f->builder, value), item->position};
            PUSH(model->arena, model->inputs, input);
        } else {
            const Equation equation =
                equation_of(f, builder_variable(f->builder, symbol->first + i), value, item->position);
            PUSH(model->arena, model->equations, equation);
        }
    }
}

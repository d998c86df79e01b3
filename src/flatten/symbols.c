/* The declared names, and the order in which the constant ones are defined. Nothing here recurses. */
#include "flatten/resolve.h"

#include <string.h>

Symbol *symbol_find(const Flattener *f, const Map *space, const char *name)
{
    const int32_t index = map_find(space, name, strlen(name));
    return index == NONE ? NULL : &f->symbols.at[index];
}

const char *symbol_kind(const Symbol *symbol)
{
    static const char *const KINDS[] = {
        [ITEM_PARAM] = "a parameter", [ITEM_VAR] = "a variable",       [ITEM_DISCRETE] = "a discrete variable",
        [ITEM_INPUT] = "an input",    [ITEM_LET] = "defined by 'let'", [ITEM_FUNCTION] = "a function",
        [ITEM_OPTION] = "an option"};
    return KINDS[symbol->item->kind];
}

void symbols_suggest(const Flattener *f, bool functions, Suggestion *suggestion)
{
    for (int32_t i = 0; i < f->symbols.count; i++) {
        const Item *item = f->symbols.at[i].item;
        if (functions ? item->kind == ITEM_FUNCTION : item->kind <= ITEM_LET)
            suggestion_consider(suggestion, item->name);
    }
}

static Map *space_of(Flattener *f, ItemKind kind)
{
    if (kind == ITEM_FUNCTION)
        return &f->functions;
    return kind == ITEM_OPTION ? &f->options : &f->names;
}

void symbols_collect(Flattener *f)
{
    for (int32_t i = 0; i < f->program->items.count; i++) {
        const Item *item = f->program->items.at[i];
        if (item->kind > ITEM_OPTION)
            continue;
        int32_t *slot = map_slot(space_of(f, item->kind), f->scratch, item->name, strlen(item->name));
        if (*slot != NONE) {
            report_error(f->report, item->position, "'%s' is %s twice", item->name,
                         item->kind == ITEM_OPTION ? "given" : "declared");
            report_detail(f->report, f->symbols.at[*slot].item->position, "the first is here");
            flatten_abandon(f);
        }
        *slot = f->symbols.count;
        PUSH(f->scratch, f->symbols, (Symbol){.item = item});
    }
}

typedef struct {
    const Term *term;
    Local *locals;
} Visit;

typedef struct {
    Symbol *symbol;
    bool is_ready; /* what it reads has been put above it on the stack */
} Task;

typedef struct {
    VECTOR(Visit) visits;
    VECTOR(Task) tasks;
} Search;

static Local *shadow(Flattener *f, const char *name, Local *outer)
{
    Local *local = NEW(f->codes, Local, 1);
    local->name = name;
    local->outer = outer;
    return local;
}

static bool is_constant(const Symbol *symbol)
{
    const ItemKind kind = symbol->item->kind;
    return kind == ITEM_PARAM || kind == ITEM_FUNCTION || kind == ITEM_OPTION;
}

/* The constant symbol that a term itself needs, or NULL. */
static Symbol *needed_symbol(const Flattener *f, Visit visit)
{
    const char *name = visit.term->text;
    if (visit.term->kind == TERM_CALL) {
        Symbol *function = symbol_find(f, &f->functions, name);
        const bool draws = strcmp(name, "uniform") == 0 || strcmp(name, "normal") == 0;
        return !function && draws ? symbol_find(f, &f->options, "seed") : function;
    }
    if (visit.term->kind != TERM_NAME)
        return NULL;
    for (const Local *local = visit.locals; local; local = local->outer)
        if (strcmp(local->name, name) == 0)
            return NULL;
    Symbol *symbol = symbol_find(f, &f->names, name);
    return symbol && is_constant(symbol) ? symbol : NULL;
}

static void need(Flattener *f, Search *search, const Symbol *reader, Symbol *symbol, Position position)
{
    const Item *item = symbol->item;
    if (symbol->state == SYMBOL_NEW)
        PUSH(f->scratch, search->tasks, (Task){symbol, false});
    /* An array's elements may read those before them. */
    if (symbol->state != SYMBOL_WAITING || (symbol == reader && item->kind == ITEM_PARAM && item->terms.count))
        return;
    const char *through = symbol == reader ? "" : arena_format(f->scratch, ", by way of '%s'", reader->item->name);
    if (item->kind == ITEM_FUNCTION)
        flatten_fail(f, position, "the function '%s' is recursive%s, which is not allowed", item->name, through);
    flatten_fail(f, position, "'%s' depends on itself%s", item->name, through);
}

static void visit_item(Flattener *f, Search *search, const Item *item)
{
    Local *locals = NULL;
    if (item->terms.count > LIMIT_NESTING)
        flatten_fail(f, item->position, "'%s' has too many %s: the limit is %d", item->name,
                     item->kind == ITEM_FUNCTION ? "arguments" : "dimensions",
                     item->kind == ITEM_FUNCTION ? LIMIT_NESTING : LIMIT_RANK);
    for (int32_t i = 0; i < item->terms.count; i++) {
        const Term *term = item->terms.at[i];
        if (item->kind != ITEM_FUNCTION)
            PUSH(f->scratch, search->visits, (Visit){term, NULL});
        if (item->kind == ITEM_FUNCTION || term->kind == TERM_ITERATOR)
            locals = shadow(f, term->text, locals);
    }
    const bool is_method = item->kind == ITEM_OPTION && strcmp(item->name, "method") == 0;
    if (item->value && !is_method)
        PUSH(f->scratch, search->visits, (Visit){item->value, locals});
}

static void push_needs(Flattener *f, Search *search, const Symbol *reader)
{
    visit_item(f, search, reader->item);
    while (search->visits.count) {
        const Visit visit = search->visits.at[--search->visits.count];
        const Term *term = visit.term;
        Symbol *symbol = needed_symbol(f, visit);
        if (symbol)
            need(f, search, reader, symbol, term->position);
        for (int32_t i = 0; i < term->operands.count; i++) {
            const bool binds = term->kind == TERM_GENERATOR && i == 0;
            Local *locals = binds ? shadow(f, term->operands.at[1]->text, visit.locals) : visit.locals;
            PUSH(f->scratch, search->visits, (Visit){term->operands.at[i], locals});
        }
    }
}

static void define(Flattener *f, Symbol *symbol)
{
    flatten_begin_statement(f);
    f->reads_set = false;
    if (symbol->item->kind == ITEM_PARAM)
        define_parameter(f, symbol);
    else if (symbol->item->kind == ITEM_FUNCTION)
        check_function(f, symbol->item);
    else
        define_option(f, symbol->item);
    symbol->is_set = f->reads_set || symbol->overrides.count;
    symbol->state = SYMBOL_DEFINED;
}

void symbols_define_constants(Flattener *f)
{
    Search search = {0};
    flatten_begin_statement(f);
    for (int32_t i = f->symbols.count - 1; i >= 0; i--)
        if (is_constant(&f->symbols.at[i]))
            PUSH(f->scratch, search.tasks, (Task){&f->symbols.at[i], false});
    while (search.tasks.count) {
        const Task task = search.tasks.at[--search.tasks.count];
        if (task.is_ready) {
            define(f, task.symbol);
        } else if (task.symbol->state == SYMBOL_NEW) {
            task.symbol->state = SYMBOL_WAITING;
            PUSH(f->scratch, search.tasks, (Task){task.symbol, true});
            push_needs(f, &search, task.symbol);
        }
    }
}

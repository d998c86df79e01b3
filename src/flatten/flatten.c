#include "flatten/flattener.h"

#include "flatten/columns.h"
#include "syntax/parse.h"

#include <stdarg.h>

enum { MESSAGE_BYTES = 1024 };

const Program *program_parse(Arena *arena, Report *report, const char *name, const char *text, size_t length)
{
    return parse_dae(arena, report, name, text, length);
}

_Noreturn void flatten_abandon(Flattener *f)
{
    longjmp(f->failure, 1);
}

_Noreturn void flatten_fail(Flattener *f, Position position, const char *format, ...)
{
    char message[MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    report_error(f->report, position, "%s", message);
    flatten_abandon(f);
}

void flatten_begin_statement(Flattener *f)
{
    arena_free(f->codes);
    f->codes = arena_child(f->scratch);
    f->inlined = 0;
}

static bool is_variable(const Symbol *symbol)
{
    const ItemKind kind = symbol->item->kind;
    return kind == ITEM_VAR || kind == ITEM_DISCRETE || kind == ITEM_INPUT || kind == ITEM_LET;
}

static void apply_defaults(Flattener *f)
{
    Model *model = f->model;
    const bool has_columns = f->has_outputs || model->outputs_states;
    for (int32_t i = 0; i < f->symbols.count; i++) {
        const Symbol *symbol = &f->symbols.at[i];
        for (int32_t k = 0; is_variable(symbol) && k < symbol->count; k++) {
            if (symbol->quantum.value != 0 && model->variables.at[symbol->first + k].quantum == 0)
                model_set(model, QUANTITY_QUANTUM, symbol->first + k, symbol->quantum);
            if (!has_columns)
                PUSH(model->arena, model->outputs, symbol->first + k);
        }
    }
}

_Noreturn static void list_names(Flattener *f)
{
    Arena *arena = f->model->arena;
    for (int32_t i = 0; i < f->symbols.count; i++)
        if (f->symbols.at[i].item->kind != ITEM_FUNCTION)
            PUSH(arena, *f->request->names, arena_format(arena, "%s", f->symbols.at[i].item->name));
    flatten_abandon(f);
}

static void flatten_program(Flattener *f)
{
    const Items items = f->program->items;
    symbols_collect(f);
    if (f->request->names)
        list_names(f);
    overrides_attach(f);
    symbols_define_constants(f);
    for (int32_t i = 0; i < f->symbols.count; i++)
        if (is_variable(&f->symbols.at[i]))
            declare_variable(f, &f->symbols.at[i]);
    const bool has_variables = f->model->variables.count > 1;
    for (int32_t i = 0; i < f->symbols.count; i++)
        if (is_variable(&f->symbols.at[i]))
            define_start(f, &f->symbols.at[i]);
    for (int32_t i = 0; i < items.count; i++)
        flatten_statement(f, items.at[i]);
    if (!has_variables && !f->program->is_modelica)
        flatten_fail(f, f->program->position, "the model is empty: it has no variables and no equations to solve");
    delays_finish(f);
    apply_defaults(f);
    columns_read(f, columns_select);
    overrides_finish(f);
}

static bool try_flatten(Flattener *f)
{
    if (setjmp(f->failure))
        return false;
    flatten_program(f);
    return true;
}

void flattener_start(Flattener *f, Model *model, Report *report, const FlattenRequest *request, Arena *scratch)
{
    f->model = model;
    model->ledger = request->ledger;
    f->report = report;
    f->request = request;
    f->scratch = scratch;
    f->builder = builder_new(model, scratch);
    f->passes[0] = f->pass_count = 1;
    f->planned[0] = 1;
}

Model *flattener_finish(Flattener *f, bool is_flat)
{
    Model *model = f->model;
    figure_map_close(&f->sources, model, f->scratch);
    arena_free(f->scratch);
    return is_flat ? model : NULL;
}

Model *flatten(Arena *arena, Report *report, const Program *program, const FlattenRequest *request)
{
    Model *model = model_new(arena);
    model->outputs_states = program->outputs_states;
    Arena *scratch = arena_child(arena);
    Flattener *f = NEW(scratch, Flattener, 1);
    flattener_start(f, model, report, request, scratch);
    f->program = program;
    return flattener_finish(f, try_flatten(f));
}

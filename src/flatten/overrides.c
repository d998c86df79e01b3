/* --set: parameters and start values, whole or by element. An element beats its whole array, in either order. */
#include "base/text.h"
#include "flatten/flattener.h"
#include "flatten/mention.h"

#include <math.h>
#include <stdlib.h>

static bool is_derivative(Flattener *f, const char *name)
{
    return !symbol_find(f, &f->names, name) && mention_of(f->scratch, name).order > 0;
}

static Symbol *find_target(Flattener *f, const char *name)
{
    Symbol *symbol = symbol_find(f, &f->names, name);
    const char *bracket = strrchr(name, '[');
    const char *stem =
        bracket && name[strlen(name) - 1] == ']' ? arena_copy(f->scratch, name, (size_t)(bracket - name)) : name;
    if (!symbol)
        symbol = symbol_find(f, &f->names, stem);
    if (symbol)
        return symbol;
    if (is_numeric_option(name))
        flatten_fail(f, NOWHERE,
                     "cannot set '%s', which is an option; give --%s, or to sweep it, write 'param p = 1; option "
                     "%s = p' and sweep p",
                     name, name, name);
    Suggestion suggestion = {.typed = stem};
    symbols_suggest(f, false, &suggestion);
    flatten_fail(f, NOWHERE, "cannot set '%s': the model has no parameter or variable of that name%s", name,
                 suggestion_text(&suggestion, f->scratch));
}

void overrides_attach(Flattener *f)
{
    for (int32_t i = 0; i < f->request->override_count; i++) {
        const char *name = f->request->overrides[i].name;
        if (is_derivative(f, name))
            continue;
        Symbol *symbol = find_target(f, name);
        if (symbol->item->kind == ITEM_INPUT || symbol->item->kind == ITEM_LET)
            flatten_fail(f, NOWHERE, "cannot set '%s': it is %s, and only parameters and start values can be set", name,
                         symbol_kind(symbol));
        PUSH(f->scratch, symbol->overrides, i);
    }
}

static double string_value(Flattener *f, const char *text)
{
    const size_t length = strlen(text);
    const bool is_quoted = length >= 2 && text[0] == '"' && text[length - 1] == '"';
    const char *string = is_quoted ? arena_copy(f->scratch, text + 1, length - 2) : text;
    PUSH(f->scratch, f->strings, string);
    return f->strings.count - 1;
}

const char *override_advice(const char *text)
{
    char *end;
    (void)strtod(text, &end);
    if (end == text || !*end)
        return "";
    if (*end == ',')
        return "; write a decimal point, not a decimal comma";
    if (strchr(".; ", *end))
        return "; a sweep takes a list as 1,2,5 or a range as from:step:to";
    return "; write a plain number, with a prefix as a power of ten, as in 10e3";
}

static Figure number_value(Flattener *f, const Override *override)
{
    const char *text = override->value;
    if (strcmp(text, "true") == 0 || strcmp(text, "false") == 0)
        return figure_of(text[0] == 't');
    double number;
    if (text_number(text, &number))
        return ledger_input(f->model->ledger, override->input, number);
    flatten_fail(f, NOWHERE, "cannot set '%s': '%s' is not a finite number%s", override->name, text,
                 override_advice(text));
}

static int32_t element_offset(Flattener *f, const Symbol *symbol, const char *name)
{
    const char *stem = symbol->item->name;
    const int32_t offset = subscript_offset(name + strlen(stem), symbol->rank, symbol->sizes);
    if (offset != NONE)
        return offset;
    if (!symbol->rank)
        flatten_fail(f, NOWHERE, "cannot set '%s': '%s' is not an array", name, stem);
    const char *sizes = "";
    for (int32_t i = 0; i < symbol->rank; i++)
        sizes = arena_format(f->scratch, "%s%s1:%d", sizes, i ? "," : "", symbol->sizes[i]);
    flatten_fail(f, NOWHERE, "cannot set '%s': the elements are %s[%s]", name, stem, sizes);
}

Given overrides_given(Flattener *f, const Symbol *symbol)
{
    Given given = {0};
    for (int32_t i = 0; i < symbol->overrides.count; i++) {
        const Override *override = &f->request->overrides[symbol->overrides.at[i]];
        const Figure value =
            symbol->is_string ? figure_of(string_value(f, override->value)) : number_value(f, override);
        if (strcmp(override->name, symbol->item->name) == 0) {
            given.has_all = true;
            given.all = value;
            continue;
        }
        const int32_t offset = element_offset(f, symbol, override->name);
        if (!given.elements) {
            given.elements = NEW(f->codes, Figure, symbol->count);
            for (int32_t k = 0; k < symbol->count; k++)
                given.elements[k] = figure_of(NAN);
        }
        given.elements[offset] = value;
    }
    return given;
}

bool overrides_preset(Flattener *f, const Override *override)
{
    Model *model = f->model;
    Preset preset = {arena_format(model->arena, "%s", override->name), .variables = model_find(model, override->name)};
    if (!preset.variables.count) {
        const Mention mention = mention_of(f->scratch, override->name);
        preset.variables = model_find(model, mention.stem);
        preset.order = mention.order;
        if (!preset.variables.count && preset.order)
            flatten_fail(f, NOWHERE, "cannot set '%s': the model has no variable '%s'", preset.name, mention.stem);
        if (!preset.order)
            return false;
        preset.value = number_value(f, override);
    }
    PUSH(model->arena, model->presets, preset);
    return true;
}

void overrides_note_unread(Flattener *f, const char *name)
{
    report_note(f->report, NOWHERE, "setting '%s' has no effect, since nothing in the model reads it", name);
}

void overrides_finish(Flattener *f)
{
    for (int32_t i = 0; i < f->request->override_count; i++) {
        const Override *override = &f->request->overrides[i];
        const Symbol *symbol = is_derivative(f, override->name) ? NULL : find_target(f, override->name);
        if (!symbol || symbol->item->kind != ITEM_PARAM)
            (void)overrides_preset(f, override);
        else if (!symbol->is_read)
            overrides_note_unread(f, override->name);
    }
}

#include "cli/columns.h"

#include "base/suggest.h"

#include <string.h>

bool columns_refuse_name(const Model *model, Report *report, const char *option, const char *name)
{
    Suggestion suggestion = {.typed = arena_copy(model->arena, name, strcspn(name, "["))};
    const Span array = model_find(model, suggestion.typed);
    if (array.count)
        return report_error(report, NOWHERE, "%s: there is no element '%s'; the last is '%s'", option, name,
                            model_name(model, array.first + array.count - 1, model->arena));
    for (int32_t i = 0; i < model->declarations.count; i++)
        if (!model->declarations.at[i].hidden)
            suggestion_consider(&suggestion, model->declarations.at[i].name);
    return report_error(report, NOWHERE, "%s: the model has no variable '%s'%s", option, name,
                        suggestion_text(&suggestion, model->arena));
}

/* States that join the outputs do so in declaration order. */
Indices columns_choose(const System *system, Arena *arena)
{
    const Model *model = system->model;
    if (!model->outputs_states)
        return model->outputs;
    bool *is_output = NEW(arena, bool, model->variables.count);
    for (int32_t i = 0; i < model->outputs.count; i++)
        is_output[model->outputs.at[i]] = true;
    Indices columns = {0};
    for (int32_t i = 0; i < model->variables.count; i++)
        if (is_output[i] ||
            (system->roles[system_integrated(system, i)].kind == ROLE_STATE && !model_declaration(model, i)->hidden))
            PUSH(arena, columns, i);
    return columns;
}

/* The numbers of a model that a swept value may reach, and the same model with other values. */
#include "model/model.h"

static double *quantity_at(Model *model, Quantity quantity, int32_t index)
{
    switch (quantity) {
    case QUANTITY_CONSTANT:
        return &model->constants.at[index];
    case QUANTITY_START:
        return &model->variables.at[index].start;
    case QUANTITY_QUANTUM:
        return &model->variables.at[index].quantum;
    case QUANTITY_NOMINAL:
        return &model->declarations.at[index].nominal;
    case QUANTITY_ARGUMENT:
        return &model->sources.at[index / SOURCE_ARGUMENTS].arguments[index % SOURCE_ARGUMENTS];
    case QUANTITY_DELAY:
        return &model->delays.at[index].tau;
    default:
        return (double *)((char *)&model->options + index * (ptrdiff_t)sizeof(double));
    }
}

Figure model_get(Model *model, Quantity quantity, int32_t index)
{
    const Indices origins = model->origins[quantity];
    return (Figure){*quantity_at(model, quantity, index), index < origins.count ? origins.at[index] : 0};
}

void model_set(Model *model, Quantity quantity, int32_t index, Figure figure)
{
    Indices *origins = &model->origins[quantity];
    *quantity_at(model, quantity, index) = ledger_sort(model->ledger, figure).value;
    while (figure.entry && origins->count <= index)
        PUSH(model->arena, *origins, 0);
    if (index < origins->count)
        origins->at[index] = figure.entry;
}

void model_give_start(Model *model, int32_t variable, Figure start)
{
    model_set(model, QUANTITY_START, variable, start);
    model->variables.at[variable].has_start = true;
}

void model_copy(Model *model, Quantity quantity, int32_t to, int32_t from)
{
    model_set(model, quantity, to, model_get(model, quantity, from));
}

int32_t model_constant(Model *model, Figure value)
{
    PUSH(model->arena, model->constants, value.value);
    if (value.entry)
        model_set(model, QUANTITY_CONSTANT, model->constants.count - 1, value);
    return model->constants.count - 1;
}

const Model *model_replayed(const Model *original, const Replay *replay)
{
    Model *model = NEW(replay->arena, Model, 1);
    *model = *original;
    model->arena = NULL;
    const Indices *origins = model->origins;
    if (origins[QUANTITY_CONSTANT].count)
        VECTOR_UNSHARE(replay->arena, model->constants);
    if (origins[QUANTITY_START].count || origins[QUANTITY_QUANTUM].count)
        VECTOR_UNSHARE(replay->arena, model->variables);
    if (origins[QUANTITY_NOMINAL].count)
        VECTOR_UNSHARE(replay->arena, model->declarations);
    if (origins[QUANTITY_ARGUMENT].count)
        VECTOR_UNSHARE(replay->arena, model->sources);
    if (origins[QUANTITY_DELAY].count)
        VECTOR_UNSHARE(replay->arena, model->delays);
    for (int quantity = 0; quantity < QUANTITY_COUNT; quantity++)
        for (int32_t k = 0; k < origins[quantity].count; k++)
            if (origins[quantity].at[k])
                *quantity_at(model, (Quantity)quantity, k) = replay->values[origins[quantity].at[k]];
    return model;
}

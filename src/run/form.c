#include "run/form.h"

#include "kernel/kernel.h"
#include "model/evaluate.h"

Forms forms_new(Arena *arena, const System *system)
{
    const Model *model = system->model;
    const Forms forms = {arena, system, NEW(arena, Form, model->variables.count),
                         NEW(arena, FormKind, evaluate_scratch_count(model)),
                         NEW(arena, uint8_t, model->variables.count)};
    forms.of[TIME_VARIABLE] = (Form){FORM_SIGNAL, 1};
    for (int32_t k = 0; k < model->sources.count; k++) {
        const SourceKind kind = model->sources.at[k].kind;
        forms.of[model->sources.at[k].variable] = (Form){FORM_SIGNAL, kind != SOURCE_STEP && kind != SOURCE_PULSE};
    }
    for (int32_t k = 0; k < system->states.count; k++)
        forms.of[system->states.at[k].variable].kind = FORM_STATE;
    for (int32_t k = 0; k < system->delays.count; k++)
        forms.of[system->delays.at[k].variable].kind = FORM_OTHER;
    return forms;
}

static FormKind wider(FormKind a, FormKind b)
{
    return a > b ? a : b;
}

static FormKind kind_of_operation(Op op, FormKind a, FormKind b, FormKind c)
{
    const FormKind widest = wider(a, wider(b, c));
    const bool keeps_lines = op == OP_NEG || op == OP_ADD || op == OP_SUB ||
                             ((op == OP_MUL || op == OP_SELECT) && a == FORM_CONSTANT) ||
                             ((op == OP_MUL || op == OP_DIV) && b == FORM_CONSTANT);
    return widest <= FORM_SIGNAL || keeps_lines ? widest : FORM_OTHER;
}

Form form_of(const Forms *forms, Expr expr)
{
    const Shape *shape = expr_shape(forms->system->model, expr);
    const int32_t *row = expr_row(forms->system->model, expr);
    FormKind *kinds = forms->nodes;
    for (int32_t k = 0; k < shape->node_count; k++) {
        const Node node = shape->nodes[k];
        if (node.op <= OP_VARIABLE)
            kinds[k] = node.op == OP_VARIABLE ? forms->of[row[node.a]].kind : FORM_CONSTANT;
        else
            kinds[k] = kind_of_operation(node.op, kinds[node.a], node.b < 0 ? FORM_CONSTANT : kinds[node.b],
                                         node.c < 0 ? FORM_CONSTANT : kinds[node.c]);
    }
    int moving = 0;
    for (int32_t k = 0; k < shape->variable_slots; k++)
        moving |= forms->degrees[k] = (uint8_t)forms->of[row[k]].degree;
    return (Form){kinds[shape->node_count - 1], moving ? kernel_degree(forms->arena, shape, forms->degrees) : 0};
}

Form form_merge(Form a, Form b)
{
    return (Form){wider(a.kind, b.kind), a.degree > b.degree ? a.degree : b.degree};
}

Form form_of_definition(const Forms *forms, const Definition *definition)
{
    Form form = {FORM_CONSTANT, 0};
    for (int32_t k = 0; k < definition->exprs.count; k++)
        form = form_merge(form, form_of(forms, forms->system->exprs.at[definition->exprs.first + k]));
    if (definition->kind == DEFINITION_BLOCK && !definition->linear && form.kind != FORM_CONSTANT)
        form.kind = FORM_OTHER;
    return form;
}

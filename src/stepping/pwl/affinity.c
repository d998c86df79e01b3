#include "stepping/pwl/affinity.h"

#include "model/evaluate.h"
#include "run/form.h"

typedef struct {
    Affinity affinity;
    Forms forms;
    bool *is_control; /* by variable */
    bool *is_factor;  /* scratch, by node: a state is multiplied by something that depends on it */
} Survey;

static void add_control(Survey *survey, int32_t variable)
{
    if (!survey->is_control[variable])
        PUSH(survey->forms.arena, survey->affinity.controls, variable);
    survey->is_control[variable] = true;
}

/* Returns the degree in time. */
static int admit(Survey *survey, Expr expr, Position position)
{
    const Model *model = survey->forms.system->model;
    const Shape *shape = expr_shape(model, expr);
    const Form form = form_of(&survey->forms, expr);
    const FormKind *kinds = survey->forms.nodes;
    if (form.kind == FORM_OTHER && survey->affinity.holds)
        survey->affinity = (Affinity){.obstacle = position};
    memset(survey->is_factor, 0, (size_t)shape->node_count);
    for (int32_t k = shape->node_count - 1; survey->affinity.holds && k >= 0; k--) {
        const Node node = shape->nodes[k];
        const int32_t operands[] = {node.a, node.b, node.c};
        const bool scales = kinds[k] == FORM_STATE && node.op != OP_ADD && node.op != OP_SUB;
        if (node.op == OP_VARIABLE && survey->is_factor[k])
            add_control(survey, expr_row(model, expr)[node.a]);
        for (int m = 0; m < OPS[node.op].arity && (survey->is_factor[k] || scales); m++)
            survey->is_factor[operands[m]] |=
                kinds[operands[m]] == FORM_CONSTANT && (m == 0 || node.op != OP_SELECT || survey->is_factor[k]);
    }
    return form.degree;
}

static void survey_definition(Survey *survey, const Definition *definition)
{
    const System *system = survey->forms.system;
    const Form form = form_of_definition(&survey->forms, definition);
    for (int32_t k = 0; k < definition->unknowns.count; k++)
        survey->forms.of[system->lists.at[definition->unknowns.first + k]] = form;
    if (form.kind == FORM_OTHER && survey->affinity.holds)
        survey->affinity = (Affinity){.obstacle = definition->position};
    for (int32_t k = 0; k < definition->exprs.count; k++)
        (void)admit(survey, system->exprs.at[definition->exprs.first + k], definition->position);
}

Affinity affinity_of(Arena *arena, const System *system)
{
    const Model *model = system->model;
    if (system->delays.count > 0)
        return (Affinity){.obstacle = system->delays.at[0].position};
    Survey survey = {{.holds = true},
                     forms_new(arena, system),
                     NEW(arena, bool, model->variables.count),
                     NEW(arena, bool, evaluate_scratch_count(model))};
    Affinity *affinity = &survey.affinity;
    for (int32_t k = 0; k < model->sources.count; k++) {
        Form *form = &survey.forms.of[model->sources.at[k].variable];
        form->kind = form->degree == 0 ? FORM_CONSTANT : form->kind;
    }
    for (int32_t k = 0; affinity->holds && k < system->definitions.count; k++)
        if (system->definitions.at[k].live)
            survey_definition(&survey, &system->definitions.at[k]);
    for (int32_t k = 0; affinity->holds && k < system->states.count; k++) {
        const int degree = admit(&survey, system->states.at[k].rate, system->states.at[k].position);
        affinity->forcing = degree > affinity->forcing ? degree : affinity->forcing;
    }
    for (int32_t k = 0; affinity->holds && k < system->switches.count; k++) {
        const int degree = admit(&survey, system->switches.at[k].g, system->switches.at[k].position);
        affinity->conditions = degree > affinity->conditions ? degree : affinity->conditions;
    }
    return *affinity;
}

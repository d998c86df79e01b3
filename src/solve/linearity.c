#include "solve/linearity.h"

#include "run/form.h"
#include "run/run.h"

typedef struct {
    Forms forms;
    int order;
    bool changed;
} Survey;

static void widen(Survey *survey, int32_t variable, Form form)
{
    const Form old = survey->forms.of[variable], merged = form_merge(old, form);
    survey->changed |= merged.kind != old.kind || merged.degree != old.degree;
    survey->forms.of[variable] = merged;
}

static void survey_definition(Survey *survey, const Definition *definition)
{
    const System *system = survey->forms.system;
    Form form = form_of_definition(&survey->forms, definition);
    if (definition->kind == DEFINITION_INPUT && (form.degree >= survey->order || form.kind >= FORM_INPUT))
        form = (Form){form.kind > FORM_INPUT ? form.kind : FORM_INPUT, 0};
    for (int32_t k = 0; k < definition->unknowns.count; k++)
        widen(survey, system->lists.at[definition->unknowns.first + k], form);
}

static void survey_assignments(Survey *survey)
{
    const Model *model = survey->forms.system->model;
    for (int32_t k = 0; k < model->statements.count; k++)
        if (model->statements.at[k].kind == STATEMENT_ASSIGN)
            survey->forms.of[model->statements.at[k].target].kind = FORM_OTHER;
}

/* Switches and definitions read each other, so this goes round until no form widens. */
static void survey_all(Survey *survey)
{
    const System *system = survey->forms.system;
    survey_assignments(survey);
    do {
        survey->changed = false;
        for (int32_t k = 0; k < system->definitions.count; k++)
            if (system->definitions.at[k].live)
                survey_definition(survey, &system->definitions.at[k]);
        for (int32_t k = 0; k < system->switches.count; k++) {
            const Switch *relation = &system->switches.at[k];
            const FormKind kind = form_of(&survey->forms, relation->g).kind;
            const Form form = {kind > FORM_INPUT ? FORM_OTHER : kind == FORM_INPUT ? FORM_SIGNAL : kind, 0};
            for (int m = 0; m < switch_variable_count(relation); m++)
                widen(survey, relation->variables[m], form);
        }
    } while (survey->changed);
}

static bool check_rate(const Survey *survey, const State *state, Report *report)
{
    const Form form = form_of(&survey->forms, state->rate);
    const char *name = model_name(survey->forms.system->model, state->variable, survey->forms.arena);
    if (survey->forms.of[state->variable].kind == FORM_OTHER)
        return report_error(report, state->position,
                            "no bound: an event resets '%s', which makes the model nonlinear; try --verify", name);
    if (form.kind == FORM_OTHER)
        return report_error(report, state->position,
                            "no bound: the derivative of '%s' is nonlinear, or switches, or has a coefficient that "
                            "changes; try --verify",
                            name);
    if (form.degree >= survey->order)
        return report_error(report, state->position,
                            "no bound: a function of time drives '%s' and has no quantum; declare it as an input",
                            name);
    return true;
}

static void count_reads(const Model *model, Expr expr, int32_t *readers)
{
    for (int32_t k = 0; k < expr_shape(model, expr)->variable_slots; k++)
        readers[expr_row(model, expr)[k]]++;
}

/* The engine quantizes an unknown with many readers, which the papers' inequalities do not allow for. */
static bool check_sharing(const Survey *survey, Report *report)
{
    const System *system = survey->forms.system;
    int32_t *readers = NEW(survey->forms.arena, int32_t, system->model->variables.count);
    for (int32_t k = 0; k < system->states.count; k++)
        count_reads(system->model, system->states.at[k].rate, readers);
    for (int32_t k = system->definitions.count - 1; k >= 0; k--) {
        const Definition *definition = &system->definitions.at[k];
        for (int32_t m = 0; definition->kind != DEFINITION_INPUT && m < definition->unknowns.count; m++) {
            const int32_t unknown = system->lists.at[definition->unknowns.first + m];
            if (readers[unknown] > MANY_READERS && survey->forms.of[unknown].kind != FORM_CONSTANT)
                return report_error(report, definition->position,
                                    "no bound: more than %d equations read '%s', so it is quantized too; try --verify",
                                    MANY_READERS, model_name(system->model, unknown, survey->forms.arena));
        }
        for (int32_t m = 0; definition->live && m < definition->reads.count; m++)
            readers[system->lists.at[definition->reads.first + m]]++;
    }
    return true;
}

bool linearity_check(Arena *arena, const System *system, int order, Report *report, Indices *inputs)
{
    Survey survey = {forms_new(arena, system), .order = order};
    survey_all(&survey);
    for (int32_t k = 0; k < system->states.count; k++)
        if (!check_rate(&survey, &system->states.at[k], report))
            return false;
    for (int32_t k = 0; k < system->definitions.count; k++) {
        const int32_t unknown = system->lists.at[system->definitions.at[k].unknowns.first];
        if (system->definitions.at[k].kind == DEFINITION_INPUT && survey.forms.of[unknown].kind == FORM_INPUT)
            PUSH(arena, *inputs, unknown);
    }
    return check_sharing(&survey, report);
}

#include "solve/linearity.h"

#include "kernel/kernel.h"
#include "model/evaluate.h"
#include "run/run.h"

/* Each kind takes in those before it. */
typedef enum {
    KIND_CONSTANT,
    KIND_SIGNAL, /* a function of time alone */
    KIND_INPUT,  /* affine in u */
    KIND_STATE,  /* affine in x and u */
    KIND_OTHER
} Kind;

typedef struct {
    Kind kind;
    int degree; /* in time, of the part that does not depend on x or u */
} Form;

typedef struct {
    Arena *arena;
    const System *system;
    int order;
    Form *forms;      /* by variable */
    Kind *nodes;      /* scratch, by node */
    uint8_t *degrees; /* scratch, by slot */
    bool changed;
} Survey;

static Kind wider(Kind a, Kind b)
{
    return a > b ? a : b;
}

static Kind kind_of_operation(Op op, Kind a, Kind b, Kind c)
{
    const Kind widest = wider(a, wider(b, c));
    const bool keeps_lines = op == OP_NEG || op == OP_ADD || op == OP_SUB ||
                             ((op == OP_MUL || op == OP_SELECT) && a == KIND_CONSTANT) ||
                             ((op == OP_MUL || op == OP_DIV) && b == KIND_CONSTANT);
    return widest <= KIND_SIGNAL || keeps_lines ? widest : KIND_OTHER;
}

static Form form_of(const Survey *survey, Expr expr)
{
    const Shape *shape = expr_shape(survey->system->model, expr);
    const int32_t *row = expr_row(survey->system->model, expr);
    Kind *kinds = survey->nodes;
    for (int32_t k = 0; k < shape->node_count; k++) {
        const Node node = shape->nodes[k];
        if (node.op <= OP_VARIABLE)
            kinds[k] = node.op == OP_VARIABLE ? survey->forms[row[node.a]].kind : KIND_CONSTANT;
        else
            kinds[k] = kind_of_operation(node.op, kinds[node.a], node.b < 0 ? KIND_CONSTANT : kinds[node.b],
                                         node.c < 0 ? KIND_CONSTANT : kinds[node.c]);
    }
    int moving = 0;
    for (int32_t k = 0; k < shape->variable_slots; k++)
        moving |= survey->degrees[k] = (uint8_t)survey->forms[row[k]].degree;
    return (Form){kinds[shape->node_count - 1], moving ? kernel_degree(survey->arena, shape, survey->degrees) : 0};
}

static Form merge(Form a, Form b)
{
    return (Form){wider(a.kind, b.kind), a.degree > b.degree ? a.degree : b.degree};
}

static void widen(Survey *survey, int32_t variable, Form form)
{
    const Form old = survey->forms[variable], merged = merge(old, form);
    survey->changed |= merged.kind != old.kind || merged.degree != old.degree;
    survey->forms[variable] = merged;
}

static void survey_definition(Survey *survey, const Definition *definition)
{
    const System *system = survey->system;
    Form form = {KIND_CONSTANT, 0};
    for (int32_t k = 0; k < definition->exprs.count; k++)
        form = merge(form, form_of(survey, system->exprs.at[definition->exprs.first + k]));
    if (definition->kind == DEFINITION_BLOCK && !definition->linear && form.kind != KIND_CONSTANT)
        form.kind = KIND_OTHER;
    if (definition->kind == DEFINITION_INPUT && (form.degree >= survey->order || form.kind >= KIND_INPUT))
        form = (Form){wider(form.kind, KIND_INPUT), 0};
    for (int32_t k = 0; k < definition->unknowns.count; k++)
        widen(survey, system->lists.at[definition->unknowns.first + k], form);
}

static void survey_leaves(Survey *survey)
{
    const System *system = survey->system;
    const Model *model = system->model;
    survey->forms[TIME_VARIABLE] = (Form){KIND_SIGNAL, 1};
    for (int32_t k = 0; k < model->sources.count; k++) {
        const SourceKind kind = model->sources.at[k].kind;
        survey->forms[model->sources.at[k].variable] = (Form){KIND_SIGNAL, kind != SOURCE_STEP && kind != SOURCE_PULSE};
    }
    for (int32_t k = 0; k < system->states.count; k++)
        survey->forms[system->states.at[k].variable].kind = KIND_STATE;
    for (int32_t k = 0; k < system->delays.count; k++)
        survey->forms[system->delays.at[k].variable].kind = KIND_OTHER;
    for (int32_t k = 0; k < model->statements.count; k++)
        if (model->statements.at[k].kind == STATEMENT_ASSIGN)
            survey->forms[model->statements.at[k].target].kind = KIND_OTHER;
}

/* Switches and definitions read each other, so this goes round until no form widens. */
static void survey_all(Survey *survey)
{
    const System *system = survey->system;
    survey_leaves(survey);
    do {
        survey->changed = false;
        for (int32_t k = 0; k < system->definitions.count; k++)
            if (system->definitions.at[k].live)
                survey_definition(survey, &system->definitions.at[k]);
        for (int32_t k = 0; k < system->switches.count; k++) {
            const Switch *relation = &system->switches.at[k];
            const Kind kind = form_of(survey, relation->g).kind;
            const Form form = {kind > KIND_INPUT ? KIND_OTHER : kind == KIND_INPUT ? KIND_SIGNAL : kind, 0};
            for (int m = 0; m < switch_variable_count(relation); m++)
                widen(survey, relation->variables[m], form);
        }
    } while (survey->changed);
}

static bool check_rate(const Survey *survey, const State *state, Report *report)
{
    const Form form = form_of(survey, state->rate);
    const char *name = model_name(survey->system->model, state->variable, survey->arena);
    if (survey->forms[state->variable].kind == KIND_OTHER)
        return report_error(report, state->position,
                            "no bound: an event resets '%s', which makes the model nonlinear; try --verify", name);
    if (form.kind == KIND_OTHER)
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
    const System *system = survey->system;
    int32_t *readers = NEW(survey->arena, int32_t, system->model->variables.count);
    for (int32_t k = 0; k < system->states.count; k++)
        count_reads(system->model, system->states.at[k].rate, readers);
    for (int32_t k = system->definitions.count - 1; k >= 0; k--) {
        const Definition *definition = &system->definitions.at[k];
        for (int32_t m = 0; definition->kind != DEFINITION_INPUT && m < definition->unknowns.count; m++) {
            const int32_t unknown = system->lists.at[definition->unknowns.first + m];
            if (readers[unknown] > MANY_READERS && survey->forms[unknown].kind != KIND_CONSTANT)
                return report_error(report, definition->position,
                                    "no bound: more than %d equations read '%s', so it is quantized too; try --verify",
                                    MANY_READERS, model_name(system->model, unknown, survey->arena));
        }
        for (int32_t m = 0; definition->live && m < definition->reads.count; m++)
            readers[system->lists.at[definition->reads.first + m]]++;
    }
    return true;
}

bool linearity_check(Arena *arena, const System *system, int order, Report *report, Indices *inputs)
{
    const Model *model = system->model;
    Survey survey = {arena, system, order, .forms = NEW(arena, Form, model->variables.count)};
    survey.nodes = NEW(arena, Kind, evaluate_scratch_count(model));
    survey.degrees = NEW(arena, uint8_t, model->variables.count);
    survey_all(&survey);
    for (int32_t k = 0; k < system->states.count; k++)
        if (!check_rate(&survey, &system->states.at[k], report))
            return false;
    for (int32_t k = 0; k < system->definitions.count; k++) {
        const int32_t unknown = system->lists.at[system->definitions.at[k].unknowns.first];
        if (system->definitions.at[k].kind == DEFINITION_INPUT && survey.forms[unknown].kind == KIND_INPUT)
            PUSH(arena, *inputs, unknown);
    }
    return check_sharing(&survey, report);
}

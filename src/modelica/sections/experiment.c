/* The `experiment` annotation, with the entries that QSS Solver adds to it. */
#include "modelica/sections/sections.h"

#include <strings.h>

typedef struct {
    const Modifier *entry;
    Scope *scope;
} Setting;

/* The model's own annotation beats those of its bases. */
static Setting find_setting(const Instancer *in, const char *name, size_t length)
{
    Setting found = {0};
    for (Scope *scope = in->top->scopes; scope; scope = scope->next) {
        const Modifiers annotations = scope->definition->annotations;
        for (int32_t i = 0; i < annotations.count; i++) {
            const Modifiers entries = annotations.at[i]->arguments;
            for (int32_t k = 0; strcmp(annotations.at[i]->name, "experiment") == 0 && k < entries.count; k++)
                if (entries.at[k]->value && strncmp(entries.at[k]->name, name, length) == 0)
                    found = (Setting){entries.at[k], scope};
        }
    }
    return found;
}

static const Term *enter_setting(Instancer *in, const char *name)
{
    const Setting setting = find_setting(in, name, strlen(name) + 1);
    if (!setting.entry)
        return NULL;
    frame_enter(in, setting.scope, MODE_FIXED);
    return setting.entry->value;
}

bool experiment_is_dialect(const Instancer *in)
{
    for (int32_t i = 0; i < in->top->scope->imports.count; i++) {
        const Terms names = in->top->scope->imports.at[i]->path->operands;
        if (names.count == 1 && strcmp(names.at[0]->text, "math") == 0)
            return true;
    }
    return find_setting(in, "MMO_", strlen("MMO_")).entry ||
           find_setting(in, "AbsTolerance", sizeof "AbsTolerance").entry;
}

static const Term *only_element(Instancer *in, const Term *term, const char *name)
{
    if (term->kind == TERM_ARRAY && term->operands.count != 1)
        fault_outside(in, term->position, arena_format(temporary(in), "a list of several values of %s", name));
    return term->kind == TERM_ARRAY ? term->operands.at[0] : term;
}

static void read_number(Instancer *in, const char *name, bool is_positive, int32_t option)
{
    const Term *term = enter_setting(in, name);
    if (!term)
        return;
    const Figure number = term_known(in, only_element(in, term, name), name);
    if (is_positive && ledger_test(in->flat.model->ledger, number, OP_LE, figure_of(0)))
        fault(in, term->position, "%s must be above 0, but this is %.15g", name, number.value);
    model_set(in->flat.model, QUANTITY_OPTION, option, number);
}

Figure experiment_start(Instancer *in)
{
    if (in->choices->start)
        return figure_of(*in->choices->start);
    const Frame outer = in->frame;
    const Term *term = enter_setting(in, "StartTime");
    const Figure start = term ? term_known(in, only_element(in, term, "StartTime"), "StartTime") : figure_of(0);
    in->frame = outer;
    return start;
}

static void read_solver(Instancer *in)
{
    static const struct {
        const char *theirs, *ours;
        bool is_substitute;
    } SOLVERS[] = {{"QSS", "qss1", false},      {"LIQSS", "liqss1", false},    {"CQSS", "qss1", true},
                   {"QSS4", "qss3", true},      {"mLIQSS", "mliqss2", true},   {"mLIQSS3", "mliqss2", true},
                   {"LIQSS_BDF", "auto", true}, {"DOPRI", "dopri", false},     {"DASSL", "bdf", true},
                   {"IDA", "bdf", true},        {"CVODE_BDF", "cvode", false}, {"CVODE_AM", "cvode", true}};
    const Term *term = enter_setting(in, "MMO_Solver");
    if (!term)
        return;
    term = only_element(in, term, "MMO_Solver");
    if (term->kind != TERM_PATH && term->kind != TERM_STRING)
        fault(in, term->position, "a solver's name is needed here, as in MMO_Solver = QSS2");
    Model *model = in->flat.model;
    model->options.method = term->kind == TERM_PATH ? path_text(model->arena, term) : term->text;
    model->options.method_position = term->position;
    for (size_t i = 0; i < sizeof SOLVERS / sizeof *SOLVERS; i++) {
        if (strcasecmp(model->options.method, SOLVERS[i].theirs) != 0)
            continue;
        if (SOLVERS[i].is_substitute)
            report_note(in->flat.report, term->position, "qsolve has no %s, and reads it as %s", SOLVERS[i].theirs,
                        SOLVERS[i].ours);
        model->options.method = SOLVERS[i].ours;
        return;
    }
}

static void add_columns(Instancer *in, const Tensor *value)
{
    Model *model = in->flat.model;
    for (int32_t i = 0; i < value->count; i++) {
        const Scalar item = tensor_at(value, i);
        for (int32_t k = 0; item.kind == SCALAR_RECORD && k < item.record->count; k++)
            add_columns(in, &item.record->fields[k]);
        if (item.kind == SCALAR_VARIABLE && item.index != TIME_VARIABLE)
            PUSH(model->arena, model->outputs, item.index);
    }
}

static void read_outputs(Instancer *in)
{
    const Term *list = enter_setting(in, "MMO_Output");
    const int32_t count = list && list->kind == TERM_ARRAY ? list->operands.count : list != NULL;
    for (int32_t i = 0; i < count; i++) {
        const Term *term = list->kind == TERM_ARRAY ? list->operands.at[i] : list;
        const Tensor value = term_value(in, term);
        if (value.count && tensor_at(&value, 0).kind != SCALAR_VARIABLE)
            fault_outside(in, term->position, "an output that is not a variable");
        add_columns(in, &value);
    }
    in->flat.model->outputs_states = !count;
    frame_enter(in, in->top->scope, MODE_EQUATION);
    for (int32_t i = 0; !count && i < in->top->members.count; i++) {
        Member *member = in->top->members.at[i];
        const bool is_data = member->type.kind != TYPE_RECORD || member->type.definition->kind == CLASS_RECORD;
        if (!member_is_class(member) && !member->is_absent && !member->is_stored && is_data) {
            const Tensor value = member_tensor(in, member);
            add_columns(in, &value);
        }
    }
}

/* A resistive circuit has no states and no variables of its own, and would show nothing but time. */
static void show_something(Instancer *in)
{
    Model *model = in->flat.model;
    bool has_columns = model->outputs.count;
    for (int32_t i = 0; i < model->variables.count; i++)
        has_columns |= (usage_of(in, i)->uses & USE_DERIVED) != 0;
    for (int32_t i = TIME_VARIABLE + 1; !has_columns && i < model->variables.count; i++)
        if (!model_declaration(model, i)->hidden)
            PUSH(model->arena, model->outputs, i);
}

void experiment_read(Instancer *in)
{
    read_number(in, "StartTime", false, OPTION_INDEX(start));
    read_number(in, "StopTime", false, OPTION_INDEX(stop));
    read_number(in, "Interval", true, OPTION_INDEX(dt));
    read_number(in, "MMO_Period", true, OPTION_INDEX(dt));
    read_number(in, "Tolerance", true, in->is_dialect ? OPTION_INDEX(rel) : OPTION_INDEX(tolerance));
    read_number(in, "AbsTolerance", true, OPTION_INDEX(dq));
    read_solver(in);
    read_outputs(in);
    show_something(in);
}

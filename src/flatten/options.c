/* The `option` statement. */
#include "flatten/expand.h"
#include "flatten/resolve.h"

#include <math.h>

typedef enum { RULE_ANY, RULE_POSITIVE, RULE_NOT_NEGATIVE, RULE_COUNT, RULE_WHOLE } Rule;

typedef struct {
    const char *name;
    int32_t index;
    Rule rule;
} NumericOption;

static const NumericOption NUMERIC[] = {
    {"start", OPTION_INDEX(start), RULE_ANY},
    {"stop", OPTION_INDEX(stop), RULE_ANY},
    {"dt", OPTION_INDEX(dt), RULE_POSITIVE},
    {"samples", OPTION_INDEX(samples), RULE_COUNT},
    {"dq", OPTION_INDEX(dq), RULE_POSITIVE},
    {"rel", OPTION_INDEX(rel), RULE_NOT_NEGATIVE},
    {"tolerance", OPTION_INDEX(tolerance), RULE_POSITIVE},
    {"hysteresis", OPTION_INDEX(hysteresis), RULE_NOT_NEGATIVE},
    {"seed", OPTION_INDEX(seed), RULE_WHOLE},
};

static const NumericOption *find_numeric(const char *name)
{
    for (size_t i = 0; i < sizeof NUMERIC / sizeof *NUMERIC; i++)
        if (strcmp(name, NUMERIC[i].name) == 0)
            return &NUMERIC[i];
    return NULL;
}

bool is_numeric_option(const char *name)
{
    return find_numeric(name) != NULL;
}

const char *option_name(int32_t index)
{
    const NumericOption *option = NUMERIC;
    while (option->index != index)
        option++;
    return option->name;
}

/* Returns NULL, or what the value should have been. */
static const char *broken_rule(Ledger *ledger, Rule rule, Figure value)
{
    switch (rule) {
    case RULE_POSITIVE:
        return ledger_test(ledger, value, OP_GT, figure_of(0)) ? NULL : "above 0";
    case RULE_NOT_NEGATIVE:
        return ledger_test(ledger, value, OP_GE, figure_of(0)) ? NULL : "0 or more";
    case RULE_COUNT:
        return is_whole(value.value) && ledger_test(ledger, value, OP_GT, figure_of(0.5)) ? NULL
                                                                                          : "a whole number, 1 or more";
    case RULE_WHOLE:
        return is_whole(value.value) && ledger_test(ledger, value, OP_GE, figure_of(0)) &&
                       ledger_test(ledger, value, OP_LE, figure_of(1e15))
                   ? NULL
                   : "a whole number from 0 to the limit of 1e15";
    default:
        return NULL;
    }
}

static void define_method(Flattener *f, const Term *value)
{
    if ((value->kind != TERM_NAME && value->kind != TERM_STRING) || value->operands.count)
        flatten_fail(f, value->position, "a method's name is needed here, as in method = qss2");
    f->model->options.method = arena_copy(f->model->arena, value->text, strlen(value->text));
    f->model->options.method_position = value->position;
}

/* --seed replaces the model's seed, unless the command line sets that one too, as a sweep over trials does. Then --seed
 * moves it to a far place, so that the trials still differ, and seeds that are near each other share none of them. */
static Figure seed_in_force(Flattener *f, Figure own)
{
    enum { PLACE_BITS = 48 };
    const double given = f->request->seed;
    if (isnan(given))
        return own;
    if (!f->reads_set)
        return figure_of(given);
    const uint64_t place = ((uint64_t)given + 1) * UINT64_C(0xD6E8FEB86659FD93) >> (64 - PLACE_BITS);
    return ledger_op(f->model->ledger, OP_ADD, own, figure_of((double)place));
}

static void define_numeric(Flattener *f, const Item *item, const NumericOption *option)
{
    Code *code = resolve_constant(f, item->value, (Scope){.context = CONTEXT_CONSTANT}, "an option");
    Ledger *ledger = f->model->ledger;
    const Figure value = expand_figure(f, code);
    const bool needs_rounding = option->rule >= RULE_COUNT && !ledger_is_integer(ledger, value);
    const char *rule = broken_rule(ledger, option->rule, value);
    if (rule)
        flatten_fail(f, code->position, "'%s' must be %s, but this is %.15g", item->name, rule, value.value);
    const Figure own = needs_rounding ? figure_of(round(ledger_pin(ledger, value))) : value;
    model_set(f->model, QUANTITY_OPTION, option->index,
              option->index == OPTION_INDEX(seed) ? seed_in_force(f, own) : own);
}

void define_option(Flattener *f, const Item *item)
{
    if (strcmp(item->name, "method") == 0) {
        define_method(f, item->value);
        return;
    }
    const NumericOption *option = find_numeric(item->name);
    if (option) {
        define_numeric(f, item, option);
        return;
    }
    Suggestion suggestion = {.typed = item->name};
    suggestion_consider(&suggestion, "method");
    for (size_t i = 0; i < sizeof NUMERIC / sizeof *NUMERIC; i++)
        suggestion_consider(&suggestion, NUMERIC[i].name);
    flatten_fail(f, item->position, "unknown option '%s'%s", item->name,
                 suggestion.best
                     ? suggestion_text(&suggestion, f->scratch)
                     : "; the options are start, stop, dt, samples, method, dq, rel, tolerance, hysteresis and seed");
}

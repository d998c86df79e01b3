/* The `option` statement. */
#include "flatten/expand.h"
#include "flatten/resolve.h"

#include <math.h>

typedef enum { RULE_ANY, RULE_POSITIVE, RULE_NOT_NEGATIVE, RULE_COUNT, RULE_WHOLE } Rule;

typedef struct {
    const char *name;
    double *value;
    Rule rule;
} NumericOption;

static const char *broken_rule(Rule rule, double value)
{
    switch (rule) {
    case RULE_POSITIVE:
        return value > 0 ? NULL : "above 0";
    case RULE_NOT_NEGATIVE:
        return value >= 0 ? NULL : "0 or more";
    case RULE_COUNT:
        return is_whole(value) && round(value) >= 1 ? NULL : "a whole number, 1 or more";
    case RULE_WHOLE:
        return is_whole(value) && value >= 0 && value <= 1e15 ? NULL : "a whole number from 0 to the limit of 1e15";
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

static void define_numeric(Flattener *f, const Item *item, const NumericOption *option)
{
    Code *code = resolve_constant(f, item->value, (Scope){.context = CONTEXT_CONSTANT}, "an option");
    const double value = expand_number(f, code);
    const char *rule = broken_rule(option->rule, value);
    if (rule)
        flatten_fail(f, code->position, "'%s' must be %s, but this is %.15g", item->name, rule, value);
    *option->value = option->rule >= RULE_COUNT ? round(value) : value;
}

void define_option(Flattener *f, const Item *item)
{
    ModelOptions *options = &f->model->options;
    const NumericOption numeric[] = {
        {"start", &options->start, RULE_ANY},
        {"stop", &options->stop, RULE_ANY},
        {"dt", &options->dt, RULE_POSITIVE},
        {"samples", &options->samples, RULE_COUNT},
        {"dq", &options->dq, RULE_POSITIVE},
        {"rel", &options->rel, RULE_NOT_NEGATIVE},
        {"hysteresis", &options->hysteresis, RULE_NOT_NEGATIVE},
        {"seed", &options->seed, RULE_WHOLE},
    };
    if (strcmp(item->name, "method") == 0) {
        define_method(f, item->value);
        return;
    }
    Suggestion suggestion = {.typed = item->name};
    suggestion_consider(&suggestion, "method");
    for (size_t i = 0; i < sizeof numeric / sizeof *numeric; i++) {
        if (strcmp(item->name, numeric[i].name) == 0) {
            define_numeric(f, item, &numeric[i]);
            return;
        }
        suggestion_consider(&suggestion, numeric[i].name);
    }
    flatten_fail(f, item->position, "unknown option '%s'%s", item->name,
                 suggestion.best ? suggestion_text(&suggestion, f->scratch)
                                 : "; the options are start, stop, dt, samples, method, dq, rel, hysteresis and seed");
}

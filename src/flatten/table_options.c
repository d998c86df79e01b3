#include "flatten/table_options.h"

typedef enum { ABOUT_SMOOTHNESS, ABOUT_ENDS, ABOUT_ABSCISSA, ABOUT_COUNT } About;

typedef struct {
    const char *word;
    About about;
    Smoothness smoothness;
    Extrapolation extrapolation;
    bool needs_curve; /* a grid does not have it */
} Option;

static const Option OPTIONS[] = {
    {"linear", ABOUT_SMOOTHNESS, .smoothness = SMOOTHNESS_LINEAR},
    {"steps", ABOUT_SMOOTHNESS, .smoothness = SMOOTHNESS_CONSTANT},
    {"smooth", ABOUT_SMOOTHNESS, .smoothness = SMOOTHNESS_AKIMA},
    {"monotone", ABOUT_SMOOTHNESS, SMOOTHNESS_FRITSCH_BUTLAND, .needs_curve = true},
    {"steffen", ABOUT_SMOOTHNESS, SMOOTHNESS_STEFFEN, .needs_curve = true},
    {"makima", ABOUT_SMOOTHNESS, SMOOTHNESS_MODIFIED_AKIMA, .needs_curve = true},
    {"hold", ABOUT_ENDS, .extrapolation = EXTRAPOLATION_HOLD},
    {"extrapolate", ABOUT_ENDS, .extrapolation = EXTRAPOLATION_LINEAR},
    {"periodic", ABOUT_ENDS, .extrapolation = EXTRAPOLATION_PERIODIC},
    {"against ", ABOUT_ABSCISSA, .needs_curve = true},
};

const char *table_text(Flattener *f, Code *operand)
{
    return f->strings.at[(int32_t)expand_number(f, operand)];
}

static const Option *find_option(Flattener *f, const char *text, Position position)
{
    const char *known = "";
    for (const Option *option = OPTIONS; option < OPTIONS + sizeof OPTIONS / sizeof *OPTIONS; option++)
        if (option->about == ABOUT_ABSCISSA ? strncmp(text, option->word, strlen(option->word)) == 0
                                            : strcmp(text, option->word) == 0)
            return option;
    for (const Option *option = OPTIONS; option->about != ABOUT_ABSCISSA; option++)
        known = arena_format(f->scratch, "%s\"%s\", ", known, option->word);
    flatten_fail(f, position,
                 "a table has no option \"%.60s\"; there are %sand \"against COLUMN\", each a string of its own", text,
                 known);
}

TableOptions table_options(Flattener *f, const Code *code)
{
    TableOptions options = {0};
    const char *given[ABOUT_COUNT] = {0};
    for (int32_t i = TABLE_FIRST_OPTION; i < code->count; i++) {
        const Position position = code->operands[i]->position;
        const char *text = table_text(f, code->operands[i]);
        const Option *option = find_option(f, text, position);
        if (given[option->about])
            flatten_fail(f, position, "\"%s\" cannot go with \"%s\"", text, given[option->about]);
        if (option->needs_curve && code->form == TABLE_OF_GRID)
            flatten_fail(f, position, "\"%s\" is only for tables of one input", text);
        if (option->about == ABOUT_ABSCISSA && code->form == TABLE_OF_POINTS)
            flatten_fail(f, position, "\"%s\" is only for tables in files", text);
        given[option->about] = text;
        if (option->about == ABOUT_SMOOTHNESS) {
            options.smoothness = option->smoothness;
        } else if (option->about == ABOUT_ENDS) {
            options.extrapolation = option->extrapolation;
        } else {
            options.against = text + strlen(option->word);
            options.against_at = position;
        }
    }
    return options;
}

#include "cli/options.h"

#include "base/suggest.h"
#include "base/text.h"
#include "cli/measures.h"
#include "cli/option_table.h"
#include "cli/settings.h"
#include "cli/times.h"
#include "cli/words.h"

#include <math.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

typedef struct {
    Options *options;
    Arena *arena;
    Report *report;
    char *const *next, *const *end; /* the arguments not yet read */
} Parser;

static bool refuse(const Parser *parser, const Option *option, const char *wanted, const char *text)
{
    return report_error(parser->report, NOWHERE, "--%s needs %s, not '%s'", option->name, wanted, text);
}

static bool take_number(const Parser *parser, const Option *option, const char *text, double *number)
{
    if (!text_number(text, number))
        return refuse(parser, option, strchr(text, ',') ? "one number, with a decimal point" : "a finite number", text);
    if ((option->takes == TAKES_POSITIVE || option->takes == TAKES_QUANTUM) && *number <= 0)
        return refuse(parser, option, "a number above 0", text);
    if (option->takes == TAKES_NOT_NEGATIVE && *number < 0)
        return refuse(parser, option, "a number that is 0 or more", text);
    if (option->takes == TAKES_WHOLE &&
        (*number != floor(*number) || *number < option->least || *number > option->most))
        return refuse(
            parser, option,
            arena_format(parser->arena, "a whole number from %g to the limit of %g", option->least, option->most),
            text);
    return true;
}

static bool take_choice(const Parser *parser, const Option *option, const char *text, int *choice)
{
    const char *all = "";
    for (*choice = 0; option->choices[*choice]; ++*choice) {
        const char *name = option->choices[*choice];
        if (strcasecmp(name, text) == 0)
            return true;
        all = arena_format(parser->arena, "%s%s%s", all,
                           !*choice                       ? ""
                           : option->choices[*choice + 1] ? ", "
                                                          : " or ",
                           name);
    }
    return refuse(parser, option, all, text);
}

static bool take_names(const Parser *parser, const Option *option, const char *text, Words *names)
{
    words_split(names, parser->arena, text, ',');
    for (int32_t i = 0; i < names->count; i++)
        if (!*names->at[i])
            return refuse(parser, option, "names with commas between them", text);
    return true;
}

static bool take_assignment(const Parser *parser, const Option *option, const char *text, Assignments *list)
{
    text += strspn(text, " ");
    const char *equals = strchr(text, '=');
    if (!equals && list == &parser->options->sweeps && word_has_extension(text, ".csv"))
        return report_error(parser->report, NOWHERE, "a file of runs is given with --sweep-file %s", text);
    if (!equals || equals == text || !equals[1])
        return refuse(parser, option, option->argument, text);
    size_t length = (size_t)(equals - text);
    while (text[length - 1] == ' ')
        length--;
    const Assignment assignment = {arena_copy(parser->arena, text, length), equals + 1 + strspn(equals + 1, " ")};
    PUSH(parser->arena, *list, assignment);
    return true;
}

static bool take_quantum(const Parser *parser, const Option *option, const char *text)
{
    if (!strchr(text, '='))
        return take_number(parser, option, text, &parser->options->dq);
    double quantum;
    return take_number(parser, option, strchr(text, '=') + 1, &quantum) &&
           take_assignment(parser, option, text, &parser->options->quanta);
}

static bool take(const Parser *parser, const Option *option, const char *text)
{
    void *field = (char *)parser->options + option->field;
    switch (option->takes) {
    case TAKES_NOTHING:
        *(bool *)field = true;
        return !text || report_error(parser->report, NOWHERE, "--%s takes no value", option->name);
    case TAKES_OPTIONAL_TEXT:
        *(const char **)field = text ? text : "";
        return true;
    case TAKES_TEXT:
        *(const char **)field = text;
        return *text || refuse(parser, option, option->argument, text);
    case TAKES_TEXTS:
        PUSH(parser->arena, *(Words *)field, text);
        return *text || refuse(parser, option, option->argument, text);
    case TAKES_CHOICE:
        return take_choice(parser, option, text, field);
    case TAKES_NAMES:
        return take_names(parser, option, text, field);
    case TAKES_ASSIGNMENT:
        return take_assignment(parser, option, text, field);
    case TAKES_QUANTUM:
        return take_quantum(parser, option, text);
    case TAKES_METHOD:
        parser->options->method = settings_method(text, parser->report, NOWHERE);
        return parser->options->method != NULL;
    default:
        return take_number(parser, option, text, field);
    }
}

/* `attached` is the value that came in the option's own argument, or NULL. */
static bool read_option(Parser *parser, const Option *option, const char *attached)
{
    if (attached || option->takes == TAKES_NOTHING || option->takes == TAKES_OPTIONAL_TEXT)
        return take(parser, option, attached);
    if (parser->next == parser->end || strncmp(*parser->next, "--", 2) == 0)
        return report_error(parser->report, NOWHERE, "--%s needs a value: --%s %s", option->name, option->name,
                            option->argument);
    return take(parser, option, *parser->next++);
}

static const Option *find_name(const char *name)
{
    for (size_t i = 0; i < OPTION_COUNT; i++)
        if (strcmp(OPTIONS[i].name, name) == 0)
            return &OPTIONS[i];
    return NULL;
}

static const char *name_in(const Parser *parser, const char *argument)
{
    argument += argument[1] == '-' ? 2 : 1;
    return arena_copy(parser->arena, argument, strcspn(argument, "="));
}

static bool refuse_unknown(const Parser *parser, const char *argument)
{
    Suggestion suggestion = {.typed = name_in(parser, argument)};
    for (size_t i = 0; i < OPTION_COUNT; i++)
        suggestion_consider(&suggestion, OPTIONS[i].name);
    if (find_name(suggestion.typed))
        suggestion.best = suggestion.typed;
    if (suggestion.best)
        return report_error(parser->report, NOWHERE, "unknown option '%s'; did you mean '--%s'?", argument,
                            suggestion.best);
    return report_error(parser->report, NOWHERE, "unknown option '%s'; 'qsolve --help' lists them", argument);
}

static bool read_long(Parser *parser, const char *argument)
{
    const Option *option = find_name(name_in(parser, argument));
    const char *equals = strchr(argument, '=');
    return option ? read_option(parser, option, equals ? equals + 1 : NULL) : refuse_unknown(parser, argument);
}

static bool read_letters(Parser *parser, const char *argument)
{
    /* Otherwise "-output" would write to the file "utput". */
    if (find_name(name_in(parser, argument)))
        return refuse_unknown(parser, argument);
    for (const char *letter = argument + 1; *letter; letter++) {
        const Option *option = OPTIONS;
        while (option < OPTIONS + OPTION_COUNT && option->letter != *letter)
            option++;
        if (option == OPTIONS + OPTION_COUNT)
            return refuse_unknown(parser, argument);
        if (option->takes != TAKES_NOTHING)
            return read_option(parser, option, letter[1] ? letter + 1 + (letter[1] == '=') : NULL);
        take(parser, option, NULL);
    }
    return true;
}

static bool read_dashed(Parser *parser, const char *argument)
{
    return argument[1] == '-' ? read_long(parser, argument) : read_letters(parser, argument);
}

static bool is_picture(const char *path)
{
    return word_has_extension(path, ".png") || word_has_extension(path, ".svg") || word_has_extension(path, ".pdf");
}

static bool read_path(const Parser *parser, const char *argument)
{
    Options *options = parser->options;
    if (options->plot && !*options->plot && is_picture(argument))
        return report_error(parser->report, NOWHERE, "a picture's name is joined to --plot by '=': --plot=%s",
                            argument);
    if (options->path)
        return report_error(parser->report, NOWHERE, "there are two models, '%s' and '%s'; give one", options->path,
                            argument);
    options->path = argument;
    return true;
}

bool options_name_folder(const Options *options)
{
    struct stat status;
    return options->path && strcmp(options->path, "-") != 0 && stat(options->path, &status) == 0 &&
           S_ISDIR(status.st_mode);
}

bool options_are_modelica(const Options *options)
{
    return !options->path || word_has_extension(options->path, ".mo") || options_name_folder(options);
}

static const char *conflict_of_rows(const Options *options)
{
    if (!isnan(options->dt) && !isnan(options->samples))
        return "--dt and --samples both set the output grid; give one";
    if (options->at && (!isnan(options->dt) || !isnan(options->samples)))
        return "--at gives the times of the rows, so it cannot go with --dt or --samples";
    if (options->trace && (options->final || options->at))
        return options->final ? "--trace and --final both choose the rows; give one"
                              : "--trace and --at both choose the rows; give one";
    if (options->summary.count && options->final)
        return "--summary and --final both choose the rows; add 'final' to the summary";
    if (options->summary.count && (options->trace || options->events))
        return "--summary gives one row for each run, so it cannot go with --trace or --events";
    return NULL;
}

static const char *conflict(const Options *options)
{
    const bool shows = options->show != SHOW_NOTHING;
    if (!options->path && !options->model && options->libraries.count)
        return "no model is given; name a file, or a class of the library with --model";
    if (!options->path && !options->model)
        return "no model is given; 'qsolve --help' shows the usage";
    if (conflict_of_rows(options))
        return conflict_of_rows(options);
    if (shows && options_sweep(options))
        return "--show prints one model, so it cannot go with a sweep; use --set";
    if (shows && options->plot)
        return "--show does not simulate, so there is nothing for --plot to draw";
    if (options->shard && !options_sweep(options))
        return "--shard divides a sweep, but there is no --sweep or --sweep-file";
    if (options->plot && *options->plot && !is_picture(options->plot))
        return "--plot writes a .png, .svg or .pdf file";
    if ((options->model || options->bondgraph || options->show == SHOW_BONDGRAPH) && !options_are_modelica(options))
        return options->model ? "--model picks a class, so it needs a Modelica (.mo) file"
                              : "a bond graph needs a circuit in a Modelica (.mo) file";
    if (options->libraries.count && !options_are_modelica(options))
        return "--library holds Modelica classes, so it needs a Modelica (.mo) file or --model";
    return NULL;
}

bool options_parse(Options *options, Arena *arena, Report *report, int count, char *const *arguments)
{
    *options = (Options){.refine = 1, .digits = 10, .show = SHOW_NOTHING};
    options->dq = options->rel = options->hysteresis = options->error = options->start = options->stop = NAN;
    options->from = options->dt = options->samples = options->seed = options->jobs = options->max_steps = NAN;
    Parser parser = {options, arena, report, arguments, arguments + count};
    for (bool takes_options = true; parser.next < parser.end;) {
        const char *argument = *parser.next++;
        const bool is_option = takes_options && argument[0] == '-' && argument[1];
        if (is_option && strcmp(argument, "--") == 0)
            takes_options = false;
        else if (!(is_option ? read_dashed(&parser, argument) : read_path(&parser, argument)))
            return false;
        if (options->help || options->version)
            return true;
    }
    const char *fault = conflict(options);
    if (fault)
        return report_error(report, NOWHERE, "%s", fault);
    report->quiet = options->quiet;
    return measures_check(options->summary, report) &&
           (!options->at || times_read(&options->times, arena, report, options->at));
}

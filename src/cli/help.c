/* --help. */
#include "cli/option_table.h"
#include "cli/options.h"

#include <string.h>

enum { WIDTH = 79, HELP_COLUMN = 25 };

/* Adds to a list that wraps to `indent`, and returns the new column. */
static int put_item(FILE *stream, int column, int indent, const char *item, bool is_last)
{
    if (column + (int)strlen(item) + 2 > WIDTH)
        column = fprintf(stream, "\n%*s", indent, "") - 1;
    return column + fprintf(stream, "%s%s%s", column > indent ? " " : "", item, is_last ? "" : ",");
}

static void put_option(FILE *stream, const Option *option)
{
    if (option->heading)
        (void)fprintf(stream, "\n%s:\n", option->heading);
    int column = option->letter ? fprintf(stream, "  -%c, ", option->letter) : fprintf(stream, "      ");
    column += fprintf(stream, "--%s", option->name);
    if (option->argument)
        column += fprintf(stream, option->takes == TAKES_OPTIONAL_TEXT ? "[=%s]" : " %s", option->argument);
    column += fprintf(stream, "%*s%s", HELP_COLUMN - column, "", option->help);
    for (const char *const *choice = option->choices; choice && *choice; choice++)
        column = put_item(stream, column, HELP_COLUMN, *choice, !choice[1]);
    (void)fputc('\n', stream);
}

static void put_others(FILE *stream)
{
    enum { INDENT = 6 };
    int column = fprintf(stream, "%*s", INDENT, "");
    for (size_t i = 0; i < OPTION_COUNT; i++) {
        char name[WIDTH];
        (void)snprintf(name, sizeof name, "--%s", OPTIONS[i].name);
        if (!OPTIONS[i].help)
            column = put_item(stream, column, INDENT, name, i + 1 == OPTION_COUNT);
    }
}

void options_help(FILE *stream)
{
    (void)fputs("Usage: qsolve [OPTION]... MODEL\n"
                "   or: qsolve [OPTION]... --library DIR --model NAME\n"
                "Simulates a .dae or .mo model by quantized-state methods, and writes CSV.\n"
                "A MODEL of - is .dae text on standard input. Options override the file.\n"
                "A LIST is 1,2,5 or from:step:to or log:from:to:count.\n",
                stream);
    for (size_t i = 0; i < OPTION_COUNT; i++)
        if (OPTIONS[i].help)
            put_option(stream, &OPTIONS[i]);
    put_others(stream);
    (void)fputs("\n\nMethods:\n  ", stream);
    int column = 2;
    for (size_t i = 0; i < METHOD_COUNT; i++)
        column = put_item(stream, column, 2, METHODS[i].name, i + 1 == METHOD_COUNT);
    (void)fputs("\n\nExamples:\n"
                "  echo \"var x = 1; x' = -x\" | qsolve - --stop 5 --plot\n"
                "  qsolve model.dae --method qss2 --dq 1e-3 -o result.csv\n"
                "  qsolve model.dae --sweep k=1:0.5:3 --summary max --plot\n"
                "\nExit status: 0 done, 1 the run failed, 2 the command or a file is wrong.\n"
                "See 'man qsolve', 'man qsolve-dae' for the language, and 'man qsolve-recipes'.\n",
                stream);
}

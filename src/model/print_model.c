/* A whole flat model as .dae text. Sources and delays are written out where they are read. */
#include "model/print.h"

#include "base/limits.h"
#include "model/printer.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>

enum { EXACT_DIGITS = 17, INDENT = 2 };

typedef struct {
    Printer printer;
    Arena *arena;
    const char **names;
    Expr *formulas; /* by variable, for inputs */
} Listing;

static bool is_plain(const char *name)
{
    static const char *const RESERVED[] = {"param",  "var",    "discrete", "input",  "let",       "function", "initial",
                                           "for",    "in",     "end",      "when",   "elsewhen",  "if",       "then",
                                           "elseif", "else",   "and",      "or",     "not",       "true",     "false",
                                           "output", "option", "quantum",  "assert", "terminate", "time"};
    for (size_t i = 0; i < sizeof RESERVED / sizeof *RESERVED; i++)
        if (strcmp(name, RESERVED[i]) == 0)
            return false;
    for (const unsigned char *byte = (const unsigned char *)name; *byte; byte++)
        if (!isalnum(*byte) && *byte != '_')
            return false;
    return !isdigit((unsigned char)*name);
}

static const char *spell_name(const char *name, Arena *arena)
{
    if (is_plain(name))
        return name;
    char *quoted = arena_format(arena, "`%s`", name);
    for (char *byte = quoted + 1; byte[1]; byte++)
        if (*byte == '`')
            *byte = '\'';
    return quoted;
}

/* An array cannot say that only some elements have start values, so such a one is written as scalars. */
static bool is_split(const Model *model, const Declaration *declaration)
{
    const Variable *variables = model->variables.at + declaration->variables.first;
    for (int32_t i = 1; i < declaration->variables.count; i++)
        if (variables[i].has_start != variables[0].has_start)
            return true;
    return false;
}

static void name_variables(const Listing *listing)
{
    const Model *model = listing->printer.model;
    for (int32_t i = 0; i < model->declarations.count; i++) {
        const Declaration *declaration = &model->declarations.at[i];
        const char *stem = spell_name(declaration->name, listing->arena);
        const bool is_whole = declaration->rank && !is_split(model, declaration);
        for (int32_t k = 0; k < declaration->variables.count; k++) {
            const char *name = model_name(model, declaration->variables.first + k, listing->arena);
            listing->names[declaration->variables.first + k] =
                is_whole ? arena_format(listing->arena, "%s%s", stem, name + strlen(declaration->name))
                         : spell_name(name, listing->arena);
        }
    }
    listing->names[TIME_VARIABLE] = "time";
}

static void print_source(const Printer *printer, int32_t index)
{
    static const struct {
        const char *name;
        int arguments;
    } CALLS[] = {[SOURCE_STEP] = {"step", 1},           [SOURCE_RAMP] = {"ramp", 2},   [SOURCE_PULSE] = {"pulse", 3},
                 [SOURCE_TRAPEZOID] = {"trapezoid", 5}, [SOURCE_TABLE] = {"table", 0}, [SOURCE_SAMPLE] = {"sample", 2},
                 [SOURCE_INITIAL] = {"initial", 0}};
    const Source *source = &printer->model->sources.at[index];
    (void)fprintf(printer->stream, "%s(", CALLS[source->kind].name);
    if (source->kind == SOURCE_TABLE)
        printer_table(printer, source->table);
    for (int i = 0; i < CALLS[source->kind].arguments; i++) {
        (void)fputs(i ? ", " : "", printer->stream);
        printer_number(printer, source->arguments[i]);
    }
    (void)fputc(')', printer->stream);
}

static void print_delay(const Printer *printer, int32_t index)
{
    const Delay *delay = &printer->model->delays.at[index];
    (void)fputs("delay(", printer->stream);
    printer_expr(printer, delay->value, false);
    (void)fputs(", ", printer->stream);
    if (delay->varies)
        printer_expr(printer, delay->length, false);
    else
        printer_number(printer, delay->tau);
    if (delay->has_history) {
        (void)fputs(", ", printer->stream);
        printer_expr(printer, delay->history, false);
    }
    (void)fputc(')', printer->stream);
}

static const char *spell_call(const Listing *listing, void (*print)(const Printer *, int32_t), int32_t index)
{
    char *text = NULL;
    size_t length = 0;
    Printer printer = listing->printer;
    printer.stream = open_memstream(&text, &length);
    if (!printer.stream)
        arena_exhausted(listing->arena);
    print(&printer, index);
    if (fclose(printer.stream) != 0 || !text)
        arena_exhausted(listing->arena);
    arena_defer(listing->arena, free, text);
    return text;
}

static void print_constants(const Printer *printer)
{
    bool has_zero = false, has_one = false;
    for (int32_t i = 0; i < printer->model->constants.count; i++) {
        has_zero |= printer->model->constants.at[i] == 0;
        has_one |= printer->model->constants.at[i] == 1;
    }
    if (has_zero)
        (void)fprintf(printer->stream, "param %s = 0\n", printer->zero);
    if (has_one)
        (void)fprintf(printer->stream, "param %s = 1\n", printer->one);
}

static bool starts_alike(const Model *model, Span span)
{
    for (int32_t i = 1; i < span.count; i++)
        if (model->variables.at[span.first + i].start != model->variables.at[span.first].start)
            return false;
    return true;
}

/* The start values or formulas of a span that has these dimensions, as nested lists. */
static void print_values(const Listing *listing, Span span, int32_t rank, const int32_t *sizes)
{
    const Printer *printer = &listing->printer;
    const Model *model = printer->model;
    if (rank == 0 && model_declaration(model, span.first)->kind == VARIABLE_INPUT)
        printer_expr(printer, listing->formulas[span.first], false);
    else if (rank == 0)
        printer_number(printer, model->variables.at[span.first].start);
    for (int32_t i = 0; rank && i < sizes[0]; i++) {
        const int32_t count = span.count / sizes[0];
        (void)fputs(i ? ", " : "{", printer->stream);
        print_values(listing, (Span){span.first + i * count, count}, rank - 1, sizes + 1);
    }
    (void)fputs(rank ? "}" : "", printer->stream);
}

static void print_declared(const Listing *listing, const char *name, Span span, int32_t rank)
{
    static const char *const WORDS[] = {
        [VARIABLE_CONTINUOUS] = "var", [VARIABLE_INPUT] = "input", [VARIABLE_DISCRETE] = "discrete"};
    const Model *model = listing->printer.model;
    const Declaration *declaration = model_declaration(model, span.first);
    FILE *stream = listing->printer.stream;
    (void)fprintf(stream, "%s %s", WORDS[declaration->kind], name);
    for (int32_t i = 0; i < rank; i++)
        (void)fprintf(stream, "%c%d%s", i ? ',' : '[', declaration->sizes[i], i + 1 == rank ? "]" : "");
    const bool is_input = declaration->kind == VARIABLE_INPUT;
    if (is_input || model->variables.at[span.first].has_start) {
        (void)fputs(" = ", stream);
        print_values(listing, span, !is_input && starts_alike(model, span) ? 0 : rank, declaration->sizes);
    }
    (void)fputc('\n', stream);
}

static void print_declarations(const Listing *listing)
{
    const Model *model = listing->printer.model;
    for (int32_t i = 0; i < model->declarations.count; i++) {
        const Declaration *declaration = &model->declarations.at[i];
        const Span span = declaration->variables;
        if (declaration->kind == VARIABLE_TIME || declaration->kind >= VARIABLE_SOURCE || !span.count)
            continue;
        if (!is_split(model, declaration))
            print_declared(listing, spell_name(declaration->name, listing->arena), span, declaration->rank);
        else
            for (int32_t k = span.first; k < span.first + span.count; k++)
                print_declared(listing, listing->names[k], (Span){k, 1}, 0);
    }
}

static void print_line(const Printer *printer, int depth, const char *before, Expr expr, const char *after)
{
    (void)fprintf(printer->stream, "%*s%s", INDENT * depth, "", before);
    printer_expr(printer, expr, false);
    (void)fputs(after, printer->stream);
}

static void print_setting(const Printer *printer, const char *word, const char *name, double value)
{
    (void)fprintf(printer->stream, "%s %s = ", word, name);
    printer_number(printer, value);
    (void)fputc('\n', printer->stream);
}

static void print_equation(const Printer *printer, const char *before, Equation equation)
{
    (void)fputs(before, printer->stream);
    printer_expr(printer, equation.residual, true);
    (void)fputc('\n', printer->stream);
}

static void print_equations(const Printer *printer)
{
    const Model *model = printer->model;
    for (int32_t i = 0; i < model->equations.count; i++)
        print_equation(printer, "", model->equations.at[i]);
    for (int32_t i = 0; i < model->variables.count; i++)
        if (model->variables.at[i].fixed && model_declaration(model, i)->kind == VARIABLE_CONTINUOUS)
            print_setting(printer, "initial", printer->names[i], model->variables.at[i].start);
    for (int32_t i = 0; i < model->initial_equations.count; i++)
        print_equation(printer, "initial ", model->initial_equations.at[i]);
}

static void print_assertion(const Printer *printer, int depth, Expr condition, int32_t message)
{
    print_line(printer, depth, "assert ", condition, ", ");
    printer_string(printer, printer->model->messages.at[message]);
    (void)fputc('\n', printer->stream);
}

static void print_body(const Printer *printer, int depth, int32_t at, int32_t end);

/* Where a jump lands, within a body that stops at `end`. */
static int32_t landing(const Statement *statements, int32_t jump, int32_t end)
{
    const int32_t target = jump + 1 + statements[jump].target;
    return target < end ? target : end;
}

/* Where the `if` whose test is at `at` stops. A branch that is not the last ends in a jump to there. */
static int32_t if_end(const Statement *statements, int32_t at, int32_t end)
{
    const int32_t next = landing(statements, at, end);
    return statements[next - 1].kind == STATEMENT_SKIP ? landing(statements, next - 1, end) : next;
}

/* Returns the statement after it. */
static int32_t print_if(const Printer *printer, int depth, int32_t at, int32_t end)
{
    const Statement *statements = printer->model->statements.at;
    end = if_end(statements, at, end);
    for (const char *word = "if ";
         at < end && statements[at].kind == STATEMENT_UNLESS && if_end(statements, at, end) == end; word = "elseif ") {
        const int32_t next = landing(statements, at, end);
        print_line(printer, depth, word, statements[at].value, " then\n");
        print_body(printer, depth + 1, at + 1, next - (statements[next - 1].kind == STATEMENT_SKIP));
        at = next;
    }
    if (at < end)
        (void)fprintf(printer->stream, "%*selse\n", INDENT * depth, "");
    print_body(printer, depth + 1, at, end);
    (void)fprintf(printer->stream, "%*send\n", INDENT * depth, "");
    return end;
}

static void print_body(const Printer *printer, int depth, int32_t at, int32_t end)
{
    while (at < end) {
        const Statement *statement = &printer->model->statements.at[at];
        at = statement->kind == STATEMENT_UNLESS ? print_if(printer, depth, at, end) : at + 1;
        if (statement->kind == STATEMENT_ASSERT) {
            print_assertion(printer, depth, statement->value, statement->target);
        } else if (statement->kind == STATEMENT_TERMINATE) {
            (void)fprintf(printer->stream, "%*sterminate\n", INDENT * depth, "");
        } else if (statement->kind == STATEMENT_ASSIGN) {
            (void)fprintf(printer->stream, "%*s%s", INDENT * depth, "", printer->names[statement->target]);
            print_line(printer, 0, " := ", statement->value, "\n");
        }
    }
}

static void print_events(const Printer *printer)
{
    const Model *model = printer->model;
    for (int32_t i = 0; i < model->branches.count; i++) {
        const Branch *branch = &model->branches.at[i];
        (void)fputs(branch->is_elsewhen ? "elsewhen " : "when ", printer->stream);
        const bool is_later = branch->stage > (i > 0 ? branch[-1].stage : 0);
        (void)fputs(is_later ? "later(" : "", printer->stream);
        print_line(printer, 0, branch->reads_fresh ? "fresh(" : "", branch->condition,
                   &")) then\n"[2 - is_later - branch->reads_fresh]);
        print_body(printer, 1, branch->body.first, branch->body.first + branch->body.count);
        if (i + 1 == model->branches.count || !branch[1].is_elsewhen)
            (void)fputs("end\n", printer->stream);
    }
    for (int32_t i = 0; i < model->assertions.count; i++)
        print_assertion(printer, 0, model->assertions.at[i].condition, model->assertions.at[i].message);
}

static void print_options(const Printer *printer)
{
    const Model *model = printer->model;
    const ModelOptions *own = &model->options;
    const struct {
        const char *name;
        double value;
    } options[] = {{"start", own->start},           {"stop", own->stop}, {"dt", own->dt},
                   {"samples", own->samples},       {"dq", own->dq},     {"rel", own->rel},
                   {"hysteresis", own->hysteresis}, {"seed", own->seed}, {"tolerance", own->tolerance}};
    for (int32_t i = 0; i < model->variables.count; i++)
        if (model->variables.at[i].quantum > 0)
            print_setting(printer, "quantum", printer->names[i], model->variables.at[i].quantum);
    for (size_t i = 0; i < sizeof options / sizeof *options; i++)
        if (!isnan(options[i].value))
            print_setting(printer, "option", options[i].name, options[i].value);
    if (own->method) {
        (void)fputs("option method = ", printer->stream);
        printer_string(printer, own->method);
        (void)fputc('\n', printer->stream);
    }
    (void)fputs(model->outputs.count ? "output " : "output time", printer->stream);
    for (int32_t i = 0; i < model->outputs.count; i++)
        (void)fprintf(printer->stream, "%s%s", i ? ", " : "", printer->names[model->outputs.at[i]]);
    (void)fputc('\n', printer->stream);
}

/* `uses` is zeroed, by node. */
static bool check_shape(const Shape *shape, double *uses, Report *report)
{
    double terms = 0;
    uses[shape->node_count - 1] = 1;
    for (int32_t i = shape->node_count - 1; i >= 0; i--) {
        const Node node = shape->nodes[i];
        terms += uses[i];
        if ((node.op == OP_UNIFORM || node.op == OP_NORMAL) && uses[i] > 1)
            return report_error(
                report, NOWHERE,
                "a random draw that is read twice has no flat form; assign it to a discrete variable first");
        const int32_t operands[] = {node.a, node.b, node.c};
        for (int k = 0; node.op > OP_VARIABLE && k < 3; k++)
            if (operands[k] != NONE)
                uses[operands[k]] += uses[i];
    }
    return terms <= (double)shape->node_count * LIMIT_REPETITION || terms <= LIMIT_INLINED ||
           report_error(report, NOWHERE, "written flat, an expression would be %.3g times as long: the limit is %d",
                        terms / shape->node_count, LIMIT_REPETITION);
}

bool model_check_printable(const Model *model, Report *report)
{
    bool is_printable = true;
    for (int32_t i = 0; is_printable && i < model->shapes.count; i++) {
        Arena *scratch = arena_child(model->arena);
        is_printable = check_shape(&model->shapes.at[i], NEW(scratch, double, model->shapes.at[i].node_count), report);
        arena_free(scratch);
    }
    return is_printable;
}

void model_print(const Model *model, FILE *stream)
{
    Arena *arena = arena_child(model->arena);
    const char **names = NEW(arena, const char *, model->variables.count);
    const Listing listing = {{model, names, EXACT_DIGITS, stream, "`0`", "`1`", true},
                             arena,
                             names,
                             NEW(arena, Expr, model->variables.count)};
    name_variables(&listing);
    for (int32_t i = 0; i < model->inputs.count; i++)
        listing.formulas[model->inputs.at[i].variable] = model->inputs.at[i].value;
    for (int32_t i = 0; i < model->sources.count; i++)
        names[model->sources.at[i].variable] = spell_call(&listing, print_source, i);
    for (int32_t i = 0; i < model->delays.count; i++)
        names[model->delays.at[i].variable] = spell_call(&listing, print_delay, i);
    print_constants(&listing.printer);
    printer_table_points(&listing.printer, arena);
    print_declarations(&listing);
    (void)fputc('\n', stream);
    print_equations(&listing.printer);
    print_events(&listing.printer);
    (void)fputc('\n', stream);
    print_options(&listing.printer);
    arena_free(arena);
}

#include "analysis/show.h"

#include "analysis/analysis.h"
#include "base/quote.h"
#include "model/print.h"

enum { DIGITS = 6 };

typedef struct {
    const System *system;
    Arena *arena;
    FILE *stream;
    bool json;
    int32_t *seen, stamp; /* by variable */
} Show;

static Show show_begin(const System *system, Arena *arena, FILE *stream, bool json)
{
    return (Show){system, arena, stream, json, NEW(arena, int32_t, system->model->variables.count), 0};
}

static const char *name_of(const Show *show, int32_t variable)
{
    return model_name(show->system->model, variable, show->arena);
}

static Indices listed(const Show *show, Span span)
{
    return (Indices){show->system->lists.at + span.first, span.count, 0};
}

/* As `"key": [...]` or as a line of text, in the order of declaration. */
static void print_names(const Show *show, const char *key, Indices variables)
{
    int32_t *sorted = NEW(show->arena, int32_t, variables.count + 1);
    for (int32_t k = 0; k < variables.count; k++)
        sorted[k] = variables.at[k];
    indices_sort(sorted, variables.count);
    fprintf(show->stream, show->json ? "\"%s\": [" : "%s: ", key);
    for (int32_t k = 0; k < variables.count; k++) {
        fputs(k ? ", " : "", show->stream);
        if (show->json)
            quote_json(show->stream, name_of(show, sorted[k]));
        else
            fputs(name_of(show, sorted[k]), show->stream);
    }
    fputs(show->json ? "]" : variables.count ? "\n" : "none\n", show->stream);
}

typedef struct {
    Indices states, inputs;
} Operands;

/* Returns whether the variable is a state or an input. */
static bool add_operand(const Show *show, Operands *operands, int32_t variable)
{
    if (show->system->roles[variable].kind == ROLE_STATE)
        PUSH(show->arena, operands->states, variable);
    else if (model_declaration(show->system->model, variable)->kind == VARIABLE_INPUT)
        PUSH(show->arena, operands->inputs, variable);
    else
        return false;
    return true;
}

static Operands all_operands(const Show *show)
{
    Operands operands = {0};
    for (int32_t variable = 0; variable < show->system->model->variables.count; variable++)
        add_operand(show, &operands, variable);
    return operands;
}

/* x_r and u_r: what a block reads, through other definitions too. */
static Operands block_operands(Show *show, const Definition *block)
{
    Operands operands = {0};
    VECTOR(Span) open = {0};
    PUSH(show->arena, open, block->reads);
    show->stamp++;
    while (open.count) {
        const Indices reads = listed(show, open.at[--open.count]);
        for (int32_t k = 0; k < reads.count; k++) {
            const Role role = show->system->roles[reads.at[k]];
            if (show->seen[reads.at[k]] != show->stamp && !add_operand(show, &operands, reads.at[k]) &&
                role.kind == ROLE_DEFINED)
                PUSH(show->arena, open, show->system->definitions.at[role.index].reads);
            show->seen[reads.at[k]] = show->stamp;
        }
    }
    return operands;
}

static bool is_linear(const Show *show, const Definition *block)
{
    return block_form(show->system, block, show->arena) <= FORM_LINEAR;
}

static void print_expr(const Show *show, const char *before, Expr expr)
{
    fputs(before, show->stream);
    expr_print(show->system->model, expr, NULL, DIGITS, show->stream);
}

static void print_formula(const Show *show, const Definition *definition)
{
    fprintf(show->stream, "  %s", name_of(show, show->system->lists.at[definition->unknowns.first]));
    for (int32_t k = 0; k < definition->exprs.count; k++)
        print_expr(show, k ? " + " : " = ", show->system->exprs.at[definition->exprs.first + k]);
    fputs(definition->live ? "\n" : "    # computed on demand\n", show->stream);
}

static void print_block(Show *show, const Definition *block, int32_t number)
{
    const Operands operands = block_operands(show, block);
    fprintf(show->stream, "\nblock %d (13b), %s\n", number, is_linear(show, block) ? "linear" : "nonlinear");
    print_names(show, "  unknowns", listed(show, block->members));
    print_names(show, "  torn at", listed(show, block->unknowns));
    print_names(show, "  states x_r", operands.states);
    print_names(show, "  inputs u_r", operands.inputs);
    for (int32_t k = 0; k < block->exprs.count; k++) {
        print_expr(show, "  0 = ", show->system->exprs.at[block->exprs.first + k]);
        fputc('\n', show->stream);
    }
}

static void print_switch(const Show *show, const Switch *relation)
{
    static const char *const BEFORE[] = {" = ", " = ", " = sign(", " = floor(", " = table row at ("};
    static const char *const AFTER[] = {" > 0\n", " >= 0\n", ")\n", ")\n", ")\n"};
    fprintf(show->stream, "  %s", name_of(show, relation->variable));
    print_expr(show, BEFORE[relation->kind], relation->g);
    fputs(AFTER[relation->kind], show->stream);
    for (int k = 1; relation->kind == SWITCH_SIGN && k < 3; k++)
        fprintf(show->stream, "  %s = %s %s 0\n", name_of(show, relation->variables[k]),
                name_of(show, relation->variable), k == 1 ? ">" : ">=");
}

void show_structure(const System *system, Arena *arena, FILE *stream)
{
    Show show = show_begin(system, arena, stream, false);
    const Operands operands = all_operands(&show);
    fprintf(stream, "index: %d\n", system->index);
    print_names(&show, "states", operands.states);
    print_names(&show, "inputs", operands.inputs);
    fputs("\nexplicit equations (13a)\n", stream);
    for (int32_t k = 0; k < system->states.count; k++) {
        fprintf(stream, "  der(%s)", name_of(&show, system->states.at[k].variable));
        print_expr(&show, " = ", system->states.at[k].rate);
        fputc('\n', stream);
    }
    for (int32_t k = 0; k < system->definitions.count; k++)
        if (system->definitions.at[k].kind != DEFINITION_BLOCK)
            print_formula(&show, &system->definitions.at[k]);
    for (int32_t k = 0, number = 0; k < system->definitions.count; k++)
        if (system->definitions.at[k].kind == DEFINITION_BLOCK)
            print_block(&show, &system->definitions.at[k], ++number);
    fputs(system->switches.count ? "\nswitches\n" : "", stream);
    for (int32_t k = 0; k < system->switches.count; k++)
        print_switch(&show, &system->switches.at[k]);
}

static void print_operands_json(const Show *show, Operands operands)
{
    print_names(show, "states", operands.states);
    fputs(", ", show->stream);
    print_names(show, "inputs", operands.inputs);
}

void show_structure_json(const System *system, Arena *arena, FILE *stream)
{
    Show show = show_begin(system, arena, stream, true);
    fprintf(stream, "{\"index\": %d, ", system->index);
    print_operands_json(&show, all_operands(&show));
    fputs(", \"blocks\": [", stream);
    for (int32_t k = 0, number = 0; k < system->definitions.count; k++) {
        const Definition *block = &system->definitions.at[k];
        if (block->kind != DEFINITION_BLOCK)
            continue;
        fputs(number++ ? ",\n  {" : "\n  {", stream);
        print_names(&show, "unknowns", listed(&show, block->members));
        fputs(", ", stream);
        print_names(&show, "tears", listed(&show, block->unknowns));
        fprintf(stream, ", \"linear\": %s, ", is_linear(&show, block) ? "true" : "false");
        print_operands_json(&show, block_operands(&show, block));
        fputc('}', stream);
    }
    fputc(']', stream);
}

/* A block is one vertex, under its first unknown, and so is a switch with its parts. */
static int32_t vertex_of(const System *system, int32_t variable)
{
    const Role role = system->roles[variable];
    if (role.kind == ROLE_DISCRETE && role.index != NONE)
        return system->switches.at[role.index].variable;
    return role.kind == ROLE_DEFINED ? system->lists.at[system->definitions.at[role.index].unknowns.first] : variable;
}

static void draw_vertex(const Show *show, int32_t variable)
{
    const Role role = show->system->roles[variable];
    const Definition *definition = role.kind == ROLE_DEFINED ? &show->system->definitions.at[role.index] : NULL;
    const char *label = name_of(show, variable), *shape = role.kind == ROLE_STATE ? "box" : "plaintext";
    if (show->seen[variable])
        return;
    show->seen[variable] = true;
    if (definition && definition->kind == DEFINITION_BLOCK) {
        const int32_t more = definition->members.count - 1;
        label = arena_format(show->arena, more ? "loop: %s\nand %d more" : "loop: %s", label, more);
        shape = "doubleoctagon";
    } else if (definition) {
        shape = definition->kind == DEFINITION_INPUT ? "rarrow" : "ellipse";
    } else if (role.kind == ROLE_DISCRETE) {
        shape = "diamond";
    }
    fprintf(show->stream, "  v%d [shape=%s, label=", variable, shape);
    quote_graphviz(show->stream, label);
    fputs("];\n", show->stream);
}

static void draw_edges(const Show *show, Reads reads, int32_t reader, const char *style)
{
    draw_vertex(show, reader);
    for (int32_t k = 0; k < reads.count; k++) {
        draw_vertex(show, vertex_of(show->system, reads.at[k]));
        fprintf(show->stream, "  v%d -> v%d%s;\n", vertex_of(show->system, reads.at[k]), reader, style);
    }
}

static void draw_branch(const Show *show, const Branch *branch)
{
    const Model *model = show->system->model;
    for (int32_t k = branch->body.first; k < branch->body.first + branch->body.count; k++)
        if (model->statements.at[k].kind == STATEMENT_ASSIGN)
            draw_edges(show, expr_reads(model, branch->condition), model->statements.at[k].target, " [style=dashed]");
}

void show_graph(const System *system, Arena *arena, FILE *stream)
{
    const Show show = show_begin(system, arena, stream, false);
    const Model *model = system->model;
    fputs("digraph dependencies {\n  rankdir=LR;\n", stream);
    for (int32_t k = 0; k < system->states.count; k++)
        draw_edges(&show, expr_reads(model, system->states.at[k].rate), system->states.at[k].variable, "");
    for (int32_t k = 0; k < system->definitions.count; k++) {
        const Definition *definition = &system->definitions.at[k];
        if (definition->live)
            draw_edges(&show, (Reads){system->lists.at + definition->reads.first, definition->reads.count},
                       system->lists.at[definition->unknowns.first], "");
    }
    for (int32_t k = 0; k < system->switches.count; k++)
        draw_edges(&show, expr_reads(model, system->switches.at[k].g), system->switches.at[k].variable, "");
    for (int32_t k = 0; k < system->delays.count; k++) {
        draw_edges(&show, expr_reads(model, system->delays.at[k].value), system->delays.at[k].variable, "");
        if (system->delays.at[k].varies)
            draw_edges(&show, expr_reads(model, system->delays.at[k].length), system->delays.at[k].variable, "");
    }
    for (int32_t k = 0; k < system->branches.count; k++)
        draw_branch(&show, &system->branches.at[k]);
    fputs("}\n", stream);
}

#include "modelica/file.h"

#include "base/limits.h"
#include "base/suggest.h"
#include "syntax/parse.h"

/* The files of models/lib, end to end. */
extern const unsigned char MODELICA_LIBRARY[];
extern const size_t MODELICA_LIBRARY_SIZE;

static Class *find_nested(const Class *outer, const char *name)
{
    for (int32_t i = outer->elements.count - 1; i >= 0; i--) {
        const Element *element = outer->elements.at[i];
        if (element->kind == ELEMENT_CLASS && strcmp(element->name, name) == 0)
            return element->definition;
    }
    return NULL;
}

static Class *package_new(Arena *arena, const char *name, Position position)
{
    Class *package = class_new(arena);
    *package = (Class){.kind = CLASS_PACKAGE, .name = name, .position = position};
    return package;
}

static bool holds_path(const Class *root, const Term *path)
{
    for (int32_t i = 0; root && i < path->operands.count; i++)
        root = find_nested(root, path->operands.at[i]->text);
    return root != NULL;
}

/* Packages that the text names but does not define are made empty. */
static void place_class(Arena *arena, Class *root, const Term *within, Element *element)
{
    for (int32_t i = 0; within && i < within->operands.count; i++) {
        const Term *part = within->operands.at[i];
        Class *inner = find_nested(root, part->text);
        if (!inner) {
            inner = package_new(arena, part->text, part->position);
            PUSH(arena, root->elements, element_of_class(arena, inner));
        }
        root = inner;
    }
    PUSH(arena, root->elements, element);
}

static void list_runnables(Arena *arena, ModelicaFile *file, const Term *outer, const Class *definition, bool packaged)
{
    const Terms parts = terms_join(arena, (Terms){0}, outer ? outer->operands : (Terms){0});
    const Term *start = term_new(arena, TERM_PATH, definition->position, NULL, parts);
    const Term *path = path_add(arena, start, definition->name, (Terms){0}, definition->position);
    const ClassKind kind = definition->kind;
    /* Each level copies the path, so a limit keeps this linear. */
    for (int32_t i = 0; parts.count < LIMIT_LOOP_NESTING && i < definition->elements.count; i++)
        if (definition->elements.at[i]->kind == ELEMENT_CLASS)
            list_runnables(arena, file, path, definition->elements.at[i]->definition,
                           packaged && kind == CLASS_PACKAGE);
    if (kind == CLASS_MODEL || kind == CLASS_BLOCK || kind == CLASS_CLASS) {
        const bool is_default = packaged && !(definition->prefixes & PREFIX_PARTIAL);
        PUSH(arena, file->runnables, (Runnable){path, path_text(arena, path), is_default});
    }
}

const ModelicaFile *modelica_parse(Arena *arena, Report *report, const char *name, const char *text, size_t length)
{
    ModelicaFile *file = NEW(arena, ModelicaFile, 1);
    Elements own, built_in;
    if (!parse_modelica(arena, report, name, text, length, &own))
        return NULL;
    file->first = report->sources.at[report->sources.count - 1].first;
    if (!parse_modelica(arena, report, "library", (const char *)MODELICA_LIBRARY, MODELICA_LIBRARY_SIZE, &built_in))
        return NULL;
    file->library_first = report->sources.at[report->sources.count - 1].first;
    file->library_end = file->library_first + (Position)MODELICA_LIBRARY_SIZE;
    file->root = package_new(arena, "", file->first);
    file->library = package_new(arena, "", file->library_first);
    for (int32_t i = 0; i < built_in.count; i++)
        place_class(arena, file->library, built_in.at[i]->path, built_in.at[i]);
    for (int32_t i = 0; i < own.count; i++) {
        const Term *within = own.at[i]->path;
        const char *top = within ? within->operands.at[0]->text : NULL;
        if (top && !find_nested(file->root, top) && find_nested(file->library, top)) {
            /* The file sees the innermost of the named packages that the library has. */
            Term *home = term_new(arena, TERM_PATH, within->position, NULL, within->operands);
            while (!holds_path(file->library, home))
                home->operands.count--;
            file->home = home;
            within = NULL;
        }
        place_class(arena, file->root, within, own.at[i]);
        list_runnables(arena, file, within, own.at[i]->definition, true);
    }
    return file;
}

/* Whether the longer name is the shorter with packages before it. */
static bool ends_with_name(const char *longer, const char *shorter)
{
    const size_t whole = strlen(longer), part = strlen(shorter);
    return whole > part && longer[whole - part - 1] == '.' && strcmp(longer + whole - part, shorter) == 0;
}

static const Term *choose_last(const ModelicaFile *file, Report *report)
{
    for (int32_t i = file->runnables.count - 1; i >= 0; i--)
        if (file->runnables.at[i].is_default)
            return file->runnables.at[i].path;
    report_error(report, file->first, "this file has no model to run");
    return NULL;
}

const Term *file_choose(const ModelicaFile *file, Report *report, Arena *arena, const char *wanted)
{
    if (!wanted)
        return choose_last(file, report);
    Suggestion suggestion = {.typed = wanted};
    const Runnable *found = NULL, *rival = NULL;
    for (int32_t i = 0; i < file->runnables.count; i++) {
        const Runnable *runnable = &file->runnables.at[i];
        if (strcmp(runnable->name, wanted) == 0)
            return runnable->path;
        if (ends_with_name(runnable->name, wanted) || (file->home && ends_with_name(wanted, runnable->name))) {
            rival = found;
            found = runnable;
        }
        suggestion_consider(&suggestion, runnable->name);
    }
    if (rival)
        report_error(report, NOWHERE, "'%s' could be '%s' or '%s'; give the whole name", wanted, rival->name,
                     found->name);
    else if (!found)
        report_error(report, NOWHERE, "the file has no model '%s'%s", wanted, suggestion_text(&suggestion, arena));
    return found && !rival ? found->path : NULL;
}

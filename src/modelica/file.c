#include "modelica/file.h"

#include "base/limits.h"
#include "base/map.h"
#include "base/suggest.h"
#include "syntax/parse.h"

#include <stdlib.h>
#include <strings.h>

/* The files of models/lib, end to end. */
extern const unsigned char MODELICA_LIBRARY[];
extern const size_t MODELICA_LIBRARY_SIZE;

static Element *find_element(const Class *outer, const char *name)
{
    for (int32_t i = outer->elements.count - 1; i >= 0; i--) {
        Element *element = outer->elements.at[i];
        if (element->kind == ELEMENT_CLASS && strcmp(element->name, name) == 0)
            return element;
    }
    return NULL;
}

static Class *find_nested(const Class *outer, const char *name)
{
    const Element *element = find_element(outer, name);
    return element ? element->definition : NULL;
}

static Class *package_new(Arena *arena, const char *name, Position position)
{
    Class *package = class_new(arena);
    *package = (Class){.kind = CLASS_PACKAGE, .name = name, .position = position};
    return package;
}

/* How many of the path's names lead to classes; NONE after reporting a file that cannot be read. */
static int32_t names_held(const Class *root, const Term *path, Report *report)
{
    for (int32_t i = 0; i < path->operands.count; i++) {
        const Element *element = find_element(root, path->operands.at[i]->text);
        if (!element)
            return i;
        element = shelf_load(element, report);
        if (!element)
            return NONE;
        root = element->definition;
    }
    return path->operands.count;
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

static int32_t depth_of(const Element *element)
{
    return element->path ? element->path->operands.count : 0;
}

static int compare_depths(const void *left, const void *right)
{
    const Element *a = *(Element *const *)left, *b = *(Element *const *)right;
    if (depth_of(a) != depth_of(b))
        return depth_of(a) - depth_of(b);
    return (a->position > b->position) - (a->position < b->position);
}

/* Joined files come in any order, so the outer classes are placed first. */
static void place_classes(Arena *arena, Class *root, Elements classes)
{
    if (classes.count)
        qsort((void *)classes.at, (size_t)classes.count, sizeof *classes.at, compare_depths);
    for (int32_t i = 0; i < classes.count; i++)
        place_class(arena, root, classes.at[i]->path, classes.at[i]);
}

/* The names of the classes at the top. A package's own file needs no `within`, and so seems to lie within itself when
 * it is joined on after one of its members. */
static Map find_tops(Arena *arena, Elements own)
{
    Map tops = {0};
    for (int pass = 0; pass < 2; pass++) {
        for (int32_t i = 0; i < own.count; i++) {
            Element *element = own.at[i];
            const size_t length = strlen(element->name);
            if (pass && element->path && element->definition->kind == CLASS_PACKAGE &&
                strcmp(element->path->operands.at[0]->text, element->name) == 0 &&
                map_find(&tops, element->name, length) == NONE)
                element->path = NULL;
            if (!element->path)
                *map_slot(&tops, arena, element->name, length) = i;
        }
    }
    return tops;
}

static bool place_own(Arena *arena, Report *report, ModelicaFile *file, Elements own)
{
    const Map tops = find_tops(arena, own);
    for (int32_t i = 0; i < own.count; i++) {
        const Term *within = own.at[i]->path;
        const char *top = within ? within->operands.at[0]->text : NULL;
        if (top && map_find(&tops, top, strlen(top)) == NONE && find_nested(file->library, top)) {
            /* The file sees the innermost of the named packages that the library has. */
            Term *home = term_new(arena, TERM_PATH, within->position, NULL, within->operands);
            home->operands.count = names_held(file->library, within, report);
            if (home->operands.count == NONE)
                return false;
            file->home = home;
            own.at[i]->path = NULL;
        }
        list_runnables(arena, file, own.at[i]->path, own.at[i]->definition, true);
    }
    place_classes(arena, file->root, own);
    return true;
}

/* A package on disk takes the place of the built-in one of its name. */
static void place_libraries(Arena *arena, ModelicaFile *file)
{
    Elements *all = &file->library->elements;
    const int32_t built_in_count = all->count;
    for (int32_t i = 0; i < file->on_disk.classes.count; i++) {
        Element *stub = file->on_disk.classes.at[i];
        int32_t k = 0;
        while (k < built_in_count && strcmp(all->at[k]->name, stub->name) != 0)
            k++;
        if (k == built_in_count) {
            PUSH(arena, *all, stub);
        } else if (!all->at[k]->definition->is_enumeration) {
            all->at[k] = stub;
            file->is_displaced |= i >= file->on_disk.asked_count;
        }
    }
}

const ModelicaFile *modelica_open(Arena *arena, Report *report, const ModelicaSource *source)
{
    ModelicaFile *file = NEW(arena, ModelicaFile, 1);
    Elements own = {0}, built_in;
    if (source->text && !parse_modelica(arena, report, source->name, source->text, source->length, &own))
        return NULL;
    file->first = source->text ? report->sources.at[report->sources.count - 1].first : NOWHERE;
    if (!parse_modelica(arena, report, "library", (const char *)MODELICA_LIBRARY, MODELICA_LIBRARY_SIZE, &built_in))
        return NULL;
    file->library_first = report->sources.at[report->sources.count - 1].first;
    file->library_end = file->library_first + (Position)MODELICA_LIBRARY_SIZE;
    file->root = package_new(arena, "", file->first);
    file->library = package_new(arena, "", file->library_first);
    place_classes(arena, file->library, built_in);
    file->shelf = shelf_new(arena, report);
    if (!libraries_find(&file->on_disk, file->shelf, arena, report, source, own))
        return NULL;
    place_libraries(arena, file);
    return place_own(arena, report, file, own) ? file : NULL;
}

const ModelicaFile *modelica_parse(Arena *arena, Report *report, const char *name, const char *text, size_t length)
{
    return modelica_open(arena, report, &(ModelicaSource){.name = name, .text = text, .length = length});
}

bool modelica_is_displaced(const ModelicaFile *file)
{
    return file->is_displaced;
}

ModelicaPaths modelica_paths(const ModelicaFile *file, Arena *arena)
{
    return shelf_paths(file->shelf, arena);
}

/* A name with dots, as a path from the top. */
static const Term *path_of(Arena *arena, const char *name, size_t length)
{
    Term *path = term_new(arena, TERM_PATH, NOWHERE, ".", (Terms){0});
    bool is_quoted = false;
    for (size_t first = 0, i = 0; i <= length; i++) {
        is_quoted ^= i < length && name[i] == '\'';
        if (i < length && (name[i] != '.' || is_quoted))
            continue;
        path = path_add(arena, path, arena_copy(arena, name + first, i - first), (Terms){0}, NOWHERE);
        first = i + 1;
    }
    return path;
}

const char *file_resource(const ModelicaFile *file, Report *report, Arena *arena, const char *address)
{
    if (strncasecmp(address, "file://", strlen("file://")) == 0)
        return address + strlen("file://");
    if (strncasecmp(address, "modelica://", strlen("modelica://")) != 0)
        return address;
    const char *name = address + strlen("modelica://"), *rest = name + strcspn(name, "/"), *folder = NULL;
    const Terms names = path_of(arena, name, (size_t)(rest - name))->operands;
    const Element *top = find_element(file->library, names.at[0]->text);
    if (!top || !top->stored || !shelf_load(top, report))
        return NULL;
    const char *path = top->stored->path, *slash = strrchr(path, '/');
    folder = slash ? arena_copy(arena, path, (size_t)(slash - path)) : ".";
    for (int32_t i = 1; i < names.count; i++)
        folder = arena_format(arena, "%s/%s", folder, names.at[i]->text);
    return arena_format(arena, "%s%s", folder, rest);
}

/* A class of a library, by its whole name or by its name in the package that is the model. NULL if none begins so. */
static const Term *choose_stored(const ModelicaFile *file, Arena *arena, const char *wanted)
{
    const Term *path = path_of(arena, wanted, strlen(wanted));
    const Element *top = find_element(file->library, path->operands.at[0]->text);
    if (top && top->stored)
        return path;
    const char *whole = file->on_disk.package ? arena_format(arena, "%s.%s", file->on_disk.package, wanted) : NULL;
    return whole ? path_of(arena, whole, strlen(whole)) : NULL;
}

/* Whether the longer name is the shorter with packages before it. */
static bool ends_with_name(const char *longer, const char *shorter)
{
    const size_t whole = strlen(longer), part = strlen(shorter);
    return whole > part && longer[whole - part - 1] == '.' && strcmp(longer + whole - part, shorter) == 0;
}

const char *file_advice(const char *name)
{
    if (strncmp(name, "Modelica", strlen("Modelica")) == 0 || strcmp(name, "Complex") == 0)
        return "get the standard library from https://github.com/modelica/ModelicaStandardLibrary, and name its folder "
               "with --library DIR or in MODELICAPATH";
    return "name the folder that holds its library with --library DIR or in MODELICAPATH";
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
    if (!wanted && file->on_disk.package)
        return path_of(arena, file->on_disk.package, strlen(file->on_disk.package));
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
    const Term *stored = found ? NULL : choose_stored(file, arena, wanted);
    if (stored)
        return stored;
    if (rival)
        report_error(report, NOWHERE, "'%s' could be '%s' or '%s'; give the whole name", wanted, rival->name,
                     found->name);
    else if (!found && !file->first)
        report_error(report, NOWHERE, "no library has '%s'; %s", wanted, file_advice(wanted));
    else if (!found)
        report_error(report, NOWHERE, "the file has no model '%s'%s", wanted, suggestion_text(&suggestion, arena));
    return found && !rival ? found->path : NULL;
}

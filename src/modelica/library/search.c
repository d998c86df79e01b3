/* Where libraries are looked for, in order: the package that is the model, each --library, the package that holds the
 * model's file, MODELICAPATH, and the folders around the packages that were named. */
#include "modelica/library/library.h"

#include "base/map.h"

#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>

typedef struct {
    Shelf *shelf;
    Arena *arena;
    Report *report;
    Elements candidates;
    ModelicaPaths surroundings;
    VECTOR(const Class *) users; /* whose `uses` annotations choose among versions */
} Search;

static const char *folder_above(Arena *arena, const char *path)
{
    char whole[PATH_MAX];
    const char *slash = strrchr(path, '/'), *word = slash ? slash + 1 : path;
    if ((strcmp(word, ".") == 0 || strcmp(word, "..") == 0) && realpath(path, whole)) {
        path = whole;
        slash = strrchr(path, '/');
    }
    return slash ? arena_copy(arena, path, (size_t)(slash - path) + (slash == path)) : ".";
}

static const char *trimmed(Arena *arena, const char *path, size_t length)
{
    while (length > 1 && path[length - 1] == '/')
        length--;
    return arena_copy(arena, path, length);
}

/* A package that is named by its path takes its name from its text. NULL after reporting. */
static const Element *open_package(Element *stub, Report *report)
{
    stub->stored->name = "";
    const Element *package = shelf_load(stub, report);
    if (package)
        stub->name = package->name;
    return package;
}

/* Adds the outermost package, which lies as many folders above this one as its `within` has names. */
static const Element *add_package(Search *search, Element *stub, Report *report)
{
    const Element *package = open_package(stub, report);
    if (!package)
        return NULL;
    const char *folder = stub->stored->folder ? stub->stored->folder : stub->stored->path;
    for (int32_t i = 0; package->path && i < package->path->operands.count; i++)
        folder = folder_above(search->arena, folder);
    Element *top = package->path ? shelf_stub(search->shelf, search->arena, folder) : stub;
    if (!top) {
        report_error(report, package->position, "this is within '%s', but '%s' has no package.mo",
                     path_text(search->arena, package->path), folder);
        return NULL;
    }
    const Element *outermost = top == stub ? package : open_package(top, report);
    if (!outermost)
        return NULL;
    PUSH(search->arena, search->candidates, top);
    PUSH(search->arena, search->users, outermost->definition);
    PUSH(search->arena, search->surroundings, folder_above(search->arena, folder));
    return package;
}

static void add_contents(Search *search, const char *folder)
{
    const Elements stubs = shelf_list(search->shelf, search->arena, folder);
    for (int32_t i = 0; i < stubs.count; i++)
        PUSH(search->arena, search->candidates, stubs.at[i]);
}

/* A folder is one package, or else holds libraries. */
static bool add_folder(Search *search, const char *folder, Report *report)
{
    Element *stub = shelf_stub(search->shelf, search->arena, folder);
    if (stub)
        return add_package(search, stub, report);
    const int32_t count = search->candidates.count;
    add_contents(search, folder);
    struct stat status;
    if (stat(folder, &status) != 0 || !S_ISDIR(status.st_mode))
        return report_error(report, NOWHERE, "there is no library folder '%s'", folder);
    if (count == search->candidates.count)
        report_warning(report, NOWHERE, "'%s' holds no .mo file, and no folder with a package.mo", folder);
    return true;
}

static bool add_model_folder(Search *search, const char *folder, Libraries *found)
{
    Element *stub = shelf_stub(search->shelf, search->arena, trimmed(search->arena, folder, strlen(folder)));
    if (!stub)
        return report_error(search->report, NOWHERE,
                            "'%s' is a directory with no package.mo; a folder of libraries is given with --library",
                            folder);
    const Element *package = add_package(search, stub, search->report);
    if (package && package->path)
        found->package = arena_format(search->arena, "%s.%s", path_text(search->arena, package->path), package->name);
    else if (package)
        found->package = package->name;
    return package;
}

/* These were not asked for, so what is wrong with them is passed over. */
static void add_implied(Search *search, const ModelicaSource *source, Elements own)
{
    Report *silent = report_fork(search->report, search->arena);
    silent->stream = NULL;
    Element *holder = source->directory && own.count && own.at[0]->path
                          ? shelf_stub(search->shelf, search->arena, source->directory)
                          : NULL;
    if (holder)
        add_package(search, holder, silent);
    for (const char *rest = source->search_path; rest && *rest;) {
        const size_t length = strcspn(rest, ":;");
        if (length)
            add_folder(search, trimmed(search->arena, rest, length), silent);
        rest += length + (rest[length] != '\0');
    }
}

static const Modifier *find_argument(Modifiers arguments, const char *name)
{
    for (int32_t i = 0; i < arguments.count; i++)
        if (strcmp(arguments.at[i]->name, name) == 0)
            return arguments.at[i];
    return NULL;
}

/* Whether an annotation such as uses(Modelica(version = "3.2.3")) asks for this version, perhaps with a build. */
static bool is_used_version(const Search *search, const Element *stub)
{
    for (int32_t i = 0; i < search->users.count; i++) {
        const Modifier *uses = find_argument(search->users.at[i]->annotations, "uses");
        const Modifier *library = uses ? find_argument(uses->arguments, stub->name) : NULL;
        const Modifier *version = library ? find_argument(library->arguments, "version") : NULL;
        if (!version || !version->value || version->value->kind != TERM_STRING)
            continue;
        const size_t length = strlen(version->value->text);
        return strncmp(stub->stored->version, version->value->text, length) == 0 &&
               strchr(" +-", stub->stored->version[length]);
    }
    return false;
}

/* The first of each name is kept, unless a later one of the same rank has the version that is used. */
static void choose(const Search *search, int32_t first, Map *names, Libraries *found)
{
    const int32_t settled = found->classes.count;
    for (int32_t i = first; i < search->candidates.count; i++) {
        Element *stub = search->candidates.at[i];
        int32_t *slot = map_slot(names, search->arena, stub->name, strlen(stub->name));
        if (*slot < 0) {
            *slot = found->classes.count;
            PUSH(search->arena, found->classes, stub);
        } else if (*slot >= settled && is_used_version(search, stub) &&
                   !is_used_version(search, found->classes.at[*slot])) {
            found->classes.at[*slot] = stub;
        }
    }
}

bool libraries_find(Libraries *found, Shelf *shelf, Arena *arena, Report *report, const ModelicaSource *source,
                    Elements own)
{
    *found = (Libraries){0};
    Search search = {.shelf = shelf, .arena = arena, .report = report};
    for (int32_t i = 0; i < own.count; i++)
        PUSH(arena, search.users, own.at[i]->definition);
    if (source->folder && !add_model_folder(&search, source->folder, found))
        return false;
    for (int32_t i = 0; i < source->library_count; i++)
        if (!add_folder(&search, trimmed(arena, source->libraries[i], strlen(source->libraries[i])), report))
            return false;
    Map names = {0};
    choose(&search, 0, &names, found);
    found->asked_count = found->classes.count;
    const int32_t first = search.candidates.count;
    add_implied(&search, source, own);
    for (int32_t i = 0; i < search.surroundings.count; i++)
        add_contents(&search, search.surroundings.at[i]);
    choose(&search, first, &names, found);
    return true;
}

#include "modelica/library/library.h"

#include "base/map.h"
#include "base/text.h"
#include "syntax/parse.h"

#include <dirent.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/stat.h>

/* The lock guards all of it, and every StoredClass. The arena is a root, since any thread may exhaust it. */
struct Shelf {
    pthread_mutex_t lock;
    Arena *arena;
    jmp_buf escape;
    SharedSources *sources;
    ModelicaPaths paths;
};

static void release(void *object)
{
    Shelf *shelf = object;
    arena_free(shelf->arena);
    (void)pthread_mutex_destroy(&shelf->lock);
}

Shelf *shelf_new(Arena *arena, Report *report)
{
    Shelf *shelf = NEW(arena, Shelf, 1);
    if (!report->shared)
        report->shared = NEW(arena, SharedSources, 1);
    shelf->sources = report->shared;
    (void)pthread_mutex_init(&shelf->lock, NULL);
    arena_defer(arena, release, shelf);
    shelf->arena = arena_new(&shelf->escape);
    if (!shelf->arena)
        arena_exhausted(arena);
    return shelf;
}

static bool is_file(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

Element *shelf_stub(Shelf *shelf, Arena *arena, const char *path)
{
    const char *slash = strrchr(path, '/'), *word = slash ? slash + 1 : path;
    size_t length = strlen(word);
    const bool is_single = length > strlen(".mo") && strcmp(word + length - strlen(".mo"), ".mo") == 0;
    const char *text = is_single ? path : arena_format(arena, "%s/package.mo", path);
    if (!is_file(text))
        return NULL;
    char *name = arena_copy(arena, word, length - (is_single ? strlen(".mo") : 0));
    char *space = name[0] == '\'' ? NULL : strchr(name, ' ');
    if (space)
        *space = '\0';
    Class *empty = class_new(arena);
    *empty = (Class){.kind = CLASS_PACKAGE, .name = name};
    Element *stub = element_of_class(arena, empty);
    stub->stored = NEW(arena, StoredClass, 1);
    *stub->stored = (StoredClass){.shelf = shelf,
                                  .name = name,
                                  .path = text,
                                  .folder = is_single ? NULL : path,
                                  .version = space ? space + 1 : ""};
    return stub;
}

/* As text, but a longer number is the greater: 3.9 comes before 3.10. */
static int compare_versions(const char *a, const char *b)
{
    for (;; a++, b++) {
        const size_t left = strspn(a, "0123456789"), right = strspn(b, "0123456789");
        if (left && right && left != right)
            return left < right ? -1 : 1;
        if (*a != *b || !*a)
            return (unsigned char)*a - (unsigned char)*b;
    }
}

static int compare_stubs(const void *left, const void *right)
{
    const StoredClass *a = (*(Element *const *)left)->stored, *b = (*(Element *const *)right)->stored;
    int order = strcmp(a->name, b->name);
    if (!order)
        order = *a->version && *b->version ? compare_versions(b->version, a->version) : !*b->version - !*a->version;
    return order ? order : strcmp(b->path, a->path);
}

static void close_folder(void *folder)
{
    if (*(DIR **)folder)
        (void)closedir(*(DIR **)folder);
}

Elements shelf_list(Shelf *shelf, Arena *arena, const char *folder)
{
    Arena *scratch = arena_child(arena);
    DIR **opened = NEW(scratch, DIR *, 1);
    arena_defer(scratch, close_folder, (void *)opened);
    *opened = opendir(folder);
    Elements stubs = {0};
    for (const struct dirent *entry; *opened && (entry = readdir(*opened));) {
        if (entry->d_name[0] == '.' || strcmp(entry->d_name, "package.mo") == 0)
            continue;
        Element *stub = shelf_stub(shelf, arena, arena_format(arena, "%s/%s", folder, entry->d_name));
        if (stub)
            PUSH(arena, stubs, stub);
    }
    arena_free(scratch);
    if (stubs.count)
        qsort((void *)stubs.at, (size_t)stubs.count, sizeof *stubs.at, compare_stubs);
    return stubs;
}

/* A file holds one class. A package's folder may have been renamed, as an archive's often is. */
static Element *parse_stored(const StoredClass *stored, Arena *arena, Report *report)
{
    const Text text = text_read(arena, report, stored->path, NOWHERE);
    Elements classes;
    if (!text.at || !parse_modelica(arena, report, stored->path, text.at, text.length, &classes))
        return NULL;
    for (int32_t i = 0; i < classes.count; i++)
        if (strcmp(classes.at[i]->name, stored->name) == 0 || (!*stored->name && classes.count == 1))
            return classes.at[i];
    report_error(report, classes.count ? classes.at[0]->position : NOWHERE, "'%s' must define %s%s%s", stored->path,
                 *stored->name ? "the class '" : "one package", stored->name, *stored->name ? "'" : "");
    return NULL;
}

/* What package.mo itself declares comes before a file of the same name. */
static void add_folder(Shelf *shelf, Class *package, const char *folder)
{
    Map names = {0};
    for (int32_t i = 0; i < package->elements.count; i++) {
        const Element *element = package->elements.at[i];
        if (element->name && element->kind != ELEMENT_IMPORT)
            *map_slot(&names, shelf->arena, element->name, strlen(element->name)) = i;
    }
    const Elements stubs = shelf_list(shelf, shelf->arena, folder);
    for (int32_t i = 0; i < stubs.count; i++) {
        int32_t *slot = map_slot(&names, shelf->arena, stubs.at[i]->name, strlen(stubs.at[i]->name));
        if (*slot < 0)
            PUSH(shelf->arena, package->elements, stubs.at[i]);
        *slot = i;
    }
}

/* False if memory ran out. */
static bool try_load(Shelf *shelf, StoredClass *stored)
{
    if (setjmp(shelf->escape))
        return false;
    Report silent = {.arena = shelf->arena, .shared = shelf->sources, .adds_shared = true};
    Element *element = parse_stored(stored, shelf->arena, &silent);
    if (element && stored->folder && !element->definition->is_short)
        add_folder(shelf, element->definition, stored->folder);
    PUSH(shelf->arena, shelf->paths, stored->path);
    stored->element = element;
    stored->is_tried = true;
    return true;
}

const Element *shelf_load(const Element *element, Report *report)
{
    StoredClass *stored = element->stored;
    if (!stored)
        return element;
    (void)pthread_mutex_lock(&stored->shelf->lock);
    const bool has_memory = stored->is_tried || try_load(stored->shelf, stored);
    const Element *loaded = stored->element;
    (void)pthread_mutex_unlock(&stored->shelf->lock);
    if (!has_memory)
        arena_exhausted(report->arena);
    if (loaded)
        return loaded;
    /* It is read again, so that each run that meets the fault is told of it. */
    Arena *scratch = arena_child(report->arena);
    if (parse_stored(stored, scratch, report_fork(report, scratch)))
        report_error(report, NOWHERE, "'%s' changed while it was read", stored->path);
    else
        report->errors++;
    arena_free(scratch);
    return NULL;
}

ModelicaPaths shelf_paths(Shelf *shelf, Arena *arena)
{
    ModelicaPaths paths = {0};
    for (bool has_more = true; has_more;) {
        (void)pthread_mutex_lock(&shelf->lock);
        has_more = paths.count < shelf->paths.count;
        const char *path = has_more ? shelf->paths.at[paths.count] : NULL;
        (void)pthread_mutex_unlock(&shelf->lock);
        if (has_more)
            PUSH(arena, paths, path);
    }
    return paths;
}

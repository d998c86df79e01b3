#include "folders.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static void remove_path(void *path)
{
    (void)remove(path);
}

/* The arena removes the last path first, so a folder is empty by its turn. */
static char *new_path(Arena *arena, const char *folder, const char *name)
{
    char *path = arena_format(arena, "%s/%s", folder, name);
    arena_defer(arena, remove_path, path);
    return path;
}

static char *new_root(Arena *arena)
{
    const char *temporary = getenv("TMPDIR");
    return new_path(arena, temporary ? temporary : "/tmp", "qsolve-fuzz-XXXXXX");
}

const char *folders_write_file(Arena *arena, Text text)
{
    char *path = new_root(arena);
    const int file = mkstemp(path);
    const bool is_written = file != -1 && write(file, text.at, text.length) == (ssize_t)text.length;
    return file != -1 && close(file) == 0 && is_written ? path : NULL;
}

const char *folders_write(Arena *arena, Text text)
{
    static const char *const FILES[] = {"package.mo", "A.mo", "B/package.mo", "B/C.mo", "D 1.0.mo"};
    if (!text.length || !strstr(text.at + 1, "within"))
        return NULL;
    char *root = new_root(arena);
    const char *package = mkdtemp(root) ? new_path(arena, root, "Lab") : NULL;
    if (!package || mkdir(package, S_IRWXU) != 0 || mkdir(new_path(arena, package, "B"), S_IRWXU) != 0)
        return NULL;
    const char *piece = text.at;
    for (size_t i = 0; piece && i < sizeof FILES / sizeof *FILES; i++) {
        const char *next = strstr(piece + 1, "within");
        FILE *file = fopen(new_path(arena, package, FILES[i]), "w");
        if (!file)
            return NULL;
        (void)fwrite(piece, 1, next ? (size_t)(next - piece) : strlen(piece), file);
        (void)fclose(file);
        piece = next;
    }
    return package;
}

#include "base/temporary.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

const char *temporary_folder(void)
{
    const char *folder = getenv("TMPDIR");
    return folder && *folder ? folder : "/tmp";
}

FILE *temporary_file(Arena *arena)
{
    char *path = arena_format(arena, "%s/qsolve-XXXXXX", temporary_folder());
    const int descriptor = mkstemp(path);
    if (descriptor < 0)
        return NULL;
    (void)unlink(path);
    (void)fcntl(descriptor, F_SETFD, FD_CLOEXEC);
    FILE *file = fdopen(descriptor, "w+");
    if (!file) {
        (void)close(descriptor);
        return NULL;
    }
    arena_defer_close(arena, file);
    return file;
}

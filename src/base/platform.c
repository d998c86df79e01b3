#include "base/platform.h"

#include <fcntl.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#ifdef HAVE_IOCTL
#include <sys/ioctl.h>
#endif
#ifdef HAVE_MALLOPT
#include <malloc.h>
#endif

int32_t platform_processors(void)
{
#if defined HAVE_SCHED_GETAFFINITY && defined CPU_COUNT
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        return CPU_COUNT(&allowed);
#endif
#ifdef _SC_NPROCESSORS_ONLN
    const long online = sysconf(_SC_NPROCESSORS_ONLN);
    if (online > 0)
        return (int32_t)online;
#endif
    return 1;
}

void platform_return_freed_memory(void)
{
#ifdef M_MMAP_THRESHOLD
    /* Left alone, the thresholds would rise with each large block that is freed. */
    (void)mallopt(M_MMAP_THRESHOLD, 1 << 20);
    (void)mallopt(M_TRIM_THRESHOLD, 1 << 22);
#endif
}

void platform_advise_huge_pages(char *block, size_t bytes)
{
#if defined HAVE_MADVISE && defined MADV_HUGEPAGE
    (void)madvise(block, bytes, MADV_HUGEPAGE);
#else
    (void)block, (void)bytes;
#endif
}

typedef struct {
    unsigned char *start;
    size_t bytes;
} Mapping;

static void unmap(void *object)
{
    const Mapping *mapping = object;
    if (mapping->start != MAP_FAILED)
        (void)munmap(mapping->start, mapping->bytes);
}

static unsigned char *map_zeros(size_t bytes)
{
#ifdef MAP_ANONYMOUS
    return mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
#else
    const int file = open("/dev/zero", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return MAP_FAILED;
    unsigned char *start = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE, file, 0);
    (void)close(file);
    return start;
#endif
}

const unsigned char *platform_load_code(Arena *arena, const unsigned char *code, size_t bytes)
{
    Mapping *mapping = NEW(arena, Mapping, 1);
    *mapping = (Mapping){MAP_FAILED, bytes};
    arena_defer(arena, unmap, mapping);
    mapping->start = map_zeros(bytes);
    if (mapping->start == MAP_FAILED)
        return NULL;
    memcpy(mapping->start, code, bytes);
    return mprotect(mapping->start, bytes, PROT_READ | PROT_EXEC) == 0 ? mapping->start : NULL;
}

WindowSize platform_window_size(int file)
{
#if defined HAVE_IOCTL && defined TIOCGWINSZ
    struct winsize size;
    if (ioctl(file, TIOCGWINSZ, &size) == 0)
        return (WindowSize){size.ws_col, size.ws_row};
#endif
    (void)file;
    return (WindowSize){0, 0};
}

#ifdef HAVE_FOPENCOOKIE

static ssize_t pass_line(void *object, const char *line, size_t length)
{
    Relay *relay = object;
    relay->deliver(relay, line, length);
    return (ssize_t)length;
}

static FILE *open_stream(Relay *relay)
{
    FILE *stream = fopencookie(relay, "w", (cookie_io_functions_t){.write = pass_line});
    if (stream)
        (void)setvbuf(stream, NULL, _IOLBF, 0);
    return stream;
}

void relay_flush(Relay *relay)
{
    (void)relay;
}

#else

static FILE *open_stream(Relay *relay)
{
    return open_memstream(&relay->held, &relay->length);
}

void relay_flush(Relay *relay)
{
    /* Not `length`, which some libraries leave as it was before the stream was rewound. */
    const off_t written = ftello(relay->stream);
    if (written <= 0 || fflush(relay->stream) != 0)
        return;
    for (size_t first = 0, end = 1; end <= (size_t)written; end++) {
        if (relay->held[end - 1] == '\n' || end == (size_t)written) {
            relay->deliver(relay, relay->held + first, end - first);
            first = end;
        }
    }
    rewind(relay->stream);
}

#endif

static void close_relay(void *object)
{
    Relay *relay = object;
    relay_flush(relay);
    (void)fclose(relay->stream);
    free(relay->held);
}

void relay_open(Relay *relay, Arena *arena)
{
    *relay = (Relay){.deliver = relay->deliver};
    relay->stream = open_stream(relay);
    if (!relay->stream)
        arena_exhausted(arena);
    arena_defer(arena, close_relay, relay);
}

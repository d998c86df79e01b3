#include "base/arena.h"

#include "base/platform.h"

#include <stdlib.h>
#include <string.h>

/* AddressSanitizer sees only malloc's blocks, unless it is told where ours end. */
#ifndef __has_feature
#define __has_feature(feature) 0
#endif
#if defined __SANITIZE_ADDRESS__ || __has_feature(address_sanitizer)
#include <sanitizer/asan_interface.h>
enum { GUARD_BYTES = 16 };
#else
#define ASAN_POISON_MEMORY_REGION(address, bytes) ((void)0)
enum { GUARD_BYTES = 0 };
#endif

enum { LINE = 64, WORD = 16, PAGE_BYTES = 16 * 1024, OWN_BLOCK_BYTES = 4 * 1024, HUGE_PAGE = 2 * 1024 * 1024 };

/* The header of each malloc'd block. The list is doubly linked so that a vector's block can be reallocated. */
typedef struct Chunk {
    struct Chunk *previous, *next;
} Chunk;

typedef struct Deferred {
    struct Deferred *next;
    void (*release)(void *object);
    void *object;
} Deferred;

struct Arena {
    Chunk chunks;
    char *cursor, *limit;
    size_t page_bytes, own_block_bytes; /* blocks below the second size share pages of the first */
    Deferred *deferred, *spare;
    Arena *parent, *child, *sibling;
    jmp_buf *escape;
};

_Noreturn void arena_exhausted(Arena *arena)
{
    if (!arena->escape)
        abort();
    longjmp(*arena->escape, 1);
}

Arena *arena_new(jmp_buf *escape)
{
    Arena *arena = calloc(1, sizeof *arena);
    if (!arena)
        return NULL;
    arena->chunks.previous = arena->chunks.next = &arena->chunks;
    arena->escape = escape;
    arena->page_bytes = PAGE_BYTES;
    arena->own_block_bytes = OWN_BLOCK_BYTES;
    return arena;
}

Arena *arena_child(Arena *parent)
{
    Arena *arena = arena_new(parent->escape);
    if (!arena)
        arena_exhausted(parent);
    arena->parent = parent;
    arena->sibling = parent->child;
    parent->child = arena;
    return arena;
}

static void release_tree(Arena *arena)
{
    for (Arena *child = arena->child, *next; child; child = next) {
        next = child->sibling;
        release_tree(child);
    }
    for (const Deferred *deferred = arena->deferred; deferred; deferred = deferred->next)
        deferred->release(deferred->object);
    for (Chunk *chunk = arena->chunks.next, *next; chunk != &arena->chunks; chunk = next) {
        next = chunk->next;
        free(chunk);
    }
    free(arena);
}

void arena_free(Arena *arena)
{
    if (!arena)
        return;
    if (arena->parent) {
        Arena **link = &arena->parent->child;
        while (*link != arena)
            link = &(*link)->sibling;
        *link = arena->sibling;
    }
    release_tree(arena);
}

static char *chunk_new(Arena *arena, size_t bytes)
{
    Chunk *chunk = calloc(1, sizeof *chunk + bytes);
    if (!chunk)
        arena_exhausted(arena);
    *chunk = (Chunk){&arena->chunks, arena->chunks.next};
    chunk->previous->next = chunk->next->previous = chunk;
    return (char *)(chunk + 1);
}

static size_t padding(const char *address, size_t alignment)
{
    return (size_t)(-(uintptr_t)address & (alignment - 1));
}

/* Scattered reads of a large model miss the address cache less on huge pages, and touching them first costs less. */
static char *block_new(Arena *arena, size_t bytes)
{
    const size_t alignment = bytes >= HUGE_PAGE ? HUGE_PAGE : LINE;
    char *block = chunk_new(arena, bytes + alignment);
    const size_t skipped = padding(block, alignment);
    block += skipped;
    ASAN_POISON_MEMORY_REGION(block + bytes, alignment - skipped);
    if (alignment == HUGE_PAGE)
        platform_advise_huge_pages(block, bytes / HUGE_PAGE * HUGE_PAGE);
    return block;
}

void arena_expect_large(Arena *arena)
{
    arena->page_bytes = 2 * (size_t)HUGE_PAGE;
    arena->own_block_bytes = HUGE_PAGE;
}

void *arena_alloc(Arena *arena, size_t count, size_t size)
{
    if (size && count > SIZE_MAX / 2 / size)
        arena_exhausted(arena);
    const size_t bytes = count * size, alignment = bytes >= LINE ? LINE : WORD;
    if (bytes >= arena->own_block_bytes)
        return block_new(arena, bytes);
    if (!arena->cursor || (size_t)(arena->limit - arena->cursor) < bytes + alignment + GUARD_BYTES) {
        arena->cursor = block_new(arena, arena->page_bytes);
        arena->limit = arena->cursor + arena->page_bytes;
    }
    char *block = arena->cursor + padding(arena->cursor, alignment);
    ASAN_POISON_MEMORY_REGION(block + bytes, GUARD_BYTES);
    arena->cursor = block + bytes + GUARD_BYTES;
    return block;
}

void *arena_grow(Arena *arena, void *items, int32_t count, int32_t *capacity, size_t size)
{
    if (count == INT32_MAX)
        arena_exhausted(arena);
    const int32_t wanted = count < 4 ? 8 : count > INT32_MAX / 2 ? INT32_MAX : 2 * count;
    const size_t old_bytes = (size_t)*capacity * size, bytes = (size_t)wanted * size;
    void *grown;
    if (old_bytes >= OWN_BLOCK_BYTES) {
        Chunk *chunk = realloc((Chunk *)items - 1, sizeof *chunk + bytes);
        if (!chunk)
            arena_exhausted(arena);
        chunk->previous->next = chunk->next->previous = chunk;
        grown = chunk + 1;
    } else {
        grown = bytes >= OWN_BLOCK_BYTES ? chunk_new(arena, bytes) : arena_alloc(arena, bytes, 1);
        if (count)
            memcpy(grown, items, (size_t)count * size);
    }
    *capacity = wanted;
    return grown;
}

void arena_release(void *items, size_t bytes)
{
    if (bytes < OWN_BLOCK_BYTES)
        return;
    Chunk *chunk = (Chunk *)items - 1;
    chunk->previous->next = chunk->next;
    chunk->next->previous = chunk->previous;
    free(chunk);
}

void *arena_duplicate(Arena *arena, const void *block, size_t bytes)
{
    void *copy = arena_alloc(arena, bytes, 1);
    return bytes ? memcpy(copy, block, bytes) : copy;
}

char *arena_copy(Arena *arena, const char *text, size_t length)
{
    char *copy = NEW(arena, char, length + 1);
    if (length)
        memcpy(copy, text, length);
    return copy;
}

char *arena_vformat(Arena *arena, const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    const int length = vsnprintf(NULL, 0, format, again);
    va_end(again);
    if (length < 0)
        arena_exhausted(arena);
    char *text = NEW(arena, char, (size_t)length + 1);
    (void)vsnprintf(text, (size_t)length + 1, format, arguments);
    return text;
}

char *arena_format(Arena *arena, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = arena_vformat(arena, format, arguments);
    va_end(arguments);
    return text;
}

void arena_defer(Arena *arena, void (*release)(void *object), void *object)
{
    /* A spare record is kept ready, so that the object is registered before anything more is allocated. */
    Deferred *deferred = arena->spare ? arena->spare : NEW(arena, Deferred, 1);
    *deferred = (Deferred){arena->deferred, release, object};
    arena->deferred = deferred;
    arena->spare = NULL;
    arena->spare = NEW(arena, Deferred, 1);
}

static void close_stream(void *stream)
{
    (void)fclose(stream);
}

void arena_defer_close(Arena *arena, FILE *stream)
{
    arena_defer(arena, close_stream, stream);
}

static int compare_indices(const void *left, const void *right)
{
    return *(const int32_t *)left - *(const int32_t *)right;
}

void indices_sort(int32_t *indices, int32_t count)
{
    if (count > 1)
        qsort(indices, (size_t)count, sizeof *indices, compare_indices);
}

/* Arenas own all memory. Allocation never returns NULL: when memory runs out it jumps to the escape of the root arena,
 * whose owner reports the fault and frees the root, which frees everything below it. */
#ifndef QSOLVE_BASE_ARENA_H
#define QSOLVE_BASE_ARENA_H

#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

typedef struct Arena Arena;

/* NULL if there is no memory. With a NULL escape, running out of memory aborts, which suits tests only. */
Arena *arena_new(jmp_buf *escape);
/* An arena that may be freed before its parent, and is otherwise freed with it. */
Arena *arena_child(Arena *parent);
void arena_free(Arena *arena);

/* From now on, blocks of any size are put on huge pages, where the system has them. */
void arena_expect_large(Arena *arena);

/* Zeroed. Blocks of 64 bytes or more start on a 64-byte boundary. */
void *arena_alloc(Arena *arena, size_t count, size_t size);
/* Makes room for one more item in a vector, and returns its items. New room is not zeroed. */
void *arena_grow(Arena *arena, void *items, int32_t count, int32_t *capacity, size_t size);
/* Gives a vector's memory back early, if it is large. */
void arena_release(void *items, size_t bytes);
void *arena_duplicate(Arena *arena, const void *block, size_t bytes);
char *arena_copy(Arena *arena, const char *text, size_t length);
char *arena_format(Arena *arena, const char *format, ...) __attribute__((format(printf, 2, 3)));
char *arena_vformat(Arena *arena, const char *format, va_list arguments) __attribute__((format(printf, 2, 0)));
/* For a library that has failed to allocate. */
_Noreturn void arena_exhausted(Arena *arena);

/* Ties a library's object to the arena: `release` runs when it is freed, last registered first. */
void arena_defer(Arena *arena, void (*release)(void *object), void *object);
/* The same for a stream, which is closed. */
void arena_defer_close(Arena *arena, FILE *stream);

#define NEW(arena, Type, count) ((Type *)arena_alloc((arena), (size_t)(count), sizeof(Type)))

#define VECTOR(Type)                                                                                                   \
    struct {                                                                                                           \
        Type *at;                                                                                                      \
        int32_t count, capacity;                                                                                       \
    }

/* The item must not be computed by anything that pushes to the same vector. */
#define PUSH(arena, vector, ...)                                                                                       \
    do {                                                                                                               \
        if ((vector).count == (vector).capacity)                                                                       \
            (vector).at = arena_grow((arena), (vector).at, (vector).count, &(vector).capacity, sizeof *(vector).at);   \
        (vector).at[(vector).count] = (__VA_ARGS__);                                                                   \
        (vector).count++;                                                                                              \
    } while (0)

#define VECTOR_FREE(vector)                                                                                            \
    do {                                                                                                               \
        arena_release((vector).at, (size_t)(vector).capacity * sizeof *(vector).at);                                   \
        memset(&(vector), 0, sizeof(vector));                                                                          \
    } while (0)

/* Gives the copy of a vector items of its own. It can then neither grow nor be freed. */
#define VECTOR_UNSHARE(arena, vector)                                                                                  \
    ((vector).at = arena_duplicate((arena), (vector).at, (size_t)(vector).count * sizeof *(vector).at))

typedef VECTOR(int32_t) Indices;
typedef VECTOR(double) Numbers;

void indices_sort(int32_t *indices, int32_t count);

#endif

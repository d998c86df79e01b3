/* All that the program asks of a system beyond C11 and POSIX.1-2008. Configure looks for each of these calls, and
 * without it the results are the same. */
#ifndef QSOLVE_BASE_PLATFORM_H
#define QSOLVE_BASE_PLATFORM_H

#include "base/arena.h"

/* How many processors this process may use; failing that, how many the machine has; failing that, 1. */
int32_t platform_processors(void);
/* From now on, large blocks that are freed go back to the system. */
void platform_return_freed_memory(void);
void platform_advise_huge_pages(char *block, size_t bytes);
/* A copy of machine code that can be run and not written, for as long as the arena lasts. NULL if the system refuses.
 */
const unsigned char *platform_load_code(Arena *arena, const unsigned char *code, size_t bytes);

typedef struct {
    int columns, rows;
} WindowSize;

/* Of the terminal behind a file descriptor; zeros if it is not known. */
WindowSize platform_window_size(int file);

/* A stream that hands its lines to a function: each as it ends where the system can, and otherwise at relay_flush. */
typedef struct Relay Relay;
struct Relay {
    void (*deliver)(Relay *relay, const char *line, size_t length);
    FILE *stream;
    char *held;
    size_t length;
};

/* The caller has set `deliver`. Freeing the arena flushes the stream and closes it. */
void relay_open(Relay *relay, Arena *arena);
void relay_flush(Relay *relay);

#endif

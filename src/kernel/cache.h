/* The cache of compiled kernels: $XDG_CACHE_HOME/qsolve or ~/.cache/qsolve, private to the user. An entry is a shared
 * object followed by a checksum, and appears by rename, so it is whole or it is not used. */
#ifndef QSOLVE_KERNEL_CACHE_H
#define QSOLVE_KERNEL_CACHE_H

#include "base/arena.h"

typedef struct {
    uint64_t high, low;
} Digest;

Digest digest_add(Digest digest, const unsigned char *bytes, size_t length);

/* NULL if there is none, or if another user could write to it. */
const char *cache_directory(Arena *arena, bool create);
const char *cache_entry(Arena *arena, const char *directory, Digest source);
/* Appends the checksum to a newly compiled object. False, with errno set, if it cannot. */
bool cache_seal(const char *path);
/* Whether the file is ours alone, and undamaged. */
bool cache_is_sound(const char *path);

#endif

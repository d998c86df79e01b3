#include "kernel/cache.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Two unrelated multiplicative hashes. They guard against accident; the permissions guard against other users. */
Digest digest_add(Digest digest, const unsigned char *bytes, size_t length)
{
    for (size_t k = 0; k < length; k++) {
        digest.low = (digest.low ^ bytes[k] ^ 0x100) * UINT64_C(0x100000001B3);
        digest.high = (digest.high + bytes[k] + 1) * UINT64_C(0x9E3779B97F4A7C15);
        digest.high ^= digest.high >> 29;
    }
    return digest;
}

static bool is_private(const struct stat *status)
{
    return status->st_uid == geteuid() && !(status->st_mode & (S_IWGRP | S_IWOTH));
}

const char *cache_directory(Arena *arena, bool create)
{
    const char *base = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");
    if (!base || *base != '/')
        base = home && *home == '/' ? arena_format(arena, "%s/.cache", home) : NULL;
    if (!base)
        return NULL;
    const char *directory = arena_format(arena, "%s/qsolve", base);
    if (create) {
        (void)mkdir(base, S_IRWXU);
        (void)mkdir(directory, S_IRWXU);
    }
    struct stat own, above;
    if (stat(directory, &own) != 0 || !S_ISDIR(own.st_mode) || !is_private(&own) || stat(base, &above) != 0)
        return NULL;
    /* Whoever can write to the directory above could swap ours for their own, unless it is sticky. */
    const bool exposed = above.st_mode & S_IWOTH && !(above.st_mode & S_ISVTX);
    return exposed || (above.st_uid != geteuid() && above.st_uid != 0) ? NULL : directory;
}

const char *cache_entry(Arena *arena, const char *directory, Digest source)
{
    return arena_format(arena, "%s/%016llx%016llx.so", directory, (unsigned long long)source.high,
                        (unsigned long long)source.low);
}

static bool digest_file(int file, size_t length, Digest *digest)
{
    unsigned char buffer[16384];
    *digest = (Digest){0, 0};
    while (length > 0) {
        const ssize_t got = read(file, buffer, length < sizeof buffer ? length : sizeof buffer);
        if (got <= 0)
            return false;
        *digest = digest_add(*digest, buffer, (size_t)got);
        length -= (size_t)got;
    }
    return true;
}

bool cache_seal(const char *path)
{
    const int file = open(path, O_RDWR | O_CLOEXEC);
    if (file < 0)
        return false;
    struct stat status;
    Digest digest;
    errno = ENOSPC; /* what a short write means */
    const bool sealed = fstat(file, &status) == 0 && fchmod(file, S_IRWXU) == 0 &&
                        digest_file(file, (size_t)status.st_size, &digest) &&
                        write(file, &digest, sizeof digest) == sizeof digest;
    return close(file) == 0 && sealed;
}

bool cache_is_sound(const char *path)
{
    const int file = open(path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    if (file < 0)
        return false;
    struct stat status;
    Digest digest, stored;
    const bool sound =
        fstat(file, &status) == 0 && S_ISREG(status.st_mode) && is_private(&status) &&
        (size_t)status.st_size > sizeof digest && digest_file(file, (size_t)status.st_size - sizeof digest, &digest) &&
        read(file, &stored, sizeof stored) == sizeof stored && stored.high == digest.high && stored.low == digest.low;
    (void)close(file);
    return sound;
}

#include "kernel/compiler.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <unistd.h>

typedef VECTOR(char *) Words;

static void compiler_release(void *object)
{
    Compiler *compiler = object;
    if (compiler->process > 0) {
        (void)kill(-compiler->process, SIGKILL);
        while (waitpid(compiler->process, NULL, 0) < 0 && errno == EINTR)
            continue;
    }
    /* A killed assembler or linker may still be creating its file. */
    for (int attempt = 0; attempt < 3 && rmdir(compiler->directory) != 0; attempt++) {
        DIR *directory = opendir(compiler->directory);
        if (!directory)
            return;
        for (const struct dirent *entry; (entry = readdir(directory));)
            (void)unlinkat(dirfd(directory), entry->d_name, 0);
        (void)closedir(directory);
    }
}

FILE *compiler_open(Compiler *compiler, Arena *arena, const char *parent)
{
    const char *places[] = {parent, getenv("TMPDIR"), "/tmp"};
    *compiler = (Compiler){0};
    for (size_t k = 0; k < sizeof places / sizeof *places && !compiler->directory; k++)
        if (places[k] && *places[k] == '/')
            compiler->directory = mkdtemp(arena_format(arena, "%s/qsolve-XXXXXX", places[k]));
    if (!compiler->directory)
        return NULL;
    arena_defer(arena, compiler_release, compiler);
    compiler->source = arena_format(arena, "%s/kernels.c", compiler->directory);
    compiler->object = arena_format(arena, "%s/kernels.so", compiler->directory);
    return fopen(compiler->source, "we");
}

static void add_words(Arena *arena, Words *words, const char *text)
{
    char *rest = NULL;
    for (char *word = strtok_r(arena_copy(arena, text, strlen(text)), " \t", &rest); word;
         word = strtok_r(NULL, " \t", &rest))
        PUSH(arena, *words, word);
}

/* Not -march=native, which would allow fused operations, and could not be told from a cache on another machine. */
static const char *vector_option(void)
{
#ifdef __x86_64__
    return __builtin_cpu_supports("avx2") ? "-mavx2" : __builtin_cpu_supports("avx") ? "-mavx" : "";
#else
    return "";
#endif
}

static Words compiler_words(Arena *arena)
{
    const char *name = getenv("CC");
    Words words = {0};
    add_words(arena, &words, name ? name : "");
    if (words.count == 0)
        add_words(arena, &words, "cc");
    /* The same bits as the interpreter: nothing fused or reordered, and every function left to the C library. Only the
     * loops that are marked are vectorized. */
    add_words(arena, &words,
              "-fno-fast-math -ffp-contract=off -fno-math-errno -fno-trapping-math -fno-builtin "
              "-fno-tree-slp-vectorize -fopenmp-simd -w -pipe -fPIC -shared");
    add_words(arena, &words, vector_option());
    return words;
}

/* As posix_spawnp would. */
static bool find_program(Arena *arena, const char *name, struct stat *status)
{
    if (strchr(name, '/'))
        return stat(name, status) == 0;
    for (const char *path = getenv("PATH") ? getenv("PATH") : "/bin:/usr/bin";; path++) {
        const int length = (int)strcspn(path, ":");
        if (stat(arena_format(arena, "%.*s%s%s", length, path, length ? "/" : "", name), status) == 0 &&
            S_ISREG(status->st_mode) && status->st_mode & (S_IXUSR | S_IXGRP | S_IXOTH))
            return true;
        path += length;
        if (!*path)
            return false;
    }
}

Digest compiler_identity(Arena *parent)
{
    Arena *arena = arena_child(parent);
    const Words words = compiler_words(arena);
    struct utsname system;
    const char *text = uname(&system) == 0 ? system.machine : "";
    for (int32_t k = 0; k < words.count; k++) {
        struct stat status;
        text = arena_format(arena, "%s %s", text, words.at[k]);
        if (words.at[k][0] != '-' && find_program(arena, words.at[k], &status))
            text = arena_format(arena, "%s %lld %lld", text, (long long)status.st_size, (long long)status.st_mtime);
    }
    const Digest digest = digest_add((Digest){0, 0}, (const unsigned char *)text, strlen(text));
    arena_free(arena);
    return digest;
}

static char **command_line(const Compiler *compiler, Arena *arena, bool in_haste)
{
    Words words = compiler_words(arena);
    add_words(arena, &words, in_haste ? "-Og -o" : "-O2 -o");
    PUSH(arena, words, arena_format(arena, "%s", compiler->object));
    PUSH(arena, words, arena_format(arena, "%s", compiler->source));
    add_words(arena, &words, "-lm");
    PUSH(arena, words, NULL);
    return words.at;
}

/* Ours, but with the compiler's temporary files in its own directory. */
static char **environment(const Compiler *compiler, Arena *arena)
{
    Words words = {0};
    for (char **entry = environ; entry && *entry; entry++)
        if (strncmp(*entry, "TMPDIR=", strlen("TMPDIR=")) != 0)
            PUSH(arena, words, *entry);
    PUSH(arena, words, arena_format(arena, "TMPDIR=%s", compiler->directory));
    PUSH(arena, words, NULL);
    return words.at;
}

bool compiler_start(Compiler *compiler, Arena *arena, FILE *source, bool in_haste)
{
    if (fclose(source) != 0)
        return false;
    char **arguments = command_line(compiler, arena, in_haste), **variables = environment(compiler, arena);
    posix_spawn_file_actions_t files;
    posix_spawnattr_t attributes;
    if (posix_spawn_file_actions_init(&files) != 0)
        return false;
    bool started = posix_spawnattr_init(&attributes) == 0;
    if (started) {
        for (int file = STDIN_FILENO; file <= STDERR_FILENO; file++)
            started &= posix_spawn_file_actions_addopen(&files, file, "/dev/null", O_RDWR, 0) == 0;
        /* A process group of its own, so that its children can be stopped with it. */
        started = started && posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP) == 0 &&
                  posix_spawnp(&compiler->process, arguments[0], &files, &attributes, arguments, variables) == 0;
        (void)posix_spawnattr_destroy(&attributes);
    }
    (void)posix_spawn_file_actions_destroy(&files);
    if (!started)
        compiler->process = 0;
    return started;
}

CompilerStatus compiler_status(Compiler *compiler)
{
    int status = 0;
    const pid_t ended = waitpid(compiler->process, &status, WNOHANG);
    if (ended == 0)
        return COMPILER_BUSY;
    compiler->process = 0;
    return ended > 0 && WIFEXITED(status) && WEXITSTATUS(status) == 0 ? COMPILER_DONE : COMPILER_FAILED;
}

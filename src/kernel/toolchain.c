#include "kernel/toolchain.h"

#include <stdlib.h>
#include <sys/stat.h>
#ifdef __x86_64__
#include <cpuid.h>
#else
#include <sys/utsname.h>
#endif

static void add_words(Arena *arena, Command *words, const char *text)
{
    char *rest = NULL;
    for (char *word = strtok_r(arena_copy(arena, text, strlen(text)), " \t", &rest); word;
         word = strtok_r(NULL, " \t", &rest))
        PUSH(arena, *words, word);
}

/* Not -march=native, which not every compiler has. */
static const char *vector_option(void)
{
#ifdef __x86_64__
    return __builtin_cpu_supports("avx2") ? "-mavx2" : __builtin_cpu_supports("avx") ? "-mavx" : "";
#else
    return "";
#endif
}

static Command common_words(Arena *arena)
{
    const char *name = getenv("CC");
    Command words = {0};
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

Command toolchain_command(Arena *arena, const char *source, const char *object, bool in_haste)
{
    Command words = common_words(arena);
    add_words(arena, &words, in_haste ? "-Og -o" : "-O2 -o");
    PUSH(arena, words, arena_format(arena, "%s", object));
    PUSH(arena, words, arena_format(arena, "%s", source));
    add_words(arena, &words, "-lm");
    PUSH(arena, words, NULL);
    return words;
}

/* As posix_spawnp would; NULL if there is none. */
static const char *find_program(Arena *arena, const char *name, struct stat *status)
{
    if (strchr(name, '/'))
        return stat(name, status) == 0 ? name : NULL;
    for (const char *path = getenv("PATH") ? getenv("PATH") : "/bin:/usr/bin";; path++) {
        const int length = (int)strcspn(path, ":");
        const char *program = arena_format(arena, "%.*s%s%s", length, path, length ? "/" : "", name);
        if (stat(program, status) == 0 && S_ISREG(status->st_mode) && status->st_mode & (S_IXUSR | S_IXGRP | S_IXOTH))
            return program;
        path += length;
        if (!*path)
            return NULL;
    }
}

/* The features that compilers ask an x86 about. Any other processor is known by its machine's name. */
static const char *describe_processor(Arena *arena)
{
#ifdef __x86_64__
    /* Of each leaf, only the registers that are the same on all cores: a mask of eax, ebx, ecx and edx, from bit 0. */
    static const struct {
        unsigned leaf, subleaf, registers;
    } LEAVES[] = {{1, 0, 0xD}, {7, 0, 0xE}, {7, 1, 0x9}, {0xD, 0, 0x1}, {0x80000001, 0, 0xC}};
    const char *text = "x86-64";
    for (size_t k = 0; k < sizeof LEAVES / sizeof *LEAVES; k++) {
        unsigned values[4] = {0};
        (void)__get_cpuid_count(LEAVES[k].leaf, LEAVES[k].subleaf, &values[0], &values[1], &values[2], &values[3]);
        for (int m = 0; m < 4; m++)
            text = arena_format(arena, "%s %x", text, LEAVES[k].registers >> m & 1 ? values[m] : 0);
    }
    return text;
#else
    struct utsname system;
    return uname(&system) >= 0 ? arena_format(arena, "%s %s", system.machine, system.nodename) : "";
#endif
}

Digest toolchain_identity(Arena *parent)
{
    Arena *arena = arena_child(parent);
    const Command words = common_words(arena);
    const char *text = describe_processor(arena);
    for (int32_t k = 0; k < words.count; k++) {
        struct stat status;
        const char *program = words.at[k][0] == '-' ? NULL : find_program(arena, words.at[k], &status);
        text = program ? arena_format(arena, "%s %s %lld %lld", text, program, (long long)status.st_size,
                                      (long long)status.st_mtime)
                       : arena_format(arena, "%s %s", text, words.at[k]);
    }
    const Digest digest = digest_add((Digest){0, 0}, (const unsigned char *)text, strlen(text));
    arena_free(arena);
    return digest;
}

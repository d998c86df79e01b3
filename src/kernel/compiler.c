#include "kernel/compiler.h"

#include "kernel/toolchain.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

/* NOLINTNEXTLINE(readability-redundant-declaration): POSIX declares it in no header. */
extern char **environ;

enum { CLOSED = -1, LONGEST_QUOTE = 240 };

static void compiler_release(void *object)
{
    Compiler *compiler = object;
    if (compiler->process > 0) {
        (void)kill(-compiler->process, SIGKILL);
        while (waitpid(compiler->process, NULL, 0) < 0 && errno == EINTR)
            continue;
    }
    for (int end = 0; end < 2; end++)
        if (compiler->pipe[end] != CLOSED)
            (void)close(compiler->pipe[end]);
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

CompilerStatus compiler_blame_folder(Compiler *compiler, const char *why)
{
    compiler->fault = arena_format(compiler->arena, "'%s' (%s)", compiler->folder, why);
    return compiler->status = COMPILER_MISPLACED;
}

CompilerStatus compiler_blame(Compiler *compiler, const char *what, const char *cure)
{
    compiler->fault = arena_format(compiler->arena, "the compiler '%s' %s; %s", compiler->name, what, cure);
    return compiler->status = COMPILER_FAILED;
}

/* The file is made executable to ask whether a library could be loaded from beside it. */
static FILE *open_source(Compiler *compiler)
{
    const int file = open(compiler->source, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRWXU);
    const bool is_barred = file >= 0 && fchmod(file, S_IRWXU) == 0 && access(compiler->source, X_OK) != 0;
    FILE *stream = file >= 0 && !is_barred ? fdopen(file, "w") : NULL;
    const int error = errno;
    if (stream)
        return stream;
    if (file >= 0)
        (void)close(file);
    (void)compiler_blame_folder(compiler, is_barred ? "mounted noexec" : strerror(error));
    return NULL;
}

FILE *compiler_open(Compiler *compiler, Arena *arena, const char *folder)
{
    *compiler = (Compiler){.arena = arena, .folder = folder, .pipe = {CLOSED, CLOSED}};
    /* A relative path must not look like an option. */
    compiler->directory = mkdtemp(arena_format(arena, "%s%s/qsolve-XXXXXX", *folder == '/' ? "" : "./", folder));
    if (!compiler->directory) {
        (void)compiler_blame_folder(compiler, strerror(errno));
        return NULL;
    }
    arena_defer(arena, compiler_release, compiler);
    compiler->source = arena_format(arena, "%s/kernels.c", compiler->directory);
    compiler->object = arena_format(arena, "%s/kernels.so", compiler->directory);
    return open_source(compiler);
}

/* Ours, but with the compiler's temporary files in its own directory, and its messages in our language. */
static char **environment(const Compiler *compiler)
{
    Arena *arena = compiler->arena;
    Command words = {0};
    for (char **entry = environ; entry && *entry; entry++)
        if (strncmp(*entry, "TMPDIR=", strlen("TMPDIR=")) != 0 && strncmp(*entry, "LC_ALL=", strlen("LC_ALL=")) != 0)
            PUSH(arena, words, *entry);
    PUSH(arena, words, arena_format(arena, "TMPDIR=%s", compiler->directory));
    PUSH(arena, words, arena_format(arena, "LC_ALL=C"));
    PUSH(arena, words, NULL);
    return words.at;
}

/* These two return 0, or the number of an error. Messages come by a pipe, which works when the disk is full. */
static int open_pipe(Compiler *compiler)
{
    int ends[2];
    if (pipe(ends) != 0)
        return errno;
    for (int end = 0; end < 2; end++)
        (void)fcntl(compiler->pipe[end] = ends[end], F_SETFD, FD_CLOEXEC);
    return fcntl(ends[0], F_SETFL, O_NONBLOCK) == -1 ? errno : 0;
}

static int spawn(Compiler *compiler, char **arguments, char **variables)
{
    posix_spawn_file_actions_t files;
    posix_spawnattr_t attributes;
    int error = posix_spawn_file_actions_init(&files);
    if (error)
        return error;
    error = posix_spawnattr_init(&attributes);
    if (!error) {
        for (int file = STDOUT_FILENO; file <= STDERR_FILENO && !error; file++)
            error = posix_spawn_file_actions_adddup2(&files, compiler->pipe[1], file);
        error = error ? error : posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
        /* A process group of its own, so that its children can be stopped with it. */
        error = error ? error : posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
        error = error ? error : posix_spawnp(&compiler->process, *arguments, &files, &attributes, arguments, variables);
        (void)posix_spawnattr_destroy(&attributes);
    }
    (void)posix_spawn_file_actions_destroy(&files);
    return error;
}

void compiler_start(Compiler *compiler, FILE *source, bool in_haste)
{
    const bool is_whole = !ferror(source);
    if (fclose(source) != 0 || !is_whole) {
        (void)compiler_blame_folder(compiler, strerror(errno));
        return;
    }
    char **arguments = toolchain_command(compiler->arena, compiler->source, compiler->object, in_haste).at;
    compiler->name = *arguments;
    int error = open_pipe(compiler);
    error = error ? error : spawn(compiler, arguments, environment(compiler));
    if (!error)
        return;
    compiler->process = 0;
    const bool is_short = error == EAGAIN || error == ENOMEM || error == EMFILE || error == ENFILE;
    if (error == ENOENT)
        (void)compiler_blame(compiler, "was not found", "install a C compiler, or name one in CC");
    else
        (void)compiler_blame(compiler, arena_format(compiler->arena, "could not be started (%s)", strerror(error)),
                             is_short ? "raise the limits that ulimit shows" : "name another in CC");
}

/* Keeps the beginning. The rest is read too, or the compiler would wait for room. */
static void read_messages(Compiler *compiler)
{
    char bytes[sizeof compiler->said];
    const ssize_t got = read(compiler->pipe[0], bytes, sizeof bytes);
    const size_t length = strlen(compiler->said);
    if (got > 0)
        (void)snprintf(compiler->said + length, sizeof compiler->said - length, "%.*s", (int)got, bytes);
}

/* The first line that speaks of an error, or else the first of all. A summary such as "ld returned 1" comes after the
 * line that says why, so that one is passed over. */
static const char *quote(Compiler *compiler)
{
    const char *chosen = NULL;
    char *rest = NULL;
    for (char *line = strtok_r(compiler->said, "\r\n", &rest); line; line = strtok_r(NULL, "\r\n", &rest)) {
        const bool says_why = strstr(line, "error") && !strstr(line, "ld returned") && !strstr(line, "linker command");
        chosen = says_why || !chosen ? line : chosen;
        if (says_why)
            break;
    }
    char *text = chosen ? arena_format(compiler->arena, " (%.*s)", LONGEST_QUOTE, chosen) : NULL;
    for (char *at = text; at && *at; at++)
        *at = iscntrl((unsigned char)*at) ? ' ' : *at;
    return text ? text : "";
}

static CompilerStatus explain(Compiler *compiler, int status)
{
    static const int NO_ROOM[] = {ENOSPC, EDQUOT};
    for (size_t k = 0; k < sizeof NO_ROOM / sizeof *NO_ROOM; k++)
        if (strstr(compiler->said, strerror(NO_ROOM[k])))
            return compiler_blame_folder(compiler, strerror(NO_ROOM[k]));
    if (WIFSIGNALED(status))
        return compiler_blame(compiler, arena_format(compiler->arena, "was ended by signal %d", WTERMSIG(status)),
                              "check the limits on its memory and time, or name another in CC");
    return compiler_blame(
        compiler, arena_format(compiler->arena, "failed with status %d%s", WEXITSTATUS(status), quote(compiler)),
        "mend that, or name another in CC");
}

CompilerStatus compiler_status(Compiler *compiler)
{
    if (compiler->status != COMPILER_BUSY)
        return compiler->status;
    int status = 0;
    const pid_t ended = waitpid(compiler->process, &status, WNOHANG);
    read_messages(compiler);
    if (ended == 0)
        return COMPILER_BUSY;
    compiler->process = 0;
    if (ended < 0)
        return compiler_blame(compiler, "could not be waited for", "do not ignore SIGCHLD");
    return WIFEXITED(status) && WEXITSTATUS(status) == 0 ? compiler->status = COMPILER_DONE : explain(compiler, status);
}

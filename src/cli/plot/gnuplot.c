#include "cli/plot/gnuplot.h"

#include "base/temporary.h"
#include "cli/interrupt.h"

#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

extern char **environ; /* NOLINT(readability-redundant-declaration): POSIX has it in no header */

enum { STANDARD_FILES = 3, COMPLAINT_BYTES = 400 };

static const char *find_program(Arena *arena)
{
    for (const char *path = getenv("PATH"); path && *path; path += *path == ':') {
        const int length = (int)strcspn(path, ":");
        const char *program = arena_format(arena, "%.*s/gnuplot", length, path);
        if (length && access(program, X_OK) == 0)
            return program;
        path += length;
    }
    return NULL;
}

bool gnuplot_check(Arena *arena, Report *report)
{
    return find_program(arena) ||
           report_error(
               report, NOWHERE,
               "--plot needs gnuplot, which is not on the PATH; install it, on Debian with 'apt install gnuplot-nox'");
}

static FILE *nameless_file(Arena *arena, Report *report)
{
    FILE *file = temporary_file(arena);
    /* A picture should not be lost to a TMPDIR that has gone. */
    FILE *spare = file ? NULL : tmpfile();
    if (spare)
        arena_defer_close(arena, file = spare);
    if (!file)
        report_error(report, NOWHERE, "cannot make a temporary file for the plot: %s; set TMPDIR to another folder",
                     strerror(errno));
    return file;
}

FILE *gnuplot_script(Arena *arena, Report *report)
{
    return nameless_file(arena, report);
}

/* gnuplot substitutes `commands` and @macros before it reads a line, and its two scans disagree about where quotes
 * end. Octal escapes give neither scan anything to find. */
void gnuplot_quote(FILE *script, const char *text)
{
    (void)fputc('"', script);
    for (const unsigned char *byte = (const unsigned char *)text; *byte; byte++) {
        if (*byte < ' ')
            (void)fputc(' ', script);
        else if (strchr("\"'`@\\#$", *byte))
            (void)fprintf(script, "\\%04o", *byte);
        else
            (void)fputc(*byte, script);
    }
    (void)fputc('"', script);
}

/* Returns 0 or an errno. */
static int spawn(pid_t *process, const char *program, FILE *const files[STANDARD_FILES])
{
    char name[] = "gnuplot", no_start_files[] = "--default-settings", script[] = "/dev/stdin";
    posix_spawn_file_actions_t actions;
    int error = posix_spawn_file_actions_init(&actions);
    if (error)
        return error;
    for (int i = 0; i < STANDARD_FILES && !error; i++)
        error = posix_spawn_file_actions_adddup2(&actions, fileno(files[i]), i);
    if (!error)
        error = posix_spawn(process, program, &actions, NULL, (char *[]){name, no_start_files, script, NULL}, environ);
    (void)posix_spawn_file_actions_destroy(&actions);
    return error;
}

static bool succeeds(pid_t process)
{
    int status = 0;
    pid_t ended;
    while ((ended = waitpid(process, &status, WNOHANG)) == 0) {
        if (interrupt_pending())
            (void)kill(process, SIGKILL);
        (void)nanosleep(&(struct timespec){.tv_nsec = 2000000}, NULL);
    }
    return ended == process && WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

static bool report_complaint(FILE *complaints, Report *report)
{
    char line[COMPLAINT_BYTES], last[COMPLAINT_BYTES] = "it gave no reason";
    rewind(complaints);
    while (fgets(line, sizeof line, complaints))
        if (line[strspn(line, " \t\n")])
            (void)snprintf(last, sizeof last, "%.*s", (int)strcspn(line, "\n"), line);
    return report_error(report, NOWHERE, "gnuplot failed: %s", last);
}

bool gnuplot_run(FILE *script, Output *picture, Arena *arena, Report *report)
{
    FILE *drawing = nameless_file(arena, report), *complaints = drawing ? nameless_file(arena, report) : NULL;
    if (!complaints || !gnuplot_check(arena, report))
        return false;
    pid_t process = 0;
    const bool is_written = fflush(script) == 0 && fseek(script, 0, SEEK_SET) == 0;
    const int error =
        is_written ? spawn(&process, find_program(arena), (FILE *[]){script, drawing, complaints}) : errno;
    if (error)
        return report_error(report, NOWHERE, "cannot run gnuplot: %s", strerror(error));
    if (!succeeds(process))
        return !interrupt_pending() && report_complaint(complaints, report);
    output_begin(picture);
    rewind(drawing);
    char bytes[BUFSIZ];
    for (size_t length; (length = fread(bytes, 1, sizeof bytes, drawing));)
        (void)output_write(picture, bytes, length);
    return true;
}

#include "base/clock.h"
#include "base/gsl.h"
#include "base/platform.h"
#include "cli/commands.h"
#include "cli/interrupt.h"
#include "cli/output.h"
#include "cli/progress.h"

#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

/* Mends what the program inherits. A standard stream that is closed would give its number to the next file that is
 * opened, so it gets a stand-in on which every use fails, even by the name /dev/stdout. With SIGCHLD ignored, nobody
 * could learn how the compiler or gnuplot had ended. */
static void settle_in(void)
{
    for (int file = STDIN_FILENO; file <= STDERR_FILENO; file++)
        if (fcntl(file, F_GETFD) == -1 && (file == STDIN_FILENO || open("/", O_RDONLY) == -1))
            (void)open("/dev/null", file == STDIN_FILENO ? O_WRONLY : O_RDONLY);
    (void)signal(SIGCHLD, SIG_DFL);
}

static ExitStatus describe(const Options *options, Arena *arena, Report *report)
{
    Output *output = output_open(arena, report, NULL, (Words){0});
    if (options->help)
        options_help(output_stream(output));
    else
        (void)fputs("qsolve " QSOLVE_VERSION "\n", output_stream(output));
    return output_close(output, report) ? EXIT_DONE : EXIT_RUN_FAILED;
}

static ExitStatus obey(Arena *arena, int count, char *const *arguments)
{
    const double began = seconds_now();
    progress_start(arena);
    Report *report = report_new(arena, stderr);
    Options options;
    if (!options_parse(&options, arena, report, count, arguments))
        return EXIT_REFUSED;
    if (options.help || options.version)
        return describe(&options, arena, report);
    report->quiet = options.quiet;
    if (options.quiet || options.show != SHOW_NOTHING)
        progress_stop();
    /* Someone may be typing the model. */
    progress_stage(options.path && strcmp(options.path, "-") == 0 ? NULL : "reading");
    ModelFile file;
    if (!model_file_read(&file, arena, report, &options))
        return EXIT_REFUSED;
    return options.show == SHOW_NOTHING ? command_simulate(&file, arena, report, began)
                                        : command_show(&file, arena, report);
}

static ExitStatus out_of_memory(void)
{
    (void)fputs("qsolve: error: out of memory\n", stderr);
    return EXIT_RUN_FAILED;
}

static ExitStatus try_to_obey(Arena *arena, jmp_buf *escape, int count, char *const *arguments)
{
    if (setjmp(*escape))
        return out_of_memory();
    return obey(arena, count, arguments);
}

int main(int argc, char **argv)
{
    settle_in();
    platform_return_freed_memory();
    gsl_return_errors();
    jmp_buf escape;
    Arena *arena = arena_new(&escape);
    const ExitStatus status = arena ? try_to_obey(arena, &escape, argc - 1, argv + 1) : out_of_memory();
    arena_free(arena);
    interrupt_deliver();
    return (int)status;
}

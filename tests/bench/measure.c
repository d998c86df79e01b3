/* measure SECONDS FILE COMMAND...: runs the command for at most SECONDS of processor time, and writes its wall time,
 * processor time and peak memory to FILE. A child of Python would count Python's memory as its own. SECONDS is 0
 * for no limit: under one, the clock() of Linux counts in whole ticks. The limit ends the command with SIGPROF, and
 * one that hangs without computing is ended with SIGALRM. */
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { SIGNALLED = 128 }; /* added to a signal in the exit status, as by a shell */
enum { PATIENCE = 30 };   /* seconds of wall time beyond twice the limit, which leave room for a compiler */

static double now(void)
{
    struct timespec time;
    (void)clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static double seconds(struct timeval time)
{
    return (double)time.tv_sec + 1e-6 * (double)time.tv_usec;
}

/* Both timers outlive exec. The process group lets a compiler that the command leaves behind be ended too. */
static bool limit_to(double limit)
{
    const time_t whole = (time_t)limit;
    const struct itimerval timer = {.it_value = {whole, (suseconds_t)(1e6 * (limit - (double)whole))}};
    alarm((unsigned)(2 * limit) + PATIENCE);
    return setpgid(0, 0) == 0 && setitimer(ITIMER_PROF, &timer, NULL) == 0;
}

int main(int argc, char **argv)
{
    if (argc < 4)
        return EXIT_FAILURE;
    const double limit = strtod(argv[1], NULL);
    const double start = now();
    const pid_t child = fork();
    if (child == 0) {
        if (limit == 0 || limit_to(limit))
            execvp(argv[3], argv + 3);
        perror(argv[3]);
        _exit(EXIT_FAILURE);
    }
    int status;
    struct rusage usage;
    if (child < 0 || wait4(child, &status, 0, &usage) < 0)
        return EXIT_FAILURE;
    const double wall = now() - start;
    if (limit != 0 && WIFSIGNALED(status))
        (void)kill(-child, SIGKILL);
    FILE *file = fopen(argv[2], "w");
    if (!file)
        return EXIT_FAILURE;
    (void)fprintf(file, "%.6f %.6f %ld\n", wall, seconds(usage.ru_utime) + seconds(usage.ru_stime), usage.ru_maxrss);
    if (fclose(file) != 0)
        return EXIT_FAILURE;
    return WIFSIGNALED(status) ? SIGNALLED + WTERMSIG(status) : WEXITSTATUS(status);
}

/* measure SECONDS FILE COMMAND...: runs the command for at most SECONDS of processor time, and writes its wall time,
 * processor time and peak memory to FILE. A child of Python would count Python's memory as its own. SECONDS is 0
 * for no limit: under one, the clock() of Linux counts in whole ticks. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { SIGNALLED = 128 }; /* added to a signal in the exit status, as by a shell */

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

int main(int argc, char **argv)
{
    if (argc < 4)
        return EXIT_FAILURE;
    const rlim_t limit = strtoul(argv[1], NULL, 10);
    const double start = now();
    const pid_t child = fork();
    if (child == 0) {
        if (limit == 0 || setrlimit(RLIMIT_CPU, &(struct rlimit){limit, limit}) == 0)
            execvp(argv[3], argv + 3);
        perror(argv[3]);
        _exit(EXIT_FAILURE);
    }
    int status;
    struct rusage usage;
    if (child < 0 || wait4(child, &status, 0, &usage) < 0)
        return EXIT_FAILURE;
    const double wall = now() - start;
    FILE *file = fopen(argv[2], "w");
    if (!file)
        return EXIT_FAILURE;
    (void)fprintf(file, "%.6f %.6f %ld\n", wall, seconds(usage.ru_utime) + seconds(usage.ru_stime), usage.ru_maxrss);
    if (fclose(file) != 0)
        return EXIT_FAILURE;
    return WIFSIGNALED(status) ? SIGNALLED + WTERMSIG(status) : WEXITSTATUS(status);
}

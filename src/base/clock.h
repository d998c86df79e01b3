/* The time, for statistics, progress and waiting. No result may depend on it. */
#ifndef QSOLVE_BASE_CLOCK_H
#define QSOLVE_BASE_CLOCK_H

#include <time.h>

/* Monotonic, from an arbitrary origin. */
static inline double seconds_now(void)
{
    struct timespec now;
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

#endif

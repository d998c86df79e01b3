/* A progress bar on standard error, which appears after a second, and only on a terminal. */
#ifndef QSOLVE_CLI_PROGRESS_H
#define QSOLVE_CLI_PROGRESS_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    bool is_wanted, is_drawn;
    double began; /* seconds */
    int64_t runs;
} Progress;

Progress progress_start(bool is_wanted, int64_t runs);
/* `done` runs are over, and the next has reached time t, which is `fraction` of its way. */
void progress_draw(Progress *progress, int64_t done, double t, double fraction);
/* Call before anything else is written to the terminal. */
void progress_erase(Progress *progress);

#endif

/* A progress bar on standard error, which appears after a second, and only on a terminal. A thread of its own draws it,
 * so it also moves while a model is read, analysed or compiled. Whatever is written to stderr erases it first. */
#ifndef QSOLVE_CLI_PROGRESS_H
#define QSOLVE_CLI_PROGRESS_H

#include "base/arena.h"

/* Call before anything is written to stderr. The bar ends with the arena, at the latest. If it was never started, the
 * other functions do nothing. */
void progress_start(Arena *arena);
/* Erases it for good. */
void progress_stop(void);
bool progress_is_on(void);

/* Names work of unknown length, such as "reading". Nothing is drawn until there is a name. Names must last. */
void progress_stage(const char *name);
/* A lone run begins again, as "pilot" or "check". */
void progress_pass(const char *name);
/* `done` of the runs are over, and the next has reached time t, which is `fraction` of its way. */
void progress_move(int64_t done, int64_t runs, double t, double fraction);

/* Between these two the bar is away, so that whole lines can reach the terminal by another file than stderr. */
void progress_hide(void);
void progress_show(void);

#endif

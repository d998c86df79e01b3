/* Files that have no name, and vanish when they are closed. */
#ifndef QSOLVE_BASE_TEMPORARY_H
#define QSOLVE_BASE_TEMPORARY_H

#include "base/arena.h"

/* $TMPDIR, or else /tmp. */
const char *temporary_folder(void);
/* In that folder. It is closed with the arena. NULL, with errno set, if it cannot be made. */
FILE *temporary_file(Arena *arena);

#endif

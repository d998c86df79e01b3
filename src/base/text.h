/* Text files as people save them: UTF-8 with or without a byte-order mark, UTF-16 or Windows-1252, any line ends. */
#ifndef QSOLVE_BASE_TEXT_H
#define QSOLVE_BASE_TEXT_H

#include "base/report.h"

/* UTF-8 with \n line ends, and a NUL after its last byte but none before. `at` is NULL after a reported fault. */
typedef struct {
    const char *at;
    size_t length;
} Text;

/* Reads a file, or standard input if the path is NULL. A fault is reported at `wanted_at`, which may be NOWHERE. */
Text text_read(Arena *arena, Report *report, const char *path, Position wanted_at);
/* The same for bytes in memory; `name` is for messages. */
Text text_decode(Arena *arena, Report *report, const char *name, const char *bytes, size_t length, Position wanted_at);
/* Whether the whole text is a finite decimal number. */
bool text_number(const char *text, double *number);

#endif

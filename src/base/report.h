/* Diagnostics. A Report knows the source texts, turns positions into lines and columns, and is the one place where
 * messages are printed. */
#ifndef QSOLVE_BASE_REPORT_H
#define QSOLVE_BASE_REPORT_H

#include "base/arena.h"

#include <stdio.h>

/* A byte of one of the report's sources, which are numbered end to end from 1. */
typedef uint32_t Position;
enum { NOWHERE = 0 };

typedef struct SourceText {
    const char *name, *text; /* UTF-8 with \n line ends */
    size_t length;
    Position first;
    Indices lines;                    /* the offset at which each starts */
    const struct SourceText *earlier; /* among shared sources */
} SourceText;

/* Texts that are read after a report has been forked, and that all its forks must know. They are numbered from
 * FIRST_SHARED. One thread at a time may add to them, while any may look. */
typedef struct {
    const SourceText *_Atomic latest;
} SharedSources;

#define FIRST_SHARED ((Position)1 << 31)

typedef struct {
    Position position;
    bool is_warning;
    const char *text;
} Remark;

/* Warnings and notes that are kept, to be given again. */
typedef struct {
    Arena *arena;
    VECTOR(Remark) list;
} Remarks;

typedef struct {
    Arena *arena;
    FILE *stream;        /* where messages go; NULL drops them */
    FILE *advice;        /* where warnings and notes go instead, if both streams are set */
    bool quiet;          /* drop warnings and notes */
    const char *context; /* put before each message if not NULL, as "run 2" */
    Remarks *remarks;    /* NULL, or where they are kept too, even if quiet */
    VECTOR(SourceText) sources;
    SharedSources *shared; /* or NULL */
    bool adds_shared;      /* its new sources go there */
    int32_t errors, warnings;
    double failed_at; /* the time of the last fault in a run */
} Report;

#define REPORT_FORMAT(at) __attribute__((format(printf, at, (at) + 1)))

Report *report_new(Arena *arena, FILE *stream);
/* A report that prints as this one does and knows its sources, but counts its own faults and adds its own sources. */
Report *report_fork(const Report *report, Arena *arena);
/* Returns the position of the text's first byte. The name and text must outlive the report. */
Position report_add_source(Report *report, const char *name, const char *text, size_t length);
/* From 1; 0 for NOWHERE. */
int32_t report_line(const Report *report, Position position);

/* "model.dae:7:15: error: ...", then the line and a caret; "qsolve: error: ..." for NOWHERE. Returns false. */
bool report_error(Report *report, Position position, const char *format, ...) REPORT_FORMAT(3);
/* A fault in a run: "model.dae:6: error: WHAT at t = 1.25; ADVICE". The advice may be NULL. Returns false. */
bool report_failure(Report *report, Position position, double time, const char *advice, const char *format, ...)
    REPORT_FORMAT(5);
/* "model.dae:6: warning: ..." and "model.dae:6: note: ...". */
void report_warning(Report *report, Position position, const char *format, ...) REPORT_FORMAT(3);
void report_note(Report *report, Position position, const char *format, ...) REPORT_FORMAT(3);
void report_repeat(Report *report, const Remarks *remarks);
/* A note that belongs to the error before it, with its line and caret; quiet does not drop it. */
void report_detail(Report *report, Position position, const char *format, ...) REPORT_FORMAT(3);

#endif

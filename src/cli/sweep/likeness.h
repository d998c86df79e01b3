/* A thousand runs of a sweep may give one warning a thousand times, with other numbers in it. Warnings are alike if
 * they are the same up to their advice, but for the name of the run and their numbers. The first of each kind is shown,
 * and the rest are counted. */
#ifndef QSOLVE_CLI_SWEEP_LIKENESS_H
#define QSOLVE_CLI_SWEEP_LIKENESS_H

#include "base/report.h"

enum { MOST_KINDS = 20, KEPT_TEXT = 240 };

typedef struct {
    uint64_t hash;
    int64_t others;
    char first[KEPT_TEXT]; /* from its run's name up to its advice */
} Kind;

/* It starts zeroed. */
typedef struct {
    Kind kinds[MOST_KINDS];
    int count;
    int64_t left_out; /* of further kinds */
} Likeness;

/* Takes the line of a warning or a note, and returns whether it is to be shown. */
bool likeness_admit(Likeness *likeness, const char *line, size_t length);
void likeness_report(const Likeness *likeness, Report *report);

#endif

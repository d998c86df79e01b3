/* The messages of a run that may yet be dropped, or that goes on in another thread. They are kept until their owner
 * passes them on. */
#ifndef QSOLVE_BASE_TRANSCRIPT_H
#define QSOLVE_BASE_TRANSCRIPT_H

#include "base/report.h"

typedef struct {
    Report *report; /* for the run */
    Remarks remarks;
    char *errors;
    size_t error_length;
} Transcript;

Transcript *transcript_new(Arena *arena, const Report *outer);
/* Empty if there are none. */
const char *transcript_errors(const Transcript *transcript);
void transcript_tell_errors(const Transcript *transcript, Report *outer);

#endif

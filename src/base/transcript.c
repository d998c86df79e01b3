#include "base/transcript.h"

#include <stdlib.h>

static void release(void *object)
{
    Transcript *transcript = object;
    if (transcript->report->stream)
        (void)fclose(transcript->report->stream);
    free(transcript->errors);
}

Transcript *transcript_new(Arena *arena, const Report *outer)
{
    Transcript *transcript = NEW(arena, Transcript, 1);
    Report *report = report_fork(outer, arena);
    *transcript = (Transcript){report, .remarks = {.arena = arena}};
    report->stream = NULL;
    report->remarks = &transcript->remarks;
    report->quiet = true;
    arena_defer(arena, release, transcript);
    report->stream = open_memstream(&transcript->errors, &transcript->error_length);
    if (!report->stream)
        arena_exhausted(arena);
    return transcript;
}

const char *transcript_errors(const Transcript *transcript)
{
    return fflush(transcript->report->stream) == 0 ? transcript->errors : "qsolve: error: out of memory\n";
}

void transcript_tell_errors(const Transcript *transcript, Report *outer)
{
    if (outer->stream)
        (void)fputs(transcript_errors(transcript), outer->stream);
    outer->errors += transcript->report->errors;
    outer->failed_at = transcript->report->failed_at;
}

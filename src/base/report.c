#include "base/report.h"

#include <stdarg.h>
#include <string.h>

/* Of a long line, only this many bytes on each side of the caret are shown. */
enum { EXCERPT_REACH = 100 };

typedef struct {
    const SourceText *source; /* NULL for NOWHERE */
    int32_t line;
    const char *line_start, *at;
} Place;

Report *report_new(Arena *arena, FILE *stream)
{
    Report *report = NEW(arena, Report, 1);
    report->arena = arena;
    report->stream = stream;
    return report;
}

Report *report_fork(const Report *report, Arena *arena)
{
    Report *fork = report_new(arena, report->stream);
    fork->advice = report->advice;
    fork->quiet = report->quiet;
    fork->context = report->context;
    fork->shared = report->shared;
    for (int32_t i = 0; i < report->sources.count; i++)
        PUSH(arena, fork->sources, report->sources.at[i]);
    return fork;
}

Position report_add_source(Report *report, const char *name, const char *text, size_t length)
{
    SourceText source = {.name = name, .text = text, .length = length, .first = report->adds_shared ? FIRST_SHARED : 1};
    const SourceText *last = report->sources.count ? &report->sources.at[report->sources.count - 1] : NULL;
    if (report->adds_shared)
        last = source.earlier = report->shared->latest;
    if (last)
        source.first = last->first + (Position)last->length + 1;
    if (length >= INT32_MAX || length >= (report->adds_shared ? UINT32_MAX : FIRST_SHARED - 1) - source.first)
        arena_exhausted(report->arena);
    PUSH(report->arena, source.lines, 0);
    for (size_t i = 0; i + 1 < length; i++)
        if (text[i] == '\n')
            PUSH(report->arena, source.lines, (int32_t)i + 1);
    if (report->adds_shared)
        report->shared->latest = arena_duplicate(report->arena, &source, sizeof source);
    else
        PUSH(report->arena, report->sources, source);
    return source.first;
}

static const SourceText *source_of(const Report *report, Position position)
{
    if (position >= FIRST_SHARED) {
        const SourceText *source = report->shared ? report->shared->latest : NULL;
        while (source && source->first > position)
            source = source->earlier;
        return source;
    }
    int32_t index = report->sources.count - 1;
    while (index >= 0 && report->sources.at[index].first > position)
        index--;
    return index < 0 ? NULL : &report->sources.at[index];
}

static Place locate(const Report *report, Position position)
{
    const SourceText *source = source_of(report, position);
    if (!source)
        return (Place){0};
    size_t offset = position - source->first;
    if (offset >= source->length)
        offset = source->length - (source->length && source->text[source->length - 1] == '\n');
    int32_t low = 0, high = source->lines.count;
    while (high - low > 1) {
        const int32_t middle = low + (high - low) / 2;
        if ((size_t)source->lines.at[middle] <= offset)
            low = middle;
        else
            high = middle;
    }
    return (Place){source, low + 1, source->text + source->lines.at[low], source->text + offset};
}

int32_t report_line(const Report *report, Position position)
{
    return locate(report, position).line;
}

static bool starts_character(char byte)
{
    return ((unsigned char)byte & 0xC0) != 0x80;
}

static int32_t column(Place place)
{
    int32_t count = 1;
    for (const char *byte = place.line_start; byte < place.at; byte++)
        count += starts_character(*byte);
    return count;
}

static void print_excerpt(FILE *stream, Place place)
{
    const char *end = place.source->text + place.source->length;
    const char *from = place.at - place.line_start > EXCERPT_REACH ? place.at - EXCERPT_REACH : place.line_start;
    while (from < place.at && !starts_character(*from))
        from++;
    const char *to = place.at;
    while (to < end && *to != '\n' && (to - place.at < EXCERPT_REACH || !starts_character(*to)))
        to++;
    const bool cut = from > place.line_start;
    (void)fputs(cut ? "  ..." : "  ", stream);
    for (const char *byte = from; byte < to; byte++)
        (void)fputc((unsigned char)*byte < ' ' && *byte != '\t' ? '?' : *byte, stream);
    (void)fputs(to < end && *to != '\n' ? "...\n" : "\n", stream);
    (void)fputs(cut ? "     " : "  ", stream);
    for (const char *byte = from; byte < place.at; byte++)
        if (starts_character(*byte))
            (void)fputc(*byte == '\t' ? '\t' : ' ', stream);
    (void)fputs("^\n", stream);
}

static void print_heading(const Report *report, Place place, const char *severity, bool with_column)
{
    if (!place.source)
        (void)fprintf(report->stream, "qsolve: %s: ", severity);
    else if (with_column)
        (void)fprintf(report->stream, "%s:%d:%d: %s: ", place.source->name, place.line, column(place), severity);
    else
        (void)fprintf(report->stream, "%s:%d: %s: ", place.source->name, place.line, severity);
    if (report->context)
        (void)fprintf(report->stream, "%s: ", report->context);
}

__attribute__((format(printf, 4, 0))) static void
print_message(const Report *report, Position position, const char *severity, const char *format, va_list arguments)
{
    if (!report->stream)
        return;
    const Place place = locate(report, position);
    flockfile(report->stream);
    print_heading(report, place, severity, true);
    (void)vfprintf(report->stream, format, arguments);
    (void)fputc('\n', report->stream);
    if (place.source && place.source->length)
        print_excerpt(report->stream, place);
    funlockfile(report->stream);
}

static void give_remark(Report *report, Remark remark)
{
    report->warnings += remark.is_warning;
    if (report->quiet || !report->stream)
        return;
    Report redirected = *report;
    redirected.stream = report->advice ? report->advice : report->stream;
    flockfile(redirected.stream);
    print_heading(&redirected, locate(report, remark.position), remark.is_warning ? "warning" : "note", false);
    (void)fprintf(redirected.stream, "%s\n", remark.text);
    funlockfile(redirected.stream);
}

__attribute__((format(printf, 4, 0))) static void make_remark(Report *report, Position position, bool is_warning,
                                                              const char *format, va_list arguments)
{
    Remarks *kept = report->remarks;
    const Remark remark = {position, is_warning, arena_vformat(kept ? kept->arena : report->arena, format, arguments)};
    if (kept)
        PUSH(kept->arena, kept->list, remark);
    give_remark(report, remark);
}

bool report_error(Report *report, Position position, const char *format, ...)
{
    report->errors++;
    va_list arguments;
    va_start(arguments, format);
    print_message(report, position, "error", format, arguments);
    va_end(arguments);
    return false;
}

bool report_failure(Report *report, Position position, double time, const char *advice, const char *format, ...)
{
    report->errors++;
    report->failed_at = time;
    if (!report->stream)
        return false;
    flockfile(report->stream);
    print_heading(report, locate(report, position), "error", false);
    va_list arguments;
    va_start(arguments, format);
    (void)vfprintf(report->stream, format, arguments);
    va_end(arguments);
    (void)fprintf(report->stream, " at t = %.10g%s%s\n", time, advice ? "; " : "", advice ? advice : "");
    funlockfile(report->stream);
    return false;
}

void report_warning(Report *report, Position position, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    make_remark(report, position, true, format, arguments);
    va_end(arguments);
}

void report_note(Report *report, Position position, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    make_remark(report, position, false, format, arguments);
    va_end(arguments);
}

void report_repeat(Report *report, const Remarks *remarks)
{
    for (int32_t i = 0; i < remarks->list.count; i++)
        give_remark(report, remarks->list.at[i]);
}

void report_detail(Report *report, Position position, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_message(report, position, "note", format, arguments);
    va_end(arguments);
}

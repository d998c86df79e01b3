#include "cli/sweep/likeness.h"

#include <inttypes.h>

static const char *find(const char *from, const char *end, const char *word)
{
    const size_t length = strlen(word);
    for (; from + length <= end; from++)
        if (memcmp(from, word, length) == 0)
            return from;
    return NULL;
}

static uint64_t add_text(uint64_t hash, const char *from, const char *end, const char *ignored)
{
    for (; from < end; from++)
        hash = strchr(ignored, *from) ? hash : (hash ^ (unsigned char)*from) * UINT64_C(0x100000001B3);
    return hash;
}

bool likeness_admit(Likeness *likeness, const char *line, size_t length)
{
    const char *end = line + length, *run = find(line, end, ": run "), *text = run ? find(run, end, "): ") : NULL;
    if (!text)
        return true;
    const char *advice = find(text, end, ";");
    end = advice ? advice : end - (end[-1] == '\n');
    const uint64_t hash = add_text(add_text(UINT64_C(0xCBF29CE484222325), line, run, ""), text, end, "0123456789.+-e");
    for (int k = 0; k < likeness->count; k++) {
        if (likeness->kinds[k].hash == hash) {
            likeness->kinds[k].others++;
            return false;
        }
    }
    likeness->left_out += likeness->count == MOST_KINDS;
    if (likeness->count == MOST_KINDS)
        return false;
    Kind *kind = &likeness->kinds[likeness->count++];
    kind->hash = hash;
    run += strlen(": ");
    (void)snprintf(kind->first, sizeof kind->first, "%.*s", (int)(end - run), run);
    return true;
}

void likeness_report(const Likeness *likeness, Report *report)
{
    for (int k = 0; k < likeness->count; k++)
        if (likeness->kinds[k].others > 0)
            report_warning(report, NOWHERE,
                           "%" PRId64 " more like that of %s; a run made alone with --set shows its own",
                           likeness->kinds[k].others, likeness->kinds[k].first);
    if (likeness->left_out > 0)
        report_warning(report, NOWHERE, "%" PRId64 " more warnings and notes, of other kinds, are left out",
                       likeness->left_out);
}

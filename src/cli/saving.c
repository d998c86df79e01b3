#include "cli/saving.h"

#include "cli/fingerprint.h"
#include "cli/interrupt.h"
#include "cli/output.h"
#include "cli/resume.h"
#include "cli/settings.h"
#include "run/naming.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

struct Saving {
    const ModelFile *file;
    const char *path; /* with its links followed */
    char *draft;      /* a name beside it */
    mode_t mode;
    bool has_draft;
    int error;
    double t;
};

static const char DRAFT_ENDING[] = "XXXXXX";

/* NULL, with errno set, if it cannot be made. */
static FILE *open_draft(Saving *saving)
{
    memcpy(saving->draft + strlen(saving->draft) - strlen(DRAFT_ENDING), DRAFT_ENDING, sizeof DRAFT_ENDING);
    const int file = mkstemp(saving->draft);
    saving->has_draft = file != -1;
    if (!saving->has_draft)
        return NULL;
    (void)fchmod(file, saving->mode);
    FILE *stream = fdopen(file, "w");
    if (!stream)
        (void)close(file);
    return stream;
}

static void drop_draft(void *object)
{
    Saving *saving = object;
    if (saving->has_draft)
        (void)unlink(saving->draft);
    saving->has_draft = false;
}

static bool report_unwritable(const Saving *saving, Report *report, int error)
{
    return report_error(report, NOWHERE, "cannot write '%s': %s", saving->file->options->save, strerror(error));
}

/* The file is opened as any output would be, which checks it and shows the mode that it has or would get. */
static bool find_place(Saving *saving, Arena *arena, Report *report, Words inputs)
{
    const Options *options = saving->file->options;
    struct stat status;
    if (strcmp(options->save, "-") == 0 || (stat(options->save, &status) == 0 && !S_ISREG(status.st_mode)))
        return report_error(report, NOWHERE, "--save needs an ordinary file, and '%s' is not one", options->save);
    Arena *trial = arena_child(arena);
    Words others = {0};
    for (int32_t i = 0; i < inputs.count; i++)
        if (inputs.at[i] != options->resume)
            PUSH(trial, others, inputs.at[i]);
    const bool is_open = output_open(trial, report, options->save, others);
    char *path = is_open && stat(options->save, &status) == 0 ? realpath(options->save, NULL) : NULL;
    if (path) {
        arena_defer(arena, free, path);
        saving->path = path;
        saving->mode = status.st_mode & (S_IRWXU | S_IRWXG | S_IRWXO);
    } else if (is_open) {
        report_unwritable(saving, report, errno);
    }
    arena_free(trial);
    return path;
}

Saving *saving_open(const ModelFile *file, Arena *arena, Report *report, Words inputs)
{
    Saving *saving = NEW(arena, Saving, 1);
    saving->file = file;
    if (options_sweep(file->options)) {
        report_error(
            report, NOWHERE,
            "--save keeps one state, and a sweep has one for each run; save a single run, and sweep with --resume");
        return NULL;
    }
    if (!find_place(saving, arena, report, inputs))
        return NULL;
    saving->draft = arena_format(arena, "%s.%s", saving->path, DRAFT_ENDING);
    arena_defer(arena, drop_draft, saving);
    FILE *probe = open_draft(saving);
    if (!probe) {
        report_unwritable(saving, report, errno);
        return NULL;
    }
    (void)fclose(probe);
    drop_draft(saving);
    return saving;
}

static Saved describe(const ModelFile *file, const Job *job, const Snapshot *snapshot)
{
    const Settings *settings = job->settings;
    const Options *options = file->options;
    Saved saved = {fingerprint_of(file),
                   file->resumption ? options->start : settings->start,
                   options->seed,
                   .grid = NAN,
                   .stop = NAN,
                   .model_seed = settings_seed(&job->system->model->options),
                   .stream = settings->seed};
    for (int32_t i = 0; i < options->sets.count; i++)
        PUSH(job->arena, saved.settings, (SavedSetting){options->sets.at[i].name, options->sets.at[i].value});
    if (interrupt_pending()) {
        saved.grid = snapshot ? snapshot->grid : settings->start;
        saved.stop = settings_stop(&job->system->model->options);
    }
    if (snapshot)
        naming_save(&saved, job->system, snapshot, job->arena);
    return saved;
}

/* A run that is interrupted before it has delivered anything is saved as it began. */
void saving_write(Saving *saving, const Job *job, bool has_rows)
{
    const Snapshot *snapshot = job->stats->snapshot ? job->stats->snapshot : job->settings->resumed;
    if (!job->stats->snapshot && (has_rows || !interrupt_pending()))
        return;
    const Saved saved = describe(saving->file, job, snapshot);
    saving->t = snapshot ? snapshot->t : job->settings->start;
    FILE *stream = open_draft(saving);
    if (stream)
        saved_write(&saved, stream);
    if (!stream || fflush(stream) != 0 || ferror(stream) || (fsync(fileno(stream)) != 0 && errno != EINVAL))
        saving->error = errno;
    if (stream && fclose(stream) != 0 && !saving->error)
        saving->error = errno;
}

bool saving_commit(Saving *saving, Report *report, bool has_all_rows)
{
    const char *name = saving->file->options->save;
    if (!has_all_rows || (!saving->error && !saving->has_draft)) {
        report_note(report, NOWHERE, "'%s' is left as it was, since %s", name,
                    has_all_rows ? "the run has failed" : "not all the rows could be written");
        return false;
    }
    if (saving->error || rename(saving->draft, saving->path) != 0)
        return report_unwritable(saving, report, saving->error ? saving->error : errno);
    saving->has_draft = false;
    if (interrupt_pending())
        report_note(report, NOWHERE, "the run is saved at t = %.10g; go on with --resume %s", saving->t, name);
    return true;
}

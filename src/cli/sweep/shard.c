#include "cli/sweep/shard.h"

#include "base/limits.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

enum { UNKNOWN = -1, PARTS_LOOKED_FOR = 16 };

typedef enum { SHARE_UNKNOWN, SHARE_OWN, SHARE_OTHER } Share;

#define RESUBMITTING "to repeat tasks of a larger array, give each its own --shard K/N"

/* The variables that hold a process's rank, from 0, and the number of ranks. MPI comes first, since mpirun may run
 * inside a Slurm job. A batch script has SLURM_PROCID and SLURM_NTASKS too, but only srun sets the step's count. */
static const struct {
    const char *rank, *size;
} LAUNCHERS[] = {
    {"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
    {"PMI_RANK", "PMI_SIZE"},
    {"SLURM_PROCID", "SLURM_STEP_NUM_TASKS"},
};

/* The whole number that ends at `end`; UNKNOWN if there is none within the limit. */
static int64_t whole_number(const char *text, char end)
{
    const size_t digits = text ? strspn(text, "0123456789") : 0;
    if (!digits || text[digits] != end)
        return UNKNOWN;
    const long long number = strtoll(text, NULL, 10);
    return number <= LIMIT_RUNS ? number : UNKNOWN;
}

static int64_t variable(const char *name)
{
    return whole_number(getenv(name), '\0');
}

static bool is_valid(Shard shard)
{
    return shard.number >= 1 && shard.number <= shard.count && shard.count <= LIMIT_RUNS;
}

static bool read_ranks(Shard *shard, const char *rank, const char *size, Report *report)
{
    *shard = (Shard){variable(rank) + 1, variable(size), ARRAY_NONE};
    return is_valid(*shard) || report_error(report, NOWHERE, "--shard auto: %s and %s name no shard", rank, size);
}

/* Leaves the shard alone if there is no launcher. */
static bool read_launcher(Shard *shard, Report *report)
{
    for (size_t i = 0; i < sizeof LAUNCHERS / sizeof *LAUNCHERS; i++)
        if (getenv(LAUNCHERS[i].rank) && getenv(LAUNCHERS[i].size))
            return read_ranks(shard, LAUNCHERS[i].rank, LAUNCHERS[i].size, report);
    /* SLURM_JOB_ID without a step is the batch script itself, which runs once however many tasks it has. */
    const bool is_batch_script = getenv("SLURM_JOB_ID") && !getenv("SLURM_STEP_ID") && variable("SLURM_PROCID") == 0;
    if (getenv("SLURM_PROCID") && getenv("SLURM_NTASKS") && !is_batch_script)
        return read_ranks(shard, "SLURM_PROCID", "SLURM_NTASKS", report);
    return true;
}

static bool read_array(Shard *shard, Report *report)
{
    const int64_t id = variable("SLURM_ARRAY_TASK_ID"), first = variable("SLURM_ARRAY_TASK_MIN");
    const int64_t last = variable("SLURM_ARRAY_TASK_MAX"), count = variable("SLURM_ARRAY_TASK_COUNT");
    const int64_t step = getenv("SLURM_ARRAY_TASK_STEP") ? variable("SLURM_ARRAY_TASK_STEP") : 1;
    if (first != UNKNOWN && id >= first && step > 0 && (id - first) % step == 0) {
        const int64_t spanned = last == UNKNOWN ? count : (last - first) / step + 1;
        const bool is_renumbered = first > 1 || step > 1;
        *shard = (Shard){(id - first) / step + 1, spanned, is_renumbered || spanned == 1 ? ARRAY_UNUSUAL : ARRAY_USUAL};
        if (is_valid(*shard) && (count == UNKNOWN || count == spanned)) {
            if (is_renumbered)
                report_warning(report, NOWHERE,
                               "task %" PRId64 " takes shard %" PRId64 "/%" PRId64
                               ", since this array divides the whole sweep; " RESUBMITTING,
                               id, shard->number, shard->count);
            return true;
        }
    }
    return report_error(report, NOWHERE, "--shard auto needs a Slurm array of evenly spaced indices; give --shard K/N");
}

/* The ranks of an array's task divide that task's share. */
static bool read_environment(Shard *shard, Report *report)
{
    Shard task = {1, 1, ARRAY_NONE}, rank = {0, 0, ARRAY_NONE};
    const bool is_array = getenv("SLURM_ARRAY_TASK_ID") != NULL;
    if ((is_array && !read_array(&task, report)) || !read_launcher(&rank, report))
        return false;
    if (!is_array && !rank.count)
        return report_error(report, NOWHERE,
                            "--shard auto finds no Slurm array job, srun or MPI launcher; give --shard K/N");
    *shard = task;
    if (rank.count)
        *shard = (Shard){(task.number - 1) * rank.count + rank.number, task.count * rank.count, task.array};
    return true;
}

bool shard_read(Shard *shard, const char *text, Report *report)
{
    *shard = (Shard){1, 1, ARRAY_NONE};
    if (!text)
        return true;
    if (strcasecmp(text, "auto") == 0)
        return read_environment(shard, report);
    const char *slash = strchr(text, '/');
    *shard = (Shard){whole_number(text, '/'), whole_number(slash ? slash + 1 : NULL, '\0'), ARRAY_NONE};
    return is_valid(*shard) ||
           report_error(report, NOWHERE, "--shard needs auto, or K/N with K from 1 to N, not '%s'", text);
}

const char *shard_path(Shard shard, const char *path, Arena *arena)
{
    static const char MARK[] = "{shard}";
    for (const char *mark; path && (mark = strstr(path, MARK));)
        path = arena_format(arena, "%.*s%" PRId64 "%s", (int)(mark - path), path, shard.number, mark + strlen(MARK));
    return path;
}

static void skip_line(FILE *file)
{
    for (int byte = 0; byte != '\n' && byte != EOF;)
        byte = getc(file);
}

/* The first run's number after `run` at the start of a line; UNKNOWN if there is none. */
static int64_t next_run(FILE *file, int64_t run)
{
    for (char start[16]; fgets(start, sizeof start, file);) {
        const int64_t number = whole_number(start, start[strcspn(start, ", ")]);
        if (!strchr(start, '\n'))
            skip_line(file);
        if (number > run)
            return number;
    }
    return UNKNOWN;
}

/* Whose rows the file has: another's if its runs are not this shard's, or all lie further apart. Runs that lie
 * closer are from a smaller array, all of whose parts this one makes anew. */
static Share share_in(Shard shard, const char *path)
{
    FILE *file = fopen(path, "r");
    if (!file)
        return SHARE_UNKNOWN;
    char header[sizeof "# run "] = "";
    const bool has_rows = fgets(header, sizeof header, file) &&
                          (strncmp(header, "run,", strlen("run,")) == 0 || strcmp(header, "# run ") == 0);
    skip_line(file);
    Share share = SHARE_UNKNOWN;
    /* A run that has failed may have left no rows, so one wide gap proves nothing. */
    for (int64_t run = has_rows ? next_run(file, 0) : UNKNOWN, next; run != UNKNOWN && share != SHARE_OWN; run = next) {
        const bool is_foreign = (run - shard.number) % shard.count != 0;
        next = is_foreign ? UNKNOWN : next_run(file, run);
        if (is_foreign || next != UNKNOWN)
            share = is_foreign || next > run + shard.count ? SHARE_OTHER : SHARE_OWN;
    }
    (void)fclose(file);
    return share;
}

/* The next few are looked for, since a task that has failed may have left none. */
static bool has_later_part(Shard shard, const char *path, Arena *arena)
{
    for (int64_t k = 1; k <= PARTS_LOOKED_FOR; k++)
        if (access(shard_path((Shard){.number = shard.count + k}, path, arena), F_OK) == 0)
            return true;
    return false;
}

Leftover shard_find_leftover(Shard shard, const char *path, Arena *arena, Report *report)
{
    const char *own = shard_path(shard, path, arena);
    struct stat status;
    if (shard.array == ARRAY_NONE || !own || stat(own, &status) != 0 || !S_ISREG(status.st_mode))
        return LEFTOVER_NONE;
    const bool is_numbered = strcmp(own, path) != 0;
    const Share share = is_numbered && has_later_part(shard, path, arena) ? SHARE_OTHER : share_in(shard, own);
    if (share == SHARE_OTHER && shard.array == ARRAY_UNUSUAL) {
        report_error(report, NOWHERE,
                     "'%s' is left from a sweep in other shards than this array's %" PRId64 "; " RESUBMITTING
                     ", or else remove the old parts",
                     own, shard.count);
        return LEFTOVER_REFUSED;
    }
    return share == SHARE_OTHER || (share == SHARE_UNKNOWN && is_numbered && shard.array == ARRAY_UNUSUAL)
               ? LEFTOVER_TO_KEEP
               : LEFTOVER_NONE;
}

bool shard_set_aside(const char *path, Arena *arena, Report *report)
{
    const char *kept = NULL;
    for (int64_t k = 1; !kept || access(kept, F_OK) == 0; k++)
        kept = arena_format(arena, "%s.~%" PRId64 "~", path, k);
    if (rename(path, kept) != 0)
        return report_error(report, NOWHERE, "cannot keep the old '%s' as '%s': %s", path, kept, strerror(errno));
    report_warning(report, NOWHERE,
                   "'%s' may be left from a sweep in other shards, so it is kept as '%s'; merge only the new parts",
                   path, kept);
    return true;
}

bool shard_must_hide_failure(Shard shard, Report *report)
{
    /* Whoever sets this has chosen what mpirun does. */
    static const char CHOICE[] = "OMPI_MCA_orte_abort_on_non_zero_status";
    if (shard.count == 1 || variable("OMPI_COMM_WORLD_SIZE") <= 1 || getenv(CHOICE))
        return false;
    report_warning(report, NOWHERE,
                   "runs have failed in shard %" PRId64 "/%" PRId64
                   ", but it exits with 0, or mpirun would end the other shards",
                   shard.number, shard.count);
    return true;
}

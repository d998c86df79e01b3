#include "cli/summary.h"

#include "base/quote.h"

#include <inttypes.h>
#include <math.h>
#include <pthread.h>
#include <string.h>

enum { MOST_NAMED_STATES = 1000, BUSIEST_SHOWN = 5, MOST_ERRORS_SHOWN = 20, MOST_PARTS_SHOWN = 8 };

struct Summary {
    pthread_mutex_t lock;
    Stats total; /* it lists the parts only of a lone run, and only then has an arena */
    int64_t runs, last_turn, analyses;
    int32_t states;     /* of the last turn */
    Words state_names;  /* empty if there are too many, or they differ between runs */
    int32_t *variables; /* by named state */
    Words columns;
    bool has_errors;
};

Summary *summary_new(Arena *arena, const Job *job, Words columns, double seconds, bool is_sweep)
{
    const System *system = job->system;
    const int32_t named = system->states.count <= MOST_NAMED_STATES ? system->states.count : 0;
    Summary *summary = NEW(arena, Summary, 1);
    *summary = (Summary){.lock = PTHREAD_MUTEX_INITIALIZER, .states = system->states.count, .columns = columns};
    summary->total = (Stats){.method = job->settings->method,
                             .setup_seconds = seconds,
                             .steps_by_state = NEW(arena, int64_t, named),
                             .error_estimate = NEW(arena, double, columns.count),
                             .error_time = NEW(arena, double, columns.count),
                             .arena = is_sweep ? NULL : arena};
    summary->variables = NEW(arena, int32_t, named);
    for (int32_t i = 0; i < named; i++) {
        summary->variables[i] = system->states.at[i].variable;
        const char *name = model_name(system->model, summary->variables[i], arena);
        PUSH(arena, summary->state_names, arena_copy(arena, name, strlen(name)));
    }
    return summary;
}

static void add_steps_by_state(Summary *summary, const Job *job)
{
    if (job->system->states.count != summary->state_names.count)
        summary->state_names.count = 0;
    for (int32_t i = 0; i < summary->state_names.count && job->stats->steps_by_state; i++) {
        summary->total.steps_by_state[i] += job->stats->steps_by_state[i];
        if (job->system->states.at[i].variable != summary->variables[i])
            summary->state_names.count = 0;
    }
}

static void add_errors(Summary *summary, const Stats *stats)
{
    Stats *total = &summary->total;
    for (int32_t i = 0; i < summary->columns.count; i++) {
        const double error = stats->error_estimate[i], time = stats->error_time ? stats->error_time[i] : 0;
        if (!summary->has_errors || error > total->error_estimate[i] ||
            (error == total->error_estimate[i] && time < total->error_time[i])) {
            total->error_estimate[i] = error;
            total->error_time[i] = time;
        }
    }
    summary->has_errors = true;
}

static void list_parts(Stats *total, const Job *job)
{
    const Stats *stats = job->stats;
    if (stats->parts.count == 0)
        PUSH(total->arena, total->parts,
             (PartStats){total->method, job->system->states.count, stats->steps, stats->work});
    for (int32_t i = 0; i < stats->parts.count; i++)
        PUSH(total->arena, total->parts, stats->parts.at[i]);
}

void summary_add(Summary *summary, const Job *job, int64_t turn, double preparation_seconds)
{
    const Stats *stats = job->stats;
    Stats *total = &summary->total;
    (void)pthread_mutex_lock(&summary->lock);
    summary->runs++;
    stats_add(total, stats);
    total->setup_seconds += preparation_seconds + stats->setup_seconds;
    total->run_seconds += stats->run_seconds;
    if (turn >= summary->last_turn) {
        summary->last_turn = turn;
        summary->states = job->system->states.count;
        total->method = stats->method ? stats->method : job->settings->method;
        total->native = stats->native;
    }
    if (total->arena)
        list_parts(total, job);
    add_steps_by_state(summary, job);
    if (stats->error_estimate)
        add_errors(summary, stats);
    (void)pthread_mutex_unlock(&summary->lock);
}

void summary_count_analyses(Summary *summary, int64_t analyses)
{
    (void)pthread_mutex_lock(&summary->lock);
    summary->analyses += analyses;
    (void)pthread_mutex_unlock(&summary->lock);
}

static const char *kernel_kind(const Stats *stats)
{
    return stats->native ? "native" : "interpreted";
}

static void print_busiest(const Summary *summary, FILE *stream)
{
    const int64_t *steps = summary->total.steps_by_state;
    const int32_t count = summary->state_names.count;
    bool is_shown[MOST_NAMED_STATES] = {false};
    for (int32_t rank = 0; rank < count && rank < BUSIEST_SHOWN; rank++) {
        int32_t best = NONE;
        for (int32_t i = 0; i < count; i++)
            if (!is_shown[i] && (best == NONE || steps[i] > steps[best]))
                best = i;
        is_shown[best] = true;
        (void)fprintf(stream, "%s%s: %" PRId64, rank ? ", " : " (", summary->state_names.at[best], steps[best]);
    }
    (void)fputs(count > BUSIEST_SHOWN ? ", ...)" : count ? ")" : "", stream);
}

static double share_of_work(const Stats *total, double work)
{
    return total->work > 0 ? work / total->work : 1;
}

static void print_part(const Stats *total, const char *label, PartStats part, FILE *stream)
{
    (void)fprintf(stream, "  %-10s %d states, %s, %" PRId64 " steps, %.0f %% of the work\n", label, part.states,
                  part.method->name, part.steps, 100 * share_of_work(total, part.work));
}

/* Where there are many, those of one method are summed. */
static void print_parts(const Stats *total, FILE *stream)
{
    char label[32];
    (void)fprintf(stream, "parts        %d\n", total->parts.count);
    for (int32_t i = 0; total->parts.count <= MOST_PARTS_SHOWN && i < total->parts.count; i++) {
        (void)snprintf(label, sizeof label, "part %d", i + 1);
        print_part(total, label, total->parts.at[i], stream);
    }
    for (size_t m = 0; total->parts.count > MOST_PARTS_SHOWN && m < METHOD_COUNT; m++) {
        PartStats sum = {.method = &METHODS[m]};
        int32_t count = 0;
        for (const PartStats *part = total->parts.at; part < total->parts.at + total->parts.count; part++) {
            if (part->method == sum.method)
                sum =
                    (PartStats){sum.method, sum.states + part->states, sum.steps + part->steps, sum.work + part->work};
            count += part->method == sum.method;
        }
        (void)snprintf(label, sizeof label, "%d of them", count);
        if (count > 0)
            print_part(total, label, sum, stream);
    }
}

void summary_print(const Summary *summary, FILE *stream)
{
    const Stats *total = &summary->total;
    if (summary->runs != 1)
        (void)fprintf(stream, "runs         %" PRId64 "\nanalyses     %" PRId64 "\n", summary->runs, summary->analyses);
    (void)fprintf(stream, "method       %s\nstates       %d\nsteps        %" PRId64, total->method->name,
                  summary->states, total->steps);
    if (!method_steps_in_time(total->method))
        print_busiest(summary, stream);
    (void)fprintf(stream, "\nevaluations  %" PRId64 "\nevents       %" PRId64 "\n", total->evaluations, total->events);
    (void)fprintf(stream, "loop solves  %" PRId64 " (%" PRId64 " iterations)\n", total->loop_solves,
                  total->loop_iterations);
    if (total->parts.count > 1)
        print_parts(total, stream);
    (void)fprintf(stream, "kernels      %s\nset-up       %.3g s\nrun          %.3g s\n", kernel_kind(total),
                  total->setup_seconds, total->run_seconds);
}

static void print_key(FILE *stream, int32_t index, const char *name)
{
    (void)fputs(index ? ", " : "", stream);
    quote_json(stream, name);
    (void)fputs(": ", stream);
}

static void print_errors_json(const Summary *summary, FILE *stream)
{
    (void)fputs(",\n  \"error_estimate\": {", stream);
    for (int32_t i = 0; i < summary->columns.count; i++) {
        const double error = summary->total.error_estimate[i];
        print_key(stream, i, summary->columns.at[i]);
        (void)(isfinite(error) ? fprintf(stream, "%.10g", error) : fputs("null", stream));
    }
    (void)fputc('}', stream);
}

static void print_parts_json(const Stats *total, FILE *stream)
{
    (void)fputs(",\n  \"parts\": [", stream);
    for (int32_t i = 0; i < total->parts.count; i++) {
        const PartStats *part = &total->parts.at[i];
        (void)fprintf(stream, "%s{\"states\": %d, \"method\": \"%s\", \"steps\": %" PRId64 ", \"work\": %.4g}",
                      i ? ",\n    " : "", part->states, part->method->name, part->steps,
                      share_of_work(total, part->work));
    }
    (void)fputc(']', stream);
}

void summary_print_json(const Summary *summary, FILE *stream)
{
    const Stats *total = &summary->total;
    (void)fprintf(stream,
                  "{\n  \"method\": \"%s\",\n  \"runs\": %" PRId64 ",\n  \"states\": %d,\n  \"steps\": %" PRId64,
                  total->method->name, summary->runs, summary->states, total->steps);
    (void)fputs(",\n  \"steps_by_state\": {", stream);
    for (int32_t i = 0; i < summary->state_names.count; i++) {
        print_key(stream, i, summary->state_names.at[i]);
        (void)fprintf(stream, "%" PRId64, total->steps_by_state[i]);
    }
    (void)fprintf(stream, "},\n  \"evaluations\": %" PRId64 ",\n  \"events\": %" PRId64, total->evaluations,
                  total->events);
    (void)fprintf(stream, ",\n  \"loop_solves\": %" PRId64 ",\n  \"loop_iterations\": %" PRId64, total->loop_solves,
                  total->loop_iterations);
    (void)fprintf(stream, ",\n  \"kernels\": \"%s\",\n  \"setup_seconds\": %.6g,\n  \"run_seconds\": %.6g",
                  kernel_kind(total), total->setup_seconds, total->run_seconds);
    if (total->parts.count > 0)
        print_parts_json(total, stream);
    if (summary->has_errors)
        print_errors_json(summary, stream);
    (void)fputs("\n}\n", stream);
}

static void print_error(const Summary *summary, int32_t column, FILE *stream)
{
    const double time = summary->total.error_time[column];
    (void)fprintf(stream, "  %-12s %-9.2g ", summary->columns.at[column], summary->total.error_estimate[column]);
    if (isnan(time))
        (void)fputs("at most, by the error bound\n", stream);
    else
        (void)fprintf(stream, "at t = %.10g\n", time);
}

void summary_print_errors(const Summary *summary, FILE *stream)
{
    if (!summary->has_errors)
        return;
    (void)fprintf(stream, "qsolve: estimated largest error%s:\n", summary->runs > 1 ? " in any run" : "");
    int32_t worst = NONE;
    for (int32_t i = 0; i < summary->columns.count; i++) {
        if (i < MOST_ERRORS_SHOWN)
            print_error(summary, i, stream);
        else if (worst == NONE || summary->total.error_estimate[i] > summary->total.error_estimate[worst])
            worst = i;
    }
    if (worst == NONE)
        return;
    (void)fprintf(stream, "and the worst of the other %d columns, which --stats-json lists:\n",
                  summary->columns.count - MOST_ERRORS_SHOWN);
    print_error(summary, worst, stream);
}

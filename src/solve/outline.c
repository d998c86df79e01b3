#include "solve/outline.h"

#include "base/quote.h"
#include "parts/tandem.h"
#include "solve/once.h"
#include "solve/opening.h"

typedef struct {
    Arena *arena;
    const System *system;
    bool as_json;
    FILE *stream;
    int32_t count;
} Outline;

/* `states` are variables. */
static void write_part(Outline *outline, Indices states, int32_t inlets, const char *coupling)
{
    const Model *model = outline->system->model;
    const char *first = states.count ? model_name(model, states.at[0], outline->arena) : "";
    const char *last = states.count ? model_name(model, states.at[states.count - 1], outline->arena) : "";
    if (!outline->as_json) {
        (void)fprintf(outline->stream, "%s  %d: %s, %d states", outline->count ? "" : "\nparts\n", outline->count + 1,
                      coupling, states.count);
        if (states.count)
            (void)fprintf(outline->stream, ", the first %s and the last %s", first, last);
        if (inlets)
            (void)fprintf(outline->stream, "; it reads %d variable%s of others", inlets, inlets > 1 ? "s" : "");
        (void)fputc('\n', outline->stream);
    } else {
        (void)fprintf(outline->stream,
                      "%s{\"kind\": \"%s\", \"states\": %d, \"first\": ", outline->count ? ",\n  " : "", coupling,
                      states.count);
        quote_json(outline->stream, first);
        (void)fputs(", \"last\": ", outline->stream);
        quote_json(outline->stream, last);
        (void)fprintf(outline->stream, ", \"reads\": %d}", inlets);
    }
    outline->count++;
}

static void write_plan(Outline *outline, const Plan *plan)
{
    const System *system = outline->system;
    Indices *states = NEW(outline->arena, Indices, plan->count);
    for (int32_t k = 0; k < system->states.count; k++)
        PUSH(outline->arena, states[plan->owners[system->states.at[k].variable]], system->states.at[k].variable);
    for (int32_t k = 0; k < plan->count; k++) {
        const Portion *portion = &plan->portions[k];
        const char *coupling = plan->schedule == SCHEDULE_TANDEM     ? k == HOST ? "under QSS" : "stepped in time"
                               : plan->schedule == SCHEDULE_LOCKSTEP ? "coupled both ways"
                               : portion->inlets.count || portion->outlets.count ? "coupled one way"
                                                                                 : "independent";
        write_part(outline, states[k], portion->inlets.count, coupling);
    }
}

void outline_write(const Job *job, bool as_json, FILE *stream)
{
    Outline outline = {arena_child(job->arena), job->system, as_json, .stream = stream};
    Job quiet = *job;
    quiet.report = report_new(outline.arena, NULL);
    Run *run = job->system->states.count > 0 ? job_start(&quiet, outline.arena) : NULL;
    const Plan *plan = run ? opening_plan(run, outline.arena) : NULL;
    const Indices stepped = run && !plan ? opening_of_run(run, outline.arena).stepped : (Indices){0};
    plan = stepped.count ? tandem_plan(outline.arena, job->system, stepped) : plan;
    (void)fputs(as_json ? "[" : "", stream);
    if (plan)
        write_plan(&outline, plan);
    (void)fputs(as_json ? "]" : "", stream);
    arena_free(outline.arena);
}

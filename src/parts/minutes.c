#include "parts/minutes.h"

#include "run/sampler.h"

#include <math.h>
#include <string.h>

/* The first `wanted` are columns or samples, and the others only serve to compute such. */
static void assign(Arena *arena, const Company *company, Frame frame, const int32_t *variables, int32_t count,
                   int32_t wanted)
{
    const System *system = company->whole->system;
    Arena *scratch = arena_child(arena);
    bool *is_listed = NEW(scratch, bool, system->model->variables.count);
    Indices queue = {0};
    for (int32_t k = 0; k < count; k++)
        PUSH(scratch, queue, variables[k]);
    for (int32_t at = 0; at < queue.count; at++) {
        const int32_t variable = queue.at[at], owner = company->plan->owners[variable];
        const Role role = system->roles[variable];
        if (is_listed[variable])
            continue;
        is_listed[variable] = true;
        if (owner != NONE) {
            Log *log = &company->parts[owner].logs[frame];
            PUSH(arena, log->variables, variable);
            log->wanted += at < wanted;
        } else if (role.kind == ROLE_DEFINED) {
            const Span reads = system->definitions.at[role.index].reads;
            for (int32_t k = 0; k < reads.count; k++)
                PUSH(scratch, queue, system->lists.at[reads.first + k]);
        }
    }
    arena_free(scratch);
}

const bool *minutes_assign(Arena *arena, const Company *company)
{
    const Settings *settings = company->whole->settings;
    const System *system = company->whole->system;
    const Sampler *sampler = settings->sampler;
    /* If the whole is itself a part, it must be given all that it has to log. */
    const Part *outer = (const Part *)company->whole->liaison;
    for (Frame frame = FRAME_ROW; outer && frame <= FRAME_SAMPLE; frame++) {
        const Log *log = &outer->logs[frame];
        assign(arena, company, frame, log->own, log->variables.count, log->wanted);
    }
    if (!outer)
        assign(arena, company, FRAME_ROW, settings->columns, settings->column_count, settings->column_count);
    if (!outer && sampler)
        assign(arena, company, FRAME_SAMPLE, sampler->variables, sampler->variable_count, sampler->variable_count);
    bool *is_given = NEW(arena, bool, system->definitions.count);
    for (int32_t k = 0; k < system->definitions.count; k++)
        is_given[k] = company->plan->owners[system->lists.at[system->definitions.at[k].unknowns.first]] != NONE;
    return is_given;
}

void minutes_load(const Company *company, Frame frame)
{
    double *values = company->whole->point->values;
    for (int32_t k = 0; k < company->plan->count; k++) {
        Log *log = &company->parts[k].logs[frame];
        for (int32_t m = 0; m < log->variables.count; m++)
            values[log->variables.at[m]] = log->values.at[log->used++];
    }
}

void minutes_forget(const Company *company)
{
    for (int32_t k = 0; k < company->plan->count; k++) {
        for (Frame frame = FRAME_ROW; frame <= FRAME_SAMPLE; frame++) {
            Log *log = &company->parts[k].logs[frame];
            if (2 * log->used <= log->values.count)
                continue;
            log->values.count -= log->used;
            memmove(log->values.at, log->values.at + log->used, (size_t)log->values.count * sizeof(double));
            log->used = 0;
        }
    }
}

int64_t minutes_count(const Company *company)
{
    int64_t count = 0;
    for (int32_t k = 0; k < company->plan->count; k++)
        count +=
            (int64_t)company->parts[k].logs[FRAME_ROW].values.count + company->parts[k].logs[FRAME_SAMPLE].values.count;
    return count;
}

double minutes_span(const Company *company, double values)
{
    const Settings *settings = company->whole->settings;
    double widths[FRAME_SAMPLE + 1] = {0};
    for (int32_t k = 0; k < company->plan->count; k++)
        for (Frame frame = FRAME_ROW; frame <= FRAME_SAMPLE; frame++)
            widths[frame] += company->parts[k].logs[frame].variables.count;
    const double rows = settings->rows == ROWS_GRID ? settings->dt * fmax(values / widths[FRAME_ROW], 1) : INFINITY;
    if (!settings->sampler)
        return rows;
    return fmin(rows, (settings->stop - settings->start) / settings->sampler->time_count *
                          fmax(values / widths[FRAME_SAMPLE], 1));
}

void minutes_return_noise(const Company *company)
{
    const Sampler *sampler = company->whole->settings->sampler;
    for (int32_t place = 0; sampler && place < sampler->variable_count; place++) {
        const int32_t owner = company->plan->owners[sampler->variables[place]];
        const Part *part = owner == NONE ? NULL : &company->parts[owner];
        for (int32_t k = 0; part && part->books && k < part->logs[FRAME_SAMPLE].wanted; k++)
            if (part->logs[FRAME_SAMPLE].variables.at[k] == sampler->variables[place])
                sampler->noise[place] = fmax(sampler->noise[place], part->settings.sampler->noise[k]);
    }
}

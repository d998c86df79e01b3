#include "run/sampler.h"

#include <float.h>
#include <math.h>

enum { NOISE_INTERVAL = 32, MOST_PLACED_STATES = 1000 };

Sampler *sampler_new(Arena *arena, const System *system, const double *times, int32_t time_count,
                     const int32_t *variables, int32_t variable_count)
{
    Sampler *sampler = NEW(arena, Sampler, 1);
    *sampler = (Sampler){times, variables, time_count, .variable_count = variable_count};
    sampler->values = NEW(arena, double, (size_t)(time_count + 1) * (size_t)variable_count);
    sampler->noise = NEW(arena, double, variable_count);
    sampler->peaks = NEW(arena, double, variable_count);
    if (system->states.count > MOST_PLACED_STATES)
        return sampler;
    sampler->place_of = NEW(arena, int32_t, system->states.count);
    for (int32_t k = 0; k < system->states.count; k++)
        sampler->place_of[k] = NONE;
    for (int32_t k = 0; k < variable_count; k++)
        if (system->roles[variables[k]].kind == ROLE_STATE)
            sampler->place_of[system->roles[variables[k]].index] = k;
    return sampler;
}

void sampler_rewind(Sampler *sampler)
{
    sampler->taken = 0;
    memset(sampler->noise, 0, (size_t)sampler->variable_count * sizeof *sampler->noise);
    memset(sampler->peaks, 0, (size_t)sampler->variable_count * sizeof *sampler->peaks);
}

double sampler_next_time(const Sampler *sampler)
{
    return sampler->taken < sampler->time_count ? sampler->times[sampler->taken] : INFINITY;
}

/* Reads the states, each moved up or down by a few roundings. One that is itself only noise is moved by that. */
typedef struct {
    Integrator integrator;
    Integrator *engine;
    const System *system;
    const Sampler *sampler;
} Nudged;

static double read_nudged(Integrator *integrator, int32_t variable, double t)
{
    const Nudged *nudged = (const Nudged *)integrator;
    const Role role = nudged->system->roles[variable];
    const double value = nudged->engine->read(nudged->engine, variable, t);
    if (role.kind != ROLE_STATE)
        return value;
    const Sampler *sampler = nudged->sampler;
    const int32_t place = sampler->place_of ? sampler->place_of[role.index] : NONE;
    const bool is_noise = place != NONE && fmax(fabs(value), sampler->peaks[place]) < 100 * sampler->noise[place];
    const uint32_t hash = ((uint32_t)variable + 77U * (uint32_t)sampler->taken) * 0x9E3779B9U;
    return value + ((double)(hash >> 24) - 127.5) / 64 * (is_noise ? value : 8 * DBL_EPSILON * value);
}

/* For a state, what its rate would add up to over the time elapsed. */
static double measure(const System *system, Point *point, int32_t variable, double elapsed)
{
    const Role role = system->roles[variable];
    return role.kind == ROLE_STATE ? elapsed * point_evaluate(point, system->states.at[role.index].rate)
                                   : point_value(point, variable);
}

/* The row of the end is free until then. */
static void measure_noise(Sampler *sampler, const System *system, Point *point, double elapsed)
{
    double *plain = sampler->values + (size_t)sampler->time_count * (size_t)sampler->variable_count;
    for (int32_t k = 0; k < sampler->variable_count; k++)
        plain[k] = measure(system, point, sampler->variables[k], elapsed);
    Nudged nudged = {{.read = read_nudged}, point->integrator, system, sampler};
    point->integrator = &nudged.integrator;
    point_move(point, point->t);
    for (int32_t k = 0; k < sampler->variable_count; k++)
        sampler->noise[k] =
            fmax(sampler->noise[k], fabs(measure(system, point, sampler->variables[k], elapsed) - plain[k]));
    point->integrator = nudged.engine;
    point_move(point, point->t);
}

void sampler_take(Sampler *sampler, const System *system, Point *point, Events *events, double start, bool is_end)
{
    double *row =
        sampler->values + (size_t)(is_end ? sampler->time_count : sampler->taken) * (size_t)sampler->variable_count;
    if (!is_end && sampler->taken % NOISE_INTERVAL == NOISE_INTERVAL - 1)
        measure_noise(sampler, system, point, point->t - start);
    for (int32_t k = 0; k < sampler->variable_count; k++) {
        row[k] =
            isfinite(point_value(point, sampler->variables[k])) ? events_average(events, sampler->variables[k]) : NAN;
        sampler->peaks[k] = fabs(row[k]) > sampler->peaks[k] ? fabs(row[k]) : sampler->peaks[k];
    }
    sampler->taken += !is_end;
    sampler->has_end = is_end;
    sampler->end = point->t;
}

#include "stepping/recording.h"

#include "numeric/polynomial.h"
#include "run/lag.h"

enum {
    NODES = SEGMENT_DEGREE + 1,
    SURE_DEPTH = 2,
    MOST_DEPTH = 16,
    /* Several unequal delays multiply the breaks with each generation. Beyond this many, only events make new ones. */
    MOST_WAITING = 64
};

/* What is known of one operand. */
typedef struct {
    double values[NODES];
    double low, high; /* of its values so far */
    double longest;   /* of the delay */
} Operand;

struct Recording {
    Ode *ode;
    Stepper *stepper;
    int32_t count;
    Operand *operands;
    double *y;
    double shortest; /* of the delays */
};

Recording *recording_new(Ode *ode, Stepper *stepper)
{
    const int32_t count = ode->system->delays.count;
    if (count == 0)
        return NULL;
    Recording *recording = NEW(ode->arena, Recording, 1);
    *recording =
        (Recording){ode, stepper, count, NEW(ode->arena, Operand, count), NEW(ode->arena, double, ode->size), INFINITY};
    for (int32_t k = 0; k < count; k++) {
        recording->operands[k].low = recording->operands[k].high = ode->values[ode->system->delays.at[k].variable];
        recording->operands[k].longest = lag_longest(ode->system, &ode->system->delays.at[k], ode->arena);
        recording->shortest = fmin(recording->shortest, ode->histories[k].tau);
    }
    return recording;
}

/* Where tolerances are chosen, it is a part of the range so far, as for a state. */
double recording_tolerance_for(const Ode *ode, int32_t variable, Interval seen, double value)
{
    const Settings *settings = ode->run->settings;
    if (!settings_chooses(settings, ode->model, variable)) {
        const Tolerance given = settings_tolerance(settings, ode->model, variable);
        return tolerance_at(&given, value);
    }
    const Tolerance chosen = {.absolute = settings->scales->accuracy * (seen.high - seen.low) + LEAST_QUANTUM};
    return tolerance_at(&chosen, fmax(-seen.low, seen.high));
}

double recording_tolerance(const Recording *recording, int32_t index)
{
    const Ode *ode = recording->ode;
    const Operand *operand = &recording->operands[index];
    const int32_t variable = ode->system->delays.at[index].variable;
    return recording_tolerance_for(ode, variable, (Interval){operand->low, operand->high}, ode->values[variable]);
}

static bool varies(const Recording *recording, int32_t index)
{
    return recording->ode->system->delays.at[index].varies;
}

/* For the step that ends at the point loaded. */
static double shortest_length(const Recording *recording, int32_t index)
{
    const Ode *ode = recording->ode;
    if (!varies(recording, index))
        return ode->histories[index].tau;
    const Lag *lag = &ode->lags.at[ode->lag_of[index]];
    return fmax(fmin(lag->length, lag->t - lag->s[0]), 0);
}

/* At the point loaded. */
static double measure(const Recording *recording, int32_t index)
{
    Operand *operand = &recording->operands[index];
    const double value = term_value(recording->ode, recording->ode->delayed[index]);
    if (isfinite(value)) {
        operand->low = lesser(value, operand->low);
        operand->high = greater(value, operand->high);
    }
    return value;
}

/* The error at the step's end bounds that of what the step has read, and goes as the fifth power of its length. */
bool recording_accept(Recording *recording, double from, double to, const double *y, double *reach)
{
    Ode *ode = recording->ode;
    const double h = to - from, rounding = 64 * ode_tick(ode, to);
    if (*reach <= recording->shortest)
        return true;
    bool stands = true;
    ode_load(ode, to, y, NEED_DELAYS);
    for (int32_t k = 0; k < recording->count; k++) {
        const History *history = &ode->histories[k];
        const double tau = shortest_length(recording, k);
        if (*reach <= tau)
            continue;
        const double value = term_value(ode, ode->delayed[k]), miss = fabs(value - history_extrapolate(history, to));
        /* Extrapolation magnifies the rounding of the operand, and of its times, some ten thousand times. */
        const double slope = (value - history_extrapolate(history, from)) / greater(h, rounding);
        const double noise = DBL_EPSILON * fabs(value) + ode_tick(ode, to) * fabs(slope);
        const double allowed = fmax(recording_tolerance(recording, k), 0x1p17 * noise);
        const double error = isfinite(miss) ? miss / allowed : INFINITY;
        const double growth = fmin(fmax(0.7 * pow(error + DBL_MIN, -0.2), 0.1), 2);
        *reach = fmin(*reach, fmax(fmax(tau, rounding), growth * h));
        stands &= error <= 1 || h <= 1.1 * tau + 2 * rounding;
    }
    return stands;
}

static Segment fit(const Recording *recording, int32_t index, double from, double to)
{
    return segment_through(from, to, recording->operands[index].values);
}

/* Samples the operands, and returns the largest of their segments' last terms, in tolerances. */
static double sample(const Recording *recording, double from, double to)
{
    Ode *ode = recording->ode;
    for (int node = 0; node < NODES; node++) {
        stepper_load(recording->stepper, ode, segment_node(from, to, node), NEED_DELAYS, recording->y);
        for (int32_t k = 0; k < recording->count; k++)
            recording->operands[k].values[node] = measure(recording, k);
    }
    double worst = 0;
    for (int32_t k = 0; k < recording->count; k++) {
        const Segment segment = fit(recording, k, from, to);
        worst = greater((fabs(segment.c[NODES - 2]) + fabs(segment.c[NODES - 1])) / recording_tolerance(recording, k),
                        worst);
    }
    return worst;
}

/* Error control does not see an operand that is more than a state, so a span is halved until it fits. A true error
 * shrinks with the span. Rounding does not, and would be halved for ever. */
static void record(const Recording *recording, double from, double to, int depth, double outer_error)
{
    const double error = sample(recording, from, to), middle = from + (to - from) / 2;
    const bool is_true = depth < SURE_DEPTH || error < 0.6 * outer_error;
    if (error > 1 && is_true && depth < MOST_DEPTH && to - from > 1024 * ode_tick(recording->ode, to)) {
        record(recording, from, middle, depth + 1, error);
        record(recording, middle, to, depth + 1, error);
        return;
    }
    for (int32_t k = 0; k < recording->count; k++) {
        History *history = &recording->ode->histories[k];
        history_add(history, recording->ode->arena, fit(recording, k, from, to));
        /* A delayed time that sweeps to and fro takes a step for every few segments, and each step adds one. */
        if (varies(recording, k))
            history_merge(history, recording_tolerance(recording, k) / 64);
    }
}

void recording_add(Recording *recording, double from, double to)
{
    for (int32_t k = 0; k < recording->count; k++) {
        if (varies(recording, k))
            history_keep_from(&recording->ode->histories[k], from - recording->operands[k].longest);
        else
            history_forget(&recording->ode->histories[k], from);
    }
    if (to > from)
        record(recording, from, to, 0, INFINITY);
}

void recording_limit(const Recording *recording, double t, double *h)
{
    for (int32_t k = 0; k < recording->count; k++)
        if (!varies(recording, k))
            *h = lesser(history_horizon(&recording->ode->histories[k], t), *h);
}

bool recording_pass(Recording *recording, double t, int *generation)
{
    Ode *ode = recording->ode;
    bool jumped = false;
    for (int32_t k = 0; k < recording->count; k++) {
        History *history = &ode->histories[k];
        while (!varies(recording, k) && history_due(history) <= t + 4 * ode_tick(ode, t)) {
            jumped |= history_pass(history) > 0;
            history->last.due = fmin(history->last.due, t);
            *generation = history->last.generation < *generation ? history->last.generation + 1 : *generation;
        }
    }
    return jumped;
}

/* An operand that reads a delay is not smoothed by it, so a jump of any generation counts as an event. */
void recording_break(Recording *recording, double t, const double *y, int generation)
{
    Ode *ode = recording->ode;
    int32_t waiting = 0;
    for (int32_t k = 0; k < recording->count; k++)
        waiting += ode->histories[k].breaks.count - ode->histories[k].passed;
    ode_load(ode, t, y, NEED_DELAYS);
    for (int32_t k = 0; k < recording->count; k++) {
        History *history = &ode->histories[k];
        const double value = measure(recording, k);
        const bool jumps = fabs(value - history_extrapolate(history, t)) > 4 * recording_tolerance(recording, k);
        if (jumps || generation == 0 || (generation < SMOOTH_GENERATION && waiting < MOST_WAITING)) {
            history_break(history, ode->arena, t, value, jumps ? 0 : generation);
            waiting++;
        }
    }
}

double recording_due(const Recording *recording)
{
    double due = INFINITY;
    for (int32_t k = 0; k < recording->count; k++)
        if (!varies(recording, k))
            due = lesser(history_due(&recording->ode->histories[k]), due);
    return due;
}

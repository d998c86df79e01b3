#include "qss/records.h"

#include "qss/horizon.h"

enum { DEGREE = EPISODE_TERMS - 1 };

/* Of an episode. */
static const double LEAST_PART = 1e-6;

Past records_to_past(Records records, double t, double value, Arena *arena)
{
    Past past = {0};
    for (int32_t k = 0; k < records.count; k++) {
        const Record *record = &records.at[k], *next = k + 1 < records.count ? record + 1 : NULL;
        const double from = fmin(record->t, t), to = next ? fmin(next->t, t) : t, length = to - from;
        Episode episode = {
            from, to, record->seam, {record->q[0], record->q[1] * length, record->q[2] * length * length}};
        const double gap = (next ? next->q[0] : value) - polynomial_value(episode.c, 2, 1);
        if (length > 0 && (!next || next->seam != SEAM_JUMP) && isfinite(gap))
            episode.c[1] += gap;
        PUSH(arena, past.episodes, episode);
    }
    return past;
}

static Interval range_of(const Past *past)
{
    Interval range = {INFINITY, -INFINITY};
    for (int32_t k = 0; k < past->episodes.count; k++) {
        for (int quarter = 0; quarter <= 4; quarter++) {
            const double value = polynomial_value(past->episodes.at[k].c, DEGREE, quarter / 4.0);
            range = (Interval){lesser(value, range.low), greater(value, range.high)};
        }
    }
    return range;
}

/* The least that a variable in the operand has of its own, or INFINITY. */
static double own_quantum(const Engine *engine, const Delay *delay)
{
    const Settings *settings = engine->run->settings;
    double least = INFINITY;
    for (int32_t k = 0; k < expr_shape(engine->model, delay->value)->variable_slots; k++) {
        const double own = settings_own_quantum(settings, engine->model, expr_row(engine->model, delay->value)[k]);
        least = own > 0 ? lesser(own / settings->refine, least) : least;
    }
    return least;
}

/* The part of an episode for which the terms that the engine drops come to less than the quantum. */
static double part_within(const Engine *engine, const double c[EPISODE_TERMS], double quantum)
{
    double part = 1;
    for (int k = engine->order; k < EPISODE_TERMS; k++)
        part = isfinite(c[k]) && c[k] != 0 ? lesser(pow(quantum / (2 * fabs(c[k])), 1.0 / k), part) : part;
    return greater(part, LEAST_PART);
}

Records records_from_past(const Engine *engine, const Delay *delay, const Past *past)
{
    const Interval range = range_of(past);
    const double own = own_quantum(engine, delay);
    Records records = {0};
    for (int32_t k = 0; k < past->episodes.count; k++) {
        const Episode *episode = &past->episodes.at[k];
        const double length = episode->to - episode->from;
        for (double part = 0; part < 1;) {
            double c[EPISODE_TERMS];
            polynomial_shift(episode->c, DEGREE, part, c);
            const double quantum =
                greater(lesser(quantum_of_range(engine->run->settings, range, c[0], false), own), 0x1p-40 * fabs(c[0]));
            Record record = {episode->from + part * length, {c[0]}, quantum, part == 0 ? episode->seam : SEAM_SMOOTH};
            for (int m = 1; length > 0 && m < engine->order; m++)
                record.q[m] = c[m] / pow(length, m);
            PUSH(engine->arena, records, record);
            part += length > 0 ? part_within(engine, c, quantum) : 1;
        }
    }
    return records;
}

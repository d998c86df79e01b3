#include "qss/delay.h"

#include "numeric/cubic.h"
#include "qss/agenda.h"
#include "qss/horizon.h"
#include "qss/records.h"
#include "run/lag.h"
#include "run/snapshot.h"

/* A cell is set at one time this often for any change, and this often at all. More than once is needed where the
 * length or the operand reads the delay itself. */
enum { EAGER_ROUNDS = 8, MOST_ROUNDS = 1000 };

enum { COMPOSED_TERMS = 7 }; /* of a parabola in a cubic */

/* What a delay has beyond its records if it varies. */
typedef struct {
    int32_t length; /* the cell */
    double longest;
    double doubt;  /* the largest quantum that the length has had */
    Interval seen; /* of the delay's values */
    Passage passage;
    bool is_new;   /* the present record is not the one from which the cell was set */
    double set_at; /* NAN until it is first set */
    int rounds;    /* at that time */
} Lag;

typedef struct {
    Records records;
    int32_t next; /* the one before it is being replayed */
    Lag *lag;     /* or NULL */
    bool has_forgotten;
} History;

struct Delays {
    History *histories;
};

Delays *delays_new(const Engine *engine)
{
    Delays *delays = NEW(engine->arena, Delays, 1);
    delays->histories = NEW(engine->arena, History, engine->system->delays.count);
    return delays;
}

void delay_attach_length(const Engine *engine, int32_t delay, int32_t id)
{
    Lag *lag = engine->delays->histories[delay].lag = NEW(engine->arena, Lag, 1);
    *lag = (Lag){id, lag_longest(engine->system, &engine->system->delays.at[delay], engine->arena),
                 .seen = {INFINITY, -INFINITY}, .is_new = true, .set_at = NAN};
}

static void take_up(Engine *engine, int32_t index, const Past *past)
{
    const Delay *delay = &engine->system->delays.at[index];
    History *history = &engine->delays->histories[index];
    history->records = records_from_past(engine, delay, past);
    history->has_forgotten = !past->is_whole;
    if (delay->varies)
        return;
    const double now = engine->t + 4 * engine_tick(engine);
    while (history->next < history->records.count && history->records.at[history->next].t + delay->tau <= now)
        history->next++;
    const Record *record = &history->records.at[history->next - 1];
    Cell *cell = &engine->cells[engine->first_delay + index];
    polynomial_shift(record->q, 2, engine->t - delay->tau - record->t, cell->q);
    memcpy(cell->x, cell->q, sizeof cell->q);
    cell->quantum = record->quantum;
}

void delays_start(Engine *engine)
{
    for (int32_t k = 0; k < engine->system->delays.count; k++) {
        History *history = &engine->delays->histories[k];
        history->next = 1;
        if (engine->run->pasts)
            take_up(engine, k, &engine->run->pasts[k]);
        else
            PUSH(engine->arena, history->records,
                 (Record){engine->t, .q = {engine->cells[engine->first_delay + k].q[0]}});
    }
}

Past delay_past(const Engine *engine, int32_t delay, double t, Arena *arena)
{
    const History *history = &engine->delays->histories[delay];
    const double value = point_evaluate(engine->run->point, engine->system->delays.at[delay].value);
    Past past = records_to_past(history->records, t, value, arena);
    past.is_whole = !history->has_forgotten;
    return past;
}

static void delay_schedule(Engine *engine, int32_t delay)
{
    const History *history = &engine->delays->histories[delay];
    const bool waiting = history->next < history->records.count;
    const double due = waiting ? history->records.at[history->next].t + engine->system->delays.at[delay].tau : INFINITY;
    queue_set(engine->queue, engine->first_delay + delay, due);
}

/* Drops the older half of the records, once none of them can be read again. */
static void forget(const Engine *engine, History *history)
{
    const int32_t gone = history->records.count / 2;
    if (gone == 0 || gone >= history->next ||
        (history->lag && history->records.at[gone].t >= engine->t - history->lag->longest) ||
        history->records.count < snapshot_spare_segments(engine->system, engine->run->settings))
        return;
    history->has_forgotten = true;
    history->records.count -= gone;
    history->next -= gone;
    memmove(history->records.at, history->records.at + gone, (size_t)history->records.count * sizeof(Record));
}

/* Polynomials of q join only to within a quantum or two. */
static bool is_gap(double gap, double quantum, double other_quantum)
{
    return fabs(gap) > 3 * greater(quantum, other_quantum);
}

void delay_record(Engine *engine, int32_t delay, const Cell *operand)
{
    History *history = &engine->delays->histories[delay];
    const Record *last = &history->records.at[history->records.count - 1];
    bool may_jump = engine->jumped || engine->starting;
    if (last->t == engine->t && history->records.count > (history->lag ? 1 : history->next)) {
        may_jump |= last->seam != SEAM_SMOOTH;
        last--;
        history->records.count--;
    }
    const double gap = operand->x[0] - polynomial_value(last->q, 2, engine->t - last->t);
    const Record record = {engine->t,
                           {operand->x[0], operand->x[1], operand->x[2]},
                           operand->quantum,
                           !may_jump                                      ? SEAM_SMOOTH
                           : is_gap(gap, operand->quantum, last->quantum) ? SEAM_JUMP
                                                                          : SEAM_KINK};
    if (history->next > history->records.count) {
        history->next--;
        history->lag->is_new = true;
    }
    forget(engine, history);
    PUSH(engine->arena, history->records, record);
    if (!history->lag)
        delay_schedule(engine, delay);
    else if (history->next + 1 == history->records.count)
        mark_stale(engine, history->lag->length);
}

/* The rounding of the delayed time. */
static double lag_rounding(const Engine *engine, const Cell *length)
{
    return 2 * greater(engine_tick(engine), DBL_EPSILON * fabs(length->x[0]));
}

/* Moves to the record that holds the delayed time s. A new series of the length may start a little behind the old one,
 * so s goes against its own heading only by more than a quantum, or at a jump. False after reporting a failure. */
static bool find_record(Engine *engine, int32_t delay, const Cell *length, const double s[4])
{
    History *history = &engine->delays->histories[delay];
    const Record *at = history->records.at;
    const double rounding = lag_rounding(engine, length), slack = engine->jumped ? 0 : length->quantum;
    const double ahead = s[0] + rounding - (s[1] < 0 ? slack : 0),
                 behind = s[0] + 2 * rounding + (s[1] < 0 ? 0 : slack);
    for (;;) {
        const bool goes_on = history->next < history->records.count && ahead >= at[history->next].t;
        if (!goes_on && !(history->next > 1 && behind < at[history->next - 1].t))
            return true;
        const Record *passed = &at[goes_on ? history->next++ : --history->next];
        history->lag->is_new = true;
        if (passed->seam != SEAM_JUMP || isnan(history->lag->set_at))
            continue;
        if (!lag_pass(engine->run, &engine->system->delays.at[delay], &history->lag->passage, passed->t, engine->t,
                      engine_tick(engine)))
            return false;
        engine_open_instant(engine);
        engine->jumped = true;
    }
}

/* The record's polynomial of s, as one of the time from now. Returns its slope in s. */
static double compose(const Record *record, const double s[4], double c[COMPOSED_TERMS])
{
    double a[3];
    polynomial_shift(record->q, 2, s[0] - record->t, a);
    memset(c, 0, COMPOSED_TERMS * sizeof *c);
    c[0] = a[0];
    for (int k = 1; k < 4; k++) {
        c[k] += a[1] * s[k];
        for (int m = 1; m < 4; m++)
            c[k + m] += a[2] * s[k] * s[m];
    }
    return a[1];
}

/* Sets the delay's cell if it is out of date. Returns how long it will then do, or NAN after reporting a failure. */
static double renew(Engine *engine, int32_t delay, const Cell *length, const double s[4])
{
    const History *history = &engine->delays->histories[delay];
    const Record *record = &history->records.at[history->next - 1];
    Lag *lag = history->lag;
    Cell *cell = &engine->cells[engine->first_delay + delay];
    double c[COMPOSED_TERMS], q[3];
    const double slope = compose(record, s, c);
    lag->seen = (Interval){lesser(c[0], lag->seen.low), greater(c[0], lag->seen.high)};
    const double rounding = 0x1p-44 * fabs(c[0]) + 16 * fabs(slope) * lag_rounding(engine, length);
    const double quantum = greater(greater(record->quantum, timed_quantum(engine, lag->seen, c[0])), rounding);
    polynomial_shift(cell->q, 2, engine->t - cell->tq, q);
    lag->rounds = lag->set_at == engine->t ? lag->rounds : 0;
    /* A delay that sets its own length may find its root in the gap between two records. */
    const double band = lag->rounds < EAGER_ROUNDS ? quantum : 6 * quantum;
    if (((lag->is_new || engine->jumped) && lag->rounds < EAGER_ROUNDS) || !(fabs(c[0] - q[0]) < band / 2)) {
        if (++lag->rounds > MOST_ROUNDS) {
            report_failure(engine->run->report, engine->system->delays.at[delay].position, engine->t,
                           "its length or its operand follows its own value too closely",
                           "this delay has no consistent value");
            return NAN;
        }
        for (int k = 0; k < 3; k++)
            q[k] = k < engine->order ? c[k] : 0;
        lag->set_at = engine->t;
        lag->is_new = false;
        cell->quantum = slope == 0 ? record->quantum : quantum;
        signal_set(engine, engine->first_delay + delay, q);
    }
    double lasts = cubic_exit((const double[4]){c[0] - q[0], c[1] - q[1], c[2] - q[2], c[3]}, band);
    for (int k = 4; k < COMPOSED_TERMS; k++)
        lasts = c[k] == 0 ? lasts : lesser(rough_root(band / fabs(c[k]), k), lasts);
    return lasts;
}

/* When a cubic first leaves an interval. It may be just outside, on its way in. */
static double time_to_leave(const double c[4], Interval interval)
{
    double time = INFINITY;
    if (interval.low > -INFINITY)
        time = cubic_fall((const double[4]){greater(c[0] - interval.low, 0), c[1], c[2], c[3]});
    if (interval.high < INFINITY)
        time = lesser(cubic_fall((const double[4]){greater(interval.high - c[0], 0), -c[1], -c[2], -c[3]}), time);
    return time;
}

void delay_follow(Engine *engine, int32_t delay, const Cell *length)
{
    const History *history = &engine->delays->histories[delay];
    const Delay *own = &engine->system->delays.at[delay];
    const double *tau = length->x, s[4] = {engine->t - tau[0], 1 - tau[1], -tau[2], -tau[3]};
    history->lag->doubt = greater(length->quantum, history->lag->doubt);
    const Interval allowed = lag_allowed(engine->run, own, engine->t, 4 * history->lag->doubt);
    const bool is_allowed = (tau[0] > allowed.low && tau[0] < allowed.high) ||
                            lag_report_length(engine->run, own, engine->t, tau[0], engine->jumped ? 0 : tau[1]);
    const double lasts = is_allowed && find_record(engine, delay, length, s) ? renew(engine, delay, length, s) : NAN;
    if (isnan(lasts)) {
        engine_fail(engine);
        return;
    }
    const Record *next = history->records.at + history->next;
    const Interval span = {history->next > 1 ? next[-1].t - 3 * lag_rounding(engine, length) : -INFINITY,
                           history->next < history->records.count ? next->t : INFINITY};
    const double h = lesser(lesser(time_to_leave(s, span), time_to_leave(tau, allowed)), lasts);
    queue_set(engine->queue, engine->first_delay + delay, engine->t + greater(h, 2 * engine_tick(engine)));
}

void delay_due(Engine *engine, int32_t id)
{
    History *history = &engine->delays->histories[id - engine->first_delay];
    if (history->lag) {
        queue_set(engine->queue, id, INFINITY);
        mark_stale(engine, history->lag->length);
        return;
    }
    const Record record = history->records.at[history->next++];
    Cell *cell = &engine->cells[id];
    engine->jumped |=
        is_gap(record.q[0] - polynomial_value(cell->q, 2, engine->t - cell->tq), record.quantum, cell->quantum);
    cell->quantum = record.quantum;
    signal_set(engine, id, record.q);
    delay_schedule(engine, id - engine->first_delay);
}

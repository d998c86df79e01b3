#include "stepping/lags.h"

#include "run/lag.h"

enum { NODES = SEGMENT_DEGREE + 1, MOST_ROUNDS = 100, HALVINGS = 40 };

typedef struct {
    double lengths[NODES]; /* in the span being searched */
    Interval seen;         /* of its lengths */
    Passage passage;
    double value, before; /* at Lags.known_at, and as the instant at Lags.held_at began */
} Track;

struct Lags {
    Ode *ode;
    Stepper *stepper;
    Track *tracks; /* by lag */
    double *y;
    double known_at, held_at;
};

Lags *lags_new(Ode *ode, Stepper *stepper)
{
    if (ode->lags.count == 0)
        return NULL;
    Lags *lags = NEW(ode->arena, Lags, 1);
    *lags = (Lags){ode, stepper,  NEW(ode->arena, Track, ode->lags.count), NEW(ode->arena, double, ode->size),
                   NAN, -INFINITY};
    for (int32_t k = 0; k < ode->lags.count; k++)
        lags->tracks[k].seen = (Interval){INFINITY, -INFINITY};
    return lags;
}

static void note_length(const Lags *lags, int32_t k)
{
    Interval *seen = &lags->tracks[k].seen;
    const double length = lags->ode->lags.at[k].length;
    if (isfinite(length))
        *seen = (Interval){lesser(length, seen->low), greater(length, seen->high)};
}

static bool is_allowed(const Lags *lags, int32_t k, double t, double length)
{
    const Ode *ode = lags->ode;
    const Delay *delay = ode->lags.at[k].delay;
    const double doubt = 4 * recording_tolerance_for(ode, delay->variable, lags->tracks[k].seen, length);
    const Interval allowed = lag_allowed(ode->run, delay, t, doubt);
    return length > allowed.low && length < allowed.high;
}

/* 1 if the delayed time is beyond its piece, -1 if it is before it, and else 0. One that rests on a break, to within
 * rounding, belongs to the later piece. */
static int side_of(const Lags *lags, int32_t k, double t, double length)
{
    const Interval piece = history_piece(lags->ode->lags.at[k].history);
    const double rounding = 2 * ode_tick(lags->ode, fmax(fabs(t), fabs(length)));
    return t - length >= piece.high - rounding ? 1 : t - length < piece.low - 2 * rounding ? -1 : 0;
}

static bool is_out(const Lags *lags, int32_t k, double t, double length)
{
    return side_of(lags, k, t, length) != 0 || !is_allowed(lags, k, t, length);
}

static bool is_out_at(const Lags *lags, int32_t k, double t)
{
    stepper_load(lags->stepper, lags->ode, t, NEED_DELAYS, lags->y);
    return is_out(lags, k, t, lags->ode->lags.at[k].length);
}

/* The time in a span at which the slope of the fitted length passes `slope`, or NAN. */
static double find_turn(const Segment *fit, double slope, double from, double to)
{
    double series[3];
    segment_expand(fit, to, series);
    const bool ends_above = series[1] > slope;
    segment_expand(fit, from, series);
    if ((series[1] > slope) == ends_above)
        return NAN;
    for (int round = 0; round < HALVINGS; round++) {
        const double middle = from + (to - from) / 2;
        segment_expand(fit, middle, series);
        *((series[1] > slope) == ends_above ? &to : &from) = middle;
    }
    return to;
}

/* A time between two nodes at which the lag is out, or NAN. It may leave and come back where the delayed time turns
 * round, or where the length does. */
static double find_outside(const Lags *lags, int32_t k, const Segment *fit, int node)
{
    const double from = segment_node(fit->from, fit->to, node - 1), to = segment_node(fit->from, fit->to, node);
    for (int slope = 0; slope <= 1; slope++) {
        const double turn = find_turn(fit, slope, from, to);
        double series[3];
        if (isnan(turn))
            continue;
        segment_expand(fit, turn, series);
        if (is_out(lags, k, turn, series[0]) && is_out_at(lags, k, turn))
            return turn;
    }
    return is_out(lags, k, to, lags->tracks[k].lengths[node]) ? to : NAN;
}

/* The first crossing of one lag, if that is before the limit. */
static double first_crossing(const Lags *lags, int32_t k, double from, double to, double limit)
{
    const Segment fit = segment_through(from, to, lags->tracks[k].lengths);
    for (int node = 1; node < NODES; node++) {
        double inside = segment_node(from, to, node - 1);
        if (inside >= limit)
            break;
        double outside = find_outside(lags, k, &fit, node);
        if (isnan(outside))
            continue;
        if (outside > limit && !is_out_at(lags, k, limit))
            break;
        outside = lesser(limit, outside);
        while (outside - inside > ode_tick(lags->ode, outside)) {
            const double middle = inside + (outside - inside) / 2;
            *(is_out_at(lags, k, middle) ? &outside : &inside) = middle;
        }
        return outside;
    }
    return limit;
}

double lags_crossing(Lags *lags, double from, double to)
{
    const Ode *ode = lags->ode;
    for (int node = 0; node < NODES; node++) {
        stepper_load(lags->stepper, lags->ode, segment_node(from, to, node), NEED_DELAYS, lags->y);
        for (int32_t k = 0; k < ode->lags.count; k++) {
            lags->tracks[k].lengths[node] = ode->lags.at[k].length;
            note_length(lags, k);
        }
    }
    double crossing = INFINITY;
    for (int32_t k = 0; k < ode->lags.count; k++)
        crossing = first_crossing(lags, k, from, to, crossing);
    return crossing;
}

static bool move_lag(const Lags *lags, int32_t k, double t, Following *following)
{
    const Lag *lag = &lags->ode->lags.at[k];
    for (int side = side_of(lags, k, t, lag->length); side != 0; side = side_of(lags, k, t, lag->length)) {
        const bool jumps = (side > 0 ? history_pass : history_return)(lag->history) > 0;
        const Break passed = lag->history->last;
        following->has_moved = true;
        following->has_jumped |= jumps;
        if (passed.generation < following->generation)
            following->generation = passed.generation + 1;
        if (jumps &&
            !lag_pass(lags->ode->run, lag->delay, &lags->tracks[k].passage, passed.due, t, ode_tick(lags->ode, t)))
            return false;
    }
    return true;
}

bool lags_follow(Lags *lags, double t, const double *y, Following *following)
{
    Ode *ode = lags->ode;
    bool has_moved = false;
    lags_forget(lags);
    for (int round = 0; round == 0 || (ode->lags_interlock && following->has_moved && round < MOST_ROUNDS); round++) {
        following->has_moved = false;
        ode_load_delays(ode, t, y);
        for (int32_t k = 0; k < ode->lags.count; k++)
            if (!move_lag(lags, k, t, following))
                return false;
        has_moved |= following->has_moved;
    }
    following->has_moved = has_moved;
    return true;
}

bool lags_check(const Lags *lags, double t, const double *y, bool has_jumped)
{
    Ode *ode = lags->ode;
    ode_load_delays(ode, t, y);
    for (int32_t k = 0; k < ode->lags.count; k++) {
        const Lag *lag = &ode->lags.at[k];
        note_length(lags, k);
        if (!is_allowed(lags, k, t, lag->length))
            return lag_report_length(ode->run, lag->delay, t, lag->length,
                                     has_jumped ? 0 : 1 - lag->s[1] - 2 * lag->s[2] * (t - lag->t));
    }
    return true;
}

void lags_limit(const Lags *lags, double *h)
{
    for (int32_t k = 0; k < lags->ode->lags.count; k++) {
        const Lag *lag = &lags->ode->lags.at[k];
        const double *s = lag->s;
        const Interval near = history_surroundings(lag->history, s[0]);
        if (near.low > -INFINITY)
            *h = lesser(quadratic_fall(s[0] - near.low, s[1], s[2]), *h);
        if (near.high < INFINITY)
            *h = lesser(quadratic_fall(near.high - s[0], -s[1], -s[2]), *h);
    }
}

void lags_learn(Lags *lags, double t, const double *y)
{
    Ode *ode = lags->ode;
    ode_load_delays(ode, t, y);
    for (int32_t k = 0; k < ode->lags.count; k++)
        lags->tracks[k].value = ode->values[ode->lags.at[k].delay->variable];
    lags->known_at = t;
}

void lags_hold(Lags *lags, double t, const double *y)
{
    lags_learn(lags, t, y);
    for (int32_t k = 0; k < lags->ode->lags.count; k++)
        lags->tracks[k].before = lags->tracks[k].value;
    lags->held_at = t;
}

bool lags_are_known(const Lags *lags, double t)
{
    return t == lags->known_at || t < lags->held_at;
}

void lags_forget(Lags *lags)
{
    lags->known_at = NAN;
}

double lags_value(const Lags *lags, int32_t index, double t)
{
    const Track *track = &lags->tracks[lags->ode->lag_of[index]];
    return t < lags->held_at ? track->before : track->value;
}

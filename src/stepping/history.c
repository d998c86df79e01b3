#include "stepping/history.h"

#include <float.h>

enum {
    /* The terms above this degree are mostly the error of the step, which extrapolation would magnify. */
    EXTRAPOLATED_DEGREE = 4,
    SEGMENTS_IN_A_STEP = 3
};

/* cos(k pi / 7) */
static const double COSINES[SEGMENT_DEGREE + 1] = {1,
                                                   0.9009688679024191,
                                                   0.6234898018587335,
                                                   0.2225209339563144,
                                                   -0.2225209339563144,
                                                   -0.6234898018587335,
                                                   -0.9009688679024191,
                                                   -1};

double segment_node(double from, double to, int node)
{
    return node == SEGMENT_DEGREE ? to : from + (to - from) * (1 - COSINES[node]) / 2;
}

/* A cosine transform of the differences from the first value, so that a constant stays exact. */
Segment segment_through(double from, double to, const double values[SEGMENT_DEGREE + 1])
{
    enum { N = SEGMENT_DEGREE };
    Segment segment = {from, to, {0}};
    for (int k = 0; k <= N; k++) {
        double sum = 0;
        for (int node = 1; node <= N; node++) {
            const int angle = k * (N - node) % (2 * N);
            sum += (values[node] - values[0]) * COSINES[angle > N ? 2 * N - angle : angle] * (node == N ? 0.5 : 1);
        }
        segment.c[k] = sum / N * (k == 0 || k == N ? 1 : 2);
    }
    segment.c[0] += values[0];
    return segment;
}

/* Clenshaw's recurrence, with its first two derivatives. */
static inline void expand(const Segment *segment, int degree, double t, double series[3])
{
    const double scale = segment->to > segment->from ? 2 / (segment->to - segment->from) : 0;
    const double x = (t - segment->from) * scale - 1;
    double b[3] = {0}, before[3] = {0};
    for (int k = degree; k >= 0; k--) {
        const double factor = k ? 2 : 1;
        const double next[3] = {segment->c[k] + (factor * x * b[0] - before[0]), factor * (x * b[1] + b[0]) - before[1],
                                factor * (x * b[2] + b[1]) - before[2]};
        memcpy(before, b, sizeof b);
        memcpy(b, next, sizeof b);
    }
    series[0] = b[0];
    series[1] = b[1] * scale;
    series[2] = b[2] * scale * scale;
}

/* Beyond its end, the segment goes on from its last value by its terms of low degree. */
static inline void expand_anywhere(const Segment *segment, double t, double series[3])
{
    expand(segment, SEGMENT_DEGREE, fmin(fmax(t, segment->from), segment->to), series);
    if (t <= segment->to)
        return;
    const double last = series[0];
    double at_end[3];
    expand(segment, EXTRAPOLATED_DEGREE, segment->to, at_end);
    expand(segment, EXTRAPOLATED_DEGREE, t, series);
    series[0] = last + (series[0] - at_end[0]);
}

static double segment_value(const Segment *segment, double t)
{
    double series[3];
    expand_anywhere(segment, t, series);
    return series[0];
}

History history_new(Arena *arena, double tau, double t, double value)
{
    History history = {tau, .last = {.due = -INFINITY}};
    history_add(&history, arena, (Segment){t, t, {value}});
    return history;
}

static int32_t piece_end(const History *history)
{
    return history->passed < history->breaks.count ? history->breaks.at[history->passed].segment
                                                   : history->segments.count;
}

/* The row before an event reads just short of the last break. */
static const Segment *find(History *history, double t)
{
    const Segment *at = history->segments.at;
    const int32_t first = history->last.segment, last = piece_end(history) - 1;
    if (t < history->last.due && first > 0)
        return &at[first - 1];
    int32_t k = history->cursor < first ? first : history->cursor > last ? last : history->cursor;
    while (k > first && t - history->tau < at[k].from)
        k--;
    while (k < last && t - history->tau >= at[k].to)
        k++;
    history->cursor = k;
    return &at[k];
}

double history_value(History *history, double t)
{
    return segment_value(find(history, t), t - history->tau);
}

void history_slopes(History *history, double t, double *slope, double *bend)
{
    double series[3];
    expand_anywhere(find(history, t), t - history->tau, series);
    *slope = series[1];
    *bend = series[2];
}

double history_extrapolate(const History *history, double t)
{
    return segment_value(&history->segments.at[history->segments.count - 1], t);
}

double history_horizon(History *history, double t)
{
    const int32_t last = (int32_t)(find(history, t) - history->segments.at) + SEGMENTS_IN_A_STEP;
    return last + 1 < piece_end(history) ? history->segments.at[last].to - (t - history->tau) : INFINITY;
}

void history_add(History *history, Arena *arena, Segment segment)
{
    PUSH(arena, history->segments, segment);
}

void history_break(History *history, Arena *arena, double t, double value, int generation)
{
    PUSH(arena, history->breaks, (Break){t + history->tau, history->segments.count, generation});
    history_add(history, arena, (Segment){t, t, {value}});
}

double history_height(const History *history, Break passed)
{
    const Segment *after = &history->segments.at[passed.segment], *before = after - 1;
    const double height = fabs(after->c[0] - segment_value(before, before->to));
    return height > 16 * DBL_EPSILON * (fabs(before->c[0]) + fabs(before->c[1])) ? height : 0;
}

double history_pass(History *history)
{
    history->last = history->breaks.at[history->passed++];
    return history_height(history, history->last);
}

/* Drops the first segments, and the breaks that then have none before them. */
static void drop(History *history, int32_t gone)
{
    if (history->segments.count < history->spare)
        return;
    history->has_forgotten = true;
    history->segments.count -= gone;
    memmove(history->segments.at, history->segments.at + gone, (size_t)history->segments.count * sizeof(Segment));
    history->cursor = history->cursor > gone ? history->cursor - gone : 0;
    history->last.segment = history->last.segment > gone ? history->last.segment - gone : 0;
    int32_t kept = 0;
    for (int32_t k = 0; k < history->breaks.count; k++) {
        history->breaks.at[kept] = history->breaks.at[k];
        history->breaks.at[kept].segment -= gone;
        kept += history->breaks.at[kept].segment > 0;
    }
    history->passed -= history->breaks.count - kept;
    history->breaks.count = kept;
}

void history_forget(History *history, double t)
{
    const int32_t gone = (int32_t)(find(history, t) - history->segments.at) - 1;
    if (2 * gone > history->segments.count)
        drop(history, gone);
}

void segment_expand(const Segment *segment, double t, double series[3])
{
    expand(segment, SEGMENT_DEGREE, t, series);
}

static int32_t piece_start(const History *history)
{
    return history->passed > 0 ? history->breaks.at[history->passed - 1].segment : 0;
}

/* The segment of the present piece that is nearest to s. The one that a break begins with has no length, so it serves
 * only while it is alone. */
static int32_t find_in_piece(History *history, double s)
{
    const Segment *at = history->segments.at;
    const int32_t last = piece_end(history) - 1, start = piece_start(history);
    const int32_t first = start + (history->passed > 0 && start < last);
    int32_t k = history->cursor < first ? first : history->cursor > last ? last : history->cursor;
    while (k > first && s < at[k].from)
        k--;
    while (k < last && s >= at[k].to)
        k++;
    return history->cursor = k;
}

void history_recall(History *history, double s, double series[3])
{
    const int32_t k = find_in_piece(history, s);
    const Segment *segment = &history->segments.at[k];
    const double nearest = fmax(k + 1 == history->segments.count ? s : fmin(s, segment->to), segment->from);
    expand_anywhere(segment, nearest, series);
    series[0] += series[1] * (s - nearest);
}

Interval history_piece(const History *history)
{
    return (Interval){history->passed > 0 ? history->breaks.at[history->passed - 1].due : -INFINITY,
                      history_due(history)};
}

Interval history_surroundings(History *history, double s)
{
    const int32_t k = find_in_piece(history, s), first = k - SEGMENTS_IN_A_STEP, last = k + SEGMENTS_IN_A_STEP;
    return (Interval){first > piece_start(history) ? history->segments.at[first].from : -INFINITY,
                      last + 1 < piece_end(history) ? history->segments.at[last].to : INFINITY};
}

double history_return(History *history)
{
    history->last = history->breaks.at[--history->passed];
    return history_height(history, history->last);
}

void history_merge(History *history, double tolerance)
{
    const int32_t first = history->segments.count - 3;
    if (first <= (history->breaks.count ? history->breaks.at[history->breaks.count - 1].segment : 0))
        return;
    Segment *pair = &history->segments.at[first];
    double values[SEGMENT_DEGREE + 1];
    for (int node = 0; node <= SEGMENT_DEGREE; node++) {
        const double t = segment_node(pair[0].from, pair[1].to, node);
        values[node] = segment_value(&pair[t > pair[0].to], t);
    }
    const Segment merged = segment_through(pair[0].from, pair[1].to, values);
    for (int k = 0; k < 2; k++) {
        for (int node = 1; node <= SEGMENT_DEGREE; node++) {
            const double t = segment_node(pair[k].from, pair[k].to, node);
            if (!(fabs(segment_value(&merged, t) - segment_value(&pair[k], t)) <= tolerance))
                return;
        }
    }
    pair[0] = merged;
    pair[1] = pair[2];
    history->segments.count--;
}

void history_keep_from(History *history, double s)
{
    const int32_t gone = history->segments.count / 2;
    if (gone > 0 && gone < piece_end(history) && history->segments.at[gone].from < s)
        drop(history, gone);
}

/* A history's Chebyshev segments, as the plain polynomials of a saved past, and back. */
#include "stepping/history.h"

#include "numeric/polynomial.h"

_Static_assert(EPISODE_TERMS == SEGMENT_DEGREE + 1, "an episode holds a segment exactly");

/* The segment up to t, by the recurrence T(k+1) = 2 x T(k) - T(k-1) on polynomials. */
static Episode episode_of(const Segment *segment, double t, Seam seam)
{
    Episode episode = {fmin(segment->from, t), fmin(segment->to, t), seam, {segment->c[0]}};
    const double slope =
        episode.to > episode.from ? 2 * (episode.to - episode.from) / (segment->to - segment->from) : 0;
    double before[EPISODE_TERMS] = {1}, now[EPISODE_TERMS] = {-1, slope};
    for (int k = 1; k <= SEGMENT_DEGREE; k++) {
        for (int m = SEGMENT_DEGREE; m >= 0; m--) {
            const double next = 2 * ((m ? slope * now[m - 1] : 0) - now[m]) - before[m];
            episode.c[m] += segment->c[k] * now[m];
            before[m] = now[m];
            now[m] = next;
        }
    }
    return episode;
}

/* A break begins with a segment of no length, which is left out once another follows it. */
Past history_to_past(const History *history, double t, Arena *arena)
{
    Past past = {.is_whole = !history->has_forgotten};
    const Segment *at = history->segments.at;
    Seam seam = SEAM_SMOOTH;
    for (int32_t k = 0, next = 0; k < history->segments.count && (k == 0 || at[k].from <= t); k++) {
        for (; next < history->breaks.count && history->breaks.at[next].segment <= k; next++)
            seam = seam == SEAM_JUMP || history_height(history, history->breaks.at[next]) > 0 ? SEAM_JUMP : SEAM_KINK;
        if (k > 0 && at[k].to == at[k].from && k + 1 < history->segments.count)
            continue;
        PUSH(arena, past.episodes, episode_of(&at[k], t, seam));
        seam = SEAM_SMOOTH;
    }
    return past;
}

History history_from_past(Arena *arena, const Past *past, double tau, double now)
{
    History history = {tau, .last = {.due = -INFINITY}, .has_forgotten = !past->is_whole};
    for (int32_t k = 0; k < past->episodes.count; k++) {
        const Episode *episode = &past->episodes.at[k];
        double values[EPISODE_TERMS];
        if (k > 0 && episode->seam != SEAM_SMOOTH)
            history_break(&history, arena, episode->from,
                          episode->seam == SEAM_JUMP ? episode->c[0] : history_extrapolate(&history, episode->from), 0);
        for (int node = 0; node <= SEGMENT_DEGREE; node++)
            values[node] = polynomial_value(episode->c, SEGMENT_DEGREE, segment_node(0, 1, node));
        if (k == 0 || episode->to > episode->from)
            history_add(&history, arena, segment_through(episode->from, episode->to, values));
    }
    while (history_due(&history) <= now)
        (void)history_pass(&history);
    history.last.due = -INFINITY;
    return history;
}

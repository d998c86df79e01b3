#include "run/classify.h"

#include "run/rearrange.h"

#include <math.h>

enum {
    IMPASSE_MOVES = 8,  /* at one instant, on the border: neither side will do */
    CYCLING_MOVES = 40, /* the same, with g jumping across the border; Murty's rule has had its chance */
    MOST_IMPASSES = 8   /* in a row. Between them the switch is held, so they are a quantum apart */
};

/* A fraction this near 0 or 1 is that side, on which g simply rests. */
static const double WHOLE_SIDE = 1e-9;

static bool is_attracted(Sides sides)
{
    return sides.can_slide && fmin(sides.below, -sides.above) > WHOLE_SIDE * (sides.below - sides.above);
}

/* A sign at 0 has a border on either hand. */
static bool is_leaving(Sides sides, Border border, double position)
{
    const double least = sides.below > 0 && sides.above < 0 ? WHOLE_SIDE * (sides.below - sides.above) : 0;
    const bool rises = !(sides.below <= least), falls = !(sides.above >= -least);
    return position == border.below ? rises : position == border.above ? falls : rises || falls;
}

static Ruling break_impasse(Rhythm *rhythm, Ruling hold)
{
    rhythm->since_impasse = 0;
    return ++rhythm->impasses > MOST_IMPASSES || !(hold.deadband > 0) ? (Ruling){.kind = RULING_CHATTERS} : hold;
}

Ruling classify(Probe *probe, Sliding *sliding, int32_t index, Rhythm *rhythm, bool holds_branch, Arena *arena,
                Moves *moves)
{
    const Switch *relation = &probe->system->switches.at[index];
    const double t = rhythm->last, position = probe->present->values[relation->variable];
    const Reading reading = probe_read_now(probe, index, t);
    const Border border = switch_border(probe->system, relation, position, reading.g);
    const Ruling move = {.kind = RULING_MOVE}, rearranged = {.kind = RULING_REARRANGE};
    const Ruling hold = {.kind = RULING_HOLD, .deadband = reading.uncertainty + fabs(reading.g - border.level)};
    /* An expression that is exactly known, as in a branch that is constant, is simply compared. */
    if (reading.uncertainty == 0 || !(fabs(reading.g - border.level) <= 2 * reading.uncertainty))
        return rhythm->count == CYCLING_MOVES && rearrange(probe, index, 0, t, arena, moves) ? rearranged : move;

    const Sides sides = sliding_measure(sliding, index, border, reading, t);
    if (is_attracted(sides))
        return (Ruling){.kind = RULING_SLIDE, .surface = sides.surface};
    arena_free(sides.surface->arena);
    if (!is_leaving(sides, border, position))
        return hold;
    /* Held with its `when` true, a switch would miss that branch's next turn. */
    if (rhythm->count < IMPASSE_MOVES + 2 * holds_branch)
        return move;
    return rearrange(probe, index, reading.uncertainty, t, arena, moves) ? rearranged : break_impasse(rhythm, hold);
}

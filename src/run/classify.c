#include "run/classify.h"

#include "run/rearrange.h"

#include <math.h>

enum {
    IMPASSE_MOVES = 8,  /* at one instant, on the border: neither side will do */
    CYCLING_MOVES = 40, /* the same, with g jumping across the border; Murty's rule has had its chance */
    MOST_IMPASSES = 12  /* in a row. Between them the switch is held, so the last are a quantum apart */
};

/* A fraction this near 0 or 1 is that side, on which g simply rests. */
static const double WHOLE_SIDE = 1e-9;

/* In roundings. Errors in the states can make g jump by this much where the model is continuous. */
static const double SLIGHT_JUMP = 1e9;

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

/* The least deadband that lets time move on is best, since g may be the voltage of a conducting diode. So it starts
 * small, and grows toward the uncertainty for as long as the switch comes back. */
static Ruling hold(Rhythm *rhythm, Reading reading, Border border)
{
    enum { MOST_GROWTHS = 8 };
    const double growth = pow(32, rhythm->holds);
    rhythm->holds = (int8_t)(rhythm->holds + (rhythm->holds < MOST_GROWTHS));
    rhythm->since_hold = 0;
    return (Ruling){.kind = RULING_HOLD,
                    .deadband = 2 * fabs(reading.g - border.level) + 4 * growth * reading.rounding +
                                fmin(1e-6 * growth, 1) * reading.uncertainty};
}

/* A crossing is as near the border as time allows. Where a state has not moved yet, late in time, its chosen quantum
 * may be less than that, and the switch would seem to be far from a border that it keeps crossing. */
static Reading read_switch(Probe *probe, Move asked, const Rhythm *rhythm)
{
    const Switch *relation = &probe->system->switches.at[asked.index];
    const Reading reading = probe_read_now(probe, asked.index, rhythm->last);
    const Border border = switch_border(probe->system, relation, probe->present->values[relation->variable], reading.g);
    const double gap = fabs(reading.g - border.level);
    if (!asked.is_crossing || asked.is_late || rhythm->count <= CYCLING_MOVES || reading.uncertainty == 0 ||
        !(gap > 3 * reading.uncertainty))
        return reading;
    probe_blur(probe, asked.index, gap);
    return probe_read(probe, asked.index);
}

Ruling classify(Probe *probe, Sliding *sliding, Move asked, Rhythm *rhythm, bool holds_branch, Arena *arena,
                Moves *moves)
{
    const int32_t index = asked.index;
    const Switch *relation = &probe->system->switches.at[index];
    const double t = rhythm->last, position = probe->present->values[relation->variable];
    const Reading reading = read_switch(probe, asked, rhythm);
    const Border border = switch_border(probe->system, relation, position, reading.g);
    const Ruling move = {.kind = RULING_MOVE}, rearranged = {.kind = RULING_REARRANGE};
    /* An expression that is exactly known, as in a branch that is constant, is simply compared. */
    if (reading.uncertainty == 0 || !(fabs(reading.g - border.level) <= 3 * reading.uncertainty)) {
        if (rhythm->count == CYCLING_MOVES && rearrange(probe, index, 0, t, arena, moves))
            return rearranged;
        const bool is_slight = fabs(reading.g - border.level) < SLIGHT_JUMP * reading.rounding;
        return rhythm->count > CYCLING_MOVES && is_slight && ++rhythm->impasses <= MOST_IMPASSES
                   ? hold(rhythm, reading, border)
                   : move;
    }

    const Sides sides = sliding_measure(sliding, index, border, reading, t);
    if (is_attracted(sides))
        return (Ruling){.kind = RULING_SLIDE, .surface = sides.surface};
    arena_free(sides.surface->arena);
    /* A g that rounding alone moves has no side to go to. */
    const double travel = fmax(fabs(sides.below), fabs(sides.above)) * rhythm->gap;
    const bool is_noise = rhythm->crowded && travel < reading.rounding;
    if (rhythm->count <= UNSETTLED_MOVES && !is_noise)
        return move;
    if (is_noise || !is_leaving(sides, border, position))
        return hold(rhythm, reading, border);
    /* Held with its `when` true, a switch would miss that branch's next turn. */
    if (rhythm->count < IMPASSE_MOVES + 2 * holds_branch)
        return move;
    if (rearrange(probe, index, reading.uncertainty, t, arena, moves))
        return rearranged;
    return ++rhythm->impasses > MOST_IMPASSES ? (Ruling){.kind = RULING_CHATTERS} : hold(rhythm, reading, border);
}

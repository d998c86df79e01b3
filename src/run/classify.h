/* What to do with a switch that will not settle: one that is asked to move again and again at one instant. An engine's
 * word is not enough then, since its rates are only good to a quantum. The model's own rates of g on the two sides of
 * the border decide:
 *
 *     both toward the border, with a jump between them   sliding (slide.h)
 *     not outward, on the side where the switch is       a kink, a touch or a crossing that is done: hold it there
 *     outward                                            a crossing: move it
 *
 * If moving leads back here, neither side will do. A loop of equations may then have a solution in quite other
 * positions, as an amplifier with positive feedback has on its other rail. Failing that, the switch chatters. */
#ifndef QSOLVE_RUN_CLASSIFY_H
#define QSOLVE_RUN_CLASSIFY_H

#include "run/rhythm.h"
#include "run/sliding.h"

typedef enum { RULING_MOVE, RULING_HOLD, RULING_SLIDE, RULING_REARRANGE, RULING_CHATTERS } RulingKind;

typedef struct {
    RulingKind kind;
    double deadband;  /* of a hold */
    Surface *surface; /* that is to slide */
} Ruling;

/* A switch that has moved this often at one instant is not merely answering other events. */
enum { UNSETTLED_MOVES = 3 };

/* Nor is one whose moves are only rounding apart. */
static inline bool is_unsettled(const Rhythm *rhythm)
{
    return rhythm->count > UNSETTLED_MOVES || rhythm->crowded > 0;
}

/* A deadband turns sliding into chatter a quantum wide, at no one instant. So a move that is late is now and then
 * classified too, but only to see whether the surface slides. */
static inline bool is_spot_check(Rhythm *rhythm)
{
    const unsigned count = ++rhythm->late_moves;
    return count > 1 && (count & (count - 1)) == 0;
}

/* `holds_branch` says whether its position makes the condition of a `when` true. The moves that rearrange a loop are
 * added to `moves`, in the arena. */
Ruling classify(Probe *probe, Sliding *sliding, Move asked, Rhythm *rhythm, bool holds_branch, Arena *arena,
                Moves *moves);

#endif

/* Damped Newton's method. No step passes a pole, and a step counts only if the linear model foretold it (Deuflhard's
 * natural monotonicity), so none jumps a fold. */
#include "numeric/newton.h"

#include "numeric/chord.h"
#include "numeric/polynomial.h"
#include "numeric/scalar.h"

#include <string.h>

enum { MOST_ITERATIONS = 400, MOST_SETBACKS = 12 };

/* Newton's method squares the error, so after a step this small only rounding is left. */
static const double LAST_STEP = 1e-9;

typedef enum {
    DAMPING_HALVES,  /* a step is halved until it is as foretold */
    DAMPING_LONGEST, /* and then made as long as it can be, which ends it just past a kink, not ever closer before it */
    DAMPING_NONE     /* it may jump a fold */
} Damping;

void newton_init(Newton *newton, Arena *arena)
{
    double **vectors[] = {&newton->g,    &newton->terms,     &newton->guess, &newton->from,
                          &newton->step, &newton->next_step, &newton->peak,  &newton->weights};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = NEW(arena, double, newton->size);
    newton->arena = arena;
    newton->jacobian = NEW(arena, double, newton->starts[newton->size] + 1);
    newton->matrix = sparse_new(arena, newton->size, newton->starts, newton->columns);
}

bool newton_factor(Newton *newton)
{
    newton->open = 0;
    const bool is_regular = sparse_factor(newton->matrix, newton->jacobian);
    if (newton->chord)
        chord_restart(newton->chord, is_regular);
    if (is_regular)
        return true;
    if (newton->size > RANK_LARGEST_SIZE)
        return false;
    if (!newton->singular)
        newton->singular = rank_new(newton->arena, newton->size, newton->starts, newton->columns);
    const int32_t open = rank_factor(newton->singular, newton->jacobian);
    newton->open = open > 0 ? open : 0;
    return open > 0;
}

/* Newton's step from the present unknowns. */
static bool aim(Newton *newton)
{
    if (!newton_factor(newton))
        return false;
    newton_correct(newton, newton->step);
    double sum = 0;
    for (int32_t k = 0; k < newton->size; k++) {
        newton->from[k] = *newton_unknown(newton, k);
        sum += newton->step[k];
    }
    newton->iterations++;
    return isfinite(sum);
}

/* Each unknown is measured against its own size: now, or, once steps stop helping, the largest that it has had. */
static bool step_is_small(const Newton *newton, bool stuck)
{
    for (int32_t k = 0; k < newton->size; k++)
        if (fabs(newton->step[k]) >
            LAST_STEP * (stuck ? greater(newton->peak[k], 1e-5) + fabs(newton->from[k]) : fabs(newton->from[k])))
            return false;
    return true;
}

/* One step solves linear equations, unless it cancels so much of an unknown that the rest has lost digits. */
static bool step_is_exact(const Newton *newton)
{
    bool is_exact = newton->is_linear && newton->open == 0;
    for (int32_t k = 0; is_exact && k < newton->size; k++)
        is_exact = fabs(newton->step[k]) <= 16 * fabs(newton->from[k] + newton->step[k]);
    return is_exact;
}

/* Whether, after this part of the step, about the rest of it is what remains. */
static bool as_foretold(const Newton *newton, double part)
{
    double surprise = 0, length = 0;
    newton_correct(newton, newton->next_step);
    newton_weigh(newton, newton->weights);
    for (int32_t k = 0; k < newton->size; k++) {
        surprise = greater(surprise, fabs(newton->next_step[k] - (1 - part) * newton->step[k]) * newton->weights[k]);
        length = greater(length, fabs(newton->step[k]) * newton->weights[k]);
    }
    return surprise <= 0.5 * part * length;
}

/* `slope` is that of a single equation before the step, whose sign must stay. */
static bool try_part(Newton *newton, double part, double slope, Damping damping)
{
    newton_move(newton, part);
    return newton->evaluate(newton) &&
           (damping == DAMPING_NONE || ((newton->at_rounding || as_foretold(newton, part)) &&
                                        (newton->size > 1 || slope * newton->jacobian[0] > 0)));
}

static bool lengthen(Newton *newton, double good, double bad, double slope)
{
    for (int round = 0; round < 40; round++) {
        const double middle = (good + bad) / 2;
        *(try_part(newton, middle, slope, DAMPING_LONGEST) ? &good : &bad) = middle;
    }
    return try_part(newton, good, slope, DAMPING_LONGEST);
}

/* A part that moves no unknown beyond its rounding would pass for foretold, again and again. */
static bool part_moves(const Newton *newton, double part)
{
    for (int32_t k = 0; k < newton->size; k++)
        if (fabs(part * newton->step[k]) > 4 * DBL_EPSILON * fabs(newton->from[k]))
            return true;
    return false;
}

/* Returns the part of the step that it has taken, or 0 if none would do. */
static double take_step(Newton *newton, Damping damping)
{
    const double slope = copysign(1, newton->jacobian[0]);
    double part = newton->reach(newton), refused = 0;
    for (int halvings = 0; halvings < 60 && (halvings == 0 || part_moves(newton, part)); halvings++) {
        if (try_part(newton, part, slope, damping))
            return damping != DAMPING_LONGEST || refused == 0 || lengthen(newton, part, refused, slope) ? part : 0;
        if (step_is_small(newton, true))
            break;
        refused = part;
        part /= halvings < 20 ? 2 : 16;
    }
    newton_move(newton, 0);
    return 0;
}

/* A singular Jacobian gives a small step also where the equations that it leaves over are not met. */
static bool iterate(Newton *newton, Damping damping)
{
    if (!newton->evaluate(newton))
        return false;
    double last_part = 1;
    int32_t setbacks = 0;
    for (int iteration = 0; iteration < MOST_ITERATIONS && !newton->at_rounding; iteration++) {
        if (!aim(newton))
            return false;
        if (step_is_exact(newton) || step_is_small(newton, false)) {
            newton_move(newton, 1);
            return newton->open == 0 || (newton->evaluate(newton) && newton_is_satisfied(newton));
        }
        /* Toward a root ever more of each step can be taken. Along a fold with no root, hardly any can. */
        const double part = take_step(newton, damping);
        /* The factors just made may serve for the rest of the way. */
        if (part == 1 && newton->chord && !newton->at_rounding &&
            (chord_solve(newton->chord) || !newton->evaluate(newton)))
            return newton->at_rounding;
        setbacks += part < 1e-2 && part < last_part;
        last_part = part;
        if (part == 0 || setbacks > MOST_SETBACKS + newton->size)
            return step_is_small(newton, true) && newton->evaluate(newton) &&
                   (newton->open == 0 || newton_is_satisfied(newton));
    }
    return newton->at_rounding;
}

/* Returns true, so that it can lead an attempt. */
static bool restore(const Newton *newton)
{
    for (int32_t k = 0; k < newton->size; k++)
        *newton_unknown(newton, k) = newton->guess[k];
    return true;
}

/* Moves each unknown from its guess by about this share of its size, or of `least` if that is more. The offsets are
 * unequal, since a symmetric guess is often a singular one. */
static bool displace(const Newton *newton, double share, double least)
{
    for (int32_t k = 0; k < newton->size; k++) {
        const double size = greater(fabs(newton->guess[k]), least);
        *newton_unknown(newton, k) =
            newton->guess[k] + share * (1 + 0.37 * (k % 5)) * (size > 0 ? size : greater(newton->peak[k], 1e-3));
    }
    return true;
}

/* Whether the residuals are no larger half way from the guess to the root just found than at the guess. Between two
 * branches they would be. */
static bool is_on_branch(Newton *newton)
{
    for (int32_t k = 0; k < newton->size; k++) {
        newton->from[k] = *newton_unknown(newton, k);
        newton->step[k] = newton->guess[k] - newton->from[k];
    }
    const bool is_defined = restore(newton) && newton->evaluate(newton);
    memcpy(newton->next_step, newton->g, (size_t)newton->size * sizeof *newton->g);
    newton_move(newton, 0.5);
    bool level = is_defined && newton->evaluate(newton);
    for (int32_t k = 0; k < newton->size; k++)
        level &= fabs(newton->g[k]) <= fabs(newton->next_step[k]) + NEGLIGIBLE_RESIDUAL * newton->terms[k];
    newton_move(newton, 0);
    return level && newton->evaluate(newton);
}

/* Where the slope at the guess is 0 or infinite, as for q abs(q) = u from rest, or a removable 0/0 lies just ahead, the
 * equations are regular close by. An unknown that is 0 but for rounding has no size to say what is close. */
static bool recover(Newton *newton)
{
    static const double NUDGE = 1e-6;
    const Damping damping = newton->has_kinks ? DAMPING_LONGEST : DAMPING_HALVES;
    bool found = (newton->size == 1 && restore(newton) && scalar_march(newton)) ||
                 (newton->has_kinks && restore(newton) && iterate(newton, damping));
    for (int trial = 0; !found && trial < 4; trial++)
        found = displace(newton, trial % 2 ? -NUDGE : NUDGE, trial >= 2) && iterate(newton, damping) &&
                (trial < 2 || is_on_branch(newton));
    return found;
}

static void note_root(Newton *newton)
{
    for (int32_t k = 0; k < newton->size; k++)
        newton->peak[k] = greater(newton->peak[k], fabs(*newton_unknown(newton, k)));
    newton->slope = newton->jacobian[0] != 0 ? newton->jacobian[0] : newton->slope;
}

static void note_guess(const Newton *newton)
{
    for (int32_t k = 0; k < newton->size; k++)
        newton->guess[k] = *newton_unknown(newton, k);
}

static bool conclude(Newton *newton, bool found)
{
    if (found)
        note_root(newton);
    else
        restore(newton);
    if (!found && newton->chord)
        chord_restart(newton->chord, false);
    return found;
}

bool newton_follow(Newton *newton, bool by_secant)
{
    note_guess(newton);
    by_secant &= newton->size == 1;
    if (newton->chord && chord_solve(newton->chord)) {
        if (chord_is_slow(newton->chord))
            (void)newton_factor(newton);
        return conclude(newton, true);
    }
    return conclude(newton, (by_secant && scalar_secant(newton)) ||
                                ((!by_secant || restore(newton)) && iterate(newton, DAMPING_HALVES)) ||
                                recover(newton));
}

/* Guesses of both signs and of many sizes, from a sequence that fills space evenly and is the same in every run. */
static void scatter(const Newton *newton, int trial)
{
    const double radius = pow(10, (trial % 8 - 3) * (trial % 16 < 8 ? 0.5 : 1.5));
    for (int32_t k = 0; k < newton->size; k++) {
        const double turn = (trial + 1) * sqrt(k + 0.5);
        *newton_unknown(newton, k) =
            newton->guess[k] + radius * (2 * (turn - floor(turn)) - 1) * greater(fabs(newton->guess[k]), 1);
    }
}

/* The attempts that keep closest to the guess come first. */
bool newton_search(Newton *newton)
{
    static const double OFFSETS[] = {1e-3, -1e-3, 1, -1, 0.3, -0.3, 10, -10, 1e3, -1e3};
    const Damping damping = newton->has_kinks ? DAMPING_LONGEST : DAMPING_HALVES;
    const int scattered = newton->size <= 20 ? 48 : newton->size <= 200 ? 8 : 0;
    note_guess(newton);
    bool found = iterate(newton, DAMPING_HALVES);
    for (size_t trial = 0; !found && trial < sizeof OFFSETS / sizeof *OFFSETS; trial++)
        found = displace(newton, OFFSETS[trial], 1) && iterate(newton, DAMPING_HALVES);
    found = found || recover(newton) || (newton->size == 1 && restore(newton) && scalar_scan(newton)) ||
            (restore(newton) && iterate(newton, DAMPING_NONE));
    for (int trial = 0; !found && trial < scattered; trial++) {
        scatter(newton, trial);
        found = iterate(newton, trial / 16 == 1 ? DAMPING_NONE : damping);
    }
    return conclude(newton, found);
}

#include "numeric/chord.h"

#include "numeric/polynomial.h"

enum { MOST_STEPS = 20 };

/* Each step must shrink by this much, as Newton's must. */
static const double CONTRACTION = 0.5;

struct Chord {
    Newton *newton;
    bool (*evaluate)(Newton *newton);
    double cost;
    bool has_factors;
    double *start;                                  /* by unknown, of this solve */
    double *weights;                                /* by unknown, of the inner product */
    double *steps[MOST_STEPS], squares[MOST_STEPS]; /* of this solve */
    double work, last_work, solves;                 /* with these factors */
};

Chord *chord_new(Newton *newton, bool (*evaluate)(Newton *newton), double cost)
{
    Chord *chord = NEW(newton->arena, Chord, 1);
    *chord = (Chord){newton, evaluate, cost, .start = NEW(newton->arena, double, newton->size),
                     .weights = NEW(newton->arena, double, newton->size)};
    for (int k = 0; k < MOST_STEPS; k++)
        chord->steps[k] = NEW(newton->arena, double, newton->size);
    return chord;
}

void chord_restart(Chord *chord, bool are_usable)
{
    chord->has_factors = are_usable;
    chord->work = chord->last_work = chord->solves = 0;
}

/* The largest residual, in units of the rounding of the terms last evaluated. */
static double excess(const Newton *newton)
{
    double worst = 0;
    for (int32_t k = 0; k < newton->size; k++)
        worst = greater(fabs(newton->g[k]) / (ROUNDED_RESIDUAL * newton->terms[k] + DBL_MIN), worst);
    return worst;
}

static double product(const Chord *chord, const double *a, const double *b)
{
    double sum = 0;
    for (int32_t k = 0; k < chord->newton->size; k++)
        sum += (a[k] * chord->weights[k]) * (b[k] * chord->weights[k]);
    return sum;
}

/* Finds the step of this number, from the residuals last evaluated. False if the one before did too little. */
static bool aim(Chord *chord, int number)
{
    Newton *newton = chord->newton;
    double *step = chord->steps[number], stretch = 1;
    chord->last_work += sparse_cost(newton->matrix).solve + chord->cost;
    newton_correct(newton, step);
    for (int past = 1; past < number; past++) {
        const double share = product(chord, step, chord->steps[past - 1]) / chord->squares[past - 1];
        for (int32_t k = 0; k < newton->size; k++)
            step[k] += share * chord->steps[past][k];
    }
    if (number > 0) {
        if (!(product(chord, step, step) <= CONTRACTION * CONTRACTION * chord->squares[number - 1]))
            return false;
        stretch = 1 / (1 - product(chord, step, chord->steps[number - 1]) / chord->squares[number - 1]);
    }
    for (int32_t k = 0; k < newton->size; k++) {
        newton->from[k] = *newton_unknown(newton, k);
        newton->step[k] = step[k] *= stretch;
    }
    if (number == 0)
        newton_weigh(newton, chord->weights);
    chord->squares[number] = product(chord, step, step);
    return chord->squares[number] > 0 && chord->squares[number] < INFINITY;
}

/* Returns whether the residuals seem to be down to rounding. */
static bool descend(Chord *chord)
{
    Newton *newton = chord->newton;
    double before = 0;
    for (int number = 0; number < MOST_STEPS; number++) {
        const double now = excess(newton);
        if (now <= 1)
            return true;
        if (!aim(chord, number) || newton->reach(newton) < 1)
            break;
        newton_move(newton, 1);
        /* If this step does as well as the last, there is no need to look. */
        if (number > 1 && now * (now / before) < 0.5)
            return true;
        before = now;
        if (!chord->evaluate(newton))
            break;
    }
    return false;
}

/* The first descent aims at the rounding of the last root's terms, and these may have shrunk since. */
bool chord_solve(Chord *chord)
{
    Newton *newton = chord->newton;
    if (!chord->has_factors || !chord->evaluate(newton))
        return false;
    bool found = false;
    chord->last_work = 0;
    for (int32_t k = 0; k < newton->size; k++)
        chord->start[k] = *newton_unknown(newton, k);
    for (int round = 0; round < 2 && !found && descend(chord) && newton->evaluate(newton); round++)
        found = newton->at_rounding;
    /* Only their convergence shows that the steps have crossed no fold. */
    for (int32_t k = 0; !found && k < newton->size; k++)
        *newton_unknown(newton, k) = chord->start[k];
    newton->iterations += chord->last_work > 0;
    chord->work += chord->last_work;
    chord->solves++;
    return found;
}

/* Solves get dearer as the factors age. Their mean cost, with that of the factors, is least if these are renewed once
 * a solve costs more than that mean. */
bool chord_is_slow(const Chord *chord)
{
    return chord->last_work * chord->solves > sparse_cost(chord->newton->matrix).factor + chord->work;
}

/* n equations g(z) = 0 for n unknowns, as Newton's method and the scalar methods see them: whoever owns the equations
 * evaluates them, and the methods know nothing else about them. */
#ifndef QSOLVE_NUMERIC_NONLINEAR_H
#define QSOLVE_NUMERIC_NONLINEAR_H

#include "numeric/rank.h"
#include "numeric/sparse.h"

#include <float.h>
#include <math.h>

/* A residual below this share of its terms is the rounding of an ill-conditioned solve. */
static const double NEGLIGIBLE_RESIDUAL = 1e-11;
/* One below this share is the rounding of its own sum. */
static const double ROUNDED_RESIDUAL = 8 * DBL_EPSILON;

typedef struct Chord Chord;

/* The equations and the method's state. Embed it first in a struct of your own. */
typedef struct Newton Newton;
struct Newton {
    /* The owner sets these before newton_init. */
    int32_t size, stride;
    double *unknowns;          /* unknown k is at k * stride */
    int32_t *starts, *columns; /* the Jacobian's pattern, as in sparse_new */
    /* Fills g, terms, jacobian and at_rounding at the present unknowns. False if a residual is not finite. */
    bool (*evaluate)(Newton *newton);
    /* The part of `step`, up to 1, that can pass no pole. */
    double (*reach)(Newton *newton);
    bool has_kinks; /* g or its slope may jump */
    bool is_linear; /* in the unknowns */
    Chord *chord;   /* NULL, or set after newton_init: see chord.h */

    double *g, *terms; /* by equation: the residual, and the size of what it is the sum of */
    double *jacobian;
    bool at_rounding; /* every residual is as small as the rounding of its terms allows */

    Arena *arena;
    Sparse *matrix;
    Rank *singular;                                 /* made when first needed */
    int32_t open;                                   /* how many unknowns the Jacobian last factored leaves open */
    double *guess, *from, *step, *next_step, *peak; /* by unknown; the last is the largest size at a root */
    double *weights;                                /* scratch, by unknown */
    double slope;                                   /* of a single equation, at its last root; 0 before the first */
    int64_t iterations;                             /* the chord steps of one solve count as one */
};

static inline double *newton_unknown(const Newton *newton, int32_t k)
{
    return &newton->unknowns[(size_t)k * (size_t)newton->stride];
}

/* Whether the residuals last evaluated are negligible beside their terms. */
static inline bool newton_is_satisfied(const Newton *newton)
{
    for (int32_t k = 0; k < newton->size; k++)
        if (!(fabs(newton->g[k]) <= NEGLIGIBLE_RESIDUAL * newton->terms[k] && newton->terms[k] < INFINITY))
            return false;
    return true;
}

/* Sets the unknowns to `from` plus this part of `step`. */
static inline void newton_move(const Newton *newton, double part)
{
    for (int32_t k = 0; k < newton->size; k++)
        *newton_unknown(newton, k) = newton->from[k] + part * newton->step[k];
}

/* Solves the factored Jacobian in place. False if it is singular and the equations contradict each other. */
bool newton_substitute(const Newton *newton, double *vector);
/* The step that those factors take from the residuals last evaluated. */
void newton_correct(const Newton *newton, double *step);
/* By unknown, the inverse of the size against which `step` and those after it are measured. */
void newton_weigh(const Newton *newton, double *weights);

#endif

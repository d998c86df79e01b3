/* Solves n equations g(z) = 0 for n unknowns. During a run the root must lie on the branch of the guess, so
 * newton_follow crosses no pole and no fold. At the start there is no branch yet, and newton_search takes any root. */
#ifndef QSOLVE_NUMERIC_NEWTON_H
#define QSOLVE_NUMERIC_NEWTON_H

#include "numeric/rank.h"
#include "numeric/sparse.h"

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

    double *g, *terms; /* by equation: the residual, and the size of what it is the sum of */
    double *jacobian;
    bool at_rounding; /* every residual is as small as the rounding of its terms allows */

    Arena *arena;
    Sparse *matrix;
    Rank *singular;                                 /* made when first needed */
    int32_t open;                                   /* how many unknowns the Jacobian last factored leaves open */
    double *guess, *from, *step, *next_step, *peak; /* by unknown; the last is the largest size at a root */
    double slope;                                   /* of a single equation, at its last root; 0 before the first */
    int64_t iterations;
};

static inline double *newton_unknown(const Newton *newton, int32_t k)
{
    return &newton->unknowns[(size_t)k * (size_t)newton->stride];
}

void newton_init(Newton *newton, Arena *arena);
/* Factors the Jacobian, and sets `open`. False if it is singular and too large to examine, or not finite. */
bool newton_factor(Newton *newton);
/* Solves the factored Jacobian in place. False if it is singular and the equations contradict each other. */
bool newton_substitute(const Newton *newton, double *vector);
/* Whether the residuals last evaluated are negligible beside their terms. */
bool newton_is_satisfied(const Newton *newton);
/* Sets the unknowns to `from` plus this part of `step`. */
void newton_move(const Newton *newton, double part);

/* These two leave the unknowns as they were if they fail. `by_secant` tries a single equation without its slope first.
 */
bool newton_follow(Newton *newton, bool by_secant);
bool newton_search(Newton *newton);

#endif

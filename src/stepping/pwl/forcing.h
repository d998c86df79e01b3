/* The rates of a piecewise linear system with its states held still, as a polynomial in time. */
#ifndef QSOLVE_STEPPING_PWL_FORCING_H
#define QSOLVE_STEPPING_PWL_FORCING_H

#include "stepping/ode.h"

enum { MOST_FORCING_DEGREE = 7 };

typedef struct {
    int degree;
    int32_t width;
    double nodes[MOST_FORCING_DEGREE + 1]; /* as parts of the span */
    double inverse_gaps[MOST_FORCING_DEGREE + 1]
                       [MOST_FORCING_DEGREE + 1]; /* between node k and that m before, at [m][k] */
    double span;
    double *terms; /* `width` for each power of (time since the start) / span. The caller sets the first */
} Forcing;

/* One that is not straight is interpolated, at the highest degree. */
Forcing forcing_new(Arena *arena, int degree, int32_t width);
/* From the stepper's time s. No node is at the end of the span, so the error can be seen there. False if a rate is not
 * finite. */
bool forcing_fit(Forcing *forcing, Ode *ode, double s, double span, const double *y);

static inline double *forcing_term(const Forcing *forcing, int power)
{
    return forcing->terms + (ptrdiff_t)power * forcing->width;
}

#endif

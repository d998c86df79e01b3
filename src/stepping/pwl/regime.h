/* A regime is the matrices A and G of a piecewise linear system, for one set of values of its controls. A converter
 * comes back to the same few again and again, so they are kept. */
#ifndef QSOLVE_STEPPING_PWL_REGIME_H
#define QSOLVE_STEPPING_PWL_REGIME_H

#include "stepping/ode.h"
#include "stepping/pwl/spectrum.h"

/* An entry of G. */
typedef struct {
    int32_t state;
    double slope;
} Weight;

typedef struct {
    Spectrum spectrum;
    int32_t *first_weights; /* by switch, and one more */
    VECTOR(Weight) weights;
} Regime;

typedef struct Regimes Regimes;

/* Adds the controls to Ode.drives. */
Regimes *regimes_new(Ode *ode, Indices controls);
/* For the values that the Ode holds, which may be left at another point. It is valid until the next call, and NULL if
 * the matrices are not finite. Adds about its nanoseconds to *work. */
const Regime *regimes_find(Regimes *regimes, double *work);

/* A row of G, times a vector. */
static inline double regime_weigh(const Regime *regime, int32_t index, const double *y)
{
    double sum = 0;
    for (int32_t k = regime->first_weights[index]; k < regime->first_weights[index + 1]; k++)
        sum += regime->weights.at[k].slope * y[regime->weights.at[k].state];
    return sum;
}

static inline bool regime_reads_states(const Regime *regime, int32_t index)
{
    return regime->first_weights[index] < regime->first_weights[index + 1];
}

#endif

#include "stepping/vector.h"

#include "numeric/simd.h"

#include <math.h>

#ifdef HAVE_SUNDIALS

/* As in SUNDIALS, the result may be one of the operands. */
VECTORIZED static void linear_sum(sunrealtype a, N_Vector x, sunrealtype b, N_Vector y, N_Vector z)
{
    const double *first = NV_DATA_S(x), *second = NV_DATA_S(y);
    double *out = NV_DATA_S(z);
    const sunindextype size = NV_LENGTH_S(z);
#pragma omp simd
    for (sunindextype k = 0; k < size; k++)
        out[k] = a * first[k] + b * second[k];
}

VECTORIZED static void scale(sunrealtype c, N_Vector x, N_Vector z)
{
    const double *in = NV_DATA_S(x);
    double *out = NV_DATA_S(z);
    const sunindextype size = NV_LENGTH_S(z);
#pragma omp simd
    for (sunindextype k = 0; k < size; k++)
        out[k] = c * in[k];
}

static void fill(sunrealtype c, N_Vector z)
{
    double *out = NV_DATA_S(z);
    const sunindextype size = NV_LENGTH_S(z);
#pragma omp simd
    for (sunindextype k = 0; k < size; k++)
        out[k] = c;
}

static sunrealtype weighted_norm(N_Vector x, N_Vector w)
{
    enum { LANES = 4 };
    const double *values = NV_DATA_S(x), *weights = NV_DATA_S(w);
    const sunindextype size = NV_LENGTH_S(x);
    double sums[LANES] = {0};
    sunindextype k = 0;
    for (; k + LANES <= size; k += LANES)
#pragma GCC unroll 4
        for (int lane = 0; lane < LANES; lane++)
            sums[lane] += (values[k + lane] * weights[k + lane]) * (values[k + lane] * weights[k + lane]);
    for (; k < size; k++)
        sums[0] += (values[k] * weights[k]) * (values[k] * weights[k]);
    return sqrt((sums[0] + sums[1] + sums[2] + sums[3]) / (double)size);
}

void vector_tune(N_Vector vector)
{
    vector->ops->nvlinearsum = linear_sum;
    vector->ops->nvscale = scale;
    vector->ops->nvconst = fill;
    vector->ops->nvwrmsnorm = weighted_norm;
}

#endif

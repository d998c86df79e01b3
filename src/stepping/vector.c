#include "stepping/vector.h"

#include "numeric/polynomial.h"
#include "numeric/simd.h"

#include <math.h>

#ifdef HAVE_SUNDIALS

typedef struct {
    struct _N_VectorContent_Serial serial;
    const Slices *slices;
} Content;

/* As in SUNDIALS, the result z may be one of the operands. */
typedef struct {
    Chore chore;
    double a, b;
    const double *x, *y;
    double *z;
} Operation;

static const Slices *slices_in(N_Vector vector)
{
    return ((const Content *)vector->content)->slices;
}

SPECIALIZED void sum_loop(double a, const double *x, double b, const double *y, double *z, int64_t first, int64_t end)
{
#pragma omp simd
    for (int64_t k = first; k < end; k++)
        z[k] = a * x[k] + b * y[k];
}

SPECIALIZED void scale_loop(double a, const double *x, double *z, int64_t first, int64_t end)
{
#pragma omp simd
    for (int64_t k = first; k < end; k++)
        z[k] = a * x[k];
}

SPECIALIZED void fill_loop(double a, double *z, int64_t first, int64_t end)
{
#pragma omp simd
    for (int64_t k = first; k < end; k++)
        z[k] = a;
}

SPECIALIZED double square_loop(const double *values, const double *weights, int64_t first, int64_t end)
{
    enum { LANES = 4 };
    double sums[LANES] = {0};
    int64_t k = first;
    for (; k + LANES <= end; k += LANES)
#pragma GCC unroll 4
        for (int lane = 0; lane < LANES; lane++)
            sums[lane] += (values[k + lane] * weights[k + lane]) * (values[k + lane] * weights[k + lane]);
    for (; k < end; k++)
        sums[0] += (values[k] * weights[k]) * (values[k] * weights[k]);
    return sums[0] + sums[1] + sums[2] + sums[3];
}

/* On a whole vector. In a small model, a call costs more than its loop. */

VECTORIZED static void linear_sum(sunrealtype a, N_Vector x, sunrealtype b, N_Vector y, N_Vector z)
{
    sum_loop(a, NV_DATA_S(x), b, NV_DATA_S(y), NV_DATA_S(z), 0, NV_LENGTH_S(z));
}

VECTORIZED static void scale(sunrealtype a, N_Vector x, N_Vector z)
{
    scale_loop(a, NV_DATA_S(x), NV_DATA_S(z), 0, NV_LENGTH_S(z));
}

static void fill(sunrealtype a, N_Vector z)
{
    fill_loop(a, NV_DATA_S(z), 0, NV_LENGTH_S(z));
}

static sunrealtype weighted_norm(N_Vector x, N_Vector w)
{
    return sqrt(square_loop(NV_DATA_S(x), NV_DATA_S(w), 0, NV_LENGTH_S(x)) / (double)NV_LENGTH_S(x));
}

/* By slices. */

VECTORIZED static double sum_slice(const Chore *chore, Slice slice)
{
    const Operation *operation = (const Operation *)chore;
    sum_loop(operation->a, operation->x, operation->b, operation->y, operation->z, slice.first, slice.end);
    return 0;
}

static void sliced_sum(sunrealtype a, N_Vector x, sunrealtype b, N_Vector y, N_Vector z)
{
    slices_run(slices_in(z), &(Operation){{sum_slice}, a, b, NV_DATA_S(x), NV_DATA_S(y), NV_DATA_S(z)}.chore);
}

VECTORIZED static double scale_slice(const Chore *chore, Slice slice)
{
    const Operation *operation = (const Operation *)chore;
    scale_loop(operation->a, operation->x, operation->z, slice.first, slice.end);
    return 0;
}

static void sliced_scale(sunrealtype a, N_Vector x, N_Vector z)
{
    slices_run(slices_in(z), &(Operation){{scale_slice}, a, .x = NV_DATA_S(x), .z = NV_DATA_S(z)}.chore);
}

static double fill_slice(const Chore *chore, Slice slice)
{
    const Operation *operation = (const Operation *)chore;
    fill_loop(operation->a, operation->z, slice.first, slice.end);
    return 0;
}

static void sliced_fill(sunrealtype a, N_Vector z)
{
    slices_run(slices_in(z), &(Operation){{fill_slice}, a, .z = NV_DATA_S(z)}.chore);
}

static double square_slice(const Chore *chore, Slice slice)
{
    const Operation *operation = (const Operation *)chore;
    return square_loop(operation->x, operation->y, slice.first, slice.end);
}

static sunrealtype sliced_norm(N_Vector x, N_Vector w)
{
    const Operation squares = {{square_slice}, .x = NV_DATA_S(x), .y = NV_DATA_S(w)};
    return sqrt(slices_sum(slices_in(x), &squares.chore) / (double)NV_LENGTH_S(x));
}

/* z[j] = a[j] x + y[j], for each j. A step ends with this, and a slice of x is then read from the cache. */
typedef struct {
    Chore chore;
    int count;
    const sunrealtype *a;
    N_Vector x, *y, *z;
} Fan;

VECTORIZED static double fan_slice(const Chore *chore, Slice slice)
{
    const Fan *fan = (const Fan *)chore;
    for (int j = 0; j < fan->count; j++)
        sum_loop(fan->a[j], NV_DATA_S(fan->x), 1, NV_DATA_S(fan->y[j]), NV_DATA_S(fan->z[j]), slice.first, slice.end);
    return 0;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): SUNDIALS gives the type. */
static int add_to_each(int count, sunrealtype *a, N_Vector x, N_Vector *y, N_Vector *z)
{
    slices_run(slices_in(x), &(Fan){{fan_slice}, count, a, x, y, z}.chore);
    return 0;
}

static N_Vector clone_tuned(N_Vector vector)
{
    N_Vector copy = N_VClone_Serial(vector);
    if (!copy || vector_tune(copy, slices_in(vector)))
        return copy;
    N_VDestroy(copy);
    return NULL;
}

bool vector_tune(N_Vector vector, const Slices *slices)
{
    Content *content = realloc(vector->content, sizeof *content);
    if (!content)
        return false;
    content->slices = slices;
    vector->content = content;
    vector->ops->nvclone = clone_tuned;
    const bool is_whole = slices->count == 1;
    vector->ops->nvlinearsum = is_whole ? linear_sum : sliced_sum;
    vector->ops->nvscale = is_whole ? scale : sliced_scale;
    vector->ops->nvconst = is_whole ? fill : sliced_fill;
    vector->ops->nvwrmsnorm = is_whole ? weighted_norm : sliced_norm;
    vector->ops->nvscaleaddmulti = add_to_each;
    return true;
}

#endif

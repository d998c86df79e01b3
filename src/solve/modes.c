#include "solve/modes.h"

#include "base/gsl.h"

#include <complex.h>
#include <float.h>
#include <gsl/gsl_eigen.h>
#include <gsl/gsl_linalg.h>
#include <math.h>

/* Of the balanced matrix, D^-1 A D. */
typedef struct {
    size_t size;
    double *scales; /* D */
    double complex *values, *vectors, *inverse;
} Modes;

static bool decompose(Arena *arena, Modes *modes, gsl_matrix *a)
{
    const size_t n = modes->size;
    double complex *factors = NEW(arena, double complex, n *n);
    gsl_vector_view scales = gsl_vector_view_array(modes->scales, n);
    gsl_vector_complex_view values = gsl_vector_complex_view_array((double *)modes->values, n);
    gsl_matrix_complex_view vectors = gsl_matrix_complex_view_array((double *)modes->vectors, n, n),
                            inverse = gsl_matrix_complex_view_array((double *)modes->inverse, n, n),
                            lu = gsl_matrix_complex_view_array((double *)factors, n, n);
    gsl_permutation order = {n, NEW(arena, size_t, n)};
    gsl_eigen_nonsymmv_workspace *workspace = gsl_eigen_nonsymmv_alloc(n);
    int sign;
    if (!workspace)
        arena_exhausted(arena);
    const bool found = !gsl_linalg_balance_matrix(a, &scales.vector) &&
                       !gsl_eigen_nonsymmv(a, &values.vector, &vectors.matrix, workspace);
    gsl_eigen_nonsymmv_free(workspace);
    if (gsl_matrix_complex_memcpy(&lu.matrix, &vectors.matrix) ||
        gsl_linalg_complex_LU_decomp(&lu.matrix, &order, &sign) ||
        gsl_linalg_complex_LU_invert(&lu.matrix, &order, &inverse.matrix))
        modes->inverse[0] = INFINITY;
    return found;
}

/* A real part within the rounding of the largest eigenvalue may as well be 0. */
static bool check_stable(const Modes *modes, Report *report)
{
    double complex worst = modes->values[0];
    double largest = 0;
    for (size_t k = 0; k < modes->size; k++) {
        largest = fmax(largest, cabs(modes->values[k]));
        worst = creal(modes->values[k]) > creal(worst) ? modes->values[k] : worst;
    }
    return creal(worst) < -32 * (double)modes->size * DBL_EPSILON * largest ||
           report_error(report, NOWHERE,
                        "no bound: the model is not asymptotically stable, as it has the eigenvalue %.4g%+.4gi; try "
                        "--verify",
                        creal(worst) + 0.0, cimag(worst) + 0.0);
}

/* Rounding splits a defective eigenvalue into close ones with almost parallel vectors. A large inverse alone may be
 * only a matter of units. */
static bool check_diagonalizable(const Modes *modes, Report *report)
{
    const size_t n = modes->size;
    for (size_t k = 0; k < n; k++) {
        double size = 0;
        bool repeated = false;
        for (size_t m = 0; m < n; m++) {
            size += cabs(modes->inverse[k * n + m]);
            repeated |= m != k && cabs(modes->values[m] - modes->values[k]) < 1e-2 * cabs(modes->values[k]);
        }
        if (!isfinite(size) || (repeated && size > 1e6))
            return report_error(report, NOWHERE,
                                "no bound: the model is not diagonalizable, as an eigenvalue near %.4g is repeated "
                                "without an eigenvector of its own; try --verify",
                                creal(modes->values[k]));
    }
    return true;
}

/* How far a unit disturbance in one column can drive each mode. */
static void excite(const Modes *modes, const double *matrix, size_t width, size_t column, double *amplitudes)
{
    const size_t n = modes->size;
    for (size_t k = 0; k < n; k++) {
        double complex push =
            column < n ? modes->values[k] * modes->inverse[k * n + column] / modes->scales[column] : 0;
        for (size_t m = 0; column >= n && m < n; m++)
            push += modes->inverse[k * n + m] * matrix[m * width + column] / modes->scales[m];
        amplitudes[k] = cabs(push) / -creal(modes->values[k]);
    }
}

bool modes_gains(Arena *arena, Report *report, double *matrix, size_t states, size_t width)
{
    const size_t n = states;
    Modes modes = {n, NEW(arena, double, n), NEW(arena, double complex, n), NEW(arena, double complex, n *n),
                   NEW(arena, double complex, n *n)};
    gsl_return_errors();
    gsl_matrix_view a = gsl_matrix_view_array_with_tda(matrix, n, n, width);
    if (!decompose(arena, &modes, &a.matrix))
        return report_error(report, NOWHERE, "no bound: the eigenvalues could not be found; try --verify");
    if (!check_stable(&modes, report) || !check_diagonalizable(&modes, report))
        return false;
    double *amplitudes = NEW(arena, double, n), *moduli = NEW(arena, double, n *n);
    for (size_t k = 0; k < n * n; k++)
        moduli[k] = modes.scales[k / n] * cabs(modes.vectors[k]);
    for (size_t column = 0; column < width; column++) {
        excite(&modes, matrix, width, column, amplitudes);
        for (size_t row = 0; row < n; row++) {
            double gain = 0;
            for (size_t k = 0; k < n; k++)
                gain += moduli[row * n + k] * amplitudes[k];
            matrix[row * width + column] = gain;
        }
    }
    return true;
}

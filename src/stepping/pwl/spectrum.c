#include "stepping/pwl/spectrum.h"

#include "base/gsl.h"

#include <complex.h>
#include <gsl/gsl_blas.h>
#include <gsl/gsl_eigen.h>
#include <gsl/gsl_linalg.h>
#include <stdlib.h>

/* A split needs this ratio between neighbouring moduli, and must lower the radius by the second. */
static const double LEAST_GAP = 1.2, LEAST_GAIN = 4;

/* A mode with fewer time constants than this in the whole run is cheap to follow. It then keeps its digits however far
 * it decays, in case it is magnified or comes to grow again. */
static const double LEAST_TURN = 500;

/* Square matrices by rows, in an arena that is soon freed. */
typedef struct {
    Arena *arena;
    size_t size;
} Algebra;

static gsl_matrix zero(Algebra algebra)
{
    return gsl_matrix_view_array(NEW(algebra.arena, double, algebra.size *algebra.size), algebra.size, algebra.size)
        .matrix;
}

/* a A + b B + c I */
static gsl_matrix combination(Algebra algebra, double a, gsl_matrix first, double b, gsl_matrix second, double c)
{
    const gsl_matrix result = zero(algebra);
    for (size_t k = 0; k < algebra.size * algebra.size; k++)
        result.data[k] = a * first.data[k] + b * second.data[k] + (k % (algebra.size + 1) == 0 ? c : 0);
    return result;
}

static gsl_matrix product(Algebra algebra, gsl_matrix first, gsl_matrix second)
{
    gsl_matrix result = zero(algebra);
    (void)gsl_blas_dgemm(CblasNoTrans, CblasNoTrans, 1, &first, &second, 0, &result);
    return result;
}

/* A^-1 B, which is not finite if A is singular. A is overwritten. */
static gsl_matrix quotient(Algebra algebra, gsl_matrix divisor, gsl_matrix dividend)
{
    gsl_permutation order = {algebra.size, NEW(algebra.arena, size_t, algebra.size)};
    gsl_matrix result = zero(algebra);
    int sign;
    (void)gsl_linalg_LU_decomp(&divisor, &order, &sign);
    for (size_t k = 0; k < algebra.size; k++)
        memcpy(result.data + k * algebra.size, dividend.data + order.data[k] * algebra.size,
               algebra.size * sizeof(double));
    (void)gsl_blas_dtrsm(CblasLeft, CblasLower, CblasNoTrans, CblasUnit, 1, &divisor, &result);
    (void)gsl_blas_dtrsm(CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, 1, &divisor, &result);
    return result;
}

static int by_falling_modulus(const void *first, const void *second)
{
    const double a = cabs(*(const double complex *)first), b = cabs(*(const double complex *)second);
    return (a < b) - (a > b);
}

/* NULL if they could not be found. */
static const double complex *sorted_eigenvalues(Algebra algebra, const double *balanced)
{
    const size_t n = algebra.size;
    double complex *values = NEW(algebra.arena, double complex, n + 1);
    gsl_matrix a = zero(algebra);
    memcpy(a.data, balanced, n * n * sizeof(double));
    gsl_vector_complex_view view = gsl_vector_complex_view_array((double *)values, n);
    gsl_eigen_nonsymm_workspace *workspace = gsl_eigen_nonsymm_alloc(n);
    if (!workspace)
        arena_exhausted(algebra.arena);
    bool is_found = !gsl_eigen_nonsymm(&a, &view.vector, workspace);
    gsl_eigen_nonsymm_free(workspace);
    for (size_t k = 0; k < n; k++)
        is_found &= isfinite(cabs(values[k])) != 0;
    if (is_found)
        qsort(values, n, sizeof *values, by_falling_modulus);
    return is_found ? values : NULL;
}

/* A mode that grows is never fast, however small it is now. */
static void list_splits(Spectrum *spectrum, const double complex *values, double span)
{
    double damping = 1;
    for (int32_t k = 0; k < spectrum->size && creal(values[k]) * span < 0.01; k++) {
        const double high = cabs(values[k]), radius = cabs(values[k + 1]), low = fmax(radius, 1 / span);
        damping = fmin(damping, fmax(-creal(values[k]) / high, 1e-3));
        if (high * span >= LEAST_TURN && high >= LEAST_GAP * low &&
            LEAST_GAIN * low <= spectrum->splits.at[spectrum->splits.count - 1].radius)
            PUSH(spectrum->arena, spectrum->splits,
                 (Split){k + 1, radius, sqrt(high) * sqrt(low), sqrt(high / low), .damping = damping});
    }
}

Spectrum spectrum_of(Arena *arena, const double *matrix, int32_t size, double span, double *work)
{
    const size_t n = (size_t)size;
    const Algebra algebra = {arena_child(arena), n};
    Spectrum spectrum = {arena, size, padded(size), NEW(arena, double, n *n), .scales = NEW(arena, double, n)};
    for (size_t k = 0; k < n * n; k++)
        spectrum.balanced[k] = matrix[k % n * (size_t)spectrum.width + k / n];
    gsl_return_errors();
    gsl_matrix_view balanced = gsl_matrix_view_array(spectrum.balanced, n, n);
    gsl_vector_view scales = gsl_vector_view_array(spectrum.scales, n);
    (void)gsl_linalg_balance_matrix(&balanced.matrix, &scales.vector);
    const double complex *values = sorted_eigenvalues(algebra, spectrum.balanced);
    if (values) {
        PUSH(arena, spectrum.splits, (Split){.radius = cabs(values[0]), .state = SPLIT_READY, .slow = matrix});
        list_splits(&spectrum, values, span);
    }
    arena_free(algebra.arena);
    *work += 1000 + size * size * (150.0 + 6 * size);
    return spectrum;
}

/* (I - A/edge)^-1 has the eigenvalues 1/(1 + r), with r = -lambda/edge. Each round squares r, so they go to 1 for the
 * slow modes and to 0 for the fast ones. */
static gsl_matrix find_projector(Algebra algebra, gsl_matrix a, double edge, int rounds)
{
    gsl_matrix p = quotient(algebra, combination(algebra, -1 / edge, a, 0, a, 1), combination(algebra, 0, a, 0, a, 1));
    for (int round = 0; round < rounds; round++) {
        const gsl_matrix square = product(algebra, p, p);
        p = quotient(algebra, combination(algebra, 2, square, -2, p, 1), square);
    }
    return p;
}

/* A step's error is estimated from the two parts of its defect, so they must add up to the whole: P + A F = I. */
static bool is_sound(Algebra algebra, const Split *split, gsl_matrix a, gsl_matrix p, gsl_matrix f)
{
    const size_t n = algebra.size;
    const gsl_matrix rest = combination(algebra, 1, product(algebra, a, f), 1, p, -1);
    double trace = 0;
    bool is_whole = true;
    for (size_t k = 0; k < n * n; k++) {
        trace += k % (n + 1) == 0 ? p.data[k] : 0;
        is_whole &= fabs(rest.data[k]) < 1e-4 * (1 + fabs(p.data[k]));
    }
    return is_whole && fabs(trace + split->fast_modes - (double)n) < 1e-6;
}

static const double *unbalanced(const Spectrum *spectrum, gsl_matrix matrix)
{
    const size_t n = (size_t)spectrum->size, width = (size_t)spectrum->width;
    double *columns = NEW(spectrum->arena, double, width *width);
    for (size_t k = 0; k < n * n; k++)
        columns[k % n * width + k / n] = matrix.data[k] * spectrum->scales[k / n] / spectrum->scales[k % n];
    return columns;
}

void spectrum_prepare(const Spectrum *spectrum, Split *split, double *work)
{
    const size_t n = (size_t)spectrum->size;
    const Algebra algebra = {arena_child(spectrum->arena), n};
    const int rounds = 1 + (int)fmax(ceil(log2(42 / log(split->gap))), 1);
    const gsl_matrix a = gsl_matrix_view_array(spectrum->balanced, n, n).matrix;
    const gsl_matrix p = find_projector(algebra, a, split->edge, rounds);
    const gsl_matrix slow = product(algebra, p, product(algebra, a, p)), fast = combination(algebra, 1, a, -1, slow, 0);
    const gsl_matrix f =
        quotient(algebra, combination(algebra, 1, fast, split->edge, p, 0), combination(algebra, -1, p, 0, p, 1));
    split->state = is_sound(algebra, split, a, p, f) ? SPLIT_READY : SPLIT_FAILED;
    split->slow = unbalanced(spectrum, slow);
    split->projector = unbalanced(spectrum, p);
    split->inverse = unbalanced(spectrum, f);
    arena_free(algebra.arena);
    *work += (rounds + 3) * (600 + (double)(n * n) * (20 + 2.0 * (double)n));
}

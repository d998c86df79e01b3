/* Splits y' = A y into fast modes, which may have died away, and the slow rest. A split is made of projectors and needs
 * no eigenvectors, so A may be defective. */
#ifndef QSOLVE_STEPPING_PWL_SPECTRUM_H
#define QSOLVE_STEPPING_PWL_SPECTRUM_H

#include "base/arena.h"
#include "numeric/polynomial.h"

/* Matrices are stored by columns. They and the vectors are padded with 0 to a multiple of this. */
enum { LANES = 4 };

typedef enum { SPLIT_UNTRIED, SPLIT_READY, SPLIT_FAILED } SplitState;

typedef struct {
    int32_t fast_modes;
    double radius;  /* the largest modulus of a slow eigenvalue */
    double edge;    /* a modulus between the slow and the fast ones */
    double gap;     /* its ratio to the nearest of them */
    double damping; /* the least of -Re/modulus, over the fast ones; but 1e-3 at least */
    SplitState state;
    const double *slow;      /* A on the slow modes, and 0 on the fast */
    const double *projector; /* onto the slow modes; NULL if that is all of them */
    const double *inverse;   /* of A on the fast modes, and 0 on the slow */
} Split;

typedef struct {
    Arena *arena;
    int32_t size, width;
    double *balanced, *scales; /* D^-1 A D, unpadded and by rows; and D */
    VECTOR(Split) splits;      /* The first has no fast mode, and the radius falls. None, if A could not be analysed */
} Spectrum;

/* It keeps the matrix. No mode is fast unless the span of time is long for it. */
Spectrum spectrum_of(Arena *arena, const double *matrix, int32_t size, double span, double *work);
/* Computes the matrices of a split that is untried. These two add about their nanoseconds to *work. */
void spectrum_prepare(const Spectrum *spectrum, Split *split, double *work);

static inline int32_t padded(int32_t size)
{
    return (size + LANES - 1) / LANES * LANES;
}

typedef struct {
    int32_t size, width; /* the columns that count, and their length */
} Layout;

/* y = factor (M x + b), where b may be y or NULL. */
SPECIALIZED void matrix_apply(Layout layout, const double *matrix, const double *x, const double *b, double factor,
                              double *y)
{
    const int32_t size = layout.size, width = layout.width;
#pragma GCC unroll 2
    for (int32_t first = 0; first < width; first += LANES) {
        double sums[LANES];
#pragma omp simd
        for (int lane = 0; lane < LANES; lane++)
            sums[lane] = b ? b[first + lane] : 0;
        const double *column = matrix + first;
#pragma GCC unroll 4
        for (int32_t k = 0; k < size; k++, column += width) {
#pragma omp simd
            for (int lane = 0; lane < LANES; lane++)
                sums[lane] += column[lane] * x[k];
        }
#pragma omp simd
        for (int lane = 0; lane < LANES; lane++)
            y[first + lane] = factor * sums[lane];
    }
}

#endif

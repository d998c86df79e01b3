#include "numeric/krylov.h"

#include <math.h>

enum { MOST_ITERATIONS = 100 };

/* The residual must also shrink by this much, or a small right side would be answered with 0 at every step. */
static const double LEAST_REDUCTION = 0.05;

/* The entries of each row are kept in the order of their columns. */
struct Krylov {
    int32_t size;
    const int32_t *starts;
    int32_t *columns, *sources; /* by entry: its column, and its place among the caller's values */
    int32_t *diagonals;         /* by row: its entry */
    int32_t *entry_of;          /* by column: scratch, 0 or one more than its entry in a row */
    double *values, *factors;   /* the factors' diagonal is inverted */
    double *residual, *shadow, *direction, *image, *other_image, *change;
    double work;
};

Krylov *krylov_new(Arena *arena, int32_t size, const int32_t *starts, const int32_t *columns)
{
    const int32_t count = starts[size];
    Krylov *krylov = NEW(arena, Krylov, 1);
    *krylov = (Krylov){size,
                       starts,
                       arena_duplicate(arena, columns, (size_t)count * sizeof *columns),
                       NEW(arena, int32_t, count),
                       NEW(arena, int32_t, size),
                       NEW(arena, int32_t, size),
                       NEW(arena, double, count),
                       .factors = NEW(arena, double, count)};
    double **vectors[] = {&krylov->residual, &krylov->shadow,      &krylov->direction,
                          &krylov->image,    &krylov->other_image, &krylov->change};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = NEW(arena, double, size);
    for (int32_t row = 0; row < size; row++) {
        indices_sort(krylov->columns + starts[row], starts[row + 1] - starts[row]);
        for (int32_t at = starts[row]; at < starts[row + 1]; at++)
            krylov->entry_of[columns[at]] = at;
        for (int32_t at = starts[row]; at < starts[row + 1]; at++) {
            krylov->sources[at] = krylov->entry_of[krylov->columns[at]];
            krylov->entry_of[krylov->columns[at]] = 0;
            krylov->diagonals[row] = krylov->columns[at] == row ? at : krylov->diagonals[row];
        }
    }
    return krylov;
}

static void eliminate_row(Krylov *krylov, int32_t row)
{
    const int32_t *starts = krylov->starts, *columns = krylov->columns, *diagonals = krylov->diagonals;
    double *factors = krylov->factors;
    for (int32_t at = starts[row]; at < starts[row + 1]; at++)
        krylov->entry_of[columns[at]] = at + 1;
    for (int32_t at = starts[row]; at < diagonals[row]; at++) {
        const int32_t pivot = columns[at];
        factors[at] *= factors[diagonals[pivot]];
        for (int32_t above = diagonals[pivot] + 1; above < starts[pivot + 1]; above++)
            if (krylov->entry_of[columns[above]])
                factors[krylov->entry_of[columns[above]] - 1] -= factors[at] * factors[above];
        krylov->work += 4 + 1.5 * (starts[pivot + 1] - diagonals[pivot]);
    }
    for (int32_t at = starts[row]; at < starts[row + 1]; at++)
        krylov->entry_of[columns[at]] = 0;
    /* Any pivot will do for a preconditioner. */
    const double inverse = 1 / factors[diagonals[row]];
    factors[diagonals[row]] = isfinite(inverse) ? inverse : 1;
}

void krylov_factor(Krylov *krylov, const double *values)
{
    for (int32_t at = 0; at < krylov->starts[krylov->size]; at++)
        krylov->factors[at] = krylov->values[at] = values[krylov->sources[at]];
    for (int32_t row = 0; row < krylov->size; row++)
        eliminate_row(krylov, row);
    krylov->work += 2.0 * krylov->starts[krylov->size];
}

double krylov_product_work(int32_t size, int32_t entries)
{
    return 1.6 * entries + 12.0 * size;
}

/* Solves with the factors into `change`, and multiplies that by the matrix. */
static void apply(Krylov *krylov, const double *vector, double *image)
{
    const int32_t *starts = krylov->starts, *columns = krylov->columns, *diagonals = krylov->diagonals;
    const double *factors = krylov->factors, *values = krylov->values;
    double *change = krylov->change;
    for (int32_t row = 0; row < krylov->size; row++) {
        double sum = vector[row];
        for (int32_t at = starts[row]; at < diagonals[row]; at++)
            sum -= factors[at] * change[columns[at]];
        change[row] = sum;
    }
    for (int32_t row = krylov->size - 1; row >= 0; row--) {
        double sum = change[row];
        for (int32_t at = starts[row + 1] - 1; at > diagonals[row]; at--)
            sum -= factors[at] * change[columns[at]];
        change[row] = sum * factors[diagonals[row]];
    }
    for (int32_t row = 0; row < krylov->size; row++) {
        double sum = 0;
        for (int32_t at = starts[row]; at < starts[row + 1]; at++)
            sum += values[at] * change[columns[at]];
        image[row] = sum;
    }
    krylov->work += krylov_product_work(krylov->size, starts[krylov->size]);
}

static double dot(const Krylov *krylov, const double *weights, const double *a, const double *b)
{
    double sum = 0;
    for (int32_t k = 0; k < krylov->size; k++)
        sum += (a[k] * weights[k]) * (b[k] * weights[k]);
    return sum;
}

/* Moves the solution along `change`, whose image is given. Returns the square of the new residual's norm. */
static double move(const Krylov *krylov, const double *weights, double length, const double *image, double *solution)
{
    double sum = 0;
    for (int32_t k = 0; k < krylov->size; k++) {
        solution[k] += length * krylov->change[k];
        krylov->residual[k] -= length * image[k];
        sum += (krylov->residual[k] * weights[k]) * (krylov->residual[k] * weights[k]);
    }
    return sum;
}

bool krylov_solve(Krylov *krylov, const double *weights, double tolerance, double *vector)
{
    const size_t bytes = (size_t)krylov->size * sizeof *vector;
    double *residual = memcpy(krylov->residual, vector, bytes), *direction = memcpy(krylov->direction, vector, bytes);
    const double *shadow = memcpy(krylov->shadow, vector, bytes);
    double rho = dot(krylov, weights, shadow, residual);
    const double goal = fmin(tolerance * tolerance, LEAST_REDUCTION * LEAST_REDUCTION * rho);
    memset(vector, 0, bytes);
    if (rho == 0)
        return true;
    for (int iteration = 0; iteration < MOST_ITERATIONS && isfinite(rho); iteration++) {
        apply(krylov, direction, krylov->image);
        const double alpha = rho / dot(krylov, weights, shadow, krylov->image);
        if (move(krylov, weights, alpha, krylov->image, vector) <= goal)
            return true;
        apply(krylov, residual, krylov->other_image);
        const double omega = dot(krylov, weights, krylov->other_image, residual) /
                             dot(krylov, weights, krylov->other_image, krylov->other_image);
        if (move(krylov, weights, omega, krylov->other_image, vector) <= goal)
            return true;
        const double next = dot(krylov, weights, shadow, residual), beta = next / rho * (alpha / omega);
        for (int32_t k = 0; k < krylov->size; k++)
            direction[k] = residual[k] + beta * (direction[k] - omega * krylov->image[k]);
        rho = next;
    }
    return false;
}

double krylov_work(const Krylov *krylov)
{
    return krylov->work;
}

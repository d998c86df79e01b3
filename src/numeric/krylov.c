#include "numeric/krylov.h"

#include "base/slices.h"

#include <math.h>

enum {
    MOST_ITERATIONS = 100,
    ENTRIES_PER_DROPPED = 32 /* at least, or the bands would cost iterations */
};

/* The residual must also shrink by this much, or a small right side would be answered with 0 at every step. */
static const double LEAST_REDUCTION = 0.05;

/* The entries of each row are kept in the order of their columns. */
struct Krylov {
    int32_t size;
    const int32_t *starts;
    int32_t *columns, *sources; /* by entry: its column, and its place among the caller's values */
    int32_t *diagonals;         /* by row: its entry */
    int32_t *lows, *highs;      /* by row: where its entries within its band start and end */
    int32_t *entry_of;          /* by column: scratch, 0 or one more than its entry in a row */
    double *values, *factors;   /* the factors' diagonal is inverted */
    double *residual, *shadow, *direction, *image, *other_image, *change;
    double work;
    Slices slices, bands;
    double squares[MOST_SLICES]; /* by slice: of the norm of the last image */
};

/* A loop over the rows, with those of these arguments that it needs. */
typedef struct {
    Chore chore;
    Krylov *krylov;
    const double *weights, *in;
    double *out;
    double length, omega;
} Rows;

/* Returns the number of entries that join two bands. */
static int32_t mark_bands(const Krylov *krylov)
{
    int32_t dropped = 0;
    for (int32_t k = 0; k < krylov->bands.count; k++) {
        const Slice band = slices_at(&krylov->bands, k);
        for (int32_t row = band.first; row < band.end; row++) {
            int32_t low = krylov->starts[row], high = krylov->starts[row + 1];
            for (; krylov->columns[low] < band.first; low++)
                dropped++;
            for (; krylov->columns[high - 1] >= band.end; high--)
                dropped++;
            krylov->lows[row] = low;
            krylov->highs[row] = high;
        }
    }
    return dropped;
}

Krylov *krylov_new(Arena *arena, Team *team, int32_t size, const int32_t *starts, const int32_t *columns)
{
    const int32_t count = starts[size];
    Krylov *krylov = NEW(arena, Krylov, 1);
    *krylov = (Krylov){size,
                       starts,
                       arena_duplicate(arena, columns, (size_t)count * sizeof *columns),
                       NEW(arena, int32_t, count),
                       NEW(arena, int32_t, size),
                       NEW(arena, int32_t, size),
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
    krylov->slices = krylov->bands = slices_of(team, size);
    while (mark_bands(krylov) > count / ENTRIES_PER_DROPPED)
        krylov->bands.count /= 2;
    return krylov;
}

/* Returns its work. */
static double eliminate_row(const Krylov *krylov, int32_t row)
{
    const int32_t *lows = krylov->lows, *highs = krylov->highs, *columns = krylov->columns,
                  *diagonals = krylov->diagonals;
    double *factors = krylov->factors, work = 0;
    for (int32_t at = lows[row]; at < highs[row]; at++)
        krylov->entry_of[columns[at]] = at + 1;
    for (int32_t at = lows[row]; at < diagonals[row]; at++) {
        const int32_t pivot = columns[at];
        factors[at] *= factors[diagonals[pivot]];
        for (int32_t above = diagonals[pivot] + 1; above < highs[pivot]; above++)
            if (krylov->entry_of[columns[above]])
                factors[krylov->entry_of[columns[above]] - 1] -= factors[at] * factors[above];
        work += 4 + 1.5 * (highs[pivot] - diagonals[pivot]);
    }
    for (int32_t at = lows[row]; at < highs[row]; at++)
        krylov->entry_of[columns[at]] = 0;
    /* Any pivot will do for a preconditioner. */
    const double inverse = 1 / factors[diagonals[row]];
    factors[diagonals[row]] = isfinite(inverse) ? inverse : 1;
    return work;
}

static double factor_band(const Chore *chore, Slice band)
{
    const Rows *rows = (const Rows *)chore;
    const Krylov *krylov = rows->krylov;
    double work = 0;
    for (int32_t row = band.first; row < band.end; row++) {
        for (int32_t at = krylov->starts[row]; at < krylov->starts[row + 1]; at++)
            krylov->factors[at] = krylov->values[at] = rows->in[krylov->sources[at]];
        work += eliminate_row(krylov, row);
    }
    return work;
}

void krylov_factor(Krylov *krylov, const double *values)
{
    const double work = slices_sum(&krylov->bands, &(Rows){{factor_band}, krylov, .in = values}.chore);
    krylov->work += work + 2.0 * krylov->starts[krylov->size];
}

double krylov_product_work(int32_t size, int32_t entries)
{
    return 1.6 * entries + 12.0 * size;
}

/* Solves with the factors, from `in` into `change`. Each row waits for the one before, whose result is therefore kept
 * out of memory. */
static double solve_band(const Chore *chore, Slice band)
{
    const Rows *rows = (const Rows *)chore;
    const Krylov *krylov = rows->krylov;
    const int32_t *lows = krylov->lows, *highs = krylov->highs, *columns = krylov->columns,
                  *diagonals = krylov->diagonals;
    const double *factors = krylov->factors, *vector = rows->in;
    double *change = krylov->change, last = 0;
    for (int32_t row = band.first; row < band.end; row++) {
        const int32_t near = diagonals[row] - 1;
        const bool reads_last = near >= lows[row] && columns[near] == row - 1;
        double sum = vector[row];
        for (int32_t at = lows[row]; at <= near - reads_last; at++)
            sum -= factors[at] * change[columns[at]];
        change[row] = last = reads_last ? sum - factors[near] * last : sum;
    }
    for (int32_t row = band.end - 1; row >= band.first; row--) {
        const int32_t near = diagonals[row] + 1;
        const bool reads_last = near < highs[row] && columns[near] == row + 1;
        double sum = change[row];
        for (int32_t at = highs[row] - 1; at >= near + reads_last; at--)
            sum -= factors[at] * change[columns[at]];
        change[row] = last = (reads_last ? sum - factors[near] * last : sum) * factors[diagonals[row]];
    }
    return 0;
}

/* Multiplies `change` by the matrix into `out`. Returns the product of that with `in`, and notes its square. */
static double multiply(const Chore *chore, Slice slice)
{
    const Rows *rows = (const Rows *)chore;
    Krylov *krylov = rows->krylov;
    const int32_t *starts = krylov->starts, *columns = krylov->columns;
    const double *values = krylov->values, *change = krylov->change, *weights = rows->weights, *other = rows->in;
    double *image = rows->out, product = 0, square = 0;
    for (int32_t row = slice.first; row < slice.end; row++) {
        double sum = 0;
        for (int32_t at = starts[row]; at < starts[row + 1]; at++)
            sum += values[at] * change[columns[at]];
        const double weighted = sum * weights[row];
        product += weighted * (other[row] * weights[row]);
        square += weighted * weighted;
        image[row] = sum;
    }
    krylov->squares[slice.index] = square;
    return product;
}

/* Solves with the factors into `change`, and multiplies that by the matrix. Returns the image's product with `other`.
 */
static double apply(Krylov *krylov, const double *weights, const double *vector, const double *other, double *image)
{
    slices_run(&krylov->bands, &(Rows){{solve_band}, krylov, .in = vector}.chore);
    krylov->work += krylov_product_work(krylov->size, krylov->starts[krylov->size]);
    Rows product = {{multiply}, krylov, weights, .in = other};
    product.out = image;
    return slices_sum(&krylov->slices, &product.chore);
}

static double image_square(const Krylov *krylov)
{
    double sum = 0;
    for (int32_t k = 0; k < krylov->slices.count; k++)
        sum += krylov->squares[k];
    return sum;
}

/* Of the shadow and the residual. */
static double overlap(const Chore *chore, Slice slice)
{
    const Rows *rows = (const Rows *)chore;
    const double *weights = rows->weights, *shadow = rows->krylov->shadow, *residual = rows->krylov->residual;
    double sum = 0;
    for (int32_t k = slice.first; k < slice.end; k++)
        sum += (shadow[k] * weights[k]) * (residual[k] * weights[k]);
    return sum;
}

/* Takes the right side from `out`, where the solution then starts at 0. Returns as overlap does. */
static double begin(const Chore *chore, Slice slice)
{
    const Rows *rows = (const Rows *)chore;
    const size_t bytes = (size_t)(slice.end - slice.first) * sizeof(double);
    double *copies[] = {rows->krylov->residual, rows->krylov->direction, rows->krylov->shadow};
    for (size_t k = 0; k < sizeof copies / sizeof *copies; k++)
        memcpy(copies[k] + slice.first, rows->out + slice.first, bytes);
    memset(rows->out + slice.first, 0, bytes);
    return overlap(chore, slice);
}

/* Moves the solution `out` along `change`, whose image is `in`. Returns the square of the new residual's norm. */
static double move(const Chore *chore, Slice slice)
{
    const Rows *rows = (const Rows *)chore;
    const double *weights = rows->weights, *image = rows->in, *change = rows->krylov->change, length = rows->length;
    double *solution = rows->out, *residual = rows->krylov->residual, sum = 0;
    for (int32_t k = slice.first; k < slice.end; k++) {
        solution[k] += length * change[k];
        residual[k] -= length * image[k];
        sum += (residual[k] * weights[k]) * (residual[k] * weights[k]);
    }
    return sum;
}

static double turn(const Chore *chore, Slice slice)
{
    const Rows *rows = (const Rows *)chore;
    const double *residual = rows->krylov->residual, *image = rows->krylov->image;
    const double beta = rows->length, omega = rows->omega;
    double *direction = rows->krylov->direction;
    for (int32_t k = slice.first; k < slice.end; k++)
        direction[k] = residual[k] + beta * (direction[k] - omega * image[k]);
    return 0;
}

bool krylov_solve(Krylov *krylov, const double *weights, double tolerance, double *vector)
{
    const Slices *slices = &krylov->slices;
    double *image = krylov->image, *other_image = krylov->other_image;
    Rows start = {{begin}, krylov, .weights = weights};
    start.out = vector;
    double rho = slices_sum(slices, &start.chore);
    const double goal = fmin(tolerance * tolerance, LEAST_REDUCTION * LEAST_REDUCTION * rho);
    if (rho == 0)
        return true;
    for (int iteration = 0; iteration < MOST_ITERATIONS && isfinite(rho); iteration++) {
        const double alpha = rho / apply(krylov, weights, krylov->direction, krylov->shadow, image);
        if (slices_sum(slices, &(Rows){{move}, krylov, weights, image, vector, .length = alpha}.chore) <= goal)
            return true;
        const double product = apply(krylov, weights, krylov->residual, krylov->residual, other_image);
        const double omega = product / image_square(krylov);
        if (slices_sum(slices, &(Rows){{move}, krylov, weights, other_image, vector, .length = omega}.chore) <= goal)
            return true;
        const double next = slices_sum(slices, &(Rows){{overlap}, krylov, .weights = weights}.chore);
        slices_run(slices, &(Rows){{turn}, krylov, .length = next / rho * (alpha / omega), .omega = omega}.chore);
        rho = next;
    }
    return false;
}

double krylov_work(const Krylov *krylov)
{
    return krylov->work;
}

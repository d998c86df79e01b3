/* Tridiagonal systems, which are factored without KLU unless they need pivoting. */
#include "numeric/chain.h"
#include "numeric/sparse.h"
#include "support.h"

#include <gsl/gsl_rng.h>

enum { MOST_ROWS = 40 };

typedef struct {
    int32_t size, starts[MOST_ROWS + 1], columns[3 * MOST_ROWS];
    double values[3 * MOST_ROWS];
} Band;

/* Each row has a unit of its own, and its diagonal first. A few entries beside it are left out of the pattern. */
static Band random_band(gsl_rng *rng, int32_t size, double diagonal)
{
    Band band = {.size = size};
    int32_t count = 0;
    for (int32_t row = 0; row < size; row++) {
        const double unit = pow(10, 12 * gsl_rng_uniform(rng) - 6);
        const int32_t columns[] = {row, row + 1, row - 1};
        for (int k = 0; k < 3; k++) {
            if (columns[k] < 0 || columns[k] == size || (k > 0 && diagonal > 1 && gsl_rng_uniform(rng) < 0.1))
                continue;
            band.columns[count] = columns[k];
            band.values[count++] = unit * (k == 0 ? diagonal : k == 1 ? 1 : gsl_rng_uniform(rng) - 1.5);
        }
        band.starts[row + 1] = count;
    }
    return band;
}

START_TEST(tridiagonal_systems_are_solved)
{
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    gsl_rng_set(rng, 1 + (unsigned long)_i);
    Arena *arena = arena_new(NULL);
    const bool needs_pivoting = _i % 3 == 0;
    Band band = random_band(rng, needs_pivoting ? 8 + 2 * (_i / 3) : 7 + _i, needs_pivoting ? 1e-14 : 3);
    ck_assert(chain_factor(chain_new(arena, band.size, band.starts, band.columns), band.values) == !needs_pivoting);
    double vector[MOST_ROWS] = {0};
    for (int32_t row = 0; row < band.size; row++)
        for (int32_t at = band.starts[row]; at < band.starts[row + 1]; at++)
            vector[row] += band.values[at] * cos(band.columns[at]);
    Sparse *matrix = sparse_new(arena, band.size, band.starts, band.columns);
    ck_assert(sparse_factor(matrix, band.values));
    sparse_solve(matrix, vector);
    for (int32_t row = 0; row < band.size; row++)
        ck_assert_double_eq_tol(vector[row], cos(row), 1e-11);
    arena_free(arena);
    gsl_rng_free(rng);
}

Suite *sparse_suite(void);
Suite *sparse_suite(void)
{
    Suite *suite = suite_create("sparse");
    TCase *all = tcase_create("all");
    tcase_add_loop_test(all, tridiagonal_systems_are_solved, 0, 24);
    suite_add_tcase(suite, all);
    return suite;
}

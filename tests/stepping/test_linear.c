/* The linear solver of implicit steps iterates where factors would fill in, and only while that pays. */
#include "stepping/linear.h"

#include <check.h>
#include <math.h>

typedef struct {
    Indices starts, columns;
    Numbers values;
} Matrix;

/* Each point of a grid with `side` points along each axis has this diagonal, and -1 for each neighbour. */
static Matrix grid(Arena *arena, int32_t side, int32_t size, double diagonal)
{
    Matrix matrix = {0};
    PUSH(arena, matrix.starts, 0);
    for (int32_t row = 0; row < size; row++) {
        PUSH(arena, matrix.columns, row);
        PUSH(arena, matrix.values, diagonal);
        for (int32_t stride = 1; stride < size; stride *= side) {
            for (int32_t way = -1; way <= 1; way += 2) {
                if (row / stride % side + way >= 0 && row / stride % side + way < side) {
                    PUSH(arena, matrix.columns, row + way * stride);
                    PUSH(arena, matrix.values, -1);
                }
            }
        }
        PUSH(arena, matrix.starts, matrix.columns.count);
    }
    return matrix;
}

/* A line, a cube, and a cube whose matrix is so indefinite that the iteration fails. */
START_TEST(it_finds_a_known_solution)
{
    enum { SIZE = 12 * 12 * 12 };
    Arena *arena = arena_new(NULL);
    const Matrix matrix = grid(arena, _i == 0 ? SIZE : 12, SIZE, _i == 2 ? 0.3 : 6.1);
    Linear *linear = linear_new(arena, NULL, SIZE, matrix.starts.at, matrix.columns.at, true);
    double *weights = NEW(arena, double, SIZE), *vector = NEW(arena, double, SIZE);
    ck_assert(linear_iterates(linear) == (_i > 0));
    ck_assert(linear_factor(linear, matrix.values.at));
    bool is_solved = false;
    for (int attempt = 0; attempt < 10 && !is_solved; attempt++) {
        for (int32_t row = 0; row < SIZE; row++) {
            weights[row] = 1;
            vector[row] = 0;
            for (int32_t at = matrix.starts.at[row]; at < matrix.starts.at[row + 1]; at++)
                vector[row] += matrix.values.at[at] * sin(matrix.columns.at[at]);
        }
        is_solved = linear_solve(linear, weights, 1e-9, vector);
    }
    ck_assert(is_solved && linear_iterates(linear) == (_i == 1));
    /* The residual over the least eigenvalue, which is above 0.1 where it iterates. */
    for (int32_t row = 0; row < SIZE; row++)
        ck_assert_double_eq_tol(vector[row], sin(row), 1e-8);
    arena_free(arena);
}

Suite *linear_suite(void);
Suite *linear_suite(void)
{
    Suite *suite = suite_create("linear");
    TCase *all = tcase_create("all");
    tcase_add_loop_test(all, it_finds_a_known_solution, 0, 3);
    suite_add_tcase(suite, all);
    return suite;
}

#include "stepping/linear.h"

#include "numeric/krylov.h"
#include "numeric/sparse.h"

#include <math.h>

/* What is usual: the solves with each factoring, and the products in a solve by iteration. */
enum { USUAL_SOLVES = 12, USUAL_PRODUCTS = 4 };

struct Linear {
    Sparse *direct;
    Krylov *krylov; /* NULL unless it iterates */
    const double *values;
    double debt;     /* how far the iteration has fallen behind */
    double old_work; /* of an iteration that was given up */
};

static double direct_share(const Linear *linear)
{
    const SparseCost cost = sparse_cost(linear->direct);
    return cost.solve + cost.factor / USUAL_SOLVES;
}

Linear *linear_new(Arena *arena, Team *team, int32_t size, int32_t *starts, int32_t *columns, bool may_iterate)
{
    Linear *linear = NEW(arena, Linear, 1);
    linear->direct = sparse_new(arena, size, starts, columns);
    if (may_iterate && direct_share(linear) > USUAL_PRODUCTS * krylov_product_work(size, starts[size]))
        linear->krylov = krylov_new(arena, team, size, starts, columns);
    return linear;
}

bool linear_iterates(const Linear *linear)
{
    return linear->krylov != NULL;
}

bool linear_factor(Linear *linear, const double *values)
{
    linear->values = values;
    if (!linear->krylov)
        return sparse_factor(linear->direct, values);
    krylov_factor(linear->krylov, values);
    return true;
}

bool linear_solve(Linear *linear, const double *weights, double tolerance, double *vector)
{
    if (!linear->krylov) {
        sparse_solve(linear->direct, vector);
        return true;
    }
    const double before = krylov_work(linear->krylov), factoring = sparse_cost(linear->direct).factor;
    const bool is_solved = krylov_solve(linear->krylov, weights, tolerance, vector);
    const double spent = krylov_work(linear->krylov) - before;
    /* A failure also costs the shorter steps that follow it. */
    linear->debt = fmax(linear->debt + spent + (is_solved ? -direct_share(linear) : factoring / 2), 0);
    if (linear->debt <= 3 * factoring)
        return is_solved;
    linear->old_work = krylov_work(linear->krylov);
    linear->krylov = NULL;
    return sparse_factor(linear->direct, linear->values) && is_solved;
}

double linear_work(const Linear *linear)
{
    return sparse_work(linear->direct) + (linear->krylov ? krylov_work(linear->krylov) : linear->old_work);
}

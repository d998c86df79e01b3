#include "qss/horizon.h"

#include "qss/cell.h"
#include "qss/domain.h"

static bool operands_move(const Engine *engine, int32_t id)
{
    const Span operands = cell_operands(engine, id);
    for (int32_t k = 0; k < operands.count; k++) {
        const Cell *operand = &engine->cells[engine->rows[operands.first + k]];
        const bool moves = id < engine->first_twin ? operand->q[1] != 0 || operand->q[2] != 0
                                                   : operand->x[1] != 0 || operand->x[2] != 0 || operand->x[3] != 0;
        if (moves)
            return true;
    }
    return false;
}

double horizon_of_silence(const Engine *engine, int32_t id, double limit)
{
    /* A little later the terms show. If they never do, as in a branch that is constant, the looks thin out. */
    const double elapsed = engine->t - engine->run->settings->start;
    return operands_move(engine, id) ? lesser(greater(elapsed / 8, limit / 1024), limit) : limit;
}

/* Halves h until the kept terms match a fresh value of f there. */
static double probe(Engine *engine, const Cell *cell, const Expansion *f, Truncation truncation, double h)
{
    for (const double least = engine_tick(engine); h > least; h /= 2) {
        Expansion there;
        cell_expand(engine, cell, cell->kernel, engine->t + h, &there);
        engine->evaluations++;
        const double mismatch = fabs(there.f[0] - polynomial_value(f->f, truncation.kept - 1, h));
        if (mismatch * (truncation.integrated ? h / (truncation.kept + 1) : 1) <= 2 * truncation.allowance)
            break;
    }
    return h;
}

double horizon_of_cell(Engine *engine, const Cell *cell, const Expansion *f, Truncation truncation, double limit)
{
    const int32_t id = cell_id(engine, cell);
    const double by_terms = horizon_of_terms(f->f, truncation, limit);
    if (cell->kernel->polynomial || truncation.terms == truncation.kept)
        return by_terms;
    double h = horizon_of_speeds(f->speed, by_terms);
    /* Beyond an edge the trust radius is the distance back to it, and on the edge there is none. */
    if (is_at_edge(f) && !(h > 0 && h > domain_horizon(engine, id, by_terms)))
        return domain_horizon(engine, id, by_terms);
    const double last = fabs(f->f[truncation.terms - 1]), before = fabs(f->f[truncation.terms - 2]);
    if (h == by_terms && 2 * h * last < before)
        return h;
    if (!operands_move(engine, id))
        return h;
    if (last == 0 && before == 0 && f->speed[0] + f->speed[1] + f->speed[2] == 0)
        h = horizon_of_silence(engine, id, h);
    return probe(engine, cell, f, truncation, h);
}

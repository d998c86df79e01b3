#include "qss/sensitivity.h"

#include "qss/cell.h"

static void reach(Engine *engine, int32_t id)
{
    Cell *cell = &engine->cells[id];
    if (cell->flags & CELL_VISITED)
        return;
    cell->flags |= CELL_VISITED;
    cell->a = 0;
    PUSH(engine->arena, engine->trail, id);
    heap_push(engine->arena, &engine->reached, id);
}

static void reach_readers(Engine *engine, int32_t id)
{
    for (int32_t k = engine->cells[id].readers; k < engine->cells[id + 1].readers; k++)
        if (engine->readers[k] >= engine->first_node && engine->readers[k] < engine->first_twin)
            reach(engine, engine->readers[k]);
}

static double change_of(const Engine *engine, int32_t id, int32_t state)
{
    const Cell *cell = &engine->cells[id];
    return id == state ? 1 : cell->flags & CELL_VISITED ? cell->a : 0;
}

/* From the gradient that a kernel has just written for these operands. */
static double chain_row(const Engine *engine, const int32_t *row, int32_t count, int32_t state)
{
    double total = 0;
    for (int32_t k = 0; k < count; k++) {
        const double change = change_of(engine, row[k], state);
        total += change != 0 ? change * engine->gradient[k] : 0;
    }
    return total;
}

static double chain(const Engine *engine, int32_t id, int32_t state)
{
    const Span operands = cell_operands(engine, id);
    return chain_row(engine, engine->rows + operands.first, operands.count, state);
}

static void pass_through_block(Engine *engine, int32_t id, int32_t state)
{
    const Computed *node = cell_node(engine, id);
    for (int32_t k = 0; k < node->operands; k++)
        engine->gradient[k] = change_of(engine, engine->rows[engine->cells[id].row + k], state);
    block_sensitivity(node->block, engine->gradient, engine->changes);
    engine->cells[id].a = engine->changes[0];
    for (int32_t k = 1; k < node->size; k++) {
        if (engine->cells[id + k].readers == engine->cells[id + k + 1].readers)
            continue;
        reach(engine, id + k);
        engine->cells[id + k].a = engine->changes[k];
    }
}

static void pass_through(Engine *engine, int32_t id, int32_t state)
{
    const Computed *node = cell_node(engine, id);
    Cell *cell = &engine->cells[id];
    if (node->kind == NODE_BLOCK) {
        pass_through_block(engine, id, state);
    } else if (cell->kernel) {
        Expansion f;
        cell_expand(engine, cell, cell->kernel, engine->t, &f);
        cell->a = chain(engine, id, state);
    }
    if (node->kind == NODE_TERM) {
        reach(engine, node->target);
        engine->cells[node->target].a += cell->a;
    } else if (node->quantized) {
        cell->a = 0; /* its q does not answer at once */
    } else {
        reach_readers(engine, id);
    }
}

static void spread(Engine *engine, int32_t j)
{
    engine->trail.count = 0;
    if (engine->cells[j].flags & CELL_FEEDS)
        reach_readers(engine, j);
    while (engine->reached.count)
        pass_through(engine, heap_pop(&engine->reached), j);
}

static void forget(const Engine *engine)
{
    for (int32_t k = 0; k < engine->trail.count; k++)
        engine->cells[engine->trail.at[k]].flags &= ~(uint32_t)CELL_VISITED;
}

void sensitivity(Engine *engine, int32_t j, const int32_t *states, int count, double *partials)
{
    spread(engine, j);
    for (int k = 0; k < count; k++) {
        cell_gradient(engine, states[k]);
        const double partial = chain(engine, states[k], j);
        partials[k] = isfinite(partial) ? partial : 0;
    }
    forget(engine);
}

double sensitivity_of_row(Engine *engine, int32_t j, const Kernel *kernel, const int32_t *row)
{
    spread(engine, j);
    Expansion f;
    kernel->function(kernel, (const double *)engine->cells, row, engine->constants, engine->t, &f, engine->gradient);
    const double partial = chain_row(engine, row, kernel->variable_slots, j);
    forget(engine);
    return partial;
}

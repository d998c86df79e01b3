#include "qss/readers.h"

#include "qss/audience.h"
#include "qss/cell.h"
#include "qss/switches.h"

/* With no list, counts each cell's readers. With one, fills it from each cell's end downward, last reader first. */
static void enter_readers(const Engine *engine, int32_t *list)
{
    for (int32_t reader = engine->first_source - 1; reader >= 0; reader--) {
        const Span operands = cell_operands(engine, reader);
        for (int32_t k = reader < engine->first_node ? -1 : 0; k < operands.count; k++) {
            const int32_t read = k < 0 ? reader : engine->rows[operands.first + k];
            if (k >= 0 && read == reader)
                continue;
            if (list)
                list[--engine->cells[read].readers] = reader;
            else
                engine->cells[read].readers++;
        }
    }
}

static void list_readers(Engine *engine)
{
    enter_readers(engine, NULL);
    for (int32_t id = 1; id <= engine->cell_count; id++)
        engine->cells[id].readers += engine->cells[id - 1].readers;
    int32_t *list = NEW(engine->arena, int32_t, engine->cells[engine->cell_count].readers + 1);
    enter_readers(engine, list);
    engine->readers = list;
    for (int32_t id = engine->first_node; id < engine->first_switch; id++)
        cell_node(engine, id)->quantized = cell_node(engine, id)->kind != NODE_INPUT &&
                                           (id < engine->first_twin || !cell_node(engine, id)->timed) &&
                                           engine->cells[id + 1].readers - engine->cells[id].readers > MANY_READERS;
}

static bool is_state_reader(const Engine *engine, const Cell *state, int32_t id)
{
    const int32_t *readers = engine->readers + state->readers;
    int32_t low = 0, high = state->state_readers;
    while (low < high) {
        const int32_t middle = low + (high - low) / 2;
        if (readers[middle] < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low < state->state_readers && readers[low] == id;
}

static void give_safe_range(const Engine *engine, Cell *state)
{
    const int32_t *readers = engine->readers;
    int32_t first = state[1].readers;
    for (; first > state->readers && readers[first - 1] >= engine->first_twin; first--)
        if (readers[first - 1] < engine->first_switch ||
            watch_of(engine, readers[first - 1])->state != cell_id(engine, state))
            return;
    if (state[1].readers - state->readers - state->state_readers > MANY_READERS)
        return;
    state->flags |= CELL_RANGED;
    for (int32_t k = first; k < state[1].readers; k++)
        engine->cells[readers[k]].flags |= CELL_RANGED;
}

static void flag_state(Engine *engine, int32_t id)
{
    Cell *state = &engine->cells[id];
    for (int32_t k = state->readers; k < state[1].readers; k++) {
        const int32_t reader = engine->readers[k];
        state->state_readers += reader < engine->first_node;
        state->flags |= reader >= engine->first_twin ? CELL_WATCHED : reader >= engine->first_node ? CELL_FEEDS : 0;
    }
    if (state->flags & CELL_WATCHED)
        give_safe_range(engine, state);
    const Span operands = cell_operands(engine, id);
    for (int32_t k = 0; engine->rule != RULE_EXPLICIT && k < operands.count; k++) {
        const int32_t operand = engine->rows[operands.first + k];
        if (operand < engine->first_node && operand != id && is_state_reader(engine, state, operand))
            state->flags |= CELL_MUTUAL;
        if (state->flags & CELL_FEEDS && cell_is_computed(engine, operand) &&
            cell_node(engine, operand)->kind != NODE_INPUT && !cell_node(engine, operand)->quantized)
            state->flags |= CELL_LOOPED | CELL_MUTUAL;
    }
    /* Asked for now, so that it is compiled with the others. */
    if (state->flags & CELL_LOOPED || (state->flags & CELL_MUTUAL && engine->rule == RULE_PAIRS))
        gradient_kernel(engine, id);
}

void readers_link(Engine *engine)
{
    list_readers(engine);
    for (int32_t id = engine->first_twin; id < engine->first_switch; id++)
        if (cell_node(engine, id)->quantized)
            audience_gather(engine, id);
    for (int32_t id = 0; id < engine->first_node; id++)
        flag_state(engine, id);
}

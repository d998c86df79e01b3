#include "qss/cell.h"

#include <stddef.h>

/* The kernel last found for a shape. Most rows of a shape need the same one. */
typedef struct {
    const Kernel *kernel;
    KernelSpec spec;
    uint8_t *degrees;
} Memo;

enum { RECENT_GRADIENTS = 256 };

typedef struct {
    const Kernel *kernel;
    int32_t id;
} Recent;

struct Memos {
    Recent recent[RECENT_GRADIENTS];
    Memo *rates, *gradients, *on_q, *others; /* by shape */
    uint8_t *degrees;                        /* scratch, by slot */
};

Memos *memos_new(Arena *arena, int32_t shapes, int32_t widest)
{
    Memos *memos = NEW(arena, Memos, 1);
    memos->rates = NEW(arena, Memo, shapes);
    memos->gradients = NEW(arena, Memo, shapes);
    memos->on_q = NEW(arena, Memo, shapes);
    memos->others = NEW(arena, Memo, shapes);
    memos->degrees = NEW(arena, uint8_t, widest);
    return memos;
}

Expr cell_expr(const Engine *engine, int32_t id)
{
    return id < engine->first_node ? engine->system->states.at[id].rate
                                   : engine->system->switches.at[id - engine->first_switch].g;
}

Span cell_operands(const Engine *engine, int32_t id)
{
    const int32_t count = cell_is_computed(engine, id) ? cell_node(engine, id)->operands
                          : id < engine->first_source ? expr_shape(engine->model, cell_expr(engine, id))->variable_slots
                                                      : 0;
    return (Span){engine->cells[id].row, count};
}

Position cell_position(const Engine *engine, int32_t id)
{
    if (id < engine->first_node)
        return engine->system->states.at[id].position;
    return cell_is_computed(engine, id) ? cell_node(engine, id)->position
                                        : engine->system->switches.at[id - engine->first_switch].position;
}

const char *cell_name(const Engine *engine, int32_t id)
{
    return model_name(engine->model, engine->cells[id].variable, engine->arena);
}

KernelSpec spec_for(const Engine *engine, int32_t id, int32_t partial)
{
    const bool on_x = id >= engine->first_twin;
    return (KernelSpec){.stride = sizeof(Cell) / sizeof(double),
                        .first = (int32_t)((on_x ? offsetof(Cell, x) : offsetof(Cell, q)) / sizeof(double)),
                        .origin = (int32_t)((on_x ? offsetof(Cell, tx) : offsetof(Cell, tq)) / sizeof(double)),
                        .terms = engine->order + on_x,
                        .dropped = true,
                        .lenient = true,
                        .partial = partial};
}

/* The degrees are in the scratch. */
static const Kernel *memo_kernel(const Engine *engine, Memo *memos, int32_t shape_index, KernelSpec spec)
{
    const Shape *shape = &engine->model->shapes.at[shape_index];
    const size_t slots = (size_t)shape->variable_slots;
    const uint8_t *degrees = engine->memos->degrees;
    Memo *memo = &memos[shape_index];
    if (memo->kernel && memo->spec.first == spec.first && memo->spec.partial == spec.partial &&
        memo->spec.terms == spec.terms && memcmp(memo->degrees, degrees, slots) == 0)
        return memo->kernel;
    if (!memo->degrees)
        memo->degrees = NEW(engine->arena, uint8_t, slots + 1);
    memcpy(memo->degrees, degrees, slots);
    spec.degrees = degrees;
    memo->spec = spec;
    /* What matters to the speed was asked for before there was a queue. */
    memo->kernel = (engine->queue.entries ? kernels_get_rare : kernels_get)(engine->run->kernels, shape, &spec);
    return memo->kernel;
}

static const Kernel *find_kernel(const Engine *engine, Memo *memos, int32_t id, int32_t shape_index, KernelSpec spec)
{
    for (int32_t k = 0; k < engine->model->shapes.at[shape_index].variable_slots; k++) {
        const int32_t operand = engine->rows[engine->cells[id].row + k];
        engine->memos->degrees[k] =
            (uint8_t)(engine->degrees[operand] + (id >= engine->first_twin && operand < engine->first_node));
    }
    return memo_kernel(engine, memos, shape_index, spec);
}

const Kernel *cell_kernel(const Engine *engine, int32_t id, Expr expr, KernelSpec spec)
{
    return find_kernel(engine, id < engine->first_node ? engine->memos->rates : engine->memos->others, id, expr.shape,
                       spec);
}

const Kernel *gradient_kernel(const Engine *engine, int32_t id)
{
    KernelSpec spec = spec_for(engine, id, PARTIAL_ALL);
    spec.terms = 1;
    spec.dropped = false;
    return find_kernel(engine, engine->memos->gradients, id, cell_expr(engine, id).shape, spec);
}

const Kernel *switch_kernel_on_q(const Engine *engine, int32_t id)
{
    const Expr g = cell_expr(engine, id);
    for (int32_t k = 0; k < expr_shape(engine->model, g)->variable_slots; k++)
        engine->memos->degrees[k] = engine->degrees[engine->cell_of[expr_row(engine->model, g)[k]]];
    KernelSpec spec = spec_for(engine, 0, PARTIAL_ALL);
    spec.dropped = false;
    return memo_kernel(engine, engine->memos->on_q, g.shape, spec);
}

const int32_t *switch_row_on_q(const Engine *engine, int32_t id)
{
    const Expr g = cell_expr(engine, id);
    const Shape *shape = expr_shape(engine->model, g);
    int32_t *row =
        arena_duplicate(engine->arena, expr_row(engine->model, g), (size_t)shape_row_length(shape) * sizeof *row);
    for (int32_t k = 0; k < shape->variable_slots; k++)
        row[k] = engine->cell_of[row[k]];
    return row;
}

double cell_gradient(Engine *engine, int32_t id)
{
    Recent *recent = &engine->memos->recent[id % RECENT_GRADIENTS];
    Expansion f;
    if (!recent->kernel || recent->id != id)
        *recent = (Recent){gradient_kernel(engine, id), id};
    cell_expand(engine, &engine->cells[id], recent->kernel, engine->t, &f);
    return f.f[0];
}

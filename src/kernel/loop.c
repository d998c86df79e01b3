#include "kernel/loop.h"

#include "kernel/quick.h"

#include <math.h>

/* Returns whether all the values are finite. */
static bool run_rows(const Loop *loop, const double *operands, const int32_t *row, const double *constants,
                     double *results)
{
    const int32_t count = row[0], width = 1 + loop->element->slots;
    bool is_finite = true;
    for (int32_t k = 0; k < count; k++) {
        const int32_t *own = loop->steps ? loop->row : row + 1 + (size_t)k * (size_t)width;
        for (int32_t m = 0; loop->steps && m < width; m++)
            loop->row[m] = row[1 + m] + k * loop->steps[m];
        Expansion out;
        if (loop->quick)
            loop->quick->function(loop->quick, operands, own + 1, constants, 0, &out, NULL);
        if (!loop->quick || !isfinite(out.f[0]))
            loop->element->function(loop->element, operands, own + 1, constants, 0, &out, NULL);
        results[own[0]] = 0.0 + out.f[0];
        is_finite &= isfinite(out.f[0]) != 0;
    }
    return is_finite;
}

/* Native code comes back here if a value is not finite, since the element may have a rescue for it. */
static void loop_run(const Kernel *kernel, const double *operands, const int32_t *row, const double *constants,
                     double t, Expansion *out, double *gradient)
{
    (void)t;
    kernel->tape->calls += row[0];
    out->f[0] = !run_rows(kernel->tape->loop, operands, row, constants, gradient);
}

void loop_build(Kernel *kernel, Arena *arena, const Kernel *element, const int32_t *steps)
{
    const size_t width = 1 + (size_t)element->slots;
    Loop *loop = NEW(arena, Loop, 1);
    *loop = (Loop){element, steps ? arena_duplicate(arena, steps, width * sizeof *steps) : NULL,
                   NEW(arena, int32_t, width), steps ? quick_kernel(arena, element) : NULL};
    const Tape *body = (loop->quick ? loop->quick : element)->tape;
    kernel->function = kernel->rescue = loop_run;
    kernel->variable_slots = element->variable_slots;
    kernel->cost = tape_cost(body, steps != NULL) + (steps ? 0.1 : 0.5);
    kernel->slots = element->slots;
    kernel->tape = arena_duplicate(arena, body, sizeof(Tape));
    kernel->tape->is_native = false;
    kernel->tape->loop = loop;
    kernel->tape->calls = 0;
}

const bool *loop_find_varying(Arena *arena, const Tape *tape)
{
    const int32_t *steps = tape->loop->steps;
    bool *varies = NEW(arena, bool, tape->length);
    for (int32_t k = 0; k < tape->length; k++) {
        const Instruction *at = &tape->instructions[k];
        varies[k] = code_is_load(at->code) ? !steps || steps[1 + at->a] != 0
                                           : at->code >= CODE_NEG && (varies[at->a] || varies[at->b] || varies[at->c]);
    }
    return varies;
}

LoopCall loop_cut(Arena *arena, LoopCall call, int32_t first, int32_t end)
{
    if (end - first == call.row[0])
        return call;
    const int32_t *steps = call.kernel->tape->loop->steps;
    const size_t width = 1 + (size_t)call.kernel->slots, length = steps ? width : width * (size_t)(end - first);
    int32_t *row = NEW(arena, int32_t, 1 + length);
    row[0] = end - first;
    for (size_t k = 0; k < length; k++)
        row[1 + k] = steps ? call.row[1 + k] + first * steps[k] : call.row[1 + width * (size_t)first + k];
    return (LoopCall){call.kernel, row, call.constants};
}

#include "kernel/loop.h"

#include <math.h>

/* Native code comes back here if a value is not finite, since the element may have a rescue for it. */
static void loop_run(const Kernel *kernel, const double *operands, const int32_t *row, const double *constants,
                     double t, Expansion *out, double *gradient)
{
    const Loop *loop = kernel->tape->loop;
    const int32_t count = row[0], width = 1 + loop->element->slots;
    bool is_finite = true;
    kernel->tape->calls += count;
    for (int32_t k = 0; k < count; k++) {
        const int32_t *own = loop->steps ? loop->row : row + 1 + (size_t)k * (size_t)width;
        for (int32_t m = 0; loop->steps && m < width; m++)
            loop->row[m] = row[1 + m] + k * loop->steps[m];
        loop->element->function(loop->element, operands, own + 1, constants, t, out, NULL);
        gradient[own[0]] = 0.0 + out->f[0];
        is_finite &= isfinite(out->f[0]) != 0;
    }
    out->f[0] = !is_finite;
}

void loop_build(Kernel *kernel, Arena *arena, const Kernel *element, const int32_t *steps)
{
    const size_t width = 1 + (size_t)element->slots;
    Loop *loop = NEW(arena, Loop, 1);
    *loop = (Loop){element, steps ? arena_duplicate(arena, steps, width * sizeof *steps) : NULL,
                   NEW(arena, int32_t, width)};
    kernel->function = kernel->rescue = loop_run;
    kernel->variable_slots = element->variable_slots;
    kernel->cost = tape_cost(element->tape, steps != NULL) + (steps ? 0.1 : 0.5);
    kernel->slots = element->slots;
    kernel->tape = arena_duplicate(arena, element->tape, sizeof(Tape));
    kernel->tape->loop = loop;
    kernel->tape->calls = 0;
}

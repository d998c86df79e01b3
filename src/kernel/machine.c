#include "kernel/machine.h"

#include "base/platform.h"
#include "kernel/assembler.h"

enum {
    WARM = 50,            /* calls, which about repay the assembler */
    PRESUMED_SIZE = 1000, /* instructions, which take a tenth of a millisecond */
    LOOKS_A_POLL = 1000   /* at kernels, on average */
};

static bool is_due(const Tape *tape)
{
    return !tape->is_native && tape->calls >= WARM;
}

/* All that are due share their pages. */
static bool assemble_from(Kernels *kernels, int32_t first)
{
    Text text = {.arena = arena_child(kernels->arena)};
    int32_t *entries = NEW(text.arena, int32_t, kernels->all.count);
    for (int32_t k = first; k < kernels->all.count; k++) {
        Tape *tape = kernels->all.at[k]->tape;
        entries[k] = is_due(tape) ? assemble(&text, tape) : NONE;
        tape->calls = is_due(tape) && entries[k] == NONE ? INT64_MIN : tape->calls;
    }
    const unsigned char *code =
        text.bytes.count ? platform_load_code(kernels->arena, text.bytes.at, (size_t)text.bytes.count) : NULL;
    for (int32_t k = first; code && k < kernels->all.count; k++) {
        if (entries[k] == NONE)
            continue;
        const unsigned char *entry = code + entries[k];
        /* ISO C has no cast from an object pointer to a function pointer. */
        memcpy(&kernels->all.at[k]->function, &entry, sizeof entry);
        kernels->native = kernels->all.at[k]->tape->is_native = true;
    }
    arena_free(text.arena);
    return code || text.bytes.count == 0;
}

void machine_presume_hot(Kernels *kernels)
{
    for (int32_t size = 0; kernels->presumed < kernels->all.count; kernels->presumed++) {
        Tape *tape = kernels->all.at[kernels->presumed]->tape;
        size += tape->length;
        if (tape->loop || size <= PRESUMED_SIZE)
            tape->calls += WARM;
    }
}

bool machine_take_hot(Kernels *kernels)
{
    if (kernels->cannot_assemble || (kernels->looks += LOOKS_A_POLL) < kernels->all.count)
        return !kernels->cannot_assemble;
    kernels->looks = 0;
    int32_t first = 0;
    while (first < kernels->all.count && !is_due(kernels->all.at[first]->tape))
        first++;
    kernels->cannot_assemble =
        !assembler_suits_processor() || (first < kernels->all.count && !assemble_from(kernels, first));
    return !kernels->cannot_assemble;
}

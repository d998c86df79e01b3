#include "kernel/lanes.h"

static void take_pointer(Assembly *assembly, Register table, int32_t place)
{
    const int k = assembly->pointer_count;
    if (k == POINTER_COUNT || assembly->tape->loop->steps[place] != 1)
        return;
    x86_general(assembly->text, G_STORE, (int)POINTERS[k], in_memory(RSP, POINTER_SLOT + 8 * k));
    x86_general(assembly->text, G_LOAD_INT32, RAX, in_memory(ROW, 4 * (1 + place)));
    x86_general(assembly->text, G_ADDRESS, (int)POINTERS[k], in_array(table, RAX, 0));
    assembly->pointed[assembly->pointer_count++] = place;
}

void lanes_begin(Assembly *assembly)
{
    const Tape *tape = assembly->tape;
    if (!tape->loop->steps)
        return;
    for (const Instruction *at = tape->instructions; at < tape->instructions + tape->length; at++)
        if (code_is_load(at->code))
            take_pointer(assembly, at->code == CODE_OPERAND ? OPERANDS : CONSTANTS, 1 + at->a);
    take_pointer(assembly, GRADIENT, 0);
}

void lanes_end(const Assembly *assembly)
{
    for (int k = 0; k < assembly->pointer_count; k++)
        x86_general(assembly->text, G_LOAD, (int)POINTERS[k], in_memory(RSP, POINTER_SLOT + 8 * k));
    x86_clear_upper_lanes(assembly->text);
}

void lanes_advance(const Assembly *assembly)
{
    const Loop *loop = assembly->tape->loop;
    if (loop->steps)
        return;
    x86_multiply(assembly->text, LISTED, COUNTER, 4 * (1 + loop->element->slots));
    x86_general(assembly->text, G_ADD, (int)LISTED, in_register((int)ROW));
}

/* The element of a table that a place names, for one lane. The lanes are asked for in turn. */
static Site lane_site(const Assembly *assembly, Register table, int32_t place, int lane)
{
    const Loop *loop = assembly->tape->loop;
    const int32_t step = loop->steps ? loop->steps[place] : 0, width = 1 + loop->element->slots;
    for (int k = 0; k < assembly->pointer_count; k++)
        if (assembly->pointed[k] == place)
            return in_array(POINTERS[k], COUNTER, 0);
    if (!loop->steps) {
        x86_general(assembly->text, G_LOAD_INT32, RAX, in_memory(LISTED, 4 * (1 + width * lane + place)));
    } else if (lane == 0) {
        x86_general(assembly->text, G_LOAD_INT32, RAX, in_memory(ROW, 4 * (1 + place)));
        if (step != 0 && step != 1)
            x86_multiply(assembly->text, LISTED, COUNTER, step);
        if (step != 0)
            x86_general(assembly->text, G_ADD, RAX, in_register((int)(step == 1 ? COUNTER : LISTED)));
    }
    return in_array(table, RAX, 8 * step * lane);
}

void lanes_load(const Assembly *assembly, int target, Register table, int32_t place)
{
    Text *text = assembly->text;
    const int32_t *steps = assembly->tape->loop->steps;
    if (steps && (steps[place] == 0 || steps[place] == 1)) {
        x86_vector(text, V_WIDE | (steps[place] ? V_LOAD | V_PACKED : V_BROADCAST), target, 0,
                   lane_site(assembly, table, place, 0), NO_BYTE);
        return;
    }
    for (int lane = 0, half = target; lane < LANES; lane += 2, half = SPARE) {
        x86_vector(text, V_LOAD | V_SCALAR, half, 0, lane_site(assembly, table, place, lane), NO_BYTE);
        x86_vector(text, V_LOAD_HIGH, half, half, lane_site(assembly, table, place, lane + 1), NO_BYTE);
    }
    x86_vector(text, V_INSERT | V_WIDE, target, target, in_register(SPARE), 1);
}

void lanes_store(const Assembly *assembly)
{
    Text *text = assembly->text;
    const int32_t *steps = assembly->tape->loop->steps;
    if (steps && steps[0] == 1) {
        x86_vector(text, V_STORE | V_PACKED | V_WIDE, SPARE, 0, lane_site(assembly, GRADIENT, 0, 0), NO_BYTE);
        return;
    }
    for (int lane = 0; lane < LANES; lane += 2) {
        if (lane > 0)
            x86_vector(text, V_EXTRACT | V_WIDE, SPARE, 0, in_register(SPARE), 1);
        x86_vector(text, V_STORE | V_SCALAR, SPARE, 0, lane_site(assembly, GRADIENT, 0, lane), NO_BYTE);
        x86_vector(text, V_STORE_HIGH, SPARE, 0, lane_site(assembly, GRADIENT, 0, lane + 1), NO_BYTE);
    }
}

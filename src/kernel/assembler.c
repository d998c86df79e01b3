#include "kernel/assembler.h"

#include "kernel/lanes.h"

bool assembler_suits_processor(void)
{
#if defined(__x86_64__) && defined(__LP64__) && !defined(__CYGWIN__)
    return __builtin_cpu_supports("avx");
#else
    return false;
#endif
}

/* What is left to functions. */
#define AS_FUNCTION(name, text)                                                                                        \
    static double one_##name(double a, double b)                                                                       \
    {                                                                                                                  \
        return code_apply(CODE_##name, a, b, 0);                                                                       \
    }
ARITHMETIC(AS_FUNCTION)

typedef double Function(double a, double b);
#define AS_ENTRY(name, text) [CODE_##name] = one_##name,
static Function *const FUNCTIONS[CODE_COUNT] = {ARITHMETIC(AS_ENTRY)};

static void apply_to_lanes(Code code, const double *a, const double *b, double *results)
{
    for (int lane = 0; lane < LANES; lane++)
        results[lane] = FUNCTIONS[code](a[lane], b[lane]);
}

static bool is_call(Code code)
{
    return code >= CODE_FLOOR;
}

/* The numbers are in the text, and the time arrives in the first register, where a loop cannot use it. */
static bool is_given(const Tape *tape, Value value)
{
    return value < tape->first_work || (tape->instructions[value].code == CODE_TIME && !tape->loop);
}

static void choose_order(Assembly *assembly, Arena *scratch)
{
    const Tape *tape = assembly->tape;
    const bool *varies = tape->loop ? loop_find_varying(scratch, tape) : NULL;
    for (int inside = 0; inside <= 1; inside++) {
        assembly->first_in_loop = assembly->order.count;
        for (Value k = tape->first_work; k < tape->length; k++) {
            if (!is_given(tape, k) && (varies && varies[k]) == inside)
                PUSH(scratch, assembly->order, k);
            assembly->has_calls |= is_call(tape->instructions[k].code);
        }
    }
}

/* The last use of all is that of the alarm, or of a loop's value. */
static void find_uses(Assembly *assembly, Arena *scratch)
{
    const Tape *tape = assembly->tape;
    Home *homes = assembly->homes.of = NEW(scratch, Home, tape->length);
    for (Value k = 0; k < tape->length; k++)
        homes[k] = (Home){NEVER, NONE, NONE, false};
    homes[tape->loop ? tape->results[0].value : tape->alarm].next_use = assembly->order.count;
    assembly->next_uses = NEW(scratch, int32_t, 3 * (size_t)assembly->order.count);
    for (int32_t turn = assembly->order.count - 1; turn >= 0; turn--) {
        const Instruction *at = &tape->instructions[assembly->order.at[turn]];
        const Value operands[] = {at->a, at->b, at->c};
        for (int k = 0; at->code >= CODE_NEG && k < 3; k++)
            assembly->next_uses[3 * turn + k] = homes[operands[k]].next_use;
        for (int k = 0; at->code >= CODE_NEG && k < 3; k++)
            homes[operands[k]].next_use = turn;
    }
    assembly->first_results = NEW(scratch, int32_t, tape->length);
    assembly->more_results = NEW(scratch, int32_t, tape->result_count);
    for (int32_t k = 0; !tape->loop && k < tape->result_count; k++) {
        assembly->more_results[k] = assembly->first_results[tape->results[k].value];
        assembly->first_results[tape->results[k].value] = k + 1;
    }
}

static void write_pool(Assembly *assembly)
{
    const uint64_t masks[MASKS] = {UINT64_C(1) << 63, ~(UINT64_C(1) << 63), UINT64_C(0x3FF) << 52};
    const int32_t bytes = assembly->homes.bytes;
    x86_align(assembly->text, 32);
    assembly->homes.pool = assembly->text->bytes.count + MASKS * bytes;
    for (int32_t k = -MASKS; k < assembly->tape->first_work; k++)
        for (int32_t done = 0; done < bytes; done += 8)
            x86_bytes(assembly->text, k < 0 ? (const void *)&masks[k + MASKS] : &assembly->tape->instructions[k].number,
                      8);
    x86_align(assembly->text, 32);
}

static Site mask_site(const Assembly *assembly, int mask)
{
    return in_text(assembly->homes.pool + (mask - MASKS) * assembly->homes.bytes);
}

static void move_kept(const Assembly *assembly, GeneralOpcode direction, int first, int end)
{
    for (int k = first; k < end; k++)
        x86_general(assembly->text, direction, (int)KEPT[k], in_memory(RSP, 8 * k));
}

static void write_load(Assembly *assembly, Value value)
{
    const Instruction *at = &assembly->tape->instructions[value];
    const bool is_constant = at->code == CODE_CONSTANT;
    const Register table = is_constant ? CONSTANTS : OPERANDS;
    const int target = homes_claim(&assembly->homes, value);
    if (at->code == CODE_TIME) {
        x86_vector(assembly->text, V_BROADCAST | V_WIDE, target, 0, in_memory(RSP, TIME_SLOT), NO_BYTE);
        return;
    }
    if (assembly->tape->loop) {
        lanes_load(assembly, target, table, 1 + at->a);
        return;
    }
    if (assembly->indexed != 2 * at->a + is_constant) {
        x86_general(assembly->text, G_LOAD_INT32, RAX, in_memory(ROW, 4 * at->a));
        if (!is_constant && assembly->tape->stride != 1)
            x86_multiply(assembly->text, RAX, RAX, assembly->tape->stride);
    }
    assembly->indexed = 2 * at->a + is_constant;
    x86_vector(assembly->text, V_LOAD | V_SCALAR, target, 0, in_array(table, RAX, is_constant ? 0 : 8 * at->b),
               NO_BYTE);
}

/* The operands have been found, and are needed no more if this is their last use. */
static void pass_operands(Assembly *assembly, int32_t turn)
{
    const Instruction *at = &assembly->tape->instructions[assembly->order.at[turn]];
    const Value operands[] = {at->a, at->b, at->c};
    for (int k = 0; k < 3; k++) {
        assembly->homes.of[operands[k]].next_use = assembly->next_uses[3 * turn + k];
        homes_free_register(&assembly->homes, operands[k]);
    }
}

static void write_call(Assembly *assembly, int32_t turn)
{
    Text *text = assembly->text;
    Homes *homes = &assembly->homes;
    const Value value = assembly->order.at[turn];
    const Instruction *at = &assembly->tape->instructions[value];
    const Site a = homes_store(homes, at->a), b = homes_store(homes, at->b);
    pass_operands(assembly, turn);
    homes_clear(homes);
    uintptr_t address = (uintptr_t)FUNCTIONS[at->code];
    if (assembly->tape->loop) {
        move_kept(assembly, G_STORE, ARGUMENTS - 1, KEPT_IN_LOOP);
        x86_general(text, G_SET_TO, 0, in_register(RDI));
        x86_number(text, (int32_t)at->code);
        x86_general(text, G_ADDRESS, RSI, a);
        x86_general(text, G_ADDRESS, RDX, b);
        x86_general(text, G_ADDRESS, RCX, homes_reserve(homes, value));
        x86_clear_upper_lanes(text);
        address = (uintptr_t)apply_to_lanes;
    } else {
        x86_vector(text, V_LOAD | V_SCALAR, 0, 0, a, NO_BYTE);
        x86_vector(text, V_LOAD | V_SCALAR, 1, 0, b, NO_BYTE);
        (void)homes_claim(homes, value); /* the first register, as all are free */
    }
    x86_bytes(text, "\x48\xB8", 2); /* mov rax, address */
    x86_bytes(text, &address, sizeof address);
    x86_bytes(text, "\xFF\xD0", 2); /* call rax */
    move_kept(assembly, G_LOAD, 0, assembly->tape->loop ? KEPT_IN_LOOP : ARGUMENTS - 1);
    assembly->indexed = NONE;
}

static void write_arithmetic(Assembly *assembly, int32_t turn)
{
    static const int OPCODES[] = {[CODE_ADD] = V_ADD,
                                  [CODE_SUB] = V_SUBTRACT,
                                  [CODE_MUL] = V_MULTIPLY,
                                  [CODE_DIV] = V_DIVIDE,
                                  [CODE_MAX] = V_MAX};
    Text *text = assembly->text;
    Homes *homes = &assembly->homes;
    const Value value = assembly->order.at[turn];
    const Instruction *at = &assembly->tape->instructions[value];
    const Code code = at->code;
    const bool swaps = (code == CODE_ADD || code == CODE_MUL) && homes->of[at->a].held_in == NONE;
    const int form = homes->form, wide = form & V_WIDE;
    if (code == CODE_SELECT)
        x86_vector(text, V_COMPARE | form, MASK, homes_fetch(homes, at->a), in_text(homes->pool), IS_UNEQUAL);
    const int first = homes_fetch(homes, code == CODE_SELECT ? at->c : swaps ? at->b : at->a);
    const Site second = homes_site(homes, swaps ? at->a : at->b);
    pass_operands(assembly, turn);
    const int target = homes_claim(homes, value);
    if (code == CODE_NEG || code == CODE_ABS) {
        x86_vector(text, (code == CODE_NEG ? V_XOR : V_AND) | wide, target, first,
                   mask_site(assembly, code == CODE_NEG ? SIGN_MASK : SIZE_MASK), NO_BYTE);
    } else if (code == CODE_SQRT) {
        x86_vector(text, V_SQRT | form, target, wide ? 0 : first, in_register(first), NO_BYTE);
    } else if (code == CODE_SELECT) {
        x86_vector(text, V_BLEND | wide, target, first, second, MASK << 4);
    } else if (code > CODE_MAX) {
        x86_vector(text, V_COMPARE | form, target, first, second,
                   code == CODE_LESS      ? IS_LESS
                   : code == CODE_AT_MOST ? IS_AT_MOST
                                          : IS_EQUAL);
        x86_vector(text, V_AND | wide, target, target, mask_site(assembly, UNIT_MASK), NO_BYTE);
    } else {
        x86_vector(text, OPCODES[code] | form, target, first, second, NO_BYTE);
    }
}

static void write_results(Assembly *assembly, Value value)
{
    for (int32_t k = assembly->first_results[value]; k > 0; k = assembly->more_results[k - 1]) {
        const int32_t place = assembly->tape->results[k - 1].place;
        x86_vector(assembly->text, V_STORE | V_SCALAR, homes_fetch(&assembly->homes, value), 0,
                   place < 0 ? in_memory(GRADIENT, 8 * (-1 - place)) : in_memory(OUT, 8 * place), NO_BYTE);
    }
    homes_free(&assembly->homes, value);
}

static void write_turns(Assembly *assembly, int32_t first, int32_t end)
{
    for (int32_t turn = first; turn < end; turn++) {
        const Instruction *at = &assembly->tape->instructions[assembly->order.at[turn]];
        const Value operands[] = {at->a, at->b, at->c};
        if (at->code < CODE_NEG)
            write_load(assembly, assembly->order.at[turn]);
        else if (is_call(at->code))
            write_call(assembly, turn);
        else
            write_arithmetic(assembly, turn);
        for (int k = 0; at->code >= CODE_NEG && k < 3; k++)
            homes_free(&assembly->homes, operands[k]);
        write_results(assembly, assembly->order.at[turn]);
    }
}

/* x - x is 0 just if x is finite. Returns the register of x. */
static int fail_unless_finite(Assembly *assembly, Value value)
{
    const int held_in = homes_fetch(&assembly->homes, value);
    const bool is_loop = assembly->tape->loop != NULL;
    x86_vector(assembly->text, V_SUBTRACT | assembly->homes.form, MASK, held_in, in_register(held_in), NO_BYTE);
    x86_vector(assembly->text, is_loop ? V_TEST | V_WIDE : V_UNORDERED, MASK, 0, in_register(MASK), NO_BYTE);
    PUSH(assembly->text->arena, assembly->failures, x86_jump(assembly->text, is_loop ? IF_UNEQUAL : IF_UNORDERED));
    return held_in;
}

/* Loads limit a short loop, so what all its rows share stays in registers. A long one needs those for itself. */
static void pin_shared(Assembly *assembly)
{
    enum { SHORT_LOOP = 40 };
    if (assembly->has_calls || assembly->order.count - assembly->first_in_loop > SHORT_LOOP)
        return;
    homes_pin(&assembly->homes, ZERO);
    for (int32_t turn = assembly->first_in_loop; turn < assembly->order.count; turn++) {
        const Instruction *at = &assembly->tape->instructions[assembly->order.at[turn]];
        const Value operands[] = {at->a, at->b, at->c};
        for (int k = 0; at->code >= CODE_NEG && k < 3; k++)
            if (operands[k] < assembly->tape->first_work || assembly->homes.of[operands[k]].lasts)
                homes_pin(&assembly->homes, operands[k]);
    }
}

/* The last four rows may overlap those before. Fewer than four are left to the rescue. */
static void write_loop(Assembly *assembly)
{
    Text *text = assembly->text;
    const Tape *tape = assembly->tape;
    homes_clear(&assembly->homes);
    for (int32_t turn = 0; turn < assembly->first_in_loop; turn++)
        assembly->homes.of[assembly->order.at[turn]].lasts = true;
    pin_shared(assembly);
    lanes_begin(assembly);
    x86_general(text, G_LOAD_INT32, (int)LAST, in_memory(ROW, 0));
    x86_general(text, G_ADDRESS, (int)LAST, in_memory(LAST, -LANES));
    x86_general(text, G_SET_TO, 0, in_register((int)COUNTER));
    x86_number(text, 0);
    x86_general(text, G_COMPARE, (int)LAST, in_register((int)COUNTER));
    PUSH(text->arena, assembly->failures, x86_jump(text, IF_LESS));
    const int32_t top = text->bytes.count;
    lanes_advance(assembly);
    write_turns(assembly, assembly->first_in_loop, assembly->order.count);
    const int value = fail_unless_finite(assembly, tape->results[0].value);
    x86_vector(text, V_ADD | assembly->homes.form, SPARE, value, homes_site(&assembly->homes, ZERO), NO_BYTE);
    lanes_store(assembly);
    x86_general(text, G_ADDRESS, (int)COUNTER, in_memory(COUNTER, LANES));
    x86_general(text, G_COMPARE, (int)COUNTER, in_register((int)LAST));
    x86_aim(text, x86_jump(text, IF_AT_MOST), top);
    x86_general(text, G_ADDRESS, RAX, in_memory(COUNTER, -LANES));
    x86_general(text, G_LOAD, (int)COUNTER, in_register((int)LAST));
    x86_general(text, G_COMPARE, RAX, in_register((int)LAST));
    x86_aim(text, x86_jump(text, IF_LESS), top);
    x86_general(text, G_SET_TO, 0, in_memory(OUT, 0));
    x86_number(text, 0);
}

static Site time_site(const Assembly *assembly)
{
    return in_memory(RSP, assembly->has_frame ? TIME_SLOT : -8);
}

/* Returns the place after the frame's size. */
static int32_t write_frame(const Assembly *assembly)
{
    Text *text = assembly->text;
    x86_bytes(text, "\x55\x48\x89\xE5\x48\x81\xEC", 7); /* push rbp; mov rbp, rsp; sub rsp, */
    x86_number(text, 0);
    const int32_t after_size = text->bytes.count;
    if (assembly->tape->loop) {
        x86_general(text, G_AND_WITH, 4, in_register(RSP));
        x86_number(text, -32);
    }
    if (assembly->has_calls || assembly->tape->loop)
        x86_general(text, G_STORE, (int)KERNEL, in_memory(RSP, KERNEL_SLOT));
    move_kept(assembly, G_STORE, 0, assembly->has_calls ? ARGUMENTS - 1 : 0);
    return after_size;
}

static void write_body(Assembly *assembly)
{
    const Tape *tape = assembly->tape;
    x86_vector(assembly->text, V_STORE | V_SCALAR, 0, 0, time_site(assembly), NO_BYTE);
    for (Value k = tape->length - 1; k >= 0; k--) {
        if (is_given(tape, k) && k >= tape->first_work)
            (void)homes_claim(&assembly->homes, k);
        if (is_given(tape, k))
            write_results(assembly, k);
    }
    write_turns(assembly, 0, assembly->first_in_loop);
    if (tape->loop)
        write_loop(assembly);
    else if (tape->alarm != ZERO)
        (void)fail_unless_finite(assembly, tape->alarm);
}

static void write_exits(const Assembly *assembly)
{
    Text *text = assembly->text;
    if (assembly->tape->loop)
        lanes_end(assembly);
    x86_bytes(text, "\xC9", assembly->has_frame); /* leave */
    x86_bytes(text, "\xC3", 1);                   /* ret */
    for (int32_t k = 0; k < assembly->failures.count; k++)
        x86_aim(text, assembly->failures.at[k], text->bytes.count);
    if (assembly->tape->loop)
        lanes_end(assembly);
    if (assembly->has_calls || assembly->tape->loop)
        x86_general(text, G_LOAD, (int)KERNEL, in_memory(RSP, KERNEL_SLOT));
    x86_vector(text, V_LOAD | V_SCALAR, 0, 0, time_site(assembly), NO_BYTE);
    x86_bytes(text, "\xC9", assembly->has_frame);
    x86_bytes(text, "\xFF\x27", 2); /* jmp [rdi], which is the kernel's rescue */
}

/* NONE if it needs more than the frame. */
static int32_t attempt(Text *text, Arena *scratch, const Tape *tape, bool wants_frame)
{
    Assembly assembly = {text,
                         tape,
                         {text, tape->loop ? V_PACKED | V_WIDE : V_SCALAR, tape->loop ? 8 * LANES : 8,
                          .numbers = tape->first_work, .frame = FIRST_SLOT},
                         .indexed = NONE};
    for (int k = 0; k < HOME_REGISTERS; k++)
        assembly.homes.holds[k] = NONE;
    choose_order(&assembly, scratch);
    find_uses(&assembly, scratch);
    assembly.has_frame = wants_frame || assembly.has_calls || tape->loop;
    const int32_t before = text->bytes.count;
    write_pool(&assembly);
    const int32_t entry = text->bytes.count;
    x86_bytes(text, "\xF3\x0F\x1E\xFA", 4); /* endbr64 */
    const int32_t after_size = assembly.has_frame ? write_frame(&assembly) : NONE;
    write_body(&assembly);
    write_exits(&assembly);
    /* A blend reads two values from a slot that holds one. */
    if (assembly.has_frame)
        x86_patch(text, after_size, (assembly.homes.frame + 8 + 31) / 32 * 32);
    if (assembly.homes.frame <= (assembly.has_frame ? LARGEST_FRAME : FIRST_SLOT))
        return entry;
    text->bytes.count = before;
    return NONE;
}

/* A short tape is first tried with no frame. */
int32_t assemble(Text *text, const Tape *tape)
{
    enum { SHORT_TAPE = 100 };
    Arena *scratch = arena_child(text->arena);
    int32_t entry = tape->length <= SHORT_TAPE ? attempt(text, scratch, tape, false) : NONE;
    entry = entry == NONE ? attempt(text, scratch, tape, true) : entry;
    arena_free(scratch);
    return entry;
}

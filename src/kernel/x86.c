#include "kernel/x86.h"

#include <string.h>

static void put(Text *text, int byte)
{
    PUSH(text->arena, text->bytes, (unsigned char)byte);
}

void x86_bytes(Text *text, const void *bytes, size_t count)
{
    for (size_t k = 0; k < count; k++)
        put(text, ((const unsigned char *)bytes)[k]);
}

void x86_number(Text *text, int32_t number)
{
    x86_bytes(text, &number, sizeof number);
}

void x86_align(Text *text, int32_t alignment)
{
    while (text->bytes.count % alignment != 0)
        put(text, 0xCC); /* int3 */
}

/* The bytes that name a register and a site. A place in the text is counted from the instruction's end. */
static void put_operands(Text *text, int target, Site site, int bytes_after)
{
    const int field = (target & 7) << 3, base = site.base & 7;
    if (site.kind == SITE_REGISTER) {
        put(text, 0xC0 | field | base);
        return;
    }
    if (site.kind == SITE_TEXT) {
        put(text, field | RBP);
        x86_number(text, site.offset - (text->bytes.count + 4 + bytes_after));
        return;
    }
    const bool is_short = site.offset >= -128 && site.offset < 128,
               has_index = site.kind == SITE_INDEXED || base == RSP;
    put(text, (is_short ? 0x40 : 0x80) | field | (has_index ? RSP : base));
    if (has_index)
        put(text, (site.kind == SITE_INDEXED ? 0xC0 | ((int)site.index & 7) << 3 : RSP << 3) | base);
    if (is_short)
        put(text, site.offset & 0xFF);
    else
        x86_number(text, site.offset);
}

void x86_vector(Text *text, int opcode, int target, int first, Site site, int byte)
{
    const int map = opcode >> 16, low_target = target < 8 ? 0x80 : 0, last = (15 - first) << 3 | (opcode >> 8 & 7);
    if (map == 1 && site.base < 8 && site.index < R8) {
        put(text, 0xC5);
        put(text, low_target | last);
    } else {
        put(text, 0xC4);
        put(text, low_target | (site.index < R8 ? 0x40 : 0) | (site.base < 8 ? 0x20 : 0) | map);
        put(text, last);
    }
    put(text, opcode & 0xFF);
    put_operands(text, target, site, byte != NO_BYTE);
    if (byte != NO_BYTE)
        put(text, byte);
}

void x86_general(Text *text, GeneralOpcode opcode, int target, Site site)
{
    put(text, 0x48 | (target < 8 ? 0 : 4) | (site.index < R8 ? 0 : 2) | (site.base < 8 ? 0 : 1));
    put(text, (int)opcode);
    put_operands(text, target, site, 0);
}

void x86_multiply(Text *text, Register target, Register source, int32_t factor)
{
    x86_general(text, G_MULTIPLY_BY, (int)target, in_register((int)source));
    x86_number(text, factor);
}

void x86_clear_upper_lanes(Text *text)
{
    x86_bytes(text, "\xC5\xF8\x77", 3); /* vzeroupper */
}

int32_t x86_jump(Text *text, Jump jump)
{
    put(text, 0x0F);
    put(text, (int)jump);
    x86_number(text, 0);
    return text->bytes.count;
}

void x86_patch(const Text *text, int32_t after, int32_t number)
{
    memcpy(text->bytes.at + after - sizeof number, &number, sizeof number);
}

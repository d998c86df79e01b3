#include "kernel/homes.h"

static Site memory_site(const Homes *homes, Value value)
{
    return value < homes->numbers ? in_text(homes->pool + value * homes->bytes) : in_memory(RSP, homes->of[value].slot);
}

Site homes_site(const Homes *homes, Value value)
{
    return homes->of[value].held_in != NONE ? in_register(homes->of[value].held_in) : memory_site(homes, value);
}

Site homes_reserve(Homes *homes, Value value)
{
    if (homes->free_slots.count == 0) {
        PUSH(homes->text->arena, homes->free_slots, homes->frame);
        homes->frame += homes->bytes;
    }
    homes->of[value].slot = homes->free_slots.at[--homes->free_slots.count];
    return memory_site(homes, value);
}

Site homes_store(Homes *homes, Value value)
{
    if (value >= homes->numbers && homes->of[value].slot == NONE)
        x86_vector(homes->text, V_STORE | homes->form, homes->of[value].held_in, 0, homes_reserve(homes, value),
                   NO_BYTE);
    return memory_site(homes, value);
}

static void vacate(Homes *homes, int number)
{
    const Value value = homes->holds[number];
    if (value == NONE)
        return;
    if (homes->of[value].next_use != NEVER)
        (void)homes_store(homes, value);
    homes->of[value].held_in = homes->holds[number] = NONE;
}

int homes_claim(Homes *homes, Value value)
{
    int best = 0;
    for (int number = 1; number < HOME_REGISTERS - homes->pinned && homes->holds[best] != NONE; number++)
        if (homes->holds[number] == NONE ||
            homes->of[homes->holds[number]].next_use > homes->of[homes->holds[best]].next_use)
            best = number;
    vacate(homes, best);
    homes->holds[best] = value;
    return homes->of[value].held_in = best;
}

int homes_fetch(Homes *homes, Value value)
{
    if (homes->of[value].held_in == NONE)
        x86_vector(homes->text, V_LOAD | homes->form, homes_claim(homes, value), 0, memory_site(homes, value), NO_BYTE);
    return homes->of[value].held_in;
}

void homes_free_register(Homes *homes, Value value)
{
    if (homes->of[value].next_use == NEVER && homes->of[value].held_in != NONE &&
        homes->of[value].held_in < HOME_REGISTERS - homes->pinned)
        vacate(homes, homes->of[value].held_in);
}

void homes_free(Homes *homes, Value value)
{
    Home *home = &homes->of[value];
    homes_free_register(homes, value);
    if (home->next_use != NEVER || home->slot == NONE || home->lasts)
        return;
    PUSH(homes->text->arena, homes->free_slots, home->slot);
    home->slot = NONE;
}

void homes_pin(Homes *homes, Value value)
{
    if (homes->of[value].held_in != NONE || homes->pinned == HOME_REGISTERS / 2)
        return;
    homes->of[value].held_in = HOME_REGISTERS - ++homes->pinned;
    x86_vector(homes->text, V_LOAD | homes->form, homes->of[value].held_in, 0, memory_site(homes, value), NO_BYTE);
}

void homes_clear(Homes *homes)
{
    for (int number = 0; number < HOME_REGISTERS; number++)
        vacate(homes, number);
}

#include "run/inlet.h"

#include <string.h>

Leg leg_from(const Leg *leg, double t)
{
    Leg moved = *leg;
    moved.t = t;
    polynomial_shift(leg->c, 3, t - leg->t, moved.c);
    return moved;
}

int32_t inlet_find(const Inlet *inlet, double t, int32_t *cursor)
{
    const Leg *legs = inlet->legs.at;
    int32_t at = *cursor < inlet->legs.count ? *cursor : 0;
    while (at > 0 && legs[at].t > t)
        at--;
    while (at + 1 < inlet->legs.count && legs[at + 1].t <= t)
        at++;
    return *cursor = at;
}

/* The list is moved only once it would halve. */
void inlet_forget(Inlet *inlet, double t)
{
    const int32_t half = inlet->legs.count / 2;
    if (half < 4 || inlet->legs.at[half].t >= t)
        return;
    inlet->legs.count -= half;
    inlet->dropped += half;
    memmove(inlet->legs.at, inlet->legs.at + half, (size_t)inlet->legs.count * sizeof(Leg));
}

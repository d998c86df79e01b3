#include "cli/plot/film.h"

#include <float.h>

enum { INTERVALS = 5, LEAST_DIGITS = 4 };

Film film_new(Arena *arena, int32_t width, void (*store)(Film *film, int32_t slot, const double *values))
{
    Film film = {store, width, .stride = 1, .latest = NEW(arena, double, width)};
    for (int32_t i = 0; i < FILM_SLOTS; i++)
        film.slots[i] = i;
    return film;
}

static void keep_latest(Film *film)
{
    const int32_t slot = film->slots[film->count++];
    film->times[slot] = film->latest_time;
    film->store(film, slot, film->latest);
}

static void lengthen_stride(Film *film)
{
    int64_t leading = film->stride;
    while (leading >= 10)
        leading /= 10;
    const int32_t factor = leading == 1 ? 5 : 2;
    film->stride *= factor;
    film->count = (film->count + factor - 1) / factor;
    for (int32_t i = 1; i < film->count; i++) {
        const int32_t freed = film->slots[i];
        film->slots[i] = film->slots[i * factor];
        film->slots[i * factor] = freed;
    }
}

void film_add_row(Film *film, double t, const double *values)
{
    memcpy(film->latest, values, (size_t)film->width * sizeof *values);
    film->latest_time = t;
    if (film->rows++ % film->stride == 0)
        keep_latest(film);
    if (film->count == FILM_SLOTS)
        lengthen_stride(film);
}

/* With the digits that tell the times apart. */
static void give_titles(const Film *film, Stills stills, Arena *arena)
{
    bool are_apart = false;
    for (int digits = LEAST_DIGITS; digits <= DBL_DIG && !are_apart; digits++) {
        are_apart = true;
        for (int32_t i = 0; i < stills.count; i++) {
            const double t = film->times[stills.at[i].slot];
            /* A time that has a short spelling gets it whole. */
            const char *whole = arena_format(arena, "t = %.12g", t),
                       *rounded = arena_format(arena, "t = %.*g", digits, t);
            stills.at[i].title = strlen(whole) <= strlen(rounded) + 3 && digits <= 12 ? whole : rounded;
            are_apart &= i == 0 || t == film->times[stills.at[i - 1].slot] ||
                         strcmp(stills.at[i].title, stills.at[i - 1].title) != 0;
        }
    }
}

Stills film_end(Film *film, int32_t most, Arena *arena)
{
    Stills stills = {0};
    if (film->rows == 0)
        return stills;
    const int64_t last = film->rows - 1, span = INTERVALS * film->stride;
    const int64_t step = film->rows <= most ? 1 : (last + span - 1) / span;
    if (last % film->stride)
        keep_latest(film);
    /* One that would come just before the last is left out. */
    for (int64_t i = 0; 4 * (last - i * film->stride) > step * film->stride; i += step)
        PUSH(arena, stills, (Still){.slot = film->slots[i]});
    PUSH(arena, stills, (Still){.slot = film->slots[film->count - 1]});
    give_titles(film, stills, arena);
    return stills;
}

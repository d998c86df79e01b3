#include "stepping/pwl/regime.h"

#include "base/map.h"

/* The regimes are all forgotten once their matrices A have this many entries, counting 256 for the rest of each. */
enum { MOST_ENTRIES = 1 << 18 };

/* A state as large as this drowns every other term, so a difference gives the derivative to its last digit. */
static const double PROBE = 0x1p200;

struct Regimes {
    Ode *ode;
    Indices controls;
    double *key;
    Arena *arena; /* of the rest */
    Map places;
    VECTOR(Regime) known;
};

Regimes *regimes_new(Ode *ode, Indices controls)
{
    Regimes *regimes = NEW(ode->arena, Regimes, 1);
    *regimes = (Regimes){ode, controls, NEW(ode->arena, double, controls.count), .arena = arena_child(ode->arena)};
    for (int32_t k = 0; k < controls.count; k++)
        ode->drives[controls.at[k]] = true;
    return regimes;
}

/* The rates and then the conditions, with one state large and the others at 0. */
static double *probe(Ode *ode, Arena *arena, int32_t state)
{
    double *values = NEW(arena, double, ode->size + ode->system->switches.count);
    for (int32_t k = 0; k < ode->size; k++)
        ode->trial[k] = k == state ? PROBE : 0;
    ode_load(ode, ode->values[TIME_VARIABLE], ode->trial, NEED_ALL);
    (void)batch_run(ode->batch, 0, ode->rate_calls, ode->values, values);
    (void)batch_run(ode->batch, ode->rate_calls, ode->condition_calls, ode->values, values + ode->size);
    return values;
}

/* By state, the derivatives of what `probe` gives. NULL if one is not finite. */
static double **differentiate(Ode *ode, Arena *arena)
{
    const double *base = probe(ode, arena, NONE);
    double **columns = NEW(arena, double *, ode->size);
    for (int32_t state = 0; state < ode->size; state++) {
        double *column = columns[state] = probe(ode, arena, state);
        for (int32_t k = 0; k < ode->size + ode->system->switches.count; k++)
            if (!isfinite(column[k] = (column[k] - base[k]) / PROBE))
                return NULL;
    }
    return columns;
}

static Regime analyse_columns(const Ode *ode, Arena *arena, double *const *columns, double *work)
{
    const int32_t size = ode->size, switches = ode->system->switches.count;
    const Settings *settings = ode->run->settings;
    double *matrix = NEW(arena, double, padded(size) * padded(size));
    for (int32_t state = 0; state < size; state++)
        memcpy(matrix + (size_t)state * (size_t)padded(size), columns[state], (size_t)size * sizeof(double));
    Regime regime = {spectrum_of(arena, matrix, size, settings->stop - settings->start, work),
                     .first_weights = NEW(arena, int32_t, switches + 1)};
    for (int32_t k = 0; k < switches; k++) {
        for (int32_t state = 0; state < size; state++)
            if (columns[state][size + k] != 0)
                PUSH(arena, regime.weights, (Weight){state, columns[state][size + k]});
        regime.first_weights[k + 1] = regime.weights.count;
    }
    return regime;
}

static int32_t add_regime(Regimes *regimes, size_t bytes, double *work)
{
    Ode *ode = regimes->ode;
    if (regimes->known.count * (ode->size * ode->size + 256) > MOST_ENTRIES) {
        arena_free(regimes->arena);
        *regimes = (Regimes){ode, regimes->controls, regimes->key, .arena = arena_child(ode->arena)};
    }
    Arena *scratch = arena_child(ode->arena);
    double *const *columns = differentiate(ode, scratch);
    const Regime regime = columns ? analyse_columns(ode, regimes->arena, columns, work) : (Regime){0};
    arena_free(scratch);
    PUSH(regimes->arena, regimes->known, regime);
    return *map_slot(&regimes->places, regimes->arena, regimes->key, bytes) = regimes->known.count - 1;
}

const Regime *regimes_find(Regimes *regimes, double *work)
{
    const size_t bytes = (size_t)regimes->controls.count * sizeof(double);
    for (int32_t k = 0; k < regimes->controls.count; k++)
        regimes->key[k] = regimes->ode->values[regimes->controls.at[k]];
    int32_t place = map_find(&regimes->places, regimes->key, bytes);
    if (place == NONE)
        place = add_regime(regimes, bytes, work);
    return regimes->known.at[place].spectrum.splits.count > 0 ? &regimes->known.at[place] : NULL;
}

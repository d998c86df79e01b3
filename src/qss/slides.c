#include "qss/slides.h"

#include "qss/agenda.h"
#include "qss/switches.h"
#include "run/truncation.h"

/* Two more than the terms that a rate keeps at order 3. */
enum { MOST_SAMPLES = 5 };

/* In uncertainties: a drift that is corrected, and one that only a jump can explain. */
static const double LEAST_DRIFT = 1e-3, MOST_DRIFT = 4;

/* What a sliding state has in place of its kernel. */
typedef struct {
    Kernel kernel;
    const Kernel *own;
    uint32_t flags; /* those that it has given up */
    double t, f[MOST_SAMPLES], partial;
} StandIn;

typedef struct {
    Integrator on_q; /* reads the polynomials q */
    Engine *engine;
    Slide *slide;
    int32_t id;                        /* the cell of its first switch, which has its place in the queue */
    StandIn *stand_ins;                /* by driven state */
    double (*fractions)[MOST_SAMPLES]; /* by surface, as series */
    int32_t turn;                      /* the state whose derivative was found last */
    double t, h;                       /* of the last update, and how long its series were good for */
} Motion;

struct Slides {
    Motion **of_switch;
};

static double read_q(Integrator *integrator, int32_t variable, double t)
{
    Engine *engine = ((const Motion *)integrator)->engine;
    const int32_t id = engine->cell_of[variable];
    if (id == NONE || cell_is_computed(engine, id))
        return engine->integrator.read(&engine->integrator, variable, engine->t);
    return polynomial_value(engine->cells[id].q, 2, t - engine->cells[id].tq);
}

static void give_series(const Kernel *kernel, const double *operands, const int32_t *row, const double *constants,
                        double t, Expansion *out, double *gradient) // NOLINT(readability-non-const-parameter)
{
    const StandIn *stand_in = (const StandIn *)kernel;
    (void)operands, (void)row, (void)constants, (void)gradient;
    polynomial_shift(stand_in->f, MOST_SAMPLES - 1, t - stand_in->t, out->f);
    out->partial = stand_in->partial;
}

/* Sets or clears CELL_SLIDES in all the members. */
static void claim_switches(Engine *engine, Motion *motion, bool slides)
{
    for (int32_t k = 0; k < motion->slide->count; k++) {
        const Surface *surface = motion->slide->surfaces[k];
        for (int32_t m = 0; m < surface->members.count; m++) {
            const int32_t id = engine->first_switch + surface->members.at[m].index;
            engine->slides->of_switch[surface->members.at[m].index] = slides ? motion : NULL;
            engine->cells[id].flags &= ~(uint32_t)(CELL_SLIDES | CELL_BOOKED | CELL_JUDGED);
            engine->cells[id].flags |= slides ? CELL_SLIDES : 0;
            queue_set(engine->queue, id, INFINITY);
            mark_stale(engine, id);
        }
    }
}

static void subscribe(Engine *engine, const Motion *motion, bool subscribes)
{
    const Indices bases = motion->slide->support.bases;
    for (int32_t k = 0; k < bases.count; k++) {
        const int32_t id = engine->cell_of[bases.at[k]];
        Indices *readers = &engine->agenda->slide_readers[id];
        int32_t kept = 0;
        for (int32_t m = 0; m < readers->count; m++)
            if (readers->at[m] != motion->id)
                readers->at[kept++] = readers->at[m];
        readers->count = kept;
        if (subscribes)
            PUSH(engine->arena, *readers, motion->id);
        engine->cells[id].flags &= ~(uint32_t)CELL_FEEDS_SLIDE;
        engine->cells[id].flags |= readers->count ? CELL_FEEDS_SLIDE : 0;
    }
}

void slides_begin(Engine *engine, Slide *slide)
{
    if (!engine->slides) {
        engine->slides = NEW(engine->arena, Slides, 1);
        engine->slides->of_switch = NEW(engine->arena, Motion *, engine->system->switches.count);
        engine->agenda->slide_readers = NEW(engine->arena, Indices, engine->cell_count);
    }
    Motion *motion = NEW(slide->arena, Motion, 1);
    *motion = (Motion){{.read = read_q},
                       engine,
                       slide,
                       engine->first_switch + slide->surfaces[0]->members.at[0].index,
                       .t = NAN,
                       .h = 1e-4 * engine->span};
    motion->stand_ins = NEW(slide->arena, StandIn, slide->driven);
    motion->fractions = arena_alloc(slide->arena, (size_t)slide->count, sizeof *motion->fractions);
    for (int32_t k = 0; k < slide->driven; k++) {
        Cell *state = &engine->cells[slide->states.at[k]];
        motion->stand_ins[k] = (StandIn){{.function = give_series, .terms = engine->order, .polynomial = true},
                                         state->kernel,
                                         .flags = state->flags & (CELL_LOOPED | CELL_MUTUAL)};
        state->kernel = &motion->stand_ins[k].kernel;
        state->flags &= ~motion->stand_ins[k].flags;
    }
    claim_switches(engine, motion, true);
    subscribe(engine, motion, true);
    mark_slide(engine, motion->id);
    engine->jumped = true;
}

void slides_end(Engine *engine, Slide *slide)
{
    Motion *motion = engine->slides->of_switch[slide->surfaces[0]->members.at[0].index];
    for (int32_t k = 0; k < slide->driven; k++) {
        Cell *state = &engine->cells[slide->states.at[k]];
        state->kernel = motion->stand_ins[k].own;
        state->flags |= motion->stand_ins[k].flags;
        mark_stale(engine, slide->states.at[k]);
    }
    claim_switches(engine, motion, false);
    subscribe(engine, motion, false);
    engine->jumped = true;
}

/* From values at 0, 1, ... strides to the coefficients of the polynomial through them. */
static void interpolate(double values[MOST_SAMPLES], int count, double stride)
{
    for (int level = 1; level < count; level++)
        for (int k = count - 1; k >= level; k--)
            values[k] = (values[k] - values[k - 1]) / (level * stride);
    for (int node = count - 2; node > 0; node--)
        for (int k = node; k < count - 1; k++)
            values[k] -= node * stride * values[k + 1];
}

/* Fits the series over a time h, and returns how long the terms that the states keep are good for. */
static double fit_series(Motion *motion, double h)
{
    Engine *engine = motion->engine;
    Slide *slide = motion->slide;
    const int count = engine->order + 2;
    const double stride = h / (count - 1);
    for (int sample = count - 1; sample >= 0; sample--) {
        if (!slide_evaluate(slide, events_probe(engine->run->events), &motion->on_q, engine->t + sample * stride))
            return 0;
        for (int32_t k = 0; k < slide->driven; k++)
            motion->stand_ins[k].f[sample] = slide->rates[k];
        for (int32_t k = 0; k < slide->count; k++)
            motion->fractions[k][sample] = slide->surfaces[k]->fraction;
    }
    engine->evaluations += (int64_t)count * slide->driven;
    double lasts = 4 * h;
    for (int32_t k = 0; k < slide->driven; k++) {
        const Truncation truncation = {engine->order, count, true, engine->cells[slide->states.at[k]].quantum / 4};
        motion->stand_ins[k].t = engine->t;
        interpolate(motion->stand_ins[k].f, count, stride);
        lasts = horizon_of_terms(motion->stand_ins[k].f, truncation, lasts);
    }
    for (int32_t k = 0; k < slide->count; k++) {
        interpolate(motion->fractions[k], count, stride);
        lasts = horizon_of_terms(motion->fractions[k], (Truncation){count - 2, count, false, 0.1}, lasts);
    }
    return lasts;
}

static double within_trust(const Engine *engine, const Cell *cell, const Kernel *kernel, double h)
{
    Expansion f;
    if (kernel->polynomial)
        return h;
    cell_expand(engine, cell, kernel, engine->t, &f);
    return is_at_edge(&f) ? h : horizon_of_speeds(f.speed, h);
}

/* Samples must not pass over a narrow pulse, or reach the next piece of a source. */
static double longest_fit(const Motion *motion)
{
    const Engine *engine = motion->engine;
    const Slide *slide = motion->slide;
    double h = lesser(motion->h, engine->span);
    for (int32_t k = 0; k < slide->driven; k++)
        h = within_trust(engine, &engine->cells[slide->states.at[k]], motion->stand_ins[k].own, h);
    for (int32_t k = 0; k < slide->count; k++) {
        const Cell *cell = &engine->cells[engine->first_switch + slide->surfaces[k]->members.at[0].index];
        h = within_trust(engine, cell, cell->kernel, h);
    }
    return h;
}

static double time_to_breakpoint(const Motion *motion)
{
    const Engine *engine = motion->engine;
    double next = INFINITY;
    for (int32_t k = 0; k < motion->slide->support.bases.count; k++) {
        const int32_t id = engine->cell_of[motion->slide->support.bases.at[k]];
        if (id >= engine->first_source && id < engine->first_delay)
            next = lesser(next, queue_time(engine->queue, id));
    }
    return next - engine->t;
}

/* The implicit rules need each rate's derivative by its own state, which sliding changes. Each takes an evaluation, so
 * between jumps the states take turns. */
static void find_partials(Motion *motion)
{
    Engine *engine = motion->engine;
    const int32_t driven = motion->slide->driven;
    for (int32_t count = engine->jumped ? driven : 1; engine->rule != RULE_EXPLICIT && count > 0; count--) {
        const int32_t k = motion->turn = (motion->turn + 1) % driven;
        const Cell *state = &engine->cells[motion->slide->states.at[k]];
        const double step = greater(state->quantum, 1e-8 * fabs(state->x[0]));
        Displaced from = displaced(&motion->on_q, state->variable, step);
        const bool is_finite =
            slide_evaluate(motion->slide, events_probe(engine->run->events), &from.integrator, engine->t);
        motion->stand_ins[k].partial = is_finite ? (motion->slide->rates[k] - motion->stand_ins[k].f[0]) / step : 0;
    }
}

/* Asks for the release of the surface whose fraction is furthest out, or returns when the first will be. */
static double time_to_release(const Motion *motion)
{
    Engine *engine = motion->engine;
    double s = INFINITY, excess = 0;
    Move release = {.index = NONE};
    for (int32_t k = 0; k < motion->slide->count; k++) {
        const double *c = motion->fractions[k];
        const Member *first = &motion->slide->surfaces[k]->members.at[0];
        if (greater(-c[0], c[0] - 1) > excess) {
            excess = greater(-c[0], c[0] - 1);
            release = (Move){first->index, true, .position = member_position(first, c[0] > 1)};
        }
        if (excess == 0)
            s = lesser(s, lesser(cubic_fall(c), cubic_fall((const double[4]){1 - c[0], -c[1], -c[2], -c[3]})));
    }
    if (release.index == NONE)
        return (1 + 1e-6) * s + 1e-12 * engine->span;
    watch_ask(engine, release);
    return INFINITY;
}

void slides_update(Engine *engine, int32_t id)
{
    Motion *motion = engine->slides->of_switch[id - engine->first_switch];
    engine->cells[id].flags &= ~(uint32_t)CELL_SLIDE_STALE;
    if (motion && motion->id != id)
        mark_slide(engine, motion->id);
    if (!motion || motion->id != id)
        return;
    Slide *slide = motion->slide;
    const Drift drift = slide_drift(slide, events_probe(engine->run->events), engine->t);
    const double least = 256 * engine_tick(engine), free = longest_fit(motion);
    double h = greater(lesser(free, 0.999 * time_to_breakpoint(motion)), least), lasts = fit_series(motion, h);
    const bool is_cut_short = h < free;
    for (; lasts < h / 2 && h > least; lasts = fit_series(motion, h))
        h = greater(greater(lasts, h / 64), least);
    motion->t = engine->t;
    motion->h = is_cut_short && lasts >= h ? free : greater(lasts, least);
    if (drift.largest > MOST_DRIFT || lasts == 0) {
        /* Where the rates are not finite, the ordinary evaluation will say why. */
        const Member *first = &slide->surfaces[0]->members.at[0];
        watch_ask(engine, lasts == 0 ? (Move){first->index, .position = first->border.above} : drift.move);
        return;
    }
    if (drift.largest > LEAST_DRIFT)
        slide_project(slide);
    for (int32_t k = 0; k < slide->driven; k++) {
        engine->cells[slide->states.at[k]].x[0] += drift.largest > LEAST_DRIFT ? slide->shifts[k] : 0;
        mark_stale(engine, slide->states.at[k]);
    }
    find_partials(motion);
    queue_set(engine->queue, id, engine->t + greater(lesser(lesser(lasts, 1.01 * h), time_to_release(motion)), least));
}

void slides_look_again(Engine *engine, int32_t id)
{
    const Motion *motion = engine->slides->of_switch[id - engine->first_switch];
    if (motion->t != engine->t)
        mark_slide(engine, motion->id);
}

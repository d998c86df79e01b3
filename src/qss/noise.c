#include "qss/noise.h"

#include "qss/cell.h"

enum { RECENT_SAMPLES = 16, LEAST_SAMPLES = 8, RELEASE_INTERVAL = 61 };

/* In quanta at the state's peak: a push that time stepping should end, and one to warn of, if it is also this part of
 * the peak. A resonance builds up to several times the push. */
static const double SHAKEN_QUANTA = 6, WARNED_QUANTA = 20, MARKED_PART = 1e-3;

/* How far the offsets of its operands' q move a state while they last. */
typedef struct {
    double size;
    int32_t state, culprit;
} Push;

typedef struct {
    int64_t samples;
    double total, recent;   /* of the pushes: their sum, and a fading mean */
    double peak, slow_peak; /* in all, and while it was not stiff */
    Push largest;
    Push kept; /* the largest error that a release has left */
    double kept_at, kept_x;
} Shaking;

struct Noise {
    Shaking *groups;
    int32_t count;
    int64_t releases;
};

void noise_new(Engine *engine)
{
    Noise *noise = engine->noise = NEW(engine->arena, Noise, 1);
    noise->count = engine->first_node ? engine->cells[engine->first_node - 1].group + 1 : 0;
    noise->groups = NEW(engine->arena, Shaking, noise->count);
}

static double offset_of(const Engine *engine, const Cell *state)
{
    return polynomial_value(state->x, engine->order, engine->t - state->tx) -
           polynomial_value(state->q, engine->order - 1, engine->t - state->tq);
}

static Push push_on(Engine *engine, int32_t id)
{
    const Span operands = cell_operands(engine, id);
    const double rate = cell_gradient(engine, id);
    Push push = {0, id, NONE};
    double defect = 0, largest = 0, lasts = 0, damping = 0;
    for (int32_t k = 0; k < operands.count; k++) {
        const int32_t read = engine->rows[operands.first + k];
        const double part = read == id || read >= engine->first_node
                                ? 0
                                : engine->gradient[k] * offset_of(engine, &engine->cells[read]);
        damping = read == id ? fabs(engine->gradient[k]) : damping;
        defect += part;
        if (fabs(part) > largest) {
            largest = fabs(part);
            lasts = engine->t - engine->cells[read].tq;
            push.culprit = read;
        }
    }
    /* Offsets that put q in balance are no defect, and leave the rate small. */
    push.size = lesser(fabs(defect), fabs(rate)) * lesser(lasts, 1 / damping);
    return push;
}

bool noise_sample(Engine *engine, int32_t id)
{
    const Cell *state = &engine->cells[id];
    Shaking *group = &engine->noise->groups[state->group];
    const Push push = push_on(engine, id);
    if (!isfinite(push.size))
        return false;
    group->samples++;
    group->total += push.size;
    group->peak = greater(fabs(state->x[0]), group->peak);
    if (-state->a * engine->span < 1e3)
        group->slow_peak = greater(fabs(state->x[0]), group->slow_peak);
    group->largest = push.size > group->largest.size ? push : group->largest;
    /* One sample alone, as at a jump, does not decide. */
    const double most = SHAKEN_QUANTA * tolerance_quantum(engine->groups[state->group].tolerance, group->peak);
    group->recent += (lesser(push.size, 4 * most) - group->recent) / RECENT_SAMPLES;
    return group->recent > most;
}

bool noise_wants_release(const Engine *engine)
{
    const int64_t count = engine->noise->releases++;
    return count < RELEASE_INTERVAL || count % RELEASE_INTERVAL == 0;
}

void noise_release(Engine *engine, int32_t state, int32_t mover)
{
    const Span operands = cell_operands(engine, mover);
    Push push = {0, state, NONE};
    double partial = 0;
    cell_gradient(engine, mover);
    for (int32_t k = 0; k < operands.count; k++) {
        const int32_t read = engine->rows[operands.first + k];
        const double part = fabs(engine->gradient[k]) * engine->cells[read].quantum;
        if (read == state)
            partial = fabs(engine->gradient[k]);
        else if (read < engine->first_node && part > push.size)
            push = (Push){part, state, read};
    }
    push.size /= partial;
    Shaking *group = &engine->noise->groups[engine->cells[state].group];
    if (isfinite(push.size) && push.size > group->kept.size) {
        group->kept = push;
        group->kept_at = engine->t;
        group->kept_x = engine->cells[state].x[0];
    }
}

void noise_check_releases(const Engine *engine)
{
    const Shaking *worst = NULL;
    double most = WARNED_QUANTA;
    for (int32_t k = 0; k < engine->noise->count; k++) {
        const Shaking *group = &engine->noise->groups[k];
        if (group->kept.size == 0)
            continue;
        const Cell *state = &engine->cells[group->kept.state];
        const double last = polynomial_value(state->x, engine->order, engine->t - state->tx);
        const double size = greater(greater(fabs(last), fabs(group->kept_x)), group->slow_peak);
        const double quanta = group->kept.size / tolerance_quantum(engine->groups[k].tolerance, size);
        if (quanta > most && group->kept.size > MARKED_PART * size) {
            worst = group;
            most = quanta;
        }
    }
    if (worst)
        report_warning(
            engine->run->report, cell_position(engine, worst->kept.state),
            "the quantum of '%s' blurs the switch at t = %.10g, which may leave '%s' off by %.2g, or %.0f of "
            "its own; check with --verify, or try --method bdf",
            cell_name(engine, worst->kept.culprit), worst->kept_at, cell_name(engine, worst->kept.state),
            worst->kept.size, most);
}

void noise_finish(const Engine *engine)
{
    const Noise *noise = engine->noise;
    const Shaking *worst = NULL;
    double most = WARNED_QUANTA;
    for (int32_t k = 0; k < noise->count; k++) {
        const Shaking *group = &noise->groups[k];
        const double mean = group->samples < LEAST_SAMPLES ? 0 : group->total / (double)group->samples;
        const double quanta = mean / tolerance_quantum(engine->groups[k].tolerance, group->peak);
        if (quanta > most && mean > MARKED_PART * group->peak) {
            worst = group;
            most = quanta;
        }
    }
    if (!worst)
        return;
    report_warning(engine->run->report, cell_position(engine, worst->largest.state),
                   "the quantum of '%s' shakes '%s' by about %.2g, or %.0f of its own, so it may be far off; check "
                   "with --verify, or try --method bdf",
                   cell_name(engine, worst->largest.culprit), cell_name(engine, worst->largest.state),
                   worst->total / (double)worst->samples, most);
}

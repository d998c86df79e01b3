#include "qss/node.h"

#include "numeric/cubic.h"
#include "qss/agenda.h"
#include "qss/audience.h"
#include "qss/border.h"
#include "qss/cell.h"
#include "qss/delay.h"
#include "qss/domain.h"
#include "qss/horizon.h"
#include "run/open.h"

/* A twin's series is renewed well within its quantum, since conditions should see x as it is. */
static const double TWIN_SHARE = 1.0 / 16;

enum { STUCK = 10000 };

static bool is_twin(const Engine *engine, int32_t id)
{
    return id >= engine->first_twin;
}

/* How many terms the cell's readers use. A twin stores the next two as well. */
static int kept_terms(const Engine *engine, int32_t id)
{
    return engine->order + is_twin(engine, id);
}

static int stored_terms(const Engine *engine, int32_t id)
{
    return is_twin(engine, id) ? engine->order + 3 : engine->order;
}

/* `inherited` is the sum of abs(dz/dx) D over the operands. */
static double node_quantum(const Engine *engine, int32_t id, double value, double inherited)
{
    Computed *node = cell_node(engine, id);
    const Settings *settings = engine->run->settings;
    node->least = lesser(node->least, value);
    node->most = greater(node->most, value);
    if (node->kind == NODE_INPUT && !settings_chooses(settings, engine->model, engine->cells[id].variable))
        return tolerance_quantum(settings_tolerance(settings, engine->model, engine->cells[id].variable), value);
    if (engine->degrees[id] == 0 && !node->timed && inherited == 0)
        return 0;
    inherited = isfinite(inherited) ? inherited : 0;
    if (node->timed || inherited == 0 || node->kind >= NODE_LENGTH) {
        const double own = timed_quantum(engine, (Interval){node->least, node->most}, value);
        /* A state that is a straight line never steps, so it keeps its first quantum, which may be next to nothing. */
        node->updates =
            node->kind < NODE_LENGTH || inherited >= 1e-6 * own ? 0 : node->updates + (node->updates < STUCK);
        inherited = node->timed || inherited == 0 || node->updates == STUCK ? greater(inherited, own) : inherited;
    }
    return greater(inherited, 0x1p-44 * fabs(value));
}

static double allowance(const Engine *engine, int32_t id)
{
    return engine->cells[id].quantum * (is_twin(engine, id) ? TWIN_SHARE : 1);
}

/* Where states are drawn hard to their own mean, its error is a drift that nothing damps. Over the whole run that may
 * come to this many of their quanta. A few readers stand for all. */
static double band_for_readers(Engine *engine, int32_t id)
{
    enum { SAMPLES = 4, MOST_DRIFT = 30 };
    const int32_t first = engine->cells[id].readers, count = engine->cells[id + 1].readers - first;
    double band = INFINITY;
    for (int32_t sample = 0; sample < SAMPLES; sample++) {
        const int32_t reader = engine->readers[first + count / SAMPLES * sample];
        if (reader >= engine->first_node || !(engine->cells[reader].flags & CELL_FEEDS))
            continue;
        const Span operands = cell_operands(engine, reader);
        cell_gradient(engine, reader);
        for (int32_t k = 0; k < operands.count; k++)
            if (engine->rows[operands.first + k] == id)
                band =
                    lesser(MOST_DRIFT * engine->cells[reader].quantum / fabs(engine->gradient[k] * engine->span), band);
    }
    return band;
}

/* How long the readers of a quantized cell can do with what they were last told, which is in q; a twin's has a fourth
 * coefficient in `a`. */
static double time_to_tell(const Engine *engine, int32_t id)
{
    const Cell *cell = &engine->cells[id];
    const bool twin = is_twin(engine, id);
    const double band = twin ? allowance(engine, id) : lesser(cell->quantum, cell_node(engine, id)->band);
    double p[4] = {cell->q[0], cell->q[1], cell->q[2], twin ? cell->a : 0};
    polynomial_shift(p, 3, engine->t - cell->tq, p);
    for (int k = 0; k < 4; k++)
        p[k] = (k < kept_terms(engine, id) ? cell->x[k] : 0) - p[k];
    return fabs(p[0]) < 0.99 * band ? cubic_exit(p, band) : 0;
}

/* Lets the readers see the new x. Returns the time until a quantized cell must do so again. */
static double publish(Engine *engine, int32_t id)
{
    Cell *cell = &engine->cells[id];
    Computed *node = cell_node(engine, id);
    const bool twin = is_twin(engine, id);
    const double lasts = node->audience ? audience_review(engine, id, allowance(engine, id)) : INFINITY;
    if (node->audience ? audience_is_crowded(node->audience)
                       : node->quantized && engine->holding && (twin || !engine->jumped)) {
        const double s = time_to_tell(engine, id);
        if (s > 2 * engine_tick(engine))
            return lesser(s, lasts);
    }
    cell->tq = engine->t;
    for (int k = 0; k < 3; k++)
        cell->q[k] = k < kept_terms(engine, id) ? cell->x[k] : 0;
    if (twin) {
        cell->a = engine->order == 3 ? cell->x[3] : 0;
        if (node->audience)
            audience_tell_near(engine, node->audience);
        else
            mark_x_readers(engine, id, INFINITY);
        return lasts;
    }
    if (node->quantized)
        node->band = band_for_readers(engine, id);
    mark_q_readers(engine, id);
    return INFINITY;
}

static void store(const Engine *engine, int32_t id, const double *f, int terms)
{
    Cell *cell = &engine->cells[id];
    const int stored = stored_terms(engine, id), kept = kept_terms(engine, id);
    for (int k = 0; k < stored; k++)
        cell->x[k] = k < kept || (k < terms && isfinite(f[k])) ? f[k] : 0;
    cell->tx = engine->t;
}

/* Adds a term to its sum, or takes it out. */
static void sum_add(const Engine *engine, Cell *sum, const Cell *term, double sign)
{
    const int degree = stored_terms(engine, cell_id(engine, sum)) - 1;
    double now[JET_TERMS];
    if (sum->tx != engine->t)
        polynomial_shift(sum->x, degree, engine->t - sum->tx, sum->x);
    sum->tx = engine->t;
    polynomial_shift(term->x, degree, engine->t - term->tx, now);
    for (int k = 0; k <= degree; k++)
        sum->x[k] += sign * now[k];
    sum->quantum += sign * term->quantum;
}

static double sum_update(Engine *engine, int32_t id)
{
    Computed *node = cell_node(engine, id);
    Cell *sum = &engine->cells[id];
    if (node->updates >= node->size) {
        /* Afresh once for every `size` differences: rounding cannot build up, and an update still costs O(1). */
        memset(sum->x, 0, sizeof sum->x);
        sum->quantum = 0;
        for (int32_t k = node->size; k > 0; k--)
            sum_add(engine, sum, sum - k, 1);
        node->updates = 0;
    }
    polynomial_shift(sum->x, stored_terms(engine, id) - 1, engine->t - sum->tx, sum->x);
    sum->tx = engine->t;
    return publish(engine, id);
}

static void term_replace(Engine *engine, int32_t id, const Cell *before)
{
    const int32_t target = cell_node(engine, id)->target;
    Computed *node = cell_node(engine, target);
    Cell *sum = &engine->cells[target];
    sum_add(engine, sum, before, -1);
    sum_add(engine, sum, &engine->cells[id], 1);
    /* A term that dwarfed the sum leaves its rounding behind. */
    const bool cancelled = fabs(before->x[0]) > 1e6 * fabs(sum->x[0]) && sum->x[0] != 0;
    node->updates += cancelled ? node->size : 1;
    mark_stale(engine, target);
}

static double formula_update(Engine *engine, int32_t id)
{
    Cell *cell = &engine->cells[id];
    const Computed *node = cell_node(engine, id);
    const Kernel *kernel = cell->kernel;
    const int kept = kept_terms(engine, id);
    Expansion f;
    cell_expand(engine, cell, kernel, engine->t, &f);
    engine->evaluations++;
    double inherited = 0;
    for (int32_t k = 0; k < node->operands; k++) {
        const double quantum = engine->cells[engine->rows[cell->row + k]].quantum;
        inherited += quantum > 0 ? fabs(engine->gradient[k]) * quantum : 0;
    }
    const double sum = polynomial_value(f.f, kept - 1, 1);
    double limit;
    const bool is_removable = isnan(f.f[0]) && domain_limit_ahead(engine, id, &limit);
    if (is_removable)
        f = (Expansion){.f = {limit}};
    else if (!isfinite(sum) || (!kernel->polynomial && f.outside != 0 && !domain_is_near(engine, id)))
        return domain_fault(engine, id, sum);

    const Cell before = *cell;
    store(engine, id, f.f, kernel->terms);
    cell->quantum = node_quantum(engine, id, f.f[0], inherited);
    double h = is_removable ? 4 * engine_tick(engine) : INFINITY;
    if (kernel->terms > kept && !is_removable) {
        const Truncation truncation = {kept, kernel->terms, false, allowance(engine, id)};
        h = horizon_bound(engine, horizon_of_cell(engine, cell, &f, truncation, engine->stop - engine->t));
    }
    if (node->kind == NODE_TERM)
        term_replace(engine, id, &before);
    else if (node->kind == NODE_DELAYED)
        delay_record(engine, node->target, cell);
    else if (node->kind == NODE_LENGTH)
        delay_follow(engine, node->target, cell);
    else
        h = lesser(h, publish(engine, id));
    return h;
}

static double relay_update(Engine *engine, int32_t id)
{
    const Cell *state = &engine->cells[cell_node(engine, id)->target];
    double x[4] = {0};
    polynomial_shift(state->x, engine->order, engine->t - state->tx, x);
    store(engine, id, x, engine->order + 1);
    engine->cells[id].quantum = state->quantum;
    return publish(engine, id);
}

static void block_gather(const Engine *engine, int32_t id)
{
    const Computed *node = cell_node(engine, id);
    const bool twin = is_twin(engine, id);
    for (int32_t k = 0; k < node->operands; k++) {
        const int32_t read = engine->rows[engine->cells[id].row + k];
        const Cell *operand = &engine->cells[read];
        Jet *jet = &node->block->reads[k];
        *jet = (Jet){{0}};
        if (!twin)
            polynomial_shift(operand->q, 2, engine->t - operand->tq, jet->c);
        else
            polynomial_shift(operand->x, read < engine->first_node ? engine->order : engine->degrees[read],
                             engine->t - operand->tx, jet->c);
    }
}

/* From the block's own extrapolated polynomials, which keeps it on its branch; failing that, from its last root. */
static bool block_find(Engine *engine, int32_t id, int terms)
{
    const Computed *node = cell_node(engine, id);
    Block *block = node->block;
    Stats *stats = engine->run->stats;
    const int64_t iterations = block->iterations;
    bool found = false;
    for (int attempt = 0; attempt < 2 && !found; attempt++) {
        for (int32_t k = 0; k < node->size; k++) {
            const Cell *unknown = &engine->cells[id + k];
            const double elapsed = attempt == 0 ? engine->t - unknown->tx : 0;
            block->unknowns[k].c[0] = polynomial_value(unknown->x, kept_terms(engine, id) - 1, elapsed);
        }
        found = block_solve(block) && block_expand(block, terms);
    }
    stats->loop_solves++;
    stats->loop_iterations += block->iterations - iterations;
    engine->budget -= node->size / 16; /* a large block counts for many steps between polls */
    return found;
}

/* The unknowns' quanta, in Engine.changes. Each operand takes a solve; where they are many, two mixtures stand in. */
static void block_quanta(Engine *engine, int32_t id)
{
    enum { MOST_SOLVES = 8 };
    const Computed *node = cell_node(engine, id);
    const int32_t *reads = engine->rows + engine->cells[id].row;
    const bool mixed = node->operands > MOST_SOLVES;
    double *total = engine->changes, *part = engine->changes + node->size;
    memset(total, 0, (size_t)node->size * sizeof *total);
    for (int32_t solve = 0; solve < (mixed ? 2 : node->operands); solve++) {
        if (!mixed && engine->cells[reads[solve]].quantum == 0)
            continue;
        for (int32_t k = 0; k < node->operands; k++) {
            const double weight = !mixed ? k == solve : solve && k % 2 ? -0.5 : 0.5;
            engine->gradient[k] = weight * engine->cells[reads[k]].quantum;
        }
        block_sensitivity(node->block, engine->gradient, part);
        for (int32_t k = 0; k < node->size; k++)
            total[k] += fabs(part[k]);
    }
}

static const Definition *definition_of(const Engine *engine, int32_t id)
{
    return &engine->system->definitions.at[engine->system->roles[engine->cells[id].variable].index];
}

/* As domain_fault, for a block that has no solution, or many that matter. */
static double block_fault(Engine *engine, int32_t id, bool is_open)
{
    if (!is_open && domain_retreat(engine, id))
        return INFINITY;
    if (domain_can_wait(engine))
        return 2 * engine_tick(engine);
    if (is_open)
        point_report_open(engine->run->point, definition_of(engine, id));
    else
        block_report(cell_node(engine, id)->block, engine->run->report, engine->t);
    engine_fail(engine);
    return INFINITY;
}

/* A series that does not meet its equations lasts a few ticks at first, and then as long as that has been so. */
static double horizon_of_singular(const Engine *engine, int32_t id, double limit)
{
    Block *block = cell_node(engine, id)->block;
    const double elapsed = engine->t - engine->run->settings->start;
    if (!block->fleeting) {
        block->fleeting_since = INFINITY;
        return block->singular ? greater(elapsed / 8, limit / 1024) : INFINITY;
    }
    block->fleeting_since = lesser(block->fleeting_since, engine->t);
    return engine->t - block->fleeting_since;
}

static double block_update(Engine *engine, int32_t id)
{
    const Computed *node = cell_node(engine, id);
    const Block *block = node->block;
    const int kept = kept_terms(engine, id), terms = node->curved ? kept + 2 : kept;
    block_gather(engine, id);
    if (!block_find(engine, id, terms))
        return block_fault(engine, id, false);
    if (block->singular && !block->fleeting && !open_spares_rates(engine->run, definition_of(engine, id), engine->t))
        return block_fault(engine, id, true);
    block_quanta(engine, id);
    const double limit = engine->stop - engine->t;
    double h = node->curved && !block->affine ? horizon_of_speeds(block->speed, limit) : limit, renewal = INFINITY;
    for (int32_t k = 0; k < node->size; k++) {
        const double *z = block->unknowns[k].c;
        store(engine, id + k, z, terms);
        engine->cells[id + k].quantum = node_quantum(engine, id + k, z[0], engine->changes[k]);
        if (node->curved)
            h = horizon_of_terms(z, (Truncation){kept, terms, false, allowance(engine, id + k)}, h);
        renewal = lesser(renewal, publish(engine, id + k));
    }
    /* A block is too dear to probe, so its horizon may only grow by stages: small terms can be a passing accident. */
    if (node->curved && !block->affine)
        h = lesser(h, horizon_of_silence(engine, id, limit));
    h = lesser(h, horizon_of_singular(engine, id, limit));
    if (block->outside && !node->curved)
        h = domain_horizon(engine, id, h);
    if (block->strained && !domain_retreat(engine, id))
        h = 64 * engine_tick(engine);
    return lesser(horizon_bound(engine, h), renewal);
}

void node_update(Engine *engine, int32_t id)
{
    const NodeKind kind = cell_node(engine, id)->kind;
    if (kind == NODE_OUTLET) {
        outlet_send(engine, id);
        return;
    }
    const double h = kind == NODE_BLOCK   ? block_update(engine, id)
                     : kind == NODE_SUM   ? sum_update(engine, id)
                     : kind == NODE_RELAY ? relay_update(engine, id)
                                          : formula_update(engine, id);
    queue_set(engine->queue, id, engine->t + h);
}

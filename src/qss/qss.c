#include "qss/qss.h"

#include "qss/agenda.h"
#include "qss/border.h"
#include "qss/cell.h"
#include "qss/delay.h"
#include "qss/manifold.h"
#include "qss/monitor.h"
#include "qss/prefetch.h"
#include "qss/propagate.h"
#include "qss/signal.h"
#include "qss/slides.h"
#include "qss/state.h"
#include "qss/step.h"
#include "qss/switches.h"
#include "qss/wiring.h"
#include "run/runaway.h"

/* How many turns of the step loop pass between samples, and how many samples between polls. */
enum { SAMPLE_TURNS = 257, POLL_SAMPLES = 16, SETUP_WORK = 400, AUDIT_CREDIT = 4, LAST_AUDIT_CREDIT = 20000 };

const Method *qss_choose(const Settings *settings)
{
    if (settings->method->family != FAMILY_AUTO)
        return settings->method;
    /* With uniform quanta the size of the states is unknown, and is taken for 1. */
    const double given = settings->rel > 0 ? settings->rel : settings->dq;
    const double accuracy = settings->accuracy > 0 ? settings->accuracy * pow(0.01, settings->chosen_level) : given;
    return method_find(accuracy / settings->refine <= 1.000001e-6 ? "eliqss3" : "mlegqss2");
}

const Method *qss_rival(const Settings *settings)
{
    return qss_choose(settings)->order == 2 ? method_find("legqss3") : NULL;
}

static double engine_read(Integrator *integrator, int32_t variable, double t)
{
    const Engine *engine = (const Engine *)integrator;
    const int32_t id = engine->cell_of[variable];
    if (id == NONE)
        return engine->run->point->values[variable];
    const Cell *cell = &engine->cells[id];
    return polynomial_value(cell->x, engine->order, t - cell->tx);
}

static void engine_assign(Integrator *integrator, int32_t variable, double value)
{
    signal_assign((Engine *)integrator, variable, value);
}

static bool engine_review(Integrator *integrator)
{
    Engine *engine = (Engine *)integrator;
    watch_recheck_noted(engine);
    propagate(engine);
    return !engine->failed;
}

static bool engine_is_inert(Integrator *integrator, int32_t variable)
{
    const Engine *engine = (const Engine *)integrator;
    const Cell *cell = &engine->cells[engine->cell_of[variable]];
    return cell->readers == cell[1].readers;
}

static void engine_frame_row(Integrator *integrator, Frame frame)
{
    manifold_frame_row((Engine *)integrator, frame != FRAME_END);
}

static int64_t engine_steps(Integrator *integrator, int32_t variable)
{
    const Engine *engine = (const Engine *)integrator;
    return engine->cells[engine->cell_of[variable]].steps;
}

static double engine_due(Integrator *integrator, int32_t variable)
{
    const Engine *engine = (const Engine *)integrator;
    return queue_time(engine->queue, engine->cell_of[variable]);
}

static Past engine_past(Integrator *integrator, int32_t index, double t, Arena *arena)
{
    return delay_past((const Engine *)integrator, index, t, arena);
}

static double engine_quantum(Integrator *integrator, int32_t variable)
{
    const Engine *engine = (const Engine *)integrator;
    return engine->cells[engine->cell_of[variable]].quantum;
}

static void engine_hold(Integrator *integrator, int32_t index, double deadband)
{
    Engine *engine = (Engine *)integrator;
    watch_hold(engine, engine->first_switch + index, deadband);
}

static void engine_begin_slide(Integrator *integrator, Slide *slide)
{
    slides_begin((Engine *)integrator, slide);
}

static void engine_end_slide(Integrator *integrator, Slide *slide)
{
    slides_end((Engine *)integrator, slide);
}

static const Switching SWITCHING = {engine_quantum, engine_hold, engine_begin_slide, engine_end_slide};

static void mark_range(Engine *engine, int32_t first, int32_t end)
{
    for (int32_t id = first; id < end; id++)
        if (cell_node(engine, id)->kind != NODE_MEMBER)
            mark_stale(engine, id);
}

static void evaluate_all(Engine *engine)
{
    mark_range(engine, engine->first_node, engine->first_twin);
    propagate(engine);
    for (int32_t id = 0; id < engine->first_node && !engine->failed; id++)
        queue_put(engine->queue, id, engine->state_rule->evaluate(engine, &engine->cells[id]));
    propagate(engine);
}

/* q starts with the derivatives of x, which each pass finds one more of. The implicit methods then choose q for each
 * state in turn, as in the worked example of Migoni and Kofman (2009). */
static void quantize_all(Engine *engine)
{
    for (int k = 1; k < engine->order; k++) {
        evaluate_all(engine);
        for (int32_t id = 0; id < engine->first_node; id++)
            engine->cells[id].q[k] = engine->cells[id].x[k];
    }
    evaluate_all(engine);
    engine->holding = true;
    for (int32_t id = 0; engine->rule != RULE_EXPLICIT && id < engine->first_node && !engine->failed; id++) {
        Cell *state = &engine->cells[id];
        double before[3];
        memcpy(before, state->q, sizeof before);
        engine->state_rule->requantize(engine, state);
        if (state->q[0] != before[0] || state->q[1] != before[1] || state->q[2] != before[2]) {
            mark_q_readers(engine, id);
            propagate(engine);
        }
    }
}

static void engine_start(Engine *engine)
{
    engine->starting = true;
    signal_start(engine);
    delays_start(engine);
    quantize_all(engine);
    engine->starting = false;
    engine->partner_due = INFINITY;
    queue_rebuild(engine->queue);
    outlets_start(engine);
    for (int32_t id = 0; engine->rule != RULE_EXPLICIT && id < engine->first_node && !engine->failed; id++)
        if (engine->cells[id].flags & CELL_WATCHED)
            steady_notice(engine, &engine->cells[id], queue_time(engine->queue, id));
    mark_range(engine, engine->first_twin, engine->first_switch);
    propagate(engine);
    monitor_start(engine);
    engine->evaluations = 0;
    if (events_pending(engine->run->events))
        engine_open_instant(engine);
}

static Outcome settle(Engine *engine)
{
    const Outcome outcome = run_settle(engine->run, engine->t);
    engine->instant = INFINITY;
    return engine->failed ? OUTCOME_FAILED : outcome;
}

static Outcome report_standstill(const Engine *engine)
{
    const int32_t id = (int32_t)queue_first(engine->queue).owner;
    const Cell *cell = &engine->cells[id];
    if (id >= engine->first_node) {
        report_failure(engine->run->report, id < engine->first_source ? cell_position(engine, id) : NOWHERE, engine->t,
                       "look for a singularity there", "time stands still");
        return OUTCOME_FAILED;
    }
    report_failure(engine->run->report, cell_position(engine, id), engine->t,
                   "if it should stay finite, try a larger quantum or --method bdf",
                   "'%s' blows up: it has reached %.6g and changes faster than time can resolve", cell_name(engine, id),
                   cell->x[0]);
    return OUTCOME_FAILED;
}

static Outcome report_step_limit(const Engine *engine)
{
    int32_t busiest = 0;
    for (int32_t id = 0; id < engine->first_node; id++)
        busiest = engine->cells[id].steps > engine->cells[busiest].steps ? id : busiest;
    report_failure(engine->run->report, cell_position(engine, busiest), engine->t,
                   "raise --max-steps, or try a larger quantum or another method",
                   "the limit of %lld steps is passed, with '%s' the busiest state,",
                   (long long)engine->run->settings->max_steps, cell_name(engine, busiest));
    return OUTCOME_FAILED;
}

typedef struct {
    Motor motor;
    Engine *engine;
    int64_t earlier_steps, earlier_evaluations; /* in Stats, before this engine began */
    int64_t samples, standing;                  /* in all, and since time last moved */
    int64_t steps;                              /* at the last sample */
    double t;
    Weights weights;
    double work, counted; /* in Stats before this engine began, and what the counts there come to */
} Pulse;

/* The costs are those of compiled kernels on a model that fits the cache. */
static double work_of_counts(const Engine *engine, const Pulse *pulse)
{
    const Stats *stats = engine->run->stats;
    const double order = engine->order;
    return (double)engine->steps * (15 + 18 * order) +
           (double)engine->evaluations * (9 * order + 0.6 * order * pulse->weights.rate + 12) +
           (double)stats->events * 500 +
           (double)(stats->loop_solves * (2 + engine->order) + stats->loop_iterations) *
               (40 + 2 * pulse->weights.loop) +
           (double)pulse->samples * SAMPLE_TURNS * 22;
}

static void report_work(const Engine *engine, const Pulse *pulse)
{
    Stats *stats = engine->run->stats;
    stats->work = pulse->work + work_of_counts(engine, pulse) - pulse->counted;
    stats->steps = pulse->earlier_steps + engine->steps;
    stats->evaluations = pulse->earlier_evaluations + engine->evaluations;
}

/* Time stands still. If that is for a state on its way to a reset, takes it there. Returns whether it has; the reset
 * must then follow at once, since one more tick would throw the state and its readers far off. */
static bool carry_runaway(Engine *engine)
{
    const int32_t id = (int32_t)queue_first(engine->queue).owner;
    const double target =
        id < engine->first_node ? runaway_target(events_probe(engine->run->events), engine->arena, id, engine->t) : NAN;
    if (!isfinite(target))
        return false;
    signal_assign(engine, engine->cells[id].variable, target);
    return engine_review(&engine->integrator) && events_pending(engine->run->events);
}

/* The credit is a small share of the work between two samples. */
static bool audit(Engine *engine, int64_t credit)
{
    if (engine->instant < INFINITY || engine->first_source == engine->first_switch)
        return true;
    if (!events_audit(engine->run->events, credit, engine->t))
        return false;
    if (events_pending(engine->run->events))
        engine_open_instant(engine);
    return true;
}

/* What is done each time the budget is spent. It depends on counts alone, so the rows asked for change nothing. */
static Outcome take_stock(Engine *engine, Pulse *pulse)
{
    const int64_t most = engine->run->settings->max_steps, limit = most - pulse->earlier_steps;
    report_work(engine, pulse);
    if (most > 0 && engine->steps > limit)
        return report_step_limit(engine);
    engine->budget = most > 0 && limit - engine->steps < SAMPLE_TURNS ? 1 : SAMPLE_TURNS;
    /* A node on the edge of its domain can creep on by the least horizon, turn after turn, with no state stepping. */
    const double ticks = engine->steps == pulse->steps ? 8 * SAMPLE_TURNS : 16;
    pulse->standing = engine->t - pulse->t > ticks * engine_tick(engine) ? 0 : pulse->standing + engine->budget;
    pulse->t = engine->t;
    pulse->steps = engine->steps;
    if (pulse->standing > 4096 + INT64_C(16) * engine->time_cell)
        return report_standstill(engine);
    if (pulse->standing > 0 && engine->instant < INFINITY)
        return settle(engine);
    if (pulse->standing > 0 && carry_runaway(engine))
        return settle(engine);
    if (!audit(engine, AUDIT_CREDIT) || (++pulse->samples % POLL_SAMPLES == 0 && !run_poll(engine->run, engine->t)))
        return OUTCOME_FAILED;
    prefetch_sample(engine);
    monitor_sample(engine);
    const bool is_between = engine->instant == INFINITY && !engine->failed;
    return is_between ? run_consult(engine->run, engine->t) : OUTCOME_OK;
}

/* What is due after the stop time only by rounding happens at the stop time. */
static bool pull_to_stop(Engine *engine, Entry next)
{
    const double late = entry_time(next) - engine->stop;
    const bool is_event =
        (next.owner >= engine->first_switch && next.owner < engine->first_source) || next.owner >= engine->first_delay;
    if (!is_event || late > 2 * DBL_EPSILON * fabs(engine->stop) || engine->t == engine->stop)
        return false;
    queue_set(engine->queue, (int32_t)next.owner, engine->stop);
    return true;
}

static Outcome integrate(Engine *engine, Pulse *pulse)
{
    Run *run = engine->run;
    StepLoop *take_turns = step_loop_for(engine->order, engine->rule);
    Outcome outcome = OUTCOME_OK;
    while (outcome == OUTCOME_OK && !engine->failed) {
        const Entry next = queue_first(engine->queue);
        const bool is_open = engine->instant < INFINITY;
        const double t = entry_time(next), last = lesser(is_open ? engine->instant : run->pause, engine->stop);
        if (engine->budget <= 0) {
            outcome = take_stock(engine, pulse);
        } else if (t > last && is_open) {
            outcome = settle(engine);
            if (outcome == OUTCOME_OK && engine->t < engine->stop)
                outcome = run_consult(run, engine->t);
        } else if (t > last && run->pause <= engine->stop) {
            engine->t = run->pause = greater(run->pause, engine->t);
            outcome = run_pause(run);
        } else if (t > last) {
            if (!pull_to_stop(engine, next))
                break;
        } else if (is_open || t <= run->next_due || run_rows_before(run, t)) {
            engine->pause = lesser(greater(run->next_due, t), last);
            take_turns(engine);
        } else {
            outcome = OUTCOME_FAILED;
        }
    }
    return engine->failed ? OUTCOME_FAILED : outcome;
}

static Outcome advance(Motor *motor)
{
    Pulse *pulse = (Pulse *)motor;
    Engine *engine = pulse->engine;
    Run *run = engine->run;
    signal_receive(engine);
    Outcome outcome = integrate(engine, pulse);
    if (outcome == OUTCOME_OK) {
        engine->t = engine->stop;
        if (!run_rows_before(run, engine->t) || !audit(engine, LAST_AUDIT_CREDIT))
            outcome = OUTCOME_FAILED;
        else if (engine->instant < INFINITY)
            outcome = settle(engine);
    }
    outcome = run_conclude(run, outcome, engine->t);
    report_work(engine, pulse);
    return outcome;
}

static void close_engine(Motor *motor)
{
    const Engine *engine = ((const Pulse *)motor)->engine;
    Stats *stats = engine->run->stats;
    for (int32_t id = 0; stats->steps_by_state && id < engine->first_node; id++)
        stats->steps_by_state[id] += engine->cells[id].steps;
    for (int32_t id = 0; id < engine->first_node; id++) {
        const Cell *state = &engine->cells[id];
        if (engine->groups[state->group].is_chosen)
            (void)scales_note(engine->run->settings->scales, id,
                              polynomial_value(state->x, engine->order, engine->t - state->tx));
    }
    engine->run->point->integrator = NULL;
    arena_free(engine->arena);
}

Motor *qss_open(Run *run, const Method *method)
{
    run_use_method(run, method);
    Engine *engine = engine_new(run, method);
    engine->integrator = (Integrator){engine_read,      engine_assign, engine_review,     engine_is_inert,
                                      engine_frame_row, engine_steps,  .due = engine_due, .past = engine_past};
    run_begin(run, &engine->integrator, &SWITCHING);
    engine_start(engine);
    engine->budget = 1;
    Pulse *pulse = NEW(engine->arena, Pulse, 1);
    *pulse = (Pulse){{advance, close_engine},
                     engine,
                     run->stats->steps,
                     run->stats->evaluations,
                     .t = engine->t,
                     .weights = run_weights(run),
                     .work = run->stats->work + SETUP_WORK * (double)engine->cell_count};
    pulse->counted = work_of_counts(engine, pulse);
    return &pulse->motor;
}

void qss_request_kernels(Run *run, const Method *method)
{
    arena_free(engine_new(run, method)->arena);
}

#include "stepping/ode.h"

#include "run/nonfinite.h"
#include "run/snapshot.h"

static const KernelSpec VALUE = {1, 0, -1, NULL, 1, false, true, PARTIAL_NONE, false};

Term ode_term(const Ode *ode, Expr expr, const KernelSpec *spec, const Kernel **cache)
{
    if (!cache[expr.shape])
        cache[expr.shape] = kernels_get(ode->run->kernels, expr_shape(ode->model, expr), spec);
    return (Term){cache[expr.shape], expr_row(ode->model, expr)};
}

static void mark_operands(const Model *model, Expr expr, bool *marks)
{
    for (int32_t k = 0; k < expr_shape(model, expr)->variable_slots; k++)
        marks[expr_row(model, expr)[k]] = true;
}

/* Whether one of the stage's unknowns is marked; if so, marks what it reads. */
static bool pass_marks(const Stage *stage, bool *marks)
{
    bool marked = false;
    for (int32_t k = 0; k < stage->definition->unknowns.count; k++)
        marked |= marks[stage->unknowns[k]];
    for (int32_t k = 0; marked && k < stage->definition->reads.count; k++)
        marks[stage->reads[k]] = true;
    return marked;
}

static void find_needs(Ode *ode)
{
    const System *system = ode->system;
    bool *watched = ode->is_watched = NEW(ode->arena, bool, ode->model->variables.count);
    for (int32_t k = 0; k < ode->states; k++)
        mark_operands(ode->model, system->states.at[k].rate, ode->drives);
    for (int32_t k = 0; k < system->switches.count; k++)
        mark_operands(ode->model, system->switches.at[k].g, watched);
    bool *delayed = NEW(ode->arena, bool, ode->model->variables.count);
    for (int32_t k = 0; k < system->delays.count; k++)
        mark_operands(ode->model, system->delays.at[k].value, delayed);
    bool *timing = NEW(ode->arena, bool, ode->model->variables.count);
    for (int32_t k = 0; k < ode->lags.count; k++)
        mark_operands(ode->model, ode->lags.at[k].delay->length, timing);
    for (int32_t k = ode->stages.count - 1; k >= 0; k--) {
        ode->stages.at[k].for_lengths = pass_marks(&ode->stages.at[k], timing);
        ode->stages.at[k].for_delays = pass_marks(&ode->stages.at[k], delayed);
        ode->stages.at[k].for_rates = pass_marks(&ode->stages.at[k], ode->drives);
        ode->stages.at[k].for_switches = pass_marks(&ode->stages.at[k], watched);
    }
    for (int32_t k = 0; k < ode->states; k++) {
        ode->drives[ode->variables[k]] = true;
        if (watched[ode->variables[k]] || timing[ode->variables[k]])
            PUSH(ode->arena, ode->needed[NEED_SWITCHES], k);
        if (delayed[ode->variables[k]] || timing[ode->variables[k]])
            PUSH(ode->arena, ode->needed[NEED_DELAYS], k);
    }
    for (int32_t k = 0; k < ode->model->variables.count; k++)
        ode->drives[k] |= delayed[k] || timing[k];
    for (int32_t k = 0; k < ode->lags.count; k++)
        ode->lags_interlock |= timing[ode->lags.at[k].delay->variable];
}

static void add_stage(Ode *ode, const Definition *definition, const Kernel **cache)
{
    const System *system = ode->system;
    Stage stage = {.definition = definition,
                   .unknowns = system->lists.at + definition->unknowns.first,
                   .reads = system->lists.at + definition->reads.first};
    if (definition->kind == DEFINITION_BLOCK) {
        stage.block = block_new(ode->arena, system, definition, ode->run->kernels, ode->run->settings->loop_solver,
                                1 + SPEED_TERMS, true);
        stage.solved_for = NEW(ode->arena, double, definition->reads.count + 1);
        stage.solved_for[0] = NAN;
    } else {
        stage.terms = NEW(ode->arena, Term, definition->exprs.count);
        for (int32_t k = 0; k < definition->exprs.count; k++)
            stage.terms[k] = ode_term(ode, system->exprs.at[definition->exprs.first + k], &VALUE, cache);
    }
    PUSH(ode->arena, ode->stages, stage);
}

static void add_terms(Ode *ode)
{
    const System *system = ode->system;
    const Kernel **cache = NEW(ode->arena, const Kernel *, ode->model->shapes.count);
    ode->rates = NEW(ode->arena, Term, ode->states);
    ode->conditions = NEW(ode->arena, Term, system->switches.count);
    for (int32_t k = 0; k < ode->states; k++)
        ode->rates[k] = ode_term(ode, system->states.at[k].rate, &VALUE, cache);
    for (int32_t k = 0; k < system->switches.count; k++)
        ode->conditions[k] = ode_term(ode, system->switches.at[k].g, &VALUE, cache);
    ode->delayed = NEW(ode->arena, Term, system->delays.count);
    ode->lag_of = NEW(ode->arena, int32_t, system->delays.count);
    for (int32_t k = 0; k < system->delays.count; k++) {
        const Delay *delay = &system->delays.at[k];
        ode->delayed[k] = ode_term(ode, delay->value, &VALUE, cache);
        ode->lag_of[k] = ode->lags.count;
        if (delay->varies)
            PUSH(ode->arena, ode->lags,
                 (Lag){delay, &ode->histories[k], .term = ode_term(ode, delay->length, &VALUE, cache)});
    }
    for (int32_t k = 0; k < system->definitions.count; k++)
        if (system->definitions.at[k].live)
            add_stage(ode, &system->definitions.at[k], cache);
}

static double read_loaded(Integrator *integrator, int32_t variable, double t)
{
    const Ode *ode = (const Ode *)integrator;
    const Role role = ode->system->roles[variable];
    if (role.kind == ROLE_DELAY && !ode->system->delays.at[role.index].varies)
        return history_value(&ode->histories[role.index], t);
    return role.kind == ROLE_DEFINED ? ode->anchor[variable] : ode->values[variable];
}

double ode_lag_slope(const Ode *ode, int32_t variable, double t)
{
    const Lag *lag = &ode->lags.at[ode->lag_of[ode->system->roles[variable].index]];
    double s[3], series[3];
    polynomial_shift(lag->s, 2, t - lag->t, s);
    history_recall(lag->history, s[0], series);
    return series[1] * s[1];
}

static double slope_loaded(Integrator *integrator, int32_t variable, double t)
{
    return ode_lag_slope((const Ode *)integrator, variable, t);
}

static void find_spans(Ode *ode)
{
    for (int32_t k = 0; k < ode->states; k++) {
        if (k == 0 || ode->variables[k] != ode->variables[k - 1] + 1)
            PUSH(ode->arena, ode->spans, (Span){ode->variables[k], 0});
        ode->spans.at[ode->spans.count - 1].count++;
    }
    ode->argument = ode->spans.count == 1 ? ode->values + ode->variables[0] : NEW(ode->arena, double, ode->size);
}

Ode *ode_new(Arena *arena, Run *run)
{
    const Model *model = run->system->model;
    const int32_t states = run->system->states.count, variables = model->variables.count;
    Ode *ode = NEW(arena, Ode, 1);
    *ode = (Ode){{.read = read_loaded, .slope = slope_loaded},
                 arena,
                 run,
                 run->system,
                 model,
                 states,
                 states > 0 ? states : 1,
                 .failed_state = NONE};
    ode->slices = slices_of(run->settings->team, ode->size);
    ode->variables = NEW(arena, int32_t, states);
    ode->tolerances = NEW(arena, Tolerance, ode->size);
    ode->tolerances[0].absolute = 1;
    for (int32_t k = 0; k < states; k++) {
        ode->variables[k] = run->system->states.at[k].variable;
        ode->tolerances[k] = settings_tolerance(run->settings, model, ode->variables[k]);
    }
    ode->values = memcpy(NEW(arena, double, variables), run->point->values, (size_t)variables * sizeof(double));
    ode->anchor = memcpy(NEW(arena, double, variables), ode->values, (size_t)variables * sizeof(double));
    ode->trial = NEW(arena, double, ode->size);
    ode->drives = NEW(arena, bool, variables);
    ode->feeds = NEW(arena, Feed, model->sources.count);
    for (int32_t k = 0; k < model->sources.count; k++) {
        Feed *feed = &ode->feeds[k];
        feed->piece = source_piece(model, &model->sources.at[k], run->t, run->settings->stop, &feed->cursor);
        feed->since = run->t;
    }
    ode->least_time = 1e-12 * (run->settings->stop - run->settings->start);
    ode->histories = NEW(arena, History, run->system->delays.count);
    for (int32_t k = 0; k < run->system->delays.count; k++) {
        const Delay *delay = &run->system->delays.at[k];
        const double tau = delay->varies ? 0 : delay->tau;
        ode->histories[k] = run->pasts
                                ? history_from_past(arena, &run->pasts[k], tau, run->t + 4 * ode_tick(ode, run->t))
                                : history_new(arena, tau, run->t, ode->values[delay->variable]);
        ode->histories[k].spare = snapshot_spare_segments(run->system, run->settings);
    }
    find_spans(ode);
    add_terms(ode);
    find_needs(ode);
    ode->batch = batch_new(arena, run->kernels, run->settings->team, model->constants.at);
    ode->rate_calls = passes_add_group(ode->batch, ode->rates, states);
    ode->condition_calls = passes_add_group(ode->batch, ode->conditions, run->system->switches.count);
    ode->passes = passes_plan(arena, ode->batch, ode->stages.at, ode->stages.count, variables);
    return ode;
}

/* The end of a step is loaded for its last stage, again for the conditions, and again when it is accepted. */
static bool is_solved(const Ode *ode, const Stage *stage)
{
    bool is_same = !isnan(stage->solved_for[0]);
    for (int32_t k = 0; is_same && k < stage->definition->reads.count; k++) {
        const double value = ode->values[stage->reads[k]];
        is_same = value == stage->solved_for[k] && !signbit(value) == !signbit(stage->solved_for[k]);
    }
    return is_same;
}

static void solve_stage(Ode *ode, const Stage *stage)
{
    Block *block = stage->block;
    const int32_t unknowns = stage->definition->unknowns.count;
    const int64_t iterations = block->iterations;
    if (is_solved(ode, stage)) {
        for (int32_t k = 0; k < unknowns; k++)
            ode->values[stage->unknowns[k]] = block->unknowns[k].c[0];
        return;
    }
    for (int32_t k = 0; k < stage->definition->reads.count; k++)
        block->reads[k].c[0] = stage->solved_for[k] = ode->values[stage->reads[k]];
    for (int32_t k = 0; k < unknowns; k++)
        block->unknowns[k].c[0] = ode->anchor[stage->unknowns[k]];
    const bool found = block_solve(block);
    for (int32_t k = 0; k < unknowns; k++)
        ode->values[stage->unknowns[k]] = found ? block->unknowns[k].c[0] : NAN;
    if (!found || block->strained)
        stage->solved_for[0] = NAN;
    if (!found && !ode->unsolved)
        ode->unsolved = block;
    ode->run->stats->loop_solves++;
    ode->run->stats->loop_iterations += block->iterations - iterations;
}

static void sum_stage(const Ode *ode, const Pass *pass)
{
    double total = 0;
    (void)batch_run(ode->batch, pass->first, pass->end, ode->values, ode->passes.addends);
    for (int32_t k = 0; k < pass->stage->definition->exprs.count; k++)
        total += ode->passes.addends[k];
    ode->values[pass->stage->unknowns[0]] = total;
}

bool ode_evaluate_slide(Ode *ode, Slide *slide)
{
    ode->tally.slide_work +=
        slide->count * (150.0 * slide->states.count + 100.0 * slide->support.definitions.count) + 200;
    return slide_evaluate(slide, events_probe(ode->run->events), &ode->loaded,
                          fmin(ode->values[TIME_VARIABLE], ode->piece_end));
}

typedef struct {
    Chore chore;
    const Ode *ode;
    const double *y;
} Scatter;

static double scatter_slice(const Chore *chore, Slice slice)
{
    const Scatter *scatter = (const Scatter *)chore;
    for (int32_t k = slice.first; k < slice.end; k++)
        scatter->ode->values[scatter->ode->variables[k]] = scatter->y[k];
    return 0;
}

static void load_states(const Ode *ode, const double *y, const Indices *states)
{
    enum { WORTH_A_CALL = 8 };
    double *values = ode->values;
    if (ode->spans.count == 1 && y == ode->argument)
        return;
    if (states && states->count < ode->states) {
        for (int32_t k = 0; k < states->count; k++)
            values[ode->variables[states->at[k]]] = y[states->at[k]];
    } else if (ode->slices.count > 1 && ode->spans.count == 1) {
        slices_copy(&ode->slices, ode->argument, y);
    } else if (ode->slices.count > 1 && ode->slices.team) {
        slices_run(&ode->slices, &(Scatter){{scatter_slice}, ode, y}.chore);
    } else if (ode->states < WORTH_A_CALL * ode->spans.count) {
        for (int32_t k = 0; k < ode->states; k++)
            values[ode->variables[k]] = y[k];
    } else {
        for (int32_t k = 0; k < ode->spans.count; y += ode->spans.at[k++].count)
            memcpy(values + ode->spans.at[k].first, y, (size_t)ode->spans.at[k].count * sizeof *y);
    }
}

/* An inlet stays on the legs between its last jump and its next. */
static double feed_value(Feed *feed, const Inlet *inlet, double t)
{
    if (!inlet)
        return feed->piece.value + feed->piece.slope * (t - feed->since);
    int32_t at = inlet_find(inlet, greater(t, feed->since), &feed->cursor);
    while (at > 0 && inlet->legs.at[at].t >= feed->piece.until)
        at--;
    return leg_value(&inlet->legs.at[at], t);
}

SPECIALIZED void run_passes(Ode *ode, int need)
{
    for (int32_t k = 0; k < ode->passes.list.count; k++) {
        const Pass *pass = &ode->passes.list.at[k];
        if (!(pass->needs >> need & 1))
            continue;
        if (!pass->stage)
            (void)batch_run(ode->batch, pass->first, pass->end, ode->values, ode->values);
        else if (pass->stage->block)
            solve_stage(ode, pass->stage);
        else
            sum_stage(ode, pass);
    }
}

/* Reads each lag at its length. Returns the largest change of a value, as a part of what it is computed from. */
static double recall_lags(Ode *ode, double t)
{
    double change = 0;
    run_passes(ode, NEED_LENGTHS);
    for (int32_t k = 0; k < ode->lags.count; k++) {
        Lag *lag = &ode->lags.at[k];
        double *value = &ode->values[lag->delay->variable], series[3];
        lag->length = term_value(ode, lag->term);
        history_recall(lag->history, t - lag->length, series);
        const double size = fabs(series[0]) + fabs(series[1]) * (fabs(t) + fabs(lag->length)) + DBL_MIN;
        change = greater(fabs(series[0] - *value) / size, change);
        *value = series[0];
    }
    return change;
}

/* Where lengths read lags, this goes round until the values rest: once for each link of a chain, and by contraction
 * in a circle. */
static __attribute__((noinline)) void load_lags(Ode *ode, double t)
{
    enum { MOST_ROUNDS = 300 };
    const Block *unsolved = ode->unsolved;
    for (int32_t k = 0; ode->lags_interlock && k < ode->lags.count; k++) {
        const int32_t variable = ode->lags.at[k].delay->variable;
        ode->values[variable] = isfinite(ode->values[variable]) ? ode->values[variable] : ode->anchor[variable];
    }
    double change = recall_lags(ode, t);
    for (int round = 1; ode->lags_interlock && change > 4 * DBL_EPSILON && round < MOST_ROUNDS; round++)
        change = recall_lags(ode, t);
    for (int32_t k = 0; ode->lags_interlock && change > 1e-10 && k < ode->lags.count; k++)
        ode->values[ode->lags.at[k].delay->variable] = ode->lags.at[k].length = NAN;
    ode->unsolved = unsolved;
}

SPECIALIZED void load_bases(Ode *ode, double t, const double *y, Need need)
{
    double *values = ode->values;
    values[TIME_VARIABLE] = t;
    load_states(ode, y, ode_states_for(ode, need));
    for (int32_t k = 0; k < ode->model->sources.count; k++) {
        const Source *source = &ode->model->sources.at[k];
        values[source->variable] = feed_value(&ode->feeds[k], source->inlet, t);
    }
    for (int32_t k = 0; k < ode->system->delays.count; k++)
        if (!ode->system->delays.at[k].varies)
            values[ode->system->delays.at[k].variable] = history_value(&ode->histories[k], t);
    if (ode->lags.count)
        load_lags(ode, t);
    ode->last_need = need;
    ode->tally.loads[need]++;
}

/* Rows ask for this too, and must not change the count of work. */
void ode_load_delays(Ode *ode, double t, const double *y)
{
    Stats *stats = ode->run->stats;
    const int64_t solves = stats->loop_solves, iterations = stats->loop_iterations;
    load_bases(ode, t, y, NEED_DELAYS);
    ode->tally.loads[NEED_DELAYS]--;
    stats->loop_solves = solves;
    stats->loop_iterations = iterations;
}

void ode_load(Ode *ode, double t, const double *y, Need need)
{
    load_bases(ode, t, y, need);
    ode->unsolved = NULL;
    run_passes(ode, (int)need);
    for (int32_t k = 0; k < ode->slides.count; k++)
        (void)ode_evaluate_slide(ode, ode->slides.at[k]);
}

/* The limit of a rate that is 0/0 at this instant only, as y/t is at the origin. NaN if it is unbounded. */
static double rate_just_ahead(const Ode *ode, int32_t state)
{
    double *time = &ode->values[TIME_VARIABLE];
    const double t = *time;
    *time = t + 4 * ode_tick(ode, t);
    const double near = term_value(ode, ode->rates[state]);
    *time = t + 64 * ode_tick(ode, t);
    const double far = term_value(ode, ode->rates[state]);
    *time = t;
    return isfinite(far) && fabs(near) <= 2 * fabs(far) ? near : NAN;
}

bool ode_loaded_rates(Ode *ode, double *rates)
{
    rates[0] = 0;
    ode->run->stats->evaluations += ode->states;
    ode->tally.rate_sweeps++;
    bool is_finite = batch_run(ode->batch, 0, ode->rate_calls, ode->values, rates);
    for (int32_t k = 0; k < ode->slides.count; k++) {
        const Slide *slide = ode->slides.at[k];
        for (int32_t m = 0; m < slide->driven; m++) {
            rates[slide->states.at[m]] = slide->rates[m];
            is_finite &= isfinite(slide->rates[m]) != 0;
        }
    }
    for (int32_t k = 0; !is_finite && k < ode->states; k++) {
        if (!isfinite(rates[k])) {
            if (isnan(rates[k]) && isfinite(rates[k] = rate_just_ahead(ode, k)))
                continue;
            ode->failed_state = k;
            ode->failed_rate = rates[k];
            ode->failed_block = ode->unsolved;
            return false;
        }
    }
    return true;
}

bool ode_rates(Ode *ode, double s, const double *y, double *rates)
{
    ode_load(ode, ode->origin + s, y, NEED_RATES);
    return ode_loaded_rates(ode, rates);
}

bool ode_accept(Ode *ode)
{
    if (ode->unsolved)
        return block_report(ode->unsolved, ode->run->report, ode->values[TIME_VARIABLE]);
    for (int32_t k = 0; k < ode->stages.count; k++) {
        const Stage *stage = &ode->stages.at[k];
        if (stage->block && stage->block->strained)
            return block_report(stage->block, ode->run->report, ode->values[TIME_VARIABLE]);
        for (int32_t m = 0; stage->block && m < stage->definition->unknowns.count; m++)
            ode->anchor[stage->unknowns[m]] = ode->values[stage->unknowns[m]];
    }
    return true;
}

bool ode_report(const Ode *ode, double t)
{
    const State *state = &ode->system->states.at[ode->failed_state];
    if (ode->failed_block)
        return block_report(ode->failed_block, ode->run->report, t);
    return run_report_value(
        ode->run, state->position, t, ode->failed_rate,
        arena_format(ode->arena, "the derivative of '%s'", model_name(ode->model, state->variable, ode->arena)));
}

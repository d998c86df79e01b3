#include "run/start.h"

#include "run/open.h"
#include "run/snapshot.h"
#include "run/source.h"

#include <math.h>
#include <string.h>

enum { JOINT_ROUNDS = 16, MOST_SHUFFLES = 64 };

/* Returns whether it was in the wrong position. A g that is not 0, but below the slack, has no side. */
static bool move_switch(const System *system, Point *point, int32_t index, double slack)
{
    const Switch *relation = &system->switches.at[index];
    const double g = point_evaluate(point, relation->g);
    const bool has_side = isfinite(g) && (g == 0 || fabs(g) > slack);
    return switch_place(system, relation,
                        has_side ? switch_position(system, relation, g) : point->values[relation->variable],
                        point->values);
}

/* Moves the switches that are in the wrong position, or only the first. Returns one that moved, or NONE. */
static int32_t move_switches(const System *system, Point *point, bool only_first, double slack)
{
    int32_t moved = NONE;
    for (int32_t k = 0; k < system->switches.count && !(only_first && moved != NONE); k++)
        moved = move_switch(system, point, k, slack) ? k : moved;
    return moved;
}

static bool move_delays(const System *system, Point *point)
{
    bool moved = false;
    for (int32_t k = 0; k < system->delays.count; k++) {
        const double value = point_evaluate(point, system->delays.at[k].value);
        double *delayed = &point->values[system->delays.at[k].variable];
        if (isfinite(value)) {
            moved |= fabs(value - *delayed) > 1e-12 * fabs(value);
            *delayed = value;
        }
    }
    return moved;
}

static void forget_roots(const System *system, Point *point)
{
    for (int32_t k = 0; k < system->definitions.count; k++) {
        const Definition *block = &system->definitions.at[k];
        for (int32_t m = 0; block->kind == DEFINITION_BLOCK && m < block->unknowns.count; m++) {
            const int32_t unknown = system->lists.at[block->unknowns.first + m];
            point->values[unknown] = system->model->variables.at[unknown].start;
        }
    }
}

/* A limiter with a high gain in its loop swings from rail to rail, and never finds the position between them. So every
 * combination of the relations that keep moving is tried. */
static bool break_cycle(const System *system, Point *point, double t)
{
    enum { MOST_CYCLING = 10 };
    int32_t cycling[MOST_CYCLING], count = 0;
    for (int round = 0; round < 8; round++) {
        point_move(point, t);
        for (int32_t k = 0; k < system->switches.count; k++) {
            int32_t at = 0;
            while (at < count && cycling[at] != k)
                at++;
            if (move_switch(system, point, k, 0) && at == count && count < MOST_CYCLING &&
                system->switches.at[k].kind <= SWITCH_SIGN)
                cycling[count++] = k;
        }
    }
    for (uint32_t sides = 0; count > 1 && sides < 1U << count; sides++) {
        for (int32_t k = 0; k < count; k++) {
            const Switch *relation = &system->switches.at[cycling[k]];
            switch_place(system, relation, switch_position(system, relation, sides >> k & 1 ? 1 : -1), point->values);
        }
        forget_roots(system, point);
        for (int round = 0; round < 2; round++) {
            point_move(point, t);
            if (move_switches(system, point, false, 0) == NONE)
                return true;
        }
    }
    return false;
}

static double rounding_of_values(const System *system, const Point *point)
{
    double largest = 0;
    for (int32_t k = 0; k < system->model->variables.count; k++)
        largest = isfinite(point->values[k]) ? fmax(fabs(point->values[k]), largest) : largest;
    return 1e-11 * largest;
}

/* Returns whether the switches and delays came to rest. If not, `moved` is a switch that did not, or NONE. A diode with
 * neither current nor voltage may cycle on rounding alone, so the last rounds overlook that. */
static bool settle(const System *system, Point *point, double t, int32_t *moved)
{
    const int32_t rounds = 200 + 4 * (system->switches.count < 1000 ? system->switches.count : 1000);
    bool settled = false;
    double slack = 0;
    for (int32_t round = 0; round < 2 * rounds && !settled; round++) {
        if (round == rounds && *moved != NONE && break_cycle(system, point, t) && !move_delays(system, point))
            return true;
        slack = round == rounds ? rounding_of_values(system, point) : slack;
        point_move(point, t);
        *moved = move_switches(system, point, round >= JOINT_ROUNDS, slack);
        settled = !move_delays(system, point) && *moved == NONE;
    }
    return settled;
}

/* So that a guess chooses its branch. */
static void place_by_guesses(const System *system, Point *point, double t)
{
    int32_t moved;
    point->guessing = true;
    (void)settle(system, point, t, &moved);
    point->guessing = false;
}

/* Gives the relations that a definition reads arbitrary positions, other ones for each seed. Returns whether it reads
 * any. */
static bool shuffle(const System *system, Point *point, const Definition *block, uint32_t seed)
{
    int count = 0;
    for (int32_t k = 0; k < block->reads.count; k++) {
        const Switch *relation = system_switch_of(system, system->lists.at[block->reads.first + k]);
        if (relation && relation->kind <= SWITCH_SIGN)
            switch_place(system, relation, switch_position(system, relation, seed >> count++ % 6 & 1 ? 1 : -1),
                         point->values);
    }
    return count > 0;
}

/* `all` asks for every definition, and not only the blocks. */
static const Definition *first_unsolved(const System *system, Point *point, bool all)
{
    for (int32_t k = 0; k < system->definitions.count; k++) {
        const Definition *definition = &system->definitions.at[k];
        if ((all || definition->kind == DEFINITION_BLOCK) &&
            !isfinite(point_value(point, system->lists.at[definition->unknowns.first])))
            return definition;
    }
    return NULL;
}

static bool has_guesses(const System *system)
{
    for (int32_t k = 0; k < system->definitions.count; k++)
        if (definition_has_guess(system, &system->definitions.at[k]))
            return true;
    return false;
}

/* Some positions leave an equation without a root. Nothing then says which way to move, so others are tried. */
static bool settle_from_guesses(const Run *run, const System *system, Point *point, bool all, int32_t *moved)
{
    if (system->switches.count > 0 && has_guesses(system))
        place_by_guesses(system, point, run->t);
    bool settled = settle(system, point, run->t, moved);
    const Definition *furthest = system->definitions.at;
    for (uint32_t seed = 0; system->switches.count > 0 && seed < MOST_SHUFFLES; seed++) {
        const Definition *unsolved = first_unsolved(system, point, all);
        if (!unsolved)
            break;
        if (unsolved > furthest) {
            furthest = unsolved;
            seed = 0;
        }
        if (!shuffle(system, point, unsolved, seed))
            break;
        settled = settle(system, point, run->t, moved);
    }
    return settled;
}

/* Sets the weight of each homotopy()'s simplified expression. Returns whether there is one. */
static bool set_homotopy(const Model *model, Point *point, double weight)
{
    static const char STEM[] = "homotopy#";
    bool any = false;
    for (int32_t k = 0; k < model->declarations.count; k++) {
        const Declaration *declaration = &model->declarations.at[k];
        if (declaration->hidden && strncmp(declaration->name, STEM, sizeof STEM - 1) == 0) {
            point->values[declaration->variables.first] = weight;
            any = true;
        }
    }
    return any;
}

/* Solves the simplified equations, and follows their root to the actual ones, for which it is left as the guess. If
 * the root is lost on the way, the guesses stay as they were. */
static void follow_homotopy(const Run *run, const System *system, Point *point, bool all)
{
    enum { STAGES = 64 };
    const Model *model = system->model;
    if (!set_homotopy(model, point, 0))
        return;
    Arena *scratch = arena_child(run->arena);
    const size_t bytes = (size_t)model->variables.count * sizeof(double);
    const double *guesses = arena_duplicate(scratch, point->values, bytes);
    bool found = true;
    for (int stage = 0; found && stage < STAGES; stage++) {
        int32_t moved;
        /* The stages are closest at the ends, where one expression begins to outweigh the other. */
        (void)set_homotopy(model, point, (1 + cos(M_PI * stage / STAGES)) / 2);
        found = (stage == 0 ? settle_from_guesses(run, system, point, all, &moved)
                            : settle(system, point, run->t, &moved)) &&
                !first_unsolved(system, point, all);
    }
    if (!found)
        memcpy(point->values, guesses, bytes);
    (void)set_homotopy(model, point, 0);
    arena_free(scratch);
}

/* `all` asks for every definition, and not only the live blocks. */
static bool make_consistent(const Run *run, const System *system, Point *point, bool all)
{
    int32_t moved = NONE;
    if (!run->settings->resumed && (all || !system->initial))
        follow_homotopy(run, system, point, all);
    const bool settled = settle_from_guesses(run, system, point, all, &moved);
    if (!settled)
        return report_failure(
            run->report, moved != NONE ? system->switches.at[moved].position : system->delays.at[0].position, run->t,
            "give start values that decide it",
            moved != NONE ? "this condition has no consistent value" : "this delay has no consistent value");
    for (int32_t k = 0; k < system->definitions.count; k++) {
        const Definition *definition = &system->definitions.at[k];
        if ((all || definition->kind == DEFINITION_BLOCK) &&
            !point_compute(point, system->lists.at[definition->unknowns.first]))
            return false;
    }
    return true;
}

static bool differs(double value, double start)
{
    return fabs(value - start) > 1e-6 * fmax(fabs(value), fabs(start)) + 1e-12;
}

/* Start values that the constraints of a higher index, or Modelica's fixed = true, left no room for. */
static bool check_start_values(const Run *run)
{
    const Model *model = run->system->model;
    for (int32_t k = 0; k < run->system->guessed.count; k++) {
        const int32_t variable = run->system->guessed.at[k];
        const Variable *given = &model->variables.at[variable];
        if (!point_compute(run->point, variable))
            return false;
        const double value = run->point->values[variable];
        if (!differs(value, given->start))
            continue;
        const Position position = model_declaration(model, variable)->position;
        const char *name = model_name(model, variable, run->arena);
        if (given->fixed)
            return report_failure(
                run->report, position, run->t, "change it, or drop fixed = true",
                "the fixed start value %.10g of '%s' contradicts the other equations, which give %.10g", given->start,
                name, value);
        report_warning(run->report, position,
                       "'%s' starts at %.10g, not at its start value %.10g, to meet the constraints", name, value,
                       given->start);
    }
    return true;
}

static bool start_values(const Run *run)
{
    const System *system = run->system;
    if (system->initial) {
        Arena *scratch = arena_child(run->arena);
        Point *point = point_new(scratch, system->initial, run->settings, run->kernels, run->report);
        if (!make_consistent(run, system->initial, point, true))
            return false;
        memcpy(run->point->values, point->values, (size_t)system->model->variables.count * sizeof(double));
        for (int32_t k = 0; k < system->initial->definitions.count; k++) {
            const Definition *block = &system->initial->definitions.at[k];
            if (block->kind == DEFINITION_BLOCK && !open_spares_states(run, point, block))
                return point_report_open(point, block);
        }
        arena_free(scratch);
    }
    return make_consistent(run, system, run->point, false) && check_start_values(run);
}

/* The switches keep their positions if that leaves the blocks a root. Any that a new parameter or state has put in the
 * wrong is moved by the engine, as after a jump. */
static bool resume_values(Run *run, const Snapshot *resumed)
{
    System without_delays = *run->system;
    without_delays.delays.count = 0;
    run->t = fmin(resumed->passed, run->settings->stop);
    run->pasts = resumed->pasts;
    run_note_jump(run, run->t);
    point_move(run->point, run->t);
    if (resumed->has_positions && !first_unsolved(run->system, run->point, false))
        return true;
    return make_consistent(run, &without_delays, run->point, false);
}

bool start_run(Run *run)
{
    const Snapshot *resumed = run->settings->resumed;
    if (!(resumed ? resume_values(run, resumed) : start_values(run)))
        return false;
    if (run->settings->scales)
        scales_start(run->settings->scales, run->point->values);
    if (run->settings->draws)
        draws_begin_run(run->settings->draws);
    run_renew_events(run, !resumed);
    if (resumed)
        events_recall(run->events, resumed->truths);
    else
        events_warn_of_dormant(run->events);
    return true;
}

#include "solve/race.h"

#include "parts/tandem.h"
#include "parts/waste.h"
#include "qss/qss.h"
#include "solve/opening.h"
#include "solve/sizes.h"
#include "stepping/stepping.h"

#include <math.h>
#include <stddef.h>
#include <string.h>

typedef enum { LANE_QSS, LANE_CUBIC, LANE_EXPLICIT, LANE_IMPLICIT, LANE_LINEAR, LANE_MIXED, LANE_COUNT } Lane;

/* The least work that tells anything of each engine: a fixed part, one for each variable, and one for each operation of
 * an algebraic loop. A stepper starts with short steps, and the implicit one at order 1. */
static const double LEAST_WORK[LANE_COUNT][3] = {{4e4, 2500, 8000}, {6e4, 2500, 8000},  {2e4, 1200, 600},
                                                 {1e5, 6000, 1500}, {2e5, 30000, 1500}, {2e5, 5000, 8000}};

/* Heats may take this share of the work that the run is expected to need. */
static const double HEAT_SHARE = 0.05;

/* The reviews are this factor of work apart, and a rival wins if it is better by the second. */
static const double REVIEW_GROWTH = 2.5, CLEAR_LEAD = 1.25;

/* pwl's error is far below its tolerance, so a rival at equal tolerances is no equal. It must be this much better
 * again, and heats are that much less worth holding. */
static const double LINEAR_LEAD = 4;

/* In between, the pace is looked at this often, for a rise by the second factor or a fall by the third. */
static const double GLANCE_GROWTH = 1.2, SLOWDOWN = 3, GATHERING = 1.5;

/* How far a rival got. Its pace is taken from the second half of the heat, when it has been set up and its steps have
 * grown to their full length. */
typedef struct {
    Referee referee;
    double t, work;
    double half_t, half_work;
} Heat;

/* A lane, with the states that it steps in time if it is mixed. */
typedef struct {
    Lane lane;
    Indices stepped;
} Entrant;

typedef struct {
    Referee referee;
    Motor motor;
    Run *run;
    Opening *opening;
    Motor *engine;
    const Method *methods[LANE_COUNT]; /* NULL if it cannot run */
    Entrant running, rival;
    bool has_rival, has_lost; /* the running engine is being held against a heat; and has failed that test */
    bool has_gone_back;
    Waste waste;
    double waste_at;         /* the time at which that was found */
    double goal, rival_pace; /* the time that the rival would reach for the work of its heat, and its pace */
    double t, work;          /* at the last review */
    double pace, next_heats; /* the work for a unit of time at the last heats, and the work at which more are due */
    double glanced_pace;     /* at the last review; 0 before an engine's first */
    double loop;             /* as in Weights */
    double spent;            /* on heats */
    double next_heat[LANE_COUNT]; /* the run's work before which a lane is not tried again */
    bool has_warned;
} Race;

static Motor *open_engine(const Race *race, Run *run, Entrant entrant)
{
    const Method *method = race->methods[entrant.lane];
    if (entrant.lane == LANE_MIXED)
        return tandem_open(run, entrant.stepped, race_open);
    return method_steps_in_time(method) ? stepping_open(run, method) : qss_open(run, method);
}

static double lead_of(Lane lane)
{
    return lane == LANE_LINEAR ? LINEAR_LEAD : 1;
}

static bool can_go_back(const Race *race, const Run *run)
{
    return !race->has_gone_back && run->stats->work <= HELD_WORK && run->observer->rewind;
}

static bool time_heat(Referee *referee, Run *run, double t)
{
    Heat *heat = (Heat *)referee;
    if (heat->half_work > 0)
        return true;
    heat->half_t = t;
    heat->half_work = run->stats->work;
    referee->due = heat->half_work + heat->work / 2;
    return false;
}

/* A rival that fails has not moved. */
static Heat run_heat(const Race *race, Run *run, Entrant entrant, double t, double budget)
{
    Arena *arena = arena_child(run->arena);
    Stats stats = {0};
    Heat heat = {{budget / 2, time_heat}, t, budget, t, 0};
    Run *fork = run_fork(run, arena, t, &stats);
    fork->referee = &heat.referee;
    const Outcome outcome = motor_run(open_engine(race, fork, entrant));
    heat.t = outcome == OUTCOME_FAILED ? t : outcome == OUTCOME_HANDOVER ? fork->t : run->settings->stop;
    heat.work = stats.work;
    arena_free(arena);
    return heat;
}

static double least_work(const Race *race, const Run *run, Lane lane)
{
    const System *system = run->system;
    return LEAST_WORK[lane][0] +
           LEAST_WORK[lane][1] * (system->states.count + system->switches.count + system->model->sources.count) +
           LEAST_WORK[lane][2] * race->loop;
}

/* Where the run is slow, and the engine for stiff models is missing. */
static void warn_of_missing_engine(Race *race, Run *run, double to_come)
{
    if (race->has_warned || stepping_has_cvode() || run->system->states.count <= SMALL_MODEL ||
        run->stats->work < 1e9 || to_come < 1e10)
        return;
    race->has_warned = true;
    report_note(
        run->report, NOWHERE,
        "this run is slow, and if the model is stiff, cvode would be far faster; this qsolve was built without it, so "
        "install SUNDIALS ('make deps') and run ./configure and make again");
}

static bool are_alike(Entrant one, Entrant other)
{
    return one.lane == other.lane && one.stepped.count == other.stepped.count &&
           (one.stepped.count == 0 ||
            memcmp(one.stepped.at, other.stepped.at, (size_t)one.stepped.count * sizeof(int32_t)) == 0);
}

static Waste waste_now(Race *race, Run *run, double t)
{
    if (race->waste_at != t) {
        race->spent += WASTE_SEARCH_WORK * run->system->states.count;
        race->waste = waste_find(race->opening->arena, run, t);
        race->waste_at = t;
    }
    return race->waste;
}

/* The one that is running, if the lane has nothing better to offer. The parts of a mixture hold races of their own, and
 * while one of them is stiff only an implicit stepper could take it back. */
static Entrant entrant_of(Race *race, Run *run, Lane lane, double t)
{
    if (lane == LANE_MIXED)
        return waste_now(race, run, t).states.count ? (Entrant){lane, race->waste.states} : race->running;
    const bool is_futile =
        race->running.lane == LANE_MIXED && lane != LANE_IMPLICIT && waste_now(race, run, t).is_stiff;
    return is_futile ? race->running : (Entrant){.lane = lane};
}

/* Where QSS is at work on stiff diffusion, a mixture is so likely to win that it may take more than its share. */
static bool can_afford(Race *race, Run *run, Lane lane, double t, double to_come)
{
    const double work = run->stats->work, least = least_work(race, run, lane);
    if (least > 2 * work)
        return false;
    return least <= HEAT_SHARE / lead_of(race->running.lane) * (work + to_come) - race->spent ||
           (lane == LANE_MIXED && race->running.lane <= LANE_CUBIC && 4 * least <= to_come &&
            waste_now(race, run, t).is_stiff);
}

/* Tries the rivals that are worth it, and lets the running engine go for as much work as the best of them took. */
static void hold_heats(Race *race, Run *run, double t)
{
    const double work = run->stats->work, pace = (work - race->work) / (t - race->t);
    /* A burst of work may pass, so what is to come is judged from the mean pace too. */
    const double to_come =
        fmin(fmin(pace, sqrt(pace * work / (t - run->settings->start))) * (run->settings->stop - t), 1000 * work);
    double best = 1 / pace / 4;
    warn_of_missing_engine(race, run, to_come);
    race->referee.due = GLANCE_GROWTH * work;
    race->next_heats = REVIEW_GROWTH * work;
    race->pace = pace;
    for (Lane lane = 0; lane < LANE_COUNT; lane++) {
        const double least = least_work(race, run, lane), room = HEAT_SHARE * (work + to_come) - race->spent;
        if (!race->methods[lane] || work < race->next_heat[lane] || !can_afford(race, run, lane, t, to_come))
            continue;
        const Entrant entrant = entrant_of(race, run, lane, t);
        if (are_alike(entrant, race->running))
            continue;
        const Heat heat = run_heat(race, run, entrant, t, fmax(least, fmin(HEAT_SHARE * work, room)));
        const double speed = fmax((heat.t - t) / heat.work, (heat.t - heat.half_t) / (heat.work - heat.half_work + 1)) /
                             lead_of(race->running.lane);
        race->spent += heat.work;
        /* One that is far behind is left out of the next review. */
        race->next_heat[lane] = speed < 1 / pace / 16 ? 1.1 * REVIEW_GROWTH * work : 0;
        if (speed > best) {
            best = speed;
            race->rival = entrant;
            race->has_rival = true;
            race->rival_pace = 1 / speed;
            race->goal = t + speed * heat.work;
            race->referee.due = work + CLEAR_LEAD * heat.work;
        }
    }
    race->t = t;
    race->work = work;
}

/* Heats are held each time the work has grown by a factor, and at once if the run has slowed down markedly. They wait
 * while it is still gathering speed. */
static bool is_time_for_heats(Race *race, const Run *run, double t)
{
    const double work = run->stats->work, pace = (work - race->work) / (t - race->t);
    const bool has_slowed = pace > SLOWDOWN * race->pace;
    const bool is_steady = race->glanced_pace > 0 && GATHERING * pace > race->glanced_pace;
    race->glanced_pace = pace;
    if (has_slowed)
        memset(race->next_heat, 0, sizeof race->next_heat);
    if (is_steady && (has_slowed || work >= race->next_heats))
        return true;
    race->t = t;
    race->work = work;
    race->referee.due = GLANCE_GROWTH * work;
    return false;
}

static bool review(Referee *referee, Run *run, double t)
{
    Race *race = (Race *)referee;
    /* A new engine would know nothing of an accumulation that is on trial, nor of the past that a delay replays. */
    if (events_deadline(run->events) < INFINITY || (run->system->delays.count > 0 && !can_go_back(race, run)))
        return false;
    if (!race->has_rival) {
        if (is_time_for_heats(race, run, t))
            hold_heats(race, run, t);
        return false;
    }
    /* The review may have come late, so the goal is moved on to match. */
    const double lateness = (run->stats->work - race->work) / (race->referee.due - race->work);
    race->has_lost = t - race->t < lateness * (race->goal - race->t);
    race->has_rival = false;
    race->referee.due = GLANCE_GROWTH * run->stats->work;
    return race->has_lost;
}

/* Where QSS has lost to a stepper, it may have spent its steps on the noise of its own quanta, and the states are then
 * far worse than a quantum. So the run goes back to its start, if no row has been written yet. A mixture that has given
 * up among delays has seen to that itself. */
static bool goes_back(const Race *race, const Run *run)
{
    const bool has_delays = run->system->delays.count > 0;
    if (!race->has_lost)
        return has_delays;
    return (has_delays || (race->running.lane <= LANE_CUBIC && race->rival.lane > LANE_CUBIC)) &&
           can_go_back(race, run) && run->observer->rewind(run->observer);
}

/* Returns whether the run goes on from where it is. */
static bool change_engine(Race *race)
{
    const Run *run = race->run;
    race->engine->close(race->engine);
    race->engine = NULL;
    if (!race->has_lost) {
        race->opening->has_failed_mixed = true;
        race->methods[LANE_MIXED] = NULL;
        race->rival = (Entrant){.lane = LANE_QSS};
        race->rival_pace = 0;
    }
    if (goes_back(race, run)) {
        race->opening->method = race->methods[race->rival.lane];
        race->opening->stepped = race->rival.stepped;
        return false;
    }
    race->running = race->rival;
    race->has_lost = race->has_rival = false;
    race->t = run->t;
    race->work = run->stats->work;
    race->referee.due = GLANCE_GROWTH * race->work + least_work(race, run, race->running.lane);
    race->pace = race->glanced_pace = race->rival_pace;
    race->engine = open_engine(race, race->run, race->running);
    return true;
}

static Race *race_of(Motor *motor)
{
    return (Race *)((char *)motor - offsetof(Race, motor));
}

static Outcome advance(Motor *motor)
{
    Race *race = race_of(motor);
    Outcome outcome = race->engine->advance(race->engine);
    while (outcome == OUTCOME_HANDOVER && change_engine(race))
        outcome = race->engine->advance(race->engine);
    return outcome;
}

static void close_race(Motor *motor)
{
    const Race *race = race_of(motor);
    if (race->engine)
        race->engine->close(race->engine);
}

Motor *race_open(Run *run, Opening *opening)
{
    const Settings *settings = run->settings;
    const Opening first = opening->method ? *opening : opening_of_run(run, opening->arena);
    if (!opening_allows_stepping(settings))
        return method_steps_in_time(first.method) ? stepping_open(run, first.method) : qss_open(run, first.method);
    Race *race = NEW(run->arena, Race, 1);
    *race = (Race){{0, review},
                   {advance, close_race},
                   run,
                   opening,
                   .has_gone_back = opening->method || settings->opening,
                   .waste_at = NAN,
                   .t = run->t,
                   .work = run->stats->work,
                   .loop = run_weights(run).loop};
    if (!(settings->barred & BAR_QSS)) {
        race->methods[LANE_QSS] = qss_choose(settings);
        race->methods[LANE_CUBIC] = qss_rival(settings);
    }
    if (!(settings->barred & BAR_STEPPERS)) {
        race->methods[LANE_EXPLICIT] = stepping_explicit();
        race->methods[LANE_IMPLICIT] = stepping_implicit(run->system);
        race->methods[LANE_LINEAR] = stepping_linear(run->arena, run->system);
    }
    if (opening_allows_mixing(run->system, settings) && !opening->has_failed_mixed)
        race->methods[LANE_MIXED] = qss_choose(settings);
    for (Lane lane = 0; lane < LANE_MIXED; lane++)
        race->running.lane = race->methods[lane] == first.method ? lane : race->running.lane;
    if (first.stepped.count)
        race->running = (Entrant){LANE_MIXED, first.stepped};
    race->referee.due = race->work + least_work(race, run, race->running.lane);
    run->referee = &race->referee;
    race->engine = open_engine(race, run, race->running);
    return &race->motor;
}

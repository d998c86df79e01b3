#include "stepping/crossing.h"

#include "numeric/polynomial.h"

enum { PARTS = 4, SURE_DEPTH = 3 };

/* Of the way that an expression goes in a step: a course that is this near to the model's own values is trusted. */
static const double AGREEMENT = 1e-10;

/* A switch under suspicion in a span of time, with its expression at the ends of the span's parts. */
typedef struct {
    int32_t index;
    double g[PARTS + 1];
    double bend; /* the largest second difference, which is 8 times what a parabola sags between two samples */
} Suspect;

struct Search {
    Ode *ode;
    Stepper *stepper;
    Guard *guards;
    double *y, *g;         /* scratch, by state and by switch */
    VECTOR(Suspect) stack; /* all the switches, then the suspects of each depth */
    Course *courses;       /* by switch, if the stepper has conditions */
    bool has_gap;          /* one of those that may cross differs from the model, by a signal or by noise */
    double step_start;
    double start, length; /* of the span, while those are sampled in place of the model; or else a length of 0 */
};

Search *search_new(Ode *ode, Stepper *stepper, Guard *guards)
{
    Search *search = NEW(ode->arena, Search, 1);
    *search = (Search){.ode = ode,
                       .stepper = stepper,
                       .guards = guards,
                       .y = NEW(ode->arena, double, ode->size),
                       .g = NEW(ode->arena, double, ode->system->switches.count),
                       .courses = stepper->condition ? NEW(ode->arena, Course, ode->system->switches.count) : NULL};
    for (int32_t k = 0; k < ode->system->switches.count; k++)
        PUSH(ode->arena, search->stack, (Suspect){.index = k});
    return search;
}

/* Sets g[place] of the suspects from `first` on, at the point loaded. */
static void measure(const Search *search, int32_t first, int place)
{
    const Ode *ode = search->ode;
    if (first == 0 && ode->slides.count == 0) {
        (void)batch_run(ode->batch, ode->rate_calls, ode->condition_calls, ode->values, search->g);
        for (int32_t k = 0; k < search->stack.count; k++)
            search->stack.at[k].g[place] = search->g[k];
        return;
    }
    for (int32_t k = first; k < search->stack.count; k++)
        search->stack.at[k].g[place] = guard_measure(search->ode, search->guards, search->stack.at[k].index);
}

static void sample(const Search *search, int32_t first, int place, double t)
{
    if (search->length == 0) {
        stepper_load(search->stepper, search->ode, t, NEED_SWITCHES, search->y);
        measure(search, first, place);
        return;
    }
    const double part = (t - search->start) / search->length;
    for (int32_t k = first; k < search->stack.count; k++) {
        const Course *course = &search->courses[search->stack.at[k].index];
        search->stack.at[k].g[place] = polynomial_value(course->c, course->degree, part);
    }
}

static bool is_crossed(const Search *search, const Suspect *suspect, int place)
{
    return guard_is_crossed(search->ode, search->guards, suspect->index, suspect->g[place]);
}

/* The value that an expression has passed, if it has crossed and is now g. */
static double level_of(const Guard *guard, double g)
{
    return g <= guard->interval.low ? guard->interval.low - guard->slack : guard->interval.high + guard->slack;
}

/* The part of the span after which the chord of a suspect that has crossed does so. */
static double chord_of(const Search *search, const Suspect *suspect, int place)
{
    const double end = level_of(&search->guards[suspect->index], suspect->g[place]);
    const double inside = fabs(suspect->g[0] - end), part = inside / (inside + fabs(suspect->g[place] - end));
    return isnan(part) ? 0.5 : part;
}

/* The least of those; NAN if none has crossed. */
static double first_chord(const Search *search, int32_t first, int place)
{
    double part = NAN;
    for (int32_t k = first; k < search->stack.count; k++)
        if (is_crossed(search, &search->stack.at[k], place))
            part = lesser(part, chord_of(search, &search->stack.at[k], place));
    return part;
}

/* One end of the bracket has moved again, and the chord from `before` to `after`. Returns the factor of Anderson and
 * Bjorck for the other end's distance: the part of the moving end's that has gone. */
static double damping(double before, double after, bool is_far_end)
{
    const double ratio = (after * (1 - before)) / (before * (1 - after)), gone = 1 - (is_far_end ? 1 / ratio : ratio);
    return gone > 0 && gone < 1 ? gone : 0.5;
}

/* False position on all the suspects at once, down to neighbouring times. It returns the later, so that the event finds
 * its condition true. */
static double locate(const Search *search, int32_t first, double from, double to)
{
    enum { ROUNDS_WITHOUT_HALVING = 10 };
    double weight = 1, chord = first_chord(search, first, PARTS);
    for (int round = 1, last = 1; to - from > ode_tick(search->ode, to) / 2; round++) {
        const double part = round > ROUNDS_WITHOUT_HALVING && round % 2 ? 0.5 : chord / (chord + weight * (1 - chord));
        /* Near t = 0 the neighbouring time is far nearer than a tick. */
        double t = greater(from + part * (to - from), from + ode_tick(search->ode, from) / 4);
        t = t > from ? t : nextafter(from, to);
        t = t < to ? t : nextafter(to, from);
        if (t <= from)
            break;
        sample(search, first, 1, t);
        const int place = isnan(first_chord(search, first, 1)) ? 0 : PARTS;
        for (int32_t k = first; k < search->stack.count; k++)
            search->stack.at[k].g[place] = search->stack.at[k].g[1];
        *(place ? &to : &from) = t;
        const double before = chord;
        chord = first_chord(search, first, PARTS);
        const double factor = damping(before, chord, place != 0);
        weight = place != last && round > 1 ? 1 : place ? weight / factor : weight * factor;
        last = place;
    }
    return to;
}

/* Returns whether any suspect can reach an end at all. */
static bool find_bends(const Search *search, int32_t first, int depth)
{
    bool near = false;
    for (int32_t k = first; k < search->stack.count; k++) {
        Suspect *suspect = &search->stack.at[k];
        const Guard *guard = &search->guards[suspect->index];
        const double *g = suspect->g;
        double bend = 0, distance = lesser(guard_distance(guard, g[PARTS]), INFINITY);
        for (int part = 0; part < PARTS; part++) {
            bend = part ? greater(fabs((g[part - 1] - g[part]) + (g[part + 1] - g[part])), bend) : 0;
            distance = lesser(guard_distance(guard, g[part]), distance);
        }
        /* A true bend shrinks with the span. Rounding and overflow do not, and would be searched for ever. */
        suspect->bend = depth > SURE_DEPTH && 1.5 * bend >= suspect->bend ? 0 : bend;
        near |= distance <= bend;
    }
    return near;
}

/* Stacks the suspects of one part. Returns whether any of them may turn round in it. */
static bool stack_part(Search *search, int32_t first, int32_t end, int part)
{
    bool turns = false;
    for (int32_t k = first; k < end; k++) {
        const Suspect suspect = search->stack.at[k];
        Guard *guard = &search->guards[suspect.index];
        const double before = suspect.g[part], after = suspect.g[part + 1];
        guard_pass(guard, before);
        const bool may_turn = fabs(after - before) < 2 * suspect.bend &&
                              lesser(guard_distance(guard, before), guard_distance(guard, after)) < suspect.bend;
        if (may_turn || is_crossed(search, &suspect, part + 1))
            PUSH(search->ode->arena, search->stack,
                 (Suspect){suspect.index, {[0] = before, [PARTS] = after}, suspect.bend});
        turns |= may_turn;
    }
    return turns;
}

/* The suspects from `first` on have g at both ends. The depth is at most half the bits of a time. */
static double search_span(Search *search, int32_t first, double from, double to, int depth)
{
    const int32_t end = search->stack.count;
    double times[PARTS + 1] = {[0] = from, [PARTS] = to}, found = INFINITY;
    for (int part = 1; part < PARTS; part++) {
        times[part] = from + (to - from) * part / PARTS;
        sample(search, first, part, times[part]);
    }
    if (!find_bends(search, first, depth))
        return INFINITY;
    for (int part = 0; part < PARTS && found == INFINITY; part++) {
        if (stack_part(search, first, end, part) && to - from > 64 * ode_tick(search->ode, to))
            found = search_span(search, end, times[part], times[part + 1], depth + 1);
        else if (!isnan(first_chord(search, end, PARTS)))
            found = locate(search, end, times[part], times[part + 1]);
        search->stack.count = end;
    }
    return found;
}

/* The time after a part of the span; or about the next, if the nearest would not do. */
static double time_at(double from, double to, double part, bool is_beyond)
{
    const double t = from + part * (to - from);
    return is_beyond ? t + 0.6 * DBL_EPSILON * fabs(t) : t;
}

/* Returns the time at which a switch crosses, if that is plain to see. If it is in doubt, stacks it. */
static double foretell(Search *search, int32_t index, double from, double to)
{
    const Suspect *ends = &search->stack.at[index];
    Guard *guard = &search->guards[index];
    Course *course = &search->courses[index];
    guard_pass(guard, ends->g[0]);
    if (!search->stepper->condition(search->stepper, index, course)) {
        if (!guard->is_clock)
            guard->heading = (ends->g[PARTS] - ends->g[0]) / (to - from);
        if (!is_crossed(search, ends, PARTS))
            return INFINITY;
        const bool is_strict = !guard_is_crossed(search->ode, search->guards, index, level_of(guard, ends->g[PARTS]));
        return time_at(from, to, chord_of(search, ends, PARTS), is_strict);
    }
    if (from > search->step_start)
        course_shorten(course, (from - search->step_start) / (to - search->step_start));
    const double gap = course_complete(course, ends->g[0], ends->g[PARTS]);
    /* A slack ends once g has come in, as it may with the fast modes. Later, only samples show that. */
    if (guard->slack > 0)
        guard_pass(guard, course->c[0]);
    const bool is_in_doubt =
        guard->slack > 0 ? !course_is_monotone(course) : !course_is_simple(course, guard->interval);
    if (!is_in_doubt && !is_crossed(search, ends, PARTS))
        return INFINITY;
    search->has_gap |= !guard->plain && fabs(gap) > AGREEMENT * fabs(ends->g[PARTS] - ends->g[0]);
    if (is_in_doubt) {
        const Suspect suspect = {index, .g = {[0] = course->c[0], [PARTS] = ends->g[PARTS]}};
        PUSH(search->ode->arena, search->stack, suspect);
        return INFINITY;
    }
    const double part = course_solve(course, level_of(guard, ends->g[PARTS]), ends->g[PARTS] > guard->interval.low,
                                     chord_of(search, ends, PARTS));
    return time_at(from, to, part, true);
}

/* Whether the model has crossed well before a time that the courses give. Its rounding, which an ideal switch may
 * magnify to a tenth of an expression, is spread along a course and does not vanish with the states. */
static bool is_late(const Search *search, double from, double to, double t)
{
    const double allowed = AGREEMENT + INSTANT * ode_tick(search->ode, t) / (to - from);
    sample(search, 0, 1, t);
    for (int32_t k = 0; k < search->stack.count; k++) {
        const double *g = search->stack.at[k].g;
        if (is_crossed(search, &search->stack.at[k], 1) &&
            fabs(g[1] - level_of(&search->guards[k], g[1])) > allowed * fabs(g[PARTS] - g[0]))
            return true;
    }
    return false;
}

/* All the switches have g at both ends. */
static double search_courses(Search *search, double from, double to)
{
    const int32_t count = search->stack.count;
    double found = INFINITY;
    search->has_gap = false;
    for (int32_t k = 0; k < count; k++)
        found = lesser(foretell(search, k, from, to), found);
    if (found < INFINITY)
        found = found > from ? lesser(found, to) : nextafter(from, to);
    if (search->has_gap && (search->stack.count > count || is_late(search, from, to, found))) {
        search->stack.count = count;
        return search_span(search, 0, from, to, 0);
    }
    if (search->stack.count == count)
        return found;
    search->start = from;
    search->length = to - from;
    if (found < to)
        sample(search, count, PARTS, found);
    found = lesser(search_span(search, count, from, lesser(found, to), 0), found);
    search->stack.count = count;
    search->length = 0;
    return found;
}

void search_begin_step(Search *search, double t)
{
    search->step_start = t;
}

bool search_foretells(const Search *search)
{
    return search->courses && search->stepper->is_series;
}

double search_crossing(Search *search, double from, double to, const double *y, bool foretells)
{
    const int32_t count = search->stack.count;
    if (count == 0)
        return INFINITY;
    for (int32_t k = 0; k < count; k++)
        search->stack.at[k].g[0] = search->guards[k].g;
    ode_load(search->ode, to, y, NEED_SWITCHES);
    measure(search, 0, PARTS);
    const double found =
        foretells && to > from ? search_courses(search, from, to) : search_span(search, 0, from, to, 0);
    for (int32_t k = 0; found == INFINITY && k < count; k++) {
        Guard *guard = &search->guards[k];
        guard->g = search->stack.at[k].g[PARTS];
        guard_pass(guard, guard->g);
    }
    return found;
}

static bool is_crossed_on_chord(const Search *search, double t, const double *before, const double *after, double part)
{
    for (int32_t k = 0; k < search->ode->states; k++)
        search->y[k] = before[k] + part * (after[k] - before[k]);
    ode_load(search->ode, t, search->y, NEED_SWITCHES);
    measure(search, 0, PARTS);
    return !isnan(first_chord(search, 0, PARTS));
}

void search_within_tick(Search *search, double t, const double *before, double *after)
{
    enum { HALVINGS = 50 };
    const Ode *ode = search->ode;
    bool is_far = false;
    for (int32_t k = 0; k < ode->states; k++)
        is_far |= fabs(after[k] - before[k]) > tolerance_at(&ode->tolerances[k], after[k]);
    if (!is_far || is_crossed_on_chord(search, t, before, after, 0))
        return;
    double inside = 0, outside = 1;
    for (int round = 0; round < HALVINGS; round++) {
        const double middle = (inside + outside) / 2;
        *(is_crossed_on_chord(search, t, before, after, middle) ? &outside : &inside) = middle;
    }
    for (int32_t k = 0; outside < 1 && k < ode->states; k++)
        after[k] = before[k] + outside * (after[k] - before[k]);
}

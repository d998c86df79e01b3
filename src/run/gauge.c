#include "run/gauge.h"

#include "kernel/kernel.h"
#include "numeric/polynomial.h"
#include "numeric/queue.h"
#include "run/form.h"

#include <float.h>
#include <math.h>

/* The first four give the cubic, and the last tests it. */
enum { NODES = 5 };
static const double PLACES[NODES] = {0, 1.0 / 3, 2.0 / 3, 1, 0.5};

enum { READS_FOR_A_NOTICE = 200 };

/* Of the span. What no engine follows, a formula that may spike or a sliding fraction, is looked at this often at
 * least. And what does not come to fit, as noise or a jump under noEvent, is not halved below the second. */
static const double LONGEST_UNFOLLOWED = 1e-3, SHORTEST_ROUGH = 1e-5;

typedef struct {
    double from, length, c[4]; /* the present cubic, in parts of its length */
    double wanted;             /* the length of the next */
    double samples[NODES];
    double least, most;
    double scale, sum, square; /* the integrals are in units of the first, so that a square cannot overflow */
    Span bases;                /* of Gauges.bases */
    int32_t notices;
    bool may_spike; /* where its bases run straight: it is no polynomial in them and time */
} Gauge;

struct Gauges {
    const System *system;
    const Settings *settings;
    const Stats *stats;
    Point *point;
    Indices columns; /* their variables */
    Gauge *at;       /* by column */
    Queue queue;
    Indices bases;
    Indices *readers; /* by variable: the columns */
};

/* `seen` has, by variable, 1 more than the last column that reached it. */
static void find_bases(Gauges *gauges, Arena *arena, int32_t column, int32_t *seen, Indices *stack)
{
    const System *system = gauges->system;
    Gauge *gauge = &gauges->at[column];
    gauge->bases.first = gauges->bases.count;
    PUSH(arena, *stack, gauges->columns.at[column]);
    while (stack->count) {
        const int32_t variable = stack->at[--stack->count];
        const Role role = system->roles[variable];
        if (seen[variable] == column + 1 || role.kind == ROLE_UNUSED)
            continue;
        seen[variable] = column + 1;
        for (int32_t k = 0; role.kind == ROLE_DEFINED && k < system->definitions.at[role.index].reads.count; k++)
            PUSH(arena, *stack, system->lists.at[system->definitions.at[role.index].reads.first + k]);
        if (role.kind != ROLE_DEFINED && role.kind != ROLE_TIME) {
            PUSH(arena, gauges->bases, variable);
            PUSH(arena, gauges->readers[variable], column);
        }
    }
    gauge->bases.count = gauges->bases.count - gauge->bases.first;
}

/* By variable. All that an engine follows counts as a straight line in time. */
static const Form *find_forms(Arena *arena, const System *system)
{
    const Forms forms = forms_new(arena, system);
    for (int32_t variable = 0; variable < system->model->variables.count; variable++)
        if (forms.of[variable].kind != FORM_CONSTANT)
            forms.of[variable] = (Form){FORM_SIGNAL, 1};
    for (int32_t i = 0; i < system->definitions.count; i++) {
        const Definition *definition = &system->definitions.at[i];
        const Form form = form_of_definition(&forms, definition);
        for (int32_t k = 0; k < definition->unknowns.count; k++)
            forms.of[system->lists.at[definition->unknowns.first + k]] = form;
    }
    return forms.of;
}

Gauges *gauges_new(Arena *arena, const System *system, const Settings *settings, Indices columns, Point *point,
                   const Stats *stats)
{
    const int32_t count = columns.count, variables = system->model->variables.count;
    Gauges *gauges = NEW(arena, Gauges, 1);
    *gauges = (Gauges){system,
                       settings,
                       stats,
                       point,
                       columns,
                       NEW(arena, Gauge, count),
                       queue_new(arena, count),
                       .readers = NEW(arena, Indices, variables)};
    int32_t *seen = NEW(arena, int32_t, variables);
    Arena *scratch = arena_child(arena);
    const Form *forms = find_forms(scratch, system);
    Indices stack = {0};
    for (int32_t k = 0; k < count; k++) {
        const Form form = forms[columns.at[k]];
        gauges->at[k] = (Gauge){settings->from, .wanted = 1e-9 * (settings->stop - settings->start), .least = INFINITY,
                                .most = -INFINITY, .may_spike = form.kind == FORM_OTHER || form.degree >= MAX_TERMS};
        find_bases(gauges, arena, k, seen, &stack);
        queue_set(gauges->queue, k, settings->from);
    }
    arena_free(scratch);
    return gauges;
}

Indices gauges_columns(const Gauges *gauges)
{
    return gauges->columns;
}

bool gauges_read(const Gauges *gauges, int32_t variable)
{
    return gauges->readers[variable].count > 0;
}

static void cut_short(const Gauges *gauges, int32_t column, double t)
{
    if (t >= gauges->settings->from && t < queue_time(gauges->queue, column))
        queue_set(gauges->queue, column, t);
}

void gauges_notice(Gauges *gauges, int32_t variable, double t)
{
    const Indices readers = gauges->readers[variable];
    for (int32_t k = 0; k < readers.count; k++) {
        Gauge *gauge = &gauges->at[readers.at[k]];
        if (t >= gauges->settings->from && ++gauge->notices > gauge->bases.count / READS_FOR_A_NOTICE)
            cut_short(gauges, readers.at[k], t);
    }
}

void gauges_notice_all(Gauges *gauges, double t)
{
    for (int32_t k = 0; k < gauges->columns.count; k++)
        cut_short(gauges, k, t);
}

double gauges_due(const Gauges *gauges)
{
    return entry_time(queue_first(gauges->queue));
}

static void include(Gauge *gauge, double value)
{
    gauge->least = lesser(value, gauge->least);
    gauge->most = greater(value, gauge->most);
    if (fabs(value) <= gauge->scale)
        return;
    const double ratio = gauge->scale / fabs(value);
    gauge->sum *= ratio;
    gauge->square *= ratio * ratio;
    gauge->scale = fabs(value);
}

/* Takes in the present cubic up to t. Four Gauss points integrate its square exactly. */
static void take_in(Gauge *gauge, double t)
{
    static const double POINTS[4] = {0.06943184420297371, 0.33000947820757187, 0.6699905217924281, 0.9305681557970263};
    static const double WEIGHTS[4] = {0.17392742256872692, 0.32607257743127305, 0.32607257743127305,
                                      0.17392742256872692};
    if (!(t > gauge->from && gauge->length > 0))
        return;
    const double *c = gauge->c, part = lesser((t - gauge->from) / gauge->length, 1);
    const double size = fabs(c[1]) + fabs(c[2]) + fabs(c[3]), c1 = c[1] / size, c2 = c[2] / size, c3 = c[3] / size;
    const double big = -(c2 + copysign(sqrt(c2 * c2 - 3 * c1 * c3), c2));
    const double places[4] = {0, part, big / (3 * c3), c1 / big};
    for (int k = 0; k < 4; k++)
        if (places[k] >= 0 && places[k] <= part)
            include(gauge, polynomial_value(c, 3, places[k]));
    for (int k = 0; gauge->scale > 0 && k < 4; k++) {
        const double value = polynomial_value(c, 3, part * POINTS[k]) / gauge->scale;
        gauge->sum += (t - gauge->from) * WEIGHTS[k] * value;
        gauge->square += (t - gauge->from) * WEIGHTS[k] * value * value;
    }
}

void gauges_take_over(Gauges *gauges, int32_t column, const Gauges *other, int32_t its_column, double t)
{
    Gauge theirs = other->at[its_column], *own = &gauges->at[column];
    take_in(&theirs, t);
    theirs.bases = own->bases;
    theirs.from = greater(t, gauges->settings->from);
    theirs.length = 0;
    *own = theirs;
    queue_set(gauges->queue, column, own->from);
}

/* False after reporting a value that is missing at node 0. Those ahead may be missing and never come to pass. */
static bool sample(const Gauges *gauges, Events *events, Span columns, int node, double t)
{
    Point *point = gauges->point;
    Integrator *integrator = point->integrator;
    bool is_whole = true;
    point_move(point, t);
    if (integrator->frame_row)
        integrator->frame_row(integrator, FRAME_ROW);
    for (int32_t k = columns.first; is_whole && k < columns.first + columns.count; k++) {
        const int32_t variable = gauges->columns.at[k];
        const bool is_finite = node == 0 ? point_compute(point, variable) : isfinite(point_value(point, variable));
        is_whole = is_finite || node > 0;
        gauges->at[k].samples[node] = is_finite ? events_average(events, variable) : NAN;
    }
    if (integrator->frame_row)
        integrator->frame_row(integrator, FRAME_END);
    return is_whole;
}

/* Sets the cubic, and returns its error in tolerances. It is asked to be about as good as the integration. */
static double fit(const Gauges *gauges, Gauge *gauge)
{
    const Settings *settings = gauges->settings;
    const double asked = (settings->accuracy > 0 ? settings->accuracy
                          : settings->rel > 0    ? settings->rel
                                                 : settings->dq) *
                         gauges->stats->scale;
    const double *y = gauge->samples, one = y[1] - y[0], two = y[2] - y[0], three = y[3] - y[0];
    double *c = gauge->c;
    c[0] = y[0];
    c[1] = 9 * one - 4.5 * two + three;
    c[2] = -22.5 * one + 18 * two - 4.5 * three;
    c[3] = 13.5 * (one - two) + 4.5 * three;
    const double range = greater(gauge->most - gauge->least, greater(fabs(one), fabs(three)));
    const double error = fabs(polynomial_value(c, 3, PLACES[4]) - y[4]);
    return error == 0        ? 0
           : isfinite(error) ? error / (lesser(10 * asked, 1e-5) * range + 256 * DBL_EPSILON * fabs(y[0]))
                             : INFINITY;
}

/* How far ahead the polynomials of QSS say anything. */
static double reach_of(const Gauges *gauges, const Gauge *gauge)
{
    Integrator *integrator = gauges->point->integrator;
    double due = gauges->settings->stop;
    for (int32_t k = 0; gauge->bases.count < READS_FOR_A_NOTICE && k < gauge->bases.count; k++) {
        const int32_t variable = gauges->bases.at[gauge->bases.first + k];
        if (gauges->system->roles[variable].kind != ROLE_DISCRETE)
            due = lesser(integrator->due(integrator, variable), due);
    }
    return due;
}

/* Halves h until the columns fit, and returns it. The last node is just short of the end, where a source may jump. */
static double fit_all(const Gauges *gauges, Events *events, Span columns, double from, double h)
{
    const double span = gauges->settings->stop - gauges->settings->start,
                 tick = DBL_EPSILON * greater(fabs(from), 1e-30 * span);
    for (double before = INFINITY;; h /= 2) {
        for (int node = 1; node < NODES; node++)
            (void)sample(gauges, events, columns, node,
                         greater(from + PLACES[node] * h - (node == 3 ? 2 * DBL_EPSILON * fabs(from + h) : 0), from));
        double worst = 0;
        for (int32_t k = columns.first; k < columns.first + columns.count; k++)
            worst = greater(fit(gauges, &gauges->at[k]), worst);
        if (worst <= 1 || h <= 256 * tick || (isfinite(worst) && worst > before / 4 && h < SHORTEST_ROUGH * span))
            return h;
        before = worst;
    }
}

/* A cubic through a jump would overshoot, so a chord stands in for one that does not fit. */
static bool keep_fit(const Gauges *gauges, Gauge *gauge)
{
    if (fit(gauges, gauge) <= 1)
        return true;
    gauge->c[1] = isfinite(gauge->samples[3]) ? gauge->samples[3] - gauge->samples[0] : 0;
    gauge->c[2] = gauge->c[3] = 0;
    return false;
}

bool gauges_renew(Gauges *gauges, Events *events, double settled_at, double t)
{
    const Settings *settings = gauges->settings;
    const Entry first = queue_first(gauges->queue);
    const bool is_qss = gauges->point->integrator->due != NULL;
    const Span columns = is_qss ? (Span){(int32_t)first.owner, 1} : (Span){0, gauges->columns.count};
    const double due = entry_time(first), from = greater(due, settled_at), span = settings->stop - settings->start;
    double wanted = INFINITY;
    for (Gauge *gauge = gauges->at + columns.first; gauge < gauges->at + columns.first + columns.count; gauge++) {
        take_in(gauge, from);
        wanted = lesser(gauge->may_spike || events_slide(events) ? lesser(gauge->wanted, LONGEST_UNFOLLOWED * span)
                                                                 : gauge->wanted,
                        wanted);
    }
    if (!sample(gauges, events, columns, 0, from))
        return false;
    const double end = greater(is_qss ? reach_of(gauges, &gauges->at[columns.first]) : t, nextafter(from, INFINITY));
    const double tried = lesser(greater(wanted, 256 * DBL_EPSILON * fabs(from)), end - from),
                 h = fit_all(gauges, events, columns, from, tried);
    bool fits = true;
    for (int32_t k = columns.first; k < columns.first + columns.count; k++)
        fits &= keep_fit(gauges, &gauges->at[k]);
    for (int32_t k = columns.first; k < columns.first + columns.count; k++) {
        Gauge *gauge = &gauges->at[k];
        gauge->from = from;
        gauge->length = h;
        gauge->wanted = h == tried ? greater(wanted, 2 * h) : fits ? h : 4 * h;
        gauge->notices = 0;
        queue_set(gauges->queue, k, h == end - from ? end : from + h);
    }
    return true;
}

bool gauges_finish(Gauges *gauges, Events *events, double t, Gauging *gaugings)
{
    const double length = t - gauges->settings->from;
    if (!sample(gauges, events, (Span){0, gauges->columns.count}, 0, t))
        return false;
    for (int32_t k = 0; k < gauges->columns.count; k++) {
        Gauge *gauge = &gauges->at[k];
        const double last = gauge->samples[0];
        take_in(gauge, t);
        include(gauge, last);
        const bool has_moved = gauge->least < gauge->most && length > 0;
        gaugings[k] = (Gauging){gauge->least, gauge->most, has_moved ? gauge->scale * (gauge->sum / length) : last,
                                has_moved ? gauge->scale * sqrt(gauge->square / length) : fabs(last), last};
    }
    return true;
}

#include "stepping/pwl/pwl.h"

#include "numeric/simd.h"
#include "stepping/pwl/forcing.h"
#include "stepping/pwl/regime.h"

/* A step is at most this many radians or time constants of the fastest mode that it follows. */
static const double MOST_TURN = 3;

/* The series ends with a term of this many tolerances, and this part of any mode. A mode below the tolerance must still
 * decay as it should, since a condition may magnify it. */
static const double LAST_TERM = 0.02, LAST_PART = 1e-4;

/* In time constants since the restart. Whatever the fast modes still hold after this is rounding. */
static const double LONGEST_TRANSIENT = 200;

static const double SAFETY = 0.85, MOST_CHANGE = 10;

typedef struct {
    Stepper stepper;
    Ode *ode;
    const Guard *guards;
    Regimes *regimes;
    const Regime *regime; /* NULL while the spare is at work */
    Stepper *spare, *(*spare_new)(Ode *ode);
    double spare_work; /* that has been added to this one's */
    bool is_fresh;     /* it has been restarted, and has not looked for its regime yet */
    Forcing forcing;
    int32_t width;
    double *terms; /* of the last step's change, `width` for each power of (s - start) / h */
    int degree;
    double *fast;    /* the part of the fast modes, by the powers of the forcing */
    double *weights; /* one over the tolerances */
    double *rates, *slopes, *scratch[2];
    const double *from;
    double start, h, wanted;
} Pwl;

static double *term(const Pwl *self, double *terms, int power)
{
    return terms + (ptrdiff_t)power * self->width;
}

/* In tolerances, summed over the states. */
SPECIALIZED double size_of(const Pwl *self, const double *vector, int32_t width)
{
    double sums[LANES] = {0};
    for (int32_t first = 0; first < width; first += LANES) {
#pragma omp simd
        for (int lane = 0; lane < LANES; lane++)
            sums[lane] += fabs(vector[first + lane]) * self->weights[first + lane];
    }
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

/* A little past the next crossing that time alone decides, since the rest of a step would be wasted. */
static double time_to_guards(const Pwl *self, double t)
{
    double least = INFINITY;
    for (int32_t k = 0; self->stepper.condition && k < self->ode->system->switches.count; k++) {
        const Guard *guard = &self->guards[k];
        if (guard->heading != 0 && !regime_reads_states(self->regime, k)) {
            const double way = guard->heading > 0 ? guard->interval.high - guard->g : guard->g - guard->interval.low;
            least = lesser((fabs(way) + guard->slack) / fabs(guard->heading), least);
        }
    }
    return 1.001 * least + 64 * ode_tick(self->ode, t);
}

/* Finds the polynomial that the fast modes follow once they have died away. Returns whether the states are as good as
 * on it, and no condition lies between. A mode that rings for long could be pumped up by many small kicks, so it must
 * be smaller. */
SPECIALIZED bool has_settled(Pwl *self, Layout layout, const Split *split)
{
    const Forcing *forcing = &self->forcing;
    double *push = self->scratch[0];
    for (int power = forcing->degree; power >= 0; power--) {
        const double *rates = forcing_term(forcing, power), *above = term(self, self->fast, power + 1);
        const double factor = (power + 1) / forcing->span;
        for (int32_t k = 0; k < self->ode->size; k++)
            push[k] = factor * above[k] - rates[k];
        matrix_apply(layout, split->inverse, push, NULL, 1, term(self, self->fast, power));
    }
    const bool is_over = self->start * split->edge * split->gap * split->damping > LONGEST_TRANSIENT;
    if (!(size_of(self, self->fast, layout.width) <= (is_over ? 1 : split->damping)))
        return false;
    for (int32_t k = 0; !is_over && k < self->ode->system->switches.count; k++)
        if (regime_reads_states(self->regime, k) &&
            guard_is_crossed(self->ode, self->guards, k, self->guards[k].g + regime_weigh(self->regime, k, self->fast)))
            return false;
    return true;
}

/* The one that leaves out the most modes, of those that the span cannot hold. */
SPECIALIZED const Split *choose_split(Pwl *self, Layout layout, double span)
{
    const Spectrum *spectrum = &self->regime->spectrum;
    Split *const first = spectrum->splits.at, *split = first;
    while (split + 1 < first + spectrum->splits.count && split->radius * span > MOST_TURN)
        split++;
    for (; split > first; split--) {
        if (split->state == SPLIT_UNTRIED)
            spectrum_prepare(spectrum, split, &self->stepper.work);
        if (split->state == SPLIT_READY && has_settled(self, layout, split))
            break;
    }
    return split;
}

SPECIALIZED void expand(Pwl *self, Layout layout, const Split *split, double h)
{
    const Forcing *forcing = &self->forcing;
    const int32_t width = layout.width;
    const double part = h / forcing->span;
    double *push = self->scratch[0], scale = 1, last_size = INFINITY, of_mode = 1;
    int power = 0;
    memset(self->terms, 0, (size_t)width * sizeof(double));
    for (bool goes_on = true; goes_on && power < MOST_SERIES_DEGREE; power++, scale *= part) {
        const double *rates = power <= forcing->degree ? forcing_term(forcing, power) : NULL;
        const double factor = h / (power + 1);
        double *next = term(self, self->terms, power + 1);
        if (rates && split->projector)
            matrix_apply(layout, split->projector, rates, NULL, scale, push);
        for (int32_t k = 0; rates && !split->projector && k < width; k++)
            push[k] = scale * rates[k];
        if (rates)
            matrix_apply(layout, split->slow, next - width, push, factor, next);
        else
            matrix_apply(layout, split->slow, next - width, NULL, factor, next);
        const double size = size_of(self, next, width);
        of_mode *= split->radius * factor;
        goes_on = of_mode > LAST_PART || power < forcing->degree || size > LAST_TERM || last_size > 32 * LAST_TERM;
        last_size = size;
    }
    self->degree = power;
    scale = 1;
    for (power = 0; split->projector && power <= forcing->degree; power++, scale *= part)
        for (int32_t k = 0; k < width; k++)
            term(self, self->terms, power)[k] += scale * term(self, self->fast, power)[k];
    self->stepper.work += 100 + (self->degree + 2 * forcing->degree + 4) * (6 + 0.15 * width * (layout.size + 6));
}

/* Sums the series and its derivative at the end of the step. */
SPECIALIZED void sum_up(const Pwl *self, Layout layout, double h, double *to)
{
    for (int32_t first = 0; first < layout.width; first += LANES) {
        double sums[LANES] = {0}, slopes[LANES] = {0};
        for (int power = self->degree; power >= 0; power--) {
            const double *c = term(self, self->terms, power) + first;
#pragma omp simd
            for (int lane = 0; lane < LANES; lane++) {
                slopes[lane] += sums[lane];
                sums[lane] += c[lane];
            }
        }
        for (int32_t lane = 0; lane < LANES && first + lane < self->ode->size; lane++) {
            to[first + lane] = self->from[first + lane] + sums[lane];
            self->slopes[first + lane] = slopes[lane] / h;
        }
    }
}

/* In tolerances, from what the model's own rates at the end lack of the series' slopes. The slow modes add that up over
 * the step, and the fast ones follow it. This sees an input that the polynomial does not fit, and the rounding of A. */
SPECIALIZED double estimate_error(const Pwl *self, Layout layout, const Split *split, double h, const double *to)
{
    const Ode *ode = self->ode;
    double *defect = self->scratch[0], *error = self->scratch[1], worst = 0;
    for (int32_t k = 0; k < ode->size; k++) {
        defect[k] = self->rates[k] - self->slopes[k];
        error[k] = h / 4 * defect[k];
    }
    if (split->projector) {
        matrix_apply(layout, split->projector, defect, NULL, -h / 4, error);
        matrix_apply(layout, split->inverse, defect, error, 1, error);
    }
    for (int32_t k = 0; k < ode->size; k++) {
        const double ratio = fabs(error[k]) / tolerance_at(&ode->tolerances[k], to[k]);
        const double checked = ratio + fabs(to[k]) <= DBL_MAX ? ratio : DBL_MAX;
        worst = checked > worst ? checked : worst;
    }
    return worst;
}

/* Sets the step's length, which is at most to *end, and moves that to match. Returns the error, which is huge if a rate
 * could not be computed. */
SPECIALIZED double attempt_in(Pwl *self, Layout layout, double *end, double *to)
{
    const double span = self->h = *end - self->start;
    if (!forcing_fit(&self->forcing, self->ode, self->start, span, self->from))
        return DBL_MAX;
    const Split *split = choose_split(self, layout, span);
    if (split->radius * span > MOST_TURN)
        *end = fmin(fmax(self->start + MOST_TURN / split->radius, nextafter(self->start, INFINITY)), *end);
    const double h = self->h = *end - self->start;
    expand(self, layout, split, h);
    sum_up(self, layout, h, to);
    return ode_rates(self->ode, *end, to, self->rates) ? estimate_error(self, layout, split, h, to) : DBL_MAX;
}

/* Compiled once for each of the smallest sizes, whose loops are then unrolled. */
VECTORIZED static double attempt(Pwl *self, double *end, double *to)
{
    const int32_t size = self->ode->size;
    if (size <= 2)
        return attempt_in(self, (Layout){2, LANES}, end, to);
    if (size <= LANES)
        return attempt_in(self, (Layout){LANES, LANES}, end, to);
    if (size <= 2 * LANES)
        return attempt_in(self, (Layout){size, 2 * LANES}, end, to);
    return attempt_in(self, (Layout){size, self->width}, end, to);
}

static void find_regime(Pwl *self, const double *y)
{
    self->is_fresh = false;
    self->regime = self->ode->slides.count == 0 ? regimes_find(self->regimes, &self->stepper.work) : NULL;
    self->stepper.is_series = self->regime != NULL;
    if (self->regime)
        return;
    if (!self->spare)
        self->spare = self->spare_new(self->ode);
    ode_load(self->ode, self->ode->origin, y, NEED_ALL);
    self->spare->restart(self->spare, y, self->rates);
}

static bool pass_on(Pwl *self, double until, double *s, const double *from, double *to)
{
    const bool has_stepped = self->spare->step(self->spare, until, s, from, to);
    self->stepper.work += self->spare->work - self->spare_work;
    self->spare_work = self->spare->work;
    return has_stepped;
}

static bool step(Stepper *stepper, double until, double *s, const double *from, double *to)
{
    Pwl *self = (Pwl *)stepper;
    const Ode *ode = self->ode;
    if (self->is_fresh)
        find_regime(self, from);
    if (!self->regime)
        return pass_on(self, until, s, from, to);
    self->from = from;
    self->start = *s;
    for (int32_t k = 0; k < ode->size; k++) {
        self->forcing.terms[k] = self->rates[k];
        self->weights[k] = 1 / tolerance_at(&ode->tolerances[k], from[k]);
    }
    until = lesser(*s + time_to_guards(self, ode->origin + *s), until);
    for (double wanted = self->wanted, end = lesser(*s + wanted, until); end - *s >= DBL_MIN; end = *s + wanted) {
        const double error = attempt(self, &end, to);
        const double fitting = self->h * greater(SAFETY / sqrt(sqrt(sqrt(error + 1e-9))), 1 / MOST_CHANGE);
        if (error <= 1) {
            self->wanted = fitting < self->h ? fitting : greater(fitting, wanted);
            *s = end;
            return true;
        }
        wanted = lesser(fitting, nextafter(end, -INFINITY) - *s);
    }
    return false;
}

static void restart(Stepper *stepper, const double *y, const double *rates)
{
    Pwl *self = (Pwl *)stepper;
    (void)y;
    self->is_fresh = true;
    memcpy(self->rates, rates, (size_t)self->ode->size * sizeof(double));
}

static void interpolate(Stepper *stepper, double s, double *y)
{
    const Pwl *self = (const Pwl *)stepper;
    if (!self->regime) {
        self->spare->interpolate(self->spare, s, y);
        return;
    }
    const double part = lesser(greater((s - self->start) / self->h, 0), 1);
    for (int32_t first = 0; first < self->width; first += LANES) {
        double sums[LANES] = {0};
        for (int power = self->degree; power >= 0; power--) {
            const double *c = term(self, self->terms, power) + first;
#pragma omp simd
            for (int lane = 0; lane < LANES; lane++)
                sums[lane] = sums[lane] * part + c[lane];
        }
        for (int32_t lane = 0; lane < LANES && first + lane < self->ode->size; lane++)
            y[first + lane] = self->from[first + lane] + sums[lane];
    }
}

static void slopes_at_end(Stepper *stepper, double *slopes)
{
    const Pwl *self = (const Pwl *)stepper;
    if (self->regime)
        memcpy(slopes, self->slopes, (size_t)self->ode->size * sizeof(double));
    else
        self->spare->slopes(self->spare, slopes);
}

static bool condition(Stepper *stepper, int32_t index, Course *course)
{
    const Pwl *self = (const Pwl *)stepper;
    const Regime *regime = self->regime;
    if (!regime_reads_states(regime, index))
        return false;
    const int degree = course->degree = self->degree;
    const int32_t width = self->width;
    const Weight *weight = regime->weights.at + regime->first_weights[index];
    for (int power = 0; power <= degree; power++)
        course->c[power] = weight->slope * self->terms[power * width + weight->state];
    for (weight++; weight < regime->weights.at + regime->first_weights[index + 1]; weight++)
        for (int power = 0; power <= degree; power++)
            course->c[power] += weight->slope * self->terms[power * width + weight->state];
    stepper->work += 15 + 2 * degree;
    return true;
}

Stepper *pwl_new(Ode *ode, const Guard *guards, const Affinity *affinity, Stepper *(*spare_new)(Ode *ode))
{
    const int32_t width = padded(ode->size);
    Pwl *self = NEW(ode->arena, Pwl, 1);
    *self = (Pwl){
        {restart, step, interpolate, NULL, slopes_at_end, .condition = affinity->conditions <= 1 ? condition : NULL},
        ode,
        guards,
        regimes_new(ode, affinity->controls),
        .spare_new = spare_new,
        .forcing = forcing_new(ode->arena, affinity->forcing, width),
        .width = width,
        .terms = NEW(ode->arena, double, (MOST_SERIES_DEGREE + 1) * width),
        .fast = NEW(ode->arena, double, (MOST_FORCING_DEGREE + 2) * width),
        .wanted = INFINITY};
    double **vectors[] = {&self->weights, &self->rates, &self->slopes, &self->scratch[0], &self->scratch[1]};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = NEW(ode->arena, double, width);
    return &self->stepper;
}

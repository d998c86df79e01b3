/* rk8pd and bdf, from GSL's odeiv2. GSL has no dense output, so each step gets a polynomial in Newton's form. */
#include "stepping/jacobian.h"
#include "stepping/overshoot.h"
#include "stepping/stepper.h"

#include "base/gsl.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>

enum { MOST_NODES = 8, BDF_POINTS = 6 };

typedef struct {
    Stepper stepper;
    Ode *ode;
    size_t size;
    gsl_odeiv2_system system;
    gsl_odeiv2_control control;
    gsl_odeiv2_driver driver;
    double h;
    /* The accepted points since the restart, latest first. */
    int points;
    double times[BDF_POINTS], *past[BDF_POINTS];
    int nodes; /* of the polynomial; 0 until it is needed */
    double node_times[MOST_NODES], *differences[MOST_NODES];
    Jacobian *jacobian;     /* bdf */
    int order;              /* bdf: of the last step */
    double *held, *present; /* bdf: the Jacobian that GSL was last given and room for another, if it can go stale */
    double held_rate;       /* bdf: its largest entry */
    double own_work;        /* all but the Jacobian's */
    EdgeTerms edges;
    gsl_odeiv2_step *inner; /* rk8pd: for points inside a step */
    double *error;
    bool eager; /* rk8pd: a nonlinear block remembers its solves, so rows may not decide which there are */
} Odeiv;

static int rates(double s, const double y[], double dydt[], void *context)
{
    return ode_rates(((Odeiv *)context)->ode, s, y, dydt) ? GSL_SUCCESS : GSL_FAILURE;
}

/* Returns its largest entry. */
static double fill_jacobian(const Odeiv *self, double s, const double *y, double *dfdy)
{
    ode_load(self->ode, self->ode->origin + s, y, NEED_RATES);
    jacobian_update(self->jacobian);
    memset(dfdy, 0, self->size * self->size * sizeof *dfdy);
    /* Where a block is singular, the iteration does without a Jacobian. */
    const bool regular = jacobian_factor(self->jacobian, 0);
    for (int32_t k = 0; regular && k < self->ode->states; k++)
        jacobian_column(self->jacobian, self->ode->variables[k], dfdy + k, self->size);
    double largest = 0;
    for (size_t k = 0; k < self->size * self->size; k++)
        largest = fmax(largest, fabs(dfdy[k]));
    return largest;
}

static int derivatives(double s, const double y[], double *dfdy, double dfdt[], void *context)
{
    Odeiv *self = context;
    memset(dfdt, 0, self->size * sizeof *dfdt); /* msbdf does not read it */
    self->held_rate = fill_jacobian(self, s, y, dfdy);
    if (self->held)
        memcpy(self->held, dfdy, self->size * self->size * sizeof *dfdy);
    return GSL_SUCCESS;
}

static int allowed_error(void *context, const double y, const double dydt, const double h, const size_t index,
                         double *level)
{
    (void)dydt, (void)h;
    *level = tolerance_at(&((const Odeiv *)context)->ode->tolerances[index], y);
    return GSL_SUCCESS;
}

/* GSL's own controls have one relative tolerance for all states, and accept an error that is NaN. */
static int adjust_step(void *context, size_t size, unsigned int order, const double y[], const double error[],
                       const double dydt[], double *h)
{
    const Odeiv *self = context;
    double worst = DBL_MIN;
    (void)dydt;
    for (size_t k = 0; k < size; k++) {
        const double ratio = fabs(error[k]) / tolerance_at(&self->ode->tolerances[k], y[k]);
        worst = isfinite(ratio + y[k]) ? fmax(worst, ratio) : INFINITY;
    }
    /* The rates were last computed at the end of the step. */
    if (worst <= 1 && overshoot_rejects(self->ode, &self->edges, *h))
        worst = INFINITY;
    if (worst > 1) {
        *h *= fmax(0.9 * pow(worst, -1.0 / order), 0.2);
        return GSL_ODEIV_HADJ_DEC;
    }
    /* GSL raises the order by comparing steps, and seldom while they grow fast. So the first few keep their length. */
    if (order == 1 && self->points < BDF_POINTS)
        return GSL_ODEIV_HADJ_NIL;
    /* Backward differences lose stability if the step changes too often or too much. */
    const double growth = fmin(0.9 * pow(self->jacobian ? 4 * worst : worst, -1.0 / (order + 1)), 5);
    *h *= growth > 1.1 ? growth : 1;
    return growth > 1.1 ? GSL_ODEIV_HADJ_INC : GSL_ODEIV_HADJ_NIL;
}

static void remember(Odeiv *self, double s, const double *y)
{
    double *oldest = self->past[BDF_POINTS - 1];
    memmove(self->past + 1, self->past, (BDF_POINTS - 1) * sizeof *self->past);
    memmove(self->times + 1, self->times, (BDF_POINTS - 1) * sizeof *self->times);
    self->past[0] = memcpy(oldest, y, self->size * sizeof *y);
    self->times[0] = s;
    self->points += self->points < BDF_POINTS;
    self->nodes = 0;
}

static void restart(Stepper *stepper, const double *y, const double *slopes)
{
    Odeiv *self = (Odeiv *)stepper;
    (void)slopes;
    (void)gsl_odeiv2_evolve_reset(self->driver.e);
    (void)gsl_odeiv2_step_reset(self->driver.s);
    /* Backward differences start at order 1, which may lose a whole tolerance, and so all of a bounce that is lower
     * than that. The last stretch is the best guess at the next, and the order must have risen early in it. */
    if (self->jacobian && self->points > 1)
        self->h = fmin(self->h, 1e-3 * self->times[0]);
    self->points = 0;
    remember(self, 0, y);
}

static double *add_node(Odeiv *self, double s, const double *values)
{
    self->node_times[self->nodes] = s;
    return memcpy(self->differences[self->nodes++], values, self->size * sizeof *values);
}

/* At a node that is given twice, the second entry is the derivative. */
static void divide_differences(Odeiv *self)
{
    for (int level = 1; level < self->nodes; level++) {
        for (int k = self->nodes - 1; k >= level; k--) {
            const double span = self->node_times[k] - self->node_times[k - level];
            const bool after_twin = level == 1 && k > 1 && self->node_times[k - 1] == self->node_times[k - 2];
            const double *before = self->differences[k - 1 - after_twin];
            for (size_t m = 0; span != 0 && m < self->size; m++)
                self->differences[k][m] = (self->differences[k][m] - before[m]) / span;
        }
    }
}

/* Values and rates at the ends and the thirds of the step give degree 7, which is well within the step's own error. */
static void fit_rk8pd(Odeiv *self)
{
    const gsl_odeiv2_evolve *evolve = self->driver.e;
    const double start = self->times[1], h = self->times[0] - start;
    /* Rows decide whether this is done, and must change no count. */
    const Stats counts = *self->ode->run->stats;
    const Tally tally = self->ode->tally;

    (void)add_node(self, start, self->past[1]);
    (void)add_node(self, start, evolve->dydt_in);
    (void)add_node(self, self->times[0], self->past[0]);
    (void)add_node(self, self->times[0], evolve->dydt_out);
    for (int third = 1; third <= 2 && h > 64 * DBL_EPSILON * start; third++) {
        const double s = start + third * h / 3;
        double *y = add_node(self, s, self->past[1]), *dydt = add_node(self, s, evolve->dydt_in);
        if (gsl_odeiv2_step_apply(self->inner, start, s - start, y, self->error, evolve->dydt_in, dydt, &self->system))
            self->nodes -= 2;
    }
    *self->ode->run->stats = counts;
    self->ode->tally = tally;
}

/* The start of the step is the first node, so that a crossing soon after an event is not lost in the rounding of the
 * far end. */
static void fit(Odeiv *self)
{
    if (self->nodes > 0)
        return;
    if (self->inner)
        fit_rk8pd(self);
    for (int k = 0; !self->inner && k <= self->order && k < self->points; k++) {
        const int point = k < 2 ? 1 - k : k;
        (void)add_node(self, self->times[point], self->past[point]);
    }
    divide_differences(self);
}

/* With an entry that is far too steep, the iteration barely moves and is taken to have converged. */
static bool is_stale(const Odeiv *self, double s, const double *y)
{
    if (!self->held || self->held_rate * self->h <= 1)
        return false;
    if (self->held_rate > 10 * fill_jacobian(self, s, y, self->present))
        return true;
    for (size_t k = 0; k < self->size * self->size; k += self->size + 1)
        if (fabs(self->held[k]) > fmax(1 / self->h, 10 * fabs(self->present[k])))
            return true;
    return false;
}

/* GSL's backward differences solve with a dense matrix at each evaluation, and factor it every few dozen steps. */
static void count_work(Odeiv *self, double sweeps)
{
    const double size = (double)self->size;
    /* With conditions, each step of rk8pd is interpolated, by two more. */
    sweeps *= self->inner && self->ode->system->switches.count ? 3 : 1;
    self->own_work += self->jacobian ? 300 + 25 * size + size * size * (0.5 + size / 120) +
                                           sweeps * (120 + 12 * size + 0.5 * size * size)
                                     : 150 + 12 * size + sweeps * (8 + 2.5 * size);
    self->stepper.work = self->own_work + (self->jacobian ? jacobian_work(self->jacobian) : 0);
}

static bool step(Stepper *stepper, double until, double *s, const double *from, double *y)
{
    Odeiv *self = (Odeiv *)stepper;
    memcpy(y, from, self->size * sizeof *y);
    const gsl_odeiv2_driver *driver = &self->driver;
    const int64_t sweeps = self->ode->tally.rate_sweeps;
    if (gsl_odeiv2_evolve_apply(driver->e, driver->c, driver->s, &self->system, s, until, &self->h, y) != GSL_SUCCESS)
        return false;

    count_work(self, (double)(self->ode->tally.rate_sweeps - sweeps));
    self->order = (int)gsl_odeiv2_step_order(driver->s);
    remember(self, *s, y);
    if (self->eager)
        fit(self);
    /* Only a reset makes GSL ask for a new Jacobian. */
    if (is_stale(self, *s, y))
        (void)gsl_odeiv2_step_reset(driver->s);
    return true;
}

static double within_step(const Odeiv *self, double s)
{
    return lesser(greater(s, self->times[1]), self->times[0]);
}

static void interpolate(Stepper *stepper, double s, double *y)
{
    Odeiv *self = (Odeiv *)stepper;
    fit(self);
    s = within_step(self, s);
    memcpy(y, self->differences[self->nodes - 1], self->size * sizeof *y);
    for (int k = self->nodes - 2; k >= 0; k--)
        for (size_t m = 0; m < self->size; m++)
            y[m] = y[m] * (s - self->node_times[k]) + self->differences[k][m];
}

static void pick(Stepper *stepper, double s, const int32_t *states, int32_t count, double *y)
{
    Odeiv *self = (Odeiv *)stepper;
    fit(self);
    s = within_step(self, s);
    for (int32_t m = 0; m < count; m++) {
        double value = self->differences[self->nodes - 1][states[m]];
        for (int k = self->nodes - 2; k >= 0; k--)
            value = value * (s - self->node_times[k]) + self->differences[k][states[m]];
        y[states[m]] = value;
    }
}

static void rk8pd_slopes(Stepper *stepper, double *slopes)
{
    const Odeiv *self = (const Odeiv *)stepper;
    memcpy(slopes, self->driver.e->dydt_out, self->size * sizeof *slopes);
}

/* From the polynomial, since a stiff rate magnifies the error of y. */
static void bdf_slopes(Stepper *stepper, double *slopes)
{
    Odeiv *self = (Odeiv *)stepper;
    fit(self);
    memset(slopes, 0, self->size * sizeof *slopes);
    /* The end is node 1, so every later term has one factor that is 0 there. */
    for (int k = self->nodes - 1; k >= 1; k--)
        for (size_t m = 0; m < self->size; m++)
            slopes[m] = slopes[m] * (self->times[0] - self->node_times[k == 1 ? 0 : k]) + self->differences[k][m];
}

static void release(void *object)
{
    const Odeiv *self = object;
    if (self->driver.e)
        gsl_odeiv2_evolve_free(self->driver.e);
    if (self->driver.s)
        gsl_odeiv2_step_free(self->driver.s);
    if (self->inner)
        gsl_odeiv2_step_free(self->inner);
}

static Odeiv *odeiv_new(Ode *ode, const gsl_odeiv2_step_type *type)
{
    static const gsl_odeiv2_control_type CONTROL = {"quanta", .hadjust = adjust_step, .errlevel = allowed_error};
    Odeiv *self = NEW(ode->arena, Odeiv, 1);
    gsl_return_errors();
    *self = (Odeiv){.stepper = {restart, step, interpolate, .pick = pick}, .ode = ode, .size = (size_t)ode->size};
    self->system = (gsl_odeiv2_system){rates, derivatives, self->size, self};
    self->edges = overshoot_terms(ode);
    self->control = (gsl_odeiv2_control){&CONTROL, self};
    self->h = 1e-6 * (ode->run->settings->stop - ode->run->t);
    for (int k = 0; k < BDF_POINTS; k++)
        self->past[k] = NEW(ode->arena, double, self->size);
    for (int k = 0; k < MOST_NODES; k++)
        self->differences[k] = NEW(ode->arena, double, self->size);
    arena_defer(ode->arena, release, self);
    self->driver = (gsl_odeiv2_driver){.sys = &self->system,
                                       .s = gsl_odeiv2_step_alloc(type, self->size),
                                       .c = &self->control,
                                       .e = gsl_odeiv2_evolve_alloc(self->size)};
    if (!self->driver.s || !self->driver.e)
        arena_exhausted(ode->arena);
    (void)gsl_odeiv2_step_set_driver(self->driver.s, &self->driver);
    (void)gsl_odeiv2_evolve_set_driver(self->driver.e, &self->driver);
    return self;
}

Stepper *rk8pd_new(Ode *ode)
{
    Odeiv *self = odeiv_new(ode, gsl_odeiv2_step_rk8pd);
    self->stepper.slopes = rk8pd_slopes;
    self->error = NEW(ode->arena, double, self->size);
    self->inner = gsl_odeiv2_step_alloc(gsl_odeiv2_step_rk8pd, self->size);
    if (!self->inner)
        arena_exhausted(ode->arena);
    for (int32_t k = 0; k < ode->stages.count; k++)
        self->eager |= ode->stages.at[k].block && !ode->stages.at[k].definition->linear;
    return &self->stepper;
}

/* Whether a rate holds a quotient or an exponential, whose slope can fall by decades, as that of y/t does. */
static bool has_steep_rate(const Ode *ode)
{
    for (int32_t k = 0; k < ode->states; k++)
        if (ode->rates[k].kernel->rescue)
            return true;
    return false;
}

Stepper *bdf_new(Ode *ode)
{
    Odeiv *self = odeiv_new(ode, gsl_odeiv2_step_msbdf);
    self->stepper.slopes = bdf_slopes;
    self->jacobian = jacobian_new(ode);
    if (jacobian_goes_stale(ode) || self->edges.count > 0 || has_steep_rate(ode)) {
        self->held = NEW(ode->arena, double, self->size * self->size);
        self->present = NEW(ode->arena, double, self->size * self->size);
    }
    return &self->stepper;
}

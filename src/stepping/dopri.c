/* dopri: the explicit Runge-Kutta pair of orders 5 and 4 of Dormand and Prince (1980). Its last stage is the first of
 * the next step, and its stages give an interpolant of order 4 with no more evaluations. The length of a step follows
 * the last two errors (a PI controller) with no dead zone, so that between rejections a run is a continuous function of
 * the model's parameters.
 *
 * The step's result, its error and its interpolant are sums over the differences from the first stage. A constant rate
 * is then integrated with no error, and a point just after the start is not lost in the rounding of the far end. */
#include "numeric/polynomial.h"
#include "numeric/simd.h"
#include "stepping/overshoot.h"
#include "stepping/stepper.h"

enum { STAGES = 7 };

static const double NODES[STAGES] = {0, 1.0 / 5, 3.0 / 10, 4.0 / 5, 8.0 / 9, 1, 1};
static const double A[STAGES - 1][STAGES - 2] = {
    {0},
    {1.0 / 5},
    {3.0 / 40, 9.0 / 40},
    {44.0 / 45, -56.0 / 15, 32.0 / 9},
    {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
    {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656}};

/* The weights of the differences, for the result, the error and the interpolant's highest term. The second stage has
 * none. */
static const double B[STAGES] = {0, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84, 0};
static const double E[STAGES] = {0, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40};
static const double D[STAGES] = {0,
                                 0,
                                 87487479700.0 / 32700410799,
                                 -10690763975.0 / 1880347072,
                                 701980252875.0 / 199316789632,
                                 -1453857185.0 / 822651844,
                                 69997945.0 / 29380423};

/* The controller settles at an error of 0.3 tolerances, at which few steps are rejected. */
static const double SAFETY = 0.85, PRESENT_GAIN = 0.17, PAST_GAIN = 0.04, MOST_CHANGE = 10, LEAST_LOG_ERROR = -9;

typedef struct {
    Stepper stepper;
    Ode *ode;
    EdgeTerms edges;
    double *k[STAGES]; /* between steps, the last holds the rates at the end */
    const double *from;
    double start, h;  /* of the last step */
    double wanted;    /* the length of the next. It outlasts a restart, for which it is the best guess */
    double log_error; /* of the last step */
    double weighed_at, weights[STAGES]; /* of the interpolant; the first is that of the first stage itself */
} Dopri;

/* A loop over the states, for a step of length h or for its interpolant. */
typedef struct {
    Chore chore;
    const Dopri *self;
    int stage;
    double h, *to;
} Work;

SPECIALIZED void combine(const Dopri *self, int stage, double h, Slice slice)
{
    double *y = self->ode->argument;
    const double *from = self->from, *k0 = self->k[0], *k1 = self->k[1], *k2 = self->k[2], *k3 = self->k[3],
                 *k4 = self->k[4], *a = A[stage];
#pragma omp simd
    for (int32_t m = slice.first; m < slice.end; m++) {
        double sum = a[0] * k0[m];
        sum = stage > 1 ? sum + a[1] * k1[m] : sum;
        sum = stage > 2 ? sum + a[2] * k2[m] : sum;
        sum = stage > 3 ? sum + a[3] * k3[m] : sum;
        sum = stage > 4 ? sum + a[4] * k4[m] : sum;
        y[m] = from[m] + h * sum;
    }
}

SPECIALIZED void advance(const Dopri *self, double h, double *to, Slice slice)
{
    double *y = self->ode->argument;
    const double *from = self->from, *k0 = self->k[0], *k2 = self->k[2], *k3 = self->k[3], *k4 = self->k[4],
                 *k5 = self->k[5];
#pragma omp simd
    for (int32_t m = slice.first; m < slice.end; m++)
        y[m] = to[m] = from[m] + h * (k0[m] + (B[2] * (k2[m] - k0[m]) + B[3] * (k3[m] - k0[m]) +
                                               B[4] * (k4[m] - k0[m]) + B[5] * (k5[m] - k0[m])));
}

/* The largest error of any state, in tolerances. */
SPECIALIZED double measure(const Dopri *self, double h, const double *to, Slice slice, bool is_alike)
{
    const double *k0 = self->k[0], *k2 = self->k[2], *k3 = self->k[3], *k4 = self->k[4], *k5 = self->k[5],
                 *k6 = self->k[6];
    const Tolerance *tolerances = self->ode->tolerances, common = tolerances[slice.first];
    double worst = 0;
#pragma omp simd reduction(max : worst)
    for (int32_t m = slice.first; m < slice.end; m++) {
        const double error = E[2] * (k2[m] - k0[m]) + E[3] * (k3[m] - k0[m]) + E[4] * (k4[m] - k0[m]) +
                             E[5] * (k5[m] - k0[m]) + E[6] * (k6[m] - k0[m]);
        const double ratio = fabs(h * error) / tolerance_at(is_alike ? &common : &tolerances[m], to[m]);
        const double checked = ratio + fabs(to[m]) <= DBL_MAX ? ratio : DBL_MAX;
        worst = checked > worst ? checked : worst;
    }
    return worst;
}

/* Leaves a stage's point in the Ode's argument. The last stage's is the result. */
SPECIALIZED void prepare(const Dopri *self, int stage, double h, double *to, Slice slice)
{
    if (stage == STAGES - 1)
        advance(self, h, to, slice);
    else
        combine(self, stage, h, slice);
}

VECTORIZED static double prepare_slice(const Chore *chore, Slice slice)
{
    const Work *work = (const Work *)chore;
#pragma GCC unroll 6
    for (int stage = 1; stage < STAGES; stage++)
        if (stage == work->stage)
            prepare(work->self, stage, work->h, work->to, slice);
    return 0;
}

VECTORIZED static double measure_slice(const Chore *chore, Slice slice)
{
    const Work *work = (const Work *)chore;
    return work->self->ode->is_alike[slice.index] ? measure(work->self, work->h, work->to, slice, true)
                                                  : measure(work->self, work->h, work->to, slice, false);
}

/* Returns the error, which is huge if a rate could not be computed. A small model is spared the calls. */
VECTORIZED static double attempt(const Dopri *self, double s, double h, double end, double *to)
{
    Ode *ode = self->ode;
    const Slice whole = {0, 0, ode->size};
#pragma GCC unroll 6
    for (int stage = 1; stage < STAGES; stage++) {
        if (ode->slices.count == 1)
            prepare(self, stage, h, to, whole);
        else
            slices_run(&ode->slices, &(Work){{prepare_slice}, self, stage, h, to}.chore);
        if (!ode_rates(ode, NODES[stage] < 1 ? s + NODES[stage] * h : end, ode->argument, self->k[stage]))
            return DBL_MAX;
    }
    return ode->slices.count == 1 ? measure(self, h, to, whole, false)
                                  : slices_max(&ode->slices, &(Work){{measure_slice}, self, STAGES, h, to}.chore);
}

/* What is left of a step that was cut short is added to the next, so that it matters little where the cut falls. */
static void control(Dopri *self, double h, double error, double most_growth)
{
    const double log_error = log(error + 1e-10);
    const double growth = SAFETY * exp(PAST_GAIN * self->log_error - PRESENT_GAIN * log_error);
    self->log_error += h / self->wanted * (greater(log_error, LEAST_LOG_ERROR) - self->log_error);
    self->wanted = (self->wanted - h) + h * lesser(growth, most_growth);
}

static bool step(Stepper *stepper, double until, double *s, const double *from, double *to)
{
    Dopri *self = (Dopri *)stepper;
    double *first = self->k[STAGES - 1];
    self->k[STAGES - 1] = self->k[0];
    self->k[0] = first;
    self->from = from;
    self->weighed_at = NAN;
    self->start = *s;
    const double wanted = self->wanted;
    for (double most_growth = MOST_CHANGE;; most_growth = 1) {
        const double end = lesser(*s + self->wanted, until), h = self->h = end - *s;
        if (h < DBL_MIN)
            break;
        stepper->work += 110 + 4.0 * self->ode->size;
        flush_subnormals(true);
        double error = attempt(self, *s, h, end, to);
        flush_subnormals(false);
        if (error <= 1 && self->edges.count > 0 && overshoot_rejects(self->ode, &self->edges, h))
            error = DBL_MAX;
        if (error <= 1) {
            self->wanted = greater(self->wanted, h);
            control(self, h, error, most_growth);
            *s = end;
            return true;
        }
        self->wanted =
            lesser(self->wanted, h) * (error == DBL_MAX ? 0.25 : greater(SAFETY * pow(error, -0.2), 1 / MOST_CHANGE));
    }
    self->wanted = wanted;
    return false;
}

static void restart(Stepper *stepper, const double *y, const double *rates)
{
    Dopri *self = (Dopri *)stepper;
    (void)y;
    slices_copy(&self->ode->slices, self->k[STAGES - 1], rates);
}

static void weigh(Dopri *self, double s)
{
    if (s == self->weighed_at)
        return;
    const double elapsed = lesser(greater(s - self->start, 0), self->h), part = elapsed / self->h, rest = 1 - part;
    self->weighed_at = s;
    self->weights[0] = elapsed;
#pragma GCC unroll 5
    for (int k = 2; k < STAGES; k++)
        self->weights[k] = elapsed * part * (B[k] + rest * (2 * B[k] - (k == STAGES - 1) + rest * D[k]));
}

static inline double interpolant(const Dopri *self, int32_t m)
{
    double *const *k = self->k;
    const double *w = self->weights, first = k[0][m];
    return self->from[m] +
           (w[0] * first + (w[2] * (k[2][m] - first) + w[3] * (k[3][m] - first) + w[4] * (k[4][m] - first) +
                            w[5] * (k[5][m] - first) + w[6] * (k[6][m] - first)));
}

static double interpolate_slice(const Chore *chore, Slice slice)
{
    const Work *work = (const Work *)chore;
    const Dopri copy = *work->self;
    double *y = work->to;
#pragma omp simd
    for (int32_t m = slice.first; m < slice.end; m++)
        y[m] = interpolant(&copy, m);
    return 0;
}

static void interpolate(Stepper *stepper, double s, double *y)
{
    Dopri *self = (Dopri *)stepper;
    weigh(self, s);
    Work work = {{interpolate_slice}, .self = self};
    work.to = y;
    slices_run(&self->ode->slices, &work.chore);
}

static void pick(Stepper *stepper, double s, const int32_t *states, int32_t count, double *y)
{
    Dopri *self = (Dopri *)stepper;
    weigh(self, s);
    for (int32_t k = 0; k < count; k++)
        y[states[k]] = interpolant(self, states[k]);
}

static void slopes_at_end(Stepper *stepper, double *slopes)
{
    const Dopri *self = (const Dopri *)stepper;
    slices_copy(&self->ode->slices, slopes, self->k[STAGES - 1]);
}

Stepper *dopri_new(Ode *ode)
{
    Dopri *self = NEW(ode->arena, Dopri, 1);
    *self = (Dopri){{restart, step, interpolate, pick, slopes_at_end, .work = 0},
                    ode,
                    overshoot_terms(ode),
                    .wanted = 1e-6 * (ode->run->settings->stop - ode->run->t),
                    .log_error = LEAST_LOG_ERROR};
    for (int k = 0; k < STAGES; k++)
        self->k[k] = NEW(ode->arena, double, ode->size);
    return &self->stepper;
}

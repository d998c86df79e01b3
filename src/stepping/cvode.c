/* cvode: SUNDIALS' backward differences, with Newton's iteration on the exact sparse Jacobian. */
#include "numeric/simd.h"
#include "stepping/jacobian.h"
#include "stepping/overshoot.h"
#include "stepping/stepper.h"
#include "stepping/vector.h"

#ifdef HAVE_SUNDIALS

#include <cvode/cvode.h>

typedef struct {
    Stepper stepper;
    Ode *ode;
    Jacobian *jacobian;
    SUNContext context;
    void *memory;
    N_Vector y, view; /* `view` has no data of its own */
    SUNMatrix matrix; /* empty: the Jacobian holds the entries */
    SUNLinearSolver solver;
    bool regular;          /* the Jacobian is; where a block is singular, the iteration does without it */
    const double *weights; /* CVODE's own, for the step under way */
    double own_work;       /* all but the Jacobian's */
    EdgeTerms edges;
    bool always_factors, is_steep;
} Cvode;

/* To CVODE, a callback's 1 means that a shorter step may succeed. */
static int rates(sunrealtype s, N_Vector y, N_Vector dydt, void *context)
{
    const Cvode *self = context;
    double h = 0;
    if (self->is_steep)
        (void)CVodeGetCurrentStep(self->memory, &h);
    return !ode_rates(self->ode, s, NV_DATA_S(y), NV_DATA_S(dydt)) ||
           (self->is_steep && overshoot_rejects(self->ode, &self->edges, h));
}

typedef struct {
    Chore chore;
    const Tolerance *tolerances;
    const double *y;
    double *weights;
} Weighing;

VECTORIZED static double invert_tolerances(const Chore *chore, Slice slice)
{
    const Weighing *weighing = (const Weighing *)chore;
    const Tolerance *tolerances = weighing->tolerances;
    const double *y = weighing->y;
    double *weights = weighing->weights;
#pragma omp simd
    for (int32_t k = slice.first; k < slice.end; k++)
        weights[k] = 1 / tolerance_at(&tolerances[k], y[k]);
    return 0;
}

static int weights(N_Vector y, N_Vector weight, void *context)
{
    Cvode *self = context;
    const Weighing weighing = {{invert_tolerances}, self->ode->tolerances, NV_DATA_S(y), NV_DATA_S(weight)};
    slices_run(&self->ode->slices, &weighing.chore);
    self->weights = NV_DATA_S(weight);
    return 0;
}

/* CVODE asks for a Jacobian just after the rates at the same point, though it does not promise to. */
static bool is_loaded(const Ode *ode, double s, const double *y)
{
    bool is_same = ode->values[TIME_VARIABLE] == ode->origin + s && ode->last_need == NEED_RATES;
    for (int32_t k = 0; is_same && k < ode->states; k++)
        is_same = ode->values[ode->variables[k]] == y[k];
    return is_same;
}

static int factor(sunrealtype s, N_Vector y, N_Vector dydt, SUNMatrix matrix, sunbooleantype reuse,
                  sunbooleantype *updated, sunrealtype gamma, void *context, N_Vector a, N_Vector b, N_Vector c)
{
    Cvode *self = context;
    (void)dydt, (void)matrix, (void)a, (void)b, (void)c;
    *updated = !reuse;
    if (!reuse) {
        if (!is_loaded(self->ode, s, NV_DATA_S(y)))
            ode_load(self->ode, self->ode->origin + s, NV_DATA_S(y), NEED_RATES);
        jacobian_update(self->jacobian);
    }
    self->regular = jacobian_factor(self->jacobian, gamma);
    /* Near an edge the slope changes by decades. With one that is far too steep, the iteration barely moves and is
     * taken to have converged. So while the slope matters it is renewed at every step; 0 is CVODE's default. */
    if (self->edges.count > 0 && !jacobian_goes_stale(self->ode)) {
        self->is_steep = gamma * jacobian_fastest_decay(self->jacobian) > 0.3;
        (void)CVodeSetJacEvalFrequency(self->memory, self->is_steep);
        (void)CVodeSetLSetupFrequency(self->memory, self->is_steep || self->always_factors);
    }
    return 0;
}

static SUNLinearSolver_Type solver_type(SUNLinearSolver solver)
{
    (void)solver;
    return SUNLINEARSOLVER_DIRECT;
}

static int solve(SUNLinearSolver solver, SUNMatrix matrix, N_Vector x, N_Vector b, sunrealtype tolerance)
{
    const Cvode *self = solver->content;
    (void)matrix, (void)tolerance;
    if (!self->regular)
        N_VScale(1, b, x);
    else if (!jacobian_solve(self->jacobian, self->weights, NV_DATA_S(b), NV_DATA_S(x)))
        return SUNLS_CONV_FAIL;
    return 0;
}

static N_Vector view(const Cvode *self, double *values)
{
    NV_DATA_S(self->view) = values;
    return self->view;
}

static void restart(Stepper *stepper, const double *y, const double *slopes)
{
    const Cvode *self = (const Cvode *)stepper;
    (void)slopes;
    memcpy(NV_DATA_S(self->y), y, (size_t)self->ode->size * sizeof *y);
    (void)CVodeReInit(self->memory, 0, self->y);
}

static bool step(Stepper *stepper, double until, double *s, const double *from, double *y)
{
    Cvode *self = (Cvode *)stepper;
    const int64_t sweeps = self->ode->tally.rate_sweeps;
    (void)from;
    flush_subnormals(true);
    const bool done = CVodeSetStopTime(self->memory, until) == CV_SUCCESS &&
                      CVode(self->memory, until, view(self, y), s, CV_ONE_STEP) >= 0;
    flush_subnormals(false);
    /* With switches, the search interpolates every state three times; and with delays, their recording eight times. */
    const double size = self->ode->size, interpolations = (self->ode->system->switches.count ? 3 : 0) +
                                                          (self->ode->system->delays.count ? 8 : 0);
    self->own_work += 600 + 8 * size + (double)(self->ode->tally.rate_sweeps - sweeps) * (280 + 3 * size) +
                      interpolations * (150 + 2 * size);
    stepper->work = self->own_work + jacobian_work(self->jacobian);
    return done;
}

/* The driver's time may round to just outside the step, which CVODE would refuse. */
static void read_polynomial(const Cvode *self, double s, int derivative, double *values)
{
    double end, h;
    (void)CVodeGetCurrentTime(self->memory, &end);
    (void)CVodeGetLastStep(self->memory, &h);
    (void)CVodeGetDky(self->memory, fmax(fmin(s, end), end - h), derivative, view(self, values));
}

static void interpolate(Stepper *stepper, double s, double *y)
{
    read_polynomial((const Cvode *)stepper, s, 0, y);
}

static void slopes_at_end(Stepper *stepper, double *slopes)
{
    read_polynomial((const Cvode *)stepper, INFINITY, 1, slopes);
}

static void release(void *object)
{
    Cvode *self = object;
    CVodeFree(&self->memory);
    SUNLinSolFreeEmpty(self->solver);
    SUNMatFreeEmpty(self->matrix);
    N_VDestroy(self->y);
    N_VDestroy(self->view);
    (void)SUNContext_Free(&self->context);
}

/* The driver reports failures in the model's own terms, so SUNDIALS must print nothing. */
#if SUNDIALS_VERSION_MAJOR >= 7
static bool create_context(Cvode *self)
{
    return !SUNContext_Create(SUN_COMM_NULL, &self->context) && !SUNContext_ClearErrHandlers(self->context);
}

static bool silence(const Cvode *self)
{
    return self->memory && !CVodeSetMaxHnilWarns(self->memory, -1);
}
#else
static bool create_context(Cvode *self)
{
    return !SUNContext_Create(NULL, &self->context);
}

static bool silence(const Cvode *self)
{
    return self->memory && !CVodeSetErrFile(self->memory, NULL);
}
#endif

static bool allocate(Cvode *self)
{
    if (!create_context(self))
        return false;
    self->y = N_VNew_Serial(self->ode->size, self->context);
    self->view = N_VNewEmpty_Serial(self->ode->size, self->context);
    self->matrix = SUNMatNewEmpty(self->context);
    self->solver = SUNLinSolNewEmpty(self->context);
    self->memory = CVodeCreate(CV_BDF, self->context);
    return self->y && self->view && self->matrix && self->solver && silence(self);
}

/* With a matrix that was factored for another step, the iteration stops nearly a tolerance short, and across an ideal
 * diode that hides the sign of the current. In a small model it is cheap to factor at every step. */
static bool keeps_jacobian_fresh(Cvode *self)
{
    enum { FEW_STATES = 100 };
    const Ode *ode = self->ode;
    const bool goes_stale = jacobian_goes_stale(ode);
    self->always_factors = goes_stale || (ode->system->switches.count > 0 && ode->states <= FEW_STATES);
    return !(goes_stale && CVodeSetJacEvalFrequency(self->memory, 1)) &&
           !(self->always_factors && CVodeSetLSetupFrequency(self->memory, 1));
}

static bool configure(Cvode *self)
{
    self->solver->content = self;
    self->solver->ops->gettype = solver_type;
    self->solver->ops->solve = solve;
    if (!vector_tune(self->y, &self->ode->slices) || !vector_tune(self->view, &self->ode->slices))
        return false;
    N_VConst(0, self->y);
    /* A first step after an event may have to shrink by many powers of ten, so failures get more tries than usual. */
    return !(CVodeInit(self->memory, rates, 0, self->y) || CVodeSetUserData(self->memory, self) ||
             CVodeWFtolerances(self->memory, weights) ||
             CVodeSetLinearSolver(self->memory, self->solver, self->matrix) || CVodeSetLinSysFn(self->memory, factor) ||
             CVodeSetMaxErrTestFails(self->memory, 40) || CVodeSetMaxConvFails(self->memory, 60));
}

Stepper *cvode_new(Ode *ode)
{
    Cvode *self = NEW(ode->arena, Cvode, 1);
    *self = (Cvode){.stepper = {restart, step, interpolate, .slopes = slopes_at_end},
                    .ode = ode,
                    .jacobian = jacobian_new_for_solving(ode)};
    self->edges = overshoot_terms(ode);
    arena_defer(ode->arena, release, self);
    if (!allocate(self) || !configure(self) || !keeps_jacobian_fresh(self))
        arena_exhausted(ode->arena);
    return &self->stepper;
}

#endif

/* To classify a switch, the event core asks what the model itself would do: with a switch moved, or a state displaced,
 * and how fast an expression then changes. A probe is a point of its own for such questions, so that they disturb
 * neither the engine nor the rows. Derivatives are exact, by the chain rule through definitions and blocks. */
#ifndef QSOLVE_RUN_PROBE_H
#define QSOLVE_RUN_PROBE_H

#include "run/dependence.h"
#include "run/switch.h"
#include "run/switching.h"

typedef struct ProbeWork ProbeWork;

typedef struct {
    const System *system;
    const Settings *settings;
    Dependence *dependence;
    Point *present;             /* the run's */
    const Switching *switching; /* of the engine that is running */
    Kernels *kernels;
    Point *point;   /* NULL until the first load */
    double *slopes; /* by variable: the direction for probe_slope */
    ProbeWork *work;
} Probe;

/* How well a switch's expression is known at the point loaded. */
typedef struct {
    double g;
    double uncertainty; /* what the quanta of its states and rounding add up to in g */
    double rounding;
    int32_t lever;  /* the state variable that adds most, or NONE */
    double partial; /* dg/d(lever) */
} Reading;

Probe *probe_new(Arena *arena, const System *system, const Settings *settings, Point *present, Dependence *dependence);
/* Takes discretes from the run's point, and states and delays from an integrator. */
void probe_load(Probe *probe, const Support *support, Integrator *from, double t);
/* Sets the slopes of time, sources and delays to their own, or else to 0; and those of all other bases to 0. */
void probe_aim(Probe *probe, const Support *support, bool in_time);
/* The derivative of an expression along the slopes of its support's bases. */
double probe_slope(Probe *probe, const Support *support, Expr expr);
/* That of a switch's g, which is made once. */
const Support *probe_support(Probe *probe, int32_t index);
Reading probe_read(Probe *probe, int32_t index);
/* From now on, the switch's uncertainty is at least this. Call it after a read. */
void probe_blur(Probe *probe, int32_t index, double uncertainty);
/* Loads the engine's present values first. */
Reading probe_read_now(Probe *probe, int32_t index, double t);

/* An integrator that reads another, with one variable displaced. */
typedef struct {
    Integrator integrator;
    Integrator *other;
    int32_t variable;
    double by;
} Displaced;

Displaced displaced(Integrator *other, int32_t variable, double by);

#endif

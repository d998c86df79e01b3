/* The surfaces that slide at present, gathered into slides. A surface joins a slide if it changes the rate of a state
 * that the slide reads, or the other way round; so a thousand heaters in a thousand rooms are a thousand slides. This
 * also tells how the two sides of any surface move its g, and gives computed variables their averages. */
#ifndef QSOLVE_RUN_SLIDING_H
#define QSOLVE_RUN_SLIDING_H

#include "run/slide.h"

typedef struct Sliding Sliding;

/* Rows have a probe of their own, so that which rows are asked for changes no step. */
Sliding *sliding_new(Arena *arena, Probe *probe, Probe *for_rows);
/* The sliding surface that a switch is a member of, or NULL. */
Surface *sliding_surface(const Sliding *sliding, int32_t index);

/* The rates of g on the two sides of a surface, with the other surfaces sliding. */
typedef struct {
    Surface *surface; /* the caller frees its arena, or lets it slide */
    double below, above;
    bool can_slide; /* the two differ by a jump, not a kink, and Filippov's rule can mix them */
} Sides;

/* `reading` is from probe_read_now. */
Sides sliding_measure(Sliding *sliding, int32_t index, Border border, Reading reading, double t);
/* Each tells the engine. The caller moves the members; and after a release, frees the surface's arena. */
void sliding_begin(Sliding *sliding, Surface *surface);
void sliding_release(Sliding *sliding, Surface *surface);

/* Whether any surface slides. */
bool sliding_is_active(const Sliding *sliding);
/* The mean of a variable over the corners of the sliding surfaces that it depends on, at the run's point. It may move
 * the point, to the same time. */
double sliding_average(Sliding *sliding, int32_t variable);

#endif

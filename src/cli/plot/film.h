/* Picks a few of a run's rows, evenly spaced, without knowing how many will come. It keeps every row at first, and then
 * every 5th, 10th, 50th and so on, so that the times are round if the grid's are. The caller stores each kept row in
 * the slot that it is given. */
#ifndef QSOLVE_CLI_PLOT_FILM_H
#define QSOLVE_CLI_PLOT_FILM_H

#include "base/arena.h"

enum { FILM_SLOTS = 60 };

/* Embed it in a struct of your own. */
typedef struct Film Film;
struct Film {
    void (*store)(Film *film, int32_t slot, const double *values);
    int32_t width, count;
    int64_t rows, stride;
    int32_t slots[FILM_SLOTS]; /* the first `count` are in use, in the order of time */
    double times[FILM_SLOTS];  /* by slot */
    double latest_time, *latest;
};

typedef struct {
    int32_t slot;
    const char *title; /* "t = 0.2" */
} Still;

typedef VECTOR(Still) Stills;

/* Rows have `width` values. */
Film film_new(Arena *arena, int32_t width, void (*store)(Film *film, int32_t slot, const double *values));
void film_add_row(Film *film, double t, const double *values);
/* All the rows if there are no more than `most`, and otherwise up to six, with the first and the last. */
Stills film_end(Film *film, int32_t most, Arena *arena);

#endif

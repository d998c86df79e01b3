/* A list of values as the command line gives it: 1,2,5 or from:step:to or log:from:to:count. */
#ifndef QSOLVE_CLI_SWEEP_AXIS_H
#define QSOLVE_CLI_SWEEP_AXIS_H

#include "cli/options.h"

/* The values of one name: a list, or else first + k step. If it is logarithmic, that is in powers of ten. */
typedef struct {
    const char *name;
    const char *const *list;
    double first, step, last;
    int64_t count;
    int64_t stride; /* runs from one value to the next */
    bool is_logarithmic;
    bool is_label; /* it sets nothing, and only names the runs */
} Axis;

/* `subject` starts each message. False after reporting what is wrong. */
bool axis_read(Axis *axis, Arena *arena, Report *report, const char *subject, const char *text);

/* Which of the values a run takes. */
static inline int64_t axis_position(const Axis *axis, int64_t run)
{
    return run / axis->stride % axis->count;
}

/* As the columns of a sweep file do. False if either is NULL. */
static inline bool axes_go_together(const Axis *a, const Axis *b)
{
    return a && b && a->stride == b->stride && a->count == b->count;
}

/* Whether the values are words, such as file names or labels. */
bool sweep_is_text(const Axis *axis);
/* A run's value, on an axis that is not text. Runs count from 0. */
double sweep_number(const Axis *axis, int64_t run);
const char *axis_value(const Axis *axis, int64_t run, Arena *arena);

/* A value's text in a list: with all its digits, and a truth as 1 or 0. The second is NULL for any other word. */
const char *axis_spell_number(double value, Arena *arena);
const char *axis_spell_truth(const char *text);

#endif

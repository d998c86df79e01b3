/* The table of methods. */
#ifndef QSOLVE_RUN_METHOD_H
#define QSOLVE_RUN_METHOD_H

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    FAMILY_AUTO,
    FAMILY_QSS,
    FAMILY_BQSS,
    FAMILY_LIQSS,
    FAMILY_ELIQSS,
    FAMILY_CHEQSS,
    FAMILY_LEGQSS,
    FAMILY_DOPRI,
    FAMILY_PWL,
    FAMILY_RK8PD,
    FAMILY_BDF,
    FAMILY_CVODE
} Family;

typedef struct {
    const char *name;
    Family family;
    int order;
    bool pairs;          /* steps two states at once when they are stiff together */
    double bound_factor; /* the largest abs(x - q), in quanta, that the error bound assumes; 0 if there is no bound */
    const char *help;
} Method;

extern const Method METHODS[];
extern const size_t METHOD_COUNT;

/* In any letter case; NULL if there is none. */
const Method *method_find(const char *name);

static inline bool method_steps_in_time(const Method *method)
{
    return method->family >= FAMILY_DOPRI;
}

/* The refinement of the quanta that about triples its work. */
static inline double method_level_factor(const Method *method)
{
    return method->order > 5 ? 1000 : method->order > 3 ? 100 : method->order == 3 ? 30 : method->order == 2 ? 10 : 4;
}

#endif

#include "run/method.h"

#include <strings.h>

const Method METHODS[] = {
    {"auto", FAMILY_AUTO, 0, false, 1.001, "chooses for itself"},
    {"qss1", FAMILY_QSS, 1, false, 1, "explicit, order 1"},
    {"qss2", FAMILY_QSS, 2, false, 1, "explicit, order 2"},
    {"qss3", FAMILY_QSS, 3, false, 1, "explicit, order 3"},
    {"bqss", FAMILY_BQSS, 1, false, 0, "backward, order 1"},
    {"liqss1", FAMILY_LIQSS, 1, false, 2, "linearly implicit, order 1"},
    {"liqss2", FAMILY_LIQSS, 2, false, 2, "linearly implicit, order 2"},
    {"liqss3", FAMILY_LIQSS, 3, false, 2, "linearly implicit, order 3"},
    {"eliqss1", FAMILY_ELIQSS, 1, false, 1.001, "liqss1 with steps across the whole band"},
    {"eliqss2", FAMILY_ELIQSS, 2, false, 1.001, "liqss2 with steps across the whole band"},
    {"eliqss3", FAMILY_ELIQSS, 3, false, 1.001, "liqss3 with steps across the whole band"},
    {"cheqss1", FAMILY_CHEQSS, 1, false, 1.001, "Chebyshev, order 1"},
    {"cheqss2", FAMILY_CHEQSS, 2, false, 1.001, "Chebyshev, order 2"},
    {"cheqss3", FAMILY_CHEQSS, 3, false, 1.001, "Chebyshev, order 3"},
    {"legqss2", FAMILY_LEGQSS, 2, false, 1.001, "Legendre, order 2"},
    {"legqss3", FAMILY_LEGQSS, 3, false, 1.001, "Legendre, order 3"},
    {"mlegqss2", FAMILY_LEGQSS, 2, true, 1.001, "legqss2 with pair steps"},
    {"mliqss2", FAMILY_LIQSS, 2, true, 2, "liqss2 with pair steps, for stiffness between two states"},
    {"dopri", FAMILY_DOPRI, 5, false, 0, "time stepping: explicit Runge-Kutta, order 5"},
    {"rk8pd", FAMILY_RK8PD, 8, false, 0, "time stepping: explicit Runge-Kutta, order 8"},
    {"bdf", FAMILY_BDF, 5, false, 0, "time stepping: backward differences, dense"},
    {"cvode", FAMILY_CVODE, 5, false, 0, "time stepping: SUNDIALS' backward differences, sparse"},
    {"pwl", FAMILY_PWL, 5, false, 0, "time stepping: series of a small model that is linear between events"},
};

const size_t METHOD_COUNT = sizeof METHODS / sizeof *METHODS;

const Method *method_find(const char *name)
{
    if (strcasecmp(name, "qss") == 0)
        name = "qss1";
    for (size_t k = 0; k < METHOD_COUNT; k++)
        if (strcasecmp(name, METHODS[k].name) == 0)
            return &METHODS[k];
    return NULL;
}

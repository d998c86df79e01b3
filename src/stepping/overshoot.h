/* At the edge of a domain, as for sqrt(h) at 0, the rate is not smooth and a step's error estimate cannot be trusted. A
 * step may then end outside although the solution stays inside. A few tolerances are allowed for, and a step that ends
 * further out is taken again, shorter. The model is at fault only if the shortest step leads there too. */
#ifndef QSOLVE_STEPPING_OVERSHOOT_H
#define QSOLVE_STEPPING_OVERSHOOT_H

#include "stepping/ode.h"

/* The expressions behind the rates whose domains have an edge. */
typedef VECTOR(Term) EdgeTerms;

EdgeTerms overshoot_terms(const Ode *ode);
/* How far a variable may be from the truth, at the point loaded. */
double overshoot_doubt(const Ode *ode, int32_t variable);
/* Whether a term is inside, or within a few tolerances of it. Its kernel reads `operands`, with this stride. */
bool overshoot_is_slight(const Ode *ode, Term term, double *operands, int stride);
/* Whether a step of length h that ends at the point loaded should be taken again. */
bool overshoot_rejects(const Ode *ode, const EdgeTerms *terms, double h);

#endif

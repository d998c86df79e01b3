/* GSL aborts on an error unless it is told otherwise, once for the whole process. */
#ifndef QSOLVE_BASE_GSL_H
#define QSOLVE_BASE_GSL_H

/* Call it before any GSL function that can fail. Safe in any thread. */
void gsl_return_errors(void);

#endif

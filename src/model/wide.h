/* A result can be ordinary although a part of its formula overflows, as in exp(x)/(1 + exp(x)) at x = 1000. Wide
 * numbers have the digits of a double and an exponent of their own, so that such a formula can be computed as it is
 * written. */
#ifndef QSOLVE_MODEL_WIDE_H
#define QSOLVE_MODEL_WIDE_H

#include "model/shape.h"

/* The number is digits * 2^exponent. */
typedef struct {
    double digits, exponent;
} Wide;

Wide wide_of(double value);
/* The nearest double, which may be 0 or infinite. */
double wide_narrow(Wide number);
/* As op_apply. */
Wide wide_apply(Op op, Wide a, Wide b, Wide c);

#endif

/* The polynomials that the operand of a delay has had under QSS, to and from the form in which a past is saved. */
#ifndef QSOLVE_QSS_RECORDS_H
#define QSOLVE_QSS_RECORDS_H

#include "qss/engine.h"

/* It holds until the next. The first of a list holds for all earlier times too. */
typedef struct {
    double t, q[3], quantum;
    Seam seam;
} Record;

typedef VECTOR(Record) Records;

/* The gaps of a quantum between records are closed, and the last ends at t with this value. */
Past records_to_past(Records records, double t, double value, Arena *arena);
/* Each episode is cut into polynomials of the engine's degree, which are within a quantum of it. */
Records records_from_past(const Engine *engine, const Delay *delay, const Past *past);

#endif

/* A course is the expression of a switch as a polynomial in the part of a span that has gone, from 0 to 1. */
#ifndef QSOLVE_STEPPING_COURSE_H
#define QSOLVE_STEPPING_COURSE_H

#include "run/switch.h"

enum { MOST_SERIES_DEGREE = 30 };

typedef struct {
    int degree; /* 1 or more */
    double c[MOST_SERIES_DEGREE + 1];
} Course;

/* Makes it the change over the rest of the span, after this part of it. */
void course_shorten(Course *course, double gone);
/* Makes a change into values: adds `first`, and then the straight line that takes it to `last`. Returns how far
 * that line rises. */
double course_complete(Course *course, double first, double last);
/* False if that is not sure. */
bool course_is_monotone(const Course *course);
/* Whether it is sure to stay in the interval, or to leave it once and for good. */
bool course_is_simple(const Course *course, Interval interval);
/* Where one that passes a level just once does so, from a guess. */
double course_solve(const Course *course, double level, bool rises, double part);

#endif

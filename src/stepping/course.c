#include "stepping/course.h"

#include "numeric/polynomial.h"

void course_shorten(Course *course, double gone)
{
    double *c = course->c, scale = 1;
    polynomial_shift(c, course->degree, gone, c);
    for (int power = 0; power <= course->degree; power++, scale *= 1 - gone)
        c[power] *= scale;
    c[0] = 0;
}

double course_complete(Course *course, double first, double last)
{
    double higher = 0;
    for (int power = 2; power <= course->degree; power++)
        higher += course->c[power];
    const double slope = course->c[1];
    course->c[0] += first;
    course->c[1] = (last - course->c[0]) - higher;
    return course->c[1] - slope;
}

/* It passes a level no more often than its coefficients in Bernstein's basis do. */
static bool is_simple_by_hull(const Course *course, Interval interval)
{
    const int degree = course->degree;
    double b[MOST_SERIES_DEGREE + 1], binomial = 1;
    for (int k = 0; k <= degree; k++) {
        b[k] = course->c[k] / binomial;
        binomial *= (double)(degree - k) / (k + 1);
    }
    int side = 0;
    for (int round = 1; round <= degree; round++) {
        for (int k = degree; k >= round; k--)
            b[k] += b[k - 1];
        const int own = (b[round] >= interval.high) - (b[round] <= interval.low);
        if (side != 0 && own != side)
            return false;
        side = own;
    }
    return true;
}

/* The sum of the sizes of the terms beyond the straight line, and of their derivatives. */
typedef struct {
    double size, slope;
} Bend;

static Bend bend_of(const Course *course)
{
    double size = 0, sum = 0;
    for (int power = course->degree; power >= 2; power--) {
        size += fabs(course->c[power]);
        sum += size;
    }
    return (Bend){size, sum + size};
}

bool course_is_monotone(const Course *course)
{
    return bend_of(course).slope < fabs(course->c[1]);
}

bool course_is_simple(const Course *course, Interval interval)
{
    const double *c = course->c;
    const Bend bend = bend_of(course);
    const bool is_clear =
        c[0] + lesser(c[1], 0) - bend.size > interval.low && c[0] + greater(c[1], 0) + bend.size < interval.high;
    return is_clear || bend.slope < fabs(c[1]) || is_simple_by_hull(course, interval);
}

/* Newton's method within a bracket. */
double course_solve(const Course *course, double level, bool rises, double part)
{
    enum { MOST_ROUNDS = 60 };
    double low = 0, high = 1;
    part = part > 0 ? part : 0.5;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        double g = 0, slope = 0;
        for (int power = course->degree; power >= 0; power--) {
            slope = slope * part + g;
            g = g * part + course->c[power];
        }
        const double change = (level - g) / slope;
        *((g < level) == rises ? &low : &high) = part;
        if (fabs(change) <= 1e-9 * part && (slope > 0) == rises)
            return part + change;
        part = part + change > low && part + change < high ? part + change : (low + high) / 2;
    }
    return high;
}

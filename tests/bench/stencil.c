/* What an explicit stepper can cost on this machine: the Dormand-Prince 5(4) pair written by hand for
 * models/front2d.mo, with error control and without events or output. It prints the time and the number of
 * derivatives evaluated, and the last value of the model's second column as a check. */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

enum { SIDE = 100, N = SIDE * SIDE, STAGES = 7 };

static const double RATE = 4, THRESHOLD = 0.2, STOP = 150, TOLERANCE = 1e-4;

/* Dormand and Prince (1980). The last row of A is the solution, and E weighs the error. */
static const double A[STAGES][STAGES - 1] = {
    {0},
    {1. / 5},
    {3. / 40, 9. / 40},
    {44. / 45, -56. / 15, 32. / 9},
    {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
    {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
    {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
};
static const double E[STAGES] = {71. / 57600, 0, -71. / 16695, 71. / 1920, -17253. / 339200, 22. / 525, -1. / 40};

static double x[N], y[N], slope[STAGES][N], error[N];

static inline double reaction(double u)
{
    return RATE * u * (1 - u) * (u - THRESHOLD);
}

static void evaluate(const double *restrict u, double *restrict f)
{
    f[0] = u[1] + u[SIDE] - 2 * u[0] + reaction(u[0]);
    for (int k = 1; k < SIDE; k++)
        f[k] = u[k - 1] + u[k + 1] + u[k + SIDE] - 3 * u[k] + reaction(u[k]);
    for (int k = SIDE; k < N - SIDE; k++)
        f[k] = u[k - 1] + u[k + 1] + u[k - SIDE] + u[k + SIDE] - 4 * u[k] + reaction(u[k]);
    for (int k = N - SIDE; k < N - 1; k++)
        f[k] = u[k - 1] + u[k + 1] + u[k - SIDE] - 3 * u[k] + reaction(u[k]);
    f[N - 1] = u[N - 2] + u[N - 1 - SIDE] - 2 * u[N - 1] + reaction(u[N - 1]);
}

static inline void stage(int s, double h)
{
    for (int k = 0; k < N; k++) {
        double sum = 0;
        for (int j = 0; j < s; j++)
            sum += A[s][j] * slope[j][k];
        y[k] = x[k] + h * sum;
    }
    evaluate(y, slope[s]);
}

/* Leaves the step's end in y, and returns its largest error over the tolerance. */
static double attempt(double h)
{
    stage(1, h), stage(2, h), stage(3, h), stage(4, h), stage(5, h), stage(6, h);
    for (int k = 0; k < N; k++) {
        double sum = 0;
        for (int j = 0; j < STAGES; j++)
            sum += E[j] * slope[j][k];
        error[k] = fabs(h * sum) / (TOLERANCE * (1 + fabs(y[k])));
    }
    double largest = 0;
    for (int k = 0; k < N; k++)
        if (error[k] > largest)
            largest = error[k];
    return largest;
}

int main(void)
{
    for (int k = 44; k < 56; k++)
        x[k] = x[k + SIDE] = x[k + 2 * SIDE] = 1;
    const clock_t start = clock();
    long evaluations = N;
    evaluate(x, slope[0]);
    for (double t = 0, h = 1e-2; t < STOP; evaluations += (long)(STAGES - 1) * N) {
        h = fmin(h, STOP - t);
        const double ratio = attempt(h);
        if (ratio <= 1) {
            t += h;
            memcpy(x, y, sizeof x);
            memcpy(slope[0], slope[STAGES - 1], sizeof x);
        }
        h *= fmin(5, fmax(0.2, 0.9 * pow(ratio, -0.2)));
    }
    const double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
    printf("{\"evaluations\": %ld, \"run_seconds\": %.6f, \"last\": %.6f}\n", evaluations, seconds, x[5029]);
    return 0;
}

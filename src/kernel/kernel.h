/* Kernels expand a shape as a Taylor series in time. Each is a straight-line tape, run by an interpreter or compiled
 * to native code; the two give the same bits. */
#ifndef QSOLVE_KERNEL_KERNEL_H
#define QSOLVE_KERNEL_KERNEL_H

#include "base/report.h"
#include "model/shape.h"
#include <stdatomic.h>

enum { MAX_TERMS = 12, SPEED_TERMS = 3, PARTIAL_NONE = -1, PARTIAL_ALL = -2 };

typedef struct {
    /* Slot k is the polynomial whose coefficients start at operands[stride * row[k] + first]. It is in powers of
     * t - operands[stride * row[k] + origin], or, if origin is negative, already expanded about t. */
    int32_t stride, first, origin;
    const uint8_t *degrees; /* by variable slot; NULL for all 0. Higher coefficients are not read */
    int32_t terms;          /* Taylor coefficients wanted, from f[0] */
    /* Also give the terms that the caller will drop: all of them for a polynomial of up to MAX_TERMS terms, else two,
     * and the speeds. */
    bool dropped;
    /* Beyond the domain of sqrt, a positive fractional power, asin or acos, take the value at the edge with zero
     * derivatives, and set `outside`. Otherwise the result is NaN. On the edge the derivatives are 0 either way. */
    bool lenient;
    int32_t partial; /* a slot, for Expansion.partial; PARTIAL_NONE; or PARTIAL_ALL, for the gradient */
    /* For the reach of a step of Newton's method. Only poles and bends limit the trust radius, and no kink, jump or
     * positive power does. Of the series, only f[0] is written. */
    bool for_reach;
} KernelSpec;

typedef struct {
    double f[MAX_TERMS]; /* Kernel.terms of them are written */
    double partial;      /* df/dslot at t; 0 unless the spec names a slot */
    /* These two are written only if the kernel is not `polynomial`. Each elementary function has a trust radius for its
     * argument, and speed[k - 1] is the largest abs(k-th coefficient of an argument) / radius: never NaN, but infinite
     * on the edge of a domain. The series holds for as long as the sum of speed[k - 1] s^k is below 1. */
    double speed[SPEED_TERMS];
    double outside; /* not 0 if leniency was needed, in a branch that was selected */
} Expansion;

typedef struct Kernel Kernel;
typedef struct Tape Tape;

/* `row` is an Expr's row. `gradient` has room for each variable slot under PARTIAL_ALL, and is unused otherwise. */
typedef void KernelFunction(const Kernel *kernel, const double *operands, const int32_t *row, const double *constants,
                            double t, Expansion *out, double *gradient);

struct Kernel {
    KernelFunction *rescue;        /* see rescue.h; or NULL. It comes first, where native code finds it */
    KernelFunction *function;      /* replaced when native code arrives */
    int32_t terms;                 /* at least the spec's; more only if it asked for dropped terms and there are some */
    bool polynomial;               /* those terms are the whole series, and no domain can be left */
    int32_t variable_slots, slots; /* of its row: those for variables, and all */
    Tape *tape;
    double cost;    /* about the nanoseconds of a call or of a loop's row, once it is compiled */
    int32_t number; /* among its thread's kernels */
};

/* A call at t = 0 that several threads may make at once, though not during kernels_poll. False, with the results
 * unfinished, if it would need the interpreter or a rescue. */
bool kernel_try(const Kernel *kernel, const double *operands, const int32_t *row, const double *constants,
                Expansion *out, double *gradient);

/* A shape's degree in time, given its slots'; MAX_TERMS if it is that or more, or no polynomial. */
int kernel_degree(Arena *scratch, const Shape *shape, const uint8_t *slot_degrees);

/* Sets marks[row[k]] for each slot k whose slope the kernel reads. Its spec has a `first` of 0. */
void kernel_mark_slopes(const Kernel *kernel, const int32_t *row, bool *marks);

typedef enum {
    KERNELS_AUTO,   /* those that are hot are assembled, or where that cannot be done, left to the last mode */
    KERNELS_NATIVE, /* the C compiler builds them before the run */
    KERNELS_INTERPRETED,
    KERNELS_BACKGROUND /* it builds those that are hot, while the run goes on */
} KernelMode;

/* The kernels of one thread. They outlive models, so that a sweep builds each once. */
typedef struct Kernels Kernels;

typedef struct {
    atomic_bool has_happened, is_untold;
    char text[1024]; /* why nothing can be compiled, with its cure */
} CompilerFault;

/* Lets threads take turns at the compiler, so that what one has built the others find in the cache. It starts zeroed.
 */
typedef struct {
    atomic_bool is_taken;
    CompilerFault fault;
} CompilerTurn;

/* Freeing the arena stops a compiler that is still running and removes its files. */
Kernels *kernels_new(Arena *arena, KernelMode mode);
/* kernels_prepare stops waiting for the compiler once this function returns true. */
void kernels_cancel_when(Kernels *kernels, bool (*is_cancelled)(void));
void kernels_take_turns(Kernels *kernels, CompilerTurn *turn);
/* For another thread, which may call it: no kernels yet, but the same mode and the same turns. */
Kernels *kernels_fork(const Kernels *kernels, Arena *arena);
/* Equal requests give the same kernel, which lives as long as the arena. The shape and spec are copied. */
const Kernel *kernels_get(Kernels *kernels, const Shape *shape, const KernelSpec *spec);
/* The same for one that is seldom called: it starts no compiler. */
const Kernel *kernels_get_rare(Kernels *kernels, const Shape *shape, const KernelSpec *spec);
/* A loop over a kernel from kernels_get, with these steps: see loop.h. */
const Kernel *kernels_get_loop(Kernels *kernels, const Kernel *element, const int32_t *steps);
/* Call when an engine has all its kernels, having asked first for those that it calls most. It assembles the first, or
 * takes from the cache whichever are there. KERNELS_NATIVE compiles the others now, as far as one batch goes, or warns
 * that it cannot. */
void kernels_prepare(Kernels *kernels, Report *report);
/* Under KERNELS_NATIVE, warns of why the compiler could not be used, once for all that take turns. */
void kernels_explain(Kernels *kernels, Report *report);
/* Call about every millisecond. It swaps native code in for the kernels that are hot. */
void kernels_poll(Kernels *kernels);
bool kernels_are_native(const Kernels *kernels);
/* The C text of all the kernels so far. */
void kernels_write(const Kernels *kernels, FILE *stream);

#endif

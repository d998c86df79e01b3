/* Solves one (13b) block by damped Newton or the secant loop breaker, and expands its unknowns in time as in (17b) of
 * Kofman (2003). It works on its own copies of the operands, so the same solver serves q, x and single points. */
#ifndef QSOLVE_RUN_BLOCK_H
#define QSOLVE_RUN_BLOCK_H

#include "analysis/system.h"
#include "kernel/kernel.h"
#include "run/settings.h"

enum { JET_TERMS = 6 };

/* Taylor coefficients about the present time. */
typedef struct {
    double c[JET_TERMS];
} Jet;

typedef struct BlockWork BlockWork;

typedef struct {
    Jet *unknowns; /* by Definition.unknowns. c[0] is the guess going in, and is kept if the solve fails */
    Jet *reads;    /* by Definition.reads; the caller fills the first `terms` coefficients */
    bool affine;   /* the unknowns are affine in the continuous reads, so their series ends where those do */
    double speed[SPEED_TERMS]; /* the largest of the residuals' Expansion.speed, after block_expand */
    bool outside;              /* the last solve needed a kernel's leniency */
    bool strained;             /* its equations contradict each other, so a switch must move before time does */
    bool singular;             /* at the last block_expand the Jacobian left unknowns open, and they were held still */
    /* That series does not meet the equations, as for z^3 = t at 0. The root must be found again at once. */
    bool fleeting;
    double fleeting_since; /* for the engine: when it first was, without a break */
    int64_t iterations;    /* of all solves so far */
    BlockWork *work;
} Block;

/* `terms` is the most that block_expand will be asked for; `lenient` is as in KernelSpec. */
Block *block_new(Arena *arena, const System *system, const Definition *definition, Kernels *kernels, LoopSolver solver,
                 int terms, bool lenient);
/* Finds unknowns[].c[0] from reads[].c[0], on the branch of the guess: it crosses no pole and no fold. */
bool block_solve(Block *block);
/* The same for the start, where there is no branch yet: it tries other guesses too. */
bool block_search(Block *block);
/* After a solve, finds coefficients 1 to terms - 1. False if one is not finite. */
bool block_expand(Block *block, int terms);
/* block_expand leaves out the speeds of its last order. After 1 + SPEED_TERMS terms, this adds them. */
void block_finish_speeds(Block *block);
/* After a solve, the change of each unknown for the given change of each read. */
void block_sensitivity(Block *block, const double *read_changes, double *unknown_changes);
/* After a solve, in how many directions the Jacobian leaves the unknowns open. */
int32_t block_open_count(Block *block);
/* Moves the unknowns in one of those directions to another solution. False if the root is single there after all. */
bool block_shift(Block *block, int32_t direction);
/* The names of its first few unknowns, for a message. */
const char *block_names(const Block *block);
/* Reports that the block has no solution at time t, with its unknowns' names. Returns false. */
bool block_report(const Block *block, Report *report, double t);

#endif

/* What two runs say of the error of one of them. Against a far finer run, the difference is the error. Against a
 * coarser one it is mostly that run's error, of which a part that the ratio of their quanta gives is left. That holds
 * only while the difference is small: runs that have parted for good say nothing more. */
#ifndef QSOLVE_SOLVE_VERDICT_H
#define QSOLVE_SOLVE_VERDICT_H

#include "solve/compare.h"
#include "solve/trial.h"

/* The part of each range that chosen quanta aim at. */
static const double AIM = 1e-3;

typedef struct {
    const Trial *trial, *finer; /* the second is the finer of the two, which may be the same */
    Comparison comparison;
    double gain;    /* the difference, over the error */
    double worst;   /* the largest error in the variables that decide, as a part of the range */
    double parting; /* the first time at which one of those is notably off, or INFINITY */
    bool dwindles;  /* some variable is mostly error, or else truly constant; it is not among those */
} Verdict;

/* It lives in the trial's arena. */
Verdict verdict_by_coarser(const Study *study, const Trial *trial, const Trial *coarser);
Verdict verdict_by_finer(const Study *study, const Trial *trial, const Trial *finer);
/* Whether a coarser run could have missed a fault, by sharing it: some state's given quantum hides its motion. */
bool verdict_is_blind(const Study *study, const Verdict *verdict);
/* The least of the given quanta, as a part of its state's range; 1 if there is none. */
double verdict_finest_quantum(const Study *study, const Verdict *verdict);
/* Warns of the state or column that is furthest off, if any is notably. `is_final` says that finer quanta have been
 * tried in vain. */
void verdict_warn(const Study *study, const Verdict *verdict, bool is_final);

#endif

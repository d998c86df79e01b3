/* Sweeps random names of a model over random values, and compares each replay of a ledger with the model that those
 * values give when it is read and analysed afresh. */
#ifndef QSOLVE_FUZZ_SWEEPS_H
#define QSOLVE_FUZZ_SWEEPS_H

#include "modelica/modelica.h"

typedef struct {
    const Program *program; /* one of these two */
    const ModelicaFile *classes;
    bool by_bondgraph;
    const char *directory;
} SweptFile;

typedef struct {
    int32_t replays;        /* that their ledgers allowed */
    const char *difference; /* NULL, or the values for which one was wrong */
} SweepTrial;

SweepTrial sweeps_try(const SweptFile *file, Arena *arena, unsigned seed, int rounds);

#endif

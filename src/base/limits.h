/* The limits on what is read. Each lies far above real use, and the manual pages state them all. */
#ifndef QSOLVE_BASE_LIMITS_H
#define QSOLVE_BASE_LIMITS_H

/* The fuzzers divide the limits on size, so that they reach them often and quickly. */
#ifndef LIMIT_DIVISOR
#define LIMIT_DIVISOR 1
#endif

enum {
    LIMIT_FILE_MEBIBYTES = 256,
    LIMIT_NESTING = 1000,                      /* brackets, operators, calls and blocks, one inside another */
    LIMIT_LOOP_NESTING = 60,                   /* loops and sums, one inside another */
    LIMIT_RANK = 16,                           /* dimensions of an array */
    LIMIT_ELEMENTS = 20000000 / LIMIT_DIVISOR, /* of all variables together, and of all parameters */
    LIMIT_PASSES = 50000000 / LIMIT_DIVISOR,   /* through the body of one loop or sum, counting the loops around it */
    LIMIT_TERMS = 2000000000 / LIMIT_DIVISOR,  /* that all loops and sums expand to */
    LIMIT_INLINED = 1000000,                   /* terms that the function calls of one statement expand to */
    LIMIT_REPETITION = 1000, /* how many times longer --show flat may make an expression of over a million terms */
    LIMIT_CSV_CELLS = 50000000,
    LIMIT_TIMES = 50000000 / LIMIT_DIVISOR, /* of a list for --at */
    LIMIT_RUNS = 1000000000,                /* of one sweep */
    LIMIT_JOBS = 1024,
    LIMIT_LEDGER = 1 << 21, /* operations on swept values; a model with more is analysed for each run */
    LIMIT_CURVES = 1000,    /* in one plot */
    LIMIT_DOTS = 1000000    /* in a plot of final values */
};

#endif

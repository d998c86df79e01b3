/* Loops over all the states of a large model should use the widest vectors that the processor has, though the program
 * is built for any. Such a loop is marked `omp simd`, and its function is compiled once for each width. It must not sum
 * over its elements, so that every width gives the same bits. Nor may it call `lesser` or `greater`, whose older
 * encoding stalls the processor among wide instructions. */
#ifndef QSOLVE_NUMERIC_SIMD_H
#define QSOLVE_NUMERIC_SIMD_H

#include <stdbool.h>
#include <stdlib.h>
#ifdef __SSE2__
#include <xmmintrin.h>
#endif

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define VECTORIZED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORIZED
#endif

/* Steps spread a front into a tail of subnormal numbers, each a hundred times slower to work on. */
static inline void flush_subnormals(bool flush)
{
#ifdef __SSE2__
    _MM_SET_FLUSH_ZERO_MODE(flush ? _MM_FLUSH_ZERO_ON : _MM_FLUSH_ZERO_OFF);
#else
    (void)flush;
#endif
}

#endif

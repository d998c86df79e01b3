/* What chosen quanta start from (run/scales.h): which states share a range, which keep their sign, and a floor for each
 * range. A small model needs no floor, since its quanta can grow from nothing at little cost. A large one starts from a
 * guess, which its first run corrects. */
#ifndef QSOLVE_SOLVE_SIZES_H
#define QSOLVE_SOLVE_SIZES_H

#include "run/scales.h"

/* The states of one array, which in Modelica may be spread over an array of components: C[1].v and C[2].v. */
typedef struct {
    int32_t count;
    int32_t *of_declaration;
    int32_t *members; /* by kindred: how many variables it has */
} Kindreds;

Kindreds kindreds_find(Arena *arena, const Model *model);
Sizes sizes_first(Arena *arena, const System *system, const Kindreds *kindreds);
/* The same with floors from the ranges of a run. */
Sizes sizes_learn(Arena *arena, const System *system, const Kindreds *kindreds, const Sizes *before,
                  const Extent *extents);
/* Whether some range has turned out far below its floor, so that its quanta were too coarse. */
bool sizes_were_too_large(const Sizes *sizes, const Extent *extents);

#endif

/* The conditions of `when` branches and assertions. They read only discretes, so each is looked at only when one of
 * those has changed. A branch fires when its condition has turned true since the last look. */
#ifndef QSOLVE_RUN_CONDITIONS_H
#define QSOLVE_RUN_CONDITIONS_H

#include "run/backlog.h"
#include "run/point.h"
#include "run/trigger.h"

typedef struct Conditions Conditions;

/* The point holds the start values: a condition that is true there does not fire. */
Conditions *conditions_new(Arena *arena, const System *system, Point *point, Trigger *triggers, Backlog *backlog,
                           Report *report);
/* The branches' conditions were these at the last look, in an earlier run. One that has turned true since will fire. */
void conditions_recall(Conditions *conditions, const bool *truths);
/* Takes the backlog's changes, and gives the branches that have become true, in file order and of each `when` only the
 * first. They are of one stage, the earliest that has any, and those of later stages are not looked at yet. */
const Indices *conditions_choose(Conditions *conditions);
/* False after reporting an assertion that has failed. */
bool conditions_check_assertions(Conditions *conditions, double t);

/* A branch that reads the switch, or NONE. `is_true` asks for one whose condition holds, and otherwise it is one that
 * the model's author wrote. */
int32_t conditions_branch_on(const Conditions *conditions, int32_t index, bool is_true);
/* Whether the switch's position decides an expression's value at the point, and is not in a branch that is dead; and
 * the same for any condition of a `when` or an assertion. */
bool conditions_decides(const Conditions *conditions, int32_t index, Expr reader);
bool conditions_decides_any(const Conditions *conditions, int32_t index);

/* Adds what a change of the variable touches here, and lists up to `most` branches that read it. Returns how many. */
int32_t conditions_footprint(const Conditions *conditions, int32_t variable, Footprint *footprint, int32_t *branches,
                             int32_t most);

#endif

/* Who reads whom in a system. Its *items* are the variables, then the branches, then the assertions. A state reads the
 * operands of its rate, and a branch all that its condition and its body name. The variables of one block, or of one
 * switch, read each other, and the first of them reads the operands. */
#ifndef QSOLVE_PARTS_WEB_H
#define QSOLVE_PARTS_WEB_H

#include "analysis/system.h"

/* List k is at[starts[k]] up to at[starts[k + 1]]. */
typedef struct {
    int32_t *starts, *at;
} Links;

typedef enum {
    ITEM_IDLE = 1 << 0,  /* a variable that nothing uses */
    ITEM_CLOCK = 1 << 1, /* time, or a source */
    ITEM_STATE = 1 << 2,
    ITEM_ASSIGNED = 1 << 3, /* by a branch */
    ITEM_DISCRETE = 1 << 4, /* that no switch sets */
    ITEM_SWITCH = 1 << 5,
    ITEM_DEFINED = 1 << 6,
    ITEM_DELAY = 1 << 7,
    ITEM_TRIGGER = 1 << 8,  /* a branch or an assertion */
    ITEM_DRAWS = 1 << 9,    /* a branch with a random draw */
    ITEM_BOUND = 1 << 10,   /* it depends on a state, a delay or a branch, and not on time alone */
    ITEM_DECIDES = 1 << 11, /* a switch, a trigger, or a definition that one of those reads */
    ITEM_SHOWN = 1 << 12    /* a definition that only the rows read */
} ItemFlag;

typedef struct {
    Arena *arena;
    const System *system;
    int32_t variables, count;
    Links reads, readers;
    uint16_t *flags; /* by item, of ItemFlag */
} Web;

Web web_new(Arena *arena, const System *system);

/* Spreads the marks, by item, along the links to the items that have one of these flags. */
void web_spread(const Web *web, Links links, bool *marks, unsigned through);

/* About the number of QSS cells that an item stands for. */
int32_t web_weight(const Web *web, int32_t item);
int64_t system_weight(const System *system);

/* The links from the second of each pair to the first, among this many. */
Links links_from_pairs(Arena *arena, int32_t count, Indices firsts, Indices seconds);

#endif

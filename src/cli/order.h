/* Hands out turns to threads in batches, and passes on what they write in the order of the turns, in bounded memory.
 * The earliest open batch writes straight through; a later one is held back, and waits if too much is held already. */
#ifndef QSOLVE_CLI_ORDER_H
#define QSOLVE_CLI_ORDER_H

#include "cli/output.h"

/* Advice is warnings and notes. Only the first turns that have any get to print it; the others are counted. */
typedef enum { CHANNEL_ROWS, CHANNEL_ERRORS, CHANNEL_ADVICE } Channel;

typedef struct Order Order;

/* Consecutive turns. Its taker counts `turn` up to `end`. */
typedef struct {
    int64_t number, turn, end;
} Batch;

/* Rows go to the output, or nowhere if it is NULL; messages go to standard error. The progress bar ends with the
 * first row for a pipe, whose reader may print it on the terminal at any moment. */
Order *order_new(Arena *arena, Output *output, int64_t turns, int32_t threads);
/* Up to `wanted` turns. False if there are none left, or the work has stopped. */
bool order_take(Order *order, int64_t wanted, Batch *batch);
/* Whole lines. False once the work has stopped, by an interrupt or a failed write. */
bool order_write(Order *order, Batch batch, Channel channel, const char *bytes, size_t length);
/* Call often, so that slow rows reach the output and the bar moves. Returns as order_write does. */
bool order_report(Order *order, Batch batch, double t, double fraction);
/* Names the pass that a lone run begins, for the bar. The name must last. */
void order_announce(Order *order, Batch batch, const char *pass);
/* Ends a batch. Whatever follows one that was cut short is dropped, so that the output has no gap. */
void order_finish(Order *order, Batch batch, bool is_cut_short);
/* Erases the bar, and warns of advice that was left out. Returns whether every turn was finished. */
bool order_end(Order *order, Report *report);

#endif

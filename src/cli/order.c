#include "cli/order.h"

#include "base/clock.h"
#include "cli/interrupt.h"
#include "cli/progress.h"
#include "cli/sweep/likeness.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum { BATCHES_AHEAD_PER_THREAD = 256, HELD_BYTES_PER_THREAD = 16 << 20 };

static const double REFRESH_SECONDS = 0.1;

/* From malloc, since it is freed by another thread; if there is none to be had, its writer waits instead. */
typedef struct Piece {
    struct Piece *next;
    Channel channel;
    int64_t turn;
    size_t length;
    char bytes[];
} Piece;

typedef struct {
    Piece *first, *last;
    bool is_finished, is_cut_short;
} Slot;

struct Order {
    pthread_mutex_t lock;
    pthread_cond_t moved;
    Output *output;
    bool is_on_terminal; /* the output, and also the bar */
    bool is_holding;     /* a pipe gets its header only with the first row, so that the bar may stay until then */
    double refreshed;
    int32_t threads;
    int64_t turns, taken;
    int64_t batches, head; /* how many were taken, and the earliest that is not finished */
    Slot *slots;           /* a ring, by batch */
    int64_t slot_count;
    size_t held, room;
    Likeness likeness;
    bool has_failed, has_gap;
};

static void release(void *object)
{
    Order *order = object;
    (void)pthread_mutex_destroy(&order->lock);
    (void)pthread_cond_destroy(&order->moved);
}

Order *order_new(Arena *arena, Output *output, int64_t turns, int32_t threads)
{
    Order *order = NEW(arena, Order, 1);
    *order = (Order){.lock = PTHREAD_MUTEX_INITIALIZER,
                     .moved = PTHREAD_COND_INITIALIZER,
                     .output = output,
                     .threads = threads,
                     .turns = turns};
    order->is_on_terminal = output && progress_is_on() && output_is_terminal(output);
    order->is_holding = output && progress_is_on() && output_is_piped(output);
    order->refreshed = seconds_now();
    order->slot_count = (int64_t)threads * BATCHES_AHEAD_PER_THREAD;
    order->slots = NEW(arena, Slot, order->slot_count);
    order->room = (size_t)threads * HELD_BYTES_PER_THREAD;
    arena_defer(arena, release, order);
    return order;
}

static bool is_going(const Order *order)
{
    return !order->has_failed && !order->has_gap && !interrupt_pending();
}

static bool unlock(Order *order)
{
    const bool goes_on = is_going(order);
    (void)pthread_mutex_unlock(&order->lock);
    return goes_on;
}

static Slot *slot_of(const Order *order, int64_t batch)
{
    return &order->slots[batch % order->slot_count];
}

static void flush(Order *order)
{
    if (!order->output || order->is_holding)
        return;
    if (order->is_on_terminal)
        progress_hide();
    order->has_failed |= !output_flush(order->output);
    if (order->is_on_terminal)
        progress_show();
}

static void write_rows(Order *order, const char *bytes, size_t length)
{
    if (order->is_holding)
        progress_stop();
    order->is_holding = false;
    if (order->is_on_terminal)
        progress_hide();
    order->has_failed = !output_write(order->output, bytes, length);
    if (order->is_on_terminal)
        progress_show();
}

static void pass_on(Order *order, const Piece *label, const char *bytes)
{
    if (order->has_gap || order->has_failed ||
        (label->channel == CHANNEL_ADVICE && !likeness_admit(&order->likeness, bytes, label->length)))
        return;
    if (label->channel != CHANNEL_ROWS) {
        flush(order);
        (void)fwrite(bytes, 1, label->length, stderr);
    } else if (order->output) {
        write_rows(order, bytes, label->length);
    }
}

static bool hold(Order *order, Slot *slot, const Piece *label, const char *bytes)
{
    const size_t length = label->length;
    Piece *piece = order->held + length <= order->room ? malloc(sizeof *piece + length) : NULL;
    if (!piece)
        return false;
    *piece = *label;
    memcpy(piece->bytes, bytes, length);
    *(slot->last ? &slot->last->next : &slot->first) = piece;
    slot->last = piece;
    order->held += length;
    return true;
}

static void let_go(Order *order, Slot *slot)
{
    for (Piece *piece = slot->first, *next; piece; piece = next) {
        next = piece->next;
        pass_on(order, piece, piece->bytes);
        order->held -= piece->length;
        free(piece);
    }
    slot->first = slot->last = NULL;
}

bool order_take(Order *order, int64_t wanted, Batch *batch)
{
    (void)pthread_mutex_lock(&order->lock);
    while (order->batches - order->head >= order->slot_count)
        (void)pthread_cond_wait(&order->moved, &order->lock);
    const bool has_turn = is_going(order) && order->taken < order->turns;
    if (has_turn) {
        /* Batches shrink toward the end, so that the threads finish together. */
        const int64_t fair = 1 + (order->turns - order->taken - 1) / (2 * (int64_t)order->threads);
        *batch = (Batch){order->batches++, order->taken, order->taken + (wanted < fair ? wanted : fair)};
        order->taken = batch->end;
    }
    (void)unlock(order);
    return has_turn;
}

bool order_write(Order *order, Batch batch, Channel channel, const char *bytes, size_t length)
{
    const Piece label = {NULL, channel, batch.turn, length};
    (void)pthread_mutex_lock(&order->lock);
    while (batch.number != order->head && !hold(order, slot_of(order, batch.number), &label, bytes))
        (void)pthread_cond_wait(&order->moved, &order->lock);
    if (batch.number == order->head)
        pass_on(order, &label, bytes);
    return unlock(order);
}

bool order_report(Order *order, Batch batch, double t, double fraction)
{
    const double now = seconds_now();
    (void)pthread_mutex_lock(&order->lock);
    if (batch.number == order->head && now - order->refreshed >= REFRESH_SECONDS) {
        order->refreshed = now;
        flush(order);
        progress_move(batch.turn, order->turns, t, fraction);
    }
    return unlock(order);
}

void order_announce(Order *order, Batch batch, const char *pass)
{
    (void)pthread_mutex_lock(&order->lock);
    if (batch.number == order->head)
        progress_pass(pass);
    (void)unlock(order);
}

void order_finish(Order *order, Batch batch, bool is_cut_short)
{
    (void)pthread_mutex_lock(&order->lock);
    slot_of(order, batch.number)->is_finished = true;
    slot_of(order, batch.number)->is_cut_short = is_cut_short;
    for (Slot *slot; (slot = slot_of(order, order->head))->is_finished;) {
        order->has_gap |= slot->is_cut_short;
        *slot = (Slot){0};
        let_go(order, slot_of(order, ++order->head));
        (void)pthread_cond_broadcast(&order->moved);
    }
    (void)unlock(order);
}

bool order_end(Order *order, Report *report)
{
    progress_stop();
    if (!interrupt_pending())
        likeness_report(&order->likeness, report);
    return order->taken == order->turns && !order->has_gap;
}

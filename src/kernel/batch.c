#include "kernel/batch.h"

#include "kernel/crew.h"
#include "kernel/joint.h"

#include <math.h>

enum {
    LEAST_ROWS = 8, /* that repay a loop */
    /* A step is part of the loop's code. A longer one is likely to be the size of an array, and gains nothing. */
    LONGEST_STEP = 32,
    END = -1
};

typedef struct {
    int32_t first, end; /* its loops */
    const Crew *crew;   /* for those, or NULL */
    const Joint *joint; /* for the expressions that are in none, or NULL */
    Indices targets;    /* by member of the joint */
} Group;

typedef struct {
    const Kernel *kernel;
    const int32_t *row;
    int32_t target;
    int32_t next; /* the next item with this kernel, or END */
} Item;

struct Batch {
    Arena *arena;
    Kernels *kernels;
    Team *team;
    const double *constants;
    VECTOR(Group) groups;
    VECTOR(LoopCall) loops;
    VECTOR(Item) items;  /* of the open group */
    Indices heads;       /* its first item for each kernel */
    Indices tails;       /* by the kernel's number: its last item, or END */
    Indices taken;       /* its items that loops have taken, in the order of their rows */
    Indices singles;     /* its items that no loop has taken */
    Indices steps, rest; /* scratch */
};

Batch *batch_new(Arena *arena, Kernels *kernels, Team *team, const double *constants)
{
    Batch *batch = NEW(arena, Batch, 1);
    *batch = (Batch){arena, kernels, team, .constants = constants};
    return batch;
}

void batch_add(Batch *batch, const Kernel *kernel, const int32_t *row, int32_t target)
{
    while (batch->tails.count <= kernel->number)
        PUSH(batch->arena, batch->tails, END);
    int32_t *tail = &batch->tails.at[kernel->number];
    if (*tail == END)
        PUSH(batch->arena, batch->heads, batch->items.count);
    else
        batch->items.at[*tail].next = batch->items.count;
    *tail = batch->items.count;
    PUSH(batch->arena, batch->items, (Item){kernel, row, target, END});
}

/* Place 0 is the target, and the others are the slots. */
static int32_t index_at(const Item *item, int32_t place)
{
    return place ? item->row[place - 1] : item->target;
}

/* How many items from this one on have targets and variables that move by fixed steps. Leaves those steps. */
static int32_t measure_stretch(Batch *batch, const Item *item)
{
    const int32_t places = 1 + item->kernel->variable_slots;
    int32_t count = 1;
    batch->steps.count = 0;
    for (; item->next != END; item = &batch->items.at[item->next], count++) {
        for (int32_t k = 0; k < places; k++) {
            const int32_t step = index_at(&batch->items.at[item->next], k) - index_at(item, k);
            if (count == 1)
                PUSH(batch->arena, batch->steps, step);
            if (step != batch->steps.at[k] || step > LONGEST_STEP || step < -LONGEST_STEP)
                return count;
        }
    }
    return count;
}

static bool has_one_value(const Batch *batch, const Item *item, int32_t count, int32_t slot)
{
    const double first = batch->constants[item->row[slot]];
    for (int32_t k = 1; k < count; k++) {
        item = &batch->items.at[item->next];
        const double own = batch->constants[item->row[slot]];
        if (own != first || !signbit(own) != !signbit(first))
            return false;
    }
    return true;
}

/* The loop gets a table of its own, in which each constant is there once, or once for each row in turn. */
static void add_regular_loop(Batch *batch, const Item *first, int32_t count)
{
    const Kernel *element = first->kernel;
    int32_t *row = NEW(batch->arena, int32_t, 2 + element->slots), size = 0;
    row[0] = count;
    for (int32_t k = 0; k <= element->variable_slots; k++)
        row[1 + k] = index_at(first, k);
    for (int32_t slot = element->variable_slots; slot < element->slots; slot++) {
        const bool is_shared = has_one_value(batch, first, count, slot);
        PUSH(batch->arena, batch->steps, !is_shared);
        row[2 + slot] = size;
        size += is_shared ? 1 : count;
    }
    double *constants = NEW(batch->arena, double, size);
    const Item *item = first;
    for (int32_t k = 0; k < count; k++) {
        item = k ? &batch->items.at[item->next] : item;
        PUSH(batch->arena, batch->taken, (int32_t)(item - batch->items.at));
        for (int32_t slot = element->variable_slots; slot < element->slots; slot++)
            constants[row[2 + slot] + k * batch->steps.at[1 + slot]] = batch->constants[item->row[slot]];
    }
    const Kernel *loop = kernels_get_loop(batch->kernels, element, batch->steps.at);
    PUSH(batch->arena, batch->loops, (LoopCall){loop, row, constants});
}

static void add_listed_loop(Batch *batch, const Kernel *element)
{
    const size_t width = 1 + (size_t)element->slots;
    int32_t *row = NEW(batch->arena, int32_t, 1 + width * (size_t)batch->rest.count), *next = row + 1;
    row[0] = batch->rest.count;
    for (int32_t k = 0; k < batch->rest.count; k++) {
        PUSH(batch->arena, batch->taken, batch->rest.at[k]);
        for (int32_t place = 0; place <= element->slots; place++)
            *next++ = index_at(&batch->items.at[batch->rest.at[k]], place);
    }
    const Kernel *loop = kernels_get_loop(batch->kernels, element, NULL);
    PUSH(batch->arena, batch->loops, (LoopCall){loop, row, batch->constants});
}

static void add_calls(Batch *batch, int32_t head)
{
    const Item *items = batch->items.at;
    batch->rest.count = 0;
    for (int32_t at = head; at != END;) {
        const int32_t count = measure_stretch(batch, &items[at]);
        if (count >= LEAST_ROWS)
            add_regular_loop(batch, &items[at], count);
        else
            PUSH(batch->arena, batch->rest, at);
        for (int32_t k = count >= LEAST_ROWS ? count : 1; k > 0; k--)
            at = items[at].next;
    }
    if (batch->rest.count >= LEAST_ROWS) {
        add_listed_loop(batch, items[head].kernel);
        return;
    }
    for (int32_t k = 0; k < batch->rest.count; k++)
        PUSH(batch->arena, batch->singles, batch->rest.at[k]);
}

static void add_joint(const Batch *batch, Group *group)
{
    JointMember *members = NEW(batch->arena, JointMember, batch->singles.count);
    Indices rows = {0};
    for (int32_t k = 0; k < batch->singles.count; k++) {
        const Item *item = &batch->items.at[batch->singles.at[k]];
        members[k] = (JointMember){item->kernel, rows.count};
        PUSH(batch->arena, group->targets, item->target);
        for (int32_t slot = 0; slot < item->kernel->slots; slot++)
            PUSH(batch->arena, rows, item->row[slot]);
    }
    PUSH(batch->arena, rows, 0); /* so that there is a row to point to */
    group->joint = joint_new(batch->arena, batch->kernels, members, group->targets.count, rows.at);
}

int32_t batch_close(Batch *batch)
{
    if (batch->items.count == 0)
        return batch->groups.count;
    Group group = {.first = batch->loops.count};
    for (int32_t k = 0; k < batch->heads.count; k++) {
        add_calls(batch, batch->heads.at[k]);
        batch->tails.at[batch->items.at[batch->heads.at[k]].kernel->number] = END;
    }
    group.end = batch->loops.count;
    if (group.end > group.first)
        group.crew = crew_new(batch->arena, batch->team, batch->loops.at + group.first, group.end - group.first,
                              batch->taken.at, batch->items.count);
    if (batch->singles.count > 0)
        add_joint(batch, &group);
    batch->heads.count = batch->items.count = batch->taken.count = batch->singles.count = 0;
    PUSH(batch->arena, batch->groups, group);
    return batch->groups.count;
}

static __attribute__((noinline)) bool run_loops(const Batch *batch, const Group *group, const double *operands,
                                                double *results)
{
    if (group->crew && kernels_are_native(batch->kernels))
        return crew_run(group->crew, operands, results);
    bool is_finite = true;
    for (int32_t k = group->first; k < group->end; k++)
        is_finite &= loop_call(&batch->loops.at[k], operands, results);
    return is_finite;
}

bool batch_run(const Batch *batch, int32_t first, int32_t end, const double *operands, double *results)
{
    bool is_finite = true;
    for (int32_t k = first; k < end; k++) {
        const Group *group = &batch->groups.at[k];
        if (group->first < group->end)
            is_finite &= run_loops(batch, group, operands, results);
        if (!group->joint)
            continue;
        const Expansion *out = joint_run(group->joint, operands, batch->constants, NULL);
        for (int32_t m = 0; m < group->targets.count; m++) {
            results[group->targets.at[m]] = 0.0 + out[m].f[0];
            is_finite &= isfinite(out[m].f[0]) != 0;
        }
    }
    return is_finite;
}

double batch_cost(const Batch *batch, int32_t first, int32_t end)
{
    double cost = 0;
    for (int32_t k = first; k < end; k++) {
        const Group *group = &batch->groups.at[k];
        for (int32_t m = group->first; m < group->end; m++)
            cost += loop_cost(batch->loops.at[m]);
        cost += group->joint ? joint_cost(group->joint) + group->targets.count : 0;
    }
    return cost;
}

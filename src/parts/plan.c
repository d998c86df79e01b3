#include "parts/plan.h"

int32_t indices_find(Indices list, int32_t number)
{
    int32_t low = 0, high = list.count;
    while (low < high) {
        const int32_t middle = low + (high - low) / 2;
        if (list.at[middle] < number)
            low = middle + 1;
        else
            high = middle;
    }
    return low < list.count && list.at[low] == number ? low : NONE;
}

/* The one part that has all the operands, or NONE. What depends on time alone can be had anywhere. */
static int32_t common_owner(const Web *web, const int32_t *owners, const bool *is_copied, int32_t item)
{
    int32_t owner = NONE;
    for (int32_t k = web->reads.starts[item]; k < web->reads.starts[item + 1]; k++) {
        const int32_t read = web->reads.at[k];
        if (web->flags[read] & (ITEM_CLOCK | ITEM_IDLE) || (is_copied[read] && !(web->flags[read] & ITEM_BOUND)))
            continue;
        if (owners[read] == NONE || (owner != NONE && owners[read] != owner))
            return NONE;
        owner = owners[read];
    }
    return owner == NONE ? 0 : owner;
}

static void place_shown(const Web *web, int32_t *owners, const bool *is_copied)
{
    const System *system = web->system;
    for (int32_t k = 0; k < system->definitions.count; k++) {
        const int32_t unknown = system->lists.at[system->definitions.at[k].unknowns.first];
        if (web->flags[unknown] & ITEM_SHOWN)
            owners[unknown] = common_owner(web, owners, is_copied, unknown);
    }
}

static void sort_once_each(Indices *list)
{
    int32_t kept = 0;
    indices_sort(list->at, list->count);
    for (int32_t k = 0; k < list->count; k++)
        if (kept == 0 || list->at[kept - 1] != list->at[k])
            list->at[kept++] = list->at[k];
    list->count = kept;
}

/* Adds what the part's items read. `holders` has, by item, 1 more than the last part that took it in. */
static void complete(Arena *arena, const Web *web, Plan *plan, int32_t part, const bool *is_copied, int32_t *holders)
{
    Portion *portion = &plan->portions[part];
    const int32_t own = portion->items.count;
    PUSH(arena, portion->items, TIME_VARIABLE);
    holders[TIME_VARIABLE] = part + 1;
    for (int32_t at = 0; at < portion->items.count; at++) {
        const int32_t item = portion->items.at[at];
        for (int32_t k = web->reads.starts[item]; k < web->reads.starts[item + 1]; k++) {
            const int32_t read = web->reads.at[k];
            if (plan->owners[read] == part || holders[read] == part + 1)
                continue;
            holders[read] = part + 1;
            PUSH(arena, *(is_copied[read] || plan->owners[read] == NONE ? &portion->items : &portion->inlets), read);
        }
    }
    for (int32_t k = 0; k < portion->inlets.count; k++) {
        const int32_t inlet = portion->inlets.at[k];
        PUSH(arena, portion->items, inlet);
        PUSH(arena, portion->suppliers, plan->owners[inlet]);
        PUSH(arena, plan->portions[plan->owners[inlet]].outlets, inlet);
    }
    /* The part's own items are in order already. */
    const int32_t others = portion->items.count - own;
    int32_t *rest = arena_duplicate(web->arena, portion->items.at + own, (size_t)others * sizeof(int32_t)),
            *items = portion->items.at;
    indices_sort(rest, others);
    for (int32_t a = own - 1, b = others - 1; b >= 0;) {
        const int32_t place = a + b + 1;
        items[place] = a >= 0 && items[a] > rest[b] ? items[a--] : rest[b--];
    }
    sort_once_each(&portion->inlets);
    sort_once_each(&portion->suppliers);
}

Plan *plan_new(Arena *arena, const Web *web, Schedule schedule, int32_t count, int32_t *owners, const bool *is_copied)
{
    Plan *plan = NEW(arena, Plan, 1);
    *plan = (Plan){schedule, count, NEW(arena, Portion, count), .owners = owners};
    place_shown(web, owners, is_copied);
    for (int32_t item = 0; item < web->count; item++) {
        if (owners[item] == NONE)
            continue;
        Portion *portion = &plan->portions[owners[item]];
        PUSH(arena, portion->items, item);
        portion->states += (web->flags[item] & ITEM_STATE) != 0;
        portion->draws |= (web->flags[item] & ITEM_DRAWS) != 0;
        portion->weight += web_weight(web, item);
    }
    int32_t *holders = NEW(web->arena, int32_t, web->count);
    for (int32_t part = 0; part < count; part++)
        complete(arena, web, plan, part, is_copied, holders);
    for (int32_t part = 0; part < count; part++)
        sort_once_each(&plan->portions[part].outlets);
    return plan;
}

#include "model/ledger.h"

#include "base/limits.h"

typedef enum { SORT_ANY, SORT_ZERO, SORT_MINUS_ZERO, SORT_FINITE, SORT_INFINITY, SORT_MINUS_INFINITY, SORT_NAN } Sort;

typedef struct {
    const LedgerRule *rule; /* NULL for an Op */
    double fixed;           /* the operand that has no entry, if one has none */
    int32_t a, b;
    uint8_t op, sort; /* the result must be of this Sort again */
    bool is_pinned;   /* so what follows from it needs no entries */
} Entry;

struct Ledger {
    Arena *arena;
    VECTOR(Entry) entries; /* one that is not used, then the inputs */
    int32_t inputs;
    bool is_full; /* then it cannot be replayed */
};

static Sort sort_of(double value)
{
    if (value == 0)
        return signbit(value) ? SORT_MINUS_ZERO : SORT_ZERO;
    if (isfinite(value))
        return SORT_FINITE;
    return isnan(value) ? SORT_NAN : value > 0 ? SORT_INFINITY : SORT_MINUS_INFINITY;
}

Ledger *ledger_new(Arena *arena, int32_t inputs)
{
    Ledger *ledger = NEW(arena, Ledger, 1);
    *ledger = (Ledger){arena, .inputs = inputs};
    for (int32_t k = 0; k <= inputs; k++)
        PUSH(arena, ledger->entries, (Entry){.is_pinned = k == 0});
    return ledger;
}

Figure ledger_input(Ledger *ledger, int32_t input, double value)
{
    return ledger_sort(ledger, (Figure){value, input});
}

bool ledger_has_input(const Ledger *ledger, int32_t input)
{
    return ledger->entries.at[input].sort != SORT_ANY;
}

int32_t ledger_length(const Ledger *ledger)
{
    return ledger->entries.count;
}

static Figure append(Ledger *ledger, Entry entry, double value)
{
    ledger->is_full |= ledger->entries.count >= LIMIT_LEDGER;
    if (ledger->is_full)
        return figure_of(value);
    PUSH(ledger->arena, ledger->entries, entry);
    return (Figure){value, ledger->entries.count - 1};
}

Figure ledger_enter(Ledger *ledger, Op op, const LedgerRule *rule, Figure a, Figure b, double value)
{
    const bool fixes_a = ledger->entries.at[a.entry].is_pinned, fixes_b = ledger->entries.at[b.entry].is_pinned;
    if (fixes_a && fixes_b)
        return figure_of(value);
    const Entry entry = {rule, fixes_a ? a.value : b.value, fixes_a ? 0 : a.entry, fixes_b ? 0 : b.entry,
                         .op = (uint8_t)op};
    return append(ledger, entry, value);
}

static double apply_audit(const LedgerRule *rule, Replay *replay, double a, double b)
{
    (void)a, (void)b;
    const LedgerAudit *audit = (const LedgerAudit *)rule;
    return audit->holds(audit, replay);
}

void ledger_audit(Ledger *ledger, LedgerAudit *audit, bool answer)
{
    audit->rule.apply = apply_audit;
    ledger_sort(ledger, append(ledger, (Entry){.rule = &audit->rule}, answer));
}

void ledger_enter_sort(Ledger *ledger, Figure figure)
{
    ledger->entries.at[figure.entry].sort = (uint8_t)sort_of(figure.value);
}

void ledger_enter_pin(Ledger *ledger, Figure figure)
{
    ledger_enter_sort(ledger, figure);
    (void)ledger_test(ledger, figure, OP_EQ, figure_of(figure.value));
    ledger->entries.at[figure.entry].is_pinned = true;
}

bool ledger_replay(const Ledger *ledger, const double *inputs, Arena *arena, Replay *replay)
{
    if (ledger->is_full)
        return false;
    double *values = NEW(arena, double, ledger->entries.count);
    *replay = (Replay){.arena = arena, .values = values};
    for (int32_t k = 1; k < ledger->entries.count; k++) {
        const Entry *entry = &ledger->entries.at[k];
        const double a = entry->a ? values[entry->a] : entry->fixed, b = entry->b ? values[entry->b] : entry->fixed;
        if (k <= ledger->inputs)
            values[k] = inputs[k - 1];
        else
            values[k] = entry->rule ? entry->rule->apply(entry->rule, replay, a, b) : op_apply((Op)entry->op, a, b, 0);
        if (entry->sort != SORT_ANY && entry->sort != sort_of(values[k]))
            return false;
    }
    return true;
}

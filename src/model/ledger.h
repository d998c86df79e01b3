/* A ledger lets a sweep read and analyse its model once. It lists the arithmetic that is done on the swept values, and
 * each question that is asked about them. If other values give all the same answers, reading and analysis would take
 * the same path, so the arithmetic alone gives that run's model, bit for bit.
 *
 * Whoever holds a Figure must therefore not look at its value but through these functions. The one exception is a
 * *sorted* figure, whose sort is on record: it may be asked freely whether it is 0, finite or NaN. All the figures of
 * the readers and of the model are sorted.
 *
 * Outside a sweep the ledger is NULL, no figure has an entry, and this is plain arithmetic. */
#ifndef QSOLVE_MODEL_LEDGER_H
#define QSOLVE_MODEL_LEDGER_H

#include "base/arena.h"
#include "model/shape.h"

#include <gsl/gsl_rng.h>
#include <math.h>

typedef struct Ledger Ledger;

typedef struct {
    double value;
    int32_t entry; /* that made it; 0 if no swept value reaches it */
} Figure;

typedef VECTOR(Figure) Figures;

/* One pass over a ledger with other values. */
typedef struct {
    Arena *arena;
    double *values;     /* by entry */
    gsl_rng *generator; /* for the rules that draw; NULL until one does */
} Replay;

/* An operation that is no Op. It is the first member of whatever else it needs, and lasts as long as the ledger. */
typedef struct LedgerRule {
    double (*apply)(const struct LedgerRule *rule, Replay *replay, double a, double b);
} LedgerRule;

/* A question about many figures at once. It too is a first member, and lasts. */
typedef struct LedgerAudit {
    LedgerRule rule;
    bool (*holds)(const struct LedgerAudit *audit, const Replay *replay);
} LedgerAudit;

/* The swept values count from 1. */
Ledger *ledger_new(Arena *arena, int32_t inputs);
/* Input 0 is a value that is not swept. Sorted. */
Figure ledger_input(Ledger *ledger, int32_t input, double value);
/* Whether it was taken as a number. If not, its text must stay the same. */
bool ledger_has_input(const Ledger *ledger, int32_t input);
int32_t ledger_length(const Ledger *ledger);
void ledger_audit(Ledger *ledger, LedgerAudit *audit, bool answer);

/* For the functions in line below. */
Figure ledger_enter(Ledger *ledger, Op op, const LedgerRule *rule, Figure a, Figure b, double value);
void ledger_enter_sort(Ledger *ledger, Figure figure);
void ledger_enter_pin(Ledger *ledger, Figure figure);

/* Whether every answer is the same. The inputs start at inputs[0]. Threads may replay one ledger side by side. */
bool ledger_replay(const Ledger *ledger, const double *inputs, Arena *arena, Replay *replay);

static inline double replay_value(const Replay *replay, Figure figure)
{
    return figure.entry ? replay->values[figure.entry] : figure.value;
}

static inline Figure figure_of(double value)
{
    return (Figure){value, 0};
}

static inline Figure ledger_sort(Ledger *ledger, Figure figure)
{
    if (figure.entry)
        ledger_enter_sort(ledger, figure);
    return figure;
}

/* The value itself, which no later run may then change. */
static inline double ledger_pin(Ledger *ledger, Figure figure)
{
    if (figure.entry)
        ledger_enter_pin(ledger, figure);
    return figure.value;
}

/* The value is what the rule gives. Not sorted. */
static inline Figure ledger_rule(Ledger *ledger, const LedgerRule *rule, Figure a, Figure b, double value)
{
    return a.entry || b.entry ? ledger_enter(ledger, OP_NUMBER, rule, a, b, value) : figure_of(value);
}

/* Not sorted. */
static inline Figure ledger_op(Ledger *ledger, Op op, Figure a, Figure b)
{
    const double value = op_apply(op, a.value, b.value, 0);
    return a.entry || b.entry ? ledger_enter(ledger, op, NULL, a, b, value) : figure_of(value);
}

static inline Figure ledger_unary(Ledger *ledger, Op op, Figure a)
{
    return ledger_op(ledger, op, a, figure_of(0));
}

/* Sorted. */
static inline Figure ledger_fold(Ledger *ledger, Op op, Figure a, Figure b)
{
    return ledger_sort(ledger, ledger_op(ledger, op, a, b));
}

/* Whether a relation holds; none does with NaN. */
static inline bool ledger_test(Ledger *ledger, Figure a, Op relation, Figure b)
{
    return ledger_fold(ledger, relation, a, b).value == 1;
}

/* Whether |a| > |b|. */
static inline bool ledger_outweighs(Ledger *ledger, Figure a, Figure b)
{
    return ledger_test(ledger, ledger_unary(ledger, OP_ABS, a), OP_GT, ledger_unary(ledger, OP_ABS, b));
}

static inline bool ledger_is_integer(Ledger *ledger, Figure a)
{
    return ledger_test(ledger, a, OP_EQ, ledger_unary(ledger, OP_FLOOR, a));
}

#endif

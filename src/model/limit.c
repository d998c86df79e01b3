/* Finds which variables make a divisor vanish, and the value that the shape approaches as they move. */
#include "model/limit.h"

#include <math.h>

/* Each level is an eighth as far out as the one before. The search starts far out, where rounding cannot feign a limit.
 */
enum { LEVELS = 40 };
static const double FIRST_DISTANCE = 0x1p-6, AGREEMENT = 0x1p-20;

/* What the result makes of a node. Each includes the one before. */
typedef enum { USE_NONE, USE_SELECTED, USE_VANISHES } Use;

typedef struct {
    Wide value;
    double use, shift; /* a Use; for a variable, what its offsets are in proportion to */
} Work;

static Work *work_of(const Limit *limit)
{
    return (Work *)limit->scratch;
}

static bool is_leaf(const Node *node)
{
    return node->op <= OP_VARIABLE || node->op > OP_SELECT;
}

double limit_offset(const Limit *limit, int32_t index, int sample)
{
    /* Unequal weights, in another order for the second direction, so that no difference of variables stays 0. */
    const double turn = 0.6180339887 * (index + 1) * (sample < 2 ? 1 : 2.4142135624);
    return (sample % 2 ? -1 : 1) * limit->distance * work_of(limit)[index].shift * (0.5 + turn - floor(turn));
}

static double sample_value(const Limit *limit, int sample)
{
    Work *work = work_of(limit);
    const Wide nothing = {0, 0};
    for (int32_t k = 0; k < limit->shape->node_count; k++) {
        const Node *node = &limit->shape->nodes[k];
        work[k].value = is_leaf(node)
                            ? wide_of(limit->values[k] + (work[k].shift > 0 ? limit_offset(limit, k, sample) : 0))
                            : wide_apply(node->op, work[node->a].value, node->b < 0 ? nothing : work[node->b].value,
                                         node->c < 0 ? nothing : work[node->c].value);
    }
    return wide_narrow(work[limit->shape->node_count - 1].value);
}

/* The operand of a node whose vanishing, or arrival at a pole, makes it singular here, or -1. */
static int32_t vanishing_operand(const Limit *limit, const Node *node)
{
    if (node->op == OP_LOG1P || node->op == OP_ATANH)
        return isinf(op_apply(node->op, limit->values[node->a], 0, 0)) && fabs(limit->values[node->a]) == 1 ? node->a
                                                                                                            : -1;
    const bool is_pole_at_zero =
        node->op == OP_LOG || node->op == OP_LOG10 || (node->op == OP_POW && limit->values[node->b] < 0);
    const int32_t operand = node->op == OP_DIV ? node->b : is_pole_at_zero ? node->a : -1;
    if (operand < 0 || work_of(limit)[operand].value.exponent != 0)
        return -1;
    const bool is_zero = limit->values[operand] == 0;
    return is_zero || (node->op == OP_DIV && limit_has_cancelled(limit->shape, limit->values, operand)) ? operand : -1;
}

static void raise_use(Work *work, int32_t index, double use)
{
    if (index >= 0)
        work[index].use = fmax(work[index].use, use);
}

/* Returns whether any variable is to move. What a condition reads does not, since it may be a switch's position. */
static bool choose_variables(const Limit *limit)
{
    Work *work = work_of(limit);
    bool any = false;
    work[limit->shape->node_count - 1].use = USE_SELECTED;
    for (int32_t k = limit->shape->node_count - 1; k >= 0; k--) {
        const Node *node = &limit->shape->nodes[k];
        if (node->op == OP_VARIABLE && work[k].use == USE_VANISHES) {
            work[k].shift = fmax(fabs(limit->values[k]), 1);
            any = true;
        }
        if (is_leaf(node) || work[k].use == USE_NONE)
            continue;
        if (node->op == OP_SELECT) {
            raise_use(work, limit->values[node->a] != 0 ? node->b : node->c, work[k].use);
        } else if (node->op <= OP_MAX && node->op != OP_SIGN) {
            raise_use(work, node->a, work[k].use);
            raise_use(work, node->b, work[k].use);
            const int32_t vanishing = vanishing_operand(limit, node);
            raise_use(work, vanishing, USE_VANISHES);
            raise_use(work, vanishing >= 0 ? node->a : -1, USE_VANISHES);
        }
    }
    return any;
}

/* After a sample. From far out, a weak pole looks like none, but its numerator does not vanish. */
static bool numerators_vanish(const Limit *limit)
{
    const Work *work = work_of(limit);
    for (int32_t k = 0; k < limit->shape->node_count; k++) {
        const Node *node = &limit->shape->nodes[k];
        if (node->op == OP_DIV && work[k].use != USE_NONE && vanishing_operand(limit, node) >= 0 &&
            fabs(limit->values[node->a]) > 1e-3 * fabs(wide_narrow(work[node->a].value)))
            return false;
    }
    return true;
}

/* Sets the mean and the samples at the present distance, and returns their spread; NaN if a direction has none. A side
 * may lie outside the domain, as for x log(x). */
static double take_samples(Limit *limit)
{
    double low = INFINITY, high = -INFINITY, total = 0;
    int count = 0;
    limit->samples = 0;
    for (int sample = LIMIT_SAMPLES - 1; sample >= 0; sample--) {
        const double value = sample_value(limit, sample);
        if (isnan(value))
            continue;
        limit->samples |= 1U << sample;
        low = fmin(low, value);
        high = fmax(high, value);
        total += value;
        count++;
    }
    limit->value = count ? total / count : NAN;
    return limit->samples & 3 && limit->samples & 12 ? high - low : NAN;
}

static bool converges(Limit *limit)
{
    double last_spread = NAN, last_value = NAN, peak = 0;
    for (int level = 0; level < LEVELS; level++) {
        limit->distance = ldexp(FIRST_DISTANCE, -3 * level);
        const double spread = take_samples(limit), size = fabs(limit->value);
        peak = isfinite(spread) ? fmax(peak, size + spread) : peak;
        if (isfinite(spread) && spread <= last_spread / 2 + 1e-13 * size &&
            fabs(limit->value - last_value) <= AGREEMENT * (size + AGREEMENT * peak))
            return true;
        last_spread = spread;
        last_value = limit->value;
    }
    return false;
}

bool limit_find(Limit *limit)
{
    const int32_t root = limit->shape->node_count - 1;
    for (int32_t k = 0; k <= root; k++)
        work_of(limit)[k] = (Work){.use = USE_NONE};
    limit->distance = 0;
    const double here = sample_value(limit, 0);
    if (choose_variables(limit) && converges(limit)) {
        if (numerators_vanish(limit))
            return true;
        /* An infinite part can leave a finite result, as in 1/(1 + 1/x). */
        if (fabs(here - limit->value) <= AGREEMENT * (fabs(here) + limit->distance) + limit->distance &&
            isfinite(here)) {
            limit->value = here;
            return true;
        }
    }
    limit->distance = 0;
    limit->samples = 1;
    limit->value = here;
    return isfinite(here);
}

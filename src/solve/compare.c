#include "solve/compare.h"

#include "numeric/polynomial.h"

enum { FEW_MEMBERS = 16, LEAST_EVEN_TIMES = 40 };

/* What happens only in the first moments counts this little toward a range, since the rows may well not show it. */
static const double EARLY_SHARE = 1e-4;

/* Of the range. A lone difference above this is taken for a jump. */
static const double LEAST_JUMP = 0.1;

static int32_t common_times(const Comparison *comparison)
{
    return comparison->finer->taken < comparison->coarser->taken ? comparison->finer->taken
                                                                 : comparison->coarser->taken;
}

/* A run that terminates early is compared at the early times that cover most of it. */
static int32_t first_counted(const Comparison *comparison)
{
    const Survey *survey = comparison->survey;
    const int32_t common = common_times(comparison);
    if (!survey->may_terminate || common >= survey->first_even + LEAST_EVEN_TIMES)
        return survey->first_even;
    return common > 2 * LEAST_EVEN_TIMES ? (common - 2 * LEAST_EVEN_TIMES) | 1 : 1;
}

/* The end is the sample after the last. NaN where either run has no value. */
static double difference_at(const Comparison *comparison, int32_t time, int32_t place)
{
    const int32_t row = time < common_times(comparison) ? time : comparison->finer->time_count;
    return fabs(sampler_row(comparison->finer, row)[place] - sampler_row(comparison->coarser, row)[place]);
}

/* What both samples of the pair that begins at this time show. */
static double pair_difference(const Comparison *comparison, int32_t time, int32_t place)
{
    if (time < first_counted(comparison) || time + 1 >= common_times(comparison))
        return 0;
    return lesser(greater(difference_at(comparison, time, place), 0),
                  greater(difference_at(comparison, time + 1, place), 0));
}

/* Whether the difference at a pair is that of a jump, a spike or a front that is slightly early. */
static bool is_lone(const Comparison *comparison, int32_t time, int32_t place, double range)
{
    const double difference = pair_difference(comparison, time, place);
    const double motion =
        fabs(sampler_row(comparison->finer, time + 1)[place] - sampler_row(comparison->finer, time)[place]);
    return (difference > LEAST_JUMP * range || (motion > LEAST_JUMP * range && difference < motion)) &&
           difference >
               8 * greater(pair_difference(comparison, time - 2, place), pair_difference(comparison, time + 2, place));
}

typedef struct {
    double low, high, least;
    bool is_two_valued;
} Hull;

static Hull widened(Hull hull, double value)
{
    if (isnan(value))
        return hull;
    const bool is_third = hull.low < hull.high && value != hull.low && value != hull.high;
    return (Hull){lesser(hull.low, value), greater(hull.high, value), lesser(hull.least, fabs(value)),
                  hull.is_two_valued && !is_third};
}

static Hull hull_of(const Sampler *sampler, int32_t place, int32_t first, int32_t end)
{
    Hull hull = widened((Hull){INFINITY, -INFINITY, INFINITY, true}, end > 0 ? sampler_row(sampler, 0)[place] : NAN);
    for (int32_t time = first; time < end; time++)
        hull = widened(hull, sampler_row(sampler, time)[place]);
    return hull;
}

static Hull late_hull(const Comparison *comparison, const Sampler *sampler, int32_t place)
{
    const Hull hull = hull_of(sampler, place, first_counted(comparison), sampler->taken);
    return sampler->has_end ? widened(hull, sampler_row(sampler, sampler->time_count)[place]) : hull;
}

static double width(Hull hull)
{
    return greater(hull.high - hull.low, 0);
}

static double lasting_difference(const Comparison *comparison, int32_t place, double range)
{
    const int32_t first = first_counted(comparison), end = common_times(comparison);
    double lasting = 0, lone = 0, before = 0;
    int32_t lone_count = 0;
    for (int32_t time = first; time + 1 < end; time += 2) {
        before = pair_difference(comparison, time, place);
        const bool is_jump = before > 1e-4 * range && is_lone(comparison, time, place, range);
        lone_count += is_jump;
        *(is_jump ? &lone : &lasting) = greater(before, is_jump ? lone : lasting);
    }
    /* A run that terminates is made for its end. Any other may have a jump just there. */
    const double last = comparison->finer->has_end && comparison->coarser->has_end
                            ? greater(difference_at(comparison, end, place), 0)
                            : 0;
    if (comparison->survey->may_terminate || last < greater(LEAST_JUMP * range, 8 * before))
        lasting = greater(lasting, last);
    return 40 * lone_count > end - first ? greater(lone, lasting) : lasting;
}

/* Leaves the difference itself in Gap.part. What is only a flag, or only rounding, has none. */
static Gap measure(const Comparison *comparison, int32_t place)
{
    const Hull fine = late_hull(comparison, comparison->finer, place),
               coarse = late_hull(comparison, comparison->coarser, place);
    const int32_t early_end =
        first_counted(comparison) < comparison->finer->taken ? first_counted(comparison) : comparison->finer->taken;
    const Hull early = hull_of(comparison->finer, place, 1, early_end);
    Gap gap = {0, greater(width(fine), EARLY_SHARE * width(early)), fine.least, width(fine) < width(coarse) / 3};
    const double size = greater(fabs(fine.low), fabs(fine.high));
    const double noise = 100 * greater(comparison->finer->noise[place], comparison->coarser->noise[place]);
    const bool is_flag =
        fine.is_two_valued && coarse.is_two_valued && fine.low == coarse.low && fine.high == coarse.high;
    if (!is_flag && greater(width(fine), width(coarse)) > noise) {
        gap.part = lasting_difference(comparison, place, gap.range);
        gap.part = gap.part > 1e-11 * size ? gap.part : 0;
    }
    return gap;
}

Comparison compare(Arena *arena, const System *system, const Survey *survey, const Sampler *finer,
                   const Sampler *coarser)
{
    const int32_t count = survey->variables.count;
    const Comparison comparison = {survey, finer, coarser, NEW(arena, Gap, count)};
    const Kindreds *kindreds = &survey->kindreds;
    const Variable *variables = system->model->variables.at;
    double *widest = NEW(arena, double, kindreds->count);
    for (int32_t place = 0; place < count; place++) {
        comparison.gaps[place] = measure(&comparison, place);
        double *own = &widest[kindreds->of_declaration[variables[survey->variables.at[place]].declaration]];
        *own = place < survey->decisive ? greater(comparison.gaps[place].range, *own) : *own;
    }
    /* An element that a front has hardly reached is measured against its array. */
    for (int32_t place = 0; place < count; place++) {
        const int32_t kindred = kindreds->of_declaration[variables[survey->variables.at[place]].declaration];
        const bool is_field = kindreds->members[kindred] > FEW_MEMBERS && system->states.count > SMALL_MODEL;
        Gap *gap = &comparison.gaps[place];
        const double shared = (is_field ? 1 : 1e-4) * widest[kindred];
        gap->dwindles &= gap->range >= shared;
        gap->range = greater(gap->range, shared);
        gap->part = gap->part > 0 ? gap->part / gap->range : 0;
    }
    return comparison;
}

double comparison_parting(const Comparison *comparison, int32_t place, double part)
{
    const double range = comparison->gaps[place].range;
    double lone = comparison->finer->end;
    for (int32_t time = first_counted(comparison); time + 1 < common_times(comparison); time += 2) {
        const double difference = pair_difference(comparison, time, place);
        if (difference < part * range || difference == 0)
            continue;
        if (!is_lone(comparison, time, place, range))
            return comparison->survey->times[time];
        lone = lesser(lone, comparison->survey->times[time]);
    }
    return lone;
}

#include "solve/verdict.h"

#include <math.h>

/* A difference of this part of the range may be all that there is room for. */
static const double SATURATED = 0.2;

/* A range of fewer quanta than this may be mostly error. */
static const double FEW_QUANTA = 300;

static double error_of(const Verdict *verdict, int32_t place)
{
    const double part = verdict->comparison.gaps[place].part;
    return part / (part < SATURATED ? verdict->gain : fmin(verdict->gain, SATURATED / (2 * NOTABLE_ERROR)));
}

/* Under given quanta there is no finer run to come, and what dwindles is simply wrong. */
static bool is_excused(const Verdict *verdict, int32_t place)
{
    return verdict->comparison.gaps[place].dwindles && verdict->trial->settings.accuracy > 0 &&
           verdict->comparison.finer == verdict->trial->settings.sampler;
}

static double parting_of(const Verdict *verdict, int32_t place)
{
    return comparison_parting(&verdict->comparison, place, fmin(NOTABLE_ERROR * verdict->gain, SATURATED));
}

static Verdict conclude(const Study *study, const Trial *trial, const Trial *finer, const Trial *coarser, double gain)
{
    Verdict verdict = {trial, finer,
                       compare(trial->job.arena, trial->job.system, &study->survey, finer->settings.sampler,
                               coarser->settings.sampler),
                       gain, .parting = INFINITY};
    for (int32_t place = 0; place < study->survey.decisive; place++) {
        const double error = error_of(&verdict, place);
        verdict.dwindles |= error > AIM && is_excused(&verdict, place);
        if (is_excused(&verdict, place))
            continue;
        verdict.worst = fmax(verdict.worst, error);
        if (error > NOTABLE_ERROR)
            verdict.parting = fmin(verdict.parting, parting_of(&verdict, place));
    }
    return verdict;
}

/* The error of QSS goes nearly as the quantum. That of time stepping follows its tolerance less closely. */
Verdict verdict_by_coarser(const Study *study, const Trial *trial, const Trial *coarser)
{
    const double ratio = coarser->stats.mean_scale / trial->stats.mean_scale;
    const double gain = pow(ratio, method_steps_in_time(trial->stats.method) ? 0.65 : 0.87);
    return conclude(study, trial, trial, coarser, fmin(fmax(gain, 1), 100));
}

Verdict verdict_by_finer(const Study *study, const Trial *trial, const Trial *finer)
{
    return conclude(study, trial, finer, trial, 1);
}

/* Where the state is smallest; 0 if it is no state, or its quantum is chosen. */
static double given_quantum(const Study *study, const Verdict *verdict, int32_t place)
{
    const System *system = study->job->system;
    const Settings *settings = &verdict->trial->settings;
    const int32_t variable = system_integrated(system, study->survey.variables.at[place]);
    if (system->roles[variable].kind != ROLE_STATE || settings_chooses(settings, system->model, variable))
        return 0;
    const Tolerance tolerance = settings_tolerance(settings, system->model, variable);
    return fmax(tolerance.absolute, tolerance.relative * verdict->comparison.gaps[place].least);
}

bool verdict_is_blind(const Study *study, const Verdict *verdict)
{
    for (int32_t place = 0; place < study->survey.variables.count; place++) {
        const Gap *gap = &verdict->comparison.gaps[place];
        const Role role = study->job->system->roles[study->survey.variables.at[place]];
        const double quantum = given_quantum(study, verdict, place);
        const bool seeds = role.kind == ROLE_STATE && study->sizes.kinds[role.index] == STATE_SEEDS;
        const double size = seeds ? fmin(gap->least, gap->range) : gap->range;
        if (gap->range > 0 && size < FEW_QUANTA * quantum)
            return true;
    }
    return false;
}

double verdict_finest_quantum(const Study *study, const Verdict *verdict)
{
    double finest = 1;
    for (int32_t place = 0; place < study->survey.variables.count; place++) {
        const double quantum = given_quantum(study, verdict, place), range = verdict->comparison.gaps[place].range;
        const double relative = verdict->trial->settings.rel / verdict->trial->settings.refine;
        if (quantum > 0 && range > 0)
            finest = fmin(finest, fmax(quantum / range, verdict->trial->settings.rel_given ? relative : 0));
    }
    return finest;
}

static double power_of_ten_below(double value)
{
    return pow(10, floor(log10(value)));
}

static const char *advice_for(const Study *study, const Verdict *verdict, int32_t place, bool is_final)
{
    const Settings *settings = &verdict->trial->settings;
    const Model *model = study->job->system->model;
    const Gap *gap = &verdict->comparison.gaps[place];
    if (is_final)
        return "try an earlier --stop, since finer quanta no longer help, as under chaos";
    const char *or_chosen = settings->accuracy > 0 ? "" : ", or give no quantum and let qsolve choose";
    if (gap->range > 0 && gap->range < FEW_QUANTA * given_quantum(study, verdict, place))
        return arena_format(study->arena, "try --dq %s=%.0e%s",
                            model_declaration(model, study->survey.variables.at[place])->name,
                            power_of_ten_below(gap->range / 3000), or_chosen);
    const double finer = 10 * power_of_ten_below(fmin(error_of(verdict, place), 0.99) / AIM);
    return arena_format(study->arena, "try --refine %g%s", finer * settings->refine, or_chosen);
}

/* A state's spikes may fall between the samples, but not between the steps, so a run with chosen quanta knows its
 * range. */
static double error_to_warn_of(const Study *study, const Verdict *verdict, int32_t place)
{
    const Role role = study->job->system->roles[study->survey.variables.at[place]];
    const double error = is_excused(verdict, place) || !study->survey.is_shown[place] ? 0 : error_of(verdict, place);
    if (role.kind != ROLE_STATE || !verdict->finer->extents || error == 0)
        return error;
    const Extent extent = verdict->finer->extents[verdict->finer->sizes.group_of[role.index]];
    return error * fmin(1, 10 * verdict->comparison.gaps[place].range / (extent.above - extent.below));
}

void verdict_warn(const Study *study, const Verdict *verdict, bool is_final)
{
    const Survey *survey = &study->survey;
    int32_t worst = NONE, others = -1;
    double most = NOTABLE_ERROR;
    for (int32_t place = 0; place < survey->variables.count; place++) {
        const double error = error_to_warn_of(study, verdict, place);
        others += error > NOTABLE_ERROR;
        worst = error > most ? place : worst;
        most = fmax(most, error);
    }
    if (worst == NONE)
        return;
    const Model *model = study->job->system->model;
    const int32_t variable = survey->variables.at[worst];
    const double part = verdict->comparison.gaps[worst].part;
    const double percent = 100 * fmin(part < SATURATED ? most : most * part / error_of(verdict, worst), 100);
    const double t = fmin(parting_of(verdict, worst), verdict->trial->settings.stop);
    const Settings *settings = study->job->settings;
    const int digits = 3 + (int)fmin(log10(1 + fabs(settings->start) / (settings->stop - settings->start)), 12);
    report_warning(
        study->job->report, model_declaration(model, variable)->position,
        "'%s' may be off by %.*f %% of its range, from t = %.*g; %s%s", model_name(model, variable, study->arena),
        percent < 3, percent, digits, t, advice_for(study, verdict, worst, is_final),
        others ? arena_format(study->arena, " (%d other variable%s may be off too)", others, others > 1 ? "s" : "")
               : "");
}

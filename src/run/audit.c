#include "run/audit.h"

#include <math.h>

/* In uncertainties. An engine may let g go two of them out, and its own measure of them is cruder. */
static const double BREACH = 8, GROSS_BREACH = 1000;

static Finding audit_switch(Probe *probe, int32_t index, double t, Move *move)
{
    const Switch *relation = &probe->system->switches.at[index];
    const double position = probe->present->values[relation->variable];
    probe_load(probe, probe_support(probe, index), probe->present->integrator, t);
    const double g = point_evaluate(probe->point, relation->g);
    if (!isfinite(g) || switch_position(probe->system, relation, g) == position)
        return FINDING_SOUND;
    const double excess = fabs(g - switch_border(probe->system, relation, position, g).level);
    const double uncertainty = probe_read(probe, index).uncertainty;
    *move = (Move){index, .position = switch_position(probe->system, relation, g)};
    if (uncertainty == 0)
        return excess > 0 ? FINDING_LATE : FINDING_SOUND;
    return excess > GROSS_BREACH * uncertainty ? FINDING_LOST
           : excess > BREACH * uncertainty     ? FINDING_LATE
                                               : FINDING_SOUND;
}

Finding audit_switches(Audit *audit, Probe *probe, const Sliding *sliding, int64_t credit, double t, Report *report,
                       Move *move)
{
    const int32_t count = probe->system->switches.count;
    audit->credit = (audit->credit < 0 ? audit->credit : 0) + credit;
    for (int32_t k = 0; k < count && audit->credit > 0; k++) {
        const int32_t index = audit->next;
        const Support *support = probe_support(probe, index);
        audit->next = (index + 1) % count;
        audit->credit -= 8 + support->bases.count + 16 * (int64_t)support->definitions.count;
        const Finding finding = sliding_surface(sliding, index) ? FINDING_SOUND : audit_switch(probe, index, t, move);
        if (finding == FINDING_LOST)
            report_failure(report, probe->system->switches.at[index].position, t,
                           "try a smaller quantum, or a method that steps in time",
                           "a crossing of this condition has been missed, as found");
        if (finding != FINDING_SOUND)
            return finding;
    }
    return FINDING_SOUND;
}

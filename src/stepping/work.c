#include "stepping/work.h"

/* A block is priced by its solves. */
static void price_passes(const Ode *ode, Prices *prices)
{
    for (int32_t k = 0; k < ode->passes.list.count; k++) {
        const Pass *pass = &ode->passes.list.at[k];
        const double addends = pass->stage && !pass->stage->block ? pass->stage->definition->exprs.count : 0;
        const double price = 3 + batch_cost(ode->batch, pass->first, pass->end) + addends;
        for (int need = 0; need <= NEED_ALL; need++)
            prices->loads[need] += ((pass->needs >> need & 1) + (pass->needs >> NEED_LENGTHS & 1)) * price;
    }
}

Prices work_prices(const Ode *ode, double expansion)
{
    const double states = ode->states, switches = ode->system->switches.count, delays = ode->system->delays.count;
    const double variables = model_size(ode->model),
                 load = 8 + 2.0 * ode->model->sources.count + 40 * delays + 20.0 * ode->lags.count;
    const double copy = states * (ode->states < 8 * ode->spans.count ? 0.7 : 0.05);
    /* A point of the search or of a delay's history is interpolated too. */
    Prices prices = {.loads = {[NEED_RATES] = load + copy,
                               [NEED_ALL] = load + copy,
                               [NEED_SWITCHES] = load + 45 + 4.0 * ode->needed[NEED_SWITCHES].count + 4 * switches +
                                                 batch_cost(ode->batch, ode->rate_calls, ode->condition_calls),
                               [NEED_DELAYS] = load + 30 + 4.0 * ode->needed[NEED_DELAYS].count + 50 * delays}};
    price_passes(ode, &prices);
    prices.rates = 6 + batch_cost(ode->batch, 0, ode->rate_calls);
    prices.horizon = 40 + 3 * variables + 6 * states + expansion;
    prices.step = 70 + 1.2 * states + 12 * switches;
    prices.restart = 30 + 0.5 * variables + 3 * states;
    prices.event = 300 + 2 * variables + 5 * states + 15 * switches;
    prices.loop = 40 + run_weights(ode->run).loop;
    return prices;
}

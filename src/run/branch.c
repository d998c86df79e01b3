/* With its switches held, a block can lose its root although the model has one: two conditions become true together,
 * and one of them must at once be false again. Each relation on the block's unknowns is then tried in its other
 * position. A root counts only if the relation agrees with it, so the engine will find that switch crossed. */
#include "model/evaluate.h"
#include "run/events.h"
#include "run/residual.h"

enum { MOST_TRIALS = 16 };

/* The jet of a variable that the block solves for or reads, or NULL. */
static Jet *jet_of(const Block *block, int32_t variable)
{
    const Definition *definition = block->work->definition;
    const int32_t *lists = block->work->system->lists.at;
    for (int32_t k = 0; k < definition->unknowns.count; k++)
        if (lists[definition->unknowns.first + k] == variable)
            return &block->unknowns[k];
    for (int32_t k = 0; k < definition->reads.count; k++)
        if (lists[definition->reads.first + k] == variable)
            return &block->reads[k];
    return NULL;
}

/* Whether g reads an unknown, and nothing that the block does not know. */
static bool is_own(const Block *block, const Switch *relation)
{
    const Model *model = block->work->system->model;
    bool own = false;
    for (int32_t k = 0; k < expr_shape(model, relation->g)->variable_slots; k++) {
        const Jet *jet = jet_of(block, expr_row(model, relation->g)[k]);
        if (!jet)
            return false;
        own |= jet < block->reads;
    }
    return own;
}

static double value_of_g(const Block *block, const Switch *relation)
{
    BlockWork *work = block->work;
    const Model *model = work->system->model;
    if (!work->values) {
        work->values = NEW(work->arena, double, model->variables.count);
        work->scratch = NEW(work->arena, double, evaluate_scratch_count(model));
    }
    for (int32_t k = 0; k < expr_shape(model, relation->g)->variable_slots; k++)
        work->values[expr_row(model, relation->g)[k]] = jet_of(block, expr_row(model, relation->g)[k])->c[0];
    return evaluate(&(Evaluator){.model = model, .values = work->values, .scratch = work->scratch}, relation->g);
}

/* Puts a relation on one side, and returns whether that is a move. `kept` has what its variables held. */
static bool place(const Block *block, const Switch *relation, double side, double *kept)
{
    const System *system = block->work->system;
    double values[4];
    bool moved = false;
    const int count = switch_values(system, relation, switch_position(system, relation, side), values);
    for (int m = 0; m < count; m++) {
        Jet *jet = jet_of(block, relation->variables[m]);
        kept[m] = jet ? jet->c[0] : values[m];
        moved |= kept[m] != values[m];
        if (jet)
            jet->c[0] = values[m];
    }
    return moved;
}

static bool try_side(Block *block, const Switch *relation, double side)
{
    Newton *newton = &block->work->newton;
    double kept[4] = {0};
    if (!place(block, relation, side, kept))
        return false;
    if (newton_follow(newton, false) && side * value_of_g(block, relation) > 0) {
        block->work->moved = relation;
        block->work->side = side;
        return true;
    }
    for (int32_t k = 0; k < newton->size; k++)
        block->unknowns[k].c[0] = newton->guess[k];
    for (int m = 0; m < switch_variable_count(relation); m++)
        if (jet_of(block, relation->variables[m]))
            jet_of(block, relation->variables[m])->c[0] = kept[m];
    return false;
}

bool branch_resume(Block *block)
{
    const Switch *relation = block->work->moved;
    block->work->moved = NULL;
    return relation && try_side(block, relation, block->work->side);
}

void branch_restore(const Block *block)
{
    double kept[4];
    if (block->work->moved)
        (void)place(block, block->work->moved, block->work->side, kept);
}

bool branch_search(Block *block)
{
    const System *system = block->work->system;
    const Span reads = block->work->definition->reads;
    for (int32_t k = 0, trials = 0; k < reads.count && trials < MOST_TRIALS; k++) {
        const Switch *relation = system_switch_of(system, system->lists.at[reads.first + k]);
        if (!relation || relation->kind > SWITCH_SIGN || !is_own(block, relation))
            continue;
        trials++;
        if (try_side(block, relation, 1) || try_side(block, relation, -1))
            return true;
    }
    return false;
}

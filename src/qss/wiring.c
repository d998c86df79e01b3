#include "qss/wiring.h"

#include "qss/agenda.h"
#include "qss/cell.h"
#include "qss/delay.h"
#include "qss/readers.h"
#include "qss/state.h"
#include "qss/switches.h"

typedef struct {
    Engine *engine;
    Arena *scratch;
    int32_t *rows, row_end;
    int32_t *twin_of; /* by variable; NONE if there is no twin */
    bool *twinned;    /* by definition */
    int32_t *sharers; /* by variable: how many switches read it */
    Indices relayed;  /* states that so many read that they get a twin, for audience.h */
} Wiring;

static const Definition *definition_at(const Engine *engine, int32_t index)
{
    return &engine->system->definitions.at[index];
}

static int32_t definition_cells(const Definition *definition)
{
    return definition->kind == DEFINITION_SUM ? definition->exprs.count + 1 : definition->unknowns.count;
}

static int32_t row_length(const Model *model, Expr expr)
{
    return shape_row_length(expr_shape(model, expr));
}

static void want_twins(const Wiring *wiring, const int32_t *variables, int32_t count)
{
    for (int32_t k = 0; k < count; k++) {
        const Role role = wiring->engine->system->roles[variables[k]];
        if (role.kind == ROLE_DEFINED)
            wiring->twinned[role.index] = true;
    }
}

static void choose_twins(const Wiring *wiring)
{
    const System *system = wiring->engine->system;
    for (int32_t k = 0; k < system->switches.count; k++) {
        const Expr g = system->switches.at[k].g;
        want_twins(wiring, expr_row(system->model, g), expr_shape(system->model, g)->variable_slots);
    }
    for (int32_t k = 0; k < system->delays.count; k++) {
        const Expr length = system->delays.at[k].length;
        if (system->delays.at[k].varies)
            want_twins(wiring, expr_row(system->model, length), expr_shape(system->model, length)->variable_slots);
    }
    if (system->outlets_follow_x)
        want_twins(wiring, system->outlets.at, system->outlets.count);
    for (int32_t k = system->definitions.count - 1; k >= 0; k--) {
        const Span reads = system->definitions.at[k].reads;
        if (wiring->twinned[k])
            want_twins(wiring, system->lists.at + reads.first, reads.count);
    }
}

static void choose_relays(Wiring *wiring)
{
    const System *system = wiring->engine->system;
    if (system->switches.count <= MANY_READERS)
        return;
    wiring->sharers = NEW(wiring->scratch, int32_t, system->model->variables.count);
    for (int32_t k = 0; k < system->switches.count; k++) {
        const Expr g = system->switches.at[k].g;
        for (int32_t slot = 0; slot < expr_shape(system->model, g)->variable_slots; slot++)
            wiring->sharers[expr_row(system->model, g)[slot]]++;
    }
    for (int32_t id = 0; id < system->states.count; id++)
        if (wiring->sharers[system->states.at[id].variable] > MANY_READERS)
            PUSH(wiring->scratch, wiring->relayed, id);
}

/* Counts the cells of each kind and the room that their rows take. */
static void measure(Wiring *wiring)
{
    Engine *engine = wiring->engine;
    const System *system = engine->system;
    const Model *model = engine->model;
    int64_t nodes = system->delays.count, twins = wiring->relayed.count, rows = twins, discretes = 0;
    int32_t widest = 1, largest = 1;
    *(system->outlets_follow_x ? &twins : &nodes) += system->outlets.count;
    rows += system->outlets.count;
    for (int32_t k = 0; k < system->definitions.count; k++) {
        const Definition *definition = definition_at(engine, k);
        const int copies = definition->live + wiring->twinned[k];
        nodes += definition->live ? definition_cells(definition) : 0;
        twins += wiring->twinned[k] ? definition_cells(definition) : 0;
        if (definition->kind == DEFINITION_BLOCK) {
            rows += (int64_t)copies * definition->reads.count;
            widest = definition->reads.count > widest ? definition->reads.count : widest;
            largest = definition->unknowns.count > largest ? definition->unknowns.count : largest;
            continue;
        }
        for (int32_t e = 0; copies && e < definition->exprs.count; e++)
            rows += (int64_t)copies * row_length(model, system->exprs.at[definition->exprs.first + e]);
    }
    for (int32_t k = 0; k < system->states.count; k++)
        rows += row_length(model, system->states.at[k].rate);
    for (int32_t k = 0; k < system->switches.count; k++)
        rows += row_length(model, system->switches.at[k].g);
    for (int32_t k = 0; k < system->delays.count; k++) {
        rows += row_length(model, system->delays.at[k].value);
        twins += system->delays.at[k].varies;
        if (system->delays.at[k].varies)
            rows += row_length(model, system->delays.at[k].length);
    }
    for (int32_t k = 0; k < model->shapes.count; k++)
        widest = model->shapes.at[k].variable_slots > widest ? model->shapes.at[k].variable_slots : widest;
    for (int32_t k = 0; k < model->variables.count; k++)
        discretes += system->roles[k].kind == ROLE_DISCRETE;
    if (rows > INT32_MAX / 2 || nodes + twins + model->variables.count > INT32_MAX / 2)
        arena_exhausted(engine->arena);

    engine->first_node = system->states.count;
    engine->first_twin = engine->first_node + (int32_t)nodes;
    engine->first_switch = engine->first_twin + (int32_t)twins;
    engine->first_source = engine->first_switch + system->switches.count;
    engine->first_delay = engine->first_source + model->sources.count;
    engine->time_cell = engine->first_delay + system->delays.count;
    engine->cell_count = engine->time_cell + 1 + (int32_t)discretes - system->switches.count;
    if (engine->cell_count > LARGE_MODEL)
        arena_expect_large(engine->arena);
    engine->rows = wiring->rows = NEW(engine->arena, int32_t, rows + 1);
    engine->gradient = NEW(engine->arena, double, widest);
    engine->changes = NEW(engine->arena, double, 2 * (size_t)largest);
    engine->memos = memos_new(engine->arena, model->shapes.count, widest);
}

/* Gives a cell to every variable that is not computed. */
static void number_plain_cells(const Wiring *wiring)
{
    Engine *engine = wiring->engine;
    const System *system = engine->system;
    int32_t next_discrete = engine->time_cell + 1;
    for (int32_t id = engine->first_node; id < engine->cell_count; id++)
        engine->cells[id].variable = NONE;
    for (int32_t variable = 0; variable < engine->model->variables.count; variable++) {
        const Role role = system->roles[variable];
        int32_t id = NONE;
        uint8_t degree = 0;
        if (role.kind == ROLE_TIME) {
            id = engine->time_cell;
            degree = 1;
        } else if (role.kind == ROLE_STATE || role.kind == ROLE_DELAY) {
            id = role.index + (role.kind == ROLE_DELAY ? engine->first_delay : 0);
            degree = (uint8_t)(engine->order - 1);
        } else if (role.kind == ROLE_SOURCE) {
            id = engine->first_source + role.index;
            const Source *source = &engine->model->sources.at[role.index];
            degree = source->inlet ? (uint8_t)source->inlet->degree : source_has_slope(source);
        } else if (role.kind == ROLE_DISCRETE) {
            id = system_is_position(system, variable) ? engine->first_switch + role.index : next_discrete++;
        }
        engine->cell_of[variable] = id;
        wiring->twin_of[variable] = NONE;
        if (id != NONE) {
            engine->cells[id].variable = variable;
            engine->degrees[id] = degree;
        }
    }
}

static void copy_row(Wiring *wiring, int32_t id, const int32_t *row, int32_t variables, int32_t length)
{
    const Engine *engine = wiring->engine;
    engine->cells[id].row = wiring->row_end;
    for (int32_t k = 0; k < length; k++) {
        const bool twin = k < variables && id >= engine->first_twin && wiring->twin_of[row[k]] != NONE;
        wiring->rows[wiring->row_end++] = twin            ? wiring->twin_of[row[k]]
                                          : k < variables ? engine->cell_of[row[k]]
                                                          : row[k];
    }
}

static void copy_expr(Wiring *wiring, int32_t id, Expr expr)
{
    const Model *model = wiring->engine->model;
    copy_row(wiring, id, expr_row(model, expr), expr_shape(model, expr)->variable_slots, row_length(model, expr));
}

/* Works out what a node inherits from one operand, and returns that operand's degree. */
static int inherit(const Engine *engine, int32_t id, int32_t operand)
{
    Computed *node = cell_node(engine, id);
    if (cell_is_computed(engine, operand)) {
        node->timed |= cell_node(engine, operand)->timed;
        node->curved |= id >= engine->first_twin && cell_node(engine, operand)->curved;
    } else if (operand >= engine->first_source && operand <= engine->time_cell) {
        node->timed |= engine->degrees[operand] > 0;
    }
    return engine->degrees[operand] + (id >= engine->first_twin && operand < engine->first_node);
}

static void set_degree(const Engine *engine, int32_t id, int operand_degree)
{
    const bool twin = id >= engine->first_twin;
    const int degree = operand_degree == 0 ? 0
                       : !twin             ? engine->order - 1
                                           : engine->order + 2 * cell_node(engine, id)->curved;
    engine->degrees[id] = (uint8_t)degree;
}

static int inherit_all(const Engine *engine, int32_t id)
{
    int highest = 0;
    for (int32_t k = 0; k < cell_node(engine, id)->operands; k++) {
        const int degree = inherit(engine, id, engine->rows[engine->cells[id].row + k]);
        highest = degree > highest ? degree : highest;
    }
    return highest;
}

static Computed *node_begin(const Engine *engine, int32_t id, NodeKind kind, Position position)
{
    Computed *node = cell_node(engine, id);
    *node = (Computed){.kind = kind, .position = position, .least = INFINITY, .most = -INFINITY};
    return node;
}

static Computed *wire_formula(Wiring *wiring, int32_t id, NodeKind kind, Expr expr, Position position)
{
    const Engine *engine = wiring->engine;
    Computed *node = node_begin(engine, id, kind, position);
    const KernelSpec spec = spec_for(engine, id, PARTIAL_ALL);
    node->operands = expr_shape(engine->model, expr)->variable_slots;
    copy_expr(wiring, id, expr);
    engine->cells[id].kernel = cell_kernel(engine, id, expr, spec);
    node->curved = engine->cells[id].kernel->terms > spec.terms;
    set_degree(engine, id, inherit_all(engine, id));
    return node;
}

static void wire_sum(Wiring *wiring, int32_t first, const Definition *definition)
{
    const Engine *engine = wiring->engine;
    const int32_t size = definition->exprs.count, id = first + size;
    Computed *sum = node_begin(engine, id, NODE_SUM, definition->position);
    sum->size = sum->updates = size;
    int highest = 0;
    for (int32_t k = 0; k < size; k++) {
        const Expr term = engine->system->exprs.at[definition->exprs.first + k];
        wire_formula(wiring, first + k, NODE_TERM, term, definition->position)->target = id;
        const int degree = inherit(engine, id, first + k);
        highest = degree > highest ? degree : highest;
    }
    set_degree(engine, id, highest);
}

static void wire_block(Wiring *wiring, int32_t id, const Definition *definition)
{
    const Engine *engine = wiring->engine;
    const Run *run = engine->run;
    const int kept = engine->order + (id >= engine->first_twin);
    Computed *node = node_begin(engine, id, NODE_BLOCK, definition->position);
    node->size = definition->unknowns.count;
    node->operands = definition->reads.count;
    copy_row(wiring, id, engine->system->lists.at + definition->reads.first, node->operands, node->operands);
    node->block =
        block_new(engine->arena, engine->system, definition, run->kernels, run->settings->loop_solver, kept + 2, true);
    const int highest = inherit_all(engine, id);
    node->curved = highest >= kept || (highest > 0 && !node->block->affine);
    for (int32_t k = 0; k < node->size; k++) {
        if (k > 0) {
            Computed *member = node_begin(engine, id + k, NODE_MEMBER, definition->position);
            member->target = id;
            member->curved = node->curved;
            member->timed = node->timed;
        }
        set_degree(engine, id + k, highest);
    }
}

/* Returns the cell after the definition's last. */
static int32_t wire_definition(Wiring *wiring, int32_t first, const Definition *definition)
{
    const Engine *engine = wiring->engine;
    if (definition->kind == DEFINITION_BLOCK)
        wire_block(wiring, first, definition);
    else if (definition->kind == DEFINITION_SUM)
        wire_sum(wiring, first, definition);
    else
        wire_formula(wiring, first, definition->kind == DEFINITION_INPUT ? NODE_INPUT : NODE_FORMULA,
                     engine->system->exprs.at[definition->exprs.first], definition->position);
    const int32_t end = first + definition_cells(definition);
    int32_t *cell_of = first >= engine->first_twin ? wiring->twin_of : engine->cell_of;
    for (int32_t k = 0; k < definition->unknowns.count; k++) {
        const int32_t id = end - definition->unknowns.count + k;
        engine->cells[id].variable = engine->system->lists.at[definition->unknowns.first + k];
        cell_of[engine->cells[id].variable] = id;
    }
    return end;
}

static void wire_relay(Wiring *wiring, int32_t id, int32_t state)
{
    const Engine *engine = wiring->engine;
    const int32_t variable = engine->cells[id].variable = engine->cells[state].variable;
    Computed *relay = node_begin(engine, id, NODE_RELAY, cell_position(engine, state));
    relay->target = state;
    relay->operands = 1;
    copy_row(wiring, id, &variable, 1, 1);
    engine->degrees[id] = (uint8_t)engine->order;
    wiring->twin_of[variable] = id;
}

/* Returns the cell after the last. */
static int32_t wire_outlets(Wiring *wiring, int32_t id)
{
    const Engine *engine = wiring->engine;
    for (int32_t k = 0; k < engine->system->outlets.count; k++, id++) {
        Computed *outlet = node_begin(engine, id, NODE_OUTLET, NOWHERE);
        outlet->target = k;
        outlet->operands = 1;
        copy_row(wiring, id, &engine->system->outlets.at[k], 1, 1);
    }
    return id;
}

static void wire_nodes(Wiring *wiring)
{
    const Engine *engine = wiring->engine;
    const System *system = engine->system;
    int32_t id = engine->first_node;
    for (int32_t k = 0; k < system->definitions.count; k++)
        if (definition_at(engine, k)->live)
            id = wire_definition(wiring, id, definition_at(engine, k));
    for (int32_t k = 0; k < system->delays.count; k++)
        wire_formula(wiring, id++, NODE_DELAYED, system->delays.at[k].value, system->delays.at[k].position)->target = k;
    if (!system->outlets_follow_x)
        id = wire_outlets(wiring, id);
    for (int32_t k = 0; k < system->definitions.count; k++)
        if (wiring->twinned[k])
            id = wire_definition(wiring, id, definition_at(engine, k));
    if (system->outlets_follow_x)
        id = wire_outlets(wiring, id);
    for (int32_t k = 0; k < system->delays.count; k++) {
        const Delay *delay = &system->delays.at[k];
        if (!delay->varies)
            continue;
        wire_formula(wiring, id, NODE_LENGTH, delay->length, delay->position)->target = k;
        delay_attach_length(engine, k, id++);
    }
    for (int32_t k = 0; k < wiring->relayed.count; k++)
        wire_relay(wiring, id++, wiring->relayed.at[k]);
}

static Group group_for(const Engine *engine, int32_t id)
{
    const Settings *settings = engine->run->settings;
    const Tolerance tolerance = settings_tolerance(settings, engine->model, engine->cells[id].variable);
    const bool is_chosen = settings_chooses(settings, engine->model, engine->cells[id].variable);
    const bool is_shared =
        is_chosen && engine->first_node > SMALL_MODEL && settings->scales->sizes->count < engine->first_node / 8;
    return (Group){tolerance, !is_chosen && tolerance.digits == 0, is_chosen, is_shared ? 3 : 0};
}

/* Whether a state can join the group of the one before. */
static bool can_share(const Engine *engine, const Group *last, const Group *own, int32_t id)
{
    const Scales *scales = engine->run->settings->scales;
    return last->tolerance.absolute == own->tolerance.absolute && last->tolerance.relative == own->tolerance.relative &&
           last->tolerance.digits == own->tolerance.digits && last->is_chosen == own->is_chosen &&
           (!own->is_chosen || scales->sizes->group_of[id] == scales->sizes->group_of[id - 1]);
}

static void wire_states(Wiring *wiring)
{
    Engine *engine = wiring->engine;
    VECTOR(Group) groups = {0};
    for (int32_t id = 0; id < engine->first_node; id++) {
        Cell *state = &engine->cells[id];
        const Expr rate = cell_expr(engine, id);
        copy_expr(wiring, id, rate);
        int32_t own_slot = PARTIAL_NONE;
        for (int32_t k = 0; k < expr_shape(engine->model, rate)->variable_slots; k++)
            own_slot = engine->rows[state->row + k] == id ? k : own_slot;
        const KernelSpec spec = spec_for(engine, id, engine->rule == RULE_EXPLICIT ? PARTIAL_NONE : own_slot);
        state->kernel = cell_kernel(engine, id, rate, spec);
        if (own_slot != PARTIAL_NONE || state->kernel->terms > engine->order || engine->rule == RULE_BACKWARD)
            state->flags |= CELL_REFRESH;

        const Group group = group_for(engine, id);
        if (!groups.count || !can_share(engine, &groups.at[groups.count - 1], &group, id))
            PUSH(engine->arena, groups, group);
        state->group = groups.count - 1;
    }
    engine->groups = groups.at;
}

static bool is_relay(const Engine *engine, int32_t id)
{
    return cell_is_computed(engine, id) && cell_node(engine, id)->kind == NODE_RELAY;
}

/* The slot of the moving twin that most switches share with this one, if they are many and g is affine. */
static int32_t shared_slot(const Wiring *wiring, int32_t id)
{
    const Engine *engine = wiring->engine;
    const Span operands = cell_operands(engine, id);
    int32_t slot = PARTIAL_NONE, most = MANY_READERS;
    for (int32_t k = 0; wiring->sharers && k < operands.count; k++) {
        const int32_t operand = engine->rows[operands.first + k];
        if (cell_is_computed(engine, operand) && engine->degrees[operand] > 0 && !cell_node(engine, operand)->timed &&
            wiring->sharers[engine->cells[operand].variable] > most) {
            most = wiring->sharers[engine->cells[operand].variable];
            slot = k;
        }
    }
    if (slot == PARTIAL_NONE)
        return slot;
    const Kernel *kernel = cell_kernel(engine, id, cell_expr(engine, id), spec_for(engine, id, slot));
    return kernel->polynomial && kernel->terms == engine->order + 1 ? slot : PARTIAL_NONE;
}

static void wire_switch(Wiring *wiring, int32_t id)
{
    const Engine *engine = wiring->engine;
    Watch *watch = watch_of(engine, id);
    const Expr g = cell_expr(engine, id);
    copy_expr(wiring, id, g);
    int32_t *row = wiring->rows + engine->cells[id].row;
    const int32_t shared = shared_slot(wiring, id);
    int32_t moving = 0, slot = PARTIAL_NONE;
    for (int32_t k = 0; k < expr_shape(engine->model, g)->variable_slots; k++) {
        const int32_t operand = is_relay(engine, row[k]) ? cell_node(engine, row[k])->target : row[k];
        row[k] = k == shared ? row[k] : operand;
        watch->reads_twins |= cell_is_computed(engine, operand);
        moving += operand < engine->first_node || engine->degrees[operand] > 0;
        slot = operand < engine->first_node ? k : slot;
    }
    const KernelSpec spec = spec_for(engine, id, shared != PARTIAL_NONE ? shared : moving == 1 ? slot : PARTIAL_NONE);
    const Kernel *kernel = engine->cells[id].kernel = cell_kernel(engine, id, g, spec);
    const bool is_affine = kernel->polynomial && kernel->terms == spec.terms;
    engine->cells[id].flags |= is_affine ? CELL_AFFINE : 0;
    watch->state = spec.partial != PARTIAL_NONE && is_affine ? row[spec.partial] : NONE;
    watch->moved_at = -INFINITY;
    /* Asked for now, so that they are compiled with the others. */
    if (engine->rule != RULE_EXPLICIT && (watch->reads_twins || slot != PARTIAL_NONE)) {
        gradient_kernel(engine, id);
        switch_kernel_on_q(engine, id);
    }
}

static Rule rule_of(const Method *method)
{
    if (method->family == FAMILY_QSS)
        return RULE_EXPLICIT;
    return method->family == FAMILY_BQSS ? RULE_BACKWARD : method->pairs ? RULE_PAIRS : RULE_IMPLICIT;
}

static void allocate(Engine *engine)
{
    Arena *arena = engine->arena;
    engine->cells = NEW(arena, Cell, engine->cell_count + 1);
    engine->degrees = NEW(arena, uint8_t, engine->cell_count);
    engine->cell_of = NEW(arena, int32_t, engine->model->variables.count);
    engine->nodes = NEW(arena, Computed, engine->first_switch - engine->first_node);
    engine->watches = NEW(arena, Watch, engine->system->switches.count);
    engine->safe_ranges = NEW(arena, Interval, engine->system->switches.count ? engine->first_node : 0);
    engine->pair_habits = NEW(arena, PairHabit, engine->rule == RULE_PAIRS ? engine->first_node : 0);
    engine->agenda = agenda_new(engine);
    engine->delays = delays_new(engine);
}

Engine *engine_new(Run *run, const Method *method)
{
    const Settings *settings = run->settings;
    Arena *arena = arena_child(run->arena);
    Engine *engine = NEW(arena, Engine, 1);
    *engine = (Engine){.constants = run->system->model->constants.at,
                       .t = run->t,
                       .instant = INFINITY,
                       .jumps = 1,
                       .order = method->order,
                       .rule = rule_of(method),
                       .method = method,
                       .hysteresis = settings->hysteresis,
                       .stop = settings->stop,
                       .span = settings->stop - settings->start,
                       .time_floor = 0x1p-40 * (settings->stop - settings->start),
                       .run = run,
                       .arena = arena,
                       .system = run->system,
                       .model = run->system->model};
    engine->state_rule = state_rule_for(engine->order, engine->rule);

    Wiring wiring = {.engine = engine, .scratch = arena_child(arena)};
    wiring.twin_of = NEW(wiring.scratch, int32_t, engine->model->variables.count);
    wiring.twinned = NEW(wiring.scratch, bool, engine->system->definitions.count);
    choose_twins(&wiring);
    choose_relays(&wiring);
    measure(&wiring);
    allocate(engine);
    number_plain_cells(&wiring);
    wire_nodes(&wiring);
    wire_states(&wiring);
    for (int32_t id = engine->first_switch; id < engine->first_source; id++)
        wire_switch(&wiring, id);
    arena_free(wiring.scratch);
    readers_link(engine);
    engine->queue = queue_new(arena, engine->time_cell);
    return engine;
}

#include "run/dependence.h"

typedef enum { READER_DEFINITION, READER_STATE, READER_SWITCH, READER_DELAY, READER_LENGTH, READER_KINDS } ReaderKind;

struct Dependence {
    Arena *arena;
    const System *system;
    bool *is_stepwise; /* by switch */
    /* Readers are numbered kind after kind. */
    int32_t first_of_kind[READER_KINDS + 1];
    int32_t *first_reader, *readers; /* by variable */
    int64_t stamp, *variable_stamps, *reader_stamps;
    Indices stack;
};

typedef struct {
    const int32_t *at;
    int32_t count;
} Variables;

static Variables expr_variables(const System *system, Expr expr)
{
    return (Variables){expr_row(system->model, expr), expr_shape(system->model, expr)->variable_slots};
}

static Variables listed(const System *system, Span span)
{
    return (Variables){system->lists.at + span.first, span.count};
}

static bool are_stepwise(const System *system, const bool *by_definition, Variables variables)
{
    for (int32_t k = 0; k < variables.count; k++) {
        const Role role = system->roles[variables.at[k]];
        if (role.kind == ROLE_DEFINED ? !by_definition[role.index] : role.kind != ROLE_DISCRETE)
            return false;
    }
    return true;
}

/* Logic, comparisons and counting. A quotient or a block may be a force that has been solved for, on a loop with the
 * switch that tests it, and such a loop must be settled with care. */
static bool is_logic(const System *system, Expr expr)
{
    const Shape *shape = expr_shape(system->model, expr);
    for (int32_t k = 0; k < shape->node_count; k++)
        if (shape->nodes[k].op > OP_SUB && shape->nodes[k].op < OP_ABS)
            return false;
    return true;
}

Dependence *dependence_new(Arena *arena, const System *system)
{
    Dependence *dependence = NEW(arena, Dependence, 1);
    *dependence = (Dependence){arena, system, .is_stepwise = NEW(arena, bool, system->switches.count)};
    if (system->switches.count == 0)
        return dependence;
    bool *by_definition = NEW(arena, bool, system->definitions.count);
    for (int32_t k = 0; k < system->definitions.count; k++) {
        const Definition *definition = &system->definitions.at[k];
        by_definition[k] = definition->kind == DEFINITION_FORMULA &&
                           are_stepwise(system, by_definition, listed(system, definition->reads)) &&
                           is_logic(system, system->exprs.at[definition->exprs.first]);
    }
    for (int32_t k = 0; k < system->switches.count; k++)
        dependence->is_stepwise[k] =
            are_stepwise(system, by_definition, expr_variables(system, system->switches.at[k].g)) &&
            is_logic(system, system->switches.at[k].g);
    return dependence;
}

bool dependence_is_stepwise(const Dependence *dependence, int32_t index)
{
    return dependence->is_stepwise[index];
}

static void begin_search(Dependence *dependence)
{
    if (!dependence->variable_stamps)
        dependence->variable_stamps = NEW(dependence->arena, int64_t, dependence->system->model->variables.count);
    dependence->stamp++;
    dependence->stack.count = 0;
}

static void visit(Dependence *dependence, Variables variables)
{
    for (int32_t k = 0; k < variables.count; k++) {
        if (dependence->variable_stamps[variables.at[k]] != dependence->stamp)
            PUSH(dependence->arena, dependence->stack, variables.at[k]);
        dependence->variable_stamps[variables.at[k]] = dependence->stamp;
    }
}

Support dependence_support(Dependence *dependence, Arena *arena, const Expr *exprs, int32_t count)
{
    const System *system = dependence->system;
    Support support = {0};
    begin_search(dependence);
    for (int32_t k = 0; k < count; k++)
        visit(dependence, expr_variables(system, exprs[k]));
    for (int32_t k = 0; k < dependence->stack.count; k++) {
        const int32_t variable = dependence->stack.at[k];
        const Role role = system->roles[variable];
        if (role.kind != ROLE_DEFINED) {
            PUSH(arena, support.bases, variable);
            continue;
        }
        /* A block is entered by its first unknown, so that it is listed once. */
        const Definition *definition = &system->definitions.at[role.index];
        const Variables first = listed(system, (Span){definition->unknowns.first, 1});
        if (variable == first.at[0])
            PUSH(arena, support.definitions, role.index);
        visit(dependence, variable == first.at[0] ? listed(system, definition->reads) : first);
    }
    if (support.definitions.count > 1)
        indices_sort(support.definitions.at, support.definitions.count);
    return support;
}

static ReaderKind kind_of(const Dependence *dependence, int32_t reader)
{
    ReaderKind kind = READER_DEFINITION;
    while (reader >= dependence->first_of_kind[kind + 1])
        kind++;
    return kind;
}

static Variables reads_of(const Dependence *dependence, int32_t reader)
{
    const System *system = dependence->system;
    const ReaderKind kind = kind_of(dependence, reader);
    const int32_t index = reader - dependence->first_of_kind[kind];
    if (kind == READER_DEFINITION)
        return listed(system, system->definitions.at[index].reads);
    if (kind == READER_LENGTH)
        return system->delays.at[index].varies ? expr_variables(system, system->delays.at[index].length)
                                               : (Variables){NULL, 0};
    return expr_variables(system, kind == READER_STATE    ? system->states.at[index].rate
                                  : kind == READER_SWITCH ? system->switches.at[index].g
                                                          : system->delays.at[index].value);
}

static void list_readers(Dependence *dependence)
{
    const System *system = dependence->system;
    const int32_t counts[] = {system->definitions.count, system->states.count, system->switches.count,
                              system->delays.count, system->delays.count};
    for (int kind = 0; kind < READER_KINDS; kind++)
        dependence->first_of_kind[kind + 1] = dependence->first_of_kind[kind] + counts[kind];
    const int32_t readers = dependence->first_of_kind[READER_KINDS], variables = system->model->variables.count;
    int32_t *first = dependence->first_reader = NEW(dependence->arena, int32_t, variables + 1);
    for (int32_t reader = 0; reader < readers; reader++) {
        const Variables reads = reads_of(dependence, reader);
        for (int32_t k = 0; k < reads.count; k++)
            first[reads.at[k]]++;
    }
    for (int32_t k = 1; k <= variables; k++)
        first[k] += first[k - 1];
    dependence->readers = NEW(dependence->arena, int32_t, first[variables]);
    for (int32_t reader = readers - 1; reader >= 0; reader--) {
        const Variables reads = reads_of(dependence, reader);
        for (int32_t k = 0; k < reads.count; k++)
            dependence->readers[--first[reads.at[k]]] = reader;
    }
    dependence->reader_stamps = NEW(dependence->arena, int64_t, readers);
}

static void add_reader(Dependence *dependence, Arena *arena, Reach *reach, int32_t reader, bool through_switches)
{
    const System *system = dependence->system;
    const ReaderKind kind = kind_of(dependence, reader);
    const int32_t index = reader - dependence->first_of_kind[kind];
    reach->has_delay |= kind >= READER_DELAY;
    if (kind == READER_STATE) {
        PUSH(arena, reach->states, index);
    } else if (kind == READER_DEFINITION) {
        PUSH(arena, reach->definitions, index);
        visit(dependence, listed(system, system->definitions.at[index].unknowns));
    } else if (kind == READER_SWITCH) {
        const Switch *relation = &system->switches.at[index];
        PUSH(arena, reach->switches, index);
        visit(dependence, (Variables){relation->variables, through_switches ? switch_variable_count(relation) : 0});
    }
}

Reach dependence_reach(Dependence *dependence, Arena *arena, const int32_t *variables, int32_t count,
                       bool through_switches)
{
    Reach reach = {0};
    if (!dependence->first_reader)
        list_readers(dependence);
    begin_search(dependence);
    visit(dependence, (Variables){variables, count});
    for (int32_t k = 0; k < dependence->stack.count; k++) {
        const int32_t *first = &dependence->first_reader[dependence->stack.at[k]];
        for (int32_t at = first[0]; at < first[1]; at++) {
            const int32_t reader = dependence->readers[at];
            if (dependence->reader_stamps[reader] != dependence->stamp)
                add_reader(dependence, arena, &reach, reader, through_switches);
            dependence->reader_stamps[reader] = dependence->stamp;
        }
    }
    return reach;
}

#include "sweeps.h"

#include "analysis/system.h"

#include <stdlib.h>

enum { MOST_SWEPT = 4, RUNS = 5 };

/* The large one is no whole number, so that it is no size. */
static const char *const VALUES[] = {"0",   "-0",  "1",   "-1",   "2",  "3",    "0.5",  "0.25",   "0.3",     "0.7",
                                     "0.9", "1.7", "2.3", "-0.6", "10", "1e-3", "1e-6", "1e-300", "300000.3"};

typedef struct {
    Arena *arena;
    Numbers numbers;
} Print;

#define PUT(print, ...)                                                                                                \
    put((print), (const double[]){__VA_ARGS__}, sizeof((const double[]){__VA_ARGS__}) / sizeof(double))

static void put(Print *print, const double *numbers, size_t count)
{
    for (size_t k = 0; k < count; k++)
        PUSH(print->arena, print->numbers, numbers[k]);
}

static void put_indices(Print *print, Indices indices)
{
    for (int32_t k = 0; k < indices.count; k++)
        PUT(print, indices.at[k]);
}

static void put_text(Print *print, const char *text)
{
    for (; *text; text++)
        PUT(print, *text);
}

static void put_expr(Print *print, Expr expr)
{
    PUT(print, expr.shape, expr.row);
}

static void put_quantities(Print *print, const Model *model)
{
    const ModelOptions *own = &model->options;
    PUT(print, own->start, own->stop, own->dt, own->samples, own->dq, own->rel, own->hysteresis, own->seed);
    put(print, model->constants.at, (size_t)model->constants.count);
    for (int32_t k = 0; k < model->variables.count; k++) {
        const Variable *variable = &model->variables.at[k];
        const Declaration *declaration = model_declaration(model, k);
        PUT(print, variable->start, variable->quantum, variable->has_start, variable->fixed, declaration->nominal,
            declaration->kind);
    }
    for (int32_t k = 0; k < model->sources.count; k++) {
        PUT(print, model->sources.at[k].kind, model->sources.at[k].variable, model->sources.at[k].table);
        put(print, model->sources.at[k].arguments, SOURCE_ARGUMENTS);
    }
}

static void put_model(Print *print, const Model *model)
{
    put_quantities(print, model);
    put_indices(print, model->operands);
    put_indices(print, model->outputs);
    for (int32_t k = 0; k < model->shapes.count; k++)
        PUT(print, (double)(model->shapes.at[k].hash >> 11));
    for (int32_t k = 0; k < model->statements.count; k++) {
        PUT(print, model->statements.at[k].kind, model->statements.at[k].target);
        put_expr(print, model->statements.at[k].value);
    }
    for (int32_t k = 0; k < model->messages.count; k++)
        put_text(print, model->messages.at[k]);
    for (int32_t k = 0; k < model->tables.count; k++)
        put(print, model->tables.at[k].values, (size_t)model->tables.at[k].count);
}

static void put_system(Print *print, const System *system)
{
    put_model(print, system->model);
    put_indices(print, system->lists);
    put_indices(print, system->stand_ins);
    put_indices(print, system->guessed);
    for (int32_t k = 0; k < system->model->variables.count; k++)
        PUT(print, system->roles[k].kind, system->roles[k].index);
    for (int32_t k = 0; k < system->states.count; k++)
        put_expr(print, system->states.at[k].rate);
    for (int32_t k = 0; k < system->exprs.count; k++)
        put_expr(print, system->exprs.at[k]);
    for (int32_t k = 0; k < system->definitions.count; k++)
        PUT(print, system->definitions.at[k].kind, system->definitions.at[k].live, system->definitions.at[k].linear);
    for (int32_t k = 0; k < system->switches.count; k++)
        PUT(print, system->switches.at[k].kind, system->switches.at[k].g.row);
    for (int32_t k = 0; k < system->delays.count; k++)
        PUT(print, system->delays.at[k].tau, system->delays.at[k].value.row);
    for (int32_t k = 0; k < system->branches.count; k++)
        put_expr(print, system->branches.at[k].condition);
    for (int32_t k = 0; k < system->assertions.count; k++)
        put_expr(print, system->assertions.at[k].condition);
    if (system->initial)
        put_system(print, system->initial);
}

typedef struct {
    const System *system; /* NULL if the model is wrong */
    Remarks remarks;
} Reading;

static Numbers fingerprint(Reading reading, Arena *arena)
{
    Print print = {.arena = arena};
    put_system(&print, reading.system);
    for (int32_t k = 0; k < reading.remarks.list.count; k++)
        put_text(&print, reading.remarks.list.at[k].text);
    return print.numbers;
}

static bool are_same(Reading replayed, Reading fresh, Arena *arena)
{
    if (!fresh.system)
        return false;
    const Numbers left = fingerprint(replayed, arena), right = fingerprint(fresh, arena);
    return left.count == right.count && memcmp(left.at, right.at, (size_t)left.count * sizeof(double)) == 0;
}

static Reading read_model(const SweptFile *file, Arena *arena, FlattenRequest request)
{
    Reading reading = {.remarks.arena = arena};
    Report *report = report_new(arena, NULL);
    report->remarks = &reading.remarks;
    request.directory = file->directory;
    request.seed = NAN;
    const ModelicaRequest choices = {.by_bondgraph = file->by_bondgraph};
    Model *model = file->program ? flatten(arena, report, file->program, &request)
                                 : modelica_flatten(arena, report, file->classes, &request, &choices);
    reading.system = model ? analyse(model, report, &(AnalysisRequest){0}) : NULL;
    return reading;
}

static const char *any_value(unsigned *seed)
{
    return VALUES[(size_t)rand_r(seed) % (sizeof VALUES / sizeof *VALUES)];
}

static const char *describe(const Override *overrides, int32_t count, Arena *arena)
{
    const char *text = "";
    for (int32_t k = 0; k < count; k++)
        text = arena_format(arena, "%s %s=%s", text, overrides[k].name, overrides[k].value);
    return text;
}

/* The first run has the values that were recorded. */
static void try_round(const SweptFile *file, Arena *arena, Override *overrides, int32_t count, unsigned *seed,
                      SweepTrial *trial)
{
    Ledger *ledger = ledger_new(arena, count);
    FlattenRequest request = {overrides, count, .ledger = ledger};
    const Reading recorded = read_model(file, arena, request);
    const char *origin = describe(overrides, count, arena);
    request.ledger = NULL;
    for (int run = 0; recorded.system && run < RUNS && !trial->difference; run++) {
        double inputs[MOST_SWEPT];
        for (int32_t k = 0; k < count; k++) {
            if (run > 0 && ledger_has_input(ledger, k + 1) && rand_r(seed) % count == 0)
                overrides[k].value = any_value(seed);
            overrides[k].input = 0;
            inputs[k] = strtod(overrides[k].value, NULL);
        }
        Replay replay;
        const bool is_allowed = ledger_replay(ledger, inputs, arena, &replay);
        Reading replayed = recorded;
        if (is_allowed)
            replayed.system = system_replayed(recorded.system, model_replayed(recorded.system->model, &replay), arena);
        trial->replays += is_allowed && run > 0;
        if (is_allowed ? !are_same(replayed, read_model(file, arena, request), arena) : run == 0)
            trial->difference = arena_format(arena, "from%s to%s", origin, describe(overrides, count, arena));
    }
}

SweepTrial sweeps_try(const SweptFile *file, Arena *arena, unsigned seed, int rounds)
{
    SweepTrial trial = {0};
    SettableNames names = {0};
    (void)read_model(file, arena, (FlattenRequest){.names = &names});
    for (int round = 0; names.count && round < rounds && !trial.difference; round++) {
        Override overrides[MOST_SWEPT];
        const int32_t count = 1 + rand_r(&seed) % MOST_SWEPT;
        for (int32_t k = 0; k < count; k++)
            overrides[k] = (Override){names.at[rand_r(&seed) % names.count], any_value(&seed), k + 1};
        Arena *scratch = arena_child(arena);
        try_round(file, scratch, overrides, count, &seed, &trial);
        if (!trial.difference)
            arena_free(scratch);
    }
    return trial;
}

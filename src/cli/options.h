/* The command line. One table drives both its parsing and --help. */
#ifndef QSOLVE_CLI_OPTIONS_H
#define QSOLVE_CLI_OPTIONS_H

#include "base/report.h"
#include "run/method.h"

typedef enum { EXIT_DONE, EXIT_RUN_FAILED, EXIT_REFUSED } ExitStatus;

typedef enum {
    SHOW_NOTHING = -1,
    SHOW_STRUCTURE,
    SHOW_STRUCTURE_JSON,
    SHOW_GRAPH,
    SHOW_FLAT,
    SHOW_C,
    SHOW_BOUND,
    SHOW_BONDGRAPH
} Show;
typedef enum { FORMAT_CSV, FORMAT_GNUPLOT } Format;
typedef enum { VIEW_CURVES, VIEW_PROFILE, VIEW_MAP } View;
typedef enum { LOG_NONE, LOG_X, LOG_Y } LogAxis;

typedef VECTOR(const char *) Words;

/* NAME=VALUE. */
typedef struct {
    const char *name, *value;
} Assignment;

typedef VECTOR(Assignment) Assignments;

/* What was not given is NAN, NULL or empty, unless it has a default that no model can change. */
typedef struct {
    const char *path; /* of the model; NULL if --model names a class of a library */
    const Method *method;
    double dq, rel, refine, hysteresis, error;
    double start, stop, from, dt, samples, seed, digits, jobs, max_steps;
    Numbers times; /* of --at */
    Assignments quanta, sets, sweeps;
    Words vars, summary, tears, libraries;
    const char *output, *model, *sweep_file, *shard, *stats_json, *at, *save, *resume, *against;
    const char *plot;                       /* "" for the terminal */
    int format, loop_solver, show, kernels; /* a Format, a LoopSolver, a Show and a KernelMode */
    int view, log_axes;                     /* a View, and a set of LogAxis */
    bool verify, no_check, events, trace, final, bondgraph, stats, quiet, help, version;
} Options;

/* False after reporting what is wrong. The options point into the arguments and the arena. */
bool options_parse(Options *options, Arena *arena, Report *report, int count, char *const *arguments);
/* Whether the model is a .mo file, a package's folder or a class of a library. */
bool options_are_modelica(const Options *options);
bool options_name_folder(const Options *options);
void options_help(FILE *stream);

static inline bool options_sweep(const Options *options)
{
    return options->sweeps.count || options->sweep_file;
}

#endif

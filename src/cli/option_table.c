#include "cli/option_table.h"

#include "base/csv_writer.h"
#include "base/limits.h"
#include "cli/options.h"
#include "kernel/kernel.h"
#include "run/settings.h"

#define FIELD(name) .field = offsetof(Options, name)
/* Doubles hold every whole number up to here. */
#define MOST_EXACT 1e15

static const char *const FORMATS[] = {[FORMAT_CSV] = "csv", [FORMAT_GNUPLOT] = "gnuplot", NULL};
static const char *const LOOP_SOLVERS[] = {[LOOP_NEWTON] = "newton", [LOOP_SECANT] = "secant", NULL};
static const char *const KERNEL_MODES[] = {
    [KERNELS_AUTO] = "auto", [KERNELS_NATIVE] = "native", [KERNELS_INTERPRETED] = "interpreted", NULL};
static const char *const VIEWS[] = {[VIEW_CURVES] = "curves", [VIEW_PROFILE] = "profile", [VIEW_MAP] = "map", NULL};
static const char *const LOG_AXES[] = {[LOG_NONE] = "none", [LOG_X] = "x", [LOG_Y] = "y", [LOG_X | LOG_Y] = "xy", NULL};
static const char *const SHOWS[] = {[SHOW_STRUCTURE] = "structure",
                                    [SHOW_STRUCTURE_JSON] = "structure-json",
                                    [SHOW_GRAPH] = "graph",
                                    [SHOW_FLAT] = "flat",
                                    [SHOW_C] = "c",
                                    [SHOW_BOUND] = "bound",
                                    [SHOW_BONDGRAPH] = "bondgraph",
                                    NULL};

const Option OPTIONS[] = {
    {"set", "NAME=V", TAKES_ASSIGNMENT, FIELD(sets), "set a parameter or a start value", .heading = "The run"},
    {"start", "T", TAKES_NUMBER, FIELD(start), "start time (0)"},
    {"stop", "T", TAKES_NUMBER, FIELD(stop), "stop time (1)"},
    {"seed", "N", TAKES_WHOLE, FIELD(seed), "seed of the random draws (1)", .most = MOST_EXACT},
    {"max-steps", "N", TAKES_WHOLE, FIELD(max_steps), NULL, .least = 1, .most = 1e18},
    {"save", "FILE", TAKES_TEXT, FIELD(save), "keep the state at the end, or at an interrupt"},
    {"resume", "FILE", TAKES_TEXT, FIELD(resume), "go on from a saved state"},
    {"model", "NAME", TAKES_TEXT, FIELD(model), "the Modelica class to run (the file's last model)"},
    {"library", "DIR", TAKES_TEXTS, FIELD(libraries), "a folder of Modelica libraries; repeatable"},
    {"bondgraph", NULL, TAKES_NOTHING, FIELD(bondgraph), NULL},

    {"method", "M", TAKES_METHOD, FIELD(method), "one of the methods below (auto)", 'm', .heading = "Accuracy"},
    {"dq", "[NAME=]V", TAKES_QUANTUM, FIELD(dq), "absolute quantum, of all states or of one (chosen)"},
    {"rel", "V", TAKES_NOT_NEGATIVE, FIELD(rel), "relative quantum (chosen, or 0 with --dq)"},
    {"refine", "K", TAKES_POSITIVE, FIELD(refine), "divide every quantum by K"},
    {"error", "E", TAKES_POSITIVE, FIELD(error), "choose quanta that keep each column within E"},
    {"verify", NULL, TAKES_NOTHING, FIELD(verify), "estimate each column's error from a finer run"},
    {"no-check", NULL, TAKES_NOTHING, FIELD(no_check), "make no second run to check or refine this one"},
    {"hysteresis", "W", TAKES_NOT_NEGATIVE, FIELD(hysteresis), NULL},
    {"loop-solver", "S", TAKES_CHOICE, FIELD(loop_solver), NULL, .choices = LOOP_SOLVERS},
    {"tear", "NAME", TAKES_NAMES, FIELD(tears), NULL},

    {"output", "FILE", TAKES_TEXT, FIELD(output), "write here, not to standard output", 'o', .heading = "Output"},
    {"vars", "A,B", TAKES_NAMES, FIELD(vars), "the columns: variables, parameters, x', u[1:5]"},
    {"samples", "N", TAKES_WHOLE, FIELD(samples), "intervals between rows (1000)", .least = 1, .most = MOST_EXACT},
    {"dt", "T", TAKES_POSITIVE, FIELD(dt), "time between rows"},
    {"at", "LIST|FILE", TAKES_TEXT, FIELD(at), "rows at these times, or at those of a table"},
    {"from", "T", TAKES_NUMBER, FIELD(from), "leave out what comes before T"},
    {"summary", "A,B", TAKES_NAMES, FIELD(summary), "one row for each run: min, max, mean, rms, final"},
    {"events", NULL, TAKES_NOTHING, FIELD(events), "add a row before and after each event"},
    {"trace", NULL, TAKES_NOTHING, FIELD(trace), "a row for each step: time,variable,x,q"},
    {"final", NULL, TAKES_NOTHING, FIELD(final), "the last row only"},
    {"digits", "N", TAKES_WHOLE, FIELD(digits), NULL, .least = 1, .most = CSV_MAX_DIGITS},
    {"format", "F", TAKES_CHOICE, FIELD(format), NULL, .choices = FORMATS},
    {"show", "WHAT", TAKES_CHOICE, FIELD(show), "print, and do not simulate:", .choices = SHOWS},

    {"plot", "FILE", TAKES_OPTIONAL_TEXT, FIELD(plot), "draw in the terminal, or to a .png, .svg or .pdf",
     .heading = "Plots"},
    {"against", "NAME", TAKES_TEXT, FIELD(against), "this column or swept name along the x axis"},
    {"view", "V", TAKES_CHOICE, FIELD(view), "of an array:", .choices = VIEWS},
    {"log", "AXES", TAKES_CHOICE, FIELD(log_axes), "logarithmic:", .choices = LOG_AXES},

    {"sweep", "NAME=LIST", TAKES_ASSIGNMENT, FIELD(sweeps), "a run for each value", .heading = "Many runs"},
    {"sweep-file", "CSV", TAKES_TEXT, FIELD(sweep_file), "a run for each row"},
    {"jobs", "N", TAKES_WHOLE, FIELD(jobs), "threads (one for each processor)", 'j', .least = 1, .most = LIMIT_JOBS},
    {"shard", "K/N|auto", TAKES_TEXT, FIELD(shard), "only runs K, K+N, ...; auto asks Slurm or MPI"},

    {"stats", NULL, TAKES_NOTHING, FIELD(stats), "counts and times, on standard error", .heading = "Other"},
    {"stats-json", "FILE", TAKES_TEXT, FIELD(stats_json), NULL},
    {"kernels", "K", TAKES_CHOICE, FIELD(kernels), NULL, .choices = KERNEL_MODES},
    {"quiet", NULL, TAKES_NOTHING, FIELD(quiet), "no warnings, notes or progress", 'q'},
    {"help", NULL, TAKES_NOTHING, FIELD(help), NULL, 'h'},
    {"version", NULL, TAKES_NOTHING, FIELD(version), NULL},
};

const size_t OPTION_COUNT = sizeof OPTIONS / sizeof *OPTIONS;

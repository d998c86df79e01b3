/* From a model's text to the flat model: names, arrays, loops and functions are resolved here. */
#ifndef QSOLVE_FLATTEN_FLATTEN_H
#define QSOLVE_FLATTEN_FLATTEN_H

#include "model/model.h"

/* A parsed file. It is only read afterwards, so threads may flatten it side by side. */
typedef struct Program Program;

/* One --set: "k" or "u[3]", and its value as typed. */
typedef struct {
    const char *name, *value;
    int32_t input; /* of the ledger, if it is swept; else 0 */
} Override;

/* For a value that is no number: "; write ...", or "". */
const char *override_advice(const char *text);

typedef VECTOR(const char *) SettableNames;

typedef struct {
    const Override *overrides;
    int32_t override_count;
    const char *directory; /* that table paths are relative to */
    double seed;           /* from the command line, or NAN */
    Ledger *ledger;        /* or NULL */
    SettableNames *names;  /* if not NULL, receives the declared names, in place of a model being made */
    /* --vars. The names must outlast the report. */
    const char *const *columns;
    int32_t column_count;
} FlattenRequest;

/* Of a numeric option, by its OPTION_INDEX. */
const char *option_name(int32_t index);

/* Both return NULL after reporting what is wrong. The text is UTF-8 with \n line ends, as base/text.h gives it. */
const Program *program_parse(Arena *arena, Report *report, const char *name, const char *text, size_t length);
Model *flatten(Arena *arena, Report *report, const Program *program, const FlattenRequest *request);

#endif

/* What the parts of flattening share. The first fault is reported and ends the work, by a jump to flatten(). */
#ifndef QSOLVE_FLATTEN_FLATTENER_H
#define QSOLVE_FLATTEN_FLATTENER_H

#include "base/csv_reader.h"
#include "base/limits.h"
#include "base/map.h"
#include "base/suggest.h"
#include "flatten/code.h"
#include "flatten/flatten.h"
#include "model/builder.h"
#include "model/figure_map.h"
#include "syntax/tree.h"

typedef enum { SYMBOL_NEW, SYMBOL_WAITING, SYMBOL_DEFINED } SymbolState;

/* A parameter, variable, function or option. */
struct Symbol {
    const Item *item;
    SymbolState state;
    int32_t rank, count;
    int32_t *sizes;
    Indices overrides; /* of the request */
    bool is_read;
    bool is_set; /* it is overridden, or reads something that is */
    /* A parameter's. */
    Figure *values;
    int32_t *homes;
    int32_t known; /* how many of the values have been computed */
    bool is_string;
    /* A variable's. */
    int32_t first;
    Figure quantum; /* of the elements that have none of their own */
};

typedef struct {
    Model *model;
    Report *report;
    const Program *program;
    const FlattenRequest *request;
    jmp_buf failure;
    Arena *scratch; /* lasts until the model is flat */
    Arena *codes;   /* lasts for one statement */
    Builder *builder;

    VECTOR(Symbol) symbols;
    Map names, functions, options; /* to symbols */
    int64_t parameter_elements;
    int32_t hidden_count;
    bool has_outputs;
    bool reads_set; /* the symbol being defined has read one that is set */
    VECTOR(const char *) strings;
    Map literals, tables, files;
    FigureMap sources;
    VECTOR(const Csv *) csvs;
    VECTOR(const struct Lookup *) lookups; /* what `tables` leads to for a call of table() */
    VECTOR(char) table_key;
    Report *file_report; /* knows the tables' texts, which do not outlast the scratch */

    Replay drawing; /* holds the generator */
    const Symbol *drawing_for, *seeded_for;

    int32_t depth, inlined;                  /* of the statement being resolved */
    int32_t undecided;                       /* how many branches that only the run selects are being expanded */
    uint64_t passes[LIMIT_LOOP_NESTING + 1]; /* by level: a number that no other pass has had */
    double planned[LIMIT_LOOP_NESTING + 1];  /* by level: the passes to come in all, as far as is certain */
    uint64_t pass_count;
    double terms;
} Flattener;

/* Readies a zeroed flattener that has no program. */
void flattener_start(Flattener *f, Model *model, Report *report, const FlattenRequest *request, Arena *scratch);
/* Frees the scratch, and the flattener in it. Returns the model if it is flat, or else NULL. */
Model *flattener_finish(Flattener *f, bool is_flat);
_Noreturn void flatten_fail(Flattener *f, Position position, const char *format, ...) REPORT_FORMAT(3);
/* For a fault that has been reported. */
_Noreturn void flatten_abandon(Flattener *f);
/* Frees the last statement's codes. */
void flatten_begin_statement(Flattener *f);

/* symbols.c */
void symbols_collect(Flattener *f);
Symbol *symbol_find(const Flattener *f, const Map *space, const char *name);
void symbols_suggest(const Flattener *f, bool functions, Suggestion *suggestion);
/* "a parameter", "an input"... */
const char *symbol_kind(const Symbol *symbol);
/* Defines the parameters, functions and options, each after those that it reads. */
void symbols_define_constants(Flattener *f);

/* declare.c */
void define_parameter(Flattener *f, Symbol *symbol);
void declare_variable(Flattener *f, Symbol *symbol);
void define_start(Flattener *f, Symbol *symbol);
/* Files what a `let` or an `input` is equal to. */
void define_formula(Flattener *f, const Symbol *symbol);

/* options.c */
void define_option(Flattener *f, const Item *item);
bool is_numeric_option(const char *name);

/* overrides.c */
typedef struct {
    bool has_all;
    Figure all;
    Figure *elements; /* NULL, or NaN for those not set */
} Given;

void overrides_attach(Flattener *f);
Given overrides_given(Flattener *f, const Symbol *symbol);
/* Files a Preset if the override names variables or a derivative of them, and returns whether it does. */
bool overrides_preset(Flattener *f, const Override *override);
void overrides_note_unread(Flattener *f, const char *name);
/* Files the presets, and speaks of parameters that are set in vain. */
void overrides_finish(Flattener *f);

/* delays.c: once all inputs are defined, writes out those that the histories read, and the sources. */
void delays_finish(Flattener *f);

/* statements.c */
void flatten_statement(Flattener *f, const Item *item);

#endif

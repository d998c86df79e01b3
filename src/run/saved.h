/* A saved state as its file holds it: by name, and apart from any one analysis of the model. docs/saved.md has the
 * format. Files outlive versions of qsolve, so what this reader takes today it must always take. */
#ifndef QSOLVE_RUN_SAVED_H
#define QSOLVE_RUN_SAVED_H

#include "base/text.h"
#include "run/past.h"

/* One --set, as typed. */
typedef struct {
    const char *name, *value;
} SavedSetting;

typedef struct {
    const char *name; /* with its sizes, as "u[3,4]" */
    Numbers values;   /* NAN where there is none */
} SavedVariable;

typedef struct {
    double value;
    Past past;
} SavedDelay;

typedef struct {
    uint64_t model; /* its fingerprint */
    double origin;  /* the start time of the first run */
    double seed;    /* of that run's command line, or NAN */
    VECTOR(SavedSetting) settings;
    double grid, stop; /* of a run that was interrupted; else NAN */
    /* A run that was interrupted before its first row has none of the rest. */
    bool has_state;
    double t, passed;
    uint64_t model_seed, stream, drawn; /* the seed that the model gave events, the one in use, and the position */
    VECTOR(SavedVariable) variables;
    Numbers positions, truths; /* by switch, and by branch */
    VECTOR(SavedDelay) delays;
} Saved;

/* NULL after reporting what is wrong with the file of that name. */
const Saved *saved_parse(Arena *arena, Report *report, const char *name, Text text);
void saved_write(const Saved *saved, FILE *stream);

/* FNV-1a, which the format names. */
static const uint64_t SAVED_HASH_START = 0xCBF29CE484222325U;
uint64_t saved_hash(uint64_t hash, const char *bytes, size_t length);
/* Of the words in a text, however they are laid out. */
uint64_t saved_checksum(Text text);

#endif

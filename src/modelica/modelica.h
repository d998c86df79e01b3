/* From a Modelica file to the flat model: classes, modifiers and connections are resolved here. */
#ifndef QSOLVE_MODELICA_MODELICA_H
#define QSOLVE_MODELICA_MODELICA_H

#include "flatten/flatten.h"

/* A parsed file, with its libraries. Threads may flatten it side by side. */
typedef struct ModelicaFile ModelicaFile;
typedef VECTOR(const char *) ModelicaPaths;

/* Where classes come from, besides the built-in library. Any of these may be NULL. */
typedef struct {
    const char *name, *text; /* of the user's file */
    size_t length;
    const char *directory; /* that it is in */
    const char *folder;    /* of a package that is given in place of a file */
    const char *const *libraries;
    int32_t library_count;
    const char *search_path; /* MODELICAPATH */
} ModelicaSource;

typedef struct {
    const char *model;   /* the class to run, or NULL for the file's last model */
    bool by_bondgraph;   /* take a circuit's equations from its bond graph, with charges and fluxes as states */
    FILE *drawing;       /* NULL, or where to write the causal bond graph as Graphviz text */
    const double *start; /* NULL, or the start time that overrides the model's */
} ModelicaRequest;

/* These return NULL after reporting what is wrong. The text is UTF-8 with \n line ends, as base/text.h gives it. */
const ModelicaFile *modelica_open(Arena *arena, Report *report, const ModelicaSource *source);
/* A text, with the built-in library alone. */
const ModelicaFile *modelica_parse(Arena *arena, Report *report, const char *name, const char *text, size_t length);
Model *modelica_flatten(Arena *arena, Report *report, const ModelicaFile *file, const FlattenRequest *request,
                        const ModelicaRequest *choices);

/* Whether a library that the command line does not name has taken the place of a built-in one. */
bool modelica_is_displaced(const ModelicaFile *file);
/* The files of libraries that have been read so far. */
ModelicaPaths modelica_paths(const ModelicaFile *file, Arena *arena);

#endif

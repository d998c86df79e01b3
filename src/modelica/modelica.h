/* From a Modelica file to the flat model: classes, modifiers and connections are resolved here. */
#ifndef QSOLVE_MODELICA_MODELICA_H
#define QSOLVE_MODELICA_MODELICA_H

#include "flatten/flatten.h"

/* A parsed file, with the built-in library. It is only read afterwards, so threads may flatten it side by side. */
typedef struct ModelicaFile ModelicaFile;

typedef struct {
    const char *model; /* the class to run, or NULL for the file's last model */
    bool by_bondgraph; /* take a circuit's equations from its bond graph, with charges and fluxes as states */
    FILE *drawing;     /* NULL, or where to write the causal bond graph as Graphviz text */
} ModelicaRequest;

/* Both return NULL after reporting what is wrong. The text is UTF-8 with \n line ends, as base/text.h gives it. */
const ModelicaFile *modelica_parse(Arena *arena, Report *report, const char *name, const char *text, size_t length);
Model *modelica_flatten(Arena *arena, Report *report, const ModelicaFile *file, const FlattenRequest *request,
                        const ModelicaRequest *choices);

#endif

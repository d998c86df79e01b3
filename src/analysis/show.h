/* --show structure, structure-json and graph. The caller checks the stream for errors. */
#ifndef QSOLVE_ANALYSIS_SHOW_H
#define QSOLVE_ANALYSIS_SHOW_H

#include "analysis/system.h"

void show_structure(const System *system, Arena *arena, FILE *stream);
/* The object is left open, for more keys. */
void show_structure_json(const System *system, Arena *arena, FILE *stream);
void show_graph(const System *system, Arena *arena, FILE *stream);

#endif

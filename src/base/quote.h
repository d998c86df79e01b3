/* A user's text as a string literal of another language, quotes included, so that it stays text there. */
#ifndef QSOLVE_BASE_QUOTE_H
#define QSOLVE_BASE_QUOTE_H

#include <stdio.h>

void quote_json(FILE *stream, const char *text);
/* A line end in the text breaks the label's line. */
void quote_graphviz(FILE *stream, const char *text);

#endif

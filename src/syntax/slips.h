/* Messages for text that does not parse, with the fix for common slips. */
#ifndef QSOLVE_SYNTAX_SLIPS_H
#define QSOLVE_SYNTAX_SLIPS_H

#include "syntax/parse.h"

/* The latest token does not fit. `expected` says what would, or is NULL. */
void slip_unexpected(Parse *parse, const char *expected);
/* A number runs into a name, as in 2x or 10k. */
void slip_suffix(Parse *parse, Extent extent);
/* A character that is no part of the language. */
void slip_character(Parse *parse, Extent extent);
/* A Modelica string or comment runs to the end of the file. */
void slip_unclosed(Parse *parse, Extent extent);

#endif

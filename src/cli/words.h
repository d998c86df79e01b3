/* Lists and file names as they are typed on a command line. */
#ifndef QSOLVE_CLI_WORDS_H
#define QSOLVE_CLI_WORDS_H

#include "cli/options.h"

/* Adds the parts between separators, without their padding. A separator inside brackets does not split. */
void words_split(Words *words, Arena *arena, const char *text, char separator);
/* In any letter case. The extension includes its dot. */
bool word_has_extension(const char *path, const char *extension);

#endif

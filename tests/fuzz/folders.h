/* A fuzzer's input on disk. */
#ifndef QSOLVE_TESTS_FUZZ_FOLDERS_H
#define QSOLVE_TESTS_FUZZ_FOLDERS_H

#include "base/text.h"

/* Cuts the text before each `within`, and writes the pieces as the files of a package Lab, with the classes A, B, B.C
 * and D. Returns the package's folder, which lasts as long as the arena; NULL if there is no such cut. */
const char *folders_write(Arena *arena, Text text);
/* The same for the text as one file; NULL if it cannot be written. */
const char *folders_write_file(Arena *arena, Text text);

#endif

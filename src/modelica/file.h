/* The classes of a user's file and of the library, each under the package that its `within` clause names. */
#ifndef QSOLVE_MODELICA_FILE_H
#define QSOLVE_MODELICA_FILE_H

#include "modelica/library/library.h"

typedef struct {
    const Term *path; /* from the root */
    const char *name; /* the same, as text */
    bool is_default;  /* it may be run without being asked for */
} Runnable;

struct ModelicaFile {
    Class *root, *library;               /* nameless packages; the second has the built-in classes and those on disk */
    const Term *home;                    /* NULL, or the library's package that the file is within */
    Position first;                      /* of the user's text */
    Position library_first, library_end; /* of the built-in text */
    Shelf *shelf;
    Libraries on_disk;
    bool is_displaced;
    VECTOR(Runnable) runnables; /* in file order */
};

/* The path of the class that `wanted` names, or of the last model if it is NULL. NULL after reporting. */
const Term *file_choose(const ModelicaFile *file, Report *report, Arena *arena, const char *wanted);
/* How to come by a class that is missing. */
const char *file_advice(const char *name);
/* The path that a modelica:// or file:// address stands for, or any other text as it is. NULL if no library on disk has
 * the class that the address names. */
const char *file_resource(const ModelicaFile *file, Report *report, Arena *arena, const char *address);

#endif

/* The classes of a user's file and of the library, each under the package that its `within` clause names. */
#ifndef QSOLVE_MODELICA_FILE_H
#define QSOLVE_MODELICA_FILE_H

#include "modelica/modelica.h"
#include "syntax/classes.h"

typedef struct {
    const Term *path; /* from the root */
    const char *name; /* the same, as text */
    bool is_default;  /* it may be run without being asked for */
} Runnable;

struct ModelicaFile {
    Class *root, *library; /* nameless packages */
    const Term *home;      /* NULL, or the library's package that the file is within */
    Position first;        /* of the user's text */
    Position library_first, library_end;
    VECTOR(Runnable) runnables; /* in file order */
};

/* The path of the class that `wanted` names, or of the last model if it is NULL. NULL after reporting. */
const Term *file_choose(const ModelicaFile *file, Report *report, Arena *arena, const char *wanted);

#endif

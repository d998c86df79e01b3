/* Libraries as they lie on disk. A class is listed by the name of its file or folder, as a stub, and is parsed when a
 * name first leads to it. What has been parsed is kept, and threads may ask for it side by side. */
#ifndef QSOLVE_MODELICA_LIBRARY_LIBRARY_H
#define QSOLVE_MODELICA_LIBRARY_LIBRARY_H

#include "modelica/modelica.h"
#include "syntax/classes.h"

typedef struct Shelf Shelf;

struct StoredClass {
    Shelf *shelf;
    const char *name;
    const char *path;    /* of its text */
    const char *folder;  /* that holds its other classes, or NULL */
    const char *version; /* what follows the space in its file's name, or "" */
    bool is_tried;
    const Element *element; /* NULL until it is parsed, and if it cannot be */
};

/* shelf.c. The report and its later forks come to know the texts that are read. */
Shelf *shelf_new(Arena *arena, Report *report);
/* The stub of a package's folder or of a .mo file; NULL if the path is neither. */
Element *shelf_stub(Shelf *shelf, Arena *arena, const char *path);
/* The stubs of all that a folder holds, by name, and the latest version first. */
Elements shelf_list(Shelf *shelf, Arena *arena, const char *folder);
/* The element itself, or the class that a stub stands for. NULL after reporting. */
const Element *shelf_load(const Element *element, Report *report);
/* The paths of the files that have been read. */
ModelicaPaths shelf_paths(Shelf *shelf, Arena *arena);

/* search.c: the classes at the top of all the libraries, one for each name. */
typedef struct {
    Elements classes;
    int32_t asked_count; /* the first so many are those that the command line names */
    const char *package; /* NULL, or the whole name of the package whose folder is the model */
} Libraries;

/* `own` is the classes of the user's file. False after reporting. */
bool libraries_find(Libraries *found, Shelf *shelf, Arena *arena, Report *report, const ModelicaSource *source,
                    Elements own);

#endif

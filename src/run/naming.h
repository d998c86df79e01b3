/* Between a snapshot, which goes by the numbers of one system, and a saved state, which goes by names. Other parameters
 * may give a model other switches and other states, so every variable that has a value is saved, and the system that
 * resumes takes those that it needs. */
#ifndef QSOLVE_RUN_NAMING_H
#define QSOLVE_RUN_NAMING_H

#include "run/saved.h"
#include "run/snapshot.h"

/* Gives `saved` the snapshot's state, which it then points into. */
void naming_save(Saved *saved, const System *system, const Snapshot *snapshot, Arena *arena);
/* NULL after reporting that the state in the file of that name does not fit the system. */
Snapshot *naming_restore(const Saved *saved, const System *system, const char *name, Arena *arena, Report *report);
/* A copy of the system that starts at the snapshot, for Settings.resumed. */
const System *naming_system(const System *system, const Snapshot *snapshot, Arena *arena);

#endif

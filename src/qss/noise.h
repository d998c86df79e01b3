/* Finds a state that the quanta of others shake. A shaft's torque is the difference of two angles, and once those have
 * made many turns, their relative quanta are far larger than that difference. */
#ifndef QSOLVE_QSS_NOISE_H
#define QSOLVE_QSS_NOISE_H

#include "qss/engine.h"

void noise_new(Engine *engine);
/* For a state that is about to step. Returns whether its group has lately been shaken by many of its quanta. */
bool noise_sample(Engine *engine, int32_t id);
/* A stiff state follows its operands, quanta and all. Once a switch *releases* it from its stiffness, it keeps the
 * error of that moment. The first call says whether this release is one of those that are looked at. */
bool noise_wants_release(const Engine *engine);
void noise_release(Engine *engine, int32_t state, int32_t mover);
/* Warns of the release that left the largest error, if that is a marked part of the state's size. */
void noise_check_releases(const Engine *engine);
/* Warns of the group that was shaken most, if that was by a marked part of its size. */
void noise_finish(const Engine *engine);

#endif

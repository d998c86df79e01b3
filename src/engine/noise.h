/* Finds a state that the quanta of others shake. A shaft's torque is the difference of two angles, and once those have
 * made many turns, their relative quanta are far larger than that difference. */
#ifndef QSOLVE_ENGINE_NOISE_H
#define QSOLVE_ENGINE_NOISE_H

#include "engine/engine.h"

typedef struct Noise Noise;

Noise *noise_new(const Engine *engine);
/* For a state that is about to step. Returns whether its group has lately been shaken by many of its quanta. */
bool noise_sample(Engine *engine, Noise *noise, int32_t id);
/* Warns of the group that was shaken most, if that was by a marked part of its size. */
void noise_finish(const Engine *engine, const Noise *noise);

#endif

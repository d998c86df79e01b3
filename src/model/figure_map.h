/* A map whose keys are lists of figures, equal by value. A sweep's ledger learns which of them were equal. */
#ifndef QSOLVE_MODEL_FIGURE_MAP_H
#define QSOLVE_MODEL_FIGURE_MAP_H

#include "base/map.h"
#include "model/model.h"

typedef struct Census Census;

/* Zeroed, it is empty. */
typedef struct {
    Map map;
    Numbers key;
    Census *census; /* of all the keys, in a sweep */
} FigureMap;

/* As map_slot. */
int32_t *figure_map_slot(FigureMap *map, Model *model, Arena *scratch, const Figure *key, int32_t length);
/* Must follow the last key. */
void figure_map_close(const FigureMap *map, Model *model, Arena *scratch);

#endif

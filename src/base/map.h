/* A hash table from byte strings to indices. A zeroed Map is empty. */
#ifndef QSOLVE_BASE_MAP_H
#define QSOLVE_BASE_MAP_H

#include "base/arena.h"

typedef struct MapEntry MapEntry;

typedef struct {
    MapEntry *entries;
    uint32_t count, room;
} Map;

/* -1 if the key is absent. */
int32_t map_find(const Map *map, const void *key, size_t length);
/* The key's value, which is -1 if it has just been added. The key is copied. Valid until the next is added. */
int32_t *map_slot(Map *map, Arena *arena, const void *key, size_t length);

#endif

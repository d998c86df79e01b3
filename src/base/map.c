#include "base/map.h"

#include <string.h>

struct MapEntry {
    const char *key; /* NULL if unused */
    size_t length;
    uint32_t hash;
    int32_t value;
};

enum { FIRST_ROOM = 16 };

/* Eight bytes at a time. Each product is folded, since only its high bits are well mixed. */
static uint32_t hash_bytes(const unsigned char *bytes, size_t length)
{
    uint64_t hash = length, word = 0;
    for (; length >= sizeof word; length -= sizeof word, bytes += sizeof word) {
        memcpy(&word, bytes, sizeof word);
        hash = (hash ^ word) * 0x9E3779B97F4A7C15U;
        hash ^= hash >> 32;
    }
    for (word = 0; length > 0; length--)
        word = word << 8 | *bytes++;
    return (uint32_t)((hash ^ word) * 0xD6E8FEB86659FD93U >> 32);
}

static MapEntry *probe(const Map *map, const void *key, size_t length, uint32_t hash)
{
    for (uint32_t at = hash;; at++) {
        MapEntry *entry = &map->entries[at & (map->room - 1)];
        if (!entry->key || (entry->hash == hash && entry->length == length && memcmp(entry->key, key, length) == 0))
            return entry;
    }
}

static void grow(Map *map, Arena *arena)
{
    const Map old = *map;
    if (old.room > INT32_MAX)
        arena_exhausted(arena);
    map->room = old.room ? 2 * old.room : FIRST_ROOM;
    map->entries = NEW(arena, MapEntry, map->room);
    for (uint32_t i = 0; i < old.room; i++) {
        const MapEntry *entry = &old.entries[i];
        if (entry->key)
            *probe(map, entry->key, entry->length, entry->hash) = *entry;
    }
}

int32_t map_find(const Map *map, const void *key, size_t length)
{
    if (!map->room)
        return -1;
    const MapEntry *entry = probe(map, key, length, hash_bytes(key, length));
    return entry->key ? entry->value : -1;
}

int32_t *map_slot(Map *map, Arena *arena, const void *key, size_t length)
{
    if (map->count >= map->room / 2)
        grow(map, arena);
    const uint32_t hash = hash_bytes(key, length);
    MapEntry *entry = probe(map, key, length, hash);
    if (!entry->key) {
        *entry = (MapEntry){arena_copy(arena, key, length), length, hash, -1};
        map->count++;
    }
    return &entry->value;
}

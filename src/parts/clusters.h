/* What may not be parted. An event must see all that it reads and sets at one instant, so a switch or a branch stays
 * with all that it touches. A computed variable stays with its readers. Only the states and the discretes that rates
 * read may then cross from one *cluster* to another. Random draws come from one stream, so the branches that draw are
 * together too. What depends on time alone, and has many readers, ties none of them: each part has a copy. */
#ifndef QSOLVE_PARTS_CLUSTERS_H
#define QSOLVE_PARTS_CLUSTERS_H

#include "parts/web.h"

typedef struct {
    int32_t count;
    int32_t *of_item; /* NONE for time, sources and the definitions that only the rows read */
    int32_t *weights, *states;
    Links reads, readers; /* among clusters, once for each operand */
} Clusters;

/* They are numbered by their first items, and live in the web's arena. */
Clusters clusters_find(const Web *web);

#endif

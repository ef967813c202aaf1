/* J-linkage (Toldo and Fusiello 2008): items that prefer the same models are joined, the most alike first,
 * for as long as all of a cluster still share a model. */
#pragma once

#include "burstdn/base/arena.h"

#include <stdint.h>

/* For each item, a row of one bit for each model. */
typedef struct {
    uint64_t *bits;
    int items, words;
} Preferences;

/* Nothing is preferred yet. The arena tells of failure. */
Preferences preferences_new(int items, int models, Arena *arena);
void preferences_add(Preferences *preferences, int item, int model);

typedef struct {
    int size;  /* 0 if the item has joined another's cluster */
    int model; /* one that all its items prefer, or -1 for a lone item that prefers none */
} Cluster;

/* Fills one cluster for each item, and uses the preferences up. */
MUST_USE Status linkage_cluster(Cluster *clusters, Preferences *preferences, Arena *scratch);

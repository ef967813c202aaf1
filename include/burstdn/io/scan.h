/* Lists folders. */
#pragma once

#include "burstdn/base/arena.h"

typedef struct {
    const char **paths;
    int count;
} Paths;

/* Failure shows in the arena. */
void paths_add(Paths *paths, const char *path, Arena *arena);
void paths_sort(Paths *paths);

/* As people count: 2 comes before 10, and case matters only between names that are otherwise equal. */
int compare_naturally(const char *a, const char *b);

/* The files in a folder, in natural order, without hidden ones; and its subfolders, if `folders` is not
 * NULL. Links to folders are not followed. */
MUST_USE Status scan_folder(Paths *files, Paths *folders, const char *folder, Arena *arena, Error *error);

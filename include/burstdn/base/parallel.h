/* Runs independent tasks on every core. */
#pragma once

#include "burstdn/base/arena.h"

/* `scratch` belongs to the thread and is rewound after each task. A task whose scratch arena has failed
 * is reported as out of memory, whatever it returns. */
typedef Status (*Task)(const void *context, int index, Arena *scratch, Error *error);

typedef struct {
    int threads;
    void (*progress)(void *observer, int done, int count); /* optional; one call at a time */
    void *observer;
} Workers;

/* Tasks start in order. After a failure no more start, and the error of the first failed one is kept. */
MUST_USE Status parallel_for(const Workers *workers, int count, Task task, const void *context, Error *error);

/* Caps the threads that libraries start by themselves. */
void parallel_limit_libraries(int threads);

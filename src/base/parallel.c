#include "burstdn/base/parallel.h"

#include "burstdn/base/numeric.h"

#include <omp.h>
#include <stdatomic.h>

typedef struct {
    const Workers *workers;
    Task task;
    const void *context;
    int count, done, first_failed;
    atomic_int next;
    Error *error;
} Loop;

static void note_outcome(Loop *loop, int index, Status status, const Error *error) {
    if (status != OK) {
        atomic_store(&loop->next, loop->count);
        if (index < loop->first_failed) {
            loop->first_failed = index;
            *loop->error = *error;
        }
    } else if (loop->workers->progress) {
        loop->workers->progress(loop->workers->observer, ++loop->done, loop->count);
    }
}

static void work(Loop *loop) {
    SCOPED_ARENA(scratch);
    for (int index; (index = atomic_fetch_add(&loop->next, 1)) < loop->count;) {
        NEW_ERROR(error);
        Status status = loop->task(loop->context, index, &scratch, &error);
        if (scratch.failed)
            status = FAIL_MEMORY(&error);
        arena_rewind(&scratch, 0);
#pragma omp critical(parallel_outcome)
        note_outcome(loop, index, status, &error);
    }
}

Status parallel_for(const Workers *workers, int count, Task task, const void *context, Error *error) {
    Loop loop = {workers, task, context, count, 0, count, 0, error};
    if (min_int(workers->threads, count) > 1) {
#pragma omp parallel num_threads(workers->threads)
        work(&loop);
    } else {
        work(&loop);
    }
    return loop.first_failed < count ? FAILED : OK;
}

void parallel_limit_libraries(int threads) {
    omp_set_num_threads(threads);
}

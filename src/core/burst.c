#include "burstdn/core/burst.h"

#include "burstdn/base/numeric.h"

#include <stdarg.h>
#include <stdio.h>

void burst_free(Burst *burst) {
    for (int i = 0; i < burst->count; i++)
        arena_free(&burst->frames[i].memory);
    store_destroy(burst->store);
    store_destroy(burst->marks.pattern);
    arena_free(&burst->memory);
    *burst = (Burst){0};
}

int burst_used_count(const Burst *burst) {
    int count = 0;
    for (int i = 0; i < burst->count; i++)
        count += burst->frames[i].used;
    return count;
}

void burst_drop(Burst *burst, int frame, const char *format, ...) {
    Frame *dropped = &burst->frames[frame];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(dropped->reason, sizeof dropped->reason, format, arguments);
    va_end(arguments);
    dropped->used = false;
}

int burst_others(const Burst *burst, int *frames, int limit) {
    int count = 0;
    for (int step = 2; step < 2 * burst->count && count < limit; step++) {
        const int frame = burst->reference + (step % 2 ? -step / 2 : step / 2);
        if (frame >= 0 && frame < burst->count && burst->frames[frame].used)
            frames[count++] = frame;
    }
    return count;
}

bool burst_is_bracket(const Burst *burst) {
    static const float NEARLY_A_STOP = 1.85F;
    for (int i = 0; i < burst->count; i++)
        if (burst->frames[i].used && factor_from_one(burst->frames[i].exposure) > NEARLY_A_STOP)
            return true;
    return false;
}

#include "burstdn/noise/highlights.h"

#include "burstdn/core/fetch.h"

static const float CLIPPED = 0.9995F;  /* allows for rounding in unpacking */
static const float NEAR_WHITE = 0.85F; /* a result below this has overruled the reference */

static const float NEAR_TOP = 0.98F; /* with darker frames, all that lies lower is detail */

enum { LEAST_BLOWN_NEIGHBOURS = 3 }; /* of the four nearest that see the same colour */

Status highlights_keep_blown(Plane result, const Burst *burst, Rect rect, Arena *scratch, Error *error) {
    const float near_top = burst->top > 1 ? NEAR_TOP * burst->top : NEAR_WHITE;
    int bright = 0;
    for (int y = 0; !burst->unbounded && y < rect.height; y++)
        for (int x = 0; x < rect.width; x++)
            bright |= plane_row(result, y)[x] > near_top;
    if (!bright)
        return OK;
    const int period = burst->format.period;
    Plane reference;
    TRY(burst_fetch_brightness(burst, burst->reference, rect_grow(rect, period), &reference, scratch, error));
    for (int y = 0; y < rect.height; y++) {
        for (int x = 0; x < rect.width; x++) {
            const float *at = plane_at(reference, x + period, y + period);
            const ptrdiff_t row = period * reference.stride;
            if (*at < CLIPPED || *plane_at(result, x, y) <= near_top)
                continue;
            if ((at[-period] >= CLIPPED) + (at[period] >= CLIPPED) + (at[-row] >= CLIPPED) +
                    (at[row] >= CLIPPED) >=
                LEAST_BLOWN_NEIGHBOURS)
                *plane_at(result, x, y) = burst->top;
        }
    }
    return OK;
}

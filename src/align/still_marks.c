#include "burstdn/align/still_marks.h"

#include "gradients.h"
#include "mark_shapes.h"

#include "burstdn/align/exposure_order.h"
#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"

enum {
    LEAST_FRAMES = 2,
    MOST_ASKED = 12,
    STRIP = 96, /* samples across each of the two strips that tell whether the whole needs a look */
    LEAST_SIDE = 64,
};

static const float HARMFUL_SHARE = 0.02F; /* of the average block's gradients */

typedef struct {
    const Burst *burst;
    int frames[MOST_ASKED], count;
    float brightness;
} Witnesses;

/* Frames of the usual exposure, spread over the burst. */
static void choose_witnesses(Witnesses *witnesses, const Burst *burst) {
    float values[MOST_FRAMES];
    int count = 0, alike = 0;
    for (int i = 0; i < burst->count; i++)
        if (burst->frames[i].used)
            values[count++] = burst->frames[i].brightness;
    *witnesses = (Witnesses){.burst = burst, .brightness = median(values, count)};
    for (int i = 0; i < count; i++)
        alike += exposures_alike(values[i], witnesses->brightness);
    for (int i = 0, seen = 0; i < burst->count; i++)
        if (burst->frames[i].used && exposures_alike(burst->frames[i].brightness, witnesses->brightness) &&
            seen++ * MOST_ASKED >= witnesses->count * alike)
            witnesses->frames[witnesses->count++] = i;
}

typedef struct {
    const Witnesses *witnesses;
    Rect rect;
    Stillness stillness;
} Gathering;

/* With e early and l late frames, weights of sqrt(l / e) and -sqrt(e / l) sum to zero, which cancels all that
 * stays. Their squares sum to e + l, as those of the mean's do, so both planes have the same noise. */
static Status gather_band(const void *context, int index, Arena *scratch, Error *error) {
    const Gathering *gathering = context;
    const Witnesses *witnesses = gathering->witnesses;
    const Rect all = gathering->rect,
               band = {0, index * STRIP, all.width, min_int(STRIP, all.height - index * STRIP)};
    const Plane base = plane_new(scratch, band.width, band.height);
    if (!base.data)
        return FAILED;
    const int early = witnesses->count / 2;
    const float share = 1 / (float)witnesses->count,
                balance = sqrtf((float)(witnesses->count - early) / (float)early);
    for (int i = 0; i < witnesses->count; i++) {
        TRY(pyramid_read_base(base, (Rect){all.x, all.y + band.y, band.width, band.height}, witnesses->burst,
                              witnesses->frames[i], scratch, error));
        plane_add(plane_view(gathering->stillness.mean, band), base, share);
        plane_add(plane_view(gathering->stillness.change, band), base,
                  i < early ? share * balance : -share / balance);
    }
    return OK;
}

/* The share of a block's gradients that are the marks', on average over the blocks. */
static float share_of_marks(Plane marks, Plane rest) {
    float sum = 0, count = 0;
    for (int y = 1; y + BLOCK < marks.height; y += BLOCK) {
        for (int x = 1; x + BLOCK < marks.width; x += BLOCK) {
            const Tensor own = block_gradients(marks, x, y), other = block_gradients(rest, x, y);
            sum += (own.xx + own.yy) / (own.xx + own.yy + other.xx + other.yy + (float)TINY);
            count++;
        }
    }
    return sum / count;
}

/* Fills `marks` for that part of the pyramid's base, and tells whether they matter. */
static Status marks_in(Plane marks, bool *harmful, Rect rect, const Witnesses *witnesses,
                       const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    const Gathering gathering = {
        witnesses,
        rect,
        {plane_zeroed(&arena, rect.width, rect.height), plane_zeroed(&arena, rect.width, rect.height)}};
    if (arena.failed)
        return FAIL_MEMORY(error);
    TRY(parallel_for(workers, divide_up(rect.height, STRIP), gather_band, &gathering, error));
    plane_copy(marks, gathering.stillness.mean);
    if (mark_shapes_remove(&gathering.stillness, &arena) != OK)
        return FAIL_MEMORY(error);
    plane_add(marks, gathering.stillness.mean, -1);
    *harmful = share_of_marks(marks, gathering.stillness.mean) > HARMFUL_SHARE;
    return OK;
}

typedef struct {
    const Witnesses *witnesses;
    Rect strips[2];
    bool *harmful;
} Glance;

static Status glance_at_strip(const void *context, int index, Arena *scratch, Error *error) {
    const Glance *glance = context;
    const Rect strip = glance->strips[index];
    const Plane marks = plane_new(scratch, strip.width, strip.height);
    return marks.data ? marks_in(marks, &glance->harmful[index], strip, glance->witnesses,
                                 &(Workers){.threads = 1}, error)
                      : FAILED;
}

Status still_marks_find(Burst *burst, bool *found, Arena *arena, const Workers *workers, Error *error) {
    *found = false;
    const Rect base = pyramid_base_rect(&burst->format);
    Witnesses witnesses;
    choose_witnesses(&witnesses, burst);
    if (witnesses.count < LEAST_FRAMES || min_int(base.width, base.height) < LEAST_SIDE)
        return OK;
    /* A cross meets every row and every column. */
    bool harmful[2];
    const Glance glance = {&witnesses,
                           {rect_intersect(base, (Rect){0, (base.height - STRIP) / 2, base.width, STRIP}),
                            rect_intersect(base, (Rect){(base.width - STRIP) / 2, 0, STRIP, base.height})},
                           harmful};
    TRY(parallel_for(workers, 2, glance_at_strip, &glance, error));
    if (!harmful[0] && !harmful[1])
        return OK;
    const Plane marks = plane_new(arena, base.width, base.height);
    if (!marks.data)
        return FAIL_MEMORY(error);
    TRY(marks_in(marks, found, base, &witnesses, workers, error));
    for (int i = 0; *found && i < burst->count; i++)
        if (exposures_alike(burst->frames[i].brightness, witnesses.brightness))
            burst->frames[i].still_marks = marks;
    return OK;
}

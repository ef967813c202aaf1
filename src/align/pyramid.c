/* Small pictures are registered at full size; larger ones at half size or less, within this many samples. */
#include "burstdn/align/pyramid.h"

#include "gradients.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/fetch.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

enum { MOST_AT_FULL_SIZE = 1500000, MOST_SAMPLES = 6500000, TOP_SIDE = 160, BAND = 32 };

/* These have zeros at 1/2 and 1/3 cycle a pixel, so they also erase the pattern of any mosaic. */
static const Taps HALVING = {6, {1.0F / 12, 2.0F / 12, 3.0F / 12, 3.0F / 12, 2.0F / 12, 1.0F / 12}};
static const Taps MOSAIC_SMOOTHING = {5, {1.0F / 12, 3.0F / 12, 4.0F / 12, 3.0F / 12, 1.0F / 12}};

/* Where noise is too weak to dither them, whole blocks of a JPEG are off by about this much. */
static const float JPEG_STEP = 0.7F / 255;

static int first_shift(const Format *format) {
    const long pixels = (long)format->width * format->height;
    int shift = pixels > MOST_AT_FULL_SIZE;
    while (pixels >> 2 * shift > MOST_SAMPLES)
        shift++;
    return shift;
}

Rect pyramid_base_rect(const Format *format) {
    return rect_subsample(format_rect(format), first_shift(format), first_shift(format));
}

size_t pyramid_bytes(const Format *format) {
    const Rect padded = rect_grow(pyramid_base_rect(format), 2 * PYRAMID_MARGIN);
    const size_t band = (size_t)format->width * 4 * (size_t)((BAND + 8) << first_shift(format));
    return ((size_t)padded.width * (size_t)padded.height * 3 / 2 + band) * sizeof(float);
}

typedef struct {
    const Burst *burst;
    int frame;
    const ToneTable *table; /* or NULL */
} BaseSource;

/* Before any smoothing, so that an edge is clipped as the camera clipped it in the other frame. */
static void change_tones(Plane plane, const ToneTable *table, bool raw) {
    for (int y = 0; y < plane.height; y++) {
        float *row = plane_row(plane, y);
        if (raw) {
            for (int x = 0; x < plane.width; x++)
                row[x] = min_float(row[x] * table->gain, table->ceiling);
        } else {
            kernels.look_up_roots(row, table->by_root, TONE_TABLE_SIZE, plane.width);
        }
    }
}

/* Fills `out` with `rect` of the frame reduced by 1 << shift. */
static Status reduce(Plane out, Rect rect, int shift, const BaseSource *source, Arena *scratch,
                     Error *error) {
    const Format *format = &source->burst->frames[source->frame].format;
    REWIND_AT_EXIT(scratch);
    const int reach = HALVING.count / 2 - 1;
    const Rect needed =
        rect_grow(shift ? (Rect){2 * rect.x, 2 * rect.y, 2 * rect.width, 2 * rect.height} : rect, reach);
    Plane finer;
    if (shift <= 1) {
        TRY(burst_fetch_brightness(source->burst, source->frame, needed, &finer, scratch, error));
        if (source->table)
            change_tones(finer, source->table, format->raw);
    } else {
        finer = plane_new(scratch, needed.width, needed.height);
        TRY(finer.data ? reduce(finer, needed, shift - 1, source, scratch, error) : FAILED);
    }
    if (shift)
        return filter_halve(out, plane_inset(finer, reach), &HALVING, scratch);
    const bool mosaic = format->layout == LAYOUT_MOSAIC;
    return filter_smooth(out, plane_inset(finer, reach), mosaic ? &MOSAIC_SMOOTHING : &TAPS_TENT, scratch);
}

static Status read_base(Plane out, Rect rect, const BaseSource *source, Arena *scratch, Error *error) {
    const int shift = first_shift(&source->burst->frames[source->frame].format);
    for (int y = 0; y < rect.height; y += BAND) {
        const int height = min_int(BAND, rect.height - y);
        TRY(reduce(plane_view(out, (Rect){0, y, rect.width, height}),
                   (Rect){rect.x, rect.y + y, rect.width, height}, shift, source, scratch, error));
    }
    return OK;
}

Status pyramid_read_base(Plane out, Rect rect, const Burst *burst, int frame, Arena *scratch, Error *error) {
    return read_base(out, rect, &(BaseSource){burst, frame, NULL}, scratch, error);
}

static Status allocate_levels(Pyramid *pyramid, const Format *format, Arena *arena) {
    *pyramid = (Pyramid){.first_shift = first_shift(format),
                         .rounding = format->lossy && !format->raw ? BLOCK * BLOCK * square(JPEG_STEP) : 0};
    for (Rect size = pyramid_base_rect(format);; size = rect_subsample(size, 1, 1)) {
        assert(pyramid->count < MOST_LEVELS);
        pyramid->levels[pyramid->count++] = plane_padded(arena, size.width, size.height, PYRAMID_MARGIN);
        if (max_int(size.width, size.height) <= TOP_SIDE || min_int(size.width, size.height) < 6 * BLOCK)
            return arena->failed ? FAILED : OK;
    }
}

Status pyramid_refresh(Pyramid *pyramid, Arena *scratch) {
    for (int level = 0; level < pyramid->count; level++) {
        if (level)
            TRY(filter_halve(pyramid->levels[level], pyramid->levels[level - 1], &HALVING, scratch));
        plane_mirror_margin(pyramid->levels[level], PYRAMID_MARGIN);
    }
    pyramid->noise = gradients_of_flattest(pyramid->levels[0]);
    return OK;
}

Status pyramid_copy_toned(Pyramid *copy, const Pyramid *pyramid, const ToneTable *table, bool raw,
                          Arena *arena) {
    TRY(pyramid_copy(copy, pyramid, 0, arena));
    change_tones(copy->levels[0], table, raw);
    return pyramid_refresh(copy, arena);
}

static Status build_levels(Pyramid *pyramid, const BaseSource *source, Arena *arena, Error *error) {
    const Frame *frame = &source->burst->frames[source->frame];
    TRY(allocate_levels(pyramid, &frame->format, arena));
    TRY(read_base(pyramid->levels[0], plane_rect(pyramid->levels[0]), source, arena, error));
    if (frame->still_marks.data && !source->table)
        plane_add(pyramid->levels[0], frame->still_marks, -1);
    TRY(lens_undistort_plane(source->burst->lens, pyramid->levels[0], pyramid_scale(pyramid, 0), arena));
    return pyramid_refresh(pyramid, arena);
}

Status pyramid_build_toned(Pyramid *pyramid, const Burst *burst, int frame, const ToneTable *table,
                           Arena *arena, Error *error) {
    const Status status = build_levels(pyramid, &(BaseSource){burst, frame, table}, arena, error);
    return arena->failed ? FAIL_MEMORY(error) : status;
}

Status pyramid_build(Pyramid *pyramid, const Burst *burst, int frame, Arena *arena, Error *error) {
    return pyramid_build_toned(pyramid, burst, frame, NULL, arena, error);
}

Status pyramid_copy(Pyramid *copy, const Pyramid *pyramid, int first_level, Arena *arena) {
    *copy = (Pyramid){.count = pyramid->count - first_level,
                      .first_shift = pyramid->first_shift + first_level,
                      .noise = pyramid->noise / (float)(1 << first_level),
                      .rounding = pyramid->rounding};
    for (int level = 0; level < copy->count; level++) {
        const Plane source = pyramid->levels[first_level + level];
        copy->levels[level] = plane_padded(arena, source.width, source.height, PYRAMID_MARGIN);
        if (arena->failed)
            return FAILED;
        plane_copy(plane_inset(copy->levels[level], -PYRAMID_MARGIN), plane_inset(source, -PYRAMID_MARGIN));
    }
    return OK;
}

int pyramid_level_with(const Pyramid *pyramid, int samples) {
    int level = pyramid->count - 1;
    while (level > 0 && pyramid->levels[level].width * pyramid->levels[level].height < samples)
        level--;
    return level;
}

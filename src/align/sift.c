#include "burstdn/align/sift.h"

#include "octaves.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"

#include <setjmp.h>
#include <stdlib.h>
#include <string.h>
#include <vl/generic.h>
#include <vl/sift.h>

enum { OCTAVES = 3, LEVELS_PER_OCTAVE = 2, LEAST_SIDE = 24, SMALL_KEYPOINTS = 80, LARGE_KEYPOINTS = 500 };

/* Each octave describes half as many as the one before, so all together fewer than twice the first. */
enum { MOST_FEATURES = 2 * LARGE_KEYPOINTS };

/* The least samples in the picture that SIFT sees, and the keypoints described in its first octave. VLFeat
 * costs as much for 0.1 megapixels as decoding does for 12. */
static const struct {
    int samples, keypoints;
} SIZES[] = {[SIFT_SMALL] = {20000, SMALL_KEYPOINTS}, [SIFT_LARGE] = {150000, LARGE_KEYPOINTS}};

static const double PEAK_THRESHOLD = 0.004;    /* on a picture stretched to fill 0 to 1 */
static const float MOST_DISTANCE_RATIO = 0.8F; /* Lowe's test: nearest over second nearest */

/* VLFeat does not check its allocations, so it gets the task's arena and a way out. */
static _Thread_local Arena *vl_arena;
static _Thread_local jmp_buf vl_out_of_memory;

static void *vl_allocate(size_t size) {
    size_t *block = arena_alloc(vl_arena, size + 2 * sizeof(size_t), 1);
    if (!block)
        longjmp(vl_out_of_memory, 1);
    block[1] = size;
    return block + 2;
}

static void *vl_reallocate(void *old, size_t size) {
    void *memory = vl_allocate(size);
    const size_t old_size = old ? ((size_t *)old)[-1] : 0;
    return old_size ? memcpy(memory, old, old_size < size ? old_size : size) : memory;
}

static void *vl_allocate_zeroed(size_t count, size_t size) {
    return memset(vl_allocate(count * size), 0, count * size);
}

static void vl_release(void *memory) {
    (void)memory; /* the arena frees it */
}

/* vl_sift_new rewrites a table that every running filter reads. So it is called once, before any thread
 * starts, and each filter is a copy of that one with buffers of its own. */
static VlSiftFilt blank_filter;

static bool make_blank_filter(void) {
    if (setjmp(vl_out_of_memory))
        return false;
    blank_filter = *vl_sift_new(1, 1, OCTAVES, LEVELS_PER_OCTAVE, 0);
    vl_sift_set_peak_thresh(&blank_filter, PEAK_THRESHOLD);
    return true;
}

Status sift_prepare(Error *error) {
    SCOPED_ARENA(arena);
    vl_set_alloc_func(vl_allocate, vl_reallocate, vl_allocate_zeroed, vl_release);
    vl_arena = &arena;
    const bool made = make_blank_filter();
    vl_arena = NULL;
    return made ? OK : FAIL_MEMORY(error);
}

static VlSiftFilt *new_filter(int width, int height) {
    VlSiftFilt *filter = vl_allocate(sizeof *filter);
    const size_t level = (size_t)width * (size_t)height * sizeof(vl_sift_pix);
    const size_t steps = (size_t)(blank_filter.s_max - blank_filter.s_min);
    assert(steps > 0);
    *filter = blank_filter;
    filter->width = width;
    filter->height = height;
    filter->temp = vl_allocate(level);
    filter->octave = vl_allocate(level * (steps + 1));
    filter->dog = vl_allocate(level * steps);
    filter->grad = vl_allocate(level * steps * 2);
    return filter;
}

/* The quantiles that become black and white: a few hot pixels or lamps must not set the contrast. */
static const float DARK_QUANTILE = 0.005F, BRIGHT_QUANTILE = 0.998F;
static const float LEAST_RANGE = 1e-6F; /* of a blank picture */
static const float TOE = 0.2F;          /* keeps the square root from blowing up the shadows' noise */

/* Packed, with its contrast stretched and its shadows lifted: SIFT's thresholds are absolute. */
static float *normalised(Plane level, Arena *scratch) {
    const int count = level.width * level.height;
    float *pixels = NEW(scratch, float, count), *sorted = NEW(scratch, float, count);
    if (scratch->failed)
        return NULL;
    plane_copy((Plane){pixels, level.width, level.height, level.width}, level);
    memcpy(sorted, pixels, (size_t)count * sizeof *pixels);
    const float dark = quantile(sorted, count, DARK_QUANTILE),
                bright = quantile(sorted, count, BRIGHT_QUANTILE);
    const float scale = 1 / max_float(bright - dark, LEAST_RANGE);
    for (int i = 0; i < count; i++)
        pixels[i] = sqrtf(max_float((pixels[i] - dark) * scale, 0) + TOE) * (1 + 2 * TOE);
    return pixels;
}

static float keypoint_strength(const VlSiftFilt *filter, const VlSiftKeypoint *key) {
    const ptrdiff_t row = (ptrdiff_t)(key->is - filter->s_min) * filter->octave_height + key->iy;
    return fabsf(filter->dog[row * filter->octave_width + key->ix]);
}

static void describe(Features *features, VlSiftFilt *filter, const VlSiftKeypoint *key) {
    double angles[4];
    if (vl_sift_calc_keypoint_orientations(filter, angles, key) < 1)
        return;
    float descriptor[DESCRIPTOR_SIZE] = {0}; /* VLFeat leaves it unwritten at the border */
    vl_sift_calc_keypoint_descriptor(filter, descriptor, key, angles[0]);
    uint8_t *bytes = features->descriptors + (ptrdiff_t)features->count * DESCRIPTOR_SIZE;
    for (int k = 0; k < DESCRIPTOR_SIZE; k++)
        bytes[k] = (uint8_t)clamp_float(512 * descriptor[k], 0, 255);
    const double scale = features->precision;
    features->points[features->count++] = (Point){(key->x + 0.5) * scale - 0.5, (key->y + 0.5) * scale - 0.5};
}

/* Returns the strength that the `most` strongest keypoints of the octave reach. */
static float detect_strongest(VlSiftFilt *filter, int most) {
    vl_sift_detect(filter);
    const VlSiftKeypoint *keys = vl_sift_get_keypoints(filter);
    const int count = vl_sift_get_nkeypoints(filter);
    float *strengths = vl_allocate((size_t)count * sizeof *strengths);
    for (int i = 0; i < count; i++)
        strengths[i] = keypoint_strength(filter, &keys[i]);
    return count > most ? quantile(strengths, count, 1 - (float)most / (float)count) : 0;
}

static void describe_strongest(Features *features, VlSiftFilt *filter, int most) {
    const float least = detect_strongest(filter, most);
    const VlSiftKeypoint *keys = vl_sift_get_keypoints(filter);
    const int count = vl_sift_get_nkeypoints(filter);
    const int limit = features->count + most;
    for (int i = 0; i < count && features->count < limit; i++)
        if (keypoint_strength(filter, &keys[i]) >= least)
            describe(features, filter, &keys[i]);
}

static void run_filter(Features *features, const float *pixels, int width, int height, int most) {
    VlSiftFilt *filter = new_filter(width, height);
    for (bool more = octave_first(filter, pixels, vl_arena); more; more = octave_next(filter, vl_arena)) {
        describe_strongest(features, filter, most);
        most /= 2;
    }
}

Status sift_detect(Features *features, const Pyramid *pyramid, SiftSize size, Arena *keep, Arena *scratch,
                   Error *error) {
    REWIND_AT_EXIT(scratch);
    const int level = pyramid_level_with(pyramid, SIZES[size].samples), most = SIZES[size].keypoints;
    const Plane picture = pyramid->levels[level];
    *features = (Features){.points = NEW(keep, Point, 2 * most),
                           .descriptors = NEW(keep, uint8_t, 2 * most * DESCRIPTOR_SIZE),
                           .precision = pyramid_scale(pyramid, level)};
    const float *pixels = normalised(picture, scratch);
    vl_arena = scratch;
    if (keep->failed || !pixels)
        return FAIL_MEMORY(error);
    if (setjmp(vl_out_of_memory))
        return FAIL_MEMORY(error);
    if (min_int(picture.width, picture.height) >= LEAST_SIDE)
        run_filter(features, pixels, picture.width, picture.height, most);
    return scratch->failed ? FAIL_MEMORY(error) : OK;
}

void sift_match(int *partners, const Features *reference, const Features *frame) {
    assert(frame->count <= MOST_FEATURES);
    int32_t distances[MOST_FEATURES];
    for (int i = 0; i < reference->count; i++) {
        kernels.descriptor_distances(distances, reference->descriptors + (ptrdiff_t)i * DESCRIPTOR_SIZE,
                                     frame->descriptors, frame->count);
        int32_t nearest = INT32_MAX, second = INT32_MAX;
        partners[i] = -1;
        for (int k = 0; k < frame->count; k++) {
            second = min_int(second, max_int(distances[k], nearest));
            if (distances[k] < nearest) {
                nearest = distances[k];
                partners[i] = k;
            }
        }
        if ((float)nearest >= square(MOST_DISTANCE_RATIO) * (float)second)
            partners[i] = -1;
    }
}

/* The descriptors are of square roots, so that one strong gradient does not decide a match. */
static void add_keypoint(Keypoints *keypoints, VlSiftFilt *filter, const VlSiftKeypoint *key) {
    double angles[4];
    const int directions = vl_sift_calc_keypoint_orientations(filter, angles, key);
    for (int i = 0; i < directions && keypoints->count < keypoints->room; i++) {
        Keypoint *added = &keypoints->at[keypoints->count++];
        *added = (Keypoint){{key->x, key->y}, {cos(angles[i]), sin(angles[i])}, key->sigma, {0}};
        float descriptor[DESCRIPTOR_SIZE] = {0}, sum = (float)TINY;
        vl_sift_calc_keypoint_descriptor(filter, descriptor, key, angles[i]);
        for (int k = 0; k < DESCRIPTOR_SIZE; k++)
            sum += descriptor[k];
        for (int k = 0; k < DESCRIPTOR_SIZE; k++)
            added->descriptor[k] = (uint8_t)clamp_float(512 * sqrtf(descriptor[k] / sum), 0, 255);
    }
}

static void add_keypoints(Keypoints *keypoints, const float *pixels, int width, int height) {
    VlSiftFilt *filter = new_filter(width, height);
    for (bool more = octave_first(filter, pixels, vl_arena); more; more = octave_next(filter, vl_arena)) {
        /* Half of the room that is left: the coarser octaves need some, and so do second directions. */
        const float least = detect_strongest(filter, (keypoints->room - keypoints->count) / 2);
        const VlSiftKeypoint *keys = vl_sift_get_keypoints(filter);
        for (int i = 0; i < vl_sift_get_nkeypoints(filter); i++)
            if (keypoint_strength(filter, &keys[i]) >= least)
                add_keypoint(keypoints, filter, &keys[i]);
    }
}

Status sift_keypoints(Keypoints *keypoints, Plane picture, Arena *scratch, Error *error) {
    REWIND_AT_EXIT(scratch);
    const float *pixels = normalised(picture, scratch);
    vl_arena = scratch;
    if (!pixels)
        return FAIL_MEMORY(error);
    if (setjmp(vl_out_of_memory))
        return FAIL_MEMORY(error);
    if (min_int(picture.width, picture.height) >= LEAST_SIDE)
        add_keypoints(keypoints, pixels, picture.width, picture.height);
    return scratch->failed ? FAIL_MEMORY(error) : OK;
}

#include "twins.h"

#include "burstdn/align/sift.h"
#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"
#include "burstdn/geometry/overview.h"

#include <string.h>

enum { KEYPOINTS_PER_VIEW = 3000, NEIGHBOURS = 4, SIFT_CELLS = 4, SIFT_DIRECTIONS = 8 };

/* As in ASIFT, the picture is also squeezed each way, so that the two sides of a slanted thing look alike in
 * some pair of views. Those views are smaller, to save time. */
static const struct {
    double samples, squeeze, degrees;
} VIEWS[] = {{600000, 1, 0}, {300000, 0.7, 0}, {300000, 0.7, 45}, {300000, 0.7, 90}, {300000, 0.7, 135}};

enum { VIEW_COUNT = COUNT_OF(VIEWS) };

static const double MOST_ENLARGEMENT = 2; /* SIFT finds more in a small picture if it is doubled */

/* What no mirror could explain is not worth a place among the twins. */
static const double MOST_SCALE_RATIO = 1.7, LEAST_MIRRORED_COSINE = 0.5;
static const double LEAST_SPAN = 2;   /* keypoint scales: nearer ends are one blob, like itself */
static const double SAME_PLACE = 2.5; /* samples, or one scale: the same keypoint in another view */

typedef struct {
    Plane grey;
    Keypoint *keypoints; /* KEYPOINTS_PER_VIEW for each view, until they are packed */
    int counts[VIEW_COUNT], count;
    uint8_t *descriptors;
    Twin *candidates; /* NEIGHBOURS for each keypoint */
} Search;

static Homography view_map(Rect *size, Plane grey, int index) {
    const double zoom = fmin(sqrt(VIEWS[index].samples / grey.width / grey.height), MOST_ENLARGEMENT);
    const double c = cos(VIEWS[index].degrees * M_PI / 180), s = sin(VIEWS[index].degrees * M_PI / 180);
    const double loss = 1 - VIEWS[index].squeeze;
    const double xx = zoom * (1 - loss * c * c), xy = -zoom * loss * c * s, yy = zoom * (1 - loss * s * s);
    *size = (Rect){0, 0, (int)ceil(xx * grey.width + fabs(xy) * grey.height),
                   (int)ceil(yy * grey.height + fabs(xy) * grey.width)};
    return (Homography){{xx, xy, fmax(-xy * grey.height, 0), xy, yy, fmax(-xy * grey.width, 0), 0, 0, 1}};
}

static Status describe_view(const void *context, int index, Arena *scratch, Error *error) {
    Search *search = (Search *)context;
    Rect size;
    const Homography to_view = view_map(&size, search->grey, index), to_picture = homography_invert(&to_view);
    const Plane view = plane_new(scratch, size.width, size.height);
    if (!view.data)
        return FAIL_MEMORY(error);
    overview_resample(view, search->grey, &to_picture);
    Keypoints found = {search->keypoints + (ptrdiff_t)index * KEYPOINTS_PER_VIEW, 0, KEYPOINTS_PER_VIEW};
    TRY(sift_keypoints(&found, view, scratch, error));
    const double *m = to_view.m;
    for (int i = 0; i < found.count; i++) {
        Keypoint key = found.at[i];
        key.at = homography_apply(&to_picture, key.at);
        key.slope = point_unit(
            (Point){m[0] * key.slope.x + m[3] * key.slope.y, m[1] * key.slope.x + m[4] * key.slope.y});
        key.scale /= sqrt(m[0] * m[4] - m[1] * m[3]);
        if (key.at.x > 0 && key.at.x < search->grey.width - 1 && key.at.y > 0 &&
            key.at.y < search->grey.height - 1)
            found.at[search->counts[index]++] = key;
    }
    return OK;
}

/* Mirrored about the keypoint's own direction, the rows of cells change places and each angle its sign. */
static void mirror_descriptor(uint8_t *out, const uint8_t *in) {
    for (int i = 0; i < DESCRIPTOR_SIZE; i++) {
        const int direction = i % SIFT_DIRECTIONS, column = i / SIFT_DIRECTIONS % SIFT_CELLS;
        const int row = i / (SIFT_DIRECTIONS * SIFT_CELLS),
                  other_cell = (SIFT_CELLS - 1 - row) * SIFT_CELLS + column;
        out[i] = in[other_cell * SIFT_DIRECTIONS + modulo(-direction, SIFT_DIRECTIONS)];
    }
}

static bool could_be_twins(const Keypoint *a, const Keypoint *b) {
    const double larger = fmax(a->scale, b->scale);
    if (larger > MOST_SCALE_RATIO * fmin(a->scale, b->scale) ||
        point_distance(a->at, b->at) < LEAST_SPAN * larger)
        return false;
    const Point across = point_unit(point_minus(b->at, a->at));
    const Point mirrored = point_along(a->slope, across, -2 * point_dot(a->slope, across));
    return point_dot(mirrored, b->slope) > LEAST_MIRRORED_COSINE;
}

static TwinEnd end_at(const Keypoint *key) {
    return (TwinEnd){key->at, key->slope, key->scale};
}

static Status match_keypoint(const void *context, int index, Arena *scratch, Error *error) {
    const Search *search = context;
    int32_t *distances = NEW(scratch, int32_t, search->count);
    if (!distances)
        return FAIL_MEMORY(error);
    const Keypoint *key = &search->keypoints[index];
    uint8_t mirrored[DESCRIPTOR_SIZE];
    mirror_descriptor(mirrored, key->descriptor);
    kernels.descriptor_distances(distances, mirrored, search->descriptors, search->count);
    for (int n = 0; n < NEIGHBOURS; n++) {
        int nearest = 0;
        for (int k = 1; k < search->count; k++)
            nearest = distances[k] < distances[nearest] ? k : nearest;
        const Keypoint *other = &search->keypoints[nearest];
        const bool usable = distances[nearest] < INT32_MAX && could_be_twins(key, other);
        search->candidates[index * NEIGHBOURS + n] =
            (Twin){usable ? sqrtf((float)distances[nearest]) : INFINITY, {end_at(key), end_at(other)}};
        distances[nearest] = INT32_MAX;
    }
    return OK;
}

static bool same_end(const TwinEnd *a, const TwinEnd *b) {
    const Point step = point_minus(a->at, b->at);
    const double reach = a->scale > SAME_PLACE ? a->scale : SAME_PLACE;
    return point_dot(step, step) < reach * reach;
}

static bool is_listed(Twins twins, const Twin *twin) {
    for (const Twin *other = twins.at; other < twins.at + twins.count; other++)
        for (int end = 0; end < 2; end++)
            if (same_end(&twin->ends[0], &other->ends[end]) && same_end(&twin->ends[1], &other->ends[!end]))
                return true;
    return false;
}

static void pack_keypoints(Search *search) {
    for (int view = 0; view < VIEW_COUNT; view++) {
        for (int i = 0; i < search->counts[view]; i++) {
            const Keypoint key = search->keypoints[view * KEYPOINTS_PER_VIEW + i];
            memcpy(search->descriptors + (ptrdiff_t)search->count * DESCRIPTOR_SIZE, key.descriptor,
                   DESCRIPTOR_SIZE);
            search->keypoints[search->count++] = key;
        }
    }
}

Status twins_find(Twins *twins, Plane grey, const Workers *workers, Arena *keep, Error *error) {
    enum { MOST_KEYPOINTS = VIEW_COUNT * KEYPOINTS_PER_VIEW };
    SCOPED_ARENA(arena);
    Search search = {.grey = grey,
                     .keypoints = NEW(&arena, Keypoint, MOST_KEYPOINTS),
                     .descriptors = NEW(&arena, uint8_t, MOST_KEYPOINTS * DESCRIPTOR_SIZE),
                     .candidates = NEW(&arena, Twin, MOST_KEYPOINTS * NEIGHBOURS)};
    *twins = (Twins){NEW(keep, Twin, MOST_TWINS), 0};
    if (arena.failed || keep->failed)
        return FAIL_MEMORY(error);
    const Workers two = {.threads =
                             min_int(workers->threads, 2)}; /* the first view takes as long as the rest */
    TRY(parallel_for(&two, VIEW_COUNT, describe_view, &search, error));
    pack_keypoints(&search);
    TRY(parallel_for(&(Workers){.threads = workers->threads}, search.count, match_keypoint, &search, error));
    sort_by_leading_float(search.candidates, search.count * NEIGHBOURS, sizeof(Twin));
    for (int i = 0; i < search.count * NEIGHBOURS && twins->count < MOST_TWINS; i++)
        if (isfinite(search.candidates[i].unlikeness) && !is_listed(*twins, &search.candidates[i]))
            twins->at[twins->count++] = search.candidates[i];
    return OK;
}

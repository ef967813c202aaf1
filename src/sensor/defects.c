/* A defect stands out from its neighbours of the same colour, alone, in the same place in most frames. A
 * real point of light spreads to the photosites beside it, and moves when the camera does. */
#include "burstdn/sensor/defects.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/fetch.h"
#include "burstdn/core/plane.h"

#include <string.h>

enum { REACH = 2, MOST_WITNESSES = 9, BAND = 32, MOST_PER_BAND = 2048 };

/* Prominences. A look at one frame picks candidates, and the burst's mean decides: readily if the scene has
 * moved over the photosite, warily if there are too few frames to ask. */
static const float CANDIDATE = 2, CERTAIN_IF_MOVED = 2, CERTAIN = 3, CERTAIN_ALONE = 6;

/* Of a light's rise, at least this share reaches the photosites on one side in each axis. */
static const float LEAST_SPREAD = 0.08F;

typedef struct {
    Burst *burst;
    int witnesses[MOST_WITNESSES];
    int witness_count;
    Position *found; /* MOST_PER_BAND for each band */
    int *counts;
} DefectSearch;

typedef struct {
    float middle;
    float low, high; /* their range, less one outlier at each end where there are many */
} Surroundings;

static const float MOST_SPREAD = 0.25F; /* and of a defect's, no more than this reaches any side */

/* Of the rise in the reference: what either of the next two frames must show, and what most frames must. */
static const float EARLY_SHARE = 0.4F, LASTING_SHARE = 0.5F;
static const float WEAK_QUANTILE = 0.3F;  /* a few frames may miss a defect that flickers */
static const float EXTREME_RANGES = 1.5F; /* a quick first test, laxer than CANDIDATE */

/* Of the photosites around `at`, which is `site` of the sensor, that see the same colour. */
static Surroundings surroundings(const float *at, ptrdiff_t stride, Position site, const Format *format) {
    float values[(2 * REACH + 1) * (2 * REACH + 1)] = {*at};
    int count = 0;
    const int colour = format_colour_at(format, site.x, site.y);
    const Rect around = rect_intersect(rect_grow((Rect){site.x, site.y, 1, 1}, REACH), format_rect(format));
    for (int y = around.y - site.y; y < around.y + around.height - site.y; y++) {
        for (int x = around.x - site.x; x < around.x + around.width - site.x; x++) {
            if ((!x && !y) ||
                format->colours[(site.y + y) % MOSAIC_SIZE][(site.x + x) % MOSAIC_SIZE] != colour)
                continue;
            int place = count++;
            for (; place > 0 && values[place - 1] > at[y * stride + x]; place--)
                values[place] = values[place - 1];
            values[place] = at[y * stride + x];
        }
    }
    const int spare = count >= 8;
    return (Surroundings){values[count / 2], values[spare], values[max_int(count - 1 - spare, 0)]};
}

/* How far the value lies outside its surroundings, in units of their range. */
static float prominence(float value, Surroundings around, const Format *format) {
    return max_float(value - around.high, around.low - value) /
           (around.high - around.low + 2 / (format->white - format->black));
}

static float rise_at(Plane window, int dx, int dy, Position site, const Format *format) {
    const float *at = plane_at(window, window.width / 2 + dx, window.height / 2 + dy);
    return *at - surroundings(at, window.stride, (Position){site.x + dx, site.y + dy}, format).middle;
}

/* The few photosites of one colour may be alike by chance; those beside them show the noise too. */
static float widest_range(Plane window, Position site, const Format *format) {
    float widest = 0;
    for (int k = 1; k < 9; k += 2) {
        const int dx = k % 3 - 1, dy = k / 3 - 1;
        const Surroundings around =
            surroundings(plane_at(window, window.width / 2 + dx, window.height / 2 + dy), window.stride,
                         (Position){site.x + dx, site.y + dy}, format);
        widest = max_float(widest, around.high - around.low);
    }
    return widest;
}

static bool camera_moved(const DefectSearch *search, Position site) {
    int moved = 0;
    for (int i = 0; i < search->witness_count; i++) {
        const Point there = homography_apply(&search->burst->frames[search->witnesses[i]].motion.homography,
                                             (Point){site.x, site.y});
        moved += hypot(there.x - site.x, there.y - site.y) > 2;
    }
    return 2 * moved >= search->witness_count;
}

static Status judge(bool *defective, const DefectSearch *search, Position site, Arena *scratch,
                    Error *error) {
    enum { HALF = REACH + 1, SIDE = 2 * HALF + 1 };
    const Format *format = &search->burst->format;
    float sums[SIDE * SIDE] = {0}, rises[MOST_WITNESSES];
    const Plane mean = {sums, SIDE, SIDE, SIDE};
    for (int i = 0; i < search->witness_count; i++) {
        REWIND_AT_EXIT(scratch);
        Plane window;
        TRY(burst_fetch_brightness(search->burst, search->witnesses[i],
                                   rect_grow((Rect){site.x, site.y, 1, 1}, HALF), &window, scratch, error));
        plane_add(mean, window, 1 / (float)search->witness_count);
        rises[i] = rise_at(window, 0, 0, site, format);
        if (i == 2 && max_float(rises[1] / rises[0], rises[2] / rises[0]) < EARLY_SHARE) {
            *defective = false; /* nearly every candidate is noise, and ends here */
            return OK;
        }
    }
    const float rise = rise_at(mean, 0, 0, site, format);
    const Surroundings around = surroundings(plane_at(mean, HALF, HALF), SIDE, site, format);
    const float across =
        max_float(rise_at(mean, -1, 0, site, format) / rise, rise_at(mean, 1, 0, site, format) / rise);
    const float down =
        max_float(rise_at(mean, 0, -1, site, format) / rise, rise_at(mean, 0, 1, site, format) / rise);
    const bool lasting =
        quantile(rises, search->witness_count, rise > 0 ? WEAK_QUANTILE : 1 - WEAK_QUANTILE) / rise >
        LASTING_SHARE;
    const bool moved = camera_moved(search, site);
    const bool alone =
        min_float(across, down) < LEAST_SPREAD + (around.high - around.low) / (2 * fabsf(rise)) &&
        max_float(across, down) < MOST_SPREAD;
    const bool beyond_noise =
        search->witness_count > 2 || fabsf(rise) > CERTAIN * widest_range(mean, site, format);
    *defective =
        lasting && beyond_noise && (moved || alone) &&
        prominence(*plane_at(mean, HALF, HALF), around, format) > (search->witness_count < 3 ? CERTAIN_ALONE
                                                                   : moved ? CERTAIN_IF_MOVED
                                                                           : CERTAIN);
    return OK;
}

/* Marks the photosites that lie far outside the range of four that share their colour. */
static void mark_extremes(uint8_t *restrict marks, const float *row, ptrdiff_t stride, int period,
                          int count) {
    for (int x = 0; x < count; x++) {
        const float left = row[x - period], right = row[x + period];
        const float above = row[x - period * stride], below = row[x + period * stride];
        const float high = max_float(max_float(left, right), max_float(above, below));
        const float low = min_float(min_float(left, right), min_float(above, below));
        marks[x] = max_float(row[x] - high, low - row[x]) > EXTREME_RANGES * (high - low);
    }
}

static Status search_band(const void *context, int band, Arena *scratch, Error *error) {
    const DefectSearch *search = context;
    const Format *format = &search->burst->format;
    const Rect rect = rect_intersect((Rect){0, band * BAND, format->width, BAND}, format_rect(format));
    Plane plane;
    TRY(burst_fetch_brightness(search->burst, search->witnesses[0], rect_grow(rect, MOSAIC_SIZE), &plane,
                               scratch, error));
    plane = plane_inset(plane, MOSAIC_SIZE);
    uint8_t *marks = NEW(scratch, uint8_t, rect.width);
    int count = 0;
    for (int y = 0; marks && y < rect.height; y++) {
        mark_extremes(marks, plane_row(plane, y), plane.stride, format->period, rect.width);
        /* At the edges, mirroring makes a photosite its own neighbour. */
        const bool edge = rect.y + y < format->period || rect.y + y >= format->height - format->period;
        memset(marks, 1, (size_t)(edge ? rect.width : min_int(format->period, rect.width)));
        memset(marks + max_int(rect.width - format->period, 0), 1,
               (size_t)min_int(format->period, rect.width));
        for (const uint8_t *mark = marks;
             count < MOST_PER_BAND && (mark = memchr(mark, 1, (size_t)(marks + rect.width - mark))); mark++) {
            const Position site = {(int)(mark - marks), rect.y + y};
            const float *at = plane_at(plane, site.x, y);
            bool defective =
                prominence(*at, surroundings(at, plane.stride, site, format), format) > CANDIDATE;
            if (defective)
                TRY(judge(&defective, search, site, scratch, error));
            if (defective)
                search->found[band * MOST_PER_BAND + count++] = site;
        }
    }
    search->counts[band] = count;
    return OK;
}

Status defects_find(Burst *burst, const Workers *workers, Error *error) {
    if (!burst->format.raw || burst->format.layout == LAYOUT_RGB)
        return OK;
    const int bands = divide_up(burst->format.height, BAND);
    DefectSearch search = {.burst = burst,
                           .witnesses = {burst->reference},
                           .found = NEW(&burst->memory, Position, bands * MOST_PER_BAND),
                           .counts = NEW(&burst->memory, int, bands)};
    if (burst->memory.failed)
        return FAIL_MEMORY(error);
    search.witness_count = 1 + burst_others(burst, search.witnesses + 1, MOST_WITNESSES - 1);
    TRY(parallel_for(workers, bands, search_band, &search, error));
    burst->defects = search.found;
    for (int band = 0; band < bands; band++)
        for (int i = 0; i < search.counts[band]; i++)
            burst->defects[burst->defect_count++] = search.found[band * MOST_PER_BAND + i];
    return OK;
}

/* A defect stands out from its neighbours of the same colour, alone, in the same place in most frames. A
 * real point of light spreads to the photosites beside it, and moves when the camera does. */
#include "photosites.h"

#include "consensus.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/fetch.h"
#include "burstdn/core/plane.h"

#include <string.h>

enum { REACH = 2 };

/* Prominences. The burst's mean decides: readily if the scene has moved over a raw photosite, warily if there
 * are too few frames to ask. */
static const float CERTAIN_IF_MOVED = 2, CERTAIN = 3, CERTAIN_ALONE = 6;

/* Of a light's rise, at least this share reaches the photosites on one side in each axis. */
static const float LEAST_SPREAD = 0.08F;

typedef struct {
    float middle;
    float low, high; /* their range, less one outlier at each end where there are many */
} Surroundings;

static const float MOST_SPREAD = 0.25F; /* and of a defect's, no more than this reaches any side */

static const float CERTAIN_ERRORS = 4;   /* of the frames' mean rise */
static const float LASTING_SHARE = 0.5F; /* of the mean's rise, what most frames must show */
static const float WEAK_QUANTILE = 0.3F; /* a few frames may miss a defect that flickers */
static const float LEAST_MOVE = 2;       /* pixels: less leaves a light on the same photosite */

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

static bool is_alone(Plane mean, Position site, Surroundings around, const Format *format) {
    const float rise = rise_at(mean, 0, 0, site, format);
    const float across =
        max_float(rise_at(mean, -1, 0, site, format) / rise, rise_at(mean, 1, 0, site, format) / rise);
    const float down =
        max_float(rise_at(mean, 0, -1, site, format) / rise, rise_at(mean, 0, 1, site, format) / rise);
    return min_float(across, down) < LEAST_SPREAD + (around.high - around.low) / (2 * fabsf(rise)) &&
           max_float(across, down) < MOST_SPREAD;
}

static float standard_error(const float *values, int count) {
    return sqrtf(values_variance(values, count) / (float)(count - 1));
}

static float prominence_needed(int witness_count, bool moved) {
    if (witness_count < FEWEST_WITNESSES)
        return CERTAIN_ALONE;
    return moved ? CERTAIN_IF_MOVED : CERTAIN;
}

bool photosites_are_apart(const Format *format) {
    return format->raw && format->layout != LAYOUT_RGB;
}

Status photosite_judge(ShapeFinding *finding, const Witnesses *witnesses, Position site, Arena *scratch,
                       Error *error) {
    enum { HALF = REACH + 1, SIDE = 2 * HALF + 1 };
    const Format *format = &witnesses->burst->format;
    const Rect here = {site.x, site.y, 1, 1};
    const int count = witnesses->count;
    float sums[SIDE * SIDE] = {0}, rises[MOST_WITNESSES];
    const Plane mean = {sums, SIDE, SIDE, SIDE};
    for (int i = 0; i < count; i++) {
        REWIND_AT_EXIT(scratch);
        Plane window;
        TRY(burst_fetch_brightness(witnesses->burst, witnesses->frames[i], rect_grow(here, HALF), &window,
                                   scratch, error));
        plane_add(mean, window, 1 / (float)count);
        rises[i] = rise_at(window, 0, 0, site, format);
    }
    const float rise = rise_at(mean, 0, 0, site, format);
    const Surroundings around = surroundings(plane_at(mean, HALF, HALF), SIDE, site, format);
    const bool lasting =
        quantile(rises, count, rise > 0 ? WEAK_QUANTILE : 1 - WEAK_QUANTILE) / rise > LASTING_SHARE;
    const bool moved = photosites_are_apart(format) &&
                       2 * witnesses_moved(witnesses, here, (Parting){.distance = LEAST_MOVE}) >= count;
    const float needed = count >= FEWEST_WITNESSES ? CERTAIN_ERRORS * standard_error(rises, count)
                                                   : CERTAIN * widest_range(mean, site, format);
    const bool prominent =
        prominence(*plane_at(mean, HALF, HALF), around, format) > prominence_needed(count, moved);
    if (!lasting || fabsf(rise) <= needed)
        *finding = SHAPE_INNOCENT;
    else if (prominent && (moved || is_alone(mean, site, around, format)))
        *finding = SHAPE_FAULTY;
    else
        *finding = SHAPE_DOUBTFUL;
    return OK;
}

/* How far the line `offset` beside the window's middle one lies above the next two with its colours. */
static float line_rise(Plane window, bool upright, int offset, int period) {
    float means[3];
    for (int k = 0; k < 3; k++) {
        const int place = (upright ? window.width : window.height) / 2 + offset + (k - 1) * period;
        means[k] = plane_mean(plane_view(window, upright ? (Rect){place, 0, 1, window.height}
                                                         : (Rect){0, place, window.width, 1}));
    }
    return means[1] - (means[0] + means[2]) / 2;
}

Status photosite_line_judge(bool *defective, const Burst *burst, Rect line, Arena *scratch, Error *error) {
    REWIND_AT_EXIT(scratch);
    const bool upright = line.width == 1;
    const int period = max_int(burst->format.period, 2);
    Plane window;
    TRY(burst_fetch_brightness(burst, burst->reference, rect_grow(line, period + 1), &window, scratch,
                               error));
    const float rise = line_rise(window, upright, 0, period);
    const float before = line_rise(window, upright, -1, period),
                after = line_rise(window, upright, 1, period);
    *defective = max_float(before / rise, after / rise) < LEAST_SPREAD;
    return OK;
}

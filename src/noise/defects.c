/* A defect stands out from its neighbours of the same colour, alone, in the same place in most frames. A
 * real point of light spreads to the photosites beside it, and moves when the camera does. */
#include "burstdn/defects.h"

#include "burstdn/numeric.h"

#include <string.h>

enum { REACH = 2, MOST_WITNESSES = 9, BAND = 32, MOST_PER_BAND = 2048 };

/* In deviations of the neighbours. A look at one frame picks candidates; the burst's mean decides. */
static const float CANDIDATE = 4, CERTAIN = 7, CERTAIN_ALONE = 12;

/* Of a light's rise, at least this share reaches the photosites on one side in each axis. */
static const float LEAST_SPREAD = 0.08F;

typedef struct {
    Burst *burst;
    int witnesses[MOST_WITNESSES];
    int witness_count;
    Photosite *found; /* MOST_PER_BAND for each band */
    int *counts;
} Job;

typedef struct {
    float middle, deviation;
} Surroundings;

/* Of the photosites around `at`, which is `site` of the sensor, that see the same colour. */
static Surroundings surroundings(const float *at, ptrdiff_t stride, Photosite site, const Format *format) {
    float values[(2 * REACH + 1) * (2 * REACH + 1)], squares = 0;
    int count = 0;
    const int colour = format_colour_at(format, site.x, site.y);
    for (int y = -REACH; y <= REACH; y++)
        for (int x = -REACH; x <= REACH; x++)
            if ((x || y) && format_colour_at(format, site.x + x, site.y + y) == colour)
                values[count++] = at[y * stride + x];
    const float middle = quantile(values, count, 0.5F);
    Surroundings around = {middle, 0};
    for (int i = 0; i < count; i++) {
        squares += square(values[i] - middle);
    }
    around.deviation = sqrtf(squares / (float)max_int(count, 1)) + 1 / (format->white - format->black);
    return around;
}

static float rise_at(Plane window, int dx, int dy, Photosite site, const Format *format) {
    const float *at = plane_at(window, window.width / 2 + dx, window.height / 2 + dy);
    return *at - surroundings(at, window.stride, (Photosite){site.x + dx, site.y + dy}, format).middle;
}

static bool camera_moved(const Job *job, Photosite site) {
    int moved = 0;
    for (int i = 0; i < job->witness_count; i++) {
        const Point there = homography_apply(&job->burst->frames[job->witnesses[i]].motion.homography, (Point){site.x, site.y});
        moved += hypot(there.x - site.x, there.y - site.y) > 2;
    }
    return 2 * moved >= job->witness_count;
}

static Status judge(bool *defective, const Job *job, Photosite site, Arena *scratch, Error *error) {
    enum { HALF = REACH + 1, SIDE = 2 * HALF + 1 };
    const Format *format = &job->burst->format;
    float sums[SIDE * SIDE] = {0}, rises[MOST_WITNESSES];
    const Plane mean = {sums, SIDE, SIDE, SIDE};
    for (int i = 0; i < job->witness_count; i++) {
        REWIND_AT_EXIT(scratch);
        Plane window;
        TRY(burst_fetch_brightness(job->burst, job->witnesses[i], rect_grow((Rect){site.x, site.y, 1, 1}, HALF), &window, scratch, error));
        plane_add(mean, window, 1 / (float)job->witness_count);
        rises[i] = rise_at(window, 0, 0, site, format);
        if (i == 2 && max_float(rises[1] / rises[0], rises[2] / rises[0]) < 0.4F) {
            *defective = false; /* nearly every candidate is noise, and ends here */
            return OK;
        }
    }
    const float rise = rise_at(mean, 0, 0, site, format);
    const float deviation = surroundings(plane_at(mean, HALF, HALF), SIDE, site, format).deviation;
    const float across = max_float(rise_at(mean, -1, 0, site, format) / rise, rise_at(mean, 1, 0, site, format) / rise);
    const float down = max_float(rise_at(mean, 0, -1, site, format) / rise, rise_at(mean, 0, 1, site, format) / rise);
    const bool lasting = quantile(rises, job->witness_count, rise > 0 ? 0.3F : 0.7F) / rise > 0.5F;
    const bool moved = camera_moved(job, site);
    const bool alone = min_float(across, down) < LEAST_SPREAD + deviation / fabsf(rise) && max_float(across, down) < 0.25F;
    *defective = lasting && (moved || alone) && fabsf(rise) > (job->witness_count > 2 ? CERTAIN : CERTAIN_ALONE) * deviation;
    return OK;
}

/* Marks the photosites that lie far outside the range of four that share their colour. */
static void mark_extremes(uint8_t *restrict marks, const float *row, ptrdiff_t stride, int period, int count) {
    for (int x = 0; x < count; x++) {
        const float left = row[x - period], right = row[x + period];
        const float above = row[x - period * stride], below = row[x + period * stride];
        const float high = max_float(max_float(left, right), max_float(above, below));
        const float low = min_float(min_float(left, right), min_float(above, below));
        marks[x] = max_float(row[x] - high, low - row[x]) > 1.5F * (high - low);
    }
}

static Status search_band(const void *context, int band, Arena *scratch, Error *error) {
    const Job *job = context;
    const Format *format = &job->burst->format;
    const Rect rect = rect_intersect((Rect){0, band * BAND, format->width, BAND}, format_rect(format));
    Plane plane;
    TRY(burst_fetch_brightness(job->burst, job->witnesses[0], rect_grow(rect, MOSAIC_SIZE), &plane, scratch, error));
    plane = plane_inset(plane, MOSAIC_SIZE);
    uint8_t *marks = NEW(scratch, uint8_t, rect.width);
    int count = 0;
    for (int y = 0; marks && y < rect.height; y++) {
        mark_extremes(marks, plane_row(plane, y), plane.stride, format->period, rect.width);
        for (const uint8_t *mark = marks; count < MOST_PER_BAND && (mark = memchr(mark, 1, (size_t)(marks + rect.width - mark))); mark++) {
            const Photosite site = {(int)(mark - marks), rect.y + y};
            const float *at = plane_at(plane, site.x, y);
            const Surroundings around = surroundings(at, plane.stride, site, format);
            bool defective = fabsf(*at - around.middle) > CANDIDATE * around.deviation;
            if (defective)
                TRY(judge(&defective, job, site, scratch, error));
            if (defective)
                job->found[band * MOST_PER_BAND + count++] = site;
        }
    }
    job->counts[band] = count;
    return OK;
}

Status defects_find(Burst *burst, const Workers *workers, Error *error) {
    if (!burst->format.raw || burst->format.layout == LAYOUT_RGB)
        return OK;
    const int bands = divide_up(burst->format.height, BAND);
    Job job = {.burst = burst,
               .witnesses = {burst->reference},
               .found = NEW(&burst->memory, Photosite, bands * MOST_PER_BAND),
               .counts = NEW(&burst->memory, int, bands)};
    if (burst->memory.failed)
        return FAIL_MEMORY(error);
    job.witness_count = 1 + burst_others(burst, job.witnesses + 1, MOST_WITNESSES - 1);
    TRY(parallel_for(workers, bands, search_band, &job, error));
    burst->defects = job.found;
    for (int band = 0; band < bands; band++)
        for (int i = 0; i < job.counts[band]; i++)
            burst->defects[burst->defect_count++] = job.found[band * MOST_PER_BAND + i];
    return OK;
}

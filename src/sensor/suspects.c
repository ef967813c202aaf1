#include "suspects.h"

#include "consensus.h"
#include "line_votes.h"
#include "photosites.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/fetch.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

#include <string.h>

enum {
    GLANCED = 3,           /* frames */
    ASKED_AGAIN = 2,       /* more, about each point that those show */
    COLUMNS_PER_POINT = 2, /* a band keeps one point for this many columns: 1.5 % of its pixels */
};

/* A point lies this many times its neighbours' range outside it, and this many typical differences more. */
static const float EXTREME_RANGES = 1, EXTREME_NOISE = 2.5F;
static const float LASTING_SHARE = 0.4F; /* of the mean's rise, what each frame must show */
static const float SIGNIFICANT = 5;      /* standard errors */
static const float OUTSTANDING =
    11; /* typical sizes: over seven deviations, since noise varies within a band */
static const float FAINTEST = 3.0F / 255; /* a lesser rise in a developed frame may be the file's rounding */

typedef struct {
    const Witnesses *witnesses;
    const Format *format;
    int step; /* to the nearest samples that have a point's colour and none of its spread */
    int most_per_band;
    Position *points;
    int *counts; /* for each band */
    LineVotes lines;
} Scan;

static Rect band_rect(const Scan *scan, int band) {
    return rect_intersect((Rect){0, band * LINE_PIECE, scan->format->width, LINE_PIECE},
                          format_rect(scan->format));
}

static float faintest(const Scan *scan) {
    return scan->format->raw ? 1 / (scan->format->white - scan->format->black) : FAINTEST;
}

static void note_point(const Scan *scan, int band, Position site) {
    if (scan->counts[band] < scan->most_per_band)
        scan->points[band * scan->most_per_band + scan->counts[band]++] = site;
}

/* Over the middle two of four neighbours, one of which may be faulty too, or the point's own mirror image. */
static float rise_of(const float *at, ptrdiff_t stride, int step) {
    const float left = at[-step], right = at[step], above = at[-step * stride], below = at[step * stride];
    const float inner_high = min_float(max_float(left, right), max_float(above, below));
    const float inner_low = max_float(min_float(left, right), min_float(above, below));
    return *at - (inner_high + inner_low) / 2;
}

static void mark_extremes(uint8_t *restrict marks, const float *row, ptrdiff_t stride, int step, float noise,
                          int count) {
    for (int x = 0; x < count; x++) {
        const float left = row[x - step], right = row[x + step];
        const float above = row[x - step * stride], below = row[x + step * stride];
        const float high = max_float(max_float(left, right), max_float(above, below));
        const float low = min_float(min_float(left, right), min_float(above, below));
        marks[x] = max_float(row[x] - high, low - row[x]) > EXTREME_RANGES * (high - low) + noise;
    }
}

/* At the picture's edges, mirroring makes a sample its own neighbour. */
static void mark_edge(uint8_t *marks, const float *row, ptrdiff_t stride, int step, float noise, int from,
                      int to) {
    for (int x = from; x < to; x++)
        marks[x] = fabsf(rise_of(row + x, stride, step)) > noise;
}

static float typical_difference(Plane plane, int step) {
    enum { COUNT = 128 };
    float differences[COUNT];
    for (int i = 0; i < COUNT; i++) {
        const float *at = plane_at(plane, i * plane.width / COUNT, i % plane.height);
        differences[i] = fabsf(at[0] - at[step]);
    }
    return median(differences, COUNT);
}

/* Noise that stood out in the first frames does not in the next. */
static Status lasts(bool *lasting, const Scan *scan, Position site, float rise, Arena *scratch,
                    Error *error) {
    const Witnesses *witnesses = scan->witnesses;
    const int end = min_int(witnesses->count, GLANCED + ASKED_AGAIN);
    *lasting = true;
    for (int i = GLANCED; i < end && *lasting; i++) {
        REWIND_AT_EXIT(scratch);
        Plane window;
        TRY(burst_fetch_brightness(witnesses->burst, witnesses->frames[i],
                                   rect_grow((Rect){site.x, site.y, 1, 1}, scan->step), &window, scratch,
                                   error));
        *lasting = rise_of(plane_at(window, scan->step, scan->step), window.stride, scan->step) / rise >
                   LASTING_SHARE;
    }
    return OK;
}

typedef struct {
    int index, frame_count;
    Rect rect;
    Plane frames[MOST_WITNESSES], mean; /* with a margin of the scan's step */
} Band;

static Status fetch_band(Band *band, const Scan *scan, int index, int frame_count, int margin, Arena *scratch,
                         Error *error) {
    const Witnesses *witnesses = scan->witnesses;
    *band = (Band){.index = index, .frame_count = frame_count, .rect = band_rect(scan, index)};
    for (int i = 0; i < frame_count; i++) {
        TRY(burst_fetch_brightness(witnesses->burst, witnesses->frames[i], rect_grow(band->rect, margin),
                                   &band->frames[i], scratch, error));
        band->frames[i] = plane_inset(band->frames[i], margin);
    }
    return OK;
}

static Status average_band(Band *band, int margin, Arena *scratch) {
    band->mean = plane_padded(scratch, band->rect.width, band->rect.height, margin);
    Taps taps = {band->frame_count, {0}};
    for (int y = -margin; band->mean.data && y < band->rect.height + margin; y++) {
        const float *rows[GLANCED];
        for (int i = 0; i < band->frame_count; i++) {
            rows[i] = plane_at(band->frames[i], -margin, y);
            taps.weights[i] = 1 / (float)band->frame_count;
        }
        kernels.mix_rows(plane_at(band->mean, -margin, y), rows, &taps, band->rect.width + 2 * margin);
    }
    return band->mean.data ? OK : FAILED;
}

static bool is_peak(Plane plane, int x, int y, int reach, float sign) {
    for (int j = -reach; j <= reach; j++)
        for (int i = -reach; i <= reach; i++)
            if (sign * *plane_at(plane, x + i, y + j) > sign * *plane_at(plane, x, y))
                return false;
    return true;
}

static Status consider(const Scan *scan, const Band *band, int x, int y, Arena *scratch, Error *error) {
    const float rise = rise_of(plane_at(band->mean, x, y), band->mean.stride, scan->step);
    for (int i = 0; i < band->frame_count; i++)
        if (!(rise_of(plane_at(band->frames[i], x, y), band->frames[i].stride, scan->step) / rise >
              LASTING_SHARE))
            return OK;
    if (!photosites_are_apart(scan->format) && !is_peak(band->mean, x, y, scan->step - 1, rise))
        return OK;
    const Position site = {x, band->rect.y + y};
    bool lasting;
    TRY(lasts(&lasting, scan, site, rise, scratch, error));
    if (lasting)
        note_point(scan, band->index, site);
    return OK;
}

static Status glance_at_band(const void *context, int index, Arena *scratch, Error *error) {
    const Scan *scan = context;
    const int step = scan->step, width = scan->format->width;
    Band band;
    TRY(fetch_band(&band, scan, index, min_int(scan->witnesses->count, GLANCED), step, scratch, error));
    TRY(average_band(&band, step, scratch));
    TRY(line_votes_cast(&scan->lines, band.mean, index, scratch));
    uint8_t *marks = NEW(scratch, uint8_t, width);
    const float noise = max_float(EXTREME_NOISE * typical_difference(band.mean, step), faintest(scan));
    for (int y = 0; marks && y < band.rect.height; y++) {
        const float *row = plane_row(band.mean, y);
        const bool edge = band.rect.y + y < step || band.rect.y + y >= scan->format->height - step;
        mark_extremes(marks, row, band.mean.stride, step, noise, width);
        mark_edge(marks, row, band.mean.stride, step, 2 * noise, 0, edge ? width : min_int(step, width));
        mark_edge(marks, row, band.mean.stride, step, 2 * noise, max_int(width - step, 0), width);
        for (const uint8_t *mark = marks; (mark = memchr(mark, 1, (size_t)(marks + width - mark))); mark++)
            TRY(consider(scan, &band, (int)(mark - marks), y, scratch, error));
    }
    return OK;
}

/* The scene's fine detail differs from frame to frame at one place of the sensor, and a mark does not. */
static Status search_band(const void *context, int index, Arena *scratch, Error *error) {
    enum { PEAK_REACH = 2 };
    const Scan *scan = context;
    Band band;
    TRY(fetch_band(&band, scan, index, scan->witnesses->count, PEAK_REACH + scan->step, scratch, error));
    Plane rises[MOST_WITNESSES];
    for (int i = 0; i < band.frame_count; i++) {
        const Plane frame = plane_inset(band.frames[i], -PEAK_REACH);
        rises[i] = plane_new(scratch, frame.width, frame.height);
        for (int y = 0; rises[i].data && y < frame.height; y++)
            for (int x = 0; x < frame.width; x++)
                *plane_at(rises[i], x, y) = rise_of(plane_at(frame, x, y), frame.stride, scan->step);
    }
    const Plane errors = plane_new(scratch, band.rect.width, band.rect.height);
    if (scratch->failed)
        return FAILED;
    const Consensus agreed = consensus_in_place(rises, band.frame_count);
    const Plane rise = plane_inset(agreed.value, PEAK_REACH);
    TRY(filter_smooth(errors, plane_inset(agreed.error, PEAK_REACH), &TAPS_BOX3, scratch));
    /* In a pattern every sample has its own offset, and only those far beyond the rest are faults. */
    const float least = max_float(OUTSTANDING * plane_typical_size(rise), faintest(scan));
    for (int y = 0; y < rise.height; y++) {
        for (int x = 0; x < rise.width; x++) {
            const float here = *plane_at(rise, x, y);
            if (fabsf(here) > max_float(SIGNIFICANT * *plane_at(errors, x, y), least) &&
                is_peak(rise, x, y, PEAK_REACH, here))
                note_point(scan, index, (Position){x, band.rect.y + y});
        }
    }
    return OK;
}

/* The arena tells of failure. */
static Scan scan_new(const Witnesses *witnesses, int spread_step, Arena *arena) {
    const Format *format = &witnesses->burst->format;
    const int bands = divide_up(format->height, LINE_PIECE),
              most = divide_up(format->width, COLUMNS_PER_POINT);
    return (Scan){.witnesses = witnesses,
                  .format = format,
                  .step = photosites_are_apart(format) ? max_int(format->period, 2) : spread_step,
                  .most_per_band = most,
                  .points = NEW(arena, Position, bands * most),
                  .counts = NEW_ZEROED(arena, int, bands)};
}

static Status scan_run(Suspects *points, const Scan *scan, Task task, const Workers *workers, Arena *arena,
                       Error *error) {
    const int bands = divide_up(scan->format->height, LINE_PIECE);
    TRY(parallel_for(workers, bands, task, scan, error));
    int count = 0;
    for (int band = 0; band < bands; band++)
        count += scan->counts[band];
    *points = (Suspects){.at = NEW(arena, Rect, count)};
    if (!points->at)
        return FAIL_MEMORY(error);
    for (int band = 0; band < bands; band++) {
        const Position *found = scan->points + band * scan->most_per_band;
        for (int i = 0; i < scan->counts[band]; i++)
            points->at[points->count++] = (Rect){found[i].x, found[i].y, 1, 1};
    }
    return OK;
}

Status suspects_glance(Suspects *points, Suspects *lines, const Witnesses *witnesses, const Workers *workers,
                       Arena *arena, Error *error) {
    enum { PAST_SPREAD = 3 }; /* demosaicking and sharpening carry a point two pixels */
    SCOPED_ARENA(memory);
    Scan scan = scan_new(witnesses, PAST_SPREAD, &memory);
    scan.lines = line_votes_new(scan.format, scan.step, &memory);
    lines->at = NEW(arena, Rect, scan.format->width + scan.format->height);
    if (memory.failed || !lines->at)
        return FAIL_MEMORY(error);
    TRY(scan_run(points, &scan, glance_at_band, workers, arena, error));
    lines->count = line_votes_count(&scan.lines, lines->at);
    return OK;
}

Status suspects_search(Suspects *points, const Witnesses *witnesses, const Workers *workers, Arena *arena,
                       Error *error) {
    enum { NEAR = 2 }; /* the nearer the neighbours, the less of the scene is in a rise */
    assert(witnesses->count >= FEWEST_WITNESSES);
    SCOPED_ARENA(memory);
    const Scan scan = scan_new(witnesses, NEAR, &memory);
    return memory.failed ? FAIL_MEMORY(error) : scan_run(points, &scan, search_band, workers, arena, error);
}

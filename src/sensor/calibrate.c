/* What was blown has no known level to correct, so it stays blown. So do the other colours there: they were
 * bright enough to show white, and a darker red and blue beside a blown green would be a tint. What a flat
 * pushes past white is cut off at white, as the sensor would have cut it in even light. */
#include "burstdn/sensor/calibrate.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"

#include <stdlib.h>
#include <string.h>

enum { BAND = 16, MOST_BRIDGE = 12 }; /* rows; pixels to a neighbour of the same colour */

static const float LEAST_RESPONSE = 1.0F / 16; /* more than four stops of gain would show only noise */
static const float HOT = 0.25F; /* a blown sample whose dark is above this was blown by its own current */

/* Compression has mixed a hot pixel with the scene in ways that subtracting cannot undo. So in such frames a
 * pixel is lost if the dark there or beside it is this much above the dark SPIKE_REACH to either side. */
static const float SPIKE = 0.04F;
enum { SPIKE_REACH = 4 };

/* Light from which a sample may be blown, and surely is. Compression leaves a JPEG's whites a little uneven.
 */
static const float RAW_BLOWN[2] = {0.995F, 0.999F}, DEVELOPED_BLOWN[2] = {0.93F, 0.98F};

/* Of the range: the room below black that a raw needs once the dark is gone, or its noise would be clipped.
 */
static const float FOOT_ROOM = 1.0F / 40;

typedef struct {
    const Calibration *calibration;
    const Format *format;
    float dark_share;
    Rect rows;
    Planes light;
    Planes dark;  /* its share for this frame */
    Plane spikes; /* 1 or 0, with a margin of 1; no data unless the frame is compressed */
    Plane blown;  /* from 0 to 1, with a margin of 1 */
} Band;

static float blown_share(const Band *band, float light) {
    const float *limits = band->format->raw ? RAW_BLOWN : DEVELOPED_BLOWN;
    return ramp(light, limits[0], limits[1]);
}

static void read_dark(const Band *band) {
    const Master *dark = &band->calibration->masters[CALIBRATION_DARK];
    for (int c = 0; dark->samples && c < band->dark.count; c++) {
        for (int y = 0; y < band->rows.height; y++)
            master_read_row(plane_row(band->dark.at[c], y), dark, c, band->rows.y + y);
        plane_scale(band->dark.at[c], band->dark_share);
    }
}

static Status find_spikes(Band *band, Arena *scratch) {
    const Master *master = &band->calibration->masters[CALIBRATION_DARK];
    if (!master->samples || !band->format->lossy)
        return OK;
    const int width = band->rows.width;
    const Plane spikes = plane_zeroed(scratch, width + 2, band->rows.height + 2);
    const Plane dark = plane_zeroed(scratch, width + 2 * SPIKE_REACH, 1);
    if (scratch->failed)
        return FAILED;
    band->spikes = plane_inset(spikes, 1);
    for (int y = -1; y <= band->rows.height; y++) {
        for (int c = 0; c < master->channels; c++) {
            float *row = dark.data + SPIKE_REACH, *restrict out = plane_row(band->spikes, y);
            master_read_row(row, master, c, clamp_int(band->rows.y + y, 0, master->height - 1));
            for (int x = 0; x < width; x++) {
                const float rise = row[x] - max_float(row[x - SPIKE_REACH], row[x + SPIKE_REACH]);
                out[x] = max_float(out[x], (float)(band->dark_share * rise > SPIKE));
            }
        }
    }
    return OK;
}

static void find_blown(const Band *band) {
    for (int c = 0; c < band->light.count; c++) {
        for (int y = 0; y < band->rows.height; y++) {
            const float *light = plane_row(band->light.at[c], y), *dark = plane_row(band->dark.at[c], y);
            float *restrict blown = plane_row(band->blown, y);
            for (int x = 0; x < band->rows.width; x++)
                blown[x] = max_float(blown[x], blown_share(band, light[x]) * (float)(dark[x] < HOT));
        }
    }
}

/* The largest value within `reach` of each sample of a row; 0 without a plane. */
static void widen_row(float *restrict out, Plane plane, int y, int reach, int width) {
    memset(out, 0, (size_t)width * sizeof *out);
    for (int dy = -reach; plane.data && dy <= reach; dy++) {
        for (int dx = -reach; dx <= reach; dx++) {
            const float *row = plane_at(plane, dx, y + dy);
            for (int x = 0; x < width; x++)
                out[x] = max_float(out[x], row[x]);
        }
    }
}

/* Draws each lost sample between the nearest sound ones of its colour, to the left and the right. */
static void bridge_lost(float *row, const uint8_t *lost, const Format *format, int y) {
    for (const uint8_t *next = lost; (next = memchr(next, 1, (size_t)(lost + format->width - next)));
         next++) {
        const int x = (int)(next - lost);
        float sum = 0, total = 0;
        for (int step = -1; step <= 1; step += 2) {
            for (int at = x + step; at >= 0 && at < format->width && abs(at - x) <= MOST_BRIDGE; at += step) {
                if (lost[at] || format_colour_at(format, at, y) != format_colour_at(format, x, y))
                    continue;
                sum += row[at] / (float)abs(at - x);
                total += 1 / (float)abs(at - x);
                break;
            }
        }
        if (total > 0)
            row[x] = sum / total;
    }
}

static Status correct_row(const Band *band, int y, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const Master *flat = &band->calibration->masters[CALIBRATION_FLAT];
    const int width = band->rows.width;
    float *blown = NEW(scratch, float, width), *response = plane_constant(scratch, width, 1).data;
    float *spoilt = NEW(scratch, float, width);
    uint8_t *lost = NEW(scratch, uint8_t, width);
    if (scratch->failed)
        return FAILED;
    widen_row(blown, band->blown, y, band->format->period > 1,
              width); /* a mosaic's other colours lie around */
    widen_row(spoilt, band->spikes, y, 1, width);
    for (int c = 0; c < band->light.count; c++) {
        float *light = plane_row(band->light.at[c], y);
        const float *dark = plane_row(band->dark.at[c], y);
        if (flat->samples)
            master_read_row(response, flat, c, band->rows.y + y);
        for (int x = 0; x < width; x++)
            lost[x] = (spoilt[x] > 0) | ((dark[x] >= HOT) & (blown_share(band, light[x]) > 0));
        for (int x = 0; x < width; x++) {
            const float corrected =
                min_float((light[x] - dark[x]) / max_float(response[x], LEAST_RESPONSE), 1);
            light[x] = corrected +
                       max_float(blown[x], blown_share(band, light[x])) * max_float(light[x] - corrected, 0);
        }
        bridge_lost(light, lost, band->format, band->rows.y + y);
    }
    return OK;
}

static Status correct_band(Band *band, Arena *scratch) {
    band->dark.count = band->light.count;
    for (int c = 0; c < band->dark.count; c++)
        band->dark.at[c] = plane_zeroed(scratch, band->rows.width, band->rows.height);
    const Plane blown = plane_zeroed(scratch, band->rows.width + 2, band->rows.height + 2);
    if (scratch->failed)
        return FAILED;
    band->blown = plane_inset(blown, 1);
    read_dark(band);
    find_blown(band);
    TRY(find_spikes(band, scratch));
    for (int y = 0; y < band->rows.height; y++)
        TRY(correct_row(band, y, scratch));
    return OK;
}

Status calibrate_frame(Burst *burst, int frame, const Calibration *calibration, Arena *scratch,
                       Error *error) {
    const bool dark = calibration->masters[CALIBRATION_DARK].samples;
    if (!dark && !calibration->masters[CALIBRATION_FLAT].samples)
        return OK;
    Format *format = &burst->frames[frame].format;
    const float black =
        dark && format->raw ? max_float(format->black, floorf(FOOT_ROOM * format->white)) : format->black;
    for (int top = 0; top < format->height; top += BAND) {
        REWIND_AT_EXIT(scratch);
        Band band = {.calibration = calibration,
                     .format = format,
                     .dark_share = calibration->dark_shares[frame],
                     .rows = {0, top, format->width, min_int(BAND, format->height - top)}};
        TRY(light_read(&band.light, burst, frame, band.rows, &calibration->curve, scratch, error));
        TRY(correct_band(&band, scratch));
        TRY(light_write(burst, frame, band.rows, &band.light, &calibration->curve, black, scratch, error));
    }
    format->black = black;
    return OK;
}

/* Adds a row of responses to its cells, and counts those of the channel's colour. */
static void add_to_cells(float *sums, float *counts, const float *row, int y, int channel,
                         const Format *format) {
    for (int x = 0; x < format->width; x++) {
        if (format->period > 1 && format->colours[y % MOSAIC_SIZE][x % MOSAIC_SIZE] != channel)
            continue;
        sums[x / FLAT_GAIN_CELL] += row[x];
        counts[x / FLAT_GAIN_CELL]++;
    }
}

Status calibrate_note_gains(Burst *burst, const Master *flat) {
    SCOPED_ARENA(arena);
    const Format *format = &burst->format;
    const int columns = divide_up(format->width, FLAT_GAIN_CELL),
              rows = divide_up(format->height, FLAT_GAIN_CELL);
    for (int c = 0; c < format_channels(format); c++) {
        const Plane gains = plane_zeroed(&burst->memory, columns, rows),
                    counts = plane_zeroed(&arena, columns, rows);
        float *row = NEW(&arena, float, format->width);
        if (!gains.data || arena.failed)
            return FAILED;
        for (int y = 0; y < format->height; y++) {
            master_read_row(row, flat, min_int(c, flat->channels - 1), y);
            add_to_cells(plane_row(gains, y / FLAT_GAIN_CELL), plane_row(counts, y / FLAT_GAIN_CELL), row, y,
                         c, format);
        }
        for (int i = 0; i < columns * rows; i++) {
            float *gain = plane_at(gains, i % columns, i / columns);
            const float count = *plane_at(counts, i % columns, i / columns);
            /* A sliver of a cell at the edge may lack a colour. */
            *gain = count > 0 ? 1 / max_float(*gain / count, LEAST_RESPONSE)
                              : *plane_at(gains, max_int(i % columns - 1, 0), max_int(i / columns - 1, 0));
        }
        burst->calibrated.flat_gains[c] = gains;
    }
    return OK;
}

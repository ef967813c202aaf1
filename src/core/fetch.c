/* Turns unpacked samples into equalised working planes, a rectangle at a time. */
#include "burstdn/core/fetch.h"

#include "burstdn/core/demosaic.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"
#include "burstdn/core/unpack.h"

#include <math.h>

typedef struct {
    const Burst *burst;
    int frame;
    const Tone *tone;
    Arena *scratch;
    Error *error;
} Fetch;

Status burst_fetch_photosites(const Burst *burst, int frame, Rect rect, Plane *mosaic, Arena *scratch,
                              Error *error) {
    const Tone *tone = &burst->frames[frame].tone;
    TRY(burst_fetch_brightness(burst, frame, rect, mosaic, scratch, error));
    TRY(light_apply(&burst->frames[frame].light, *mosaic, tone->blown, rect, scratch));
    tone_apply(tone, 0, *mosaic);
    return OK;
}

static Status fetch_mosaic(const Fetch *fetch, Rect rect, Planes *planes) {
    const Format *format = &fetch->burst->format;
    *planes = planes_new(fetch->scratch, format, rect);
    REWIND_AT_EXIT(fetch->scratch);
    Plane mosaic;
    TRY(burst_fetch_photosites(fetch->burst, fetch->frame, rect_grow(rect, MOSAIC_MARGIN), &mosaic,
                               fetch->scratch, fetch->error));
    if (mosaic_split(planes, plane_inset(mosaic, MOSAIC_MARGIN), format, rect, fetch->scratch) != OK)
        return FAIL_MEMORY(fetch->error);
    return OK;
}

Status burst_fetch_demosaicked(const Burst *burst, int frame, Rect rect, Planes *planes, Arena *scratch,
                               Error *error) {
    static const float FRAME_KNEE = 0.05F; /* the roots of a single frame's noisy shadows would darken them */
    const Format balanced = format_balanced(&burst->format);
    *planes = planes_new(scratch, &balanced, rect);
    REWIND_AT_EXIT(scratch);
    Plane mosaic;
    Planes channels;
    TRY(burst_fetch_photosites(burst, frame, rect_grow(rect, DEMOSAIC_MARGIN), &mosaic, scratch, error));
    if (demosaic(&channels, plane_inset(mosaic, DEMOSAIC_MARGIN), FRAME_KNEE, &burst->format, rect,
                 scratch) != OK ||
        colour_split(planes, &channels, &balanced, scratch) != OK)
        return FAIL_MEMORY(error);
    return OK;
}

/* Curves act on red, green and blue, so the planes go there and back. */
static Status apply_curves(const Fetch *fetch, Rect rect, const Planes *planes) {
    REWIND_AT_EXIT(fetch->scratch);
    const Format *format = &fetch->burst->format;
    Planes channels;
    TRY(colour_compose(&channels, planes, format, rect, rect, fetch->scratch));
    for (int c = 0; c < channels.count; c++)
        tone_apply_curve(fetch->tone, c, channels.at[c]);
    return colour_split(planes, &channels, format, fetch->scratch);
}

static Status fetch_pixels(const Fetch *fetch, Rect rect, Planes *planes) {
    const Format *format = &fetch->burst->format;
    for (int p = 0; p < format_stored_planes(format); p++)
        TRY(unpack_mirrored(&planes->at[p], fetch->burst, fetch->frame, p, format_plane_rect(format, p, rect),
                            fetch->scratch, fetch->error));
    for (int p = 0; p < planes->count; p++) {
        TRY(light_apply(&fetch->burst->frames[fetch->frame].light, planes->at[p],
                        p ? INFINITY : fetch->tone->blown, rect, fetch->scratch));
        if (format->raw && p && fetch->tone->changes[0])
            plane_scale(planes->at[p], fetch->tone->coefficients[0][1]);
        else
            tone_apply(fetch->tone, p, planes->at[p]);
    }
    return fetch->tone->curves[0] ? apply_curves(fetch, rect, planes) : OK;
}

static Status add_tints(const Fetch *fetch, const Planes *planes) {
    const float *tints = fetch->tone->tints;
    if (tints[1] == 0 && tints[2] == 0)
        return OK;
    REWIND_AT_EXIT(fetch->scratch);
    const Format *format = &fetch->burst->format;
    Plane brightness = planes->at[0];
    if (format->shift_x | format->shift_y) {
        brightness = plane_new(fetch->scratch, planes->at[1].width, planes->at[1].height);
        if (!brightness.data)
            return FAIL_MEMORY(fetch->error);
        filter_box_means(brightness, planes->at[0], 1 << format->shift_x, 1 << format->shift_y);
    }
    for (int p = 1; p < planes->count; p++)
        plane_add(planes->at[p], brightness, tints[p]);
    return OK;
}

Status burst_fetch(const Burst *burst, int frame, Rect rect, Planes *planes, Arena *scratch, Error *error) {
    assert(rect_is_even(rect));
    const Fetch fetch = {burst, frame, &burst->frames[frame].tone, scratch, error};
    const Format *format = &burst->format;
    planes->count = format_channels(format);
    if (format->layout == LAYOUT_MOSAIC)
        TRY(fetch_mosaic(&fetch, rect, planes));
    else
        TRY(fetch_pixels(&fetch, rect, planes));
    return add_tints(&fetch, planes);
}

Status burst_fetch_brightness(const Burst *burst, int frame, Rect rect, Plane *plane, Arena *scratch,
                              Error *error) {
    Plane planes[MOST_PLANES];
    TRY(unpack_mirrored(planes, burst, frame, 0, rect, scratch, error));
    *plane = planes[0];
    return OK;
}

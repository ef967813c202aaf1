/* The merge's planes are the mean of linear demosaickings. Where the frames fell at many places their zippers
 * have cancelled, and the planes are better than any demosaicking of their mosaic. Elsewhere they are worse.
 */
#include "estimate.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/demosaic.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

/* The aliasing between which the demosaicked mosaic takes over. */
static const float LITTLE_ALIASING = 0.4F, MUCH_ALIASING = 0.7F;

static const float MERGED_KNEE = 0.003F; /* of white; darker parts of a merge are mostly noise */

/* The merge's photosites, continued beyond the picture in the phase of their pattern. */
static Status photosites_of(Plane *mosaic, Rect rect, const Parcel *parcel) {
    const Fused *merged = parcel->merged;
    const Rect picture = canvas_rect(&merged->canvas), inside = rect_intersect(rect, picture);
    const Rect known = {inside.x - rect.x, inside.y - rect.y, inside.width, inside.height};
    *mosaic = plane_new(parcel->scratch, rect.width, rect.height);
    REWIND_AT_EXIT(parcel->scratch);
    Planes composed;
    TRY(colour_compose(&composed, &merged->picture, &merged->canvas.format, picture, inside,
                       parcel->scratch));
    plane_copy(plane_view(*mosaic, known), composed.at[0]);
    plane_mirror(*mosaic, known, merged->canvas.format.period);
    return OK;
}

/* `channels` lies at `rect`. */
static Status blend_in_demosaicked(const Planes *channels, Rect rect, const Sampling *sampling,
                                   const Parcel *parcel) {
    static_assert((int)ESTIMATE_MARGIN == (int)CELL, "the shares reach one cell further");
    REWIND_AT_EXIT(parcel->scratch);
    const Plane shares = plane_padded(parcel->scratch, PARCEL_CELLS + 2, PARCEL_CELLS + 2, CELLS_REACH);
    if (!shares.data)
        return FAILED;
    TRY(filter_smooth(shares, plane_inset(sampling->colour_aliasing, -1), &TAPS_TENT, parcel->scratch));
    for (int y = 0; y < shares.height; y++)
        for (int x = 0; x < shares.width; x++)
            *plane_at(shares, x, y) = ramp(*plane_at(shares, x, y), LITTLE_ALIASING, MUCH_ALIASING);
    if (plane_mean(shares) == 0)
        return OK;
    plane_mirror_margin(shares, CELLS_REACH);
    Plane mosaic;
    Planes demosaicked;
    TRY(photosites_of(&mosaic, rect_grow(rect, DEMOSAIC_MARGIN), parcel));
    TRY(demosaic(&demosaicked, plane_inset(mosaic, DEMOSAIC_MARGIN), MERGED_KNEE,
                 &parcel->merged->canvas.format, rect, parcel->scratch));
    for (int c = 0; c < channels->count; c++) {
        plane_add(demosaicked.at[c], channels->at[c], -1);
        TRY(add_by_cells(channels->at[c], demosaicked.at[c], shares, parcel->scratch));
    }
    return OK;
}

Status estimate_parcel(Planes *estimate, const Sampling *sampling, const Parcel *parcel) {
    const Canvas *canvas = &parcel->merged->canvas;
    const Rect rect = rect_grow(parcel->region, ESTIMATE_MARGIN);
    Format format = format_balanced(&canvas->format);
    format.period = 1;
    if (parcel->colours == 1) {
        estimate->count = parcel->merged->picture.count;
        for (int p = 0; p < estimate->count; p++)
            TRY(plane_at_full_size(&estimate->at[p], parcel->merged->picture.at[p], p, &format, rect,
                                   parcel->scratch));
    } else {
        TRY(colour_compose(estimate, &parcel->merged->picture, &format, canvas_rect(canvas), rect,
                           parcel->scratch));
    }
    if (canvas->format.period > 1)
        TRY(blend_in_demosaicked(estimate, rect, sampling, parcel));
    for (int p = 0; p < estimate->count; p++)
        estimate->at[p] = plane_inset(estimate->at[p], ESTIMATE_MARGIN);
    return OK;
}

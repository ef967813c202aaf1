/* A linear filter gives a first guess, with zippers and false colour along edges. Each colour is then
 * smoothed a few times in the directions in which colour changes least, while the photosites hold their own
 * colour in place and lend their detail to the other two. All this is done on square roots: light multiplies
 * a surface's colours, so their roots have more alike detail than they have themselves. */
#include "burstdn/core/demosaic.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

enum { ROUNDS = 6, REACH = DEMOSAIC_MARGIN - MOSAIC_MARGIN };
static_assert(ROUNDS + 2 <= REACH, "each round, the changes and their mean read one pixel further");

static void compand_plane(Plane out, Plane in, float knee_root) {
    for (int y = 0; y < out.height; y++)
        kernels.compand(plane_row(out, y), plane_row(in, y), knee_root, out.width);
}

static ColourRow colour_row(const Planes *channels, const Plane *directions, int margin, int y) {
    ColourRow row = {.stride = channels->at[0].stride, .count = channels->at[0].width - 2 * margin};
    for (int c = 0; c < channels->count; c++)
        row.channels[c] = plane_at(channels->at[c], margin, y);
    for (int d = 0; d < COLOUR_DIRECTIONS; d++)
        row.directions[d] = plane_at(directions[d], margin, y);
    return row;
}

/* Sets all but the outer two pixels. */
static Status weigh_directions(const Plane *weights, const Planes *channels, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const Rect size = plane_rect(channels->at[0]);
    Plane changes[COLOUR_DIRECTIONS];
    for (int d = 0; d < COLOUR_DIRECTIONS; d++)
        changes[d] = plane_new(scratch, size.width, size.height);
    if (scratch->failed)
        return FAILED;
    for (int y = 1; y < size.height - 1; y++) {
        const ColourRow row = colour_row(channels, changes, 1, y);
        kernels.colour_changes(&row);
    }
    for (int d = 0; d < COLOUR_DIRECTIONS; d++)
        TRY(filter_smooth(plane_inset(weights[d], 2), plane_inset(changes[d], 2), &TAPS_BOX3, scratch));
    for (int y = 2; y < size.height - 2; y++) {
        const ColourRow row = colour_row(channels, weights, 2, y);
        kernels.favour_calm(&row);
    }
    return OK;
}

/* `roots` and the channels lie at `rect`. Each round leaves out one more pixel around them. */
static Status diffuse(Planes *channels, Plane roots, const Format *format, Rect rect, Arena *scratch) {
    static_assert(ROUNDS % 2 == 0, "the result must end in the planes that were given");
    REWIND_AT_EXIT(scratch);
    Plane weights[COLOUR_DIRECTIONS], sees[3];
    Planes next = *channels;
    for (int d = 0; d < COLOUR_DIRECTIONS; d++)
        weights[d] = plane_new(scratch, rect.width, rect.height);
    for (int c = 0; c < 3; c++) {
        next.at[c] = plane_new(scratch, rect.width, rect.height);
        sees[c] = colour_pattern(scratch, format, rect, (float[]){c == 0, c == 1, c == 2});
    }
    TRY(scratch->failed ? FAILED : weigh_directions(weights, channels, scratch));
    for (int margin = 2; margin < 2 + ROUNDS; margin++) {
        for (int y = margin; y < rect.height - margin; y++) {
            const ColourRow row = colour_row(channels, weights, margin, y);
            float *out[3];
            const float *seen[3];
            for (int c = 0; c < 3; c++) {
                out[c] = plane_at(next.at[c], margin, y);
                seen[c] = plane_at(sees[c], margin, y % sees[c].height);
            }
            kernels.diffuse_colours(out, &row, plane_at(roots, margin, y), seen);
        }
        const Planes done = next;
        next = *channels;
        *channels = done;
    }
    return OK;
}

Status demosaic(Planes *channels, Plane mosaic, float knee, const Format *format, Rect rect, Arena *scratch) {
    const Rect wide = rect_grow(rect, REACH), all = rect_grow(rect, DEMOSAIC_MARGIN);
    const Plane roots = plane_new(scratch, all.width, all.height);
    const Plane gains = colour_pattern(scratch, format, all, format->balance);
    const Planes planes = planes_new(scratch, format, wide);
    if (scratch->failed)
        return FAILED;
    for (int y = 0; y < all.height; y++)
        kernels.multiply(plane_row(roots, y), plane_row(plane_inset(mosaic, -DEMOSAIC_MARGIN), y),
                         plane_row(gains, y % gains.height), all.width);
    compand_plane(roots, roots, sqrtf(knee));
    Format balanced = format_balanced(format);
    TRY(mosaic_split(&planes, plane_inset(roots, MOSAIC_MARGIN), &balanced, wide, scratch));
    balanced.period = 1;
    TRY(colour_compose(channels, &planes, &balanced, wide, wide, scratch));
    TRY(diffuse(channels, plane_inset(roots, MOSAIC_MARGIN), format, wide, scratch));
    for (int c = 0; c < channels->count; c++) {
        channels->at[c] = plane_inset(channels->at[c], REACH);
        compand_plane(channels->at[c], channels->at[c], -sqrtf(knee));
    }
    return OK;
}

/* Interpolates the inner cells' rows, and one more above and below, to half and to full width. */
#include "accumulate.h"

#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

static Status widen_weights(Plane wide[2], Plane weights, const Tile *tile) {
    const Rect cells = rect_cells(tile->inner);
    const Plane source =
        plane_view(weights, (Rect){cells.x - 1, cells.y - 1, cells.width + 2, cells.height + 2});
    const Plane half = plane_new(tile->scratch, 2 * source.width, source.height);
    wide[0] = plane_new(tile->scratch, CELL * cells.width, source.height);
    TRY(tile->scratch->failed ? FAILED : filter_enlarge(half, source, 1, 0, ENLARGE_LINEAR, tile->scratch));
    wide[1] = plane_view(half, (Rect){2, 0, 2 * cells.width, half.height});
    return filter_enlarge(wide[0], wide[1], 1, 0, ENLARGE_LINEAR, tile->scratch);
}

Status accumulate_weighted(const Planes *sums, const Planes *values, Plane weights, const Tile *tile) {
    REWIND_AT_EXIT(tile->scratch);
    const Format *format = &tile->canvas->format;
    Plane wide[2];
    TRY(widen_weights(wide, weights, tile));
    for (int p = 0; p < sums->count; p++) {
        const Rect inner = format_plane_rect(format, p, tile->inner);
        const Plane rows = wide[p && format->shift_x];
        const float cells_per_row = (float)rect_cells(tile->inner).height / (float)inner.height;
        for (int y = 0; y < inner.height; y++) {
            const float position = ((float)y + 0.5F) * cells_per_row + 0.5F;
            const int above = (int)position;
            kernels.accumulate(plane_at(sums->at[p], inner.x, inner.y + y),
                               plane_at(values->at[p], inner.x, inner.y + y), plane_row(rows, above),
                               plane_row(rows, above + 1), position - (float)above, inner.width);
        }
    }
    return OK;
}

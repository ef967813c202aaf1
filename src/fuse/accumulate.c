#include "accumulate.h"

#include "burstdn/core/filter.h"

Status accumulate_weighted(const Planes *sums, const Planes *values, Plane weights, const Tile *tile) {
    REWIND_AT_EXIT(tile->scratch);
    const Format *format = &tile->canvas->format;
    WideCells wide;
    TRY(widen_cells(&wide, plane_view(weights, rect_cells(tile->inner)), tile->scratch));
    for (int p = 0; p < sums->count; p++) {
        const Rect inner = format_plane_rect(format, p, tile->inner);
        add_by_wide_cells(plane_view(sums->at[p], inner), plane_view(values->at[p], inner),
                          p && format->shift_x ? wide.half : wide.whole);
    }
    return OK;
}

/* Rows of nodes start on a cache line, and the spare end of each is also the next one's margin. */
#include "parcel.h"

#include "burstdn/core/plane.h"

#include <string.h>

enum { ROWS_ABOVE = 2 };

static Plane rows_with_margin(int count, Arena *scratch) {
    const Plane all = plane_new(scratch, NODES + 2, ROWS_ABOVE + count + 1);
    if (!all.data)
        return all;
    const Plane rows = plane_view(all, (Rect){0, ROWS_ABOVE, NODES, count});
    memset(all.data, 0, ROWS_ABOVE * (size_t)all.stride * sizeof(float));
    memset(plane_row(rows, count), 0, (size_t)all.stride * sizeof(float));
    for (int y = 0; y < count; y++)
        *plane_at(rows, NODES, y) = *plane_at(rows, -1, y + 1) = 0;
    return rows;
}

Planes lattices_new(const Parcel *parcel) {
    Planes lattices = {.count = parcel->colours};
    for (int c = 0; c < lattices.count; c++)
        lattices.at[c] = rows_with_margin(NODES, parcel->scratch);
    return lattices;
}

Plane node_rows_new(int rows, Arena *scratch) {
    const Plane plane = rows_with_margin(rows, scratch);
    if (plane.data)
        plane_fill(plane, 0);
    return plane;
}

#include "guide.h"

#include "rescue.h"
#include "vote.h"

#include "burstdn/core/plane.h"
#include "burstdn/noise/blown.h"

Status guide_run_method(TileResult *result, Tile *tile, TileMethod method, Rect inner) {
    TRY(tile_open(tile, inner));
    if (blows_early(tile->burst, tile->burst->reference))
        TRY(rescue_highlights(tile));
    if (tile->options.movers == MOVERS_REMOVE)
        TRY(vote_out_movers(tile));
    *result = (TileResult){.planes = planes_new(tile->scratch, &tile->canvas->format, tile->region),
                           .frames = tile_cell_map(tile)};
    if (tile->scratch->failed)
        return FAILED;
    plane_fill(result->frames, 1);
    if (tile->borrowed.data)
        plane_add(result->frames, tile->borrowed, -1);
    tile_note_weights(tile, -1, result->frames);
    return method(result, tile);
}

/* The unit of fusion: one region, over all frames. */
#pragma once

#include "burstdn/align/warp.h"
#include "burstdn/fuse/fused.h"

enum { TILE_WIDTH = 224, TILE_HEIGHT = 160, TILE_MARGIN = 16 };
static_assert(TILE_WIDTH % WARP_UNIT == 0 && TILE_HEIGHT % WARP_UNIT == 0 && 2 * TILE_MARGIN % WARP_UNIT == 0,
              "a tile with its margin is warped whole");

typedef struct {
    const Burst *burst;
    const Canvas *canvas;
    const NoiseModel *noise;
    FuseOptions options;
    const int *others; /* the other frames, nearest in time first */
    int other_count;
    Rect region; /* on the canvas, with its margin */
    Rect inner;  /* what the tile yields, counted from the region's origin */
    /* What the frames are compared with, over the region: the reference, but for what a guide puts in from
     * others. */
    Planes reference;
    CellMaps cells; /* of that */
    /* By cell: the share that other frames have put in, and the variance there over the predicted one. No
     * data if they have put in nothing. */
    Plane borrowed, own_noise;
    Plane peaks;          /* by cell; only if some frame blows early */
    const Ledger *ledger; /* or NULL */
    Arena *scratch;
    Error *error;
} Tile;

/* All over the tile's region, though only the inner part need be right. The maps are by cell. */
typedef struct {
    Planes planes;
    Plane frames;
    Plane noise_left; /* this and the next are the hybrid's alone */
    Planes variances[NOISE_KINDS];
} TileResult;

typedef Status (*TileMethod)(TileResult *result, const Tile *tile);

/* A tile with all but its place and its arenas. `others` has room for every frame. */
Tile tile_blank(const Burst *burst, const Canvas *canvas, const NoiseModel *noise, FuseOptions options,
                int *others);

/* Places the tile at `inner` on the canvas, with the reference as it is. */
MUST_USE Status tile_open(Tile *tile, Rect inner);

/* Sets the maps of cells anew from the tile's reference. */
MUST_USE Status tile_map_cells(Tile *tile);

/* Makes the maps of what is borrowed, if the tile has none. Fails if its arena has. */
MUST_USE Status tile_start_borrowing(Tile *tile);

/* Notes that these shares of the cells now come from a frame with this noise. */
void tile_note_borrowing(const Tile *tile, Plane shares, Plane noise);

/* Warps a frame onto the tile; where it has nothing or is blown, the reference stands in. */
MUST_USE Status tile_warp(Warped *warped, const Tile *tile, int frame);

/* A new map of this many cells, or of the tile's region, with a margin; all zero. */
Plane cell_map_new(Arena *arena, Rect cells);
Plane tile_cell_map(const Tile *tile);
Planes tile_cell_maps(const Tile *tile); /* one for each working plane */

/* A map that is 1 in every cell. Read only. */
Plane tile_cell_ones(const Tile *tile);

/* Enlarges a map of cells, which has a margin, to the size of a working plane. It lives in the scratch. */
MUST_USE Status tile_enlarge(Plane *out, const Tile *tile, Plane cells, int plane);

/* Counts a frame in `frames` as far as it covers each cell. */
MUST_USE Status tile_count_frame(Plane frames, const Tile *tile, const Warped *warped);

/* Notes in the ledger, if there is one, the weights of `others[other]`, or the reference's for -1. */
void tile_note_weights(const Tile *tile, int other, Plane weights);

/* Likewise the factor by which all the others' weights are to be multiplied. */
void tile_note_factor(const Tile *tile, Plane factors);

/* Where straightening spreads a pixel over several, its noise is packed into fewer frequencies, and is that
 * many times as strong in them. */
void tile_magnify_noise(const Planes *variances, const Tile *tile);

/* The cells of any planes that cover the tile, with the noise that a frame has at those levels and places. */
MUST_USE Status tile_map_noise(CellMaps *cells, const Planes *planes, const Tile *tile);

/* The unit of fusion: one region, over all frames. */
#pragma once

#include "burstdn/fuse.h"
#include "burstdn/warp.h"

enum { TILE_WIDTH = 224, TILE_HEIGHT = 160, TILE_MARGIN = 16 };

typedef struct {
    const Burst *burst;
    const NoiseModel *noise;
    FuseOptions options;
    const int *others; /* the other frames, nearest in time first */
    int other_count;
    Rect region;      /* in the picture, with its margin */
    Rect inner;       /* what the tile yields, counted from the region's origin */
    Planes reference; /* over the region */
    CellMaps cells;   /* of the reference */
    Arena *scratch;
    Error *error;
} Tile;

/* All over the tile's region, though only the inner part need be right. The maps are by cell. */
typedef struct {
    Planes planes;
    Plane frames;
    Planes variances[NOISE_KINDS];
} TileResult;

typedef Status (*TileMethod)(TileResult *result, const Tile *tile);

MUST_USE Status fuse_average(TileResult *result, const Tile *tile);
MUST_USE Status fuse_classic(TileResult *result, const Tile *tile);
MUST_USE Status fuse_nlmeans(TileResult *result, const Tile *tile);
MUST_USE Status fuse_vbm3d(TileResult *result, const Tile *tile);
MUST_USE Status fuse_hybrid(TileResult *result, const Tile *tile);

/* Makes `tile`, which has its burst, model, frames and arenas, that of `inner` in the picture. */
MUST_USE Status tile_open(Tile *tile, Rect inner);

/* Warps a frame onto the tile; where it has nothing, the reference stands in. */
MUST_USE Status tile_warp(Warped *warped, const Tile *tile, int frame);

/* A new map of this many cells, or of the tile's region, with a margin; all zero. */
Plane cell_map_new(Arena *arena, Rect cells);
Plane tile_cell_map(const Tile *tile);

/* Enlarges a map of cells, which has a margin, to the size of a working plane. It lives in the scratch. */
MUST_USE Status tile_enlarge(Plane *out, const Tile *tile, Plane cells, int plane);

/* Counts a frame in `frames` as far as it covers each cell. */
MUST_USE Status tile_count_frame(Plane frames, const Tile *tile, const Warped *warped);

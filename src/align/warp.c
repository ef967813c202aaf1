/* A block whose width and height in the frame add up to more than this has a motion that is nonsense. */
#include "burstdn/align/warp.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/fetch.h"
#include "burstdn/core/plane.h"

enum { MOST_SPAN = 16 * WARP_UNIT };

/* The blocks of the brightness plane, or of both chroma planes. */
typedef struct {
    int first_plane, end_plane;
    int shift_x, shift_y;
    int columns;
    Quad *quads;  /* in pixels of the frame */
    Rect *bounds; /* what each block reads, in pixels; empty if it is not warped */
} Mesh;

typedef struct {
    const Burst *burst;
    const Canvas *canvas;
    int frame;
    const Motion *motion;
    Rect region;
    Mesh meshes[2];
    int mesh_count;
    Warped *warped;
    Arena *scratch;
    Error *error;
} Warp;

static bool is_empty(Rect rect) {
    return rect.width == 0 || rect.height == 0;
}

static Rect block_rect(const Mesh *mesh, Rect region, int column, int row) {
    const int width = BLOCK << mesh->shift_x, height = BLOCK << mesh->shift_y;
    return (Rect){region.x + column * width, region.y + row * height, width, height};
}

static Status lay_mesh(Mesh *mesh, const Warp *warp) {
    const Rect frame = format_rect(&warp->burst->format);
    const int rows = warp->region.height / (BLOCK << mesh->shift_y);
    mesh->columns = warp->region.width / (BLOCK << mesh->shift_x);
    mesh->quads = NEW(warp->scratch, Quad, mesh->columns * rows);
    mesh->bounds = NEW_ZEROED(warp->scratch, Rect, mesh->columns * rows);
    if (warp->scratch->failed)
        return FAIL_MEMORY(warp->error);
    const int across = WARP_MARGIN << mesh->shift_x, down = WARP_MARGIN << mesh->shift_y;
    for (int i = 0; i < mesh->columns * rows; i++) {
        const Rect block = block_rect(mesh, warp->region, i % mesh->columns, i / mesh->columns);
        if (is_empty(rect_intersect(block, canvas_rect(warp->canvas))))
            continue;
        mesh->quads[i] = motion_quad(warp->motion, warp->canvas, block);
        const Rect seen = quad_bounds(&mesh->quads[i]);
        if (!is_empty(rect_intersect(seen, frame)) && seen.width + seen.height < MOST_SPAN)
            mesh->bounds[i] =
                (Rect){seen.x - across, seen.y - down, seen.width + 2 * across, seen.height + 2 * down};
    }
    return OK;
}

/* The mesh's blocks within `part`, which counts from the region's origin. */
static Rect blocks_in(const Mesh *mesh, Rect part) {
    const Rect samples = rect_subsample(part, mesh->shift_x, mesh->shift_y);
    return (Rect){samples.x / BLOCK, samples.y / BLOCK, samples.width / BLOCK, samples.height / BLOCK};
}

/* All that the part's blocks read. */
static Rect source_of(const Warp *warp, Rect part) {
    Rect source = {0};
    for (const Mesh *mesh = warp->meshes; mesh < warp->meshes + warp->mesh_count; mesh++) {
        const Rect blocks = blocks_in(mesh, part);
        for (int row = blocks.y; row < blocks.y + blocks.height; row++) {
            for (int column = blocks.x; column < blocks.x + blocks.width; column++) {
                const Rect bounds = mesh->bounds[row * mesh->columns + column];
                if (!is_empty(bounds))
                    source = is_empty(source) ? bounds : rect_union(source, bounds);
            }
        }
    }
    return source;
}

static Status fetch(Planes *planes, Rect rect, const Warp *warp) {
    const Format *shown = &warp->canvas->format;
    const bool full_colour = shown->layout == LAYOUT_MOSAIC && shown->period == 1;
    return (full_colour ? burst_fetch_demosaicked : burst_fetch)(warp->burst, warp->frame, rect, planes,
                                                                 warp->scratch, warp->error);
}

/* Fetches whole 2 x 2 cells, so `source` may grow. */
static Status fetch_source(Planes *planes, Rect *source, const Warp *warp) {
    *planes = (Planes){0};
    if (is_empty(*source))
        return OK;
    const Rect cells = rect_subsample(*source, 1, 1);
    *source = (Rect){2 * cells.x, 2 * cells.y, 2 * cells.width, 2 * cells.height};
    return fetch(planes, *source, warp);
}

static void warp_blocks(const Warp *warp, const Mesh *mesh, Rect blocks, const Planes *source, Rect origin) {
    const float scale_x = 1 / (float)(1 << mesh->shift_x), scale_y = 1 / (float)(1 << mesh->shift_y);
    for (int row = blocks.y; row < blocks.y + blocks.height; row++) {
        for (int column = blocks.x; column < blocks.x + blocks.width; column++) {
            const int index = row * mesh->columns + column;
            const bool seen = !is_empty(mesh->bounds[index]);
            Quad quad;
            for (int i = 0; seen && i < 4; i++) {
                quad.x[i] = (mesh->quads[index].x[i] - (float)origin.x + 0.5F) * scale_x - 0.5F;
                quad.y[i] = (mesh->quads[index].y[i] - (float)origin.y + 0.5F) * scale_y - 0.5F;
            }
            for (int p = mesh->first_plane; p < mesh->end_plane; p++) {
                const Plane out =
                    plane_view(warp->warped->planes.at[p], (Rect){column * BLOCK, row * BLOCK, BLOCK, BLOCK});
                assert(!seen || rect_contains(origin, mesh->bounds[index]));
                if (seen)
                    kernels.warp_block(out.data, out.stride, source->at[p], &quad);
                else
                    plane_fill(out, 0);
            }
        }
    }
}

static Status warp_block_by_block(const Warp *warp, Rect part) {
    for (const Mesh *mesh = warp->meshes; mesh < warp->meshes + warp->mesh_count; mesh++) {
        const Rect blocks = blocks_in(mesh, part);
        for (int i = 0; i < blocks.width * blocks.height; i++) {
            REWIND_AT_EXIT(warp->scratch);
            const Rect block = {blocks.x + i % blocks.width, blocks.y + i / blocks.width, 1, 1};
            Rect source = mesh->bounds[block.y * mesh->columns + block.x];
            Planes planes;
            TRY(fetch_source(&planes, &source, warp));
            warp_blocks(warp, mesh, block, &planes, source);
        }
    }
    return OK;
}

/* A part that holds a fast object reads from places far apart, and is split rather than fetch all between. */
static Status warp_part(const Warp *warp, Rect part) {
    REWIND_AT_EXIT(warp->scratch);
    Rect source = source_of(warp, part);
    const Rect usual = rect_grow(part, 3 * WARP_MARGIN);
    if ((long)source.width * source.height <= 2L * usual.width * usual.height) {
        Planes planes;
        TRY(fetch_source(&planes, &source, warp));
        for (const Mesh *mesh = warp->meshes; mesh < warp->meshes + warp->mesh_count; mesh++)
            warp_blocks(warp, mesh, blocks_in(mesh, part), &planes, source);
        return OK;
    }
    if (max_int(part.width, part.height) == WARP_UNIT)
        return warp_block_by_block(warp, part);
    Rect first = part, second;
    if (part.width > part.height) {
        first.width = round_up(part.width / 2, WARP_UNIT);
        second = (Rect){part.x + first.width, part.y, part.width - first.width, part.height};
    } else {
        first.height = round_up(part.height / 2, WARP_UNIT);
        second = (Rect){part.x, part.y + first.height, part.width, part.height - first.height};
    }
    TRY(warp_part(warp, first));
    return warp_part(warp, second);
}

static void cover_block(Plane coverage, const Quad *quad, const Format *format) {
    const float right = (float)format->width - 0.5F, bottom = (float)format->height - 0.5F;
    const float *qx = quad->x, *qy = quad->y;
    for (int j = 0; j < BLOCK; j++) {
        const float down = ((float)j + 0.5F) / BLOCK;
        const float x0 = qx[0] + down * (qx[2] - qx[0]), x1 = qx[1] + down * (qx[3] - qx[1]);
        const float y0 = qy[0] + down * (qy[2] - qy[0]), y1 = qy[1] + down * (qy[3] - qy[1]);
        float *row = plane_row(coverage, j);
        for (int i = 0; i < BLOCK; i++) {
            const float across = ((float)i + 0.5F) / BLOCK, x = x0 + across * (x1 - x0),
                        y = y0 + across * (y1 - y0);
            row[i] = (float)((x >= -0.5F) & (x <= right) & (y >= -0.5F) & (y <= bottom));
        }
    }
}

static void mark_coverage(const Warp *warp, Plane coverage) {
    const Format *format = &warp->burst->format;
    const Mesh *mesh = &warp->meshes[0];
    for (int i = 0; i < mesh->columns * (warp->region.height / BLOCK); i++) {
        const Rect local = block_rect(mesh, (Rect){0}, i % mesh->columns, i / mesh->columns);
        const bool seen = !is_empty(mesh->bounds[i]);
        if (seen && rect_contains(format_rect(format), rect_grow(mesh->bounds[i], -WARP_MARGIN)))
            continue;
        if (is_empty(rect_intersect(block_rect(mesh, warp->region, i % mesh->columns, i / mesh->columns),
                                    canvas_rect(warp->canvas))))
            continue;
        if (!warp->warped->coverage.data)
            plane_fill(warp->warped->coverage = coverage, 1);
        if (seen)
            cover_block(plane_view(coverage, local), &mesh->quads[i], format);
        else
            plane_fill(plane_view(coverage, local), 0);
    }
}

static void mirror_outside(const Warped *warped, const Format *format, Rect region) {
    Rect known = rect_intersect(region, format_rect(format));
    if (rect_contains(known, region))
        return;
    known = (Rect){known.x - region.x, known.y - region.y, known.width, known.height};
    for (int p = 0; p < warped->planes.count; p++)
        plane_mirror(warped->planes.at[p], format_plane_rect(format, p, known), 1);
    if (warped->coverage.data)
        plane_mirror(warped->coverage, known, 1);
}

static Status resample(Warp *warp) {
    const Format *format = &warp->canvas->format;
    const Rect region = warp->region;
    warp->warped->planes = planes_new(warp->scratch, format, region);
    const Plane coverage = plane_new(warp->scratch, region.width, region.height);
    REWIND_AT_EXIT(warp->scratch);
    const int planes = warp->warped->planes.count;
    const bool subsampled = format->shift_x || format->shift_y;
    warp->meshes[warp->mesh_count++] = (Mesh){.end_plane = subsampled ? 1 : planes};
    if (subsampled)
        warp->meshes[warp->mesh_count++] = (Mesh){
            .first_plane = 1, .end_plane = planes, .shift_x = format->shift_x, .shift_y = format->shift_y};
    for (int i = 0; i < warp->mesh_count; i++)
        TRY(lay_mesh(&warp->meshes[i], warp));
    TRY(warp_part(warp, (Rect){0, 0, region.width, region.height}));
    mark_coverage(warp, coverage);
    return OK;
}

Status warp_frame(Warped *warped, const Burst *burst, const Canvas *canvas, int frame, Rect region,
                  Arena *scratch, Error *error) {
    assert(region.width % WARP_UNIT == 0 && region.height % WARP_UNIT == 0);
    assert(!is_empty(rect_intersect(region, canvas_rect(canvas))));
    *warped = (Warped){0};
    const bool own_grid = canvas_is_reference(canvas);
    const Motion *whole = &burst->frames[frame].motion;
    const Motion motion = own_grid && !canvas->lens ? motion_within(whole, region) : *whole;
    Warp warp = {.burst = burst,
                 .canvas = canvas,
                 .frame = frame,
                 .motion = &motion,
                 .region = region,
                 .warped = warped,
                 .scratch = scratch,
                 .error = error};
    TRY(own_grid && motion_is_none(&motion) ? fetch(&warped->planes, region, &warp) : resample(&warp));
    mirror_outside(warped, &canvas->format, region);
    return OK;
}

Status warp_onto_reference(Warped *warped, const Burst *burst, int frame, Rect region, Arena *scratch,
                           Error *error) {
    Canvas canvas = canvas_of_reference(&burst->format);
    canvas.lens = burst->lens;
    return warp_frame(warped, burst, &canvas, frame, region, scratch, error);
}

Status warp_channels(Warped *warped, const Burst *burst, const Canvas *canvas, int frame, Rect rect,
                     Arena *scratch, Error *error) {
    Canvas as_frames = *canvas; /* a reconstruction has chroma at every pixel, which frames may not */
    as_frames.format.shift_x = burst->format.shift_x;
    as_frames.format.shift_y = burst->format.shift_y;
    const Rect region = rect_grow(
        (Rect){rect.x, rect.y, round_up(rect.width, WARP_UNIT), round_up(rect.height, WARP_UNIT)}, BLOCK);
    Warped whole;
    TRY(warp_frame(&whole, burst, &as_frames, frame, region, scratch, error));
    warped->coverage = whole.coverage.data ? plane_inset(whole.coverage, BLOCK) : whole.coverage;
    if (colour_compose(&warped->planes, &whole.planes, &as_frames.format, region, rect, scratch) != OK)
        return FAIL_MEMORY(error);
    return OK;
}

/* Both are read whatever the condition, so that a loop of these is vectorised. */
static float choose_float(bool condition, float if_true, float if_false) {
    return condition ? if_true : if_false;
}

void warp_fill_uncovered(const Warped *warped, const Planes *filler, const Format *format) {
    for (int p = 0; warped->coverage.data && p < warped->planes.count; p++) {
        const Plane plane = warped->planes.at[p];
        const int shift_x = p ? format->shift_x : 0, shift_y = p ? format->shift_y : 0;
        for (int y = 0; y < plane.height; y++) {
            const float *covered = plane_row(warped->coverage, y << shift_y);
            const float *fill = plane_row(filler->at[p], y);
            float *restrict row = plane_row(plane, y);
            for (int x = 0; !shift_x && x < plane.width; x++)
                row[x] = choose_float(covered[x] == 0, fill[x], row[x]);
            for (ptrdiff_t x = 0; shift_x && x < plane.width; x++)
                row[x] = choose_float(covered[2 * x] == 0, fill[x], row[x]);
        }
    }
}

/* Where each point of the reference lies in another frame. */
#pragma once

#include "burstdn/core/canvas.h"
#include "burstdn/kernels/kernels.h"

typedef struct {
    float x, y;
} Shift;

/* Local motion: a shift, in pixels, at the centre of each square of a grid. */
typedef struct {
    Shift *shifts; /* NULL where the homography says all */
    int columns, rows, spacing;
} Flow;

/* Point p of the reference lies at homography(p + flow(p)). With a lens, both are in ideal pictures. */
typedef struct {
    Homography homography;
    Flow flow;
} Motion;

/* The flow at `point` as seen from `anchor`: it is not blended across the edge of a moving object. */
Shift flow_at(const Flow *flow, Point point, Point anchor);

/* Where the outer corners of a block of the canvas lie on the frame's sensor, in pixels. */
Quad motion_quad(const Motion *motion, const Canvas *canvas, Rect block);

/* From a point of the reference's sensor to the frame's sensor, without the flow. `lens` may be NULL. */
Point motion_on_sensor(const Motion *motion, const Lens *lens, Point point);

/* The same motion in and around `region`, without a flow if that is zero there. */
Motion motion_within(const Motion *motion, Rect region);

bool motion_is_none(const Motion *motion);

/* The whole samples that the quad's bounding box touches. */
Rect quad_bounds(const Quad *quad);

#include "burstdn/core/motion.h"

#include "burstdn/base/numeric.h"

#include <string.h>

/* Neighbouring shifts that differ by more than this share of their spacing belong to different objects. */
static const float JUMP = 0.125F;

static Shift node_at(const Flow *flow, int column, int row) {
    return flow
        ->shifts[clamp_int(row, 0, flow->rows - 1) * flow->columns + clamp_int(column, 0, flow->columns - 1)];
}

Shift flow_at(const Flow *flow, Point point, Point anchor) {
    const float per_pixel = 1 / (float)flow->spacing, jump = JUMP * (float)flow->spacing;
    const Shift own =
        node_at(flow, (int)((float)(anchor.x + 0.5) * per_pixel), (int)((float)(anchor.y + 0.5) * per_pixel));
    /* One more than the node to the left and above, so that truncation rounds down. */
    const float x = max_float((float)(point.x + 0.5) * per_pixel + 0.5F, 0);
    const float y = max_float((float)(point.y + 0.5) * per_pixel + 0.5F, 0);
    const int column = (int)x, row = (int)y;
    const float across[2] = {1 - (x - (float)column), x - (float)column};
    const float down[2] = {1 - (y - (float)row), y - (float)row};
    Shift result = own;
    for (int i = 0; i < 4; i++) {
        const Shift node = node_at(flow, column - 1 + i % 2, row - 1 + i / 2);
        const float dx = node.x - own.x, dy = node.y - own.y;
        const float weight = dx * dx + dy * dy < jump * jump ? across[i % 2] * down[i / 2] : 0;
        result.x += weight * dx;
        result.y += weight * dy;
    }
    return result;
}

Quad motion_quad(const Motion *motion, const Canvas *canvas, Rect block) {
    const bool plain = !canvas->lens && canvas_is_reference(canvas); /* the usual case, which must be quick */
    Point centre = {block.x + (block.width - 1) / 2.0, block.y + (block.height - 1) / 2.0};
    centre = plain ? centre : canvas_ideal_point(canvas, centre);
    Quad quad;
    for (int i = 0; i < 4; i++) {
        Point corner = {block.x - 0.5 + (i & 1) * block.width, block.y - 0.5 + (i >> 1) * block.height};
        corner = plain ? corner : canvas_ideal_point(canvas, corner);
        if (motion->flow.shifts) {
            const Shift shift = flow_at(&motion->flow, corner, centre);
            corner = (Point){corner.x + shift.x, corner.y + shift.y};
        }
        Point mapped = homography_apply(&motion->homography, corner);
        mapped = plain ? mapped : lens_distort(canvas->lens, mapped);
        quad.x[i] = (float)mapped.x;
        quad.y[i] = (float)mapped.y;
    }
    return quad;
}

Point motion_on_sensor(const Motion *motion, const Lens *lens, Point point) {
    return lens_distort(lens, homography_apply(&motion->homography, lens_undistort(lens, point)));
}

Motion motion_within(const Motion *motion, Rect region) {
    const Flow *flow = &motion->flow;
    const int spacing = flow->shifts ? flow->spacing : 1, left = region.x / spacing - 1,
              top = region.y / spacing - 1;
    for (int row = top; flow->shifts && row <= (region.y + region.height) / spacing + 1; row++) {
        for (int column = left; column <= (region.x + region.width) / spacing + 1; column++) {
            const Shift shift = node_at(flow, column, row);
            if (shift.x != 0 || shift.y != 0)
                return *motion;
        }
    }
    return (Motion){.homography = motion->homography};
}

bool motion_is_none(const Motion *motion) {
    return homography_is_identity(&motion->homography) && !motion->flow.shifts;
}

static void span_of(const float corners[4], int *start, int *length) {
    const float far = 4 * 65536; /* beyond any picture: keeps the conversion defined */
    const float least = min_float(min_float(corners[0], corners[1]), min_float(corners[2], corners[3]));
    const float most = max_float(max_float(corners[0], corners[1]), max_float(corners[2], corners[3]));
    *start = (int)((double)clamp_float(least, -far, far) + far) - (int)far;
    *length = (int)((double)clamp_float(most, -far, far) + far) - (int)far + 2 - *start;
}

Rect quad_bounds(const Quad *quad) {
    Rect bounds;
    span_of(quad->x, &bounds.x, &bounds.width);
    span_of(quad->y, &bounds.y, &bounds.height);
    return bounds;
}

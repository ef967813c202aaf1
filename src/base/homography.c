#include "burstdn/base/homography.h"

#include "burstdn/base/numeric.h"

const Homography HOMOGRAPHY_IDENTITY = {{1, 0, 0, 0, 1, 0, 0, 0, 1}};

double point_distance(Point a, Point b) {
    const Point step = point_minus(a, b);
    return sqrt(point_dot(step, step));
}

Point point_unit(Point vector) {
    const double length = sqrt(point_dot(vector, vector));
    return length > 0 ? (Point){vector.x / length, vector.y / length} : vector;
}

void multiply_3x3(double out[9], const double left[9], const double right[9]) {
    for (int i = 0; i < 9; i++) {
        const int row = i - i % 3, column = i % 3;
        out[i] =
            left[row] * right[column] + left[row + 1] * right[3 + column] + left[row + 2] * right[6 + column];
    }
}

bool invert_3x3(double out[9], const double in[9]) {
    for (int i = 0; i < 9; i++) {
        const int r1 = (i % 3 + 1) % 3 * 3, r2 = (i % 3 + 2) % 3 * 3, c1 = (i / 3 + 1) % 3,
                  c2 = (i / 3 + 2) % 3;
        out[i] = in[r1 + c1] * in[r2 + c2] - in[r1 + c2] * in[r2 + c1];
    }
    const double determinant = in[0] * out[0] + in[1] * out[3] + in[2] * out[6];
    for (int i = 0; i < 9; i++)
        out[i] /= determinant;
    return isnormal(determinant);
}

Homography homography_compose(const Homography *outer, const Homography *inner) {
    Homography product;
    multiply_3x3(product.m, outer->m, inner->m);
    const double last = product.m[8];
    for (int i = 0; i < 9; i++)
        product.m[i] /= last;
    return product;
}

Homography homography_invert(const Homography *h) {
    Homography inverse;
    invert_3x3(inverse.m, h->m);
    return homography_compose(&inverse, &HOMOGRAPHY_IDENTITY);
}

Homography homography_shift(double x, double y) {
    return (Homography){{1, 0, x, 0, 1, y, 0, 0, 1}};
}

bool homography_is_identity(const Homography *h) {
    for (int i = 0; i < 9; i++)
        if (h->m[i] != HOMOGRAPHY_IDENTITY.m[i])
            return false;
    return true;
}

/* The map that `h` becomes when the points on both its sides are passed through `change`. */
static Homography conjugate(const Homography *h, const Homography *change) {
    const Homography back = homography_invert(change), inner = homography_compose(h, &back);
    return homography_compose(change, &inner);
}

Homography homography_rescale(const Homography *h, double factor) {
    const double offset = (factor - 1) / 2;
    return conjugate(h, &(Homography){{factor, 0, offset, 0, factor, offset, 0, 0, 1}});
}

/* Moves the points' centre to the origin and their spread to 1, which conditions the fit. */
static Homography normaliser(const Point *points, int count) {
    Point centre = {0, 0};
    for (int i = 0; i < count; i++)
        centre = (Point){centre.x + points[i].x / count, centre.y + points[i].y / count};
    double spread = 1e-9;
    for (int i = 0; i < count; i++)
        spread += (fabs(points[i].x - centre.x) + fabs(points[i].y - centre.y)) / count;
    return (Homography){{1 / spread, 0, -centre.x / spread, 0, 1 / spread, -centre.y / spread, 0, 0, 1}};
}

bool homography_fit(Homography *h, const Point *from, const Point *to, int count) {
    if (count < 4)
        return false;
    const Homography scale = normaliser(from, count);
    double normal[8 * 8] = {0};
    Homography fitted = {{[8] = 1}};
    for (int i = 0; i < count; i++) {
        const Point p = homography_apply(&scale, from[i]), q = homography_apply(&scale, to[i]);
        const double across[8] = {p.x, p.y, 1, 0, 0, 0, -q.x * p.x, -q.x * p.y};
        const double down[8] = {0, 0, 0, p.x, p.y, 1, -q.y * p.x, -q.y * p.y};
        for (int j = 0; j < 8; j++) {
            for (int k = 0; k < 8; k++)
                normal[j * 8 + k] += across[j] * across[k] + down[j] * down[k];
            fitted.m[j] += across[j] * q.x + down[j] * q.y;
        }
    }
    if (!solve_linear(normal, fitted.m, 8))
        return false;
    const Homography unscale = homography_invert(&scale);
    *h = conjugate(&fitted, &unscale);
    return true;
}

static Point corner(int index, int width, int height) {
    return (Point){index % 2 ? width - 1 : 0, index / 2 ? height - 1 : 0};
}

bool homography_plausible(const Homography *h, int width, int height) {
    for (int i = 0; i < 4; i++) {
        const Point p = corner(i, width, height), at = homography_apply(h, p);
        const Point right = homography_apply(h, (Point){p.x + 1, p.y});
        const Point below = homography_apply(h, (Point){p.x, p.y + 1});
        const double ax = right.x - at.x, ay = right.y - at.y, bx = below.x - at.x, by = below.y - at.y;
        const bool in_front = (h->m[6] * p.x + h->m[7] * p.y + h->m[8]) / h->m[8] > 0;
        const bool nearby = fabs(at.x) + fabs(at.y) < 4.0 * (width + height);
        if (!(in_front && nearby && ax * by - ay * bx > 0.25 && hypot(ax, ay) < 2 && hypot(bx, by) < 2))
            return false;
    }
    return true;
}

double homography_distance(const Homography *a, const Homography *b, int width, int height) {
    double largest = 0;
    for (int i = 0; i < 4; i++) {
        const Point p = homography_apply(a, corner(i, width, height));
        const Point q = homography_apply(b, corner(i, width, height));
        largest = fmax(largest, hypot(p.x - q.x, p.y - q.y));
    }
    return largest;
}

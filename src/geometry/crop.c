#include "crop.h"

#include "burstdn/base/numeric.h"

enum {
    GRID = 200,
    CROP_ROWS = GRID + 2 /* and the subject's top and bottom */,
    BISECTIONS = 12,
    LEAST_CROP = 16
};

static const double EDGE_MARGIN = 1;  /* pixels inside the sensor's outermost */
static const double MOST_DEPTH = 1.5; /* over the subject's, or under it: beyond, the view is all smear */
static const double WANTED_MARGIN =
    0.2; /* of the subject's size: its outline lies beyond its last keypoints */

/* With less of the subject or of the frame, the view is better left as it is. */
static const double LEAST_KEPT = 0.5, LEAST_OF_FRAME = 0.2;

/* The subject counts before its margin, and that before the area. */
static const double SUBJECT_WORTH = 1000, MARGIN_WORTH = 10;

typedef struct {
    double left, top, right, bottom;
} Bounds;

typedef struct {
    float y; /* first, for sorting */
    double left, right;
} CropRow;

typedef struct {
    Canvas whole; /* the view without a crop */
    const Format *frames;
    double nearest, furthest; /* the depths that are shown */
    Point *points;            /* the subject's, in the view */
    const float *weights;
    int count;
    double total_weight;
    Bounds subject;
} Cropper;

static const Bounds NO_BOUNDS = {INFINITY, INFINITY, -INFINITY, -INFINITY};

static void include_point(Bounds *bounds, Point point) {
    bounds->left = point.x < bounds->left ? point.x : bounds->left;
    bounds->right = point.x > bounds->right ? point.x : bounds->right;
    bounds->top = point.y < bounds->top ? point.y : bounds->top;
    bounds->bottom = point.y > bounds->bottom ? point.y : bounds->bottom;
}

/* Of a point of the view, over that of the subject's middle. It is negative behind the camera. */
static double depth_at(const Cropper *cropper, Point point) {
    const double *m = cropper->whole.to_reference.m;
    const Bounds *box = &cropper->subject;
    return (m[6] * point.x + m[7] * point.y + m[8]) /
           (m[6] * (box->left + box->right) / 2 + m[7] * (box->top + box->bottom) / 2 + m[8]);
}

static bool is_shown(const Cropper *cropper, Point point) {
    const double depth = depth_at(cropper, point);
    return depth >= cropper->nearest && depth <= cropper->furthest &&
           canvas_is_seen(&cropper->whole, cropper->frames, point, EDGE_MARGIN);
}

static double last_shown(const Cropper *cropper, Point inside, double step) {
    for (int i = 0; i < BISECTIONS; i++) {
        step /= 2;
        if (is_shown(cropper, (Point){inside.x + step, inside.y}))
            inside.x += step;
    }
    return inside.x;
}

/* The longest stretch of the row that is shown. If there is none, it ends before it starts. */
static CropRow measure_row(const Cropper *cropper, double y, Bounds window) {
    const double step = (window.right - window.left) / GRID;
    int longest = 0, end = 0;
    for (int i = 0, run = 0; i <= GRID; i++) {
        run = is_shown(cropper, (Point){window.left + i * step, y}) ? run + 1 : 0;
        if (run > longest) {
            longest = run;
            end = i;
        }
    }
    if (!longest)
        return (CropRow){(float)y, INFINITY, -INFINITY};
    return (CropRow){(float)y,
                     last_shown(cropper, (Point){window.left + (end + 1 - longest) * step, y}, -step),
                     last_shown(cropper, (Point){window.left + end * step, y}, step)};
}

/* Around all of the view that is shown. */
static Bounds window_of(const Cropper *cropper, const Homography *to_view) {
    Bounds window = cropper->subject;
    for (int row = 0; row <= GRID; row++) {
        for (int column = 0; column <= GRID; column++) {
            const double inset = 2 * EDGE_MARGIN;
            const Point seen = {inset + column * (cropper->frames->width - 1 - 2 * inset) / GRID,
                                inset + row * (cropper->frames->height - 1 - 2 * inset) / GRID};
            const Point point = homography_apply(to_view, lens_undistort(cropper->whole.lens, seen));
            if (is_shown(cropper, point))
                include_point(&window, point);
        }
    }
    return window;
}

/* The share of the subject inside the crop, and the bounds of that part. */
static double share_inside(Bounds *part, const Cropper *cropper, Bounds crop) {
    double weight = 0;
    *part = NO_BOUNDS;
    for (int i = 0; i < cropper->count; i++) {
        const Point p = cropper->points[i];
        if (p.x >= crop.left && p.x <= crop.right && p.y >= crop.top && p.y <= crop.bottom) {
            weight += cropper->weights[i];
            include_point(part, p);
        }
    }
    return weight / cropper->total_weight;
}

static double growth_of(Bounds crop, const Format *frames) {
    return (crop.right - crop.left + 1) * (crop.bottom - crop.top + 1) /
           ((double)frames->width * frames->height);
}

static double crop_worth(const Cropper *cropper, Bounds crop) {
    Bounds part;
    const double share = share_inside(&part, cropper, crop);
    if (share == 0)
        return 0;
    const double wanted = WANTED_MARGIN * fmax(part.right - part.left, part.bottom - part.top) + 1;
    const double margins[4] = {part.left - crop.left, crop.right - part.right, part.top - crop.top,
                               crop.bottom - part.bottom};
    double clearance = 0; /* by square roots, so that no side is starved for another */
    for (int i = 0; i < 4; i++)
        clearance += sqrt(fmin(margins[i] / wanted, 1)) / 4;
    return SUBJECT_WORTH * share + MARGIN_WORTH * clearance -
           fabs(growth_of(crop, cropper->frames) - MOST_GROWTH);
}

/* Every top with every bottom, each as wide as the rows between them allow. */
static Bounds best_crop(const Cropper *cropper, const CropRow *rows) {
    Bounds best = NO_BOUNDS;
    double most = 0;
    for (int top = 0; top < CROP_ROWS; top++) {
        Bounds crop = {-INFINITY, rows[top].y, INFINITY, 0};
        for (int bottom = top; bottom < CROP_ROWS; bottom++) {
            crop = (Bounds){fmax(crop.left, ceil(rows[bottom].left)), crop.top,
                            fmin(crop.right, floor(rows[bottom].right)), rows[bottom].y};
            if (crop.right - crop.left < LEAST_CROP)
                break;
            const double worth = crop.bottom - crop.top >= LEAST_CROP ? crop_worth(cropper, crop) : 0;
            if (worth > most) {
                most = worth;
                best = crop;
            }
        }
    }
    return best;
}

static void place_subject(Cropper *cropper, const Subject *subject) {
    cropper->subject = NO_BOUNDS;
    for (int i = 0; i < subject->count; i++) {
        cropper->points[i] = homography_apply(&subject->to_view, subject->points[i]);
        cropper->total_weight += subject->weights[i];
        include_point(&cropper->subject, cropper->points[i]);
    }
    cropper->nearest = 1 / MOST_DEPTH;
    cropper->furthest = MOST_DEPTH;
    for (int i = 0; i < subject->count; i++) {
        const double depth = fmax(depth_at(cropper, cropper->points[i]), 1 / (MOST_DEPTH * MOST_DEPTH));
        cropper->nearest = fmin(cropper->nearest, depth * (1 - WANTED_MARGIN));
        cropper->furthest = fmax(cropper->furthest, depth * (1 + WANTED_MARGIN));
    }
}

static Canvas canvas_of_crop(const Cropper *cropper, Bounds crop) {
    const double across = crop.right - crop.left, down = crop.bottom - crop.top;
    const double step = fmax(fmax(sqrt(growth_of(crop, cropper->frames) / MOST_GROWTH), 1),
                             fmax(across, down) / (MOST_SIDE - 1));
    const Homography placing = {{step, 0, crop.left, 0, step, crop.top, 0, 0, 1}};
    return canvas_of_view(cropper->frames, cropper->whole.lens,
                          homography_compose(&cropper->whole.to_reference, &placing),
                          (int)(across / step) + 1, (int)(down / step) + 1);
}

/* The area of the quadrilateral that it shows is half the cross product of its diagonals. */
static double share_of_frame(const Cropper *cropper, Bounds crop) {
    Point corners[4];
    for (int i = 0; i < 4; i++)
        corners[i] = homography_apply(&cropper->whole.to_reference, (Point){i & 1 ? crop.right : crop.left,
                                                                            i >> 1 ? crop.bottom : crop.top});
    const double area =
        fabs(point_cross(point_minus(corners[3], corners[0]), point_minus(corners[2], corners[1]))) / 2;
    return area / cropper->frames->width / cropper->frames->height;
}

Status crop_to_subject(Canvas *canvas, double *kept, const Subject *subject, const Burst *burst,
                       Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    Cropper cropper = {
        .whole = canvas_of_view(&burst->format, burst->lens, homography_invert(&subject->to_view), 0, 0),
        .frames = &burst->format,
        .points = NEW(scratch, Point, subject->count),
        .weights = subject->weights,
        .count = subject->count};
    if (!cropper.points)
        return FAILED;
    place_subject(&cropper, subject);
    const Bounds window = window_of(&cropper, &subject->to_view);
    CropRow rows[CROP_ROWS] = {[GRID] = measure_row(&cropper, floor(cropper.subject.top), window),
                               [GRID + 1] = measure_row(&cropper, ceil(cropper.subject.bottom), window)};
    for (int i = 0; i < GRID; i++)
        rows[i] =
            measure_row(&cropper, round(window.top + i * (window.bottom - window.top) / (GRID - 1)), window);
    sort_by_leading_float(rows, CROP_ROWS, sizeof *rows);
    const Bounds crop = best_crop(&cropper, rows);
    Bounds part;
    *kept = share_inside(&part, &cropper, crop);
    if (*kept < LEAST_KEPT || share_of_frame(&cropper, crop) < LEAST_OF_FRAME)
        *kept = 0;
    else
        *canvas = canvas_of_crop(&cropper, crop);
    return OK;
}

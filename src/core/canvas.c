#include "burstdn/core/canvas.h"

#include <math.h>

Canvas canvas_of_reference(const Format *frames) {
    return (Canvas){.format = *frames, .to_reference = HOMOGRAPHY_IDENTITY};
}

bool canvas_is_reference(const Canvas *canvas) {
    return homography_is_identity(&canvas->to_reference) && !canvas->undistorted;
}

Canvas canvas_of_view(const Format *frames, const Lens *lens, Homography to_reference, int width,
                      int height) {
    Canvas canvas = {*frames, to_reference, lens, .undistorted = lens != NULL,
                     .straightened = !homography_is_identity(&to_reference)};
    canvas.format.width = width;
    canvas.format.height = height;
    canvas.format.period = 1;
    return canvas;
}

Canvas canvas_enlarged(const Canvas *canvas, double factor) {
    const double step = 1 / factor, start = (step - 1) / 2;
    const Homography to_canvas = {{step, 0, start, 0, step, start, 0, 0, 1}};
    Canvas enlarged = *canvas;
    enlarged.to_reference = homography_compose(&canvas->to_reference, &to_canvas);
    enlarged.enlargement = factor;
    enlarged.format.width = (int)lround(factor * canvas->format.width);
    enlarged.format.height = (int)lround(factor * canvas->format.height);
    enlarged.format.period = 1;
    enlarged.format.shift_x = enlarged.format.shift_y = 0;
    return enlarged;
}

Point canvas_ideal_point(const Canvas *canvas, Point point) {
    const bool distorted = canvas->lens && !canvas->undistorted;
    return homography_apply(&canvas->to_reference, distorted ? lens_undistort(canvas->lens, point) : point);
}

Point canvas_sensor_point(const Canvas *canvas, Point point) {
    return lens_distort(canvas->lens, canvas_ideal_point(canvas, point));
}

double canvas_magnification(const Canvas *canvas, Point point) {
    const Point seen = canvas_sensor_point(canvas, point);
    const Point right = point_minus(canvas_sensor_point(canvas, (Point){point.x + 1, point.y}), seen);
    const Point down = point_minus(canvas_sensor_point(canvas, (Point){point.x, point.y + 1}), seen);
    return 1 / point_cross(right, down);
}

bool canvas_is_seen(const Canvas *canvas, const Format *frames, Point point, double margin) {
    const Point seen = canvas_sensor_point(canvas, point);
    return seen.x >= margin && seen.x <= frames->width - 1 - margin && seen.y >= margin &&
           seen.y <= frames->height - 1 - margin;
}

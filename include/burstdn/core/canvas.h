/* The result's own geometry. The frames have a Format; what is made of them has a Canvas. */
#pragma once

#include "burstdn/core/image.h"
#include "burstdn/core/lens.h"

typedef struct {
    Format format;           /* its size and its working planes */
    Homography to_reference; /* from its pixels to the reference's; with a lens, to the ideal ones */
    const Lens *lens;        /* the frames', or NULL */
    bool undistorted;        /* else its pixels are a sensor's, and are undistorted before to_reference */
    bool straightened;       /* it shows another view than the reference's */
    double enlargement;      /* by which its grid is finer than the frames', or 0 */
} Canvas;

/* The reference's own pixels and planes. */
Canvas canvas_of_reference(const Format *frames);

/* Whether each of its pixels is the reference's pixel at the same place. */
bool canvas_is_reference(const Canvas *canvas);

/* Another view of the reference's ideal picture. Photosites cannot follow it, so a mosaic gets a period of 1:
 * all three colours at each pixel. */
Canvas canvas_of_view(const Format *frames, const Lens *lens, Homography to_reference, int width, int height);

/* The same view with all colours at every pixel, `factor` times as wide and as high. Pixel edges keep their
 * places. */
Canvas canvas_enlarged(const Canvas *canvas, double factor);

/* Where one of its points lies in the reference's ideal picture, in which motion is measured. */
Point canvas_ideal_point(const Canvas *canvas, Point point);

/* Where it lies on the reference's sensor. */
Point canvas_sensor_point(const Canvas *canvas, Point point);

/* How many of its pixels one of the reference's fills, around that point. */
double canvas_magnification(const Canvas *canvas, Point point);

/* Whether the reference's sensor saw that point, with `margin` pixels between it and the outermost centres.
 */
bool canvas_is_seen(const Canvas *canvas, const Format *frames, Point point, double margin);

static inline Rect canvas_rect(const Canvas *canvas) {
    return format_rect(&canvas->format);
}

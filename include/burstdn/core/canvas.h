/* The result's own geometry. The frames have a Format; what is made of them has a Canvas. */
#pragma once

#include "burstdn/base/homography.h"
#include "burstdn/core/image.h"

typedef struct {
    Format format;           /* its size and its working planes */
    Homography to_reference; /* from its pixels to the reference's */
} Canvas;

/* The reference's own pixels and planes. */
Canvas canvas_of_reference(const Format *frames);

/* Whether each of its pixels is the reference's pixel at the same place. */
bool canvas_is_reference(const Canvas *canvas);

static inline Rect canvas_rect(const Canvas *canvas) {
    return format_rect(&canvas->format);
}

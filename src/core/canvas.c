#include "burstdn/core/canvas.h"

Canvas canvas_of_reference(const Format *frames) {
    return (Canvas){*frames, HOMOGRAPHY_IDENTITY};
}

bool canvas_is_reference(const Canvas *canvas) {
    return homography_is_identity(&canvas->to_reference);
}

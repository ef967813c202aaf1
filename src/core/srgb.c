#include "burstdn/core/srgb.h"

#include <math.h>

float srgb_encode(float light) {
    return light < 0.0031308F ? 12.92F * light : 1.055F * powf(light, 1 / 2.4F) - 0.055F;
}

float srgb_decode(float value) {
    return value < 0.04045F ? value / 12.92F : powf((value + 0.055F) / 1.055F, 2.4F);
}

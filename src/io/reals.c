#include "reals.h"

#include "burstdn/base/numeric.h"

#include <math.h>
#include <string.h>

float real_of_bits(uint32_t bits, int width) {
    float value;
    if (width == REAL_DEPTH) {
        memcpy(&value, &bits, sizeof value);
        return value;
    }
    const int fraction_bits = width == 16 ? 10 : 16, exponent_bits = width - 1 - fraction_bits;
    const int highest = (1 << exponent_bits) - 1, exponent = (int)(bits >> fraction_bits) & highest;
    const uint32_t one = 1U << fraction_bits, fraction = bits & (one - 1);
    if (exponent == highest)
        value = fraction ? NAN : INFINITY;
    else
        value = ldexpf((float)(exponent ? one + fraction : fraction),
                       max_int(exponent, 1) - highest / 2 - fraction_bits);
    return bits >> (width - 1) ? -value : value;
}

float real_tamed(double share) {
    static const double LARGEST = 65536; /* sixteen stops over white */
    if (fabs(share) <= LARGEST)
        return (float)share;
    return isnan(share) ? 0 : (float)copysign(LARGEST, share);
}

bool reals_pass_white(const Image *image) {
    static const float LEEWAY = 1.01F;
    const Format *format = &image->format;
    const int count = format->width * format_pixel_samples(format);
    bool above = false;
    for (int y = 0; format->depth == REAL_DEPTH && y < format->height && !above; y++)
        for (int i = 0; i < count; i++)
            above |= image_row32(image, y)[i] > LEEWAY * format->white;
    return above;
}

/* Whether the patch is of red, green and blue, all three, and repeats after so many photosites. */
#include "mosaic.h"

static bool repeats(const MosaicPatch *patch, int period) {
    unsigned seen = 0;
    for (int y = 0; y < MOSAIC_PATCH; y++) {
        for (int x = 0; x < MOSAIC_PATCH; x++) {
            const int colour = patch->colours[y][x];
            if (colour < 0 || colour > 2 || colour != patch->colours[y % period][x % period])
                return false;
            seen |= 1U << colour;
        }
    }
    return seen == 7;
}

Status mosaic_describe(Format *format, const MosaicPatch *patch, Error *error) {
    format->period = repeats(patch, 2) ? 2 : MOSAIC_SIZE;
    if (!repeats(patch, format->period))
        return FAIL(error, "its mosaic is neither Bayer nor X-Trans, and cannot be merged");
    format->shift_x = format->shift_y = 1;
    for (int y = 0; y < MOSAIC_SIZE; y++)
        for (int x = 0; x < MOSAIC_SIZE; x++)
            format->colours[y][x] = (uint8_t)patch->colours[y][x];
    return OK;
}

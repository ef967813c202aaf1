#include "speckle.h"

#include "gradients.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

static const Taps BLUR = {7, {1.0F / 16, 2.0F / 16, 3.0F / 16, 4.0F / 16, 3.0F / 16, 2.0F / 16, 1.0F / 16}};

/* Passes of that blur from one band of frequencies to the next. */
static const int BAND_PASSES[] = {1, 3, 8};

static const float LEAST_EXCESS = 4; /* the plainest parts' energy in the mean, over that of noise */

/* Speckle stands as far above noise after a blur as before. A scene's texture gains on the noise. */
static const float MOST_GAIN_BY_BLUR = 1.6F;

/* Blocks with more than this many times the plainest ones' energy hold the scene too, and lose less. */
static const float PLAIN = 2;

/* `room` is padded. */
static Status blur(Plane out, Plane in, Plane room, Arena *scratch) {
    plane_copy(room, in);
    plane_mirror_margin(room, FILTER_MARGIN);
    return filter_smooth(out, room, &BLUR, scratch);
}

static float floor_of(Plane plane) {
    return gradients_of_flattest(plane_inset(plane, 1)) + (float)TINY;
}

/* Takes that share of the band between `fine` and `smooth` from the mean. */
static void take_band(Plane mean, Plane fine, Plane smooth, float share, Plane shares) {
    const float floor = floor_of(fine);
    for (int y = 0; y < shares.height; y++) {
        for (int x = 0; x < shares.width; x++) {
            const Tensor g = block_gradients(fine, clamp_int(x * BLOCK, 1, mean.width - BLOCK - 1),
                                             clamp_int(y * BLOCK, 1, mean.height - BLOCK - 1));
            *plane_at(shares, x, y) = share * square(PLAIN * floor / max_float(g.xx + g.yy, PLAIN * floor));
        }
    }
    for (int y = 0; y < mean.height; y++) {
        for (int x = 0; x < mean.width; x++) {
            const float here =
                plane_sample(shares, ((float)x + 0.5F) / BLOCK - 0.5F, ((float)y + 0.5F) / BLOCK - 0.5F);
            *plane_at(mean, x, y) += here * (*plane_at(smooth, x, y) - *plane_at(fine, x, y));
        }
    }
}

/* The mean holds speckle of variance s and the frames' own noise, n. Once a share k of it is taken from two
 * frames, they have (1 - k)^2 (s + n) - n in common. That is zero, so that they neither hold on to each other
 * nor push each other off, for 1 - k = sqrt(n / (s + n)). */
Status speckle_remove(Plane mean, Plane change, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const float excess = floor_of(mean) / floor_of(change);
    if (excess < LEAST_EXCESS)
        return OK;
    const Plane room = plane_padded(scratch, mean.width, mean.height, FILTER_MARGIN);
    const Plane fine = plane_new(scratch, mean.width, mean.height);
    const Plane shares = plane_new(scratch, divide_up(mean.width, BLOCK), divide_up(mean.height, BLOCK));
    if (scratch->failed)
        return FAILED;
    const Plane smooth = change;
    TRY(blur(smooth, change, room, scratch));
    const float blurred_noise = floor_of(smooth);
    TRY(blur(smooth, mean, room, scratch));
    if (floor_of(smooth) / blurred_noise > MOST_GAIN_BY_BLUR * excess)
        return OK;
    plane_copy(smooth, mean);
    for (int band = 0; band < COUNT_OF(BAND_PASSES); band++) {
        plane_copy(fine, smooth);
        for (int pass = 0; pass < BAND_PASSES[band]; pass++)
            TRY(blur(smooth, smooth, room, scratch));
        take_band(mean, fine, smooth, 1 - 1 / sqrtf(excess), shares);
    }
    return OK;
}

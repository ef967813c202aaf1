#include "octaves.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"
#include "burstdn/kernels/kernels.h"

#include <string.h>

enum { REACH_IN_SIGMAS = 4 };

static Plane level_of(const VlSiftFilt *filter, int level) {
    const int width = filter->octave_width;
    return (Plane){vl_sift_get_octave(filter, level), width, filter->octave_height, width};
}

/* `out` may be `in`. Beyond its edges the picture continues as it ends. */
static bool blur(Plane out, Plane in, double sigma, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const int reach = (int)ceil(REACH_IN_SIGMAS * sigma), count = 2 * reach + 1;
    float *weights = NEW(scratch, float, count), sum = 0;
    const Plane tall = plane_new(scratch, in.width, in.height + 2 * reach),
                wide = plane_new(scratch, in.width + 2 * reach, in.height);
    if (scratch->failed)
        return false;
    for (int k = 0; k < count; k++)
        sum += weights[k] = expf(-0.5F * square((float)((k - reach) / sigma)));
    for (int k = 0; k < count; k++)
        weights[k] /= sum;
    for (int y = 0; y < tall.height; y++)
        memcpy(plane_row(tall, y), plane_row(in, clamp_int(y - reach, 0, in.height - 1)),
               (size_t)in.width * sizeof(float));
    for (int y = 0; y < in.height; y++) {
        float *row = plane_at(wide, reach, y);
        kernels.convolve_row(row, plane_row(tall, y), tall.stride, (Plane){weights, 1, count, 1}, in.width);
        for (int x = 1; x <= reach; x++) {
            row[-x] = row[0];
            row[in.width - 1 + x] = row[in.width - 1];
        }
    }
    for (int y = 0; y < in.height; y++)
        kernels.convolve_row(plane_row(out, y), plane_row(wide, y), 0, (Plane){weights, count, 1, count},
                             in.width);
    return true;
}

static void enter_octave(VlSiftFilt *filter, int octave) {
    filter->o_cur = octave;
    filter->nkeys = 0;
    filter->octave_width = filter->width >> octave;
    filter->octave_height = filter->height >> octave;
}

static bool blur_levels(const VlSiftFilt *filter, Arena *scratch) {
    for (int level = filter->s_min + 1; level <= filter->s_max; level++)
        if (!blur(level_of(filter, level), level_of(filter, level - 1),
                  filter->dsigma0 * pow(filter->sigmak, level), scratch))
            return false;
    return true;
}

bool octave_first(VlSiftFilt *filter, const float *pixels, Arena *scratch) {
    assert(filter->o_min == 0);
    enter_octave(filter, 0);
    const Plane first = level_of(filter, filter->s_min);
    memcpy(first.data, pixels, (size_t)first.width * (size_t)first.height * sizeof *pixels);
    const double wanted = filter->sigma0 * pow(filter->sigmak, filter->s_min);
    return blur(first, first, sqrt(wanted * wanted - filter->sigman * filter->sigman), scratch) &&
           blur_levels(filter, scratch);
}

bool octave_next(VlSiftFilt *filter, Arena *scratch) {
    if (filter->o_cur + 1 >= filter->O)
        return false;
    const Plane twice_blurred = level_of(filter, filter->s_min + filter->S);
    enter_octave(filter, filter->o_cur + 1);
    const Plane first = level_of(filter, filter->s_min);
    for (int y = 0; y < first.height; y++)
        for (int x = 0; x < first.width; x++)
            *plane_at(first, x, y) = *plane_at(twice_blurred, 2 * x, 2 * y);
    return blur_levels(filter, scratch);
}

/* Subsampled chroma is repeated on the way in and averaged on the way out, so what is not changed comes back.
 */
#include "burstdn/sensor/light.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"
#include "burstdn/core/unpack.h"

static const float WHITE = 0.9998F; /* the look-up stops just short of 1, and white must stay white */

static float table_argument(int index) {
    const float value = square(((float)index + 0.5F) / LIGHT_TABLE_SIZE);
    return value < WHITE ? value : 1;
}

LightCurve light_curve_start(Arena *arena) {
    const LightCurve curve = {NEW(arena, float, LIGHT_TABLE_SIZE), NEW(arena, float, LIGHT_TABLE_SIZE)};
    for (int i = 0; curve.to_light && i < LIGHT_TABLE_SIZE; i++)
        curve.to_light[i] = table_argument(i);
    return curve;
}

void light_curve_finish(const LightCurve *curve) {
    for (int i = 0, found = 0; i < LIGHT_TABLE_SIZE; i++) {
        while (found < LIGHT_TABLE_SIZE - 1 && curve->to_light[found] < table_argument(i))
            found++;
        curve->to_value[i] = table_argument(found);
    }
}

static void look_up(const Planes *planes, const float *table) {
    for (int c = 0; table && c < planes->count; c++)
        for (int y = 0; y < planes->at[c].height; y++)
            kernels.look_up_roots(plane_row(planes->at[c], y), table, LIGHT_TABLE_SIZE, planes->at[c].width);
}

/* The three planes are of one size. */
static void transform(const Planes *planes, const float matrix[9]) {
    for (int y = 0; y < planes->at->height; y++) {
        float *restrict first = plane_row(planes->at[0], y), *restrict second = plane_row(planes->at[1], y),
                        *restrict third = plane_row(planes->at[2], y);
        for (int x = 0; x < planes->at->width; x++) {
            const float a = first[x], b = second[x], c = third[x];
            first[x] = matrix[0] * a + matrix[1] * b + matrix[2] * c;
            second[x] = matrix[3] * a + matrix[4] * b + matrix[5] * c;
            third[x] = matrix[6] * a + matrix[7] * b + matrix[8] * c;
        }
    }
}

static Status read_chroma(Plane *full, const Burst *burst, int frame, int plane, Rect rows, Arena *scratch,
                          Error *error) {
    const Format *format = &burst->frames[frame].format;
    Plane stored[MOST_PLANES];
    TRY(unpack_mirrored(stored, burst, frame, plane, format_plane_rect(format, plane, rows), scratch, error));
    *full = plane_new(scratch, rows.width, rows.height);
    for (int y = 0; full->data && y < rows.height; y++)
        for (int x = 0; x < rows.width; x++)
            *plane_at(*full, x, y) = *plane_at(*stored, x >> format->shift_x, y >> format->shift_y);
    return full->data ? OK : FAILED;
}

Status light_read(Planes *light, const Burst *burst, int frame, Rect rows, const LightCurve *curve,
                  Arena *scratch, Error *error) {
    const Format *format = &burst->frames[frame].format;
    light->count = marks_planes(format);
    TRY(unpack_mirrored(light->at, burst, frame, 0, rows, scratch, error));
    for (int p = 1; p < format_stored_planes(format); p++)
        TRY(read_chroma(&light->at[p], burst, frame, p, rows, scratch, error));
    if (light->count > 1)
        transform(light, colour_basis(&burst->format).to_channels);
    look_up(light, curve->to_light);
    return OK;
}

/* Rounding would leave the same error in every frame, and bands where a flat or a glow is smooth. Less than
 * half a step of noise makes it average out, and moves no value that is already whole. */
static void dither(Plane plane, float step, Random *random) {
    enum { BITS = 8, PER_DRAW = 64 / BITS };
    static const float WIDTH = 0.98F;
    for (int y = 0; y < plane.height; y++) {
        float *row = plane_row(plane, y);
        for (int x = 0; x < plane.width; x += PER_DRAW) {
            const uint64_t bits = random_bits(random);
            for (int i = 0; i < min_int(PER_DRAW, plane.width - x); i++)
                row[x + i] += ((float)(uint8_t)(bits >> BITS * i) / UINT8_MAX - 0.5F) * WIDTH * step;
        }
    }
}

/* `channels` are one stored plane's, which is `plane`; all three if they are interleaved. */
static Status write_plane(const Burst *burst, int frame, int plane, Rect rect, const Plane *channels,
                          float black, Arena *scratch, Error *error) {
    const Format *format = &burst->frames[frame].format;
    const int count = format->layout == LAYOUT_RGB ? 3 : 1;
    const size_t stride = (size_t)rect.width * format_pixel_bytes(format);
    const float range = format->white - black;
    uint8_t *packed = NEW(scratch, uint8_t, stride * (size_t)rect.height);
    if (!packed)
        return FAILED;
    Random random = {hash_bytes((int[]){plane, rect.y}, 2 * sizeof(int), burst->frames[frame].hash)};
    for (int c = 0; c < count; c++)
        dither(channels[c], 1 / range, &random);
    for (int y = 0; y < rect.height; y++) {
        const float *rows[MOST_PLANES] = {0};
        for (int c = 0; c < count; c++)
            rows[c] = plane_row(channels[c], y);
        samples_pack(packed + (size_t)y * stride, format->depth, rows, count, rect.width, range,
                     plane ? JPEG_CHROMA_ZERO : black);
    }
    return store_write(burst->store, frame, plane, rect, (Samples){packed, stride}, error);
}

Status light_write(const Burst *burst, int frame, Rect rows, const Planes *light, const LightCurve *curve,
                   float black, Arena *scratch, Error *error) {
    const Format *format = &burst->frames[frame].format;
    look_up(light, curve->to_value);
    if (format->layout == LAYOUT_YCC)
        transform(light, colour_basis(format).to_planes);
    TRY(write_plane(burst, frame, 0, rows, light->at, black, scratch, error));
    for (int p = 1; p < format_stored_planes(format); p++) {
        const Rect rect = format_plane_rect(format, p, rows);
        const Plane chroma = plane_new(scratch, rect.width, rect.height);
        if (!chroma.data)
            return FAILED;
        filter_box_means(chroma, light->at[p], 1 << format->shift_x, 1 << format->shift_y);
        TRY(write_plane(burst, frame, p, rect, &chroma, black, scratch, error));
    }
    return OK;
}

/* A raw's white must hold the brightest light, and other pictures of a wide range are made linear. */
#include "finish.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"
#include "burstdn/core/srgb.h"
#include "burstdn/io/develop.h"
#include "burstdn/io/icc.h"
#include "burstdn/io/reframe.h"

static Status retouch_to_light(const void *context, const Planes *channels, Rect rect, Arena *scratch,
                               Error *error) {
    const Result *result = context;
    TRY(result->retouch(result->retoucher, channels, rect, scratch, error));
    const Burst *burst = result->burst;
    for (int c = 0; c < channels->count; c++) {
        if (burst->format.raw)
            plane_scale(channels->at[c], 1 / burst->top);
        for (int y = 0; !format_is_linear(&burst->format) && y < rect.height; y++)
            for (float *value = plane_row(channels->at[c], y), *end = value + rect.width; value < end;
                 value++)
                *value = srgb_decode(*value);
    }
    return OK;
}

static Status render_light(Finish *finish, Image *image, const Result *result, int depth, Error *error) {
    Result in_light = *result;
    in_light.retouch = retouch_to_light;
    in_light.retoucher = result;
    return render_result(image, &in_light, depth, finish->writing->workers, error);
}

static Status render_raw(Finish *finish, Image *raw, const Result *result, int depth, Arena *arena,
                         Error *error) {

    const float top = result->burst->top;
    for (int c = 0; c < MOST_PLANES; c++)
        finish->noise[c] = (NoiseProfile){result->noise[c].a / top, result->noise[c].b / square(top)};
    finish->writing->noise = finish->noise;
    finish->writing->stops = log2f(top);
    TRY(render_light(finish, raw, result, depth, error));
    return reframe_raw(raw, finish->metadata, &result->fused->canvas, finish->writing->workers, arena, error);
}

static Status develop(Finish *finish, Image *developed, const Result *result, int depth, Arena *arena,
                      Error *error) {
    SCOPED_IMAGE(raw);
    TRY(render_raw(finish, &raw, result, 16, arena, error));
    return picture_develop(developed, &raw, depth, finish->writing, &finish->metadata->icc, arena, error);
}

static Status finish_light(Finish *finish, Image *light, const Result *result, Arena *arena, Error *error) {
    const Format *frames = &result->burst->format;
    if (frames->raw)
        return develop(finish, light, result, REAL_DEPTH, arena, error);
    finish->metadata->icc = icc_linear(finish->metadata->icc, format_channels(frames), arena);
    return render_light(finish, light, result, REAL_DEPTH, error);
}

static Status finish_for_display(Finish *finish, const Result *result, int depth, Arena *arena,
                                 Error *error) {
    SCOPED_IMAGE(light);
    const Format *frames = &result->burst->format;
    const Bytes own_profile = finish->metadata->icc;
    TRY(finish_light(finish, &light, result, arena, error));
    finish->metadata->icc = format_is_linear(frames)
                                ? icc_for_display(finish->metadata->icc, format_channels(frames), arena)
                                : own_profile;
    return result->map_tones(result->retoucher, finish->image, &light, depth, error);
}

Status finish_result(Finish *finish, const Result *result, int depth, Arena *arena, Error *error) {
    if (finish->writing->kind == FILE_RAW)
        return render_raw(finish, finish->image, result, depth, arena, error);
    if (result->map_tones) {
        TRY(depth == REAL_DEPTH ? finish_light(finish, finish->image, result, arena, error)
                                : finish_for_display(finish, result, depth, arena, error));
        return arena->failed ? FAIL_MEMORY(error) : OK;
    }
    return result->burst->format.raw
               ? develop(finish, finish->image, result, depth, arena, error)
               : render_result(finish->image, result, depth, finish->writing->workers, error);
}

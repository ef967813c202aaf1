#include "clean_scene.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/srgb.h"
#include "burstdn/io/picture.h"

enum { LOBES = 4, TAPS = 2 * LOBES, PHASES = 1024, OCTAVES = 7, SHAPE_SPACING = 56 };

static float lanczos[PHASES + 1][TAPS];

void clean_scene_prepare(void) {
    for (int phase = 0; phase <= PHASES; phase++) {
        double weights[TAPS], sum = 0;
        for (int k = 0; k < TAPS; k++) {
            const double x = M_PI * (k - (LOBES - 1) - (double)phase / PHASES);
            sum += weights[k] = x == 0 ? 1 : LOBES * sin(x) * sin(x / LOBES) / (x * x);
        }
        for (int k = 0; k < TAPS; k++)
            lanczos[phase][k] = (float)(weights[k] / sum);
    }
}

static int reflect(int index, int size) {
    if (index >= 0 && index < size)
        return index;
    index = modulo(index, 2 * size);
    return index < size ? index : 2 * size - 1 - index;
}

Colour clean_scene_sample(const CleanScene *scene, Point at) {
    const double left = floor(fmin(fmax(at.x, -1e6), 1e6)), top = floor(fmin(fmax(at.y, -1e6), 1e6));
    const float *across = lanczos[(int)(clamp_float((float)(at.x - left), 0, 1) * PHASES + 0.5F)];
    const float *down = lanczos[(int)(clamp_float((float)(at.y - top), 0, 1) * PHASES + 0.5F)];
    Colour columns[TAPS] = {{0}}, sum = {0};
    int places[TAPS];
    for (int i = 0; i < TAPS; i++)
        places[i] = reflect((int)left + i - (LOBES - 1), scene->width);
    for (int j = 0; j < TAPS; j++) {
        const Colour *row =
            scene->pixels + (ptrdiff_t)reflect((int)top + j - (LOBES - 1), scene->height) * scene->width;
        for (int i = 0; i < TAPS; i++)
            columns[i] += down[j] * row[places[i]];
    }
    for (int i = 0; i < TAPS; i++)
        sum += across[i] * columns[i];
    return sum;
}

static Random random_at(int x, int y, int layer) {
    Random random = {(uint64_t)(uint32_t)x << 32 | (uint32_t)y};
    return (Random){random_bits(&random) + (uint64_t)layer};
}

static float lattice_value(int x, int y, int layer) {
    Random random = random_at(x, y, layer);
    return random_uniform(&random) - 0.5F;
}

static float ease(float t) {
    return t * t * (3 - 2 * t);
}

/* Smooth random hills about `size` pixels wide, from -0.5 to 0.5. */
static float hills(int x, int y, float size, int layer) {
    const float u = (float)x / size + 0.37F * (float)layer, v = (float)y / size + 0.61F * (float)layer;
    const int i = (int)u, j = (int)v;
    const float s = ease(u - (float)i), t = ease(v - (float)j);
    return (1 - t) * ((1 - s) * lattice_value(i, j, layer) + s * lattice_value(i + 1, j, layer)) +
           t * ((1 - s) * lattice_value(i, j + 1, layer) + s * lattice_value(i + 1, j + 1, layer));
}

/* Lays the shape of one square of a grid, a disc or a tilted bar, plain or striped, over the colour. */
static Colour add_shape(Colour colour, int x, int y, int spacing) {
    Random random = random_at(x / spacing, y / spacing, spacing);
    const float kind = random_uniform(&random),
                radius = (0.12F + 0.16F * random_uniform(&random)) * (float)spacing;
    const float dx = (float)(x % spacing) - (0.38F + 0.24F * random_uniform(&random)) * (float)spacing;
    const float dy = (float)(y % spacing) - (0.38F + 0.24F * random_uniform(&random)) * (float)spacing;
    if (kind > 0.7F || dx * dx + dy * dy > square(1.2F * radius + 2))
        return colour;
    const float angle = 3.2F * random_uniform(&random), u = dx * cosf(angle) + dy * sinf(angle),
                v = dy * cosf(angle) - dx * sinf(angle);
    const float depth =
        kind < 0.3F ? radius - sqrtf(dx * dx + dy * dy) : min_float(radius - fabsf(u), radius / 2 - fabsf(v));
    const float stripes = kind > 0.55F ? 0.1F * sinf(u * (0.5F + random_uniform(&random))) : 0;
    Colour paint = {0};
    const float grey = 0.2F + 0.55F * random_uniform(&random) + stripes;
    for (int c = 0; c < 3; c++)
        paint[c] = grey + 0.2F * (random_uniform(&random) - 0.5F);
    return colour + ease(ramp(depth, -1.2F, 1.2F)) * (paint - colour);
}

static Status invent_row(const void *context, int y, Arena *scratch, Error *error) {
    (void)scratch, (void)error;
    const CleanScene *scene = context;
    for (int x = 0; x < scene->width; x++) {
        const float roughness = ease(ramp(hills(x, y, 170, OCTAVES), -0.15F, 0.15F));
        float grey = 0.45F;
        for (int octave = 0; octave < OCTAVES; octave++)
            grey +=
                hills(x, y, 2.3F * (float)(1 << octave), octave) * (octave < 4 ? 0.13F * roughness : 0.17F);
        const float warmth = 0.2F * hills(x, y, 130, OCTAVES + 1), tint = 0.1F * hills(x, y, 90, OCTAVES + 2);
        const Colour ground = {grey + warmth, grey + tint, grey - warmth, 0};
        scene->pixels[(ptrdiff_t)y * scene->width + x] =
            add_shape(add_shape(ground, x, y, 5 * SHAPE_SPACING), x, y, SHAPE_SPACING);
    }
    return OK;
}

Status clean_scene_invent(CleanScene *scene, int width, int height, const Workers *workers, Arena *arena,
                          Error *error) {
    *scene = (CleanScene){NEW(arena, Colour, (size_t)width * (size_t)height), width, height};
    return scene->pixels ? parallel_for(workers, height, invent_row, scene, error) : FAIL_MEMORY(error);
}

Status clean_scene_load(CleanScene *scene, bool *grey, const char *path, Arena *arena, Error *error) {
    SCOPED_IMAGE(image);
    TRY(picture_load(&image, path, error));
    if (image.format.raw)
        return FAIL(error, "%s: the clean picture must be a JPEG, PNG or TIFF", path);
    const int width = image.format.width, channels = format_channels(&image.format);
    *grey = channels == 1;
    *scene = (CleanScene){NEW_ZEROED(arena, Colour, (size_t)width * (size_t)image.format.height), width,
                          image.format.height};
    if (!scene->pixels)
        return FAIL_MEMORY(error);
    for (int y = 0; y < scene->height; y++)
        for (int i = 0; i < 3 * width; i++)
            scene->pixels[(ptrdiff_t)y * width + i / 3][i % 3] =
                image_sample(&image, channels == 1 ? i / 3 : i, y);
    return OK;
}

Colour colour_decoded(Colour colour) {
    return (Colour){srgb_decode(colour[0]), srgb_decode(colour[1]), srgb_decode(colour[2]), 0};
}

Colour colour_encoded(Colour light) {
    return (Colour){srgb_encode(light[0]), srgb_encode(light[1]), srgb_encode(light[2]), 0};
}

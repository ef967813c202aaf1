/* Each pixel is brightened or darkened by how bright its surroundings are, so detail keeps all its contrast.
 * Only surroundings of about the pixel's own brightness count (a bilateral grid: Chen, Paris and Durand
 * 2007), so a window does not darken the wall beside it, and no halo appears. Brightness is in stops from the
 * reference's white. */
#include "burstdn/deliver/tone_map.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"
#include "burstdn/core/srgb.h"

enum { GRID_CELLS = 40, GRID_STOPS = 32, PIECE_ROWS = 32, HISTOGRAM_STEPS = 8, SAMPLED = 500 };

enum { TONE_BLURS = 4, PLACE_BLURS = 2 }; /* each adds a variance of half a node */

static const float DARKEST_STOP = -18;
static const float MIDDLE_GREY = -2.5F; /* keeps its brightness */

/* The quantiles of the surroundings that are brought to these stops, unless they lie nearer grey already. */
static const float DARK_QUANTILE = 0.05F, BRIGHT_QUANTILE = 0.99F, DARK_TARGET = -4.3F, BRIGHT_TARGET = -0.5F;
static const float MOST_LIFT = 4.5F; /* stops: what lies deeper was meant to be black */

/* Of detail. Cameras give their middle tones about this much, and light without it looks flat. */
static const float CONTRAST = 1.35F;

static const float KNEE = 0.6F; /* of white: brighter detail is rolled off */

typedef struct {
    float stops, weight; /* sums */
} Node;

typedef struct {
    const Image *light, *shown;
    int spacing, columns, rows;
    Node *nodes;  /* by row, column and stop */
    float *gains; /* in stops, likewise */
} ToneMapper;

static float stops_of(const float *pixel, int channels) {
    static const float SHARES[3] = {0.2126F, 0.7152F, 0.0722F};
    float light = pixel[0];
    if (channels == 3) {
        const float luminance = SHARES[0] * pixel[0] + SHARES[1] * pixel[1] + SHARES[2] * pixel[2];
        /* A deep blue has little luminance, and would be lifted until its blue is blown. */
        light = max_float(luminance, max_float(max_float(pixel[0], pixel[1]), pixel[2]) / 2);
    }
    return clamp_float(log2f(max_float(light, 0) + exp2f(DARKEST_STOP)), DARKEST_STOP,
                       DARKEST_STOP + GRID_STOPS - 1);
}

static int node_count(const ToneMapper *mapper) {
    return mapper->columns * mapper->rows * GRID_STOPS;
}

/* A few hundred pixels each way are enough. */
static void gather(const ToneMapper *mapper) {
    const Format *format = &mapper->light->format;
    const int channels = format_channels(format),
              step = divide_up(max_int(format->width, format->height), SAMPLED);
    for (int y = 0; y < format->height; y += step) {
        for (int x = 0; x < format->width; x += step) {
            const float stops = stops_of(image_row32(mapper->light, y) + (ptrdiff_t)x * channels, channels);
            const int column = (x + mapper->spacing / 2) / mapper->spacing,
                      row = (y + mapper->spacing / 2) / mapper->spacing;
            Node *node = &mapper->nodes[(row * mapper->columns + column) * GRID_STOPS +
                                        (int)lroundf(stops - DARKEST_STOP)];
            *node = (Node){node->stops + stops, node->weight + 1};
        }
    }
}

/* 1 2 1 along the axis that has `length` nodes, `step` apart. */
static void blur_axis(const ToneMapper *mapper, int step, int length) {
    for (int first = 0; first < node_count(mapper); first++) {
        if (first / step % length)
            continue;
        Node before = {0, 0};
        for (ptrdiff_t i = 0; i < length; i++) {
            Node *node = &mapper->nodes[first + i * step];
            const Node own = *node, after = i + 1 < length ? node[step] : (Node){0, 0};
            *node = (Node){(before.stops + 2 * own.stops + after.stops) / 4,
                           (before.weight + 2 * own.weight + after.weight) / 4};
            before = own;
        }
    }
}

static float surroundings_at(const ToneMapper *mapper, int index) {
    static const float PRIOR = 1e-3F; /* an empty node has its own brightness */
    const Node node = mapper->nodes[index];
    return (node.stops + PRIOR * (DARKEST_STOP + (float)(index % GRID_STOPS))) / (node.weight + PRIOR);
}

static float surroundings_quantile(const ToneMapper *mapper, float share) {
    float weights[GRID_STOPS * HISTOGRAM_STEPS] = {0}, total = 0;
    for (int i = 0; i < node_count(mapper); i++) {
        weights[clamp_int((int)((surroundings_at(mapper, i) - DARKEST_STOP) * HISTOGRAM_STEPS), 0,
                          COUNT_OF(weights) - 1)] += mapper->nodes[i].weight;
        total += mapper->nodes[i].weight;
    }
    int step = 0;
    for (float below = weights[0]; below < share * total && step + 1 < COUNT_OF(weights);)
        below += weights[++step];
    return DARKEST_STOP + (float)step / HISTOGRAM_STEPS;
}

/* d / (1 + bend * |d|) has slope 1 at grey, and takes `from` to `to` with this bend. */
static float bend_for(float from, float to) {
    return fabsf(from) > fabsf(to) && from * to > 0 ? 1 / fabsf(to) - 1 / fabsf(from) : 0;
}

static void set_gains(const ToneMapper *mapper) {
    const float dark = surroundings_quantile(mapper, DARK_QUANTILE),
                bright = surroundings_quantile(mapper, BRIGHT_QUANTILE);
    const float bends[2] = {
        bend_for(dark - MIDDLE_GREY, min_float(DARK_TARGET, dark + MOST_LIFT) - MIDDLE_GREY),
        bend_for(bright - MIDDLE_GREY, BRIGHT_TARGET - MIDDLE_GREY)};
    for (int i = 0; i < node_count(mapper); i++) {
        const float distance = surroundings_at(mapper, i) - MIDDLE_GREY;
        const float detail = DARKEST_STOP + (float)(i % GRID_STOPS) - surroundings_at(mapper, i);
        mapper->gains[i] =
            min_float(distance / (1 + bends[distance > 0] * fabsf(distance)) - distance, MOST_LIFT) +
            (CONTRAST - 1) * detail;
    }
}

static float gain_at(const ToneMapper *mapper, int x, int y, float stops) {
    const float position[3] = {stops - DARKEST_STOP, (float)x / (float)mapper->spacing,
                               (float)y / (float)mapper->spacing};
    const int stop = min_int((int)position[0], GRID_STOPS - 2), column = (int)position[1],
              row = (int)position[2];
    const float up = position[0] - (float)stop, across = position[1] - (float)column,
                down = position[2] - (float)row;
    float sum = 0;
    for (int k = 0; k < 4; k++) {
        const float *gains =
            &mapper->gains[((row + k / 2) * mapper->columns + column + k % 2) * GRID_STOPS + stop];
        sum += (k % 2 ? across : 1 - across) * (k / 2 ? down : 1 - down) *
               (gains[0] + up * (gains[1] - gains[0]));
    }
    return exp2f(sum);
}

/* Joins the straight line smoothly at the knee, and nears white without reaching it. */
static float roll_off(float light) {
    const float over = light - KNEE;
    return over > 0 ? KNEE + (1 - KNEE) * over / (over + 1 - KNEE) : light;
}

static Status show_rows(const void *context, int piece, Arena *scratch, Error *error) {
    (void)error;
    const ToneMapper *mapper = context;
    const Format *format = &mapper->light->format;
    const int channels = format_channels(format);
    Plane rows[MOST_PLANES];
    for (int c = 0; c < MOST_PLANES; c++)
        rows[c] = plane_new(scratch, format->width, 1);
    if (scratch->failed)
        return FAILED;
    for (int y = piece * PIECE_ROWS; y < min_int((piece + 1) * PIECE_ROWS, format->height); y++) {
        for (int x = 0; x < format->width; x++) {
            const float *pixel = image_row32(mapper->light, y) + (ptrdiff_t)x * channels;
            const float gain = gain_at(mapper, x, y, stops_of(pixel, channels));
            for (int c = 0; c < channels; c++)
                rows[c].data[x] = srgb_encode(roll_off(gain * pixel[c]));
        }
        image_put(mapper->shown, rows, 0, y);
    }
    return OK;
}

Status tone_map(Image *shown, const Image *light, int depth, const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    const Format format =
        format_plain(light->format.width, light->format.height, light->format.layout, depth);
    const int spacing = divide_up(max_int(format.width, format.height), GRID_CELLS);
    ToneMapper mapper = {.light = light,
                         .shown = shown,
                         .spacing = spacing,
                         .columns = format.width / spacing + 2,
                         .rows = format.height / spacing + 2};
    mapper.nodes = NEW_ZEROED(&arena, Node, node_count(&mapper));
    mapper.gains = NEW(&arena, float, node_count(&mapper));
    TRY(arena.failed ? FAIL_MEMORY(error) : image_create(shown, &format, error));
    gather(&mapper);
    for (int pass = 0; pass < TONE_BLURS; pass++)
        blur_axis(&mapper, 1, GRID_STOPS);
    for (int pass = 0; pass < PLACE_BLURS; pass++) {
        blur_axis(&mapper, GRID_STOPS, mapper.columns);
        blur_axis(&mapper, GRID_STOPS * mapper.columns, mapper.rows);
    }
    set_gains(&mapper);
    return parallel_for(&(Workers){.threads = workers->threads}, divide_up(format.height, PIECE_ROWS),
                        show_rows, &mapper, error);
}

#include "raw_levels.h"

#include "burstdn/base/numeric.h"

enum {
    BINS = 256,       /* from black to white; one is wider than the spread of a sensor's limit */
    LOWEST_BIN = 102, /* no sensor clips under 0.4 of its stated range */
    LEAST_PILE = 16,  /* fewer samples are hot photosites */
    PILE_RATIO = 4,
};

/* Light that is not clipped thins out towards its brightest, since it has noise. Clipped light piles up
 * there. Returns the bin where such a pile starts, or BINS. */
static int pile_start(const int counts[BINS + 1]) {
    int top = BINS;
    while (top > LOWEST_BIN + 3 && counts[top] < LEAST_PILE)
        top--;
    if (counts[top] < LEAST_PILE)
        return BINS;
    const double below = (counts[top - 2] + counts[top - 3]) / 2.0;
    if (counts[top] + counts[top - 1] < PILE_RATIO * 2 * below)
        return BINS;
    return counts[top - 1] > 2 * below + LEAST_PILE ? top - 1 : top;
}

static uint16_t row_peak(const uint16_t *row, int count) {
    uint16_t peak = 0;
    for (int i = 0; i < count; i++)
        peak = row[i] > peak ? row[i] : peak;
    return peak;
}

/* Counts the bright samples of each colour. Returns the highest sample. */
static int count_bright(int counts[MOST_PLANES][BINS + 1], const Image *image) {
    const Format *format = &image->format;
    const int samples = format_pixel_samples(format), count = format->width * samples;
    const float per_level = BINS / (format->white - format->black);
    const int lowest = (int)ceilf(format->black + LOWEST_BIN / per_level);
    int peak = 0;
    for (int y = 0; y < format->height; y++) {
        const uint16_t *row = image_row16(image, y);
        const uint8_t *colours = format->colours[y % MOSAIC_SIZE];
        const int brightest = row_peak(row, count);
        peak = max_int(peak, brightest);
        for (int i = 0; brightest >= lowest && i < count; i++)
            if (row[i] >= lowest)
                counts[samples == 1 ? colours[i % MOSAIC_SIZE] : i % 3]
                      [min_int((int)(((float)row[i] - format->black) * per_level), BINS)]++;
    }
    return peak;
}

void levels_find_white(Image *image, Reading *reading) {
    Format *format = &image->format;
    int counts[MOST_PLANES][BINS + 1] = {{0}}, start = BINS;
    reading->peak = (float)count_bright(counts, image);
    for (int c = 0; c < MOST_PLANES; c++)
        start = min_int(start, pile_start(counts[c]));
    reading->clipped_early = start < BINS;
    if (!reading->clipped_early)
        return;
    format->white = floorf(format->black + (float)start * (format->white - format->black) / BINS);
    const uint16_t white = (uint16_t)format->white;
    for (int y = 0, count = format->width * format_pixel_samples(format); y < format->height; y++)
        for (uint16_t *sample = image_row16(image, y), *end = sample + count; sample < end; sample++)
            *sample = *sample < white ? *sample : white;
}

enum { GRID = 61, SAMPLES = GRID * GRID };

static void sample_evenly(float values[SAMPLES], const uint16_t *sensor, ptrdiff_t pitch, Rect rect) {
    for (int i = 0; i < SAMPLES; i++) {
        const int x = rect.x + i % GRID * rect.width / GRID, y = rect.y + i / GRID * rect.height / GRID;
        values[i] = sensor[y * pitch + x];
    }
}

int levels_masked_black(const uint16_t *sensor, ptrdiff_t pitch, Rect masked, Rect picture, int white) {
    static const float MOST_SPREAD = 0.03F, MOST_LEVEL = 0.25F; /* of white */
    float dark[SAMPLES], lit[SAMPLES];
    sample_evenly(dark, sensor, pitch, masked);
    sample_evenly(lit, sensor, pitch, picture);
    const float black = median(dark, SAMPLES),
                spread = quantile(dark, SAMPLES, 0.9F) - quantile(dark, SAMPLES, 0.1F);
    const bool even = spread < MOST_SPREAD * (float)white && black < MOST_LEVEL * (float)white;
    const bool darkest =
        quantile(lit, SAMPLES, 0.01F) >= black - spread && median(lit, SAMPLES) > black + spread / 2;
    return even && darkest ? (int)black : -1;
}

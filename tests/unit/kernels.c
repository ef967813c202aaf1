/* Every kernel of every level that this CPU runs, against the portable one, on random and extreme input; and
 * the portable ones against their definitions. */
#include "support.h"

#include "burstdn/base/numeric.h"
#include "burstdn/base/resources.h"
#include "burstdn/core/filter.h"

#include <string.h>

enum { SIDE = 96, STRIDE = SHRINK_STRIDE, SIZE = SIDE * STRIDE, ROUNDS = 60 };

typedef struct {
    _Alignas(64) float a[SIZE], b[SIZE], c[SIZE];
    uint8_t bytes[SIZE];
    uint16_t words[SIZE];
    int count; /* of a row: any tail length */
    Random random;
} Input;

typedef void (*Exercise)(const Kernels *table, Input *input, float *out);

static Plane plane_of(float *data) {
    return (Plane){data, SHRINK_WIDTH, SIDE, STRIDE};
}

static Taps random_taps(Input *input, int count) {
    Taps taps = {.count = count};
    for (int k = 0; k < count; k++)
        taps.weights[k] = random_uniform(&input->random) - 0.3F;
    return taps;
}

static Quad random_quad(Random *random) {
    const float strength = powf(random_uniform(random), 4), angle = 6.3F * strength * random_normal(random);
    const float scale = 1 + 0.5F * strength * (random_uniform(random) - 0.5F),
                x = 44 + random_uniform(random), y = 44 + random_uniform(random);
    Quad quad;
    for (int i = 0; i < 4; i++) {
        const float u = (i & 1 ? 8.0F : -8.0F) * scale, v = (i & 2 ? 8.0F : -8.0F) * scale;
        quad.x[i] = x + u * cosf(angle) - v * sinf(angle) + strength * random_uniform(random);
        quad.y[i] = y + u * sinf(angle) + v * cosf(angle) + strength * random_uniform(random);
    }
    return quad;
}

static void unpacking(const Kernels *table, Input *in, float *out) {
    table->unpack8(out, in->bytes + 1, in->count, 1.0F / 255, -0.5F);
    table->unpack16(out + STRIDE, in->words + 1, in->count, 1.0F / 65535, 0.1F);
    table->split_triples((float *[]){out + 2L * STRIDE, out + 3L * STRIDE, out + 4L * STRIDE}, in->a,
                         in->count, in->b);
}

static void packing(const Kernels *table, Input *in, float *out) {
    const int depth = random_below(&in->random, 2) ? 8 : 16, channels = random_below(&in->random, 2) ? 1 : 3;
    table->pack(in->words, depth, (const float *[]){in->a, in->b, in->c}, channels, in->count,
                depth == 8 ? 256 : 65536, -2);
    for (int i = 0; i < in->count * channels; i++)
        out[i] = (float)(depth == 8 ? ((uint8_t *)in->words)[i] : in->words[i]);
}

static void mapping(const Kernels *table, Input *in, float *out) {
    memcpy(out, in->a, 2 * sizeof(float) * STRIDE);
    table->tone(out, in->count, in->b, 0.9F, 1);
    memcpy(out + 2L * STRIDE, in->a, sizeof(float) * STRIDE);
    table->relight(out + 2L * STRIDE, in->b, in->c, 0.3F, 0.9F, in->count);
    table->look_up_roots(out + STRIDE, in->c, 1024, in->count);
}

static void filtering(const Kernels *table, Input *in, float *out) {
    const float *rows[MOST_TAPS];
    for (ptrdiff_t k = 0; k < MOST_TAPS; k++)
        rows[k] = in->a + k * (STRIDE + 1);
    const Taps any = random_taps(in, 1 + random_below(&in->random, MOST_TAPS)),
               even = random_taps(in, 2 + 2 * random_below(&in->random, 4));
    table->mix_rows(out, rows, &any, in->count);
    table->halve_row(out + STRIDE, in->a + 3, &even, in->count);
    table->convolve_row(out + 6L * STRIDE, in->a + 1, STRIDE, (Plane){in->b, any.count, even.count, STRIDE},
                        in->count);
    table->double_row(out + 2L * STRIDE, in->a + 5, in->b, in->count);
    table->pair_means(out + 4L * STRIDE, in->a + 1, in->b, in->count);
}

static void arithmetic(const Kernels *table, Input *in, float *out) {
    table->multiply(out, in->a, in->b, in->count);
    table->multiply_add(out, in->a, in->c, in->count);
    table->divide(out + STRIDE, in->a, in->c, in->count);
    table->accumulate(out + 2L * STRIDE, in->a, in->b, in->c, 0.3F, in->count);
    table->squared_difference(out + 3L * STRIDE, in->a, in->b, in->count);
    table->patch_weights(out + 4L * STRIDE, in->a, in->b, 0.1F, in->c, 0.2F, in->count);
    table->gather_weighted(out + 5L * STRIDE, out + 6L * STRIDE, out + 7L * STRIDE, in->a, in->b, in->count);
}

static void warping(const Kernels *table, Input *in, float *out) {
    const Quad quad = random_quad(&in->random);
    table->warp_block(out, STRIDE, plane_of(in->a), &quad);
}

static void comparing(const Kernels *table, Input *in, float *out) {
    BlockSums sums;
    int32_t distances[8];
    table->block_sums(&sums, in->a + STRIDE + 1, STRIDE, in->b, 1.1F);
    memcpy(out, &sums, sizeof sums);
    table->patch_distances(out + STRIDE, in->a, STRIDE, in->b, STRIDE, in->count);
    table->descriptor_distances(distances, in->bytes, in->bytes + DESCRIPTOR_SIZE, COUNT_OF(distances));
    for (int i = 0; i < COUNT_OF(distances); i++)
        out[2 * STRIDE + i] = (float)distances[i];
    const int cells = 1 + in->count % 60, width = random_below(&in->random, 2) ? 2 : 4;
    table->cell_differences((Plane){out + 3L * STRIDE, cells, 2, STRIDE},
                            (Plane){out + 5L * STRIDE, cells, 2, STRIDE},
                            (Plane){in->a, cells * width, 8, STRIDE}, plane_of(in->b));
}

static void transforming(const Kernels *table, Input *in, float *out) {
    table->dct_block(out, in->a + 1, STRIDE);
    table->inverse_dct_block(out + DCT_AREA, in->b);
    table->deal_row(out + STRIDE, in->a + 1);
    table->collect_row(out + 2L * STRIDE, in->a);
}

static void shrinking(const Kernels *table, Input *in, float *out, bool wiener) {
    table->shrink_row(&(ShrinkRow){in->a,
                                   wiener ? in->b : NULL,
                                   out,
                                   out + 8L * STRIDE,
                                   {in->c, in->c + DCT_AREA},
                                   {in->c + STRIDE, in->c + 2L * STRIDE},
                                   {in->b, in->c},
                                   {0.7F, 1.2F},
                                   0.3F,
                                   in->count % 2});
    const int count = 1 << in->count % 6;
    float *spectra = out + 10L * STRIDE;
    memcpy(spectra, in->a, sizeof(float) * DCT_AREA * (size_t)count);
    out[9L * STRIDE] = table->shrink_group(spectra, wiener ? in->b : NULL, count, in->c);
}

static void thresholding(const Kernels *table, Input *in, float *out) {
    for (int i = 0; i < 3 * STRIDE; i++)
        in->c[i] *= 0.02F;
    shrinking(table, in, out, false);
}

static void wiener_filtering(const Kernels *table, Input *in, float *out) {
    shrinking(table, in, out, true);
}

static void demosaicking(const Kernels *table, Input *in, float *out) {
    const ColourRow row = {{in->a + STRIDE + 1, in->b + STRIDE + 1, in->a + 4L * STRIDE},
                           STRIDE,
                           {out, out + STRIDE, out + 2L * STRIDE, out + 3L * STRIDE},
                           in->count};
    table->colour_changes(&row);
    table->favour_calm(&row);
    table->diffuse_colours((float *[]){out + 4L * STRIDE, out + 5L * STRIDE, out + 6L * STRIDE}, &row, in->a,
                           (const float *[]){in->b, in->b + 5L * STRIDE, in->b + 6L * STRIDE});
    BayerFactors factors;
    memcpy(&factors, in->b, sizeof factors);
    const Taps taps = random_taps(in, MOST_TAPS);
    float room[4 * STRIDE];
    table->bayer_chroma((float *[]){out + 9L * STRIDE, out + 10L * STRIDE}, in->a, STRIDE, &taps, &factors,
                        room, in->count);
    table->bayer_brightness((Plane){out + 11L * STRIDE, 2 * in->count, 2, STRIDE}, plane_of(in->a),
                            (Plane[]){plane_of(in->a + 3L * STRIDE), plane_of(in->b + 3L * STRIDE)},
                            taps.weights, (const float[2][2]){{2, 1}, {1, 3}}, &factors, room);
    table->compand(out + 7L * STRIDE, in->a, 0.1F, in->count);
    table->compand(out + 8L * STRIDE, in->a, -0.1F, in->count);
}

/* The quad's corners are exact in binary, so that every level finds the same nearest samples. */
static void gathering(const Kernels *table, Input *in, float *out) {
    enum { NODES = 2 * BLOCK, ALL_NODES = 2 * NODES * NODES };
    float gains[PATTERN_SIDE * PATTERN_SIDE];
    int32_t lattices[PATTERN_SIDE * PATTERN_SIDE];
    for (int i = 0; i < COUNT_OF(gains); i++) {
        gains[i] = 1 + in->b[i];
        lattices[i] = i % 2 * NODES * NODES;
    }
    SampleBlock block = {.samples = plane_of(in->a),
                         .seen = {0, 0, 50, 48},
                         .nodes = {0, 0, NODES, NODES},
                         .gains = gains,
                         .lattices = lattices,
                         .estimate = in->b,
                         .sums = out,
                         .scatter = out + 2L * NODE_SUMS * ALL_NODES,
                         .node_stride = NODES,
                         .pixel_stride = BLOCK};
    const float shift = 36 + (float)in->count / 64;
    block.quad =
        (Quad){{shift, shift + 16, shift - 1, shift + 15}, {shift, shift + 1, shift + 16, shift + 17}};
    memcpy(block.weights, in->b, sizeof block.weights);
    table->gather_block(&block);
    float *dealt = out + (ptrdiff_t)NODE_SUMS * ALL_NODES;
    table->take_sums((float *[]){dealt, dealt + ALL_NODES, dealt + 2L * ALL_NODES, dealt + 3L * ALL_NODES},
                     out, ALL_NODES);
}

static void solving(const Kernels *table, Input *in, float *out) {
    NodeRow row = {.colours = in->count % 2 ? 1 : 3,
                   .count = 2 * BLOCK,
                   .stiffness = in->c,
                   .stride = STRIDE,
                   .brightness_penalty = 0.001F,
                   .colour_penalty = 0.01F,
                   .step = 2};
    for (ptrdiff_t c = 0; c < row.colours; c++) {
        for (ptrdiff_t k = 0; k < NODE_SUMS; k++)
            row.sums[k][c] = (k == SUM_WEIGHT ? in->c : in->b) + (1 + 4 * c + k) * STRIDE;
        for (ptrdiff_t k = 0; k < 3; k++)
            row.bends[k][c] = out + (1 + 4 * c + k) * STRIDE;
        row.before[c] = in->a + (2 + c) * STRIDE;
        row.estimate_curvatures[c] = in->a + (8 + c) * STRIDE;
        row.after[c] = out + (4 + 4 * c) * STRIDE;
    }
    table->bend_nodes(&row);
    table->correct_nodes(&row);
}

static void resampling(const Kernels *table, Input *in, float *out) {
    int32_t starts[STRIDE] = {0};
    for (int x = 1; x < in->count; x++)
        starts[x] = starts[x - 1] + (in->count % 2 ? 2 : random_below(&in->random, 3));
    const float least_share = in->count % 3 ? 0.8F : 0;
    table->resample_rows(out, in->a, STRIDE, in->b, least_share, in->count);
    table->resample_row(out + STRIDE, in->a, starts, (Plane){in->b, in->count, MOST_TAPS, STRIDE},
                        least_share);
}

/* Every third round has only the extremes of each range. */
static void fill_input(Input *input, int round) {
    Random *random = &input->random;
    *random = (Random){(uint64_t)round};
    for (int i = 0; i < SIZE; i++) {
        const uint64_t bits = random_bits(random);
        const bool extreme = round % 3 == 2;
        input->a[i] = extreme ? (bits & 1 ? 2.0F : -1.0F) : random_uniform(random);
        input->b[i] = extreme ? (float)(bits >> 1 & 1) : random_uniform(random);
        input->c[i] = extreme ? (bits & 4 ? 100.0F : 1e-4F) : 0.01F + random_uniform(random);
        input->words[i] = (uint16_t)(extreme ? 0xFFFF * (bits >> 3 & 1) : bits >> 8);
        input->bytes[i] = (uint8_t)input->words[i];
    }
    input->count = 1 + (round * 37 + round / 8) % 120;
}

static double run_level(const Kernels *table, Exercise exercise, const Input *original, float *out) {
    static Input input;
    input = *original;
    memset(out, 0, SIZE * sizeof *out);
    const double start = seconds_now();
    exercise(table, &input, out);
    return seconds_now() - start;
}

static void levels_agree_with_the_portable_one(void **state) {
    (void)state;
    static const struct {
        const char *name;
        Exercise run;
    } EXERCISES[] = {{"unpack", unpacking},        {"pack", packing},           {"map", mapping},
                     {"filter", filtering},        {"arithmetic", arithmetic},  {"warp", warping},
                     {"compare", comparing},       {"transform", transforming}, {"threshold", thresholding},
                     {"wiener", wiener_filtering}, {"demosaic", demosaicking},  {"gather", gathering},
                     {"solve", solving},           {"resample", resampling}};
    static Input input;
    static _Alignas(64) float wanted[SIZE], got[SIZE];
    Kernels portable, table;
    assert_true(kernels_of_level(&portable, 0));
    for (int e = 0; e < COUNT_OF(EXERCISES); e++) {
        for (int level = 0; kernels_of_level(&table, level); level++) {
            double seconds = 0;
            for (int round = 0; round < ROUNDS; round++) {
                fill_input(&input, round);
                run_level(&portable, EXERCISES[e].run, &input, wanted);
                seconds += run_level(&table, EXERCISES[e].run, &input, got);
                for (int i = 0; i < SIZE; i++)
                    if (!(fabsf(got[i] - wanted[i]) <= 5e-4F * (1 + fabsf(wanted[i]))))
                        fail_msg("%s, %s, round %d, at %d: %g, not %g", EXERCISES[e].name, table.name, round,
                                 i, (double)got[i], (double)wanted[i]);
            }
            print_message("%-11s %-9s %7.2f us\n", EXERCISES[e].name, table.name, 1e6 * seconds / ROUNDS);
        }
    }
}

static float wave(float x, float y) {
    return sinf(0.9F * x + 0.4F * y) + cosf(0.2F * x - 1.1F * y);
}

static void warp_interpolates_waves_under_any_turn(void **state) {
    (void)state;
    const Plane source = flat_plane(SIDE, SIDE, 0), out = flat_plane(BLOCK, BLOCK, 0);
    for (int y = 0; y < SIDE; y++)
        for (int x = 0; x < SIDE; x++)
            *plane_at(source, x, y) = wave((float)x, (float)y);
    Random random = {1};
    for (int round = 0; round < 500; round++) {
        Quad quad = random_quad(&random);
        kernels.warp_block(out.data, out.stride, source, &quad);
        for (int y = 0; y < BLOCK; y++) {
            for (int x = 0; x < BLOCK; x++) {
                const float u = ((float)x + 0.5F) / BLOCK, v = ((float)y + 0.5F) / BLOCK;
                assert_near(*plane_at(out, x, y),
                            wave(plane_sample((Plane){quad.x, 2, 2, 2}, u, v),
                                 plane_sample((Plane){quad.y, 2, 2, 2}, u, v)),
                            0.05);
            }
        }
    }
}

static void warp_by_whole_pixels_copies(void **state) {
    (void)state;
    const Plane source = noisy_plane(flat_plane(SIDE, SIDE, 0), 1, 1), out = flat_plane(BLOCK, BLOCK, 0);
    kernels.warp_block(out.data, out.stride, source,
                       &(Quad){{19.5F, 35.5F, 19.5F, 35.5F}, {29.5F, 29.5F, 45.5F, 45.5F}});
    assert_below(rms_difference(out, plane_view(source, (Rect){20, 30, BLOCK, BLOCK})), 1e-6);
}

static double cosine_basis(int frequency, int place) {
    return (frequency ? 0.5 : sqrt(0.125)) * cos(M_PI * frequency * (place + 0.5) / DCT_SIZE);
}

static void dct_follows_its_definition(void **state) {
    (void)state;
    const Plane block = noisy_plane(flat_plane(DCT_SIZE, DCT_SIZE, 0), 1, 1);
    float spectrum[DCT_AREA], back[DCT_AREA];
    kernels.dct_block(spectrum, block.data, block.stride);
    kernels.inverse_dct_block(back, spectrum);
    for (int k = 0; k < DCT_AREA; k++) {
        double sum = 0;
        for (int i = 0; i < DCT_AREA; i++)
            sum += *plane_at(block, i % DCT_SIZE, i / DCT_SIZE) * cosine_basis(k % DCT_SIZE, i % DCT_SIZE) *
                   cosine_basis(k / DCT_SIZE, i / DCT_SIZE);
        assert_near(spectrum[k], sum, 1e-5);
        assert_near(back[k], *plane_at(block, k % DCT_SIZE, k / DCT_SIZE), 1e-5);
    }
}

static void patch_weights_are_exponentials(void **state) {
    (void)state;
    for (int step = 0; step < 200; step++) {
        const float distance = 0.2F * (float)step, centre = 2, scale = 0.5F;
        float weight;
        kernels.patch_weights(&weight, &distance, &centre, 0.25F, &scale, 1, 1);
        assert_near(weight / exp(-fmax((distance - 0.5) * 0.5 - 1, 0)), 1, 0.002);
    }
}

static void the_level_can_be_capped(void **state) {
    (void)state;
    assert_ok(kernels_select("portable", &test_error));
    assert_string_equal(kernels.name, "portable");
    assert_int_equal(kernels_select("sse9", &test_error), FAILED);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(levels_agree_with_the_portable_one), TEST(warp_interpolates_waves_under_any_turn),
        TEST(warp_by_whole_pixels_copies),        TEST(dct_follows_its_definition),
        TEST(patch_weights_are_exponentials),     TEST(the_level_can_be_capped)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

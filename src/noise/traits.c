/* Each frame is looked at by itself, in the same squares of the scene, so that motion cannot add to what is
 * measured.
 *
 * In a middle band of frequencies, a frame's plain squares have energy F = n + a S, and its textured ones T =
 * n + S, for noise n and a scene S that carries the frame's blur. So n = (F - a T) / (1 - a), whatever the
 * blur. What the frame shares with the reference holds no noise, and so tells a. With f and t the frame's F
 * and T over the reference's, and b = a T / F the scene's share of the reference's plain squares, the frame's
 * noise over the reference's is (f - b t) / (1 - b). */
#include "traits.h"

#include "burstdn/align/warp.h"
#include "burstdn/base/numeric.h"

enum { MOST_SQUARES = 192, LEAST_SQUARES = 3 };

static_assert((int)FOURIER_SIDE == (int)WARP_UNIT, "a square is warped whole");

static const float FLAT_SHARE = 0.3F, TEXTURED_SHARE = 0.4F; /* of the squares */

/* In cycles a pixel. Squares are sorted by what lies below the band, so that chance does not flatter the
 * reference; above it, resampling takes its toll. */
static const float BAND[2] = {0.12F, 0.34F};

static const float GUESS_SAY =
    0.1F; /* where the scene hides the noise, the guess from the exposure takes over */
static const float MOST_DISCOUNT =
    4; /* how far a blurred frame's noise may be found under both f and the guess */
static const float SAME_SHAPES =
    0.7F; /* correlation of a square's broad shapes, below which something has moved */
static const float NEARLY_BLOWN =
    0.85F; /* of a frame's ceiling: brighter squares have lost noise to clipping */
static const float LEAST_ENERGY = 1e-13F;  /* of a square that is not blank */
static const float STRONG_QUANTILE = 0.9F; /* stronger squares count for no more than this one */
static const float ALIKE = 2;              /* a factor of exposure, and of variance */

typedef enum { BELOW_BAND, IN_BAND, ABOVE_BAND } Range;

typedef struct {
    float shapes; /* energy below the band; first, to be sorted by */
    float energy, level;
    Rect region;
    const Spectrum *spectrum;
} Square;

/* A frame's f, t and b; the last is negative if it cannot be told. */
typedef struct {
    float flat, textured, scene_share;
} Ratios;

typedef struct {
    const Burst *burst;
    FourierBasis basis;
    float masks[ABOVE_BAND][FREQUENCIES]; /* each averages over its range */
    Square squares[MOST_SQUARES];         /* of the reference, the plainest first */
    int count, flat_count, textured_count;
    Spectrum *spectra;
    Traits *traits;
    Ratios *ratios; /* by frame */
} TraitStudy;

/* One frame's squares of one kind, each over the reference's energy there. */
typedef struct {
    float ratios[MOST_SQUARES], levels[MOST_SQUARES];
    float shared, reference_energy; /* sums */
    int count;
} Tally;

static void set_masks(TraitStudy *study) {
    int sizes[ABOVE_BAND + 1] = {0};
    Range ranges[FREQUENCIES];
    for (int k = 0; k < FREQUENCIES; k++) {
        const float cycles = hypotf(frequency_at(k).across, frequency_at(k).down);
        ranges[k] = (Range)((cycles >= BAND[0]) + (cycles > BAND[1]));
        sizes[ranges[k]]++;
    }
    for (Range range = BELOW_BAND; range < ABOVE_BAND; range++)
        for (int k = 0; k < FREQUENCIES; k++)
            study->masks[range][k] = ranges[k] == range ? 1 / (float)sizes[range] : 0;
}

/* Sums by columns first, which the compiler can vectorise. */
static float shared_energy(const Spectrum *a, const Spectrum *b, const float *mask) {
    float columns[FOURIER_SIDE] = {0}, sum = 0;
    for (int k = 0; k < FREQUENCIES; k += FOURIER_SIDE)
        for (int u = 0; u < FOURIER_SIDE; u++)
            columns[u] += mask[k + u] * spectra_product(a, b, k + u);
    for (int u = 0; u < FOURIER_SIDE; u++)
        sum += columns[u];
    return sum;
}

/* Sets all but the square's region. Its energy is 0 if the frame does not cover it, or has blown it. */
static Status look_at(Square *square, Spectrum *spectrum, const TraitStudy *study, int frame, Arena *scratch,
                      Error *error) {
    REWIND_AT_EXIT(scratch);
    Warped warped;
    TRY(warp_onto_reference(&warped, study->burst, frame, square->region, scratch, error));
    square->spectrum = spectrum;
    square->level = fourier_transform(spectrum, warped.planes.at[0], &study->basis);
    square->shapes = shared_energy(spectrum, spectrum, study->masks[BELOW_BAND]);
    const bool telling =
        !warped.coverage.data && square->level < NEARLY_BLOWN * study->burst->frames[frame].tone.ceiling;
    square->energy = telling ? shared_energy(spectrum, spectrum, study->masks[IN_BAND]) : 0;
    return OK;
}

static Status look_at_reference(const void *context, int index, Arena *scratch, Error *error) {
    TraitStudy *study = (TraitStudy *)context;
    return look_at(&study->squares[index], &study->spectra[index], study, study->burst->reference, scratch,
                   error);
}

static void add_products(float *restrict sums, const Spectrum *a, const Spectrum *b, float weight) {
    for (int k = 0; k < FREQUENCIES; k++)
        sums[k] += weight * spectra_product(a, b, k);
}

static void count_square(Tally *tally, const Square *own, const Square *reference, const TraitStudy *study) {
    tally->shared += shared_energy(own->spectrum, reference->spectrum, study->masks[IN_BAND]);
    tally->reference_energy += reference->energy;
    tally->levels[tally->count] = reference->level;
    tally->ratios[tally->count++] = own->energy / reference->energy;
}

static bool shows_same_shapes(const Square *own, const Square *reference, const TraitStudy *study) {
    return shared_energy(own->spectrum, reference->spectrum, study->masks[BELOW_BAND]) >
           SAME_SHAPES * sqrtf(own->shapes * reference->shapes);
}

static Ratios ratios_of(Tally *flat, Tally *textured) {
    Ratios ratios = {median(flat->ratios, flat->count), 1, -1};
    if (textured->count >= LEAST_SQUARES)
        ratios.textured = median(textured->ratios, textured->count);
    if (flat->count >= LEAST_SQUARES && textured->count >= LEAST_SQUARES && textured->shared > 0)
        ratios.scene_share = clamp_float(
            flat->shared / flat->reference_energy / (textured->shared / textured->reference_energy), 0, 1);
    return ratios;
}

static float variance_of(Ratios ratios, float b, float guess) {
    const float f = ratios.flat, t = ratios.textured;
    /* Plain and textured squares differ in their edges' directions too, so a change of blur leaves doubt. */
    const float excess = f - b * t - (1 - b) * guess, doubt = b * fabsf(t - 1);
    const float variance = guess + shrink_towards_zero(excess, doubt) / (1 - b + b * GUESS_SAY);
    return max_float(variance, min_float(f, guess) / MOST_DISCOUNT);
}

/* b belongs to the reference, so all frames tell of it together. */
static void settle_noise(const TraitStudy *study) {
    const Burst *burst = study->burst;
    float shares[MOST_FRAMES];
    int count = 0;
    for (int i = 0; i < burst->count; i++)
        if (burst->frames[i].used && i != burst->reference && study->ratios[i].scene_share >= 0)
            shares[count++] = study->ratios[i].scene_share;
    const float b = median(shares, count);
    for (int i = 0; i < burst->count; i++) {
        Traits *traits = &study->traits[i];
        const float guess = 1 / burst->frames[i].exposure;
        if (burst->frames[i].used)
            traits->variance =
                traits->level < 0 || i == burst->reference ? guess : variance_of(study->ratios[i], b, guess);
    }
}

static void scale_powers(float *powers, float total) {
    for (int k = 0; k < FREQUENCIES && total > 0; k++)
        powers[k] /= total;
}

static Status study_frame(const void *context, int frame, Arena *scratch, Error *error) {
    const TraitStudy *study = context;
    if (!study->burst->frames[frame].used)
        return OK;
    Traits *traits = &study->traits[frame];
    FramePowers *powers = &traits->powers;
    *traits = (Traits){0};
    Tally flat = {0}, textured = {0};
    const float strong = study->squares[(int)(STRONG_QUANTILE * (float)study->count)].shapes;
    float textured_weight = 0;
    for (int i = 0; i < study->flat_count + study->textured_count; i++) {
        const bool is_flat = i < study->flat_count;
        const Square *reference = &study->squares[is_flat ? i : study->count - 1 - (i - study->flat_count)];
        Square own = *reference;
        Spectrum spectrum;
        TRY(look_at(&own, &spectrum, study, frame, scratch, error));
        if (own.energy < LEAST_ENERGY)
            continue;
        if (is_flat) {
            count_square(&flat, &own, reference, study);

        } else if (shows_same_shapes(&own, reference, study)) {
            const float weight = strong / max_float(reference->shapes, strong);
            count_square(&textured, &own, reference, study);
            add_products(powers->textured, &spectrum, &spectrum, weight);
            add_products(powers->textured_reference, reference->spectrum, reference->spectrum, weight);
            add_products(powers->shared, &spectrum, reference->spectrum, weight);
            textured_weight += weight;
        } else {
            powers->moved_count++;
        }
    }
    scale_powers(powers->shared, textured_weight);
    scale_powers(powers->textured, textured_weight);
    scale_powers(powers->textured_reference, textured_weight);
    powers->textured_count = textured.count;
    study->ratios[frame] = ratios_of(&flat, &textured);
    traits->level = flat.count < LEAST_SQUARES ? -1 : max_float(median(flat.levels, flat.count), 0);
    return OK;
}

static void sort_squares(TraitStudy *study) {
    int kept = 0;
    for (int i = 0; i < study->count; i++)
        if (study->squares[i].energy >= LEAST_ENERGY)
            study->squares[kept++] = study->squares[i];
    study->count = kept;
    study->flat_count = (int)(FLAT_SHARE * (float)kept);
    study->textured_count = (int)(TEXTURED_SHARE * (float)kept);
    sort_by_leading_float(study->squares, kept, sizeof *study->squares);
}

Status traits_measure(Traits **traits, const Burst *burst, const Workers *workers, Arena *arena,
                      Error *error) {
    SCOPED_ARENA(scratch);
    *traits = NEW(arena, Traits, burst->count);
    TraitStudy *study = NEW_ZEROED(&scratch, TraitStudy, 1);
    Spectrum *spectra = NEW(&scratch, Spectrum, MOST_SQUARES);
    Ratios *ratios = NEW(&scratch, Ratios, burst->count);
    if (!*traits || scratch.failed)
        return FAIL_MEMORY(error);
    *study = (TraitStudy){.burst = burst, .spectra = spectra, .traits = *traits, .ratios = ratios};
    fourier_prepare(&study->basis);
    set_masks(study);
    Rect regions[MOST_SQUARES];
    study->count = burst_used_count(burst) > 1
                       ? rects_spread(regions, MOST_SQUARES, FOURIER_SIDE, format_rect(&burst->format))
                       : 0;
    for (int i = 0; i < study->count; i++)
        study->squares[i].region = regions[i];
    TRY(parallel_for(workers, study->count, look_at_reference, study, error));
    sort_squares(study);
    TRY(parallel_for(workers, burst->count, study_frame, study, error));
    settle_noise(study);
    return OK;
}

bool traits_are_alike(const Traits *traits, const Frame *frame) {
    return factor_from_one(traits->variance) < ALIKE && factor_from_one(frame->exposure) < ALIKE;
}

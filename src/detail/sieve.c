/* A correction is a weighted mean of misfits m, so its noise has a variance in proportion to
 * sum(w^2 m^2) / sum(w)^2. Measured so, it holds all that differs between the frames: noise, JPEG's blocks,
 * and what registration has missed. Each plane is parted into a broad and a fine band, and each band gets a
 * gain from the few pixels around: 1 - (noise / power)^2, which takes less from sure detail than Wiener's. */
#include "sieve.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"

static const Taps BROAD = {5, {1.0F / 16, 4.0F / 16, 6.0F / 16, 4.0F / 16, 1.0F / 16}};

static const float LEAST_WEIGHT = 1e-6F;
static const float LEAST_LEFT = 0.1F; /* of the scatter; what the fit explains is only roughly known */

typedef enum { BAND_BROAD, BAND_FINE, BANDS } Band;

/* The power that noise alone leaves in each band of brightness and of chroma, over that of the frames' mean.
 */
static const float NOISE_SHARES[2][BANDS] = {{0.3F, 2}, {0.3F, 0.25F}};

static const float TELLING_TEXTURE = 12; /* squared curvature over noise, at which half is believed */

typedef struct {
    const Parcel *parcel;
    Plane noise, trust, kept; /* by the sieve's cell */
    Plane zero;
} Sieve;

static Plane sieve_map(Arena *scratch) {
    return plane_padded(scratch, SIEVE_CELLS, SIEVE_CELLS, FILTER_MARGIN);
}

static Status map_noise(Plane noise, Plane scatter, Plane explained, const Sampling *sampling,
                        Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const Plane means = plane_padded(scratch, PARCEL_CELLS, PARCEL_CELLS, FILTER_MARGIN);
    const Plane squares = plane_new(scratch, PARCEL_CELLS, PARCEL_CELLS),
                zero = plane_constant(scratch, PARCEL_SIDE, 0);
    if (scratch->failed)
        return FAILED;
    kernels.cell_differences(means, squares, scatter, zero);
    for (int y = 0; y < PARCEL_CELLS; y++) {
        for (int x = 0; x < PARCEL_CELLS; x++) {
            const float weight = *plane_at(sampling->weight, x, y) + LEAST_WEIGHT,
                        before = *plane_at(means, x, y);
            const float after =
                before - *plane_at(explained, x, y) * *plane_at(sampling->squared_weight, x, y) / weight;
            *plane_at(means, x, y) = max_float(after, LEAST_LEFT * before) / square(weight);
        }
    }
    plane_mirror_margin(means, FILTER_MARGIN);
    return filter_enlarge(noise, means, 1, 1, ENLARGE_LINEAR, scratch);
}

/* Chance alone lifts a band's power above its noise here and there. But detail beyond the grid comes only
 * with detail within it, so where that is lost in the noise nothing is believed. */
static Status doubt_plain_places(Plane curvature, const Sieve *sieve) {
    Arena *scratch = sieve->parcel->scratch;
    REWIND_AT_EXIT(scratch);
    const Plane powers = sieve_map(scratch), textures = sieve_map(scratch);
    if (scratch->failed)
        return FAILED;
    kernels.cell_differences(textures, powers, curvature, sieve->zero);
    plane_mirror_margin(powers, FILTER_MARGIN);
    TRY(filter_smooth(textures, powers, &BROAD, scratch));
    for (int y = 0; y < SIEVE_CELLS; y++) {
        const float *noise = plane_row(sieve->noise, y), *texture = plane_row(textures, y);
        float *restrict trust = plane_row(sieve->trust, y);
        for (int x = 0; x < SIEVE_CELLS; x++)
            trust[x] /= 1 + square(TELLING_TEXTURE * noise[x] / (texture[x] + (float)TINY));
    }
    return OK;
}

/* The gains for the band that is `upper` minus `lower`. */
static Status weigh_band(Plane gains, Plane upper, Plane lower, float noise_share, const Sieve *sieve) {
    Arena *scratch = sieve->parcel->scratch;
    REWIND_AT_EXIT(scratch);
    const Plane powers = sieve_map(scratch);
    if (!powers.data)
        return FAILED;
    kernels.cell_differences(gains, powers, upper, lower);
    plane_mirror_margin(powers, FILTER_MARGIN);
    TRY(filter_smooth(gains, powers, &TAPS_TENT, scratch));
    for (int y = 0; y < gains.height; y++) {
        const float *noise = plane_row(sieve->noise, y), *trust = plane_row(sieve->trust, y);
        float *restrict row = plane_row(gains, y), *restrict kept = plane_row(sieve->kept, y);
        for (int x = 0; x < gains.width; x++) {
            const float explained = noise_share * noise[x] / (row[x] + (float)TINY);
            row[x] = trust[x] * max_float(1 - square(explained), 0);
            kept[x] = max_float(kept[x], row[x]);
        }
    }
    plane_mirror_margin(gains, FILTER_MARGIN);
    return OK;
}

/* The variance of a plane's noise over that of a sample. A mosaic's is white. A developed frame's is
 * measured: demosaicking and JPEG have moved it to low frequencies. */
static float noise_of_plane(int plane, Band band, const Parcel *parcel) {
    if (parcel->colours == 1) {
        const float single = noise_box_factor(parcel->noise, 0, OF_REFERENCE, 1, 1);
        return band == BAND_BROAD
                   ? max_float(4 * noise_box_factor(parcel->noise, 0, OF_REFERENCE, 2, 2) / single, 1)
                   : 1;
    }
    /* Photons make a balanced channel's variance grow with its gain. */
    const Format *format = &parcel->burst->format;
    const ColourBasis basis = colour_basis(format);
    float of_plane = 0, of_sample = 0;
    for (int c = 0; c < 3; c++) {
        of_plane += powf(basis.to_planes[plane * 3 + c], 2) / (format->balance[c] * basis.share[c]);
        of_sample += basis.share[c] * format->balance[c];
    }
    return of_plane / of_sample;
}

/* `kept` starts as zero. */
static Status sieve_plane(Plane kept, Plane correction, int plane, const Sieve *sieve) {
    Arena *scratch = sieve->parcel->scratch;
    REWIND_AT_EXIT(scratch);
    const Plane broad = plane_new(scratch, correction.width, correction.height);
    const Plane gains[BANDS] = {sieve_map(scratch), sieve_map(scratch)};
    TRY(scratch->failed ? FAILED : filter_smooth(broad, correction, &BROAD, scratch));
    for (Band band = 0; band < BANDS; band++)
        TRY(weigh_band(gains[band], band == BAND_FINE ? correction : broad,
                       band == BAND_FINE ? broad : sieve->zero,
                       NOISE_SHARES[plane > 0][band] * noise_of_plane(plane, band, sieve->parcel), sieve));
    plane_add(plane_inset(gains[BAND_BROAD], -FILTER_MARGIN), plane_inset(gains[BAND_FINE], -FILTER_MARGIN),
              -1);
    TRY(add_by_cells(kept, correction, gains[BAND_FINE], scratch));
    return add_by_cells(kept, broad, gains[BAND_BROAD], scratch);
}

Status sieve_corrections(const Planes *estimate, Plane kept, const Solution *solution, Plane scatter,
                         Plane trust, const Sampling *sampling, const Parcel *parcel) {
    Arena *scratch = parcel->scratch;
    REWIND_AT_EXIT(scratch);
    const Sieve sieve = {parcel, sieve_map(scratch), sieve_map(scratch), kept,
                         plane_constant(scratch, NODES, 0)};
    TRY(scratch->failed ? FAILED : map_noise(sieve.noise, scatter, solution->explained, sampling, scratch));
    TRY(filter_enlarge(sieve.trust, trust, 1, 1, ENLARGE_LINEAR, scratch));
    TRY(doubt_plain_places(solution->curvature, &sieve));
    const Plane correction = plane_padded(scratch, NODES, NODES, FILTER_MARGIN);
    Format format = format_balanced(&parcel->burst->format);
    format.layout = parcel->colours == 1 ? LAYOUT_GREY : format.layout;
    const ColourBasis basis = colour_basis(&format);
    Planes sieved = {.count = parcel->colours};
    for (int p = 0; p < parcel->colours; p++) {
        sieved.at[p] = parcel->colours == 1 ? estimate->at[0] : plane_zeroed(scratch, NODES, NODES);
        if (scratch->failed)
            return FAILED;
        planes_mix(correction, &solution->corrections, &basis.to_planes[3 * (ptrdiff_t)p], false);
        plane_mirror_margin(correction, FILTER_MARGIN);
        TRY(sieve_plane(sieved.at[p], correction, p, &sieve));
    }
    for (int c = 0; parcel->colours > 1 && c < parcel->colours; c++)
        planes_mix(estimate->at[c], &sieved, &basis.to_channels[3 * (ptrdiff_t)c], true);
    return OK;
}

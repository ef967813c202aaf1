/* In each cell every frame is compared with every other. A frame's dissent is the sum of log(1 + misfit) over
 * the others: a misfit far beyond noise costs little more than a large one, so the frame with the least
 * dissent is one of the largest group that agrees, even if that is a minority. */
#include "vote.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"
#include "burstdn/core/plane.h"
#include "burstdn/noise/blown.h"

enum { MOST_VOTERS = 15 };

static const float MOST_PRODUCT = 1e36F; /* over all voters, within a float */
static const float MOST_MISFIT = 1e4F;   /* of one pair */
static const float ABSENT_MISFIT = 1e5F;
static const float SLIGHT_MISFIT = 4; /* in variances of noise: less hardly counts */

/* The reference stays unless its dissent is greater by this much for each other voter. It has not been
 * resampled. */
static const float CLEAR_DISSENT[2] = {0.06F, 0.12F};

/* What frames that show the same may differ by, whatever the noise: a share of white, for a camera's own
 * processing; and in a restless burst, where nothing fits closely, a share of the texture. */
static const float LEAST_DIFFERENCE = 0.002F, RESTLESS_TOLERANCE = 0.3F;

static const Taps WIDE = {5, {1.0F / 8, 2.0F / 8, 2.0F / 8, 2.0F / 8, 1.0F / 8}};

typedef struct {
    int frame;
    Warped warped;
    CellMaps cells;
    Plane absence; /* by cell: ABSENT_MISFIT where the frame has nothing */
    Plane noise;   /* by cell: its variance over the predicted one */
    Plane dissent;
} Voter;

typedef struct {
    Tile *tile;
    Voter voters[MOST_VOTERS]; /* the reference first */
    int count;
    float factors[MOST_PLANES]; /* from a plane's predicted variance to that of a cell's mean */
} Vote;

static Status call_voter(Voter *voter, const Tile *tile, int frame) {
    *voter = (Voter){.frame = frame,
                     .warped.planes = tile->reference,
                     .cells = tile->cells,
                     .absence = tile_cell_map(tile),
                     .noise = tile_cell_map(tile),
                     .dissent = tile_cell_map(tile)};
    if (tile->scratch->failed)
        return FAILED;
    if (frame != tile->burst->reference) {
        TRY(warp_frame(&voter->warped, tile->burst, tile->canvas, frame, tile->region, tile->scratch,
                       tile->error));
        warp_fill_uncovered(&voter->warped, &tile->reference, &tile->canvas->format);
        TRY(tile_map_noise(&voter->cells, &voter->warped.planes, tile));
    }
    if (frame != tile->burst->reference && blows_early(tile->burst, frame)) {
        Plane peaks;
        TRY(blown_find_peaks(&peaks, &voter->warped.planes, &tile->canvas->format, tile->scratch));
        TRY(blown_uncover(&voter->warped, peaks, tile->burst->frames[frame].tone.ceiling, tile->scratch));
    }
    plane_fill(voter->absence, -1);
    TRY(tile_count_frame(voter->absence, tile, &voter->warped));
    plane_scale(voter->absence, -ABSENT_MISFIT);
    if (!noise_of_frame(voter->noise, &voter->cells, &tile->noise->frames[frame], tile->burst->top))
        plane_fill(voter->noise, 1);
    plane_fill(voter->dissent, 1);
    return OK;
}

/* Of many frames, those spread over the whole burst: passers-by linger in neighbours. */
static Status call_voters(Vote *vote) {
    const Tile *tile = vote->tile;
    const Burst *burst = tile->burst;
    const int used = burst_used_count(burst) - 1, wanted = min_int(used, MOST_VOTERS - 1);
    TRY(call_voter(&vote->voters[vote->count++], tile, burst->reference));
    for (int frame = 0, seen = 0; frame < burst->count && vote->count <= wanted; frame++) {
        if (!burst->frames[frame].used || frame == burst->reference)
            continue;
        if (seen++ == (2 * vote->count - 1) * used / (2 * wanted))
            TRY(call_voter(&vote->voters[vote->count++], tile, frame));
    }
    return OK;
}

static void add_plane_misfit(Plane misfit, const Vote *vote, const Voter *a, const Voter *b, int plane) {
    const NoiseModel *model = vote->tile->noise;
    const float tolerance =
        max_float(model->texture_tolerance, RESTLESS_TOLERANCE * model->restlessness) / CELL;
    const float factor = vote->factors[plane],
                least = format_is_linear(&vote->tile->burst->format) ? 0 : square(LEAST_DIFFERENCE);
    for (int y = 0; y < misfit.height; y++) {
        float *restrict row = plane_row(misfit, y);
        const float *means[2] = {plane_row(a->cells.means.at[plane], y),
                                 plane_row(b->cells.means.at[plane], y)};
        const float *variances[2] = {plane_row(a->cells.variances.at[plane], y),
                                     plane_row(b->cells.variances.at[plane], y)};
        const float *textures[2] = {plane_row(a->cells.textures.at[plane], y),
                                    plane_row(b->cells.textures.at[plane], y)};
        const float *noises[2] = {plane_row(a->noise, y), plane_row(b->noise, y)};
        for (int x = 0; x < misfit.width; x++) {
            const float noise = factor * (noises[0][x] * variances[0][x] + noises[1][x] * variances[1][x]);
            row[x] += square(means[0][x] - means[1][x]) /
                      (noise + least + tolerance * min_float(textures[0][x], textures[1][x]));
        }
    }
}

static Status compare_voters(const Vote *vote, const Voter *a, const Voter *b) {
    const Tile *tile = vote->tile;
    REWIND_AT_EXIT(tile->scratch);
    const Plane misfit = tile_cell_map(tile), spread = tile_cell_map(tile);
    if (tile->scratch->failed)
        return FAILED;
    for (int p = 0; p < tile->reference.count; p++)
        add_plane_misfit(misfit, vote, a, b, p);
    plane_scale(misfit, 1 / (float)tile->reference.count);
    plane_add(misfit, a->absence, 1);
    plane_add(misfit, b->absence, 1);
    TRY(filter_smooth(spread, misfit, &TAPS_TENT, tile->scratch));
    const float most = min_float(powf(MOST_PRODUCT, 1 / (float)(vote->count - 1)), MOST_MISFIT);
    for (int y = 0; y < spread.height; y++)
        for (int x = 0; x < spread.width; x++)
            *plane_at(spread, x, y) = min_float(1 + *plane_at(spread, x, y) / SLIGHT_MISFIT, most);
    plane_multiply(a->dissent, a->dissent, spread);
    plane_multiply(b->dissent, b->dissent, spread);
    return OK;
}

static Status count_dissent(Vote *vote) {
    for (int i = 0; i < vote->count; i++)
        for (int k = 0; k < i; k++)
            TRY(compare_voters(vote, &vote->voters[i], &vote->voters[k]));
    for (Voter *voter = vote->voters; voter < vote->voters + vote->count; voter++) {
        const Plane product = voter->dissent;
        for (int y = 0; y < product.height; y++)
            for (int x = 0; x < product.width; x++)
                *plane_at(product, x, y) = logf(*plane_at(product, x, y)) / (float)(vote->count - 1) +
                                           *plane_at(voter->absence, x, y);
        plane_mirror_margin(product, FILTER_MARGIN);
        voter->dissent = tile_cell_map(vote->tile);
        TRY(voter->dissent.data ? filter_smooth(voter->dissent, product, &WIDE, vote->tile->scratch)
                                : FAILED);
    }
    return OK;
}

/* Turns each other voter's dissent into its share of the cell. Returns whether any has one. */
static bool elect(const Vote *vote) {
    const Plane own = vote->voters[0].dissent;
    bool any = false;
    for (int i = 0; i < own.width * own.height; i++) {
        const int x = i % own.width, y = i / own.width;
        int best = 1;
        for (int k = 2; k < vote->count; k++)
            best = *plane_at(vote->voters[k].dissent, x, y) < *plane_at(vote->voters[best].dissent, x, y)
                       ? k
                       : best;
        const float share = ramp(*plane_at(own, x, y) - *plane_at(vote->voters[best].dissent, x, y),
                                 CLEAR_DISSENT[0], CLEAR_DISSENT[1]);
        for (int k = 1; k < vote->count; k++)
            *plane_at(vote->voters[k].dissent, x, y) = k == best ? share : 0;
        any |= share > 0;
    }
    return any;
}

/* guide += share * (frame - reference) */
static Status borrow(const Planes *guide, const Tile *tile, const Voter *voter) {
    REWIND_AT_EXIT(tile->scratch);
    const Plane shares = voter->dissent;
    if (plane_mean(shares) == 0)
        return OK;
    for (int p = 0; p < guide->count; p++) {
        Plane share;
        TRY(tile_enlarge(&share, tile, shares, p));
        plane_add(voter->warped.planes.at[p], tile->reference.at[p], -1);
        plane_multiply_add(guide->at[p], voter->warped.planes.at[p], share);
    }
    tile_note_borrowing(tile, shares, voter->noise);
    return OK;
}

static Status hold_vote(bool *changed, const Planes *guide, Tile *tile) {
    REWIND_AT_EXIT(tile->scratch);
    Vote vote = {.tile = tile};
    for (int p = 0; p < tile->reference.count; p++) {
        const Rect cell = format_plane_rect(&tile->canvas->format, p, (Rect){0, 0, CELL, CELL});
        vote.factors[p] =
            tile->noise->unevenness[p] * noise_box_factor(tile->noise, p, OF_WARPED, cell.width, cell.height);
        plane_copy(guide->at[p], tile->reference.at[p]);
    }
    TRY(call_voters(&vote));
    TRY(count_dissent(&vote));
    *changed = elect(&vote);
    for (int i = 1; i < vote.count && *changed; i++)
        TRY(borrow(guide, tile, &vote.voters[i]));
    return OK;
}

Status vote_out_movers(Tile *tile) {
    if (burst_used_count(tile->burst) < 3)
        return OK; /* two frames cannot outvote each other */
    const Planes guide = planes_new(tile->scratch, &tile->canvas->format, tile->region);
    TRY(tile_start_borrowing(tile));
    bool changed;
    TRY(hold_vote(&changed, &guide, tile));
    tile->reference = guide;
    return changed ? tile_map_cells(tile) : OK;
}

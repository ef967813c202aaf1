#include "burstdn/geometry/symmetry.h"

#include "mirror_region.h"
#include "mirror_sampling.h"
#include "twins.h"

#include "burstdn/base/numeric.h"

#include <stdlib.h>

enum {
    LEAST_MATCHES = 6,  /* if the pixels agree too; noise gathers up to 5 */
    CLEAR_MATCHES = 10, /* the paper's least */
    OVERWHELMING_MATCHES = 40,
    LEAST_CLUSTER = 4, /* J-linkage may split a symmetry; its parts grow again as they are fitted */
    MOST_CLUSTERS = 64,
    FITTING_ROUNDS = 3,
};

/* Of the diagonal. The paper's tolerance grows with a twin's span, and lets wide ones in by chance. */
static const double MOST_MISS = 0.008;

/* More than chance gives: the likeness, and its product with the cells that mirror. */
static const double CLEAR_LIKENESS = 0.15, CLEAR_CELLS = 9;

static const double LEAST_CLOSE_COSINE = 0.985; /* axes within 10 degrees may be one */
static const double CLOSE_DISTANCE = 0.1;       /* of the longer one's length */
static const double STRAY_GAP = 8;              /* mean spacings along the axis: a twin beyond it is chance */

static const double USUAL_SHEAR = 0.4; /* a slanted mirror finds twins more easily, so they count for less */
static const double LIKENESS_FLOOR =
    0.2; /* what twins are worth alone: a thing with depth shows little likeness */
static const double FAINT_SHARE = 0.3; /* of the strongest axis: a weaker one is listed only if it is sure */
static const float MOST_TWINS_WITHIN = 0.9F; /* the share whose span is the band's */

typedef struct {
    Twins free; /* those that no axis has taken */
    Twins members;
    float *stations;
    double diagonal, most_miss;
    Softened picture;
    Arena *scratch;
} Judge;

typedef struct {
    Mirror mirror;
    int matches;
    double start, end; /* along its axis */
} Proposal;

/* A twin or two may meet the axis by chance, far beyond the thing. The middle half tells how closely true
 * ones follow each other. */
static void find_extent(Proposal *proposal, float *stations, int count) {
    sort_floats(stations, count);
    int first = count / 4, last = count - 1 - first;
    const double middle_half = stations[last] - stations[first];
    const double gap = fmax(STRAY_GAP * middle_half / max_int(last - first, 1), middle_half / 3);
    while (first > 0 && stations[first] - stations[first - 1] <= gap)
        first--;
    while (last + 1 < count && stations[last + 1] - stations[last] <= gap)
        last++;
    proposal->start = stations[first];
    proposal->end = stations[last];
}

static bool is_member(const Proposal *proposal, const Twin *twin, double most_miss) {
    if (!mirror_explains(&proposal->mirror, twin, most_miss))
        return false;
    const float station = (float)mirror_station(&proposal->mirror, twin);
    return station >= proposal->start && station <= proposal->end;
}

static void gather_members(Proposal *proposal, Judge *judge) {
    int count = 0;
    for (const Twin *twin = judge->free.at; twin < judge->free.at + judge->free.count; twin++)
        if (mirror_explains(&proposal->mirror, twin, judge->most_miss))
            judge->stations[count++] = (float)mirror_station(&proposal->mirror, twin);
    if (count)
        find_extent(proposal, judge->stations, count);
    judge->members.count = 0;
    for (const Twin *twin = judge->free.at; twin < judge->free.at + judge->free.count; twin++)
        if (is_member(proposal, twin, judge->most_miss))
            judge->members.at[judge->members.count++] = *twin;
    proposal->matches = judge->members.count;
}

/* The same mirror, told from another point of its axis. */
static void move_middle(Mirror *mirror, double along) {
    mirror->axis.middle = line_point(mirror->axis, along, 0);
    mirror->shear -= mirror->perspective * along;
}

static Status settle(Proposal *proposal, Judge *judge) {
    gather_members(proposal, judge);
    for (int round = 0; round < FITTING_ROUNDS && proposal->matches >= LEAST_CLUSTER; round++) {
        move_middle(&proposal->mirror, (proposal->start + proposal->end) / 2);
        TRY(mirror_fit(&proposal->mirror, judge->members, judge->diagonal, judge->scratch));
        gather_members(proposal, judge);
    }
    return OK;
}

static int compare_sizes(const void *left, const void *right) {
    const Cluster *a = left, *b = right;
    return a->size != b->size ? b->size - a->size : a->model - b->model;
}

/* One for each of the largest clusters. */
static Status propose(Proposal *proposals, int *count, Judge *judge, MirrorSampling how) {
    REWIND_AT_EXIT(judge->scratch);
    Cluster *clusters = NEW(judge->scratch, Cluster, judge->free.count);
    MirrorCandidates candidates;
    TRY(mirrors_sample(&candidates, judge->free, how, judge->scratch));
    TRY(linkage_cluster(clusters, &candidates.preferences, judge->scratch));
    qsort(clusters, (size_t)judge->free.count, sizeof *clusters, compare_sizes);
    const int most = min_int(MOST_CLUSTERS, judge->free.count);
    for (*count = 0; *count < most && clusters[*count].size >= LEAST_CLUSTER; ++*count) {
        proposals[*count] = (Proposal){.mirror = candidates.mirrors[clusters[*count].model]};
        TRY(settle(&proposals[*count], judge));
    }
    return OK;
}

static void take_members(Judge *judge, const Proposal *proposal) {
    int kept = 0;
    for (int i = 0; i < judge->free.count; i++)
        if (!is_member(proposal, &judge->free.at[i], judge->most_miss))
            judge->free.at[kept++] = judge->free.at[i];
    judge->free.count = kept;
}

static double weighed_matches(const Proposal *proposal) {
    const double slant = proposal->mirror.shear / USUAL_SHEAR;
    return proposal->matches < LEAST_MATCHES ? 0 : proposal->matches * exp(-slant * slant);
}

static double likeness_of_members(const Proposal *proposal, const Judge *judge) {
    for (int i = 0; i < judge->members.count; i++)
        judge->stations[i] = (float)twin_span(&judge->members.at[i]);
    const double reach = quantile(judge->stations, judge->members.count, MOST_TWINS_WITHIN) / 2;
    return mirror_likeness(&proposal->mirror, (MirrorBand){proposal->start, proposal->end, reach},
                           &judge->picture);
}

/* The twins' ends, and then each cell of the region with its mirror image. */
static Status mark_points(SymmetryAxis *axis, const Mirror *mirror, Twins members, MirrorRegion region,
                          Arena *keep) {
    axis->point_count = 2 * (members.count + region.count);
    Point *next = axis->points = NEW(keep, Point, axis->point_count);
    if (!next)
        return FAILED;
    for (int i = 0; i < 2 * members.count; i++)
        *next++ = members.at[i / 2].ends[i % 2].at;
    for (const Point *cell = region.cells; cell < region.cells + region.count; cell++) {
        *next++ = mirror_place(mirror, cell->y, cell->x);
        *next++ = mirror_place(mirror, cell->y, -cell->x);
    }
    return OK;
}

/* For the judge's present members, in samples. Many twins place a mirror better than the pixels do. */
static Status describe_axis(SymmetryAxis *axis, Proposal proposal, const Judge *judge, Arena *keep) {
    REWIND_AT_EXIT(judge->scratch);
    MirrorRegion region;
    TRY(mirror_region_grow(&region, &proposal.mirror, judge->members, proposal.matches < OVERWHELMING_MATCHES,
                           &judge->picture, judge->scratch));
    *axis = (SymmetryAxis){.matches = proposal.matches,
                           .cells = region.count,
                           .likeness = likeness_of_members(&proposal, judge),
                           .to_frontal = mirror_rectifier(&proposal.mirror)};
    axis->strength = (float)(sqrt(weighed_matches(&proposal)) * (region.count + 1) *
                             (LIKENESS_FLOOR + fmax(axis->likeness, 0)));
    for (int i = 0; i < region.count; i++) {
        proposal.start = fmin(proposal.start, region.cells[i].y);
        proposal.end = fmax(proposal.end, region.cells[i].y);
    }
    const bool downward = proposal.mirror.axis.direction.y >= 0;
    axis->from = line_point(proposal.mirror.axis, downward ? proposal.start : proposal.end, 0);
    axis->to = line_point(proposal.mirror.axis, downward ? proposal.end : proposal.start, 0);
    return mark_points(axis, &proposal.mirror, judge->members, region, keep);
}

static void enlarge_axis(SymmetryAxis *axis, const Overview *overview) {
    const Homography to_frame = overview_to_frame(overview);
    axis->from = homography_apply(&to_frame, axis->from);
    axis->to = homography_apply(&to_frame, axis->to);
    axis->to_frontal = homography_rescale(&axis->to_frontal, overview->scale);
    for (int i = 0; i < axis->point_count; i++)
        axis->points[i] = homography_apply(&to_frame, axis->points[i]);
}

/* A thing with depth has several mirrors along much the same axis. */
static bool repeats_an_axis(const SymmetryAxis *axis, const Symmetries *found) {
    const Point middle = point_between(axis->from, axis->to),
                direction = point_unit(point_minus(axis->to, axis->from));
    const double length = point_distance(axis->from, axis->to);
    for (const SymmetryAxis *other = found->axes; other < found->axes + found->count; other++) {
        const Line line = {point_between(other->from, other->to),
                           point_unit(point_minus(other->to, other->from))};
        const double other_length = point_distance(other->from, other->to);
        if (fabs(point_dot(line.direction, direction)) > LEAST_CLOSE_COSINE &&
            fabs(line_aside(line, middle)) < CLOSE_DISTANCE * fmax(length, other_length) &&
            fabs(line_along(line, middle)) < (length + other_length) / 2)
            return true;
    }
    return false;
}

bool symmetry_is_sure(const SymmetryAxis *axis) {
    return axis->matches >= OVERWHELMING_MATCHES ||
           (axis->cells * axis->likeness >= CLEAR_CELLS && axis->likeness >= CLEAR_LIKENESS);
}

static void rank_axes(Symmetries *found) {
    Symmetries rising = *found;
    sort_by_leading_float(rising.axes, rising.count, sizeof *rising.axes);
    found->count = 0;
    for (int i = rising.count; i-- > 0;) {
        const SymmetryAxis *axis = &rising.axes[i];
        const bool faint = axis->strength < FAINT_SHARE * rising.axes[rising.count - 1].strength;
        if ((!faint || (symmetry_is_sure(axis) && axis->matches >= CLEAR_MATCHES)) &&
            !repeats_an_axis(axis, found))
            found->axes[found->count++] = *axis;
    }
}

static Status choose_axes(Symmetries *found, Judge *judge, const Overview *overview, uint64_t seed,
                          Arena *keep) {
    Proposal proposals[MOST_CLUSTERS];
    int count;
    const MirrorSampling how = {judge->diagonal, judge->most_miss, seed};
    TRY(soften_picture(&judge->picture, overview->grey, judge->scratch));
    TRY(propose(proposals, &count, judge, how));
    for (int tried = 0; count && tried < MOST_AXES; tried++) {
        Proposal *best = proposals;
        for (Proposal *proposal = proposals; proposal < proposals + count; proposal++) {
            gather_members(proposal, judge);
            best = weighed_matches(proposal) > weighed_matches(best) ? proposal : best;
        }
        gather_members(best, judge);
        if (best->matches < LEAST_MATCHES)
            break;
        SymmetryAxis axis;
        TRY(describe_axis(&axis, *best, judge, keep));
        enlarge_axis(&axis, overview);
        if (axis.matches >= CLEAR_MATCHES || symmetry_is_sure(&axis))
            found->axes[found->count++] = axis;
        take_members(judge, best);
        *best = proposals[--count];
    }
    rank_axes(found);
    return keep->failed ? FAILED : OK;
}

Status symmetries_find(Symmetries *symmetries, const Overview *overview, uint64_t seed,
                       const Workers *workers, Arena *keep, Error *error) {
    SCOPED_ARENA(arena);
    const double diagonal = hypot(overview->grey.width, overview->grey.height);
    Judge judge = {.members.at = NEW(&arena, Twin, MOST_TWINS),
                   .stations = NEW(&arena, float, MOST_TWINS),
                   .diagonal = diagonal,
                   .most_miss = MOST_MISS * diagonal,
                   .scratch = &arena};
    symmetries->count = 0;
    TRY(twins_find(&judge.free, overview->grey, workers, &arena, error));
    if (judge.free.count < LEAST_MATCHES)
        return OK;
    return choose_axes(symmetries, &judge, overview, seed, keep) == OK ? OK : FAIL_MEMORY(error);
}

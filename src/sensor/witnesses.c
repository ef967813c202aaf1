#include "witnesses.h"

#include "consensus.h"

#include "burstdn/align/warp.h"
#include "burstdn/base/numeric.h"
#include "burstdn/core/fetch.h"
#include "burstdn/core/plane.h"

enum { PARTNERS = 3 }; /* the fewest whose median is safe from a mark or a mover in one */

static const float DIM = 0.01F; /* levels near this are too noisy to tell an exposure by */

static double distance_from_chosen(const Witnesses *witnesses, int frame) {
    const Burst *burst = witnesses->burst;
    double nearest = INFINITY;
    for (int i = 0; i < witnesses->count; i++) {
        if (witnesses->frames[i] == frame)
            return -1;
        nearest = fmin(nearest, homography_distance(&burst->frames[frame].motion.homography,
                                                    &burst->frames[witnesses->frames[i]].motion.homography,
                                                    burst->format.width, burst->format.height));
    }
    return nearest;
}

Status witnesses_choose(Witnesses *witnesses, const Burst *burst, Arena *arena) {
    *witnesses = (Witnesses){burst, {burst->reference}, 1, NEW(arena, Frame, burst->count)};
    if (!witnesses->rigid)
        return FAILED;
    for (int i = 0; i < burst->count; i++) {
        witnesses->rigid[i] = burst->frames[i];
        witnesses->rigid[i].motion = (Motion){.homography = burst->frames[i].motion.homography};
        witnesses->rigid[i].tone = (Tone){0};
    }
    while (witnesses->count < min_int(MOST_WITNESSES, burst_used_count(burst))) {
        double furthest = -1;
        for (int i = 0; i < burst->count; i++) {
            const double distance = burst->frames[i].used ? distance_from_chosen(witnesses, i) : -1;
            if (distance > furthest) {
                furthest = distance;
                witnesses->frames[witnesses->count] = i;
            }
        }
        witnesses->count++;
    }
    return OK;
}

Witnesses witnesses_first(const Witnesses *witnesses, int count) {
    Witnesses few = *witnesses;
    few.count = min_int(count, few.count);
    return few;
}

typedef struct {
    double distance;
    bool covered; /* by the other frame */
} Move;

/* Where another frame has the scene that this one shows in the middle of `rect`. */
static Move move_to(const Witnesses *witnesses, const Homography *to_reference, int other, Rect rect,
                    Parting parting) {
    const Format *format = &witnesses->burst->format;
    const Point here = {clamp_int(rect.x + rect.width / 2, 0, format->width - 1),
                        clamp_int(rect.y + rect.height / 2, 0, format->height - 1)};
    const Motion between = {.homography =
                                homography_compose(&witnesses->rigid[other].motion.homography, to_reference)};
    const Point there = motion_on_sensor(&between, witnesses->burst->lens, here);
    return (Move){hypot(parting.ignores_x ? 0 : there.x - here.x, parting.ignores_y ? 0 : there.y - here.y),
                  there.x >= 0 && there.y >= 0 && there.x <= format->width - 1 &&
                      there.y <= format->height - 1};
}

int witnesses_moved(const Witnesses *witnesses, Rect rect, Parting parting) {
    int moved = 0;
    for (int i = 1; i < witnesses->count; i++)
        moved += move_to(witnesses, &HOMOGRAPHY_IDENTITY, witnesses->frames[i], rect, parting).distance >
                 parting.distance;
    return moved;
}

static Status as_marks_planes(Planes *out, const Planes *working, const Format *format, Rect rect,
                              Arena *scratch) {
    *out = *working;
    return format->layout == LAYOUT_MOSAIC ? colour_compose(out, working, format, rect, rect, scratch) : OK;
}

static float plane_level(Plane plane) {
    enum { STEP = 5 }; /* rows; it shares no factor with a mosaic's period */
    return plane_mean((Plane){plane.data, plane.width, divide_up(plane.height, STEP), plane.stride * STEP});
}

/* Gives each of `other` the mean of `own`, mostly by one gain. Returns that gain. */
static float match_exposure(const Planes *other, const Planes *own) {
    float gain = 1;
    for (int p = 0; p < own->count; p++) {
        const Plane plane = other->at[p];
        const float from = plane_level(plane), to = plane_level(own->at[p]);
        if (p == 0)
            gain = (max_float(to, 0) + DIM) / (max_float(from, 0) + DIM);
        for (int y = 0; y < plane.height; y++) {
            float *row = plane_row(plane, y);
            for (int x = 0; x < plane.width; x++)
                row[x] = (row[x] - from) * gain + to;
        }
    }
    return gain;
}

/* Each frame starts elsewhere among the witnesses, so that the partners' marks differ from frame to frame. */
static int choose_partners(int *partners, const Witnesses *witnesses, int frame, const Canvas *canvas,
                           Rect rect, Parting parting) {
    int start = frame, count = 0;
    for (int i = 0; i < witnesses->count; i++)
        start = witnesses->frames[i] == frame ? i : start;
    for (int step = 0; step < witnesses->count && count < PARTNERS; step++) {
        const int other = witnesses->frames[(start + step) % witnesses->count];
        const Move move = move_to(witnesses, &canvas->to_reference, other, rect, parting);
        if (other != frame && move.covered && move.distance > parting.distance)
            partners[count++] = other;
    }
    return count;
}

float witnesses_reach(const Witnesses *witnesses, Parting parting) {
    const Rect picture = format_rect(&witnesses->burst->format);
    double squares = 0;
    for (int i = 0; i < witnesses->count; i++) {
        const Homography back = homography_invert(&witnesses->rigid[witnesses->frames[i]].motion.homography);
        for (int k = 0; k < witnesses->count; k++)
            squares += pow(move_to(witnesses, &back, witnesses->frames[k], picture, parting).distance, 2);
    }
    return (float)sqrt(squares / max_int(witnesses->count * (witnesses->count - 1), 1));
}

Status witnesses_sight(Sighting *sighting, const Witnesses *witnesses, int frame, Rect rect, Parting parting,
                       Arena *scratch, Error *error) {
    Burst burst = *witnesses->burst;
    burst.frames = witnesses->rigid;
    Canvas canvas = canvas_of_reference(&burst.format);
    canvas.to_reference = homography_invert(&burst.frames[frame].motion.homography);
    canvas.lens = burst.lens;
    *sighting = (Sighting){.exposure_ratio = 1};
    Planes own;
    TRY(burst_fetch(&burst, frame, rect, &own, scratch, error));
    TRY(as_marks_planes(&sighting->seen, &own, &burst.format, rect, scratch));
    int partners[PARTNERS];
    const int count = choose_partners(partners, witnesses, frame, &canvas, rect, parting);
    if (!count)
        return OK;
    Plane views[MOST_PLANES][PARTNERS];
    for (int i = 0; i < count; i++) {
        Warped warped;
        TRY(warp_frame(&warped, &burst, &canvas, partners[i], rect, scratch, error));
        warp_fill_uncovered(&warped, &own, &burst.format);
        const float gain = match_exposure(&warped.planes, &own);
        sighting->exposure_ratio = max_float(sighting->exposure_ratio, max_float(gain, 1 / gain));
        for (int p = 0; p < own.count; p++)
            views[p][i] = warped.planes.at[p];
    }
    Planes agreed = {.count = own.count};
    for (int p = 0; p < own.count; p++)
        agreed.at[p] = consensus_in_place(views[p], count).value;
    return as_marks_planes(&sighting->expected, &agreed, &burst.format, rect, scratch);
}

Status witnesses_testify(Testimony *testimony, const Witnesses *witnesses, Rect rect, Parting parting,
                         Arena *scratch, Error *error) {
    const Format *format = &witnesses->burst->format;
    *testimony = (Testimony){.exposure_ratio = 1};
    for (int i = 0; i < witnesses->count; i++) {
        const Planes kept = planes_new(scratch, format, rect);
        if (scratch->failed)
            return FAILED;
        REWIND_AT_EXIT(scratch);
        Sighting sighting;
        TRY(witnesses_sight(&sighting, witnesses, witnesses->frames[i], rect, parting, scratch, error));
        for (int p = 0; p < sighting.expected.count; p++) {
            plane_copy(kept.at[p], sighting.seen.at[p]);
            plane_add(kept.at[p], sighting.expected.at[p], -1);
            testimony->at[p][testimony->count] = kept.at[p];
        }
        testimony->count += sighting.expected.count > 0;
        testimony->exposure_ratio = max_float(testimony->exposure_ratio, sighting.exposure_ratio);
    }
    return OK;
}

#include "shift_search.h"

#include "burstdn/base/numeric.h"

#include <float.h>

enum {
    MOST_REACH = 40, /* samples, of the search in which every part of the picture has a say */
    SIDE = 2 * MOST_REACH + 1,
};

/* A far shift is one of many tried, so it must leave this much less of the pictures unexplained. */
static const float CLEARLY_LESS = 0.5F;
static const float LONE_SUBJECT = 10;     /* times the average block's gradients */
static const double LEAST_OVERLAP = 0.15; /* of the picture; smaller parts look alike by chance */

static void take_patch(float patch[DCT_AREA], Plane level, Position at, float gain) {
    for (int k = 0; k < DCT_AREA; k++)
        patch[k] = *plane_at(level, at.x + k % DCT_SIZE, at.y + k / DCT_SIZE) / gain;
}

/* Up to a quarter of the picture. */
static Position near_shift(const LevelPair *pair) {
    const Plane frame = pair->frame;
    const int reach = min_int(MOST_REACH, min_int(frame.width, frame.height) / 4), side = 2 * reach + 1;
    float totals[SIDE * SIDE] = {0}, distances[SIDE], patch[DCT_AREA];
    for (int y = reach; y + DCT_SIZE + reach <= frame.height; y += DCT_SIZE) {
        for (int x = reach; x + DCT_SIZE + reach <= frame.width; x += DCT_SIZE) {
            take_patch(patch, pair->reference, (Position){x, y}, pair->gain);
            for (int j = 0; j < side; j++) {
                kernels.patch_distances(distances, patch, DCT_SIZE, plane_at(frame, x - reach, y - reach + j),
                                        frame.stride, side);
                for (int i = 0; i < side; i++)
                    totals[j * side + i] += sqrtf(distances[i]);
            }
        }
    }
    int best = reach * side + reach;
    for (int i = 0; i < side * side; i++)
        best = totals[i] < totals[best] ? i : best;
    return (Position){best % side - reach, best / side - reach};
}

Position search_patch(const LevelPair *pair, Position at, int reach) {
    float patch[DCT_AREA], distances[SIDE], least = FLT_MAX;
    take_patch(patch, pair->reference, at, pair->gain);
    const Rect places =
        rect_intersect(rect_grow((Rect){at.x, at.y, 1, 1}, reach),
                       (Rect){0, 0, pair->frame.width - DCT_SIZE, pair->frame.height - DCT_SIZE});
    Position found = at;
    for (int y = places.y; y < places.y + places.height; y++) {
        for (int left = places.x; left < places.x + places.width; left += SIDE) {
            const int count = min_int(SIDE, places.x + places.width - left);
            kernels.patch_distances(distances, patch, DCT_SIZE, plane_at(pair->frame, left, y),
                                    pair->frame.stride, count);
            for (int x = 0; x < count; x++) {
                if (distances[x] < least) {
                    least = distances[x];
                    found = (Position){left + x, y};
                }
            }
        }
    }
    return found;
}

/* One less the correlation of the two pictures where they overlap. */
static float unexplained(const LevelPair *pair, Position shift) {
    const Rect overlap = rect_intersect(plane_rect(pair->reference),
                                        (Rect){-shift.x, -shift.y, pair->frame.width, pair->frame.height});
    double a = 0, b = 0, aa = 0, bb = 0, ab = 0;
    for (int y = overlap.y; y < overlap.y + overlap.height; y++) {
        for (int x = overlap.x; x < overlap.x + overlap.width; x++) {
            const double ours = *plane_at(pair->reference, x, y),
                         theirs = *plane_at(pair->frame, x + shift.x, y + shift.y);
            a += ours, b += theirs, aa += ours * ours, bb += theirs * theirs, ab += ours * theirs;
        }
    }
    const double count = overlap.width * overlap.height;
    if (count < LEAST_OVERLAP * pair->frame.width * pair->frame.height)
        return 1;
    return (float)(1 - (ab - a * b / count) / sqrt(fabs((aa - a * a / count) * (bb - b * b / count)) + TINY));
}

/* Finds the block with the strongest gradients, and tells whether it stands on a plain ground. */
static bool find_lone_subject(Position *subject, Plane level) {
    enum { OVERLAP = 4 };
    float most = 0, all = 0;
    for (int y = 0; y + BLOCK <= level.height; y += BLOCK / OVERLAP) {
        for (int x = 0; x + BLOCK <= level.width; x += BLOCK / OVERLAP) {
            const Tensor g = block_gradients(level, x, y);
            all += (g.xx + g.yy) / (OVERLAP * OVERLAP);
            if (g.xx + g.yy > most) {
                most = g.xx + g.yy;
                *subject = (Position){x, y};
            }
        }
    }
    const float blocks = (float)(level.width * level.height) / (BLOCK * BLOCK);
    return most > LONE_SUBJECT * all / blocks;
}

/* A small subject on a plain ground may be anywhere, and partly outside. So each of several patches of it is
 * looked for all over the frame. */
static Position far_shift(LevelPair pair, Position subject, Position near) {
    enum { ACROSS = 3, STEP = (BLOCK - DCT_SIZE) / (ACROSS - 1) };
    pair.gain = 1; /* the subject may be all the light there is, and the frame hold only part of it */
    Position best = near;
    float least = CLEARLY_LESS * unexplained(&pair, near);
    for (int i = 0; i < ACROSS * ACROSS; i++) {
        const Position at = {subject.x + i % ACROSS * STEP, subject.y + i / ACROSS * STEP};
        const Position found = search_patch(&pair, at, MOST_SIDE), shift = {found.x - at.x, found.y - at.y};
        const float left = unexplained(&pair, shift);
        if (left < least) {
            least = left;
            best = shift;
        }
    }
    return best;
}

Homography search_shift(const Pyramid *reference, const Pyramid *frame) {
    const int top = frame->count - 1, scale = pyramid_scale(frame, top);
    const LevelPair pair = level_pair(reference, frame, top, &HOMOGRAPHY_IDENTITY);
    Position shift = near_shift(&pair);
    Position subject = {0, 0};
    if (find_lone_subject(&subject, pair.reference))
        shift = far_shift(pair, subject, shift);
    return homography_shift(shift.x * scale, shift.y * scale);
}

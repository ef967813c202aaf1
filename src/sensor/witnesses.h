/* Every mark is measured in one way: what a frame shows at a place of the sensor, less what other frames
 * showed of the same scene with other photosites. The scene cancels. The others' marks fall elsewhere for
 * each frame, and so does all that moves, so what the frames' differences share is the mark. */
#pragma once

#include "burstdn/core/burst.h"
#include "burstdn/core/colour.h"

enum { MOST_WITNESSES = 12, FEWEST_WITNESSES = 3 };

/* The frames that are asked. The reference is the first, and each next one lies furthest from those before.
 */
typedef struct {
    const Burst *burst;
    int frames[MOST_WITNESSES], count;
    Frame *rigid; /* all the burst's frames without their local motion, which may have followed the marks */
} Witnesses;

/* How far apart two frames must have a piece of the scene for one to see past the other's mark. */
typedef struct {
    float distance;            /* in pixels */
    bool ignores_x, ignores_y; /* moving along a line does not leave it */
} Parting;

/* One rectangle of the sensor in one frame. The planes are those of the marks. */
typedef struct {
    Planes seen;
    Planes expected;      /* from other frames, at this one's exposure; none if no frame has moved enough */
    float exposure_ratio; /* the largest between this frame and those, 1 or more */
} Sighting;

MUST_USE Status witnesses_choose(Witnesses *witnesses, const Burst *burst, Arena *arena);

/* The first few of them. */
Witnesses witnesses_first(const Witnesses *witnesses, int count);

/* How many have parted from the reference at the middle of `rect`. */
int witnesses_moved(const Witnesses *witnesses, Rect rect, Parting parting);

/* The root mean square of the distances between them in the middle of the picture, in pixels. */
float witnesses_reach(const Witnesses *witnesses, Parting parting);

/* `rect` has an even origin, and sides that are multiples of WARP_UNIT. The planes live in `scratch`. */
MUST_USE Status witnesses_sight(Sighting *sighting, const Witnesses *witnesses, int frame, Rect rect,
                                Parting parting, Arena *scratch, Error *error);

/* Seen less expected, for each witness that has both. */
typedef struct {
    int count;
    Plane at[MOST_PLANES][MOST_WITNESSES];
    float exposure_ratio;
} Testimony;

MUST_USE Status witnesses_testify(Testimony *testimony, const Witnesses *witnesses, Rect rect,
                                  Parting parting, Arena *scratch, Error *error);

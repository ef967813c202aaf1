/* Tells whether a registered frame shows the reference's scene. */
#pragma once

#include "burstdn/align/refine.h"

typedef struct {
    int samples; /* judge on a level this large: more tell pages of one book apart, but bear less parallax */
    /* It is another scene if the blocks that differ exceed both this share of all, and this many for each
     * block that agrees. */
    float most_differing, most_per_agreeing;
    bool allows_parallax; /* a block may match a few samples from its place */
} SceneTest;

typedef struct {
    int agreeing, differing; /* blocks */
    int quarters;            /* of the picture, in which some differ */
    bool same;               /* the frame shows the reference's scene, as two featureless pictures do */
} SceneVotes;

SceneVotes same_scene_votes(const Landmarks *landmarks, const Pyramid *frame, const Motion *motion,
                            SceneTest test);

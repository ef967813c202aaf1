/* The frames of one burst and what the stages have learnt of each. */
#pragma once

#include "burstdn/core/calibrated.h"
#include "burstdn/core/marks.h"
#include "burstdn/core/motion.h"
#include "burstdn/core/tone.h"

enum { MOST_FRAMES = 10000, REASON_SIZE = 256, LOOK_TONES = 20 };

/* SIFT keypoints, in pixels of the frame. */
typedef struct {
    int count;
    Point *points;
    uint8_t *descriptors;
    double precision; /* pixels of the frame in one of the picture that SIFT saw */
} Features;

/* What one frame tells of itself, before it is compared with any other. */
typedef struct {
    float tones[LOOK_TONES]; /* quantiles of brightness, rising */
    float contrast;          /* the energy of its coarse edges */
    float grain;             /* the energy of its plainest parts over that of its fine edges */
} Look;

typedef enum { MISFIT_NONE, MISFIT_OTHER_SCENE, MISFIT_UNREGISTERED } Misfit;

typedef struct {
    const char *path;
    bool used;
    bool harmless;            /* left out, but nothing is wrong with it */
    char reason[REASON_SIZE]; /* why it is not used */
    char remark[REASON_SIZE]; /* a warning about a frame that is */
    Format format;
    int orientation; /* its EXIF tag, 1 to 8; the pixels are merged as stored */
    uint64_t hash;
    float sharpness; /* fine detail over coarse, noise taken off; 0 if it cannot be told */
    Look look;
    float brightness;  /* roughly, in stops over the darkest frame: enough to order a bracket */
    Plane still_marks; /* taken off its pyramid while it is registered, or no data */
    Features features;
    int matches;   /* keypoints that agree with the homography */
    Misfit misfit; /* why it cannot be merged with the reference */
    Motion motion;
    float marked_exposure; /* by its EXIF, on any scale; 0 if that does not tell */
    float exposure;        /* its linear gain over the reference's */
    Tone tone;
    Light light;
    Arena memory; /* holds the features, the flow, the tone and the light */
} Frame;

typedef struct {
    Frame *frames;
    int count, reference;
    Format format;  /* of the reference */
    bool starry;    /* the reference shows a night sky */
    bool unbounded; /* some frame holds reals above white, so none is taken to be blown there */
    float top; /* the brightest level that equalised frames keep: 1, or more for a bracket's highlights */
    const Lens *lens; /* whose distortion registration and the result are rid of, or NULL */
    FrameStore *store;
    Calibrated calibrated;
    Marks marks; /* removed whenever a frame is fetched */
    Arena memory;
} Burst;

void burst_free(Burst *burst);
int burst_used_count(const Burst *burst);
void burst_drop(Burst *burst, int frame, const char *format, ...) PRINTF_LIKE(3);

/* The used frames other than the reference, nearest in time first: at most `limit`. Returns how many. */
int burst_others(const Burst *burst, int *frames, int limit);

/* Whether some used frame is a stop or more from the reference. */
bool burst_is_bracket(const Burst *burst);

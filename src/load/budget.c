/* The budget pays first for the costliest stage; frames get what is left, and spill past that. */
#include "burstdn/load/budget.h"

#include "burstdn/align/pyramid.h"
#include "burstdn/base/resources.h"

#include <math.h>

static const double MEGABYTE = 1 << 20;
static const double DEFAULT_SHARE = 0.5; /* of what the process may use */

/* In megabytes: the program with its libraries, the noise samples, and a thread's tile. */
static const double PROGRAM = 20, SAMPLES = 40, TILE = 6, LARGE_TILE = 28, KEYPOINTS = 16;

static const double THUMBNAILS = 32;              /* megabytes */
static const double RIBBON_BYTES_PER_LINE = 6000; /* 64 floats in each of two dozen planes */

static double pixels_of(const Format *format) {
    return (double)format->width * format->height;
}

/* The costliest search for marks: thumbnails for dust, ribbons for stripes, or the picture of a pattern. A
 * pattern is then kept as a frame is, within the store's allowance. */
static double mending_bytes(const Format *format, int threads) {
    const double thumbnails = fmin(THUMBNAILS * MEGABYTE, 40 * pixels_of(format));
    const double ribbons = threads * RIBBON_BYTES_PER_LINE * fmax(format->width, format->height);
    const double pattern = (double)format_bytes(format) * 16 / format->depth + threads * TILE * MEGABYTE;
    return fmax(fmax(thumbnails, ribbons), pattern);
}

/* Decoding, registering, mending and measuring noise, whichever needs most. */
static double frame_stage_bytes(const Workload *work, int threads) {
    const double pixels = pixels_of(&work->frames), keypoints = fmin(KEYPOINTS * MEGABYTE, 100 * pixels);
    const double pyramid = (double)pyramid_bytes(&work->frames) * (work->lens ? 2 : 1),
                 frame = (double)format_bytes(&work->frames);
    /* Progressive JPEG and LibRaw hold a second and third copy while they decode. */
    const double decoding =
        threads * (3 * frame + pyramid + keypoints) + (double)(work->master_bytes + work->decoder_bytes);
    const double registering = (threads + 1) * (pyramid + keypoints);
    const double measuring =
        fmin(SAMPLES * MEGABYTE, 80 * pixels) * (work->output == FILE_OTHER ? 2 + threads : 1);
    return fmax(fmax(decoding, registering), fmax(mending_bytes(&work->frames, threads), measuring));
}

/* Smoothing and writing, whichever needs more. */
static double result_stage_bytes(const Workload *work, int threads) {
    const Format *format = &work->result;
    const double pixels = pixels_of(format), plane = pixels * sizeof(float);
    const double planes =
        plane * (1 + (format_channels(format) - 1) / exp2(format->shift_x + format->shift_y));
    const double tiles =
        threads * (work->method == METHOD_VBM3D || work->borrowing ? LARGE_TILE : TILE) * MEGABYTE;
    /* A second copy of one plane with its coarser scales, and the maps of cells. */
    const double smoothing = planes + 2.3 * plane + tiles;
    const double image = 2 * pixels * (format->period > 1 ? 1 : format_channels(format));
    const double developing = format->raw && work->output != FILE_RAW ? image + 16 * pixels : 0;
    const double reals = work->reals ? plane * format_channels(format) : 0;
    const double writing = planes + 0.5 * plane + image + developing + reals + tiles;
    return work->output == FILE_OTHER ? 0 : fmax(smoothing, writing);
}

static double working_bytes(const Workload *work, int threads) {
    const double per_frame = sizeof(Frame) + (double)light_bytes(&work->frames) +
                             200 * (DESCRIPTOR_SIZE + sizeof(Point)) +
                             (double)pyramid_bytes(&work->frames) / (BLOCK * BLOCK) * 1.5;
    return PROGRAM * MEGABYTE + work->frame_count * per_frame +
           fmax(frame_stage_bytes(work, threads), result_stage_bytes(work, threads));
}

Status budget_plan(Budget *budget, const Workload *work, size_t memory, int threads, Error *error) {
    const double available = (double)available_memory(), least = working_bytes(work, 1);
    const double bytes = memory ? (double)memory : fmin(fmax(DEFAULT_SHARE * available, least), available);
    if (least > bytes)
        return FAIL(error, "pictures of %d x %d need --memory %.0fM or more, and %s %.0fM",
                    work->frames.width, work->frames.height, ceil(least / MEGABYTE),
                    memory ? "the budget is" : "this process may use", floor(bytes / MEGABYTE));
    while (working_bytes(work, threads) > bytes)
        threads--;
    *budget = (Budget){threads, (size_t)(bytes - working_bytes(work, threads))};
    return OK;
}

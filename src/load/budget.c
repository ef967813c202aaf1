/* The budget pays first for the costliest stage; frames get what is left, and spill past that. */
#include "burstdn/load/budget.h"

#include "burstdn/align/pyramid.h"
#include "burstdn/base/resources.h"

#include <math.h>

static const double MEGABYTE = 1 << 20;
static const double DEFAULT_SHARE = 0.5; /* of what the process may use */

/* In megabytes: the program with its libraries, the noise samples, and a thread's tile. */
static const double PROGRAM = 20, SAMPLES = 40, TILE = 6, LARGE_TILE = 28, PARCEL = 16, KEYPOINTS = 16;

/* In planes: the maps of cells; and those with a second copy of one plane and its coarser scales. */
static const double MAPS_SHARE = 0.5, SMOOTHING_SHARE = 2.3;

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

static double planes_bytes(const Format *format) {
    return pixels_of(format) * sizeof(float) *
           (1 + (format_channels(format) - 1) / exp2(format->shift_x + format->shift_y));
}

static Format written_format(const Workload *work) {
    const Canvas merged = canvas_of_reference(&work->result);
    return work->detail_factor > 0 ? canvas_enlarged(&merged, work->detail_factor).format : work->result;
}

/* Without the tiles. */
static double writing_bytes(const Workload *work) {
    const Format format = written_format(work);
    const double pixels = pixels_of(&format), plane = pixels * sizeof(float);
    const double image = 2 * pixels * (format.period > 1 ? 1 : format_channels(&format));
    const double developing = format.raw && work->output != FILE_RAW ? image + 16 * pixels : 0;
    const double reals = work->reals ? plane * format_channels(&format) : 0;
    return planes_bytes(&format) + MAPS_SHARE * plane + image + developing + reals;
}

/* Smoothing, reconstructing and writing, whichever needs most. */
static double result_stage_bytes(const Workload *work, int threads) {
    if (work->output == FILE_OTHER)
        return 0;
    const Format written = written_format(work);
    const bool detail = work->detail_factor > 0;
    const double plane = pixels_of(&work->result) * sizeof(float), merged = planes_bytes(&work->result);
    const double ledger =
        detail ? (double)ledger_bytes(work->frame_count, rect_cells(format_rect(&work->result))) : 0;
    const double tile = work->method == METHOD_VBM3D || work->borrowing ? LARGE_TILE : detail ? PARCEL : TILE;
    const double smoothing = merged + ledger + SMOOTHING_SHARE * plane;
    const double reconstructing =
        detail ? merged + ledger + MAPS_SHARE * (plane + pixels_of(&written)) + planes_bytes(&written) : 0;
    return fmax(fmax(smoothing, reconstructing), writing_bytes(work)) + threads * tile * MEGABYTE;
}

static double working_bytes(const Workload *work, int threads) {
    const double per_frame = sizeof(Frame) + (double)light_bytes(&work->frames) +
                             200 * (DESCRIPTOR_SIZE + sizeof(Point)) +
                             (double)pyramid_bytes(&work->frames) / (BLOCK * BLOCK) * 1.5;
    return PROGRAM * MEGABYTE + work->frame_count * per_frame +
           fmax(frame_stage_bytes(work, threads), result_stage_bytes(work, threads));
}

Status budget_plan(Budget *budget, const Workload *work, size_t memory, int threads, Error *error) {
    const Format written = written_format(work);
    if (work->detail_factor > 1 && format_check_size(written.width, written.height, error) != OK)
        return FAIL_ABOUT(error, "with --upscale");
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

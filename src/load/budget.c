/* The budget pays first for the costliest stage; frames get what is left, and spill past that. */
#include "burstdn/load.h"
#include "burstdn/pyramid.h"
#include "burstdn/resources.h"

#include <math.h>

static const double MEGABYTE = 1 << 20;
static const double DEFAULT_SHARE = 0.5; /* of what the process may use */

/* In megabytes: the program with its libraries, the noise samples, and a thread's tile. */
static const double PROGRAM = 20, SAMPLES = 40, TILE = 6, VBM3D_TILE = 28, KEYPOINTS = 16;

static double working_bytes(const Run *run, FileKind output, int threads) {
    const Format *format = &run->burst.format;
    const double pixels = (double)format->width * format->height, plane = pixels * sizeof(float);
    const double planes =
        plane * (1 + (format_channels(format) - 1) / exp2(format->shift_x + format->shift_y));
    const double pyramid = (double)pyramid_bytes(format), frame = (double)format_bytes(format);
    /* Progressive JPEG and LibRaw hold a second and third copy while they decode. */
    const double decoding = threads * (3 * frame + pyramid + fmin(KEYPOINTS * MEGABYTE, 100 * pixels));
    const double registering = (threads + 1) * (pyramid + fmin(KEYPOINTS * MEGABYTE, 100 * pixels));
    const double measuring = fmin(SAMPLES * MEGABYTE, 80 * pixels) * (output == FILE_OTHER ? 2 + threads : 1);
    const double tiles =
        threads * (run->settings->fuse.method == METHOD_VBM3D ? VBM3D_TILE : TILE) * MEGABYTE;
    /* A second copy of one plane with its coarser scales, and the maps of cells. */
    const double finishing = planes + 2.3 * plane + tiles;
    const double image = 2 * pixels * (format->layout == LAYOUT_MOSAIC ? 1 : format_channels(format));
    const double developing = format->raw && output != FILE_RAW ? image + 16 * pixels : 0;
    const double writing = planes + 0.5 * plane + image + developing + tiles;
    const double per_frame =
        sizeof(Frame) + 200 * (DESCRIPTOR_SIZE + sizeof(Point)) + pyramid / (BLOCK * BLOCK) * 1.5;
    const double fusing = output == FILE_OTHER ? 0 : fmax(finishing, writing);
    return PROGRAM * MEGABYTE + run->burst.count * per_frame +
           fmax(fmax(decoding, registering), fmax(measuring, fusing));
}

Status budget_plan(Run *run, FileKind output, Error *error) {
    const double available = (double)available_memory(), least = working_bytes(run, output, 1);
    const double asked = (double)run->settings->memory;
    const double budget = asked > 0 ? asked : fmin(fmax(DEFAULT_SHARE * available, least), available);
    const Format *format = &run->burst.format;
    if (least > budget)
        return FAIL(error, "%s: pictures of %d x %d need --memory %.0fM or more, and %s %.0fM",
                    run->burst.frames[run->burst.reference].path, format->width, format->height,
                    ceil(least / MEGABYTE), asked > 0 ? "the budget is" : "this process may use",
                    floor(budget / MEGABYTE));
    while (working_bytes(run, output, run->workers.threads) > budget)
        run->workers.threads--;
    run->store_allowance = (size_t)(budget - working_bytes(run, output, run->workers.threads));
    return OK;
}

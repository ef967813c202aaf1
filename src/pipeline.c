/* Every stage that changes the picture is named here, in order. Some overlap with their neighbours, and hand
 * over a function: frames are calibrated and inspected as they are decoded, and the result is declipped and
 * tone-mapped as it is written. */
#include "burstdn/pipeline.h"

#include "burstdn/align/equalise.h"
#include "burstdn/align/exposure_order.h"
#include "burstdn/align/match.h"
#include "burstdn/align/reference.h"
#include "burstdn/align/register.h"
#include "burstdn/align/sharpness.h"
#include "burstdn/align/steady_flow.h"
#include "burstdn/align/still_marks.h"
#include "burstdn/base/numeric.h"
#include "burstdn/base/resources.h"
#include "burstdn/deliver/tone_map.h"
#include "burstdn/fuse/fuse.h"
#include "burstdn/fuse/smooth.h"
#include "burstdn/load/budget.h"
#include "burstdn/load/decode.h"
#include "burstdn/noise/highlights.h"
#include "burstdn/noise/measure.h"
#include "burstdn/noise/ringing.h"
#include "burstdn/sensor/mend.h"

static Status survey(Run *run, Error *error) {
    const Inputs *inputs = &run->settings->inputs;
    run_enter(run, STAGE_SURVEY);
    TRY(survey_inputs(&run->survey, &run->burst, inputs, &run->workers, error));
    TRY(calibrator_list(&run->calibrator, &run->settings->calibration,
                        settings_calibration_limits(run->settings), &run->burst, &run->survey, error));
    TRY(survey_settle_format(&run->survey, &run->burst, inputs, error));
    TRY(run_review_frames(run, error));
    return framing_load_lens(&run->burst, run->settings->framing, &run->warnings, error);
}

/* What choosing the reference and matching need of each frame. */
static Status inspect_frame(const void *context, int index, Arena *scratch, Error *error) {
    Run *run = (Run *)context;
    Frame *frame = &run->burst.frames[index];
    if (run->burst.count == 1 || !frame->used)
        return OK;
    double since = seconds_now();
    Pyramid pyramid;
    TRY(pyramid_build(&pyramid, &run->burst, index, scratch, error));
    TRY(sharpness_measure(frame, &pyramid, scratch));
    exposure_measure_tones(&frame->look, &pyramid);
    stage_clock_lend(&run->clock, STAGE_REFERENCE, since, run->workers.threads);
    since = seconds_now();
    TRY(sift_detect(&frame->features, &pyramid, SIFT_SMALL, &frame->memory, scratch, error));
    stage_clock_lend(&run->clock, STAGE_MATCH, since, run->workers.threads);
    return OK;
}

static Status prepare_calibration(Run *run, Error *error) {
    const Settings *settings = run->settings;
    run_enter(run, STAGE_CALIBRATE);
    return calibrator_load(&run->calibrator, &settings->calibration, settings_calibration_limits(settings),
                           &run->burst, error);
}

static Status calibrate_and_inspect(const void *context, int index, Arena *scratch, Error *error) {
    Run *run = (Run *)context;
    const double since = seconds_now();
    TRY(calibrate_frame(&run->burst, index, &run->calibrator.calibration, scratch, error));
    stage_clock_lend(&run->clock, STAGE_CALIBRATE, since, run->workers.threads);
    return inspect_frame(context, index, scratch, error);
}

static Status decode(Run *run, const Deliveries *deliveries, Error *error) {
    Burst *burst = &run->burst;
    run->detail_factor = settings_detail_factor(run->settings, &burst->format, deliveries->kind);
    const Workload work = {.frames = burst->format,
                           .result = framing_largest_result(&burst->format, run->settings->framing),
                           .detail_factor = run->detail_factor,
                           .frame_count = burst->count,
                           .method = run->settings->fuse.method,
                           .output = deliveries->kind,
                           .reals = deliveries->depth == REAL_DEPTH || run->settings->outputs.hdr,
                           .borrowing =
                               run->settings->outputs.hdr || run->settings->fuse.movers == MOVERS_REMOVE,
                           .lens = burst->lens != NULL,
                           .master_bytes = calibrator_bytes(&run->calibrator),
                           .decoder_bytes = run->survey.decoder_bytes};
    Budget budget;
    if (budget_plan(&budget, &work, run->settings->memory, run->workers.threads, error) != OK)
        return FAIL_ABOUT(error, burst->frames[burst->reference].path);
    run->workers.threads = budget.threads;
    TRY(prepare_calibration(run, error));
    run_enter(run, STAGE_DECODE);
    TRY(decode_frames(burst, &run->survey, budget.store_allowance, calibrate_and_inspect, run, &run->workers,
                      error));
    calibrator_free(&run->calibrator);
    run_pass_on_remarks(run);
    return run_review_frames(run, error);
}

static bool choose_reference(Run *run, ReferenceSearch *search) {
    run_enter(run, STAGE_REFERENCE);
    return reference_choose(search, &run->burst);
}

static Status match(Run *run, Error *error) {
    run_enter(run, STAGE_MATCH);
    return match_burst(&run->burst, &(Workers){.threads = run->workers.threads}, error);
}

static Status register_frames(Run *run, bool local_motion, Error *error) {
    run_enter(run, STAGE_REGISTER);
    return register_burst(&run->burst, local_motion, &run->workers, error);
}

/* Marks on the sensor would pass for detail and for keypoints, so where there are any the frames are
 * inspected again. */
static Status compare_looks(Run *run, Arena *arena, Error *error) {
    const Workers workers = {.threads = run->workers.threads};
    bool marked;
    run_enter(run, STAGE_REFERENCE);
    TRY(exposure_order_frames(&run->burst, arena));
    TRY(still_marks_find(&run->burst, &marked, arena, &workers, error));
    return marked ? parallel_for(&workers, run->burst.count, inspect_frame, run, error) : OK;
}

static Status align(Run *run, bool local_motion, Error *error) {
    SCOPED_ARENA(arena);
    TRY(compare_looks(run, &arena, error));
    ReferenceSearch search;
    reference_search_start(&search, &run->burst, run->survey.reference_fixed);
    while (choose_reference(run, &search)) {
        TRY(match(run, error));
        TRY(register_frames(run, local_motion, error));
    }
    register_settle(&run->burst);
    return run_review_frames(run, error);
}

/* Registration has seen the marks, and may have followed them. */
static Status mend(Run *run, bool local_motion, Error *error) {
    run_enter(run, STAGE_MEND);
    TRY(mend_burst(&run->burst, &(Workers){.threads = run->workers.threads}, error));
    if (!mend_was_heavy(&run->burst))
        return OK;
    TRY(register_frames(run, local_motion, error));
    register_settle(&run->burst);
    return run_review_frames(run, error);
}

static Status equalise(Run *run, Error *error) {
    run_enter(run, STAGE_EQUALISE);
    return equalise_burst(&run->burst, run->settings->outputs.hdr, &run->workers, error);
}

static Status measure_noise(Run *run, Error *error) {
    const Settings *settings = run->settings;
    run_enter(run, STAGE_NOISE);
    fuse_limit_frames(&run->burst, settings->fuse.method);
    TRY(noise_measure(&run->noise, &run->burst, &run->workers, error));
    if (settings->noise_given)
        noise_impose(&run->noise, &run->burst.format, settings->noise_a, settings->noise_b);
    return OK;
}

/* Local motion has followed the reference's movers, which are not to stay. Noise is measured before, while
 * the frames fit best. */
static Status steady(Run *run, Error *error) {
    if (run->settings->fuse.movers != MOVERS_REMOVE)
        return OK;
    run_enter(run, STAGE_REGISTER);
    return steady_flows(&run->burst, &(Workers){.threads = run->workers.threads}, error);
}

static Status straighten(Run *run, Error *error) {
    run_enter(run, STAGE_STRAIGHTEN);
    return framing_choose_canvas(&run->canvas, &run->burst, run->settings->framing, &run->warnings,
                                 &run->workers, error);
}

static Status merge(Run *run, Error *error) {
    FuseOptions options = run->settings->fuse;
    options.keep_ledger = run->detail_factor > 0;
    run_enter(run, STAGE_MERGE);
    return fuse_merge(&run->fused, &run->burst, &run->canvas, &run->noise, options, &run->workers, error);
}

static Status smooth(Run *run, Error *error) {
    const FuseOptions options = run->settings->fuse;
    run_enter(run, STAGE_SMOOTH);
    if (options.method == METHOD_HYBRID)
        TRY(smooth_fused(&run->fused, &run->burst, &run->noise, options, &run->workers, error));
    TRY(noise_left_share(&run->noise_left, &run->fused.picture, &run->canvas, &run->burst, error));
    run->noise_left = min_float(run->noise_left, exp2f(-run->fused.stops_gained));
    return OK;
}

static Status reconstruct_detail(Run *run, Error *error) {
    if (run->detail_factor == 0)
        return OK;
    run_enter(run, STAGE_RECONSTRUCT);
    return reconstruct(&run->fused, &run->detail, &run->burst, &run->noise, run->detail_factor, &run->workers,
                       error);
}

/* Declipping assumes a clean mean of frames that were all clipped as the reference is. It would only stretch
 * the noise of a pure accumulation. */
static Status prepare_declipping(Run *run, Error *error) {
    const FuseOptions options = run->settings->fuse;
    run_enter(run, STAGE_DECLIP);
    if (options.method != METHOD_VBM3D && !(options.method == METHOD_HYBRID && options.smooth > 0))
        return OK;
    if (run->settings->outputs.hdr || run->burst.unbounded || burst_is_bracket(&run->burst))
        return OK;
    run->declipper = NEW(&run->memory, Declipper, 1);
    if (!run->declipper)
        return FAIL_MEMORY(error);
    return declipper_make(run->declipper, &run->noise, &run->burst.format,
                          &(Workers){.threads = run->workers.threads}, error);
}

static Status declip_piece(const void *context, const Planes *channels, Rect rect, Arena *scratch,
                           Error *error) {
    Run *run = (Run *)context;
    const Canvas *canvas = &run->fused.canvas;
    const Format *format = &canvas->format;
    const double since = seconds_now();
    if (run->declipper)
        declip(channels, run->declipper, format, rect);
    if (run->burst.top > 1 && run->settings->fuse.movers == MOVERS_KEEP)
        TRY(ringing_remove(channels, rect, &run->burst, canvas, &run->noise, scratch, error));
    if (format->raw && channels->count == 1 && canvas_is_reference(canvas))
        TRY(highlights_keep_blown(channels->at[0], &run->burst, rect, scratch, error));
    framing_blank_unseen(channels, canvas, &run->burst.format, rect);
    stage_clock_lend(&run->clock, STAGE_DECLIP, since, run->workers.threads);
    return OK;
}

static Status map_tones(const void *context, Image *shown, const Image *light, int depth, Error *error) {
    Run *run = (Run *)context;
    const double since = seconds_now();
    TRY(tone_map(shown, light, depth, &run->workers, error));
    stage_clock_lend(&run->clock, STAGE_TONE_MAP, since, 1);
    return OK;
}

static Status write_pictures(Run *run, const Deliveries *deliveries, Error *error) {
    run_enter(run, STAGE_WRITE);
    if (deliveries->kind != FILE_RAW)
        run_warn_of_developing(run);
    Result result = {.burst = &run->burst,
                     .fused = &run->fused,
                     .merged_on = &run->canvas,
                     .retouch = declip_piece,
                     .map_tones = run->settings->outputs.hdr ? map_tones : NULL,
                     .retoucher = run};
    if (!result.map_tones && deliveries->depth != REAL_DEPTH)
        run_warn_of_clipping(run);
    for (int c = 0; c < run->noise.channels; c++)
        result.noise[c] =
            (NoiseProfile){run->noise.fits[c].a * run->noise_left, run->noise.fits[c].b * run->noise_left};
    return deliver_pictures(deliveries, &result, &run->previews, &run->memory, &run->workers, error);
}

static Status write_reports(Run *run, Deliveries *deliveries, Error *error) {
    run_enter(run, STAGE_WRITE);
    const Findings findings = run_findings(run);
    return deliver_reports(deliveries, &findings, &run->previews, error);
}

static Status open_outputs(Run *run, Deliveries *deliveries, bool with_picture, Error *error) {
    const Settings *settings = run->settings;
    if (with_picture) {
        run->output = deliveries_picture_name(&settings->outputs, &settings->inputs.operands, &run->burst,
                                              &run->survey, &run->memory);
        if (!run->output)
            return FAIL_MEMORY(error);
    }
    return deliveries_open(deliveries, &settings->outputs, run->output, &run->burst, &run->survey, error);
}

Status pipeline_denoise(Run *run, Error *error) {
    const Method method = run->settings->fuse.method;
    const bool local_motion = method != METHOD_AVERAGE && method != METHOD_CLASSIC;
    SCOPED_DELIVERIES(deliveries);
    TRY(survey(run, error));
    TRY(open_outputs(run, &deliveries, true, error));
    TRY(decode(run, &deliveries, error));
    TRY(align(run, local_motion, error));
    TRY(mend(run, local_motion, error));
    TRY(equalise(run, error));
    TRY(measure_noise(run, error));
    TRY(steady(run, error));
    TRY(straighten(run, error));
    TRY(merge(run, error));
    TRY(smooth(run, error));
    TRY(reconstruct_detail(run, error));
    TRY(prepare_declipping(run, error));
    TRY(write_pictures(run, &deliveries, error));
    return write_reports(run, &deliveries, error);
}

static Status estimate_noise(Run *run, Error *error) {
    Estimation how = run->settings->estimation;
    run_enter(run, STAGE_NOISE);
    if (how.estimator == ESTIMATOR_AUTO)
        how.estimator = burst_used_count(&run->burst) > 1 ? ESTIMATOR_TEMPORAL : ESTIMATOR_PCA;
    return noise_estimate(&run->noise, &run->burst, how, &run->workers, error);
}

Status pipeline_measure_noise(Run *run, Error *error) {
    SCOPED_DELIVERIES(deliveries);
    TRY(survey(run, error));
    TRY(open_outputs(run, &deliveries, false, error));
    TRY(decode(run, &deliveries, error));
    TRY(align(run, true, error));
    TRY(mend(run, true, error));
    TRY(equalise(run, error));
    TRY(estimate_noise(run, error));
    return write_reports(run, &deliveries, error);
}

Status pipeline_register(Run *run, Error *error) {
    TRY(survey(run, error));
    TRY(decode(run, &(Deliveries){0}, error));
    TRY(align(run, true, error));
    return equalise(run, error);
}

#include "burstdn/report/findings.h"

#include "burstdn/base/numeric.h"
#include "burstdn/fuse/fuse.h"
#include "burstdn/report/json.h"

#include <math.h>

enum { REPORT_VERSION = 1 };

static const float DOUBTFUL_SHARE = 0.6F; /* of the frames that the average pixel should have received */

static const float DOUBTFUL_AREA = 0.05F;
static const float BLURRED_SHORTFALL = 0.5F;

static json_t *describe_frame(const Frame *frame, const FrameModel *model, const Burst *burst) {
    const Point centre = {(burst->format.width - 1) / 2.0, (burst->format.height - 1) / 2.0};
    const Point there = homography_apply(&frame->motion.homography, centre);
    const float sharpness = frame->sharpness / burst->frames[burst->reference].sharpness;
    json_t *description = json_pack("{s:o, s:b, s:o, s:o}", "file", json_text(frame->path), "used",
                                    frame->used, "reason", json_text(frame->used ? NULL : frame->reason),
                                    "warning", json_text(*frame->remark ? frame->remark : NULL));
    json_put(&description, "homography",
             frame->used ? json_homography(&frame->motion.homography) : json_null());
    json_put(&description, "shift",
             frame->used
                 ? json_pack("[o, o]", json_measure(there.x - centre.x), json_measure(there.y - centre.y))
                 : json_null());
    json_put(&description, "matches", json_integer(frame->matches));
    json_put(&description, "local_motion", json_boolean(frame->used && frame->motion.flow.shifts));
    json_put(&description, "sharpness", json_measure(sharpness > 0 ? sharpness : NAN));
    json_put(&description, "weight", json_measure(frame->used ? 1 - model->shortfall : 0));
    json_put(&description, "noise", json_measure(frame->used ? model->deviation : NAN));
    json_put(&description, "exposure", json_measure(frame->used ? frame->exposure : NAN));
    return description;
}

float report_typical_sigma(const NoiseModel *noise) {
    const NoiseCurve *curve = &noise->curves[noise->channels / 2];
    return curve->count ? sqrtf(curve->variance[curve->count / 2]) : 0;
}

static json_t *describe_noise(const Findings *findings) {
    const NoiseModel *noise = findings->noise;
    json_t *channels = json_array();
    for (int c = 0; c < noise->channels; c++) {
        json_t *levels = json_array(), *sigmas = json_array();
        for (int i = 0; i < noise->curves[c].count; i++) {
            json_append(&levels, json_measure(noise->curves[c].level[i]));
            json_append(&sigmas, json_measure(sqrtf(noise->curves[c].variance[i])));
        }
        json_append(&channels,
                    json_pack("{s:s, s:o, s:o, s:o, s:o}", "name", channel_name(&findings->burst->format, c),
                              "level", levels, "sigma", sigmas, "a", json_measure(noise->fits[c].a), "b",
                              json_measure(noise->fits[c].b)));
    }
    json_t *description =
        json_pack("{s:s, s:o}", "estimator", estimator_name(noise->estimator), "channels", channels);
    if (findings->fused) {
        json_put(&description, "before", json_measure(report_typical_sigma(noise)));
        json_put(&description, "after",
                 json_measure(report_typical_sigma(noise) * sqrtf(findings->noise_left)));
        json_put(&description, "merged",
                 json_measure(report_typical_sigma(noise) * exp2f(-findings->fused->stops_gained / 2)));
        json_put(&description, "stops_gained", json_measure(findings->fused->stops_gained));
    }
    return description;
}

/* Away from the borders, which always lack frames. */
static float starved_share(Plane frames, int used) {
    const Plane inner = plane_inset(frames, min_int(frames.width, frames.height) / 16);
    int starved = 0;
    for (int y = 0; y < inner.height; y++)
        for (int x = 0; x < inner.width; x++)
            starved += *plane_at(inner, x, y) < 0.51F * (float)used;
    return (float)starved / (float)(inner.width * inner.height);
}

static json_t *list_doubts(const Findings *findings) {
    const int used = burst_used_count(findings->burst);
    int lost = 0, warned = 0, blurred = 0;
    for (const Frame *frame = findings->burst->frames;
         frame < findings->burst->frames + findings->burst->count; frame++) {
        lost += !frame->used && !frame->harmless;
        warned += frame->used && *frame->remark;
        blurred += frame->used &&
                   findings->noise->frames[frame - findings->burst->frames].shortfall > BLURRED_SHORTFALL;
    }
    const float starved = starved_share(findings->fused->frames, used);
    json_t *doubts = json_array();
    if (used == 1)
        json_append(&doubts, json_string("only one frame was used"));
    if (lost)
        json_append(&doubts, json_sprintf("%d of %d frames could not be used", lost, findings->burst->count));
    if (warned)
        json_append(&doubts, json_sprintf("%d of %d frames were read with a warning", warned, used));
    if (2 * blurred >= used)
        json_append(&doubts, json_sprintf("%d of %d frames are blurred", blurred, used));
    if (findings->fused->mean_frames < DOUBTFUL_SHARE * (float)used)
        json_append(&doubts, json_sprintf("the average pixel received only %.1f of %d frames",
                                          (double)findings->fused->mean_frames, used));
    else if (used > 2 && starved > DOUBTFUL_AREA)
        json_append(&doubts, json_sprintf("%.0f %% of the picture received half the frames or fewer",
                                          100 * (double)starved));
    for (int i = 0; i < findings->warnings->count; i++)
        json_append(&doubts, json_text(findings->warnings->texts[i]));
    return doubts;
}

static json_t *describe_detail(const Findings *findings) {
    if (!findings->detail.made)
        return json_null();
    return json_pack("{s:f, s:o, s:o}", "upscale", findings->fused->canvas.enlargement, "sampled",
                     json_measure(findings->detail.sampled), "gained", json_measure(findings->detail.gained));
}

static void describe_calibration(json_t **report, const Calibrated *calibrated) {
    for (CalibrationKind kind = 0; kind < CALIBRATION_KINDS; kind++) {
        const FileWarning warning = calibrated->warnings[kind];
        char text[MESSAGE_SIZE];
        if (warning.text)
            format_text(text, sizeof text, "%s: %s", warning.path, warning.text);
        if (calibrated->counts[kind])
            json_put(report, calibration_name(kind),
                     json_pack("{s:i, s:o}", "frames", calibrated->counts[kind], "warning",
                               json_text(warning.text ? text : NULL)));
    }
}

static json_t *list_patterns(const Marks *marks) {
    json_t *patterns = json_array();
    if (marks_have_stripes(marks, ALONG_ROWS))
        json_append(&patterns, json_string("rows"));
    if (marks_have_stripes(marks, ALONG_COLUMNS))
        json_append(&patterns, json_string("columns"));
    if (marks->pattern)
        json_append(&patterns, json_string("pixels"));
    return patterns;
}

static json_t *describe_times(const Findings *findings) {
    const StageClock *clock = findings->clock;
    json_t *seconds = json_pack("{s:o}", "total", json_measure(findings->total_seconds));
    for (Stage stage = 0; stage < STAGE_COUNT; stage++)
        json_put(&seconds, stage_name(stage), json_measure(clock->seconds[stage]));
    /* Names that scripts may rely on. */
    json_put(&seconds, "load", json_measure(clock->seconds[STAGE_DECODE] + clock->lent[STAGE_DECODE]));
    json_put(&seconds, "finish", json_measure(clock->seconds[STAGE_SMOOTH]));
    return seconds;
}

json_t *report_of_findings(const Findings *findings) {
    const Burst *burst = findings->burst;
    json_t *frames = json_array();
    for (int i = 0; i < burst->count; i++)
        json_append(&frames, describe_frame(&burst->frames[i], &findings->noise->frames[i], burst));

    json_t *report =
        json_pack("{s:i, s:s, s:o, s:i, s:i}", "version", REPORT_VERSION, "software",
                  "burstdn " BURSTDN_VERSION, "reference", json_text(burst->frames[burst->reference].path),
                  "width", burst->format.width, "height", burst->format.height);
    if (findings->fused) {
        json_put(&report, "output", json_text(findings->output));
        const Canvas *canvas = &findings->fused->canvas;
        json_put(&report, "output_width", json_integer(canvas->format.width));
        json_put(&report, "output_height", json_integer(canvas->format.height));
        const Homography to_result = homography_invert(&canvas->to_reference);
        json_put(&report, "straighten", canvas->straightened ? json_homography(&to_result) : json_null());
        json_put(&report, "warnings", json_warnings(findings->warnings));
        json_put(&report, "method", json_string(method_name(findings->method)));
        json_put(&report, "frames_per_pixel", json_measure(findings->fused->mean_frames));
        json_put(&report, "detail", describe_detail(findings));
        json_put(&report, "doubts", list_doubts(findings));
    }
    describe_calibration(&report, &burst->calibrated);
    json_put(&report, "mended_photosites",
             json_integer(burst->marks.photosite_count + burst->marks.point_count));
    json_put(&report, "mended_lines", json_integer(burst->marks.line_count));
    json_put(&report, "mended_dust", json_integer(burst->marks.speck_count));
    json_put(&report, "mended_patterns", list_patterns(&burst->marks));
    json_put(&report, "frames", frames);
    json_put(&report, "noise", describe_noise(findings));
    json_put(&report, "seconds", describe_times(findings));
    return report;
}

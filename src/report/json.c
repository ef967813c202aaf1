#include "burstdn/report.h"

#include "burstdn/numeric.h"
#include "burstdn/text.h"

#include <math.h>
#include <stdlib.h>
#include <strings.h>

enum { REPORT_VERSION = 1 };

static const float DOUBTFUL_SHARE = 0.6F; /* of the frames that the average pixel should have received */

static const float DOUBTFUL_AREA = 0.05F;

void json_release(json_t **value) {
    json_decref(*value);
}

json_t *json_text(const char *text) {
    if (!text)
        return json_null();
    char *escaped = text_escaped(text, FOR_JSON);
    json_t *string = json_string(escaped);
    free(escaped);
    return string;
}

json_t *json_measure(double value) {
    char digits[32];
    format_text(digits, sizeof digits, "%.6g", value);
    return isfinite(value) ? json_real(strtod(digits, NULL)) : json_null();
}

const char *json_text_at(const json_t *object, const char *key) {
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

double json_number_at(const json_t *object, const char *key) {
    return json_number_value(json_object_get(object, key));
}

/* Takes the item over. An array that could not take it becomes NULL, as does all that it is packed into. */
static void append(json_t **array, json_t *item) {
    if (json_array_append_new(*array, item) != 0) {
        json_decref(*array);
        *array = NULL;
    }
}

static void set(json_t **object, const char *key, json_t *item) {
    if (json_object_set_new(*object, key, item) != 0) {
        json_decref(*object);
        *object = NULL;
    }
}

json_t *json_homography(const Homography *h) {
    json_t *numbers = json_array();
    for (int i = 0; i < 9; i++)
        append(&numbers, json_real(h->m[i]));
    return numbers;
}

static json_t *describe_frame(const Frame *frame, const Burst *burst) {
    const Point centre = {(burst->format.width - 1) / 2.0, (burst->format.height - 1) / 2.0};
    const Point there = homography_apply(&frame->motion.homography, centre);
    const float sharpness = frame->sharpness / burst->frames[burst->reference].sharpness;
    json_t *description = json_pack("{s:o, s:b, s:o, s:o}", "file", json_text(frame->path), "used",
                                    frame->used, "reason", json_text(frame->used ? NULL : frame->reason),
                                    "warning", json_text(*frame->remark ? frame->remark : NULL));
    set(&description, "homography", frame->used ? json_homography(&frame->motion.homography) : json_null());
    set(&description, "shift",
        frame->used ? json_pack("[o, o]", json_measure(there.x - centre.x), json_measure(there.y - centre.y))
                    : json_null());
    set(&description, "matches", json_integer(frame->matches));
    set(&description, "local_motion", json_boolean(frame->used && frame->motion.flow.shifts));
    set(&description, "sharpness", json_measure(sharpness > 0 ? sharpness : NAN));
    set(&description, "weight", json_measure(frame->used ? frame->weight : 0));
    return description;
}

float report_typical_sigma(const NoiseModel *noise) {
    const NoiseCurve *curve = &noise->curves[noise->channels / 2];
    return curve->count ? sqrtf(curve->variance[curve->count / 2]) : 0;
}

static json_t *describe_noise(const Run *run) {
    const NoiseModel *noise = &run->noise;
    json_t *channels = json_array();
    for (int c = 0; c < noise->channels; c++) {
        json_t *levels = json_array(), *sigmas = json_array();
        for (int i = 0; i < noise->curves[c].count; i++) {
            append(&levels, json_measure(noise->curves[c].level[i]));
            append(&sigmas, json_measure(sqrtf(noise->curves[c].variance[i])));
        }
        append(&channels, json_pack("{s:s, s:o, s:o, s:o, s:o}", "name", channel_name(&run->burst.format, c),
                                    "level", levels, "sigma", sigmas, "a", json_measure(noise->fits[c].a),
                                    "b", json_measure(noise->fits[c].b)));
    }
    json_t *description =
        json_pack("{s:s, s:o}", "estimator", estimator_name(noise->estimator), "channels", channels);
    if (run->output) {
        set(&description, "before", json_measure(report_typical_sigma(noise)));
        set(&description, "after", json_measure(report_typical_sigma(noise) * sqrtf(run->noise_left)));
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

static json_t *list_doubts(const Run *run) {
    const int used = burst_used_count(&run->burst);
    int lost = 0, warned = 0, blurred = 0;
    for (const Frame *frame = run->burst.frames; frame < run->burst.frames + run->burst.count; frame++) {
        lost += !frame->used && !frame->harmless;
        warned += frame->used && *frame->remark;
        blurred += frame->used && frame->weight < 0.5F;
    }
    const float starved = starved_share(run->fused.frames, used);
    json_t *doubts = json_array();
    if (used == 1)
        append(&doubts, json_string("only one frame was used"));
    if (lost)
        append(&doubts, json_sprintf("%d of %d frames could not be used", lost, run->burst.count));
    if (warned)
        append(&doubts, json_sprintf("%d of %d frames were read with a warning", warned, used));
    if (2 * blurred >= used)
        append(&doubts, json_sprintf("%d of %d frames are blurred", blurred, used));
    if (run->fused.mean_frames < DOUBTFUL_SHARE * (float)used)
        append(&doubts, json_sprintf("the average pixel received only %.1f of %d frames",
                                     (double)run->fused.mean_frames, used));
    else if (used > 2 && starved > DOUBTFUL_AREA)
        append(&doubts, json_sprintf("%.0f %% of the picture received half the frames or fewer",
                                     100 * (double)starved));
    return doubts;
}

json_t *report_of_run(Run *run) {
    const Burst *burst = &run->burst;
    json_t *frames = json_array(), *seconds = json_pack("{s:o}", "total", json_measure(run_elapsed(run)));
    for (int i = 0; i < burst->count; i++)
        append(&frames, describe_frame(&burst->frames[i], burst));
    for (Stage stage = 0; stage < STAGE_COUNT; stage++)
        set(&seconds, stage_name(stage), json_measure(run->seconds[stage]));
    json_t *report =
        json_pack("{s:i, s:s, s:o, s:i, s:i}", "version", REPORT_VERSION, "software",
                  "burstdn " BURSTDN_VERSION, "reference", json_text(burst->frames[burst->reference].path),
                  "width", burst->format.width, "height", burst->format.height);
    if (run->output) {
        set(&report, "output", json_text(run->output));
        set(&report, "method", json_string(method_name(run->settings->fuse.method)));
        set(&report, "frames_per_pixel", json_measure(run->fused.mean_frames));
        set(&report, "doubts", list_doubts(run));
    }
    set(&report, "mended_photosites", json_integer(burst->defect_count));
    set(&report, "frames", frames);
    set(&report, "noise", describe_noise(run));
    set(&report, "seconds", seconds);
    return report;
}

Status report_write_json(FILE *stream, const json_t *report, Error *error) {
    if (json_dumpf(report, stream, JSON_INDENT(2) | JSON_REAL_PRECISION(12)) != 0 && !ferror(stream))
        return FAIL_MEMORY(error);
    print(stream, "\n");
    return OK;
}

Status report_check_target(const char *path, Error *error) {
    return picture_exists(path) ? FAIL(error, "%s: it is a picture, which a report never replaces", path)
                                : OK;
}

bool report_is_page(const char *path) {
    return strcasecmp(path_extension(path), "html") == 0 || strcasecmp(path_extension(path), "htm") == 0;
}

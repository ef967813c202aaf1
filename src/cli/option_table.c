#include "option_table.h"

#include "quantity.h"

#include <string.h>

enum {
    DENOISE = 1 << COMMAND_DENOISE,
    BATCH = 1 << COMMAND_BATCH,
    NOISE = 1 << COMMAND_NOISE,
    SYNTH = 1 << COMMAND_SYNTH,
    COMPARE = 1 << COMMAND_COMPARE,
    LENS = 1 << COMMAND_LENS,
    SYMMETRY = 1 << COMMAND_SYMMETRY,
    FUSING = DENOISE | BATCH,
    READING = FUSING | NOISE,
    ALL = READING | SYNTH | COMPARE | LENS | SYMMETRY,
};

static void *field(Request *request, const Option *option) {
    return (char *)request + option->offset;
}

bool store_switch(Request *request, const Option *option, const char *text) {
    (void)text;
    return *(bool *)field(request, option) = true;
}

bool store_text(Request *request, const Option *option, const char *text) {
    *(const char **)field(request, option) = text;
    return *text;
}

bool store_integer(Request *request, const Option *option, const char *text) {
    return parse_integer(field(request, option), text, (int)option->least, (int)option->most);
}

static bool store_double(Request *request, const Option *option, const char *text) {
    return parse_real(field(request, option), text, option->least, option->most);
}

bool store_float(Request *request, const Option *option, const char *text) {
    double value = 0;
    const bool valid = parse_real(&value, text, option->least, option->most);
    *(float *)field(request, option) = valid ? (float)value : 0;
    return valid;
}

/* The place of the text among the alternatives that the option's value lists, or -1. */
static int choice(const Option *option, const char *text) {
    int index = 0;
    for (const char *word = option->value; *word; index++) {
        const size_t length = strcspn(word, "|");
        if (length == strlen(text) && strncmp(word, text, length) == 0)
            return index;
        word += length + (word[length] == '|');
    }
    return -1;
}

bool store_choice(Request *request, const Option *option, const char *text) {
    const int index = choice(option, text), value = (int)option->least + index * (int)option->most;
    memcpy(field(request, option), &value, sizeof value);
    return index >= 0;
}

static bool store_preference(Request *request, const Option *option, const char *text) {
    request->batch.settings.inputs.prefer_jpeg = choice(option, text) == 1;
    return choice(option, text) >= 0;
}

static bool store_depth(Request *request, const Option *option, const char *text) {
    return choice(option, text) >= 0 && parse_integer(field(request, option), text, 8, REAL_DEPTH);
}

static bool store_memory(Request *request, const Option *option, const char *text) {
    return parse_size(field(request, option), text);
}

static bool store_report(Request *request, const Option *option, const char *text) {
    (void)option;
    Settings *settings = &request->batch.settings;
    if (settings->outputs.report_count == MOST_REPORTS)
        return false;
    settings->outputs.reports[settings->outputs.report_count++] = text;
    return *text;
}

bool store_noise(Request *request, const Option *option, const char *text) {
    double model[2];
    if (!parse_pair(model, text, ',', option->least, option->most, false))
        return false;
    Settings *settings = &request->batch.settings;
    settings->noise_given = true;
    settings->noise_a = request->synthesis.noise_a = (float)model[0];
    settings->noise_b = request->synthesis.noise_b = (float)model[1];
    return true;
}

static bool store_shard(Request *request, const Option *option, const char *text) {
    double pair[2];
    if (!parse_pair(pair, text, '/', option->least, option->most, true))
        return false;
    request->batch.shard = (int)pair[0];
    request->batch.shards = (int)pair[1];
    return pair[0] <= pair[1];
}

static bool store_clip(Request *request, const Option *option, const char *text) {
    double pair[2];
    if (!parse_pair(pair, text, ':', option->least, option->most, false))
        return false;
    request->batch.settings.inputs.clip = (Clip){pair[0], pair[1]};
    return pair[1] > 0;
}

bool option_applies(const Option *option, Command command) {
    return option->commands >> command & 1;
}

void option_describe_value(char *text, size_t size, const Option *option) {
    if (option->store == store_integer || option->store == store_float || option->store == store_double)
        format_text(text, size, "a %snumber from %.10g to %.10g",
                    option->store == store_integer ? "whole " : "", option->least, option->most);
    else if (option->store == store_choice || option->store == store_preference ||
             option->store == store_depth)
        format_text(text, size, "one of %s", option->value);
    else
        format_text(text, size, "%s (%s)", option->value, option->help);
}

#define SETTING(member) offsetof(Request, batch.settings.member)
#define OF_BATCH(member) offsetof(Request, batch.member)

// clang-format off
const Option OPTIONS[] = {
    HEADING("The result"),
    {"output", 'o', DENOISE, "FILE", store_text, SETTING(outputs.path), 0, 0,
     "the result: .jpg, .png, .tif or .dng; default FOLDER-denoised in the frames' format"},
    {"output", 'o', BATCH, "DIR", store_text, SETTING(outputs.path), 0, 0, "the folder to write to"},
    {"output", 'o', LENS, "LENS.json", store_text, SETTING(outputs.path), 0, 0, "write the profile, for --lens"},
    {"force", 0, DENOISE, NULL, store_switch, SETTING(outputs.force), 0, 0, "replace existing outputs"},
    {"force", 0, BATCH, NULL, store_switch, SETTING(outputs.force), 0, 0, "redo every burst, replacing whatever is in the way"},
    {"force", 0, LENS, NULL, store_switch, SETTING(outputs.force), 0, 0, "replace an existing profile"},
    {"format", 0, BATCH, "jpg|png|tif|dng", store_choice, OF_BATCH(kind), FILE_JPEG, 1, "of the results; default that of the frames"},
    {"depth", 0, FUSING, "8|16|32", store_depth, SETTING(outputs.depth), 0, 0, "bits of a PNG, TIFF or DNG; 32 is reals; default 16"},
    {"quality", 0, FUSING, "Q", store_integer, SETTING(outputs.quality), 1, 100, "of a JPEG; default 97"},
    {"full-colour", 0, FUSING, NULL, store_switch, SETTING(detail.full_colour), 0, 0,
     "from raw, measure all colours at every pixel, and write a linear DNG; other formats get this anyway"},
    {"upscale", 0, FUSING, "F", store_double, SETTING(detail.upscale), 1, MOST_UPSCALE,
     "a result F times as wide and as high, from 1 to 3, with the detail that the hand's shake has sampled"},
    HEADING("Finding the bursts"),
    {"gap", 0, BATCH, "SECONDS", store_double, OF_BATCH(gap), 0, 1e9, "a longer pause starts a new burst; default 30"},
    {"group", 0, BATCH, "N", store_integer, OF_BATCH(group), 1, MOST_FRAMES, "take every N frames as a burst, rather than split by time and content"},
    {"dry-run", 0, BATCH, NULL, store_switch, OF_BATCH(dry_run), 0, 0, "show the bursts and write no picture"},
    {"shard", 0, BATCH, "I/N", store_shard, 0, 1, 1e6, "do only share I of N, counting from 1"},
    HEADING("Choosing the frames"),
    {"reference", 0, DENOISE | NOISE, "auto|first|FILE", store_text, SETTING(inputs.reference), 0, 0,
     "the frame whose view and moment the result shows; default a sharp one"},
    {"reference", 0, BATCH, "auto|first", store_text, SETTING(inputs.reference), 0, 0, "the frame whose view each result shows; default a sharp one"},
    {"prefer", 0, READING, "raw|jpeg", store_preference, 0, 0, 0, "of a shot that is there as raw or TIFF and as JPEG, which to use; default raw"},
    {"prefer", 0, LENS, "raw|jpeg", store_preference, 0, 0, 0, "of a shot that is there as both, which to measure; default raw"},
    {"clip", 0, DENOISE | NOISE, "START:LENGTH", store_clip, 0, 0, 1e6, "the seconds of a video to use; default up to 64 frames around its middle"},
    {"strict", 0, READING, NULL, store_switch, SETTING(strict), 0, 0, "a frame that cannot be used is an error, not a warning"},
    HEADING("The look"),
    {"smooth", 0, FUSING, "S", store_float, SETTING(fuse.smooth), 0, 10, "strength of the final smoothing; default 1, and 0 is pure accumulation"},
    {"grain", 0, FUSING, "G", store_float, SETTING(fuse.grain), 0, 1, "how much fine grain, with the faint detail in it, the smoothing leaves; default 0.2, and 0 is the least error"},
    {"movers", 0, FUSING, "keep|remove", store_choice, SETTING(fuse.movers), 0, 1, "show moving things as the reference has them (default), or what most frames agree on"},
    {"hdr", 0, FUSING, NULL, store_switch, SETTING(outputs.hdr), 0, 0, "keep the highlights of a bracket's darker frames"},
    HEADING("Correcting the sensor and the lens"),
    {"dark", 0, READING, "PATH", store_text, SETTING(calibration.paths[CALIBRATION_DARK]), 0, 0,
     "subtract this picture, or the mean of this folder, taken with the lens capped"},
    {"flat", 0, READING, "PATH", store_text, SETTING(calibration.paths[CALIBRATION_FLAT]), 0, 0,
     "divide by this picture, or the mean of this folder, of an evenly lit white sheet"},
    {"lens", 0, FUSING, "LENS.json", store_text, SETTING(framing.lens), 0, 0, "undo the distortion that 'burstdn lens' measured"},
    {"straighten", 0, FUSING, "lines|symmetry", store_choice, SETTING(framing.straighten), STRAIGHTEN_LINES, 1,
     "a frontal, upright view: of a flat subject by its edges, or of an object by its axis"},
    HEADING("Other methods"),
    {"method", 0, FUSING, "hybrid|classic|average|nlmeans|vbm3d", store_choice, SETTING(fuse.method), 0, 1, "how frames are fused; default hybrid"},
    {"nlmeans", 0, FUSING, "plain|sliding|corrected|both", store_choice, SETTING(fuse.nlmeans_variant), 0, 1, "the refinements of NL-means; default sliding"},
    {"noise", 0, FUSING, "A,B", store_noise, 0, 0, 1, "a known variance of A * level + B, levels from 0 to 1, in place of the measured one"},
    HEADING("Measuring"),
    {"estimator", 0, NOISE, "temporal|percentile|pca|fit", store_choice, SETTING(estimation.estimator), ESTIMATOR_TEMPORAL, 1,
     "default temporal for a burst, pca for one picture"},
    {"bins", 0, NOISE, "N", store_integer, SETTING(estimation.bins), 1, MOST_BINS, "points on each curve; default as many as the data support"},
    {"scale", 0, NOISE, "K", store_integer, SETTING(estimation.scale), 0, MOST_SCALE, "measure after halving the picture K times; default 0"},
    {"seed", 0, SYMMETRY, "N", store_integer, offsetof(Request, symmetry_seed), 0, 2147483647, "of the search; default 1"},
    {"left-out", 0, COMPARE, NULL, store_switch, offsetof(Request, left_out), 0, 0,
     "score A without a clean answer, by two or more frames of its burst that were not merged into it"},
    {"min-psnr", 0, COMPARE, "DB", store_double, offsetof(Request, least_psnr), 0, 1000, "end with status 1 below this"},
    HEADING("Checking the work"),
    {"report", 0, READING, "FILE", store_report, 0, 0, 0, "write JSON, or a page if FILE ends in .html; - is standard output; up to 8 times"},
    {"report", 0, COMPARE, "FILE", store_report, 0, 0, 0, "write JSON; - is standard output"},
    {"report", 0, LENS | SYMMETRY, "FILE", store_report, 0, 0, 0, "write JSON; - is standard output"},
    {"plot", 0, NOISE, "FILE.svg", store_text, SETTING(outputs.plot), 0, 0, "draw the curves"},
    {"plot", 0, LENS, "FILE.svg", store_text, SETTING(outputs.plot), 0, 0, "draw the lines and their bend"},
    {"plot", 0, SYMMETRY, "FILE.svg", store_text, SETTING(outputs.plot), 0, 0, "draw the axes on the picture"},
    {"map", 0, DENOISE, "FILE", store_text, SETTING(outputs.map), 0, 0, "write how many frames each pixel received, as a picture"},
    {"residual", 0, DENOISE, "FILE", store_text, SETTING(outputs.residual), 0, 0, "write the reference minus the result, around middle grey"},
    {"aligned", 0, DENOISE, "DIR", store_text, SETTING(outputs.aligned), 0, 0, "write the registered frames"},
    HEADING("Running"),
    {"threads", 0, ALL, "N", store_integer, SETTING(threads), 1, 1024, "default the cores that this process may use"},
    {"memory", 0, READING, "SIZE", store_memory, SETTING(memory), 0, 0, "the budget, as 64M or 2G; default half of what this process may use"},
    {"quiet", 'q', ALL, NULL, store_switch, offsetof(Request, quiet), 0, 0, "print only results, warnings and errors"},
    {"verbose", 'v', ALL, NULL, store_switch, offsetof(Request, verbose), 0, 0, "print each stage's time"},
    {"help", 'h', ALL, NULL, store_switch, offsetof(Request, help), 0, 0, "print this"},
    {"version", 0, ALL, NULL, store_switch, offsetof(Request, version), 0, 0, "print the version"},
};
// clang-format on

const int OPTION_COUNT = COUNT_OF(OPTIONS);

_Static_assert(COUNT_OF(OPTIONS) < MOST_OPTIONS, "getopt's table must have room");

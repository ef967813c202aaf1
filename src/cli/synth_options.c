#include "synth_options.h"

#include "quantity.h"

#include "burstdn/synth/synth.h"

#include <string.h>

enum { SYNTH = 1 << COMMAND_SYNTH };

static bool store_mosaic(Request *request, const Option *option, const char *text) {
    return store_text(request, option, text) && synth_knows_mosaic(text);
}

static bool store_size(Request *request, const Option *option, const char *text) {
    double pair[2];
    if (!parse_pair(pair, text, 'x', option->least, option->most, true))
        return false;
    request->synthesis.width = (int)pair[0];
    request->synthesis.height = (int)pair[1];
    return pair[0] * pair[1] <= 1e6 * MOST_MEGAPIXELS;
}

static bool store_point(Request *request, const Option *option, const char *text) {
    double pair[2];
    if (!parse_pair(pair, text, ',', option->least, option->most, false))
        return false;
    memcpy((char *)request + option->offset, &(Point){pair[0], pair[1]}, sizeof(Point));
    return true;
}

static bool store_cycle(Request *request, const Option *option, const char *text) {
    FrameCycle cycle = {0};
    for (bool more = true; more;) {
        char number[32];
        double value = 0;
        const size_t length = strcspn(text, ",");
        format_text(number, sizeof number, "%.*s", (int)length, text);
        if (length >= sizeof number || cycle.count == MOST_IN_CYCLE ||
            !parse_real(&value, number, option->least, option->most))
            return false;
        cycle.values[cycle.count++] = (float)value;
        more = text[length] == ',';
        text += length + more;
    }
    memcpy((char *)request + option->offset, &cycle, sizeof cycle);
    return true;
}

#define OF_SYNTH(member) offsetof(Request, synthesis.member)

// clang-format off
const Option SYNTH_OPTIONS[] = {
    HEADING("The files"),
    {"output", 'o', SYNTH, "DIR", store_text, offsetof(Request, batch.settings.outputs.path), 0, 0, "the folder to write to"},
    {"force", 0, SYNTH, NULL, store_switch, offsetof(Request, batch.settings.outputs.force), 0, 0, "replace existing outputs"},
    {"format", 0, SYNTH, "jpg|png|tif|dng", store_choice, OF_SYNTH(kind), FILE_JPEG, 1, "of the frames; default png"},
    {"depth", 0, SYNTH, "8|16", store_choice, OF_SYNTH(depth), 8, 8, "bits of a PNG or TIFF; default 8"},
    {"quality", 0, SYNTH, "Q", store_integer, OF_SYNTH(quality), 1, 100, "of a JPEG; default 95"},
    {"frames", 0, SYNTH, "N", store_integer, OF_SYNTH(frames), 1, MOST_FRAMES, "default 8"},
    {"size", 0, SYNTH, "WxH", store_size, 0, 1, MOST_SIDE, "in pixels, up to 420 million; default the picture's, or 800x600"},
    {"grey", 0, SYNTH, NULL, store_switch, OF_SYNTH(grey), 0, 0, "grey frames"},
    {"seed", 0, SYNTH, "N", store_integer, OF_SYNTH(seed), 0, 2147483647, "of the motion and the noise; default 1"},
    {"fine-answer", 0, SYNTH, "F", store_float, OF_SYNTH(fine_answer), 1, 3, "also write the answer in full colour on a grid F times finer"},
    {"darks", 0, SYNTH, "N", store_integer, OF_SYNTH(darks), 0, MOST_FRAMES, "write N dark frames to DIR/darks"},
    {"flats", 0, SYNTH, "N", store_integer, OF_SYNTH(flats), 0, MOST_FRAMES, "write N flat frames to DIR/flats"},
    HEADING("The camera"),
    {"noise", 0, SYNTH, "A,B", store_noise, 0, 0, 1, "a variance of A * level + B, levels from 0 to 1; default 0.004,0.0002"},
    {"camera", 0, SYNTH, NULL, store_switch, OF_SYNTH(camera), 0, 0, "develop the frames from noisy photosites, as a camera does"},
    {"contrast", 0, SYNTH, "SHARE", store_float, OF_SYNTH(contrast), 0, 1, "of an S in the tone curve of --camera; default 0, which is sRGB's curve"},
    {"mosaic", 0, SYNTH, "NAME", store_mosaic, OF_SYNTH(mosaic), 0, 0, "of a DNG or --camera: rggb (default), bggr, grbg, gbrg, xtrans, mono or linear"},
    {"black", 0, SYNTH, "LEVEL", store_integer, OF_SYNTH(black), 0, 8192, "of a DNG whose white is 16383; default 512"},
    {"sharp-lens", 0, SYNTH, "N", store_integer, OF_SYNTH(sharp_lens), 1, 4, "each photosite gathers N by N pixels of a finer scene, so frames alias"},
    {"brightness", 0, SYNTH, "STOPS", store_float, OF_SYNTH(brightness), -16, 16, "of all frames; default 0"},
    {"iso", 0, SYNTH, "K,K,...", store_cycle, OF_SYNTH(iso), 0.25, 512, "each frame's multiple of the base ISO, from 0.25 to 512; the list repeats"},
    {"bracket", 0, SYNTH, "STOPS,STOPS,...", store_cycle, OF_SYNTH(bracket), -12, 12, "each frame's exposure, from -12 to 12; the list repeats"},
    HEADING("The camera's motion"),
    {"shift", 0, SYNTH, "PIXELS", store_float, OF_SYNTH(shift), 0, 10000, "deviation of each frame's shift; default 4"},
    {"rotation", 0, SYNTH, "DEGREES", store_float, OF_SYNTH(rotation), 0, 180, "deviation of its rotation; default 0.3"},
    {"perspective", 0, SYNTH, "SHARE", store_float, OF_SYNTH(perspective), 0, 0.1, "deviation of its change of scale from side to side; default 0.003"},
    {"drift", 0, SYNTH, "X,Y", store_point, OF_SYNTH(drift), -1000, 1000, "pixels by which the view moves on in each frame, up to 1000"},
    {"shake", 0, SYNTH, "PIXELS", store_float, OF_SYNTH(shake), 0, 100, "blur each frame in a random direction, by a random length up to this"},
    {"turn-over", 0, SYNTH, NULL, store_switch, OF_SYNTH(turn_over), 0, 0, "the second half of the frames is upside down"},
    {"pixel-shift", 0, SYNTH, NULL, store_switch, OF_SYNTH(pixel_shift), 0, 0, "steps of one photosite round a square, in place of the hand's motion"},
    HEADING("The sensor's flaws"),
    {"hot-pixels", 0, SYNTH, "SHARE", store_float, OF_SYNTH(hot_pixels), 0, 0.1, "of the photosites; default 0"},
    {"dead-rows", 0, SYNTH, "N", store_integer, OF_SYNTH(dead_rows), 0, MOST_DEAD_LINES, "rows that read black"},
    {"dead-columns", 0, SYNTH, "N", store_integer, OF_SYNTH(dead_columns), 0, MOST_DEAD_LINES, "columns that read black"},
    {"dust", 0, SYNTH, "N", store_integer, OF_SYNTH(dust), 0, MOST_DUST, "soft round shadows"},
    {"row-pattern", 0, SYNTH, "LEVEL", store_float, OF_SYNTH(row_pattern), 0, 1, "deviation of a fixed offset for each row"},
    {"column-pattern", 0, SYNTH, "LEVEL", store_float, OF_SYNTH(column_pattern), 0, 1, "deviation of a fixed offset for each column"},
    {"pixel-pattern", 0, SYNTH, "LEVEL", store_float, OF_SYNTH(pixel_pattern), 0, 1, "deviation of a fixed offset for each pixel"},
    {"amp-glow", 0, SYNTH, "LEVEL", store_float, OF_SYNTH(amp_glow), 0, 1, "linear light added in the top right corner"},
    {"vignetting", 0, SYNTH, "SHARE", store_float, OF_SYNTH(vignetting), 0, 1, "of the light, lost in the corners"},
    HEADING("The light"),
    {"flicker", 0, SYNTH, "SHARE", store_float, OF_SYNTH(flicker), 0, 1, "deviation of its gain; default 0"},
    {"bands", 0, SYNTH, "SHARE", store_float, OF_SYNTH(bands), 0, 1, "by which a lamp's bands swing the light, with a new phase in each frame"},
    {"band-period", 0, SYNTH, "PIXELS", store_float, OF_SYNTH(band_period), 2, 100000, "from one band to the next; default 60"},
    {"band-direction", 0, SYNTH, "rows|columns", store_choice, OF_SYNTH(band_direction), 0, 1, "along which the bands lie; default rows"},
    {"cloud", 0, SYNTH, "SHARE", store_float, OF_SYNTH(cloud), 0, 1, "of the light, taken at most by thin drifting cloud"},
    {"window", 0, SYNTH, "STOPS", store_float, OF_SYNTH(window), 0, 12, "by which a window in the scene is brighter"},
    HEADING("The scene"),
    {"mover", 0, SYNTH, NULL, store_switch, OF_SYNTH(mover), 0, 0, "a textured disc crosses the view"},
    {"passers-by", 0, SYNTH, "N", store_integer, OF_SYNTH(passers_by), 0, MOST_PASSERS_BY, "opaque textured figures cross the view"},
    {"rain", 0, SYNTH, "SHARE", store_float, OF_SYNTH(rain), 0, 1, "bright streaks, new in each frame; 1 is a downpour"},
    {"stars", 0, SYNTH, "N", store_integer, OF_SYNTH(stars), 0, 100000, "a night sky with about N stars in view"},
    {"sky-drift", 0, SYNTH, "X,Y", store_point, OF_SYNTH(sky_drift), -1000, 1000, "pixels by which the sky moves over still ground in each frame, up to 1000"},
    {"sky-turn", 0, SYNTH, "DEGREES", store_float, OF_SYNTH(sky_turn), -180, 180, "by which that sky turns about the top left corner in each frame"},
};
// clang-format on

const int SYNTH_OPTION_COUNT = COUNT_OF(SYNTH_OPTIONS);

_Static_assert(COUNT_OF(SYNTH_OPTIONS) < MOST_OPTIONS, "getopt's table must have room");

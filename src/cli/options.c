#include "options.h"

#include "synth_options.h"

#include "burstdn/batch/batch.h"
#include "burstdn/geometry/symmetry.h"
#include "burstdn/io/path.h"
#include "burstdn/io/picture.h"
#include "burstdn/report/json.h"
#include "burstdn/synth/synth.h"

#include <getopt.h>
#include <math.h>
#include <string.h>
#include <strings.h>

enum { FIRST_LONG_CODE = 256 };

const char *command_name(Command command) {
    static const char *const NAMES[COMMAND_COUNT] = {"",        "batch", "noise",   "synth",
                                                     "compare", "lens",  "symmetry"};
    return NAMES[command];
}

const Option *option_at(int index) {
    if (index < SYNTH_OPTION_COUNT)
        return &SYNTH_OPTIONS[index];
    return index - SYNTH_OPTION_COUNT < OPTION_COUNT ? &OPTIONS[index - SYNTH_OPTION_COUNT] : NULL;
}

static const Option *option_of_code(int code, Command command) {
    const Option *option;
    for (int i = 0; (option = option_at(i)); i++)
        if (option_applies(option, command) && code &&
            (code == option->letter || code == FIRST_LONG_CODE + i))
            return option;
    return NULL;
}

static Status fail_on_code(int code, const char *argument, Command command, Error *error) {
    const Option *option = option_of_code(optopt, command);
    if (option)
        return FAIL(error, code == ':' ? "--%s needs a value" : "--%s takes no value", option->name);
    return optopt ? FAIL(error, "unknown option -%c", optopt) : FAIL(error, "unknown option %s", argument);
}

/* An abbreviation that works today would turn ambiguous with the next new option, so none is taken. */
static bool is_spelt_out(const Option *option, char *const *arguments) {
    const char *typed = arguments[optind - 1 - (option->value && optarg == arguments[optind - 1])] + 2;
    return strcspn(typed, "=") == strlen(option->name);
}

static Status read_options(Request *request, int count, char **arguments, Error *error) {
    struct option table[2 * MOST_OPTIONS] = {0};
    char letters[2 * MOST_OPTIONS] = ":", *letter = letters + 1;
    for (int i = 0, used = 0; option_at(i); i++) {
        const Option *option = option_at(i);
        if (!option_applies(option, request->command))
            continue;
        table[used++] = (struct option){option->name, option->value ? required_argument : no_argument, NULL,
                                        FIRST_LONG_CODE + i};
        if (option->letter)
            *letter++ = option->letter;
        if (option->letter && option->value)
            *letter++ = ':';
    }
    optind = opterr = 0;
    for (int code; (code = getopt_long(count, arguments, letters, table, NULL)) != -1;) {
        const Option *option = option_of_code(code, request->command);
        if (!option)
            return fail_on_code(code, arguments[optind - 1], request->command, error);
        if (code >= FIRST_LONG_CODE && !is_spelt_out(option, arguments))
            return FAIL(error, "options are not abbreviated: write --%s", option->name);
        if (!option->store(request, option, optarg)) {
            char wanted[MESSAGE_SIZE / 4];
            option_describe_value(wanted, sizeof wanted, option);
            return FAIL(error, "--%s takes %s, not '%s'", option->name, wanted, optarg);
        }
    }
    request->batch.settings.inputs.operands = (Paths){(const char **)arguments + optind, count - optind};
    return OK;
}

static Status check_depth(FileKind kind, int depth, Error *error) {
    if (kind == FILE_JPEG && depth > 8)
        return FAIL(error, "--depth %d: a JPEG has 8 bits", depth);
    if (kind == FILE_RAW && depth == 8)
        return FAIL(error, "--depth 8: a DNG has 16 bits, or 32");
    return kind == FILE_PNG && depth == REAL_DEPTH ? FAIL(error, "--depth 32: a PNG has 8 or 16 bits") : OK;
}

static Status check_picture_name(const char *path, bool may_be_raw, Error *error) {
    const FileKind kind = path ? kind_of_extension(path) : FILE_PNG;
    if (kind == FILE_OTHER || (kind == FILE_RAW && !may_be_raw))
        return FAIL(error, "%s: the extension must be .jpg, .png%s", path,
                    may_be_raw ? ", .tif or .dng" : " or .tif");
    return OK;
}

static bool same_parent(const char *a, const char *b) {
    return path_name(a) - a == path_name(b) - b && strncmp(a, b, (size_t)(path_name(a) - a)) == 0;
}

/* A pattern for all files of a folder takes in subfolders, which are skipped; any other second folder is a
 * mistake. */
static Status check_folders(const Paths *inputs, Error *error) {
    for (Command command = COMMAND_BATCH; command < COMMAND_COUNT; command++)
        if (strcmp(inputs->paths[0], command_name(command)) == 0 && file_size(inputs->paths[0]) < 0)
            return FAIL(error, "the command, %s, must come before the options", inputs->paths[0]);
    for (int i = 0; i < inputs->count && inputs->count > 1; i++) {
        bool fits = !is_folder(inputs->paths[i]);
        for (int k = 0; k < inputs->count && !fits; k++)
            fits = same_parent(inputs->paths[i], inputs->paths[k]) && !is_folder(inputs->paths[k]);
        if (!fits)
            return FAIL(error, "%s: name one folder, or frames; 'burstdn batch' takes several folders",
                        inputs->paths[i]);
    }
    return OK;
}

static Status check_synthesis(const Synthesis *synthesis, Error *error) {
    enum { LEAST_RAW_SIDE = 22 }; /* LibRaw reads none smaller */
    if (synthesis->kind == FILE_RAW && synthesis->width &&
        (synthesis->width < LEAST_RAW_SIDE || synthesis->height < LEAST_RAW_SIDE))
        return FAIL(error, "--size: a DNG needs %d pixels a side", LEAST_RAW_SIDE);
    if (synthesis->contrast > 0 && (!synthesis->camera || synthesis->kind == FILE_RAW))
        return FAIL(error, "--contrast needs --camera, and frames that are not DNG");
    return synthesis->kind == FILE_JPEG ? check_depth(FILE_JPEG, synthesis->depth, error) : OK;
}

static Status check_plot_name(const Settings *settings, Error *error) {
    if (settings->outputs.plot && strcmp(settings->outputs.plot, "-") != 0 &&
        strcasecmp(path_extension(settings->outputs.plot), "svg") != 0)
        return FAIL(error, "%s: the extension of a plot must be .svg", settings->outputs.plot);
    return OK;
}

static Status check_measuring(const Settings *settings, Error *error) {
    const char *profile = settings->outputs.path;
    if (profile && strcmp(profile, "-") != 0 && strcasecmp(path_extension(profile), "json") != 0)
        return FAIL(error, "%s: the extension of a lens profile must be .json", profile);
    for (int i = 0; i < settings->outputs.report_count; i++)
        if (report_is_page(settings->outputs.reports[i]))
            return FAIL(error, "%s: this report is JSON; --plot draws a picture",
                        settings->outputs.reports[i]);
    return check_plot_name(settings, error);
}

static Status check_burst(const Settings *settings, Error *error) {
    if (!settings->inputs.operands.count)
        return FAIL(error, "name a folder or frames");
    TRY(check_folders(&settings->inputs.operands, error));
    TRY(check_plot_name(settings, error));
    TRY(check_picture_name(settings->outputs.path, true, error));
    TRY(check_picture_name(settings->outputs.map, false, error));
    TRY(check_picture_name(settings->outputs.residual, false, error));
    return check_depth(settings->outputs.path ? kind_of_extension(settings->outputs.path) : FILE_OTHER,
                       settings->outputs.depth, error);
}

static Status check_operands(const Request *request, Error *error) {
    const Settings *settings = &request->batch.settings;
    const int count = settings->inputs.operands.count;
    if ((settings->detail.full_colour || settings->detail.upscale > 0) && !settings_allow_detail(settings))
        return FAIL(error, "%s needs --method hybrid or average",
                    settings->detail.upscale > 0 ? "--upscale" : "--full-colour");
    switch (request->command) {
    case COMMAND_COMPARE:
        if (request->left_out)
            return count >= 3 ? OK : FAIL(error, "--left-out takes a result and two frames or more");
        return count == 2 ? OK : FAIL(error, "compare takes two pictures");
    case COMMAND_LENS:
        return count ? check_measuring(settings, error)
                     : FAIL(error, "lens takes pictures of straight lines");
    case COMMAND_SYMMETRY:
        return count == 1 ? check_measuring(settings, error) : FAIL(error, "symmetry takes one picture");
    case COMMAND_SYNTH:
        TRY(check_synthesis(&request->synthesis, error));
        return count <= 1 && settings->outputs.path
                   ? OK
                   : FAIL(error, "synth takes -o DIR and at most one picture");
    case COMMAND_BATCH:
        if (strcmp(settings->inputs.reference, "auto") != 0 &&
            strcmp(settings->inputs.reference, "first") != 0)
            return FAIL(error, "--reference takes auto or first in a batch, not '%s'",
                        settings->inputs.reference);
        TRY(check_depth(request->batch.kind, settings->outputs.depth, error));
        return count && settings->outputs.path ? OK
                                               : FAIL(error, "batch takes one or more folders and -o DIR");
    default:
        return check_burst(settings, error);
    }
}

/* Whether the argument is an option whose value is the next one. */
static bool awaits_value(const char *argument) {
    for (const Option *option = OPTIONS; option < OPTIONS + OPTION_COUNT; option++) {
        const char *letter = argument[1] != '-' && option->letter ? strchr(argument, option->letter) : NULL;
        const bool named = argument[1] == '-' && strcmp(argument + 2, option->name) == 0;
        if (option->value && (named || (letter && !letter[1])))
            return true;
    }
    return false;
}

/* Scripts that are older than the commands lens and symmetry may denoise a folder of that name. */
static bool is_lone_folder(int count, char *const *arguments) {
    for (int i = 2; i < count; i += 1 + awaits_value(arguments[i])) {
        const char *argument = arguments[i];
        if (strcmp(argument, "--") == 0)
            return i + 1 == count && is_folder(arguments[1]);
        if (argument[0] != '-' || !argument[1] || strcmp(argument, "--help") == 0 ||
            strcmp(argument, "-h") == 0)
            return false;
    }
    return is_folder(arguments[1]);
}

Status options_parse(Request *request, int count, char **arguments, Error *error) {
    *request = (Request){.batch = batch_defaults(),
                         .synthesis = synth_defaults(),
                         .least_psnr = -INFINITY,
                         .symmetry_seed = SYMMETRY_SEED};
    for (Command command = COMMAND_BATCH; command < COMMAND_COUNT && count > 1; command++)
        if (strcmp(arguments[1], command_name(command)) == 0)
            request->command = command;
    if (request->command >= COMMAND_LENS && is_lone_folder(count, arguments))
        request->command = COMMAND_DENOISE;
    const int skipped = request->command != COMMAND_DENOISE;
    TRY(read_options(request, count - skipped, arguments + skipped, error));
    return request->help || request->version ? OK : check_operands(request, error);
}

bool reports_to_standard_output(const Settings *settings) {
    for (int i = 0; i < settings->outputs.report_count; i++)
        if (strcmp(settings->outputs.reports[i], "-") == 0)
            return true;
    return settings->outputs.plot && strcmp(settings->outputs.plot, "-") == 0;
}

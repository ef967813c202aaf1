#include "help.h"

#include "options.h"

#include "burstdn/report/text.h"

#include <string.h>

enum { WIDTH = 79, PURPOSE_COLUMN = 11, HELP_COLUMN = 26 };

static const struct {
    const char *operands, *purpose;
} SYNOPSES[COMMAND_COUNT] = {
    {"FOLDER | FRAME... | VIDEO", "turn a burst of noisy photographs into one clean picture"},
    {"ROOT... -o DIR", "find the bursts under ROOT and denoise each"},
    {"FOLDER | FRAME... | VIDEO", "measure the noise of a burst or of one picture"},
    {"[CLEAN] -o DIR", "make a shifted, noisy test burst and its answer"},
    {"A B | --left-out A FRAME...", "print the PSNR, RMS error and SSIM of two pictures"},
    {"PICTURE... [-o LENS.json]", "measure a lens's distortion from straight lines"},
    {"PICTURE", "find the axes of mirror symmetry"},
};

/* The text starts at `column`: beside the label if that leaves a gap, else below it. */
static void print_entry(const char *label, int column, const char *text) {
    enum { LEAST_GAP = 2 };
    if ((int)strlen(label) + LEAST_GAP > column) {
        print(stdout, "%s\n", label);
        label = "";
    }
    for (; *text; label = "") {
        int length = (int)strcspn(text, " ");
        for (int end = length; end <= WIDTH - column && text[length]; end++)
            if (text[end] == ' ' || !text[end])
                length = end;
        print(stdout, "%-*s%.*s\n", column, label, length, text);
        text += length + (text[length] == ' ');
    }
}

static void print_synopsis(Command command, bool first) {
    char label[2 * WIDTH];
    format_text(label, sizeof label, "%6s burstdn %s%s[options] %s", first ? "usage:" : "",
                command_name(command), command ? " " : "", SYNOPSES[command].operands);
    print_entry(label, PURPOSE_COLUMN, SYNOPSES[command].purpose);
}

static void print_option(const Option *option) {
    char label[2 * WIDTH];
    const char letter[] = {'-', option->letter, ',', 0};
    format_text(label, sizeof label, "  %3s --%s%s%s", option->letter ? letter : "", option->name,
                option->value ? " " : "", option->value ? option->value : "");
    print_entry(label, HELP_COLUMN, option->help);
}

void help_print(Command command) {
    print_synopsis(command, true);
    if (command == COMMAND_DENOISE) {
        for (Command other = COMMAND_BATCH; other < COMMAND_COUNT; other++)
            print_synopsis(other, false);
        print(stdout, "\nThe options below are the denoiser's; burstdn COMMAND --help lists a command's.\n");
    }
    const char *heading = NULL;
    for (int i = 0; option_at(i); i++) {
        const Option *option = option_at(i);
        if (!option->commands)
            heading = option->help;
        if (!option_applies(option, command))
            continue;
        if (heading)
            print(stdout, "\n%s:\n", heading);
        heading = NULL;
        print_option(option);
    }
    print(stdout, "\nExit status: 0 done, 1 failed, 2 wrong usage, 3 some bursts of a batch failed.\n");
}

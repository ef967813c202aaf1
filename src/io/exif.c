/* Reads EXIF into directories, and lays it out anew for a result. */
#include "burstdn/io/exif.h"

#include "dng_tags.h"

#include "burstdn/base/numeric.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    HEADER_SIZE = 8,
    MOST_SUBDIRECTORIES = 8,
    FURTHEST_PINNED_NOTE = 1 << 20, /* a note beyond this is moved rather than pad the block up to it */
    TAG_THUMBNAIL = 513,
    TAG_EXPOSURE_INDEX = 34866,
    TAG_EXIF_VERSION = 36864,
    TAG_APEX_SHUTTER = 37377,
    TAG_APEX_APERTURE = 37378,
    TAG_SUBSECONDS_TAKEN = 37521,
    TAG_PIXEL_WIDTH = 40962,
    TAG_PIXEL_HEIGHT = 40963,
    TAG_INTEROP = 40965,
    TAG_SENSOR_UNIT = 41488,
    TAG_FOCAL_LENGTH_35 = 41989,
};

static const char SOFTWARE[] = "burstdn";

static uint64_t pointer(const Directory *directory, int tag, uint32_t index) {
    const double offset = directory_number(directory, tag, index, 0);
    return offset > 0 && offset < 0x1p62 ? (uint64_t)offset : 0;
}

static Bytes value_of(const Directory *directory, int tag, Bytes otherwise) {
    const Field *field = directory_find(directory, tag);
    return field ? field->value : otherwise;
}

static void find_sensor(Metadata *metadata, const TiffSource *source, Arena *arena) {
    metadata->sensor = metadata->main;
    for (uint32_t i = 0;
         i < MOST_SUBDIRECTORIES && directory_number(&metadata->sensor, TAG_SUBFILE_TYPE, 0, 0) != 0; i++)
        if (pointer(&metadata->main, TAG_SUBDIRECTORIES, i))
            directory_read(&metadata->sensor, source, pointer(&metadata->main, TAG_SUBDIRECTORIES, i), arena);
}

/* Some notes keep values past their stated end, so in a block all up to the thumbnail is kept with them. */
static void find_note_region(Metadata *metadata, const TiffSource *source, uint64_t second, Arena *arena) {
    const Field *note = directory_find(&metadata->exif, TAG_MAKER_NOTE);
    if (!note)
        return;
    metadata->note_region = note->value;
    if (!source->data)
        return;
    Directory thumbnail;
    directory_read(&thumbnail, source, second, arena);
    const uint64_t stops[] = {second, pointer(&thumbnail, TAG_THUMBNAIL, 0),
                              pointer(&thumbnail, TAG_STRIP_OFFSETS, 0)};
    uint64_t end = source->size;
    for (int i = 0; i < COUNT_OF(stops); i++)
        if (stops[i] >= note->offset + note->value.size && stops[i] < end)
            end = stops[i];
    const uint8_t *copy = arena_copy(arena, source->data + note->offset, end - note->offset);
    if (copy)
        metadata->note_region = (Bytes){copy, end - note->offset};
}

/* TIFF/EP and some editors keep exposure data in the main directory. */
static void gather_exposure_fields(Metadata *metadata, Arena *arena) {
    static const uint16_t RANGES[][2] = {{33434, 33437}, {34850, 34852}, {34855, 34855},
                                         {36867, 36868}, {37377, 37386}, {41985, 42037}};
    for (int f = 0; f < metadata->main.count; f++) {
        const Field *field = &metadata->main.fields[f];
        for (int i = 0; i < COUNT_OF(RANGES); i++)
            if (field->tag >= RANGES[i][0] && field->tag <= RANGES[i][1] &&
                !directory_find(&metadata->exif, field->tag))
                directory_set(&metadata->exif, *field, arena);
    }
}

void exif_read(Metadata *metadata, TiffSource source, Arena *arena) {
    const uint64_t first = directory_open(&source),
                   second = directory_read(&metadata->main, &source, first, arena);
    directory_read(&metadata->exif, &source, pointer(&metadata->main, TAG_EXIF, 0), arena);
    directory_read(&metadata->gps, &source, pointer(&metadata->main, TAG_GPS, 0), arena);
    directory_read(&metadata->interop, &source, pointer(&metadata->exif, TAG_INTEROP, 0), arena);
    gather_exposure_fields(metadata, arena);
    metadata->camera.big_endian = source.big_endian;
    if (directory_find(&metadata->main, TAG_DNG_VERSION))
        find_sensor(metadata, &source, arena);
    find_note_region(metadata, &source, second, arena);
    metadata->xmp = value_of(&metadata->main, TAG_XMP, metadata->xmp);
    metadata->iptc = value_of(&metadata->main, TAG_IPTC, metadata->iptc);
    metadata->icc = value_of(&metadata->main, TAG_ICC, metadata->icc);
    char software[sizeof SOFTWARE];
    directory_text(software, sizeof software, &metadata->main, TAG_SOFTWARE);
    metadata->ours |= strcmp(software, SOFTWARE) == 0;
}

void exif_read_file(Metadata *metadata, FILE *file, Arena *arena) {
    exif_read(metadata, source_of_file(file), arena);
}

double exif_capture_time(const Metadata *metadata) {
    char date[32], fraction[16] = "0.";
    directory_text(date, sizeof date, &metadata->exif, TAG_DATE_TAKEN);
    struct tm parts = {0};
    if (!strptime(date, "%Y:%m:%d %H:%M:%S", &parts))
        return NAN;
    directory_text(fraction + 2, sizeof fraction - 2, &metadata->exif, TAG_SUBSECONDS_TAKEN);
    fraction[2 + strspn(fraction + 2, "0123456789")] = '\0';
    return (double)timegm(&parts) + strtod(fraction, NULL);
}

static double positive(const Directory *exif, int tag, double otherwise) {
    const double value = directory_number(exif, tag, 0, 0);
    return value > 0 ? value : fmax(otherwise, 0);
}

/* In millimetres, from the pixels and their density; 0 if they give no size that a sensor has. */
static double sensor_diagonal(const Directory *exif) {
    static const double LEAST = 2, MOST = 120;
    const double unit = positive(exif, TAG_SENSOR_UNIT, 2) == 3 ? 10 : 25.4;
    const double diagonal =
        unit * hypot(positive(exif, TAG_PIXEL_WIDTH, 0) / positive(exif, TAG_SENSOR_X_RESOLUTION, TINY),
                     positive(exif, TAG_PIXEL_HEIGHT, 0) / positive(exif, TAG_SENSOR_Y_RESOLUTION, TINY));
    return diagonal > LEAST && diagonal < MOST ? diagonal : 0;
}

static void trimmed_text(char *text, size_t size, const Directory *directory, int tag) {
    directory_text(text, size, directory, tag);
    for (size_t end = strlen(text); end > 0 && text[end - 1] == ' '; end--)
        text[end - 1] = '\0';
}

Shot exif_shot(const Metadata *metadata) {
    const Directory *exif = &metadata->exif;
    /* APEX counts stops from one second and from f/1. A missing value gives 0. */
    Shot shot = {.seconds = positive(exif, TAG_EXPOSURE_TIME,
                                     exp2(-directory_number(exif, TAG_APEX_SHUTTER, 0, INFINITY))),
                 .f_number = positive(exif, TAG_F_NUMBER,
                                      exp2(directory_number(exif, TAG_APEX_APERTURE, 0, -INFINITY) / 2)),
                 .iso = positive(exif, TAG_ISO, 0),
                 .focal_length = positive(exif, TAG_FOCAL_LENGTH, 0)};
    if (shot.iso == 0 || shot.iso == UINT16_MAX) /* the tag holds no more */
        shot.iso = positive(exif, TAG_EXPOSURE_INDEX, shot.iso);
    const double diagonal = sensor_diagonal(exif);
    shot.focal_length_35 =
        positive(exif, TAG_FOCAL_LENGTH_35, diagonal > 0 ? shot.focal_length * hypot(36, 24) / diagonal : 0);
    trimmed_text(shot.make, sizeof shot.make, &metadata->main, TAG_MAKE);
    trimmed_text(shot.model, sizeof shot.model, &metadata->main, TAG_MODEL);
    trimmed_text(shot.lens, sizeof shot.lens, exif, TAG_LENS);
    return shot;
}

int exif_orientation(const Metadata *metadata) {
    const double orientation = directory_number(&metadata->main, TAG_ORIENTATION, 0, 1);
    return orientation >= 1 && orientation <= 8 ? (int)orientation : 1;
}

void exif_set_resolution(Metadata *metadata, double across, double down, bool metric, Arena *arena) {
    directory_set_number(&metadata->main, TAG_X_RESOLUTION, TYPE_RATIONAL, across, arena);
    directory_set_number(&metadata->main, TAG_Y_RESOLUTION, TYPE_RATIONAL, down, arena);
    directory_set_number(&metadata->main, TAG_RESOLUTION_UNIT, TYPE_SHORT, metric ? 3 : 2, arena);
}

void exif_state_version(Metadata *metadata, Arena *arena) {
    if (metadata->exif.count && !directory_find(&metadata->exif, TAG_EXIF_VERSION))
        directory_set_bytes(&metadata->exif, TAG_EXIF_VERSION, TYPE_UNDEFINED,
                            (Bytes){(const uint8_t *)"0230", 4}, arena);
}

Directory exif_main_fields(const Metadata *metadata, Arena *arena) {
    /* Names, resolution, colour primaries, copyright, ratings and Windows' captions. */
    static const uint16_t DESCRIPTIVE[] = {269,
                                           TAG_DESCRIPTION,
                                           TAG_MAKE,
                                           TAG_MODEL,
                                           TAG_ORIENTATION,
                                           282,
                                           283,
                                           285,
                                           296,
                                           TAG_DATE,
                                           TAG_ARTIST,
                                           316,
                                           318,
                                           319,
                                           18246,
                                           18249,
                                           33432,
                                           40091,
                                           40092,
                                           40093,
                                           40094,
                                           40095};
    Directory main = {.big_endian = metadata->main.big_endian};
    directory_copy(&main, &metadata->main, DESCRIPTIVE, COUNT_OF(DESCRIPTIVE), true, arena);
    return main;
}

typedef enum { NOTE_WITH_REGION, NOTE_IN_PLACE, NOTE_MOVED, NOTE_LEFT_OUT } NotePlacing;

typedef struct {
    Directory exif, gps, interop;
    Bytes pinned;
    size_t pinned_offset, start; /* of the directories */
} Plan;

static Plan plan_block(const Metadata *metadata, const Format *format, NotePlacing placing, Arena *arena) {
    static const uint16_t REPLACED[] = {TAG_INTEROP, TAG_MAKER_NOTE};
    const Directory empty = {.big_endian = metadata->main.big_endian};
    Plan plan = {empty, empty, empty, .start = HEADER_SIZE};
    directory_copy(&plan.exif, &metadata->exif, REPLACED, COUNT_OF(REPLACED), false, arena);
    directory_copy(&plan.gps, &metadata->gps, NULL, 0, false, arena);
    directory_copy(&plan.interop, &metadata->interop, NULL, 0, false, arena);
    const int sizes[][2] = {{TAG_PIXEL_WIDTH, format->width}, {TAG_PIXEL_HEIGHT, format->height}};
    for (int i = 0; i < 2; i++)
        if (directory_find(&plan.exif, sizes[i][0]))
            directory_set_number(&plan.exif, sizes[i][0], TYPE_LONG, sizes[i][1], arena);
    const Field *found = directory_find(&metadata->exif, TAG_MAKER_NOTE);
    if (!found || found->type >= TYPE_DIRECTORY || placing == NOTE_LEFT_OUT)
        return plan;
    Field note = *found;
    note.pinned = placing != NOTE_MOVED && note.value.size > 4 && note.offset >= HEADER_SIZE &&
                  note.offset < FURTHEST_PINNED_NOTE;
    directory_set(&plan.exif, note, arena);
    if (note.pinned) {
        plan.pinned = placing == NOTE_WITH_REGION ? metadata->note_region : note.value;
        plan.pinned_offset = note.offset;
        plan.start = (plan.pinned_offset + plan.pinned.size + 1) & ~(size_t)1;
    }
    return plan;
}

/* Gives a directory that has fields the place at `*end`, and its parent a pointer to it. */
static size_t place_child(Directory *parent, int tag, const Directory *child, size_t *end, Arena *arena) {
    if (!child->count)
        return 0;
    const size_t offset = *end;
    directory_set_number(parent, tag, TYPE_LONG, (double)offset, arena);
    *end += directory_size(child);
    return offset;
}

Status exif_build(ExifBlock *block, const Metadata *metadata, Directory *main, const Format *format,
                  size_t limit, Arena *arena, Error *error) {
    for (NotePlacing placing = NOTE_WITH_REGION; placing <= NOTE_LEFT_OUT; placing++) {
        Plan plan = plan_block(metadata, format, placing, arena);
        size_t end = plan.start;
        const size_t interop = place_child(&plan.exif, TAG_INTEROP, &plan.interop, &end, arena);
        if (!plan.exif.count && directory_find(main, TAG_EXIF)) /* an earlier try has pointed to it */
            directory_set_number(&plan.exif, TAG_PIXEL_WIDTH, TYPE_LONG, format->width, arena);
        block->exif_offset = place_child(main, TAG_EXIF, &plan.exif, &end, arena);
        block->gps_offset = place_child(main, TAG_GPS, &plan.gps, &end, arena);
        block->main_offset = end;
        block->size = end + directory_size(main);
        if (block->size > limit)
            continue;
        block->data = NEW_ZEROED(arena, uint8_t, block->size);
        if (arena->failed)
            return FAIL_MEMORY(error);
        memcpy(block->data, main->big_endian ? "MM\0*" : "II*\0", 4);
        put_integer(block->data + 4, 4, main->big_endian, end);
        if (plan.pinned.size)
            memcpy(block->data + plan.pinned_offset, plan.pinned.data, plan.pinned.size);
        const Directory *const directories[] = {&plan.interop, &plan.exif, &plan.gps, main};
        const size_t offsets[] = {interop, block->exif_offset, block->gps_offset, end};
        for (int i = 0; i < COUNT_OF(offsets); i++)
            if (offsets[i])
                directory_write(block->data, offsets[i], directories[i]);
        return OK;
    }
    return FAIL(error, "the reference's EXIF is too large for this format; write a TIFF or a PNG");
}

Directory exif_fields_for(const Writing *writing, Arena *arena) {
    Directory main = exif_main_fields(writing->metadata, arena);
    if (!writing->unsigned_frame)
        directory_set_text(&main, TAG_SOFTWARE, "burstdn " BURSTDN_VERSION, arena);
    return main;
}

/* What the sensor adds to every frame, and its removal from unpacked samples. */
#pragma once

#include "burstdn/core/store.h"

enum {
    SHADE_TILE = 32,      /* pixels; only the tiles that hold dust are visited */
    PATTERN_ZERO = 32768, /* the stored pattern's value for no offset, and its steps from there to white */
};

typedef enum { ALONG_ROWS, ALONG_COLUMNS, DIRECTION_COUNT } Direction;

/* A row or column of one plane reads `offset + slope * value` too high. NULL where there is no such pattern.
 */
typedef struct {
    float *offsets, *slopes;
} Stripes;

/* The shadows of dust, as the gain that undoes them. */
typedef struct {
    Plane gains; /* one for each square of `cell` pixels; no data if the sensor is clean */
    int cell;
    uint8_t *tiles; /* whether any gain in each SHADE_TILE differs from 1 */
} Shade;

/* Zero is a flawless sensor. Planes are the working planes, or a mosaic's photosites. */
typedef struct {
    Position *photosites; /* hot or dead ones of a raw burst, in reading order */
    int photosite_count;
    Stripes stripes[DIRECTION_COUNT][MOST_PLANES];
    Shade shade;
    FrameStore *pattern; /* one picture of each sample's offset, or NULL */

    int speck_count;
    int point_count, line_count; /* that were filled in where the frames are stored */
} Marks;

/* How many planes the marks of this format have. */
int marks_planes(const Format *format);

/* A shadow scales a value plus this: nothing in linear light, and the offset of sRGB's power law otherwise.
 */
float marks_shade_pedestal(const Format *format);

bool marks_have_stripes(const Marks *marks, Direction direction);

/* `samples` lies at `rect` of plane `plane`, inside it. Blown samples stay blown. */
MUST_USE Status marks_remove(const Marks *marks, const Format *format, int plane, Plane samples, Rect rect,
                             Arena *scratch, Error *error);

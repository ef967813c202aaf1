#include "burstdn/core/marks.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/filter.h"

#include <float.h>

static const float SRGB_PEDESTAL = 0.055F;

int marks_planes(const Format *format) {
    return format->layout == LAYOUT_MOSAIC ? 1 : format_channels(format);
}

float marks_shade_pedestal(const Format *format) {
    return format->raw ? 0 : SRGB_PEDESTAL;
}

bool marks_have_stripes(const Marks *marks, Direction direction) {
    for (int p = 0; p < MOST_PLANES; p++)
        if (marks->stripes[direction][p].offsets)
            return true;
    return false;
}

/* Later stages know a blown sample by its value, so none is moved from the ceiling, or past it. */
static float corrected(float value, float wanted, float ceiling) {
    const float limited = min_float(wanted, ceiling);
    return value >= ceiling ? value : limited;
}

static float ceiling_of(int plane) {
    return plane ? FLT_MAX : 1 - FLT_EPSILON;
}

static void remove_row_stripes(Stripes stripes, Plane samples, Rect rect, float ceiling) {
    for (int y = 0; stripes.offsets && y < rect.height; y++) {
        const float gain = 1 - stripes.slopes[rect.y + y], offset = stripes.offsets[rect.y + y];
        float *row = plane_row(samples, y);
        for (int x = 0; x < rect.width; x++)
            row[x] = corrected(row[x], row[x] * gain - offset, ceiling);
    }
}

static void remove_column_stripes(Stripes stripes, Plane samples, Rect rect, float ceiling) {
    for (int y = 0; stripes.offsets && y < rect.height; y++) {
        const float *slopes = stripes.slopes + rect.x, *offsets = stripes.offsets + rect.x;
        float *restrict row = plane_row(samples, y);
        for (int x = 0; x < rect.width; x++)
            row[x] = corrected(row[x], row[x] * (1 - slopes[x]) - offsets[x], ceiling);
    }
}

static Status remove_pattern(const FrameStore *pattern, int plane, Plane samples, Rect rect, Arena *scratch,
                             Error *error) {
    REWIND_AT_EXIT(scratch);
    Samples stored;
    TRY(store_read(pattern, 0, plane, rect, &stored, scratch, error));
    const float ceiling = ceiling_of(plane);
    for (int y = 0; y < rect.height; y++) {
        const uint16_t *offsets = (const uint16_t *)(const void *)(stored.data + (size_t)y * stored.stride);
        float *row = plane_row(samples, y);
        for (int x = 0; x < rect.width; x++)
            row[x] = corrected(row[x], row[x] - (float)(offsets[x] - PATTERN_ZERO) / PATTERN_ZERO, ceiling);
    }
    return OK;
}

/* `part` lies within `rect`. */
static void brighten(const Shade *shade, const Format *format, int plane, Plane samples, Rect rect,
                     Rect part) {
    const float step_x = (float)(plane ? 1 << format->shift_x : 1) / (float)shade->cell;
    const float step_y = (float)(plane ? 1 << format->shift_y : 1) / (float)shade->cell;
    const float pedestal = plane ? 0 : marks_shade_pedestal(format);
    for (int y = part.y; y < part.y + part.height; y++) {
        for (int x = part.x; x < part.x + part.width; x++) {
            const float gain = plane_sample(shade->gains, ((float)x + 0.5F) * step_x - 0.5F,
                                            ((float)y + 0.5F) * step_y - 0.5F);
            float *value = plane_at(samples, x - rect.x, y - rect.y);
            *value = corrected(*value, *value + (*value + pedestal) * (gain - 1), ceiling_of(plane));
        }
    }
}

static void remove_shade(const Shade *shade, const Format *format, int plane, Plane samples, Rect rect) {
    const Rect tile = format_plane_rect(format, plane, (Rect){0, 0, SHADE_TILE, SHADE_TILE});
    const int columns = divide_up(format->width, SHADE_TILE);
    for (int row = rect.y / tile.height; row * tile.height < rect.y + rect.height; row++) {
        for (int column = rect.x / tile.width; column * tile.width < rect.x + rect.width; column++) {
            const Rect here = {column * tile.width, row * tile.height, tile.width, tile.height};
            if (shade->tiles[row * columns + column])
                brighten(shade, format, plane, samples, rect, rect_intersect(here, rect));
        }
    }
}

/* The median of the nearest photosites of the same colour; `plane` lies at `rect`. */
static float mended(Plane plane, Rect rect, Position site, const Format *format) {
    enum { REACH = 2 };
    float neighbours[(2 * REACH + 1) * (2 * REACH + 1)];
    int count = 0;
    const Rect around = rect_intersect(rect_grow((Rect){site.x, site.y, 1, 1}, REACH), rect);
    for (int y = around.y; y < around.y + around.height; y++)
        for (int x = around.x; x < around.x + around.width; x++)
            if (format_colour_at(format, x, y) == format_colour_at(format, site.x, site.y))
                neighbours[count++] = *plane_at(plane, x - rect.x, y - rect.y);
    return median(neighbours, count);
}

static void mend_photosites(const Marks *marks, const Format *format, Plane plane, Rect rect) {
    int first = 0;
    for (int end = marks->photosite_count; first < end;) {
        const int middle = (first + end) / 2;
        if (marks->photosites[middle].y < rect.y)
            first = middle + 1;
        else
            end = middle;
    }
    for (int i = first; i < marks->photosite_count && marks->photosites[i].y < rect.y + rect.height; i++) {
        const Position site = marks->photosites[i];
        if (site.x >= rect.x && site.x < rect.x + rect.width)
            *plane_at(plane, site.x - rect.x, site.y - rect.y) = mended(plane, rect, site, format);
    }
}

/* In the order in which they were measured, since each was measured without those before it. */
Status marks_remove(const Marks *marks, const Format *format, int plane, Plane samples, Rect rect,
                    Arena *scratch, Error *error) {
    mend_photosites(marks, format, samples, rect);
    remove_row_stripes(marks->stripes[ALONG_ROWS][plane], samples, rect, ceiling_of(plane));
    remove_column_stripes(marks->stripes[ALONG_COLUMNS][plane], samples, rect, ceiling_of(plane));
    if (marks->shade.gains.data)
        remove_shade(&marks->shade, format, plane, samples, rect);
    return marks->pattern ? remove_pattern(marks->pattern, plane, samples, rect, scratch, error) : OK;
}

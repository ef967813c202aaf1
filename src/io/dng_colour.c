#include "dng_colour.h"

#include "dng_tags.h"

#include "burstdn/base/homography.h"
#include "burstdn/base/numeric.h"
#include "burstdn/io/icc.h"
#include "burstdn/io/metadata.h"

#include <string.h>

static const Point DAYLIGHT = {0.3127, 0.3290};

/* Of one of EXIF's light sources, in kelvins. */
static double temperature_of_illuminant(double code) {
    static const double KNOWN[][2] = {{1, 5500},  {2, 4150},  {3, 2850},  {4, 5500},  {9, 5500},
                                      {10, 6500}, {11, 7500}, {12, 6400}, {13, 5050}, {14, 4150},
                                      {15, 3525}, {16, 2925}, {17, 2850}, {18, 4870}, {19, 6770},
                                      {20, 5500}, {21, 6500}, {22, 7500}, {23, 5000}, {24, 3200}};
    for (int i = 0; i < COUNT_OF(KNOWN); i++)
        if (KNOWN[i][0] == code)
            return KNOWN[i][1];
    return 5000;
}

/* McCamy's cubic in the slope of the line from the point where isotherms meet. */
static double temperature_of_white(Point white) {
    const double slope = (white.x - 0.3320) / fmax(white.y - 0.1858, 0.01);
    return fmax(((-449 * slope + 3525) * slope - 6823.3) * slope + 5520.33, 1000);
}

/* The specification blends two calibrations by the inverse of the temperature. */
static double share_of_second(const Directory *camera, Point white) {
    const double first = 1 / temperature_of_illuminant(directory_number(camera, TAG_ILLUMINANT, 0, 0)),
                 second = 1 / temperature_of_illuminant(directory_number(camera, TAG_ILLUMINANT_2, 0, 0));
    if (!directory_find(camera, TAG_COLOUR_MATRIX_2) || first == second)
        return 0;
    return fmin(fmax((1 / temperature_of_white(white) - first) / (second - first), 0), 1);
}

/* From XYZ to sensor values under this light. */
static void sensor_matrix(double matrix[9], const Directory *camera, Point white) {
    const double share = share_of_second(camera, white);
    double colour[9], calibration[9];
    for (uint32_t i = 0; i < 9; i++) {
        const double identity = i % 4 == 0;
        colour[i] = (1 - share) * directory_number(camera, TAG_COLOUR_MATRIX, i, XYZ_TO_SRGB[i]) +
                    share * directory_number(camera, TAG_COLOUR_MATRIX_2, i, 0);
        calibration[i] = directory_number(camera, TAG_ANALOGUE_BALANCE, i / 3, 1) *
                         ((1 - share) * directory_number(camera, TAG_CALIBRATION, i, identity) +
                          share * directory_number(camera, TAG_CALIBRATION_2, i, identity));
    }
    multiply_3x3(matrix, calibration, colour);
}

void dng_balance(float balance[3], const Directory *camera) {
    Point white = {directory_number(camera, TAG_WHITE_XY, 0, 0),
                   directory_number(camera, TAG_WHITE_XY, 1, 0)};
    if (white.x <= 0 || white.y <= 0 || white.x + white.y >= 1)
        white = DAYLIGHT;
    double matrix[9], neutral[3];
    sensor_matrix(matrix, camera, white);
    bool stated = true;
    for (uint32_t c = 0; c < 3; c++)
        stated &= directory_number(camera, TAG_NEUTRAL, c, 0) > 0;
    for (size_t c = 0; c < 3; c++) {
        const double *row = matrix + 3 * c;
        neutral[c] = stated ? directory_number(camera, TAG_NEUTRAL, (uint32_t)c, 0)
                            : row[0] * white.x + row[1] * white.y + row[2] * (1 - white.x - white.y);
    }
    for (int c = 0; c < 3; c++)
        balance[c] =
            neutral[1] > 0 && neutral[c] > 0
                ? (float)fmin(fmax(neutral[1] / neutral[c], 1.0 / MOST_BALANCE_GAIN), MOST_BALANCE_GAIN)
                : 1;
}

void dng_to_srgb(double matrix[9], const Directory *camera) {
    double from_xyz[9], to_xyz[9], from_srgb[9];
    sensor_matrix(from_xyz, camera, DAYLIGHT);
    invert_3x3(to_xyz, XYZ_TO_SRGB);
    multiply_3x3(from_srgb, from_xyz, to_xyz);
    for (double *row = from_srgb; row < from_srgb + 9; row += 3) {
        const double white = fmax(row[0] + row[1] + row[2], TINY); /* which balancing makes 1 */
        for (int c = 0; c < 3; c++)
            row[c] /= white;
    }
    if (!invert_3x3(matrix, from_srgb))
        memcpy(matrix, HOMOGRAPHY_IDENTITY.m, sizeof HOMOGRAPHY_IDENTITY.m);
}

float dng_brightening(const Directory *camera, double stops) {
    enum { MOST_STOPS = 24 };
    stops += directory_number(camera, TAG_BASELINE_EXPOSURE, 0, 0) +
             directory_number(camera, TAG_EXPOSURE_OFFSET, 0, 0);
    return (float)exp2(fmin(fmax(stops, -MOST_STOPS), MOST_STOPS));
}

Rect dng_default_crop(const Directory *camera, const Format *format) {
    const int sides[2] = {format->width, format->height};
    int origin[2], size[2];
    for (uint32_t axis = 0; axis < 2; axis++) {
        const double stated = round(directory_number(camera, TAG_CROP_SIZE, axis, 0));
        origin[axis] =
            (int)fmin(fmax(directory_number(camera, TAG_CROP_ORIGIN, axis, 0), 0), sides[axis] - 1);
        size[axis] = (int)fmin(stated >= 1 ? stated : sides[axis], sides[axis] - origin[axis]);
    }
    return (Rect){origin[0], origin[1], size[0], size[1]};
}

#include "gps.h"

#include <math.h>

enum { GPS_VERSION, NORTH_OR_SOUTH, LATITUDE, EAST_OR_WEST, LONGITUDE, BELOW_SEA, ALTITUDE };

static void set_angle(Directory *gps, int tag, double degrees, Arena *arena) {
    const double seconds = 3600 * fabs(degrees);
    directory_set_numbers(
        gps, tag, TYPE_RATIONAL,
        (double[]){floor(seconds / 3600), floor(fmod(seconds, 3600) / 60), fmod(seconds, 60)}, 3, arena);
}

void gps_set_place(Directory *gps, Place place, Arena *arena) {
    if (!(fabs(place.latitude) <= 90 && fabs(place.longitude) <= 180))
        return;
    directory_set_numbers(gps, GPS_VERSION, TYPE_BYTE, (double[]){2, 3, 0, 0}, 4, arena);
    directory_set_text(gps, NORTH_OR_SOUTH, place.latitude < 0 ? "S" : "N", arena);
    set_angle(gps, LATITUDE, place.latitude, arena);
    directory_set_text(gps, EAST_OR_WEST, place.longitude < 0 ? "W" : "E", arena);
    set_angle(gps, LONGITUDE, place.longitude, arena);
    if (!isfinite(place.altitude))
        return;
    directory_set_number(gps, BELOW_SEA, TYPE_BYTE, place.altitude < 0, arena);
    directory_set_number(gps, ALTITUDE, TYPE_RATIONAL, fabs(place.altitude), arena);
}

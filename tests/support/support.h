/* Bursts made in memory, run through the real pipeline in a temporary folder. */
#pragma once

#include "burstdn/run.h"
#include "burstdn/synth/synthesis.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#define assert_ok(call) check_status(call, &test_error, #call)
#define assert_below(value, limit) check_order(value, limit, #value, #limit)
#define assert_near(value, wanted, tolerance)                                                                \
    check_order(fabs((double)(value) - (wanted)), tolerance, "the error of " #value, #tolerance)

extern Error test_error;
extern Arena test_arena; /* emptied after each test */
extern const Workers TEST_WORKERS;

void check_status(Status status, const Error *error, const char *call);
void check_order(double value, double limit, const char *value_text, const char *limit_text);

/* Each test runs in a new, empty current directory. */
int enter_test(void **state);
int leave_test(void **state);
#define TEST(function) cmocka_unit_test_setup_teardown(function, enter_test, leave_test)

/* The built-in scene's brightness, softened no further. */
Plane textured_plane(int width, int height);
Plane flat_plane(int width, int height, float level);
Plane copy_of(Plane plane);

/* What a camera sees of the plane after this motion, by the synthesiser's interpolation. */
Plane moved_plane(Plane plane, Homography motion);
Plane blurred_plane(Plane plane, int passes);
Plane noisy_plane(Plane plane, float sigma, uint64_t seed);

/* Writes in/NUMBER.tif, grey, at 16 bits. */
void save_frame(int number, Plane plane);

/* The first channel of a picture file; for a mosaic, its photosites. */
Plane load_plane(const char *path);

/* Settings for in/ with its first frame as reference, writing out.tif. */
Settings test_settings(void);

/* The run is destroyed when the test ends. */
Run *denoise(Settings settings);
Run *measure_noise(Settings settings);

/* Defaults for a burst in in/; its answer is under in/answer. */
Synthesis test_synthesis(int width, int height, int frames);
void synthesise(Synthesis synthesis);
Homography true_homography(int frame);

float rms_difference(Plane a, Plane b);
float mean_difference(Plane a, Plane b);

/* Of a and b, each less its mean, with b moved by (dx, dy). */
float correlation(Plane a, Plane b, int dx, int dy);
Plane difference_of(Plane a, Plane b);

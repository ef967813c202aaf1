/* A DNG's opcodes, crop and gain table speak of places on the sensor, which an undistorted or straightened
 * picture no longer has. */
#pragma once

#include "burstdn/base/parallel.h"
#include "burstdn/core/canvas.h"
#include "burstdn/io/metadata.h"

/* Applies the gains and curves to `raw`, which shows the canvas in full colour, each pixel as at its place on
 * the sensor; then takes all such tags out of `metadata`. Does nothing if the canvas has the reference's
 * view. */
MUST_USE Status reframe_raw(const Image *raw, Metadata *metadata, const Canvas *canvas,
                            const Workers *workers, Arena *arena, Error *error);

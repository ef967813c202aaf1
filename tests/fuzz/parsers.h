/* One exercise for each parser written here. Each takes any bytes, and aborts if a property fails. libFuzzer
 * and the seeded property tests both call them. */
#pragma once

#include "burstdn/io/tiff_tags.h"

void exercise_exif(Bytes input);
void exercise_opcodes(Bytes input);
void exercise_sizes(Bytes input);

/* XMP, Photoshop's resources, PNG's raw profiles, and the escaping of text. */
void exercise_packets(Bytes input);

/* A whole file: telling its kind, walking PNG's chunks and JPEG's markers, and converting TIFF's samples. */
void exercise_picture(Bytes input);

/* A DNG's tags, pieces, repairs and levels, without LibRaw; and writing it again with its preview. */
void exercise_dng(Bytes input);
void exercise_lossless(Bytes input);

/* What ffprobe prints. */
void exercise_video(Bytes input);

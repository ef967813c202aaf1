/* sRGB's tone curve, on a scale of 0 to 1. */
#pragma once

float srgb_encode(float light);
float srgb_decode(float value);

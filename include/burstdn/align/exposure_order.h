/* Rough exposures from the frames' own tones: enough to choose among a bracket and to register it. */
#pragma once

#include "burstdn/align/pyramid.h"

/* Share of the longer side, at each edge: scanned and ready-aligned brackets have borders that ignore
 * exposure. */
static const float EXPOSURE_BORDER = 0.03F;

/* In common tones, what is left of a blown part, where one colour is not, differs this much. */
static const float COMMON_TONES_DOUBT = 0.015F;

void exposure_measure_tones(Look *look, const Pyramid *pyramid);

/* Sets each used frame's brightness. */
MUST_USE Status exposure_order_frames(Burst *burst, Arena *scratch);

/* Whether frames of these brightnesses can be compared after a mere gain. */
bool exposures_alike(float a, float b);

/* From 0 if it is all blown or black, to 1 if it is all of middle tones. */
float exposure_quality(const Frame *frame);

/* For each of two frames, the change to tones that keep only what both show. */
void exposure_common_tones(ToneTable *for_darker, ToneTable *for_brighter, const Frame *darker,
                           const Frame *brighter);

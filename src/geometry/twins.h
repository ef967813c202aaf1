/* Finds keypoints that look like each other's mirror images. */
#pragma once

#include "mirror.h"

#include "burstdn/base/parallel.h"
#include "burstdn/base/view.h"

enum { MOST_TWINS = 2500 };

/* The most alike come first. They live in `keep`. */
MUST_USE Status twins_find(Twins *twins, Plane grey, const Workers *workers, Arena *keep, Error *error);

/* Joins segments that continue each other, past dust, crossings and the cuts that a bend makes. */
#pragma once

#include "burstdn/base/view.h"
#include "burstdn/geometry/straightness.h"

/* The picture's long edges, as their points in order, the longest first. They live in `keep`. */
MUST_USE Status long_edges_find(Traces *edges, Plane grey, double least_length, Arena *keep);

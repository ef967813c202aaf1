/* Small JPEGs of a result, for pages. */
#pragma once

#include "burstdn/deliver/render.h"
#include "burstdn/report/page.h"

/* The thumbnail, and with `for_page` the rest. They live in `keep`. */
MUST_USE Status render_previews(Previews *previews, const Result *result, const Metadata *metadata,
                                bool for_page, Arena *keep, Error *error);

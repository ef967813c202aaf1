/* Decides where local motion is worth having. */
#pragma once

#include "flow_grid.h"

/* Frees the nodes in or beside a place where a shift pays, or with `promise` where a Newton step would.
 * Returns how many pay. */
int free_where_it_pays(const FlowGrid *grid, bool promise);

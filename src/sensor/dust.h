/* Finds the shadows of dust, and measures how much light each takes. */
#pragma once

#include "witnesses.h"

#include "burstdn/base/parallel.h"

MUST_USE Status dust_measure(Burst *burst, const Witnesses *witnesses, const Workers *workers, Error *error);

/* Finds and mends hot and dead points, rows and columns. */
#pragma once

#include "witnesses.h"

#include "burstdn/base/parallel.h"

MUST_USE Status faults_mend(Burst *burst, const Witnesses *witnesses, const Workers *workers, Error *error);

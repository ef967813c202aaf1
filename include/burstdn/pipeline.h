/* The chain of stages. */
#pragma once

#include "burstdn/run.h"

/* From the inputs to the written picture and reports. */
MUST_USE Status pipeline_denoise(Run *run, Error *error);

/* From the inputs to run->noise and the written reports. */
MUST_USE Status pipeline_measure_noise(Run *run, Error *error);

/* From the inputs to run->burst, registered and equalised. */
MUST_USE Status pipeline_register(Run *run, Error *error);

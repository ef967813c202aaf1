/* Whether LibRaw knows a camera, or only takes it for another. */
#pragma once

/* LibRaw finds a camera's matrix and levels by the start of its name, so that an R6 gets those of the R. */
typedef enum {
    MODEL_LISTED,
    MODEL_UNLISTED,
    MODEL_MISTAKEN, /* unlisted, and its name starts as a listed one */
} ModelStanding;

/* `cameras` is LibRaw's list, ended by NULL. */
ModelStanding model_standing(const char *const *cameras, const char *make, const char *model);

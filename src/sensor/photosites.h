/* Tells faulty photosites from light by their shape, which needs no motion. */
#pragma once

#include "witnesses.h"

/* Whether each sample is one photosite, so that a fault has not been spread to its neighbours. */
bool photosites_are_apart(const Format *format);

typedef enum {
    SHAPE_INNOCENT,
    SHAPE_DOUBTFUL, /* it keeps its place, but the scene around is too busy to tell more */
    SHAPE_FAULTY,
} ShapeFinding;

MUST_USE Status photosite_judge(ShapeFinding *finding, const Witnesses *witnesses, Position site,
                                Arena *scratch, Error *error);

/* `line` is a long piece of a row or column that stands out. It is defective if no lens could draw it so
 * thin. */
MUST_USE Status photosite_line_judge(bool *defective, const Burst *burst, Rect line, Arena *scratch,
                                     Error *error);

#include "burstdn/fuse/fused.h"

void fused_free(Fused *fused) {
    arena_free(&fused->memory);
    for (int p = 0; p < MOST_PLANES; p++)
        arena_free(&fused->planes_memory[p]);
    *fused = (Fused){0};
}

#include "burstdn/kernels/kernels.h"

#include <string.h>

#define DECLARE_LEVEL(level)                                                                                 \
    void add_row_kernels_##level(Kernels *table);                                                            \
    void add_warp_kernels_##level(Kernels *table);                                                           \
    void add_compare_kernels_##level(Kernels *table);                                                        \
    void add_shrink_kernels_##level(Kernels *table);                                                         \
    void add_demosaic_kernels_##level(Kernels *table);                                                       \
    void add_bayer_kernels_##level(Kernels *table);                                                          \
    void add_lattice_kernels_##level(Kernels *table);                                                        \
    static void fill_##level(Kernels *table) {                                                               \
        table->name = #level;                                                                                \
        add_row_kernels_##level(table);                                                                      \
        add_warp_kernels_##level(table);                                                                     \
        add_compare_kernels_##level(table);                                                                  \
        add_shrink_kernels_##level(table);                                                                   \
        add_demosaic_kernels_##level(table);                                                                 \
        add_bayer_kernels_##level(table);                                                                    \
        add_lattice_kernels_##level(table);                                                                  \
    }

DECLARE_LEVEL(portable)
#ifdef __x86_64__
DECLARE_LEVEL(avx2)
DECLARE_LEVEL(avx512)
#endif

static const char *const LEVEL_NAMES[] = {"portable", "avx2", "avx512"};

Kernels kernels;

__attribute__((constructor)) static void start_portable(void) {
    fill_portable(&kernels);
}

bool kernels_of_level(Kernels *table, int level) {
    void (*fill)(Kernels *) = level == 0 ? fill_portable : NULL;
#ifdef __x86_64__
    if (level == 1 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        fill = fill_avx2;
    if (level == 2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
        __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
        fill = fill_avx512;
#endif
    if (fill)
        fill(table);
    return fill != NULL;
}

Status kernels_select(const char *cap, Error *error) {
    int level = COUNT_OF(LEVEL_NAMES) - 1;
    while (cap && *cap && level >= 0 && strcmp(cap, LEVEL_NAMES[level]) != 0)
        level--;
    if (level < 0)
        return FAIL(error, "'%s' is not one of portable, avx2, avx512", cap);
    while (!kernels_of_level(&kernels, level))
        level--;
    return OK;
}

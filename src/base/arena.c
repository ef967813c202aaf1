#include "burstdn/base/arena.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { ALIGNMENT = 64, HUGE_PAGE = 2 << 20 };

#ifdef BURSTDN_SANITIZED
static const size_t LEAST_MAPPED = SIZE_MAX; /* the sanitizer watches only the heap */
#else
static const size_t LEAST_MAPPED = HUGE_PAGE;
#endif

struct ArenaBlock {
    void *memory;
    size_t size;
};

void *pages_alloc(size_t size) {
    if (size < LEAST_MAPPED) {
        void *memory = NULL;
        return posix_memalign(&memory, ALIGNMENT, size ? size : 1) == 0 ? memory : NULL;
    }
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED)
        return NULL;
    (void)madvise(memory, size, MADV_HUGEPAGE);
    return memory;
}

void pages_free(void *memory, size_t size) {
    if (size < LEAST_MAPPED)
        free(memory);
    else if (memory)
        munmap(memory, size);
}

static ArenaBlock *next_block(Arena *arena) {
    if (arena->used == arena->capacity) {
        const int capacity = 2 * arena->capacity + 16;
        ArenaBlock *blocks = realloc(arena->blocks, (size_t)capacity * sizeof *blocks);
        if (!blocks)
            return NULL;
        arena->blocks = blocks;
        arena->capacity = capacity;
    }
    if (arena->used == arena->count)
        arena->blocks[arena->count++] = (ArenaBlock){0};
    return &arena->blocks[arena->used];
}

/* Tasks ask for the same sizes again and again, so the block in this place usually fits already. */
static bool fit_block(ArenaBlock *block, size_t size) {
    if (block->memory && block->size >= size)
        return true;
    pages_free(block->memory, block->size);
    block->memory = pages_alloc(size);
    block->size = size;
    return block->memory != NULL;
}

void *arena_alloc(Arena *arena, size_t count, size_t size) {
    size_t bytes;
    ArenaBlock *block = __builtin_mul_overflow(count, size, &bytes) ? NULL : next_block(arena);
    if (!block || !fit_block(block, bytes)) {
        arena->failed = true;
        return NULL;
    }
    arena->used++;
    return block->memory;
}

void *arena_zeroed(Arena *arena, size_t count, size_t size) {
    void *memory = arena_alloc(arena, count, size);
    return memory ? memset(memory, 0, count * size) : NULL;
}

void *arena_copy(Arena *arena, const void *data, size_t size) {
    void *memory = arena_alloc(arena, size, 1);
    return memory && size ? memcpy(memory, data, size) : memory;
}

char *arena_printf(Arena *arena, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = arena_alloc(arena, size, 1);
    if (text) {
        va_start(arguments, format);
        (void)vsnprintf(text, size, format, arguments);
        va_end(arguments);
    }
    return text;
}

void *arena_grow(Arena *arena, void *items, int count, size_t size) {
    const bool full = (count & (count - 1)) == 0; /* capacities are powers of two */
    if (!full)
        return items;
    void *larger = arena_alloc(arena, count ? 2 * (size_t)count : 1, size);
    return larger && count ? memcpy(larger, items, (size_t)count * size) : larger;
}

void arena_rewind(Arena *arena, int mark) {
    arena->used = mark;
}

void arena_return_to(const ArenaMark *mark) {
    arena_rewind(mark->arena, mark->mark);
}

void arena_free(Arena *arena) {
    for (int i = 0; i < arena->count; i++)
        pages_free(arena->blocks[i].memory, arena->blocks[i].size);
    free(arena->blocks);
    *arena = (Arena){0};
}

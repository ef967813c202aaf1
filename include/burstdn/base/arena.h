/* Memory owned by an operation, so that an early return leaks nothing. */
#pragma once

#include "burstdn/base/status.h"

typedef struct ArenaBlock ArenaBlock;

/* Zero is an empty arena. Allocate all that a step needs, then test `failed` once. Not thread-safe. */
typedef struct {
    ArenaBlock *blocks;
    int used, count, capacity;
    bool failed;
} Arena;

#define SCOPED_ARENA(name) __attribute__((cleanup(arena_free))) Arena name = {0}

/* Aligned to 64 bytes and not initialised. NULL on failure. */
void *arena_alloc(Arena *arena, size_t count, size_t size);
void *arena_zeroed(Arena *arena, size_t count, size_t size);
void *arena_copy(Arena *arena, const void *data, size_t size);
char *arena_printf(Arena *arena, const char *format, ...) PRINTF_LIKE(2);

/* Returns `items`, or a larger copy, with room for one more than `count`. */
void *arena_grow(Arena *arena, void *items, int count, size_t size);

#define NEW(arena, type, count) ((type *)arena_alloc(arena, (size_t)(count), sizeof(type)))
#define NEW_ZEROED(arena, type, count) ((type *)arena_zeroed(arena, (size_t)(count), sizeof(type)))

/* Gives back all that was allocated since `used` was `mark`. The memory is kept for reuse. */
void arena_rewind(Arena *arena, int mark);
void arena_free(Arena *arena);

/* Rewinds the arena when the enclosing block ends. */
typedef struct {
    Arena *arena;
    int mark;
} ArenaMark;
void arena_return_to(const ArenaMark *mark);
#define REWIND_AT_EXIT(arena_pointer)                                                                        \
    __attribute__((cleanup(arena_return_to), unused))                                                        \
    const ArenaMark arena_mark = {arena_pointer, (arena_pointer)->used}

/* Single allocations; large ones use huge pages and go straight back to the system. */
void *pages_alloc(size_t size);
void pages_free(void *memory, size_t size);

/* Many allocations that are freed together. */
#ifndef SETUP_ARENA_H
#define SETUP_ARENA_H

#include <stddef.h>

#include "base/macros.h"

/* Start from all zeros. */
struct arena {
	struct arena_block *newest;
};

/* Zeroed room for `count` items. Each of these gives NULL if out of memory. */
MUST_CHECK void *arena_alloc(struct arena *arena, size_t count, size_t size);

/* The copy has a NUL after it. */
MUST_CHECK char *arena_copy(struct arena *arena, const void *bytes, size_t size);

void arena_clear(struct arena *arena);

#endif

/* What `make fuzz` feeds. Each aborts if what the code made of its input breaks a promise. */
#ifndef TESTS_FUZZ_TARGETS_H
#define TESTS_FUZZ_TARGETS_H

#include <assert.h>
#include <stddef.h>
#include <stdint.h>

#ifdef NDEBUG
#error "the targets are made of assertions"
#endif

/* All return 0, as libFuzzer wants. */
int fuzz_files(const uint8_t *bytes, size_t size);
int fuzz_quantity(const uint8_t *bytes, size_t size);
int fuzz_scan(const uint8_t *bytes, size_t size);
int fuzz_record(const uint8_t *bytes, size_t size);
int fuzz_zone(const uint8_t *bytes, size_t size);

#endif

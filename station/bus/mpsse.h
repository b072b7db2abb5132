/* One MPSSE channel: a queue of commands, sent in batches that fit the adapter's FIFO. */
#ifndef BUS_MPSSE_H
#define BUS_MPSSE_H

#include <stdbool.h>

#include "bus/host.h"

/* The pins that the shift commands use. */
enum {
	MPSSE_CLOCK = 1 << 0,
	MPSSE_DATA_OUT = 1 << 1,
	MPSSE_DATA_IN = 1 << 2,
};

/* Bit n is pin n. */
struct pin_levels {
	uint16_t value;
	uint16_t output;
};

struct mpsse_setup {
	uint16_t divisor;
	bool three_phase;
	uint8_t open_drain;     /* low pins that should float when high, where the adapter can */
	struct pin_levels safe; /* the pins' state with the board off */
};

/* Where a reply byte goes: *to |= (byte ^ flip) & mask. `to` must last until the commit. */
struct mpsse_reply {
	uint8_t *to;
	uint8_t mask;
	uint8_t flip;
};

struct mpsse;

/* Claims the channel and starts it with its pins safe. */
MUST_CHECK enum status mpsse_open(struct host host, const struct channel_id *id,
				  const struct mpsse_setup *setup, struct mpsse **mpsse,
				  struct error *err);

/* The pins stay as they are. */
void mpsse_close(struct mpsse *mpsse);

/* Queueing cannot fail: a full batch is sent at once, and its failure kept for the commit. */

/* Changes the masked pins, and keeps them so for at least `hold_ns` (0: one command). */
void mpsse_set_pins(struct mpsse *mpsse, uint16_t mask, struct pin_levels levels, unsigned hold_ns);

/* Samples the byte of pins that holds `bit`. */
void mpsse_get_pins(struct mpsse *mpsse, unsigned bit, struct mpsse_reply reply);

void mpsse_write_bytes(struct mpsse *mpsse, const uint8_t *bytes, size_t size);
void mpsse_read_bytes(struct mpsse *mpsse, uint8_t *bytes, size_t size);
void mpsse_write_bit(struct mpsse *mpsse, bool bit);

/* The bit arrives in bit 0. The others are left over from earlier shifts. */
void mpsse_read_bit(struct mpsse *mpsse, struct mpsse_reply reply);

/* Returns once all that was queued has run. After one failure, every commit fails. */
MUST_CHECK enum status mpsse_commit(struct mpsse *mpsse, struct error *err);

int64_t mpsse_queued_us(const struct mpsse *mpsse);
bool mpsse_broken(const struct mpsse *mpsse);

/* The divisor for the fastest clock that is no faster than `most_hz`, and the clock it gives. */
uint16_t mpsse_divisor(uint32_t most_hz, bool three_phase);
double mpsse_clock_hz(uint16_t divisor, bool three_phase);

/* One phase of the clock, rounded up. */
unsigned mpsse_phase_ns(uint16_t divisor);

#endif

#ifndef BUS_TRANSFER_H
#define BUS_TRANSFER_H

#include <stddef.h>
#include <stdint.h>

/* One transaction with one device: write `out`, then read `in`. Either may be empty. */
struct transfer {
	unsigned target; /* the 7-bit address on I2C, the chip-select bit on SPI */
	const uint8_t *out;
	size_t out_size;
	uint8_t *in; /* filled in by the commit */
	size_t in_size;
};

#endif

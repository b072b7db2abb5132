#ifndef BUS_ADAPTER_H
#define BUS_ADAPTER_H

#include <stdbool.h>

#include "bus/host.h"

#define ADAPTER_MODEL_COUNT 3

/* What differs between the adapters. */
struct adapter_kind {
	const char *name;
	uint16_t product_id;
	uint16_t bcd_device; /* the old FT2232C shares a product ID with the FT2232H */
	unsigned channels;   /* those with an MPSSE engine */
	unsigned pins;       /* per channel */
	size_t reply_bytes;  /* the reply FIFO, less room for USB status bytes */
	bool open_drain;
};

const struct adapter_kind *adapter_kind(enum adapter_model model);

#endif

#include "bus/spi.h"

/* The IS31FL3758's tSLCH and tCHSH, and its tSHSL. */
#define SELECT_MARGIN_NS 34
#define DESELECT_NS 167

static void drive(struct mpsse *mpsse, uint16_t selects, bool high, unsigned hold_ns)
{
	const uint16_t mask = selects | MPSSE_CLOCK | MPSSE_DATA_OUT;

	mpsse_set_pins(mpsse, mask, (struct pin_levels){ high ? selects : 0, mask }, hold_ns);
}

void spi_transfer(struct mpsse *mpsse, const struct transfer *transfer)
{
	const uint16_t select = (uint16_t)(1U << transfer->target);

	drive(mpsse, select, false, SELECT_MARGIN_NS);
	mpsse_write_bytes(mpsse, transfer->out, transfer->out_size);
	mpsse_read_bytes(mpsse, transfer->in, transfer->in_size);
	drive(mpsse, select, false, 0);
	drive(mpsse, select, true, DESELECT_NS);
}

void spi_wake(struct mpsse *mpsse, uint16_t selects)
{
	drive(mpsse, selects, true, DESELECT_NS);
}

void spi_park(struct mpsse *mpsse, uint16_t selects)
{
	drive(mpsse, selects, false, 0);
}

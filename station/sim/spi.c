#include "sim/spi.h"

#include "sim/wires.h"
#include "sim/world.h"

void sim_spi_init(struct sim_spi *spi)
{
	*spi = (struct sim_spi){ .rose_ns = -SIM_MS, .fell_ns = -SIM_MS };
}

static void require(struct sim_port *port, const char *what, int64_t since_ns, int least_ns)
{
	const int64_t took_ns = port->sim->now_ns - since_ns;

	if (took_ns < least_ns && !port->changing_mode)
		sim_violate(port->sim, "bus %s: %s is %lld ns, and must be at least %d ns",
			    port->plan->name, what, (long long)took_ns, least_ns);
}

static void complain(struct sim_port *port, const char *what)
{
	if (!port->changing_mode)
		sim_violate(port->sim, "bus %s: %s", port->plan->name, what);
}

void sim_spi_drop(struct sim_spi *spi, const struct sim_chip *chip)
{
	if (spi->chip == chip) {
		spi->chip = NULL;
		spi->answering = false;
	}
}

static void select_chip(struct sim_port *port, unsigned fallen)
{
	struct sim *sim = port->sim;
	struct sim_spi *spi = &port->spi;

	for (size_t i = 0; i < sim->plan->chip_count; i++) {
		struct sim_chip *chip = &sim->board.chips[i];

		if (chip->plan->bus != port->bus || !(fallen >> chip->plan->select & 1) ||
		    !sim_chip_begin_transfer(chip))
			continue;
		require(port, "chip select high time", spi->released_ns[chip->plan->select], 167);
		if (spi->sck)
			complain(port, "SCK is high as a chip is selected, which is not mode 0");
		spi->chip = chip;
		spi->clocks = 0;
		spi->answering = false;
		spi->selected_ns = sim->now_ns;
	}
}

static void release_chips(struct sim_port *port, unsigned risen)
{
	struct sim_spi *spi = &port->spi;

	for (size_t pin = 0; pin < COUNT_OF(spi->released_ns); pin++)
		if (risen >> pin & 1)
			spi->released_ns[pin] = port->sim->now_ns;
	if (!spi->chip || !(risen >> spi->chip->plan->select & 1))
		return;
	require(port, "chip select hold time", spi->rose_ns, 34);
	if (spi->clocks % 8)
		complain(port, "a chip was released in the middle of a byte");
	sim_spi_drop(spi, spi->chip);
}

static void sck_rises(struct sim_port *port)
{
	struct sim_spi *spi = &port->spi;

	if (spi->selected & (spi->selected - 1))
		complain(port, "contention: SCK runs while several chips are selected");
	require(port, "chip select setup time", spi->selected_ns, 34);
	require(port, "SCK period (12 MHz at most)", spi->rose_ns, 83);
	require(port, "SCK low time", spi->fell_ns, 34);
	require(port, "MOSI setup time", spi->mosi_moved_ns, 7);
	spi->in = (uint8_t)(spi->in << 1 | spi->mosi);
	if (++spi->clocks % 8 == 0)
		sim_is31fl3758_spi_take(spi->chip, spi->in);
}

static void sck_falls(struct sim_port *port)
{
	struct sim_spi *spi = &port->spi;

	if (spi->clocks % 8)
		spi->out = (uint8_t)(spi->out << 1);
	else
		spi->answering = sim_is31fl3758_spi_offer(spi->chip, &spi->out);
	require(port, "SCK high time", spi->rose_ns, 34);
}

bool sim_spi_miso(const struct sim_port *port)
{
	if (port->spi.answering)
		return port->spi.out & 0x80;
	if ((port->high | port->low) & SIM_DATA_IN_PIN)
		return port->high & SIM_DATA_IN_PIN;
	return port->sim->quirks.miso_idles_high;
}

/* SCK and MOSI rest low. A chip select rests at the board's supply, so never selects. */
void sim_spi_update(struct sim_port *port)
{
	struct sim_spi *spi = &port->spi;
	const int64_t now_ns = port->sim->now_ns;
	const bool sck = port->high & SIM_CLOCK_PIN;
	const bool mosi = port->high & SIM_DATA_OUT_PIN;
	const unsigned was_selected = spi->selected;

	spi->selected = port->low & spi->select_pins;
	if (was_selected & ~spi->selected)
		release_chips(port, was_selected & ~spi->selected);
	if (spi->selected & ~was_selected)
		select_chip(port, spi->selected & ~was_selected);
	if (mosi != spi->mosi) {
		if (spi->chip)
			require(port, "MOSI hold time", spi->rose_ns, 9);
		spi->mosi = mosi;
		spi->mosi_moved_ns = now_ns;
	}
	if (sck != spi->sck) {
		if (spi->chip)
			(sck ? sck_rises : sck_falls)(port);
		spi->sck = sck;
		*(sck ? &spi->rose_ns : &spi->fell_ns) = now_ns;
	}
	if (spi->answering && (port->high | port->low) & SIM_DATA_IN_PIN)
		complain(port, "contention: MISO is driven while a chip answers");
}

/* SPI as an IS31FL3758 sees it, decoded from the levels of its pins. */
#ifndef SIM_SPI_H
#define SIM_SPI_H

#include <stdbool.h>
#include <stdint.h>

struct sim_chip;
struct sim_port;

struct sim_spi {
	uint16_t select_pins;
	uint16_t selected; /* those of them that are driven low */
	bool sck;
	bool mosi;

	struct sim_chip *chip; /* NULL: nobody is listening */
	unsigned clocks;       /* since it was selected */
	uint8_t in;
	uint8_t out;
	bool answering; /* the chip drives MISO */

	int64_t rose_ns; /* SCK */
	int64_t fell_ns;
	int64_t mosi_moved_ns;
	int64_t selected_ns;
	int64_t released_ns[16];
};

void sim_spi_init(struct sim_spi *spi);

/* Follows the adapter's pins. */
void sim_spi_update(struct sim_port *port);

bool sim_spi_miso(const struct sim_port *port);

/* This chip takes no further part in the transfer. */
void sim_spi_drop(struct sim_spi *spi, const struct sim_chip *chip);

#endif

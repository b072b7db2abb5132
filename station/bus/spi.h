/* SPI mode 0 as MPSSE commands. SCK is pin 0, MOSI pin 1, MISO pin 2; selects are active low. */
#ifndef BUS_SPI_H
#define BUS_SPI_H

#include "bus/mpsse.h"
#include "bus/transfer.h"

void spi_transfer(struct mpsse *mpsse, const struct transfer *transfer);

/* Raises the masked chip selects. */
void spi_wake(struct mpsse *mpsse, uint16_t selects);

/* Holds every line low, so that none can feed an unpowered board. */
void spi_park(struct mpsse *mpsse, uint16_t selects);

#endif

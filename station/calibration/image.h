/* The binary record that firmware reads. docs/calibration.md gives its layout. */
#ifndef CALIBRATION_IMAGE_H
#define CALIBRATION_IMAGE_H

#include "calibration/die.h"
#include "chips/chip.h"

#define IMAGE_VERSION 1

/* Start from zeros, but for the size of the matrix. */
struct image_chip {
	unsigned sw_count;
	unsigned cs_count;
	uint8_t gcc[CHIP_GCC_GROUPS];
	uint8_t pwm[CHIP_MAX_SW][CHIP_MAX_CS]; /* 0 where no LED is fitted */
};

/* Notes one LED's settings. A group with no LED of its own gets the GCC of another. */
void image_chip_set(struct image_chip *chip, unsigned sw, unsigned cs, uint8_t gcc, uint8_t pwm);

/* That chip's part of the record, from its dies' present settings. */
struct image_chip image_chip_of(const struct plan *plan, const struct die *dies, size_t chip);

/* Of a record whose chips' matrices have so many positions in all, fitted or not. */
size_t image_size(size_t chip_count, size_t positions);

/* The record, for free(). NULL if out of memory. */
MUST_CHECK uint8_t *image_encode(const struct image_chip *chips, size_t count, size_t *size);

/* The CRC-32 of zlib and Ethernet. */
uint32_t image_crc(const uint8_t *bytes, size_t size);

#endif

#include "calibration/image.h"

#include <stdlib.h>
#include <string.h>

#define HEADER_SIZE 8
#define CHIP_HEADER_SIZE (2 + CHIP_GCC_GROUPS)
#define CRC_SIZE 4
#define CRC_POLYNOMIAL 0xEDB88320U

void image_chip_set(struct image_chip *chip, unsigned sw, unsigned cs, uint8_t gcc, uint8_t pwm)
{
	if (chip->gcc[0] == 0)
		memset(chip->gcc, gcc, sizeof(chip->gcc));
	chip->gcc[(cs - 1) % CHIP_GCC_GROUPS] = gcc;
	chip->pwm[sw - 1][cs - 1] = pwm;
}

struct image_chip image_chip_of(const struct plan *plan, const struct die *dies, size_t chip)
{
	const struct plan_chip *spec = &plan->chips[chip];
	struct image_chip settings = { .sw_count = spec->sw_count, .cs_count = spec->cs_count };

	for (size_t i = spec->first_led; i < spec->first_led + spec->led_count; i++)
		image_chip_set(&settings, plan->leds[i].sw, plan->leds[i].cs, dies[i].gcc,
			       dies[i].pwm);
	return settings;
}

size_t image_size(size_t chip_count, size_t positions)
{
	return HEADER_SIZE + chip_count * CHIP_HEADER_SIZE + positions + CRC_SIZE;
}

uint32_t image_crc(const uint8_t *bytes, size_t size)
{
	uint32_t crc = UINT32_MAX;

	for (size_t i = 0; i < size; i++) {
		crc ^= bytes[i];
		for (unsigned bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? CRC_POLYNOMIAL : 0);
	}
	return ~crc;
}

/* Low byte first. */
static uint8_t *put_number(uint8_t *at, size_t number, unsigned size)
{
	for (unsigned i = 0; i < size; i++)
		*at++ = (uint8_t)(number >> 8 * i);
	return at;
}

static uint8_t *put_chip(uint8_t *at, const struct image_chip *chip)
{
	at = put_number(at, chip->sw_count, 1);
	at = put_number(at, chip->cs_count, 1);
	at = mempcpy(at, chip->gcc, sizeof(chip->gcc));
	for (unsigned sw = 0; sw < chip->sw_count; sw++)
		at = mempcpy(at, chip->pwm[sw], chip->cs_count);
	return at;
}

uint8_t *image_encode(const struct image_chip *chips, size_t count, size_t *size)
{
	static const uint8_t magic[] = { 'L', 'E', 'D', 'C' };
	size_t positions = 0;

	for (size_t i = 0; i < count; i++)
		positions += (size_t)chips[i].sw_count * chips[i].cs_count;
	*size = image_size(count, positions);

	uint8_t *bytes = malloc(*size);

	if (!bytes)
		return NULL;

	uint8_t *at = mempcpy(bytes, magic, sizeof(magic));

	at = put_number(at, IMAGE_VERSION, 1);
	at = put_number(at, count, 1);
	at = put_number(at, *size, 2);
	for (size_t i = 0; i < count; i++)
		at = put_chip(at, &chips[i]);
	put_number(at, image_crc(bytes, *size - CRC_SIZE), CRC_SIZE);
	return bytes;
}

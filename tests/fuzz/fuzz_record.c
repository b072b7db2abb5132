/*
 * The station only writes the calibration record. So the input is made into chips, and their
 * record is read as docs/calibration.md tells firmware to.
 */
#include <stdlib.h>
#include <string.h>

#include "calibration/image.h"
#include "tests/fuzz/targets.h"

/* The CRC of any message that ends in its own CRC. */
#define CRC_RESIDUE 0x2144DF1CU

/* Four bytes an LED: its row, column, GCC and PWM. One with a GCC of 0 begins a chip that large. */
static size_t make_chips(struct image_chip *chips, const uint8_t *bytes, size_t size)
{
	size_t count = 0;

	for (; size >= 4; bytes += 4, size -= 4) {
		if (bytes[2] == 0 && count < PLAN_MAX_CHIPS) {
			chips[count].sw_count = bytes[0] % CHIP_MAX_SW + 1U;
			chips[count++].cs_count = bytes[1] % CHIP_MAX_CS + 1U;
		} else if (bytes[2] != 0 && count > 0) {
			struct image_chip *chip = &chips[count - 1];

			image_chip_set(chip, bytes[0] % chip->sw_count + 1,
				       bytes[1] % chip->cs_count + 1, bytes[2], bytes[3]);
		}
	}
	return count;
}

static const uint8_t *read_block(const uint8_t *block, const struct image_chip *chip)
{
	const size_t rows = block[0];
	const size_t columns = block[1];

	assert(rows == chip->sw_count && columns == chip->cs_count);
	assert(memcmp(block + 2, chip->gcc, 3) == 0);
	for (size_t row = 0; row < rows; row++)
		assert(memcmp(block + 5 + row * columns, chip->pwm[row], columns) == 0);
	return block + 5 + rows * columns;
}

int fuzz_record(const uint8_t *bytes, size_t size)
{
	struct image_chip chips[PLAN_MAX_CHIPS] = { 0 };
	const size_t count = make_chips(chips, bytes, size);
	size_t length;
	uint8_t *record = image_encode(chips, count, &length);

	assert(record && memcmp(record, "LEDC\1", 5) == 0 && record[5] == count);
	assert(record[6] + 256U * record[7] == length);
	assert(image_crc(record, length) == CRC_RESIDUE);

	const uint8_t *at = record + 8;

	for (size_t i = 0; i < count; i++)
		at = read_block(at, &chips[i]);
	assert(at == record + length - 4);
	free(record);
	return 0;
}

/* An INA226 where an INA228 should be. It takes any access, since the station cannot know. */
#include <string.h>

#include "sim/world.h"

enum {
	CONFIGURATION = 0x00,
	SHUNT_VOLTAGE = 0x01,
	BUS_VOLTAGE = 0x02,
	CALIBRATION = 0x05,
	MASK_ENABLE = 0x06,
	ALERT_LIMIT = 0x07,
	MANUFACTURER_ID = 0xFE,
	DIE_ID = 0xFF,
};

#define RST 0x8000
#define CVRF 0x0008

void sim_ina226_reset(struct sim_ina228 *ina)
{
	memset(ina->ina226_settings, 0, sizeof(ina->ina226_settings));
	ina->ina226_settings[CONFIGURATION] = 0x4127;
}

static uint16_t read_register(struct sim_ina228 *ina)
{
	sim_settle(ina->sim);
	switch (ina->pointer) {
	case SHUNT_VOLTAGE:
		return (uint16_t)fmin(fabs(ina->filtered_a) * ina->plan->shunt_ohm / 2.5e-6,
				      INT16_MAX);
	case BUS_VOLTAGE:
		return (uint16_t)(sim_supply_v(ina->sim) / 1.25e-3);
	case MASK_ENABLE:
		return ina->ina226_settings[MASK_ENABLE] | CVRF;
	case MANUFACTURER_ID:
		return 0x5449;
	case DIE_ID:
		return 0x2260;
	default:
		return ina->pointer <= ALERT_LIMIT ? ina->ina226_settings[ina->pointer] : 0;
	}
}

static void write_register(struct sim_ina228 *ina, uint16_t value)
{
	const uint8_t reg = ina->pointer;

	if (reg == CONFIGURATION && value & RST)
		sim_ina226_reset(ina);
	else if (reg == CONFIGURATION || (reg >= CALIBRATION && reg <= ALERT_LIMIT))
		ina->ina226_settings[reg] = value;
}

static bool i2c_start(void *device, bool reading)
{
	return sim_ina228_i2c.start(device, reading);
}

static void i2c_write(void *device, uint8_t byte)
{
	struct sim_ina228 *ina = device;

	if (ina->transferred++ == 0)
		ina->pointer = byte;
	else if (ina->transferred == 3)
		write_register(ina, (uint16_t)(ina->word << 8 | byte));
	ina->word = byte;
}

static uint8_t i2c_read(void *device)
{
	struct sim_ina228 *ina = device;

	if (ina->transferred++ % 2)
		return (uint8_t)ina->word;
	ina->word = read_register(ina);
	return (uint8_t)(ina->word >> 8);
}

const struct sim_i2c_ops sim_ina226_i2c = {
	.start = i2c_start,
	.write = i2c_write,
	.read = i2c_read,
};

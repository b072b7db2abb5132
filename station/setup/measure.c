#include "setup/measure.h"

#include <stddef.h>

static const struct measure measures[MEASURE_COUNT] = {
	[MEASURE_SUPPLY_VOLTAGE] = { "supply_voltage", STEP_POWER, PER_BOARD, "V", false },
	[MEASURE_IDLE_CURRENT] = { "idle_current", STEP_POWER, PER_BOARD, "mA", false },
	[MEASURE_SHUTDOWN_CURRENT] = { "shutdown_current", STEP_POWER, PER_BOARD, "uA", false },
	[MEASURE_LED_CURRENT] = { "led_current", STEP_CURRENT, PER_LED, "mA", true },
	[MEASURE_LED_MISMATCH] = { "led_mismatch", STEP_CURRENT, PER_LED, NULL, true },
	[MEASURE_CHIP_CURRENT] = { "chip_current", STEP_CURRENT, PER_CHIP, NULL, true },
	[MEASURE_GHOST] = { "ghost", STEP_GHOSTING, PER_ROW, NULL, true },
	[MEASURE_BREATH_TIME] = { "breath_time", STEP_BREATH, PER_ENGINE, NULL, true },
	[MEASURE_BREATH_PEAK] = { "breath_peak", STEP_BREATH, PER_CHIP, NULL, true },
	[MEASURE_LED_LIGHT] = { "led_light", STEP_LIGHT, PER_LED, "lux", true },
	[MEASURE_COLOUR_X] = { "colour_x", STEP_COLOUR, PER_COLOUR, "", false },
	[MEASURE_COLOUR_Y] = { "colour_y", STEP_COLOUR, PER_COLOUR, "", false },
	[MEASURE_CALIBRATED_CURRENT] = { "calibrated_current", STEP_CALIBRATE, PER_LED, NULL,
					 true },
	[MEASURE_CALIBRATED_LIGHT] = { "calibrated_light", STEP_CALIBRATE, PER_LED, NULL, true },
	[MEASURE_WHITE_ERROR] = { "white_error", STEP_CALIBRATE, PER_BOARD, "", false },
};

static const char *const step_names[STEP_COUNT] = {
	"power", "open_short", "current", "ghosting", "breath", "light", "colour", "calibrate",
};

const struct measure *measure_info(enum measure_id id)
{
	return &measures[id];
}

const char *step_name(enum step_id id)
{
	return step_names[id];
}

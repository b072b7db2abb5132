/* The steps of a test, and the measures that a limit file can name. */
#ifndef SETUP_MEASURE_H
#define SETUP_MEASURE_H

#include <stdbool.h>

/* Steps always run in this order. */
enum step_id {
	STEP_POWER,
	STEP_OPEN_SHORT,
	STEP_CURRENT,
	STEP_GHOSTING,
	STEP_BREATH,
	STEP_LIGHT,
	STEP_COLOUR,
	STEP_CALIBRATE,
	STEP_COUNT,
};

/* The database stores these numbers: add at the end only. */
enum measure_id {
	MEASURE_SUPPLY_VOLTAGE,
	MEASURE_IDLE_CURRENT,
	MEASURE_SHUTDOWN_CURRENT,
	MEASURE_LED_CURRENT,
	MEASURE_LED_MISMATCH,
	MEASURE_CHIP_CURRENT,
	MEASURE_GHOST,
	MEASURE_BREATH_TIME,
	MEASURE_BREATH_PEAK,
	MEASURE_LED_LIGHT,
	MEASURE_COLOUR_X,
	MEASURE_COLOUR_Y,
	MEASURE_CALIBRATED_CURRENT,
	MEASURE_CALIBRATED_LIGHT,
	MEASURE_WHITE_ERROR,
	MEASURE_COUNT,
};

/* What there is one reading of. */
enum measure_scope {
	PER_BOARD,
	PER_CHIP,
	PER_LED,
	PER_ROW,    /* chip and SW line */
	PER_ENGINE, /* chip and breath engine */
	PER_COLOUR, /* chip and colour */
};

struct measure {
	const char *name;
	enum step_id step;
	enum measure_scope scope;
	const char *unit; /* of absolute values: "V", "mA", "uA", "lux" or ""; NULL if only % */
	bool percent;     /* whether a limit may be in % */
};

const struct measure *measure_info(enum measure_id id);
const char *step_name(enum step_id id);

#endif

/* The LED drivers as data. */
#ifndef CHIPS_PART_H
#define CHIPS_PART_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* One line of a datasheet's table of settings. */
struct choice {
	double value;
	uint8_t code;
};

/* With a count of 0 the part lacks the setting. */
struct choices {
	const struct choice *items;
	size_t count;
	double usual;          /* the value when a board file is silent */
	unsigned steady_codes; /* bit n: code n pulls all the time, and not only between rows */
};

struct chip_ops;
struct plan_chip;

struct part {
	const char *name;
	const struct chip_ops *ops;
	unsigned sw_count; /* the largest matrix */
	unsigned cs_count;
	bool has_rows;       /* the matrix is configurable, by trading CS pins for SW pins */
	bool has_gcc_groups; /* a GCC register for every third CS */
	bool has_spi;
	bool has_sync;
	unsigned breath_engines;
	uint8_t first_address; /* straps choose among first_address + n * address_step */
	uint8_t address_step;
	uint8_t address_count;
	unsigned dot_size;     /* registers per LED, each way: 2 on the 3738s */
	double peak_ma_kohm;   /* peak current times the set resistor, at full-scale GCC */
	double gcc_full_scale; /* 256 or 255, as each datasheet prints it */
	double resistor_ohm;   /* the set resistor for the rated peak current */
	double quiescent_ma;   /* the most */
	struct choices pwm_frequency_hz;
	struct choices sw_pullup_ohm;
	struct choices cs_pulldown_ohm;
	struct choices cs_pullup_drop_v;
	bool fault_map_inferred; /* no document says which bit is which LED */
	bool tried_on_hardware;
};

/* NULL past the last. */
const struct part *part_at(size_t index);

/* The columns that an IS31FL3758 has left with 0 to 9 rows. */
unsigned part_columns(const struct part *part, unsigned rows);

/* Which of the part's GCC registers serves that CS, from 0. */
unsigned part_gcc_group(const struct part *part, unsigned cs);

/* The choice within 2 % of `value`, or NULL. */
const struct choice *choices_find(const struct choices *choices, double value);

/* One LED's current at full PWM, by the datasheet's formulas. */
struct pulse {
	double peak_ma;
	double duty;
	double period_s; /* of the whole scan */
};

struct pulse part_pulse(const struct plan_chip *chip, unsigned gcc);

/* The average of that pulse train. */
double part_led_current_ma(const struct plan_chip *chip, unsigned gcc, unsigned pwm);

#endif

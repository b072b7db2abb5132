/*
 * A fixture, its board, LED map and limits as one checked, immutable whole. The plan owns all
 * that it points to. Items refer to each other by index; SW and CS count from 1.
 */
#ifndef SETUP_PLAN_H
#define SETUP_PLAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "bus/host.h"
#include "setup/measure.h"
#include "setup/remarks.h"

/* An index that names nothing. */
#define PLAN_NONE SIZE_MAX

#define PLAN_MAX_BUSES 8
#define PLAN_MAX_CHIPS 64
#define PLAN_MAX_ZONES 16
#define PLAN_MAX_GOLDENS 8 /* in each of the two files */
#define PLAN_MAX_SERIAL_BYTES 64

enum protocol {
	PROTOCOL_I2C,
	PROTOCOL_SPI,
};

struct plan_bus {
	const char *name;
	struct channel_id id;
	enum protocol protocol;
	uint32_t clock_hz; /* the most */
	struct origin origin;
};

/* "Asserted" is high, or low if the pin is inverted. */
enum pin_role {
	PIN_POWER,       /* out: asserted switches the board on */
	PIN_SDB,         /* out: asserted lets the chips run */
	PIN_INTB,        /* in: follows the chips' INTB, so an interrupt deasserts it */
	PIN_IICRST,      /* out: asserted resets the chips' I2C interface */
	PIN_HOLD_RESET,  /* out: asserted holds the board's own processor in reset */
	PIN_PRESENT,     /* in: asserted while the lid is closed on a board */
	PIN_SLEEP_SHUNT, /* out: asserted opens the bypass of the sleep shunt */
	PIN_PASS_LAMP,   /* out */
	PIN_FAIL_LAMP,   /* out */
	PIN_ROLE_COUNT,
};

struct plan_pin {
	bool wired;
	bool inverted;
	size_t bus;
	unsigned bit; /* 0 to 15 */
	struct origin origin;
};

/* An INA228. */
struct plan_monitor {
	bool fitted;
	size_t bus;
	uint8_t address;
	double shunt_ohm;
	double shunt_tolerance;     /* a fraction */
	double filter_s;            /* RC time constant; 0 if there is no filter */
	double filter_resistor_ohm; /* in each of the two sense lines */
	struct origin origin;
};

enum light_part {
	LIGHT_OPT4001, /* in the SOT-5X3 package */
	LIGHT_OPT4001_PICOSTAR,
	LIGHT_OPT4048,
};

/* A light sensor, and the LEDs that it alone sees. */
struct plan_zone {
	const char *name;
	enum light_part part;
	size_t bus;
	uint8_t address;
	double crosstalk;    /* the share of the other zones' light that reaches this sensor */
	double max_dark_lux; /* more than this with the LEDs off is a station fault */
	struct origin origin;
};

/* What can be learnt of a fixture. */
enum trim_kind {
	TRIM_CURRENT,
	TRIM_POSITIONS,
	TRIM_COLOUR,
	TRIM_KIND_COUNT,
};

enum sync_role {
	SYNC_NONE,
	SYNC_MASTER,
	SYNC_SLAVE,
};

struct part;

struct plan_chip {
	const char *name;
	const struct part *part;
	const char *part_name; /* as the datasheet spells it */
	size_t bus;
	uint8_t address; /* I2C */
	unsigned select; /* SPI: the chip-select bit, active low */
	double resistor_ohm;
	uint8_t gcc;
	bool scanned;      /* false for an IS31FL3758 with rows = 0, whose LEDs are all on SW 1 */
	unsigned sw_count; /* the matrix in use */
	unsigned cs_count;
	enum sync_role sync;
	/* Settings hold the nominal figure from the datasheet's table. */
	double pwm_frequency_hz;
	double sw_pullup_ohm;    /* NAN: off, or the part has none */
	double cs_pulldown_ohm;  /* likewise */
	double cs_pullup_drop_v; /* below VCC; likewise */
	unsigned control_sw;     /* an unfitted position that must read open; 0 if none */
	unsigned control_cs;
	bool accept_unplaced_bits; /* a fault bit that belongs to no position only gets a note */
	size_t first_led;          /* its LEDs are a run of plan.leds, never an empty one */
	size_t led_count;
	struct origin origin;
};

/* An auto-breath cycle: rise, hold, fall and rest, in ticks of BREATH_TICK_S. */
struct plan_breath {
	unsigned ticks[4]; /* each 0 or a power of two */
	unsigned loops;
};

#define BREATH_TICK_S 0.21

/* The shortest that has a plateau. */
#define BREATH_USUAL ((struct plan_breath){ { 1, 1, 1, 0 }, 1 })

/* An RGB package. */
struct plan_pixel {
	size_t leds[3]; /* red, green, blue */
};

struct plan_calibration {
	const double *targets; /* of each LED, in mA or lux; NULL if the board file gives none */
	bool in_lux;
	bool by_light; /* light is made equal, not current */
	unsigned max_gcc;
	double white_x;
	double white_y;
	const struct plan_pixel *pixels; /* those that are to mix that white; none without one */
	size_t pixel_count;
	struct origin origin;
};

/* A 24Cxx on the board, which receives the calibration. */
struct plan_eeprom {
	bool fitted;
	const char *part_name;
	unsigned size; /* in bytes, as are the page and the offset */
	unsigned page_size;
	unsigned offset; /* of the record; it begins a page */
	size_t bus;
	uint8_t address;
	unsigned address_count; /* that it answers on, from `address` up */
};

/* One die. */
struct plan_led {
	size_t chip;
	unsigned sw;
	unsigned cs;
	const char *name; /* the package's designator; NULL if the map gives none */
	size_t colour;    /* or PLAN_NONE */
	size_t zone;      /* or PLAN_NONE */
	double x;         /* or NAN */
	double y;
};

/* Bounds are in percent or in the measure's own unit, whatever prefix the file used. */
struct plan_limit {
	bool percent;
	double low; /* each NAN if not given */
	double high;
	double warn_low;
	double warn_high;
	struct origin origin;
};

/* One reading that a run must take, and the limit that applies to it. */
struct plan_check {
	enum measure_id measure;
	size_t chip;     /* or PLAN_NONE */
	size_t led;      /* or PLAN_NONE */
	size_t colour;   /* or PLAN_NONE */
	unsigned sw;     /* or 0 */
	unsigned engine; /* 1 to 3, or 0 */
	const struct plan_limit *limit;
};

/* A run of plan.checks. For a measure of every LED, that of LED i is at first + i. */
struct check_range {
	size_t first;
	size_t count;
};

/* A board whose verdict is known. */
struct plan_golden {
	const char *serial;
	bool good;
	const char *cause; /* that a bad one must be found to have, or NULL */
};

/* Whichever comes first. */
struct golden_interval {
	double seconds;
	unsigned boards;
};

struct plan_command {
	const char *text;   /* as the file has it */
	char *const *argv;  /* ends in NULL */
	const char *folder; /* that file's, in which it runs */
};

/* A rule that is 0 or NULL is off. */
struct plan_rules {
	unsigned max_attempts;
	const struct plan_golden *goldens;
	size_t golden_count;
	struct golden_interval golden_every;
	unsigned same_failure; /* boards in a row */
	struct plan_command after_verdict;
	double after_verdict_timeout_s;
};

enum source_id {
	SOURCE_FIXTURE,
	SOURCE_BOARD,
	SOURCE_LEDS,
	SOURCE_LIMITS,
	SOURCE_COUNT,
};

/* A file exactly as it was read. */
struct plan_source {
	const char *path; /* NULL: the board has no LED map */
	const uint8_t *bytes;
	size_t size;
};

struct plan {
	const char *fixture_name;
	const struct plan_bus *buses;
	size_t bus_count;
	struct plan_pin pins[PIN_ROLE_COUNT];
	bool careful; /* takes none of the short cuts in reading current */
	struct plan_monitor supply;
	struct plan_monitor sleep;
	const struct plan_zone *zones;
	size_t zone_count;
	double calibration_lasts_s; /* the fixture's own; 0: for ever */
	bool calibrations_named;    /* then it needs these and uses no others */
	bool calibrations[TRIM_KIND_COUNT];

	const char *board_name;
	const char *serial_pattern; /* POSIX extended; NULL: any serial */
	bool steps[STEP_COUNT];
	struct origin steps_origin;
	bool stop_on_fail;     /* skips the steps after one that fails the board */
	double max_current_ma; /* NAN if there is no supply monitor to watch it */
	struct origin max_current_origin;
	double current_accuracy; /* the share of an LED's current that a first reading may be off */
	double startup_s;        /* from power-on to the first word on the board's bus */
	struct plan_calibration calibration;
	struct plan_eeprom eeprom;
	struct plan_breath breath;
	bool colour_per_led; /* the colour measures are of every LED, not of each chip and colour */
	const struct plan_chip *chips;
	size_t chip_count;
	const struct plan_led *leds; /* sorted by chip, SW, CS */
	size_t led_count;
	const char *const *colours;
	size_t colour_count;

	const struct plan_check *checks; /* sorted by measure, then as their subjects are */
	size_t check_count;
	struct check_range checks_of[MEASURE_COUNT];

	struct plan_rules rules;
	const char *badge_pattern; /* POSIX extended; NULL: no scan is a badge */

	struct plan_source sources[SOURCE_COUNT];
};

/* Reads the fixture file and all that it names. NULL if that added a mistake to `remarks`. */
MUST_CHECK struct plan *plan_load(const char *fixture_path, struct remarks *remarks);

/* The same from files in memory, such as those stored with a run. No file is opened. */
MUST_CHECK struct plan *plan_load_sources(const struct plan_source sources[SOURCE_COUNT],
					  struct remarks *remarks);
void plan_free(struct plan *plan);

/* The index of the LED fitted there, or PLAN_NONE. */
size_t plan_led_at(const struct plan *plan, size_t chip, unsigned sw, unsigned cs);

/* The first check of that measure and chip, or PLAN_NONE. The chip's others follow it. */
size_t plan_first_check(const struct plan *plan, enum measure_id measure, size_t chip);

/* What this plan takes one reading of. */
enum measure_scope plan_scope(const struct plan *plan, enum measure_id measure);

/* STATUS_INPUT, with the cause, unless this is a serial of the plan's board. */
MUST_CHECK enum status plan_check_serial(const struct plan *plan, const char *serial,
					 struct error *err);

/* The same without the pattern: whether any board could have this serial. */
MUST_CHECK enum status serial_check_text(const char *serial, struct error *err);

bool plan_is_badge(const struct plan *plan, const char *text);

/* NULL unless it is the serial of a golden board. */
const struct plan_golden *plan_find_golden(const struct plan *plan, const char *serial);

/* As the fixture file spells it. */
const char *pin_role_name(enum pin_role role);
const char *trim_kind_name(enum trim_kind kind);

/* The hardware without which it cannot be learnt, as in "an OPT4048". */
const char *trim_kind_needs(enum trim_kind kind);

#endif

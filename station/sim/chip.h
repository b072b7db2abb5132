/* An LED driver and the LEDs on it: what the register families have in common. */
#ifndef SIM_CHIP_H
#define SIM_CHIP_H

#include "setup/plan.h"
#include "sim/breath.h"
#include "sim/circuit.h"
#include "sim/i2c.h"
#include "sim/random.h"
#include "sim/scan.h"

#define SIM_ALL_SLOTS ((1U << SIM_MAX_ROWS) - 1)

struct sim;
struct sim_chip;

/* What a chip's registers ask for, at its nominal clock. */
struct sim_mode {
	bool enabled; /* not in software shutdown */
	bool clocked;
	unsigned slot_count;
	double slot_ns;
	double lit_share;
	double extra_a;         /* on top of the part's quiescent current */
	double stray_share;     /* what the de-ghost circuit leaves of the stray charge */
	bool biased;            /* it pulls the idle lines */
	double steady_bias_ohm; /* 0 unless it does so all the time */
	double breath_step_frames;
};

struct sim_family {
	/* Gives the registers, which have been zeroed, their other defaults. */
	void (*reset)(struct sim_chip *chip);
	void (*write)(struct sim_chip *chip, uint8_t reg, uint8_t value);
	uint8_t (*read)(struct sim_chip *chip, uint8_t reg);
	struct sim_mode (*mode)(const struct sim_chip *chip);
	/* The same, with the board file's settings in the registers. */
	struct sim_mode (*planned_mode)(const struct sim_chip *chip);
	/* Adds the slot's pulses to the scan. */
	void (*fill_slot)(struct sim_chip *chip, unsigned slot);
	void (*finish_detection)(struct sim_chip *chip);
	/* Takes a bit for each engine that has finished. NULL if the family has none. */
	void (*finish_breath)(struct sim_chip *chip, unsigned engines);
	/* The datasheet's formulas for one LED, with the matrix set up as the plan has it. */
	double (*peak_a)(const struct sim_chip *chip, double resistor_ohm, unsigned gcc);
	double (*duty)(const struct sim_chip *chip, unsigned pwm);
};

struct sim_part {
	const char *name;
	const struct sim_family *family;
	unsigned block; /* an LED owns this many rows, and columns, of registers */
	double quiescent_ma;
	double shutdown_ua;
	bool is_3733a;
	bool has_iicrst;
	bool sdb_resets_interface;
};

/* The pulse of one cell of the registers. Its ends are shares of the slot's lit time. */
struct sim_output {
	struct sim_drive drive;
	double start;
	double end;
};

struct sim_chip {
	struct sim *sim;
	const struct plan_chip *plan;
	const struct sim_part *part;

	/* As built */
	bool silent;
	double resistor_ohm;
	double idle_gain;
	double oscillator_error;
	double start_phase;
	struct sim_circuit circuit;
	uint8_t address;
	bool intb_open;
	bool sync_open;
	bool sdb_open;
	bool hot;
	bool overdriven;
	uint8_t stuck_pwm_bits;
	/* A bit for each breath engine */
	unsigned dead_engines;
	unsigned flat_engines;
	unsigned stuck_engines;

	/* Interface */
	int64_t ready_ns;
	unsigned transferred; /* bytes since it was addressed */
	uint8_t pointer;
	uint8_t spi_command;

	/* Registers */
	uint8_t pages[4][256];
	uint8_t page;
	uint8_t lock;
	uint8_t interrupt_mask;
	uint8_t interrupt_status;
	bool interrupting;
	enum sync_role sync;
	struct sim_breath breath;
	bool oc_sel_zeroed; /* since the last reset, and not left for another code since */

	/* Outputs */
	double rest_a; /* quiescent or shutdown */
	struct sim_mode mode;
	struct sim_scan scan;
	unsigned output_counts[SIM_MAX_ROWS];
	struct sim_output outputs[SIM_MAX_ROWS][SIM_MAX_COLUMNS];
	unsigned stale_slots;
	bool detection_spoiled;

	/* Timers; SIM_NEVER when idle */
	int64_t show_ns;
	int64_t detected_ns;
	int64_t auto_clear_ns;
};

extern const struct sim_family sim_is31fl3733;
extern const struct sim_family sim_is31fl3758;
extern const struct sim_i2c_ops sim_chip_i2c;

/* NULL if it is not modelled. */
const struct sim_part *sim_part_named(const char *name);

MUST_CHECK bool sim_chip_init(struct sim_chip *chip, struct sim *sim, const struct plan_chip *plan);

/* Makes it a new, good chip with good LEDs. */
void sim_chip_manufacture(struct sim_chip *chip, struct sim_random *random,
			  struct sim_random *optics);

/* Restores the registers' defaults. The board must be retimed next. */
void sim_chip_reset(struct sim_chip *chip, int64_t deaf_ns);

/* Its quiescent or its shutdown current. */
double sim_chip_rest_a(const struct sim_chip *chip, const struct sim_mode *mode, bool awake);

/* Starts, stops or changes the scan. `clock` is the chip whose oscillator it runs on, if any. */
void sim_chip_retime(struct sim_chip *chip, const struct sim_chip *clock);

/* The registers of these slots have changed. The LEDs follow now, or from the next frame. */
void sim_chip_redraw(struct sim_chip *chip, unsigned slots);

/* For fill_slot(). Returns the peak current of the output's LED. */
double sim_chip_add_output(struct sim_chip *chip, unsigned slot, struct sim_output output);

/* The datasheet's average current for one LED of the planned design, at full PWM. */
double sim_chip_formula_a(const struct sim_chip *chip, unsigned gcc);

/* A detection ends after so many frames. It never does if the chip is not scanning. */
void sim_chip_start_detection(struct sim_chip *chip, unsigned frames);

void sim_chip_clear_interrupt(struct sim_chip *chip);
void sim_chip_run_timers(struct sim_chip *chip);

/* Whether its interface is powered and out of reset. */
bool sim_chip_connected(const struct sim_chip *chip);

/* False if it does not answer. */
bool sim_chip_begin_transfer(struct sim_chip *chip);

/* Reports an access that the datasheet forbids, as in "write to read-only". */
void sim_chip_refuse(struct sim_chip *chip, const char *access, uint8_t reg);
void sim_chip_refuse_code(struct sim_chip *chip, uint8_t reg, uint8_t value);

/* The lock and page registers, which work alike on every family. */
void sim_chip_write_lock(struct sim_chip *chip, uint8_t reg, uint8_t value);
void sim_chip_write_page(struct sim_chip *chip, uint8_t reg, uint8_t value, unsigned page_count);

/* The IS31FL3758's SPI. The offer, if there is one, is the next byte on MISO. */
void sim_is31fl3758_spi_take(struct sim_chip *chip, uint8_t byte);
bool sim_is31fl3758_spi_offer(const struct sim_chip *chip, uint8_t *byte);

#endif

/* One LED driver on a powered board, whatever its part. */
#ifndef CHIPS_CHIP_H
#define CHIPS_CHIP_H

#include "bus/bus.h"
#include "chips/part.h"

#define PWM_FULL 0xFF
#define CHIP_MAX_SW 12
#define CHIP_MAX_CS 48
#define CHIP_GCC_GROUPS 3
#define CHIP_PWM_REGISTERS 512 /* two pages */

/* Waits on a chip's behalf, and keeps the board watched meanwhile. */
struct waiter {
	enum status (*wait)(void *context, int64_t us, struct error *err);
	void *context;
};

/* Bit CS - 1 of entry SW - 1. */
struct position_set {
	uint64_t rows[CHIP_MAX_SW];
};

struct detection {
	struct position_set open;
	struct position_set shorted;
	uint8_t raw[2 * 9 * 6]; /* the fault registers as read: the opens, then the shorts */
	size_t raw_size;
	/* Set bits that belong to no fitted LED and have no innocent reason, and the first. */
	unsigned unplaced_count;
	uint8_t unplaced_register;
	uint8_t unplaced_bit;
};

/* As in struct plan_chip: NAN is off. */
struct deghost {
	double sw_pullup_ohm;
	double cs_pulldown_ohm;
	double cs_pullup_drop_v;
};

struct chip {
	const struct plan_chip *spec;
	struct bus *bus;
	struct waiter waiter;
	struct deghost deghost;
	struct position_set enabled; /* the fitted positions and the control */
	int page;                    /* -1 if unknown */
	uint8_t configuration;       /* write-only on most parts */
	uint8_t locks[8]; /* the 3733 family: reads of the page lock, awaiting a commit */
	size_t lock_count;
	uint8_t stale_status; /* read only to clear it */
	bool too_hot;         /* the IS31FL3758: its flags, as seen since chip_init() */
	bool overloaded;
	uint8_t pwm_wanted[CHIP_PWM_REGISTERS];
	uint8_t pwm_written[CHIP_PWM_REGISTERS];
};

/* All that talk to the chip return STATUS_BOARD if it does not answer as it should. */

void chip_init(struct chip *chip, const struct plan *plan, size_t index, struct bus *bus,
	       struct waiter waiter);

/* Proves that the chip is there, by a write and a read-back. */
MUST_CHECK enum status chip_probe(struct chip *chip, struct error *err);

/* Resets it and applies the board's settings, leaving it dark and in software shutdown. */
MUST_CHECK enum status chip_configure(struct chip *chip, struct error *err);

/* Leaves or enters software shutdown. A SYNC master gives its clock only while it runs. */
MUST_CHECK enum status chip_set_running(struct chip *chip, bool running, struct error *err);

/* Takes effect at chip_show(). */
void chip_set_pwm(struct chip *chip, unsigned sw, unsigned cs, uint8_t pwm);
void chip_set_dark(struct chip *chip);

/* Writes the PWM registers that have changed. */
MUST_CHECK enum status chip_show(struct chip *chip, struct error *err);

/*
 * Runs the chip's own open and short detection, with no more than `budget_ma` of peak LED current,
 * and leaves it dark with the board's settings.
 */
MUST_CHECK enum status chip_detect(struct chip *chip, double budget_ma, struct detection *detection,
				   struct error *err);

/* The IS31FL3758 has one for every third CS, from CS1, CS2 and CS3. The others take the first. */
MUST_CHECK enum status chip_set_gcc(struct chip *chip, const uint8_t gcc[CHIP_GCC_GROUPS],
				    struct error *err);

/* Takes the place of the board's de-ghost settings until chip_init(). */
MUST_CHECK enum status chip_set_deghost(struct chip *chip, struct deghost deghost,
					struct error *err);

/* How many columns of a row share an on/off register, so that one write swaps any two; or 1. */
unsigned chip_relay_size(const struct plan_chip *spec);

/* Of those, leaves only this position able to light or, if not `alone`, all of them again. */
MUST_CHECK enum status chip_gate(struct chip *chip, unsigned sw, unsigned cs, bool alone,
				 struct error *err);

/* The rest is for parts with breath engines. chip_configure() undoes it. */

/* Takes the chip off SYNC and onto its own oscillator, at the slow or the fast time base. */
MUST_CHECK enum status chip_run_alone(struct chip *chip, bool fast, struct error *err);

/* Gives the position to engine 1, 2 or 3. */
MUST_CHECK enum status chip_assign_engine(struct chip *chip, unsigned sw, unsigned cs,
					  unsigned engine, struct error *err);

/* Programs every engine alike, to begin and end dark, and clears their flags. */
MUST_CHECK enum status chip_arm_breath(struct chip *chip, const struct plan_breath *cycle,
				       struct error *err);
MUST_CHECK enum status chip_start_breath(struct chip *chip, struct error *err);

/* Bit n is set if engine n + 1 has finished since the last call. */
MUST_CHECK enum status chip_read_breath(struct chip *chip, unsigned *finished, struct error *err);

static inline bool position_set_has(const struct position_set *set, unsigned sw, unsigned cs)
{
	return set->rows[sw - 1] >> (cs - 1) & 1;
}

static inline void position_set_add(struct position_set *set, unsigned sw, unsigned cs)
{
	set->rows[sw - 1] |= UINT64_C(1) << (cs - 1);
}

#endif

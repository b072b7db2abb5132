/* What a register family provides to chip.c. Those that return nothing only queue. */
#ifndef CHIPS_FAMILY_H
#define CHIPS_FAMILY_H

#include "chips/chip.h"

#define CHIP_RESET_US 1000 /* no datasheet gives one; drivers in the field wait 200 us */

struct chip_ops {
	enum status (*probe)(struct chip *chip, struct error *err);
	enum status (*reset)(struct chip *chip, struct error *err);
	void (*configure)(struct chip *chip);
	void (*set_running)(struct chip *chip, bool running);
	void (*set_gcc)(struct chip *chip, const uint8_t gcc[CHIP_GCC_GROUPS]);
	void (*set_pulls)(struct chip *chip, bool on); /* to chip.deghost, or off */
	/* Sets a position's bytes in chip.pwm_wanted. */
	void (*set_pwm)(struct chip *chip, unsigned sw, unsigned cs, uint8_t pwm);
	/* Writes part of chip.pwm_wanted, which never spans two pages. */
	void (*write_pwm)(struct chip *chip, size_t first, size_t count);
	/* Commits, and fails unless the chip shows that it heard. */
	enum status (*confirm)(struct chip *chip, struct error *err);
	enum status (*detect)(struct chip *chip, double budget_ma, struct detection *detection,
			      struct error *err);

	/* NULL without on/off registers. */
	void (*gate)(struct chip *chip, unsigned sw, unsigned cs, bool alone);

	/* NULL without breath engines. */
	void (*run_alone)(struct chip *chip, bool fast);
	void (*assign_engine)(struct chip *chip, unsigned sw, unsigned cs, unsigned engine);
	void (*arm_breath)(struct chip *chip, const struct plan_breath *cycle);
	void (*start_breath)(struct chip *chip);
	enum status (*read_breath)(struct chip *chip, unsigned *finished, struct error *err);
};

extern const struct chip_ops is31fl3733_ops;
extern const struct chip_ops is31fl3758_ops;

MUST_CHECK enum status chip_commit(struct chip *chip, struct error *err);
MUST_CHECK enum status chip_wait(struct chip *chip, int64_t us, struct error *err);

/* Queues the PWM registers that have changed. On a slow bus some are sent along the way. */
MUST_CHECK enum status chip_queue_pwm(struct chip *chip, struct error *err);

/* Queues a write of `header`, which ends with the register, and then `data`. */
void chip_queue_write(struct chip *chip, const uint8_t *header, size_t header_size,
		      const uint8_t *data, size_t size);
void chip_queue_read(struct chip *chip, const uint8_t *header, size_t header_size, uint8_t *data,
		     size_t size);

/* STATUS_BOARD unless the register read back as it was written. */
MUST_CHECK enum status chip_expect(uint8_t reg, uint8_t read, uint8_t written, struct error *err);

/* The register code of a setting, or 0 for one that is off. */
uint8_t choice_code(const struct choices *choices, double value);

void detection_add_unplaced(struct detection *detection, unsigned reg, uint8_t bits);

#endif

#include "chips/chip.h"

#include <string.h>

#include "chips/family.h"

#define PAGE_SIZE 256
#define LONGEST_BURST 48
#define LONGEST_QUEUE_US 5000

void chip_init(struct chip *chip, const struct plan *plan, size_t index, struct bus *bus,
	       struct waiter waiter)
{
	const struct plan_chip *spec = &plan->chips[index];

	*chip = (struct chip){ .spec = spec, .bus = bus, .waiter = waiter, .page = -1 };
	chip->deghost = (struct deghost){ spec->sw_pullup_ohm, spec->cs_pulldown_ohm,
					  spec->cs_pullup_drop_v };
	for (size_t i = spec->first_led; i < spec->first_led + spec->led_count; i++)
		position_set_add(&chip->enabled, plan->leds[i].sw, plan->leds[i].cs);
	if (spec->control_sw != 0)
		position_set_add(&chip->enabled, spec->control_sw, spec->control_cs);
}

static const struct chip_ops *ops(const struct chip *chip)
{
	return chip->spec->part->ops;
}

static enum status confirm(struct chip *chip, struct error *err)
{
	return ops(chip)->confirm(chip, err);
}

enum status chip_commit(struct chip *chip, struct error *err)
{
	const enum status status = bus_commit(chip->bus, err);

	if (status != STATUS_OK)
		chip->page = -1;
	return status;
}

enum status chip_wait(struct chip *chip, int64_t us, struct error *err)
{
	return chip->waiter.wait(chip->waiter.context, us, err);
}

static unsigned target(const struct chip *chip)
{
	return bus_is_spi(chip->bus) ? chip->spec->select : chip->spec->address;
}

void chip_queue_write(struct chip *chip, const uint8_t *header, size_t header_size,
		      const uint8_t *data, size_t size)
{
	uint8_t bytes[2 + PAGE_SIZE];

	memcpy(bytes, header, header_size);
	memcpy(bytes + header_size, data, size);
	bus_transfer(chip->bus, &(struct transfer){ .target = target(chip),
						    .out = bytes,
						    .out_size = header_size + size });
}

void chip_queue_read(struct chip *chip, const uint8_t *header, size_t header_size, uint8_t *data,
		     size_t size)
{
	bus_transfer(chip->bus,
		     &(struct transfer){ target(chip), header, header_size, data, size });
}

enum status chip_expect(uint8_t reg, uint8_t read, uint8_t written, struct error *err)
{
	if (read == written)
		return STATUS_OK;
	return FAILURE(err, STATUS_BOARD, "register %02Xh reads %02Xh where %02Xh is due", reg,
		       read, written);
}

uint8_t choice_code(const struct choices *choices, double value)
{
	const struct choice *choice = choices_find(choices, value);

	return choice ? choice->code : 0;
}

void detection_add_unplaced(struct detection *detection, unsigned reg, uint8_t bits)
{
	if (bits != 0 && detection->unplaced_count == 0) {
		detection->unplaced_register = (uint8_t)reg;
		detection->unplaced_bit = (uint8_t)__builtin_ctz(bits);
	}
	detection->unplaced_count += (unsigned)__builtin_popcount(bits);
}

enum status chip_probe(struct chip *chip, struct error *err)
{
	chip->page = -1;
	return ops(chip)->probe(chip, err);
}

enum status chip_configure(struct chip *chip, struct error *err)
{
	chip->page = -1;
	TRY(ops(chip)->reset(chip, err));
	chip->page = -1; /* where a reset leaves it differs, or is not said */
	chip_set_dark(chip);
	memset(chip->pwm_written, 0, sizeof(chip->pwm_written));
	TRY(chip_wait(chip, CHIP_RESET_US, err));
	ops(chip)->configure(chip);
	return confirm(chip, err);
}

enum status chip_set_running(struct chip *chip, bool running, struct error *err)
{
	ops(chip)->set_running(chip, running);
	return confirm(chip, err);
}

void chip_set_pwm(struct chip *chip, unsigned sw, unsigned cs, uint8_t pwm)
{
	ops(chip)->set_pwm(chip, sw, cs, pwm);
}

void chip_set_dark(struct chip *chip)
{
	memset(chip->pwm_wanted, 0, sizeof(chip->pwm_wanted));
}

static bool is_due(const struct chip *chip, size_t at, bool rising)
{
	return rising ? chip->pwm_wanted[at] > chip->pwm_written[at]
		      : chip->pwm_wanted[at] < chip->pwm_written[at];
}

/* Lets the waiter look at the board's current before the queue takes too long to run. */
static enum status keep_watch(struct chip *chip, struct error *err)
{
	if (bus_queued_us(chip->bus) < LONGEST_QUEUE_US)
		return STATUS_OK;
	TRY(confirm(chip, err));
	return chip_wait(chip, 0, err);
}

/* A burst covers only LEDs' registers, so it never runs over the IS31FL3758's E7h and E8h. */
static enum status queue_bursts(struct chip *chip, bool rising, struct error *err)
{
	for (size_t first = 0; first < CHIP_PWM_REGISTERS; first++) {
		size_t end = first;

		while (end / PAGE_SIZE == first / PAGE_SIZE && end - first < LONGEST_BURST &&
		       is_due(chip, end, rising))
			end++;
		if (end == first)
			continue;
		TRY(keep_watch(chip, err));
		ops(chip)->write_pwm(chip, first, end - first);
		memcpy(chip->pwm_written + first, chip->pwm_wanted + first, end - first);
	}
	return STATUS_OK;
}

/* LEDs dim before others brighten, so that two patterns never add up. */
enum status chip_queue_pwm(struct chip *chip, struct error *err)
{
	TRY(queue_bursts(chip, false, err));
	return queue_bursts(chip, true, err);
}

enum status chip_show(struct chip *chip, struct error *err)
{
	if (memcmp(chip->pwm_wanted, chip->pwm_written, sizeof(chip->pwm_wanted)) == 0)
		return STATUS_OK;
	TRY(chip_queue_pwm(chip, err));
	return confirm(chip, err);
}

enum status chip_detect(struct chip *chip, double budget_ma, struct detection *detection,
			struct error *err)
{
	*detection = (struct detection){ 0 };
	return ops(chip)->detect(chip, budget_ma, detection, err);
}

enum status chip_set_deghost(struct chip *chip, struct deghost deghost, struct error *err)
{
	chip->deghost = deghost;
	ops(chip)->set_pulls(chip, true);
	return confirm(chip, err);
}

enum status chip_set_gcc(struct chip *chip, const uint8_t gcc[CHIP_GCC_GROUPS], struct error *err)
{
	ops(chip)->set_gcc(chip, gcc);
	return confirm(chip, err);
}

unsigned chip_relay_size(const struct plan_chip *spec)
{
	return spec->part->ops->gate ? 8 / spec->part->dot_size : 1;
}

enum status chip_gate(struct chip *chip, unsigned sw, unsigned cs, bool alone, struct error *err)
{
	ops(chip)->gate(chip, sw, cs, alone);
	return confirm(chip, err);
}

enum status chip_run_alone(struct chip *chip, bool fast, struct error *err)
{
	ops(chip)->run_alone(chip, fast);
	return confirm(chip, err);
}

enum status chip_assign_engine(struct chip *chip, unsigned sw, unsigned cs, unsigned engine,
			       struct error *err)
{
	ops(chip)->assign_engine(chip, sw, cs, engine);
	return confirm(chip, err);
}

enum status chip_arm_breath(struct chip *chip, const struct plan_breath *cycle, struct error *err)
{
	ops(chip)->arm_breath(chip, cycle);
	return confirm(chip, err);
}

enum status chip_start_breath(struct chip *chip, struct error *err)
{
	ops(chip)->start_breath(chip);
	return confirm(chip, err);
}

enum status chip_read_breath(struct chip *chip, unsigned *finished, struct error *err)
{
	return ops(chip)->read_breath(chip, finished, err);
}

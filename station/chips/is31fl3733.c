/*
 * The IS31FL3733, 3733A and both 3738s. All have a 12 x 16 array of registers; on a 3738 each
 * LED owns a 2 x 2 block of it.
 */
#include "chips/family.h"

enum page {
	PAGE_CONTROL,
	PAGE_PWM,
	PAGE_BREATH_MODE,
	PAGE_FUNCTION
};

enum {
	/* On every page. */
	REG_INTERRUPT_MASK = 0xF0,
	REG_INTERRUPT_STATUS = 0xF1,
	REG_COMMAND = 0xFD,
	REG_WRITE_LOCK = 0xFE,
	/* Control page. */
	REG_ON_OFF = 0x00,
	REG_OPEN = 0x18,
	/* Function page. E0h to E3h there change the chip's trim for good, and are never written.
	 */
	REG_CONFIGURATION = 0x00,
	REG_GCC = 0x01,
	REG_BREATH = 0x02,
	REG_TIME_UPDATE = 0x0E,
	REG_PULL_UP = 0x0F,
	REG_RESET = 0x11,
};

enum {
	SSD = 1 << 0,
	B_EN = 1 << 1,
	OSD = 1 << 2,
	PFS_SHIFT = 4,
	SYNC_AS_MASTER = 1 << 6,
	SYNC_AS_SLAVE = 2 << 6,
	IAB = 1 << 2,
	ABM_SHIFT = 2,
	UNLOCK = 0xC5,
};

#define ARRAY_COLUMNS 16U
#define BITMAP_BYTES 24U
#define EVEN_BITS 0x55
#define DETECTION_GCC 0x01

static void write_byte(struct chip *chip, uint8_t reg, uint8_t value)
{
	chip_queue_write(chip, &reg, 1, &value, 1);
}

static void read_bytes(struct chip *chip, uint8_t reg, uint8_t *data, size_t size)
{
	chip_queue_read(chip, &reg, 1, data, size);
}

/*
 * A chip that has browned out reads as faultless, and no setting can be read back to show it.
 * But it would also have closed its page lock, so that is kept open, and looked at.
 */
static void look_at_lock(struct chip *chip)
{
	if (chip->lock_count < sizeof(chip->locks))
		read_bytes(chip, REG_WRITE_LOCK, &chip->locks[chip->lock_count++], 1);
}

static void select_page(struct chip *chip, enum page page)
{
	if (chip->page == (int)page)
		return;
	if (chip->page < 0)
		write_byte(chip, REG_WRITE_LOCK, UNLOCK);
	else
		look_at_lock(chip);
	write_byte(chip, REG_COMMAND, (uint8_t)page);
	write_byte(chip, REG_WRITE_LOCK, UNLOCK);
	chip->page = (int)page;
}

static enum status confirm(struct chip *chip, struct error *err)
{
	look_at_lock(chip);

	const size_t count = chip->lock_count;

	chip->lock_count = 0;
	TRY(chip_commit(chip, err));
	for (size_t i = 0; i < count; i++) {
		if (chip->locks[i] != UNLOCK)
			return FAILURE(err, STATUS_BOARD, "it has reset itself");
	}
	return STATUS_OK;
}

static void write_page(struct chip *chip, enum page page, uint8_t reg, const uint8_t *data,
		       size_t size)
{
	select_page(chip, page);
	chip_queue_write(chip, &reg, 1, data, size);
}

static void write_function(struct chip *chip, uint8_t reg, uint8_t value)
{
	write_page(chip, PAGE_FUNCTION, reg, &value, 1);
}

/* The lock is the one register that reads back: C5h when opened, 0 once a page is chosen. */
static enum status probe(struct chip *chip, struct error *err)
{
	uint8_t unlocked = 0;
	uint8_t locked = 0;

	write_byte(chip, REG_WRITE_LOCK, UNLOCK);
	read_bytes(chip, REG_WRITE_LOCK, &unlocked, 1);
	TRY(chip_commit(chip, err));
	TRY(chip_expect(REG_WRITE_LOCK, unlocked, UNLOCK, err));
	write_byte(chip, REG_COMMAND, PAGE_FUNCTION);
	read_bytes(chip, REG_WRITE_LOCK, &locked, 1);
	TRY(chip_commit(chip, err));
	return chip_expect(REG_WRITE_LOCK, locked, 0, err);
}

/* Reading the register is what resets. It is on page 3, though one paragraph says page 0. */
static enum status reset(struct chip *chip, struct error *err)
{
	uint8_t ignored = 0;

	select_page(chip, PAGE_FUNCTION);
	read_bytes(chip, REG_RESET, &ignored, 1);
	return chip_commit(chip, err);
}

/* Where the nth of a position's cells lies in the array. */
static unsigned cell(const struct chip *chip, unsigned sw, unsigned cs, unsigned n)
{
	const unsigned dot = chip->spec->part->dot_size;

	return ((sw - 1) * dot + n / dot) * ARRAY_COLUMNS + (cs - 1) * dot + n % dot;
}

static unsigned cell_count(const struct chip *chip)
{
	return chip->spec->part->dot_size * chip->spec->part->dot_size;
}

/* Sets the bit of every cell of every position in the set. */
static void fill_bitmap(const struct chip *chip, const struct position_set *set,
			uint8_t bitmap[BITMAP_BYTES])
{
	for (unsigned sw = 1; sw <= chip->spec->sw_count; sw++) {
		for (unsigned cs = 1; cs <= chip->spec->cs_count; cs++) {
			for (unsigned n = 0; position_set_has(set, sw, cs) && n < cell_count(chip);
			     n++)
				bitmap[cell(chip, sw, cs, n) / 8] |=
					(uint8_t)(1U << cell(chip, sw, cs, n) % 8);
		}
	}
}

static void write_pulls(struct chip *chip, bool on)
{
	const struct plan_chip *spec = chip->spec;
	const uint8_t pulls[] = {
		on ? choice_code(&spec->part->sw_pullup_ohm, chip->deghost.sw_pullup_ohm) : 0,
		on ? choice_code(&spec->part->cs_pulldown_ohm, chip->deghost.cs_pulldown_ohm) : 0,
	};

	write_page(chip, PAGE_FUNCTION, REG_PULL_UP, pulls, sizeof(pulls));
}

/* Unfitted positions stay off: driven, they would lift their column and make it glow. */
static void configure(struct chip *chip)
{
	const struct plan_chip *spec = chip->spec;
	const uint8_t pfs = choice_code(&spec->part->pwm_frequency_hz, spec->pwm_frequency_hz);
	uint8_t on[BITMAP_BYTES] = { 0 };

	fill_bitmap(chip, &chip->enabled, on);
	write_page(chip, PAGE_CONTROL, REG_ON_OFF, on, sizeof(on));
	chip->configuration =
		(uint8_t)(pfs << PFS_SHIFT | (spec->sync == SYNC_SLAVE ? SYNC_AS_SLAVE : 0));
	write_function(chip, REG_CONFIGURATION, chip->configuration);
	write_function(chip, REG_GCC, spec->gcc);
	write_pulls(chip, true);
}

static void set_running(struct chip *chip, bool running)
{
	const uint8_t bits = chip->spec->sync == SYNC_MASTER ? SSD | SYNC_AS_MASTER : SSD;

	chip->configuration =
		(uint8_t)(running ? chip->configuration | bits : chip->configuration & ~bits);
	write_function(chip, REG_CONFIGURATION, chip->configuration);
}

static void set_gcc(struct chip *chip, const uint8_t gcc[CHIP_GCC_GROUPS])
{
	write_function(chip, REG_GCC, gcc[0]);
}

static void set_pwm(struct chip *chip, unsigned sw, unsigned cs, uint8_t pwm)
{
	for (unsigned n = 0; n < cell_count(chip); n++)
		chip->pwm_wanted[cell(chip, sw, cs, n)] = pwm;
}

static void write_pwm(struct chip *chip, size_t first, size_t count)
{
	write_page(chip, PAGE_PWM, (uint8_t)first, chip->pwm_wanted + first, count);
}

/*
 * The chip detects only on a rising OSD bit, and only at GCC 1. That is 0.16 mA, which a de-ghost
 * resistor could carry past an open LED, so they are off. Drivers in the field also set PWM high.
 */
static enum status start_detection(struct chip *chip, struct error *err)
{
	write_function(chip, REG_GCC, DETECTION_GCC);
	write_pulls(chip, false);
	for (unsigned sw = 1; sw <= chip->spec->sw_count; sw++) {
		for (unsigned cs = 1; cs <= chip->spec->cs_count; cs++)
			set_pwm(chip, sw, cs,
				position_set_has(&chip->enabled, sw, cs) ? PWM_FULL : 0);
	}
	TRY(chip_queue_pwm(chip, err));
	write_function(chip, REG_CONFIGURATION, chip->configuration);
	write_function(chip, REG_CONFIGURATION, chip->configuration | OSD);
	return confirm(chip, err);
}

/* Dark before the GCC goes back up. */
static enum status end_detection(struct chip *chip, struct error *err)
{
	chip_set_dark(chip);
	TRY(chip_queue_pwm(chip, err));
	write_function(chip, REG_CONFIGURATION, chip->configuration);
	write_function(chip, REG_GCC, chip->spec->gcc);
	write_pulls(chip, true);
	return confirm(chip, err);
}

/* Whether the bits that the 3738's tables mark "-" all read 1, and so mean nothing. */
static bool has_filler(const struct chip *chip, const uint8_t *bitmap)
{
	bool filler = chip->spec->part->dot_size == 2;

	for (unsigned i = 0; i < BITMAP_BYTES; i += 4)
		filler = filler && (bitmap[i] & bitmap[i + 1] & EVEN_BITS) == EVEN_BITS;
	return filler;
}

/*
 * A 3738 is taken to report in the top right cell of each block. That is inferred from its
 * register ranges, so a set bit outside a faulty LED's block is not passed over.
 */
static void decode(const struct chip *chip, unsigned offset, struct position_set *faults,
		   struct detection *detection)
{
	const uint8_t *bitmap = detection->raw + offset;
	const uint8_t filler = has_filler(chip, bitmap) ? EVEN_BITS : 0;
	uint8_t explained[BITMAP_BYTES] = { 0 };

	for (unsigned sw = 1; sw <= chip->spec->sw_count; sw++) {
		for (unsigned cs = 1; cs <= chip->spec->cs_count; cs++) {
			const unsigned at = cell(chip, sw, cs, chip->spec->part->dot_size - 1);

			if (position_set_has(&chip->enabled, sw, cs) &&
			    (bitmap[at / 8] >> at % 8 & 1))
				position_set_add(faults, sw, cs);
		}
	}
	fill_bitmap(chip, faults, explained);
	for (unsigned i = 0; i < BITMAP_BYTES; i++)
		detection_add_unplaced(detection, REG_OPEN + offset + i,
				       (uint8_t)(bitmap[i] & ~explained[i] & ~filler));
}

/* At GCC 1 a whole row draws under 3 mA, so the budget does not come into it. */
static enum status detect(struct chip *chip, double budget_ma, struct detection *detection,
			  struct error *err)
{
	/* Two whole scans of the slowest oscillator, after the one under way, at either PFS. */
	const int64_t detection_us = 5400;

	(void)budget_ma;
	TRY(start_detection(chip, err));
	TRY(chip_wait(chip, detection_us, err));
	detection->raw_size = (size_t)2 * BITMAP_BYTES;
	select_page(chip, PAGE_CONTROL);
	read_bytes(chip, REG_OPEN, detection->raw, detection->raw_size);
	TRY(end_detection(chip, err));
	decode(chip, 0, &detection->open, detection);
	decode(chip, BITMAP_BYTES, &detection->shorted, detection);
	return STATUS_OK;
}

/* On a 3738 each of the row's two slots has a register, and swaps like for like by itself. */
static void gate(struct chip *chip, unsigned sw, unsigned cs, bool alone)
{
	struct position_set only = { 0 };
	uint8_t on[BITMAP_BYTES] = { 0 };

	position_set_add(&only, sw, cs);
	fill_bitmap(chip, alone ? &only : &chip->enabled, on);
	for (unsigned n = 0; n < cell_count(chip); n += chip->spec->part->dot_size) {
		const unsigned at = cell(chip, sw, cs, n) / 8;

		write_page(chip, PAGE_CONTROL, (uint8_t)(REG_ON_OFF + at), &on[at], 1);
	}
}

static void run_alone(struct chip *chip, bool fast)
{
	chip->configuration = (uint8_t)(SSD | (unsigned)fast << PFS_SHIFT);
	write_function(chip, REG_CONFIGURATION, chip->configuration);
}

static void assign_engine(struct chip *chip, unsigned sw, unsigned cs, unsigned engine)
{
	for (unsigned n = 0; n < cell_count(chip); n++)
		write_page(chip, PAGE_BREATH_MODE, (uint8_t)cell(chip, sw, cs, n),
			   &(uint8_t){ (uint8_t)engine }, 1);
}

/* A ramp's code 0 is one tick, a rest's is none, and each code up doubles the time. */
static uint8_t breath_times(unsigned ramp_ticks, unsigned rest_ticks)
{
	return (uint8_t)(__builtin_ctz(ramp_ticks) << 5 | __builtin_ffs((int)rest_ticks) << 1);
}

/* Whether a masked event sets its flag is not said, and IAC would wipe it after 8 ms. */
static void arm_breath(struct chip *chip, const struct plan_breath *cycle)
{
	const uint8_t engine[] = {
		breath_times(cycle->ticks[0], cycle->ticks[1]),
		breath_times(cycle->ticks[2], cycle->ticks[3]),
		(uint8_t)(cycle->loops >> 8),
		(uint8_t)cycle->loops,
	};

	for (size_t i = 0; i < chip->spec->part->breath_engines; i++)
		write_page(chip, PAGE_FUNCTION, (uint8_t)(REG_BREATH + i * sizeof(engine)), engine,
			   sizeof(engine));
	write_function(chip, REG_CONFIGURATION, chip->configuration);
	write_byte(chip, REG_INTERRUPT_MASK, IAB);
	read_bytes(chip, REG_INTERRUPT_STATUS, &chip->stale_status, 1);
}

/* The flow chart's order: the times, B_EN clear, B_EN set, and the update last. */
static void start_breath(struct chip *chip)
{
	write_function(chip, REG_CONFIGURATION, chip->configuration | B_EN);
	write_function(chip, REG_TIME_UPDATE, 0);
}

static enum status read_breath(struct chip *chip, unsigned *finished, struct error *err)
{
	uint8_t status = 0;

	read_bytes(chip, REG_INTERRUPT_STATUS, &status, 1);
	TRY(confirm(chip, err));
	*finished = status >> ABM_SHIFT & 7;
	return STATUS_OK;
}

const struct chip_ops is31fl3733_ops = {
	.probe = probe,
	.reset = reset,
	.configure = configure,
	.set_running = set_running,
	.set_gcc = set_gcc,
	.set_pulls = write_pulls,
	.set_pwm = set_pwm,
	.write_pwm = write_pwm,
	.confirm = confirm,
	.detect = detect,
	.gate = gate,
	.run_alone = run_alone,
	.assign_engine = assign_engine,
	.arm_breath = arm_breath,
	.start_breath = start_breath,
	.read_breath = read_breath,
};

/* The IS31FL3758, on I2C or SPI, from 48 unscanned channels to 40 x 9. */
#include <math.h>

#include "chips/family.h"

enum {
	/* On every page; I2C only. */
	REG_COMMAND = 0xE7,
	REG_WRITE_LOCK = 0xE8,
	/* Page 0. F4h is undefined, so no burst crosses it. */
	REG_FAULT_STATE = 0xEF,
	REG_CONFIGURATION = 0xF0,
	REG_GCC = 0xF1,
	REG_PULL_UP = 0xF5,
	REG_PFS = 0xF6,
	REG_SPREAD_SPECTRUM = 0xF7,
	REG_OPEN_SHORT_ENABLE = 0xF9,
	REG_OPEN_SHORT = 0xFA,
	/* Page 1. */
	REG_RESET = 0xFF,
};

enum {
	OCF = 1 << 2, /* D1 in the text, which is the short flag */
	OTF = 1 << 3,
	OC_SEL_90_MA = 2 << 4,
	OC_SEL_120_MA = 3 << 4,
	SSD = 1 << 0,
	RP = 1 << 3,
	SWS_SHIFT = 4,
	SWS_UNSCANNED = 0xC,
	DEN = 1 << 4,
	OSC_EN = 1 << 5,
	EN_INC_PRS = 1 << 7,
	DETECT_OPEN = 1 << 6,
	DETECT_SHORT = 2 << 6,
	UNLOCK = 0xC5,
	SPI_WRITE = 0x10,
	SPI_READ = 0x90,
};

#define ROW_BYTES 6
#define DETECTION_GCC 0x10

/* Returns the size of what precedes the data. On I2C the page is a register of its own. */
static size_t address(struct chip *chip, uint8_t spi_command, uint8_t page, uint8_t reg,
		      uint8_t header[2])
{
	if (bus_is_spi(chip->bus)) {
		header[0] = spi_command | page;
		header[1] = reg;
		return 2;
	}
	if (chip->page != page) {
		chip_queue_write(chip, &(uint8_t){ REG_WRITE_LOCK }, 1, &(uint8_t){ UNLOCK }, 1);
		chip_queue_write(chip, &(uint8_t){ REG_COMMAND }, 1, &page, 1);
		chip->page = page;
	}
	header[0] = reg;
	return 1;
}

static void write_page(struct chip *chip, uint8_t page, uint8_t reg, const uint8_t *data,
		       size_t size)
{
	uint8_t header[2];

	chip_queue_write(chip, header, address(chip, SPI_WRITE, page, reg, header), data, size);
}

static void write_function(struct chip *chip, uint8_t reg, uint8_t value)
{
	write_page(chip, 0, reg, &value, 1);
}

static void read_function(struct chip *chip, uint8_t reg, uint8_t *data, size_t size)
{
	uint8_t header[2];

	chip_queue_read(chip, header, address(chip, SPI_READ, 0, reg, header), data, size);
}

static void set_gcc(struct chip *chip, const uint8_t gcc[CHIP_GCC_GROUPS])
{
	write_page(chip, 0, REG_GCC, gcc, CHIP_GCC_GROUPS);
}

static void write_gcc(struct chip *chip, uint8_t gcc)
{
	set_gcc(chip, (const uint8_t[]){ gcc, gcc, gcc });
}

/* Three unlike bytes also show up a slipped bit or a dummy byte on SPI. */
static enum status probe(struct chip *chip, struct error *err)
{
	static const uint8_t pattern[CHIP_GCC_GROUPS] = { 0x5A, 0xC3, 0x96 };
	uint8_t back[CHIP_GCC_GROUPS];

	write_function(chip, REG_CONFIGURATION, 0);
	write_page(chip, 0, REG_GCC, pattern, sizeof(pattern));
	read_function(chip, REG_GCC, back, sizeof(back));
	TRY(chip_commit(chip, err));
	for (size_t i = 0; i < sizeof(pattern); i++)
		TRY(chip_expect((uint8_t)(REG_GCC + i), back[i], pattern[i], err));
	return STATUS_OK;
}

static enum status reset(struct chip *chip, struct error *err)
{
	write_function(chip, REG_CONFIGURATION, RP);
	write_page(chip, 1, REG_RESET, &(uint8_t){ 0 }, 1);
	return chip_commit(chip, err);
}

static void write_pull_up(struct chip *chip, bool on)
{
	const uint8_t code =
		choice_code(&chip->spec->part->cs_pullup_drop_v, chip->deghost.cs_pullup_drop_v);

	write_function(chip, REG_PULL_UP, on && code != 0 ? DEN | code : 0);
}

/* The datasheet gives F7h two different defaults, so it is written out. */
static void configure(struct chip *chip)
{
	const struct plan_chip *spec = chip->spec;
	const uint8_t pfs = choice_code(&spec->part->pwm_frequency_hz, spec->pwm_frequency_hz);
	const unsigned sws = spec->scanned ? 9 - spec->sw_count : SWS_UNSCANNED;

	chip->configuration = (uint8_t)(sws << SWS_SHIFT);
	write_function(chip, REG_CONFIGURATION, chip->configuration);
	write_gcc(chip, spec->gcc);
	write_pull_up(chip, true);
	/* The over-current flag is off until OC_SEL is set, and that must go by way of 0. */
	write_function(chip, REG_PFS, pfs);
	write_function(chip, REG_PFS,
		       pfs | (part_pulse(spec, 255).peak_ma < 75 ? OC_SEL_90_MA : OC_SEL_120_MA));
	write_function(chip, REG_SPREAD_SPECTRUM, EN_INC_PRS | OSC_EN);
}

static void set_running(struct chip *chip, bool running)
{
	chip->configuration =
		(uint8_t)(running ? chip->configuration | SSD : chip->configuration & ~SSD);
	write_function(chip, REG_CONFIGURATION, chip->configuration);
}

/* SW1 to SW5 are on page 0, the rest on page 1. CS41 and up follow each page's full rows. */
static void set_pwm(struct chip *chip, unsigned sw, unsigned cs, uint8_t pwm)
{
	const unsigned page = sw > 5;
	const unsigned row = page == 0 ? sw - 1 : sw - 6;
	const unsigned extras = page == 0 ? 0xC9 : 0xA1;
	const unsigned reg = cs <= 40 ? 40 * row + cs : extras + 8 * row + (cs - 41);

	chip->pwm_wanted[page << 8 | reg] = pwm;
}

static void write_pwm(struct chip *chip, size_t first, size_t count)
{
	write_page(chip, (uint8_t)(first >> 8), (uint8_t)first, chip->pwm_wanted + first, count);
}

/* SPI has no ACK, so a setting is read back. How long the flags beside it last is not said. */
static enum status confirm(struct chip *chip, struct error *err)
{
	uint8_t state[2];

	read_function(chip, REG_FAULT_STATE, state, sizeof(state));
	TRY(chip_commit(chip, err));
	TRY(chip_expect(REG_CONFIGURATION, state[1], chip->configuration, err));
	chip->too_hot |= (state[0] & OTF) != 0;
	chip->overloaded |= (state[0] & OCF) != 0;
	return STATUS_OK;
}

/* The datasheet gives no time. This is two scans of all four dither steps, and never less. */
static int64_t detection_us(const struct chip *chip)
{
	return (int64_t)(10000 * fmax(1, 8300 / chip->spec->pwm_frequency_hz));
}

/* SPI has no ACK, and a dead or reset chip reads as faultless, so the settings are read too. */
static enum status detect_kind(struct chip *chip, uint8_t kind, unsigned sw, uint64_t *bits,
			       struct error *err)
{
	uint8_t bytes[ROW_BYTES];
	uint8_t settings[2];

	write_function(chip, REG_OPEN_SHORT_ENABLE, 0);
	write_function(chip, REG_OPEN_SHORT_ENABLE, (uint8_t)(kind | sw));
	TRY(chip_commit(chip, err));
	TRY(chip_wait(chip, detection_us(chip), err));
	read_function(chip, REG_OPEN_SHORT, bytes, sizeof(bytes));
	read_function(chip, REG_CONFIGURATION, settings, sizeof(settings));
	TRY(chip_commit(chip, err));
	TRY(chip_expect(REG_CONFIGURATION, settings[0], chip->configuration, err));
	TRY(chip_expect(REG_GCC, settings[1], DETECTION_GCC, err));
	*bits = 0;
	for (unsigned i = 0; i < ROW_BYTES; i++)
		*bits |= (uint64_t)bytes[i] << 8 * i;
	return STATUS_OK;
}

/* Results count only for the lit columns. Any other may read open, but none should read short. */
static enum status detect_columns(struct chip *chip, unsigned sw, uint64_t lit,
				  struct detection *detection, struct error *err)
{
	const uint64_t columns = (UINT64_C(1) << chip->spec->cs_count) - 1;
	const uint64_t unfitted = columns & ~chip->enabled.rows[sw - 1];
	const uint64_t kept = lit | ~chip->enabled.rows[sw - 1];
	uint8_t *raw_open = detection->raw + (size_t)(sw - 1) * ROW_BYTES;
	uint8_t *raw_short = raw_open + detection->raw_size / 2;
	uint64_t open = 0;
	uint64_t shorted = 0;

	chip_set_dark(chip);
	for (unsigned cs = 1; cs <= chip->spec->cs_count; cs++)
		set_pwm(chip, sw, cs, lit >> (cs - 1) & 1 ? PWM_FULL : 0);
	TRY(chip_queue_pwm(chip, err));
	TRY(detect_kind(chip, DETECT_OPEN, sw, &open, err));
	TRY(detect_kind(chip, DETECT_SHORT, sw, &shorted, err));
	detection->open.rows[sw - 1] |= open & lit;
	detection->shorted.rows[sw - 1] |= shorted & lit;
	for (unsigned i = 0; i < ROW_BYTES; i++) {
		detection_add_unplaced(detection, REG_OPEN_SHORT + i,
				       (uint8_t)((shorted & unfitted) >> 8 * i & ~raw_short[i]));
		raw_open[i] |= (uint8_t)((open & kept) >> 8 * i);
		raw_short[i] |= (uint8_t)((shorted & kept) >> 8 * i);
	}
	return STATUS_OK;
}

static uint64_t lowest_bits(uint64_t bits, unsigned count)
{
	uint64_t rest = bits;

	for (unsigned i = 0; i < count; i++)
		rest &= rest - 1;
	return bits & ~rest;
}

/* One row and one kind at a time, and a row in parts if the whole would draw too much. */
static enum status detect(struct chip *chip, double budget_ma, struct detection *detection,
			  struct error *err)
{
	const double fit = budget_ma / part_pulse(chip->spec, DETECTION_GCC).peak_ma;
	const unsigned at_once = (unsigned)fmax(1, fmin(fit, CHIP_MAX_CS));

	detection->raw_size = (size_t)2 * chip->spec->sw_count * ROW_BYTES;
	write_gcc(chip, DETECTION_GCC);
	write_pull_up(chip, false);
	for (unsigned sw = 1; sw <= chip->spec->sw_count; sw++) {
		for (uint64_t left = chip->enabled.rows[sw - 1]; left != 0;) {
			const uint64_t lit = lowest_bits(left, at_once);

			TRY(detect_columns(chip, sw, lit, detection, err));
			left &= ~lit;
		}
	}
	write_function(chip, REG_OPEN_SHORT_ENABLE, 0);
	chip_set_dark(chip);
	TRY(chip_queue_pwm(chip, err));
	write_gcc(chip, chip->spec->gcc);
	write_pull_up(chip, true);
	return chip_commit(chip, err);
}

const struct chip_ops is31fl3758_ops = {
	.probe = probe,
	.reset = reset,
	.configure = configure,
	.set_running = set_running,
	.set_gcc = set_gcc,
	.set_pulls = write_pull_up,
	.set_pwm = set_pwm,
	.write_pwm = write_pwm,
	.confirm = confirm,
	.detect = detect,
};

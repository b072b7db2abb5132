#include "chips/part.h"

#include <math.h>

#include "base/macros.h"
#include "chips/family.h"

#define CHOICES(table, usual)                                                                      \
	{                                                                                          \
		table, COUNT_OF(table), usual, 0                                                   \
	}

/* Codes 3 to 6 pull all the time. */
#define PULLS_3733A(table)                                                                         \
	{                                                                                          \
		table, COUNT_OF(table), 32000, 0xF << 3                                            \
	}

static const struct choice pwm_3733[] = { { 7400, 0 } };
static const struct choice pwm_3733a[] = { { 7400, 0 }, { 25000, 1 } };

/* In 6+2-bit mode. The printed table is shifted by a row, and it forbids codes 6 and 7. */
static const struct choice pwm_3758[] = {
	{ 260000, 1 }, { 66000, 2 }, { 16600, 3 }, { 8300, 4 }, { 4100, 5 },
};

static const struct choice pulls_3733[] = {
	{ 500, 1 }, { 1000, 2 }, { 2000, 3 }, { 4000, 4 }, { 8000, 5 }, { 16000, 6 }, { 32000, 7 },
};

/* What pull-up codes 1 and 2 do is in doubt. */
static const struct choice pullups_3733a[] = {
	{ 3000, 3 }, { 4000, 4 }, { 8000, 5 }, { 16000, 6 }, { 32000, 7 },
};

static const struct choice pulldowns_3733a[] = {
	{ 500, 1 }, { 3000, 3 }, { 4000, 4 }, { 8000, 5 }, { 16000, 6 }, { 32000, 7 },
};

static const struct choice pullups_3758[] = {
	{ 3.2, 1 },  { 3.0, 2 },  { 2.8, 3 },  { 2.6, 4 },  { 2.4, 5 },
	{ 2.2, 6 },  { 2.0, 7 },  { 1.8, 8 },  { 1.6, 9 },  { 1.4, 10 },
	{ 1.2, 11 }, { 1.0, 12 }, { 0.8, 13 }, { 0.6, 14 }, { 0.0, 15 },
};

#define FAMILY_3733                                                                                \
	.ops = &is31fl3733_ops, .has_sync = true, .breath_engines = 3, .first_address = 0x50,      \
	.gcc_full_scale = 256, .resistor_ohm = 20000, .quiescent_ma = 3

#define MATRIX_16X12                                                                               \
	.sw_count = 12, .cs_count = 16, .address_step = 1, .address_count = 16, .dot_size = 1,     \
	.peak_ma_kohm = 840

/* One formula in the 3738 datasheets drops the factor of two; their 84 mA needs it. */
#define MATRIX_8X6                                                                                 \
	.sw_count = 6, .cs_count = 8, .address_step = 5, .address_count = 4, .dot_size = 2,        \
	.peak_ma_kohm = 840 * 2, .fault_map_inferred = true

#define SETTINGS_3733                                                                              \
	.pwm_frequency_hz = CHOICES(pwm_3733, 7400), .sw_pullup_ohm = CHOICES(pulls_3733, 32000),  \
	.cs_pulldown_ohm = CHOICES(pulls_3733, 32000)

static const struct part parts[] = {
	{ .name = "IS31FL3733", FAMILY_3733, MATRIX_16X12, SETTINGS_3733 },
	{
		.name = "IS31FL3733A",
		FAMILY_3733,
		MATRIX_16X12,
		.pwm_frequency_hz = CHOICES(pwm_3733a, 7400),
		.sw_pullup_ohm = PULLS_3733A(pullups_3733a),
		.cs_pulldown_ohm = PULLS_3733A(pulldowns_3733a),
	},
	{ .name = "IS31FL3738", FAMILY_3733, MATRIX_8X6, SETTINGS_3733 },
	{ .name = "IS32FL3738", FAMILY_3733, MATRIX_8X6, SETTINGS_3733 },
	{
		.name = "IS31FL3758",
		.ops = &is31fl3758_ops,
		.sw_count = 9,
		.cs_count = 48,
		.has_rows = true,
		.has_gcc_groups = true,
		.has_spi = true,
		.first_address = 0x10,
		.address_step = 1,
		.address_count = 16,
		.dot_size = 1,
		.peak_ma_kohm = 603,
		.gcc_full_scale = 255,
		.resistor_ohm = 10000,
		.quiescent_ma = 3.56,
		.pwm_frequency_hz = CHOICES(pwm_3758, 8300),
		.cs_pullup_drop_v = CHOICES(pullups_3758, 1.8),
	},
};

const struct part *part_at(size_t index)
{
	return index < COUNT_OF(parts) ? &parts[index] : NULL;
}

/* SW1 to SW8 take the pins of CS48 to CS41; SW9 has its own. */
unsigned part_columns(const struct part *part, unsigned rows)
{
	return part->cs_count - (rows < 8 ? rows : 8);
}

unsigned part_gcc_group(const struct part *part, unsigned cs)
{
	return part->has_gcc_groups ? (cs - 1) % CHIP_GCC_GROUPS : 0;
}

const struct choice *choices_find(const struct choices *choices, double value)
{
	for (size_t i = 0; i < choices->count; i++) {
		if (fabs(value - choices->items[i].value) <= 0.02 * choices->items[i].value + 1e-9)
			return &choices->items[i];
	}
	return NULL;
}

struct pulse part_pulse(const struct plan_chip *chip, unsigned gcc)
{
	const struct part *part = chip->part;
	struct pulse pulse = {
		.peak_ma = part->peak_ma_kohm / (chip->resistor_ohm / 1000) * gcc /
			   part->gcc_full_scale,
	};

	if (part->has_rows) {
		/* 113 us on in a slot of 120.72 us. Unscanned, no blanking is assumed. */
		pulse.duty = chip->scanned ? 113 / 120.72 / chip->sw_count : 1;
		pulse.period_s = chip->sw_count / chip->pwm_frequency_hz;
	} else {
		/* Twelve slots of 128 + 8 us (37.9 + 2.4 us at 25 kHz). A 3738 row takes two. */
		pulse.duty = part->dot_size / 12.75;
		pulse.period_s = 12 * (chip->pwm_frequency_hz > 10000 ? 40.3e-6 : 136e-6);
	}
	return pulse;
}

double part_led_current_ma(const struct plan_chip *chip, unsigned gcc, unsigned pwm)
{
	const struct pulse pulse = part_pulse(chip, gcc);

	return pulse.peak_ma * pulse.duty * pwm / 256;
}

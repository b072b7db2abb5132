/*
 * The registers of the IS31FL3733, 3733A and 3738. All three have an array of 12 by 16 cells. On a
 * 3738 each LED owns a 2x2 block of them, which is where its factors of 2 and 4 come from.
 */
#include "sim/world.h"

enum {
	ROWS = 12,
	COLUMNS = 16
};

enum {
	PAGE_CONTROL,
	PAGE_PWM,
	PAGE_BREATH,
	PAGE_FUNCTION,
	PAGE_COUNT
};

enum {
	/* On every page */
	INTERRUPT_MASK = 0xF0,
	INTERRUPT_STATUS = 0xF1,
	COMMAND = 0xFD,
	WRITE_LOCK = 0xFE,
	/* Page 0 */
	LED_ON_OFF = 0x00,
	LED_OPEN = 0x18,
	LED_SHORT = 0x30,
	CONTROL_END = 0x48,
	/* Page 3 */
	CONFIGURATION = 0x00,
	GCC = 0x01,
	ABM_FIRST = 0x02,
	TIME_UPDATE = 0x0E,
	SW_PULL_UP = 0x0F,
	CS_PULL_DOWN = 0x10,
	RESET = 0x11,
	TEST_FIRST = 0xE0,
	TEST_LAST = 0xE3,
};

enum {
	SSD = 0x01,
	B_EN = 0x02,
	OSD = 0x04,
	PFS = 0x10,
	SYNC = 0xC0
};

#define SLOT_NS (128000.0 + 8000)
#define FAST_SLOT_NS (37900.0 + 2400)

/* F0h enables each of these with the same bit that F1h reports it in. */
enum {
	OPEN_EVENT = 0x01,
	SHORT_EVENT = 0x02,
	BREATH_EVENT = 0x04, /* and the next two bits of F1h, for ABM-2 and ABM-3 */
	IAC = 0x08
};

static uint8_t function(const struct sim_chip *chip, uint8_t reg)
{
	return chip->pages[PAGE_FUNCTION][reg];
}

static bool cell_is_on(const struct sim_chip *chip, unsigned row, unsigned column)
{
	return chip->pages[PAGE_CONTROL][LED_ON_OFF + 2 * row + column / 8] >> column % 8 & 1;
}

static uint8_t cell_pwm(const struct sim_chip *chip, unsigned row, unsigned column)
{
	return chip->pages[PAGE_PWM][COLUMNS * row + column];
}

/* 0 for PWM mode, or else 1 to 3. */
static unsigned cell_engine(const struct sim_chip *chip, unsigned row, unsigned column)
{
	return chip->pages[PAGE_BREATH][COLUMNS * row + column] & 3U;
}

/* As a PWM byte. */
static double cell_level(const struct sim_chip *chip, unsigned row, unsigned column)
{
	const unsigned engine = cell_engine(chip, row, column);
	const double pwm = cell_pwm(chip, row, column);

	if (!engine || !(function(chip, CONFIGURATION) & B_EN))
		return pwm;
	if (chip->flat_engines >> (engine - 1) & 1)
		return 0;

	const bool stuck = chip->stuck_engines >> (engine - 1) & 1;
	const double level = stuck ? 255 : chip->breath.engines[engine - 1].level;

	return chip->sim->quirks.pwm_scales_breath ? level * pwm / 255 : level;
}

/* Formula 3: 840 / R in kohm gives mA. */
static double peak_a(const struct sim_chip *chip, double resistor_ohm, unsigned gcc)
{
	return chip->part->block * 840 / resistor_ohm * gcc / 256;
}

static double duty(const struct sim_chip *chip, unsigned pwm)
{
	return chip->part->block * pwm / 256.0 / 12.75;
}

static void fill_slot(struct sim_chip *chip, unsigned row)
{
	const unsigned block = chip->part->block;
	const double set_a = peak_a(chip, chip->resistor_ohm, function(chip, GCC));

	for (unsigned column = 0; column < COLUMNS; column++) {
		const double level =
			cell_is_on(chip, row, column) ? cell_level(chip, row, column) : 0;

		if (level > 0)
			sim_chip_add_output(
				chip, row,
				(struct sim_output){ { row / block, column / block, set_a },
						     .end = level / 256 });
	}
}

/* NAN if it is off. */
static double pull_ohm(const struct sim_chip *chip, uint8_t reg)
{
	static const double plain[8] = { NAN, 500, 1e3, 2e3, 4e3, 8e3, 16e3, 32e3 };
	static const double of_3733a[8] = { NAN, 500, 500, 3e3, 4e3, 8e3, 16e3, 32e3 };
	const unsigned code = function(chip, reg) & 7U;

	if (!chip->part->is_3733a)
		return plain[code];
	return reg == SW_PULL_UP && code <= 2 ? NAN : of_3733a[code];
}

/* A 3733A leaves some pulls on all the time. The rest act only between rows. */
static bool is_steady(const struct sim_chip *chip, double ohm)
{
	return chip->part->is_3733a && ohm >= 3e3 && ohm <= 16e3;
}

/* What a pull leaves of its line's stray charge. */
static double stray_share(const struct sim_chip *chip, double ohm)
{
	if (!(ohm > 0))
		return 1;
	return 0.005 + ohm / (ohm + (is_steady(chip, ohm) ? 1360e3 : 680e3));
}

static struct sim_mode mode_with(const struct sim_chip *chip, bool pfs, double up_ohm,
				 double down_ohm)
{
	const bool fast = chip->part->is_3733a && pfs;
	const bool by_frames = !fast || chip->sim->quirks.fast_breath_by_frames;
	const bool steady = is_steady(chip, up_ohm);

	return (struct sim_mode){
		.enabled = function(chip, CONFIGURATION) & SSD,
		.clocked = true,
		.slot_count = ROWS,
		.slot_ns = fast ? FAST_SLOT_NS : SLOT_NS,
		.lit_share = 128.0 / 136,
		/* One SW line is low at nearly all times. */
		.extra_a = steady ? sim_supply_v(chip->sim) / up_ohm * 128 / 136 : 0,
		.stray_share = 0.6 * stray_share(chip, up_ohm) + 0.4 * stray_share(chip, down_ohm),
		.biased = up_ohm > 0,
		.steady_bias_ohm = steady ? up_ohm : 0,
		.breath_step_frames = by_frames ? 1 : SLOT_NS / FAST_SLOT_NS / 3,
	};
}

static struct sim_mode mode(const struct sim_chip *chip)
{
	return mode_with(chip, function(chip, CONFIGURATION) & PFS, pull_ohm(chip, SW_PULL_UP),
			 pull_ohm(chip, CS_PULL_DOWN));
}

static struct sim_mode planned_mode(const struct sim_chip *chip)
{
	const struct plan_chip *plan = chip->plan;

	return mode_with(chip, plan->pwm_frequency_hz > 20e3, plan->sw_pullup_ohm,
			 plan->cs_pulldown_ohm);
}

static void raise_flags(struct sim_chip *chip, uint8_t event, uint8_t flags)
{
	struct sim *sim = chip->sim;
	const bool enabled = chip->interrupt_mask & event;

	if (enabled || !sim->quirks.status_needs_mask)
		chip->interrupt_status |= flags;
	if (!enabled || chip->interrupting)
		return;
	chip->interrupting = true;
	if (chip->interrupt_mask & IAC)
		chip->auto_clear_ns = sim_set_alarm(sim, sim->now_ns + 8 * SIM_MS);
}

static void finish_breath(struct sim_chip *chip, unsigned engines)
{
	if (engines)
		raise_flags(chip, BREATH_EVENT, (uint8_t)(engines * BREATH_EVENT));
}

/* The IS31FL3733B's datasheet forbids it; the 3733A's is older than that note. */
static void check_fast_breath(struct sim_chip *chip)
{
	if (!chip->part->is_3733a || !(function(chip, CONFIGURATION) & PFS) ||
	    chip->breath.stage != SIM_BREATH_UPDATED)
		return;
	for (unsigned cell = 0; cell < ROWS * COLUMNS; cell++) {
		const unsigned engine = cell_engine(chip, cell / COLUMNS, cell % COLUMNS);

		if (engine && !sim_breath_rests(&chip->breath.engines[engine - 1]))
			sim_violate(chip->sim, "%s: ABM-%u has T4 = 0 on the fast time base",
				    chip->plan->name, engine);
	}
}

static bool cell_reads_faulty(struct sim_chip *chip, unsigned row, unsigned column, uint8_t event)
{
	const struct sim_quirks *quirks = &chip->sim->quirks;
	const unsigned block = chip->part->block;

	if (chip->detection_spoiled || function(chip, GCC) != 1)
		return sim_random_flip(&chip->sim->noise);
	if (quirks->detection_needs_pwm && cell_pwm(chip, row, column) < 0x7F)
		return false;
	if (event == SHORT_EVENT)
		return sim_circuit_reads_short(chip, row / block, column / block);
	if (quirks->pulls_hide_opens && (is_steady(chip, pull_ohm(chip, SW_PULL_UP)) ||
					 is_steady(chip, pull_ohm(chip, CS_PULL_DOWN))))
		return false;
	return sim_circuit_reads_open(chip, row / block, column / block);
}

/* A 3738 reports an LED in the odd column of its block's first row. */
static bool cell_reports(const struct sim_chip *chip, unsigned row, unsigned column)
{
	return chip->part->block == 1 || chip->sim->quirks.spare_bits == SIM_SPARE_MIRROR ||
	       (row % 2 == 0 && column % 2 == 1);
}

/* A cell that is off keeps its old result. */
static void store_results(struct sim_chip *chip, uint8_t first_reg, uint8_t event)
{
	for (unsigned row = 0; row < ROWS; row++) {
		for (unsigned column = 0; column < COLUMNS; column++) {
			uint8_t *reg = &chip->pages[PAGE_CONTROL][first_reg + 2 * row + column / 8];
			const uint8_t bit = (uint8_t)(1U << column % 8);

			if (!cell_is_on(chip, row, column) || !cell_reports(chip, row, column))
				continue;
			*reg &= (uint8_t)~bit;
			if (cell_reads_faulty(chip, row, column, event)) {
				*reg |= bit;
				raise_flags(chip, event, event);
			}
		}
	}
}

static void finish_detection(struct sim_chip *chip)
{
	store_results(chip, LED_OPEN, OPEN_EVENT);
	store_results(chip, LED_SHORT, SHORT_EVENT);
}

static void configure(struct sim_chip *chip, uint8_t was, uint8_t value)
{
	static const enum sync_role roles[] = { SYNC_NONE, SYNC_MASTER, SYNC_SLAVE, SYNC_NONE };

	sim_board_check_sync(chip->sim, chip, roles[value >> 6]);
	chip->sync = roles[value >> 6];
	sim_board_retime(chip->sim);
	sim_breath_configure(chip, was & B_EN, value & B_EN);
	if (!(value & OSD)) {
		chip->detected_ns = SIM_NEVER;
	} else if (!(was & OSD)) {
		chip->detection_spoiled = function(chip, GCC) != 1;
		sim_chip_start_detection(chip, 2);
	}
}

static bool function_code_exists(const struct sim_chip *chip, uint8_t reg, uint8_t value)
{
	/* Setting PFS is how a 3733 is told from a 3733A, so a 3733 just ignores it. */
	const unsigned configuration_bits =
		SYNC | OSD | B_EN | SSD | (chip->part->block == 1 ? PFS : 0);

	if (reg == CONFIGURATION)
		return !(value & ~configuration_bits);
	if (reg == GCC)
		return true;
	if (reg >= TIME_UPDATE)
		return value <= (reg == TIME_UPDATE ? 0 : 7);
	switch ((reg - ABM_FIRST) % 4) {
	case 0: /* T1, T2 */
		return !(value & 1) && (value >> 1 & 0xF) <= 8;
	case 1: /* T3, T4 */
		return !(value & 1) && (value >> 1 & 0xF) <= 10;
	case 2: /* LE, LB, LTA */
		return value >> 6 <= 1;
	default:
		return true;
	}
}

static void write_function(struct sim_chip *chip, uint8_t reg, uint8_t value)
{
	const uint8_t was = function(chip, reg);

	if (!function_code_exists(chip, reg, value))
		sim_chip_refuse_code(chip, reg, value);
	chip->pages[PAGE_FUNCTION][reg] = value;
	if (reg == CONFIGURATION)
		configure(chip, was, value);
	else if (reg == GCC)
		sim_chip_redraw(chip, SIM_ALL_SLOTS);
	else if (reg < TIME_UPDATE)
		sim_breath_note_times(chip);
	else if (reg == TIME_UPDATE)
		sim_breath_update(chip, &chip->pages[PAGE_FUNCTION][ABM_FIRST],
				  function(chip, CONFIGURATION) & B_EN);
	else
		sim_board_retime(chip->sim);
	check_fast_breath(chip);
}

static void write_cell(struct sim_chip *chip, uint8_t reg, uint8_t value)
{
	if (chip->page == PAGE_BREATH && value > 3)
		sim_chip_refuse_code(chip, reg, value);
	if (chip->pages[chip->page][reg] == value)
		return;
	chip->pages[chip->page][reg] = value;
	sim_chip_redraw(chip, 1U << reg / (chip->page == PAGE_CONTROL ? 2 : COLUMNS));
}

static bool is_fault_register(const struct sim_chip *chip, uint8_t reg)
{
	return chip->page == PAGE_CONTROL && reg >= LED_OPEN && reg < CONTROL_END;
}

static bool is_reset_register(const struct sim_chip *chip, uint8_t reg)
{
	return chip->page == PAGE_FUNCTION && reg == RESET;
}

static void write_register(struct sim_chip *chip, uint8_t reg, uint8_t value)
{
	static const uint8_t writable[] = { LED_OPEN, ROWS * COLUMNS, ROWS * COLUMNS, RESET };

	if (reg == WRITE_LOCK)
		sim_chip_write_lock(chip, reg, value);
	else if (reg == COMMAND)
		sim_chip_write_page(chip, reg, value, PAGE_COUNT);
	else if (reg == INTERRUPT_MASK && value > 0x0F)
		sim_chip_refuse_code(chip, reg, value);
	else if (reg == INTERRUPT_MASK)
		chip->interrupt_mask = value;
	else if (reg >= TEST_FIRST && reg <= TEST_LAST)
		sim_chip_refuse(chip, "write to test and trim", reg);
	else if (reg == INTERRUPT_STATUS || is_fault_register(chip, reg) ||
		 is_reset_register(chip, reg))
		sim_chip_refuse(chip, "write to read-only", reg);
	else if (reg >= writable[chip->page])
		sim_chip_refuse(chip, "write to undefined", reg);
	else if (chip->page == PAGE_FUNCTION)
		write_function(chip, reg, value);
	else
		write_cell(chip, reg, value);
}

static uint8_t read_register(struct sim_chip *chip, uint8_t reg)
{
	struct sim *sim = chip->sim;

	if (reg == WRITE_LOCK)
		return chip->lock;
	if (reg == INTERRUPT_STATUS) {
		const uint8_t status = chip->interrupt_status;

		sim_chip_clear_interrupt(chip);
		return status;
	}
	if (is_fault_register(chip, reg)) {
		const bool ones =
			chip->part->block == 2 && sim->quirks.spare_bits == SIM_SPARE_ONES;

		return chip->pages[PAGE_CONTROL][reg] | (ones ? 0x55 : 0);
	}
	if (is_reset_register(chip, reg)) {
		sim_chip_reset(chip, 200 * SIM_US);
		sim_board_retime(sim);
	} else {
		sim_chip_refuse(chip, "read of unreadable", reg);
	}
	return (uint8_t)sim_random_next(&sim->noise);
}

/* One table leaves the page at power-on undefined too. */
static void reset(struct sim_chip *chip)
{
	chip->page = chip->sim->quirks.reset_keeps_page ? PAGE_FUNCTION : PAGE_CONTROL;
}

const struct sim_family sim_is31fl3733 = {
	.reset = reset,
	.write = write_register,
	.read = read_register,
	.mode = mode,
	.planned_mode = planned_mode,
	.fill_slot = fill_slot,
	.finish_detection = finish_detection,
	.finish_breath = finish_breath,
	.peak_a = peak_a,
	.duty = duty,
};

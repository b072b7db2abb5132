/* The registers of the IS31FL3758, on I2C and on SPI. */
#include <string.h>

#include "sim/world.h"

enum {
	/* On I2C only, on both pages */
	COMMAND = 0xE7,
	WRITE_LOCK = 0xE8,
	/* Page 0 */
	PAGE_0_PWM_LAST = 0xEC,
	FAULT_STATE = 0xEF,
	CONFIGURATION = 0xF0,
	GCC_R = 0xF1,
	UNDEFINED = 0xF4,
	PULL_UP = 0xF5,
	PFS_PHASE = 0xF6,
	SPREAD_SPECTRUM = 0xF7,
	DE_GHOST_TIMING = 0xF8,
	OPEN_SHORT = 0xF9,
	RESULTS = 0xFA,
	/* Page 1 */
	PAGE_1_PWM_LAST = 0xB1,
	RESET = 0xFF,
};

enum {
	LOF = 0x01,
	LSF = 0x02,
	OCF = 0x04,
	OTF = 0x08
}; /* EFh */
enum {
	SSD = 0x01,
	PWMM = 0x04,
	RP = 0x08
}; /* F0h */
enum {
	CSPUV = 0x0F,
	DEN = 0x10,
	DES = 0x20
}; /* F5h */
enum {
	PFS = 0x07,
	OC_SEL = 0x30,
	PHC = 0x80
}; /* F6h */
enum {
	OSC_EN = 0x20
}; /* F7h */
enum {
	FIND_OPENS = 0x40,
	FIND_SHORTS = 0x80
}; /* F9h */
enum {
	SPI_READ = 0x80,
	SPI_WRITE_PAGE_0 = 0x10
};

#define SWS_UNSCANNED 12
#define RESULT_BYTES 6
#define DEFAULT_SLOT_NS (113000.0 + 7700 + 20)
#define LIT_SHARE (113000 / DEFAULT_SLOT_NS)

static uint8_t setting(const struct sim_chip *chip, uint8_t reg)
{
	return chip->pages[0][reg];
}

static bool is_scanning_mode(const struct sim_chip *chip)
{
	return setting(chip, CONFIGURATION) >> 4 <= 8;
}

static unsigned row_count(const struct sim_chip *chip)
{
	return is_scanning_mode(chip) ? 9U - (setting(chip, CONFIGURATION) >> 4U) : 1;
}

/* SW1 to SW8 take the pins of CS48 down to CS41; SW9 has its own. */
static unsigned column_count(const struct sim_chip *chip)
{
	if (!is_scanning_mode(chip))
		return 48;
	return row_count(chip) == 9 ? 40 : 48 - row_count(chip);
}

/* Figure 16. */
static uint8_t pwm_at(const struct sim_chip *chip, unsigned row, unsigned column)
{
	const unsigned page = row >= 5;
	const unsigned row_on_page = row % 5;

	if (column < 40)
		return chip->pages[page][0x01 + 40 * row_on_page + column];
	return chip->pages[page][(page ? 0xA1 : 0xC9) + 8 * row_on_page + column - 40];
}

/* The slots that a PWM register may belong to. */
static unsigned slots_of(unsigned page, uint8_t reg)
{
	const unsigned upper_first = page ? 0xA1 : 0xC9;

	return 1U << (5 * page + (reg < upper_first ? (reg - 1U) / 40 : (reg - upper_first) / 8));
}

/* An unscanned board's LEDs always have their supply; a matrix has none without its SW lines. */
static bool has_supply(const struct sim_chip *chip)
{
	return !chip->plan->scanned || is_scanning_mode(chip);
}

static unsigned led_row(const struct sim_chip *chip, unsigned row)
{
	return chip->plan->scanned ? row : 0;
}

static uint8_t gcc_of(const struct sim_chip *chip, unsigned column)
{
	return setting(chip, (uint8_t)(GCC_R + column % 3));
}

/* Formula 3: 603 / R in kohm gives mA. */
static double peak_a(const struct sim_chip *chip, double resistor_ohm, unsigned gcc)
{
	(void)chip;
	return 603 / resistor_ohm * gcc / 255;
}

static double lit_share(const struct sim_chip *chip, bool scanned)
{
	return scanned || chip->sim->quirks.unscanned_blanks ? LIT_SHARE : 1;
}

static double duty(const struct sim_chip *chip, unsigned pwm)
{
	const struct plan_chip *plan = chip->plan;

	return pwm / 256.0 * lit_share(chip, plan->scanned) / (plan->scanned ? plan->sw_count : 1);
}

static bool trips(const struct sim_chip *chip, double amps)
{
	const unsigned code = (unsigned)(setting(chip, PFS_PHASE) & OC_SEL) >> 4;

	return code >= 2 && chip->oc_sel_zeroed &&
	       (amps > (code == 2 ? 0.090 : 0.120) || (chip->overdriven && amps > 0));
}

static void fill_slot(struct sim_chip *chip, unsigned row)
{
	const unsigned columns = has_supply(chip) ? column_count(chip) : 0;

	if (chip->hot)
		chip->pages[0][FAULT_STATE] |= OTF;
	for (unsigned column = 0; column < columns; column++) {
		const double width = (pwm_at(chip, row, column) & ~chip->stuck_pwm_bits) / 256.0;

		if (width == 0)
			continue;

		const struct sim_drive drive = { led_row(chip, row), column,
						 peak_a(chip, chip->resistor_ohm,
							gcc_of(chip, column)) };
		const double start = setting(chip, PFS_PHASE) & PHC && column % 2 ? 1 - width : 0;
		const double amps = sim_chip_add_output(
			chip, row, (struct sim_output){ drive, start, start + width });

		if (trips(chip, amps))
			chip->pages[0][FAULT_STATE] |= OCF;
	}
}

/* How far below VCC the de-ghost circuit holds an idle CS line; NAN if it does not. */
static double pull_drop_v(const struct sim_chip *chip)
{
	const unsigned code = setting(chip, PULL_UP) & CSPUV;

	if (!(setting(chip, PULL_UP) & DEN) || code == 0)
		return NAN;
	return code == CSPUV ? 0 : 3.4 - 0.2 * code;
}

/* `clock_khz` is the PWM frequency that the same PFS code gives in 6+2-bit mode. */
static struct sim_mode mode_with(double pwm_khz, double clock_khz, double drop_v)
{
	return (struct sim_mode){
		.slot_ns = DEFAULT_SLOT_NS * 8.3 / pwm_khz,
		/* Between the two quiescent currents that the datasheet gives. */
		.extra_a = 2.56e-3 * (clock_khz - 8.3) / (260 - 8.3),
		.stray_share = isnan(drop_v) ? 1 : 0.005 + exp((drop_v - 3.4) / 0.52),
		.biased = !isnan(drop_v),
	};
}

/* By PFS, in 6+2-bit and in 8-bit mode. Code 0 is not allowed. */
static const double pwm_khz[8][2] = {
	{ 8.3, 2.2 }, { 260, 70 },  { 66, 17.6 },  { 16.6, 4.4 },
	{ 8.3, 2.2 }, { 4.1, 1.1 }, { 2.1, 0.55 }, { 1, 0.275 },
};

static struct sim_mode mode(const struct sim_chip *chip)
{
	const double *khz = pwm_khz[setting(chip, PFS_PHASE) & PFS];
	struct sim_mode mode = mode_with(khz[(setting(chip, CONFIGURATION) & PWMM) != 0], khz[0],
					 pull_drop_v(chip));

	mode.enabled = setting(chip, CONFIGURATION) & SSD;
	mode.clocked = setting(chip, SPREAD_SPECTRUM) & OSC_EN;
	mode.slot_count = row_count(chip);
	mode.lit_share = lit_share(chip, is_scanning_mode(chip));
	if (mode.biased && setting(chip, PULL_UP) & DES)
		mode.stray_share *= 0.7;
	return mode;
}

static struct sim_mode planned_mode(const struct sim_chip *chip)
{
	const struct plan_chip *plan = chip->plan;
	struct sim_mode mode = mode_with(8.3, 8.3, plan->cs_pullup_drop_v);

	for (size_t pfs = 0; pfs < COUNT_OF(pwm_khz); pfs++)
		for (size_t pwmm = 0; pwmm < 2; pwmm++)
			if (fabs(pwm_khz[pfs][pwmm] * 1e3 - plan->pwm_frequency_hz) < 1)
				mode = mode_with(pwm_khz[pfs][pwmm], pwm_khz[pfs][0],
						 plan->cs_pullup_drop_v);
	mode.slot_count = plan->sw_count;
	mode.lit_share = lit_share(chip, plan->scanned);
	return mode;
}

static bool reads_faulty(struct sim_chip *chip, unsigned row, unsigned column, uint8_t kind)
{
	struct sim *sim = chip->sim;
	const bool dim = (pwm_at(chip, row, column) & ~chip->stuck_pwm_bits) <= 0x7F;

	if (dim && sim->quirks.detection_needs_pwm)
		return false;
	if (gcc_of(chip, column) != 0x10 || (dim && kind == FIND_OPENS))
		return sim_random_flip(&sim->noise);
	if (kind == FIND_OPENS)
		return !has_supply(chip) ||
		       sim_circuit_reads_open(chip, led_row(chip, row), column);
	return has_supply(chip) && sim_circuit_reads_short(chip, led_row(chip, row), column);
}

/* A bit for each CS. */
static uint64_t detect_row(struct sim_chip *chip, unsigned row, uint8_t kind)
{
	uint64_t faults = 0;

	for (unsigned column = 0; column < column_count(chip); column++)
		faults |= (uint64_t)reads_faulty(chip, row, column, kind) << column;
	if (faults)
		chip->pages[0][FAULT_STATE] |= kind == FIND_OPENS ? LOF : LSF;
	return faults;
}

static void finish_detection(struct sim_chip *chip)
{
	const uint8_t kind = setting(chip, OPEN_SHORT) & (FIND_OPENS | FIND_SHORTS);
	const unsigned sw = setting(chip, OPEN_SHORT) & 0x0FU;

	if (kind == (FIND_OPENS | FIND_SHORTS)) {
		for (unsigned row = 0; row < row_count(chip); row++) {
			detect_row(chip, row, FIND_OPENS);
			detect_row(chip, row, FIND_SHORTS);
		}
	} else if (sw >= 1 && sw <= row_count(chip)) {
		uint64_t faults = detect_row(chip, sw - 1, kind);

		for (unsigned pin = column_count(chip); pin < 48; pin++)
			faults |= (uint64_t)chip->sim->quirks.sw_pins_read_faulty << pin;
		for (unsigned i = 0; i < RESULT_BYTES; i++, faults >>= 8)
			chip->pages[0][RESULTS + i] = (uint8_t)faults;
	}
}

static void control_detection(struct sim_chip *chip, uint8_t was, uint8_t value)
{
	const struct sim_quirks *quirks = &chip->sim->quirks;

	chip->detected_ns = SIM_NEVER;
	if (!(value & (FIND_OPENS | FIND_SHORTS))) {
		if (quirks->results_need_f9)
			memset(&chip->pages[0][RESULTS], 0, RESULT_BYTES);
	} else if (was != 0) {
		sim_chip_refuse(chip, "second detection without first clearing", OPEN_SHORT);
	} else {
		/* Only 6+2-bit mode dithers. */
		sim_chip_start_detection(
			chip, setting(chip, CONFIGURATION) & PWMM ? 2 : quirks->detection_frames);
	}
}

/* The slowest frequencies are allowed only in 8-bit mode, and with few rows. */
static void check_frequency(struct sim_chip *chip)
{
	const uint8_t configuration = setting(chip, CONFIGURATION);
	const unsigned pfs = setting(chip, PFS_PHASE) & PFS;

	if (configuration & SSD && pfs >= 6 &&
	    (!(configuration & PWMM) || row_count(chip) > (pfs == 6 ? 4 : 2)))
		sim_chip_refuse_code(chip, PFS_PHASE, setting(chip, PFS_PHASE));
}

static bool code_exists(uint8_t reg, uint8_t was, uint8_t value)
{
	const unsigned low = value & 0x0FU;

	switch (reg) {
	case CONFIGURATION:
		return value >> 4 <= 8 || value >> 4 == SWS_UNSCANNED;
	case PFS_PHASE: /* OC_SEL has to pass through 0 */
		return value & PFS && !(value & 0x48) &&
		       !(was & OC_SEL && value & OC_SEL && (was ^ value) & OC_SEL);
	case SPREAD_SPECTRUM:
		return !(value & 0x4C) && (value & 3) != 3;
	case DE_GHOST_TIMING:
		return value == low;
	case OPEN_SHORT:
		return !(value & 0x30) && low <= 9 && value != FIND_OPENS && value != FIND_SHORTS;
	default:
		return true;
	}
}

static void write_setting(struct sim_chip *chip, uint8_t reg, uint8_t value)
{
	const uint8_t was = setting(chip, reg);

	if (!code_exists(reg, was, value))
		sim_chip_refuse_code(chip, reg, value);
	chip->pages[0][reg] = value;
	if (reg == PFS_PHASE && !(value & OC_SEL))
		chip->oc_sel_zeroed = true;
	else if (reg == PFS_PHASE && was & OC_SEL && (was ^ value) & OC_SEL)
		chip->oc_sel_zeroed = false;
	check_frequency(chip);
	if (reg == OPEN_SHORT) {
		control_detection(chip, was, value);
	} else {
		sim_board_retime(chip->sim);
		sim_chip_redraw(chip, SIM_ALL_SLOTS);
	}
}

static void write_reset(struct sim_chip *chip, uint8_t value)
{
	if (!(setting(chip, CONFIGURATION) & RP)) {
		sim_chip_refuse(chip, "write to locked", RESET);
	} else if (value != 0) {
		sim_chip_refuse_code(chip, RESET, value);
	} else {
		sim_chip_reset(chip, 200 * SIM_US);
		chip->page = 1;
		sim_board_retime(chip->sim);
	}
}

static bool is_on_i2c(const struct sim_chip *chip)
{
	return chip->sim->plan->buses[chip->plan->bus].protocol == PROTOCOL_I2C;
}

static bool is_pwm(const struct sim_chip *chip, uint8_t reg)
{
	if (is_on_i2c(chip) && (reg == COMMAND || reg == WRITE_LOCK))
		return false;
	return reg >= 1 && reg <= (chip->page ? PAGE_1_PWM_LAST : PAGE_0_PWM_LAST);
}

static bool is_function(const struct sim_chip *chip, uint8_t reg)
{
	return chip->page == 0 && reg >= FAULT_STATE && reg != UNDEFINED;
}

static void write_pwm(struct sim_chip *chip, uint8_t reg, uint8_t value)
{
	if (chip->pages[chip->page][reg] != value) {
		chip->pages[chip->page][reg] = value;
		sim_chip_redraw(chip, slots_of(chip->page, reg));
	}
}

static void write_register(struct sim_chip *chip, uint8_t reg, uint8_t value)
{
	const bool i2c = is_on_i2c(chip);

	/* PWM data that ran on into E7h and E8h could turn the page. */
	if (i2c && chip->transferred > 2 && reg >= 0xE5 && reg <= WRITE_LOCK)
		sim_chip_refuse(chip, "burst across E5h-E8h, at", reg);
	if (i2c && reg == WRITE_LOCK)
		sim_chip_write_lock(chip, reg, value);
	else if (i2c && reg == COMMAND)
		sim_chip_write_page(chip, reg, value, 2);
	else if (is_pwm(chip, reg))
		write_pwm(chip, reg, value);
	else if (chip->page == 1 && reg == RESET)
		write_reset(chip, value);
	else if (!is_function(chip, reg))
		sim_chip_refuse(chip, "write to undefined", reg);
	else if (reg == FAULT_STATE || reg >= RESULTS)
		sim_chip_refuse(chip, "write to read-only", reg);
	else
		write_setting(chip, reg, value);
}

static uint8_t read_register(struct sim_chip *chip, uint8_t reg)
{
	const uint8_t value = chip->pages[chip->page][reg];

	if (!is_pwm(chip, reg) && !is_function(chip, reg))
		sim_chip_refuse(chip, "read of unreadable", reg);
	if (chip->page == 0 && reg == FAULT_STATE && chip->sim->quirks.flags_clear_on_read) {
		chip->pages[0][FAULT_STATE] = 0;
		/* A cause that lasts sets its flag again. */
		sim_chip_redraw(chip, SIM_ALL_SLOTS);
	}
	return value;
}

static bool spi_command_exists(uint8_t command)
{
	return (command & ~(SPI_READ | 1)) == SPI_WRITE_PAGE_0;
}

/* A register counts as read only once its last bit has been clocked out. */
void sim_is31fl3758_spi_take(struct sim_chip *chip, uint8_t byte)
{
	const unsigned index = chip->transferred++;

	if (index == 0) {
		chip->spi_command = byte;
		chip->page = byte & 1;
	}
	if (!spi_command_exists(chip->spi_command))
		sim_violate(chip->sim, "%s: there is no SPI command %02Xh", chip->plan->name,
			    chip->spi_command);
	else if (index == 1)
		chip->pointer = byte;
	else if (index > 1 && chip->spi_command & SPI_READ)
		read_register(chip, chip->pointer++);
	else if (index > 1)
		write_register(chip, chip->pointer++, byte);
}

bool sim_is31fl3758_spi_offer(const struct sim_chip *chip, uint8_t *byte)
{
	*byte = chip->pages[chip->page][chip->pointer];
	return chip->transferred >= 2 && spi_command_exists(chip->spi_command) &&
	       chip->spi_command & SPI_READ;
}

static void reset(struct sim_chip *chip)
{
	chip->pages[0][PULL_UP] = 0x08;
	chip->pages[0][PFS_PHASE] = 0x04;
	chip->pages[0][SPREAD_SPECTRUM] = chip->sim->quirks.f7_resets_to_a0 ? 0xA0 : 0x20;
}

const struct sim_family sim_is31fl3758 = {
	.reset = reset,
	.write = write_register,
	.read = read_register,
	.mode = mode,
	.planned_mode = planned_mode,
	.fill_slot = fill_slot,
	.finish_detection = finish_detection,
	.peak_a = peak_a,
	.duty = duty,
};

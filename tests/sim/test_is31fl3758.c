/* The simulated IS31FL3758, and SPI. */
#include "tests/sim/rig.h"

enum {
	WRITE_0 = 0x10,
	WRITE_1 = 0x11,
	READ_0 = 0x90,
	READ_1 = 0x91
};

#define SPI_PINS (SCL | SDA | SELECT)

static void plan_spi(struct rig *rig, unsigned rows, unsigned columns)
{
	rig_plan(rig, "IS31FL3758", rows, columns);
	rig->buses[BOARD].protocol = PROTOCOL_SPI;
}

/* One transfer. Returns the last eight bytes on MISO, the first as the highest. */
static uint64_t spi(struct rig *rig, const uint8_t *bytes, size_t size)
{
	uint8_t replies[256];
	uint64_t value = 0;

	rig_lines(rig, BOARD, 0, SPI_PINS, 1);
	rig_queue(rig, BOARD, BYTES(0x31, (uint8_t)(size - 1), 0));
	rig_queue(rig, BOARD, bytes, size);
	rig_idle(rig, BOARD);
	rig_run(rig, BOARD, replies, size);
	for (size_t i = 0; i < size; i++)
		value = value << 8 | replies[i];
	return value;
}

static void all_on(struct rig *rig, uint8_t configuration, uint8_t gcc)
{
	uint8_t bytes[2 + 0xEC];

	memset(bytes, 0xFF, sizeof(bytes));
	bytes[1] = 0x01;
	bytes[0] = WRITE_0;
	spi(rig, bytes, 2 + 0xEC);
	bytes[0] = WRITE_1;
	spi(rig, bytes, 2 + 0xB1);
	spi(rig, BYTES(WRITE_0, 0xF0, configuration, gcc, gcc, gcc));
}

/* FAh is the highest byte. */
static uint64_t results(struct rig *rig)
{
	return spi(rig, BYTES(READ_0, 0xFA, 0, 0, 0, 0, 0, 0));
}

static uint64_t detect(struct rig *rig, uint8_t request)
{
	spi(rig, BYTES(WRITE_0, 0xF9, 0));
	spi(rig, BYTES(WRITE_0, 0xF9, request));
	rig_wait_us(rig, 2300);
	return results(rig);
}

static void it_draws_what_formula_3_gives(void)
{
	struct rig rig;

	plan_spi(&rig, 9, 40);
	rig_start(&rig);
	CHECK_NEAR(sim_board_current_ma(rig.sim), 0.0005, 0.0001);
	spi(&rig, BYTES(WRITE_0, 0xF0, 0x01, 0xFF, 0x55, 0x00));
	spi(&rig, BYTES(WRITE_0, 0x01, 0xB5));
	CHECK_NEAR(sim_board_current_ma(rig.sim), 1 + 60.3 / 9.61 * 181 / 256, 0.005);
	spi(&rig, BYTES(WRITE_0, 0x01, 0x00, 0xFF, 0xFF));
	CHECK_NEAR(sim_board_current_ma(rig.sim), 1 + 6.25 / 3, 0.005);
	CHECK_NEAR(sim_led_current_ma(rig.sim, 359, 255, 255), 6.25, 0.005);
	all_on(&rig, 0x01, 0xFF);
	CHECK_NEAR(sim_board_current_ma(rig.sim), 1 + 360 * 6.25, 2);
	spi(&rig, BYTES(WRITE_0, 0xF6, 0x01, 0x00));
	CHECK_NEAR(sim_board_current_ma(rig.sim), 3.56, 0.005);
	RIG_END(&rig);
}

static void figure_16_holds_in_every_geometry(void)
{
	static const struct {
		unsigned rows, columns;
		uint8_t sws, command, reg;
		const char *led;
		double duty;
	} cases[] = {
		{ 0, 48, 0xC0, WRITE_0, 0xD0, "open:U1:1:48", 1 },
		{ 1, 47, 0x80, WRITE_0, 0xCF, "open:U1:1:47", 0.936 },
		{ 2, 46, 0x70, WRITE_0, 0xD6, "open:U1:2:46", 0.936 / 2 },
		{ 3, 45, 0x60, WRITE_0, 0x51, "open:U1:3:1", 0.936 / 3 },
		{ 4, 44, 0x50, WRITE_0, 0xE4, "open:U1:4:44", 0.936 / 4 },
		{ 5, 43, 0x40, WRITE_0, 0xEB, "open:U1:5:43", 0.936 / 5 },
		{ 6, 42, 0x30, WRITE_1, 0xA2, "open:U1:6:42", 0.936 / 6 },
		{ 7, 41, 0x20, WRITE_1, 0xA9, "open:U1:7:41", 0.936 / 7 },
		{ 8, 40, 0x10, WRITE_0, 0xC8, "open:U1:5:40", 0.936 / 8 },
		{ 9, 40, 0x00, WRITE_1, 0xA0, "open:U1:9:40", 0.936 / 9 },
	};
	struct rig rig;

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		const double led_ma = 60.3 * 255 / 256 * cases[i].duty;

		plan_spi(&rig, cases[i].rows, cases[i].columns);
		rig_start(&rig);
		spi(&rig, BYTES(WRITE_0, 0xF0, cases[i].sws | 1, 0xFF, 0xFF, 0xFF));
		spi(&rig, BYTES(cases[i].command, cases[i].reg, 0xFF));
		CHECK_NEAR(sim_board_current_ma(rig.sim), 1 + led_ma, 0.01);
		CHECK_NEAR(sim_led_current_ma(rig.sim, 0, 255, 255), led_ma, 0.01);
		rig_plant(&rig, cases[i].led);
		CHECK_NEAR(sim_board_current_ma(rig.sim), 1, 0.01);
		RIG_END(&rig);
	}
}

static void detection_is_by_row_and_kind(void)
{
	struct rig rig;

	plan_spi(&rig, 9, 40);
	rig_start(&rig);
	all_on(&rig, 0x01, 0x10);
	rig_plant(&rig, "open:U1:7:10");
	rig_plant(&rig, "short:U1:7:40");
	CHECK(detect(&rig, 0x46) == 0 && spi(&rig, BYTES(READ_0, 0xEF, 0)) == 0, "another row");
	CHECK(detect(&rig, 0x47) == 0x000200000000, "the open");
	CHECK(detect(&rig, 0xC0) == 0x000200000000, "a scan of all reports to EFh alone");
	CHECK(spi(&rig, BYTES(READ_0, 0xEF, 0)) == 0x03, "both flags");
	CHECK(detect(&rig, 0x87) == 0x000000008000, "the short");
	spi(&rig, BYTES(WRITE_0, 0xF9, 0x47));
	CHECK_VIOLATION(&rig, "without first clearing");
	spi(&rig, BYTES(WRITE_0, 0xF1, 1, 1, 1));
	CHECK(detect(&rig, 0x41) != 0, "the wrong GCC gives nonsense");
	RIG_END(&rig);
}

static void the_quirks_show(void)
{
	struct rig rig;

	plan_spi(&rig, 9, 40);
	rig.quirks.detection_frames = 8;
	rig.quirks.f7_resets_to_a0 = rig.quirks.sw_pins_read_faulty = true;
	rig.quirks.results_need_f9 = rig.quirks.flags_clear_on_read = true;
	rig_start(&rig);
	CHECK(spi(&rig, BYTES(READ_0, 0xF5, 0, 0, 0)) == 0x0804A0, "defaults");
	all_on(&rig, 0x01, 0x10);
	rig_plant(&rig, "open:U1:1:1");
	CHECK(detect(&rig, 0x41) == 0, "too early");
	rig_wait_us(&rig, 6000);
	CHECK(results(&rig) == 0x0100000000FF, "after eight frames");
	CHECK(spi(&rig, BYTES(READ_0, 0xEF, 0)) == 1, "the flag");
	CHECK(spi(&rig, BYTES(READ_0, 0xEF, 0)) == 0, "is read once");
	spi(&rig, BYTES(WRITE_0, 0xF9, 0));
	CHECK(results(&rig) == 0, "the results go with F9h");
	rig.quirks.miso_idles_high = true;
	sim_set_quirks(rig.sim, &rig.quirks);
	rig_plant(&rig, "silent:U1");
	CHECK(results(&rig) == UINT64_MAX, "nobody drives MISO");
	RIG_END(&rig);
}

static void the_overcurrent_flag_needs_oc_sel(void)
{
	struct rig rig;

	plan_spi(&rig, 9, 40);
	rig_start(&rig);
	rig_plant(&rig, "resistor:U1:6k");
	all_on(&rig, 0x01, 0xFF);
	spi(&rig, BYTES(WRITE_0, 0xF6, 0x34));
	CHECK(spi(&rig, BYTES(READ_0, 0xEF, 0)) == 0, "100 mA is below 120 mA");
	spi(&rig, BYTES(WRITE_0, 0xF6, 0x24));
	CHECK_VIOLATION(&rig, "24h is not allowed in register F6h");
	CHECK(spi(&rig, BYTES(READ_0, 0xEF, 0)) == 0, "which leaves the test off");
	spi(&rig, BYTES(WRITE_0, 0xF6, 0x04));
	spi(&rig, BYTES(WRITE_0, 0xF6, 0x24));
	CHECK(spi(&rig, BYTES(READ_0, 0xEF, 0)) == 0x04, "and above 90 mA");
	RIG_END(&rig);
}

static void planted_flags_last_as_long_as_their_cause(void)
{
	struct rig rig;

	plan_spi(&rig, 9, 40);
	rig.quirks.flags_clear_on_read = rig.quirks.oc_sel_needs_zero = true;
	rig_start(&rig);
	rig_plant(&rig, "chip_overcurrent:U1");
	all_on(&rig, 0x01, 0x20);
	spi(&rig, BYTES(WRITE_0, 0xF6, 0x34));
	CHECK(spi(&rig, BYTES(READ_0, 0xEF, 0)) == 0, "OC_SEL was not written 0 first");
	spi(&rig, BYTES(WRITE_0, 0xF6, 0x04));
	spi(&rig, BYTES(WRITE_0, 0xF6, 0x34));
	rig_plant(&rig, "hot:U1");
	CHECK(spi(&rig, BYTES(READ_0, 0xEF, 0)) == 0x0C, "both flags");
	CHECK(spi(&rig, BYTES(READ_0, 0xEF, 0)) == 0x0C, "and again");

	const double leds_ma = sim_board_current_ma(rig.sim) - 1;

	rig_plant(&rig, "pwm_bit:U1:6");
	CHECK_NEAR((sim_board_current_ma(rig.sim) - 1) / leds_ma, 191.0 / 255, 1e-4);
	RIG_END(&rig);
}

static void pages_and_reset_on_i2c(void)
{
	struct rig rig;

	rig_plan(&rig, "IS31FL3758", 0, 48);
	rig.quirks.unscanned_blanks = true;
	rig_start(&rig);
	CHECK_NEAR(sim_led_current_ma(rig.sim, 0, 255, 128), 60.3 / 2 * 0.936, 0.01);
	rig_write(&rig, CHIP_3758, BYTES(0xF0, 0xC9, 1, 2, 3));
	CHECK(rig_read(&rig, CHIP_3758, 0xF0, 4) == 0xC9010203, "read back");
	rig_write(&rig, CHIP_3758, BYTES(0xE8, 0xC5));
	rig_write(&rig, CHIP_3758, BYTES(0xE7, 1));
	rig_write(&rig, CHIP_3758, BYTES(0xFF, 0));
	CHECK(rig_write(&rig, CHIP_3758, BYTES(0x01, 0x77)), "it answers again");
	rig_write(&rig, CHIP_3758, BYTES(0xE8, 0xC5));
	rig_write(&rig, CHIP_3758, BYTES(0xE7, 0));
	CHECK(rig_read(&rig, CHIP_3758, 0xF0, 4) == 0, "reset");
	CHECK(rig_read(&rig, CHIP_3758, 0x01, 1) == 0, "the page stayed 1");
	rig_write(&rig, CHIP_3758, BYTES(0xE1, 1, 2, 3, 4));
	CHECK(!sim_violation(rig.sim), "up to E4h");
	rig_write(&rig, CHIP_3758, BYTES(0xE4, 1, 2));
	CHECK_VIOLATION(&rig, "burst across E5h-E8h");
	RIG_END(&rig);
}

static void forbidden_registers_and_codes_are_reported(void)
{
	static const struct {
		uint8_t bytes[3];
		const char *violation;
	} cases[] = {
		{ { WRITE_0, 0x00, 0 }, "undefined" },
		{ { WRITE_0, 0xED, 0 }, "undefined" },
		{ { WRITE_0, 0xF4, 0 }, "undefined" },
		{ { WRITE_1, 0xB2, 0 }, "undefined" },
		{ { READ_0, 0xF4, 0 }, "unreadable" },
		{ { READ_1, 0xFF, 0 }, "unreadable" },
		{ { WRITE_0, 0xEF, 0 }, "read-only" },
		{ { WRITE_0, 0xFF, 0 }, "read-only" },
		{ { WRITE_1, 0xFF, 0 }, "locked" },
		{ { 0x12, 0x01, 0 }, "no SPI command" },
		{ { WRITE_0, 0xF0, 0x90 }, "not allowed" },
		{ { WRITE_0, 0xF0, 0xD0 }, "not allowed" },
		{ { WRITE_0, 0xF6, 0x00 }, "not allowed" },
		{ { WRITE_0, 0xF6, 0x06 }, "not allowed" },
		{ { WRITE_0, 0xF7, 0x23 }, "not allowed" },
		{ { WRITE_0, 0xF9, 0x4A }, "not allowed" },
	};
	struct rig rig;

	plan_spi(&rig, 9, 40);
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		rig_start(&rig);
		spi(&rig, BYTES(WRITE_0, 0xF0, 0x01));
		spi(&rig, cases[i].bytes, 3);
		CHECK_VIOLATION(&rig, cases[i].violation);
		RIG_END(&rig);
	}
}

static void spi_rules_are_enforced(void)
{
	enum {
		ON = POWER | SDB,
		OUT = ON | SPI_PINS
	};
	static const struct {
		uint8_t commands[12];
		size_t size;
		const char *violation;
	} cases[] = {
		{ { 0x86, 1, 0, 0x80, ON, OUT, 0x11, 0, 0, WRITE_0 },
		  10,
		  "SCK high time is 33 ns" },
		{ { 0x86, 1, 0, 0x8C, 0x80, ON, OUT, 0x13, 0, 0 }, 10, "SCK high time" },
		{ { 0x80, ON | SELECT | SCL, OUT, 0x80, ON | SCL, OUT }, 6, "not mode 0" },
		{ { 0x80, ON, OUT, 0x10, 0, 0, WRITE_0 }, 7, "MOSI hold time" },
		{ { 0x80, ON, OUT, 0x80, ON | SCL | SDA, OUT }, 6, "MOSI setup time" },
		{ { 0x80, ON | SCL, OUT }, 3, "chip select setup time" },
		{ { 0x80, ON, OUT, 0x80, ON | SELECT, OUT, 0x80, ON, OUT }, 9, "select high time" },
		{ { 0x80, ON, OUT, 0x13, 3, 0, 0x80, ON | SELECT, OUT }, 9, "middle of a byte" },
		{ { 0x80, ON, OUT | 0x04, 0x11, 1, 0, READ_0, 0xF0 }, 8, "MISO is driven" },
		{ { 0x80, ON, OUT | 0x10, 0x11, 0, 0, READ_0 }, 7, "several chips" },
	};
	struct rig rig;

	plan_spi(&rig, 9, 40);
	rig_add_chip(&rig, "IS31FL3758", 9, 40);
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		rig_start(&rig);
		rig_queue(&rig, BOARD, cases[i].commands, cases[i].size);
		rig_run(&rig, BOARD, NULL, 0);
		CHECK_VIOLATION(&rig, cases[i].violation);
		RIG_END(&rig);
	}
}

SUITE(TEST(it_draws_what_formula_3_gives), TEST(figure_16_holds_in_every_geometry),
      TEST(detection_is_by_row_and_kind), TEST(the_quirks_show),
      TEST(the_overcurrent_flag_needs_oc_sel), TEST(planted_flags_last_as_long_as_their_cause),
      TEST(pages_and_reset_on_i2c), TEST(forbidden_registers_and_codes_are_reported),
      TEST(spi_rules_are_enforced))

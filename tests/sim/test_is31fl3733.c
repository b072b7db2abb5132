/* The simulated IS31FL3733, 3733A and 3738. */
#include "tests/sim/rig.h"

static void start(struct rig *rig)
{
	rig_plan(rig, "IS31FL3733", 12, 16);
	rig_start(rig);
}

static void trigger(struct rig *rig, uint8_t gcc)
{
	rig_write_page(rig, CHIP, 3, BYTES(0x00, 0x01, gcc));
	rig_write(rig, CHIP, BYTES(0x00, 0x05));
}

static void all_on(struct rig *rig)
{
	rig_fill_page(rig, 0, 0xFF, 0x18);
	rig_fill_page(rig, 1, 0xFF, 0xC0);
}

/* Indexed by register. Returns how many bits are set. */
static int detect(struct rig *rig, uint8_t gcc, uint8_t faults[0x48])
{
	int count = 0;

	trigger(rig, gcc);
	rig_wait_us(rig, 3264);
	rig_write_page(rig, CHIP, 0, NULL, 0);
	rig_read_bytes(rig, CHIP, 0x18, faults + 0x18, 0x30);
	for (size_t reg = 0x18; reg < 0x48; reg++)
		count += __builtin_popcount(faults[reg]);
	return count;
}

/* The datasheet rounds GCC / 256 to 1, and so prints 2.34 mA, 3.29 mA and 632.5 mA. */
static void the_3733_draws_what_its_examples_give(void)
{
	struct rig rig;

	start(&rig);
	CHECK_NEAR(sim_board_current_ma(rig.sim), 0.002, 0.0001);
	rig_light_first_led(&rig, CHIP, 0xB5);
	CHECK_NEAR(sim_board_current_ma(rig.sim), 2 + 2.32, 0.005);
	CHECK_NEAR(sim_led_current_ma(rig.sim, 0, 255, 0xB5), 2.32, 0.005);
	CHECK_NEAR(sim_led_current_ma(rig.sim, 191, 255, 255), 3.27, 0.005);
	CHECK_NEAR(sim_led_current_ma(rig.sim, 0, 0x12, 255) * 12.75, 2.95, 0.01);
	all_on(&rig);
	CHECK_NEAR(sim_board_current_ma(rig.sim), 2 + 632.5 * 255 / 256 * 255 / 256, 0.05);
	rig_set_pins(&rig, BOARD, POWER);
	CHECK_NEAR(sim_board_current_ma(rig.sim), 0.002, 0.0001);
	rig_set_pins(&rig, BOARD, POWER | SDB);
	CHECK(sim_board_current_ma(rig.sim) > 600, "shutdown keeps the registers");
	rig_set_pins(&rig, BOARD, 0);
	rig_set_pins(&rig, BOARD, POWER | SDB);
	CHECK(sim_board_current_ma(rig.sim) < 0.01, "a power cycle does not");
	RIG_END(&rig);
}

static void the_3738_draws_what_its_examples_give(void)
{
	struct rig rig;

	rig_plan(&rig, "IS32FL3738", 6, 8);
	rig_start(&rig);
	rig_write_page(&rig, CHIP, 3, BYTES(0x00, 0x01, 0xFF));
	rig_write_page(&rig, CHIP, 0, BYTES(0x00, 0x03, 0x00, 0x03));
	rig_write_page(&rig, CHIP, 1, BYTES(0x00, 0x80, 0x80));
	rig_write(&rig, CHIP, BYTES(0x10, 0x80, 0x00));
	CHECK_NEAR(sim_board_current_ma(rig.sim), 2.17 + 4.94 * 255 / 256, 0.005);
	CHECK_NEAR(sim_led_current_ma(rig.sim, 47, 255, 255), 13.13 * 255 / 256, 0.01);
	rig_plant(&rig, "open:U1:1:1");
	CHECK_NEAR(sim_board_current_ma(rig.sim), 2.17, 0.005);
	RIG_END(&rig);
}

static void a_write_may_wait_for_the_next_frame(void)
{
	struct rig rig;

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig.quirks.writes_wait_for_scan = true;
	rig_start(&rig);
	sim_set_oscillator(rig.sim, 0, 0, 0);
	rig_write_page(&rig, CHIP, 0, BYTES(0x00, 0x01));
	rig_write_page(&rig, CHIP, 1, BYTES(0x00, 0xFF));
	rig_write_page(&rig, CHIP, 3, BYTES(0x00, 0x01, 0xFF));
	rig_wait_us(&rig, 1400);
	CHECK_NEAR(sim_board_current_ma(rig.sim), 2, 0.01);
	rig_wait_us(&rig, 100);
	CHECK_NEAR(sim_board_current_ma(rig.sim), 5.27, 0.01);
	RIG_END(&rig);
}

static void faults_are_where_table_6_puts_them(void)
{
	struct rig rig;
	uint8_t faults[0x48];

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig.chips[0].led_count--;
	rig_start(&rig);
	all_on(&rig);
	CHECK(detect(&rig, 1, faults) == 1 && faults[0x2F] == 0x80, "SW12 CS16 is not fitted");
	rig_plant(&rig, "open:u1:3:5");
	rig_plant(&rig, "short:U1:11:10");
	rig_plant(&rig, "weak:U1:1:1");
	CHECK(detect(&rig, 1, faults) == 3 && faults[0x1C] == 0x10 && faults[0x45] == 0x02, "LEDs");
	rig_plant(&rig, "open_sw:U1:2");
	CHECK(detect(&rig, 1, faults) == 19 && faults[0x1A] == 0xFF && faults[0x1B] == 0xFF, "SW");
	rig_plant(&rig, "open_cs:U1:9");
	CHECK(detect(&rig, 1, faults) == 30 && faults[0x19] == 0x01 && faults[0x2F] == 0x81, "CS");
	RIG_END(&rig);
}

static void detection_has_to_be_done_by_the_book(void)
{
	struct rig rig;
	uint8_t faults[0x48];

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig.quirks.detection_needs_pwm = true;
	rig_start(&rig);
	rig_plant(&rig, "open:U1:1:1");
	CHECK(detect(&rig, 1, faults) == 0, "dots that are off are not tested");
	rig_fill_page(&rig, 0, 0xFF, 0x18);
	CHECK(detect(&rig, 1, faults) == 0, "nor, it may be, those at PWM 0");
	all_on(&rig);
	CHECK(detect(&rig, 2, faults) > 100, "the wrong GCC gives nonsense");
	CHECK(detect(&rig, 1, faults) == 1, "the right one does not");

	rig_plant(&rig, "open:U1:1:2");
	rig_write_page(&rig, CHIP, 3, BYTES(0x00, 0x05));
	rig_wait_us(&rig, 5000);
	rig_write_page(&rig, CHIP, 0, BYTES(0x00, 0xFE));
	CHECK(rig_read(&rig, CHIP, 0x18, 1) == 0x01, "OSD has to rise");
	CHECK(detect(&rig, 1, faults) == 2 && faults[0x18] == 0x03,
	      "a dot that is off stays stale");
	RIG_END(&rig);
}

/* From the trigger until INTB falls, give or take a round trip. */
static double detection_us(struct rig *rig, uint8_t configuration)
{
	rig_read(rig, CHIP, 0xF1, 1);
	rig_write(rig, CHIP, BYTES(0xF0, 0x01));
	rig_write_page(rig, CHIP, 3, BYTES(0x00, configuration, 0x01));
	rig_write(rig, CHIP, BYTES(0x00, configuration | 0x04));

	const int64_t from_us = host_now_us(&rig->host) - 125;

	while (sim_pin_asserted(rig->sim, PIN_INTB) && host_now_us(&rig->host) < from_us + 9000)
		rig_wait_us(rig, 1);
	return (double)(host_now_us(&rig->host) - from_us);
}

static void detection_takes_two_scans_of_the_chips_own_clock(void)
{
	struct rig rig;

	rig_plan(&rig, "IS31FL3733A", 12, 16);
	rig_start(&rig);
	all_on(&rig);
	rig_plant(&rig, "open:U1:1:1");
	CHECK_NEAR(detection_us(&rig, 0x01), 3264, 25);
	CHECK_NEAR(detection_us(&rig, 0x11), 24 * (37.9 + 2.4), 25);
	rig_plant(&rig, "oscillator:U1:-20%");
	CHECK_NEAR(detection_us(&rig, 0x01), 3264 / 0.8, 25);
	CHECK_NEAR(detection_us(&rig, 0x00), 9000, 0);
	RIG_END(&rig);

	start(&rig);
	all_on(&rig);
	rig_plant(&rig, "open:U1:1:1");
	CHECK_NEAR(detection_us(&rig, 0x11), 3264, 25);
	RIG_END(&rig);
}

static void the_status_follows_the_mask(void)
{
	struct rig rig;
	uint8_t faults[0x48];

	start(&rig);
	all_on(&rig);
	rig_plant(&rig, "short:U1:1:1");
	detect(&rig, 1, faults);
	CHECK(rig_levels(&rig, BOARD) & INTB && rig_read(&rig, CHIP, 0xF1, 1) == 0x02, "masked");
	rig.quirks.status_needs_mask = true;
	sim_set_quirks(rig.sim, &rig.quirks);
	detect(&rig, 1, faults);
	CHECK(rig_read(&rig, CHIP, 0xF1, 1) == 0, "masked, the other way");
	rig_write(&rig, CHIP, BYTES(0xF0, 0x02));
	detect(&rig, 1, faults);
	CHECK(!(rig_levels(&rig, BOARD) & INTB) && rig_read(&rig, CHIP, 0xF1, 1) == 0x02,
	      "enabled");
	CHECK(rig_levels(&rig, BOARD) & INTB && rig_read(&rig, CHIP, 0xF1, 1) == 0, "read");
	rig_write(&rig, CHIP, BYTES(0xF0, 0x0A));
	detect(&rig, 1, faults);
	CHECK(!(rig_levels(&rig, BOARD) & INTB), "before the auto-clear");
	rig_wait_us(&rig, 8000);
	CHECK(rig_levels(&rig, BOARD) & INTB && rig_read(&rig, CHIP, 0xF1, 1) == 0, "after it");
	RIG_END(&rig);
}

static void steady_pulls_draw_current_and_may_hide_opens(void)
{
	struct rig rig;
	uint8_t faults[0x48];

	rig_plan(&rig, "IS31FL3733A", 12, 16);
	rig.quirks.pulls_hide_opens = true;
	rig_start(&rig);
	rig_write_page(&rig, CHIP, 3, BYTES(0x00, 0x01));
	rig_write(&rig, CHIP, BYTES(0x0F, 4, 4));
	CHECK_NEAR(sim_board_current_ma(rig.sim), 2 + 5 / 4.0, 0.1);
	all_on(&rig);
	rig_plant(&rig, "open:U1:1:1");
	CHECK(detect(&rig, 1, faults) == 0, "4 kohm all the time");
	rig_write_page(&rig, CHIP, 3, BYTES(0x0F, 7, 7));
	CHECK(detect(&rig, 1, faults) == 1, "32 kohm in the blanking time");
	RIG_END(&rig);
}

static void the_3738_has_three_kinds_of_spare_bit(void)
{
	static const uint8_t wanted[][3] = {
		[SIM_SPARE_ZERO] = { 0x08, 0x00, 0x80 },
		[SIM_SPARE_MIRROR] = { 0x0C, 0x0C, 0xC0 },
		[SIM_SPARE_ONES] = { 0x5D, 0x55, 0xD5 },
	};
	struct rig rig;
	uint8_t faults[0x48];

	for (enum sim_spare_bits kind = 0; kind < COUNT_OF(wanted); kind++) {
		rig_plan(&rig, "IS31FL3738", 6, 8);
		rig.quirks.spare_bits = kind;
		rig_start(&rig);
		all_on(&rig);
		rig_plant(&rig, "open:U1:2:6");
		rig_plant(&rig, "short:U1:6:8");
		detect(&rig, 1, faults);
		CHECK(faults[0x1D] == wanted[kind][0] && faults[0x1F] == wanted[kind][1] &&
			      faults[0x45] == wanted[kind][2],
		      "kind %d: %02X %02X %02X", kind, faults[0x1D], faults[0x1F], faults[0x45]);
		RIG_END(&rig);
	}
}

static void reading_11h_resets_the_chip(void)
{
	struct rig rig;
	uint8_t replies[3];

	for (int keeps_page = 0; keeps_page < 2; keeps_page++) {
		rig_plan(&rig, "IS31FL3733", 12, 16);
		rig.quirks.reset_keeps_page = keeps_page;
		rig_start(&rig);
		rig_light_first_led(&rig, CHIP, 255);
		rig_write_page(&rig, CHIP, 3, BYTES(0x11));
		CHECK(rig_read(&rig, CHIP, 0xFE, 1) == 0, "selecting a page locks again");
		rig_write(&rig, CHIP, BYTES(0x11));
		wire_start(&rig, BOARD);
		wire_put(&rig, BOARD, CHIP << 1 | 1);
		wire_get(&rig, BOARD, true);
		wire_stop(&rig, BOARD);
		wire_write(&rig, CHIP, NULL, 0);
		rig_run(&rig, BOARD, replies, 3);
		CHECK(replies[2] & 1, "it is deaf for a moment");
		CHECK(sim_board_current_ma(rig.sim) < 0.01, "and shut down");
		CHECK(rig_write(&rig, CHIP, BYTES(0x00, 0x01)), "then it answers");
		CHECK_NEAR(sim_board_current_ma(rig.sim), keeps_page ? 2 : 0, 0.01);
		RIG_END(&rig);
	}
}

static void forbidden_registers_and_codes_are_reported(void)
{
	static const struct {
		uint8_t page;
		uint8_t bytes[2];
		const char *violation;
	} cases[] = {
		{ 3, { 0xE0, 0 }, "U1: write to test and trim register E0h on page 3" },
		{ 3, { 0xE3, 0 }, "test and trim" },
		{ 0, { 0x18, 0 }, "read-only" },
		{ 0, { 0xF1, 0 }, "read-only" },
		{ 3, { 0x11, 0 }, "read-only" },
		{ 0, { 0x48, 0 }, "undefined" },
		{ 1, { 0xC0, 0 }, "undefined" },
		{ 3, { 0x12, 0 }, "undefined" },
		{ 0, { 0xFD, 1 }, "locked" },
		{ 0, { 0xFE, 1 }, "not allowed" },
		{ 0, { 0xF0, 0x10 }, "not allowed" },
		{ 2, { 0x00, 4 }, "not allowed" },
		{ 3, { 0x00, 0x08 }, "not allowed" },
		{ 3, { 0x06, 9 << 1 }, "not allowed" },
		{ 3, { 0x07, 11 << 1 }, "not allowed" },
		{ 3, { 0x0C, 0x80 }, "not allowed" },
		{ 3, { 0x0E, 1 }, "not allowed" },
		{ 3, { 0x10, 8 }, "not allowed" },
	};
	struct rig rig;

	start(&rig);
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		rig_write_page(&rig, CHIP, cases[i].page, cases[i].bytes, 2);
		CHECK_VIOLATION(&rig, cases[i].violation);
	}
	rig_read(&rig, CHIP, 0x01, 1);
	CHECK_VIOLATION(&rig, "read of unreadable register 01h");
	rig_write_page(&rig, CHIP, 4, NULL, 0);
	CHECK_VIOLATION(&rig, "04h is not allowed in register FDh");
	rig_write_page(&rig, CHIP, 3, BYTES(0x0A, 0xF0, 0xF4, 0x7F, 0xFF));
	rig_write_page(&rig, CHIP, 3, BYTES(0x0F, 7, 7));
	RIG_END(&rig);
}

static void a_slave_lives_on_its_masters_clock(void)
{
	struct rig rig;

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig_add_chip(&rig, "IS31FL3733", 12, 16);
	rig.chips[0].sync = SYNC_SLAVE;
	rig.chips[1].sync = SYNC_MASTER;
	rig_start(&rig);
	sim_set_oscillator(rig.sim, 1, 0.1, 0);
	rig_light_first_led(&rig, CHIP, 255);
	rig_write_page(&rig, CHIP, 3, BYTES(0x00, 0x81));
	CHECK_NEAR(sim_board_current_ma(rig.sim), 2, 0.01);
	rig_write_page(&rig, CHIP + 5, 3, BYTES(0x00, 0x41));
	CHECK_NEAR(sim_board_current_ma(rig.sim), 4 + 3.27, 0.01);
	rig_plant(&rig, "open:U1:1:1");
	CHECK_NEAR(detection_us(&rig, 0x81), 3264 / 1.1, 25);
	CHECK(!sim_violation(rig.sim), "slave first is right");
	rig_write(&rig, CHIP, BYTES(0x00, 0x41));
	CHECK_VIOLATION(&rig, "second SYNC master");
	rig_write(&rig, CHIP, BYTES(0x00, 0x01));
	rig_write(&rig, CHIP, BYTES(0x00, 0x81));
	CHECK_VIOLATION(&rig, "U1: made a SYNC slave after its master U2");
	RIG_END(&rig);
}

SUITE(TEST(the_3733_draws_what_its_examples_give), TEST(the_3738_draws_what_its_examples_give),
      TEST(a_write_may_wait_for_the_next_frame), TEST(faults_are_where_table_6_puts_them),
      TEST(detection_has_to_be_done_by_the_book),
      TEST(detection_takes_two_scans_of_the_chips_own_clock), TEST(the_status_follows_the_mask),
      TEST(steady_pulls_draw_current_and_may_hide_opens),
      TEST(the_3738_has_three_kinds_of_spare_bit), TEST(reading_11h_resets_the_chip),
      TEST(forbidden_registers_and_codes_are_reported), TEST(a_slave_lives_on_its_masters_clock))

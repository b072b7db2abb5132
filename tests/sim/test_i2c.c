/* The rules of the simulated I2C bus. A pin command takes 100 ns here. */
#include "tests/sim/rig.h"

static void start(struct rig *rig)
{
	rig_plan(rig, "IS31FL3733", 12, 16);
	rig_start(rig);
}

/* Each character is the lines for one pin command: SCL counts 1, and SDA 2. */
static void play(struct rig *rig, size_t bus, const char *levels)
{
	for (; *levels; levels++)
		rig_lines(rig, bus, 0, ~(unsigned)*levels & (SCL | SDA), 1);
	rig_run(rig, bus, NULL, 0);
}

static void each_timing_rule_is_enforced(void)
{
	static const char *const cases[][2] = {
		{ "1110000011133333111000002223333", NULL },
		{ "110", "START hold time is 200 ns" },
		{ "11100001", "SCL low time is 400 ns" },
		{ "11100000110", "SCL high time is 200 ns" },
		{ "111000003", "data setup time is 0 ns" },
		{ "1112", "data hold time is 0 ns" },
		{ "11100000113", "STOP setup time is 200 ns" },
		{ "1110000011133331", "bus free time is 400 ns" },
		{ "11100022331", "START setup time is 200 ns" },
		{ "11100000111000001110", "SCL period is 800 ns" },
	};
	struct rig rig;

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		start(&rig);
		play(&rig, BOARD, cases[i][0]);
		if (cases[i][1])
			CHECK_VIOLATION(&rig, cases[i][1]);
		RIG_END(&rig);
	}
}

static void clocks_are_held_to_the_slowest_device(void)
{
	struct rig rig;

	start(&rig);
	CHECK(rig_write(&rig, CHIP, BYTES(0xFE, 0xC5)) && rig_read(&rig, CHIP, 0xFE, 1) == 0xC5 &&
		      rig_read(&rig, SUPPLY, 0x3E, 2) == 0x5449 && !sim_violation(rig.sim),
	      "exactly 1 MHz and 400 kHz are allowed");
	rig_queue(&rig, BOARD, BYTES(0x86, 18, 0));
	rig_write(&rig, CHIP, NULL, 0);
	CHECK_VIOLATION(&rig, "SCL period is 950 ns");
	rig_queue(&rig, SENSORS, BYTES(0x86, 48, 0));
	rig_write(&rig, SUPPLY, NULL, 0);
	CHECK_VIOLATION(&rig, "must be at least 2500 ns");
	rig_queue(&rig, BOARD, BYTES(0x8D, 0x86, 59, 0));
	rig_write(&rig, CHIP, NULL, 0);
	CHECK_VIOLATION(&rig, "data hold time");
	RIG_END(&rig);

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig.zone.bus = BOARD;
	rig_start(&rig);
	rig_write(&rig, CHIP, NULL, 0);
	CHECK_VIOLATION(&rig, "must be at least 600 ns");
	RIG_END(&rig);
}

/* Sends a byte that ends in a 1, and keeps driving it for so many more pin commands. */
static void linger(struct rig *rig, unsigned commands, bool through_acknowledge)
{
	wire_start(rig, BOARD);
	wire_put(rig, BOARD, CHIP << 1);
	rig_lines(rig, BOARD, 0, SCL | SDA, 1);
	rig_queue(rig, BOARD, BYTES(0x11, 0, 0, 0x01));
	rig_lines(rig, BOARD, SDA, SCL | SDA, commands);
	rig_lines(rig, BOARD, SDA, through_acknowledge ? SCL | SDA : SCL, 1);
	rig_queue(rig, BOARD, BYTES(0x22, 0));
	wire_stop(rig, BOARD);
	rig_run(rig, BOARD, NULL, 2);
}

static void only_the_hand_over_may_overlap(void)
{
	struct rig rig;

	start(&rig);
	linger(&rig, 1, false);
	CHECK(!sim_violation(rig.sim), "one command to set the value, one to let go");
	linger(&rig, 2, false);
	CHECK_VIOLATION(&rig, "contention");
	linger(&rig, 0, true);
	CHECK_VIOLATION(&rig, "contention");
	/* However short it is, not while SCL is high. */
	wire_start(&rig, BOARD);
	rig_queue(&rig, BOARD, BYTES(0x11, 0, 0, CHIP << 1));
	rig_lines(&rig, BOARD, 0, SCL, 5);
	rig_lines(&rig, BOARD, SCL, SCL, 3);
	rig_lines(&rig, BOARD, SCL | SDA, SCL | SDA, 1);
	rig_lines(&rig, BOARD, SCL, SCL, 1);
	rig_run(&rig, BOARD, NULL, 0);
	CHECK_VIOLATION(&rig, "contention");
	RIG_END(&rig);

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig.buses[BOARD].id.model = ADAPTER_FT232H;
	rig_start(&rig);
	rig_queue(&rig, BOARD, BYTES(0x9E, 0x07, 0));
	linger(&rig, 10, true);
	RIG_END(&rig);
}

static void only_declared_addresses_may_be_written(void)
{
	struct rig rig;

	start(&rig);
	CHECK(!rig_write(&rig, 0x54, NULL, 0) && !sim_violation(rig.sim), "a probe is harmless");
	rig_write(&rig, 0x54, BYTES(0xFE));
	CHECK_VIOLATION(&rig, "undeclared address 0x54");
	rig_plant(&rig, "silent:U1");
	CHECK(!rig_write(&rig, CHIP, BYTES(0xFE, 0xC5)), "a silent chip is still declared");
	RIG_END(&rig);
}

static void a_chip_answers_once_it_has_had_power_for_a_while(void)
{
	struct rig rig;

	start(&rig);
	rig_set_pins(&rig, BOARD, 0);
	CHECK(!rig_write(&rig, CHIP, NULL, 0), "unpowered");
	rig_set_pins(&rig, BOARD, POWER);
	CHECK(!rig_write(&rig, CHIP, NULL, 0), "starting");
	rig_wait_us(&rig, 700);
	CHECK(rig_write(&rig, CHIP, NULL, 0), "with SDB low");
	RIG_END(&rig);
}

static void a_stuck_sda_acknowledges_everything_while_powered(void)
{
	struct rig rig;

	start(&rig);
	rig_plant(&rig, "stuck_sda");
	CHECK((rig_levels(&rig, BOARD) & 7) == SCL, "both SDA pins are low");
	CHECK(!sim_violation(rig.sim), "looking does no harm");
	CHECK(rig_write(&rig, 0x33, NULL, 0), "a false ACK");
	CHECK_VIOLATION(&rig, "contention");
	rig_set_pins(&rig, BOARD, 0);
	CHECK((rig_levels(&rig, BOARD) & 7) == 7, "an unpowered board is cut off");
	RIG_END(&rig);
}

/* Leaves the sensor sending the zeros of register 04h. */
static void abandon_read(struct rig *rig, unsigned address)
{
	rig_write(rig, address, BYTES(0x04));
	wire_start(rig, SENSORS);
	wire_put(rig, SENSORS, address << 1 | 1);
	rig_run(rig, SENSORS, NULL, 1);
}

static void an_abandoned_sensor_holds_sda_until_it_is_clocked(void)
{
	struct rig rig;

	start(&rig);
	abandon_read(&rig, SUPPLY);
	rig_wait_us(&rig, 50000);
	CHECK(!(rig_levels(&rig, SENSORS) & SDA), "an INA228 has no time-out");
	rig_queue(&rig, SENSORS, BYTES(0x22, 7, 0x22, 0));
	wire_stop(&rig, SENSORS);
	rig_run(&rig, SENSORS, NULL, 2);
	CHECK(rig_read(&rig, SUPPLY, 0x3F, 2) == 0x2281, "nine clocks and a STOP free it");

	abandon_read(&rig, LIGHT);
	rig_wait_us(&rig, 27000);
	CHECK(!(rig_levels(&rig, SENSORS) & SDA), "before 28 ms");
	rig_wait_us(&rig, 1000);
	CHECK(rig_levels(&rig, SENSORS) & SDA, "after 28 ms");
	CHECK_VIOLATION(&rig, "0x44 timed out");
	RIG_END(&rig);
}

SUITE(TEST(each_timing_rule_is_enforced), TEST(clocks_are_held_to_the_slowest_device),
      TEST(only_the_hand_over_may_overlap), TEST(only_declared_addresses_may_be_written),
      TEST(a_chip_answers_once_it_has_had_power_for_a_while),
      TEST(a_stuck_sda_acknowledges_everything_while_powered),
      TEST(an_abandoned_sensor_holds_sda_until_it_is_clocked))

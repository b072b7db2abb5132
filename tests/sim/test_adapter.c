/* The simulated MPSSE, its FIFOs and the fixture's pins. */
#include "tests/sim/rig.h"

/* One bare adapter, so that its pins can do anything. */
static void start_bare(struct rig *rig, enum adapter_model model)
{
	rig_plan(rig, "IS31FL3758", 9, 40);
	rig->buses[BOARD].protocol = PROTOCOL_SPI;
	rig->buses[BOARD].id.model = model;
	rig_build(rig);
	rig_open(rig, BOARD);
}

static double run_us(struct rig *rig, const uint8_t *bytes, size_t size)
{
	const int64_t from_us = host_now_us(&rig->host);

	rig_queue(rig, BOARD, bytes, size);
	rig_run(rig, BOARD, NULL, 0);
	return (double)(host_now_us(&rig->host) - from_us);
}

static void only_the_probes_may_be_bad_opcodes(void)
{
	struct rig rig;
	uint8_t replies[2];

	start_bare(&rig, ADAPTER_FT2232H);
	rig_queue(&rig, BOARD, BYTES(0xAB));
	rig_run(&rig, BOARD, replies, 2);
	CHECK(replies[0] == 0xFA && replies[1] == 0xAB && !sim_violation(rig.sim), "probe");
	rig_queue(&rig, BOARD, BYTES(0x9E));
	rig_run(&rig, BOARD, replies, 2);
	CHECK(replies[0] == 0xFA && replies[1] == 0x9E, "open drain is the FT232H's");
	CHECK_VIOLATION(&rig, "no opcode 9Eh");
	run_us(&rig, BYTES(0x07));
	CHECK_VIOLATION(&rig, "no opcode 07h");
	RIG_END(&rig);

	start_bare(&rig, ADAPTER_FT4232H);
	rig_queue(&rig, BOARD, BYTES(0x83));
	rig_run(&rig, BOARD, NULL, 2);
	CHECK_VIOLATION(&rig, "no opcode 83h");
	RIG_END(&rig);
}

static void the_high_byte_and_open_drain_work(void)
{
	struct rig rig;
	uint8_t levels;

	start_bare(&rig, ADAPTER_FT232H);
	rig_queue(&rig, BOARD, BYTES(0x82, 0x05, 0x0F, 0x83));
	rig_run(&rig, BOARD, &levels, 1);
	CHECK(levels == 0xF5, "the high byte is %02X", levels);
	rig_set_pins(&rig, BOARD, POWER);
	CHECK(sim_board_powered(rig.sim), "push-pull");
	run_us(&rig, BYTES(0x9E, POWER, 0));
	CHECK(!sim_board_powered(rig.sim), "open drain cannot lift the pull-down");
	RIG_END(&rig);
}

static void shifts_follow_the_opcode_bits(void)
{
	struct rig rig;
	uint8_t replies[20];
	unsigned junk = 0;

	start_bare(&rig, ADAPTER_FT2232H);
	rig_queue(&rig, BOARD, BYTES(0x84, 0x31, 1, 0, 0xA5, 0x3C, 0x33, 2, 0xC0, 0x3B, 2, 0x03));
	for (int i = 0; i < 16; i++)
		rig_queue(&rig, BOARD, BYTES(0x33, 0, 0x00));
	rig_run(&rig, BOARD, replies, 20);
	CHECK(replies[0] == 0xA5 && replies[1] == 0x3C, "bytes");
	CHECK((replies[2] & 7) == 6, "three bits, MSB first, come in from below");
	CHECK(replies[3] >> 5 == 3, "LSB first they come in from above");
	for (int i = 4; i < 20; i++)
		junk |= replies[i];
	CHECK(junk == 0xFE, "a one-bit read has junk in %02X", junk);
	RIG_END(&rig);
}

static void clocks_take_their_time(void)
{
	struct rig rig;

	start_bare(&rig, ADAPTER_FT2232H);
	CHECK_NEAR(run_us(&rig, BYTES(0x87)), 250, 25);
	CHECK_NEAR(run_us(&rig, BYTES(0x8F, 0xFF, 0xFF)), 250 + 52429, 25);
	CHECK_NEAR(run_us(&rig, BYTES(0x8B, 0x8F, 0xE7, 0x03)), 250 + 4000, 25);
	CHECK_NEAR(run_us(&rig, BYTES(0x8C, 0x8F, 0xE7, 0x03)), 250 + 4000, 25);
	rig.quirks.idle_clocks_stretch = true;
	rig.quirks.pin_command_ns = 650;
	sim_set_quirks(rig.sim, &rig.quirks);
	CHECK_NEAR(run_us(&rig, BYTES(0x8F, 0xE7, 0x03)), 250 + 6000, 25);
	CHECK_NEAR(run_us(&rig, BYTES(0x86, 0xE7, 0x03, 0x11, 1, 0, 0, 0)), 250 + 16 * 250, 25);
	rig_lines(&rig, BOARD, SELECT, SELECT, 1000);
	CHECK_NEAR(run_us(&rig, BYTES(0x87)), 250 + 650, 25);
	RIG_END(&rig);
}

static void replies_wait_for_a_full_packet_or_the_timer(void)
{
	struct rig rig;
	uint8_t replies[1024];

	start_bare(&rig, ADAPTER_FT2232H);
	rig_queue(&rig, BOARD, BYTES(0x20, 0x57, 0x02));
	REQUIRE(rig_send(&rig, BOARD) == STATUS_OK);

	const int64_t sent_us = host_now_us(&rig.host);

	CHECK(rig_receive(&rig, BOARD, replies, sizeof(replies)) == 510, "a packet");
	CHECK(host_now_us(&rig.host) - sent_us < 600, "comes at once");
	CHECK(rig_receive(&rig, BOARD, replies, sizeof(replies)) == 90, "the rest");
	CHECK(host_now_us(&rig.host) - sent_us > 2400, "waits");
	CHECK(rig_receive(&rig, BOARD, replies, sizeof(replies)) == 0, "then nothing");
	RIG_END(&rig);
}

static void unread_replies_deadlock_a_write(void)
{
	struct rig rig;

	start_bare(&rig, ADAPTER_FT232H);
	for (int i = 0; i < 2100; i++)
		rig_queue(&rig, BOARD, BYTES(0x81));
	CHECK(rig_send(&rig, BOARD) == STATUS_STATION, "the write must fail");
	CHECK(host_now_us(&rig.host) > 100000, "at its time-out");
	CHECK_VIOLATION(&rig, "FIFO deadlock");
	REQUIRE(rig.host.ops->reset(rig.masters[BOARD].link, &rig.err) == STATUS_OK);
	rig_run(&rig, BOARD, NULL, 0);
	RIG_END(&rig);
}

static void a_slow_engine_times_a_write_out_without_deadlock(void)
{
	struct rig rig;

	start_bare(&rig, ADAPTER_FT232H);
	rig_queue(&rig, BOARD, BYTES(0x8B, 0x8F, 0xFF, 0xFF));
	rig_lines(&rig, BOARD, SELECT, SELECT, 400);
	CHECK(rig_send(&rig, BOARD) == STATUS_STATION, "262 ms of clocks, 100 ms of patience");
	RIG_END(&rig);
}

static void channels_run_side_by_side(void)
{
	struct rig rig;
	uint8_t levels[2];

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig.plan.pins[PIN_INTB].wired = false;
	rig.plan.pins[PIN_SDB].wired = false;
	rig.plan.pins[PIN_IICRST] = (struct plan_pin){ .wired = true, .bus = SENSORS, .bit = 6 };
	rig_start(&rig);
	/* B holds IICRST from 5.3 ms to 10.7 ms, while A asks for the chip at 8 ms and at 16 ms. */
	rig_queue(&rig, SENSORS, BYTES(0x8F, 0x8F, 1, 0x80, 0x40, 0x40, 0x8F, 0x8F, 1, 0x80, 0, 0));
	for (int i = 0; i < 2; i++) {
		rig_queue(&rig, BOARD, BYTES(0x8F, 0xDB, 0x05));
		wire_write(&rig, CHIP, NULL, 0);
	}
	REQUIRE(rig_send(&rig, SENSORS) == STATUS_OK);
	rig_run(&rig, BOARD, levels, 2);
	CHECK((levels[0] & 1) && !(levels[1] & 1), "only the first falls into the reset");
	RIG_END(&rig);
}

static void waits_end_only_with_their_level(void)
{
	struct rig rig;
	uint8_t replies[2];

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig.plan.pins[PIN_PRESENT] = (struct plan_pin){ .wired = true, .bus = SENSORS, .bit = 5 };
	rig_build(&rig);
	REQUIRE(rig.host.ops->open(rig.sim, &rig.buses[SENSORS].id, &rig.masters[SENSORS].link,
				   &rig.err) == STATUS_OK);
	REQUIRE(rig.host.ops->reset(rig.masters[SENSORS].link, &rig.err) == STATUS_OK);
	rig_queue(&rig, SENSORS, BYTES(0x88, 0x89, 0xAA, 0x87));
	REQUIRE(rig_send(&rig, SENSORS) == STATUS_OK);
	CHECK(rig_receive(&rig, SENSORS, replies, 2) == 0, "the board is still there");
	sim_remove_board(rig.sim);
	CHECK(rig_receive(&rig, SENSORS, replies, 2) == 2, "now it has gone");
	rig_queue(&rig, SENSORS, BYTES(0x96, 0x8E, 0, 0xAA, 0x87));
	REQUIRE(rig_send(&rig, SENSORS) == STATUS_OK);
	CHECK(rig_receive(&rig, SENSORS, replies, 2) == 0, "adaptive clocking has no feedback");
	RIG_END(&rig);
}

static void a_channel_has_one_user_and_keeps_its_pins(void)
{
	struct rig rig;
	struct channel_id other = { ADAPTER_FT2232H, "FT2", NULL, 0 };
	void *link = NULL;

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig_start(&rig);
	CHECK(rig.host.ops->open(rig.sim, &other, &link, &rig.err) == STATUS_STATION, "serial");
	other.serial = NULL;
	CHECK(rig.host.ops->open(rig.sim, &other, &link, &rig.err) == STATUS_STATION, "busy");
	CHECK_CONTAINS(rig.err.message, "in use");
	rig.host.ops->close(rig.masters[BOARD].link);
	REQUIRE(rig.host.ops->open(rig.sim, &other, &link, &rig.err) == STATUS_OK);
	CHECK(sim_board_powered(rig.sim), "closing switches nothing off");
	REQUIRE(rig.host.ops->reset(link, &rig.err) == STATUS_OK);
	CHECK(!sim_board_powered(rig.sim), "an undriven pin is safe");
	RIG_END(&rig);
}

static void the_uart_drives_pin_4(void)
{
	struct rig rig;

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig.plan.pins[PIN_POWER].bit = 4;
	rig_build(&rig);
	CHECK(sim_board_powered(rig.sim), "DTR# idles high");
	REQUIRE(rig.host.ops->open(rig.sim, &rig.buses[BOARD].id, &rig.masters[BOARD].link,
				   &rig.err) == STATUS_OK);
	rig_queue(&rig, BOARD, BYTES(0x87));
	REQUIRE(rig_send(&rig, BOARD) == STATUS_OK);
	CHECK_VIOLATION(&rig, "before MPSSE mode");
	RIG_END(&rig);
}

static void power_can_be_inverted_or_absent(void)
{
	struct rig rig;

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig.plan.pins[PIN_POWER].inverted = true;
	rig_build(&rig);
	CHECK(!sim_board_powered(rig.sim), "undriven");
	rig_open(&rig, BOARD);
	CHECK(sim_board_powered(rig.sim), "driven low");
	rig_lines(&rig, BOARD, 0, INTB, 1);
	rig_run(&rig, BOARD, NULL, 0);
	CHECK_VIOLATION(&rig, "pin 7 is an input");
	RIG_END(&rig);

	rig.plan.pins[PIN_POWER].wired = false;
	rig_build(&rig);
	CHECK(sim_board_powered(rig.sim), "no switch");
	RIG_END(&rig);
}

static bool feeds(struct rig *rig, uint8_t high, uint8_t driven)
{
	run_us(rig, BYTES(0x80, high, driven));
	return sim_board_back_fed(rig->sim);
}

static void any_high_line_feeds_an_unpowered_board(void)
{
	struct rig rig;

	rig_plan(&rig, "IS31FL3733", 12, 16);
	rig_build(&rig);
	rig_open(&rig, BOARD);
	CHECK(!feeds(&rig, 0, SCL | SDA), "parked");
	CHECK(feeds(&rig, 0, SCL) && feeds(&rig, 0, SDA), "the pull-ups");
	CHECK(feeds(&rig, SDB, SCL | SDA | SDB), "SDB");
	CHECK(!feeds(&rig, POWER | SDB, POWER | SDB), "powered");
	RIG_END(&rig);

	start_bare(&rig, ADAPTER_FT232H);
	CHECK(feeds(&rig, SELECT, SELECT) && feeds(&rig, SDA, SDA), "chip select, MOSI");
	CHECK(!feeds(&rig, 0, 0), "SPI has no pull-ups from outside");
	RIG_END(&rig);
}

static void seeds_cover_the_quirks(void)
{
	unsigned weightings = 0;
	unsigned spare_bits = 0;
	unsigned shortest_ns = 1000;
	unsigned longest_ns = 0;

	for (uint64_t seed = 0; seed < 32; seed++) {
		const struct sim_quirks quirks = sim_quirks_from_seed(seed);

		weightings |= 1U << quirks.weighting;
		spare_bits |= 1U << quirks.spare_bits;
		if (quirks.pin_command_ns < shortest_ns)
			shortest_ns = quirks.pin_command_ns;
		if (quirks.pin_command_ns > longest_ns)
			longest_ns = quirks.pin_command_ns;
	}
	CHECK(weightings == 7 && spare_bits == 7, "every choice");
	CHECK(shortest_ns == 100 && longest_ns == 650, "%u to %u ns", shortest_ns, longest_ns);
}

SUITE(TEST(only_the_probes_may_be_bad_opcodes), TEST(the_high_byte_and_open_drain_work),
      TEST(shifts_follow_the_opcode_bits), TEST(clocks_take_their_time),
      TEST(replies_wait_for_a_full_packet_or_the_timer), TEST(unread_replies_deadlock_a_write),
      TEST(a_slow_engine_times_a_write_out_without_deadlock), TEST(channels_run_side_by_side),
      TEST(waits_end_only_with_their_level), TEST(a_channel_has_one_user_and_keeps_its_pins),
      TEST(the_uart_drives_pin_4), TEST(power_can_be_inverted_or_absent),
      TEST(any_high_line_feeds_an_unpowered_board), TEST(seeds_cover_the_quirks))

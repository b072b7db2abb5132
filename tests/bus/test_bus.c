#include <stdlib.h>

#include "bus/bus.h"
#include "tests/support/station.h"
#include "tests/support/suite.h"

static void a_clock_is_never_faster_than_asked(void)
{
	static const struct {
		enum protocol protocol;
		uint32_t asked_hz;
		double real_hz;
	} cases[] = {
		{ PROTOCOL_I2C, 1000000, 1e6 },      { PROTOCOL_I2C, 400000, 4e5 },
		{ PROTOCOL_I2C, 700000, 20e6 / 29 }, { PROTOCOL_I2C, 3400000, 1e6 },
		{ PROTOCOL_SPI, 12000000, 10e6 },    { PROTOCOL_SPI, 30000000, 10e6 },
		{ PROTOCOL_SPI, 7000000, 6e6 },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		const struct plan_bus spec = { .protocol = cases[i].protocol,
					       .clock_hz = cases[i].asked_hz };

		CU_ASSERT_DOUBLE_EQUAL(bus_clock_hz(&spec), cases[i].real_hz, 0.01);
	}
}

/* Opens the board's bus by hand, with the board on. */
static struct bus *open_live(struct station *station, const char *adapter)
{
	struct bus *bus = NULL;
	struct error err;

	station_cook(station, &(struct recipe){ .adapter = adapter, .monitor = "" }, 1);

	const struct host host = sim_host(station->sim);

	REQUIRE(bus_open(host, &(struct bus_setup){ .spec = &station->plan->buses[0] }, &bus,
			 &err) == STATUS_OK);
	bus_set_pin(bus, 5, true);
	bus_wake(bus);
	REQUIRE(bus_commit(bus, &err) == STATUS_OK);
	host_wait_us(&host, 20000);
	return bus;
}

/* The replies come to several times the largest FIFO. */
static void a_long_queue_is_split_to_fit_each_fifo(void)
{
	static const char *const adapters[] = { "ft232h", "ft2232h", "ft4232h" };

	for (size_t i = 0; i < COUNT_OF(adapters); i++) {
		struct station station;
		struct bus *bus = open_live(&station, adapters[i]);
		uint8_t locks[300];
		uint8_t faults[48];
		struct error err = { "" };
		size_t right = 0;

		bus_transfer(bus, &(struct transfer){ 0x50, (const uint8_t[]){ 0xFE, 0xC5 }, 2,
						      NULL, 0 });
		bus_transfer(bus,
			     &(struct transfer){ 0x50, (const uint8_t[]){ 0xFD, 0 }, 2, NULL, 0 });

		for (size_t n = 0; n < sizeof(locks); n++) {
			const uint8_t write[] = { 0xFE, n % 3 ? 0xC5 : 0 };

			bus_transfer(bus, &(struct transfer){ 0x50, write, 2, NULL, 0 });
			bus_transfer(bus, &(struct transfer){ 0x50, write, 1, &locks[n], 1 });
			bus_transfer(bus,
				     &(struct transfer){ 0x50, &(uint8_t){ 0x18 }, 1, faults, 48 });
		}
		CHECK(bus_commit(bus, &err) == STATUS_OK, "%s", err.message);
		for (size_t n = 0; n < sizeof(locks); n++)
			right += locks[n] == (n % 3 ? 0xC5 : 0);
		CU_ASSERT_EQUAL(right, sizeof(locks));
		CHECK(!sim_violation(station.sim), "%s", sim_violation(station.sim));
		bus_close(bus);
		station_close(&station);
	}
}

static void a_missing_ack_and_a_stuck_line_are_told_apart(void)
{
	struct station station;
	struct bus *bus = open_live(&station, "ft2232h");
	struct error err;

	bus_transfer(bus, &(struct transfer){ .target = 0x51 });
	bus_transfer(bus, &(struct transfer){ .target = 0x50 });
	CU_ASSERT_EQUAL(bus_commit(bus, &err), STATUS_BOARD);
	CU_ASSERT_EQUAL(bus_fault(bus), BUS_NACK);
	bus_transfer(bus, &(struct transfer){ .target = 0x50 });
	CU_ASSERT_EQUAL(bus_commit(bus, &err), STATUS_OK);
	REQUIRE(sim_plant(station.sim, "stuck_sda", &err) == STATUS_OK);
	bus_transfer(bus, &(struct transfer){ .target = 0x50 });
	CU_ASSERT_EQUAL(bus_commit(bus, &err), STATUS_BOARD);
	CU_ASSERT_EQUAL(bus_fault(bus), BUS_SDA_LOW);
	bus_close(bus);
	station_close(&station);
}

/* As after kill -9: the pins keep their state when the channel is closed. */
static void connecting_cuts_the_power_that_a_killed_run_left_on(void)
{
	struct station station;
	struct error err;

	bus_close(open_live(&station, "ft2232h"));
	CU_ASSERT_TRUE(sim_board_powered(station.sim));
	CU_ASSERT_EQUAL(sequencer_connect(station.sequencer, &err), STATUS_OK);
	CU_ASSERT_FALSE(sim_board_powered(station.sim));
	CU_ASSERT_FALSE(sim_board_back_fed(station.sim));
	station_close(&station);
}

/* A START, the monitor's address for reading and its ACK; then it begins to send a 0. */
static void a_sensor_left_in_the_middle_of_a_byte_is_clocked_free(void)
{
	const uint16_t lines = MPSSE_CLOCK | MPSSE_DATA_OUT;
	const struct mpsse_setup setup = { .divisor = 49, .three_phase = true };
	struct station station;
	struct mpsse *killed = NULL;
	struct error err;
	uint8_t nack = 0;
	uint8_t sda = 0;

	station_cook(&station, &(struct recipe){ .board = "steps = open_short" }, 1);
	REQUIRE(mpsse_open(sim_host(station.sim), &station.plan->buses[1].id, &setup, &killed,
			   &err) == STATUS_OK);
	mpsse_set_pins(killed, lines, (struct pin_levels){ MPSSE_CLOCK, MPSSE_CLOCK }, 2000);
	mpsse_set_pins(killed, lines, (struct pin_levels){ MPSSE_CLOCK, lines }, 1000);
	mpsse_set_pins(killed, lines, (struct pin_levels){ 0, lines }, 1000);
	mpsse_write_bytes(killed, &(uint8_t){ 0x40 << 1 | 1 }, 1);
	mpsse_set_pins(killed, lines, (struct pin_levels){ 0, MPSSE_CLOCK }, 0);
	mpsse_read_bit(killed, (struct mpsse_reply){ &nack, 1, 0 });
	mpsse_get_pins(killed, 0, (struct mpsse_reply){ &sda, MPSSE_DATA_IN, 0 });
	REQUIRE(mpsse_commit(killed, &err) == STATUS_OK && !nack && !sda);
	mpsse_close(killed);
	EXPECT_VERDICT(station_run(&station), VERDICT_PASS, NULL);
	station_close(&station);
}

SUITE(TEST(a_sensor_left_in_the_middle_of_a_byte_is_clocked_free),
      TEST(a_clock_is_never_faster_than_asked), TEST(a_long_queue_is_split_to_fit_each_fifo),
      TEST(a_missing_ack_and_a_stuck_line_are_told_apart),
      TEST(connecting_cuts_the_power_that_a_killed_run_left_on))

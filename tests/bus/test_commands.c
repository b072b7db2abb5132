/* What the station sends to the adapter, for the mistakes that a simulated wire cannot show. */
#include "bus/bus.h"
#include "tests/support/station.h"
#include "tests/support/suite.h"

enum {
	SET_BITS_LOW = 0x80,
	ADAPTIVE_OFF = 0x97,
	POWER = 1 << 5,
	SDB = 1 << 6,
};

/* Stands between a bus and the simulator, as its own link. */
struct spy {
	struct station station;
	struct host sim;
	void *link;
	struct bus *bus;
	bool sent[256];               /* by opcode */
	struct pin_levels pins[1000]; /* each 80h */
	size_t count;
};

static size_t command_size(const uint8_t *command)
{
	switch (command[0]) {
	case 0x11:
		return 4U + command[1] + 256U * command[2];
	case 0x13:
	case 0x20:
	case 0x80:
	case 0x82:
	case 0x86:
	case 0x9E:
		return 3;
	default:
		return command[0] == 0x22 ? 2 : 1;
	}
}

static enum status spy_open(void *context, const struct channel_id *id, void **link,
			    struct error *err)
{
	struct spy *spy = *link = context;

	return spy->sim.ops->open(spy->sim.context, id, &spy->link, err);
}

static enum status spy_reset(void *link, struct error *err)
{
	const struct spy *spy = link;

	return spy->sim.ops->reset(spy->link, err);
}

static enum status spy_write(void *link, const uint8_t *bytes, size_t size, unsigned timeout_ms,
			     struct error *err)
{
	struct spy *spy = link;

	for (size_t at = 0; at < size; at += command_size(bytes + at)) {
		spy->sent[bytes[at]] = true;
		REQUIRE(spy->count < COUNT_OF(spy->pins));
		if (bytes[at] == SET_BITS_LOW)
			spy->pins[spy->count++] =
				(struct pin_levels){ bytes[at + 1], bytes[at + 2] };
	}
	return spy->sim.ops->write(spy->link, bytes, size, timeout_ms, err);
}

static enum status spy_read(void *link, uint8_t *bytes, size_t size, size_t *got, struct error *err)
{
	const struct spy *spy = link;

	return spy->sim.ops->read(spy->link, bytes, size, got, err);
}

static void spy_close(void *link)
{
	const struct spy *spy = link;

	spy->sim.ops->close(spy->link);
}

static int64_t spy_now_us(void *context)
{
	return host_now_us(&((const struct spy *)context)->sim);
}

static void spy_wait_us(void *context, int64_t us)
{
	host_wait_us(&((const struct spy *)context)->sim, us);
}

/* Opens the bus with SDB resting high, as an inverted pin would. */
static void open_spied(struct spy *spy, const struct recipe *recipe, unsigned pin_command_ns)
{
	static const struct host_ops ops = {
		.open = spy_open,
		.reset = spy_reset,
		.write = spy_write,
		.read = spy_read,
		.close = spy_close,
		.now_us = spy_now_us,
		.wait_us = spy_wait_us,
	};

	*spy = (struct spy){ 0 };
	station_cook(&spy->station, recipe, 1);
	spy->sim = sim_host(spy->station.sim);

	struct sim_quirks quirks = sim_get_quirks(spy->station.sim);
	const struct bus_setup setup = { .spec = &spy->station.plan->buses[0],
					 .pins = { SDB, POWER | SDB } };

	quirks.pin_command_ns = pin_command_ns;
	sim_set_quirks(spy->station.sim, &quirks);
	REQUIRE(bus_open((struct host){ &ops, spy }, &setup, &spy->bus, &(struct error){ "" }) ==
		STATUS_OK);
}

/* Leaves the pin commands of one register read in the spy, after the idle state. */
static void read_register(struct spy *spy)
{
	struct error err = { "" };
	uint8_t lock = 0xFF;

	bus_set_pin(spy->bus, 5, true);
	bus_wake(spy->bus);
	REQUIRE(bus_commit(spy->bus, &err) == STATUS_OK);
	spy_wait_us(spy, 20000);
	spy->pins[0] = spy->pins[spy->count - 1];
	spy->count = 1;
	bus_transfer(spy->bus, &(struct transfer){ 0x50, &(uint8_t){ 0xFE }, 1, &lock, 1 });
	CHECK(bus_commit(spy->bus, &err) == STATUS_OK, "%s", err.message);
	CU_ASSERT_EQUAL(lock, 0);
}

static void close_spied(struct spy *spy)
{
	CHECK(!sim_violation(spy->station.sim), "%s", sim_violation(spy->station.sim));
	bus_close(spy->bus);
	station_close(&spy->station);
}

static void a_read_follows_its_write_with_no_stop_between(void)
{
	struct spy spy;
	char conditions[8] = "";
	size_t count = 0;

	open_spied(&spy, &(struct recipe){ 0 }, 100);
	read_register(&spy);
	for (size_t i = 1; i < spy.count && count + 1 < sizeof(conditions); i++) {
		const struct pin_levels was = spy.pins[i - 1];
		const struct pin_levels is = spy.pins[i];

		if (was.value & is.value & MPSSE_CLOCK && (was.output ^ is.output) & MPSSE_DATA_OUT)
			conditions[count++] = is.output & MPSSE_DATA_OUT ? 'S' : 'P';
	}
	CU_ASSERT_STRING_EQUAL(conditions, "SSP");
	close_spied(&spy);
}

static void timing_holds_for_the_fastest_and_the_slowest_pin_command(void)
{
	static const struct recipe recipes[] = {
		{ .bus = "protocol = i2c\nclock = 1 MHz" },
		{ .bus = "protocol = i2c\nclock = 400 kHz",
		  .extra = "[light a]\npart = opt4001\nbus = board\naddress = 0x44" },
	};

	for (size_t i = 0; i < 2 * COUNT_OF(recipes); i++) {
		struct spy spy;

		open_spied(&spy, &recipes[i / 2], i % 2 ? 650 : 100);
		read_register(&spy);
		read_register(&spy);
		close_spied(&spy);
	}
}

static void sda_is_released_by_its_direction_alone(void)
{
	struct spy spy;

	open_spied(&spy, &(struct recipe){ 0 }, 100);
	read_register(&spy);
	CU_ASSERT(spy.count > 10);
	for (size_t i = 0; i < spy.count; i++)
		CU_ASSERT_FALSE(spy.pins[i].value & MPSSE_DATA_OUT);
	close_spied(&spy);
}

static void fixture_pins_hold_through_a_transfer(void)
{
	struct spy spy;

	open_spied(&spy, &(struct recipe){ 0 }, 100);
	read_register(&spy);
	for (size_t i = 0; i < spy.count; i++)
		CU_ASSERT_EQUAL(spy.pins[i].value & spy.pins[i].output & 0xF8, POWER | SDB);
	close_spied(&spy);
}

static void opening_sets_values_before_directions(void)
{
	struct spy spy;

	open_spied(&spy, &(struct recipe){ 0 }, 100);
	CU_ASSERT_EQUAL(spy.pins[0].output, 0);
	CU_ASSERT_EQUAL(spy.pins[1].output & (POWER | SDB), POWER | SDB);
	for (size_t i = 0; i < spy.count; i++)
		CU_ASSERT_EQUAL(spy.pins[i].value & (POWER | SDB), SDB);
	close_spied(&spy);
}

static void no_command_can_wait_for_ever(void)
{
	/* The four waits for a pin, and adaptive clocking. */
	static const uint8_t endless[] = { 0x88, 0x89, 0x94, 0x95, 0x96 };
	struct spy spy;

	open_spied(&spy, &(struct recipe){ 0 }, 100);
	read_register(&spy);
	CU_ASSERT_TRUE(spy.sent[ADAPTIVE_OFF]);
	for (size_t i = 0; i < COUNT_OF(endless); i++)
		CU_ASSERT_FALSE(spy.sent[endless[i]]);
	close_spied(&spy);
}

SUITE(TEST(a_read_follows_its_write_with_no_stop_between),
      TEST(timing_holds_for_the_fastest_and_the_slowest_pin_command),
      TEST(sda_is_released_by_its_direction_alone), TEST(fixture_pins_hold_through_a_transfer),
      TEST(opening_sets_values_before_directions), TEST(no_command_can_wait_for_ever))

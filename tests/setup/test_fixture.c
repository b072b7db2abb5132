#include <math.h>

#include "tests/setup/files.h"

static void reads_the_hardware(void)
{
	struct plan *plan = LOAD({ 0 });
	const struct plan_pin *sdb = &plan->pins[PIN_SDB];

	CU_ASSERT_STRING_EQUAL(plan->fixture_name, "line1");
	REQUIRE(plan->bus_count == 3 && plan->zone_count == 1);
	CU_ASSERT(plan->buses[1].id.model == ADAPTER_FT2232H && plan->buses[1].id.channel == 1);
	CU_ASSERT(plan->buses[1].clock_hz == 400000 && !plan->buses[1].id.serial);
	CU_ASSERT(plan->buses[2].protocol == PROTOCOL_SPI && plan->buses[2].id.channel == 0);
	CU_ASSERT(sdb->wired && sdb->inverted && sdb->bus == 0 && sdb->bit == 6);
	CU_ASSERT(!plan->pins[PIN_POWER].inverted && !plan->pins[PIN_INTB].wired);
	CU_ASSERT(plan->supply.fitted && plan->supply.bus == 1 && plan->supply.address == 0x40);
	CU_ASSERT(plan->supply.shunt_ohm == 0.2 && plan->supply.shunt_tolerance == 0.001);
	CU_ASSERT(plan->supply.filter_s == 0.002 && plan->supply.filter_resistor_ohm == 100);
	CU_ASSERT(!plan->sleep.fitted);
	CU_ASSERT(plan->zones[0].part == LIGHT_OPT4001 && plan->zones[0].address == 0x44);
	CU_ASSERT_STRING_EQUAL(pin_role_name(PIN_HOLD_RESET), "hold_reset");
	plan_free(plan);
}

static void reads_optional_keys(void)
{
	struct plan *plan =
		LOAD({ SOURCE_FIXTURE, "filter = 2 ms", "filter = 0\nshunt_tolerance = 1%" },
		     { SOURCE_FIXTURE, "address = 0x44", "address = 45h\npackage = PicoStar" },
		     { SOURCE_FIXTURE, "power = board:5", "power = none" });

	CU_ASSERT(plan->supply.filter_resistor_ohm == 0 && plan->supply.shunt_tolerance == 0.01);
	CU_ASSERT(plan->zones[0].part == LIGHT_OPT4001_PICOSTAR && plan->zones[0].address == 0x45);
	CU_ASSERT(!plan->pins[PIN_POWER].wired);
	plan_free(plan);
}

static void tells_adapters_apart(void)
{
	struct plan *plan = LOAD({ SOURCE_FIXTURE, "channel = A", "port = 1-2.3" },
				 { SOURCE_FIXTURE, "channel = B", "port = 1-4" });

	CU_ASSERT_STRING_EQUAL(plan->buses[0].id.port, "1-2.3");
	CU_ASSERT(plan->buses[1].id.channel == 0);
	plan_free(plan);
}

static void takes_ini_as_people_type_it(void)
{
	struct plan *plan = LOAD(
		{ SOURCE_FIXTURE, "name = line1", "# note\r\n  NAME: \"Line #1\" # a comment" },
		{ SOURCE_FIXTURE, "[pins]\npower = board:5\nsdb",
		  "  [ Pins ] ; x\npower=BOARD : 5 ; y\n\tsdb" },
		{ SOURCE_FIXTURE, "b.ini", ".\\b.ini" });

	CU_ASSERT_STRING_EQUAL(plan->fixture_name, "Line #1");
	CU_ASSERT(plan->pins[PIN_POWER].bit == 5 && plan->pins[PIN_SDB].bit == 6);
	plan_free(plan);
}

static void never_cuts_a_long_line(void)
{
	char line[6000];
	const struct slip too_long = {
		"f.ini:3:", "limit of 4096", { { SOURCE_FIXTURE, "board = b.ini", line } }
	};
	struct plan *plan;

	snprintf(line, sizeof(line), "board =%4000s", "b.ini");
	plan_free(LOAD({ SOURCE_FIXTURE, "board = b.ini", line }));
	snprintf(line, sizeof(line), "board =%4100s", "b.ini");
	check_slips(&too_long, 1, REMARK_MISTAKE);
	snprintf(line, sizeof(line), ";%5000s\n[light %064d]", "intb = board:7", 7);
	plan = LOAD({ SOURCE_FIXTURE, "[light a]", line }, { SOURCE_LEDS, ",zone", ",unused" });
	CU_ASSERT(strlen(plan->zones[0].name) == 64);
	plan_free(plan);
}

static void refuses_bad_syntax(void)
{
	static const struct slip slips[] = {
		{ "f.ini:8:", "did you mean clock?", { { SOURCE_FIXTURE, "clock", "clcok" } } },
		{ "f.ini:21:",
		  "unknown key \"speed\"",
		  { { SOURCE_FIXTURE, "[current", "speed = 3\n[current" } } },
		{ "f.ini:18:", "did you mean pins?", { { SOURCE_FIXTURE, "[pins]", "[pnis]" } } },
		{ "f.ini:31:", "unknown section [empty]", { { SOURCE_FIXTURE, "", "[empty]\n" } } },
		{ "f.ini:31:",
		  "twice, here and on line 30",
		  { { SOURCE_FIXTURE, "", "Address = 0x44\n" } } },
		{ "f.ini:31:",
		  "twice, here and on line 27",
		  { { SOURCE_FIXTURE, "", "[light A]\n" } } },
		{ "f.ini:8:", "key = value", { { SOURCE_FIXTURE, "clock =", "clock" } } },
		{ "f.ini:18:", "needs a ]", { { SOURCE_FIXTURE, "[pins]", "[pins" } } },
		{ "f.ini:18:", "line of its own", { { SOURCE_FIXTURE, "]\npower", "] power" } } },
		{ "f.ini:18:", "takes no name", { { SOURCE_FIXTURE, "[pins]", "[pins a]" } } },
		{ "f.ini:4:", "needs a name", { { SOURCE_FIXTURE, "[bus board]", "[bus]" } } },
		{ "f.ini:1:",
		  "before any [section]",
		  { { SOURCE_FIXTURE, "[fixture]", "x = 1\n[fixture]" } } },
		{ "f.ini:2:", "has no value", { { SOURCE_FIXTURE, "line1", "" } } },
		{ "f.ini:2:", "never closed", { { SOURCE_FIXTURE, "line1", "\"a ; b\"" } } },
		{ "f.ini:3:", "cannot read", { { SOURCE_FIXTURE, "b.ini", "absent.ini" } } },
		{ "f.ini:3:", "is a fixture file", { { SOURCE_FIXTURE, "b.ini", "f.ini" } } },
		{ "m.csv:", "no [section]", { { SOURCE_FIXTURE, "b.ini", "m.csv" } } },
	};

	check_slips(slips, COUNT_OF(slips), REMARK_MISTAKE);
}

static void refuses_bad_buses(void)
{
	static const struct slip slips[] = {
		{ "f.ini:11:",
		  "both on channel A",
		  { { SOURCE_FIXTURE, "channel = B", "channel = a" } } },
		{ "f.ini:11:", "use A or B", { { SOURCE_FIXTURE, "channel = B", "channel = C" } } },
		{ "f.ini:11:",
		  "FT232H has no MPSSE channel",
		  { { SOURCE_FIXTURE, "FT2232H", "FT232H" } } },
		{ "f.ini:9:",
		  "give both a serial",
		  { { SOURCE_FIXTURE, "channel = A", "serial = FT1" } } },
		{ "f.ini:6:", "port path", { { SOURCE_FIXTURE, "channel = A", "port = COM3" } } },
		{ "f.ini:5:",
		  "did you mean FT2232H?",
		  { { SOURCE_FIXTURE, "ft2232h", "ft2232" } } },
		{ "f.ini:8:", "50 kHz to 1 MHz", { { SOURCE_FIXTURE, "1 MHz", "1.1 MHz" } } },
		{ "f.ini:8:", "50 kHz to 1 MHz", { { SOURCE_FIXTURE, "1 MHz", "49 kHz" } } },
		{ "f.ini:8:", "has no unit", { { SOURCE_FIXTURE, "1 MHz", "400" } } },
		{ "f.ini:17:", "100 kHz to 12 MHz", { { SOURCE_FIXTURE, "10 MHz", "15 MHz" } } },
		{ "f.ini:13:", "at most 400 kHz", { { SOURCE_FIXTURE, "400 kHz", "401 kHz" } } },
		{ "f.ini:14:", "has no protocol", { { SOURCE_FIXTURE, "protocol = spi\n", "" } } },
	};

	check_slips(slips, COUNT_OF(slips), REMARK_MISTAKE);
}

static void refuses_bad_pins(void)
{
	static const struct slip slips[] = {
		{ "f.ini:18:", "has no power", { { SOURCE_FIXTURE, "power = board:5\n", "" } } },
		{ "f.ini: ",
		  "no [pins]",
		  { { SOURCE_FIXTURE, "[pins]\npower = board:5\nsdb = !board:6\n", "" } } },
		{ "f.ini:19:", "BUS:BIT", { { SOURCE_FIXTURE, "board:5", "5" } } },
		{ "f.ini:19:",
		  "did you mean board?",
		  { { SOURCE_FIXTURE, "board:5", "baord:5" } } },
		{ "f.ini:19:", "bits 0 to 2", { { SOURCE_FIXTURE, "board:5", "board:2" } } },
		{ "f.ini:19:", "0 to 15", { { SOURCE_FIXTURE, "board:5", "board:16" } } },
		{ "f.ini:19:",
		  "FT4232H has no bit 8",
		  { { SOURCE_FIXTURE, "board:5", "fast:8" } } },
		{ "f.ini:20:",
		  "already used for power",
		  { { SOURCE_FIXTURE, "board:6", "board:5" } } },
		{ "b.ini:21:",
		  "already used for power",
		  { { SOURCE_FIXTURE, "board:5", "fast:3" } } },
	};

	check_slips(slips, COUNT_OF(slips), REMARK_MISTAKE);
}

static void refuses_bad_sensors(void)
{
	static const struct slip slips[] = {
		{ "f.ini:23:",
		  "sensors need I2C",
		  { { SOURCE_FIXTURE, "bus = sensors", "bus = fast" } } },
		{ "f.ini:24:", "7-bit one, 0x40", { { SOURCE_FIXTURE, "0x40", "0x80" } } },
		{ "f.ini:24:", "write 0x40", { { SOURCE_FIXTURE, "0x40", "40" } } },
		{ "f.ini:30:", "0x44 to 0x47", { { SOURCE_FIXTURE, "0x44", "0x48" } } },
		{ "f.ini:30:", "PicoStar", { { SOURCE_FIXTURE, "", "package = picostar\n" } } },
		{ "f.ini:30:", "that of [current supply]", { { SOURCE_FIXTURE, "0x40", "0x44" } } },
		{ "f.ini:25:", "M is mega", { { SOURCE_FIXTURE, "0.2 ohm", "200 MΩ" } } },
		{ "f.ini:25:", "ambiguous", { { SOURCE_FIXTURE, "0.2 ohm", "1,250 ohm" } } },
		{ "f.ini:21:", "did you mean supply?", { { SOURCE_FIXTURE, "supply", "suply" } } },
		{ "f.ini:31:",
		  "sleep_shunt",
		  { { SOURCE_FIXTURE, "",
		      "[current sleep]\npart = ina228\nbus = sensors\naddress = 0x41\nshunt = "
		      "100R\n" },
		    { SOURCE_BOARD, "power, ", "" } } },
		{ "f.ini:21:",
		  "add [current supply]",
		  { { SOURCE_FIXTURE, "supply", "sleep" },
		    { SOURCE_FIXTURE, "sdb", "sleep_shunt" },
		    { SOURCE_BOARD, "power, open_short, current\nmax_current = 0.7 A",
		      "open_short" } } },
	};

	check_slips(slips, COUNT_OF(slips), REMARK_MISTAKE);
}

static void reports_every_mistake_at_once(void)
{
	static const struct edit edits[MAX_EDITS] = {
		{ SOURCE_FIXTURE, "0.2 ohm", "0.2" },
		{ SOURCE_BOARD, "0x50", "0xA0" },
		{ SOURCE_LIMITS, "89,111", "111,89" },
	};
	struct remarks remarks = { 0 };

	CU_ASSERT_PTR_NULL(load_edited(edits, &remarks));
	CU_ASSERT(remarks.count == 3);
	remarks_clear(&remarks);
}

static void caps_a_flood(void)
{
	char lines[401] = "";
	const struct edit edits[MAX_EDITS] = { { SOURCE_FIXTURE, "", lines } };
	struct remarks remarks = { 0 };

	for (size_t i = 0; i < 400; i++)
		lines[i] = i % 2 ? '\n' : '?';
	CU_ASSERT_PTR_NULL(load_edited(edits, &remarks));
	CU_ASSERT(remarks.count == REMARKS_KEPT && remarks.made[REMARK_MISTAKE] == 200);
	remarks_clear(&remarks);
}

SUITE(TEST(reads_the_hardware), TEST(reads_optional_keys), TEST(tells_adapters_apart),
      TEST(takes_ini_as_people_type_it), TEST(never_cuts_a_long_line), TEST(refuses_bad_syntax),
      TEST(refuses_bad_buses), TEST(refuses_bad_pins), TEST(refuses_bad_sensors),
      TEST(reports_every_mistake_at_once), TEST(caps_a_flood))

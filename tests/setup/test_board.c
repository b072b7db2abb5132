#include <math.h>

#include "tests/setup/files.h"

static void reads_chips_with_their_defaults(void)
{
	struct plan *plan = LOAD({ 0 });
	const struct plan_chip *u1 = &plan->chips[0];
	const struct plan_chip *u3 = &plan->chips[2];

	REQUIRE(plan->chip_count == 3);
	CU_ASSERT(plan->max_current_ma == 700 && plan->startup_s == 0.02);
	CU_ASSERT(!plan->calibration.targets);
	CU_ASSERT(u1->address == 0x50 && u1->resistor_ohm == 20000 && u1->gcc == 255);
	CU_ASSERT(u1->scanned && u1->sw_count == 12 && u1->cs_count == 16);
	CU_ASSERT(u1->pwm_frequency_hz == 7400 && u1->sw_pullup_ohm == 32000);
	CU_ASSERT(isnan(u1->cs_pullup_drop_v) && !u1->accept_unplaced_bits && u1->control_sw == 0);
	CU_ASSERT(u3->bus == 2 && u3->select == 3 && u3->sw_count == 2 && u3->cs_count == 46);
	CU_ASSERT(u3->cs_pullup_drop_v == 1.8 && isnan(u3->sw_pullup_ohm));
	plan_free(plan);
}

static void reads_chip_settings(void)
{
	struct plan *plan =
		LOAD({ SOURCE_BOARD, "[chip U2]",
		       "gcc = 128\npwm_frequency = 25k\nsw_pullup = OFF\ncs_pulldown = 3 kΩ\n"
		       "control = SW12:CS16\nunplaced_bits = accept\n[chip U2]" },
		     { SOURCE_BOARD, "rows = 2",
		       "rows = 0\ncs_pullup = vcc - 2,4 V\n[calibration]\ntarget = 2800 µA" },
		     { SOURCE_LEDS, "U3,2,46", "U3,1,48" });
	const struct plan_chip *u1 = &plan->chips[0];
	const struct plan_chip *u3 = &plan->chips[2];

	CU_ASSERT(u1->gcc == 128 && u1->pwm_frequency_hz == 25000 && u1->accept_unplaced_bits);
	CU_ASSERT(isnan(u1->sw_pullup_ohm) && u1->cs_pulldown_ohm == 3000);
	CU_ASSERT(u1->control_sw == 12 && u1->control_cs == 16);
	CU_ASSERT(!u3->scanned && u3->sw_count == 1 && u3->cs_count == 48);
	CU_ASSERT(u3->cs_pullup_drop_v == 2.4 && plan->calibration.targets[0] == 2.8);
	plan_free(plan);
}

static void fills_in_what_is_left_out(void)
{
	struct plan *plan = LOAD(
		{ SOURCE_BOARD, "steps = power, open_short, current\nmax_current = 0.7 A\n", "" },
		{ SOURCE_BOARD, "leds = m.csv\n", "" }, { SOURCE_BOARD, "rows = 2\n", "" });

	CU_ASSERT(plan->steps[STEP_POWER] && plan->steps[STEP_OPEN_SHORT] &&
		  plan->steps[STEP_CURRENT]);
	CU_ASSERT(!plan->steps[STEP_GHOSTING]);
	CU_ASSERT_DOUBLE_EQUAL(plan->max_current_ma, 737.28, 1e-9);
	CU_ASSERT(plan->led_count == 192 + 48 + 360 && !plan->sources[SOURCE_LEDS].path);
	CU_ASSERT(plan_led_at(plan, 2, 9, 40) == 599);
	plan_free(plan);
}

static void sorts_the_map(void)
{
	struct plan *plan = LOAD({ SOURCE_LEDS, "U1,1,2,D2,red", "u1,SW1,cs 2,D2,RED" });
	const struct plan_led *led = &plan->leds[2];

	REQUIRE(plan->led_count == 6 && plan->colour_count == 2);
	CU_ASSERT(plan_led_at(plan, 0, 2, 1) == 2 && plan_led_at(plan, 0, 2, 2) == PLAN_NONE);
	CU_ASSERT(plan->chips[1].first_led == 3 && plan->chips[1].led_count == 2);
	CU_ASSERT_STRING_EQUAL(led->name, "D1");
	CU_ASSERT_STRING_EQUAL(plan->colours[led->colour], "green");
	CU_ASSERT(led->x == 1.5 && led->y == 2 && led->zone == 0);
	led = &plan->leds[5];
	CU_ASSERT(!led->name && led->colour == PLAN_NONE && led->zone == PLAN_NONE &&
		  isnan(led->x));
	plan_free(plan);
}

static void keeps_the_files_as_they_were_read(void)
{
	struct plan *plan = LOAD({ SOURCE_LEDS, "chip", "\xEF\xBB\xBF\r\nchip" });
	const struct plan_source *map = &plan->sources[SOURCE_LEDS];

	CU_ASSERT(map->size == strlen(good_files[SOURCE_LEDS]) + 5);
	CU_ASSERT(memcmp(map->bytes, "\xEF\xBB\xBF\r\nchip", 9) == 0);
	CHECK_CONTAINS(map->path, "/m.csv");
	plan_free(plan);
}

static void refuses_bad_boards(void)
{
	static const struct slip slips[] = {
		{ "b.ini:6:",
		  "did you mean open_short?",
		  { { SOURCE_BOARD, "open_short", "open_shot" } } },
		{ "b.ini:6:",
		  "needs a supply monitor",
		  { { SOURCE_FIXTURE,
		      "[current supply]\npart = ina228\nbus = sensors\naddress = 0x40\nshunt = 0.2 "
		      "ohm\nfilter = 2 ms\n",
		      "" },
		    { SOURCE_BOARD, "max_current = 0.7 A\n", "" } } },
		{ "b.ini:7:", "at most 819.2 mA", { { SOURCE_BOARD, "0.7 A", "0.82 A" } } },
		{ "b.ini:7:", "has no unit", { { SOURCE_BOARD, "0.7 A", "700" } } },
		{ "b.ini:7:",
		  "2 ms to 5 s",
		  { { SOURCE_BOARD, "max_current = 0.7 A", "startup = 1 ms" } } },
		{ "b.ini:3:", "not a POSIX", { { SOURCE_BOARD, "[0-9]", "[0-9" } } },
		{ "b.ini:3:",
		  "repeats",
		  { { SOURCE_BOARD, "[0-9]", "([])[:digit:])]{99}){1,9}" } } },
		{ "b.ini:3:", "repeats", { { SOURCE_BOARD, "[0-9]", "a++++++++++++" } } },
		{ "b.ini:3:", "write [0-9]", { { SOURCE_BOARD, "[0-9]", "\\d" } } },
		{ "b.ini:4:", "did you mean leds?", { { SOURCE_BOARD, "leds", "led" } } },
		{ "b.ini:1:", "has no limits", { { SOURCE_BOARD, "limits = l.csv\n", "" } } },
	};

	check_slips(slips, COUNT_OF(slips), REMARK_MISTAKE);
}

static void refuses_bad_chips(void)
{
	static const struct slip slips[] = {
		{ "b.ini:9:", "not supported", { { SOURCE_BOARD, "3733A", "3741" } } },
		{ "b.ini:11:", "7-bit one, 0x50", { { SOURCE_BOARD, "0x50", "0xA1" } } },
		{ "b.ini:16:", "0x50, 0x55, 0x5A, 0x5F", { { SOURCE_BOARD, "0x55", "0x51" } } },
		{ "b.ini:16:", "that of [chip U1]", { { SOURCE_BOARD, "0x55", "0x50" } } },
		{ "b.ini:8:", "has no address", { { SOURCE_BOARD, "address = 0x50\n", "" } } },
		{ "b.ini:18:", "has no select", { { SOURCE_BOARD, "select = 3\n", "" } } },
		{ "b.ini:21:",
		  "on SPI has none",
		  { { SOURCE_BOARD, "select = 3", "address = 0x10" } } },
		{ "b.ini:11:",
		  "no chip select",
		  { { SOURCE_BOARD, "address = 0x50", "select = 3" } } },
		{ "b.ini:10:", "has only I2C", { { SOURCE_BOARD, "bus = board", "bus = fast" } } },
		{ "b.ini:12:", "not plausible", { { SOURCE_BOARD, "20 kohm", "20 ohm" } } },
		{ "b.ini:23:", "0 to 9", { { SOURCE_BOARD, "rows = 2", "rows = 10" } } },
		{ "b.ini:24:", "1 to 255", { { SOURCE_BOARD, "", "gcc = 0\n" } } },
		{ "b.ini:24:", "no such setting", { { SOURCE_BOARD, "", "sync = master\n" } } },
		{ "b.ini:24:", "no such setting", { { SOURCE_BOARD, "", "sw_pullup = off\n" } } },
		{ "b.ini:24:", "VCC-1.8 V", { { SOURCE_BOARD, "", "cs_pullup = 1.8 V\n" } } },
		{ "b.ini:13:",
		  "7.4 kHz, 25 kHz",
		  { { SOURCE_BOARD, "[chip U2]", "pwm_frequency = 20 kHz\n[chip U2]" } } },
		{ "b.ini:13:",
		  "no such setting",
		  { { SOURCE_BOARD, "[chip U2]", "rows = 4\n[chip U2]" } } },
		{ "b.ini:24:", "is fitted", { { SOURCE_BOARD, "", "control = 2:46\n" } } },
		{ "b.ini:24:", "SW 1 to 2", { { SOURCE_BOARD, "", "control = 3:1\n" } } },
		{ "b.ini:24:", "SW:CS", { { SOURCE_BOARD, "", "control = 3\n" } } },
	};

	check_slips(slips, COUNT_OF(slips), REMARK_MISTAKE);
}

static void refuses_broken_sync_chains(void)
{
	static const struct slip slips[] = {
		{ "b.ini:12:",
		  "sync = master",
		  { { SOURCE_BOARD, "0x50", "0x50\nsync = slave" } } },
		{ "b.ini:15:",
		  "one pwm_frequency",
		  { { SOURCE_BOARD, "0x50", "0x50\nsync = master\npwm_frequency = 25 kHz" },
		    { SOURCE_BOARD, "0x55", "0x55\nsync = slave" } } },
	};

	check_slips(slips, COUNT_OF(slips), REMARK_MISTAKE);
}

static void refuses_two_masters_and_a_seventeenth_chip(void)
{
	char chips[2048] = "";
	struct slip slip = { "b.ini:96:",
			     "16 chips",
			     { { SOURCE_BOARD, "", chips },
			       { SOURCE_BOARD, "leds = m.csv\n", "\n" } } };

	for (int i = 0; i < 15; i++)
		snprintf(chips + strlen(chips), sizeof(chips) - strlen(chips),
			 "[chip V%d]\npart = IS31FL3758\nbus = board\naddress = 0x1%X\nresistor = "
			 "10k\n",
			 i, i);
	check_slips(&slip, 1, REMARK_MISTAKE);
	snprintf(chips, sizeof(chips), "%s",
		 "[chip V1]\npart = IS31FL3733\nbus = board\naddress = 0x51\nresistor = 20k\nsync "
		 "= master\n"
		 "[chip V2]\npart = IS31FL3733\nbus = board\naddress = 0x52\nresistor = 20k\nsync "
		 "= master\n");
	plan_free(load_quietly(slip.edits));
	slip.edits[2] = (struct edit){ SOURCE_BOARD, "0x50", "0x50\nsync = slave" };
	slip.place = "b.ini:36:";
	slip.says = "V1 is the master";
	check_slips(&slip, 1, REMARK_MISTAKE);
}

static void refuses_bad_maps(void)
{
	static const struct slip slips[] = {
		{ "m.csv:2:", "SW 1 to 6", { { SOURCE_LEDS, "U2,6", "U2,7" } } },
		{ "m.csv:2:", "SW 1 to 6", { { SOURCE_LEDS, "U2,6", "U2,0" } } },
		{ "m.csv:2:", "SW 1 to 6", { { SOURCE_LEDS, "U2,6", "U2,CS6" } } },
		{ "m.csv:7:", "CS 1 to 46", { { SOURCE_LEDS, "2,46", "2,47" } } },
		{ "m.csv:7:",
		  "all its LEDs are on SW 1",
		  { { SOURCE_BOARD, "rows = 2", "rows = 0" } } },
		{ "m.csv:8:",
		  "twice, here and on line 4",
		  { { SOURCE_LEDS, "", "U1,1,1,D9,blue,,,\n" } } },
		{ "m.csv:8:", "no chip named \"U9\"", { { SOURCE_LEDS, "", "U9,1,1\nU9,1,2\n" } } },
		{ "m.csv:8:", "chip is empty", { { SOURCE_LEDS, "", ",1,1\n" } } },
		{ "m.csv:3:", "both x and y", { { SOURCE_LEDS, "1.5,2", "1.5," } } },
		{ "b.ini:18:", "no LED of U3", { { SOURCE_LEDS, "U3,2,46,,,,,\n", "" } } },
		{ "m.csv:3:",
		  "no [light c]",
		  { { SOURCE_LEDS, "2,a", "2,c" },
		    { SOURCE_BOARD, ", current", ", ghosting" },
		    { SOURCE_LIMITS, "", "ghost,,,,,1,%\n" } } },
	};

	check_slips(slips, COUNT_OF(slips), REMARK_MISTAKE);
}

static void warns_of_what_is_doubtful(void)
{
	static const struct slip slips[] = {
		{ "b.ini:12:", "rated current", { { SOURCE_BOARD, "20 kohm", "15 kohm" } } },
		{ "m.csv:3:", "no [light c]", { { SOURCE_LEDS, "2,a", "2,c" } } },
		{ "m.csv:6:", "two colours", { { SOURCE_LEDS, "D4,green", "D4,gren" } } },
		{ "b.ini:7:",
		  "cannot be watched",
		  { { SOURCE_FIXTURE,
		      "[current supply]\npart = ina228\nbus = sensors\naddress = 0x40\nshunt = 0.2 "
		      "ohm\nfilter = 2 ms\n",
		      "" },
		    { SOURCE_BOARD, ", current", "" } } },
	};

	check_slips(slips, COUNT_OF(slips), REMARK_WARNING);
}

static void checks_serials(void)
{
	static const struct {
		const char *pattern;
		const char *serial;
		const char *says; /* NULL: it is good */
	} cases[] = {
		{ "^KB[0-9]{6}$", "KB000001", NULL },
		{ "^KB[0-9]{6}$", "kb000001", "does not match" },
		{ "^KB[0-9]{6}$", "KB000001 ", "does not match" },
		{ "KB[0-9]{2}", "KB123", "does not match" },
		{ "KB[0-9]{2}", "xKB12", "does not match" },
		{ "A|AB", "AB", NULL },
		{ "A|B", "AB", "does not match" },
		{ "^.{2}$", "éΩ", NULL },
		{ NULL, "=1+1", NULL },
		{ NULL, "<i>\"'", NULL },
		{ NULL, "", "empty" },
		{ NULL, "A\tB", "control character (0x09)" },
		{ NULL, "A\xC2\x85", "control character (0x85)" },
		{ NULL, "A\xE9", "UTF-8" },
		{ NULL, "\xC0\xAF", "UTF-8" },
		{ NULL, "\xED\xA0\x80", "UTF-8" },
	};
	struct plan plan = { .board_name = "demo" };
	char serial[PLAN_MAX_SERIAL_BYTES + 2] = "";
	struct error err;

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		enum status status;

		plan.serial_pattern = cases[i].pattern;
		status = plan_check_serial(&plan, cases[i].serial, &err);
		CHECK(status == (cases[i].says ? STATUS_INPUT : STATUS_OK), "case %zu", i);
		if (status != STATUS_OK && cases[i].says)
			CHECK_CONTAINS(err.message, cases[i].says);
	}
	memset(serial, 'A', PLAN_MAX_SERIAL_BYTES);
	CU_ASSERT(plan_check_serial(&plan, serial, &err) == STATUS_OK);
	serial[PLAN_MAX_SERIAL_BYTES] = 'A';
	CU_ASSERT(plan_check_serial(&plan, serial, &err) == STATUS_INPUT);
}

static void the_examples_load_without_a_remark(void)
{
	static const struct {
		const char *path;
		size_t led_count;
	} examples[] = {
		{ "fixtures/reference.ini", 192 }, { "fixtures/keyboard.ini", 204 },
		{ "fixtures/cluster.ini", 106 },   { "fixtures/panel.ini", 360 },
		{ "fixtures/strip.ini", 48 },      { "fixtures/bench.ini", 192 },
	};

	for (size_t i = 0; i < COUNT_OF(examples); i++) {
		struct remarks remarks = { 0 };
		struct plan *plan = plan_load(examples[i].path, &remarks);

		CHECK(remarks.count == 0, "%s", remarks.count ? remarks.items[0].text : "");
		CHECK(plan && plan->led_count == examples[i].led_count, "%s", examples[i].path);
		if (plan && plan->check_count > 0)
			CU_ASSERT(strncmp(plan->sources[SOURCE_LIMITS].path, "limits/", 7) == 0);
		plan_free(plan);
		remarks_clear(&remarks);
	}
}

static void a_board_file_is_no_fixture(void)
{
	struct remarks remarks = { 0 };

	CU_ASSERT_PTR_NULL(plan_load("fixtures/boards/reference.ini", &remarks));
	REQUIRE(remarks.count == 1);
	CHECK_CONTAINS(remarks.items[0].text, "this is a board file");
	remarks_clear(&remarks);
}

SUITE(TEST(reads_chips_with_their_defaults), TEST(reads_chip_settings),
      TEST(fills_in_what_is_left_out), TEST(sorts_the_map), TEST(keeps_the_files_as_they_were_read),
      TEST(refuses_bad_boards), TEST(refuses_bad_chips), TEST(refuses_broken_sync_chains),
      TEST(refuses_two_masters_and_a_seventeenth_chip), TEST(refuses_bad_maps),
      TEST(warns_of_what_is_doubtful), TEST(checks_serials),
      TEST(the_examples_load_without_a_remark), TEST(a_board_file_is_no_fixture))

/* The LEDs' light, as the sensors see it and as the truth has it. */
#include "tests/sim/rig.h"

#define LED_LUX (30 * 3.2680)
#define OTHER_LIGHT (LIGHT + 1)

/* A rig whose two zones form a checkerboard. */
struct optics {
	struct rig rig;
	struct plan_zone zones[2];
};

static struct rig *plan_optics(struct optics *optics, const char *part, unsigned rows,
			       unsigned columns)
{
	struct rig *rig = &optics->rig;

	rig_plan(rig, part, rows, columns);
	optics->zones[0] = optics->zones[1] = rig->zone;
	optics->zones[1].name = "b";
	optics->zones[1].address = OTHER_LIGHT;
	rig->plan.zones = optics->zones;
	rig->plan.zone_count = 2;
	rig->chips[0].gcc = 255;
	rig->chips[0].sw_pullup_ohm = rig->chips[0].cs_pulldown_ohm = 32e3;
	for (size_t i = 0; i < rig->plan.led_count; i++)
		rig->leds[i].zone = (rig->leds[i].sw + rig->leds[i].cs) % 2;
	return rig;
}

static void light_first_led(struct rig *rig)
{
	rig_start(rig);
	sim_set_ambient_lux(rig->sim, 0);
	rig_light_first_led(rig, CHIP, 255);
	rig_write_page(rig, CHIP, 3, BYTES(0x0F, 7, 7));
}

/* Zone a's LEDs on SW1. */
static void light_half_row(struct rig *rig)
{
	light_first_led(rig);
	rig_write_page(rig, CHIP, 0, BYTES(0x00, 0x55, 0x55));
	rig_fill_page(rig, 1, 255, 16);
}

static double truth(const struct rig *rig, enum measure_id measure, size_t led, bool percent)
{
	const struct plan_limit limit = { .percent = percent };
	const struct plan_check check = { measure, 0, led, 0, 1, 1, &limit };

	return sim_true_value(rig->sim, &check);
}

static double ghost_percent(struct rig *rig)
{
	return 100 * rig_lux(rig, OTHER_LIGHT, 0) / LED_LUX;
}

static void light_follows_current_and_comes_in_pulses(void)
{
	struct optics optics;
	struct rig *rig = plan_optics(&optics, "IS31FL3733", 12, 16);
	double least = INFINITY;
	double most = 0;

	light_first_led(rig);
	CHECK_NEAR(rig_lux(rig, LIGHT, 0), LED_LUX, 0.3);
	CHECK_NEAR(truth(rig, MEASURE_LED_LIGHT, 0, false), LED_LUX, 0.02);
	for (int i = 0; i < 40; i++) {
		rig_set(rig, LIGHT, 0x0A, 1 << 6 | 0x28);
		rig_wait_us(rig, 1700);
		least = fmin(least, rig_light_code(rig, LIGHT, 0) * 437.5e-6);
		most = fmax(most, rig_light_code(rig, LIGHT, 0) * 437.5e-6);
	}
	CHECK(least == 0 && most > 1.9 * LED_LUX, "1 ms gives %g to %g lux", least, most);
	rig_write_page(rig, CHIP, 1, BYTES(0x00, 51));
	CHECK_NEAR(rig_lux(rig, LIGHT, 0), LED_LUX / 5, 0.1);
	RIG_END(rig);
}

static void a_3738_gives_the_light_of_its_four_cells(void)
{
	struct optics optics;
	struct rig *rig = plan_optics(&optics, "IS31FL3738", 6, 8);

	light_first_led(rig);
	rig_write_page(rig, CHIP, 0, BYTES(0x00, 0x03, 0, 0x03));
	rig_fill_page(rig, 1, 255, 32);
	CHECK_NEAR(rig_lux(rig, LIGHT, 0), 4 * LED_LUX, 1);
	CHECK_NEAR(ghost_percent(rig), 0.15, 0.002);
	CHECK_NEAR(truth(rig, MEASURE_GHOST, PLAN_NONE, true), 0.15, 0.002);
	RIG_END(rig);
}

static void peaks_above_the_range_may_clip_silently(void)
{
	struct optics optics;
	struct rig *rig = plan_optics(&optics, "IS31FL3733", 12, 16);

	rig->quirks.opt_clips_peaks = true;
	light_first_led(rig);
	CHECK_NEAR(rig_lux(rig, LIGHT, 0), 459 / 12.75, 1);
	CHECK(!(rig_read(rig, LIGHT, 0x0C, 2) & 0x08), "no overload");
	CHECK_NEAR(rig_lux(rig, LIGHT, 2), LED_LUX, 0.3);
	RIG_END(rig);
}

static void ghosting_is_a_fixed_charge_that_pulls_drain(void)
{
	struct optics optics;
	struct rig *rig = plan_optics(&optics, "IS31FL3733", 12, 16);
	double last = INFINITY;

	light_half_row(rig);
	CHECK_NEAR(ghost_percent(rig), 0.15, 0.002);
	CHECK_NEAR(truth(rig, MEASURE_GHOST, PLAN_NONE, true), 0.15, 0.002);
	rig_fill_page(rig, 1, 16, 16);
	CHECK_NEAR(ghost_percent(rig), 0.15, 0.002);
	rig_write_page(rig, CHIP, 3, BYTES(0x0F, 0, 0));
	CHECK_NEAR(ghost_percent(rig), 3, 0.02);
	for (uint8_t code = 7; code > 0; code--) {
		rig_write_page(rig, CHIP, 3, BYTES(0x0F, code, code));
		CHECK(ghost_percent(rig) < last, "code %u is stronger", code);
		last = ghost_percent(rig);
	}
	rig_fill_page(rig, 1, 0, 16);
	CHECK(ghost_percent(rig) == 0, "none at PWM 0");
	RIG_END(rig);
}

static void defects_move_light_into_the_other_zone(void)
{
	static const struct {
		const char *fault;
		double lit_leds;
		double glow_percent;
		double leds_drawing;
	} cases[] = {
		{ "ghost:U1", 8, 3, 8 },
		{ "ghost:U1:1:x10", 8, 1.5, 8 },
		{ "ghost:U1:2", 8, 0.15, 8 },
		{ "ghost:U1:40", 8, 6, 8 },
		{ "bridge_cs:U1:1:2", 7.5, 50.15, 8 },
		{ "bridge_sw:U1:2:1:10%", 7.2, 80.15, 8 },
		{ "dim:U1:1:1", 7.4, 0.15, 8 },
		{ "open:U1:1:1", 7.014, 0.13 + 3 * 6 / 11.0, 7 },
		{ "short:U1:1:1", 7.005, 0.13 + 0.6, 8 },
		{ "sensor_blocked:a", 0, 0.15, 8 },
		{ "supply:2.97", 3.99, 0.15, 4.006 },
	};
	struct optics optics;

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct rig *rig = plan_optics(&optics, "IS31FL3733", 12, 16);

		light_half_row(rig);
		rig_plant(rig, cases[i].fault);
		CHECK_NEAR((sim_board_current_ma(rig->sim) - 2) / 3.268, cases[i].leds_drawing,
			   0.01);
		CHECK_NEAR(rig_lux(rig, LIGHT, 2) / LED_LUX, cases[i].lit_leds, 0.025);
		CHECK_NEAR(ghost_percent(rig) / cases[i].glow_percent, 1, 0.01);
		RIG_END(rig);
	}
}

static void a_bridge_hides_an_open(void)
{
	struct optics optics;
	struct rig *rig = plan_optics(&optics, "IS31FL3733", 12, 16);

	light_first_led(rig);
	rig_plant(rig, "open:U1:1:1");
	for (uint64_t open = 2; open-- > 0;) {
		rig_write_page(rig, CHIP, 3, BYTES(0x00, 0x01, 1));
		rig_write_page(rig, CHIP, 3, BYTES(0x00, 0x05));
		rig_wait_us(rig, 4000);
		rig_write_page(rig, CHIP, 0, BYTES(0x00, 0x01));
		CHECK(rig_read(rig, CHIP, 0x18, 1) == open, "seen only without the bridge");
		rig_plant(rig, "bridge_cs:U1:1:2");
	}
	RIG_END(rig);
}

static void crosstalk_is_near_what_is_declared(void)
{
	struct optics optics;
	struct rig *rig = plan_optics(&optics, "IS31FL3733", 12, 16);

	optics.zones[1].crosstalk = 0.01;
	rig->quirks.crosstalk_error = 0.05;
	light_half_row(rig);
	CHECK_NEAR(ghost_percent(rig), 8.4 + 0.15, 0.03);
	CHECK_NEAR(truth(rig, MEASURE_GHOST, PLAN_NONE, true), 0.4 + 0.15, 0.005);
	RIG_END(rig);
}

/* By TI's example matrix. */
static struct sim_xyz read_chromaticity(struct rig *rig)
{
	rig_set(rig, LIGHT, 0x0A, 11 << 6 | 0x28);
	rig_wait_us(rig, 3201000);

	const double c[] = { rig_light_code(rig, LIGHT, 0), rig_light_code(rig, LIGHT, 1),
			     rig_light_code(rig, LIGHT, 2) };
	const double x = 2.34892992e-4 * c[0] + 4.07467441e-5 * c[1] + 9.28619404e-5 * c[2];
	const double y = -1.89652390e-5 * c[0] + 1.98958202e-4 * c[1] - 1.69739553e-5 * c[2];
	const double z = 1.20811684e-5 * c[0] - 1.58848115e-5 * c[1] + 6.74021520e-4 * c[2];

	return (struct sim_xyz){ x / (x + y + z), y / (x + y + z), z / (x + y + z) };
}

static void the_opt4048_reads_each_colour(void)
{
	static const struct {
		const char *name;
		double x;
	} cases[] = {
		{ "R", 0.69 },      { "green", 0.19 },  { "Royal Blue", 0.14 },
		{ "amber", 0.572 }, { "yellow", 0.51 }, { "warm white", 0.437 },
		{ "orange", 0.63 }, { "teal", 0.31 },
	};
	struct optics optics;

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct rig *rig = plan_optics(&optics, "IS31FL3733", 12, 16);

		optics.zones[0].part = LIGHT_OPT4048;
		rig->plan.colours = &cases[i].name;
		rig->plan.colour_count = 1;
		rig->spread.colour = 0.003;
		light_first_led(rig);

		const struct sim_xyz read = read_chromaticity(rig);

		CHECK_NEAR(read.x, cases[i].x, 0.004);
		CHECK_NEAR(read.x, truth(rig, MEASURE_COLOUR_X, 0, false), 0.001);
		CHECK_NEAR(read.y, truth(rig, MEASURE_COLOUR_Y, 0, false), 0.001);
		CHECK_NEAR(rig_light_code(rig, LIGHT, 1) * 2.15e-3,
			   truth(rig, MEASURE_LED_LIGHT, 0, false), 0.3);
		sim_set_colour_error(rig->sim, 0, (struct sim_xyz){ .y = 0.1 });
		CHECK(read_chromaticity(rig).y > read.y + 0.003, "%s", cases[i].name);
		RIG_END(rig);
	}
}

static void a_wrong_reel_changes_one_led_or_all(void)
{
	static const char *const colours[] = { "red" };
	struct optics optics;
	struct rig *rig = plan_optics(&optics, "IS31FL3733", 12, 16);

	optics.zones[0].part = optics.zones[1].part = LIGHT_OPT4048;
	rig->plan.colours = colours;
	rig->plan.colour_count = 1;
	light_first_led(rig);
	rig_plant(rig, "wrong_colour:U1:1:1:green");
	CHECK_NEAR(read_chromaticity(rig).x, 0.19, 0.001);
	CHECK_NEAR(truth(rig, MEASURE_COLOUR_X, 1, false), 0.69, 0.001);
	rig_plant(rig, "wrong_colour:U1:red");
	CHECK_NEAR(truth(rig, MEASURE_COLOUR_X, PLAN_NONE, false), 0.572, 0.001);
	CHECK_NEAR(sim_led_xyz(rig->sim, 7, 255, 51).y, 9 * 3.268 / 5, 0.01);
	RIG_END(rig);
}

static void position_gains_belong_to_the_fixture(void)
{
	struct optics optics;
	struct rig *rig = plan_optics(&optics, "IS31FL3733", 12, 16);
	double gains[3];

	for (size_t i = 0; i < COUNT_OF(gains); i++) {
		rig->plan.fixture_name = i < 2 ? "left" : "right";
		rig->sim = sim_new(&rig->plan, i);
		REQUIRE(rig->sim != NULL);
		sim_insert_board(rig->sim, "B1");
		gains[i] = sim_position_gain(rig->sim, 5);
		CHECK_NEAR(gains[i], 1, 0.12);
		CHECK_NEAR(truth(rig, MEASURE_LED_LIGHT, 5, false),
			   gains[i] * sim_led_xyz(rig->sim, 5, 255, 255).y, 1e-6);
		RIG_END(rig);
	}
	CHECK(gains[0] == gains[1] && gains[0] != gains[2], "by name, not by seed");
}

static void true_values_are_in_the_units_of_their_limits(void)
{
	struct optics optics;
	struct rig *rig = plan_optics(&optics, "IS31FL3733", 12, 16);

	rig_build(rig);
	rig_plant(rig, "resistor:U1:25k");
	rig_plant(rig, "weak:U1:1:1");
	rig_plant(rig, "open:U1:5:5");
	rig_plant(rig, "leak:20uA");
	rig_plant(rig, "oscillator:U1:+25%");
	rig_plant(rig, "breath_flat:U1:3");
	CHECK_NEAR(truth(rig, MEASURE_SUPPLY_VOLTAGE, PLAN_NONE, false), 5, 0);
	CHECK_NEAR(truth(rig, MEASURE_IDLE_CURRENT, PLAN_NONE, false), 2.02, 1e-9);
	CHECK_NEAR(truth(rig, MEASURE_SHUTDOWN_CURRENT, PLAN_NONE, false), 22, 1e-9);
	CHECK_NEAR(truth(rig, MEASURE_LED_CURRENT, 1, false), 0.8 * 3.268, 0.001);
	CHECK_NEAR(truth(rig, MEASURE_LED_CURRENT, 0, true), 40, 1e-9);
	CHECK_NEAR(truth(rig, MEASURE_LED_MISMATCH, 0, true), 50, 1e-9);
	CHECK_NEAR(truth(rig, MEASURE_LED_LIGHT, 0, true), 50, 1e-9);
	CHECK_NEAR(truth(rig, MEASURE_CHIP_CURRENT, PLAN_NONE, true), 80 * 190.5 / 191, 1e-9);
	CHECK_NEAR(truth(rig, MEASURE_BREATH_TIME, PLAN_NONE, true), 79.58, 0.01);
	CHECK_NEAR(truth(rig, MEASURE_BREATH_PEAK, PLAN_NONE, true), 66.67, 0.01);
	CHECK(isnan(truth(rig, MEASURE_COLOUR_X, PLAN_NONE, false)), "no colour sensor");
	rig_plant(rig, "breath_dead:U1:1");
	CHECK(isinf(truth(rig, MEASURE_BREATH_TIME, PLAN_NONE, true)), "never");
	RIG_END(rig);
}

static void a_3758_ghosts_less_as_its_pull_up_rises(void)
{
	static const double drops_v[] = { NAN, 3.2, 2.4, 1.8, 0.6 };
	static const uint8_t settings[] = { 0x08, 0x11, 0x15, 0x18, 0x1E };
	static const double percents[] = { 3, 2.06, 0.45, 0.153, 0.029 };
	struct optics optics;

	for (size_t i = 0; i < COUNT_OF(settings); i++) {
		struct rig *rig = plan_optics(&optics, "IS31FL3758", 9, 40);

		rig->chips[0].cs_pullup_drop_v = drops_v[i];
		rig_start(rig);
		sim_set_ambient_lux(rig->sim, 0);
		REQUIRE(rig_write(rig, CHIP_3758, BYTES(0xF0, 0x01, 255, 255, 255)));
		REQUIRE(rig_write(rig, CHIP_3758, BYTES(0xF5, settings[i])));
		for (uint8_t cs = 1; cs <= 40; cs += 2)
			REQUIRE(rig_write(rig, CHIP_3758, BYTES(cs, 255)));
		CHECK_NEAR(100 * rig_lux(rig, OTHER_LIGHT, 0) / (rig_lux(rig, LIGHT, 4) / 20),
			   percents[i], 0.01);
		CHECK_NEAR(truth(rig, MEASURE_GHOST, PLAN_NONE, true), percents[i], 0.01);
		RIG_END(rig);
	}
}

SUITE(TEST(light_follows_current_and_comes_in_pulses),
      TEST(a_3738_gives_the_light_of_its_four_cells), TEST(peaks_above_the_range_may_clip_silently),
      TEST(ghosting_is_a_fixed_charge_that_pulls_drain),
      TEST(defects_move_light_into_the_other_zone), TEST(a_bridge_hides_an_open),
      TEST(crosstalk_is_near_what_is_declared), TEST(the_opt4048_reads_each_colour),
      TEST(a_wrong_reel_changes_one_led_or_all), TEST(position_gains_belong_to_the_fixture),
      TEST(true_values_are_in_the_units_of_their_limits),
      TEST(a_3758_ghosts_less_as_its_pull_up_rises))

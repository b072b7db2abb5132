#include "tests/support/station.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/scratch.h"
#include "tests/support/suite.h"

static const char *or_else(const char *text, const char *usual)
{
	return text ? text : usual;
}

static void write_limits(struct scratch *scratch, const char *rows)
{
	static const char *const usual[][2] = {
		{ "supply_voltage,", ",,,4.5,5.5,V" },
		{ "idle_current,", ",,,0.2,50,mA" },
		{ "shutdown_current,", ",,,,20,uA" },
		{ "led_current,", ",,,80,115,%" },
		{ "led_mismatch,", ",,,85,115,%" },
		{ "chip_current,", ",,,85,112,%" },
		{ "ghost,", ",,,,1,%" },
		{ "breath_time,", ",,,85,115,%" },
		{ "breath_peak,", ",,,85,115,%" },
		{ "led_light,", ",,,60,150,%" },
	};
	FILE *file = fopen(scratch_path(scratch, "limits.csv"), "w");

	REQUIRE(file);
	fprintf(file, "measure,chip,colour,led,low,high,unit\n%s\n", rows);
	for (size_t i = 0; i < COUNT_OF(usual); i++) {
		if (!strstr(rows, usual[i][0]))
			fprintf(file, "%s%s\n", usual[i][0], usual[i][1]);
	}
	REQUIRE(fclose(file) == 0);
}

static const char *write_fixture(struct scratch *scratch, const struct recipe *recipe)
{
	const char *adapter = or_else(recipe->adapter, "ft2232h");
	const char *monitor = or_else(recipe->monitor, "shunt = 0.2 ohm\nfilter = 2 ms");
	char sensors[512] = "";

	if (*monitor)
		snprintf(sensors, sizeof(sensors),
			 "[bus sensors]\nadapter = %s\nchannel = B\nprotocol = i2c\nclock = 400 "
			 "kHz\n"
			 "[current supply]\npart = ina228\nbus = sensors\naddress = 0x40\n%s\n",
			 adapter, monitor);
	return scratch_write(scratch, "fixture.ini",
			     "[fixture]\nname = test\nboard = board.ini\n%s\n"
			     "[bus board]\nadapter = %s\nchannel = A\n%s\n%s"
			     "[pins]\npower = board:5\nsdb = board:6\n%s\n",
			     or_else(recipe->fixture, ""), adapter,
			     or_else(recipe->bus, "protocol = i2c\nclock = 1 MHz"), sensors,
			     or_else(recipe->extra, ""));
}

static struct plan *load_and_review(const char *fixture, struct remarks *remarks)
{
	struct plan *plan = plan_load(fixture, remarks);

	if (plan)
		sequencer_review(plan, remarks);
	if (remarks->made[REMARK_MISTAKE] == 0)
		return plan;
	plan_free(plan);
	return NULL;
}

struct plan *recipe_load(const struct recipe *recipe, struct remarks *remarks)
{
	struct scratch scratch;

	scratch_open(&scratch);
	write_limits(&scratch, or_else(recipe->limits, ""));
	if (recipe->leds)
		scratch_write(&scratch, "leds.csv", "%s", recipe->leds);
	scratch_write(&scratch, "board.ini",
		      "[board]\nname = test\nlimits = limits.csv\n%s%s\n%s\n",
		      recipe->leds ? "leds = leds.csv\n" : "", or_else(recipe->board, ""),
		      or_else(recipe->chips, "[chip U1]\npart = IS31FL3733\nbus = board\n"
					     "address = 0x50\nresistor = 20k"));

	struct plan *plan = load_and_review(write_fixture(&scratch, recipe), remarks);

	scratch_close(&scratch);
	return plan;
}

char *remarks_joined(const struct remarks *remarks)
{
	char *text = NULL;
	size_t size = 0;
	FILE *stream = open_memstream(&text, &size);

	REQUIRE(stream);
	for (size_t i = 0; i < remarks->count; i++)
		fprintf(stream, "%s\n", remarks->items[i].text);
	REQUIRE(fclose(stream) == 0);
	return text;
}

static void start(struct station *station, struct plan *plan, struct remarks *remarks,
		  uint64_t seed)
{
	char *said = remarks_joined(remarks);

	CHECK(plan, "%s", said);
	free(said);
	remarks_clear(remarks);
	REQUIRE(plan);
	*station = (struct station){ .plan = plan, .sim = sim_new(plan, seed) };
	REQUIRE(station->sim);
	station->sequencer = sequencer_new(plan, sim_host(station->sim));
	REQUIRE(station->sequencer);
	sim_insert_board(station->sim, "first");
}

void station_open(struct station *station, const char *fixture, uint64_t seed)
{
	struct remarks remarks = { 0 };

	start(station, load_and_review(fixture, &remarks), &remarks, seed);
}

void station_cook(struct station *station, const struct recipe *recipe, uint64_t seed)
{
	struct remarks remarks = { 0 };

	start(station, recipe_load(recipe, &remarks), &remarks, seed);
}

void expect_remark(const struct recipe *recipe, bool loads, const char *text)
{
	struct remarks remarks = { 0 };
	struct plan *plan = recipe_load(recipe, &remarks);
	char *said = remarks_joined(&remarks);

	CHECK((plan != NULL) == loads, "%s", said);
	CHECK_CONTAINS(said, text);
	free(said);
	plan_free(plan);
	remarks_clear(&remarks);
}

const char *checkerboard(char *text, size_t size, unsigned rows, unsigned columns)
{
	size_t length = (size_t)snprintf(text, size, "chip,sw,cs,zone\n");

	for (unsigned i = 0; i < rows * columns; i++) {
		length += (size_t)snprintf(text + length, size - length, "U1,%u,%u,%c\n",
					   i / columns + 1, i % columns + 1,
					   'a' + (i / columns + i % columns) % 2);
		REQUIRE(length < size);
	}
	return text;
}

int64_t station_now_us(const struct station *station)
{
	const struct host host = sim_host(station->sim);

	return host_now_us(&host);
}

void station_close(struct station *station)
{
	record_free(station->record);
	sequencer_free(station->sequencer);
	sim_free(station->sim);
	plan_free(station->plan);
}

void station_insert(struct station *station, const char *faults, ...)
{
	char list[512];
	char *rest = NULL;
	struct error err = { "" };
	va_list values;

	va_start(values, faults);
	vsnprintf(list, sizeof(list), faults, values);
	va_end(values);
	sim_insert_board(station->sim, list);
	for (char *fault = strtok_r(list, " ", &rest); fault; fault = strtok_r(NULL, " ", &rest))
		CHECK(sim_plant(station->sim, fault, &err) == STATUS_OK, "%s", err.message);
}

const struct record *station_run(struct station *station)
{
	record_free(station->record);
	station->record = record_new(station->plan);
	REQUIRE(station->record);
	sequencer_run(station->sequencer, station->record, &station->hooks);

	const char *violation = sim_violation(station->sim);

	CHECK(!violation || station->lenient, "%s", or_else(violation, ""));
	if (station->plan->pins[PIN_POWER].wired) {
		CHECK(!sim_board_powered(station->sim), "left powered: %s",
		      station->record->reason);
		CHECK(!sim_board_back_fed(station->sim), "fed back: %s", station->record->reason);
	}
	return station->record;
}

bool expect_verdict(const struct record *record, enum verdict verdict, const char *cause,
		    const char *file, unsigned line)
{
	const struct finding *findings = record->findings;
	const bool sole =
		!cause || (record->finding_count > 0 && strcmp(findings[0].cause, cause) == 0 &&
			   (record->finding_count == 1 || findings[1].advisory));

	return suite_check(record->verdict == verdict && sole, file, line,
			   "%s is %s (%s), not %s (%s)", record->plan->board_name,
			   verdict_name(record->verdict), record->reason, verdict_name(verdict),
			   or_else(cause, ""));
}

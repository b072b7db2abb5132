/* The record's way into the board's EEPROM. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "calibration/image.h"
#include "run/bring_up.h"
#include "steps/delivery.h"
#include "tests/support/station.h"
#include "tests/support/suite.h"

#define DRIVER(part, address)                                                                      \
	"[chip U1]\npart = " part "\nbus = board\naddress = " address "\nresistor = 20k\n"         \
	"[calibration]\ntarget = 2 mA\n[eeprom]\n"

#define RECORD_SIZE 377 /* of 40 x 9 positions */

static void open_with(struct station *station, const char *keys)
{
	char chips[512];

	snprintf(chips, sizeof(chips), DRIVER("IS31FL3758", "0x10") "%s", keys);
	station_cook(station,
		     &(struct recipe){ .board = "steps = open_short, calibrate",
				       .chips = chips,
				       .leds = "chip,sw,cs\nU1,1,1\nU1,1,2\nU1,5,18\nU1,9,39\n",
				       .limits = "calibrated_current,,,,97.5,102.5,%" },
		     1);
}

static uint8_t *record_in(const struct station *station)
{
	return sim_eeprom_cells(station->sim) + station->plan->eeprom.offset;
}

/* By the CRC alone, which is the least that firmware would check. */
static bool is_valid(const uint8_t *record)
{
	return image_crc(record, RECORD_SIZE) == 0x2144DF1C;
}

static void every_part_takes_the_record_and_nothing_else(void)
{
	static const char *const sections[] = {
		"part = 24C04\nbus = board\naddress = 0x52\noffset = 16",
		"part = 24c08\nbus = sensors\naddress = 0x54\noffset = 0x1F0",
		"part = 24C16\nbus = board\naddress = 0x50\noffset = 1664",
		"part = 24C32\nbus = sensors\naddress = 0x57",
		"part = 24C64\nbus = board\naddress = 0x51\noffset = 4064",
		"part = 24C128\nbus = board\naddress = 0x51\noffset = 64",
		"part = 24C256\nbus = board\naddress = 0x51\noffset = 0x7000",
		"part = 24C512\nbus = board\naddress = 0x51\noffset = 0xFE80",
	};

	for (size_t i = 0; i < COUNT_OF(sections); i++) {
		struct station station;
		size_t touched = 0;

		open_with(&station, sections[i]);
		REQUIRE(EXPECT_VERDICT(station_run(&station), VERDICT_PASS, NULL));

		const struct die *dies = station.record->dies;
		const uint8_t head[] = { 'L',         'E',         'D',         'C',
					 1,           1,           0x79,        1,
					 9,           40,          dies[0].gcc, dies[1].gcc,
					 dies[2].gcc, dies[0].pwm, dies[1].pwm, 0 };
		uint8_t *record = record_in(&station);

		CHECK(is_valid(record) && memcmp(record, head, sizeof(head)) == 0, "%s",
		      sections[i]);
		CU_ASSERT(record[13 + 8 * 40 + 38] == dies[3].pwm);
		memset(record, 0xFF, RECORD_SIZE);
		for (size_t at = 0; at < station.plan->eeprom.size; at++)
			touched += sim_eeprom_cells(station.sim)[at] != 0xFF;
		CHECK(touched == 0, "%s: %zu other bytes changed", sections[i], touched);
		station_close(&station);
	}
}

static void a_24c02_takes_a_full_3733(void)
{
	struct station station;

	station_cook(&station,
		     &(struct recipe){
			     .board = "steps = calibrate",
			     .chips = DRIVER("IS31FL3733",
					     "0x50") "part = 24C02\nbus = sensors\naddress = 0x50",
			     .leds = "chip,sw,cs\nU1,12,16\n",
			     .limits = "calibrated_current,,,,97.5,102.5,%" },
		     1);
	EXPECT_VERDICT(station_run(&station), VERDICT_PASS, NULL);
	CU_ASSERT(image_crc(record_in(&station), 209) == 0x2144DF1C);
	station_close(&station);
}

static void a_faulty_eeprom_fails_the_board(void)
{
	static const char *const cases[][2] = {
		{ "eeprom_absent", "does not answer at 0x50" },
		{ "eeprom_protected", "holds FFh at location 0" },
		{ "eeprom_busy", "never finishes a write" },
		{ "eeprom_worn", "at location 0" },
		{ "eeprom_worn:300", "at location 300" },
	};
	struct station station;

	open_with(&station, "part = 24C32\nbus = board\naddress = 0x50");
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		station_insert(&station, "%s", cases[i][0]);
		EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "eeprom");
		CHECK_CONTAINS(station.record->reason, cases[i][1]);
	}
	station_close(&station);
}

static void only_a_verified_calibration_is_written_and_a_failed_write_voids_the_old(void)
{
	struct station station;
	struct error err;

	open_with(&station, "part = 24C32\nbus = board\naddress = 0x50");
	station_insert(&station, "weak:U1:1:2:0.3");
	EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "out_of_reach");
	CU_ASSERT(record_in(&station)[0] == 0xFF);

	station_insert(&station, " ");
	CU_ASSERT(station_run(&station)->verdict == VERDICT_PASS && is_valid(record_in(&station)));
	REQUIRE(sim_plant(station.sim, "eeprom_worn:300", &err) == STATUS_OK);
	EXPECT_VERDICT(station_run(&station), VERDICT_FAIL, "eeprom");
	CU_ASSERT(!is_valid(record_in(&station)));
	station_close(&station);
}

struct delivery {
	struct station *station;
	uint8_t setting;
	int64_t cut_after_us; /* 0 for never */
	int64_t took_us;
};

static enum status deliver(struct rig *rig, void *context, struct error *err)
{
	struct delivery *delivery = context;

	rig->record->dies = calloc(rig->plan->led_count, sizeof(struct die));
	REQUIRE(rig->record->dies);
	for (size_t i = 0; i < rig->plan->led_count; i++)
		rig->record->dies[i].gcc = rig->record->dies[i].pwm = delivery->setting;
	TRY(bring_up_fixture(rig, err));
	TRY(bring_up_board(rig, err));

	const int64_t start_us = station_now_us(delivery->station);

	if (delivery->cut_after_us > 0)
		TRY(sim_plant_at(delivery->station->sim, "supply:0",
				 start_us + delivery->cut_after_us, err));
	TRY(delivery_to_eeprom(rig, err));
	delivery->took_us = station_now_us(delivery->station) - start_us;
	return STATUS_OK;
}

/* On a new board whose EEPROM holds `old`, unless that is NULL. */
static enum status run_delivery(struct delivery *delivery, const uint8_t *old)
{
	struct station *station = delivery->station;
	struct record *record = record_new(station->plan);

	REQUIRE(record);
	station_insert(station, " ");
	if (old)
		memcpy(record_in(station), old, RECORD_SIZE);
	sequencer_do(station->sequencer, (struct job){ deliver, delivery }, record, NULL);

	const enum status stop = record->stop;

	record_free(record);
	return stop;
}

/* A byte takes 22.5 us at 400 kHz, but a cut in a transfer only ever loses all of it. */
static void a_power_cut_at_any_moment_leaves_no_wrong_record(void)
{
	struct station station;
	struct delivery delivery = { .station = &station, .setting = 100 };
	uint8_t old[RECORD_SIZE];
	uint8_t new[RECORD_SIZE];
	unsigned olds = 0;
	unsigned voids = 0;
	unsigned news = 0;

	open_with(&station, "part = 24C32\nbus = board\naddress = 0x50");
	REQUIRE(run_delivery(&delivery, NULL) == STATUS_OK);
	memcpy(old, record_in(&station), RECORD_SIZE);
	delivery.setting = 200;
	REQUIRE(run_delivery(&delivery, old) == STATUS_OK);
	memcpy(new, record_in(&station), RECORD_SIZE);
	REQUIRE(is_valid(old) && is_valid(new) && memcmp(old, new, RECORD_SIZE) != 0);

	const int64_t whole_us = delivery.took_us - 500;

	for (int64_t at_us = 1; at_us < whole_us; at_us += 97) {
		const uint8_t *left = record_in(&station);

		delivery.cut_after_us = at_us;
		CHECK(run_delivery(&delivery, old) == STATUS_STATION, "at %lld us",
		      (long long)at_us);
		if (memcmp(left, old, RECORD_SIZE) == 0)
			CHECK(++olds && at_us < 1500, "the old one lasts %lld us",
			      (long long)at_us);
		else if (memcmp(left, new, RECORD_SIZE) == 0)
			news++;
		else
			CHECK(++voids && !is_valid(left), "wrong after %lld us", (long long)at_us);
	}
	printf("cuts that left the old record: %u; none: %u; the new one: %u\n", olds, voids, news);
	CU_ASSERT(olds > 0 && voids > 500 && news > 0);
	station_close(&station);
}

static void expect_of(const char *chips, bool loads, const char *text)
{
	expect_remark(&(struct recipe){ .chips = chips }, loads, text);
}

static void clashes_and_misfits_are_refused(void)
{
	expect_of(DRIVER("IS31FL3733", "0x5F") "part = 24C32\nbus = board\naddress = 0x57", false,
		  "answers at 0x57, which can clash with U1");
	expect_of(DRIVER("IS31FL3738", "0x5F") "part = 24C04\nbus = board\naddress = 0x54", false,
		  "answers at 0x55, which can clash with U1");
	expect_of(DRIVER("IS31FL3738", "0x50") "part = 24C32\nbus = board\naddress = 0x54", true,
		  "");
	expect_of(DRIVER("IS31FL3758", "0x10") "part = 24C08\nbus = board\naddress = 0x52", false,
		  "it answers at 0x50, 0x54");
	expect_of(DRIVER("IS31FL3758", "0x10") "part = 24C02\nbus = board\naddress = 0x50", false,
		  "takes 377 bytes, but the 24C02 has 256");
	expect_of(DRIVER("IS31FL3758",
			 "0x10") "part = 24C04\nbus = board\naddress = 0x50\noffset = 144",
		  false, "or a lower offset");
	expect_of(DRIVER("IS31FL3758",
			 "0x10") "part = 24C32\nbus = board\naddress = 0x50\noffset = 8",
		  false, "a multiple of 32");
	expect_of(DRIVER("IS31FL3758", "0x10") "part = 24C1024\nbus = none\naddress = 0x50", false,
		  "is unknown");
}

SUITE(TEST(every_part_takes_the_record_and_nothing_else), TEST(a_24c02_takes_a_full_3733),
      TEST(a_faulty_eeprom_fails_the_board),
      TEST(only_a_verified_calibration_is_written_and_a_failed_write_voids_the_old),
      TEST(a_power_cut_at_any_moment_leaves_no_wrong_record), TEST(clashes_and_misfits_are_refused))

/* A small set of good files, and the means to load it with one thing changed. */
#ifndef TESTS_SETUP_FILES_H
#define TESTS_SETUP_FILES_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "setup/plan.h"
#include "tests/support/scratch.h"
#include "tests/support/suite.h"

static const char *const file_names[SOURCE_COUNT] = { "f.ini", "b.ini", "m.csv", "l.csv" };

static const char *const good_files[SOURCE_COUNT] = {
	[SOURCE_FIXTURE] = "[fixture]\nname = line1\nboard = b.ini\n"
			   "[bus board]\nadapter = ft2232h\nchannel = A\nprotocol = i2c\n"
			   "clock = 1 MHz\n"
			   "[bus sensors]\nadapter = FT2232H\nchannel = B\nprotocol = i2c\n"
			   "clock = 400 kHz\n"
			   "[bus fast]\nadapter = ft4232h\nprotocol = spi\nclock = 10 MHz\n"
			   "[pins]\npower = board:5\nsdb = !board:6\n"
			   "[current supply]\npart = ina228\nbus = sensors\naddress = 0x40\n"
			   "shunt = 0.2 ohm\nfilter = 2 ms\n"
			   "[light a]\npart = opt4001\nbus = sensors\naddress = 0x44\n",
	[SOURCE_BOARD] = "[board]\nname = demo\nserial = ^KB[0-9]{6}$\nleds = m.csv\n"
			 "limits = l.csv\nsteps = power, open_short, current\nmax_current = 0.7 A\n"
			 "[chip U1]\npart = IS31FL3733A\nbus = board\naddress = 0x50\n"
			 "resistor = 20 kohm\n"
			 "[chip U2]\npart = IS32FL3738\nbus = board\naddress = 0x55\n"
			 "resistor = 40 kohm\n"
			 "[chip U3]\npart = IS31FL3758\nbus = fast\nselect = 3\n"
			 "resistor = 15 kohm\nrows = 2\n",
	[SOURCE_LEDS] = "chip,sw,cs,name,colour,x,y,zone\n"
			"U2,6,8,D3,red,,,\n"
			"U1,2,1,D1,green,1.5,2,a\n"
			"U1,1,1,D1,red,1.5,2,a\n"
			"U1,1,2,D2,red,,,\n"
			"U2,1,1,D4,green,,,\n"
			"U3,2,46,,,,,\n",
	[SOURCE_LIMITS] = "measure,chip,colour,led,low,high,unit,warn_low,warn_high\n"
			  "supply_voltage,,,,4500,5500,mV,,\n"
			  "idle_current,,,,,0.012,A,,\n"
			  "led_current,,,,88,112,%,90,110\n"
			  "led_mismatch,,,,89,111,%,,\n"
			  "chip_current,,,,90,110,%,,\n",
};

/* Replaces the first `from`, or appends if that is empty. A `from` of NULL changes nothing. */
struct edit {
	enum source_id file;
	const char *from;
	const char *to;
};

#define MAX_EDITS 3

static inline char *apply_edit(char *text, const struct edit *edit)
{
	const char *at = *edit->from ? strstr(text, edit->from) : text + strlen(text);
	char *changed;

	REQUIRE(at);
	REQUIRE(asprintf(&changed, "%.*s%s%s", (int)(at - text), text, edit->to,
			 at + strlen(edit->from)) >= 0);
	free(text);
	return changed;
}

static inline struct plan *load_edited(const struct edit edits[MAX_EDITS], struct remarks *remarks)
{
	struct scratch scratch;
	struct plan *plan;

	scratch_open(&scratch);
	for (enum source_id file = 0; file < SOURCE_COUNT; file++) {
		char *text = strdup(good_files[file]);

		REQUIRE(text);
		for (size_t i = 0; i < MAX_EDITS; i++) {
			if (edits[i].from && edits[i].file == file)
				text = apply_edit(text, &edits[i]);
		}
		scratch_write(&scratch, file_names[file], "%s", text);
		free(text);
	}
	plan = plan_load(scratch_path(&scratch, file_names[SOURCE_FIXTURE]), remarks);
	scratch_close(&scratch);
	return plan;
}

/* Ends the test unless the files load with no remark at all. */
static inline struct plan *load_quietly(const struct edit edits[MAX_EDITS])
{
	struct remarks remarks = { 0 };
	struct plan *plan = load_edited(edits, &remarks);

	for (size_t i = 0; i < remarks.count; i++)
		CHECK(false, "%s", remarks.items[i].text);
	remarks_clear(&remarks);
	REQUIRE(plan);
	return plan;
}

#define LOAD(...) load_quietly((const struct edit[MAX_EDITS]){ __VA_ARGS__ })

/* A change, and the one remark that it must bring. */
struct slip {
	const char *place;
	const char *says;
	struct edit edits[MAX_EDITS];
};

static inline void check_slips(const struct slip *slips, size_t count, enum severity severity)
{
	for (const struct slip *slip = slips; slip < slips + count; slip++) {
		struct remarks remarks = { 0 };
		struct plan *plan = load_edited(slip->edits, &remarks);

		CHECK(!plan == (severity == REMARK_MISTAKE), "wrong outcome for: %s", slip->says);
		CHECK(remarks.count == 1, "%zu remarks for: %s", remarks.count, slip->says);
		for (size_t i = 0; i < remarks.count; i++) {
			CHECK_CONTAINS(remarks.items[i].text, slip->place);
			CHECK_CONTAINS(remarks.items[i].text, slip->says);
		}
		plan_free(plan);
		remarks_clear(&remarks);
	}
}

#endif

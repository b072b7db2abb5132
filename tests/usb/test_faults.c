/*
 * Each kind of USB fault at each call of a run in turn, on a virtual clock: once at the seam, and
 * once below the real libftdi and usb.c.
 */
#include <stdio.h>
#include <string.h>

#include "tests/support/station.h"
#include "tests/support/suite.h"
#include "tests/usb/hosts.h"

#define MOST_SECONDS 2.0

enum harm {
	HARMLESS,   /* the run must not notice */
	PASSING,    /* the adapter can be reached again at once */
	RESTARTING, /* likewise, but its UART drives the bus until it is next opened */
	LASTING,    /* until it is plugged in again */
};

struct fault {
	const char *order;
	enum harm harm;
};

static const struct fault faults[] = {
	{ "short_read", HARMLESS }, { "empty_reads 20", HARMLESS }, { "timeout", PASSING },
	{ "io_error", PASSING },    { "lossy_read", PASSING },      { "stale_read", PASSING },
	{ "jam", PASSING },         { "replug", RESTARTING },       { "unplug", LASTING },
	{ "hang", LASTING },        { "hang_bulk", LASTING },       { "mute", LASTING },
};

/* A board, and what a sound station says of it. */
struct board {
	const char *defect;
	enum verdict verdict;
	const char *cause;
};

static const struct board boards[] = {
	{ NULL, VERDICT_PASS, NULL },
	{ "open:U1:1:2", VERDICT_FAIL, "open_led" },
};

struct sweep {
	const struct plan *plan;
	struct host (*host)(struct site *site);
	const char *setup; /* orders */
};

static const char *misjudged(const struct record *record, const struct board *board, enum harm harm)
{
	if (record->verdict == VERDICT_ERROR)
		return harm == HARMLESS ? "an ERROR for no good reason" : NULL;
	if (record->verdict != board->verdict)
		return "a wrong verdict";
	for (size_t i = 0; i < record->finding_count; i++) {
		const struct finding *finding = &record->findings[i];

		if (!finding->advisory &&
		    (!board->cause || strcmp(finding->cause, board->cause) != 0))
			return "a wrong finding";
	}
	return NULL;
}

static const char *left_unsafe(const struct record *record, const struct sim *sim, enum harm harm)
{
	if (harm == LASTING)
		return sim_board_powered(sim) && !strstr(record->reason, "MAY STILL BE POWERED")
			       ? "a live board and no word of it"
			       : NULL;
	if (sim_board_powered(sim))
		return "a live board";
	if (harm != RESTARTING && sim_board_back_fed(sim))
		return "a board that is fed through its pins";
	return harm == HARMLESS ? sim_violation(sim) : NULL;
}

static bool run_board(struct sequencer *sequencer, struct site *site, const struct board *board,
		      enum harm harm, const char *when)
{
	struct record *record = record_new(site->plan);

	REQUIRE(record);
	sim_insert_board(site->sim, when);
	if (board->defect)
		REQUIRE(sim_plant(site->sim, board->defect, &(struct error){ "" }) == STATUS_OK);
	sequencer_run(sequencer, record, NULL);

	const char *wrong = misjudged(record, board, harm);

	if (!wrong)
		wrong = left_unsafe(record, site->sim, harm);
	if (!wrong && record->seconds > MOST_SECONDS)
		wrong = "too long a wait";
	CHECK(!wrong, "%s gave %s: %s after %.2f s (%s)", when, wrong ? wrong : "",
	      verdict_name(record->verdict), record->seconds, record->reason);
	record_free(record);
	return !wrong;
}

/* Makes the station let go of its adapters, so that the next run has the opening in it too. */
static void start_afresh(struct sequencer *sequencer, struct site *site)
{
	site_obey(site, "unplug");
	CU_ASSERT_EQUAL(sequencer_connect(sequencer, &(struct error){ "" }), STATUS_STATION);
	CU_ASSERT_EQUAL(site->open_handles, 0);
	site_obey(site, "replug");
	sim_forget_violation(site->sim);
	site->calls = 0;
}

/* The fault in one run, then a sound run. False once `call` is past the run's end, or on failure.
 */
static bool try_fault(struct sequencer *sequencer, struct site *site, const struct fault *fault,
		      const struct board *board, unsigned call)
{
	char order[40];
	char next[80];

	snprintf(order, sizeof(order), "at %u %s", call, fault->order);
	snprintf(next, sizeof(next), "the board after \"%s\"", order);
	start_afresh(sequencer, site);
	/* Of an adapter that it never reaches, the station cannot know what another left on. */
	if (!board->defect && fault->harm != LASTING)
		site_obey(site, "crashed");
	site_obey(site, order);
	if (!run_board(sequencer, site, board, fault->harm, order) || site->calls < call)
		return false;
	/* Recovery does not depend on the board that was in the socket. */
	if (fault->harm == HARMLESS || board->defect)
		return true;
	site_pass_time(site, 100 * STANDIN_MS);
	if (fault->harm == LASTING)
		site_obey(site, "replug");
	sim_forget_violation(site->sim);
	return run_board(sequencer, site, board, HARMLESS, next);
}

static void sweep_fault(const struct sweep *sweep, const struct fault *fault,
			const struct board *board, uint64_t seed)
{
	struct sim *sim = sim_new(sweep->plan, seed);

	REQUIRE(sim);

	struct site *site = site_add(sweep->plan, sim, seed);
	struct sequencer *sequencer = sequencer_new(sweep->plan, sweep->host(site));
	unsigned call = 1;

	REQUIRE(sequencer);
	site_obey(site, sweep->setup);
	while (try_fault(sequencer, site, fault, board, call))
		call++;
	CHECK(call > 40, "%s was tried at only %u calls", fault->order, call);
	sequencer_free(sequencer);
	site_remove_all();
	sim_free(sim);
}

static void sweep_faults(struct recipe recipe, struct host (*host)(struct site *site),
			 const char *setup)
{
	struct remarks remarks = { 0 };

	recipe.leds = "chip,sw,cs\nU1,1,1\nU1,1,2\n";

	struct plan *plan = recipe_load(&recipe, &remarks);
	const struct sweep sweep = { plan, host, setup };

	remarks_clear(&remarks);
	REQUIRE(plan);
	for (size_t i = 0; i < COUNT_OF(faults) * COUNT_OF(boards); i++)
		sweep_fault(&sweep, &faults[i / COUNT_OF(boards)], &boards[i % COUNT_OF(boards)],
			    i);
	plan_free(plan);
}

static void every_fault_at_every_call_of_the_seam(void)
{
	sweep_faults((struct recipe){ .board = "steps = power, open_short, current" },
		     site_seam_host, "");
}

static void every_fault_at_every_call_of_libusb(void)
{
	sweep_faults((struct recipe){ .board = "steps = power, open_short, current" },
		     site_usb_host, "");
}

/* SPI has no ACK to fall back on, and an adapter named by its serial takes more calls to find. */
static void every_fault_on_spi_behind_a_full_speed_hub(void)
{
	sweep_faults((struct recipe){ .adapter = "ft4232h\nserial = FT8X1A2B",
				      .bus = "protocol = spi\nclock = 10 MHz",
				      .board = "steps = open_short",
				      .chips = "[chip U1]\npart = IS31FL3758\nbus = board\n"
					       "select = 3\nresistor = 15k\nrows = 1" },
		     site_usb_host, "full_speed");
}

SUITE(TEST(every_fault_at_every_call_of_the_seam), TEST(every_fault_at_every_call_of_libusb),
      TEST(every_fault_on_spi_behind_a_full_speed_hub))

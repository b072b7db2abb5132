#include "study/script.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "reports/calendar.h"
#include "sim/random.h"
#include "sim/sim.h"

#define HOUR_MS INT64_C(3600000)
#define DAY_MS (24 * HOUR_MS)
#define FIRST_SHIFT_MS (6 * HOUR_MS)
#define SHIFT_MS (8 * HOUR_MS)
#define RETEST_MS 45000
#define LOTS 5

/* Where in the history, from 0 to 1, things happen. */
#define DRIFT_FROM 0.5
#define LIMITS_CHANGE 0.7
#define FEEDER_LOT 1

/* What befalls boards, each with the share of them that it is offered to. */
enum event {
	EVENT_FEEDER,
	EVENT_DEFECT,
	EVENT_CONTACT,
	EVENT_STATION,
	EVENT_ABORT,
	EVENT_SECOND_TRY, /* a bad board is tested again as it is */
	EVENT_REPAIR,
	EVENT_COUNT,
};

static const double rates[EVENT_COUNT] = {
	[EVENT_FEEDER] = 0.35,  [EVENT_DEFECT] = 0.035, [EVENT_CONTACT] = 0.12,
	[EVENT_STATION] = 0.01, [EVENT_ABORT] = 0.007,  [EVENT_SECOND_TRY] = 0.25,
	[EVENT_REPAIR] = 0.8,
};

struct writer {
	struct script *script;
	const struct plan *plan;
	struct sim_random random;
	double owed[EVENT_COUNT];
	size_t room;
};

static double draw_share(struct writer *writer)
{
	return 0.5 + sim_random_within(&writer->random, 0.5);
}

static size_t draw_index(struct writer *writer, size_t count)
{
	return (size_t)(sim_random_next(&writer->random) % count);
}

/* Irregular, yet close to its rate even in a short history, which pure chance would not be. */
static bool happens(struct writer *writer, enum event event)
{
	writer->owed[event] += 2 * rates[event] * draw_share(writer);
	if (writer->owed[event] < 0.5)
		return false;
	writer->owed[event] -= 1;
	return true;
}

/* Two shifts a day, from Monday to Friday. `progress` is at least 0 and under 1. */
static int64_t time_at(const struct script *script, double progress)
{
	const int64_t monday = day_monday(script->request.last_day);
	const int64_t weekday = script->request.last_day - monday;
	const double days = progress * (double)script->days;
	const int64_t before_friday =
		(int64_t)script->days - 1 - (int64_t)days + (weekday < 4 ? 4 - weekday : 0);
	const int64_t day = monday + 4 - before_friday / 5 * 7 - before_friday % 5;

	return day * DAY_MS + FIRST_SHIFT_MS + (int64_t)((days - floor(days)) * 2 * SHIFT_MS);
}

static bool can_plant(const struct writer *writer, const char *fault)
{
	struct error unused;

	return sim_check_fault(writer->plan, fault, &unused) == STATUS_OK;
}

static void name_led_defect(const struct writer *writer, struct act *act, const char *kind,
			    size_t index)
{
	const struct plan_led *led = &writer->plan->leds[index];

	snprintf(act->defect, sizeof(act->defect), "%s:%s:%u:%u", kind,
		 writer->plan->chips[led->chip].name, led->sw, led->cs);
}

static void draw_defect(struct writer *writer, struct act *act)
{
	static const char *const led_kinds[] = { "short", "weak", "open", "short", "weak" };
	const size_t index = draw_index(writer, writer->plan->led_count);
	const struct plan_led *led = &writer->plan->leds[index];
	const char *chip = writer->plan->chips[led->chip].name;
	const size_t kind = draw_index(writer, COUNT_OF(led_kinds) + 2);

	if (kind < COUNT_OF(led_kinds))
		name_led_defect(writer, act, led_kinds[kind], index);
	else if (kind == COUNT_OF(led_kinds))
		snprintf(act->defect, sizeof(act->defect), "open_cs:%s:%u", chip, led->cs);
	else
		snprintf(act->defect, sizeof(act->defect), "leak");
}

static void give_defect(struct writer *writer, struct act *act)
{
	struct script *script = writer->script;
	size_t *count = &script->feeder_boards;

	if (act->lot == script->feeder_lot && happens(writer, EVENT_FEEDER)) {
		name_led_defect(writer, act, "open", script->feeder_led);
	} else if (happens(writer, EVENT_DEFECT)) {
		draw_defect(writer, act);
		count = &script->stray_defects;
	}
	if (act->defect[0] && can_plant(writer, act->defect))
		++*count;
	else
		act->defect[0] = '\0';
}

/* Whether something that is no fault of the board spoils this run. */
static bool give_mishap(struct writer *writer, struct act *act)
{
	struct script *script = writer->script;

	if (act->fixture == SCRIPT_WORN_FIXTURE && happens(writer, EVENT_CONTACT)) {
		act->contact_lost = true;
		script->contact_misses++;
	} else if (writer->plan->supply.fitted && happens(writer, EVENT_STATION)) {
		act->monitor_lost = true;
		script->station_faults++;
	} else if (happens(writer, EVENT_ABORT)) {
		act->aborted = true;
		script->aborts++;
	}
	return act->contact_lost || act->monitor_lost || act->aborted;
}

static enum status add_act(struct writer *writer, const struct act *act, struct error *err)
{
	struct script *script = writer->script;

	if (script->act_count == writer->room) {
		const size_t room = 2 * writer->room + 256;
		struct act *grown = realloc(script->acts, room * sizeof(*grown));

		if (!grown)
			return OUT_OF_MEMORY(err);
		script->acts = grown;
		writer->room = room;
	}
	script->acts[script->act_count++] = *act;
	return STATUS_OK;
}

/* The board comes back from rework some hours later, unless the history has ended by then. */
static enum status add_repair(struct writer *writer, struct act act, double progress,
			      struct error *err)
{
	progress += (0.2 + 0.6 * draw_share(writer)) / (double)writer->script->days;
	if (progress >= 1)
		return STATUS_OK;
	act.at_ms = time_at(writer->script, progress);
	act.fixture = (uint8_t)draw_index(writer, SCRIPT_FIXTURES);
	act.defect[0] = '\0';
	act.repaired = true;
	act.retest = true;
	return add_act(writer, &act, err);
}

static enum status add_board(struct writer *writer, size_t board, struct error *err)
{
	const struct script *script = writer->script;
	const double progress =
		((double)board + 0.1 + 0.8 * draw_share(writer)) / (double)script->request.boards;
	struct act act = {
		.at_ms = time_at(script, progress),
		.board = (uint32_t)board,
		.fixture = (uint8_t)(board % SCRIPT_FIXTURES),
		.lot = (uint8_t)(progress * LOTS),
		.gain = 1 + SCRIPT_DRIFT * fmax(0, progress - DRIFT_FROM) / (1 - DRIFT_FROM),
	};

	give_defect(writer, &act);

	struct act first = act;
	const bool spoilt = !act.defect[0] && give_mishap(writer, &first);

	TRY(add_act(writer, &first, err));
	if (spoilt || (act.defect[0] && happens(writer, EVENT_SECOND_TRY))) {
		act.at_ms += RETEST_MS;
		act.retest = true;
		TRY(add_act(writer, &act, err));
	}
	if (act.defect[0] && happens(writer, EVENT_REPAIR))
		return add_repair(writer, act, progress, err);
	return STATUS_OK;
}

static int compare_acts(const void *left, const void *right)
{
	const struct act *a = left;
	const struct act *b = right;

	if (a->at_ms != b->at_ms)
		return a->at_ms < b->at_ms ? -1 : 1;
	return (a->board > b->board) - (a->board < b->board);
}

static bool serials_fit(const struct script *script, const struct plan *plan)
{
	const struct act last = { .board = (uint32_t)script->request.boards - 1 };
	struct error unused;

	return plan_check_serial(plan, script_serial(script, &last).text, &unused) == STATUS_OK;
}

/* Serials that look like the board's own, if its pattern is a prefix and some digits. */
static void choose_serials(struct script *script, const struct plan *plan)
{
	const char *pattern = plan->serial_pattern ? plan->serial_pattern : "";
	const char *start = pattern + (*pattern == '^');
	const int length = (int)strcspn(start, "[(\\.*+?{|$");

	snprintf(script->serial_prefix, sizeof(script->serial_prefix), "%.*s", length, start);
	for (script->serial_digits = 12; length > 0 && script->serial_digits > 0;
	     script->serial_digits--) {
		if (serials_fit(script, plan))
			return;
	}
	snprintf(script->serial_prefix, sizeof(script->serial_prefix), "SIM");
	script->serial_digits = 6;
}

/* A day has enough boards for its yield to mean something, and no more than fit in it. */
static size_t days_for(size_t boards)
{
	return (size_t)fmax(fmin(fmax((double)boards / 20, 5), 20), (double)boards / 4000);
}

enum status script_write(struct script *script, const struct plan *plan,
			 struct script_request request, struct error *err)
{
	struct writer writer = { script, plan, .random = sim_random_new(request.seed, "history") };

	*script = (struct script){
		.request = request,
		.days = days_for(request.boards),
		.feeder_lot = FEEDER_LOT,
		.feeder_led = draw_index(&writer, plan->led_count),
	};
	script->drift_from_ms = time_at(script, DRIFT_FROM);
	script->limits_change_ms = time_at(script, LIMITS_CHANGE) / DAY_MS * DAY_MS;
	choose_serials(script, plan);
	for (size_t board = 0; board < request.boards; board++)
		TRY(add_board(&writer, board, err));
	if (script->acts)
		qsort(script->acts, script->act_count, sizeof(*script->acts), compare_acts);
	return STATUS_OK;
}

void script_free(struct script *script)
{
	free(script->acts);
	script->acts = NULL;
}

struct script_name script_serial(const struct script *script, const struct act *act)
{
	struct script_name name;

	snprintf(name.text, sizeof(name.text), "%s%0*zu", script->serial_prefix,
		 script->serial_digits & 15, script->request.first_serial + act->board);
	return name;
}

struct script_name script_lot(unsigned lot)
{
	struct script_name name;

	snprintf(name.text, sizeof(name.text), "L%u", 101 + lot);
	return name;
}

struct script_name script_fixture(const struct plan *plan, unsigned fixture)
{
	struct script_name name;

	snprintf(name.text, sizeof(name.text), "%s-%u", plan->fixture_name, fixture + 1);
	return name;
}

const char *script_station(const struct act *act)
{
	return act->fixture == 0 ? "line-1" : "line-2";
}

const char *script_operator(const struct act *act)
{
	static const char *const badges[2][2] = { { "OP-17", "OP-23" }, { "OP-31", "OP-42" } };

	return badges[act->at_ms % DAY_MS >= FIRST_SHIFT_MS + SHIFT_MS][act->fixture > 0];
}

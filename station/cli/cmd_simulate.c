#include <inttypes.h>
#include <sched.h>
#include <string.h>
#include <unistd.h>

#include "cli/bench.h"
#include "cli/command.h"
#include "cli/examples.h"
#include "cli/review.h"
#include "cli/terminal.h"
#include "db/sql.h"
#include "reports/calendar.h"
#include "reports/number.h"
#include "study/history.h"
#include "study/tighten.h"

#define DAY_MS INT64_C(86400000)

/* The change of limits. */
#define TIGHTENED_MEASURE MEASURE_CHIP_CURRENT
#define TIGHTENED_SHARE 0.75

struct production {
	struct database database;
	struct plan *plan;
	struct plan *tightened; /* or NULL */
	struct script script;
	struct store *store;
	struct signals signals;
	struct progress progress;
};

static enum status read_plans(struct production *production, const char *path, struct error *err)
{
	struct remarks remarks = { 0 };
	char example[PATH_MAX];

	if (!path)
		TRY(example_find(example, err));

	const enum status status =
		review_fixture(path ? path : example, &production->plan, &remarks, err);

	remarks_clear(&remarks);
	if (status == STATUS_OK)
		production->tightened =
			plan_tighten(production->plan, TIGHTENED_MEASURE, TIGHTENED_SHARE);
	return status;
}

static enum status read_request(const struct arguments *arguments, struct script_request *request,
				struct error *err)
{
	const int64_t now_ms = wall_clock_ms();
	const char *last_day = option_text(arguments, OPTION_TO);
	uint64_t boards = 0;

	*request = (struct script_request){
		.seed = (uint64_t)now_ms % 1000000,
		.last_day = now_ms / DAY_MS - 1,
	};
	if (option_number(arguments, OPTION_BOARDS, SCRIPT_MAX_BOARDS, &boards, err) != STATUS_OK ||
	    boards == 0)
		return FAILURE(err, STATUS_INPUT,
			       "--boards takes a whole number from 1 to %d, not \"%s\"",
			       SCRIPT_MAX_BOARDS, option_text(arguments, OPTION_BOARDS));
	request->boards = (size_t)boards;
	TRY(option_number(arguments, OPTION_SEED, UINT64_MAX, &request->seed, err));
	return last_day ? day_parse(last_day, &request->last_day, err) : STATUS_OK;
}

/* Serials go on from an earlier history's, so that its boards are not taken for retested. */
static enum status open_store(struct production *production, const struct arguments *arguments,
			      size_t *first_serial, struct error *err)
{
	int64_t runs;

	TRY(database_locate(&production->database, arguments, err));
	TRY(database_make_folders(&production->database, err));
	TRY(store_open(production->database.path, STORE_SIMULATED, &production->store, err));
	TRY(sql_get_int(store_sql(production->store), "SELECT count(*) FROM run_row", SQL_NO_VALUES,
			&runs, err));
	*first_serial = (size_t)runs + 1;
	return STATUS_OK;
}

static void tell_limits(const struct production *production)
{
	const struct plan *plan = production->tightened;
	const struct plan_limit *limit =
		plan->checks[plan->checks_of[TIGHTENED_MEASURE].first].limit;

	fprintf(stderr, "  new limits:    %s is held to %s to %s %% from %s on\n",
		measure_info(TIGHTENED_MEASURE)->name, number_plain(limit->low).text,
		number_plain(limit->high).text,
		day_date(production->script.limits_change_ms / DAY_MS).text);
}

static void tell_stories(const struct production *production)
{
	const struct script *script = &production->script;
	const struct plan *plan = production->plan;
	const struct plan_led *led = &plan->leds[script->feeder_led];

	say("simulating %zu board%s over %zu working days with --seed %" PRIu64 ", and planting:",
	    script->request.boards, plural(script->request.boards), script->days,
	    script->request.seed);
	fprintf(stderr, "  a bad feeder:  %s at %s SW%u CS%u is open on %zu board%s of lot %s\n",
		led->name ? led->name : "the LED", plan->chips[led->chip].name, led->sw, led->cs,
		script->feeder_boards, plural(script->feeder_boards),
		script_lot(script->feeder_lot).text);
	fprintf(stderr, "  a drift:       LED current rises by %s %% from %s to the end\n",
		number_fixed(100 * SCRIPT_DRIFT, 0).text,
		day_date(script->drift_from_ms / DAY_MS).text);
	if (production->tightened)
		tell_limits(production);
	fprintf(stderr,
		"  a bad fixture: %s reads LED current %s %% low, and loses contact with %zu good "
		"board%s\n",
		script_fixture(plan, SCRIPT_WORN_FIXTURE).text,
		number_fixed(100 * (1 - SCRIPT_WORN_GAIN), 1).text, script->contact_misses,
		plural(script->contact_misses));
	fprintf(stderr, "  and by chance: %zu other defect%s, %zu station fault%s, %zu abort%s\n",
		script->stray_defects, plural(script->stray_defects), script->station_faults,
		plural(script->station_faults), script->aborts, plural(script->aborts));
}

static const char *on_progress(void *context, double done)
{
	struct production *production = context;

	progress_show_work(&production->progress, "simulating", done);
	return signals_stop_reason(&production->signals);
}

static unsigned count_cores(void)
{
	cpu_set_t cores;

	return sched_getaffinity(0, sizeof(cores), &cores) == 0 ? (unsigned)CPU_COUNT(&cores) : 1;
}

static enum status play(struct production *production, struct error *err)
{
	struct history history = {
		.script = &production->script,
		.plan = production->plan,
		.later_plan = production->tightened ? production->tightened : production->plan,
		.store = production->store,
		.threads = count_cores(),
		.progress = on_progress,
		.context = production,
	};
	const size_t *runs = history.runs;

	progress_start(&production->progress);

	const enum status status = history_play(&history, err);

	progress_erase(&production->progress);
	printf("Simulated runs added to %s: %zu PASS, %zu FAIL, %zu ERROR, %zu ABORTED\n",
	       production->database.path, runs[VERDICT_PASS], runs[VERDICT_FAIL],
	       runs[VERDICT_ERROR], runs[VERDICT_ABORTED]);
	return status == STATUS_OK ? stream_flush(stdout, "standard output", err) : status;
}

static enum status simulate(struct production *production, const struct arguments *arguments,
			    struct error *err)
{
	struct script_request request;

	TRY(read_request(arguments, &request, err));
	TRY(read_plans(production, option_text(arguments, OPTION_FIXTURE), err));
	TRY(open_store(production, arguments, &request.first_serial, err));
	TRY(script_write(&production->script, production->plan, request, err));
	TRY(signals_open(&production->signals, err));
	tell_stories(production);
	return play(production, err);
}

static int run(const struct arguments *arguments, const char *operand)
{
	struct production production = { .signals.fd = -1 };
	struct arguments simulated = *arguments;
	const char *given = "";
	struct error err;

	(void)operand;
	simulated.options[OPTION_SIMULATE] = (struct words){ &given, 1 };

	const enum status status = simulate(&production, &simulated, &err);

	signals_close(&production.signals);
	store_close(production.store);
	script_free(&production.script);
	plan_free(production.tightened);
	plan_free(production.plan);
	return conclude(status, &err);
}

const struct command command_simulate = {
	.name = "simulate",
	.summary = "Fill a database with a simulated production history",
	.details =
		"Boards are tested on three copies of the fixture (else of " EXAMPLE_FIXTURE "),\n"
		"over working days that end yesterday, or with --to. Standard error says what\n"
		"was planted. A database of real runs is refused.\n",
	.example = "simulate --boards 40 --seed 1",
	.options = OPTION_BIT(OPTION_BOARDS) | OPTION_BIT(OPTION_FIXTURE) | OPTION_BIT(OPTION_DB) |
		   OPTION_BIT(OPTION_SEED) | OPTION_BIT(OPTION_TO),
	.ignored = OPTION_BIT(OPTION_SIMULATE),
	.required = OPTION_BIT(OPTION_BOARDS),
	.always_simulates = true,
	.run = run,
};

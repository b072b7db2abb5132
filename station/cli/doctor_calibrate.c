#include "cli/doctor_calibrate.h"

#include <math.h>
#include <string.h>

#include "cli/bench.h"
#include "cli/review.h"
#include "cli/terminal.h"
#include "db/trim.h"
#include "learn/lesson.h"
#include "line/json.h"
#include "run/trim_age.h"
#include "setup/quantity.h"

#define USUAL_TOLERANCE "0.1 %"

/* Seeds the simulated board, as a serial does. */
#define SIMULATED_BOARD "reference"

static const enum option_id reference_options[TRIM_KIND_COUNT] = {
	[TRIM_CURRENT] = OPTION_LOAD,
	[TRIM_POSITIONS] = OPTION_REFERENCE,
	[TRIM_COLOUR] = OPTION_KNOWN,
};

static const char *tolerance_text(const struct arguments *arguments)
{
	const char *text = option_text(arguments, OPTION_TOLERANCE);

	return text ? text : USUAL_TOLERANCE;
}

static enum status read_tolerance(const struct arguments *arguments, double *share,
				  struct error *err)
{
	double percent = 0;

	TRY(quantity_parse(tolerance_text(arguments), "%", &percent, err));
	if (percent < 0)
		return FAILURE(err, STATUS_INPUT, "it cannot be below zero");
	*share = percent / 100;
	return STATUS_OK;
}

static enum status read_option(const struct bench *bench, enum option_id id, struct lesson *lesson,
			       struct error *err)
{
	const struct words *words = &bench->arguments->options[id];
	struct remarks remarks = { 0 };

	if (id == OPTION_TOLERANCE)
		return read_tolerance(bench->arguments, &lesson->tolerance, err);
	if (words->count == 0)
		return STATUS_OK;
	if (id == OPTION_LOAD)
		return lesson_read_load(lesson, bench->plan, words->items[0], err);
	if (id == OPTION_KNOWN)
		return lesson_read_known(lesson, bench->plan, words->items, words->count, err);

	const enum status status =
		lesson_read_reference(lesson, bench->plan, words->items[0], &remarks, err);

	review_say(&remarks, REMARK_MISTAKE);
	remarks_clear(&remarks);
	return status;
}

static enum status read_lesson(const struct bench *bench, struct lesson *lesson, struct error *err)
{
	static const enum option_id ids[] = { OPTION_TOLERANCE, OPTION_LOAD, OPTION_REFERENCE,
					      OPTION_KNOWN };
	const struct arguments *arguments = bench->arguments;
	const bool board =
		option_given(arguments, OPTION_REFERENCE) || option_given(arguments, OPTION_KNOWN);

	if (option_given(arguments, OPTION_LIGHT))
		return FAILURE(err, STATUS_INPUT, "give --calibrate or --light, not both");
	if (board == option_given(arguments, OPTION_LOAD))
		return FAILURE(
			err, STATUS_INPUT,
			"say what is in the socket: either a load, as in --load \"100 ohm\", or "
			"a board, as in --reference uniform or --known red:0.690,0.303");
	for (size_t i = 0; i < COUNT_OF(ids); i++) {
		const enum status status = read_option(bench, ids[i], lesson, err);

		if (status != STATUS_OK) {
			error_prefix(err, "%s", option_info(ids[i])->name);
			return status;
		}
	}
	return STATUS_OK;
}

static enum status learn(struct bench *bench, const struct lesson *lesson, struct trim *trim,
			 struct error *err)
{
	const struct socket_parts parts = socket_parts(bench->socket);

	if (parts.sim) {
		if (lesson->teaches[TRIM_CURRENT])
			sim_insert_load(parts.sim, lesson->load_ohm, lesson->load_ma);
		else
			sim_insert_reference(parts.sim, SIMULATED_BOARD);
		TRY(simulation_plant(&bench->simulation, parts.sim, SIMULATED_BOARD, err));
	}

	const struct run_hooks hooks = bench_begin_work(bench);
	const enum status status =
		lesson_learn(lesson, parts.sequencer, bench->plan, &hooks, trim, err);

	bench_end_work(bench);
	return status;
}

/* With the references as they were typed. */
static enum status save(const struct bench *bench, struct trim *trim, struct error *err)
{
	char texts[TRIM_KIND_COUNT][PATH_MAX] = { "" };
	const char *references[TRIM_KIND_COUNT];
	struct run_label label = bench->label;

	for (enum trim_kind kind = 0; kind < TRIM_KIND_COUNT; kind++) {
		const struct words *words = &bench->arguments->options[reference_options[kind]];
		const bool exact = kind == TRIM_COLOUR;

		for (size_t i = 0; i < words->count; i++) {
			const size_t length = strlen(texts[kind]);

			snprintf(texts[kind] + length, PATH_MAX - length, "%s%s%s%s", i ? " " : "",
				 words->items[i], exact ? "" : " within ",
				 exact ? "" : tolerance_text(bench->arguments));
		}
		references[kind] = texts[kind];
	}
	label.started_at_ms = wall_clock_ms();
	return trim_save(socket_parts(bench->socket).store, bench->plan, trim, references, &label,
			 err);
}

static void print_current(FILE *out, const struct plan *plan, const struct current_trim *current)
{
	fprintf(out, "  gain %.5f ± %.2f %%: the monitor read %.2f %% %s\n", current->gain,
		100 * current->uncertainty, 100 * fabs(1 / current->gain - 1),
		current->gain < 1 ? "high" : "low");
	if (current->uncertainty > plan->supply.shunt_tolerance)
		fprintf(out,
			"  Readings now carry that uncertainty, which is more than the "
			"shunt_tolerance of %g %%.\n",
			100 * plan->supply.shunt_tolerance);
}

static void print_item(FILE *out, const struct plan *plan, const struct trim *trim,
		       struct trim_item item)
{
	double least = INFINITY;
	double most = 0;

	fprintf(out, "Stored as number %lld: %s\n", (long long)trim_stamp_of(trim, item)->id,
		trim_standing_of(plan, trim, item, wall_clock_ms()).text);
	if (item.kind == TRIM_CURRENT)
		print_current(out, plan, &trim->current);
	for (size_t i = 0; i < plan->led_count; i++) {
		least = fmin(least, trim->positions.gains[i]);
		most = fmax(most, trim->positions.gains[i]);
	}
	if (item.kind == TRIM_POSITIONS)
		fprintf(out, "  %zu gains from %.3f to %.3f, each ± %.2f %% or better\n",
			plan->led_count, least, most, 100 * trim->positions.uncertainty);
	for (size_t i = 0; item.kind == TRIM_COLOUR && i < 3; i++) {
		const double *from = trim->colours[item.zone].matrix[i];

		fprintf(out, "  %c = %7.4f X %+.4f Y %+.4f Z\n", "XYZ"[i], from[0], from[1],
			from[2]);
	}
}

static json_t *numbers_to_json(const double *numbers, size_t count)
{
	json_t *array = json_array();

	for (size_t i = 0; i < count; i++)
		array = json_push(array, json_from_number(numbers[i]));
	return array;
}

static json_t *item_to_json(const struct bench *bench, const struct trim *trim,
			    struct trim_item item)
{
	struct json_member members[7] = {
		{ "calibration", json_integer(trim_stamp_of(trim, item)->id) },
		{ "fixture", json_from_text(bench->plan->fixture_name) },
		{ "simulated", json_boolean(bench_simulation(bench)) },
		{ "kind", json_from_text(trim_kind_name(item.kind)) },
		{ "subject", json_from_text(item.subject) },
		{ "uncertainty_percent", NULL },
	};

	if (item.kind == TRIM_CURRENT) {
		members[5].value = json_from_number(100 * trim->current.uncertainty);
		members[6] = (struct json_member){ "gain", json_from_number(trim->current.gain) };
	} else if (item.kind == TRIM_POSITIONS) {
		members[5].value = json_from_number(100 * trim->positions.uncertainty);
		members[6] =
			(struct json_member){ "gains", numbers_to_json(trim->positions.gains,
								       bench->plan->led_count) };
	} else {
		members[5].value = json_null();
		members[6] = (struct json_member){ "matrix", json_array() };
		for (size_t i = 0; i < 3; i++)
			members[6].value =
				json_push(members[6].value,
					  numbers_to_json(trim->colours[item.zone].matrix[i], 3));
	}
	return json_from_members(members, COUNT_OF(members));
}

static enum status show(struct bench *bench, const struct lesson *lesson, const struct trim *trim,
			struct error *err)
{
	const struct trim_items items = trim_items_of(bench->plan);
	const bool json = option_given(bench->arguments, OPTION_JSON);

	if (!json)
		fprintf(bench->output.stream, "Fixture %s%s\n", bench->plan->fixture_name,
			bench_simulation(bench) ? " (simulated)" : "");
	for (size_t i = 0; i < items.count; i++) {
		if (!lesson->teaches[items.each[i].kind])
			continue;
		if (json)
			TRY(output_json(&bench->output, item_to_json(bench, trim, items.each[i]),
					err));
		else
			print_item(bench->output.stream, bench->plan, trim, items.each[i]);
	}
	return STATUS_OK;
}

static enum status calibrate(struct bench *bench, struct lesson *lesson, struct trim **trim,
			     struct error *err)
{
	TRY(read_lesson(bench, lesson, err));
	if (lesson->teaches[TRIM_COLOUR] && bench->plan->calibration.pixel_count > 0 &&
	    isnan(lesson->known[0].luminance))
		say("warning: the board's white point will keep the sensor's error in luminance; "
		    "give "
		    "each colour's, as in --known red:0.690,0.303,8, or add --known all:X,Y");
	TRY(bench_open(bench, err));
	TRY(trim_load(socket_parts(bench->socket).store, bench->plan, trim, err));

	enum status status = learn(bench, lesson, *trim, err);

	if (status == STATUS_OK)
		status = save(bench, *trim, err);
	if (status == STATUS_OK)
		return show(bench, lesson, *trim, err);
	error_prefix(err, "nothing was stored");
	return status;
}

enum status doctor_calibrate(const struct arguments *arguments, struct error *err)
{
	struct lesson lesson = { 0 };
	struct trim *trim = NULL;
	struct bench bench;

	TRY(bench_prepare(&bench, arguments, NULL, err));

	const enum status status = calibrate(&bench, &lesson, &trim, err);

	trim_free(trim);
	lesson_clear(&lesson);
	return bench_finish(&bench, status, err);
}

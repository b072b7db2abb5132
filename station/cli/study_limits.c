#include <string.h>

#include "cli/progress.h"
#include "cli/review.h"
#include "cli/study.h"
#include "cli/study_data.h"
#include "cli/terminal.h"
#include "reports/yield.h"
#include "setup/text.h"
#include "study/what_if.h"

#define MAX_MIB 8
#define SHOWN 20

struct request {
	struct run_filter filter;
	struct plan_source limits;
	bool json;
};

/* The lists of the output. Those of the doubts follow the two changes of verdict. */
enum {
	WOULD_FAIL,
	WOULD_PASS,
	LIST_COUNT = WOULD_PASS + DOUBT_KIND_COUNT,
};

static const struct {
	const char *key;
	const char *heading;
} lists[LIST_COUNT] = {
	[WOULD_FAIL] = { "would_fail", "Passed, and would fail" },
	[WOULD_PASS] = { "would_pass", "Failed, and would pass" },
	[WOULD_PASS + OTHER_UNIT] = { "other_unit",
				      "Not judged again, as the new limit is in another unit" },
	[WOULD_PASS +
		NOT_TAKEN] = { "not_taken", "Not judged again, as some readings were never taken" },
	[WOULD_PASS + DIAGNOSED] = { "diagnosed",
				     "Not judged again, as a finding may hold under any limits" },
};

static size_t list_of(const struct change *change)
{
	if (change->result.doubt != SETTLED)
		return WOULD_PASS + (size_t)change->result.doubt;
	return change->result.passes ? WOULD_PASS : WOULD_FAIL;
}

static json_t *list_json(const struct what_if *study, size_t list)
{
	json_t *items = json_array();

	for (size_t i = 0; i < study->change_count; i++) {
		const struct change *change = &study->changes[i];

		if (list_of(change) != list)
			continue;

		const struct json_member members[] = {
			{ "serial", json_from_text(change->serial) },
			{ "attempt", json_integer(change->attempt) },
			{ "latest", json_boolean(change->latest) },
			{ "too_close", json_boolean(change->result.too_close) },
			{ "why", json_from_text(change->result.why) },
		};

		items = json_push(items, json_from_members(members, COUNT_OF(members)));
	}
	return items;
}

static json_t *yield_json(int64_t first_pass, int64_t final_pass, int64_t units)
{
	const struct json_member members[] = {
		{ "first_pass", json_integer(first_pass) },
		{ "first_pass_yield", json_from_number(yield_percent(first_pass, units)) },
		{ "final_pass", json_integer(final_pass) },
		{ "final_yield", json_from_number(yield_percent(final_pass, units)) },
	};

	return json_from_members(members, COUNT_OF(members));
}

static json_t *to_json(const struct what_if *study)
{
	struct json_member members[5 + LIST_COUNT] = {
		{ "board", json_from_text(study->board) },
		{ "simulated", json_boolean(study->simulated) },
		{ "units", json_integer(study->units) },
		{ "before",
		  yield_json(study->before.first_pass, study->before.final_pass, study->units) },
		{ "after",
		  yield_json(study->after.first_pass, study->after.final_pass, study->units) },
	};

	for (size_t list = 0; list < LIST_COUNT; list++)
		members[5 + list] = (struct json_member){ lists[list].key, list_json(study, list) };
	return json_from_members(members, COUNT_OF(members));
}

static void print_yield(FILE *out, const char *name, int64_t before, int64_t after, int64_t units)
{
	fprintf(out, "  %-18s%7s %% %8s%10s %% %8s\n", name,
		study_fixed(yield_percent(before, units), 2).text, number_int(before).text,
		study_fixed(yield_percent(after, units), 2).text, number_int(after).text);
}

static void print_list(FILE *out, const struct what_if *study, size_t list)
{
	size_t count = 0;

	for (size_t i = 0; i < study->change_count; i++)
		count += list_of(&study->changes[i]) == list;
	if (count > 0)
		fprintf(out, "\n%s: %zu run%s%s\n", lists[list].heading, count, plural(count),
			list > WOULD_PASS ? ", counted as tested" : "");
	for (size_t i = 0, shown = 0; i < study->change_count && shown < SHOWN; i++) {
		const struct change *change = &study->changes[i];

		if (list_of(change) != list)
			continue;
		fputs("  ", out);
		print_escaped(out, change->serial);
		fprintf(out, " (attempt %u%s)%s%s\n", change->attempt,
			change->latest ? "" : ", tested again later",
			*change->result.why ? ": " : "", change->result.why);
		shown++;
	}
	if (count > SHOWN)
		fprintf(out, "  and %zu more, which --json lists\n", count - SHOWN);
}

static void print_too_close(FILE *out, const struct what_if *study)
{
	size_t count = 0;

	for (size_t i = 0; i < study->change_count; i++)
		count += study->changes[i].result.too_close;
	if (count > 0)
		fprintf(out,
			"\nOf the runs that would fail, %zu %s only too close to a limit. A "
			"station "
			"measures\nsuch readings again for longer, so the true yield may be "
			"higher.\n",
			count, count == 1 ? "is" : "are");
}

static void print_text(FILE *out, const struct what_if *study, const char *path)
{
	fprintf(out, "%s %sboard%s of %s, judged again by ", number_int(study->units).text,
		study->simulated ? "simulated " : "", plural((size_t)study->units), study->board);
	print_escaped(out, path);
	fprintf(out, "\n\n  %-18s%9s %8s%12s %8s\n", "", "as tested", "boards", "new limits",
		"boards");
	print_yield(out, "first-pass yield", study->before.first_pass, study->after.first_pass,
		    study->units);
	print_yield(out, "final yield", study->before.final_pass, study->after.final_pass,
		    study->units);
	for (size_t list = 0; list < LIST_COUNT; list++)
		print_list(out, study, list);
	print_too_close(out, study);
	if (study->change_count == 0)
		fputs("\nNo board would change.\n", out);
}

/* Each stored plan says the same of the limits. */
static void say_once(const struct remarks *remarks, enum severity severity)
{
	for (size_t i = 0; i < remarks->count; i++) {
		size_t first = 0;

		while (strcmp(remarks->items[first].text, remarks->items[i].text) != 0)
			first++;
		if (first == i)
			review_say(&(struct remarks){ .items = &remarks->items[i], .count = 1 },
				   severity);
	}
}

static void show_progress(void *progress, double done)
{
	progress_show_work(progress, "judging", done);
}

static enum status write_study(struct store *store, const void *context, FILE *out,
			       struct error *err)
{
	const struct request *request = context;
	struct output output = { .stream = out, .name = "the output" };
	struct remarks remarks = { 0 };
	struct run_filter filter = request->filter;
	struct progress progress;
	struct what_if study;

	progress_start(&progress);
	filter.progress = progress.enabled ? show_progress : NULL;
	filter.context = &progress;

	enum status status =
		what_if_compute(&study, store_sql(store), &filter, &request->limits, &remarks, err);

	progress_erase(&progress);
	say_once(&remarks, status == STATUS_OK ? REMARK_WARNING : REMARK_MISTAKE);
	if (status == STATUS_OK && request->json) {
		status = output_json(&output, to_json(&study), err);
	} else if (status == STATUS_OK) {
		print_text(out, &study, request->limits.path);
		status = stream_flush(out, output.name, err);
	}
	remarks_clear(&remarks);
	what_if_clear(&study);
	return status;
}

static enum status study(const struct arguments *arguments, struct error *err)
{
	struct request request = { .json = option_given(arguments, OPTION_JSON) };
	const char *path = arguments_operand(arguments, 2);
	struct remarks remarks = { 0 };

	if (!path)
		return FAILURE(err, STATUS_INPUT,
			       "study limits needs the new limit file, as in study limits NEW.csv");
	TRY(filter_read(arguments, &request.filter, err));

	struct text *text = text_load(path, MAX_MIB, (struct origin){ 0 }, &remarks);

	if (!text)
		error_set(err, "%s", remarks.count ? remarks.items[0].text : "out of memory");
	remarks_clear(&remarks);
	if (!text)
		return STATUS_INPUT;
	request.limits = (struct plan_source){ path, text->bytes, text->size };

	const enum status status = database_write_out(arguments, write_study, &request, err);

	text_free(text);
	return status;
}

static int run(const struct arguments *arguments)
{
	struct error err;

	return conclude(study(arguments, &err), &err);
}

const struct study_kind study_limits = {
	.name = "limits",
	.usage = "limits FILE",
	.example = "study limits new.csv --simulate",
	.takes_file = true,
	.options = DATABASE_OPTIONS | FILTER_OPTIONS | OPTION_BIT(OPTION_JSON),
	.ignored = OPTION_BIT(OPTION_FIXTURE) | OPTION_BIT(OPTION_SEED),
	.run = run,
};

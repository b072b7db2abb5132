#include "cli/bench.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "cli/review.h"
#include "cli/terminal.h"
#include "cli/verdict.h"

#define LABEL_MAX_BYTES 128

static bool is_simulated(const struct bench *bench)
{
	return option_given(bench->arguments, OPTION_SIMULATE);
}

static bool is_line_of_utf8(const char *text)
{
	json_t *string = json_string(text);
	bool fits = string != NULL;

	json_decref(string);
	for (; *text; text++)
		fits = fits && !iscntrl((unsigned char)*text);
	return fits;
}

/* A label is stored for good, and ends up in every kind of export. */
static enum status read_label(const struct arguments *arguments, enum option_id id,
			      const char **text, struct error *err)
{
	*text = option_text(arguments, id);
	if (*text && (strlen(*text) > LABEL_MAX_BYTES || !is_line_of_utf8(*text))) {
		return FAILURE(err, STATUS_INPUT,
			       "%s takes up to %d bytes of UTF-8, with no control characters",
			       option_info(id)->name, LABEL_MAX_BYTES);
	}
	return STATUS_OK;
}

static enum status read_labels(struct bench *bench, struct error *err)
{
	struct run_label *label = &bench->label;

	TRY(read_label(bench->arguments, OPTION_OPERATOR, &label->operator_name, err));
	TRY(read_label(bench->arguments, OPTION_LOT, &label->lot, err));
	TRY(read_label(bench->arguments, OPTION_STATION, &label->station, err));
	if (label->station)
		return STATUS_OK;
	if (gethostname(bench->host_name, sizeof(bench->host_name)) != 0 || !bench->host_name[0])
		return FAILURE(err, STATUS_INPUT, "this host has no name; give --station NAME");
	label->station = bench->host_name;
	return STATUS_OK;
}

/* Short enough to type again. */
static uint64_t fresh_seed(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return (uint64_t)now.tv_nsec;
}

static enum status read_simulation(struct bench *bench, struct error *err)
{
	const struct words *faults = &bench->arguments->options[OPTION_FAULT];

	bench->simulation = (struct simulation){ fresh_seed(), faults->items, faults->count };
	TRY(option_number(bench->arguments, OPTION_SEED, UINT64_MAX, &bench->simulation.seed, err));
	return simulation_check(&bench->simulation, bench->plan, err);
}

static enum status read_plan(struct bench *bench, struct error *err)
{
	struct remarks remarks = { 0 };
	const enum status status = review_fixture(option_text(bench->arguments, OPTION_FIXTURE),
						  &bench->plan, &remarks, err);

	if (status == STATUS_OK)
		review_say(&remarks, REMARK_WARNING);
	remarks_clear(&remarks);
	return status;
}

static enum status read_inputs(struct bench *bench, const char *serial, struct error *err)
{
	TRY(read_labels(bench, err));
	TRY(read_plan(bench, err));
	TRY(read_simulation(bench, err));
	if (serial)
		TRY(plan_check_serial(bench->plan, serial, err));
	TRY(database_locate(&bench->database, bench->arguments, err));
	return output_open(&bench->output, option_text(bench->arguments, OPTION_OUTPUT),
			   bench->database.path, err);
}

enum status bench_prepare(struct bench *bench, const struct arguments *arguments,
			  const char *serial, struct error *err)
{
	*bench = (struct bench){ .arguments = arguments, .signals.fd = -1 };

	const enum status status = read_inputs(bench, serial, err);

	if (status != STATUS_OK)
		plan_free(bench->plan);
	return status;
}

enum status bench_open(struct bench *bench, struct error *err)
{
	TRY(signals_open(&bench->signals, err));
	TRY(database_make_folders(&bench->database, err));
	TRY(socket_open(bench->plan, is_simulated(bench) ? &bench->simulation : NULL,
			bench->database.path, &bench->socket, err));
	if (is_simulated(bench) && !option_given(bench->arguments, OPTION_SEED))
		say("simulating with --seed %" PRIu64, bench->simulation.seed);
	progress_start(&bench->progress);
	return STATUS_OK;
}

static const char *on_abort_reason(void *context)
{
	struct bench *bench = context;

	return signals_stop_reason(&bench->signals);
}

static void on_progress(void *context, const struct record *record, enum step_id step, double done)
{
	struct bench *bench = context;

	(void)record;
	progress_show(&bench->progress, step, done);
}

static void tell_violation(struct bench *bench)
{
	const char *violation = socket_violation(bench->socket);

	if (violation && !bench->violation_told) {
		say("warning: the simulator saw a violation: %s", violation);
		bench->violation_told = true;
	}
}

static void tell_stored_late(const struct run_ticket *ticket)
{
	say("the result of run %s, which was shown as an error, is stored after all", ticket->run);
}

enum status bench_test(struct bench *bench, const char *serial, struct result *result,
		       struct error *err)
{
	const struct run_hooks hooks = { bench, on_abort_reason, on_progress };
	const struct run_ticket *unstored = socket_unstored(bench->socket);
	const struct run_ticket earlier = unstored ? *unstored : (struct run_ticket){ 0 };
	struct run_label label = bench->label;

	label.serial = serial;
	signals_hold_suspension(true);

	const enum status status = socket_test(bench->socket, &label, &hooks, result, err);

	progress_erase(&bench->progress);
	signals_hold_suspension(false);
	unstored = socket_unstored(bench->socket);
	if (earlier.run[0] && !(unstored && strcmp(unstored->run, earlier.run) == 0))
		tell_stored_late(&earlier);
	tell_violation(bench);
	return status;
}

enum status bench_show(struct bench *bench, const struct result *result, bool with_findings,
		       struct error *err)
{
	FILE *out = bench->output.stream;

	/* Whoever minds the station must hear of its faults, wherever the results go. */
	if (result->verdict == VERDICT_ERROR && !(is_terminal(out) && is_terminal(stderr)))
		say("%s: %s", result->label.serial, result->reason);
	if (option_given(bench->arguments, OPTION_JSON))
		return output_json(&bench->output, result_to_json(result), err);
	verdict_print(out, result);
	if (with_findings)
		verdict_print_findings(out, result);
	return stream_flush(out, bench->output.name, err);
}

static void store_last_result(struct socket *socket)
{
	const struct run_ticket *unstored = socket_unstored(socket);
	struct error err;

	if (!unstored)
		return;
	if (socket_store(socket, &err) == STATUS_OK)
		tell_stored_late(unstored);
	else
		say("run %s stays unfinished, so test that board again: %s", unstored->run,
		    err.message);
}

enum status bench_finish(struct bench *bench, enum status status, struct error *err)
{
	if (bench->socket)
		store_last_result(bench->socket);
	socket_close(bench->socket);
	signals_close(&bench->signals);
	plan_free(bench->plan);
	return output_close(&bench->output, status, err);
}

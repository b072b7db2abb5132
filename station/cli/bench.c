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

const struct simulation *bench_simulation(const struct bench *bench)
{
	return option_given(bench->arguments, OPTION_SIMULATE) ? &bench->simulation : NULL;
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

static enum status open_trace(struct bench *bench, const char *database, struct error *err)
{
	const char *path = option_text(bench->arguments, OPTION_TRACE);
	struct output *trace = &bench->trace;

	if (!path)
		return STATUS_OK;
	TRY(output_open(trace, path, database, err));
	if (trace->stream != bench->output.stream &&
	    !(trace->draft[0] && strcmp(trace->target, bench->output.target) == 0))
		return STATUS_OK;
	error_set(err, "--trace %s is where the results go; name another file", path);
	return output_close(trace, STATUS_INPUT, err);
}

static enum status open_outputs(struct bench *bench, const char *database, struct error *err)
{
	TRY(output_open(&bench->output, option_text(bench->arguments, OPTION_OUTPUT), database,
			err));

	const enum status status = open_trace(bench, database, err);

	return status == STATUS_OK ? status : output_close(&bench->output, status, err);
}

static enum status read_inputs(struct bench *bench, const char *serial, struct error *err)
{
	TRY(read_labels(bench, err));
	TRY(read_plan(bench, err));
	TRY(read_simulation(bench, err));
	if (serial)
		TRY(plan_check_serial(bench->plan, serial, err));
	TRY(database_locate(&bench->database, bench->arguments, err));
	return open_outputs(bench, bench->database.path, err);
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

enum status bench_prepare_bare(struct bench *bench, const struct arguments *arguments,
			       struct error *err)
{
	*bench = (struct bench){ .arguments = arguments, .signals.fd = -1 };

	enum status status = read_plan(bench, err);

	if (status == STATUS_OK)
		status = read_simulation(bench, err);
	if (status == STATUS_OK)
		status = open_outputs(bench, NULL, err);
	if (status != STATUS_OK)
		plan_free(bench->plan);
	return status;
}

struct taps bench_taps(struct bench *bench)
{
	struct taps taps = { .trace = bench->trace.stream };

	if (option_given(bench->arguments, OPTION_VERBOSE))
		taps.listener = bus_log_listener(&bench->bus_log);
	return taps;
}

void bench_tell_seed(const struct bench *bench)
{
	if (bench_simulation(bench) && !option_given(bench->arguments, OPTION_SEED))
		say("simulating with --seed %" PRIu64, bench->simulation.seed);
}

enum status bench_open(struct bench *bench, struct error *err)
{
	TRY(signals_open(&bench->signals, err));
	TRY(database_make_folders(&bench->database, err));
	TRY(socket_open(bench->plan, bench_simulation(bench), bench->database.path, &bench->socket,
			err));
	socket_tap(bench->socket, bench_taps(bench));
	bench_tell_seed(bench);
	progress_start(&bench->progress);
	/* The log would tear the bar apart. */
	bench->progress.enabled &= !option_given(bench->arguments, OPTION_VERBOSE);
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

struct run_hooks bench_hooks(struct bench *bench)
{
	return (struct run_hooks){ bench, on_abort_reason, on_progress };
}

void bench_tell_violation(struct bench *bench, const char *violation)
{
	if (violation && !bench->violation_told) {
		say("warning: the simulator saw a violation: %s", violation);
		bench->violation_told = true;
	}
}

struct run_hooks bench_begin_work(struct bench *bench)
{
	signals_hold_suspension(true);
	return bench_hooks(bench);
}

void bench_end_work(struct bench *bench)
{
	progress_erase(&bench->progress);
	signals_hold_suspension(false);
	bus_log_flush(&bench->bus_log);
	bench_tell_violation(bench, socket_violation(bench->socket));
}

static void tell_stored_late(const struct run_ticket *ticket)
{
	say("the result of run %s, which was shown as an error, is stored after all", ticket->run);
}

enum status bench_test(struct bench *bench, const char *serial, struct result *result,
		       struct error *err)
{
	const struct run_hooks hooks = bench_begin_work(bench);
	const struct run_ticket *unstored = socket_unstored(bench->socket);
	const struct run_ticket earlier = unstored ? *unstored : (struct run_ticket){ 0 };
	struct run_label label = bench->label;

	label.serial = serial;

	const enum status status = socket_test(bench->socket, &label, &hooks, result, err);

	bench_end_work(bench);
	unstored = socket_unstored(bench->socket);
	if (earlier.run[0] && !(unstored && strcmp(unstored->run, earlier.run) == 0))
		tell_stored_late(&earlier);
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

/* A trace is most wanted when the work went wrong, so it is kept unless none was begun. */
static enum status close_trace(struct bench *bench, enum status status, struct error *err)
{
	if (!bench->trace.stream)
		return STATUS_OK;
	return output_close(&bench->trace, status == STATUS_INPUT ? status : STATUS_OK, err);
}

enum status bench_finish(struct bench *bench, enum status status, struct error *err)
{
	if (bench->socket)
		store_last_result(bench->socket);
	socket_close(bench->socket);
	signals_close(&bench->signals);
	bus_log_flush(&bench->bus_log);
	plan_free(bench->plan);
	status = output_close(&bench->output, status, err);

	const enum status traced =
		close_trace(bench, status, status == STATUS_OK ? err : &(struct error){ "" });

	return status == STATUS_OK ? traced : status;
}

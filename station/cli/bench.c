#include "cli/bench.h"

#include <inttypes.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "cli/review.h"
#include "cli/terminal.h"

const struct simulation *bench_simulation(const struct bench *bench)
{
	return option_given(bench->arguments, OPTION_SIMULATE) ? &bench->simulation : NULL;
}

/* A label is stored for good, and ends up in every kind of export. */
static enum status read_label(const struct arguments *arguments, enum option_id id,
			      const char **text, struct error *err)
{
	*text = option_text(arguments, id);
	if (*text && !line_label_fits(*text)) {
		return FAILURE(err, STATUS_INPUT,
			       "%s takes up to %d bytes of UTF-8, with no control characters",
			       option_info(id)->name, LINE_LABEL_MAX_BYTES);
	}
	return STATUS_OK;
}

static enum status read_kind(const struct arguments *arguments, enum run_kind *kind,
			     struct error *err)
{
	const char *text = option_text(arguments, OPTION_KIND);

	*kind = text && strcmp(text, "study") == 0 ? RUN_STUDY : RUN_PRODUCTION;
	if (text && *kind != RUN_STUDY && strcmp(text, "production") != 0)
		return FAILURE(err, STATUS_INPUT, "--kind takes production or study, not \"%s\"",
			       text);
	return STATUS_OK;
}

static enum status read_labels(struct bench *bench, struct error *err)
{
	struct run_label *label = &bench->label;

	TRY(read_label(bench->arguments, OPTION_OPERATOR, &label->operator_name, err));
	TRY(read_kind(bench->arguments, &label->kind, err));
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
	for (size_t i = 0; i < faults->count; i++)
		TRY(simulation_check_fault(faults->items[i],
					   (const struct plan *const *)bench->plans,
					   bench->plan_count, err));
	return STATUS_OK;
}

static enum status add_plan(struct bench *bench, const char *path, struct error *err)
{
	struct remarks remarks = { 0 };
	const enum status status =
		review_fixture(path, &bench->plans[bench->plan_count++], &remarks, err);

	if (status == STATUS_OK)
		review_say(&remarks, REMARK_WARNING);
	remarks_clear(&remarks);
	return status;
}

static enum status read_plan(struct bench *bench, struct error *err)
{
	const struct words *paths = &bench->arguments->options[OPTION_FIXTURE];

	if (paths->count > LINE_MAX_SOCKETS)
		return FAILURE(err, STATUS_INPUT, "a line has up to %d sockets", LINE_MAX_SOCKETS);
	for (size_t i = 0; i < paths->count; i++)
		TRY(add_plan(bench, paths->items[i], err));
	bench->plan = bench->plans[0];
	return STATUS_OK;
}

static void free_plans(struct bench *bench)
{
	for (size_t i = 0; i < bench->plan_count; i++)
		plan_free(bench->plans[i]);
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
		free_plans(bench);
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
		free_plans(bench);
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

void bench_start_telling(struct bench *bench)
{
	bench_tell_seed(bench);
	progress_start(&bench->progress);
	/* The log would tear the bar apart. */
	bench->progress.enabled &= !option_given(bench->arguments, OPTION_VERBOSE);
}

enum status bench_open(struct bench *bench, struct error *err)
{
	TRY(signals_open(&bench->signals, err));
	TRY(database_make_folders(&bench->database, err));
	TRY(socket_open(bench->plan, bench_simulation(bench), bench->database.path, &bench->socket,
			err));
	socket_tap(bench->socket, bench_taps(bench));
	bench_start_telling(bench);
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

/* A trace is most wanted when the work went wrong, so it is kept unless none was begun. */
static enum status close_trace(struct bench *bench, enum status status, struct error *err)
{
	if (!bench->trace.stream)
		return STATUS_OK;
	return output_close(&bench->trace, status == STATUS_INPUT ? status : STATUS_OK, err);
}

enum status bench_finish(struct bench *bench, enum status status, struct error *err)
{
	socket_close(bench->socket);
	signals_close(&bench->signals);
	bus_log_flush(&bench->bus_log);
	free_plans(bench);
	status = output_close(&bench->output, status, err);

	const enum status traced =
		close_trace(bench, status, status == STATUS_OK ? err : &(struct error){ "" });

	return status == STATUS_OK ? traced : status;
}

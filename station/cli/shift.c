#include "cli/shift.h"

#include <stdlib.h>
#include <string.h>

#include "cli/terminal.h"
#include "cli/verdict.h"

#define STOP_PATIENCE_MS 1000

static const char *on_stop_reason(void *context)
{
	(void)context;
	return signals_pending_reason();
}

static void on_run_ended(void *context)
{
	bus_log_flush(context);
}

static enum status read_pace(const struct arguments *arguments, bool *paced, struct error *err)
{
	const char *pace = option_text(arguments, OPTION_PACE);

	if (!pace)
		return STATUS_OK;
	*paced = strcmp(pace, "real") == 0;
	if (!*paced && strcmp(pace, "fast") != 0)
		return FAILURE(err, STATUS_INPUT, "--pace takes real or fast, not \"%s\"", pace);
	return STATUS_OK;
}

enum status shift_open(struct shift *shift, bool paced, struct error *err)
{
	struct bench *bench = &shift->bench;
	struct line_setup setup = {
		.socket_count = bench->plan_count,
		.simulation = bench_simulation(bench),
		.paced = paced,
		.one_board = shift->one_board,
		.database = bench->database.path,
		.label = bench->label,
		.taps = bench_taps(bench),
		.hooks.stop_reason = on_stop_reason,
	};

	for (size_t i = 0; i < bench->plan_count; i++)
		setup.plans[i] = bench->plans[i];
	if (setup.socket_count > 1 && (setup.taps.trace || setup.taps.listener.context))
		return FAILURE(err, STATUS_INPUT, "--verbose and --trace watch one --fixture only");
	if (setup.taps.listener.context)
		setup.hooks = (struct line_hooks){ &bench->bus_log, on_stop_reason, on_run_ended };
	TRY(read_pace(bench->arguments, &setup.paced, err));
	TRY(line_check(&setup, err));
	shift->setup = setup;
	TRY(signals_open(&bench->signals, err));
	TRY(database_make_folders(&bench->database, err));
	/* The sockets' threads inherit this, which leaves Ctrl-Z to the caller's. */
	signals_hold_suspension(true);

	const enum status status = line_open(&setup, &shift->line, err);

	signals_hold_suspension(false);
	if (status == STATUS_OK)
		bench_start_telling(bench);
	return status;
}

bool shift_has_bulletins(const struct shift *shift, const struct line_view *view)
{
	return view->bulletin_count > 0 && view->bulletins[0].number > shift->bulletins_told;
}

void shift_tell_bulletins(struct shift *shift, const struct line_view *view)
{
	for (size_t i = view->bulletin_count; i-- > 0;) {
		const struct bulletin *bulletin = &view->bulletins[i];

		if (bulletin->number <= shift->bulletins_told)
			continue;
		say("%s%s", bulletin->kind == BULLETIN_REFUSAL ? "scan refused: " : "",
		    bulletin->text);
		shift->bulletins_told = bulletin->number;
	}
}

enum status shift_show(struct shift *shift, const struct summary *summary, json_t *json,
		       bool with_findings, struct error *err)
{
	struct bench *bench = &shift->bench;
	FILE *out = bench->output.stream;

	/* Whoever minds the station must hear of its faults, wherever the results go. */
	if (summary->verdict == VERDICT_ERROR && !(is_terminal(out) && is_terminal(stderr)))
		say("%s: %s", summary->serial, summary->reason);
	for (size_t i = 0; i < summary->warnings.count; i++)
		say("warning: %s", summary->warnings.items[i].text);
	if (option_given(bench->arguments, OPTION_JSON))
		return output_json(&bench->output, json, err);
	json_decref(json);
	verdict_print(out, summary,
		      bench->plan_count > 1 ? bench->plans[summary->socket]->fixture_name : NULL);
	if (with_findings)
		verdict_print_findings(out, summary);
	return stream_flush(out, bench->output.name, err);
}

void shift_stop(struct shift *shift, const char *reason)
{
	bool has_command = false;

	for (size_t i = 0; i < shift->setup.socket_count; i++)
		has_command |= shift->setup.plans[i]->rules.after_verdict.argv != NULL;
	if (!line_stop_within(shift->line, reason, STOP_PATIENCE_MS) && has_command)
		say("waiting for after_verdict to finish, or to reach its time limit");
	line_stop(shift->line, reason);
}

enum status shift_finish(struct shift *shift, enum status status, struct error *err)
{
	if (shift->line) {
		line_stop(shift->line, "the line was closed");

		struct line_view *view = line_look(shift->line);

		if (view)
			shift_tell_bulletins(shift, view);
		free(view);
		line_close(shift->line);
	}
	return bench_finish(&shift->bench, status, err);
}

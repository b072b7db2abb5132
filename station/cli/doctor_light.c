#include "cli/doctor_light.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <unistd.h>

#include "cli/doctor_view.h"
#include "cli/terminal.h"

#define MOST_SECONDS 86400

struct vigil {
	struct bench *bench;
	struct lamp lamp;
	double seconds; /* INFINITY without --seconds */
	bool simulated;
	bool shown;
	bool prompted;
	bool input_ended;
	enum status status; /* of showing the lamp */
	struct error err;
};

static enum status show(struct vigil *vigil, struct error *err)
{
	struct output *output = &vigil->bench->output;

	vigil->shown = true;
	if (option_given(vigil->bench->arguments, OPTION_JSON))
		return output_json(output, lamp_to_json(&vigil->lamp, vigil->simulated), err);
	lamp_print(output->stream, &vigil->lamp, vigil->simulated);
	return stream_flush(output->stream, output->name, err);
}

/* The simulator's clock would race ahead of the user, so there the wait for a key is real. */
static bool hears_enter(struct vigil *vigil)
{
	struct pollfd input = { .fd = vigil->input_ended ? -1 : STDIN_FILENO, .events = POLLIN };

	for (int wait_ms = vigil->simulated ? LAMP_ASK_MS : 0, i = 0;
	     i < 64 && poll(&input, 1, wait_ms) > 0; wait_ms = 0, i++) {
		char byte = 0;
		const ssize_t got = read(STDIN_FILENO, &byte, 1);

		if (got <= 0) {
			vigil->input_ended = got == 0 || errno != EAGAIN;
			break;
		}
		if (byte == '\n' || byte == '\r')
			return true;
	}
	return false;
}

/* A script that gives --seconds often has no input, so then its end does not count. */
static bool wants_light(void *context, double lit_s)
{
	struct vigil *vigil = context;

	if (!vigil->shown && has_room(vigil->bench->output.stream))
		vigil->status = show(vigil, &vigil->err);
	if (!vigil->prompted && is_terminal(stdin) && has_room(stderr)) {
		say("press Enter to switch the board off");
		vigil->prompted = true;
	}
	return vigil->status == STATUS_OK && lit_s < vigil->seconds && !hears_enter(vigil) &&
	       !(vigil->input_ended && isinf(vigil->seconds));
}

enum status doctor_light(struct bench *bench, struct hardware *hardware, struct error *err)
{
	const struct run_hooks hooks = bench_hooks(bench);
	struct vigil vigil = { .bench = bench, .simulated = hardware->sim != NULL };
	uint64_t seconds = UINT64_MAX;

	TRY(option_number(bench->arguments, OPTION_SECONDS, MOST_SECONDS, &seconds, err));
	vigil.seconds = seconds == UINT64_MAX ? INFINITY : (double)seconds;
	TRY(lamp_choose(&vigil.lamp, bench->plan, option_text(bench->arguments, OPTION_LIGHT),
			err));
	signals_hold_suspension(true);

	const enum status status = lamp_light(&vigil.lamp, hardware->sequencer, &hooks,
					      (struct lamp_keeper){ wants_light, &vigil }, err);

	signals_hold_suspension(false);
	bus_log_flush(&bench->bus_log);
	if (status != STATUS_OK)
		return status;
	if (!bench->plan->pins[PIN_POWER].wired)
		say("the LED is out, but there is no load switch: the board still has power");
	*err = vigil.err;
	return vigil.shown ? vigil.status : show(&vigil, err);
}

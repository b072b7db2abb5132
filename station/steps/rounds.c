#include "steps/rounds.h"

#include <stdlib.h>

enum turn {
	DONE,
	DUE,
	UNSEEN
};

static void fill_round(const struct plan *plan, const enum turn *turns, enum turn turn,
		       struct pattern *pattern)
{
	zone_set taken = 0;

	pattern->count = 0;
	for (size_t i = 0; i < plan->led_count; i++) {
		if (turns[i] == turn && !(taken >> plan->leds[i].zone & 1) &&
		    pattern_add(pattern, plan, i))
			taken |= 1U << plan->leds[i].zone;
	}
}

static enum status read_round(const struct rounds *rounds, const struct pattern *pattern,
			      enum turn *turns, struct error *err)
{
	struct rig *rig = rounds->photometer->rig;
	const unsigned exposure = exposure_for(pattern_pulse(pattern, rig->plan), rounds->ripple);
	struct light lights[PLAN_MAX_ZONES];

	TRY(photometer_read(rounds->photometer, pattern, PWM_FULL, exposure, lights, err));
	for (size_t i = 0; i < pattern->count; i++) {
		const size_t led = pattern->leds[i];
		const size_t zone = rig->plan->leds[led].zone;

		if (lights[zone].seen) {
			rounds->keep(rig, led, &lights[zone]);
		} else if (turns[led] == UNSEEN) {
			TRY(photometer_vouch(rounds->photometer, zone, err));
			rig->record->leds[led].unlit = true;
		}
		turns[led] = lights[zone].seen || turns[led] == UNSEEN ? DONE : UNSEEN;
	}
	return STATUS_OK;
}

/* An LED that gave no light waits until the end, by when its sensor has had others to see. */
static enum status read_all(const struct rounds *rounds, enum turn *turns, size_t due,
			    struct error *err)
{
	struct rig *rig = rounds->photometer->rig;
	struct pattern pattern;
	size_t read = 0;

	for (enum turn turn = DUE; turn <= UNSEEN; turn++) {
		for (fill_round(rig->plan, turns, turn, &pattern); pattern.count > 0;
		     fill_round(rig->plan, turns, turn, &pattern)) {
			TRY(read_round(rounds, &pattern, turns, err));
			read += turn == DUE ? pattern.count : 0;
			rig_progress(rig, (double)read / (double)due);
		}
	}
	return STATUS_OK;
}

void rounds_keep_light(struct rig *rig, size_t led, const struct light *light)
{
	const double gain = rig_position_gain(rig, led);
	const double share = light->ripple + rig_position_uncertainty(rig);

	rig->record->leds[led].light_lux = light->lux / gain;
	rig->record->leds[led].light_uncertainty_lux =
		(share * light->lux + light->floor_lux) / gain;
}

enum status rounds_read(const struct rounds *rounds, struct error *err)
{
	const struct record *record = rounds->photometer->rig->record;
	enum turn *turns = calloc(record->plan->led_count, sizeof(*turns));
	size_t due = 0;

	if (!turns)
		return OUT_OF_MEMORY(err);
	for (size_t i = 0; i < record->plan->led_count; i++) {
		if (record_led_works(record, i) && !record->leds[i].unlit &&
		    rounds->wants(record, i)) {
			turns[i] = DUE;
			due++;
		}
	}

	const enum status status = read_all(rounds, turns, due, err);

	free(turns);
	return status;
}

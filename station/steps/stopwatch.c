#include "steps/stopwatch.h"

#define ALL_ENGINES ((1U << BREATH_ENGINES) - 1)
#define SHORTEST_POLL_US 1000
#define POLLS_PER_CYCLE 1000

/* An engine steps once a frame, so it may start or finish that much off the beat. */
#define FRAME_US 1800

double breath_seconds(const struct plan_breath *cycle)
{
	return BREATH_TICK_S *
	       (cycle->loops * (double)(cycle->ticks[0] + cycle->ticks[1] + cycle->ticks[2]) +
		(cycle->loops - 1.0) * cycle->ticks[3]);
}

bool stopwatch_trusts_intb(const struct stopwatch *stopwatch)
{
	const struct rig *rig = stopwatch->rig;

	for (size_t i = 0; i < rig->plan->chip_count; i++) {
		if (rig->record->chip_faults[i] & (CHIP_INTB_SILENT | CHIP_INTB_STUCK))
			return false;
	}
	return rig->plan->pins[PIN_INTB].wired;
}

/* Every flag has just been cleared, so INTB should be high. */
static enum status check_intb_at_rest(struct stopwatch *stopwatch, struct error *err)
{
	bool high = true;

	if (stopwatch_trusts_intb(stopwatch))
		TRY(wiring_get_pin(&stopwatch->rig->wiring, PIN_INTB, &high, err));
	if (!high)
		stopwatch->rig->record->chip_faults[stopwatch->laps[0].chip] |= CHIP_INTB_STUCK;
	return STATUS_OK;
}

enum status stopwatch_start(struct stopwatch *stopwatch, const struct plan_breath *cycle,
			    double soonest_s, double latest_s, struct error *err)
{
	struct rig *rig = stopwatch->rig;

	for (size_t i = 0; i < stopwatch->count; i++) {
		const size_t chip = stopwatch->laps[i].chip;

		TRY(rig_chip_did(rig, chip, chip_arm_breath(&rig->chips[chip], cycle, err), err));
	}
	if (soonest_s < latest_s)
		TRY(check_intb_at_rest(stopwatch, err));

	const int64_t first_us = host_now_us(&rig->host);

	for (size_t i = 0; i < stopwatch->count; i++) {
		struct lap *lap = &stopwatch->laps[i];

		*lap = (struct lap){ .chip = lap->chip, .start.after_us = host_now_us(&rig->host) };

		const enum status status = chip_start_breath(&rig->chips[lap->chip], err);

		lap->start.by_us = host_now_us(&rig->host);
		TRY(rig_chip_did(rig, lap->chip, status, err));
		for (unsigned engine = 0; engine < BREATH_ENGINES; engine++)
			lap->ends[engine].after_us = lap->start.after_us;
	}
	stopwatch->intb_from_us = soonest_s < latest_s && stopwatch_trusts_intb(stopwatch)
					  ? first_us + (int64_t)(soonest_s * 1e6)
					  : INT64_MAX;
	stopwatch->deadline_us = host_now_us(&rig->host) + (int64_t)(latest_s * 1e6);
	stopwatch->over = false;
	return STATUS_OK;
}

/* `finished` are the flags that a look from `look.after_us` to `look.by_us` found. */
static void note_look(struct lap *lap, struct interval look, unsigned finished)
{
	for (unsigned engine = 0; engine < BREATH_ENGINES; engine++) {
		if (lap->finished >> engine & 1)
			continue;
		lap->ends[engine].by_us = look.by_us;
		if (!(finished >> engine & 1))
			lap->ends[engine].after_us = look.after_us;
	}
	lap->finished |= finished;
}

static enum status read_flags(struct rig *rig, struct lap *lap, bool intb_was_high,
			      struct error *err)
{
	struct interval look = { .after_us = host_now_us(&rig->host) };
	unsigned finished = 0;
	const enum status status = chip_read_breath(&rig->chips[lap->chip], &finished, err);

	look.by_us = host_now_us(&rig->host);
	TRY(rig_chip_did(rig, lap->chip, status, err));
	note_look(lap, look, finished);
	if (intb_was_high && finished != 0)
		rig->record->chip_faults[lap->chip] |= CHIP_INTB_SILENT;
	return STATUS_OK;
}

/* The chips share INTB, so it tells when a flag came and the status registers tell whose. */
enum status stopwatch_poll(struct stopwatch *stopwatch, struct error *err)
{
	struct rig *rig = stopwatch->rig;
	const int64_t now_us = host_now_us(&rig->host);
	const bool late = now_us > stopwatch->deadline_us;
	const bool by_intb = now_us >= stopwatch->intb_from_us;
	bool high = false;
	struct lap *flagged = NULL;
	size_t flagged_count = 0;

	if (stopwatch->over)
		return STATUS_OK;
	if (by_intb)
		TRY(wiring_get_pin(&rig->wiring, PIN_INTB, &high, err));
	stopwatch->over = true;
	for (size_t i = 0; i < stopwatch->count; i++) {
		struct lap *lap = &stopwatch->laps[i];
		const unsigned before = lap->finished;

		if (high && !late)
			note_look(lap, (struct interval){ now_us, now_us }, 0);
		else if (lap->finished != ALL_ENGINES)
			TRY(read_flags(rig, lap, high, err));
		stopwatch->over &= late || lap->finished == ALL_ENGINES;
		if (lap->finished != before) {
			flagged = lap;
			flagged_count++;
		}
	}
	if (by_intb && !high && flagged_count == 1)
		flagged->announced = true;
	return STATUS_OK;
}

enum status stopwatch_await(struct stopwatch *stopwatch, struct error *err)
{
	const int64_t poll_us =
		(stopwatch->deadline_us - stopwatch->laps[0].start.by_us) / POLLS_PER_CYCLE;

	while (!stopwatch->over) {
		TRY(rig_wait(stopwatch->rig,
			     poll_us > SHORTEST_POLL_US ? poll_us : SHORTEST_POLL_US, err));
		TRY(stopwatch_poll(stopwatch, err));
	}
	return STATUS_OK;
}

struct figure lap_seconds(const struct lap *lap, unsigned engine)
{
	const double shortest_us = (double)(lap->ends[engine].after_us - lap->start.by_us);
	const double longest_us = (double)(lap->ends[engine].by_us - lap->start.after_us);

	return (struct figure){ (shortest_us + longest_us) / 2e6,
				(longest_us - shortest_us + FRAME_US) / 2e6 };
}

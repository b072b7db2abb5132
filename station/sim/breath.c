#include "sim/breath.h"

#include "sim/world.h"

/* An engine's settings in steps, counted from the start of its first T1. */
struct cycle {
	int64_t rise;
	int64_t hold;
	int64_t fall;
	int64_t rest;
	int64_t length;
	int64_t first;
	int64_t last; /* INT64_MAX if it is endless */
	bool ends_lit;
};

static int64_t ramp_steps(uint8_t setting)
{
	return (int64_t)SIM_GAMMA_STEPS << (setting >> 5);
}

static int64_t pause_steps(uint8_t setting)
{
	const unsigned code = setting >> 1 & 0xFU;

	return code ? (int64_t)SIM_GAMMA_STEPS << (code - 1) : 0;
}

/* A loop is counted at the end of T3. */
static struct cycle cycle_of(const struct sim_breath_engine *engine)
{
	const uint8_t *settings = engine->settings;
	const int64_t loops = (settings[2] & 0xF) << 8 | settings[3];
	struct cycle cycle = {
		.rise = ramp_steps(settings[0]),
		.hold = pause_steps(settings[0]),
		.fall = ramp_steps(settings[1]),
		.rest = pause_steps(settings[1]),
		.ends_lit = settings[2] & 0x40,
	};
	const int64_t firsts[] = { 0, cycle.rise, cycle.rise + cycle.hold, -cycle.rest };

	cycle.length = cycle.rise + cycle.hold + cycle.fall + cycle.rest;
	cycle.first = firsts[settings[2] >> 4 & 3];
	cycle.last = loops ? loops * cycle.length + (cycle.ends_lit ? cycle.rise : -cycle.rest)
			   : INT64_MAX;
	return cycle;
}

bool sim_breath_rests(const struct sim_breath_engine *engine)
{
	return pause_steps(engine->settings[1]) > 0;
}

/* From 0 to SIM_GAMMA_STEPS. */
static int64_t height_at(const struct cycle *cycle, int64_t at)
{
	if (at >= cycle->last)
		return cycle->ends_lit ? SIM_GAMMA_STEPS : 0;
	at = (at + cycle->length) % cycle->length;
	if (at < cycle->rise)
		return at * SIM_GAMMA_STEPS / cycle->rise + 1;
	at -= cycle->rise + cycle->hold;
	if (at < 0)
		return SIM_GAMMA_STEPS;
	return at < cycle->fall ? SIM_GAMMA_STEPS - 1 - at * SIM_GAMMA_STEPS / cycle->fall : 0;
}

/* Returns a bit for each engine that has just finished. */
static unsigned show_step(struct sim_chip *chip)
{
	const struct sim_quirks *quirks = &chip->sim->quirks;
	unsigned finished = 0;
	bool changed = false;

	for (unsigned i = 0; i < SIM_ENGINE_COUNT; i++) {
		struct sim_breath_engine *engine = &chip->breath.engines[i];
		const struct cycle cycle = cycle_of(engine);
		const int64_t at = cycle.first + chip->breath.steps;
		const double height = (double)height_at(&cycle, at) / SIM_GAMMA_STEPS;
		const uint8_t level = (uint8_t)lround(255 * pow(height, quirks->breath_gamma));
		const bool lingers = quirks->flag_follows_rest && !cycle.ends_lit;

		changed |= level != engine->level;
		engine->level = level;
		if (!engine->finished && at - (lingers ? cycle.rest : 0) >= cycle.last) {
			engine->finished = true;
			finished |= 1U << i;
		}
	}
	if (changed)
		sim_chip_redraw(chip, SIM_ALL_SLOTS);
	return finished;
}

static void schedule_step(struct sim_chip *chip)
{
	const double step_ns = sim_scan_frame_ns(&chip->scan) * chip->mode.breath_step_frames;

	chip->breath.next_ns = sim_set_alarm(chip->sim, chip->sim->now_ns + llround(step_ns));
}

void sim_breath_follow_scan(struct sim_chip *chip)
{
	if (!chip->breath.running || !chip->scan.running)
		chip->breath.next_ns = SIM_NEVER;
	else if (chip->breath.next_ns == SIM_NEVER)
		schedule_step(chip);
}

unsigned sim_breath_step(struct sim_chip *chip)
{
	struct sim_breath *breath = &chip->breath;

	breath->steps++;

	const unsigned finished = show_step(chip);

	breath->running = false;
	for (unsigned i = 0; i < SIM_ENGINE_COUNT; i++)
		breath->running |= !breath->engines[i].finished;
	breath->next_ns = SIM_NEVER;
	sim_breath_follow_scan(chip);
	return finished & ~chip->dead_engines;
}

static void stop(struct sim_breath *breath)
{
	breath->running = false;
	breath->next_ns = SIM_NEVER;
	for (unsigned i = 0; i < SIM_ENGINE_COUNT; i++) {
		breath->engines[i].finished = false;
		breath->engines[i].level = 0;
	}
}

void sim_breath_reset(struct sim_breath *breath)
{
	*breath = (struct sim_breath){ .next_ns = SIM_NEVER };
}

/* Out of order, it starts somewhere in the second half of the shortest ramp. */
static void start(struct sim_chip *chip)
{
	struct sim_breath *breath = &chip->breath;
	const int64_t half = SIM_GAMMA_STEPS / 2;

	stop(breath);
	breath->running = true;
	breath->steps = 0;
	if (breath->misordered)
		breath->steps =
			half + (int64_t)(sim_random_next(&chip->sim->noise) % (uint64_t)half);
	show_step(chip);
	sim_breath_follow_scan(chip);
}

static void misorder(struct sim_chip *chip, const char *what)
{
	chip->breath.misordered = true;
	sim_violate(chip->sim, "%s: auto breath out of order: %s", chip->plan->name, what);
}

void sim_breath_note_times(struct sim_chip *chip)
{
	chip->breath.stage = SIM_BREATH_TIMED;
	chip->breath.misordered = false;
}

void sim_breath_configure(struct sim_chip *chip, bool was_enabled, bool enabled)
{
	struct sim_breath *breath = &chip->breath;

	if (!enabled) {
		breath->stage = SIM_BREATH_CLEARED;
		breath->misordered &= !was_enabled;
		stop(breath);
	} else if (!was_enabled) {
		if (breath->stage != SIM_BREATH_CLEARED)
			misorder(chip, "B_EN was not written clear after the times");
		breath->stage = SIM_BREATH_ENABLED;
		if (breath->misordered || !chip->sim->quirks.breath_starts_at_update)
			start(chip);
	}
	if (enabled != was_enabled)
		sim_chip_redraw(chip, SIM_ALL_SLOTS);
}

void sim_breath_update(struct sim_chip *chip, const uint8_t *times, bool enabled)
{
	struct sim_breath *breath = &chip->breath;

	for (unsigned i = 0; i < SIM_ENGINE_COUNT * 4; i++)
		breath->engines[i / 4].settings[i % 4] = times[i];
	if (breath->stage != SIM_BREATH_ENABLED)
		misorder(chip, "0Eh was not written straight after setting B_EN");
	if (!enabled)
		return;
	breath->stage = SIM_BREATH_UPDATED;
	if (breath->misordered || !breath->running || chip->sim->quirks.breath_starts_at_update)
		start(chip);
	else
		show_step(chip);
}

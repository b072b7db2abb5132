#include "learn/deghost.h"

#include <math.h>
#include <stdlib.h>

#include "learn/sample.h"
#include "run/judge.h"
#include "sensors/aperture.h"
#include "steps/glow.h"

/* 50 ms, four times a test's: the figures are there to be compared. */
#define FIRST_EXPOSURE (OPT4_LONGEST_EXPOSURE - 2)

struct study {
	struct deghost_sweep *sweeps;
	size_t count;
};

static bool is_steady(const struct choices *choices, double value)
{
	const struct choice *choice = choices_find(choices, value);

	return choice && (choices->steady_codes >> choice->code & 1);
}

static bool is_same(double a, double b)
{
	return a == b || (isnan(a) && isnan(b));
}

static bool is_same_setting(struct deghost a, struct deghost b)
{
	return is_same(a.sw_pullup_ohm, b.sw_pullup_ohm) &&
	       is_same(a.cs_pulldown_ohm, b.cs_pulldown_ohm) &&
	       is_same(a.cs_pullup_drop_v, b.cs_pullup_drop_v);
}

static void add_trial(struct deghost_sweep *sweep, const struct chip *chip, struct deghost setting)
{
	const struct part *part = chip->spec->part;

	for (size_t i = 0; i < sweep->trial_count; i++) {
		if (is_same_setting(sweep->trials[i].setting, setting))
			return;
	}
	sweep->trials[sweep->trial_count++] = (struct deghost_trial){
		.setting = setting,
		.steady = is_steady(&part->sw_pullup_ohm, setting.sw_pullup_ohm) ||
			  is_steady(&part->cs_pulldown_ohm, setting.cs_pulldown_ohm),
		.in_use = is_same_setting(setting, chip->deghost),
	};
}

/* It only ranks the settings of one part. A pull that is off counts for nothing. */
static double strength_of(const struct deghost *setting)
{
	return fmax(0, 1 / setting->sw_pullup_ohm) + fmax(0, 1 / setting->cs_pulldown_ohm) +
	       fmax(0, 1 / (1 + setting->cs_pullup_drop_v));
}

/* Whatever costs current all the time is harsher than anything that does not. */
static int gentlest_first(const void *first, const void *second)
{
	const struct deghost_trial *a = first;
	const struct deghost_trial *b = second;
	const double more = strength_of(&a->setting) - strength_of(&b->setting);

	return a->steady != b->steady ? a->steady - b->steady : (more > 0) - (more < 0);
}

/* The two resistors go in step. One with no twin is tried with the other's usual and strongest. */
static void list_trials(struct deghost_sweep *sweep, const struct chip *chip)
{
	const struct part *part = chip->spec->part;
	const struct choices *ups = &part->sw_pullup_ohm;

	add_trial(sweep, chip, (struct deghost){ NAN, NAN, NAN });
	add_trial(sweep, chip, chip->deghost);
	for (size_t i = 0; i < part->cs_pulldown_ohm.count; i++) {
		const double ohm = part->cs_pulldown_ohm.items[i].value;
		const bool twin = choices_find(ups, ohm) != NULL;

		add_trial(sweep, chip, (struct deghost){ twin ? ohm : ups->usual, ohm, NAN });
		add_trial(sweep, chip,
			  (struct deghost){ twin ? ohm : ups->items[0].value, ohm, NAN });
	}
	for (size_t i = 0; i < part->cs_pullup_drop_v.count; i++)
		add_trial(sweep, chip,
			  (struct deghost){ NAN, NAN, part->cs_pullup_drop_v.items[i].value });
	qsort(sweep->trials, sweep->trial_count, sizeof(*sweep->trials), gentlest_first);
}

static enum outcome outcome_of(const struct plan_limit *limit, struct figure figure)
{
	return judge_reading(limit, &(struct reading){ .taken = true,
						       .value = figure.value,
						       .uncertainty = figure.uncertainty });
}

static enum status read_row(struct photometer *photometer, const struct plan_check *check,
			    unsigned exposure, struct figure *percent, struct error *err)
{
	struct glow glow;

	TRY(glow_of_row(photometer, check->chip, check->sw, exposure, &glow, err));
	if (!glow.measured)
		return FAILURE(err, STATUS_STATION,
			       "no light is seen from %s SW%u: check the board and the light paths",
			       photometer->rig->plan->chips[check->chip].name, check->sw);
	*percent = glow.percent;
	return STATUS_OK;
}

static enum status read_rows(struct photometer *photometer, size_t chip, unsigned exposure,
			     struct deghost_trial *trial, struct error *err)
{
	const struct plan *plan = photometer->rig->plan;
	const struct check_range range = plan->checks_of[MEASURE_GHOST];
	double worst = -INFINITY;

	TRY(sample_zero(photometer, exposure, err));
	for (size_t i = range.first; i < range.first + range.count; i++) {
		const struct plan_check *check = &plan->checks[i];
		struct figure percent = { 0 };

		if (check->chip != chip)
			continue;
		TRY(read_row(photometer, check, exposure, &percent, err));
		if (percent.value + percent.uncertainty <= worst)
			continue;
		worst = percent.value + percent.uncertainty;
		trial->worst_sw = check->sw;
		trial->ghost_percent = percent;
		trial->outcome = outcome_of(check->limit, percent);
	}
	return STATUS_OK;
}

static enum status read_idle(struct rig *rig, struct deghost_trial *trial, struct error *err)
{
	const struct window window = { .time_code = 7, .average_code = 2 };
	const struct check_range idle = rig->plan->checks_of[MEASURE_IDLE_CURRENT];

	trial->idle_ma = NAN;
	if (rig->plan->supply.fitted) {
		TRY(rig_show(rig, err));
		TRY(rig_wait(rig, 5000 + aperture_decay_us(&rig->plan->supply, 1e-5), err));
		TRY(rig_read_current(rig, &rig->supply, window, &trial->idle_ma, err));
	}
	trial->idle_within_limit =
		idle.count == 0 || !(trial->idle_ma > rig->plan->checks[idle.first].limit->high);
	return STATUS_OK;
}

static enum status run_trial(struct photometer *photometer, size_t chip,
			     struct deghost_trial *trial, struct error *err)
{
	struct rig *rig = photometer->rig;

	TRY(rig_chip_did(rig, chip, chip_set_deghost(&rig->chips[chip], trial->setting, err), err));
	TRY(read_rows(photometer, chip, FIRST_EXPOSURE, trial, err));
	if (trial->outcome == OUTCOME_TOO_CLOSE)
		TRY(read_rows(photometer, chip, OPT4_LONGEST_EXPOSURE, trial, err));
	return read_idle(rig, trial, err);
}

static enum status sweep_chip(struct photometer *photometer, struct deghost_sweep *sweep,
			      struct error *err)
{
	struct rig *rig = photometer->rig;
	const struct plan *plan = rig->plan;
	struct chip *chip = &rig->chips[sweep->chip];
	const struct deghost own = chip->deghost;

	sweep->limit_percent =
		plan->checks[plan_first_check(plan, MEASURE_GHOST, sweep->chip)].limit->high;
	sweep->trial_count = 0;
	sweep->recommended = PLAN_NONE;
	list_trials(sweep, chip);
	for (size_t i = 0; i < sweep->trial_count; i++) {
		TRY(run_trial(photometer, sweep->chip, &sweep->trials[i], err));
		if (sweep->recommended == PLAN_NONE && !outcome_fails(sweep->trials[i].outcome))
			sweep->recommended = i;
		rig_progress(rig, (double)(i + 1) / (double)sweep->trial_count);
	}
	return rig_chip_did(rig, sweep->chip, chip_set_deghost(chip, own, err), err);
}

static enum status work(struct rig *rig, void *context, struct error *err)
{
	const struct study *study = context;
	struct photometer photometer;

	TRY(sample_bring_up(rig, err));
	rig->step = STEP_GHOSTING;
	photometer_init(&photometer, rig, zones_in_use(rig->plan));
	for (size_t i = 0; i < study->count; i++)
		TRY(sweep_chip(&photometer, &study->sweeps[i], err));
	return sample_zero(&photometer, QUICK_EXPOSURE, err);
}

enum status deghost_study(struct sequencer *sequencer, const struct plan *plan,
			  const struct run_hooks *hooks, struct deghost_sweep *sweeps, size_t count,
			  struct error *err)
{
	struct study study = { sweeps, count };

	return sample_do(sequencer, plan, (struct job){ work, &study }, hooks, err);
}

#include "steps/ramp.h"

#include <math.h>

#include "run/judge.h"

static const uint8_t gamma_steps[] = {
	0,  1,  2,  4,   6,   10,  13,  18,  22,  28,  33,  39,  46,  53,  61,  69,
	78, 86, 96, 106, 116, 126, 138, 149, 161, 173, 186, 199, 212, 226, 240, 255,
};

static enum status climb_and_descend(struct swing *swing, const struct aperture *aperture,
				     struct error *err)
{
	const size_t top = COUNT_OF(gamma_steps) - 1;
	struct rig *rig = swing->rig;
	double previous_ma = swing->steady_ma.value;

	swing->point_count = 0;
	for (size_t i = 0; i <= 2 * top; i++) {
		const uint8_t pwm = gamma_steps[i <= top ? i : 2 * top - i];

		pattern_set(&swing->pattern, rig, pwm);
		TRY(rig_show(rig, err));
		if (i == 0)
			TRY(swing_mute(swing, false, err));
		TRY(swing_sample(swing, aperture, host_now_us(&rig->host), previous_ma, err));
		swing->points[i].due = pwm / (double)PWM_FULL;
		previous_ma = swing->points[i].current_ma.value;
	}
	return STATUS_OK;
}

/* The bound covers every point, whichever way it strays. */
static void keep_worst_point(const struct swing *swing, size_t check)
{
	double worst = 0;
	double reach = 0;

	for (size_t i = 0; i < swing->point_count; i++) {
		const struct figure percent = swing_percent(swing, swing->points[i].current_ma);
		const double off = percent.value - 100 * swing->points[i].due;

		if (fabs(off) > fabs(worst))
			worst = off;
		reach = fmax(reach, fabs(off) + percent.uncertainty);
	}
	record_take(swing->rig->record, check, 100 + worst, reach - fabs(worst));
}

enum status ramp_take(struct rig *rig, size_t chip, const struct swing_method *method,
		      struct error *err)
{
	const size_t check = plan_first_check(rig->plan, MEASURE_BREATH_PEAK, chip);
	struct swing swing;

	TRY(swing_begin(&swing, rig, chip, method, err));
	if (swing.pattern.count == 0)
		return swing_mute(&swing, false, err);
	TRY(climb_and_descend(&swing, &method->moving, err));
	keep_worst_point(&swing, check);
	if (judge_too_close(rig->record, check)) {
		TRY(climb_and_descend(&swing, &method->steady, err));
		keep_worst_point(&swing, check);
	}
	return swing_attach(&swing, swing.points[0].from_us, err);
}

#include "steps/swing.h"

#include <math.h>

#define SWING_LEDS 12
#define POINT_BYTES 6
#define NOT_JUDGED INT16_MIN

/* The engines run at the slow time base. Part way up a ramp the pulses are narrower. */
struct swing_method swing_method(const struct plan *plan, const struct plan_chip *chip)
{
	struct plan_chip as_run = *chip;

	if (chip->part->breath_engines > 0)
		as_run.pwm_frequency_hz = chip->part->pwm_frequency_hz.usual;

	struct pulse pulse = part_pulse(&as_run, chip->gcc);

	pulse.peak_ma *= fmin((double)chip->led_count, SWING_LEDS / 2.0);
	if (chip->part->breath_engines == 0) {
		pulse.peak_ma *= 2;
		pulse.duty /= 2;
	}

	const double current_ma = pulse.peak_ma * pulse.duty;

	return (struct swing_method){
		aperture_choose(&plan->supply, pulse,
				(struct aperture_goal){ 0.02 * current_ma, INFINITY }),
		aperture_choose(&plan->supply, pulse,
				(struct aperture_goal){ 0.045 * current_ma, INFINITY }),
	};
}

enum status swing_mute(const struct swing *swing, bool mute, struct error *err)
{
	struct rig *rig = swing->rig;
	const uint8_t gcc = mute ? 0 : rig->plan->chips[swing->chip].gcc;

	return rig_chip_did(
		rig, swing->chip,
		chip_set_gcc(&rig->chips[swing->chip], (const uint8_t[]){ gcc, gcc, gcc }, err),
		err);
}

static enum status read_settled(struct rig *rig, const struct aperture *aperture,
				int64_t settled_us, double *current_ma, struct error *err)
{
	TRY(rig_wait(rig, settled_us - host_now_us(&rig->host), err));
	return rig_read_current(rig, &rig->supply, aperture->window, current_ma, err);
}

/* What came before the idle reading may have drawn ten times as much as these LEDs. */
enum status swing_begin(struct swing *swing, struct rig *rig, size_t chip,
			const struct swing_method *method, struct error *err)
{
	const struct aperture *steady = &method->steady;
	double lit_ma = 0;

	*swing = (struct swing){ .rig = rig, .chip = chip };
	pattern_spread(&swing->pattern, rig->record, chip, SWING_LEDS);
	TRY(swing_mute(swing, false, err));
	TRY(read_settled(rig, &method->moving,
			 host_now_us(&rig->host) + steady->settle_us +
				 aperture_decay_us(&rig->plan->supply, 0.1),
			 &swing->idle_ma, err));
	pattern_set(&swing->pattern, rig, PWM_FULL);
	TRY(rig_show(rig, err));
	TRY(read_settled(rig, steady, host_now_us(&rig->host) + steady->settle_us, &lit_ma, err));
	lit_ma -= swing->idle_ma;
	swing->steady_ma = (struct figure){ lit_ma, aperture_error_ma(steady, lit_ma, 0) +
							    method->moving.noise_ma };
	return swing_mute(swing, true, err);
}

enum status swing_sample(struct swing *swing, const struct aperture *aperture, int64_t changed_us,
			 double previous_ma, struct error *err)
{
	double current_ma = 0;

	TRY(read_settled(swing->rig, aperture, changed_us + aperture->settle_us, &current_ma, err));
	current_ma -= swing->idle_ma;
	if (swing->point_count < SWING_POINTS)
		swing->point_count++;
	swing->points[swing->point_count - 1] = (struct swing_point){
		.from_us = changed_us,
		.to_us = host_now_us(&swing->rig->host),
		.current_ma = { current_ma, aperture_error_ma(aperture, current_ma, previous_ma) },
		.due = NAN,
	};
	return STATUS_OK;
}

struct figure swing_percent(const struct swing *swing, struct figure current_ma)
{
	if (swing->steady_ma.value < 3 * swing->steady_ma.uncertainty)
		return (struct figure){ 0 };
	return figure_percent(current_ma, swing->steady_ma);
}

static void put_word(uint8_t *bytes, double value)
{
	const uint16_t word = (uint16_t)(int16_t)lround(fmax(INT16_MIN, fmin(INT16_MAX, value)));

	bytes[0] = (uint8_t)word;
	bytes[1] = (uint8_t)(word >> 8);
}

enum status swing_attach(const struct swing *swing, int64_t start_us, struct error *err)
{
	uint8_t bytes[SWING_POINTS * POINT_BYTES];

	for (size_t i = 0; i < swing->point_count; i++) {
		const struct swing_point *point = &swing->points[i];

		put_word(bytes + i * POINT_BYTES, (double)(point->to_us - start_us) / 1000);
		put_word(bytes + i * POINT_BYTES + 2,
			 10 * swing_percent(swing, point->current_ma).value);
		put_word(bytes + i * POINT_BYTES + 4,
			 isnan(point->due) ? NOT_JUDGED : 1000 * point->due);
	}
	return record_attach(swing->rig->record, "breath_trace", swing->chip, bytes,
			     swing->point_count * POINT_BYTES, err);
}

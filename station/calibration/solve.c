#include "calibration/solve.h"

#include <math.h>
#include <string.h>

#include "chips/chip.h"
#include "learn/matrix.h"

/* Stands for the response of an LED that draws nothing, so that it can be divided by. */
#define LEAST_MA 1e-6

double solve_first_target_ma(const struct plan *plan, size_t led)
{
	const struct plan_chip *chip = &plan->chips[plan->leds[led].chip];

	return plan->calibration.in_lux ? part_led_current_ma(chip, chip->gcc, PWM_FULL)
					: plan->calibration.targets[led];
}

void solve_start(const struct plan *plan, struct die *dies)
{
	for (size_t i = 0; i < plan->led_count; i++)
		dies[i] = (struct die){
			.ma_per_step = part_led_current_ma(&plan->chips[plan->leds[i].chip], 1, 1),
			.target_ma = solve_first_target_ma(plan, i),
		};
}

void solve_learn(struct die *die)
{
	const double current_ma = fmax(die->current_ma.value, LEAST_MA);

	die->ma_per_step = current_ma / (die->gcc * die->pwm);
	die->lux_per_ma = die->lux.value / current_ma;
	for (size_t i = 0; i < 3; i++)
		die->xyz_per_ma[i] = die->xyz[i].value / current_ma;
}

/* The currents that mix one lux of white. False if no such currents exist. */
static bool mix_white(const struct plan *plan, const struct die *dies,
		      const struct plan_pixel *pixel, double currents_ma[3])
{
	const struct plan_calibration *spec = &plan->calibration;
	struct vector primaries[3];
	double lux = 0;
	bool mixes = true;

	for (size_t i = 0; i < 3; i++)
		memcpy(primaries[i].at, dies[pixel->leds[i]].xyz_per_ma, sizeof(primaries[i].at));

	const struct vector mix =
		vector_solve(primaries, vector_of_xy(spec->white_x, spec->white_y));

	for (size_t i = 0; i < 3; i++)
		lux += mix.at[i] * dies[pixel->leds[i]].lux_per_ma;
	for (size_t i = 0; i < 3; i++) {
		currents_ma[i] = mix.at[i] / lux;
		mixes &= currents_ma[i] > 0 && isfinite(currents_ma[i]);
	}
	return mixes;
}

/* The light of the colour's median LED at the target current. */
static void level_colour(const struct plan *plan, struct die *dies, size_t colour,
			 struct figure *scratch)
{
	size_t count = 0;

	for (size_t i = 0; i < plan->led_count; i++) {
		if (plan->leds[i].colour == colour)
			scratch[count++] = (struct figure){ dies[i].lux_per_ma, 0 };
	}

	const double lux_per_ma = count > 0 ? figure_median(scratch, count).value : 0;

	for (size_t i = 0; i < plan->led_count; i++) {
		if (plan->leds[i].colour == colour)
			dies[i].level_lux = lux_per_ma * plan->calibration.targets[i];
	}
}

/* The white of the median package, with its hardest-worked die at the target current. */
static void level_pixels(const struct plan *plan, struct die *dies, struct figure *scratch)
{
	const struct plan_calibration *spec = &plan->calibration;
	size_t count = 0;

	for (size_t i = 0; i < spec->pixel_count; i++) {
		double ma[3];

		if (mix_white(plan, dies, &spec->pixels[i], ma))
			scratch[count++] = (struct figure){
				.value = spec->targets[spec->pixels[i].leds[0]] /
					 fmax(ma[0], fmax(ma[1], ma[2])),
			};
	}

	const double level_lux = count > 0 ? figure_median(scratch, count).value : 0;

	for (size_t i = 0; i < 3 * spec->pixel_count; i++)
		dies[spec->pixels[i / 3].leds[i % 3]].level_lux = level_lux;
}

void solve_levels(const struct plan *plan, struct die *dies, struct figure *scratch)
{
	if (plan->calibration.in_lux) {
		for (size_t i = 0; i < plan->led_count; i++)
			dies[i].level_lux = plan->calibration.targets[i];
		return;
	}
	level_colour(plan, dies, PLAN_NONE, scratch);
	for (size_t colour = 0; colour < plan->colour_count; colour++)
		level_colour(plan, dies, colour, scratch);
	level_pixels(plan, dies, scratch);
}

bool solve_light_targets(const struct plan *plan, struct die *dies)
{
	bool all_mix = true;

	for (size_t i = 0; i < plan->led_count; i++)
		dies[i].target_ma = dies[i].level_lux / dies[i].lux_per_ma;
	for (size_t i = 0; i < plan->calibration.pixel_count; i++) {
		const struct plan_pixel *pixel = &plan->calibration.pixels[i];
		double ma_per_lux[3];
		const bool mixes = mix_white(plan, dies, pixel, ma_per_lux);

		for (size_t k = 0; k < 3; k++) {
			struct die *die = &dies[pixel->leds[k]];

			die->target_ma = die->level_lux * ma_per_lux[k];
			die->out_of_gamut = !mixes;
		}
		all_mix &= mixes;
	}
	for (size_t i = 0; i < plan->led_count; i++)
		dies[i].target_lux = dies[i].target_ma * dies[i].lux_per_ma;
	return all_mix;
}

static uint8_t clamp(double setting, unsigned most)
{
	return (uint8_t)fmax(1, fmin(setting, most));
}

static void solve_chip(const struct plan *plan, const struct plan_chip *chip, struct die *dies)
{
	const size_t end = chip->first_led + chip->led_count;
	double most_steps[CHIP_GCC_GROUPS] = { 0 };

	for (size_t i = chip->first_led; i < end; i++) {
		double *most = &most_steps[part_gcc_group(chip->part, plan->leds[i].cs)];

		*most = fmax(*most, dies[i].target_ma / dies[i].ma_per_step);
	}
	for (size_t i = chip->first_led; i < end; i++) {
		const double most = most_steps[part_gcc_group(chip->part, plan->leds[i].cs)];
		/* Less a hair, so that rounding cannot cost an exact fit a whole step. */
		const uint8_t gcc = clamp(ceil(most / PWM_FULL - 1e-9), plan->calibration.max_gcc);
		const uint8_t pwm =
			clamp(round(dies[i].target_ma / dies[i].ma_per_step / gcc), PWM_FULL);

		dies[i].due |= gcc != dies[i].gcc || pwm != dies[i].pwm;
		dies[i].gcc = gcc;
		dies[i].pwm = pwm;
	}
}

void solve_settings(const struct plan *plan, struct die *dies)
{
	for (size_t i = 0; i < plan->chip_count; i++)
		solve_chip(plan, &plan->chips[i], dies);
}

/* A wrong gain scales all of one die's light, and so pulls the mix toward that die's colour. */
static double gain_leverage(const struct die *dies, const struct plan_pixel *pixel, size_t axis,
			    double coordinate)
{
	double pull = 0;
	double total = 0;

	for (size_t i = 0; i < 3; i++) {
		const struct figure *xyz = dies[pixel->leds[i]].xyz;
		const double sum = xyz[0].value + xyz[1].value + xyz[2].value;

		pull += fabs(xyz[axis].value - coordinate * sum);
		total += sum;
	}
	return pull / total;
}

struct figure solve_white_error(const struct plan *plan, const struct die *dies,
				const struct plan_pixel *pixel, double gain_uncertainty)
{
	const double white[2] = { plan->calibration.white_x, plan->calibration.white_y };
	struct figure xyz[3] = { 0 };
	struct figure worst = { 0 };

	for (size_t die = 0; die < 3; die++) {
		for (size_t i = 0; i < 3; i++) {
			xyz[i].value += dies[pixel->leds[die]].xyz[i].value;
			xyz[i].uncertainty += dies[pixel->leds[die]].xyz[i].uncertainty;
		}
	}
	for (size_t i = 0; i < COUNT_OF(white); i++) {
		struct figure error = figure_share(xyz, COUNT_OF(xyz), i);

		error.uncertainty += gain_uncertainty * gain_leverage(dies, pixel, i, error.value);
		error.value = fabs(error.value - white[i]);
		worst = figure_higher(worst, error);
	}
	return worst;
}

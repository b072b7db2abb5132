/* What a calibration knows of one LED. A board's dies are in the order of plan.leds. */
#ifndef CALIBRATION_DIE_H
#define CALIBRATION_DIE_H

#include <stdbool.h>
#include <stdint.h>

#include "steps/figure.h"

struct die {
	/* How it responds. A step is one of GCC times one of PWM. */
	double ma_per_step;
	double lux_per_ma;
	double xyz_per_ma[3];

	/* What is asked of it. */
	double level_lux; /* of its RGB package, or else of itself */
	double target_lux;
	double target_ma;
	bool out_of_gamut; /* its package cannot mix the white point */

	uint8_t gcc;
	uint8_t pwm;

	/* What it gave. Light is as a position of gain 1 would show it. */
	bool due; /* to be read, as these are not of the present settings or not good enough */
	struct figure current_ma;
	struct figure lux;
	struct figure xyz[3];

	double before_percent; /* its first reading, as a share of the target */
};

#endif

/* Reads every zone's light at once, on ranges of its own choosing, less the dark level. */
#ifndef STEPS_PHOTOMETER_H
#define STEPS_PHOTOMETER_H

#include "steps/pattern.h"

/* 12.7 ms: the shortest that resolves a faint glow. */
#define QUICK_EXPOSURE 5

struct light {
	double lux;
	double floor_lux; /* the error from steps, the dark level and crosstalk */
	double xyz[3];
	double xyz_span[3];
	double floor_xyz;
	double ripple; /* as a share of the light */
	bool seen;     /* clearly brighter than dark */
};

/* A set of zones: bit n is plan.zones[n]. */
typedef uint32_t zone_set;

struct photometer {
	struct rig *rig;
	zone_set zones;                  /* those that it reads */
	unsigned ranges[PLAN_MAX_ZONES]; /* what suited each when it was last lit */
	struct light_sample darks[PLAN_MAX_ZONES];
	struct pattern witnesses[PLAN_MAX_ZONES]; /* what each was last seen to see */
	double dark_doubt;                        /* as a share of the dark level */
	const uint8_t *pwms; /* if set, each of plan.leds is lit at a PWM of its own */
	bool board_glows;    /* with every LED off; that fails it, and no reading is of use */
};

/* The zones that have LEDs. */
zone_set zones_in_use(const struct plan *plan);

void photometer_init(struct photometer *photometer, struct rig *rig, zone_set zones);

/* One raw reading on the lowest range. It needs no board. */
MUST_CHECK enum status photometer_glance(struct rig *rig, size_t zone, unsigned exposure,
					 struct light_sample *sample, struct error *err);

/* The board must be dark. More light than a zone's max_dark is a station fault, and so is
 * less than the time before, which would have hidden a glow in the readings between. */
MUST_CHECK enum status photometer_zero(struct photometer *photometer, unsigned exposure,
				       struct error *err);

/* Lights the pattern and reads it, less the declared crosstalk. An overload is never a reading. */
MUST_CHECK enum status photometer_read(struct photometer *photometer, const struct pattern *pattern,
				       uint8_t pwm, unsigned exposure,
				       struct light lights[PLAN_MAX_ZONES], struct error *err);

/* Before LEDs are blamed for giving no light: a station fault unless the sensor can see others. */
MUST_CHECK enum status photometer_vouch(struct photometer *photometer, size_t zone,
					struct error *err);

/* The most that a reading is off, as a share, for catching a pulse too many or too few. */
double exposure_ripple(struct pulse pulse, unsigned exposure);

/* The shortest, from QUICK_EXPOSURE up, with no more ripple than that; else the longest. */
unsigned exposure_for(struct pulse pulse, double ripple);

/* A mistake, for the step named, unless every LED is in a zone. Returns whether all are. */
bool review_zones(const struct plan *plan, enum step_id step, struct remarks *remarks);

#endif

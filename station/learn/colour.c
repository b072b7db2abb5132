/* A colour sensor's correction, from LEDs whose x and y are known. */
#include <math.h>

#include "learn/lesson.h"
#include "learn/matrix.h"
#include "learn/sample.h"

/* Each catches the scan at another phase. */
#define READINGS 4

/* In x and y: how far off a sensor can be, and how near the matrix must bring it. */
#define MOST_ERROR 0.06
#define MOST_RESIDUE 0.003
#define MOST_LUMINANCE_ERROR 0.3
#define MOST_CHANGE 0.5 /* of any term of the matrix */

/* Leaves alone the directions that fewer than three colours say nothing about. */
#define RIDGE 1e-6

/* A colour's average LED, as the sensor saw it and as it should have. */
struct pair {
	const char *name;
	const struct known_colour *known;
	struct vector seen;
	struct vector wanted;
};

static double sum_of(struct vector vector)
{
	return vector.at[0] + vector.at[1] + vector.at[2];
}

static enum status add_pattern(struct photometer *photometer, size_t zone,
			       const struct pattern *pattern, struct pair *pair, struct error *err)
{
	for (unsigned reading = 0; reading < READINGS; reading++) {
		struct light lights[PLAN_MAX_ZONES];

		TRY(photometer_read(photometer, pattern, PWM_FULL, OPT4_LONGEST_EXPOSURE, lights,
				    err));
		if (!lights[zone].seen)
			return SENSOR_FAILURE(
				&photometer->rig->lights[zone].sensor, err,
				"sees no %s light: check the board and the light path", pair->name);
		for (size_t i = 0; i < 3; i++)
			pair->seen.at[i] += lights[zone].xyz[i] / READINGS;
	}
	return STATUS_OK;
}

/* Leaves it at zero if the zone has no LED of that colour. */
static enum status read_pair(struct photometer *photometer, size_t zone, struct pair *pair,
			     struct error *err)
{
	const struct plan *plan = photometer->rig->plan;
	struct pattern pattern = { 0 };
	double gains = 0;

	for (size_t i = 0; i < plan->led_count; i++) {
		if (plan->leds[i].zone != zone || plan->leds[i].colour != pair->known->colour)
			continue;
		gains += rig_position_gain(photometer->rig, i);
		if (pattern_add(&pattern, plan, i))
			continue;
		TRY(add_pattern(photometer, zone, &pattern, pair, err));
		pattern = (struct pattern){ 1, { (uint16_t)i } };
	}
	if (pattern.count == 0)
		return STATUS_OK;
	TRY(add_pattern(photometer, zone, &pattern, pair, err));
	for (size_t i = 0; i < 3; i++)
		pair->seen.at[i] /= gains;
	return STATUS_OK;
}

/* Known luminances give only ratios, so the sensor's Y is kept for their sum, or else for each. */
static void set_wanted(struct pair *pairs, size_t count)
{
	double seen = 0;
	double known = 0;

	for (size_t i = 0; i < count; i++) {
		seen += pairs[i].seen.at[1];
		known += pairs[i].known->luminance;
	}
	for (size_t i = 0; i < count; i++) {
		const struct known_colour *colour = pairs[i].known;
		const double y =
			isnan(known) ? pairs[i].seen.at[1] : colour->luminance * seen / known;

		pairs[i].wanted = vector_of_xy(colour->x, colour->y);
		for (size_t j = 0; j < 3; j++)
			pairs[i].wanted.at[j] *= y / colour->y;
	}
}

/* The least change from no correction that fits best, with every colour weighing the same. */
static void fit(const struct pair *pairs, size_t count, double matrix[3][3])
{
	struct vector normal[3] = { { { RIDGE, 0, 0 } }, { { 0, RIDGE, 0 } }, { { 0, 0, RIDGE } } };
	struct vector pull[3] = { 0 };

	for (const struct pair *pair = pairs; pair < pairs + count; pair++) {
		const double *seen = pair->seen.at;
		const double weight = pow(sum_of(pair->seen), -2);

		for (size_t i = 0; i < 3; i++) {
			for (size_t j = 0; j < 3; j++) {
				normal[i].at[j] += weight * seen[i] * seen[j];
				pull[i].at[j] += weight * (pair->wanted.at[i] - seen[i]) * seen[j];
			}
		}
	}
	for (size_t i = 0; i < 3; i++) {
		const struct vector change = vector_solve(normal, pull[i]);

		for (size_t j = 0; j < 3; j++)
			matrix[i][j] = (i == j) + change.at[j];
	}
}

static double distance_from_known(const struct pair *pair, struct vector xyz)
{
	return hypot(xyz.at[0] / sum_of(xyz) - pair->known->x,
		     xyz.at[1] / sum_of(xyz) - pair->known->y);
}

static enum status check_pair(const struct sensor *sensor, const struct pair *pair,
			      struct error *err)
{
	const double sum = sum_of(pair->seen);
	const double brighter = pair->seen.at[1] / pair->wanted.at[1];

	if (!(distance_from_known(pair, pair->seen) <= MOST_ERROR))
		return SENSOR_FAILURE(sensor, err,
				      "sees %s at %.3f, %.3f, too far from the known %.3f, %.3f: "
				      "check the figures and the board",
				      pair->name, pair->seen.at[0] / sum, pair->seen.at[1] / sum,
				      pair->known->x, pair->known->y);
	if (!(fabs(brighter - 1) <= MOST_LUMINANCE_ERROR))
		return SENSOR_FAILURE(
			sensor, err,
			"sees %s at %.2f times its known share of the light: check the "
			"figures and the board",
			pair->name, brighter);
	return STATUS_OK;
}

static bool is_plausible(const struct colour_trim *colour, const struct pair *pairs, size_t count)
{
	bool plausible = true;

	for (const struct pair *pair = pairs; pair < pairs + count; pair++) {
		struct vector corrected = { 0 };

		for (size_t i = 0; i < 3; i++) {
			for (size_t j = 0; j < 3; j++) {
				corrected.at[i] += colour->matrix[i][j] * pair->seen.at[j];
				plausible &= fabs(colour->matrix[i][j] - (i == j)) <= MOST_CHANGE;
			}
		}
		plausible &= distance_from_known(pair, corrected) <= MOST_RESIDUE;
	}
	return plausible;
}

static enum status derive(const struct sensor *sensor, struct pair *pairs, size_t count,
			  struct colour_trim *colour, struct error *err)
{
	if (count == 0)
		return FAILURE(err, STATUS_INPUT, "%s has no LED of a known colour to see",
			       sensor->name);
	set_wanted(pairs, count);
	for (size_t i = 0; i < count; i++)
		TRY(check_pair(sensor, &pairs[i], err));
	fit(pairs, count, colour->matrix);
	if (!is_plausible(colour, pairs, count))
		return SENSOR_FAILURE(sensor, err,
				      "has no plausible matrix that fits all the known colours: "
				      "check the figures, or give three primaries only");
	colour->stamp.learnt = true;
	return STATUS_OK;
}

enum status learn_colour(struct rig *rig, const struct lesson *lesson, size_t zone,
			 struct colour_trim *colour, struct error *err)
{
	struct pair pairs[LESSON_MAX_COLOURS];
	struct photometer photometer;
	size_t count = 0;

	rig->step = STEP_COLOUR;
	photometer_init(&photometer, rig, 1U << zone);
	TRY(sample_zero(&photometer, OPT4_LONGEST_EXPOSURE, err));
	for (size_t i = 0; i < lesson->known_count; i++) {
		const size_t which = lesson->known[i].colour;

		pairs[count] = (struct pair){
			.name = which == PLAN_NONE ? "LED" : rig->plan->colours[which],
			.known = &lesson->known[i],
		};
		TRY(read_pair(&photometer, zone, &pairs[count], err));
		count += sum_of(pairs[count].seen) != 0;
		rig_progress(rig, (double)(i + 1) / (double)lesson->known_count);
	}
	TRY(sample_zero(&photometer, QUICK_EXPOSURE, err));
	colour->mixes = count >= 3 && !isnan(pairs[0].known->luminance) &&
			rig->trim->positions.stamp.learnt;
	return derive(&rig->lights[zone].sensor, pairs, count, colour, err);
}

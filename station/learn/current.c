/* The supply monitor's gain, from a known load in the board's place. */
#include <math.h>

#include "learn/lesson.h"
#include "run/bring_up.h"
#include "sensors/aperture.h"
#include "setup/quantity.h"

/* No shunt worth fitting is further off. More is a wrong load, or a wrong figure in a file. */
#define MOST_GAIN_ERROR 0.05
#define MOST_UNCERTAINTY 0.01

/* The load switch and the contacts are in series with a resistor, and cannot be measured. */
#define PATH_OHM 0.05
#define PATH_DOUBT_OHM 0.05

#define SETTLE_US 50000
#define RESIDUE 1e-5

/* 64 conversions of 4.12 ms. */
static const struct window window = { .time_code = 7, .average_code = 3 };

enum status lesson_read_load(struct lesson *lesson, const struct plan *plan, const char *text,
			     struct error *err)
{
	TRY(lesson_add(lesson, plan, TRIM_CURRENT, err));
	if (!plan->pins[PIN_POWER].wired)
		return FAILURE(err, STATUS_INPUT,
			       "the monitor's zero cannot be read without a load switch");
	if (quantity_parse(text, "mA", &lesson->load_ma, err) != STATUS_OK &&
	    quantity_parse(text, "ohm", &lesson->load_ohm, err) != STATUS_OK)
		return FAILURE(
			err, STATUS_INPUT,
			"\"%s\" is neither a resistance nor a current, such as \"100 ohm\" or "
			"\"50 mA\"",
			text);
	if (lesson->load_ohm <= 0 && lesson->load_ma <= 0)
		return FAILURE(err, STATUS_INPUT, "\"%s\" is not above zero", text);
	return STATUS_OK;
}

struct load {
	double ma;
	double uncertainty; /* a share */
};

static struct load load_at(const struct plan *plan, const struct lesson *lesson, double volts)
{
	const double ohm = lesson->load_ohm + plan->supply.shunt_ohm + PATH_OHM;
	const double doubt_ohm = PATH_DOUBT_OHM + MOST_GAIN_ERROR * plan->supply.shunt_ohm;

	if (lesson->load_ohm <= 0)
		return (struct load){ lesson->load_ma, lesson->tolerance };
	return (struct load){ 1000 * volts / ohm, lesson->tolerance + doubt_ohm / ohm +
							  ina228_voltage_error_v(volts) / volts };
}

static enum status read_settled(struct rig *rig, double *current_ma, struct error *err)
{
	TRY(rig_wait(rig, SETTLE_US + aperture_decay_us(&rig->plan->supply, RESIDUE), err));
	return rig_read_current(rig, &rig->supply, window, current_ma, err);
}

/* Before power: whether the load suits the monitor and the board's current limit. */
static enum status check_load(struct rig *rig, const struct lesson *lesson, struct error *err)
{
	const struct plan *plan = rig->plan;
	double volts = 0;

	TRY(rig_read_voltage(rig, &volts, err));

	const struct load load = load_at(plan, lesson, volts);
	const double uncertainty =
		load.uncertainty + 2 * ina228_noise_ma(&plan->supply, window) / load.ma;

	if (load.ma * (1 + MOST_GAIN_ERROR) > plan->max_current_ma)
		return FAILURE(err, STATUS_INPUT,
			       "the load would draw %.0f mA, too much for a max_current of %.0f mA",
			       load.ma, plan->max_current_ma);
	if (uncertainty > MOST_UNCERTAINTY)
		return FAILURE(
			err, STATUS_INPUT,
			"that load gives the gain only to %.2g %%, and %g %% is needed: use one "
			"of a closer tolerance that draws 20 to 100 mA",
			100 * uncertainty, 100 * MOST_UNCERTAINTY);
	return STATUS_OK;
}

/* Two readings, with the voltage between them, show a load or a supply that drifts. */
static enum status read_loaded(struct rig *rig, double currents_ma[2], double *volts,
			       struct error *err)
{
	TRY(switch_on(rig, err));
	TRY(read_settled(rig, &currents_ma[0], err));
	TRY(rig_read_voltage(rig, volts, err));
	return read_settled(rig, &currents_ma[1], err);
}

enum status learn_current(struct rig *rig, const struct lesson *lesson,
			  struct current_trim *current, struct error *err)
{
	double loaded_ma[2] = { 0 };
	double zero_ma = 0;
	double volts = 0;

	TRY(bring_up_fixture(rig, err));
	TRY(check_load(rig, lesson, err));
	TRY(read_settled(rig, &zero_ma, err));
	TRY(read_loaded(rig, loaded_ma, &volts, err));

	const struct load load = load_at(rig->plan, lesson, volts);
	const double read_ma = (loaded_ma[0] + loaded_ma[1]) / 2 - zero_ma;
	const double doubt_ma =
		2 * ina228_noise_ma(&rig->plan->supply, window) + fabs(loaded_ma[1] - loaded_ma[0]);

	if (!(fabs(read_ma / load.ma - 1) <= MOST_GAIN_ERROR))
		return SENSOR_FAILURE(&rig->supply.sensor, err,
				      "reads %.2f mA where the load should draw %.2f mA, which is "
				      "more than %g %% off: check that the load is in the board's "
				      "place, its value, and the shunt's",
				      read_ma, load.ma, 100 * MOST_GAIN_ERROR);
	current->gain = load.ma / read_ma;
	current->uncertainty = load.uncertainty + doubt_ma / read_ma;
	if (current->uncertainty > MOST_UNCERTAINTY)
		return FAILURE(err, STATUS_STATION,
			       "the load's current moved from %.3f to %.3f mA: let it warm up, and "
			       "check its contacts",
			       loaded_ma[0], loaded_ma[1]);
	current->stamp.learnt = true;
	return STATUS_OK;
}

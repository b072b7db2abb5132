/* A fixture's current monitors and light sensors. */
#include <math.h>

#include "doctor/exam.h"
#include "run/bring_up.h"
#include "sensors/aperture.h"
#include "steps/photometer.h"

/* 100 ms, which holds whole periods of mains flicker at 100 Hz and at 120 Hz. */
#define DARK_EXPOSURE 8

/* For a board that a killed program left on. */
#define DRAIN_US 20000

#define SENSOR_CURE "check its supply, SDA, SCL and address straps, and which part is fitted"

static void examine_voltage(struct exam *exam)
{
	struct checkup_item *item = checkup_add(exam->checkup, "current", "supply", "voltage");
	struct error err;
	double volts = 0;
	enum status status = rig_read_voltage(&exam->rig, &volts, &err);

	if (status == STATUS_OK) {
		item_set_value(item, volts, "V");
		item_describe(item, "the supply is at %.3f V", volts);
		status = check_supply(&exam->rig, &err);
	}
	if (status != STATUS_OK)
		item_fail(item, &err,
			  "switch the supply on and set it; VBUS belongs before the load switch");
}

static void examine_zero(struct exam *exam, const char *role, struct ina228 *monitor)
{
	const struct window window = { .time_code = 7, .average_code = 2 };
	const struct plan_monitor *spec = monitor->spec;
	const double own_ma = 2 * (ina228_offset_ma(spec) + ina228_noise_ma(spec, window));
	struct checkup_item *item = checkup_add(exam->checkup, "current", role, "zero");
	struct error err;
	double current_ma = 0;

	if (rig_wait(&exam->rig, DRAIN_US + aperture_decay_us(spec, 1e-6), &err) != STATUS_OK ||
	    rig_read_current(&exam->rig, monitor, window, &current_ma, &err) != STATUS_OK) {
		item_fail(item, &err, SENSOR_CURE);
		return;
	}
	item_set_value(item, current_ma * 1000, "uA");
	if (!exam->rig.plan->pins[PIN_POWER].wired) {
		item_describe(item, "reads %.3f uA, which with no load switch includes any board",
			      item->value);
		return;
	}
	item_describe(item, "reads %.3f uA with the board off; offset and noise explain %.3f uA",
		      item->value, own_ma * 1000);
	if (fabs(current_ma) > ina228_zero_ma(spec))
		item_mark(item, GRADE_FAULT,
			  "check the load switch, the polarity of the power pin and the shunt's "
			  "sense lines");
	else if (fabs(current_ma) > own_ma)
		item_mark(item, GRADE_WARNING,
			  "look for a leak after the shunt: the load switch, a pull-up, flux");
}

void exam_monitor(struct exam *exam, const char *role, const struct plan_monitor *spec,
		  struct ina228 *monitor)
{
	struct rig *rig = &exam->rig;
	struct error err;

	if (!exam->carries[spec->bus]) {
		exam_skip(exam, "current", role, spec->bus);
		return;
	}

	struct checkup_item *item = checkup_add(exam->checkup, "current", role, "identity");

	if (ina228_start(monitor, role, spec, rig->wiring.buses[spec->bus], rig->host, INFINITY,
			 &err) != STATUS_OK) {
		item_fail(item, &err, SENSOR_CURE);
		return;
	}
	item_describe(item, "an INA228 answers at 0x%02X, and converts", spec->address);
	if (monitor == &rig->supply)
		examine_voltage(exam);
	examine_zero(exam, role, monitor);
}

static void examine_dark(struct exam *exam, size_t index)
{
	const struct plan_zone *zone = &exam->rig.plan->zones[index];
	struct checkup_item *item = checkup_add(exam->checkup, "light", zone->name, "dark");
	struct light_sample sample;
	struct error err;

	if (photometer_glance(&exam->rig, index, DARK_EXPOSURE, &sample, &err) != STATUS_OK) {
		item_fail(item, &err, SENSOR_CURE);
		return;
	}
	if (sample.overloaded) {
		item_describe(item, "is overloaded with the board off");
	} else {
		item_set_value(item, sample.lux, "lux");
		item_describe(item, "sees %.3f lux with the board off; max_dark is %g lux",
			      sample.lux, zone->max_dark_lux);
	}
	if (sample.overloaded || sample.lux > zone->max_dark_lux)
		item_mark(item, GRADE_FAULT, "close the lid, and cover any lamp inside it");
	else if (sample.lux > zone->max_dark_lux / 2)
		item_mark(item, GRADE_WARNING,
			  "seal the lid, or a brighter day will stop the line");
}

void exam_zone(struct exam *exam, size_t index)
{
	struct rig *rig = &exam->rig;
	const struct plan_zone *zone = &rig->plan->zones[index];
	struct error err;

	if (!exam->carries[zone->bus]) {
		exam_skip(exam, "light", zone->name, zone->bus);
		return;
	}

	struct checkup_item *item = checkup_add(exam->checkup, "light", zone->name, "identity");

	if (opt4_start(&rig->lights[index], zone, rig->wiring.buses[zone->bus], rig->host, &err) !=
	    STATUS_OK) {
		item_fail(item, &err, SENSOR_CURE);
		return;
	}
	item_describe(item, "an %s answers at 0x%02X",
		      zone->part == LIGHT_OPT4048 ? "OPT4048" : "OPT4001", zone->address);
	examine_dark(exam, index);
}

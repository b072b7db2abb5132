/* A fixture's buses and pins. */
#include "bus/adapter.h"
#include "doctor/exam.h"
#include "run/bring_up.h"
#include "setup/quantity.h"
#include "steps/figure.h"

#define ROUND_TRIPS 31

/* A test takes several round trips for each LED, and a few to see an overcurrent and cut it. */
#define SLOW_ROUND_TRIP_MS 2
#define UNSAFE_ROUND_TRIP_MS 15

#define REPLUG "plug the adapter in again, or try another cable"

enum {
	BIT_CLOCK,
	BIT_DATA_OUT,
	BIT_DATA_IN,
};

static struct checkup_item *add_item(struct exam *exam, size_t index, const char *check)
{
	return checkup_add(exam->checkup, "bus", exam->rig.plan->buses[index].name, check);
}

static bool is_open(const struct exam *exam, size_t index)
{
	const struct bus *bus = exam->rig.wiring.buses[index];

	return bus && !bus_broken(bus);
}

static void examine_opening(struct exam *exam, size_t index)
{
	const struct channel_id *id = &exam->rig.plan->buses[index].id;
	struct checkup_item *item = add_item(exam, index, "open");
	struct error err;

	if (!is_open(exam, index) && open_bus(&exam->rig.wiring, index, &err) != STATUS_OK) {
		item_fail(item, &err, REPLUG);
		return;
	}
	item_describe(item, "open, on channel %c of the %s%s%s%s%s", 'A' + (int)id->channel,
		      adapter_kind(id->model)->name, id->serial ? " with serial " : "",
		      id->serial ? id->serial : "", id->port ? " at port " : "",
		      id->port ? id->port : "");
}

static void examine_clock(struct exam *exam, size_t index)
{
	const struct plan_bus *spec = &exam->rig.plan->buses[index];
	struct checkup_item *item = add_item(exam, index, "clock");

	item_set_value(item, bus_clock_hz(spec), "Hz");
	item_describe(item, "%s runs at %s; the setting allows %s",
		      spec->protocol == PROTOCOL_I2C ? "I2C" : "SPI",
		      quantity_format(item->value, "Hz").text,
		      quantity_format(spec->clock_hz, "Hz").text);
}

/* The median, which a busy moment of the host does not move. */
static enum status time_round_trip(struct rig *rig, struct bus *bus, double *ms, struct error *err)
{
	struct figure trips[ROUND_TRIPS];

	for (size_t i = 0; i < ROUND_TRIPS; i++) {
		const int64_t start_us = host_now_us(&rig->host);

		TRY(bus_commit(bus, err));
		trips[i] = (struct figure){ (double)(host_now_us(&rig->host) - start_us) / 1e3, 0 };
	}
	*ms = figure_median(trips, ROUND_TRIPS).value;
	return STATUS_OK;
}

static void examine_round_trip(struct exam *exam, size_t index)
{
	static const char cure[] = "use a high-speed port, with no hub or virtual machine between";
	struct checkup_item *item = add_item(exam, index, "round_trip");
	struct error err;
	double ms = 0;

	if (time_round_trip(&exam->rig, exam->rig.wiring.buses[index], &ms, &err) != STATUS_OK) {
		item_fail(item, &err, REPLUG);
		return;
	}
	item_set_value(item, ms, "ms");
	item_describe(item, "a USB round trip takes %.2f ms", ms);
	if (ms > UNSAFE_ROUND_TRIP_MS)
		item_mark(item, GRADE_FAULT, "an overcurrent could not be cut in time: %s", cure);
	else if (ms > SLOW_ROUND_TRIP_MS)
		item_mark(item, GRADE_WARNING, "tests will be slow: %s", cure);
}

/* Parked, the adapter pulls SDA low with bit 1, which bit 2 sees only if the two are joined. */
static enum status examine_i2c_levels(struct exam *exam, size_t index, struct checkup_item *item,
				      struct error *err)
{
	struct bus *bus = exam->rig.wiring.buses[index];
	uint8_t scl_high = 0;
	uint8_t sda_high = 0;

	bus_park(bus);
	bus_get_pin(bus, BIT_CLOCK, &scl_high);
	bus_get_pin(bus, BIT_DATA_IN, &sda_high);
	TRY(bus_commit(bus, err));
	if (scl_high || sda_high) {
		item_describe(item, "%s stays high when the adapter pulls it low",
			      scl_high ? "SCL" : "SDA");
		item_mark(item, GRADE_FAULT, "%slook for a short to the supply",
			  scl_high ? "" : "join bits 1 and 2, or else ");
		return STATUS_OK;
	}

	const enum status status = wake_bus(&exam->rig, index, err);

	if (status == STATUS_STATION)
		return status;
	item_describe(item, "SCL and SDA go low, and idle high");
	if (status != STATUS_OK) {
		item_describe(item, "%s idles low", bus_fault(bus) == BUS_SCL_LOW ? "SCL" : "SDA");
		item_mark(
			item, GRADE_FAULT,
			"take out any board; check that the pull-ups have a supply that is always "
			"on, and look for a short to ground");
	}
	return STATUS_OK;
}

static enum status examine_spi_levels(struct exam *exam, size_t index, struct checkup_item *item,
				      struct error *err)
{
	const struct plan *plan = exam->rig.plan;
	struct bus *bus = exam->rig.wiring.buses[index];
	uint16_t selects = 0;
	uint8_t parked[16] = { 0 };
	uint8_t idle[16] = { 0 };

	for (size_t i = 0; i < plan->chip_count; i++) {
		if (plan->chips[i].bus == index)
			selects |= (uint16_t)(1U << plan->chips[i].select);
	}
	item_describe(item, "SCK and MOSI idle low; the selects go low, and idle high");
	for (unsigned bit = 0; bit < COUNT_OF(idle); bit++) {
		const bool is_select = selects >> bit & 1;

		if (!is_select && bit != BIT_CLOCK && bit != BIT_DATA_OUT)
			continue;
		bus_wake(bus);
		bus_get_pin(bus, bit, &idle[bit]);
		bus_park(bus);
		bus_get_pin(bus, bit, &parked[bit]);
		TRY(bus_commit(bus, err));
		if (!parked[bit] && (idle[bit] != 0) == is_select)
			continue;
		item_describe(item, "bit %u does not follow the adapter", bit);
		item_mark(item, GRADE_FAULT, "take out any board, and look for a short on it");
	}
	return STATUS_OK;
}

/* The lines are high for a moment only, as they could feed a board that is in the socket. */
static void examine_levels(struct exam *exam, size_t index)
{
	struct bus *bus = exam->rig.wiring.buses[index];
	struct checkup_item *item = add_item(exam, index, "idle_levels");
	struct error err;
	enum status status = bus_is_spi(bus) ? examine_spi_levels(exam, index, item, &err)
					     : examine_i2c_levels(exam, index, item, &err);

	if (status == STATUS_OK && !bus_has_sensors(exam->rig.plan, index)) {
		bus_park(bus);
		status = bus_commit(bus, &err);
	}
	if (status != STATUS_OK)
		item_fail(item, &err, REPLUG);
	exam->carries[index] = item->grade == GRADE_OK;
}

void exam_bus(struct exam *exam, size_t index)
{
	static void (*const stages[])(struct exam *, size_t) = {
		examine_clock,
		examine_round_trip,
		examine_levels,
	};

	examine_opening(exam, index);
	for (size_t i = 0; i < COUNT_OF(stages) && is_open(exam, index); i++)
		stages[i](exam, index);
}

static const char *pin_meaning(enum pin_role role, bool asserted)
{
	if (role == PIN_PRESENT)
		return asserted ? "the lid is closed on a board" : "no board, or the lid is open";
	return role == PIN_INTB ? "either level will do with the board off" : "at rest";
}

void exam_pin(struct exam *exam, enum pin_role role)
{
	const struct plan *plan = exam->rig.plan;
	const struct plan_pin *pin = &plan->pins[role];
	bool asserted = false;
	struct error err;

	if (!is_open(exam, pin->bus)) {
		exam_skip(exam, "pin", pin_role_name(role), pin->bus);
		return;
	}

	struct checkup_item *item = checkup_add(exam->checkup, "pin", pin_role_name(role), "level");

	if (wiring_get_pin(&exam->rig.wiring, role, &asserted, &err) != STATUS_OK) {
		item_fail(item, &err, REPLUG);
		return;
	}

	const bool high = asserted != pin->inverted;
	const bool stuck = !pin_is_input(role) && high != pin_rests_high(plan, role);

	item_set_value(item, high, "");
	item_describe(item, "%s:%u is %s: %s", plan->buses[pin->bus].name, pin->bit,
		      high ? "high" : "low",
		      stuck ? "the adapter drives it the other way" : pin_meaning(role, asserted));
	if (stuck)
		item_mark(item, GRADE_FAULT, "look for a short, or another output on that wire");
}

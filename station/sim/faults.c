#include "sim/faults.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "setup/quantity.h"
#include "sim/wires.h"
#include "sim/world.h"

/* The fields that follow a kind, in this order. */
enum {
	CHIP = 1,
	MAYBE_CHIP = 2,
	SW = 4,
	CS = 8
};

/* A value that may end a fault. */
struct value_form {
	const char *description;
	const char *unit;
	double bare; /* what a number without a unit is multiplied by; NAN if it needs one */
	double low;
	double high;
};

struct sim_fault_kind {
	const char *help; /* the name comes first */
	unsigned fields;
	const struct value_form *value;
	void (*plant)(struct sim *sim, const struct sim_fault *fault);
};

static struct sim_chip *chip_of(struct sim *sim, const struct sim_fault *fault)
{
	return &sim->board.chips[fault->chip];
}

static struct sim_die *die_of(struct sim *sim, const struct sim_fault *fault)
{
	return &chip_of(sim, fault)->dies[fault->sw - 1][fault->cs - 1];
}

static double value_or(const struct sim_fault *fault, double otherwise)
{
	return isnan(fault->value) ? otherwise : fault->value;
}

/* One LED, or all of a line. */
static void plant_open(struct sim *sim, const struct sim_fault *fault)
{
	for (unsigned sw = 1; sw <= SIM_MAX_ROWS; sw++)
		for (unsigned cs = 1; cs <= SIM_MAX_COLUMNS; cs++)
			if ((!fault->sw || sw == fault->sw) && (!fault->cs || cs == fault->cs))
				chip_of(sim, fault)->dies[sw - 1][cs - 1].open = true;
}

static void plant_short(struct sim *sim, const struct sim_fault *fault)
{
	die_of(sim, fault)->shorted = true;
}

static void plant_weak(struct sim *sim, const struct sim_fault *fault)
{
	die_of(sim, fault)->gain *= value_or(fault, 50) / 100;
}

static void plant_resistor(struct sim *sim, const struct sim_fault *fault)
{
	struct sim_chip *chip = chip_of(sim, fault);

	chip->resistor_ohm = value_or(fault, chip->plan->resistor_ohm / 2);
}

static void plant_silent(struct sim *sim, const struct sim_fault *fault)
{
	chip_of(sim, fault)->silent = true;
}

static void plant_stuck_sda(struct sim *sim, const struct sim_fault *fault)
{
	sim->board.sda_stuck[sim->plan->chips[fault->chip].bus] = true;
}

static void plant_supply_short(struct sim *sim, const struct sim_fault *fault)
{
	sim->board.stray_a += value_or(fault, 3);
}

static void plant_leak(struct sim *sim, const struct sim_fault *fault)
{
	sim->board.stray_a += value_or(fault, 5) / 1000;
}

static void plant_oscillator(struct sim *sim, const struct sim_fault *fault)
{
	chip_of(sim, fault)->oscillator_error = value_or(fault, 20) / 100;
}

static const struct value_form share = { "a share up to 2, such as 0.5 or 50%", "%", 100, 0, 200 };
static const struct value_form resistance = { "a resistance from 100 to 10M, such as 10k", "ohm", 1,
					      100, 10e6 };
static const struct value_form amps = { "a current up to 100 A, such as 2", "A", 1, 0, 100 };
static const struct value_form milliamps = { "a current up to 1000 mA, such as 5 or 20uA", "mA", 1,
					     0, 1000 };
static const struct value_form percentage = { "an error from -90% to +100%, such as +20%", "%", NAN,
					      -90, 100 };

static const struct sim_fault_kind kinds[] = {
	{ "open:CHIP:SW:CS          an open LED", CHIP | SW | CS, NULL, plant_open },
	{ "short:CHIP:SW:CS         a shorted LED", CHIP | SW | CS, NULL, plant_short },
	{ "open_sw:CHIP:SW          a broken SW line", CHIP | SW, NULL, plant_open },
	{ "open_cs:CHIP:CS          a broken CS line", CHIP | CS, NULL, plant_open },
	{ "weak:CHIP:SW:CS[:SHARE]  an LED that takes this share of its current (0.5)",
	  CHIP | SW | CS, &share, plant_weak },
	{ "resistor:CHIP[:OHMS]     a wrong set resistor, such as 10k (half the right one)", CHIP,
	  &resistance, plant_resistor },
	{ "silent:CHIP              a chip that does not answer", CHIP, NULL, plant_silent },
	{ "stuck_sda[:CHIP]         a chip that holds SDA low (the first on I2C)", MAYBE_CHIP, NULL,
	  plant_stuck_sda },
	{ "supply_short[:AMPS]      a short across the supply (3)", 0, &amps, plant_supply_short },
	{ "oscillator:CHIP[:ERROR]  an oscillator that is fast or slow (+20%)", CHIP, &percentage,
	  plant_oscillator },
	{ "leak[:MILLIAMPS]         more idle and shutdown current (5)", 0, &milliamps,
	  plant_leak },
};

const char *sim_fault_help(size_t index)
{
	return index < COUNT_OF(kinds) ? kinds[index].help : NULL;
}

static int name_length(const struct sim_fault_kind *kind)
{
	return (int)strcspn(kind->help, ":[ ");
}

/* Adds to a list within a message. */
static void append_name(struct error *err, bool first, const char *name, int length)
{
	const size_t used = strlen(err->message);

	snprintf(err->message + used, sizeof(err->message) - used, "%s%.*s", first ? " " : ", ",
		 length, name);
}

static enum status wrong_form(const struct sim_fault *fault, struct error *err)
{
	return FAILURE(err, STATUS_INPUT, "the form is %.*s", (int)strcspn(fault->kind->help, " "),
		       fault->kind->help);
}

static enum status parse_kind(const char *word, struct sim_fault *fault, struct error *err)
{
	error_set(err, "there is no kind \"%s\"; the kinds are", word);
	for (size_t i = 0; i < COUNT_OF(kinds); i++) {
		const int length = name_length(&kinds[i]);

		if (strlen(word) == (size_t)length &&
		    strncasecmp(word, kinds[i].help, (size_t)length) == 0) {
			fault->kind = &kinds[i];
			return STATUS_OK;
		}
		append_name(err, i == 0, kinds[i].help, length);
	}
	return STATUS_INPUT;
}

static enum status parse_chip(const struct plan *plan, const char *word, struct sim_fault *fault,
			      struct error *err)
{
	if (!word)
		return wrong_form(fault, err);
	for (size_t i = 0; i < plan->chip_count; i++)
		if (strcmp(word, plan->chips[i].name) == 0 ||
		    (fault->chip == PLAN_NONE && strcasecmp(word, plan->chips[i].name) == 0))
			fault->chip = i;
	if (fault->chip != PLAN_NONE)
		return STATUS_OK;
	error_set(err, "there is no chip \"%s\"; the board has", word);
	for (size_t i = 0; i < plan->chip_count; i++)
		append_name(err, i == 0, plan->chips[i].name, (int)strlen(plan->chips[i].name));
	return STATUS_INPUT;
}

static enum status parse_line(const struct plan *plan, const char *word, unsigned field,
			      struct sim_fault *fault, struct error *err)
{
	const struct plan_chip *chip = &plan->chips[fault->chip];
	const unsigned count = field == SW ? chip->sw_count : chip->cs_count;
	const char *label = field == SW ? "SW" : "CS";

	if (!word)
		return wrong_form(fault, err);
	if (count_parse(word, label, 1, count, field == SW ? &fault->sw : &fault->cs, err) ==
	    STATUS_OK)
		return STATUS_OK;
	return FAILURE(err, STATUS_INPUT, "%s has no %s \"%s\"; give a number from 1 to %u",
		       chip->name, label, word, count);
}

static enum status parse_value(const char *word, struct sim_fault *fault, struct error *err)
{
	const struct value_form *form = fault->kind->value;
	double number;

	if (number_parse(word, DOUBT_COMMA, &number, err) == STATUS_OK)
		fault->value = number * form->bare;
	else if (quantity_parse(word, form->unit, &number, err) == STATUS_OK)
		fault->value = number;
	if (fault->value >= form->low && fault->value <= form->high)
		return STATUS_OK;
	return FAILURE(err, STATUS_INPUT, "\"%s\" is not %s", word, form->description);
}

/* A defect that touches no LED could never be found. */
static enum status check_fitted(const struct plan *plan, const struct sim_fault *fault,
				struct error *err)
{
	const struct plan_chip *chip = &plan->chips[fault->chip];

	for (size_t i = chip->first_led; i < chip->first_led + chip->led_count; i++)
		if ((!fault->sw || plan->leds[i].sw == fault->sw) &&
		    (!fault->cs || plan->leds[i].cs == fault->cs))
			return STATUS_OK;
	if (fault->sw && fault->cs)
		return FAILURE(err, STATUS_INPUT, "no LED is fitted at SW%u CS%u of %s", fault->sw,
			       fault->cs, chip->name);
	return FAILURE(err, STATUS_INPUT, "no LED is fitted on %s%u of %s", fault->sw ? "SW" : "CS",
		       fault->sw + fault->cs, chip->name);
}

static enum status choose_i2c_chip(const struct plan *plan, struct sim_fault *fault,
				   struct error *err)
{
	for (size_t i = 0; i < plan->chip_count; i++) {
		if ((fault->chip == PLAN_NONE || fault->chip == i) &&
		    plan->buses[plan->chips[i].bus].protocol == PROTOCOL_I2C) {
			fault->chip = i;
			return STATUS_OK;
		}
	}
	return FAILURE(err, STATUS_INPUT, "%s is on SPI, which has no SDA",
		       fault->chip == PLAN_NONE ? "the board" : plan->chips[fault->chip].name);
}

static enum status parse_fields(const struct plan *plan, char *rest, struct sim_fault *fault,
				struct error *err)
{
	TRY(parse_kind(strsep(&rest, ":"), fault, err));

	const unsigned fields = fault->kind->fields;

	if (fields & CHIP || (fields & MAYBE_CHIP && rest))
		TRY(parse_chip(plan, strsep(&rest, ":"), fault, err));
	if (fields & SW)
		TRY(parse_line(plan, strsep(&rest, ":"), SW, fault, err));
	if (fields & CS)
		TRY(parse_line(plan, strsep(&rest, ":"), CS, fault, err));
	if (rest && fault->kind->value)
		TRY(parse_value(strsep(&rest, ":"), fault, err));
	if (rest)
		return wrong_form(fault, err);
	if (fields & (SW | CS))
		return check_fitted(plan, fault, err);
	return fault->kind->plant == plant_stuck_sda ? choose_i2c_chip(plan, fault, err)
						     : STATUS_OK;
}

static enum status parse(const struct plan *plan, const char *text, struct sim_fault *fault,
			 struct error *err)
{
	char *copy = strdup(text);

	if (!copy)
		return OUT_OF_MEMORY(err);
	*fault = (struct sim_fault){ .chip = PLAN_NONE, .value = NAN };

	const enum status status = parse_fields(plan, copy, fault, err);

	free(copy);
	if (status == STATUS_INPUT)
		error_prefix(err, "fault %.80s", text);
	return status;
}

enum status sim_check_fault(const struct plan *plan, const char *fault, struct error *err)
{
	struct sim_fault parsed;

	return parse(plan, fault, &parsed, err);
}

static void plant(struct sim *sim, const struct sim_fault *fault)
{
	sim_settle(sim);
	fault->kind->plant(sim, fault);
	sim_wires_refresh(sim);
	if (fault->chip != PLAN_NONE)
		sim_chip_redraw(chip_of(sim, fault), SIM_ALL_SLOTS);
}

enum status sim_plant_at(struct sim *sim, const char *fault, int64_t at_us, struct error *err)
{
	struct sim_fault_queue *queue = &sim->faults;
	struct sim_fault parsed;

	TRY(parse(sim->plan, fault, &parsed, err));
	if (!sim->board.inserted)
		return FAILURE(err, STATUS_INPUT, "fault %.80s: the socket is empty", fault);
	parsed.at_ns = at_us * SIM_US;
	if (parsed.at_ns <= sim->now_ns) {
		plant(sim, &parsed);
		return STATUS_OK;
	}
	if (queue->count == COUNT_OF(queue->faults))
		return FAILURE(err, STATUS_INPUT, "at most %zu faults can wait for their time",
			       queue->count);
	queue->faults[queue->count++] = parsed;
	sim_set_alarm(sim, parsed.at_ns);
	return STATUS_OK;
}

enum status sim_plant(struct sim *sim, const char *fault, struct error *err)
{
	return sim_plant_at(sim, fault, 0, err);
}

void sim_faults_run_timers(struct sim *sim)
{
	struct sim_fault_queue *queue = &sim->faults;
	size_t kept = 0;

	for (size_t i = 0; i < queue->count; i++) {
		if (queue->faults[i].at_ns <= sim->now_ns) {
			plant(sim, &queue->faults[i]);
		} else {
			sim_set_alarm(sim, queue->faults[i].at_ns);
			queue->faults[kept++] = queue->faults[i];
		}
	}
	queue->count = kept;
}

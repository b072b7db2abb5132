#include "sim/faults.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "setup/quantity.h"
#include "sim/fault_kinds.h"
#include "sim/wires.h"
#include "sim/world.h"

static const struct sim_fault_kind *kind_at(size_t index)
{
	const struct sim_fault_kind *(*const tables[])(
		size_t) = { sim_led_fault, sim_chip_fault, sim_eeprom_fault, sim_station_fault };

	for (size_t table = 0; table < COUNT_OF(tables); table++)
		for (size_t i = 0; tables[table](i); i++)
			if (index-- == 0)
				return tables[table](i);
	return NULL;
}

const char *sim_fault_help(size_t index)
{
	return kind_at(index) ? kind_at(index)->help : NULL;
}

static size_t name_length(const struct sim_fault_kind *kind)
{
	return strcspn(kind->help, ":[ ");
}

/* Adds to a list within a message. */
static void append_name(struct error *err, bool first, const char *name, size_t longest)
{
	const size_t used = strlen(err->message);

	snprintf(err->message + used, sizeof(err->message) - used, "%s%.*s", first ? " " : ", ",
		 (int)strnlen(name, longest), name);
}

static enum status wrong_form(const struct sim_fault *fault, struct error *err)
{
	return FAILURE(err, STATUS_INPUT, "the form is %.*s", (int)strcspn(fault->kind->help, " "),
		       fault->kind->help);
}

static enum status parse_kind(const char *word, struct sim_fault *fault, struct error *err)
{
	for (size_t i = 0; (fault->kind = kind_at(i)); i++)
		if (strlen(word) == name_length(fault->kind) &&
		    strncasecmp(word, fault->kind->help, strlen(word)) == 0)
			return STATUS_OK;
	error_set(err, "there is no kind \"%.40s\"; the kinds are", word);
	for (size_t i = 0; i < 4; i++)
		append_name(err, i == 0, kind_at(i)->help, name_length(kind_at(i)));
	append_name(err, false, "and the others that --help lists", SIZE_MAX);
	return STATUS_INPUT;
}

static const char *sensor_name(const struct plan *plan, unsigned fields, size_t sensor)
{
	if (sensor == SIM_SUPPLY_MONITOR)
		return fields & FIELD_MONITOR && plan->supply.fitted ? "supply" : NULL;
	if (sensor == SIM_SLEEP_MONITOR)
		return fields & FIELD_MONITOR && plan->sleep.fitted ? "sleep" : NULL;
	return fields & FIELD_ZONE ? plan->zones[sensor].name : NULL;
}

static enum status parse_sensor(const struct plan *plan, const char *word, struct sim_fault *fault,
				struct error *err)
{
	bool first = true;

	if (!word)
		return wrong_form(fault, err);
	error_set(err, "it cannot befall a sensor \"%.40s\"; the choice is", word);
	for (size_t i = 0; i < plan->zone_count + 2; i++) {
		fault->sensor = i == 0 ? SIM_SUPPLY_MONITOR : i == 1 ? SIM_SLEEP_MONITOR : i - 2;

		const char *name = sensor_name(plan, fault->kind->fields, fault->sensor);

		if (!name)
			continue;
		if (strcasecmp(word, name) == 0)
			return STATUS_OK;
		append_name(err, first, name, SIZE_MAX);
		first = false;
	}
	return first ? FAILURE(err, STATUS_INPUT, "the fixture has no such sensor") : STATUS_INPUT;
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
		append_name(err, i == 0, plan->chips[i].name, SIZE_MAX);
	return STATUS_INPUT;
}

static enum status parse_line(const struct plan *plan, const char *word, unsigned field,
			      struct sim_fault *fault, struct error *err)
{
	const struct plan_chip *chip = &plan->chips[fault->chip];
	const unsigned count = field == FIELD_SW ? chip->sw_count : chip->cs_count;
	const char *label = field == FIELD_SW ? "SW" : "CS";

	if (!word)
		return wrong_form(fault, err);
	if (count_parse(word, label, 1, count, field == FIELD_SW ? &fault->sw : &fault->cs, err) ==
	    STATUS_OK)
		return STATUS_OK;
	return FAILURE(err, STATUS_INPUT, "%s has no %s \"%s\"; give a number from 1 to %u",
		       chip->name, label, word, count);
}

static bool is_number(const char *word, size_t length)
{
	return length > 0 && strspn(word, "0123456789") == length;
}

static bool names_sw(const char *rest)
{
	return strncasecmp(rest, "SW", 2) == 0 || is_number(rest, strcspn(rest, ":"));
}

/* A last field is a row if it can be one, and otherwise the value. */
static bool starts_with_row(const struct plan_chip *chip, const char *rest)
{
	return strchr(rest, ':') || (names_sw(rest) && strtoul(rest, NULL, 10) <= chip->sw_count);
}

static enum status parse_leds(const struct plan *plan, char **rest, struct sim_fault *fault,
			      struct error *err)
{
	if (!*rest || names_sw(*rest)) {
		TRY(parse_line(plan, strsep(rest, ":"), FIELD_SW, fault, err));
		return parse_line(plan, strsep(rest, ":"), FIELD_CS, fault, err);
	}

	const char *word = strsep(rest, ":");

	error_set(err, "there is no colour \"%.40s\"; the board has%s", word,
		  plan->colour_count ? "" : " none");
	for (fault->colour = 0; fault->colour < plan->colour_count; fault->colour++) {
		if (strcasecmp(word, plan->colours[fault->colour]) == 0)
			return STATUS_OK;
		append_name(err, fault->colour == 0, plan->colours[fault->colour], SIZE_MAX);
	}
	return STATUS_INPUT;
}

static enum status parse_emitter(const char *word, struct sim_fault *fault, struct error *err)
{
	fault->emitter = sim_emitter_named(word);
	if (fault->emitter)
		return STATUS_OK;
	return FAILURE(
		err, STATUS_INPUT,
		"\"%.40s\" is not white, warm white, red, green, blue, amber, yellow or orange",
		word);
}

/* NAN if it is not one. */
static double whole_number(const char *word)
{
	char *end = NULL;
	const long number = strtol(word, &end, strncasecmp(word, "0x", 2) == 0 ? 16 : 10);

	return end != word && !*end ? (double)number : NAN;
}

static enum status parse_value(const char *word, struct sim_fault *fault, struct error *err)
{
	const struct sim_value_form *form = fault->kind->value;
	const bool times = form->unit && !form->unit[0] && word[0] == 'x';
	double number;

	if (!form->unit)
		fault->value = whole_number(word);
	else if (number_parse(word + times, DOUBT_COMMA, &number, err) == STATUS_OK)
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

static enum status parse_other_line(const struct plan *plan, const char *word,
				    struct sim_fault *fault, struct error *err)
{
	struct sim_fault other = *fault;

	TRY(parse_line(plan, word, fault->sw ? FIELD_SW : FIELD_CS, &other, err));
	fault->other_line = other.sw + other.cs;
	return check_fitted(plan, &other, err);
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

static enum status check_suits(const struct plan *plan, struct sim_fault *fault, struct error *err)
{
	const struct sim_fault_kind *kind = fault->kind;

	if (fault->sw || fault->cs)
		TRY(check_fitted(plan, fault, err));
	if (kind->fields & FIELD_I2C_CHIP)
		TRY(choose_i2c_chip(plan, fault, err));

	const char *objection = kind->objection ? kind->objection(plan, fault) : NULL;

	return objection ? FAILURE(err, STATUS_INPUT, "%s", objection) : STATUS_OK;
}

static enum status parse_fields(const struct plan *plan, char *rest, struct sim_fault *fault,
				struct error *err)
{
	TRY(parse_kind(strsep(&rest, ":"), fault, err));

	const unsigned fields = fault->kind->fields;

	if (fields & FIELD_CHIP || (fields & FIELD_I2C_CHIP && rest))
		TRY(parse_chip(plan, strsep(&rest, ":"), fault, err));
	if (fields & FIELD_SENSOR)
		TRY(parse_sensor(plan, strsep(&rest, ":"), fault, err));
	if (fields & FIELD_SW ||
	    (fields & FIELD_MAYBE_SW && rest && starts_with_row(&plan->chips[fault->chip], rest)))
		TRY(parse_line(plan, strsep(&rest, ":"), FIELD_SW, fault, err));
	if (fields & FIELD_CS)
		TRY(parse_line(plan, strsep(&rest, ":"), FIELD_CS, fault, err));
	if (fields & FIELD_OTHER_LINE)
		TRY(parse_other_line(plan, strsep(&rest, ":"), fault, err));
	if (fields & FIELD_LEDS)
		TRY(parse_leds(plan, &rest, fault, err));
	if (rest && fields & FIELD_EMITTER)
		TRY(parse_emitter(strsep(&rest, ":"), fault, err));
	if (rest && fault->kind->value)
		TRY(parse_value(strsep(&rest, ":"), fault, err));
	return rest ? wrong_form(fault, err) : check_suits(plan, fault, err);
}

static enum status parse(const struct plan *plan, const char *text, struct sim_fault *fault,
			 struct error *err)
{
	char *copy = strdup(text);

	if (!copy)
		return OUT_OF_MEMORY(err);
	*fault = (struct sim_fault){ .chip = PLAN_NONE, .colour = PLAN_NONE, .value = NAN };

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
	sim_board_redraw(sim);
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

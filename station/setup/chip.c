/* The [chip NAME] sections of a board file. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "chips/part.h"
#include "setup/names.h"
#include "setup/wiring.h"

#define MAX_CHIPS_PER_BUS 16

/* A set resistor outside these multiples of the rated one is a slip, most likely of the unit. */
#define RESISTOR_LEAST 0.25
#define RESISTOR_MOST 50

static void set_rows(struct plan_chip *chip, unsigned rows)
{
	chip->scanned = rows > 0;
	chip->sw_count = rows > 0 ? rows : 1;
	chip->cs_count =
		chip->part->has_rows ? part_columns(chip->part, rows) : chip->part->cs_count;
}

static double usual(const struct choices *choices)
{
	return choices->count > 0 ? choices->usual : NAN;
}

static enum status key_part(const struct key_input *in, struct error *err)
{
	struct plan_chip *chip = in->target;
	struct lookup lookup = { .word = in->text };
	const struct part *part;

	for (size_t i = 0; (part = part_at(i)) && !lookup_offer(&lookup, part->name); i++)
		continue;
	if (!part)
		return FAILURE(err, STATUS_INPUT, "\"%s\" is not supported; %s", in->text,
			       lookup_advice(&lookup));
	chip->part = part;
	chip->part_name = part->name;
	chip->pwm_frequency_hz = usual(&part->pwm_frequency_hz);
	chip->sw_pullup_ohm = usual(&part->sw_pullup_ohm);
	chip->cs_pulldown_ohm = usual(&part->cs_pulldown_ohm);
	chip->cs_pullup_drop_v = usual(&part->cs_pullup_drop_v);
	set_rows(chip, part->sw_count);
	return STATUS_OK;
}

static enum status key_chip_bus(const struct key_input *in, struct error *err)
{
	struct plan_chip *chip = in->target;
	size_t sharing = 0;
	size_t bus;

	TRY(bus_find(in->draft, in->text, &bus, err));
	if (chip->part && !chip->part->has_spi && bus_speaks(in->draft, bus, PROTOCOL_SPI))
		return FAILURE(err, STATUS_INPUT, "%s is an SPI bus, and the %s has only I2C",
			       in->text, chip->part_name);
	for (const struct plan_chip *other = in->draft->chips; other != chip; other++)
		sharing += bus != PLAN_NONE && other->bus == bus;
	if (sharing == MAX_CHIPS_PER_BUS)
		return FAILURE(err, STATUS_INPUT, "%s has %d chips already, the most for one bus",
			       in->text, MAX_CHIPS_PER_BUS);
	chip->bus = bus;
	return STATUS_OK;
}

static enum status key_address(const struct key_input *in, struct error *err)
{
	struct plan_chip *chip = in->target;
	const struct part *part = chip->part;
	const struct straps straps = { part->name, part->first_address, part->address_step,
				       part->address_count };

	if (bus_speaks(in->draft, chip->bus, PROTOCOL_SPI))
		return FAILURE(
			err, STATUS_INPUT,
			"a chip on SPI has none; name its chip-select bit, as in select = 3");
	return address_parse(in->text, straps, &chip->address, err);
}

static enum status key_select(const struct key_input *in, struct error *err)
{
	struct plan_chip *chip = in->target;

	if (bus_speaks(in->draft, chip->bus, PROTOCOL_I2C))
		return FAILURE(err, STATUS_INPUT,
			       "a chip on I2C has no chip select; give its address instead");
	return bus_claim_bit(in->draft, chip->bus, in->text, chip->name, &chip->select, err);
}

static enum status key_resistor(const struct key_input *in, struct error *err)
{
	struct plan_chip *chip = in->target;
	const double rated = chip->part->resistor_ohm;
	double ohm;

	TRY(quantity_parse(in->text, "ohm", &ohm, err));
	if (ohm < rated * RESISTOR_LEAST || ohm > rated * RESISTOR_MOST)
		return FAILURE(err, STATUS_INPUT,
			       "%s is not plausible for the %s, which is rated with %s; it must be "
			       "from %s to %s",
			       in->text, chip->part_name, quantity_format(rated, "ohm").text,
			       quantity_format(rated * RESISTOR_LEAST, "ohm").text,
			       quantity_format(rated * RESISTOR_MOST, "ohm").text);
	if (ohm < rated)
		remarks_add(in->draft->remarks, REMARK_WARNING, in->origin,
			    "resistor: %s is below the %s that gives the %s its rated current",
			    in->text, quantity_format(rated, "ohm").text, chip->part_name);
	chip->resistor_ohm = ohm;
	return STATUS_OK;
}

static enum status key_gcc(const struct key_input *in, struct error *err)
{
	unsigned gcc;

	TRY(count_parse(in->text, "", 1, 255, &gcc, err));
	*(uint8_t *)in->field = (uint8_t)gcc;
	return STATUS_OK;
}

static enum status refuse_setting(const struct plan_chip *chip, struct error *err)
{
	return FAILURE(err, STATUS_INPUT, "the %s has no such setting; remove the line",
		       chip->part_name);
}

static enum status key_rows(const struct key_input *in, struct error *err)
{
	struct plan_chip *chip = in->target;
	unsigned rows;

	if (!chip->part->has_rows)
		return refuse_setting(chip, err);
	TRY(count_parse(in->text, "", 0, chip->part->sw_count, &rows, err));
	set_rows(chip, rows);
	return STATUS_OK;
}

static enum status key_sync(const struct key_input *in, struct error *err)
{
	static const char *const roles[] = {
		[SYNC_NONE] = "none",
		[SYNC_MASTER] = "master",
		[SYNC_SLAVE] = "slave",
	};
	struct plan_chip *chip = in->target;
	size_t role;

	TRY(key_choose(in, roles, COUNT_OF(roles), &role, err));
	if (role != SYNC_NONE && !chip->part->has_sync)
		return refuse_setting(chip, err);
	chip->sync = (enum sync_role)role;
	return STATUS_OK;
}

/* A setting from one of the part's tables. */
struct setting {
	const struct choices *choices;
	const char *unit;
	const char *before; /* each value, as typed */
	bool may_be_off;
};

static enum status refuse_choice(const struct key_input *in, struct setting setting,
				 struct error *err)
{
	const struct plan_chip *chip = in->target;
	char list[320] = "";

	for (size_t i = 0; i < setting.choices->count; i++)
		snprintf(list + strlen(list), sizeof(list) - strlen(list), "%s%s%s", i ? ", " : "",
			 setting.before,
			 quantity_format(setting.choices->items[i].value, setting.unit).text);
	return FAILURE(err, STATUS_INPUT, "the %s does not have \"%s\"; it has %s%s",
		       chip->part_name, in->text, list, setting.may_be_off ? ", off" : "");
}

/* `amount` is the part of the value that is a quantity, or NULL if it has none. */
static enum status read_setting(const struct key_input *in, const char *amount,
				struct setting setting, struct error *err)
{
	const struct choice *choice = NULL;
	double value;

	if (setting.choices->count == 0)
		return refuse_setting(in->target, err);
	if (setting.may_be_off && keyword_is(in->text, "off")) {
		*(double *)in->field = NAN;
		return STATUS_OK;
	}
	if (amount && quantity_parse(amount, setting.unit, &value, err) == STATUS_OK)
		choice = choices_find(setting.choices, value);
	if (!choice)
		return refuse_choice(in, setting, err);
	*(double *)in->field = choice->value;
	return STATUS_OK;
}

static const struct part *part_of(const struct key_input *in)
{
	return ((const struct plan_chip *)in->target)->part;
}

static enum status key_pwm_frequency(const struct key_input *in, struct error *err)
{
	const struct setting setting = { &part_of(in)->pwm_frequency_hz, "Hz", "", false };

	return read_setting(in, in->text, setting, err);
}

static enum status key_sw_pullup(const struct key_input *in, struct error *err)
{
	const struct setting setting = { &part_of(in)->sw_pullup_ohm, "ohm", "", true };

	return read_setting(in, in->text, setting, err);
}

static enum status key_cs_pulldown(const struct key_input *in, struct error *err)
{
	const struct setting setting = { &part_of(in)->cs_pulldown_ohm, "ohm", "", true };

	return read_setting(in, in->text, setting, err);
}

/* "VCC-1.8 V" or "VCC". A voltage alone could be the level or the drop. */
static enum status key_cs_pullup(const struct key_input *in, struct error *err)
{
	static const char *const dashes[] = { "-", "\u2212", "\u2013" };
	const struct setting setting = { &part_of(in)->cs_pullup_drop_v, "V", "VCC-", true };
	const char *rest = name_after(in->text, "VCC");
	const char *drop = rest && !*rest ? "0" : NULL;

	for (size_t i = 0; rest && !drop && i < COUNT_OF(dashes); i++)
		drop = name_after(rest, dashes[i]);
	return read_setting(in, drop, setting, err);
}

static enum status key_control(const struct key_input *in, struct error *err)
{
	struct plan_chip *chip = in->target;

	return chip_position_pair(chip, in->text, &chip->control_sw, &chip->control_cs, err);
}

static enum status key_unplaced_bits(const struct key_input *in, struct error *err)
{
	static const char *const policies[] = { "error", "accept" };
	size_t policy;

	TRY(key_choose(in, policies, COUNT_OF(policies), &policy, err));
	*(bool *)in->field = policy == 1;
	return STATUS_OK;
}

#define FIELD(member) .offset = offsetof(struct plan_chip, member)

static const struct key chip_keys[] = {
	{ "part", key_part, .required = "IS31FL3733" },
	{ "bus", key_chip_bus, .required = "board" },
	{ "address", key_address, .needs = "part" },
	{ "select", key_select, .needs = "bus" },
	{ "resistor", key_resistor, .required = "20 kohm", .needs = "part" },
	{ "gcc", key_gcc, FIELD(gcc), .fallback = "255" },
	{ "rows", key_rows, .needs = "part" },
	{ "sync", key_sync, .needs = "part" },
	{ "pwm_frequency", key_pwm_frequency, FIELD(pwm_frequency_hz), .needs = "part" },
	{ "sw_pullup", key_sw_pullup, FIELD(sw_pullup_ohm), .needs = "part" },
	{ "cs_pulldown", key_cs_pulldown, FIELD(cs_pulldown_ohm), .needs = "part" },
	{ "cs_pullup", key_cs_pullup, FIELD(cs_pullup_drop_v), .needs = "part" },
	{ "control", key_control, .needs = "part" },
	{ "unplaced_bits", key_unplaced_bits, FIELD(accept_unplaced_bits), .fallback = "error" },
};

static void check_reachable(struct draft *draft, const struct section *section,
			    const struct plan_chip *chip)
{
	if (section->damaged || section_entry(section, "address") ||
	    section_entry(section, "select"))
		return;
	if (bus_speaks(draft, chip->bus, PROTOCOL_SPI))
		MISTAKE(draft->remarks, chip->origin,
			"[chip %s] has no select; add a line such as select = 3", chip->name);
	else if (bus_speaks(draft, chip->bus, PROTOCOL_I2C))
		MISTAKE(draft->remarks, chip->origin,
			"[chip %s] has no address; add a line such as address = 0x%02X", chip->name,
			chip->part ? chip->part->first_address : 0x50);
}

void chip_read(struct draft *draft, struct section *section)
{
	const size_t index = draft->plan.chip_count++;
	struct plan_chip *chip = &draft->chips[index];

	*chip = (struct plan_chip){
		.name = section->name,
		.bus = PLAN_NONE,
		.origin = section->origin,
	};
	draft->chip_sections[index] = section;
	keys_read(draft, section, chip_keys, COUNT_OF(chip_keys), chip);
	check_reachable(draft, section, chip);
	bus_claim_address(draft, section, chip->bus, chip->address);
	if (chip->part && chip->part->has_rows && section_doubts(section, "rows"))
		chip->sw_count = 0; /* the matrix is not known */
}

static void check_follower(struct draft *draft, size_t index, size_t master)
{
	const struct plan_chip *chip = &draft->chips[index];
	const struct section *section = draft->chip_sections[index];

	if (master == PLAN_NONE)
		MISTAKE(draft->remarks, section_origin(section, "sync"),
			"sync: a slave has no clock of its own; give one chip sync = master");
	else if (chip->sync == SYNC_MASTER)
		MISTAKE(draft->remarks, section_origin(section, "sync"),
			"sync: %s is the master already, and slaves need exactly one",
			draft->chips[master].name);
	else if (chip->pwm_frequency_hz != draft->chips[master].pwm_frequency_hz &&
		 !section_doubts(section, "pwm_frequency") &&
		 !section_doubts(draft->chip_sections[master], "pwm_frequency"))
		MISTAKE(draft->remarks, section_origin(section, "pwm_frequency"),
			"%s is at %s but its master %s is at %s; give a SYNC chain one "
			"pwm_frequency",
			chip->name, quantity_format(chip->pwm_frequency_hz, "Hz").text,
			draft->chips[master].name,
			quantity_format(draft->chips[master].pwm_frequency_hz, "Hz").text);
}

void chips_check_sync(struct draft *draft)
{
	size_t master = PLAN_NONE;
	bool slaves = false;

	for (size_t i = 0; i < draft->plan.chip_count; i++) {
		if (draft->lost_section || section_doubts(draft->chip_sections[i], "sync"))
			return;
		if (draft->chips[i].sync == SYNC_MASTER && master == PLAN_NONE)
			master = i;
		slaves |= draft->chips[i].sync == SYNC_SLAVE;
	}
	for (size_t i = 0; slaves && i < draft->plan.chip_count; i++) {
		if (draft->chips[i].sync == SYNC_NONE || i == master)
			continue;
		check_follower(draft, i, master);
		if (master == PLAN_NONE)
			return;
	}
}

enum status chip_find(const struct draft *draft, const char *name, size_t *chip, struct error *err)
{
	struct lookup lookup = { .word = name };

	for (*chip = 0; *chip < draft->plan.chip_count; ++*chip) {
		if (name_compare(name, draft->chips[*chip].name) == 0)
			return STATUS_OK;
	}
	for (size_t i = 0; i < draft->plan.chip_count; i++)
		lookup_offer(&lookup, draft->chips[i].name);
	return FAILURE(err, STATUS_INPUT, "the board has no chip named \"%s\"; %s", name,
		       lookup_advice(&lookup));
}

static enum status read_line_number(const struct plan_chip *chip, const char *text,
				    const char *label, unsigned count, unsigned *number,
				    struct error *err)
{
	if (count_parse(text, label, 1, chip->sw_count ? count : UINT8_MAX, number, err) ==
	    STATUS_OK)
		return STATUS_OK;
	if (count == 1)
		return FAILURE(err, STATUS_INPUT, "%s has no %s \"%s\"; all its LEDs are on %s 1",
			       chip->name, label, text, label);
	if (chip->sw_count == 0)
		return STATUS_INPUT;
	return FAILURE(err, STATUS_INPUT, "%s has no %s \"%s\"; this %s has %s 1 to %u", chip->name,
		       label, text, chip->part_name, label, count);
}

enum status chip_position(const struct plan_chip *chip, const char *sw_text, const char *cs_text,
			  unsigned *sw, unsigned *cs, struct error *err)
{
	unsigned row;

	TRY(read_line_number(chip, sw_text, "SW", chip->sw_count, &row, err));
	TRY(read_line_number(chip, cs_text, "CS", chip->cs_count, cs, err));
	*sw = row;
	return STATUS_OK;
}

enum status chip_position_pair(const struct plan_chip *chip, const char *text, unsigned *sw,
			       unsigned *cs, struct error *err)
{
	const size_t length = strcspn(text, ":");
	char sw_text[16];

	if (!text[length] || length >= sizeof(sw_text))
		return FAILURE(err, STATUS_INPUT,
			       "\"%s\" is not a position; write SW:CS, as in 12:16", text);
	snprintf(sw_text, sizeof(sw_text), "%.*s", (int)length, text);
	text += length + 1;
	return chip_position(chip, text_trim(sw_text), text + strspn(text, " "), sw, cs, err);
}

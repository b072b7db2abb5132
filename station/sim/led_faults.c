/* The defects of a board's LEDs and of the lines to them. */
#include "sim/fault_kinds.h"
#include "sim/world.h"

static struct sim_circuit *circuit_of(struct sim *sim, const struct sim_fault *fault)
{
	return &sim->board.chips[fault->chip].circuit;
}

static struct sim_die *die_of(struct sim *sim, const struct sim_fault *fault)
{
	return &circuit_of(sim, fault)->dies[fault->sw - 1][fault->cs - 1];
}

/* One LED, or all of a line. */
static void plant_open(struct sim *sim, const struct sim_fault *fault)
{
	for (unsigned sw = 1; sw <= SIM_MAX_ROWS; sw++)
		for (unsigned cs = 1; cs <= SIM_MAX_COLUMNS; cs++)
			if ((!fault->sw || sw == fault->sw) && (!fault->cs || cs == fault->cs))
				circuit_of(sim, fault)->dies[sw - 1][cs - 1].open = true;
}

static void plant_short(struct sim *sim, const struct sim_fault *fault)
{
	die_of(sim, fault)->shorted = true;
	circuit_of(sim, fault)->has_shorts = true;
}

static void plant_weak(struct sim *sim, const struct sim_fault *fault)
{
	die_of(sim, fault)->gain *= sim_fault_value_or(fault, 50) / 100;
}

static void plant_dim(struct sim *sim, const struct sim_fault *fault)
{
	die_of(sim, fault)->efficiency *= sim_fault_value_or(fault, 40) / 100;
}

static void plant_bridge(struct sim *sim, const struct sim_fault *fault)
{
	struct sim_circuit *circuit = circuit_of(sim, fault);
	const double percent = sim_fault_value_or(fault, 50);
	const float weight = (float)(percent / (100 - percent));
	const unsigned one = fault->sw + fault->cs - 1;
	const unsigned other = fault->other_line - 1;

	circuit->has_bridges = true;
	if (fault->sw)
		circuit->sw_bridges[one][other] = circuit->sw_bridges[other][one] = weight;
	else
		circuit->cs_bridges[one][other] = circuit->cs_bridges[other][one] = weight;
}

static void plant_ghost(struct sim *sim, const struct sim_fault *fault)
{
	for (unsigned sw = 1; sw <= SIM_MAX_ROWS; sw++)
		if (!fault->sw || sw == fault->sw)
			circuit_of(sim, fault)->stray_coulombs[sw - 1] *=
				sim_fault_value_or(fault, 20);
}

static bool is_meant(const struct plan_led *led, const struct sim_fault *fault)
{
	return led->chip == fault->chip && (fault->sw ? led->sw == fault->sw && led->cs == fault->cs
						      : led->colour == fault->colour);
}

static void plant_wrong_colour(struct sim *sim, const struct sim_fault *fault)
{
	for (size_t i = 0; i < sim->plan->led_count; i++) {
		const struct plan_led *led = &sim->plan->leds[i];
		const char *usual = sim_emitter_of(sim->plan, led->colour)->mistaken_for;

		if (is_meant(led, fault))
			circuit_of(sim, fault)->dies[led->sw - 1][led->cs - 1].emitter =
				fault->emitter ? fault->emitter : sim_emitter_named(usual);
	}
}

static const char *needs_other_colour(const struct plan *plan, const struct sim_fault *fault)
{
	for (size_t i = 0; i < plan->led_count; i++)
		if (is_meant(&plan->leds[i], fault))
			return sim_emitter_of(plan, plan->leds[i].colour) == fault->emitter
				       ? "that is the right colour"
				       : NULL;
	return "the chip has no LED of that colour";
}

static const char *needs_two_lines(const struct plan *plan, const struct sim_fault *fault)
{
	(void)plan;
	return fault->other_line == fault->sw + fault->cs ? "a bridge joins two different lines"
							  : NULL;
}

static const char *needs_rows(const struct plan *plan, const struct sim_fault *fault)
{
	return plan->chips[fault->chip].sw_count > 1 ? NULL : "a single row cannot ghost";
}

static const struct sim_value_form share = { "a share up to 2, such as 0.5 or 50%", "%", 100, 0,
					     200 };
static const struct sim_value_form crossing = { "a share from 0.1% to 99%, such as 0.2 or 20%", "%",
						100, 0.1, 99 };
static const struct sim_value_form factor = { "a factor up to 1000, such as x20", "", 1, 0, 1000 };

static const struct sim_fault_kind kinds[] = {
	{ "open:CHIP:SW:CS               an open LED", FIELD_LED, .plant = plant_open },
	{ "short:CHIP:SW:CS              a shorted LED", FIELD_LED, .plant = plant_short },
	{ "open_sw:CHIP:SW               a broken SW line", FIELD_CHIP | FIELD_SW,
	  .plant = plant_open },
	{ "open_cs:CHIP:CS               a broken CS line", FIELD_CHIP | FIELD_CS,
	  .plant = plant_open },
	{ "weak:CHIP:SW:CS[:SHARE]       an LED that takes this share of its current (0.5)",
	  FIELD_LED, &share, .plant = plant_weak },
	{ "dim:CHIP:SW:CS[:SHARE]        an LED that gives this share of its light (0.4)",
	  FIELD_LED, &share, .plant = plant_dim },
	{ "wrong_colour:CHIP:LEDS[:NEW]  a wrong reel; LEDS is a colour, or SW:CS for one LED",
	  FIELD_CHIP | FIELD_LEDS | FIELD_EMITTER, NULL, plant_wrong_colour, needs_other_colour },
	{ "bridge_sw:CHIP:SW:SW[:SHARE]  a bridge that this share of the current crosses (0.5)",
	  FIELD_CHIP | FIELD_SW | FIELD_OTHER_LINE, &crossing, plant_bridge, needs_two_lines },
	{ "bridge_cs:CHIP:CS:CS[:SHARE]  the same, between CS lines",
	  FIELD_CHIP | FIELD_CS | FIELD_OTHER_LINE, &crossing, plant_bridge, needs_two_lines },
	{ "ghost:CHIP[:SW][:xFACTOR]     more stray charge, on one row or on all (x20)",
	  FIELD_CHIP | FIELD_MAYBE_SW, &factor, plant_ghost, needs_rows },
};

const struct sim_fault_kind *sim_led_fault(size_t index)
{
	return index < COUNT_OF(kinds) ? &kinds[index] : NULL;
}

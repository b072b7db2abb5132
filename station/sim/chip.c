#include "sim/chip.h"

#include <string.h>
#include <strings.h>

#include "sim/world.h"

#define UNLOCK_CODE 0xC5

static const struct sim_part parts[] = {
	{ "IS31FL3733", &sim_is31fl3733, 1, 2, 2, .has_iicrst = true },
	{ "IS31FL3733A", &sim_is31fl3733, 1, 2, 2, .is_3733a = true, .has_iicrst = true },
	{ "IS31FL3738", &sim_is31fl3733, 2, 2.17, 3, .has_iicrst = false },
	{ "IS32FL3738", &sim_is31fl3733, 2, 2.17, 3, .has_iicrst = false },
	{ "IS31FL3758", &sim_is31fl3758, 1, 1, 0.5, .sdb_resets_interface = true },
};

const struct sim_part *sim_part_named(const char *name)
{
	for (size_t i = 0; i < COUNT_OF(parts); i++)
		if (strcasecmp(parts[i].name, name) == 0)
			return &parts[i];
	return NULL;
}

bool sim_chip_init(struct sim_chip *chip, struct sim *sim, const struct plan_chip *plan)
{
	struct sim_random random = sim_random_new(0, "");

	chip->sim = sim;
	chip->plan = plan;
	chip->part = sim_part_named(plan->part_name);
	chip->resistor_ohm = plan->resistor_ohm;
	chip->address = plan->address;
	if (!chip->part)
		return false;
	sim_circuit_build(chip, 1, &random, &random);
	sim_chip_reset(chip, 0);
	return true;
}

void sim_chip_manufacture(struct sim_chip *chip, struct sim_random *random,
			  struct sim_random *optics)
{
	const struct sim_spread *spread = &chip->sim->spread;
	const double gain = 1 + sim_random_within(random, spread->chip);

	chip->part = sim_part_named(chip->plan->part_name);
	chip->resistor_ohm = chip->plan->resistor_ohm;
	chip->address = chip->plan->address;
	chip->silent = chip->intb_open = chip->sync_open = chip->sdb_open = false;
	chip->hot = chip->overdriven = false;
	chip->stuck_pwm_bits = 0;
	chip->dead_engines = chip->flat_engines = chip->stuck_engines = 0;
	chip->idle_gain = 1 + sim_random_within(random, spread->idle);
	chip->oscillator_error = sim_random_within(random, spread->oscillator);
	chip->start_phase = 0.5 + sim_random_within(random, 0.5);
	sim_circuit_build(chip, gain, random, optics);
}

double sim_chip_formula_a(const struct sim_chip *chip, unsigned gcc)
{
	const struct sim_family *family = chip->part->family;

	/* The datasheet gives no duty without scanning. */
	return family->peak_a(chip, chip->plan->resistor_ohm, gcc) *
	       (chip->plan->scanned ? family->duty(chip, 255) : 255 / 256.0);
}

void sim_chip_reset(struct sim_chip *chip, int64_t deaf_ns)
{
	memset(chip->pages, 0, sizeof(chip->pages));
	chip->page = chip->lock = chip->interrupt_mask = 0;
	chip->sync = SYNC_NONE;
	chip->oc_sel_zeroed = !chip->sim->quirks.oc_sel_needs_zero;
	sim_breath_reset(&chip->breath);
	chip->ready_ns = chip->sim->now_ns + deaf_ns;
	chip->show_ns = chip->detected_ns = SIM_NEVER;
	sim_chip_clear_interrupt(chip);
	chip->part->family->reset(chip);
}

double sim_chip_add_output(struct sim_chip *chip, unsigned slot, struct sim_output output)
{
	const double peak_a = sim_circuit_peak_a(chip, output.drive);

	chip->outputs[slot][chip->output_counts[slot]++] = output;
	sim_scan_add_pulse(
		&chip->scan, slot,
		(struct sim_pulse){ output.start, output.end, peak_a / chip->part->block });
	return peak_a;
}

static void show_stale_slots(struct sim_chip *chip)
{
	sim_settle(chip->sim);
	for (unsigned slot = 0; slot < SIM_MAX_ROWS; slot++) {
		if (!(chip->stale_slots >> slot & 1))
			continue;
		sim_scan_clear_slot(&chip->scan, slot);
		chip->output_counts[slot] = 0;
		if (slot < chip->scan.slot_count)
			chip->part->family->fill_slot(chip, slot);
	}
	chip->stale_slots = 0;
	chip->show_ns = SIM_NEVER;
}

void sim_chip_redraw(struct sim_chip *chip, unsigned slots)
{
	struct sim *sim = chip->sim;

	if (!chip->scan.running)
		return;
	chip->stale_slots |= slots;
	if (!sim->quirks.writes_wait_for_scan)
		show_stale_slots(chip);
	else if (chip->show_ns == SIM_NEVER)
		chip->show_ns =
			sim_set_alarm(sim, sim_scan_next_frame_ns(&chip->scan, sim->now_ns));
}

static void start_scan(struct sim_chip *chip, const struct sim_mode *mode,
		       const struct sim_chip *clock)
{
	struct sim_scan *scan = &chip->scan;
	const double slot_ns = mode->slot_ns / (1 + clock->oscillator_error);

	if (scan->running && scan->slot_ns == slot_ns && scan->slot_count == mode->slot_count &&
	    scan->lit_share == mode->lit_share)
		return;
	scan->running = true;
	scan->slot_count = mode->slot_count;
	scan->slot_ns = slot_ns;
	scan->lit_share = mode->lit_share;
	scan->origin_ns =
		chip->sim->now_ns - (int64_t)(chip->start_phase * sim_scan_frame_ns(scan));
	chip->stale_slots = SIM_ALL_SLOTS;
	show_stale_slots(chip);
}

double sim_chip_rest_a(const struct sim_chip *chip, const struct sim_mode *mode, bool awake)
{
	return chip->idle_gain * (awake ? chip->part->quiescent_ma * 1e-3 + mode->extra_a
					: chip->part->shutdown_ua * 1e-6);
}

void sim_chip_retime(struct sim_chip *chip, const struct sim_chip *clock)
{
	const struct sim *sim = chip->sim;
	const struct sim_mode mode = chip->part->family->mode(chip);
	const bool awake =
		sim->board.alive && sim->asserted[PIN_SDB] && !chip->sdb_open && mode.enabled;

	chip->mode = mode;
	chip->rest_a = sim_chip_rest_a(chip, &mode, awake);
	if (!awake || !mode.clocked || !clock) {
		chip->scan.running = false;
		chip->show_ns = chip->detected_ns = SIM_NEVER;
	} else {
		start_scan(chip, &mode, clock);
		/* A slave's frames start with its master's, so their peaks add up. */
		chip->scan.origin_ns = clock->scan.origin_ns;
	}
	sim_breath_follow_scan(chip);
}

void sim_chip_start_detection(struct sim_chip *chip, unsigned frames)
{
	struct sim *sim = chip->sim;

	if (chip->scan.running)
		chip->detected_ns = sim_set_alarm(
			sim, sim->now_ns + (int64_t)(frames * sim_scan_frame_ns(&chip->scan)));
}

void sim_chip_clear_interrupt(struct sim_chip *chip)
{
	chip->interrupt_status = 0;
	chip->interrupting = false;
	chip->auto_clear_ns = SIM_NEVER;
	/* An engine may be waiting on INTB. */
	sim_set_alarm(chip->sim, chip->sim->now_ns);
}

void sim_chip_run_timers(struct sim_chip *chip)
{
	struct sim *sim = chip->sim;

	if (chip->show_ns <= sim->now_ns)
		show_stale_slots(chip);
	if (chip->detected_ns <= sim->now_ns) {
		chip->detected_ns = SIM_NEVER;
		chip->part->family->finish_detection(chip);
	}
	if (chip->breath.next_ns <= sim->now_ns)
		chip->part->family->finish_breath(chip, sim_breath_step(chip));
	if (chip->auto_clear_ns <= sim->now_ns)
		sim_chip_clear_interrupt(chip);
	sim_set_alarm(sim, chip->show_ns);
	sim_set_alarm(sim, chip->breath.next_ns);
	sim_set_alarm(sim, chip->detected_ns);
	sim_set_alarm(sim, chip->auto_clear_ns);
}

bool sim_chip_connected(const struct sim_chip *chip)
{
	const struct sim *sim = chip->sim;

	return sim->board.alive && !chip->silent &&
	       !(chip->part->has_iicrst && sim->asserted[PIN_IICRST]);
}

bool sim_chip_begin_transfer(struct sim_chip *chip)
{
	chip->transferred = 0;
	return sim_chip_connected(chip) && chip->sim->now_ns >= chip->ready_ns;
}

/* Reading a byte is the one way to look for a chip that is strapped elsewhere without writing. */
void sim_chip_refuse(struct sim_chip *chip, const char *access, uint8_t reg)
{
	if (chip->address != chip->plan->address)
		return;
	sim_violate(chip->sim, "%s: %s register %02Xh on page %u", chip->plan->name, access, reg,
		    chip->page);
}

void sim_chip_refuse_code(struct sim_chip *chip, uint8_t reg, uint8_t value)
{
	sim_violate(chip->sim, "%s: the code %02Xh is not allowed in register %02Xh on page %u",
		    chip->plan->name, value, reg, chip->page);
}

void sim_chip_write_lock(struct sim_chip *chip, uint8_t reg, uint8_t value)
{
	if (value != 0 && value != UNLOCK_CODE)
		sim_chip_refuse_code(chip, reg, value);
	chip->lock = value;
}

void sim_chip_write_page(struct sim_chip *chip, uint8_t reg, uint8_t value, unsigned page_count)
{
	if (chip->lock != UNLOCK_CODE)
		sim_chip_refuse(chip, "write to locked", reg);
	else if (value >= page_count)
		sim_chip_refuse_code(chip, reg, value);
	else
		chip->page = value;
	chip->lock = 0;
}

static bool i2c_start(void *device, bool reading)
{
	(void)reading;
	return sim_chip_begin_transfer(device);
}

static void i2c_write(void *device, uint8_t byte)
{
	struct sim_chip *chip = device;

	if (chip->transferred++ == 0)
		chip->pointer = byte;
	else
		chip->part->family->write(chip, chip->pointer++, byte);
}

static uint8_t i2c_read(void *device)
{
	struct sim_chip *chip = device;

	return chip->part->family->read(chip, chip->pointer++);
}

const struct sim_i2c_ops sim_chip_i2c = { .start = i2c_start,
					  .write = i2c_write,
					  .read = i2c_read };

#include "sim/light.h"

#include "sim/world.h"

void sim_set_ambient_lux(struct sim *sim, double lux)
{
	sim_settle(sim);
	sim->ambient_lux = lux;
}

static struct sim_xyz cross(struct sim_xyz a, struct sim_xyz b)
{
	return (struct sim_xyz){ a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z,
				 a.x * b.y - a.y * b.x };
}

static struct sim_xyz white_light(const struct sim *sim)
{
	return sim_emitter_xyz(sim_emitter_of(sim->plan, PLAN_NONE), 1, 0);
}

/*
 * The rows of the inverse of TI's example matrix, scaled so that the Y channel gives white light
 * in lux. The wide channel is taken to be the sum of the three.
 */
static struct sim_xyz opt4048_response(const struct sim *sim, enum sim_band band)
{
	static const struct sim_xyz columns[] = {
		{ 2.34892992e-4, -1.89652390e-5, 1.20811684e-5 },
		{ 4.07467441e-5, 1.98958202e-4, -1.58848115e-5 },
		{ 9.28619404e-5, -1.69739553e-5, 6.74021520e-4 },
	};
	const double scale = sim_xyz_dot(cross(columns[2], columns[0]), white_light(sim));
	struct sim_xyz response = { 0 };

	for (enum sim_band each = SIM_BAND_X; each <= SIM_BAND_Z; each++) {
		const struct sim_xyz row = cross(columns[(each + 1) % 3], columns[(each + 2) % 3]);

		if (band == each || band == SIM_BAND_WIDE) {
			response.x += row.x / scale;
			response.y += row.y / scale;
			response.z += row.z / scale;
		}
	}
	return response;
}

struct sim_view sim_light_view(const struct sim *sim, size_t zone, enum light_part part,
			       enum sim_band band)
{
	const double crosstalk =
		sim->plan->zones[zone].crosstalk * (1 + sim->quirks.crosstalk_error);
	struct sim_view view = { .response = { .y = 1 } };

	if (part == LIGHT_OPT4048)
		view.response = opt4048_response(sim, band);
	for (size_t other = 0; other < sim->plan->zone_count; other++)
		view.zone_weights[other] = other == zone ? 1 : crosstalk;
	return view;
}

/* Lamps on 50 Hz mains flicker at twice that. */
static double room_lux(const struct sim *sim, int64_t from_ns, int64_t to_ns)
{
	const double radians_per_ns = 2 * M_PI * 100e-9;
	const double from = radians_per_ns * (double)from_ns;
	const double to = radians_per_ns * (double)to_ns;

	if (!sim->fixture_faults.lid_open)
		return 0;
	return sim->fixture_faults.room_lux * (1 + 0.3 * (sin(to) - sin(from)) / (to - from));
}

/* In lux ns. All the pulses of a slot count as overlapping when they meet the ceiling. */
static double slot_exposure(const struct sim_chip *chip, unsigned slot, const struct sim_view *view,
			    double ceiling_lux, const struct sim_window *window)
{
	const double block = chip->part->block;
	double peak_lux = 0;
	double pulsed = 0;
	double stray_lux_s = 0;

	for (unsigned i = 0; i < chip->output_counts[slot]; i++) {
		const struct sim_output *output = &chip->outputs[slot][i];
		const double lux = sim_circuit_peak_lux(chip, output->drive, view) / block;

		peak_lux += lux;
		pulsed += lux *
			  sim_scan_lit_ns(&chip->scan, window, slot, output->start, output->end);
		stray_lux_s += sim_circuit_stray_lux_s(chip, &chip->mode, output->drive, view);
	}
	if (peak_lux > ceiling_lux)
		pulsed *= ceiling_lux / peak_lux;
	/* The stray charge goes through as the slot's lines swing, and is too faint to clip. */
	return pulsed + 1e9 * stray_lux_s / (block * block) *
				sim_scan_lit_ns(&chip->scan, window, slot, 0, 1) /
				(chip->scan.slot_ns * chip->scan.lit_share);
}

static double chip_lux(const struct sim_chip *chip, const struct sim_view *view, double ceiling_lux,
		       int64_t from_ns, int64_t to_ns)
{
	const struct sim_window window = sim_scan_window(&chip->scan, from_ns, to_ns);
	double exposure = 0;

	for (unsigned slot = 0; slot < chip->scan.slot_count; slot++)
		if (chip->output_counts[slot])
			exposure += slot_exposure(chip, slot, view, ceiling_lux, &window);
	return exposure / (double)(to_ns - from_ns) + sim_circuit_glow_lux(chip, &chip->mode, view);
}

double sim_light_lux(const struct sim *sim, const struct sim_view *view, double ceiling_lux,
		     int64_t from_ns, int64_t to_ns)
{
	const double ambient_lux = (sim->ambient_lux + room_lux(sim, from_ns, to_ns)) *
				   sim_xyz_dot(white_light(sim), view->response);
	double lux = ambient_lux;

	/* Steady light above the range is an overload like any other. */
	ceiling_lux = fmax(0, ceiling_lux - ambient_lux);
	for (size_t i = 0; i < sim->plan->chip_count; i++)
		if (sim->board.chips[i].scan.running)
			lux += chip_lux(&sim->board.chips[i], view, ceiling_lux, from_ns, to_ns);
	return lux;
}

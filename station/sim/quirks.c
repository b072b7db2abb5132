#include "sim/quirks.h"

#include "sim/random.h"

/* Mistakes show at the ends of a range, so half of all draws land on one. */
static double draw_range(struct sim_random *random, double low, double high)
{
	if (sim_random_flip(random))
		return sim_random_flip(random) ? low : high;
	return (low + high) / 2 + sim_random_within(random, (high - low) / 2);
}

static unsigned draw_choice(struct sim_random *random, unsigned count)
{
	return (unsigned)(sim_random_next(random) % count);
}

struct sim_quirks sim_quirks_from_seed(uint64_t seed)
{
	struct sim_random stream = sim_random_new(seed, "quirks");
	struct sim_random *random = &stream;
	struct sim_quirks quirks = { .ina_noise = 1, .opt_noise = 1 };

	/* Statements, because C leaves the order within an initializer to the compiler. */
	quirks.pin_command_ns = (unsigned)draw_range(random, 100, 650);
	quirks.idle_clocks_stretch = sim_random_flip(random);
	quirks.miso_idles_high = sim_random_flip(random);
	quirks.power_ramp_us = (unsigned)draw_range(random, 400, 900);
	quirks.writes_wait_for_scan = sim_random_flip(random);
	quirks.detection_needs_pwm = sim_random_flip(random);
	quirks.reset_keeps_page = sim_random_flip(random);
	quirks.status_needs_mask = sim_random_flip(random);
	quirks.pulls_hide_opens = sim_random_flip(random);
	quirks.spare_bits = (enum sim_spare_bits)draw_choice(random, 3);
	quirks.f7_resets_to_a0 = sim_random_flip(random);
	quirks.detection_frames = (unsigned)draw_range(random, 2, 8);
	quirks.unscanned_blanks = sim_random_flip(random);
	quirks.sw_pins_read_faulty = sim_random_flip(random);
	quirks.results_need_f9 = sim_random_flip(random);
	quirks.flags_clear_on_read = sim_random_flip(random);
	quirks.weighting = (enum sim_weighting)draw_choice(random, 3);
	quirks.ready_needs_latch = sim_random_flip(random);
	quirks.ina_clock_error = draw_range(random, -0.005, 0.005);
	quirks.ina_gain_error = draw_range(random, -0.0005, 0.0005);
	quirks.ina_offset_uv = draw_range(random, -1, 1);
	quirks.ina_short_offset_uv = draw_range(random, -4, 4);
	quirks.filter_error = draw_range(random, -0.2, 0.2);
	quirks.shunt_error_share = draw_range(random, -1, 1);
	quirks.opt_time_error = draw_range(random, 0, 0.03);
	quirks.opt4048_ready_clears_on_0a = sim_random_flip(random);
	quirks.overload_reads_zero = sim_random_flip(random);
	quirks.breath_starts_at_update = sim_random_flip(random);
	quirks.flag_follows_rest = sim_random_flip(random);
	quirks.fast_breath_by_frames = sim_random_flip(random);
	quirks.pwm_scales_breath = sim_random_flip(random);
	quirks.oc_sel_needs_zero = sim_random_flip(random);
	quirks.opt_clips_peaks = sim_random_flip(random);
	quirks.breath_gamma = draw_range(random, 1.8, 2.8);
	quirks.opt_dark_share = draw_range(random, 0, 1);
	quirks.opt_range_share = draw_range(random, -1, 1);
	quirks.crosstalk_error = draw_range(random, -0.05, 0.05);
	return quirks;
}

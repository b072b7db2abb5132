/* What the datasheets leave open. A station has to work whichever way each of these falls. */
#ifndef SIM_QUIRKS_H
#define SIM_QUIRKS_H

#include <stdbool.h>
#include <stdint.h>

/* How an INA228 weighs its input over one conversion. */
enum sim_weighting {
	SIM_WEIGHT_FLAT,
	SIM_WEIGHT_GAP, /* flat, but blind for the first 18 to 28 us */
	SIM_WEIGHT_TRIANGLE,
};

/* What an IS31FL3738 gives for the fault bits that belong to no LED. */
enum sim_spare_bits {
	SIM_SPARE_ZERO,
	SIM_SPARE_MIRROR, /* an LED's bit shows all over its 2x2 block */
	SIM_SPARE_ONES,   /* the bits printed as "-" read 1 */
};

/* Errors are fractions: 0.01 is 1 % more. */
struct sim_quirks {
	/* Adapter and wiring */
	unsigned pin_command_ns;  /* 100 to 650 */
	bool idle_clocks_stretch; /* 3-phase clocking also slows 8Eh and 8Fh */
	bool miso_idles_high;
	unsigned power_ramp_us; /* the load switch's soft start */

	/* All LED drivers */
	bool writes_wait_for_scan; /* a new PWM or GCC shows only from the next frame */
	bool detection_needs_pwm;

	/* IS31FL3733, 3733A and 3738 */
	bool reset_keeps_page;
	bool status_needs_mask; /* F1h stays 0 unless F0h enables the event */
	bool pulls_hide_opens;  /* the 3733A's always-on pulls carry the test current */
	enum sim_spare_bits spare_bits;
	bool breath_starts_at_update; /* at the write to 0Eh, rather than as B_EN is set */
	bool flag_follows_rest;       /* after a last T4, rather than at the end of T3 */
	bool fast_breath_by_frames;   /* 3.375 times as fast, rather than 3 */
	bool pwm_scales_breath;
	double breath_gamma; /* 1.8 to 2.8 */

	/* IS31FL3758 */
	bool f7_resets_to_a0;      /* rather than 20h */
	unsigned detection_frames; /* 2 to 8 */
	bool unscanned_blanks;     /* the duty without scanning is 0.936 rather than 1 */
	bool sw_pins_read_faulty;  /* the fault bits of pins that serve as SW */
	bool results_need_f9;      /* clearing F9h clears FAh to FFh */
	bool flags_clear_on_read;  /* EFh; otherwise only a reset clears it */
	bool oc_sel_needs_zero;    /* its default of 0 does not count as written */

	/* INA228 and its shunt */
	enum sim_weighting weighting;
	bool ready_needs_latch; /* reading 0Bh clears the ready flag only if ALATCH is set */
	double ina_clock_error;
	double ina_gain_error;
	double ina_offset_uv;
	double ina_short_offset_uv; /* more, on conversions of 280 us or less */
	double ina_noise;           /* 1 is the datasheet's */
	double filter_error;
	double shunt_error_share; /* -1 to 1, of the plan's tolerance */

	/* OPT4001 and OPT4048 */
	double opt_time_error;
	bool opt4048_ready_clears_on_0a; /* rather than on 0Ch */
	bool overload_reads_zero;        /* rather than full scale */
	bool opt_clips_peaks;            /* silently, where a pulse is above the range */
	double opt_noise;                /* 1 is usual */
	double opt_dark_share;           /* 0 to 1, of the datasheet's most */
	double opt_range_share;          /* -1 to 1, of the datasheet's mismatch between ranges */
	double crosstalk_error;          /* against the declared crosstalk */
};

struct sim_quirks sim_quirks_from_seed(uint64_t seed);

#endif

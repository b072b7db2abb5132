/* The current that a matrix draws: a frame of equal slots, each with its LEDs' pulses. */
#ifndef SIM_SCAN_H
#define SIM_SCAN_H

#include <stdbool.h>

#include "sim/span.h"

#define SIM_MAX_ROWS 12
#define SIM_MAX_COLUMNS 48

/* Its ends are shares of the slot's lit time. */
struct sim_pulse {
	double start;
	double end;
	double amps;
};

struct sim_slot {
	unsigned pulse_count;
	double mean_a; /* over the lit time */
	struct sim_pulse pulses[SIM_MAX_COLUMNS];
};

struct sim_scan {
	bool running;
	int64_t origin_ns; /* a frame starts here */
	unsigned slot_count;
	double slot_ns;
	double lit_share;   /* the rest of a slot is blanking */
	unsigned lit_slots; /* a bit for each that has a pulse */
	struct sim_slot slots[SIM_MAX_ROWS];
};

/* A stretch of time, as a scan sees it. */
struct sim_window {
	double frame_starts; /* how many fall inside it */
	double from_age_ns;  /* how far into a frame it begins */
	double to_age_ns;
};

void sim_scan_clear_slot(struct sim_scan *scan, unsigned slot);
void sim_scan_add_pulse(struct sim_scan *scan, unsigned slot, struct sim_pulse pulse);

double sim_scan_frame_ns(const struct sim_scan *scan);
int64_t sim_scan_next_frame_ns(const struct sim_scan *scan, int64_t now_ns);
double sim_scan_mean_a(const struct sim_scan *scan);

struct sim_window sim_scan_window(const struct sim_scan *scan, int64_t from_ns, int64_t to_ns);

/* How much of the window a pulse with these ends is on for. */
double sim_scan_lit_ns(const struct sim_scan *scan, const struct sim_window *window, unsigned slot,
		       double start, double end);

void sim_scan_draw(const struct sim_scan *scan, struct sim_span *span);

#endif

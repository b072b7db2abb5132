/* What lies beyond a chip's pins: where a driven current goes, and what light comes of it. */
#ifndef SIM_CIRCUIT_H
#define SIM_CIRCUIT_H

#include "sim/emitter.h"
#include "sim/random.h"
#include "sim/scan.h"

struct sim_chip;
struct sim_mode;

/* A position of the matrix. */
struct sim_die {
	bool open; /* or not fitted */
	bool shorted;
	double gain; /* of its current */
	const struct sim_emitter *emitter;
	double efficiency; /* against its reel's */
	double x_error;
	size_t zone;
	double position_gain; /* how well the zone's sensor sees it */
};

struct sim_circuit {
	struct sim_die dies[SIM_MAX_ROWS][SIM_MAX_COLUMNS];
	double design_coulombs;              /* one LED's charge in one scan, at full scale */
	double stray_coulombs[SIM_MAX_ROWS]; /* that a driven LED leaves behind, with no de-ghost */
	bool has_shorts;
	bool has_bridges;
	/* The current that crosses to the second line, for each part that stays on the first. */
	float sw_bridges[SIM_MAX_ROWS][SIM_MAX_ROWS];
	float cs_bridges[SIM_MAX_COLUMNS][SIM_MAX_COLUMNS];
};

/* A position, and the peak current that the chip is set to put through it. */
struct sim_drive {
	unsigned row;
	unsigned column;
	double set_a;
};

/* A way of looking at the board: one channel of one sensor, say. */
struct sim_view {
	struct sim_xyz response;
	double zone_weights[PLAN_MAX_ZONES];
};

/* Fits the plan's LEDs, all good. Their currents and their light vary by separate streams. */
void sim_circuit_build(struct sim_chip *chip, double gain, struct sim_random *currents,
		       struct sim_random *optics);

/* The peak current that really flows. A short still draws it all. */
double sim_circuit_peak_a(const struct sim_chip *chip, struct sim_drive drive);

/* What a detection finds at this position. */
bool sim_circuit_reads_open(const struct sim_chip *chip, unsigned row, unsigned column);
bool sim_circuit_reads_short(const struct sim_chip *chip, unsigned row, unsigned column);

/* The light during the pulse. */
double sim_circuit_peak_lux(const struct sim_chip *chip, struct sim_drive drive,
			    const struct sim_view *view);

/* The light of other LEDs, in lux seconds, for each scan in which this position is driven. */
double sim_circuit_stray_lux_s(const struct sim_chip *chip, const struct sim_mode *mode,
			       struct sim_drive drive, const struct sim_view *view);

/* The light that shorted LEDs cause on their CS lines whenever the chip scans. */
double sim_circuit_glow_lux(const struct sim_chip *chip, const struct sim_mode *mode,
			    const struct sim_view *view);

/* The die's own light at this average current, wherever it is seen from. */
struct sim_xyz sim_die_xyz(const struct sim_die *die, double amps);

/* The part of the position's current that goes through its own LED. */
double sim_circuit_own_share(const struct sim_chip *chip, unsigned row, unsigned column);

#endif

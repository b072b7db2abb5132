/* The three auto-breath engines of an IS31FL3733, 3733A or 3738. They share one timer. */
#ifndef SIM_BREATH_H
#define SIM_BREATH_H

#include <stdbool.h>
#include <stdint.h>

#define SIM_ENGINE_COUNT 3
#define SIM_GAMMA_STEPS 128

struct sim_chip;

/* How far the host has come in the datasheet's flow chart. */
enum sim_breath_stage {
	SIM_BREATH_CLEARED,
	SIM_BREATH_TIMED, /* B_EN has to be cleared next */
	SIM_BREATH_ENABLED,
	SIM_BREATH_UPDATED,
};

struct sim_breath_engine {
	uint8_t settings[4]; /* as of the last update */
	bool finished;
	uint8_t level; /* as a PWM byte */
};

struct sim_breath {
	enum sim_breath_stage stage;
	bool misordered;
	bool running;
	int64_t steps;   /* since the start */
	int64_t next_ns; /* SIM_NEVER while the timer stands */
	struct sim_breath_engine engines[SIM_ENGINE_COUNT];
};

void sim_breath_reset(struct sim_breath *breath);

/* The host has written to 02h-0Dh, to 00h, or to 0Eh. */
void sim_breath_note_times(struct sim_chip *chip);
void sim_breath_configure(struct sim_chip *chip, bool was_enabled, bool enabled);
void sim_breath_update(struct sim_chip *chip, const uint8_t *times, bool enabled);

/* The timer runs only while the chip scans. */
void sim_breath_follow_scan(struct sim_chip *chip);

/* Takes the step that is due. Returns a bit for each engine that raises its flag. */
unsigned sim_breath_step(struct sim_chip *chip);

/* Whether the engine is set to rest between loops. */
bool sim_breath_rests(const struct sim_breath_engine *engine);

#endif

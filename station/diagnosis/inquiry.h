/* One chip's case. Causes are sought from the widest to the narrowest, and each claims its LEDs. */
#ifndef DIAGNOSIS_INQUIRY_H
#define DIAGNOSIS_INQUIRY_H

#include "chips/chip.h"
#include "diagnosis/wording.h"

struct inquiry {
	struct record *record;
	const struct plan *plan;
	size_t index;
	const struct plan_chip *chip;
	size_t first; /* its LEDs */
	size_t end;
	struct position_set explained;       /* wholly */
	struct position_set light_explained; /* as to light and colour */
	bool level_explained;                /* every LED may be off by one factor */
	bool scatter_explained;              /* the current readings cannot be relied on */
};

/* The check of that subject if it failed, else PLAN_NONE. `subject` counts from the first check. */
size_t failed_check(const struct record *record, enum measure_id measure, size_t subject);

/* The first of this chip's checks of that measure to have failed, or PLAN_NONE. */
size_t inquiry_failed(const struct inquiry *inquiry, enum measure_id measure);

/* Then its set resistor explains any over-current. */
bool chip_draws_too_much(const struct record *record, size_t chip);

bool inquiry_has_fault(const struct inquiry *inquiry, enum chip_fault fault);

/* A finding on this chip; `sw` and `cs` may be 0. */
struct finding inquiry_about(const struct inquiry *inquiry, const char *cause, unsigned sw,
			     unsigned cs);

/* A SW line, a CS line or, with neither given, the whole chip. */
static inline bool led_is_on(const struct plan_led *led, unsigned sw, unsigned cs)
{
	return (sw == 0 || led->sw == sw) && (cs == 0 || led->cs == cs);
}

static inline bool led_is_in(const struct position_set *set, const struct plan_led *led)
{
	return position_set_has(set, led->sw, led->cs);
}

/* current.c. Returns whether no LED of the chip lights, which explains all else. */
bool find_dark_chip(struct inquiry *inquiry);
void find_open_lines(struct inquiry *inquiry);
void find_wrong_resistor(struct inquiry *inquiry);
void find_bad_leds(struct inquiry *inquiry);

/* timing.c */
void find_chip_faults(struct inquiry *inquiry);
void find_breath_faults(struct inquiry *inquiry);

/* glow.c */
void find_bridges(struct inquiry *inquiry);
void find_ghosting(struct inquiry *inquiry);

/* light.c */
void find_wrong_colours(struct inquiry *inquiry);
void find_dim_leds(struct inquiry *inquiry);

/* calibration.c */
void find_calibration_misses(struct inquiry *inquiry);
void find_eeprom_fault(struct record *record);

#endif

/*
 * A plan while it is being read; private to setup/. Reading goes on after a mistake, so that all
 * are reported at once, but no check rests on a value that was refused.
 */
#ifndef SETUP_DRAFT_H
#define SETUP_DRAFT_H

#include "setup/arena.h"
#include "setup/keys.h"
#include "setup/plan.h"
#include "setup/table.h"

#define DRAFT_MAX_COLOURS 32

/* An address in use on an I2C bus. */
struct address_claim {
	size_t bus;
	uint8_t address;
	const struct section *section;
};

struct draft {
	struct plan plan; /* first, so that plan_free() finds the rest */
	struct arena arena;
	struct remarks *remarks;
	const struct plan_source *given; /* the files, if they are in memory; else NULL */

	/* What the plan shows as const. */
	struct plan_bus buses[PLAN_MAX_BUSES];
	struct plan_zone zones[PLAN_MAX_ZONES];
	struct plan_chip chips[PLAN_MAX_CHIPS];
	const char *colours[DRAFT_MAX_COLOURS];
	struct plan_golden goldens[2 * PLAN_MAX_GOLDENS];

	const struct section *fixture_section;
	const struct section *board_section;
	struct section *calibration_section;
	const struct section *bus_sections[PLAN_MAX_BUSES];
	const struct section *chip_sections[PLAN_MAX_CHIPS];
	struct section *rule_sections[2 * (1 + PLAN_MAX_GOLDENS)];
	size_t rule_section_count;
	const char *board_path;
	const char *leds_path;
	const char *limits_path;

	const char *bit_users[PLAN_MAX_BUSES][16];
	struct address_claim addresses[PLAN_MAX_CHIPS + PLAN_MAX_ZONES + 2];
	size_t address_count;

	bool lost_section; /* one was refused, so what seems missing may not be */
	bool leds_known;   /* plan.leds is what the files mean */
};

/* plan.c. Each keeps the file's bytes in the plan, and gives NULL after adding a mistake. */
MUST_CHECK struct section *draft_load_sections(struct draft *draft, enum source_id source,
					       const char *path, struct origin named_at);
MUST_CHECK struct table *draft_load_table(struct draft *draft, enum source_id source,
					  const char *path, struct origin named_at,
					  const struct table_column *columns, size_t count);

/* Zeroed room that the plan owns, or NULL after adding a mistake. */
MUST_CHECK void *draft_alloc(struct draft *draft, size_t count, size_t size);

/* The files, in the order in which they are read. */
void fixture_read(struct draft *draft, const char *path);
void board_read(struct draft *draft);
void led_map_read(struct draft *draft);
void calibration_read(struct draft *draft);
void limits_read(struct draft *draft);
void rules_read(struct draft *draft);

/* Sections with a file of their own. */
void bus_read(struct draft *draft, struct section *section);
void monitor_read(struct draft *draft, struct section *section);
void zone_read(struct draft *draft, struct section *section);
void chip_read(struct draft *draft, struct section *section);
void eeprom_section_read(struct draft *draft, struct section *section);
void rules_keep_section(struct draft *draft, struct section *section);

/* chip.c */
void chips_check_sync(struct draft *draft);
MUST_CHECK enum status chip_find(const struct draft *draft, const char *name, size_t *chip,
				 struct error *err);

/* A place in the chip's matrix, from its two halves or from "SW:CS". */
MUST_CHECK enum status chip_position(const struct plan_chip *chip, const char *sw_text,
				     const char *cs_text, unsigned *sw, unsigned *cs,
				     struct error *err);
MUST_CHECK enum status chip_position_pair(const struct plan_chip *chip, const char *text,
					  unsigned *sw, unsigned *cs, struct error *err);

/* serial.c */
enum status key_serial_pattern(const struct key_input *in, struct error *err);

#endif

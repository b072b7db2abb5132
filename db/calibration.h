/* A calibration in the store: one packed column of each LED's row, and the way back from it. */
#ifndef DB_CALIBRATION_H
#define DB_CALIBRATION_H

#include "calibration/image.h"
#include "db/sql.h"
#include "run/record.h"

/*
 * NULL unless the LED's settings were measured. The `calibrations` view unpacks it.
 *
 *   bits 0-7   PWM
 *   bits 8-15  GCC
 *   bits 16-30 its first reading, in tenths of a percent of the target
 */
struct sql_value calibration_packed(const struct record *record, size_t led);

/* The settings of a run that passed. */
struct calibration {
	char run[37];
	char board[65];
	char started_at[32];
	unsigned attempt;
	bool simulated;
	size_t chip_count;
	struct image_chip chips[PLAN_MAX_CHIPS];
	struct {
		char name[65];
		char part[16];
	} labels[PLAN_MAX_CHIPS];
};

/*
 * That of the board's latest attempt. STATUS_INPUT, with the cause, if that did not pass or has
 * none. `board` may be NULL if only one product has the serial.
 */
MUST_CHECK enum status calibration_load(struct sql *sql, const char *serial, const char *board,
					struct calibration *calibration, struct error *err);

#endif

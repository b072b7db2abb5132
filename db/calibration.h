/* A calibration in the store: the way in, and the way back. */
#ifndef DB_CALIBRATION_H
#define DB_CALIBRATION_H

#include "calibration/image.h"
#include "db/sql.h"
#include "run/record.h"

/*
 * An LED's share of led_row.state, where it costs two bytes; 0 unless its settings were measured.
 * The `calibrations` view unpacks it.
 *
 *   bits 6-13  PWM
 *   bits 14-22 its first reading, in quarters of a percent of the target, from 36 %
 */
int calibration_state(const struct record *record, size_t led);

/* The chips' share. */
MUST_CHECK enum status calibration_store(struct sql *sql, int64_t run, const struct record *record,
					 struct error *err);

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

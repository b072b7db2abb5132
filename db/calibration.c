#include "db/calibration.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "calibration/die.h"

#define LEAST_PERCENT 36
#define MOST_QUARTERS 511

#define COPY_TEXT(field, query, column)                                                            \
	snprintf(field, sizeof(field), "%s", query_text(query, column))

int calibration_state(const struct record *record, size_t led)
{
	if (!record->calibrated)
		return 0;

	const struct die *die = &record->dies[led];
	const double quarters = round(4 * (die->before_percent - LEAST_PERCENT));

	return (int)fmin(fmax(quarters, 0), MOST_QUARTERS) << 14 | die->pwm << 6;
}

enum status calibration_store(struct sql *sql, int64_t run, const struct record *record,
			      struct error *err)
{
	for (size_t i = 0; record->calibrated && i < record->plan->chip_count; i++) {
		const struct image_chip chip = image_chip_of(record->plan, record->dies, i);

		TRY(sql_run(sql, "INSERT INTO chip_setting VALUES (?, ?, ?)",
			    SQL_VALUES(sql_int(run), sql_text(record->plan->chips[i].name),
				       sql_int(chip.gcc[0] | chip.gcc[1] << 8 | chip.gcc[2] << 16)),
			    err));
	}
	return STATUS_OK;
}

static enum status load_attempt(struct sql *sql, const char *serial, const char *board,
				struct calibration *calibration, struct error *err)
{
	struct query run = query_open(
		sql,
		"SELECT run, board, started_at, attempt, simulated, ifnull(verdict, 'unfinished')"
		" FROM runs WHERE serial = ?1 AND board = ifnull(?2, board) ORDER BY attempt DESC",
		SQL_VALUES(sql_text(serial), sql_text(board)));
	enum status status = STATUS_OK;

	if (query_next(&run)) {
		COPY_TEXT(calibration->run, &run, 0);
		COPY_TEXT(calibration->board, &run, 1);
		COPY_TEXT(calibration->started_at, &run, 2);
		calibration->attempt = (unsigned)query_int(&run, 3);
		calibration->simulated = query_int(&run, 4) != 0;
		if (strcmp(query_text(&run, 5), "PASS") != 0)
			status =
				FAILURE(err, STATUS_INPUT,
					"%s has no calibration: its latest attempt, number %u, did "
					"not pass (%s); test it again",
					serial, calibration->attempt, query_text(&run, 5));
	}
	return query_close_after(&run, status, err);
}

static bool is_within(const struct query *row, int column, int64_t least, int64_t most)
{
	return query_int(row, column) >= least && query_int(row, column) <= most;
}

enum {
	CHIP,
	NAME,
	PART,
	SW_COUNT,
	CS_COUNT,
	SW,
	CS,
	GCC,
	PWM
};

/* False if the row is not one that a station could have written. */
static bool load_led(const struct query *led, struct calibration *calibration)
{
	if (!is_within(led, CHIP, 0, PLAN_MAX_CHIPS - 1) ||
	    !is_within(led, SW_COUNT, 1, CHIP_MAX_SW) ||
	    !is_within(led, CS_COUNT, 1, CHIP_MAX_CS) ||
	    !is_within(led, SW, 1, query_int(led, SW_COUNT)) ||
	    !is_within(led, CS, 1, query_int(led, CS_COUNT)))
		return false;

	const size_t index = (size_t)query_int(led, CHIP);
	struct image_chip *chip = &calibration->chips[index];

	calibration->chip_count = index + 1;
	COPY_TEXT(calibration->labels[index].name, led, NAME);
	COPY_TEXT(calibration->labels[index].part, led, PART);
	chip->sw_count = (unsigned)query_int(led, SW_COUNT);
	chip->cs_count = (unsigned)query_int(led, CS_COUNT);
	image_chip_set(chip, (unsigned)query_int(led, SW), (unsigned)query_int(led, CS),
		       (uint8_t)query_int(led, GCC), (uint8_t)query_int(led, PWM));
	return true;
}

enum status calibration_load(struct sql *sql, const char *serial, const char *board,
			     struct calibration *calibration, struct error *err)
{
	bool whole = true;

	memset(calibration, 0, sizeof(*calibration));
	TRY(load_attempt(sql, serial, board, calibration, err));

	struct query leds =
		query_open(sql,
			   "SELECT c.position, c.chip, c.part, c.sw_count, c.cs_count, s.sw, s.cs, "
			   "s.gcc, s.pwm"
			   " FROM calibrations s CROSS JOIN run_row r ON r.run = s.run"
			   " CROSS JOIN plan_chip c ON c.plan_id = r.plan_id AND c.chip = s.chip"
			   " WHERE s.run = ? ORDER BY c.position, s.sw, s.cs",
			   SQL_VALUES(sql_text(calibration->run)));

	while (whole && query_next(&leds))
		whole = load_led(&leds, calibration);
	TRY(query_close(&leds, err));
	if (!whole)
		return FAILURE(err, STATUS_INPUT,
			       "%s is damaged: run %s has an LED outside its chip", sql_path(sql),
			       calibration->run);
	if (calibration->chip_count > 0)
		return STATUS_OK;
	return FAILURE(err, STATUS_INPUT,
		       "%s has no calibration: its latest attempt, number %u, did not run the "
		       "calibrate step",
		       serial, calibration->attempt);
}

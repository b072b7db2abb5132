#include "db/result_rows.h"

#include <math.h>

#include "db/calibration.h"
#include "db/packed.h"
#include "db/plan_rows.h"
#include "db/series.h"

static struct sql_value milliseconds(double seconds)
{
	return isfinite(seconds) ? sql_int(llround(seconds * 1000)) : sql_null();
}

static struct sql_value measured(double value, double uncertainty)
{
	if (!isfinite(value))
		return sql_null();
	return sql_int(packed_bare_from(value, uncertainty));
}

static struct sql_value judged(const struct reading *reading)
{
	if (reading->outcome == OUTCOME_NONE)
		return sql_null();
	return sql_int(packed_from(reading->taken ? reading->value : NAN, reading->uncertainty,
				   reading->outcome));
}

static bool has_led_column(enum measure_id measure)
{
	return measure == MEASURE_LED_CURRENT || measure == MEASURE_LED_MISMATCH ||
	       measure == MEASURE_LED_LIGHT || measure == MEASURE_CALIBRATED_CURRENT ||
	       measure == MEASURE_CALIBRATED_LIGHT;
}

static struct sql_value led_column(const struct record *record, enum measure_id measure, size_t led)
{
	const struct check_range range = record->plan->checks_of[measure];

	return range.count ? judged(&record->readings[range.first + led]) : sql_null();
}

static int led_state(const struct led_result *led)
{
	return (int)led->outcome | (led->detected ? LED_STATE_DETECTED : 0) |
	       (led->open ? LED_STATE_OPEN : 0) | (led->shorted ? LED_STATE_SHORT : 0);
}

static enum status store_leds(struct sql *sql, int64_t first_row, const struct record *record,
			      struct error *err)
{
	for (size_t i = 0; i < record->plan->led_count; i++) {
		const struct led_result *led = &record->leds[i];

		TRY(sql_run(sql, "INSERT INTO led_row VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
			    SQL_VALUES(sql_int(first_row + (int64_t)i),
				       sql_int(led_state(led) | calibration_state(record, i)),
				       measured(led->current_ma, led->current_uncertainty_ma),
				       measured(led->light_lux, led->light_uncertainty_lux),
				       led_column(record, MEASURE_LED_CURRENT, i),
				       led_column(record, MEASURE_LED_MISMATCH, i),
				       led_column(record, MEASURE_LED_LIGHT, i),
				       led_column(record, MEASURE_CALIBRATED_CURRENT, i),
				       led_column(record, MEASURE_CALIBRATED_LIGHT, i)),
			    err));
	}
	return STATUS_OK;
}

static enum status store_readings(struct sql *sql, int64_t run, const struct record *record,
				  struct error *err)
{
	for (size_t i = 0; i < record->plan->check_count; i++) {
		const struct reading *reading = &record->readings[i];

		if (reading->outcome == OUTCOME_NONE ||
		    has_led_column(record->plan->checks[i].measure))
			continue;
		TRY(sql_run(sql, "INSERT INTO reading VALUES (?, ?, ?)",
			    SQL_VALUES(sql_int(run), sql_int((int64_t)i), judged(reading)), err));
	}
	return STATUS_OK;
}

static enum status store_findings(struct sql *sql, int64_t run, const struct record *record,
				  struct error *err)
{
	for (size_t i = 0; i < record->finding_count; i++) {
		const struct finding *finding = &record->findings[i];

		TRY(sql_run(sql, "INSERT INTO finding VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
			    SQL_VALUES(sql_int(run), sql_int((int64_t)i), sql_text(finding->cause),
				       plan_rows_chip(record->plan, finding->chip),
				       sql_nonzero(finding->sw), sql_nonzero(finding->cs),
				       sql_int(finding->advisory), sql_text(finding->text)),
			    err));
	}
	return STATUS_OK;
}

static enum status store_step_times(struct sql *sql, int64_t run, const struct record *record,
				    struct error *err)
{
	for (enum step_id step = 0; step < STEP_COUNT; step++) {
		const double seconds = record->step_seconds[step];

		if (isfinite(seconds))
			TRY(sql_run(sql, "INSERT INTO step_time VALUES (?, ?, ?)",
				    SQL_VALUES(sql_int(run), sql_int(step), milliseconds(seconds)),
				    err));
	}
	return STATUS_OK;
}

static enum status store_attachments(struct sql *sql, int64_t run, const struct record *record,
				     struct error *err)
{
	for (size_t i = 0; i < record->attachment_count; i++) {
		const struct attachment *attachment = &record->attachments[i];

		TRY(sql_run(sql, "INSERT INTO attachment VALUES (?, ?, ?, ?, ?)",
			    SQL_VALUES(sql_int(run), sql_int((int64_t)i),
				       sql_text(attachment->name),
				       plan_rows_chip(record->plan, attachment->chip),
				       sql_blob(attachment->bytes, attachment->size)),
			    err));
	}
	return STATUS_OK;
}

static bool has_marginal_reading(const struct record *record)
{
	for (size_t i = 0; i < record->plan->check_count; i++)
		if (record->readings[i].outcome == OUTCOME_MARGINAL)
			return true;
	return false;
}

/* A run wrongly closed as dead, because its lock file was deleted, still takes its result. */
static enum status store_verdict(struct sql *sql, const struct run_ticket *ticket,
				 int64_t first_led_row, const struct record *record,
				 struct error *err)
{
	const bool stopped = record->stop != STATUS_OK;
	const bool in_step = stopped && record->stop_step < STEP_COUNT;

	TRY(sql_run(sql,
		    "UPDATE run_row SET verdict = ?, reason = ?, marginal = ?, duration_ms = ?,"
		    " stop_step = ?, stop_reason = ?, first_led_row = ?"
		    " WHERE id = ? AND run = ? AND first_led_row IS NULL",
		    SQL_VALUES(sql_text(verdict_name(record->verdict)), sql_text(record->reason),
			       sql_int(has_marginal_reading(record)), milliseconds(record->seconds),
			       sql_text(in_step ? step_name(record->stop_step) : NULL),
			       sql_text(stopped ? record->stop_reason.message : NULL),
			       sql_int(first_led_row), sql_int(ticket->row), sql_text(ticket->run)),
		    err));
	if (sqlite3_changes(sql->handle) != 1)
		return FAILURE(err, STATUS_STATION, "%s: run %s is not waiting for a result",
			       sql_path(sql), ticket->run);
	return STATUS_OK;
}

enum status result_rows_store(struct sql *sql, const struct run_ticket *ticket,
			      const struct record *record, struct error *err)
{
	int64_t first_led_row;

	TRY(sql_get_int(sql, "SELECT ifnull(max(id), 0) + 1 FROM led_row", SQL_NO_VALUES,
			&first_led_row, err));
	TRY(store_verdict(sql, ticket, first_led_row, record, err));
	TRY(store_leds(sql, first_led_row, record, err));
	TRY(store_readings(sql, ticket->row, record, err));
	TRY(calibration_store(sql, ticket->row, record, err));
	TRY(series_store(sql, ticket->row, record, err));
	TRY(store_findings(sql, ticket->row, record, err));
	TRY(store_step_times(sql, ticket->row, record, err));
	return store_attachments(sql, ticket->row, record, err);
}

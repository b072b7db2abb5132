#include "db/trim.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "setup/quantity.h"

struct hardware {
	char text[PLAN_MAX_ZONES * 200];
};

static void describe_sensor(struct hardware *hardware, const struct plan *plan, size_t index)
{
	static const char *const parts[] = {
		[LIGHT_OPT4001] = "OPT4001",
		[LIGHT_OPT4001_PICOSTAR] = "OPT4001 PicoStar",
		[LIGHT_OPT4048] = "OPT4048",
	};
	const struct plan_zone *zone = &plan->zones[index];
	const size_t length = strlen(hardware->text);

	snprintf(hardware->text + length, sizeof(hardware->text) - length, "%s%s: %s at %s:0x%02X",
		 length > 0 ? "; " : "", zone->name, parts[zone->part], plan->buses[zone->bus].name,
		 zone->address);
}

/* A calibration holds only while this stays word for word the same, so never reword it. */
static struct hardware hardware_of(const struct plan *plan, struct trim_item item)
{
	const struct plan_monitor *monitor = &plan->supply;
	struct hardware hardware = { "" };

	if (item.kind == TRIM_CURRENT)
		snprintf(hardware.text, sizeof(hardware.text),
			 "INA228 at %s:0x%02X, shunt %s, filter resistors %s",
			 plan->buses[monitor->bus].name, monitor->address,
			 quantity_format(monitor->shunt_ohm, "ohm").text,
			 quantity_format(monitor->filter_resistor_ohm, "ohm").text);
	for (size_t zone = 0; zone < plan->zone_count; zone++) {
		if (item.kind == TRIM_POSITIONS || zone == item.zone)
			describe_sensor(&hardware, plan, zone);
	}
	return hardware;
}

static const char *colour_of(const struct plan *plan, const struct plan_led *led)
{
	return led->colour == PLAN_NONE ? "" : plan->colours[led->colour];
}

static const char *zone_of(const struct plan *plan, const struct plan_led *led)
{
	return led->zone == PLAN_NONE ? "" : plan->zones[led->zone].name;
}

static bool same_place(double stored, double planned)
{
	return stored == planned || (isnan(stored) && isnan(planned));
}

static bool is_same_led(const struct query *row, const struct plan *plan, size_t index)
{
	const struct plan_led *led = &plan->leds[index];

	return strcmp(query_text(row, 0), plan->chips[led->chip].name) == 0 &&
	       query_int(row, 1) == led->sw && query_int(row, 2) == led->cs &&
	       strcmp(query_text(row, 3), colour_of(plan, led)) == 0 &&
	       strcmp(query_text(row, 4), zone_of(plan, led)) == 0 &&
	       same_place(query_real(row, 5), led->x) && same_place(query_real(row, 6), led->y);
}

static enum status load_positions(struct sql *sql, const struct plan *plan,
				  struct position_trim *positions, struct error *err)
{
	struct query rows = query_open(sql,
				       "SELECT chip, sw, cs, colour, zone, x, y, gain"
				       " FROM trim_position WHERE trim_id = ? ORDER BY position",
				       SQL_VALUES(sql_int(positions->stamp.id)));
	size_t count = 0;
	bool same = true;

	for (; same && query_next(&rows); count++) {
		same = count < plan->led_count && is_same_led(&rows, plan, count);
		if (same)
			positions->gains[count] = query_real(&rows, 7);
	}
	positions->stamp.outdated |= !same || count != plan->led_count;
	return query_close(&rows, err);
}

static enum status load_matrix(struct sql *sql, struct colour_trim *colour, struct error *err)
{
	struct query rows = query_open(sql,
				       "SELECT from_x, from_y, from_z FROM trim_matrix"
				       " WHERE trim_id = ? ORDER BY position",
				       SQL_VALUES(sql_int(colour->stamp.id)));
	size_t count = 0;

	for (; count < 3 && query_next(&rows); count++) {
		for (int column = 0; column < 3; column++)
			colour->matrix[count][column] = query_real(&rows, column);
	}
	colour->stamp.outdated |= count != 3;
	return query_close(&rows, err);
}

static enum status load_item(struct sql *sql, const struct plan *plan, struct trim_item item,
			     struct trim *trim, struct error *err)
{
	struct trim_stamp *stamp = trim_stamp_to_set(trim, item);
	struct query latest = query_open(
		sql,
		"SELECT id, learnt_ms, hardware, gain, uncertainty, mixes FROM trim_row"
		" WHERE fixture = ? AND kind = ? AND subject = ? ORDER BY id DESC LIMIT 1",
		SQL_VALUES(sql_text(plan->fixture_name), sql_text(trim_kind_name(item.kind)),
			   sql_text(item.subject)));

	if (!query_next(&latest))
		return query_close(&latest, err);

	const double gain = query_real(&latest, 3);
	const double uncertainty = query_real(&latest, 4);
	const bool mixes = query_int(&latest, 5) != 0;

	stamp->id = query_int(&latest, 0);
	stamp->at_ms = query_int(&latest, 1);
	stamp->outdated = strcmp(query_text(&latest, 2), hardware_of(plan, item).text) != 0;
	TRY(query_close(&latest, err));
	if (item.kind == TRIM_CURRENT) {
		trim->current.gain = gain;
		trim->current.uncertainty = uncertainty;
	} else if (item.kind == TRIM_POSITIONS) {
		trim->positions.uncertainty = uncertainty;
		TRY(load_positions(sql, plan, &trim->positions, err));
	} else {
		trim->colours[item.zone].mixes = mixes;
		TRY(load_matrix(sql, &trim->colours[item.zone], err));
	}
	stamp->learnt = !stamp->outdated;
	return STATUS_OK;
}

enum status trim_load(struct store *store, const struct plan *plan, struct trim **trim,
		      struct error *err)
{
	const struct trim_items items = trim_items_of(plan);
	struct trim *fresh = trim_new(plan);
	enum status status = fresh ? STATUS_OK : OUT_OF_MEMORY(err);

	for (size_t i = 0; status == STATUS_OK && i < items.count; i++)
		status = load_item(store_sql(store), plan, items.each[i], fresh, err);
	if (status == STATUS_OK)
		*trim = fresh;
	else
		trim_free(fresh);
	return status;
}

static enum status save_positions(struct sql *sql, const struct plan *plan,
				  const struct position_trim *positions, struct error *err)
{
	for (size_t i = 0; i < plan->led_count; i++) {
		const struct plan_led *led = &plan->leds[i];

		TRY(sql_run(sql,
			    "INSERT INTO trim_position"
			    " VALUES (?, ?, ?, ?, ?, nullif(?, ''), nullif(?, ''), ?, ?, ?)",
			    SQL_VALUES(sql_int(positions->stamp.id), sql_int((int64_t)i),
				       sql_text(plan->chips[led->chip].name), sql_int(led->sw),
				       sql_int(led->cs), sql_text(colour_of(plan, led)),
				       sql_text(zone_of(plan, led)), sql_real(led->x),
				       sql_real(led->y), sql_real(positions->gains[i])),
			    err));
	}
	return STATUS_OK;
}

static enum status save_matrix(struct sql *sql, const struct colour_trim *colour, struct error *err)
{
	for (int row = 0; row < 3; row++) {
		const double *from = colour->matrix[row];

		TRY(sql_run(sql, "INSERT INTO trim_matrix VALUES (?, ?, ?, ?, ?)",
			    SQL_VALUES(sql_int(colour->stamp.id), sql_int(row), sql_real(from[0]),
				       sql_real(from[1]), sql_real(from[2])),
			    err));
	}
	return STATUS_OK;
}

static enum status save_item(struct sql *sql, const struct plan *plan, struct trim_item item,
			     struct trim *trim, const char *reference,
			     const struct run_label *label, struct error *err)
{
	const double uncertainties[TRIM_KIND_COUNT] = {
		[TRIM_CURRENT] = trim->current.uncertainty,
		[TRIM_POSITIONS] = trim->positions.uncertainty,
		[TRIM_COLOUR] = NAN,
	};
	const struct hardware hardware = hardware_of(plan, item);
	struct trim_stamp *stamp = trim_stamp_to_set(trim, item);

	if (!stamp->learnt || stamp->id != 0)
		return STATUS_OK;
	TRY(sql_run(sql, "INSERT INTO trim_row VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
		    SQL_VALUES(sql_text(plan->fixture_name), sql_text(trim_kind_name(item.kind)),
			       sql_text(item.subject), sql_text(hardware.text), sql_text(reference),
			       sql_text(label->station), sql_text(label->operator_name),
			       sql_int(label->started_at_ms),
			       sql_real(item.kind == TRIM_CURRENT ? trim->current.gain : NAN),
			       sql_real(uncertainties[item.kind]),
			       sql_int(item.kind == TRIM_COLOUR && trim->colours[item.zone].mixes)),
		    err));
	stamp->id = sqlite3_last_insert_rowid(sql->handle);
	stamp->at_ms = label->started_at_ms;
	if (item.kind == TRIM_POSITIONS)
		return save_positions(sql, plan, &trim->positions, err);
	return item.kind == TRIM_COLOUR ? save_matrix(sql, &trim->colours[item.zone], err)
					: STATUS_OK;
}

enum status trim_save(struct store *store, const struct plan *plan, struct trim *trim,
		      const char *const references[TRIM_KIND_COUNT], const struct run_label *label,
		      struct error *err)
{
	const struct trim_items items = trim_items_of(plan);
	struct sql *sql = store_sql(store);
	enum status status = STATUS_OK;

	TRY(sql_script(sql, "BEGIN IMMEDIATE", err));
	for (size_t i = 0; status == STATUS_OK && i < items.count; i++)
		status = save_item(sql, plan, items.each[i], trim, references[items.each[i].kind],
				   label, err);
	return sql_end(sql, status, err);
}

enum status trim_note_use(struct sql *sql, int64_t run_row, const struct plan *plan,
			  const struct trim *trim, struct error *err)
{
	const struct trim_items items = trim_items_of(plan);

	for (size_t i = 0; trim && i < items.count; i++) {
		const struct trim_stamp *stamp = trim_stamp_of(trim, items.each[i]);

		if (stamp->learnt)
			TRY(sql_run(sql, "INSERT INTO run_trim VALUES (?, ?)",
				    SQL_VALUES(sql_int(run_row), sql_int(stamp->id)), err));
	}
	return STATUS_OK;
}

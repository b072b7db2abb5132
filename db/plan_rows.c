#include "db/plan_rows.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/version.h"
#include "db/digest.h"
#include "db/series.h"

/*
 * The plan's rows pass through here twice: for a digest that says whether they are on file and,
 * if they are not, to be written. So the digest covers exactly what is stored.
 */
struct sink {
	struct sql *sql; /* NULL on the first pass */
	int64_t id;
	uint64_t digest;
	enum status status;
	struct error *err;
};

struct file_version {
	char text[13];
};

static struct file_version version_of(const struct plan_source *source)
{
	const uint64_t hash = fnv1a(FNV_OFFSET, source->bytes, source->size);
	struct file_version version;

	snprintf(version.text, sizeof(version.text), "%012" PRIx64,
		 (hash ^ (hash >> 48)) & UINT64_C(0xffffffffffff));
	return version;
}

static uint64_t digest_value(uint64_t hash, const struct sql_value *value)
{
	const uint8_t type = (uint8_t)value->type;

	hash = fnv1a(hash, &type, sizeof(type));
	if (value->type == SQLITE_INTEGER)
		return fnv1a(hash, &value->integer, sizeof(value->integer));
	if (value->type == SQLITE_FLOAT)
		return fnv1a(hash, &value->real, sizeof(value->real));
	return fnv1a(hash, value->bytes, value->size);
}

static void put(struct sink *sink, const char *statement, struct sql_values values)
{
	if (!sink->sql) {
		for (size_t i = 0; i < values.count; i++)
			sink->digest = digest_value(sink->digest, &values.items[i]);
	} else if (sink->status == STATUS_OK) {
		sink->status = sql_run(sink->sql, statement, values, sink->err);
	}
}

struct sql_value plan_rows_chip(const struct plan *plan, size_t chip)
{
	return sql_text(chip == PLAN_NONE ? NULL : plan->chips[chip].name);
}

static struct sql_value colour_name(const struct plan *plan, size_t colour)
{
	return sql_text(colour == PLAN_NONE ? NULL : plan->colours[colour]);
}

static void put_file(struct sink *sink, const char *role, const struct plan_source *source)
{
	const struct file_version version = version_of(source);
	const char *slash = strrchr(source->path, '/');

	put(sink, "INSERT OR IGNORE INTO file_version VALUES (?, ?)",
	    SQL_VALUES(sql_text(version.text), sql_blob(source->bytes, source->size)));
	/* No folder: starting from another one does not make a new version. */
	put(sink, "INSERT INTO plan_file VALUES (?, ?, ?, ?)",
	    SQL_VALUES(sql_int(sink->id), sql_text(role),
		       sql_text(slash ? slash + 1 : source->path), sql_text(version.text)));
}

static void put_chip(struct sink *sink, const struct plan *plan, size_t index)
{
	const struct plan_chip *chip = &plan->chips[index];

	put(sink, "INSERT INTO plan_chip VALUES (?, ?, ?, ?, ?, ?)",
	    SQL_VALUES(sql_int(sink->id), sql_int((int64_t)index), sql_text(chip->name),
		       sql_text(chip->part_name), sql_int(chip->sw_count),
		       sql_int(chip->cs_count)));
}

static void put_led(struct sink *sink, const struct plan *plan, size_t index)
{
	const struct plan_led *led = &plan->leds[index];
	const char *zone = led->zone == PLAN_NONE ? NULL : plan->zones[led->zone].name;

	put(sink, "INSERT INTO plan_led VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
	    SQL_VALUES(sql_int(sink->id), sql_int((int64_t)index), plan_rows_chip(plan, led->chip),
		       sql_int(led->sw), sql_int(led->cs), sql_text(led->name),
		       colour_name(plan, led->colour), sql_text(zone), sql_real(led->x),
		       sql_real(led->y)));
}

static void put_check(struct sink *sink, const struct plan *plan, size_t index, size_t series)
{
	const struct plan_check *check = &plan->checks[index];
	const struct plan_limit *limit = check->limit;
	const struct measure *measure = measure_info(check->measure);
	const struct plan_led *led = check->led == PLAN_NONE ? NULL : &plan->leds[check->led];

	put(sink, "INSERT INTO plan_check VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
	    SQL_VALUES(sql_int(sink->id), sql_int((int64_t)index),
		       sql_text(step_name(measure->step)), sql_text(measure->name),
		       led ? sql_int((int64_t)check->led) : sql_null(),
		       plan_rows_chip(plan, led ? led->chip : check->chip),
		       sql_nonzero(led ? led->sw : check->sw),
		       colour_name(plan, led ? led->colour : check->colour),
		       sql_nonzero(check->engine), sql_text(limit->percent ? "%" : measure->unit),
		       sql_real(limit->low), sql_real(limit->high), sql_real(limit->warn_low),
		       sql_real(limit->warn_high), sql_int((int64_t)series)));
}

static void put_plan(struct sink *sink, const struct plan *plan)
{
	static const char *const roles[SOURCE_COUNT] = { "fixture", "board", "leds", "limits" };
	const struct file_version limits = version_of(&plan->sources[SOURCE_LIMITS]);
	struct series_index series;

	series_index_build(&series, plan);
	put(sink, "INSERT INTO plan_version VALUES (?, ?, ?, ?, ?, ?)",
	    SQL_VALUES(sql_int(sink->id), sql_int((int64_t)sink->digest),
		       sql_text(plan->board_name), sql_text(plan->fixture_name),
		       sql_text(LEDSTATION_VERSION), sql_text(limits.text)));
	for (size_t i = 0; i < SOURCE_COUNT; i++)
		if (plan->sources[i].path)
			put_file(sink, roles[i], &plan->sources[i]);
	for (enum step_id step = 0; step < STEP_COUNT; step++)
		if (plan->steps[step])
			put(sink, "INSERT INTO plan_step VALUES (?, ?, ?)",
			    SQL_VALUES(sql_int(sink->id), sql_int(step),
				       sql_text(step_name(step))));
	for (size_t i = 0; i < plan->chip_count; i++)
		put_chip(sink, plan, i);
	for (size_t i = 0; i < plan->led_count; i++)
		put_led(sink, plan, i);
	for (size_t i = 0; i < plan->check_count; i++)
		put_check(sink, plan, i, series_of(&series, i));
}

enum status plan_rows_store(struct sql *sql, const struct plan *plan, int64_t *id,
			    struct error *err)
{
	struct sink sink = { .digest = FNV_OFFSET, .err = err };

	put_plan(&sink, plan);
	TRY(sql_get_int(sql, "SELECT id FROM plan_version WHERE digest = ?",
			SQL_VALUES(sql_int((int64_t)sink.digest)), id, err));
	if (*id)
		return STATUS_OK;
	TRY(sql_get_int(sql, "SELECT ifnull(max(id), 0) + 1 FROM plan_version", SQL_NO_VALUES, id,
			err));
	sink.sql = sql;
	sink.id = *id;
	put_plan(&sink, plan);
	return sink.status;
}

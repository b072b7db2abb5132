#include "db/sync_cargo.h"

#define QUOTED(number) #number
#define AS_TEXT(number) QUOTED(number)

#define OFFER(fields, source)                                                                      \
	"SELECT json_group_array(json(thing)), max(id) FROM"                                       \
	" (SELECT t.rowid AS id, json_object('id', t.rowid, " fields ") AS thing FROM " source     \
	" t.rowid > ?1 AND t.rowid <= ?2 ORDER BY t.rowid LIMIT 500)"

/* A scalar subquery always goes by the index, whatever the server believes of the table's size. */
#define LACKING(fields, held)                                                                      \
	"WITH lacking AS (SELECT id, key FROM json_to_recordset($1) AS o (id bigint, " fields ")"  \
	" WHERE (SELECT true FROM " held ") IS NULL ORDER BY id LIMIT " AS_TEXT(CARGO_BATCH) ")"
#define AS_BATCH " SELECT json_agg(id), max(id), count(*) FROM lacking"

/* The things of a batch as `t`, each with its rows in another table as `c`. */
#define BATCH(table) " FROM json_each(?1) j CROSS JOIN " table " t ON t.rowid = j.value"
#define OF_PLANS(table) BATCH("plan_version") " CROSS JOIN " table " c ON c.plan_id = t.id"
#define OF_TRIMS(table) BATCH("trim_row") " CROSS JOIN " table " c ON c.trim_id = t.id"
#define OF_RUNS(table) BATCH("run_row") " CROSS JOIN " table " c ON c.run_id = t.id"

/* Ids repeat between stations, and after a restore. A key must never change how it is made. */
#define TRIM_KEY(t)                                                                                \
	"digest(" t ".id, " t ".learnt_ms, " t ".station, " t ".fixture, " t ".kind, " t ".subjec" \
	"t)"
#define REPAIR_KEY "digest(t.id, t.noted_ms, r.run, t.note)"
#define RUN_OF_REPAIR " CROSS JOIN run_row r ON r.id = t.run_id"

/* clang-format off */
static const struct cargo_table file_tables[] = {
	{ "file_version", "SELECT t.version, t.bytes" BATCH("file_version") },
	{ 0 },
};

static const struct cargo_table plan_tables[] = {
	{ "plan_version",
	  "SELECT digest, board, fixture, software_version, limits_version" BATCH("plan_version") },
	{ "plan_file", "SELECT digest, role, name, version" OF_PLANS("plan_file") },
	{ "plan_step", "SELECT digest, position, step" OF_PLANS("plan_step") },
	{ "plan_led", "SELECT digest, position, chip, sw, cs, led, colour" OF_PLANS("plan_led") },
	{ "plan_check",
	  "SELECT digest, position, step, measure, led_position, chip, sw, colour, engine, unit,"
	  " low, high, warn_low, warn_high" OF_PLANS("plan_check") },
	{ 0 },
};

#define TRIM_COLUMNS \
	"fixture, kind, subject, hardware, reference, station, operator, learnt_ms, gain, uncertainty"

static const struct cargo_table trim_tables[] = {
	{ "trim_row (trim_key, " TRIM_COLUMNS ")",
	  "SELECT " TRIM_KEY("t") ", " TRIM_COLUMNS BATCH("trim_row") },
	{ "trim_position",
	  "SELECT " TRIM_KEY("t") ", position, chip, sw, cs, colour, zone, c.gain"
	  OF_TRIMS("trim_position") },
	{ "trim_matrix",
	  "SELECT " TRIM_KEY("t") ", position, from_x, from_y, from_z" OF_TRIMS("trim_matrix") },
	{ 0 },
};

static const struct cargo_table run_tables[] = {
	{ "run_row",
	  "SELECT uuid_bytes(run), digest, serial, t.board, attempt, kind, station, operator, lot,"
	  " started_ms, verdict, reason, marginal, duration_ms, stop_step, stop_reason"
	  BATCH("run_row") " CROSS JOIN plan_version p ON p.id = t.plan_id" },
	{ "run_trim",
	  "SELECT uuid_bytes(run), " TRIM_KEY("m")
	  OF_RUNS("run_trim") " CROSS JOIN trim_row m ON m.id = c.trim_id" },
	{ "led_row",
	  "SELECT uuid_bytes(run), position, state, current_ma, light_lux, led_current,"
	  " led_mismatch, led_light, calibrated_current, calibrated_light"
	  BATCH("run_row") " CROSS JOIN plan_led p ON p.plan_id = t.plan_id"
	  " CROSS JOIN led_row l ON l.id = t.first_led_row + p.position" },
	{ "reading", "SELECT uuid_bytes(run), position, packed" OF_RUNS("reading") },
	{ "chip_setting", "SELECT uuid_bytes(run), chip, gcc" OF_RUNS("chip_setting") },
	{ "finding",
	  "SELECT uuid_bytes(run), position, cause, chip, sw, cs, advisory, text"
	  OF_RUNS("finding") },
	{ "step_time", "SELECT uuid_bytes(run), position, c.duration_ms" OF_RUNS("step_time") },
	{ "attachment",
	  "SELECT uuid_bytes(run), position, name, chip, bytes" OF_RUNS("attachment") },
	{ 0 },
};

static const struct cargo_table repair_tables[] = {
	{ "repair_row",
	  "SELECT " REPAIR_KEY ", uuid_bytes(run), noted_ms, t.operator, note"
	  BATCH("repair_row") RUN_OF_REPAIR },
	{ 0 },
};

static const struct cargo cargoes[CARGO_COUNT] = {
	[CARGO_FILES] = {
		"SELECT max(rowid) FROM file_version",
		OFFER("'key', version", "file_version t WHERE"),
		LACKING("key text", "file_version WHERE version = key") AS_BATCH,
		file_tables,
	},
	[CARGO_PLANS] = {
		"SELECT max(id) FROM plan_version",
		OFFER("'key', digest", "plan_version t WHERE"),
		LACKING("key bigint", "plan_version WHERE plan = key") AS_BATCH,
		plan_tables,
	},
	[CARGO_TRIMS] = {
		"SELECT max(id) FROM trim_row",
		OFFER("'key', " TRIM_KEY("t"), "trim_row t WHERE"),
		LACKING("key bigint", "trim_row WHERE trim_key = key") AS_BATCH,
		trim_tables,
	},
	/*
	 * A copy taken during a run closes that run as dead, while the original has its result.
	 * The result wins, whichever comes first.
	 */
	[CARGO_RUNS] = {
		"SELECT max(id) FROM run_row",
		OFFER("'key', run, 'died', duration_ms IS NULL",
		      "run_row t WHERE verdict IS NOT NULL AND"),
		LACKING("key uuid, died integer",
			"run_row WHERE run = key AND (duration_ms IS NOT NULL OR died = 1)")
		", outdone AS (DELETE FROM run_row WHERE run = ANY (ARRAY(SELECT key FROM lacking)))"
		AS_BATCH,
		run_tables,
	},
	[CARGO_REPAIRS] = {
		"SELECT max(id) FROM repair_row",
		OFFER("'key', " REPAIR_KEY, "repair_row t" RUN_OF_REPAIR " WHERE"),
		LACKING("key bigint", "repair_row WHERE repair_key = key") AS_BATCH,
		repair_tables,
	},
};
/* clang-format on */

const struct cargo *cargo_of(enum cargo_id id)
{
	return &cargoes[id];
}

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "db/series.h"
#include "reports/selection.h"
#include "setup/names.h"
#include "study/samples.h"

#define STUDY_RUNS " WHERE %s AND r.kind = 'study' AND r.verdict IN ('PASS', 'FAIL')"

/* ?1 to ?5 are the selection's. */
#define READINGS                                                                                   \
	"WITH broken AS (SELECT r.serial, l.chip, l.sw, l.cs"                                      \
	" FROM run_row r CROSS JOIN led_results l ON l.run = r.run" STUDY_RUNS                     \
	" AND (l.open OR l.short))"                                                                \
	" SELECT r.id, r.board, %s, m.value, m.unit, m.low, m.high,"                               \
	" r.serial || ifnull(' ' || m.chip, '') || ifnull(' SW' || m.sw, '')"                      \
	" || ifnull(' CS' || m.cs, '') || ifnull(' ' || m.colour, '')"                             \
	" || ifnull(' engine ' || m.engine, ''),"                                                  \
	" iif((r.serial, m.chip, m.sw, m.cs) IN broken, 1, 0)"                                     \
	" FROM run_row r CROSS JOIN measurements m ON m.run = r.run" STUDY_RUNS                    \
	" AND m.measure = ?6 AND m.value IS NOT NULL"                                              \
	" AND (?7 IS NULL OR m.chip = ?7 COLLATE NOCASE)"                                          \
	" AND (?8 IS NULL OR ?8 COLLATE NOCASE IN"                                                 \
	"  (m.led, m.led || ':' || m.colour, m.chip || ':' || m.sw || ':' || m.cs))"               \
	" ORDER BY r.started_ms, r.id, m.chip, m.sw, m.cs, m.colour, m.engine"

enum {
	RUN,
	BOARD,
	GROUP,
	VALUE,
	UNIT,
	LOW,
	HIGH,
	PART,
	BROKEN,
};

struct gathering {
	struct samples *samples;
	const struct sample_choice *choice;
	const char *measure;
	const char *group_sql;
	int64_t run;
	char board[128];
};

static enum status find_measure(const char *word, const char **name, struct error *err)
{
	struct lookup lookup = { .word = word };

	for (enum measure_id id = 0; id < MEASURE_COUNT; id++) {
		*name = measure_info(id)->name;
		if (lookup_offer(&lookup, *name))
			return STATUS_OK;
	}
	return FAILURE(err, STATUS_INPUT, "there is no measure \"%s\"; %s", word,
		       lookup_advice(&lookup));
}

static enum status find_group(const char *word, const char **sql, struct error *err)
{
	static const char *const groups[][2] = {
		{ "fixture", "(SELECT fixture FROM plan_version WHERE id = r.plan_id)" },
		{ "operator", "r.operator" },
		{ "station", "r.station" },
		{ "lot", "r.lot" },
		{ "serial", "r.serial" },
		{ "run", "r.run" },
	};
	struct lookup lookup = { .word = word };

	*sql = "''";
	for (size_t i = 0; word && i < COUNT_OF(groups); i++) {
		*sql = groups[i][1];
		if (lookup_offer(&lookup, groups[i][0]))
			return STATUS_OK;
	}
	if (!word)
		return STATUS_OK;
	return FAILURE(err, STATUS_INPUT, "stored runs have no \"%s\" to group by; %s", word,
		       lookup_advice(&lookup));
}

static enum status take_first(struct gathering *gathering, const struct query *row,
			      struct error *err)
{
	struct samples *samples = gathering->samples;
	const char *unit = query_text(row, UNIT);

	samples->unit = arena_copy(&samples->labels, unit, strlen(unit));
	if (!samples->unit)
		return OUT_OF_MEMORY(err);
	samples->low = query_real(row, LOW);
	samples->high = query_real(row, HIGH);
	snprintf(gathering->board, sizeof(gathering->board), "%s", query_text(row, BOARD));
	return STATUS_OK;
}

static enum status check_alike(const struct gathering *gathering, const struct query *row,
			       struct error *err)
{
	const struct samples *samples = gathering->samples;

	if (strcmp(gathering->board, query_text(row, BOARD)) != 0)
		return FAILURE(err, STATUS_INPUT,
			       "the study runs are of %s and of %s; choose one with --board",
			       gathering->board, query_text(row, BOARD));
	if (strcmp(samples->unit, query_text(row, UNIT)) != 0)
		return FAILURE(err, STATUS_INPUT,
			       "%s was read both in %s and in %s; narrow the study with --chip, "
			       "--led, --lot or --from",
			       gathering->measure, samples->unit, query_text(row, UNIT));
	if (gathering->choice->group && !*query_text(row, GROUP))
		return FAILURE(err, STATUS_INPUT, "a study run of %s names no %s",
			       query_text(row, PART), gathering->choice->group);
	return STATUS_OK;
}

static enum status take_row(struct gathering *gathering, const struct query *row, struct error *err)
{
	struct samples *samples = gathering->samples;
	const struct sample sample = {
		.part = gathering->choice->with_parts ? query_text(row, PART) : "",
		.group = query_text(row, GROUP),
		.trial = "",
		.place = samples->count + 1,
		.value = query_real(row, VALUE),
	};

	if (query_int(row, BROKEN)) {
		samples->left_out++;
		return STATUS_OK;
	}
	if (samples->count == 0)
		TRY(take_first(gathering, row, err));
	TRY(check_alike(gathering, row, err));
	if (!same_bound(samples->low, query_real(row, LOW)) ||
	    !same_bound(samples->high, query_real(row, HIGH))) {
		samples->limits_differ = true;
		samples->low = samples->high = NAN;
	}
	samples->runs += gathering->run != query_int(row, RUN);
	gathering->run = query_int(row, RUN);
	return samples_add(samples, sample, err);
}

static enum status gather(struct gathering *gathering, struct sql *sql,
			  const struct selection *selection, struct error *err)
{
	const struct sample_choice *choice = gathering->choice;
	const struct sql_value *given = selection->values;
	const struct sql_values values = SQL_VALUES(given[0], given[1], given[2], given[3],
						    given[4], sql_text(gathering->measure),
						    sql_text(choice->chip), sql_text(choice->led));
	char statement[sizeof(READINGS) + 2 * sizeof(selection->where) + 80];
	enum status status = STATUS_OK;

	snprintf(statement, sizeof(statement), READINGS, selection->where, gathering->group_sql,
		 selection->where);

	struct query rows = query_open(sql, statement, values);

	while (status == STATUS_OK && query_next(&rows))
		status = take_row(gathering, &rows, err);
	return query_close_after(&rows, status, err);
}

enum status samples_read_store(struct samples *samples, struct store *store,
			       const struct sample_choice *choice, struct error *err)
{
	struct gathering gathering = { .samples = samples, .choice = choice };
	struct selection selection;

	TRY(find_measure(choice->measure, &gathering.measure, err));
	TRY(find_group(choice->group, &gathering.group_sql, err));
	TRY(selection_open(&selection, &choice->filter, err));

	const enum status status = gather(&gathering, store_sql(store), &selection, err);

	selection_close(&selection);
	if (status != STATUS_OK || samples->count > 0)
		return status;
	if (samples->left_out > 0)
		return FAILURE(err, STATUS_INPUT,
			       "every reading of %s that matches is of an open or shorted LED",
			       gathering.measure);
	return FAILURE(err, STATUS_INPUT,
		       "no study run that matches has a reading of %s%s%s%s%s; test and line make "
		       "such runs with --kind study",
		       gathering.measure, choice->chip ? " on " : "",
		       choice->chip ? choice->chip : "", choice->led ? " at " : "",
		       choice->led ? choice->led : "");
}

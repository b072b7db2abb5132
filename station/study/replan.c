#include "study/replan.h"

#include <stdlib.h>
#include <string.h>

#include "run/sequencer.h"

#define STORED_FILE                                                                                \
	"SELECT name, bytes FROM plan_file CROSS JOIN file_version USING (version)"                \
	" WHERE plan_id = ? AND role = ?"

/* The source lasts until the query is closed. */
static struct query open_file(struct sql *sql, int64_t id, const char *role,
			      struct plan_source *source)
{
	struct query file = query_open(sql, STORED_FILE, SQL_VALUES(sql_int(id), sql_text(role)));

	if (query_next(&file)) {
		source->path = query_text(&file, 0);
		source->bytes = sqlite3_column_blob(file.statement, 1);
		source->size = (size_t)sqlite3_column_bytes(file.statement, 1);
	}
	return file;
}

static enum status load_plan(struct replan *replan, struct sql *sql,
			     const struct plan_source *limits, struct remarks *remarks,
			     struct error *err)
{
	static const char *const roles[] = {
		[SOURCE_FIXTURE] = "fixture",
		[SOURCE_BOARD] = "board",
		[SOURCE_LEDS] = "leds",
	};
	struct plan_source sources[SOURCE_COUNT] = { [SOURCE_LIMITS] = *limits };
	struct query files[COUNT_OF(roles)];
	enum status status = STATUS_OK;

	for (size_t i = 0; i < COUNT_OF(roles); i++)
		files[i] = open_file(sql, replan->id, roles[i], &sources[i]);
	if (sources[SOURCE_FIXTURE].path)
		replan->plan = plan_load_sources(sources, remarks);
	for (size_t i = 0; i < COUNT_OF(roles); i++)
		status = query_close_after(&files[i], status, err);
	if (status == STATUS_OK && !replan->plan)
		return FAILURE(err, STATUS_INPUT,
			       "%s does not suit the fixture and board files that the runs were "
			       "tested with",
			       limits->path);
	return status;
}

static enum status load_limits_before(struct replan *replan, struct sql *sql, struct error *err)
{
	const struct plan *plan = replan->plan;
	size_t count = 0;
	bool alike = true;

	replan->limits_before = calloc(plan->check_count + 1, sizeof(*replan->limits_before));
	if (!replan->limits_before)
		return OUT_OF_MEMORY(err);

	struct query checks = query_open(sql,
					 "SELECT measure, unit, low, high FROM plan_check WHERE "
					 "plan_id = ? ORDER BY position",
					 SQL_VALUES(sql_int(replan->id)));

	for (; alike && query_next(&checks); count++) {
		alike = count < plan->check_count &&
			strcmp(query_text(&checks, 0),
			       measure_info(plan->checks[count].measure)->name) == 0;
		replan->limits_before[count] = (struct plan_limit){
			.percent = strcmp(query_text(&checks, 1), "%") == 0,
			.low = query_real(&checks, 2),
			.high = query_real(&checks, 3),
		};
	}
	TRY(query_close(&checks, err));
	if (alike && count == plan->check_count)
		return STATUS_OK;
	return FAILURE(err, STATUS_INPUT,
		       "some runs were made by a version of this program that took other readings; "
		       "leave them out with --from");
}

/* A limit that is too fine for the fixture can still be studied. */
static void warn_of_refusal(const struct plan *plan, struct remarks *remarks)
{
	struct remarks review = { 0 };

	sequencer_review(plan, &review);
	for (size_t i = 0; i < review.count; i++) {
		if (review.items[i].severity == REMARK_MISTAKE)
			remarks_add(remarks, REMARK_WARNING, (struct origin){ 0 },
				    "a station would refuse these limits: %s",
				    review.items[i].text);
	}
	remarks_clear(&review);
}

enum status replan_load(struct replan *replan, struct sql *sql, int64_t id,
			const struct plan_source *limits, struct remarks *remarks,
			struct error *err)
{
	*replan = (struct replan){ .id = id };
	TRY(load_plan(replan, sql, limits, remarks, err));
	warn_of_refusal(replan->plan, remarks);
	return load_limits_before(replan, sql, err);
}

void replan_clear(struct replan *replan)
{
	plan_free(replan->plan);
	free(replan->limits_before);
}

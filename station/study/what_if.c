#include "study/what_if.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "reports/selection.h"

#define COUNTED "kind = 'production' AND verdict IS NOT NULL"
#define HISTORY "FROM run_row WHERE serial = r.serial AND board = r.board AND " COUNTED

/* A board's history counts whole, whatever the selection. */
#define RUNS                                                                                       \
	"SELECT serial, board, NOT EXISTS (SELECT * " HISTORY " AND attempt < r.attempt),"         \
	" id, attempt, (SELECT id " HISTORY " ORDER BY attempt DESC),"                             \
	" (SELECT max(attempt) " HISTORY ") FROM run_row r"

enum {
	SERIAL,
	BOARD,
	IS_FIRST,
	FIRST_RUN,
	FIRST_ATTEMPT,
	LATEST_RUN,
	LATEST_ATTEMPT,
};

static enum status note_change(struct what_if *study, const struct query *board, bool latest,
			       const struct rejudged *result, struct error *err)
{
	if (result->passes == result->passed_before && result->doubt == SETTLED)
		return STATUS_OK;
	if (study->change_count == study->room) {
		const size_t room = 2 * study->room + 64;
		struct change *grown = realloc(study->changes, room * sizeof(*grown));

		if (!grown)
			return OUT_OF_MEMORY(err);
		study->changes = grown;
		study->room = room;
	}

	struct change *change = &study->changes[study->change_count++];

	*change = (struct change){
		.attempt = (unsigned)query_int(board, latest ? LATEST_ATTEMPT : FIRST_ATTEMPT),
		.latest = latest,
		.result = *result,
	};
	snprintf(change->serial, sizeof(change->serial), "%s", query_text(board, SERIAL));
	return STATUS_OK;
}

static enum status count_board(struct what_if *study, struct rejudge *rejudge,
			       const struct query *board, struct error *err)
{
	struct rejudged result;

	study->units++;
	TRY(rejudge_run(rejudge, query_int(board, FIRST_RUN), &result, err));
	study->before.first_pass += result.passed_before;
	study->after.first_pass += result.passes;
	if (query_int(board, LATEST_RUN) != query_int(board, FIRST_RUN)) {
		TRY(note_change(study, board, false, &result, err));
		TRY(rejudge_run(rejudge, query_int(board, LATEST_RUN), &result, err));
	}
	study->before.final_pass += result.passed_before;
	study->after.final_pass += result.passes;
	return note_change(study, board, true, &result, err);
}

static enum status find_product(struct what_if *study, struct sql *sql,
				const struct selection *selection, struct error *err)
{
	struct query products = selection_query(
		selection, sql,
		"SELECT min(board), max(board), (SELECT simulated FROM origin) FROM run_row r",
		"AND " COUNTED);
	enum status status = STATUS_OK;

	if (query_next(&products)) {
		snprintf(study->board, sizeof(study->board), "%s", query_text(&products, 0));
		study->simulated = query_int(&products, 2) != 0;
		if (strcmp(query_text(&products, 0), query_text(&products, 1)) != 0)
			status =
				FAILURE(err, STATUS_INPUT,
					"a limit file is for one product, and there are runs of %s "
					"and of %s; choose with --board",
					study->board, query_text(&products, 1));
	}
	return query_close_after(&products, status, err);
}

static enum status count_boards(struct what_if *study, struct sql *sql,
				const struct selection *selection, struct rejudge *rejudge,
				struct error *err)
{
	enum status status = STATUS_OK;
	struct pace pace;

	TRY(find_product(study, sql, selection, err));
	TRY(pace_start(&pace, selection, sql, err));

	struct query runs =
		selection_query(selection, sql, RUNS, "AND " COUNTED " ORDER BY started_ms, id");

	while (status == STATUS_OK && query_next(&runs)) {
		pace_step(&pace);
		if (query_int(&runs, IS_FIRST))
			status = count_board(study, rejudge, &runs, err);
	}
	TRY(query_close_after(&runs, status, err));
	if (study->units == 0)
		return FAILURE(err, STATUS_INPUT, "no first production run of a board matches");
	return STATUS_OK;
}

enum status what_if_compute(struct what_if *study, struct sql *sql, const struct run_filter *filter,
			    const struct plan_source *limits, struct remarks *remarks,
			    struct error *err)
{
	struct selection selection;

	*study = (struct what_if){ 0 };
	TRY(selection_open(&selection, filter, err));

	struct rejudge *rejudge = rejudge_new(sql, limits, remarks);
	enum status status = STATUS_STATION;

	if (rejudge)
		status = count_boards(study, sql, &selection, rejudge, err);
	else
		error_set(err, "out of memory");
	rejudge_free(rejudge);
	selection_close(&selection);
	return status;
}

void what_if_clear(struct what_if *study)
{
	free(study->changes);
}

#include "db/history.h"

#include <stdio.h>

/* How far back a row of like failures is looked for, in runs of all fixtures. */
#define REPEAT_WINDOW_RUNS 2000

/* The run r is a PASS or FAIL of the board ?1 on the fixture ?2. */
#define JUDGED_HERE                                                                                \
	" r.verdict IN ('PASS', 'FAIL') AND r.board = ?1"                                          \
	" AND (SELECT fixture FROM plan_version WHERE id = r.plan_id) = ?2"

#define HERE(plan) sql_text((plan)->board_name), sql_text((plan)->fixture_name)

enum status board_check_unique(struct sql *sql, const char *serial, const char *board,
			       struct error *err)
{
	struct query boards =
		query_open(sql,
			   "SELECT count(*), ifnull(sum(board = ifnull(?2, board)), 0), "
			   "group_concat(board, ', ')"
			   " FROM (SELECT DISTINCT board FROM run_row WHERE serial = ?1)",
			   SQL_VALUES(sql_text(serial), sql_text(board)));
	enum status status = STATUS_OK;

	if (!query_next(&boards) || query_int(&boards, 1) == 1)
		return query_close(&boards, err);
	if (query_int(&boards, 0) == 0)
		status = FAILURE(err, STATUS_INPUT, "%s has no run of serial %s", sql_path(sql),
				 serial);
	else
		status = FAILURE(err, STATUS_INPUT,
				 "serial %s was tested as %s: name %s with --board", serial,
				 query_text(&boards, 2),
				 query_int(&boards, 0) > 1 ? "one of them" : "that");
	return query_close_after(&boards, status, err);
}

enum status history_of_board(struct sql *sql, const struct plan *plan, const char *serial,
			     struct board_history *history, struct error *err)
{
	/* A run has no duration if it is unfinished, or if its station died. */
	struct query runs = query_open(
		sql,
		"SELECT sum(verdict != 'ERROR' AND duration_ms IS NOT NULL AND attempt >"
		"  (SELECT ifnull(max(attempt), 0) FROM repairs WHERE serial = ?1 AND board = ?2)),"
		" max(iif(verdict = 'PASS', attempt, 0)),"
		" strftime('%Y-%m-%d %H:%M', started_ms / 1000, 'unixepoch')" /* of max()'s row */
		" FROM run_row WHERE serial = ?1 AND board = ?2 AND kind = 'production'",
		SQL_VALUES(sql_text(serial), sql_text(plan->board_name)));

	*history = (struct board_history){ 0 };
	if (query_next(&runs)) {
		history->attempts_used = (unsigned)query_int(&runs, 0);
		history->passed_attempt = (unsigned)query_int(&runs, 1);
		snprintf(history->passed_at, sizeof(history->passed_at), "%s",
			 query_text(&runs, 2));
	}
	return query_close(&runs, err);
}

enum status history_of_golden(struct sql *sql, const struct plan *plan,
			      const struct plan_golden *golden, struct golden_history *history,
			      struct error *err)
{
	struct query latest = query_open(
		sql,
		"SELECT id, started_ms, verdict = 'PASS', EXISTS (SELECT * FROM finding"
		"  WHERE run_id = r.id AND cause = ?4 AND NOT advisory)"
		" FROM run_row r WHERE serial = ?3 AND kind = 'golden' AND" JUDGED_HERE
		" ORDER BY attempt DESC LIMIT 1",
		SQL_VALUES(HERE(plan), sql_text(golden->serial), sql_text(golden->cause)));

	*history = (struct golden_history){ 0 };
	if (query_next(&latest)) {
		history->row = query_int(&latest, 0);
		history->started_at_ms = query_int(&latest, 1);
		history->passed = query_int(&latest, 2);
		history->cause_found = query_int(&latest, 3);
	}
	return query_close(&latest, err);
}

enum status history_count_since(struct sql *sql, const struct plan *plan, int64_t row,
				unsigned most, int64_t *count, struct error *err)
{
	return sql_get_int(sql,
			   "SELECT count(*) FROM (SELECT 1 FROM run_row r"
			   " WHERE id > ?3 AND kind = 'production' AND" JUDGED_HERE " LIMIT ?4)",
			   SQL_VALUES(HERE(plan), sql_int(row), sql_int(most)), count, err);
}

/*
 * A worn pin often makes contact at the second try, so a board that passed its retest still counts.
 * A finding that names no line or LED is at the same place only if its cause is the same too.
 */
enum status history_find_repeat(struct sql *sql, const struct plan *plan, int64_t row,
				unsigned boards, size_t *finding, struct error *err)
{
	int64_t rank;

	TRY(sql_get_int(
		sql,
		"WITH recent AS MATERIALIZED (SELECT id, serial FROM run_row r"
		"  WHERE id BETWEEN ?3 - ?5 AND ?3 AND kind = 'production' AND" JUDGED_HERE "),"
		" last_boards AS (SELECT serial FROM recent GROUP BY serial"
		"  ORDER BY max(id) DESC LIMIT ?4),"
		" places AS MATERIALIZED (SELECT id, serial, position, chip, sw, cs,"
		"  iif(sw IS NULL AND cs IS NULL, cause, NULL) AS cause"
		"  FROM recent CROSS JOIN finding ON run_id = id"
		"  WHERE serial IN last_boards AND NOT advisory)"
		" SELECT min(iif(id = ?3, position + 1, NULL)) AS first FROM places"
		" GROUP BY chip, sw, cs, cause HAVING count(DISTINCT serial) = ?4 AND first"
		" ORDER BY first",
		SQL_VALUES(HERE(plan), sql_int(row), sql_int(boards), sql_int(REPEAT_WINDOW_RUNS)),
		&rank, err));
	*finding = rank ? (size_t)rank - 1 : PLAN_NONE;
	return STATUS_OK;
}

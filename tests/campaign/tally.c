#include "tests/campaign/tally.h"

static enum column column_of(const struct board *board, const struct trial *trial)
{
	const bool claimed = trial->seen || board->defect_count == 0;

	if (trial->verdict == VERDICT_FAIL)
		return claimed ? CAUGHT : CAUGHT_UNSEEN;
	if (trial->verdict != VERDICT_PASS)
		return ERRORS;
	if (trial->bad)
		return ESCAPED;
	return claimed && !trial->flawed ? PASSED_IN_LIMITS : PASSED_UNSEEN;
}

static size_t row_of(const struct board *board)
{
	if (board->defect_count == 0)
		return ROW_GOOD;
	if (board->defect_count == 1)
		return board->defects[0].kind;
	return board->defect_count == 2 ? ROW_TWO_DEFECTS : ROW_THREE_DEFECTS;
}

const char *tally_add(struct tally *tally, const struct board *board, const struct trial *trial)
{
	const enum column column = column_of(board, trial);
	const bool single = board->defect_count == 1;
	size_t *cells = tally->cells[row_of(board)];

	cells[PLANTED]++;
	cells[column]++;
	cells[LOCATED] += column == CAUGHT && trial->located;
	cells[FALSE_FAILURES] += trial->verdict == VERDICT_FAIL && !trial->flawed;
	tally->located_unseen += single && column == CAUGHT_UNSEEN && trial->located;
	tally->violations += trial->violation;
	tally->left_powered += trial->left_powered;
	if (trial->violation)
		return "violation";
	if (trial->left_powered)
		return "left powered";
	if (column == ESCAPED)
		return "escaped";
	if (column == ERRORS)
		return "ERROR";
	if (column == CAUGHT && board->defect_count == 0)
		return "good board failed";
	return single && trial->verdict == VERDICT_FAIL && !trial->located
		       ? (trial->seen ? "not located" : "unseen, and not located")
		       : NULL;
}

/* Over the first so many rows. */
static size_t sum(const struct tally *tally, size_t rows, enum column column)
{
	size_t total = 0;

	for (size_t row = 0; row < rows; row++)
		total += tally->cells[row][column];
	return total;
}

static size_t good_rejected(const struct tally *tally)
{
	return tally->cells[ROW_GOOD][CAUGHT] + tally->cells[ROW_GOOD][ERRORS];
}

bool tally_meets_requirements(const struct tally *tally)
{
	return sum(tally, ROW_COUNT, ESCAPED) == 0 &&
	       1000 * good_rejected(tally) < tally->cells[ROW_GOOD][PLANTED] &&
	       100 * sum(tally, KIND_COUNT, LOCATED) >= 99 * sum(tally, KIND_COUNT, CAUGHT) &&
	       tally->violations == 0 && tally->left_powered == 0;
}

static void print_share(FILE *stream, const char *what, size_t part, size_t whole,
			const char *required)
{
	fprintf(stream, "| %s | %zu of %zu (%.2f %%) | %s |\n", what, part, whole,
		whole > 0 ? 100 * (double)part / (double)whole : 0, required);
}

static void print_requirements(const struct tally *tally, FILE *stream)
{
	const size_t caught = sum(tally, KIND_COUNT, CAUGHT);
	const size_t located = sum(tally, KIND_COUNT, LOCATED);

	fprintf(stream, "| Of %zu simulated boards | Result | Required |\n|---|---|---|\n",
		sum(tally, ROW_COUNT, PLANTED));
	fprintf(stream, "| Bad boards that passed | %zu | 0 |\n", sum(tally, ROW_COUNT, ESCAPED));
	print_share(stream, "Good boards with a FAIL or an ERROR", good_rejected(tally),
		    tally->cells[ROW_GOOD][PLANTED], "Under 0.1 %");
	print_share(stream, "Single defects located, of those caught", located, caught, "99 %");
	print_share(stream, "The same, with those that failed unseen or gave an ERROR",
		    located + tally->located_unseen,
		    caught + sum(tally, KIND_COUNT, CAUGHT_UNSEEN) + sum(tally, KIND_COUNT, ERRORS),
		    "");
	fprintf(stream, "| Breaches of a datasheet's rules | %zu | 0 |\n", tally->violations);
	fprintf(stream, "| Boards left powered | %zu | 0 |\n", tally->left_powered);
}

void tally_print(const struct tally *tally, FILE *stream)
{
	static const char *const last_rows[] = { "Two defects", "Three defects", "None" };

	print_requirements(tally, stream);
	fputs("\n| Defect | Planted | Caught | Located | False failures | Failed unseen "
	      "| Passed in limits | Passed unseen | ERROR | Escaped |\n"
	      "|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n",
	      stream);
	for (size_t row = 0; row < ROW_COUNT; row++) {
		fprintf(stream, "| %s |",
			row < KIND_COUNT ? kind_name(row) : last_rows[row - KIND_COUNT]);
		for (size_t column = 0; column < COLUMN_COUNT; column++)
			fprintf(stream, " %zu |", tally->cells[row][column]);
		fputc('\n', stream);
	}
}

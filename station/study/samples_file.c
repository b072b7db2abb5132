#include <math.h>
#include <stdio.h>
#include <string.h>

#include "setup/table.h"
#include "study/samples.h"

#define MAX_MIB 64

enum role {
	VALUE,
	PART,
	GROUP,
	TRIAL,
	WHERE,
	ROLE_COUNT,
};

struct reader {
	struct table_column columns[ROLE_COUNT];
	size_t column_count;
	size_t column_of[ROLE_COUNT]; /* or PLAN_NONE */
	char where_column[TABLE_MAX_CELL_BYTES + 1];
	const char *where_value;
	struct table *table;
};

static void want(struct reader *reader, enum role role, const char *heading)
{
	reader->column_of[role] = heading ? reader->column_count : PLAN_NONE;
	if (heading)
		reader->columns[reader->column_count++] =
			(struct table_column){ heading, role != TRIAL };
}

static bool choose_columns(struct reader *reader, const struct sample_columns *columns,
			   struct remarks *remarks)
{
	const char *where = columns->where;
	const char *equals = where ? strchr(where, '=') : NULL;

	if (where && (!equals || equals == where)) {
		MISTAKE(remarks, (struct origin){ 0 },
			"--where takes COLUMN=VALUE, as in phase=1, not \"%s\"", where);
		return false;
	}
	if (equals) {
		snprintf(reader->where_column, sizeof(reader->where_column), "%.*s",
			 (int)(equals - where), where);
		reader->where_value = equals + 1;
	}
	want(reader, VALUE, columns->value);
	want(reader, PART, columns->part);
	want(reader, GROUP, columns->group);
	want(reader, TRIAL, columns->trial);
	want(reader, WHERE, where ? reader->where_column : NULL);
	return true;
}

static const char *cell(const struct reader *reader, size_t row, enum role role)
{
	const size_t column = reader->column_of[role];

	return column == PLAN_NONE ? "" : table_cell(reader->table, row, column);
}

static enum status read_row(const struct reader *reader, size_t row, struct samples *samples,
			    struct error *err)
{
	struct sample sample = {
		.part = cell(reader, row, PART),
		.group = cell(reader, row, GROUP),
		.trial = cell(reader, row, TRIAL),
		.place = table_origin(reader->table, row).line,
	};

	for (enum role role = VALUE; role <= GROUP; role++) {
		if (reader->column_of[role] != PLAN_NONE && !*cell(reader, row, role))
			return FAILURE(err, STATUS_INPUT,
				       "%s is empty; fill it in, or remove the row",
				       reader->columns[reader->column_of[role]].name);
	}
	if (number_parse(cell(reader, row, VALUE), table_doubt(reader->table), &sample.value,
			 err) != STATUS_OK) {
		error_prefix(err, "%s", reader->columns[VALUE].name);
		return STATUS_INPUT;
	}
	return samples_add(samples, sample, err);
}

static void read_rows(const struct reader *reader, struct samples *samples, struct remarks *remarks)
{
	for (size_t row = 0; row < table_row_count(reader->table); row++) {
		struct error err;

		if (reader->where_value &&
		    strcmp(cell(reader, row, WHERE), reader->where_value) != 0)
			continue;
		if (read_row(reader, row, samples, &err) != STATUS_OK)
			MISTAKE(remarks, table_origin(reader->table, row), "%s", err.message);
	}
}

bool samples_read_file(struct samples *samples, const char *path,
		       const struct sample_columns *columns, struct remarks *remarks)
{
	const size_t mistakes = remarks->made[REMARK_MISTAKE];
	struct reader reader = { 0 };

	samples->low = samples->high = NAN;
	if (!choose_columns(&reader, columns, remarks))
		return false;

	struct text *text = text_load(path, MAX_MIB, (struct origin){ 0 }, remarks);

	reader.table = text ? table_read(text, reader.columns, reader.column_count, remarks) : NULL;
	if (reader.table)
		read_rows(&reader, samples, remarks);
	table_free(reader.table);
	text_free(text);
	if (remarks->made[REMARK_MISTAKE] == mistakes && samples->count == 0)
		MISTAKE(remarks, ((struct origin){ path, 0 }), "no row has %s",
			columns->where ? columns->where : "a reading");
	return remarks->made[REMARK_MISTAKE] == mistakes;
}

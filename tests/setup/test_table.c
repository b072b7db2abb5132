#include <stdio.h>
#include <string.h>

#include "setup/table.h"
#include "tests/support/suite.h"

struct sample {
	const char *bytes;
	size_t size;
	const char *outcome;
};

#define SAMPLE(bytes, outcome)                                                                     \
	{                                                                                          \
		bytes, sizeof(bytes) - 1, outcome                                                  \
	}

#define TIMES_8(text) text text text text text text text text

static const struct table_column columns[] = { { "sw", true },
					       { "colour", false },
					       { "value", true } };

/* Each row as "line:sw|colour|value ", or else the remarks. */
static void describe(const struct sample *sample, char *out, size_t room)
{
	struct remarks remarks = { 0 };
	struct text *text = text_decode("t", sample->bytes, sample->size, &remarks);
	struct table *table = text ? table_read(text, columns, COUNT_OF(columns), &remarks) : NULL;

	*out = '\0';
	CU_ASSERT((table && table_is_whole(table)) == (remarks.made[REMARK_MISTAKE] == 0));
	for (size_t i = 0; i < remarks.count; i++)
		snprintf(out + strlen(out), room - strlen(out), "%s\n", remarks.items[i].text);
	for (size_t row = 0; table && remarks.count == 0 && row < table_row_count(table); row++)
		snprintf(out + strlen(out), room - strlen(out), "%u:%s|%s|%s ",
			 table_origin(table, row).line, table_cell(table, row, 0),
			 table_cell(table, row, 1), table_cell(table, row, 2));
	table_free(table);
	text_free(text);
	remarks_clear(&remarks);
}

static void reads_tables_as_people_save_them(void)
{
	static const struct sample samples[] = {
		SAMPLE("sw,colour,value\n1,red,2\n3,,4", "2:1|red|2 3:3||4 "),
		SAMPLE("\xEF\xBB\xBFsw,value\r\n1,µ\r\n", "2:1||µ "),
		SAMPLE("sw,value\r1,\xB5\r\x1A", "2:1||µ "),
		SAMPLE("sw,value\r\r\n1,2\r\r\n", "2:1||2 "),
		SAMPLE("\xFF\xFEs\0w\0\t\0v\0a\0l\0u\0e\0\n\0z\0\t\0\xA9\x03", "2:z||\u03A9 "),
		SAMPLE("\0s\0w\0,\0v\0a\0l\0u\0e\0\n\0z\0,\0y", "2:z||y "),
		SAMPLE("sw,value,colour\n\uFF13,2\uFF0E5,\uFF52ed\uFF61\n", "2:3|red\uFF61|2.5 "),
		SAMPLE("sw;value\n1;2,5\n", "2:1||2,5 "),
		SAMPLE("sep=;\nsw;value;a,b,c,d\n1;2,5;\n", "3:1||2,5 "),
		SAMPLE("Map, rev B\n\n,,\nsw;value\n\n;\n1;2\n", "7:1||2 "),
		SAMPLE("Note, VALUE ,Color,SW\nx,\u00A02 ,\"a,\"\"b\"\"\",1,,\n", "2:1|a,\"b\"|2 "),
		SAMPLE("sw,value,note\n1,2,\"two\nlines\"\n# 5,6\n3,4\n", "2:1||2 5:3||4 "),
		SAMPLE("note,sw,value\n# red, then green\n,1,2\n", "3:1||2 "),
	};

	for (size_t i = 0; i < COUNT_OF(samples); i++) {
		char out[1024];

		describe(&samples[i], out, sizeof(out));
		CHECK(strcmp(out, samples[i].outcome) == 0, "sample %zu gives %s", i, out);
	}
}

static void refuses_what_would_be_lost_or_misread(void)
{
	static const struct sample samples[] = {
		SAMPLE("", "t:1: the file is empty"),
		SAMPLE("1,2\n3,4\n", "header row that names sw, value"),
		SAMPLE(TIMES_8(TIMES_8("title\n")) "sw,value\n1,\"2\"\n", "in its first 50 rows"),
		SAMPLE("PK\x03\x04\x14\0", "choose CSV UTF-8"),
		SAMPLE("sw,value\n1,2\n\0\0", "t:3: a NUL byte"),
		SAMPLE("sw,value\n1,\x1B[0m\n", "t:2: a control character"),
		SAMPLE("sw,value\n1,µ\n1,\xB5\n", "t:3: this line is not valid UTF-8"),
		SAMPLE("sw,value\n1,\xF1\xE8\xED\xE8\xE9\n", "another code page"),
		SAMPLE("\xFF\xFEs\0w", "not valid UTF-16LE"),
		SAMPLE("sw,value,colur\n", "t:1: unknown heading \"colur\"; did you mean colour?"),
		SAMPLE("sw,value (mA)\n", "did you mean value?"),
		SAMPLE("sw,value,Value\n", "both headed value"),
		SAMPLE("sw,value\n1,2,5\n", "t:2: the row has 3 cells"),
		SAMPLE("sw,colour,value\n\n1,2\n", "t:3: the row ends before its value"),
		SAMPLE("sw,value\n1,2\n3,\"4\n5,6\n", "t:3: a quote"),
		SAMPLE("sw,value,note\n1,2,\"\n3,4,\"\n", "t:2: a quote (\") opens a cell"),
		SAMPLE("1,2\nsw,value\n3,4\n", "t:1: this row is above the header"),
		SAMPLE("note,sw,value\n# of dies,1,2\n", "t:2: this row is skipped"),
	};

	for (size_t i = 0; i < COUNT_OF(samples); i++) {
		char out[1024];

		describe(&samples[i], out, sizeof(out));
		CHECK_CONTAINS(out, samples[i].outcome);
		CHECK(strchr(out, '\n') == strrchr(out, '\n'), "more than one remark: %s", out);
	}
}

static void other_numbers_settle_the_decimal_mark(void)
{
	static const struct {
		const char *csv;
		enum doubt doubt;
	} cases[] = {
		{ "value\n74,030\n", DOUBT_COMMA },
		{ "value\n74,030\n74,03\n", DOUBT_POINT },
		{ "value\n74.03\n74,03\n", DOUBT_BOTH },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct remarks remarks = { 0 };
		struct text *text = text_decode("t", cases[i].csv, strlen(cases[i].csv), &remarks);
		struct table *table = text ? table_read(text, &columns[2], 1, &remarks) : NULL;

		CHECK(table && table_is_whole(table) && table_doubt(table) == cases[i].doubt,
		      "case %zu", i);
		table_free(table);
		text_free(text);
		remarks_clear(&remarks);
	}
}

static void refuses_an_endless_file_and_a_folder(void)
{
	struct remarks remarks = { 0 };

	CU_ASSERT_PTR_NULL(text_load("/dev/zero", 1, (struct origin){ 0 }, &remarks));
	CU_ASSERT_PTR_NULL(text_load("fixtures", 1, (struct origin){ 0 }, &remarks));
	REQUIRE(remarks.count == 2);
	CHECK_CONTAINS(remarks.items[0].text, "limit of 1 MiB");
	CHECK_CONTAINS(remarks.items[1].text, "cannot read fixtures");
	remarks_clear(&remarks);
}

SUITE(TEST(reads_tables_as_people_save_them), TEST(refuses_what_would_be_lost_or_misread),
      TEST(other_numbers_settle_the_decimal_mark), TEST(refuses_an_endless_file_and_a_folder))

#include "setup/plan.h"

#include <stdlib.h>
#include <string.h>

#include "setup/draft.h"

#define MAX_INI_MIB 1
#define MAX_CSV_MIB 8
#define MAX_CSV_ROWS 100000

void *draft_alloc(struct draft *draft, size_t count, size_t size)
{
	void *room = arena_alloc(&draft->arena, count, size);

	if (!room)
		MISTAKE(draft->remarks, (struct origin){ 0 }, "out of memory");
	return room;
}

static void *draft_copy(struct draft *draft, const void *bytes, size_t size)
{
	void *copy = draft_alloc(draft, size + 1, 1);

	return copy ? memcpy(copy, bytes, size) : NULL;
}

static struct text *load_source(struct draft *draft, enum source_id source, const char *path,
				unsigned max_mib, struct origin named_at)
{
	const struct plan_source *given = draft->given ? &draft->given[source] : NULL;
	struct text *text = given ? text_decode(path, given->bytes, given->size, draft->remarks)
				  : text_load(path, max_mib, named_at, draft->remarks);

	if (text)
		draft->plan.sources[source] = (struct plan_source){
			path,
			draft_copy(draft, text->bytes, text->size),
			text->size,
		};
	return text;
}

struct section *draft_load_sections(struct draft *draft, enum source_id source, const char *path,
				    struct origin named_at)
{
	struct text *text = load_source(draft, source, path, MAX_INI_MIB, named_at);
	struct section *sections = text ? sections_read(text, &draft->arena, draft->remarks) : NULL;

	text_free(text);
	return sections;
}

struct table *draft_load_table(struct draft *draft, enum source_id source, const char *path,
			       struct origin named_at, const struct table_column *columns,
			       size_t count)
{
	struct text *text = load_source(draft, source, path, MAX_CSV_MIB, named_at);
	struct table *table = text ? table_read(text, columns, count, draft->remarks) : NULL;

	text_free(text);
	if (!table || table_row_count(table) <= MAX_CSV_ROWS)
		return table;
	MISTAKE(draft->remarks, table_origin(table, MAX_CSV_ROWS),
		"the table has more than the limit of %d rows", MAX_CSV_ROWS);
	table_free(table);
	return NULL;
}

static void read_files(struct draft *draft, const char *fixture_path)
{
	const char *path = draft_copy(draft, fixture_path, strlen(fixture_path));

	if (path)
		fixture_read(draft, path);
	if (draft->board_path)
		board_read(draft);
	if (draft->board_section) {
		led_map_read(draft);
		calibration_read(draft);
		if (draft->given && draft->given[SOURCE_LIMITS].path)
			draft->limits_path = draft_copy(draft, draft->given[SOURCE_LIMITS].path,
							strlen(draft->given[SOURCE_LIMITS].path));
		limits_read(draft);
		rules_read(draft);
	}
}

static struct plan *load(const char *fixture_path, const struct plan_source *given,
			 struct remarks *remarks)
{
	const size_t mistakes_before = remarks->made[REMARK_MISTAKE];
	struct draft *draft = calloc(1, sizeof(*draft));

	if (!draft) {
		MISTAKE(remarks, (struct origin){ 0 }, "out of memory");
		return NULL;
	}
	draft->remarks = remarks;
	draft->given = given;
	draft->plan.buses = draft->buses;
	draft->plan.zones = draft->zones;
	draft->plan.chips = draft->chips;
	draft->plan.colours = draft->colours;
	read_files(draft, fixture_path);
	draft->remarks = NULL;
	if (remarks->made[REMARK_MISTAKE] == mistakes_before)
		return &draft->plan;
	plan_free(&draft->plan);
	return NULL;
}

struct plan *plan_load(const char *fixture_path, struct remarks *remarks)
{
	return load(fixture_path, NULL, remarks);
}

struct plan *plan_load_sources(const struct plan_source sources[SOURCE_COUNT],
			       struct remarks *remarks)
{
	return load(sources[SOURCE_FIXTURE].path, sources, remarks);
}

void plan_free(struct plan *plan)
{
	struct draft *draft = (struct draft *)plan;

	if (!draft)
		return;
	arena_clear(&draft->arena);
	free(draft);
}

enum measure_scope plan_scope(const struct plan *plan, enum measure_id measure)
{
	const enum measure_scope scope = measure_info(measure)->scope;

	return scope == PER_COLOUR && plan->colour_per_led ? PER_LED : scope;
}

size_t plan_first_check(const struct plan *plan, enum measure_id measure, size_t chip)
{
	const struct check_range range = plan->checks_of[measure];

	for (size_t i = range.first; i < range.first + range.count; i++) {
		if (plan->checks[i].chip == chip)
			return i;
	}
	return PLAN_NONE;
}

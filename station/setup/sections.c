#include "setup/sections.h"

#include <ini.h>
#include <string.h>

#include "setup/names.h"

struct reader {
	struct arena *arena;
	struct remarks *remarks;
	struct origin origin;
	struct section *first;
	struct section *last;
	struct entry **entry_end;
	bool out_of_memory;
};

static char *keep(struct reader *reader, const char *text, size_t length)
{
	char *copy = arena_copy(reader->arena, text, length);

	reader->out_of_memory |= !copy;
	return copy;
}

/* inih would cut a long name short, and say nothing of a section that has no keys. */
static void read_header(struct reader *reader, char *line)
{
	struct section *section = arena_alloc(reader->arena, 1, sizeof(*section));
	char *end = line + strcspn(line, "];");
	const char *after = *end ? text_trim(end + 1) : end;
	char *gap;

	reader->out_of_memory |= !section;
	if (!section)
		return;
	if (*end != ']')
		MISTAKE(reader->remarks, reader->origin, "the section's name needs a ] after it");
	else if (*after && !strchr(";#", *after))
		MISTAKE(reader->remarks, reader->origin,
			"\"%s\" follows the section's name; give it a line of its own", after);
	section->damaged = *after && !strchr(";#", *after);
	*end = '\0';
	line = text_trim(line + 1);
	gap = line + strcspn(line, " \t");
	section->name = *gap ? text_trim(gap + 1) : "";
	*gap = '\0';
	section->kind = line;
	section->origin = reader->origin;
	*(reader->last ? &reader->last->next : &reader->first) = section;
	reader->last = section;
	reader->entry_end = &section->entries;
}

/* Takes off a "# comment" and then the quotes. NULL if a quote is left open. */
static const char *bare_value(char *value)
{
	const bool quoted = *value == '"' || *value == '\'';
	char *closing = quoted ? strchr(value + 1, *value) : NULL;

	if (quoted && !closing)
		return NULL;
	for (char *at = quoted ? closing : value; *at; at++) {
		if (*at == '#' && (at == value || strchr(" \t", at[-1])) && strchr(" \t", at[1])) {
			*at = '\0';
			break;
		}
	}
	value = text_trim(value);
	if (!quoted || closing[1])
		return value;
	*closing = '\0';
	return value + 1;
}

static int on_entry(void *context, const char *section, const char *key, const char *value)
{
	struct reader *reader = context;
	struct entry *entry = arena_alloc(reader->arena, 1, sizeof(*entry));
	char *own_key = keep(reader, key, strlen(key));
	char *own_value = keep(reader, value, strlen(value));

	(void)section;
	reader->out_of_memory |= !entry;
	if (!entry || !own_key || !own_value || !*key)
		return 0;
	*entry = (struct entry){ own_key, bare_value(own_value), reader->origin, false, NULL };
	if (!entry->value) {
		MISTAKE(reader->remarks, reader->origin,
			"%s: the quote is never closed (a ; after a space starts a comment, even "
			"in quotes)",
			key);
		reader->last->damaged = true;
		return 1;
	}
	*reader->entry_end = entry;
	reader->entry_end = &entry->next;
	return 1;
}

/*
 * inih gets one trimmed line at a time: given a file, it reports only the first bad line, and
 * joins an indented key to the value above it.
 */
static void read_entry(struct reader *reader, const char *line)
{

	if (!reader->last) {
		MISTAKE(reader->remarks, reader->origin,
			"\"%s\" comes before any [section]; move it into one, or start it with ; "
			"to "
			"make it a comment",
			line);
		return;
	}
	/* By default inih cuts a line at 200 bytes, and reads the rest as another. */
	ini_max_line = SECTIONS_MAX_LINE_BYTES + 3;
	if (ini_parse_string(line, on_entry, reader) != 0 && !reader->out_of_memory) {
		MISTAKE(reader->remarks, reader->origin,
			"cannot read \"%s\"; a line is key = value, a [section] or a ; comment",
			line);
		reader->last->damaged = true;
	}
}

static void read_line(struct reader *reader, const char *start, size_t length)
{
	char *line;

	if (length > SECTIONS_MAX_LINE_BYTES) {
		MISTAKE(reader->remarks, reader->origin,
			"the line is longer than the limit of %d bytes", SECTIONS_MAX_LINE_BYTES);
		if (reader->last)
			reader->last->damaged = true;
		return;
	}
	line = keep(reader, start, length);
	if (line && *line == '[')
		read_header(reader, line);
	else if (line)
		read_entry(reader, text_trim(line));
}

static const char *next_line(const char *at)
{
	at += strcspn(at, "\n");
	return *at ? at + 1 : at;
}

static bool has_section(const char *utf8)
{
	for (const char *at = utf8; *at; at = next_line(at)) {
		if (at[strspn(at, " \t")] == '[')
			return true;
	}
	return false;
}

struct section *sections_read(const struct text *text, struct arena *arena, struct remarks *remarks)
{
	struct reader reader = { .arena = arena, .remarks = remarks, .origin.file = text->path };
	unsigned lines = 0;

	if (!has_section(text->utf8)) {
		MISTAKE(remarks, reader.origin,
			"%s; an INI file is needed here, with a [section] and key = value lines",
			*text->utf8 ? "there is no [section] in the file" : "the file is empty");
		return NULL;
	}
	for (const char *at = text->utf8; *at && !reader.out_of_memory; at = next_line(at)) {
		reader.origin.line++;
		at += strspn(at, " \t");
		if (strchr(";#\n", *at))
			continue;
		if (++lines > SECTIONS_MAX_LINES) {
			MISTAKE(remarks, reader.origin,
				"the file has more than the limit of %d keys and sections",
				SECTIONS_MAX_LINES);
			return NULL;
		}
		read_line(&reader, at, strcspn(at, "\n"));
	}
	if (reader.out_of_memory)
		MISTAKE(remarks, reader.origin, "out of memory");
	return reader.out_of_memory ? NULL : reader.first;
}

struct entry *section_entry(const struct section *section, const char *key)
{
	struct entry *entry = section->entries;

	while (entry && !keyword_is(entry->key, key))
		entry = entry->next;
	return entry;
}

bool section_accepted(const struct section *section, const char *key)
{
	const struct entry *entry = section_entry(section, key);

	return entry && entry->accepted;
}

bool section_doubts(const struct section *section, const char *key)
{
	const struct entry *entry = section_entry(section, key);

	return entry ? !entry->accepted : section->damaged;
}

struct origin section_origin(const struct section *section, const char *key)
{
	const struct entry *entry = section_entry(section, key);

	return entry ? entry->origin : section->origin;
}

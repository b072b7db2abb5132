#include "setup/keys.h"

#include <string.h>
#include <sys/stat.h>

#include "setup/draft.h"
#include "setup/names.h"
#include "setup/quantity.h"

/* A section's title, for printf(). */
#define TITLE "[%s%s%s]"
#define TITLE_OF(section) (section)->kind, *(section)->name ? " " : "", (section)->name

/* A misspelt key then stands for the one it resembles, which spares the mistakes that follow. */
static void check_entry(struct draft *draft, struct section *section, struct entry *entry,
			const struct key *keys, size_t count)
{
	const struct entry *first = section_entry(section, entry->key);
	struct lookup lookup = { .word = entry->key };
	bool known = false;

	for (size_t k = 0; k < count && !known; k++)
		known = lookup_offer(&lookup, keys[k].name);
	if (!known)
		MISTAKE(draft->remarks, entry->origin, "unknown key \"%s\" in " TITLE "; %s",
			entry->key, TITLE_OF(section), lookup_advice(&lookup));
	else if (first != entry)
		MISTAKE(draft->remarks, entry->origin,
			"%s is given twice, here and on line %u; keep one", entry->key,
			first->origin.line);
	if (!known && lookup.nearest && !section_entry(section, lookup.nearest)) {
		entry->key = lookup.nearest;
		entry->value = NULL;
	}
}

static void read_key(struct draft *draft, struct section *section, const struct key *key,
		     void *target)
{
	struct entry *entry = section_entry(section, key->name);
	const struct key_input in = {
		.key = key,
		.text = entry ? entry->value : key->fallback,
		.origin = section_origin(section, key->name),
		.target = target,
		.field = (char *)target + key->offset,
		.draft = draft,
	};
	struct error err;

	if (!entry && key->required && !section->damaged)
		MISTAKE(draft->remarks, in.origin, TITLE " has no %s; add a line such as %s = %s",
			TITLE_OF(section), key->name, key->name, key->required);
	if (!in.text || (key->needs && !section_accepted(section, key->needs)))
		return;
	if (!*in.text)
		MISTAKE(draft->remarks, in.origin, "%s has no value; give it one%s%s", key->name,
			key->required ? ", such as " : " or remove the line",
			key->required ? key->required : "");
	else if (key->read(&in, &err) != STATUS_OK)
		MISTAKE(draft->remarks, in.origin, "%s: %s", key->name, err.message);
	else if (entry)
		entry->accepted = true;
}

void keys_read(struct draft *draft, struct section *section, const struct key *keys, size_t count,
	       void *target)
{
	for (struct entry *entry = section->entries; entry; entry = entry->next)
		check_entry(draft, section, entry, keys, count);
	for (size_t k = 0; k < count; k++)
		read_key(draft, section, &keys[k], target);
}

enum status key_name(const struct key_input *in, struct error *err)
{
	if (strlen(in->text) > NAME_MAX_BYTES)
		return FAILURE(err, STATUS_INPUT, "it is longer than the limit of %d bytes",
			       NAME_MAX_BYTES);
	*(const char **)in->field = in->text;
	return STATUS_OK;
}

/* The length of the folder's parent, or `length` if ".." must stay, as it must after a link. */
static size_t parent_length(char *folder, size_t length)
{
	struct stat info;
	const char *slash;
	const char *last;
	bool plain;

	if (length < 2)
		return length;
	folder[length - 1] = '\0';
	slash = strrchr(folder, '/');
	last = slash ? slash + 1 : folder;
	plain = *last && *last != '.' && lstat(folder, &info) == 0 && S_ISDIR(info.st_mode);
	folder[length - 1] = '/';
	return plain ? (size_t)(last - folder) : length;
}

/* Relative to the file that names it, with the backslashes of Windows turned round. */
enum status key_path(const struct key_input *in, struct error *err)
{
	const char *slash = strrchr(in->origin.file, '/');
	const char *rest = in->text;
	size_t folder = slash && *rest != '/' ? (size_t)(slash - in->origin.file) + 1 : 0;
	char *path = arena_alloc(&in->draft->arena, folder + strlen(rest) + 1, 1);

	if (!path)
		return OUT_OF_MEMORY(err);
	memcpy(path, in->origin.file, folder);
	for (; strncmp(rest, "../", 3) == 0 && rest[3] != '/'; rest += 3) {
		const size_t parent = parent_length(path, folder);

		if (parent == folder)
			break;
		folder = parent;
	}
	for (; *rest; rest++)
		path[folder++] = (char)(*rest == '\\' ? '/' : *rest);
	path[folder] = '\0';
	*(const char **)in->field = path;
	return STATUS_OK;
}

enum status key_quantity(const struct key_input *in, struct error *err)
{
	const struct key *key = in->key;
	double value;
	double least;
	double most;

	TRY(quantity_parse(in->text, key->unit, &value, err));
	TRY(quantity_parse(key->least, key->unit, &least, err));
	TRY(quantity_parse(key->most, key->unit, &most, err));
	if (value < least || value > most)
		return FAILURE(err, STATUS_INPUT, "%s is out of range; it must be from %s to %s%s",
			       in->text, key->least, key->most,
			       strcmp(key->unit, "ohm") == 0 && strpbrk(in->text, "M")
				       ? " (M is mega and m is milli)"
				       : "");
	*(double *)in->field = value;
	return STATUS_OK;
}

enum status key_choose(const struct key_input *in, const char *const *words, size_t count,
		       size_t *choice, struct error *err)
{
	struct lookup lookup = { .word = in->text };

	for (*choice = 0; *choice < count; ++*choice) {
		if (lookup_offer(&lookup, words[*choice]))
			return STATUS_OK;
	}
	return FAILURE(err, STATUS_INPUT, "\"%s\" is unknown; %s", in->text,
		       lookup_advice(&lookup));
}

/* Gives the section its kind's own spelling. A misspelt one is read as the kind it resembles. */
static void settle_kind(struct draft *draft, struct section *section,
			const struct section_kind *kinds, size_t count)
{
	struct lookup lookup = { .word = section->kind };

	for (size_t k = 0; k < count; k++) {
		if (lookup_offer(&lookup, kinds[k].name)) {
			section->kind = kinds[k].name;
			return;
		}
	}
	MISTAKE(draft->remarks, section->origin, "unknown section " TITLE "; %s", TITLE_OF(section),
		lookup_advice(&lookup));
	if (lookup.nearest && keyword_resembles(section->kind, lookup.nearest))
		section->kind = lookup.nearest;
	else
		draft->lost_section = true;
}

/* Names stand in BUS:BIT and CHIP:SW:CS, so they cannot hold a colon. */
static bool check_name(struct draft *draft, struct section *section,
		       const struct section_kind *kind)
{
	if (!kind->example && *section->name) {
		MISTAKE(draft->remarks, section->origin, TITLE " takes no name; write [%s]",
			TITLE_OF(section), kind->name);
		section->name = "";
	} else if (kind->example && (!*section->name || strchr(section->name, ':') ||
				     strlen(section->name) > NAME_MAX_BYTES)) {
		MISTAKE(draft->remarks, section->origin,
			"[%s] needs a name of at most %d bytes with no colon, as in [%s %s]",
			kind->name, NAME_MAX_BYTES, kind->name, kind->example);
		return false;
	}
	return true;
}

static bool check_unique(struct draft *draft, const struct section *sections,
			 const struct section *section)
{
	for (const struct section *other = sections; other != section; other = other->next) {
		if (other->kind == section->kind && name_compare(other->name, section->name) == 0) {
			MISTAKE(draft->remarks, section->origin,
				TITLE " is given twice, here and on line %u; join them%s",
				TITLE_OF(section), other->origin.line,
				*section->name ? " or rename one" : "");
			return false;
		}
	}
	return true;
}

static void read_kind(struct draft *draft, struct section *sections,
		      const struct section_kind *kind)
{
	size_t count = 0;

	for (struct section *section = sections; section; section = section->next) {
		if (section->kind != kind->name)
			continue;
		if (!check_name(draft, section, kind) || !check_unique(draft, sections, section)) {
			draft->lost_section = true;
		} else if (++count <= kind->most) {
			kind->read(draft, section);
		} else {
			MISTAKE(draft->remarks, section->origin,
				"there can be at most %zu [%s] sections", kind->most, kind->name);
			draft->lost_section = true;
			return;
		}
	}
	if (count == 0 && kind->required && !draft->lost_section)
		MISTAKE(draft->remarks, ((struct origin){ sections->origin.file, 0 }),
			"there is no [%s%s%s] section; add one %s", kind->name,
			kind->example ? " " : "", kind->example ? "NAME" : "", kind->required);
}

void section_kinds_read(struct draft *draft, struct section *sections,
			const struct section_kind *kinds, size_t count)
{
	for (struct section *section = sections; section; section = section->next)
		settle_kind(draft, section, kinds, count);
	for (size_t k = 0; sections && k < count; k++)
		read_kind(draft, sections, &kinds[k]);
}

enum status key_fraction(const struct key_input *in, struct error *err)
{
	TRY(key_quantity(in, err));
	*(double *)in->field /= 100;
	return STATUS_OK;
}

enum status key_yes_no(const struct key_input *in, struct error *err)
{
	static const char *const answers[] = { "no", "yes" };
	size_t answer = 0;

	TRY(key_choose(in, answers, COUNT_OF(answers), &answer, err));
	*(bool *)in->field = answer == 1;
	return STATUS_OK;
}

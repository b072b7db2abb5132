/* An INI file as sections of entries, each with its line. keys.h gives them their meaning. */
#ifndef SETUP_SECTIONS_H
#define SETUP_SECTIONS_H

#include <stdbool.h>

#include "setup/arena.h"
#include "setup/remarks.h"
#include "setup/text.h"

#define SECTIONS_MAX_LINE_BYTES 4096 /* a line that is only a comment may be longer */
#define SECTIONS_MAX_LINES 2000      /* besides empty ones and comments */

struct entry {
	const char *key;
	const char *value;
	struct origin origin;
	bool accepted; /* set by keys_read() */
	struct entry *next;
};

/* [kind name] */
struct section {
	const char *kind;
	const char *name; /* empty if it has none */
	struct origin origin;
	bool damaged; /* a line of it was unreadable, so a key that seems missing may not be */
	struct entry *entries;
	struct section *next;
};

/* The first section, or NULL after adding a mistake. Unreadable lines add mistakes too. */
MUST_CHECK struct section *sections_read(const struct text *text, struct arena *arena,
					 struct remarks *remarks);

/* NULL if the key is not given. */
struct entry *section_entry(const struct section *section, const char *key);

/* Whether the key is given, with a value that keys_read() accepted. */
bool section_accepted(const struct section *section, const char *key);

/* Whether the key is given with a value that was not accepted, or may be on an unreadable line. */
bool section_doubts(const struct section *section, const char *key);

/* The key's line, or the section's if it is not given. */
struct origin section_origin(const struct section *section, const char *key);

#endif

/* Reads sections and their keys by tables, so that a new one is a new row. */
#ifndef SETUP_KEYS_H
#define SETUP_KEYS_H

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"
#include "setup/sections.h"

#define NAME_MAX_BYTES 64

struct draft;
struct key;

struct key_input {
	const struct key *key;
	const char *text; /* never empty; the plan may keep it */
	struct origin origin;
	void *target; /* what the section describes */
	void *field;  /* the key's place in it */
	struct draft *draft;
};

struct key {
	const char *name;
	/* On failure it leaves the field alone. The message gets the key's name before it. */
	enum status (*read)(const struct key_input *in, struct error *err);
	size_t offset;        /* of its field in the target */
	const char *required; /* an example value, if the key must be given */
	const char *fallback; /* read in its place if it is left out */
	const char *needs;    /* an earlier key; unless that was accepted, this is not read */
	const char *unit;     /* for key_quantity(): that of the field, and the range as typed */
	const char *least;
	const char *most;
};

/* Reads the keys in the table's order, and reports those unknown, repeated or missing. */
void keys_read(struct draft *draft, struct section *section, const struct key *keys, size_t count,
	       void *target);

enum status key_name(const struct key_input *in, struct error *err);     /* const char * */
enum status key_path(const struct key_input *in, struct error *err);     /* const char * */
enum status key_quantity(const struct key_input *in, struct error *err); /* double */

enum status key_fraction(const struct key_input *in, struct error *err); /* double, typed in % */
enum status key_yes_no(const struct key_input *in, struct error *err);   /* bool */

/* For readers of their own: which of the words the value is. */
MUST_CHECK enum status key_choose(const struct key_input *in, const char *const *words,
				  size_t count, size_t *choice, struct error *err);

struct section_kind {
	const char *name;
	void (*read)(struct draft *draft, struct section *section);
	const char *example; /* of the name that each takes; NULL if there is one, with no name */
	size_t most;
	const char *required; /* why, if the file must have one */
};

/* Reads the sections in the table's order, and reports those unknown, repeated or missing. */
void section_kinds_read(struct draft *draft, struct section *sections,
			const struct section_kind *kinds, size_t count);

#endif

/* Matches names as people type them, whatever the locale, and suggests what a wrong one meant. */
#ifndef SETUP_NAMES_H
#define SETUP_NAMES_H

#include <stdbool.h>
#include <stddef.h>

/* For names that users give to things: only the case of ASCII and Latin-1 letters is ignored. */
int name_compare(const char *a, const char *b);
void name_lower(char *name);

/* What follows the prefix, in any case, and the spaces after it. NULL if it is not there. */
const char *name_after(const char *text, const char *prefix);

/* For our own words: spaces, hyphens and underscores are ignored too, and color is colour. */
bool keyword_is(const char *word, const char *keyword);

/* Whether `word` is within a slip of the fingers of `keyword`. */
bool keyword_resembles(const char *word, const char *keyword);

/*
 * A search among known names. Start from { .word = typed } and offer each name in turn:
 *
 *	if (lookup_offer(&lookup, commands[i].name))
 *		return &commands[i];
 */
struct lookup {
	const char *word;
	const char *nearest; /* the likeliest name so far; NULL if none is close */
	size_t distance;
	size_t offered;
	bool too_many; /* to list */
	char choices[240];
	char advice[384];
};

/* Whether the word is this keyword. The name must outlive the lookup. */
bool lookup_offer(struct lookup *lookup, const char *name);

/* As in "did you mean clock? The choices are adapter, clock". It lasts as long as the lookup. */
const char *lookup_advice(struct lookup *lookup);

#endif

#include "setup/names.h"

#include <stdint.h>
#include <stdio.h>
#include <string.h>

/* Longer than any keyword. */
#define FOLDED_BYTES 80

/* In UTF-8 the capitals of Latin-1 are C3 80 to C3 9E, but for the multiplication sign. */
static unsigned char lower_at(const char *name, size_t at)
{
	const unsigned char byte = (unsigned char)name[at];
	const bool latin =
		at > 0 && name[at - 1] == '\xC3' && byte >= 0x80 && byte <= 0x9E && byte != 0x97;

	return latin || (byte >= 'A' && byte <= 'Z') ? byte | 0x20 : byte;
}

int name_compare(const char *a, const char *b)
{
	size_t at = 0;

	while (a[at] && lower_at(a, at) == lower_at(b, at))
		at++;
	return lower_at(a, at) - lower_at(b, at);
}

void name_lower(char *name)
{
	for (size_t at = 0; name[at]; at++)
		name[at] = (char)lower_at(name, at);
}

const char *name_after(const char *text, const char *prefix)
{
	size_t at = 0;

	for (; prefix[at]; at++) {
		if (lower_at(text, at) != lower_at(prefix, at))
			return NULL;
	}
	return text + at + strspn(text + at, " \t");
}

struct folded {
	char text[FOLDED_BYTES];
	size_t length;
};

/* False if the word is too long to be a keyword. */
static bool fold(const char *word, struct folded *folded)
{
	*folded = (struct folded){ 0 };
	for (size_t at = 0; word[at]; at++) {
		const char letter = (char)lower_at(word, at);

		if (strchr(" \t-_", letter))
			continue;
		if (folded->length + 2 >= FOLDED_BYTES)
			return false;
		if (letter == 'r' && strcmp(folded->text, "colo") == 0)
			folded->text[folded->length++] = 'u';
		folded->text[folded->length++] = letter;
	}
	return true;
}

static size_t smaller(size_t a, size_t b)
{
	return a < b ? a : b;
}

/* The letters to add, drop, change or swap with a neighbour. */
static size_t edit_distance(const struct folded *a, const struct folded *b)
{
	uint8_t cost[FOLDED_BYTES][FOLDED_BYTES] = { 0 };

	for (size_t i = 0; i <= a->length; i++) {
		for (size_t j = 0; j <= b->length; j++) {
			size_t best = i + j;

			if (i > 0 && j > 0) {
				best = smaller(cost[i - 1][j], cost[i][j - 1]) + 1;
				best = smaller(
					best, cost[i - 1][j - 1] +
						      (a->text[i - 1] != b->text[j - 1] ? 1U : 0U));
			}
			if (i > 1 && j > 1 && a->text[i - 1] == b->text[j - 2] &&
			    a->text[i - 2] == b->text[j - 1])
				best = smaller(best, cost[i - 2][j - 2] + 1U);
			cost[i][j] = (uint8_t)best;
		}
	}
	return cost[a->length][b->length];
}

/* SIZE_MAX unless they are close. A word cut short or run on counts only if `partial`. */
static size_t closeness(const char *word, const char *keyword, bool partial)
{
	struct folded typed;
	struct folded known;

	if (!fold(word, &typed) || !fold(keyword, &known))
		return SIZE_MAX;

	const size_t slips = smaller(known.length / 3, 3);
	const size_t shared = smaller(typed.length, known.length);
	const size_t spare = typed.length + known.length - 2 * shared;

	if (partial && shared >= 3 && memcmp(typed.text, known.text, shared) == 0)
		return spare;
	/* Most cells of a table are asked whether they are a heading, and end here. */
	if (spare > slips)
		return SIZE_MAX;

	const size_t distance = edit_distance(&typed, &known);

	return distance <= slips ? distance : SIZE_MAX;
}

bool keyword_is(const char *word, const char *keyword)
{
	struct folded typed;
	struct folded known;

	if (!fold(word, &typed) || !fold(keyword, &known))
		return name_compare(word, keyword) == 0;
	return strcmp(typed.text, known.text) == 0;
}

bool keyword_resembles(const char *word, const char *keyword)
{
	return closeness(word, keyword, false) != SIZE_MAX;
}

bool lookup_offer(struct lookup *lookup, const char *name)
{
	const size_t distance = closeness(lookup->word, name, true);
	const size_t used = strlen(lookup->choices);
	const size_t room = sizeof(lookup->choices) - used;

	if ((size_t)snprintf(lookup->choices + used, room, "%s%s", used ? ", " : "", name) >= room)
		lookup->too_many = true;
	lookup->offered++;
	if (distance != SIZE_MAX && (!lookup->nearest || distance < lookup->distance)) {
		lookup->nearest = name;
		lookup->distance = distance;
	}
	return keyword_is(lookup->word, name);
}

const char *lookup_advice(struct lookup *lookup)
{
	const size_t room = sizeof(lookup->advice);

	if (lookup->nearest && (lookup->too_many || lookup->offered == 1))
		snprintf(lookup->advice, room, "did you mean %s?", lookup->nearest);
	else if (lookup->nearest)
		snprintf(lookup->advice, room, "did you mean %s? The choices are %s",
			 lookup->nearest, lookup->choices);
	else if (lookup->offered == 0)
		snprintf(lookup->advice, room, "there are none");
	else if (lookup->too_many)
		snprintf(lookup->advice, room, "none of the %zu names is like it", lookup->offered);
	else
		snprintf(lookup->advice, room, "the %s %s",
			 lookup->offered == 1 ? "only choice is" : "choices are", lookup->choices);
	return lookup->advice;
}

/* Serial numbers, and the pattern that a board file sets for them. */
#include <locale.h>
#include <math.h>
#include <regex.h>
#include <stdlib.h>
#include <string.h>

#include "setup/draft.h"

#define MAX_PATTERN_BYTES 1024
#define MAX_PATTERN_COPIES 2000

/* POSIX takes the leftmost and longest match, so it finds the whole serial if that matches. */
static enum status match_here(const char *pattern, const char *serial, bool *matches,
			      struct error *err)
{
	regmatch_t match;
	regex_t regex;
	char why[128];
	const int failure = regcomp(&regex, pattern, REG_EXTENDED);

	if (failure != 0) {
		regerror(failure, &regex, why, sizeof(why));
		return FAILURE(err, STATUS_INPUT,
			       "not a POSIX extended pattern such as ^KB[0-9]{6}$: %s", why);
	}
	*matches = regexec(&regex, serial, 1, &match, 0) == 0 && match.rm_so == 0 &&
		   (size_t)match.rm_eo == strlen(serial);
	regfree(&regex);
	return STATUS_OK;
}

/* What [A-Z] takes in must not depend on the station's language. */
static enum status match(const char *pattern, const char *serial, bool *matches, struct error *err)
{
	locale_t plain = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
	locale_t before;
	enum status status;

	if (!plain)
		plain = newlocale(LC_CTYPE_MASK, "C", (locale_t)0);
	if (!plain)
		return OUT_OF_MEMORY(err);
	before = uselocale(plain);
	status = match_here(pattern, serial, matches, err);
	uselocale(before);
	freelocale(plain);
	return status;
}

/* The last character of the bracket expression that opens there. */
static const char *bracket_end(const char *at)
{
	at += at[1] == '^' ? 2 : 1;
	at += *at == ']';
	while (*at && *at != ']') {
		const char *class_end = at[0] == '[' && at[1] == ':' ? strstr(at, ":]") : NULL;

		at = class_end ? class_end + 2 : at + 1;
	}
	return *at ? at : at - 1;
}

/* How often the repeat that begins there has its subject copied. */
static double repeat_copies(const char *at)
{
	char *end;

	if (*at != '{')
		return *at == '+' ? 2 : 1;

	const double least = (double)strtoul(at + 1, &end, 10);

	return fmax(least + 1, *end == ',' ? (double)strtoul(end + 1, NULL, 10) : 0);
}

/* regcomp() writes each repeat out, so (a{999}){999} or a+++++ would take all the memory there is.
 */
static bool repeats_too_much(const char *pattern)
{
	double group_starts[MAX_PATTERN_BYTES];
	size_t depth = 0;
	double total = 0;
	double last = 0; /* the size of what a repeat here would apply to */

	for (const char *at = pattern; *at && total <= MAX_PATTERN_COPIES; at++) {
		if (*at == '(') {
			group_starts[depth++] = total++;
		} else if (*at == ')' && depth > 0) {
			last = total - group_starts[--depth];
		} else if (strchr("{+*?", *at)) {
			total += last * (repeat_copies(at) - 1);
			last *= repeat_copies(at);
			at += *at == '{' && strchr(at, '}') ? strcspn(at, "}") : 0;
		} else {
			at = *at == '[' ? bracket_end(at) : at + (*at == '\\' && at[1]);
			last = 1;
			total++;
		}
	}
	return total > MAX_PATTERN_COPIES;
}

enum status key_serial_pattern(const struct key_input *in, struct error *err)
{
	bool matches;

	if (strlen(in->text) > MAX_PATTERN_BYTES)
		return FAILURE(err, STATUS_INPUT, "it is longer than the limit of %d bytes",
			       MAX_PATTERN_BYTES);
	if (repeats_too_much(in->text))
		return FAILURE(
			err, STATUS_INPUT,
			"with its repeats written out it is longer than the limit of %d characters",
			MAX_PATTERN_COPIES);
	/* regcomp() would take \d for the letter d. */
	for (const char *at = strchr(in->text, '\\'); at && at[1]; at = strchr(at + 2, '\\')) {
		if (strchr("dDAZz123456789", at[1]))
			return FAILURE(
				err, STATUS_INPUT,
				"POSIX extended patterns have no \\%c; write [0-9] for a digit, "
				"as in ^KB[0-9]{6}$",
				at[1]);
	}
	TRY(match(in->text, "", &matches, err));
	*(const char **)in->field = in->text;
	return STATUS_OK;
}

/* Until this has passed, the serial is not fit to print. */
static enum status check_characters(const char *serial, size_t size, struct error *err)
{
	size_t length;

	for (size_t at = 0; at < size; at += length) {
		uint32_t code;

		length = utf8_decode(serial + at, size - at, &code);
		if (length == 0)
			return FAILURE(err, STATUS_INPUT,
				       "the serial is not valid UTF-8 at byte %zu; check the "
				       "scanner's character set",
				       at + 1);
		if (character_is_control(code))
			return FAILURE(err, STATUS_INPUT,
				       "the serial has a control character (0x%02X) at byte %zu; "
				       "check the scanner's prefix and suffix",
				       (unsigned)code, at + 1);
	}
	return STATUS_OK;
}

enum status serial_check_text(const char *serial, struct error *err)
{
	const size_t size = strlen(serial);

	if (strspn(serial, " ") == size)
		return FAILURE(err, STATUS_INPUT, "the serial is empty");
	if (size > PLAN_MAX_SERIAL_BYTES)
		return FAILURE(err, STATUS_INPUT, "the serial is %zu bytes long; the limit is %d",
			       size, PLAN_MAX_SERIAL_BYTES);
	return check_characters(serial, size, err);
}

bool plan_is_badge(const struct plan *plan, const char *text)
{
	struct error err;
	bool matches = false;

	return plan->badge_pattern && serial_check_text(text, &err) == STATUS_OK &&
	       match(plan->badge_pattern, text, &matches, &err) == STATUS_OK && matches;
}

enum status plan_check_serial(const struct plan *plan, const char *serial, struct error *err)
{
	bool matches = true;

	TRY(serial_check_text(serial, err));
	if (plan->serial_pattern)
		TRY(match(plan->serial_pattern, serial, &matches, err));
	if (!matches)
		return FAILURE(err, STATUS_INPUT,
			       "\"%s\" is not a serial of board %s: it does not match %s", serial,
			       plan->board_name, plan->serial_pattern);
	return STATUS_OK;
}

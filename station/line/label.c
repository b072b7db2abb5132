#include "line/label.h"

#include <stdio.h>
#include <string.h>

#include "line/barcode.h"
#include "line/keyboard.h"
#include "setup/text.h"

#define DIGITS "0123456789"
#define MOST_STRAY_BYTES 8

/* Reading a scan as it stands */

static void refuse_format(struct notice *refusal, const struct barcode *barcode, const char *scan,
			  const struct error *cause)
{
	static const struct {
		const char *code;
		const char *name;
	} formats[] = {
		[BARCODE_PLAIN] = { "bad_serial", "a serial" },
		[BARCODE_GS1] = { "bad_label", "a sound GS1 label" },
		[BARCODE_DIGITAL_LINK] = { "bad_label", "a GS1 Digital Link" },
		[BARCODE_ISO15434] = { "bad_label", "a sound ISO 15434 label" },
		[BARCODE_UNKNOWN_PREFIX] = { "bad_label", "a label" },
	};

	notice_set(refusal, formats[barcode->format].code, "\"%s\" is not %s: %s",
		   legible(scan).text, formats[barcode->format].name, cause->message);
}

static void take_fields(struct label *label, const struct plan *plan, const struct barcode *barcode,
			const char *scan)
{
	struct notice *refusal = &label->refusal;
	struct error err;

	if (barcode->format == BARCODE_PLAIN && plan_is_badge(plan, barcode->serial)) {
		label->kind = LABEL_BADGE;
		memcpy(label->badge, barcode->serial, sizeof(label->badge));
	} else if (barcode->format != BARCODE_PLAIN && !*barcode->serial) {
		notice_set(refusal, "no_serial",
			   "\"%s\" has no serial (%s); scan the board's own label",
			   legible(scan).text, barcode->format == BARCODE_ISO15434 ? "S" : "21");
	} else if (serial_check_text(barcode->serial, &err) != STATUS_OK) {
		notice_set(refusal, "bad_serial", "%s (scanned: \"%s\")", err.message,
			   legible(scan).text);
	} else if (plan_check_serial(plan, barcode->serial, &err) != STATUS_OK) {
		notice_set(refusal, "other_product", "%s; is it another product's label?",
			   err.message);
	} else if (strlen(barcode->lot) > LABEL_MAX_LOT_BYTES || !text_is_printable(barcode->lot)) {
		notice_set(refusal, "bad_label",
			   "the lot \"%s\" is not printable UTF-8 of up to %d bytes",
			   legible(barcode->lot).text, LABEL_MAX_LOT_BYTES);
	} else {
		label->kind = LABEL_BOARD;
		memcpy(label->serial, barcode->serial, sizeof(label->serial));
		memcpy(label->lot, barcode->lot, sizeof(label->lot));
	}
}

/* A long serial of digits alone can pass for GS1 by chance. The board's pattern settles it. */
static bool is_numeric_serial(const struct plan *plan, const char *scan)
{
	struct error err;

	return plan->serial_pattern && !scan[strspn(scan, DIGITS)] &&
	       plan_check_serial(plan, scan, &err) == STATUS_OK;
}

static void read_strictly(struct label *label, struct barcode *barcode, const struct plan *plan,
			  const char *scan)
{
	struct error err;

	*label = (struct label){ .kind = LABEL_REFUSED };
	if (barcode_read(barcode, scan, &err) == STATUS_OK)
		take_fields(label, plan, barcode, scan);
	else
		refuse_format(&label->refusal, barcode, scan, &err);
	if (label->kind == LABEL_REFUSED && is_numeric_serial(plan, scan)) {
		*label = (struct label){ .kind = LABEL_BOARD };
		snprintf(label->serial, sizeof(label->serial), "%s", scan);
	}
}

static bool is_framed(const struct barcode *barcode)
{
	return barcode->prefixed ||
	       (barcode->format != BARCODE_PLAIN && barcode->format != BARCODE_UNKNOWN_PREFIX);
}

/* Finding the cause: each of these undoes one mishap, and blames it if the scan then reads */

struct suspect {
	const struct plan *plan;
	const char *scan;
	const struct barcode *barcode;
	bool fits; /* it would do for a serial as it stands */
};

/* A loose pattern takes any text, so an undoing that wrecks the label's format explains nothing. */
static bool is_readable(const struct suspect *suspect, const char *meant)
{
	const struct barcode *scanned = suspect->barcode;
	struct barcode barcode;
	struct label label;

	read_strictly(&label, &barcode, suspect->plan, meant);
	if (label.kind == LABEL_REFUSED)
		return false;
	if (scanned->format == BARCODE_UNKNOWN_PREFIX)
		return barcode.prefixed;
	return !is_framed(scanned) ||
	       (barcode.format == scanned->format && barcode.prefixed == scanned->prefixed);
}

/* Whether the pattern would take the scan without its first character too. */
static bool start_is_free(const struct suspect *suspect)
{
	uint32_t code;
	struct error err;
	const char *rest = suspect->scan + utf8_decode(suspect->scan, strlen(suspect->scan), &code);

	return plan_check_serial(suspect->plan, rest, &err) == STATUS_OK;
}

/* A scan that fits is doubted only if it is a mangled prefix, header or badge. */
static bool keyboard_explains(const struct suspect *suspect, size_t layout, bool caps_lock)
{
	char meant[SCAN_MAX_BYTES + 1];
	struct barcode barcode;
	struct label label;

	if (!keyboard_undo(meant, suspect->scan, layout, caps_lock) ||
	    strcmp(meant, suspect->scan) == 0)
		return false;
	if (!suspect->fits)
		return is_readable(suspect, meant);
	read_strictly(&label, &barcode, suspect->plan, meant);
	if (is_framed(&barcode))
		return label.kind != LABEL_REFUSED || start_is_free(suspect);
	return label.kind == LABEL_BADGE && (layout == 0 || !suspect->plan->serial_pattern);
}

static bool blame_layout(const struct suspect *suspect, bool caps_lock, struct notice *refusal)
{
	char names[128] = "";

	for (size_t layout = 1; keyboard_layout_name(layout); layout++) {
		const size_t used = strlen(names);

		if (keyboard_explains(suspect, layout, caps_lock))
			snprintf(names + used, sizeof(names) - used, "%s%s", used ? " or " : "",
				 keyboard_layout_name(layout));
	}
	if (*names)
		notice_set(refusal, "keyboard_layout",
			   "\"%s\" seems to be typed in the wrong keyboard layout (%s)%s; give the "
			   "scanner and the computer the same one, and scan again",
			   legible(suspect->scan).text, names,
			   caps_lock ? ", with Caps Lock on" : "");
	return *names;
}

static bool blame_keyboard(const struct suspect *suspect, struct notice *refusal)
{
	if (!keyboard_explains(suspect, 0, true))
		return blame_layout(suspect, false, refusal) ||
		       blame_layout(suspect, true, refusal);
	notice_set(refusal, "caps_lock",
		   "\"%s\" seems to be typed with Caps Lock on; switch it off and scan again",
		   legible(suspect->scan).text);
	return true;
}

/* A GS goes missing before a lot, a date, a serial, or an identifier such as 240 or 91. */
static bool reads_with_separator(const struct suspect *suspect)
{
	const char *scan = suspect->scan;
	char meant[SCAN_MAX_BYTES + 2];

	for (const char *at = scan; *at; at++) {
		if (!strchr("129", *at))
			continue;
		snprintf(meant, sizeof(meant), "%.*s%c%s", (int)(at - scan), scan, GS, at);
		if (is_readable(suspect, meant))
			return true;
	}
	return false;
}

static bool blame_separator(const struct suspect *suspect, struct notice *refusal)
{
	const struct barcode *barcode = suspect->barcode;
	/* Splitting a field would cure a serial that is merely too long, too. */
	const bool can_tell =
		suspect->plan->serial_pattern || strcmp(refusal->code, "no_serial") == 0;

	if (!barcode->run_together &&
	    !(barcode->format == BARCODE_GS1 && can_tell && reads_with_separator(suspect)))
		return false;
	notice_set(refusal, "lost_separator",
		   "\"%s\" seems to have lost the GS between its fields; set the scanner to send "
		   "control characters, or use its serial mode",
		   legible(suspect->scan).text);
	return true;
}

static bool blame_terminator(const struct suspect *suspect, struct notice *refusal)
{
	const size_t half = strlen(suspect->scan) / 2;
	char first[SCAN_MAX_BYTES + 1];

	snprintf(first, sizeof(first), "%.*s", (int)half, suspect->scan);
	if (!suspect->plan->serial_pattern || !is_readable(suspect, first) ||
	    !is_readable(suspect, suspect->scan + half))
		return false;
	notice_set(
		refusal, "two_scans",
		"\"%s\" seems to be two scans run together; set the scanner to end each with Enter",
		legible(suspect->scan).text);
	return true;
}

/* A scanner's own code for a symbology is one letter. More is part of a different serial. */
static bool could_be_stray(const char *bytes, size_t size, size_t most_letters)
{
	size_t letters = 0;

	for (size_t i = 0; i < size; i++) {
		if (strchr(DIGITS, bytes[i]))
			return false;
		letters += (bytes[i] | ('a' - 'A')) >= 'a' && (bytes[i] | ('a' - 'A')) <= 'z';
	}
	return letters <= most_letters;
}

static bool reads_without(const struct suspect *suspect, size_t head, size_t tail)
{
	const size_t size = strlen(suspect->scan);
	char meant[SCAN_MAX_BYTES + 1];

	if (head + tail >= size ||
	    !could_be_stray(suspect->scan, head, suspect->plan->serial_pattern ? 1 : 0) ||
	    !could_be_stray(suspect->scan + size - tail, tail, 0))
		return false;
	snprintf(meant, sizeof(meant), "%.*s", (int)(size - head - tail), suspect->scan + head);
	return is_readable(suspect, meant);
}

static bool blame_affix(const struct suspect *suspect, struct notice *refusal)
{
	for (size_t stray = 1; stray <= MOST_STRAY_BYTES; stray++) {
		for (size_t head = 0; head <= stray; head++) {
			const char *both = head == stray ? "prefix" : "prefix and suffix";

			if (!reads_without(suspect, head, stray - head))
				continue;
			notice_set(refusal, "stray_characters",
				   "\"%s\" seems to have a stray %s; set the scanner to add none",
				   legible(suspect->scan).text, head ? both : "suffix");
			return true;
		}
	}
	return false;
}

static void find_cause(const struct suspect *suspect, struct notice *refusal)
{
	if (!blame_keyboard(suspect, refusal) && !blame_separator(suspect, refusal) &&
	    !blame_terminator(suspect, refusal))
		blame_affix(suspect, refusal);
}

void label_read(struct label *label, const struct plan *plan, const char *scan)
{
	struct barcode barcode;
	struct notice refusal;

	read_strictly(label, &barcode, plan, scan);

	const struct suspect suspect = { plan, scan, &barcode, label->kind == LABEL_BOARD };

	if (label->kind == LABEL_REFUSED && strlen(scan) <= SCAN_MAX_BYTES)
		find_cause(&suspect, &label->refusal);
	else if (suspect.fits && !is_framed(&barcode) && blame_keyboard(&suspect, &refusal))
		*label = (struct label){ .kind = LABEL_REFUSED, .refusal = refusal };
}

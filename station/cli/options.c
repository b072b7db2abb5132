#include "cli/options.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "setup/names.h"

/* clang-format off */
static const struct option_info options[OPTION_COUNT] = {
	[OPTION_FIXTURE] = { "--fixture", NULL, "FILE", .repeats = true,
		.help = "the fixture file, which names the board and its limits" },
	[OPTION_DB] = { "--db", NULL, "FILE",
		.help = "the database (else $LEDSTATION_DB, else the XDG data folder)" },
	[OPTION_OUTPUT] = { "--output", "-o", "FILE",
		.help = "write here, not to standard output" },
	[OPTION_JSON] = { "--json",
		.help = "print each result as one line of JSON" },
	[OPTION_SCANNER] = { "--scanner", NULL, "DEVICE",
		.help = "a scanner in serial mode, as DEVICE or DEVICE:BAUD" },
	[OPTION_OPERATOR] = { "--operator", NULL, "NAME",
		.help = "who is testing, such as a badge number" },
	[OPTION_STATION] = { "--station", NULL, "NAME",
		.help = "this station's name (else the host name)" },
	[OPTION_PORT] = { "--port", NULL, "N",
		.help = "the panel's port (else 8733); 0 takes any that is free" },
	[OPTION_LISTEN] = { "--listen", NULL, "ADDRESS",
		.help = "the IP address to listen on (else 127.0.0.1)" },
	[OPTION_TOKEN_FILE] = { "--token-file", NULL, "FILE",
		.help = "holds the token that callers must give" },
	[OPTION_HOST] = { "--host", NULL, "NAME", .repeats = true,
		.help = "a name that browsers may reach it by; may repeat" },
	[OPTION_NOTE] = { "--note", NULL, "TEXT",
		.help = "what was repaired" },
	[OPTION_PART] = { "--part", NULL, "PART",
		.help = "the LED driver, such as IS31FL3733" },
	[OPTION_FORMAT] = { "--format", NULL, "FORMAT",
		.help = "csv (the default), c for a header, or bin for the binary record" },
	[OPTION_BY] = { "--by", NULL, "GROUP",
		.help = "fixture, station or operator; for yield also day, week, lot or all" },
	[OPTION_FROM] = { "--from", NULL, "DAY",
		.help = "the first day to include, as YYYY-MM-DD" },
	[OPTION_TO] = { "--to", NULL, "DAY",
		.help = "the last day to include" },
	[OPTION_BOARD] = { "--board", NULL, "NAME",
		.help = "this product only" },
	[OPTION_SERIAL] = { "--serial", NULL, "SERIAL",
		.help = "this serial only" },
	[OPTION_LOT] = { "--lot", NULL, "NAME",
		.help = "the production lot" },
	[OPTION_TIME_ZONE] = { "--time-zone", NULL, "ZONE",
		.help = "where days are counted, such as Europe/Berlin (else UTC)" },
	[OPTION_DAY_START] = { "--day-start", NULL, "HOUR",
		.help = "the hour at which a production day begins (else 0)" },
	[OPTION_EXCEL] = { "--excel",
		.help = "begin with a byte order mark, so that Excel reads UTF-8" },
	[OPTION_SEMICOLON] = { "--semicolon",
		.help = "semicolons between fields, and decimal commas" },
	[OPTION_LIGHT] = { "--light", NULL, "LED",
		.help = "power the board and light D37, D37:red or U1:3:5" },
	[OPTION_SECONDS] = { "--seconds", NULL, "N",
		.help = "switch it off after this long" },
	[OPTION_CALIBRATE] = { "--calibrate",
		.help = "calibrate the fixture from what is in the socket" },
	[OPTION_LOAD] = { "--load", NULL, "LOAD",
		.help = "a known load, such as \"100 ohm\" or \"50 mA\"" },
	[OPTION_REFERENCE] = { "--reference", NULL, "FILE",
		.help = "a board of known light: uniform, or a CSV file" },
	[OPTION_KNOWN] = { "--known", NULL, "COLOUR", .repeats = true,
		.help = "a known x and y, as in red:0.690,0.303; may repeat" },
	[OPTION_TOLERANCE] = { "--tolerance", NULL, "SHARE",
		.help = "of the load or the known light (else 0.1 %)" },
	[OPTION_CHIP] = { "--chip", NULL, "NAME",
		.help = "this chip only" },
	[OPTION_LED] = { "--led", NULL, "LED",
		.help = "this LED only: D37, D37:red or U1:3:5" },
	[OPTION_MEASURE] = { "--measure", NULL, "NAME",
		.help = "study this measure of the stored study runs, such as chip_current" },
	[OPTION_COLUMN] = { "--column", NULL, "NAME",
		.help = "the file's column of readings (else value)" },
	[OPTION_SUBGROUP] = { "--subgroup", NULL, "NAME",
		.help = "the column that puts readings into subgroups" },
	[OPTION_WHERE] = { "--where", NULL, "COLUMN=VALUE",
		.help = "only the rows that have this, such as phase=1" },
	[OPTION_LOW] = { "--low", NULL, "X",
		.help = "the lower specification limit" },
	[OPTION_HIGH] = { "--high", NULL, "X",
		.help = "the upper specification limit" },
	[OPTION_KIND] = { "--kind", NULL, "KIND",
		.help = "production (the default), or study for runs that yield leaves out" },
	[OPTION_BOARDS] = { "--boards", NULL, "N",
		.help = "how many boards to make up" },
	[OPTION_FOLLOW] = { "--follow",
		.help = "keep sending new runs, and wait out a server that is away" },
	[OPTION_VERBOSE] = { "--verbose",
		.help = "log every bus transaction to standard error" },
	[OPTION_SIMULATE] = { "--simulate",
		.help = "work with the simulated fixture and its database" },
	[OPTION_SEED] = { "--seed", NULL, "N", .simulated_only = true,
		.help = "fix the simulator's randomness" },
	[OPTION_FAULT] = { "--fault", NULL, "FAULT", .simulated_only = true, .repeats = true,
		.help = "plant a defect; FAULT@SERIAL for one board only; may repeat" },
	[OPTION_PACE] = { "--pace", NULL, "PACE", .simulated_only = true,
		.help = "real: a test takes its real time; fast: as little as it can" },
	[OPTION_TRACE] = { "--trace", NULL, "FILE", .simulated_only = true,
		.help = "write the simulated wires as a VCD, for PulseView" },
	[OPTION_HELP] = { "--help", "-h", .repeats = true,
		.help = "show this help" },
	[OPTION_VERSION] = { "--version", .repeats = true,
		.help = "show the version" },
};
/* clang-format on */

const struct option_info *option_info(enum option_id id)
{
	return &options[id];
}

static enum status words_add(struct words *words, const char *word, struct error *err)
{
	const char **grown = realloc(words->items, (words->count + 1) * sizeof(*grown));

	if (!grown)
		return OUT_OF_MEMORY(err);
	words->items = grown;
	words->items[words->count++] = word;
	return STATUS_OK;
}

/* Whether the word is that name, alone or before "=value". */
static bool word_names(const char *word, const char *name)
{
	const size_t length = strcspn(word, "=");

	return name && strlen(name) == length && strncmp(word, name, length) == 0;
}

/* OPTION_COUNT if there is none. Abbreviations would break scripts as options are added. */
static enum option_id option_find(const char *word)
{
	enum option_id id = 0;

	while (id < OPTION_COUNT && !word_names(word, options[id].name) &&
	       !word_names(word, options[id].short_name))
		id++;
	return id;
}

static enum status option_unknown(const char *word, struct error *err)
{
	char name[64];

	snprintf(name, sizeof(name), "%.*s", (int)strcspn(word, "="), word);

	struct lookup lookup = { .word = name };

	for (size_t i = 0; i < OPTION_COUNT; i++)
		lookup_offer(&lookup, options[i].name);
	if (lookup.nearest) {
		return FAILURE(err, STATUS_INPUT, "there is no option %s; did you mean %s?", name,
			       lookup.nearest);
	}
	return FAILURE(err, STATUS_INPUT, "there is no option %s", name);
}

/* Reads the option at words[*at], and moves on if the next word is its value. */
static enum status option_parse(struct arguments *arguments, size_t count, const char *const *words,
				size_t *at, struct error *err)
{
	const char *word = words[*at];
	const enum option_id id = option_find(word);

	if (id == OPTION_COUNT)
		return option_unknown(word, err);

	const struct option_info *option = &options[id];
	const char *equals = strchr(word, '=');
	const char *value = equals ? equals + 1 : "";

	if (option_given(arguments, id) && !option->repeats)
		return FAILURE(err, STATUS_INPUT, "%s is given twice", option->name);
	if (!option->value && equals)
		return FAILURE(err, STATUS_INPUT, "%s takes no value", option->name);
	/* An unset shell variable must not let an option swallow the --simulate after it. */
	if (option->value && !equals && *at + 1 < count && strncmp(words[*at + 1], "--", 2) != 0)
		value = words[++*at];
	if (option->value && !*value) {
		return FAILURE(err, STATUS_INPUT, "%s needs a value, as in %s %s", option->name,
			       option->name, option->value);
	}
	return words_add(&arguments->options[id], value, err);
}

enum status arguments_parse(struct arguments *arguments, size_t count, const char *const *words,
			    struct error *err)
{
	bool options_ended = false;

	*arguments = (struct arguments){ 0 };
	for (size_t at = 0; at < count; at++) {
		const char *word = words[at];

		if (options_ended || word[0] != '-' || word[1] == '\0')
			TRY(words_add(&arguments->operands, word, err));
		else if (strcmp(word, "--") == 0)
			options_ended = true;
		else
			TRY(option_parse(arguments, count, words, &at, err));
	}
	return STATUS_OK;
}

void arguments_free(struct arguments *arguments)
{
	free(arguments->operands.items);
	for (size_t i = 0; i < OPTION_COUNT; i++)
		free(arguments->options[i].items);
}

const char *arguments_operand(const struct arguments *arguments, size_t index)
{
	return index < arguments->operands.count ? arguments->operands.items[index] : NULL;
}

bool option_given(const struct arguments *arguments, enum option_id id)
{
	return arguments->options[id].count > 0;
}

const char *option_text(const struct arguments *arguments, enum option_id id)
{
	return option_given(arguments, id) ? arguments->options[id].items[0] : NULL;
}

enum status option_number(const struct arguments *arguments, enum option_id id, uint64_t most,
			  uint64_t *number, struct error *err)
{
	const char *text = option_text(arguments, id);

	if (!text)
		return STATUS_OK;
	errno = 0;

	const uint64_t value = strtoull(text, NULL, 10);

	if (text[strspn(text, "0123456789")] != '\0' || errno != 0 || value > most) {
		return FAILURE(err, STATUS_INPUT,
			       "%s takes a whole number from 0 to %" PRIu64 ", not \"%s\"",
			       options[id].name, most, text);
	}
	*number = value;
	return STATUS_OK;
}

/* The command line, taken apart by one table of options. */
#ifndef CLI_OPTIONS_H
#define CLI_OPTIONS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

/* In the order that --help lists them. */
enum option_id {
	OPTION_FIXTURE,
	OPTION_DB,
	OPTION_OUTPUT,
	OPTION_JSON,
	OPTION_SCANNER,
	OPTION_PORT,
	OPTION_LISTEN,
	OPTION_TOKEN_FILE,
	OPTION_HOST,
	OPTION_OPERATOR,
	OPTION_STATION,
	OPTION_NOTE,
	OPTION_PART,
	OPTION_FORMAT,
	OPTION_BY,
	OPTION_FROM,
	OPTION_TO,
	OPTION_BOARD,
	OPTION_SERIAL,
	OPTION_LOT,
	OPTION_TIME_ZONE,
	OPTION_DAY_START,
	OPTION_EXCEL,
	OPTION_SEMICOLON,
	OPTION_LIGHT,
	OPTION_SECONDS,
	OPTION_CALIBRATE,
	OPTION_LOAD,
	OPTION_REFERENCE,
	OPTION_KNOWN,
	OPTION_TOLERANCE,
	OPTION_CHIP,
	OPTION_LED,
	OPTION_MEASURE,
	OPTION_COLUMN,
	OPTION_SUBGROUP,
	OPTION_WHERE,
	OPTION_LOW,
	OPTION_HIGH,
	OPTION_KIND,
	OPTION_BOARDS,
	OPTION_FOLLOW,
	OPTION_VERBOSE,
	OPTION_SIMULATE,
	OPTION_SEED,
	OPTION_FAULT,
	OPTION_PACE,
	OPTION_TRACE,
	OPTION_HELP,
	OPTION_VERSION,
	OPTION_COUNT,
};

/* A set of options is a uint64_t of these. */
#define OPTION_BIT(id) (UINT64_C(1) << (id))

struct option_info {
	const char *name;
	const char *short_name; /* or NULL */
	const char *value;      /* what it takes, such as "FILE"; NULL if nothing */
	const char *help;
	bool repeats;
	bool simulated_only;
};

const struct option_info *option_info(enum option_id id);

struct words {
	const char **items;
	size_t count;
};

/* The words belong to the command line. */
struct arguments {
	struct words operands; /* the command's name comes first */
	struct words options[OPTION_COUNT];
};

/* Free `arguments` whether this succeeds or not. */
MUST_CHECK enum status arguments_parse(struct arguments *arguments, size_t count,
				       const char *const *words, struct error *err);
void arguments_free(struct arguments *arguments);

/* NULL past the last. */
const char *arguments_operand(const struct arguments *arguments, size_t index);

bool option_given(const struct arguments *arguments, enum option_id id);

/* NULL if it was not given, and never empty. */
const char *option_text(const struct arguments *arguments, enum option_id id);

/* A whole number from 0 to `most`. Leaves `number` alone if the option was not given. */
MUST_CHECK enum status option_number(const struct arguments *arguments, enum option_id id,
				     uint64_t most, uint64_t *number, struct error *err);

#endif

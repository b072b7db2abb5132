#include <string.h>

#include "cli/command.h"
#include "tests/support/suite.h"

#define WORDS(...) COUNT_OF(((const char *[]){ __VA_ARGS__ })), ((const char *[]){ __VA_ARGS__ })

static void check_text(const char *text, const char *expected)
{
	CHECK(text && strcmp(text, expected) == 0, "\"%s\" is not \"%s\"", text ? text : "(null)",
	      expected);
}

static void check_refused(size_t count, const char *const *words, const char *cause)
{
	struct arguments arguments;
	struct error err = { "" };

	CHECK(arguments_parse(&arguments, count, words, &err) == STATUS_INPUT, "%s", words[0]);
	CHECK_CONTAINS(err.message, cause);
	arguments_free(&arguments);
}

static void options_go_anywhere_in_either_form(void)
{
	struct arguments arguments;
	struct error err;

	REQUIRE(arguments_parse(&arguments,
				WORDS("--fault", "a", "test", "--lot=L=7", "SN1", "-o", "-",
				      "--json", "--fault=b"),
				&err) == STATUS_OK);
	check_text(arguments_operand(&arguments, 0), "test");
	check_text(arguments_operand(&arguments, 1), "SN1");
	CHECK(!arguments_operand(&arguments, 2), "a value became an operand");
	check_text(option_text(&arguments, OPTION_LOT), "L=7");
	check_text(option_text(&arguments, OPTION_OUTPUT), "-");
	CHECK(option_given(&arguments, OPTION_JSON), "--json was lost");
	CHECK(!option_given(&arguments, OPTION_SIMULATE), "--simulate was never given");
	REQUIRE(arguments.options[OPTION_FAULT].count == 2);
	check_text(arguments.options[OPTION_FAULT].items[1], "b");
	arguments_free(&arguments);
}

static void two_dashes_end_the_options(void)
{
	struct arguments arguments;
	struct error err;

	REQUIRE(arguments_parse(&arguments, WORDS("--", "--json", "--"), &err) == STATUS_OK);
	check_text(arguments_operand(&arguments, 0), "--json");
	check_text(arguments_operand(&arguments, 1), "--");
	CHECK(!option_given(&arguments, OPTION_JSON), "an operand became an option");
	arguments_free(&arguments);
}

static void bad_options_name_their_cause(void)
{
	check_refused(WORDS("--fixtrue=a"), "no option --fixtrue; did you mean --fixture?");
	check_refused(WORDS("--sim"), "no option --sim");
	check_refused(WORDS("--db"), "--db needs a value");
	check_refused(WORDS("--db="), "--db needs a value");
	check_refused(WORDS("--lot", "--simulate"), "--lot needs a value");
	check_refused(WORDS("--simulate=no"), "--simulate takes no value");
	check_refused(WORDS("--db", "a", "--db", "b"), "--db is given twice");
}

static enum status read_seed(const char *text, uint64_t most, uint64_t *seed)
{
	struct arguments arguments;
	struct error err;

	REQUIRE(arguments_parse(&arguments, WORDS("--seed", text), &err) == STATUS_OK);

	const enum status status = option_number(&arguments, OPTION_SEED, most, seed, &err);

	arguments_free(&arguments);
	return status;
}

static void numbers_are_whole_and_in_range(void)
{
	static const char *const bad[] = { "-1", "+1", " 1", "1x", "1.5", "18446744073709551616" };
	uint64_t seed = 0;

	for (size_t i = 0; i < COUNT_OF(bad); i++)
		CHECK(read_seed(bad[i], UINT64_MAX, &seed) == STATUS_INPUT, "%s", bad[i]);
	CHECK(read_seed("24", 23, &seed) == STATUS_INPUT, "24 is above 23");
	CHECK(read_seed("023", 23, &seed) == STATUS_OK && seed == 23, "023 is decimal");
}

static void every_option_is_described_and_used(void)
{
	uint64_t taken = OPTION_BIT(OPTION_HELP) | OPTION_BIT(OPTION_VERSION);
	const struct command *command;

	for (size_t i = 0; (command = command_at(i)); i++) {
		CHECK(!(command->required & ~command->options), "%s", command->name);
		taken |= command->options;
	}
	for (enum option_id id = 0; id < OPTION_COUNT; id++) {
		REQUIRE(option_info(id)->name && option_info(id)->help);
		CHECK(taken & OPTION_BIT(id), "no command takes %s", option_info(id)->name);
	}
}

SUITE(TEST(options_go_anywhere_in_either_form), TEST(two_dashes_end_the_options),
      TEST(bad_options_name_their_cause), TEST(numbers_are_whole_and_in_range),
      TEST(every_option_is_described_and_used))

/* Exits 0 if the campaign meets its requirements, 1 if not, and 2 if it could not be run. */
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "tests/campaign/campaign.h"

static bool parse_number(const char *text, uint64_t *number)
{
	char *end = NULL;

	errno = 0;
	*number = strtoull(text, &end, 10);
	return isdigit((unsigned char)*text) && *end == '\0' && errno == 0;
}

static bool parse_options(int argc, char **argv, struct campaign *campaign)
{
	for (int i = 1; i < argc; i += 2) {
		uint64_t number = 0;

		if (i + 1 == argc || !parse_number(argv[i + 1], &number))
			return false;
		if (strcmp(argv[i], "--seed") == 0)
			campaign->seed = number;
		else if (strcmp(argv[i], "--boards") == 0 && number > 0 && number <= 1000000)
			campaign->board_count = number;
		else
			return false;
	}
	return true;
}

int main(int argc, char **argv)
{
	struct campaign campaign = { .seed = 1, .board_count = 10000, .log = stderr };
	struct tally tally = { 0 };
	struct error err;

	if (!parse_options(argc, argv, &campaign)) {
		fputs("usage: campaign [--boards 1..1000000] [--seed N]\n", stderr);
		return 2;
	}
	if (campaign_run(&campaign, &tally, &err) != STATUS_OK) {
		fprintf(stderr, "campaign: %s\n", err.message);
		return 2;
	}
	tally_print(&tally, stdout);
	if (tally_meets_requirements(&tally))
		return 0;
	fputs("campaign: a requirement is not met\n", stderr);
	return 1;
}

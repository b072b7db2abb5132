#include <poll.h>
#include <sys/param.h>

#include "cli/command.h"
#include "cli/database.h"
#include "cli/output.h"
#include "cli/signals.h"
#include "cli/terminal.h"
#include "db/sync.h"

#define LOOK_EVERY_S 1
#define LONGEST_BACK_OFF_S 60

struct sender {
	struct database database;
	const char *url;
	struct signals signals;
	struct sync *sync; /* NULL while there is no connection */
};

static void print_sent(const struct sync_counts *sent)
{
	printf("sent %zu run%s", sent->runs, plural(sent->runs));
	if (sent->repairs)
		printf(", %zu repair note%s", sent->repairs, plural(sent->repairs));
	if (sent->fixture_calibrations)
		printf(", %zu fixture calibration%s", sent->fixture_calibrations,
		       plural(sent->fixture_calibrations));
	putchar('\n');
	fflush(stdout);
}

/* Says what it sent, and on a new connection even if that was nothing. */
static enum status send_news(struct sender *sender, struct error *err)
{
	const bool is_new = !sender->sync;
	struct sync_counts sent = { 0 };

	if (is_new)
		TRY(sync_open(sender->database.path, sender->url, sender->signals.fd, &sender->sync,
			      err));

	const enum status status = sync_send(sender->sync, &sent, err);

	if ((is_new && status == STATUS_OK) || sent.runs || sent.repairs ||
	    sent.fixture_calibrations)
		print_sent(&sent);
	if (status != STATUS_OK) {
		sync_close(sender->sync);
		sender->sync = NULL;
	}
	return status;
}

static enum status follow(struct sender *sender, struct error *err)
{
	struct pollfd stop = { .fd = sender->signals.fd, .events = POLLIN };
	int back_off_s = LOOK_EVERY_S;

	while (!signals_stop_reason(&sender->signals)) {
		const enum status status = send_news(sender, err);

		if (status == STATUS_INPUT)
			return status;
		if (status == STATUS_STATION)
			say("%s; trying again in %d s", err->message, back_off_s);
		else
			back_off_s = LOOK_EVERY_S;
		poll(&stop, 1, back_off_s * 1000);
		if (status == STATUS_STATION)
			back_off_s = MIN(2 * back_off_s, LONGEST_BACK_OFF_S);
	}
	return STATUS_OK;
}

static enum status send_results(struct sender *sender, const struct arguments *arguments,
				struct error *err)
{
	TRY(database_locate(&sender->database, arguments, err));
	TRY(signals_open(&sender->signals, err));

	const enum status status = option_given(arguments, OPTION_FOLLOW) ? follow(sender, err)
									  : send_news(sender, err);

	if (status == STATUS_INPUT)
		database_hint_at_simulated(&sender->database, err);
	TRY(status);
	return stream_flush(stdout, "standard output", err);
}

static int run(const struct arguments *arguments, const char *url)
{
	struct sender sender = { .url = url, .signals.fd = -1 };
	struct error err;
	const enum status status = send_results(&sender, arguments, &err);

	sync_close(sender.sync);
	signals_close(&sender.signals);
	return conclude(status, &err);
}

const struct command command_sync = {
	.name = "sync",
	.operand = "URL",
	.summary = "Send finished runs to a PostgreSQL server",
	.details =
		"Each run arrives once, however often this is cut off or repeated. The server's\n"
		"tables are made on first use. The password goes in ~/.pgpass, $PGPASSFILE or\n"
		"$PGPASSWORD, never in the URL.\n",
	.example = "sync postgresql://station@db.example.com/production --follow",
	.options = OPTION_BIT(OPTION_DB) | OPTION_BIT(OPTION_SIMULATE) | OPTION_BIT(OPTION_FOLLOW),
	.ignored = OPTION_BIT(OPTION_FIXTURE) | OPTION_BIT(OPTION_SEED),
	.secret_operands = true,
	.run = run,
};

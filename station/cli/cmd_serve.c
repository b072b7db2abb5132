#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/examples.h"
#include "cli/scanner.h"
#include "cli/shift.h"
#include "cli/terminal.h"
#include "panel/server.h"

#define USUAL_PORT 8733
#define TOKEN_VARIABLE "LEDSTATION_TOKEN"

/* How often the scanner is seen to when nothing happens. */
#define LOOK_MS 250

struct service {
	struct shift shift;
	struct panel *panel;
	struct scanner scanner;
	char token[TOKEN_MAX_BYTES + 3]; /* with room for a line end, and to notice any more */
};

static enum status read_token_file(struct service *service, const char *path, struct error *err)
{
	char *token = service->token;
	FILE *file = fopen(path, "re");
	size_t size = file ? fread(token, 1, sizeof(service->token) - 1, file) : 0;
	const int cause = !file || ferror(file) ? errno : 0;

	if (file)
		fclose(file);
	if (cause)
		return FAILURE(err, STATUS_INPUT, "cannot read %s: %s", path, strerror(cause));
	while (size > 0 && (token[size - 1] == '\n' || token[size - 1] == '\r'))
		token[--size] = '\0';
	return STATUS_OK;
}

static enum status open_server(struct service *service, struct error *err)
{
	const struct arguments *arguments = service->shift.bench.arguments;
	const char *address = option_text(arguments, OPTION_LISTEN);
	const char *path = option_text(arguments, OPTION_TOKEN_FILE);
	const char *variable = getenv(TOKEN_VARIABLE);
	const struct access access = {
		.address = address ? address : "127.0.0.1",
		.token = path || variable ? service->token : NULL,
		.hosts = arguments->options[OPTION_HOST].items,
		.host_count = arguments->options[OPTION_HOST].count,
		.station = service->shift.bench.label.station,
	};
	uint64_t port = USUAL_PORT;

	TRY(option_number(arguments, OPTION_PORT, UINT16_MAX, &port, err));
	if (path)
		TRY(read_token_file(service, path, err));
	else if (variable)
		snprintf(service->token, sizeof(service->token), "%s", variable);
	unsetenv(TOKEN_VARIABLE); /* or the after_verdict command would be given it */
	return panel_open(&access, (uint16_t)port, &service->panel, err);
}

/* The port comes before the line, so that a second station by mistake touches no fixture. */
static enum status service_open(struct service *service, struct error *err)
{
	struct shift *shift = &service->shift;
	const char *scanner = option_text(shift->bench.arguments, OPTION_SCANNER);

	TRY(open_server(service, err));
	if (scanner)
		TRY(scanner_open_port(&service->scanner, scanner, err));
	TRY(shift_open(shift, true, err));
	/* For good: a test can begin at any moment. */
	signals_hold_suspension(true);
	TRY(panel_start(service->panel, shift->line, &shift->setup, scanner != NULL, err));
	say("open this address in a browser; Ctrl-C stops the station");
	puts(panel_url(service->panel));
	return stream_flush(stdout, "standard output", err);
}

static enum status mind_scanner(struct service *service, bool readable, struct error *err)
{
	struct scanner *scanner = &service->scanner;

	TRY(scanner_listen(scanner, readable, service->shift.line, err));
	if (scanner->whole)
		scanner_submit(scanner, service->shift.line);

	const char *news = scanner_mind_port(scanner);

	if (news)
		say("%s", news);
	panel_tell_scanner_lost(service->panel, scanner->fd < 0);
	return STATUS_OK;
}

static enum status work_once(struct service *service, struct error *err)
{
	struct shift *shift = &service->shift;
	struct pollfd sources[] = {
		{ .fd = service->scanner.fd, .events = POLLIN },
		{ .fd = line_fd(shift->line), .events = POLLIN },
		{ .fd = shift->bench.signals.fd, .events = POLLIN },
	};

	if (poll(sources, COUNT_OF(sources), LOOK_MS) < 0 && errno != EINTR)
		return FAILURE(err, STATUS_STATION, "cannot wait for scans: %s", strerror(errno));
	line_drain(shift->line);

	struct line_view *view = line_look(shift->line);

	if (view)
		shift_tell_bulletins(shift, view);
	free(view);
	return service->scanner.port ? mind_scanner(service, sources[0].revents, err) : STATUS_OK;
}

static enum status serve(const struct arguments *arguments, struct error *err)
{
	struct service service = { .scanner.fd = -1 };

	TRY(bench_prepare(&service.shift.bench, arguments, NULL, err));

	enum status status = service_open(&service, err);

	while (status == STATUS_OK && !signals_pending_reason())
		status = work_once(&service, err);
	if (service.shift.line)
		shift_stop(&service.shift,
			   status == STATUS_OK ? signals_pending_reason() : err->message);
	panel_close(service.panel);
	scanner_close(&service.scanner);
	TRY(shift_finish(&service.shift, status, err));
	return FAILURE(err, STATUS_ABORTED, "%s", signals_pending_reason());
}

static enum status serve_example(const struct arguments *given, struct error *err)
{
	struct arguments arguments = *given;
	char path[PATH_MAX];

	if (!option_given(given, OPTION_SIMULATE))
		return FAILURE(err, STATUS_INPUT,
			       "serve needs --fixture FILE, or --simulate to try it");
	TRY(example_find(path, err));
	say("trying the example %s", path);
	arguments.options[OPTION_FIXTURE] = (struct words){ (const char *[]){ path }, 1 };
	return serve(&arguments, err);
}

static int run(const struct arguments *arguments, const char *operand)
{
	const bool has_fixture = option_given(arguments, OPTION_FIXTURE);
	struct error err;

	(void)operand;
	return conclude(has_fixture ? serve(arguments, &err) : serve_example(arguments, &err),
			&err);
}

const struct command command_serve = {
	.name = "serve",
	.summary = "Run the line, with the operator's panel in a browser",
	.details =
		"Prints the panel's address, and serves it and its JSON API until a signal comes.\n"
		"Give --fixture once for each socket; with --simulate alone it tries an example.\n"
		"Any address but loopback needs a token, from --token-file or $" TOKEN_VARIABLE
		".\n",
	.example = "serve --simulate",
	.options = (SHIFT_OPTIONS & ~(OPTION_BIT(OPTION_OUTPUT) | OPTION_BIT(OPTION_JSON))) |
		   OPTION_BIT(OPTION_SCANNER) | OPTION_BIT(OPTION_PORT) |
		   OPTION_BIT(OPTION_LISTEN) | OPTION_BIT(OPTION_TOKEN_FILE) |
		   OPTION_BIT(OPTION_HOST),
	.several_fixtures = true,
	.run = run,
};

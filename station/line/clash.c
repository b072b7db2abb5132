/* Whether fixtures can work side by side. */
#include <string.h>

#include "line/line.h"

static bool both_say(const char *one, const char *other)
{
	return one && other && strcmp(one, other) == 0;
}

static bool is_any(const struct channel_id *id)
{
	return !id->serial && !id->port;
}

/* Each simulated socket has adapters of its own, so there "any adapter" is no clash. */
static enum status check_buses(const struct plan_bus *one, const struct plan_bus *other,
			       bool simulated, struct error *err)
{
	const struct channel_id *a = &one->id;
	const struct channel_id *b = &other->id;

	if (a->channel != b->channel)
		return STATUS_OK;
	/* Cheap adapters share a serial, and their ports then tell them apart. */
	if (a->port && b->port ? both_say(a->port, b->port) : both_say(a->serial, b->serial)) {
		return FAILURE(err, STATUS_INPUT,
			       "buses %s and %s name the same adapter and channel %c", one->name,
			       other->name, 'A' + a->channel);
	}
	if (!simulated && a->model == b->model && (is_any(a) || is_any(b))) {
		return FAILURE(err, STATUS_INPUT,
			       "buses %s and %s could be the same adapter; give each a serial or a "
			       "port, which \"ledstation doctor\" lists",
			       one->name, other->name);
	}
	return STATUS_OK;
}

static enum status check_pair(const struct plan *one, const struct plan *other, bool simulated,
			      struct error *err)
{
	if (strcmp(one->fixture_name, other->fixture_name) == 0) {
		return FAILURE(err, STATUS_INPUT,
			       "both are named %s; each socket needs a name of its own",
			       one->fixture_name);
	}
	for (size_t i = 0; i < one->bus_count; i++) {
		for (size_t j = 0; j < other->bus_count; j++)
			TRY(check_buses(&one->buses[i], &other->buses[j], simulated, err));
	}
	return STATUS_OK;
}

enum status line_check(const struct line_setup *setup, struct error *err)
{
	const struct plan *const *plans = setup->plans;

	if (setup->socket_count < 1 || setup->socket_count > LINE_MAX_SOCKETS)
		return FAILURE(err, STATUS_INPUT, "a line has 1 to %d sockets", LINE_MAX_SOCKETS);
	for (size_t i = 0; i < setup->socket_count; i++) {
		for (size_t j = 0; j < i; j++) {
			if (check_pair(plans[j], plans[i], setup->simulation, err) == STATUS_OK)
				continue;
			error_prefix(err, "%s and %s", plans[j]->sources[SOURCE_FIXTURE].path,
				     plans[i]->sources[SOURCE_FIXTURE].path);
			return STATUS_INPUT;
		}
	}
	return STATUS_OK;
}

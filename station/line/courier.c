#include "line/courier.h"

#include <stdlib.h>

#include "line/floor.h"
#include "line/rules.h"

static void *deliver(void *context)
{
	struct courier *courier = context;
	struct notices warnings = { 0 };

	if (courier->json)
		rules_run_command(courier->plan, courier->json, &warnings);
	else
		notices_add(&warnings, "memory", "out of memory, so no command got the result");
	free(courier->json);
	pthread_mutex_lock(&courier->line->lock);
	for (size_t i = 0; i < warnings.count; i++) {
		floor_announce(courier->line, BULLETIN_WARNING, warnings.items[i].code,
			       warnings.items[i].text);
	}
	pthread_mutex_unlock(&courier->line->lock);
	return NULL;
}

void courier_send(struct courier *courier, char *json)
{
	courier->json = json;
	courier->out = pthread_create(&courier->thread, NULL, deliver, courier) == 0;
	if (!courier->out)
		deliver(courier);
}

void courier_await(struct courier *courier)
{
	if (courier->out)
		pthread_join(courier->thread, NULL);
	courier->out = false;
}

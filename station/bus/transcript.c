#include "bus/transcript.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct transcript_entry {
	struct transcript_entry *next;
	struct transfer transfer;
	uint8_t out[];
};

/* Short of memory, a line goes missing; the test goes on. */
void transcript_add(struct transcript *transcript, const struct transfer *transfer)
{
	if (!transcript->listener.hear)
		return;

	struct transcript_entry *entry = calloc(1, sizeof(*entry) + transfer->out_size);

	if (!entry)
		return;
	entry->transfer = *transfer;
	entry->transfer.out = entry->out;
	if (transfer->out_size > 0)
		memcpy(entry->out, transfer->out, transfer->out_size);
	*(transcript->last ? &transcript->last->next : &transcript->first) = entry;
	transcript->last = entry;
}

static void put_bytes(FILE *line, const char *verb, const uint8_t *bytes, size_t size)
{
	fprintf(line, " %s", verb);
	for (size_t i = 0; i < size; i++)
		fprintf(line, " %02X", bytes[i]);
}

static void tell(const struct transcript *transcript, const struct transfer *transfer,
		 const char *failure)
{
	char *text = NULL;
	size_t size = 0;
	FILE *line = open_memstream(&text, &size);

	if (!line)
		return;
	fprintf(line, transcript->spi ? "%s select %u" : "%s 0x%02X", transcript->bus_name,
		transfer->target);
	if (transfer->out_size > 0 || transfer->in_size == 0)
		put_bytes(line, "write", transfer->out, transfer->out_size);
	if (transfer->in_size > 0)
		put_bytes(line, "read", transfer->in, failure ? 0 : transfer->in_size);
	if (failure)
		fprintf(line, " (%s)", failure);
	if (fclose(line) == 0)
		transcript->listener.hear(transcript->listener.context, text);
	free(text);
}

void transcript_tell(struct transcript *transcript, const char *failure)
{
	while (transcript->first) {
		struct transcript_entry *entry = transcript->first;

		tell(transcript, &entry->transfer, failure);
		transcript->first = entry->next;
		free(entry);
	}
	transcript->last = NULL;
}

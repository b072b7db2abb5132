/* What is sent to the server, and how each thing is known to be there already. */
#ifndef DB_SYNC_CARGO_H
#define DB_SYNC_CARGO_H

/* Each refers only to those before it. */
enum cargo_id {
	CARGO_FILES,
	CARGO_PLANS,
	CARGO_TRIMS,
	CARGO_RUNS,
	CARGO_REPAIRS,
	CARGO_COUNT,
};

/* How many things go in one transaction. */
#define CARGO_BATCH 50

struct cargo_table {
	const char *name; /* on the server */
	const char *rows; /* for SQLite: those of the things whose ids are in the JSON array ?1 */
};

/* A kind of thing that never changes, and that arrives whole or not at all. */
struct cargo {
	/* For SQLite: the highest id. */
	const char *newest;
	/* For SQLite: the next things with ?1 < id <= ?2, as JSON; and the last id of them. */
	const char *offer;
	/* For the server: a batch of those in $1 that it lacks, as JSON; the last id; how many. */
	const char *wanted;
	/* The first has the key that stops two senders from both succeeding. Ends with no name. */
	const struct cargo_table *tables;
};

const struct cargo *cargo_of(enum cargo_id id);

#endif

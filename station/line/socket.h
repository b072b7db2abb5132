/*
 * One socket of a line: a fixture and the database, and the order of events that keeps a verdict
 * from being shown before it is on disk. A socket belongs to one thread.
 */
#ifndef LINE_SOCKET_H
#define LINE_SOCKET_H

#include "line/hardware.h"
#include "line/result.h"

struct socket;

/*
 * Opens the database and touches no hardware. `simulation` is NULL for real adapters. It and the
 * plan must outlive the socket.
 */
MUST_CHECK enum status socket_open(const struct plan *plan, const struct simulation *simulation,
				   const char *database, struct socket **socket, struct error *err);

/* Leaves the board unpowered. A result that is still unstored is dropped. */
void socket_close(struct socket *socket);

/* As hardware_tap(). */
void socket_tap(struct socket *socket, struct taps taps);

/* Puts the fixture's pins in their safe state now, and not only at the first test. */
MUST_CHECK enum status socket_connect(struct socket *socket, struct error *err);

/* The last two may be NULL. Only between them does a test use the adapters. */
struct socket_hooks {
	struct run_hooks run; /* its context serves all */
	/* The run is on disk. A failure ends it, with the board unpowered. */
	enum status (*before_power)(void *context, struct error *err);
	void (*after_power)(void *context);
};

/*
 * Tests one board, and sets the label's time itself. It fails, leaving no run, for a serial that it
 * refuses, and with STATUS_ABORTED for an abort that comes before the run is on disk. Any other
 * trouble is a result of ERROR. The result lasts until the next test.
 */
MUST_CHECK enum status socket_test(struct socket *socket, const struct run_label *label,
				   const struct socket_hooks *hooks, struct result *result,
				   struct error *err);

/* The run whose result the database would not take, or NULL. No board is powered until it does. */
const struct run_ticket *socket_unstored(const struct socket *socket);

/* Offers that result, if there is one, to the database again. Each test begins with this. */
MUST_CHECK enum status socket_store(struct socket *socket, struct error *err);

/* For work on the fixture other than a test. They stay the socket's. */
struct socket_parts {
	struct sequencer *sequencer;
	struct store *store;
	struct sim *sim; /* NULL on real adapters */
	struct host host;
};

struct socket_parts socket_parts(const struct socket *socket);

/* Since 1970, UTC. */
int64_t wall_clock_ms(void);

/* Never steps. */
int64_t steady_clock_ms(void);

/* The first rule that the simulator saw broken, or NULL. */
const char *socket_violation(const struct socket *socket);

#endif

/* A plan, its simulated fixture and a sequencer, for tests that run boards. */
#ifndef TESTS_SUPPORT_STATION_H
#define TESTS_SUPPORT_STATION_H

#include "run/sequencer.h"
#include "sim/sim.h"

/* The parts of a made-up fixture that a test cares about. Each may be NULL for the usual. */
struct recipe {
	const char *fixture; /* more keys of [fixture] */
	const char *adapter; /* ft2232h */
	const char *bus;     /* the keys of bus "board": I2C at 1 MHz */
	const char *monitor; /* the keys of the supply monitor, on bus "sensors"; "" for none */
	const char *extra;   /* more of the fixture file, which ends in [pins] */
	const char *board;   /* more keys of [board] */
	const char *chips;   /* the chip sections: one IS31FL3733 */
	const char *leds;    /* the LED map: every position */
	const char *limits;  /* rows that replace the usual ones of their measures */
};

struct station {
	struct plan *plan;
	struct sim *sim;
	struct sequencer *sequencer;
	struct record *record; /* of the latest run */
	struct run_hooks hooks;
	bool lenient; /* the test itself makes the station break a rule */
};

/* Loads and reviews it. NULL, with `remarks` to say why, if it has a mistake. */
struct plan *recipe_load(const struct recipe *recipe, struct remarks *remarks);

/* All of the remarks' texts, in a string for free(). */
char *remarks_joined(const struct remarks *remarks);

/* Checks whether the recipe loads, and that this is said of it. */
void expect_remark(const struct recipe *recipe, bool loads, const char *text);

/* Writes an LED map for U1, in zones a and b. */
const char *checkerboard(char *text, size_t size, unsigned rows, unsigned columns);

/* For a recipe's `extra`: the sensors of zones a and b, each with these keys. */
#define ZONES(keys)                                                                                \
	"[light a]\nbus = sensors\naddress = 0x44\n" keys                                          \
	"\n[light b]\nbus = sensors\naddress = 0x45\n" keys "\n"

/* Either leaves a good board in the socket. */
void station_open(struct station *station, const char *fixture, uint64_t seed);
void station_cook(struct station *station, const struct recipe *recipe, uint64_t seed);
void station_close(struct station *station);

int64_t station_now_us(const struct station *station);

/* Swaps in a new board with these faults, which are separated by spaces. */
void station_insert(struct station *station, const char *faults, ...) PRINTF_LIKE(2, 3);

/* Tests the board, and checks that no datasheet's rule was broken and that it ends up dead. */
const struct record *station_run(struct station *station);

/* Checks the verdict and, unless `cause` is NULL, that it is the one thing to repair. */
#define EXPECT_VERDICT(record, verdict, cause)                                                     \
	expect_verdict(record, verdict, cause, __FILE__, __LINE__)
bool expect_verdict(const struct record *record, enum verdict verdict, const char *cause,
		    const char *file, unsigned line);

#endif

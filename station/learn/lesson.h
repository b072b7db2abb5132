/* What a fixture is to learn, and from which references. */
#ifndef LEARN_LESSON_H
#define LEARN_LESSON_H

#include "run/sequencer.h"

#define LESSON_MAX_COLOURS 8

struct known_colour {
	size_t colour; /* of the plan */
	double x;
	double y;
	double luminance; /* of its average LED, in any unit that all share; NAN if not known */
};

/* Start from zeros. The readers below fail with STATUS_INPUT. */
struct lesson {
	bool teaches[TRIM_KIND_COUNT];
	double tolerance; /* of the load or of the reference board's light, as a share */

	double load_ohm; /* 0 for a current sink */
	double load_ma;

	double *efficiencies; /* each LED's light for its current, in any unit; NULL: all alike */

	struct known_colour known[LESSON_MAX_COLOURS];
	size_t known_count;
};

void lesson_clear(struct lesson *lesson);

/* "100 ohm" or "50 mA". */
MUST_CHECK enum status lesson_read_load(struct lesson *lesson, const struct plan *plan,
					const char *text, struct error *err);

/* "uniform", or the path of a table. The table's mistakes go to `remarks`. */
MUST_CHECK enum status lesson_read_reference(struct lesson *lesson, const struct plan *plan,
					     const char *text, struct remarks *remarks,
					     struct error *err);

/* Each is "red:0.690,0.303", with or without a luminance after it, or "all:0.27,0.29". */
MUST_CHECK enum status lesson_read_known(struct lesson *lesson, const struct plan *plan,
					 const char *const *texts, size_t count, struct error *err);

/*
 * Measures the references, which are in the socket, and puts what it learns in `trim`, with no
 * id. After a failure `trim` is fit only to be freed. Leaves the sequencer with no trim.
 */
MUST_CHECK enum status lesson_learn(const struct lesson *lesson, struct sequencer *sequencer,
				    const struct plan *plan, const struct run_hooks *hooks,
				    struct trim *trim, struct error *err);

/* The parts of that. The first finds the load off, the others the board running and dark. */
MUST_CHECK enum status learn_current(struct rig *rig, const struct lesson *lesson,
				     struct current_trim *current, struct error *err);
MUST_CHECK enum status learn_positions(struct rig *rig, const struct lesson *lesson,
				       struct position_trim *positions, struct error *err);
MUST_CHECK enum status learn_colour(struct rig *rig, const struct lesson *lesson, size_t zone,
				    struct colour_trim *colour, struct error *err);

/* STATUS_INPUT unless the fixture has the hardware for this kind, and its file lets it be used. */
MUST_CHECK enum status lesson_add(struct lesson *lesson, const struct plan *plan,
				  enum trim_kind kind, struct error *err);

#endif
